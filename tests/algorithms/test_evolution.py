import contextlib
import math
from functools import partial

import numpy as np
import pytest
import scipy.linalg
import scipy.special
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.resource_counting import get_cost_value

import qualtran_tare
from qualtran_tare import Grouped, Tare, block_encode, costs, models, simulate_block, t_count
from qualtran_tare.algorithms import signal_processing
from qualtran_tare.algorithms.evolution import series as evolution
from tests import flattened
from tests.reference import (
    controlled_matrix,
    decomposed_counts,
    matrix,
    random_molecule,
    random_terms,
)

time_evolution = partial(qualtran_tare.time_evolution, method="walks")
TERMS = {"II": 0.7, "XI": 0.5, "ZZ": -0.3, "IY": 0.2}


def assert_evolves(bloq, h, t, epsilon):
    """Simulated rotations are exact, so their errors come on top."""
    error = np.linalg.norm(simulate_block(bloq) - scipy.linalg.expm(-1j * t * matrix(h)), 2)
    assert error + bloq.synthesis_error <= bloq.epsilon + 1e-13
    assert bloq.alpha == 1 and bloq.epsilon <= epsilon


@pytest.mark.parametrize("epsilon", [1e-3, 1e-9])
@pytest.mark.parametrize("t", [0.01, -0.4, 7, -120, 1000])
def test_it_is_the_exponential_with_its_global_phase(t, epsilon):
    assert_evolves(time_evolution(TERMS, t, epsilon), TERMS, t, epsilon)


@settings(max_examples=15, derandomize=True, database=None, deadline=None)
@given(
    st.integers(0, 10**6), st.integers(1, 7), st.floats(-3, 1), st.floats(-8, -0.5), st.booleans()
)
def test_any_hamiltonian_evolves_with_the_counts_of_its_circuit(seed, m, log_t, log_epsilon, wide):
    terms, t = random_terms(2, m, seed), (-1) ** seed * 10**log_t / m
    if wide:  # Each digit of a wide encoding doubles the amplitudes to simulate.
        log_epsilon = max(log_epsilon, -3)
    bloq = time_evolution(terms, t, 10**log_epsilon, max_qubits=math.inf if wide else None)
    assert_evolves(bloq, terms, t, 10**log_epsilon)
    counts = decomposed_counts(bloq)
    assert counts["t"] <= t_count(bloq) and counts["ands"] == get_cost_value(bloq, costs.AndCount())
    assert counts["error"] <= bloq.synthesis_error * (1 + 1e-9)
    assert costs.qubit_count(bloq) == flattened.flat_qubits(bloq)


def test_counts_need_no_angle_and_equal_the_circuits(monkeypatch):
    bloq = time_evolution(TERMS, 3.0)
    with monkeypatch.context() as patch:
        patch.delattr(signal_processing, "peel")
        long = time_evolution(models.load("lih"), 1e5)
        assert t_count(long.controlled()) > t_count(long) > 1e6 * t_count(long.encoding)
    flattened.assert_costs_match_decomposition(bloq)
    assert t_count(bloq.controlled()) == decomposed_counts(bloq.controlled())["t"]
    assert costs.qubit_count(bloq.controlled()) == flattened.flat_qubits(bloq.controlled())
    unitary = simulate_block(bloq, ())
    assert np.allclose(simulate_block(bloq.controlled(), ()), controlled_matrix(unitary))
    assert np.allclose(simulate_block(bloq.adjoint(), ()), unitary.conj().T)


def test_a_long_time_repeats_one_step(monkeypatch):
    monkeypatch.setattr(evolution, "LONGEST_STEP", 4)
    bloq = time_evolution(TERMS, -19.0, 1e-4)
    assert bloq.steps > 3
    assert_evolves(bloq, TERMS, -19.0, 1e-4)


@pytest.mark.parametrize(
    ("h", "t"), [({"II": 2.0}, 1.5), (TERMS, 0), (TERMS, 1e-7), ({"Y": -2}, 1)]
)
def test_trivial_cases(h, t):
    assert_evolves(time_evolution(h, t), h, t, 1e-3)


def test_a_molecules_constant_is_a_phase():
    molecule = random_molecule(1, seed=3)
    bloq = time_evolution(molecule, 0.7, 1e-2, max_qubits=math.inf)
    assert_evolves(bloq, molecule.to_pauli_sum(), 0.7, 1e-2)


def test_it_takes_an_encoding_that_is_not_its_own_inverse():
    assert_evolves(time_evolution(Tare.from_operator(TERMS), 2.0), TERMS, 2.0, 1e-3)


