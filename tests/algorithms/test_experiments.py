import math
import pickle
from collections import Counter

import numpy as np
import pytest
import scipy.linalg
import sympy
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from scipy.stats import binom

from qualtran_tare import (
    Grouped,
    Molecule,
    Tare,
    amplify,
    block_encode,
    costs,
    expectation,
    export,
    ground_energy,
    models,
    phase_estimation,
    prepare_state,
    simulate_block,
    t_count,
    time_evolution,
)
from qualtran_tare.algorithms.experiments.expectation import state_epsilon
from tests.algorithms.test_low_energies import UNIT, outcome_chances
from tests.flattened import evolve_state, flatten
from tests.reference import decomposed_counts, matrix

TILTED = {"0": 0.6, "1": 0.8j}
SPIN = {"X": 0.6, "Z": -0.3, "I": 0.4}


def from_gates(experiment):
    """Each outcome's chance, and its result."""
    bits, width = experiment.estimation.bits, experiment.circuit.signature[0].total_bits()
    others, chances = experiment.circuit.signature.n_qubits() - width, np.zeros(2**bits + 1)
    for value, amplitude in evolve_state(experiment.circuit, {0: 1}).items():
        chances[min(value >> others, 2**bits)] += abs(amplitude) ** 2
    return chances, np.append(results(experiment), 1e9)  # The last is for a state that failed.


def results(experiment):
    qpe = experiment.estimation
    return qpe.offset + qpe.encoding.alpha * np.cos(
        2 * np.pi * np.arange(2**qpe.bits) / 2**qpe.bits
    )


def miss(experiment, chances, errors):
    low, good = chances[errors < -experiment.error].sum(), chances[errors <= experiment.error].sum()
    runs, earlier = experiment.runs, experiment.rank - 1
    return binom.cdf(earlier, runs, min(good, 1)) + binom.sf(earlier, runs, low)


@pytest.mark.parametrize(
    ("overlap", "confidence", "top"),
    [(1, 0.99, None), (0.94, 0.99, None), (0.5, 0.9, -0.9), (0.3, 0.9999, -1), (0.05, 0.99, None)],
)
def test_the_chance_of_a_miss_is_within_the_confidence(overlap, confidence, top):
    error, rng = 0.02, np.random.default_rng(1)
    experiment = ground_energy(UNIT, "0", overlap, error, confidence, energy_at_most=top)
    qpe, energies, worst = experiment.estimation, results(experiment), 0
    steepest = math.acos(top or 0) + np.linspace(0, 2 * np.pi / 2**qpe.bits, 24)
    for ground in [*np.cos(steepest).clip(max=top or 1), -1, *([] if top else [0.97, 1])]:
        gaps = error * np.array([0, 0.3, 0.71, 1, 1.5, 2, 3, 50, 200])
        levels = np.array([outcome_chances(qpe, min(ground + gap, 1)) for gap in gaps])
        for rest in [*np.eye(len(gaps)), *rng.dirichlet(np.full(len(gaps), 0.2), 4)]:
            chances = overlap * levels[0] + (1 - overlap) * rest @ levels
            worst = max(worst, miss(experiment, chances, energies - ground))
    assert (1 - confidence) / 20 < worst <= 1 - confidence


def test_a_good_overlap_costs_at_most_three_estimations():
    h = models.load("h2")
    experiment = ground_energy(h, "1100", 0.94, 1.6e-3)
    assert t_count(experiment) <= 3 * t_count(phase_estimation(h, 1.6e-3, confidence=0.99))
    assert costs.qubit_count(ground_energy(h, "1100", 0.94, 1.6e-3, max_qubits=38)) <= 38


def test_hydrogen_from_pyscf():
    pyscf = pytest.importorskip("pyscf")
    field = pyscf.M(atom="H 0 0 0; H 0 0 0.74", basis="sto-3g", verbose=0).RHF().run()
    molecule = Molecule.from_operator(field)
    experiment = ground_energy(molecule, molecule.hartree_fock, 0.94, 1.6e-3)
    assert abs(experiment.estimate(experiment.sample(seed=0)) + 1.137284) <= 1.6e-3


