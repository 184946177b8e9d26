"""`time_evolution` chooses between walks and a product formula."""

import json
import math

import networkx as nx
import pytest

from qualtran_tare import (
    PauliSum,
    block_encode,
    costs,
    models,
    phase_estimation,
    t_count,
    time_evolution,
)
from qualtran_tare.cli import main
from qualtran_tare.encoding.toy import KEPT_NARROW
from qualtran_tare.product.splitting import least_t_count, split
from tests.algorithms.test_evolution import TERMS, assert_evolves
from tests.reference import random_molecule, random_terms


@pytest.mark.parametrize(("t", "epsilon"), [(0, 1e-3), (0.01, 1e-9), (-7, 1e-4), (40, 0.1)])
@pytest.mark.parametrize("method", ["auto", "product"])
def test_it_is_the_exponential_within_the_error_that_was_asked(method, t, epsilon):
    evolution = time_evolution(TERMS, t, epsilon, method=method)
    assert_evolves(evolution, TERMS, t, epsilon)
    assert method in ("auto", evolution.method)


def test_a_product_formulas_encoding_is_its_step():
    evolution = time_evolution(TERMS, 3, method="product")
    assert (evolution.mu, evolution.offset, evolution.walked) == (0, 0.7, evolution.encoding)
    rest = PauliSum.from_terms(TERMS) - evolution.offset
    assert_evolves(evolution.encoding, rest, 3 / evolution.walks, 1e-3)


@pytest.mark.parametrize("t", [0.1, 30])
@pytest.mark.parametrize("seed", range(3))
def test_the_cheaper_method_wins(seed, t):
    h = [random_terms(5, 20, 0, "few"), models.ising_lattice(40), random_molecule(2, 1)][seed]
    counts = {m: t_count(time_evolution(h, t, method=m)) for m in ("walks", "product")}
    chosen = time_evolution(h, t)
    assert t_count(chosen) == counts[chosen.method] == min(counts.values())


RING = PauliSum.from_terms({f"Z{k} Z{(k + 1) % 20}": 1 for k in range(20)})


@pytest.mark.parametrize(
    ("build", "t", "max_qubits", "most"),
    [
        (lambda: models.ising_lattice((10, 10), h=3.04), 100, None, 2.6e7),
        (lambda: models.ising_lattice((10, 10), h=3.04), 100, 210, 5.5e7),
        (lambda: models.ising_lattice(1000, h=1), 10, None, 6.6e6),
        (lambda: RING, 10, None, 520),
        (lambda: PauliSum.from_terms({"XYZ": 1}), 10, None, 25),
    ],
)
def test_the_counts_of_large_lattices(build, t, max_qubits, most):
    h = build()
    evolution = time_evolution(h, t, 1e-3, max_qubits)
    assert least_t_count(h, t, 1e-3) <= t_count(evolution) <= most and evolution.epsilon <= 1e-3
    assert costs.qubit_count(evolution) <= (max_qubits or math.inf)


def test_a_honeycomb_lattice_gains_too():
    h = models.ising_lattice(nx.hexagonal_lattice_graph(8, 8, periodic=True), h=2)
    assert t_count(time_evolution(h, 1)) < t_count(time_evolution(h, 1, method="walks")) / 2


def test_max_qubits_holds_down_to_the_system():
    h = models.heisenberg_lattice(4)
    assert costs.qubit_count(time_evolution(h, 1, max_qubits=4)) == 4
    assert costs.qubit_count(time_evolution(h, 1, method="product")) <= 7  # A toy stays narrow.
    with pytest.raises(ValueError, match="The smallest number that does is 4"):
        time_evolution(h, 1, max_qubits=3)


def test_a_sweep_bounds_once_and_a_molecule_not_at_all():
    split.cache_clear()
    for t in (10, 100):
        assert time_evolution(models.load("lih"), t).method == "walks"
        assert time_evolution(models.ising_lattice(80), t, 1e-2 / t).method == "product"
    assert split.cache_info().misses == 1


@pytest.mark.parametrize(
    ("build", "method", "message"),
    [
        (lambda: TERMS, "trotter", "'auto', 'walks', 'product'"),
        (lambda: block_encode(TERMS), "product", "an encoding does not have"),
        (lambda: {"II": 2}, "product", "multiple of the identity"),
    ],
)
def test_a_method_that_cannot_serve_is_refused(build, method, message):
    with pytest.raises(ValueError, match=message):
        time_evolution(build(), 1, method=method)


@pytest.mark.parametrize("flags", [[], ["--method", "walks"]])
def test_the_command_says_which_method_won(flags, tmp_path, capsys):
    RING.write(path := tmp_path / "ring.txt")
    assert main(["evolve", str(path), "--time", "10", "--json", *flags]) == 0
    report, method = json.loads(capsys.readouterr().out), "walks" if flags else "product"
    assert report["method"] == method
    assert report["t_count"] == t_count(time_evolution(RING, 10, method=method))


@pytest.mark.parametrize("n", [2, 8])
@pytest.mark.parametrize(("algorithm", "value"), [(time_evolution, 3), (phase_estimation, 0.1)])
def test_a_toy_says_when_its_narrow_formula_is_dearer(algorithm, value, n):
    h = models.ising_lattice(n)
    narrow, wide = (algorithm(h, value, max_qubits=q, method="product") for q in (None, math.inf))
    assert (KEPT_NARROW in narrow.encoding.construction) == (t_count(wide) < t_count(narrow))
    assert (t_count(wide) < t_count(narrow)) == (n == 8)
    assert KEPT_NARROW not in wide.encoding.construction


def test_an_error_or_a_time_at_the_end_of_the_floats_does_not_overflow():
    h = models.hubbard_lattice(2, u=8)
    assert phase_estimation(h, 1e308, confidence=0.9).energy_error <= 1e308
    assert time_evolution(h, 5e-324, 0.1).epsilon <= 0.1
