"""The search for cliques: that it is right on any strings, and finds the stars of any lattice."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import stim

from qualtran_tare import PauliSum, block_encode, models, t_count, verify
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.units import equal_clique_units
from qualtran_tare.operators import families as search
from qualtran_tare.operators.families import cliques
from tests.reference import random_terms


def commute(a, b):
    return stim.PauliString(a).commutes(stim.PauliString(b))


def test_strings_of_distinct_weights_go_into_the_first_clique_that_they_fit():
    labels, expected = [label for label, _ in random_terms(3, 64, seed=0)], []
    for k, label in enumerate(labels):
        fits = (c for c in expected if not any(commute(label, labels[j]) for j in c))
        if (clique := next(fits, None)) is None:
            expected.append([k])
        else:
            clique.append(k)
    assert list(cliques(labels, np.linspace(2, 1, len(labels)))) == expected


@pytest.mark.parametrize("window", [7, 4096])
@pytest.mark.parametrize(("equal", "trim"), [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("seed", range(6))
def test_each_string_is_in_one_clique(seed, equal, trim, window, monkeypatch):
    monkeypatch.setattr(search, "_LEAST_WINDOW", window)
    monkeypatch.setattr(search, "_WINDOW_PER_QUBIT", 0)
    labels = [label for label, _ in random_terms(1 + seed, min(4 ** (1 + seed), 90), seed)]
    weights = np.sort(np.random.default_rng(seed).choice([1.0, 2, 3], len(labels)))[::-1]
    found = list(cliques(labels, weights, equal, trim))
    assert sorted(k for clique in found for k in clique) == list(range(len(labels)))
    for clique in found:
        assert not any(commute(labels[j], labels[k]) for j, k in combinations(clique, 2))
        assert not equal or len(set(weights[clique])) == 1
        assert not trim or len(clique).bit_count() == 1


def test_no_strings_have_no_cliques():
    assert list(cliques([], np.zeros(0))) == []


def renumbered(graph):
    order = np.random.default_rng(0).permutation(len(graph)).tolist()
    return list(nx.relabel_nodes(graph, dict(zip(graph, order))).edges)


@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_2d_graph(24, 24, periodic=True),
        renumbered(nx.grid_2d_graph(7, 9, periodic=True)),
        nx.line_graph(nx.hexagonal_lattice_graph(4, 6, periodic=True)),
    ],
    ids=["square, past one least window", "square, sites in any order", "kagome"],
)
def test_all_hopping_lies_in_stars_where_each_site_has_four_neighbours(graph):
    problem = Problem.of(models.hubbard_lattice(graph, u=0), 1e-3, self_inverse=True)
    units = equal_clique_units(problem.terms, 0, largest=None, trim=True)
    assert {len(unit.terms) for unit in units} == {4}


@pytest.mark.parametrize(
    ("graph", "alpha_per_site"),
    [
        # A site's repulsion weighs 2. It has two stars' worth of hopping terms, which weigh ½ each.
        (nx.grid_2d_graph(5, 4, periodic=True), 2 + 2 * math.sqrt(4) / 2),
        (nx.triangular_lattice_graph(4, 8, periodic=True), 2 + 2 * (2 + math.sqrt(2)) / 2),
        (nx.hexagonal_lattice_graph(2, 4, periodic=True), 2 + 3 * math.sqrt(2) / 2),
    ],
    ids=["square", "triangular", "honeycomb"],
)
def test_a_shifted_lattice_is_encoded_rightly_and_alike_in_any_order(graph, alpha_per_site):
    h = models.hubbard_lattice(graph, u=8).shifted(len(graph)).without_identity()
    shuffled = PauliSum.from_terms(h.terms[k] for k in np.random.default_rng(0).permutation(len(h)))
    encoding, other = block_encode(h), block_encode(shuffled)
    assert (t_count(encoding), encoding.alpha) == (t_count(other), other.alpha)
    assert encoding.alpha <= alpha_per_site * len(graph) + 1e-3
    assert verify(other, h).ok