@pytest.mark.parametrize("filtered", [False, True])
def test_samples_and_the_promise_follow_the_gates(filtered):
    state = block_encode({"I": 0.8, "X": -0.2}) @ TILTED if filtered else TILTED
    experiment = ground_energy(SPIN, state, 0.3, 0.25, confidence=0.8)
    chances, energies = from_gates(experiment)
    assert miss(experiment, chances, energies - np.linalg.eigvalsh(matrix(SPIN))[0]) <= 0.2
    drawn = np.zeros(len(chances))
    for value, weight in zip(*experiment.spectrum()):
        if value == math.inf:
            drawn[-1] = weight
            continue
        near, shares = experiment.outcomes_at(value)
        drawn[near % (len(drawn) - 1)] += weight * shares / 2
        drawn[-near % (len(drawn) - 1)] += weight * shares / 2
    assert np.abs(drawn - chances).sum() < 0.02
    samples = [k for seed in range(60) for k in experiment.sample(seed)]
    counted = np.bincount(samples, minlength=len(drawn)).cumsum() / len(samples)
    assert np.abs(counted - chances.cumsum()).max() < 2 / math.sqrt(len(samples))


def test_an_overlap_that_is_too_high_gives_an_excited_energy():
    experiment = ground_energy({"Z": 1.0}, {"0": 0.99995, "1": 0.01}, 0.9, 0.01)
    assert experiment.estimate(experiment.sample(0)) == pytest.approx(1, abs=0.01)


def test_a_dear_state_gets_fewer_runs():
    dear = time_evolution({"X": 0.6, "Z": -0.4}, 300, 1e-5) @ "0"
    assert ground_energy(UNIT, dear, 0.2, 0.1).runs < ground_energy(UNIT, "0", 0.2, 0.1).runs


@pytest.mark.parametrize("confidence", [None, 0.8])
@pytest.mark.parametrize("terms", [None, {"I": 0.5, "Y": 0.4j}])
def test_an_expectation_keeps_its_error_in_the_gates(terms, confidence):
    state = block_encode(terms, 1e-2) @ TILTED if terms else TILTED
    vector = matrix(terms or {"I": 1}) @ list(TILTED.values())
    observable = {"Y": 0.7, "Z": -0.3, "I": 0.2}
    experiment = expectation(observable, state, 0.3, confidence)
    chances, values = from_gates(experiment)
    exact = np.vdot(vector, matrix(observable) @ vector).real
    if confidence is None:
        assert math.sqrt(chances @ (values - exact) ** 2) <= 0.3
    else:
        assert miss(experiment, chances, values - exact) <= 1 - confidence
    assert experiment.spectrum()[0] == pytest.approx(exact, abs=0.05)


def test_the_block_after_an_evolution_is_the_mean():
    h, observable = {"XX": 0.5, "ZI": -0.4, "IY": 0.3}, {"ZI": 0.5, "IZ": 0.25, "II": 30.0}
    epsilon = state_epsilon(observable, 0.01)
    experiment = expectation(observable, time_evolution(h, 0.7, epsilon) @ "01", 0.01)
    vector = scipy.linalg.expm(-0.7j * matrix(h))[:, 1]
    exact, qpe = np.vdot(vector, matrix(observable) @ vector).real, experiment.estimation
    value = qpe.offset + qpe.encoding.alpha * simulate_block(qpe.encoding)[0, 0]
    assert abs(value - exact) <= qpe.encoding.epsilon <= 0.004 and qpe.encoding.alpha < 0.8
    assert experiment.spectrum()[0] == pytest.approx(exact, abs=0.004)


@pytest.mark.parametrize("confidence", [None, 0.99, 0.99999])
def test_the_states_whole_error_may_be_a_bias(confidence):
    state = Tare.from_operator({"X": 0.6, "Z": 0.4}, rotation_eps=3e-3) @ "0"
    experiment = expectation(UNIT, state, 0.03, confidence)
    mean, values = experiment.estimation.encoding, results(experiment)
    assert 0.003 < mean.epsilon < 0.03 and (experiment.runs > 1) == (confidence == 0.99999)
    for cosine in [-1, *np.linspace(0, 0.02, 30), 0.99]:
        chances = outcome_chances(experiment.estimation, cosine)
        for errors in (values - mean.alpha * cosine + sign * mean.epsilon for sign in (1, -1)):
            if confidence is None:
                assert math.sqrt(chances @ errors**2) <= 0.03
            else:
                assert miss(experiment, chances, errors) <= 1 - confidence


def test_rotations_cancel_even_in_parts_that_are_their_own_inverses():
    tare = Tare.from_operator({"XI": 0.6, "ZZ": -0.3, "IY": 0.2}, self_inverse=True)
    mean = expectation(tare, tare @ "01", 0.05).estimation.encoding
    gates = [gate for gate, _ in flatten(mean).ops if hasattr(gate, "angle")]
    assert gates and Counter(gates) == Counter(gate.adjoint() for gate in gates)
    a = matrix({"XI": 0.6, "ZZ": -0.3, "IY": 0.2})
    assert mean.alpha * simulate_block(mean)[0, 0] == pytest.approx((a @ a @ a)[1, 1])
    assert t_count(mean) == decomposed_counts(mean)["t"]


