"""Lattice models on graphs, and with second neighbours."""

from collections import Counter
from itertools import combinations, product

import networkx as nx
import numpy as np
import openfermion
import pytest

from qualtran_tare import PauliSum, models, simulate_block
from tests.test_models import assert_same_terms, neighbours

MODELS = [models.ising_lattice, models.heisenberg_lattice, models.hubbard_lattice]


@pytest.mark.parametrize("seed", range(5))
def test_a_graph_keeps_its_order_and_its_weights(seed):
    rng, graph = np.random.default_rng(seed), nx.Graph()
    names = ["e", (0, 1), 7, "a", -1, "alone"]
    graph.add_nodes_from(names)
    pairs = rng.permutation(list(combinations(range(5), 2)))[:6].tolist()
    bonds = [(a, b, rng.normal() if k else 1) for k, (a, b) in enumerate(pairs)]
    graph.add_edge(names[bonds[0][1]], names[bonds[0][0]])
    graph.add_weighted_edges_from((names[b], names[a], w) for a, b, w in bonds[1:])
    ising = {f"Z{a} Z{b}": -2 * w for a, b, w in bonds} | {f"X{a}": -3 for a in range(6)}
    assert_same_terms(models.ising_lattice(graph, 2, 3), ising)
    heisenberg = {f"{p}{a} {p}{b}": 2 * w for a, b, w in bonds for p in "XYZ"}
    assert models.heisenberg_lattice(graph, 2).n_qubits == 6
    assert_same_terms(models.heisenberg_lattice(graph, 2), PauliSum.from_terms(heisenberg, 6))
    term = openfermion.FermionOperator
    hops = sum(term(f"{2 * a + s}^ {2 * b + s}", -2 * w) for a, b, w in bonds for s in (0, 1))
    repulsion = sum(term(f"{q}^ {q} {q + 1}^ {q + 1}", 3) for q in range(0, 12, 2))
    hubbard = hops + openfermion.hermitian_conjugated(hops) + repulsion
    assert_same_terms(models.hubbard_lattice(graph, 2, 3), openfermion.jordan_wigner(hubbard))


WEIGHTED = nx.Graph([(9, 2, {"weight": 0.5}), (2, 4)])


@pytest.mark.parametrize(
    "edges",
    [
        [(9, 2, 0.5), (2, 4)],
        [["c", "a", 0.5], ["a", "b"]],
        {((1, 0), (0, 0), 0.5), ((0, 0), (0, 1))},
        {(2, 0): 0.5, (0, 1): 1},
        np.array([[2, 0, 0.5], [0, 1, 1]]),
        WEIGHTED.edges,
        WEIGHTED.edges(data=True),
        nx.MultiGraph([(0, 1), (0, 2, {"weight": 0.25}), (2, 0, {"weight": 0.25})]),
    ],
)
def test_the_sites_of_a_list_are_sorted(edges):
    assert dict(models.ising_lattice(edges, h=0).terms) == {"ZIZ": -0.5, "ZZI": -1}


@pytest.mark.parametrize(
    "edges", [[(0, 1, 0.0), (1, 2, 2)], [(0, 1, 0), (1, 2, 2.0)], {(0, 1): 0, (1, 2): 2}]
)
def test_a_weight_may_be_zero(edges):
    assert dict(models.ising_lattice(edges, h=0).terms) == {"IZZ": -2}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", [int, str, float, np.int64])
def test_node_k_is_site_k(model, name):
    edges = [(k, 11) for k in range(11)] + [(10, 2)]
    named = [(name(a), name(b)) for a, b in edges]
    assert (
        dict(model(nx.Graph(named)).terms) == dict(model(named).terms) == dict(model(edges).terms)
    )


def test_anisotropy_and_a_field_on_each_site():
    bond = {"XX": 2, "YY": 2, "ZZ": 1}
    assert_same_terms(models.heisenberg_lattice(2, 2, delta=0.5, h=3), bond | {"ZI": 3, "IZ": 3})
    fields = np.array([0, -3])
    assert_same_terms(models.heisenberg_lattice(2, 2, delta=0.5, h=fields), bond | {"IZ": -3})
    assert_same_terms(models.ising_lattice(2, h=[1, 2]), {"ZZ": -1, "XI": -1, "IX": -2})
    assert {label[0] for label, _ in models.heisenberg_lattice(3, j2=1, delta=0).terms} == {*"IXY"}


@pytest.mark.parametrize("h", [[1, 2], {0: 1, 1: 1, 2: 1, 3: 1}, np.ones((2, 2)), [1, 1, 1, 1j]])
def test_bad_fields(h):
    with pytest.raises(ValueError, match=r"^h="):
        models.ising_lattice((2, 2), h=h)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("periodic", list(product([False, True], repeat=2)), ids=str)
