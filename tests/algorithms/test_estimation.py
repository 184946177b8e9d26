import csv
from collections import Counter

import cirq
import numpy as np
import pytest
import sympy
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

from qualtran_tare import (
    Grouped,
    Molecule,
    PhaseEstimation,
    Tare,
    block_encode,
    models,
    phase_estimation,
    simulate_block,
    t_count,
)
from qualtran_tare.circuits import depth as depth_module
from qualtran_tare.costs import depth, qubit_count
from tests.flattened import evolve_state, flatten
from tests.reference import (
    SHARED,
    controlled_matrix,
    decomposed_counts,
    matrix,
    needs_shared,
    random_terms,
)


def outcome_probabilities(estimation, state):
    ancillas = estimation.encoding.ancilla_bitsize
    others = estimation.encoding.system_bitsize + ancillas
    start = {value << ancillas: amplitude for value, amplitude in enumerate(state)}
    probabilities = np.zeros(2**estimation.bits)
    for value, amplitude in evolve_state(estimation, start).items():
        probabilities[value >> others] += abs(amplitude) ** 2
    return probabilities


@pytest.mark.parametrize(
    ("h", "energy_error"),
    [
        (models.load("h2_tapered"), 0.1),
        (random_terms(2, 4, seed=5), 0.5),
        ({"I": 2.0, "Y": -0.7}, 0.3),
        ({"X": 0.6, "Z": -0.3}, 5.0),
    ],
)
def test_outcomes_keep_the_error_bound_for_every_eigenstate(h, energy_error):
    estimation = phase_estimation(h, energy_error)
    assert estimation.energy_error <= energy_error
    energies = np.array([estimation.energy(k) for k in range(2**estimation.bits)])
    values, vectors = np.linalg.eigh(matrix(h))
    for value, state in zip(values, vectors.T):
        mean_square = outcome_probabilities(estimation, state) @ (energies - value) ** 2
        assert np.sqrt(mean_square) <= estimation.energy_error
    assert t_count(estimation) == decomposed_counts(estimation)["t"]


def test_any_self_inverse_encoding_serves_and_the_whole_can_be_controlled():
    terms = {"X": 0.6, "Z": -0.3, "I": 0.2}
    estimation = PhaseEstimation(Tare.from_operator(terms, self_inverse=True), bits=4)
    values, vectors = np.linalg.eigh(matrix(terms))
    likeliest = int(outcome_probabilities(estimation, vectors[:, 0]).argmax())
    assert abs(estimation.energy(likeliest) - values[0]) < estimation.energy_error
    estimation = PhaseEstimation(estimation.encoding, bits=2)
    expected = controlled_matrix(simulate_block(estimation, ()))
    assert np.allclose(simulate_block(estimation.controlled(), ()), expected)


@pytest.mark.parametrize("terms", [{"X": 0.43, "Z": -2.13}, {"XI": 0.4, "YI": 0.2, "ZZ": 0.7}])
def test_the_encodings_rotations_come_in_inverse_pairs(terms):
    gates = [gate for gate, _ in flatten(phase_estimation(terms, 1e-3).encoding).ops]
    rotations = Counter(gate for gate in gates if hasattr(gate, "angle"))
    assert rotations and rotations == Counter(gate.adjoint() for gate in rotations.elements())


def test_lithium_hydride():
    plain, sure = (phase_estimation(models.load("lih"), 1.6e-3, confidence=c) for c in (None, 0.99))
    assert plain.walks * t_count(plain.encoding) < t_count(plain) <= 1.7e7
    assert t_count(sure) <= 2.6 * t_count(plain)
    assert max(plain.energy_error, sure.energy_error) <= 1.6e-3