@pytest.mark.parametrize("self_inverse", [False, True])
@pytest.mark.parametrize("t", [0.05, 2.0, -10, 3000])
def test_the_remedy_for_a_coarse_encoding_works(t, self_inverse):
    with pytest.raises(ValueError, match="leaves no room") as error:
        time_evolution(block_encode(TERMS, 0.1, self_inverse=self_inverse), t)
    epsilon = float(str(error.value).split()[-3])
    assert (
        time_evolution(block_encode(TERMS, epsilon, self_inverse=self_inverse), t).epsilon <= 1e-3
    )


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(st.integers(2, 14), st.floats(0.1, 4), st.floats(-8, -1))
def test_a_lattices_formula_bounds_the_qubits_too(side, field, log_epsilon):
    classes = [(2 * side * (side - 1), 1), (side**2, field)]
    sized = Grouped.from_classes(classes, side**2, 10**log_epsilon)
    h = models.ising_lattice((side, side), h=field)
    real = Grouped.from_operator(h, 10**log_epsilon, prepare="alias")
    assert costs.qubit_count(real) <= costs.qubit_count(sized) and t_count(real) <= t_count(sized)


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(st.floats(-4, 4.6), st.floats(-13, -1))
def test_the_degree_is_the_least_and_its_formula_a_bound(log_tau, log_tail):
    tau, tail = 10**log_tau, 10**log_tail
    degree = evolution.least_degree(tau, tail)
    beyond = 2 * np.abs(scipy.special.jv(np.arange(degree, degree + 2000), tau))
    assert beyond[1:].sum() <= tail and (beyond.sum() > 0.99 * tail or degree <= max(tau, 1))
    assert degree <= math.ceil(evolution.degree_bound(tau, tail))


@pytest.mark.parametrize("tau", [0.01, 1, 100, 1000, 1e4, 1e6])
def test_the_walks_are_few(tau):
    bloq = time_evolution(models.ising(20), tau / 20, 1e-6)
    assert bloq.walks <= 1.1 * bloq.encoding.alpha * tau / 20 + 50 and bloq.epsilon <= 1e-6


def test_the_ten_by_ten_lattice():
    bloq = time_evolution(models.ising_lattice((10, 10), h=3.04), 100, 1e-3)
    assert t_count(bloq) <= 7.9e7 and bloq.epsilon <= 1e-3


@pytest.mark.parametrize("limit", [20, 35, 60])
def test_the_qubits_stay_within_the_limit(limit):
    assert costs.qubit_count(time_evolution(models.load("h2"), 10, max_qubits=limit)) <= limit


L, J, FIELD, T, EPSILON = sympy.symbols("L J h t epsilon", positive=True)


@pytest.mark.parametrize("side", [6, 9, 14, 20])
def test_a_lattices_formula_is_a_close_bound(side):
    classes = [(2 * L * (L - 1), J), (L**2, FIELD)]
    h, values = models.ising_lattice((side, side), h=3.04), {L: side, J: 1, FIELD: 3.04, T: 10}
    values[EPSILON] = 1e-3
    sized = Grouped.from_classes(classes, L**2, EPSILON)
    real = Grouped.from_operator(h, 1e-3, prepare="alias")
    assert t_count(real) <= t_count(sized).subs(values) <= 1.25 * t_count(real)
    assert float(sized.alpha.subs(values)) == pytest.approx(real.alpha)
    formula = time_evolution(Grouped.from_classes(classes, L**2, 0.8 * EPSILON / T), T, EPSILON)
    circuit = time_evolution(Grouped.from_operator(h, 0.8e-4, prepare="alias"), 10, 1e-3)
    assert t_count(circuit) <= t_count(formula).subs(values) <= 1.25 * t_count(circuit)
    assert t_count(time_evolution(h, 10, 1e-3)) <= t_count(formula).subs(values)
    assert formula.epsilon.subs(values) <= 1e-3


def test_a_formula_that_misses_its_error_says_so():
    with pytest.warns(UserWarning, match="only within 0.1"):
        time_evolution(Grouped.from_classes([(180, 1), (100, 3)], 100, 1e-3), 100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"X": 1j}, 1), "term X has the complex"),
        ((TERMS, math.nan), "t=nan is not allowed"),
        ((TERMS, 1, 0), "epsilon=0 is not allowed"),
        ((TERMS, 1e6, 1e-12), "Give at least"),
        ((TERMS, 1, 1e-3, 3), "Nothing fits in max_qubits=3"),
        ((Tare.from_operator({"X": 1j, "Z": 1}), 1), "needs a Hermitian operator"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        time_evolution(*arguments)


@pytest.mark.parametrize("t", [0.004, 0.1, 0.3, 0.5, -1.0, 2.0, 9.0])
@pytest.mark.parametrize("epsilon", [1e-2, 1e-5])
def test_the_count_is_that_of_the_listed_rotations(t, epsilon):
    step = time_evolution(models.ising_lattice(2), t, epsilon).step
    for bloq in (step, step.controlled()) if step.calls else ():
        for key in (costs.TCount(), costs.CliffordCount()):
            assert get_cost_value(bloq, key) == get_cost_value(bloq.decompose_bloq(), key)


@pytest.mark.parametrize("encoded", [False, True])
def test_the_fewest_qubits_take_one_signal_qubit_and_twice_the_walks(encoded):
    terms = random_terms(2, 5, seed=3)
    h = block_encode(terms, 1e-8, self_inverse=True) if encoded else terms
    with pytest.raises(ValueError, match="qubits"):
        time_evolution(h, 1.5, 1e-4, max_qubits=3)
    for least in range(4, 30):
        with contextlib.suppress(ValueError):
            narrow = time_evolution(h, 1.5, 1e-4, max_qubits=least)
            break
    wider = time_evolution(h, 1.5, 1e-4, max_qubits=least + 1)
    assert narrow.ancilla_bitsize == narrow.walked.ancilla_bitsize + 1
    assert costs.qubit_count(narrow) <= least and t_count(wider) < t_count(narrow)
    assert_evolves(narrow, terms, 1.5, 1e-4)