def test_an_amplified_state_is_normalised():
    state = amplify(block_encode({"I": 0.6, "X": 0.4}, 1e-5) @ "0", 0.7, 1e-3)
    experiment = expectation({"Z": 1, "I": 5}, state, 0.02, confidence=0.99)
    assert experiment.estimate(experiment.sample(1)) == pytest.approx(5 + 0.2 / 0.52, abs=0.02)


def test_a_magnetisation_costs_at_most_450_evolutions():
    evolution = time_evolution(models.ising_lattice((4, 4), h=3.04), 1.0, 1e-3)
    mean_z = {"I" * k + "Z" + "I" * (15 - k): 1 / 16 for k in range(16)}
    assert t_count(expectation(mean_z, evolution @ ("0" * 16), 0.01)) <= 450 * t_count(evolution)


def test_experiments_print_and_their_circuits_save_and_export():
    state = Tare.from_operator({"X": 0.6, "Z": 0.4}, self_inverse=True) @ prepare_state(TILTED)
    for experiment in (ground_energy(SPIN, state, 0.9, 0.3), expectation(SPIN, state, 0.5)):
        circuit, again = experiment.circuit, pickle.loads(pickle.dumps(experiment))
        assert again == experiment and again.sample(3) == experiment.sample(3)
        assert f"{t_count(experiment):,} T gates in all" in repr(experiment)
        assert bloqs_from_proto(bloqs_to_proto(circuit, max_depth=0))[0] == circuit
        assert t_count(circuit) == decomposed_counts(circuit)["t"] == t_count(circuit.adjoint())
        assert t_count(circuit.controlled()) > t_count(circuit)
        assert "OPENQASM" in export.to_qasm(circuit)


def test_bad_input_is_named():
    for overlap in (0, 1.2, math.nan, "high", None, 1e-9):
        with pytest.raises(ValueError, match=r"overlap=.* is not allowed"):
            ground_energy(SPIN, "0", overlap, 0.1)
    with pytest.raises(ValueError, match="confidence=None is not allowed"):
        ground_energy(SPIN, "0", 0.9, 0.1, None)
    with pytest.raises(ValueError, match="state has 2 qubits, but the operator has 1"):
        expectation(SPIN, "00", 0.1)
    with pytest.raises(ValueError, match="must be Hermitian"):
        expectation({"X": 1j}, "0", 0.1)
    with pytest.raises(ValueError, match="error=0 is not allowed"):
        expectation(SPIN, "0", 0)
    coarse = time_evolution(SPIN, 1.0, 0.3) @ "0"
    with pytest.raises(ValueError, match=r"leaves no room for error=0\.001"):
        expectation(SPIN, coarse, 0.001)
    with pytest.raises(ValueError, match=r"leave no room for overlap=0\.01"):
        ground_energy(SPIN, coarse, 0.01, 0.1)
    with pytest.raises(ValueError, match="needs numbers"):
        ground_energy(Grouped.from_sizes(sympy.Symbol("m"), 1), "0", 0.9, 0.1)
    experiment = ground_energy(UNIT, "0", 0.94, 0.1)
    for outcomes in (3, [3], [1, 2, 3], {1: 1, 2: 1}):
        with pytest.raises(ValueError, match="has 2 runs"):
            experiment.estimate(outcomes)
    with pytest.raises(ValueError, match="outcome=-1 is not"):
        experiment.estimate([1, -1])
    with pytest.raises(ValueError, match="too large to sample"):
        expectation({"Z" * 30: 1}, "0" * 30, 0.1).sample()


@pytest.mark.parametrize(
    "state", ["1110", {"1100": 0.8, "1000": 0.6}, np.ones((2, 1, 1)) * np.eye(2)]
)
def test_a_shifted_molecule_refuses_a_state_of_another_number(state):
    molecule = Molecule(0.7, np.diag([-1.25, -0.48]), np.diag([0.67, 0.18, 0.7]), 2)
    with pytest.raises(ValueError, match="shifted or fitted for 2"):
        ground_energy(molecule.shifted(), state, 0.5, 0.1)
    with pytest.raises(ValueError, match="shifted or fitted for 2"):
        expectation(molecule.shifted(), state, 0.1)
    assert ground_energy(molecule, state, 0.5, 0.1).runs > 1