@needs_shared
@pytest.mark.parametrize("name", ["lih", "h2o", "n2", "h10", "h2o_631g"])
def test_molecules_meet_their_targets(name):
    lines = (SHARED / "molecules/targets.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    row = next(row for row in rows if row["name"] == name)
    molecule, limit = Molecule.read(SHARED / f"molecules/{name}.fcidump"), int(row["sparse_qubits"])
    plain, shifted = (
        phase_estimation(molecule),
        phase_estimation(molecule.shifted(), max_qubits=limit),
    )
    assert t_count(plain) / 4e6 <= float(row["target"])
    assert t_count(shifted) / 4e6 <= float(row["target_shifted"]) and qubit_count(shifted) <= limit
    assert max(plain.energy_error, shifted.energy_error) <= 1.6e-3


def outcomes_at(phase, **options):
    """For a walk with this eigenphase: each outcome's chance and error, and the promised error."""
    terms = {"Z": (1 + np.cos(phase)) / 2, "I": -(1 - np.cos(phase)) / 2}
    encoding = Grouped.from_operator(terms, 1e-12, groups="terms", self_inverse=True)
    estimation = PhaseEstimation(encoding, **options)
    energies = np.array([estimation.energy(k) for k in range(2**estimation.bits)])
    return outcome_probabilities(estimation, [1, 0]), energies - np.cos(phase), estimation


@pytest.mark.parametrize("walks", [1, 2, 3, 5, 6, 7, 8, 11, 13])
def test_any_number_of_walks_keeps_the_error_at_every_phase(walks):
    bits = (2 * walks - 1).bit_length()
    for phase in np.pi / 2 + np.linspace(0.01, 0.99, 4) * np.pi / 2**bits:
        chances, errors, estimation = outcomes_at(phase, bits=bits, n_walks=walks)
        assert np.sqrt(chances @ errors**2) <= estimation.energy_error
        assert estimation.energy_error <= np.pi / (min(2 * walks + 1, 2**bits) - 0.01)
    calls = estimation.call_graph(keep=lambda bloq: isinstance(bloq, Grouped))[1]
    assert calls.get(estimation.encoding, 0) == walks - 1
    assert t_count(estimation) == t_count(estimation.decompose_bloq().flatten())


@pytest.mark.parametrize("confidence", [0.7, 0.95, 0.99])
def test_the_confidence_holds_at_the_worst_phase(confidence):
    worst = 1.0
    for phase in np.pi / 2 + np.linspace(0.001, 1, 9) * np.pi / 2**6:
        chances, errors, estimation = outcomes_at(phase, bits=6, n_walks=7, confidence=confidence)
        worst = min(worst, chances[np.abs(errors) <= estimation.energy_error].sum())
    assert confidence <= worst < 1 - (1 - confidence) / 4


@pytest.mark.parametrize("steps", [15.9, 16.1, 16.9, 17.1])
def test_the_error_is_kept_where_the_walks_are_near_a_power_of_two(steps):
    encoding = Grouped.from_operator({"X": 0.6, "Z": -0.4}, 1e-9, groups="terms")
    assert phase_estimation(encoding, np.pi / steps).energy_error <= np.pi / steps


def test_a_confidence_allows_for_the_encodings_error():
    terms = {"XI": 0.5, "ZZ": -0.31, "IY": 0.2, "II": 1.0}
    estimation = phase_estimation(terms, 0.3, confidence=0.9)
    assert estimation.energy_error <= 0.3
    energies = np.array([estimation.energy(k) for k in range(2**estimation.bits)])
    values, vectors = np.linalg.eigh(matrix(terms))
    assert (
        outcome_probabilities(estimation, vectors[:, 0]) @ (np.abs(energies - values[0]) <= 0.3)
        >= 0.9
    )


def test_any_number_of_walks_can_be_controlled():
    estimation = PhaseEstimation(Grouped.from_operator({"X": 0.6, "Z": -0.3}), 4, n_walks=5)
    expected = controlled_matrix(simulate_block(estimation, ()))
    assert np.allclose(simulate_block(estimation.controlled(), ()), expected)


def test_other_peoples_encodings_serve():
    terms = {"X": 0.75, "Z": -0.25}
    strings = [cirq.DensePauliString(p, coefficient=np.sign(c)) for p, c in terms.items()]
    prepare = StatePreparationAliasSampling.from_probabilities([0.75, 0.25], precision=0.3)
    stock = LCUBlockEncoding(select=SelectPauliLCU(1, 1, strings), prepare=prepare)
    estimation = PhaseEstimation(stock, bits=3)
    assert [register.name for register in estimation.signature] == ["outcome", "system", "ancilla"]
    ours = PhaseEstimation(Grouped.from_operator(terms, 1e-9, groups="terms"), bits=3)
    chances = [np.abs(simulate_block(each)[:, 0]) ** 2 for each in (estimation, ours)]
    assert np.allclose(*chances)


@pytest.mark.parametrize("confidence", [None, 0.99])
@pytest.mark.parametrize("side", [6, 20])
def test_a_lattices_formula_is_a_close_bound(side, confidence):
    length, error = sympy.symbols("L E", positive=True)
    sized = Grouped.from_classes(
        [(2 * length * (length - 1), 1), (length**2, 3)], length**2, error / 25
    )
    formula, values = (
        phase_estimation(sized, error, confidence=confidence),
        {length: side, error: 0.01},
    )
    real = Grouped.from_operator(
        models.ising_lattice((side, side), h=3), 0.01 / 25, prepare="alias"
    )
    circuit = phase_estimation(real, 0.01, confidence=confidence)
    assert t_count(circuit) <= t_count(formula).subs(values) <= 1.25 * t_count(circuit)
    assert max(circuit.energy_error, formula.energy_error.subs(values)) <= 0.01


@pytest.mark.parametrize("name", ["h2_tapered", "h2", "h4"])
def test_the_error_gives_the_fewest_qubits_that_fit(name):
    h = models.load(name)
    with pytest.raises(ValueError, match="smallest number") as error:
        phase_estimation(h, max_qubits=1)
    fewest = int(str(error.value).rstrip(".").split()[-1])
    assert qubit_count(phase_estimation(h, max_qubits=fewest)) == fewest
    assert qubit_count(phase_estimation(h, max_qubits=fewest + 50)) <= fewest + 50


def test_the_depth_of_repeated_walks_equals_that_of_the_written_out_circuit(monkeypatch):
    estimation = PhaseEstimation(block_encode(models.load("h2"), self_inverse=True), bits=6)
    quick = depth(estimation)
    monkeypatch.setattr(depth_module, "_FOLLOWED", 10**9)
    assert quick == depth(estimation)


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="energy_error=0 is not allowed"):
        phase_estimation({"X": 1}, 0)
    with pytest.raises(ValueError, match="term I has the complex"):
        phase_estimation({"X": 1, "I": 1j})
    with pytest.raises(ValueError, match="times the identity"):
        phase_estimation({"II": 1})
    with pytest.raises(ValueError, match="self_inverse=True"):
        PhaseEstimation(Tare.from_operator({"X": 1, "Z": 2}), bits=3)
    with pytest.raises(ValueError, match="confidence=99 is not allowed"):
        phase_estimation({"X": 1}, confidence=99)
    with pytest.raises(ValueError, match="offset=nan is not allowed"):
        PhaseEstimation(Tare.from_operator({"X": 1}, self_inverse=True), 3, float("nan"))
    with pytest.raises(ValueError, match="leaves no room"):
        phase_estimation(block_encode({"X": 1, "Z": 2, "I": 0.3}, 0.1, self_inverse=True), 0.01)
    with pytest.raises(ValueError, match="outcome=-1 is not an integer from 0 to"):
        phase_estimation({"X": 1}).energy(-1)


def test_rotations_that_do_not_pair_up_get_a_remedy_that_works():
    terms = {"YYI": 1, "IZX": 0.3}
    with pytest.raises(ValueError, match="in each of about") as error:
        phase_estimation(block_encode(terms, 1e-4, self_inverse=True), 0.01)
    epsilon = float(str(error.value).split("epsilon of ")[1].split()[0])
    finer = block_encode(terms, epsilon, self_inverse=True)
    assert phase_estimation(finer, 0.01).energy_error <= 0.01


@pytest.mark.parametrize("options", [{}, {"confidence": 0.99}, {"max_qubits": 70}])
def test_the_finest_error_that_is_suggested_works(options):
    h = models.ising_lattice(3, h=0.7)
    with pytest.raises(ValueError, match="energy_error=1e-14 is finer") as error:
        phase_estimation(h, 1e-14, **options)
    finest = float(str(error.value).rstrip(".").split()[-1])
    assert phase_estimation(h, finest, **options).energy_error <= finest
