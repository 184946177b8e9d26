from itertools import combinations, product

import numpy as np
import openfermion
import pytest

from qualtran_tare import PauliSum, models
from tests.reference import SHARED, needs_shared

MODELS = [models.ising, models.star, models.random]


def test_the_strings_are_the_papers():
    assert list(dict(models.ising(3).terms)) == ["XII", "ZZI", "IXI", "IZZ", "IIX"]
    labels, values = zip(*models.star(3).terms)
    assert labels == ("XXI", "YYI", "XZX", "YZY")
    assert values[0] == values[1] != values[2] == values[3]
    assert set("".join(dict(models.random(9).terms))) == set("XYZ")


def test_the_smallest_sizes():
    assert [len(h) for h in (models.ising(1), models.star(2), models.random(1))] == [1, 2, 1]


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_decides(model):
    assert model(5) == model(np.int64(5), seed=0) != model(5, seed=1)
    assert all(0 < c.real < 1 and not c.imag for _, c in model(20).terms)


@needs_shared
@pytest.mark.parametrize("model", [models.ising, models.star])
def test_the_default_seed_gives_the_benchmark_files(model):
    assert model(100) == PauliSum.read(SHARED / "hamiltonians" / f"{model.__name__}_100.txt")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [0, 2.0, True])
def test_bad_sizes(model, n):
    with pytest.raises(ValueError, match=f"n={n} is not allowed. Give an integer of at least"):
        model(n)


def test_loading():
    assert (models.load("h2").n_qubits, len(models.load("h2"))) == (4, 15)
    with pytest.raises(ValueError, match=r"No Hamiltonian is named 'h3'\. Choose from .*'h2', "):
        models.load("h3")


SHAPES = [2, 5, (1, 4), (2, 2), (2, 3), (3, 2), (4, 3), (3, 1, 2), (2, 3, 3)]


def neighbours(shape, periodic):
    """The sites one step apart, found by their distance."""
    sides = np.atleast_1d(shape)
    points = np.array([point[::-1] for point in product(*map(range, sides[::-1]))])
    for (a, first), (b, second) in combinations(enumerate(points), 2):
        steps = np.abs(first - second)
        if (np.minimum(steps, sides - steps) if periodic else steps).sum() == 1:
            yield a, b


def assert_same_terms(h, expected):
    assert dict(h.terms) == pytest.approx(dict(PauliSum.from_operator(expected).terms))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_lattices_couple_each_pair_of_neighbours_once(shape, periodic):
    bonds, sites = list(neighbours(shape, periodic)), range(np.prod(shape))
    ising = {f"Z{a} Z{b}": -0.7 for a, b in bonds} | {f"X{a}": -3 for a in sites}
    assert_same_terms(models.ising_lattice(shape, 0.7, 3, periodic), ising)
    heisenberg = {f"{p}{a} {p}{b}": 0.7 for a, b in bonds for p in "XYZ"}
    assert_same_terms(models.heisenberg_lattice(shape, 0.7, periodic), heisenberg)
    hops = [f"{2 * a + spin}^ {2 * b + spin}" for a, b in bonds for spin in (0, 1)]
    hopping = sum(openfermion.FermionOperator(hop, -0.7) for hop in hops)
    hubbard = openfermion.jordan_wigner(hopping + openfermion.hermitian_conjugated(hopping))
    assert_same_terms(models.hubbard_lattice(shape, 0.7, 0, periodic), hubbard)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (2, 1), (1, 2), (1, 3), (2, 2), (2, 3), (4, 3)], ids=str)
def test_hubbard_is_openfermions(shape, periodic):
    expected = openfermion.fermi_hubbard(*shape, 0.7, 2.9, periodic=periodic)
    h = models.hubbard_lattice(shape, t=0.7, u=2.9, periodic=periodic)
    assert_same_terms(h, openfermion.jordan_wigner(expected))


def test_lattice_defaults_and_a_single_site():
    assert_same_terms(models.hubbard_lattice((4, 4), periodic=True), models.load("hubbard_4x4"))
    assert models.ising_lattice(np.array([1, 1]), periodic=True).terms == (("X", -1),)
    with pytest.raises(ValueError, match="operator is zero"):
        models.heisenberg_lattice(1)


@pytest.mark.parametrize(
    "model", [models.ising_lattice, models.heisenberg_lattice, models.hubbard_lattice]
)
def test_bad_lattices(model):
    for shape in (0, (), (2, 0), 2.0, "2x2", True, None):
        with pytest.raises(ValueError, match=r"shape=.* is not allowed"):
            model(shape)
    with pytest.raises(ValueError, match="sites are past the limit"):
        model((10**6, 10**6))
    with pytest.raises(ValueError, match="=nan is not allowed"):
        model(2, float("nan"))
    with pytest.raises(ValueError, match="periodic='no' is not allowed"):
        model(2, periodic="no")


@pytest.mark.parametrize("model", [models.ising, models.star, models.random])
def test_a_model_past_the_limits_is_refused_before_it_is_built(model):
    with pytest.raises(ValueError, match="past the limit"):
        model(10**9)


def test_a_name_that_is_no_string_gets_the_list():
    with pytest.raises(ValueError, match="Choose from"):
        models.load([])