def test_each_axis_closes_or_not(model, periodic):
    grid = nx.grid_2d_graph(3, 4, periodic=periodic)
    expected = dict(model(nx.relabel_nodes(grid, lambda site: site[0] + 3 * site[1])).terms)
    assert dict(model((3, 4), periodic=periodic).terms) == expected
    assert dict(model((1, 3, 4), periodic=[True, *periodic]).terms) == expected


def test_diagonals_cross_only_the_closed_axis():
    assert len(models.ising_lattice((3, 4), j=0, h=0, periodic=(True, False), j2=1)) == 2 * 3 * 3
    with pytest.raises(ValueError, match=r"periodic=\(True,\) does not fit 2 sides"):
        models.ising_lattice((3, 4), periodic=(True,))


def test_edges_may_come_from_a_generator():
    assert models.hubbard_lattice((k, k + 1) for k in range(3)) == models.hubbard_lattice(4)


def second_neighbours(shape, periodic):
    sides = np.array([side for side in np.atleast_1d(shape) if side > 1])
    points = np.array([point[::-1] for point in product(*map(range, sides[::-1]))])
    for (a, first), (b, second) in combinations(enumerate(points), 2):
        steps = np.abs(first - second)
        around = sides - steps if periodic else steps
        if len(sides) == 1:
            if 2 in (steps[0], around[0]):
                yield a, b
        elif sorted(np.minimum(steps, around)) == [0] * (len(sides) - 2) + [1, 1]:
            yield a, b


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [2, 3, 4, 7, (1, 5), (2, 2), (2, 3), (4, 3), (2, 3, 3)], ids=str)
def test_second_neighbours(shape, periodic):
    bonds = Counter(dict.fromkeys(neighbours(shape, periodic), 2))
    bonds.update(dict.fromkeys(second_neighbours(shape, periodic), 0.5))
    ising = {f"Z{a} Z{b}": -j for (a, b), j in bonds.items()}
    assert_same_terms(models.ising_lattice(shape, 2, 0, periodic, j2=0.5), ising)
    heisenberg = {f"{p}{a} {p}{b}": j for (a, b), j in bonds.items() for p in "XYZ"}
    assert_same_terms(models.heisenberg_lattice(shape, 2, periodic, j2=0.5), heisenberg)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([(0, 1), (1, 1)], r"edge \(1, 1\) is not allowed"),
        (nx.Graph([(0, 0)]), "two different sites"),
        ([(0, 1, 1j)], "finite real weight"),
        ([(0, 1, float("nan"))], "finite real weight"),
        (nx.Graph([(0, 1, {"weight": "2"})]), "finite real weight"),
        ([(0,)], r"edge \(0,\) is not allowed"),
        ([(0, 1, 2, 3)], "is not allowed"),
        ({(0,): 1}, "is not allowed"),
        (nx.MultiGraph([(0, 1)]).edges, "a multigraph's keys"),
        ([(0, 1, 0), (1, 2, 0)], "PennyLane's kinds of neighbour or a multigraph's keys.* 0.0"),
        (np.array([(0, 1, 0), (0, 2, 1)]), "whole numbers that include 0"),
        ([(0, 1), (1, 0)], r"edge \(0, 1\) comes 2 times"),
        ([(0, "a")], "cannot be put in order"),
        ([([0], [1])], "cannot be put in order"),
        ([(0, 1), 2], "shape=.* is not allowed"),
        (nx.DiGraph([(0, 1)]), "Give an undirected graph"),
        (nx.Graph(), "that has a site"),
    ],
)
def test_bad_graphs(model, graph, message):
    with pytest.raises(ValueError, match=message):
        model(graph)


def test_a_graph_takes_none_of_a_grids_options():
    with pytest.raises(ValueError, match="periodic=True needs a grid"):
        models.hubbard_lattice(nx.path_graph(3), periodic=True)
    with pytest.raises(ValueError, match=r"j2=0\.5 needs a grid.*weighted edges"):
        models.heisenberg_lattice([(0, 1)], j2=0.5)
    with pytest.raises(ValueError, match="j2=nan is not allowed"):
        models.ising_lattice(3, j2=float("nan"))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [2, 8, (4,), (2, 4), (2, 2, 2)], ids=str)
def test_the_laplacian_is_a_second_difference_along_each_axis(shape, periodic):
    expected = np.zeros((1, 1))
    for side in np.atleast_1d(shape):
        step = np.roll(np.eye(side), 1, axis=0) if periodic else np.eye(side, k=-1)
        line = 2 * np.eye(side) - step - step.T
        expected = np.kron(expected, np.eye(side)) + np.kron(np.eye(len(expected)), line)
    encoding = models.laplacian(shape, periodic, epsilon=1e-7)
    assert encoding.epsilon <= 1e-7
    assert np.allclose(encoding.alpha * simulate_block(encoding), expected, atol=1e-7, rtol=0)


@pytest.mark.parametrize("shape", [(), (2, 2, 2, 2), 6, (4, 0), "8", None, 4.0], ids=str)
def test_a_bad_shape_has_no_laplacian(shape):
    with pytest.raises(ValueError, match="shape"):
        models.laplacian(shape)
