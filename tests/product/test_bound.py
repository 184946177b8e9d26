"""The layers, and the bound against a step's true error."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

from qualtran_tare import PauliSum, models, time_evolution
from qualtran_tare.product import terms as terms_module
from qualtran_tare.product.batches import batched
from qualtran_tare.product.bound import Commutators
from qualtran_tare.product.formulas import FORMULAS, FormulaStage, first_half
from qualtran_tare.product.layering import layerings
from qualtran_tare.product.splitting import split
from qualtran_tare.product.terms import Terms
from tests.reference import matrix, random_terms


def terms_of(layers):
    return [[term for unit in layer for term in unit.terms] for layer in layers]


def true_error(layers, half, length):
    parts = [matrix(layer) for layer in layers]
    spectra, step = [np.linalg.eigh(part) for part in parts], np.eye(len(parts[0]))
    for layer, share in half + half[::-1]:
        energies, states = spectra[layer]
        step = (states * np.exp(-1j * share * length * energies)) @ states.conj().T @ step
    return np.linalg.norm(step - expm(-1j * length * sum(parts)), 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_at_every_depth(seed):
    terms = [term for term in random_terms(4, 12, seed, "few") if term[0] != "IIII"]
    rng = np.random.default_rng(seed)
    for layers in map(terms_of, layerings(Terms(terms))):
        halves = [first_half(name, len(layers)) for name in FORMULAS]
        halves.append([FormulaStage(g, rng.normal()) for g in rng.integers(len(layers), size=5)])
        trials = [Commutators(layers, depth) for depth in (0, 1, 4, 7)]
        for half, length in itertools.product(halves, (0.02, -0.3)):
            error = true_error(layers, half, length)
            assert all(error <= trial.bound(half)(length) + 1e-13 for trial in trials)


@pytest.mark.parametrize("formula", FORMULAS)
def test_each_formula_has_its_order(formula):
    coefficients = split(models.heisenberg_lattice(5, h=0.3)).bounds[formula].coefficients
    order = FORMULAS[formula].order
    assert max(coefficients[: order + 1]) < 1e-11 < coefficients[order + 1]


LATTICES = {
    "Ising": models.ising_lattice((2, 4), h=3.04),
    "Ising chain": models.ising_lattice(8, h=1),
    "Heisenberg": models.heisenberg_lattice((2, 3)),
    "Heisenberg chain": models.heisenberg_lattice(8),
    "Hubbard": models.hubbard_lattice((2, 2), u=8).shifted(4),
}


@pytest.mark.parametrize("name", LATTICES)
def test_at_the_fourth_order_the_bound_is_within_six_times_the_error(name):
    splitting = split(LATTICES[name])
    layers, bound = terms_of(splitting.layers), splitting.bounds["blanes4"]
    length = 10 / bound.steps(10, 1e-3)
    error = true_error(layers, first_half("blanes4", len(layers)), length)
    assert error <= bound(length) <= 6 * error


def test_the_order_of_the_terms_does_not_matter():
    h = models.hubbard_lattice((2, 2), u=8) + PauliSum.from_terms({"Z0": 0.1}, n_qubits=8)
    terms = list(h.terms)
    random.Random(0).shuffle(terms)
    first, second = split(h, "strang"), split(PauliSum.from_terms(terms), "strang")
    assert first is not second and (first.layers, first.bounds) == (second.layers, second.bounds)


def test_plaquettes_and_squares_are_found_whatever_the_qubits_are_called():
    def relabelled(h):
        order = np.random.default_rng(0).permutation(h.n_qubits)
        return Terms(("".join(p[q] for q in order), c.real) for p, c in h.without_identity().terms)

    hubbard = relabelled(models.hubbard_lattice((6, 6), u=8, periodic=True).shifted(36))
    rings = [[sum(u.is_ring for u in layer) for layer in way] for way in layerings(hubbard)]
    assert [0, 36, 36] in map(sorted, rings)
    (layers, *_) = layerings(relabelled(models.ising_lattice((6, 6), h=3, periodic=True)))
    assert sorted(sum(batch.ands for batch in batched(layer)) for layer in layers) == [34, 52]


def test_nearly_equal_weights_share_adders_and_are_charged():
    weights = [0.3 * (1 + 1e-14 * k) * 2 ** (k % 2) for k in range(12)]
    splitting = split(PauliSum.from_terms({f"Z{k}": w for k, w in enumerate(weights)}))
    used = dict(terms_of(splitting.layers)[0])
    change = sum(abs(used["I" * k + "Z" + "I" * (11 - k)] - w) for k, w in enumerate(weights))
    assert len(batched(splitting.layers[0])) == 1
    assert 1e-13 < change <= splitting.bounds["strang"](1) < 1e-12


def test_commuting_terms_take_one_step():
    h = models.ising_lattice(nx.petersen_graph(), h=0)
    assert time_evolution(h, 1e4, 1e-6).walks == 1


def test_too_many_pairs_are_refused_and_walks_take_over(monkeypatch):
    monkeypatch.setattr(terms_module, "MOST_PAIRS", 5)
    h = models.ising_lattice(30, h=0.123)
    with pytest.raises(ValueError, match="More than 5 pairs"):
        time_evolution(h, 1, method="product")
    with pytest.raises(ValueError, match="Nothing fits"):
        time_evolution(h, 1, max_qubits=30)
    assert time_evolution(h, 1).method == "walks"
