"""Phase estimation and ground energies by product formulas."""

import json
import math
import pickle

import numpy as np
import pytest
import scipy.linalg
from attrs import evolve
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

from qualtran_tare import (
    PauliSum,
    PhaseEstimation,
    ProductFormula,
    block_encode,
    ground_energy,
    models,
    phase_estimation,
    prepare_state,
    simulate_block,
    t_count,
    verify,
)
from qualtran_tare.algorithms.estimation import chooser
from qualtran_tare.algorithms.estimation.product_estimation import drift
from qualtran_tare.algorithms.experiments.ground_energy import EstimationFromState
from qualtran_tare.cli import main
from qualtran_tare.costs import qubit_count
from qualtran_tare.product import plan as planning
from qualtran_tare.product.splitting import split
from qualtran_tare.simulation.blocks import GateList, run_to_zero
from qualtran_tare.simulation.sparse_state import SparseState
from tests.algorithms.test_experiments import miss
from tests.reference import controlled_matrix, decomposed_counts, matrix, random_terms

PAIR = {"ZZ": -1.0, "XI": 0.7, "IX": 0.7, "YI": 0.2, "II": 0.4}
COMMUTING = {"ZI": 0.6, "IZ": -0.35, "ZZ": -0.2, "II": -3.0}  # Its highest energy ends the range.


def from_gates(circuit, qpe):
    """Each outcome's chance, and its energy."""
    listed = GateList(circuit)
    state = SparseState.zero(listed.size)
    run_to_zero(state, listed.steps, [])
    outcomes = state.value_of(listed.outputs[: qpe.bits]).astype(int)
    chances = np.bincount(outcomes, np.abs(state.values) ** 2, 2**qpe.bits)
    assert chances.sum() == pytest.approx(1)
    return chances, np.array([qpe.energy(k) for k in range(2**qpe.bits)])


def assert_keeps_its_error(qpe, value, vector):
    circuit = EstimationFromState(prepare_state(vector, 1e-12), qpe)
    chances, energies = from_gates(circuit, qpe)
    if qpe.confidence is None:
        assert math.sqrt(chances @ (energies - value) ** 2) <= qpe.energy_error
    else:
        assert chances[np.abs(energies - value) <= qpe.energy_error].sum() >= qpe.confidence


@pytest.mark.parametrize("confidence", [None, 0.9])
@pytest.mark.parametrize("h", [PAIR, COMMUTING, random_terms(2, 5, seed=3)])
def test_every_eigenstate_keeps_the_error(h, confidence):
    qpe = phase_estimation(h, 0.25, confidence=confidence, method="product")
    assert qpe.method == "product" and 0.15 < qpe.energy_error <= 0.25
    values, vectors = np.linalg.eigh(matrix(h))
    for value, vector in zip(values, vectors.T):
        assert_keeps_its_error(qpe, value, vector)


@pytest.mark.parametrize("confidence", [None, 0.95])
@pytest.mark.parametrize("place", [0, 0.45, 1])
def test_an_energy_at_either_end_of_its_claims_keeps_the_error(place, confidence):
    values, vectors = np.linalg.eigh(matrix(PAIR))
    claims = {"energy_at_least": values[1] - place, "energy_at_most": values[1] + 1 - place}
    qpe = phase_estimation(PAIR, 0.12, confidence=confidence, method="product", **claims)
    assert qpe.energy_error <= 0.12 and qpe.long_steps > 2
    assert_keeps_its_error(qpe, values[1], vectors[:, 1])


def test_catalysts_serve_every_run(monkeypatch):
    monkeypatch.setattr(planning, "MANY_UNITS", 1)
    monkeypatch.setattr("qualtran_tare.product.batches.MANY_UNITS", 1)
    h = PauliSum.from_terms({"XII": 1, "IXI": -1, "IIX": 1, "XXX": 2, "ZZI": 0.6})
    qpe = phase_estimation(h, 0.8, max_qubits=math.inf, method="product")
    plan = next(p for p in planning.step_plans(split(h)) if p.formula == "omelyan2")
    step = ProductFormula.of(plan.with_catalyst(9), qpe.encoding.time, 1, qpe.rotation_eps)
    qpe = evolve(qpe, encoding=step)
    assert step.ancilla_bitsize and qpe.long_steps > 1 and qpe.energy_error < 1.5
    values, vectors = np.linalg.eigh(matrix(h))
    assert_keeps_its_error(qpe, values[2], vectors[:, 2])


@pytest.mark.parametrize(("shorts", "long_steps"), [(1, 1), (1, 6), (3, 4), (4, 2)])
def test_the_drift_bounds_what_any_wrong_steps_do(shorts, long_steps):
    rng, times = np.random.default_rng(shorts), 2**shorts * (long_steps + 1)
    window = np.sin(np.pi * np.arange(1, times + 1) / (times + 1)) * math.sqrt(2 / (times + 1))
    worst = 0.0
    for trial in range(40):
        errors = rng.uniform(0, 0.05, shorts + 1) * rng.integers(0, 2, shorts + 1) + 1e-3
        axes = rng.normal(size=(shorts + 1, 3)) if trial % 2 else np.ones((shorts + 1, 3))
        turns = [matrix(dict(zip("XYZ", axis / np.linalg.norm(axis)))) for axis in axes]
        steps = [scipy.linalg.expm(1j * error * turn) for error, turn in zip(errors, turns)]
        states = np.tile(np.array([1, 0j]), (times, 1))
        for x in range(times):
            powers = [2 * (x >> j & 1) - 1 for j in range(shorts)]
            for step, power in zip(steps, [*powers, 2 * (x >> shorts) - long_steps]):
                states[x] = np.linalg.matrix_power(step, power) @ states[x]
        moves = (np.abs(np.diff(states, axis=0)) ** 2).sum(axis=1)
        worst = max(worst, window[1:] * window[:-1] @ moves / drift(list(errors)))
    assert 0.6 < worst <= 1


@pytest.mark.parametrize(
    ("h", "weights"), [(PAIR, [0.6, 0.1, 0, 0.3]), (COMMUTING, [0.6, 0, 0, 0.4])]
)
def test_a_ground_energy_keeps_its_confidence_on_a_superposition(h, weights):
    values, vectors = np.linalg.eigh(matrix(h))
    # The claims are true of the ground state alone. Its highest part must not wrap round.
    claims = {"energy_at_least": values[0] - 0.1, "energy_at_most": values[0] + 0.1}
    state = vectors @ np.sqrt(weights)
    experiment = ground_energy(h, state, 0.6, 0.3, 0.95, method="product", **claims)
    qpe = experiment.estimation
    chances, energies = from_gates(experiment.circuit, qpe)
    assert experiment.method == "product" and "steps" in repr(experiment)
    assert miss(experiment, chances, energies - values[0]) <= 0.05
    samples = [k for seed in range(60) for k in experiment.sample(seed)]
    drawn = np.bincount(samples, minlength=len(chances)).cumsum() / len(samples)
    assert np.abs(drawn - chances.cumsum()).max() < qpe.stray + 2 / math.sqrt(len(samples))


def test_it_is_a_bloq_like_any_other():
    h = PauliSum.from_terms({"X": 0.6, "Z": -0.3, "I": 0.2})
    qpe = phase_estimation(h, 0.5, method="product")
    assert isinstance(qpe, PhaseEstimation) and isinstance(qpe.encoding, ProductFormula)
    assert t_count(qpe) == decomposed_counts(qpe)["t"]
    whole = simulate_block(qpe, ())
    assert np.allclose(simulate_block(qpe.controlled(), ()), controlled_matrix(whole))
    assert np.allclose(simulate_block(qpe.adjoint(), ()), whole.conj().T)
    for opened in (pickle.loads(pickle.dumps(qpe)), bloqs_from_proto(bloqs_to_proto(qpe))[0]):
        assert opened == qpe and opened.energy_error == qpe.energy_error
    assert verify(qpe.encoding, h - qpe.offset)


def test_the_error_is_kept_over_a_seeded_sweep():
    rng = np.random.default_rng(0)
    for seed in range(6):
        h = PauliSum.from_terms(random_terms(3, 1 + seed % 6, seed)) * 10.0 ** rng.integers(-9, 9)
        norm = sum(abs(c) for _, c in h.terms)
        error, claim = norm * 10 ** rng.uniform(-5, 0.5), norm * 10 ** rng.uniform(-8, 0)
        options = {"confidence": [None, 0.5, 0.99999][seed % 3], "method": "product"}
        plain = phase_estimation(h + 1e-3 * norm, error, **options)
        claimed = phase_estimation(h, error, energy_at_least=0, energy_at_most=claim, **options)
        assert max(plain.energy_error, claimed.energy_error) <= error


def test_terms_that_commute_take_one_exponential_for_each_bit():
    qpe = phase_estimation(models.ising_lattice(12, h=0, periodic=True), 1e-6)
    assert qpe.method == "product" and t_count(qpe) < 50_000


def test_one_claim_alone_narrows_nothing():
    plain = phase_estimation(PAIR, 0.01, method="product")
    for claim in ({"energy_at_most": -1}, {"energy_at_least": -1}):
        assert phase_estimation(PAIR, 0.01, method="product", **claim).energies == plain.energies


def test_hubbards_model_is_below_the_record():
    h, error = models.hubbard_lattice((8, 8), u=8, periodic=True).shifted(64), 0.0051 * 64
    plain = phase_estimation(h, error, method="product")
    claimed = phase_estimation(h, error, method="product", energy_at_least=-48, energy_at_most=-16)
    assert t_count(plain) <= 1.4e6 and t_count(claimed) <= 9.5e5
    assert max(plain.energy_error, claimed.energy_error) <= error


@pytest.mark.parametrize("limit", [70, 90, 120])
def test_a_limit_on_the_qubits_holds(limit):
    qpe = phase_estimation(models.ising_lattice(40, h=1), 0.2, limit, method="product")
    assert qubit_count(qpe) <= limit and qpe.energy_error <= 0.2


def test_a_molecule_is_never_split_into_layers(monkeypatch):
    monkeypatch.setattr(chooser, "split", None)
    assert phase_estimation(models.load("h4")).method == "walks"


@pytest.mark.parametrize("method", ["auto", "product"])
@pytest.mark.parametrize("h", [PAIR, models.ising_lattice(9, h=0.7)])
def test_the_refusal_names_the_fewest_qubits(h, method):
    with pytest.raises(ValueError, match="Nothing fits") as refusal:
        phase_estimation(h, 0.1, max_qubits=1, method=method)
    fewest = int(str(refusal.value).split()[-1].rstrip("."))
    assert qubit_count(phase_estimation(h, 0.1, max_qubits=fewest, method=method)) == fewest
    with pytest.raises(ValueError, match=f"is {fewest}"):
        phase_estimation(h, 0.1, max_qubits=fewest - 1, method=method)


@pytest.mark.parametrize(("error", "confidence"), [(0.2, None), (0.005, None), (0.02, 0.95)])
@pytest.mark.parametrize("h", [COMMUTING, models.ising_lattice(9, h=0.7)])
def test_a_circuit_fits_in_its_own_qubits(h, error, confidence):
    options = {"confidence": confidence, "method": "product"}
    qubits = qubit_count(phase_estimation(h, error, **options))
    assert qubit_count(phase_estimation(h, error, max_qubits=qubits, **options)) <= qubits


def test_a_full_register_needs_one_work_qubit():
    qpe = phase_estimation(PAIR, 0.2, max_qubits=10, method="product")
    assert qubit_count(qpe) == qpe.signature.n_qubits() + 1 and qpe.energy_error <= 0.2
    values, vectors = np.linalg.eigh(matrix(PAIR))
    assert_keeps_its_error(qpe, values[0], vectors[:, 0])


def test_the_identity_is_refused_with_a_remedy():
    with pytest.raises(ValueError, match="Use time_evolution"):
        ProductFormula.from_operator({"II": -3}, t=1, steps=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "trotter"}, "'walks', 'product'"),
        ({"energy_at_least": 1, "energy_at_most": 0}, "energy_at_least=1.0 is above energy_at"),
        ({"energy_at_least": 9}, "above every energy"),
        ({"energy_at_least": "low"}, "energy_at_least='low'"),
        ({"energy_at_most": -9, "method": "product"}, "below the range"),
        ({"energy_error": 1e-17, "method": "product"}, "finer than"),
    ],
)
def test_refusals(options, message):
    options = {"energy_error": 0.1} | options
    with pytest.raises(ValueError, match=message):
        phase_estimation(PAIR, **options)
    with pytest.raises(ValueError, match=message):
        ground_energy(PAIR, "00", 0.3, **options)


def test_an_encoding_has_no_terms_to_split():
    with pytest.raises(ValueError, match="needs the operator's terms"):
        phase_estimation(block_encode(PAIR, self_inverse=True), 0.1, method="product")


def test_the_command_takes_the_method_and_the_claims(tmp_path, capsys):
    PauliSum.from_terms(PAIR).write(file := tmp_path / "pair.txt")
    claims = ["--energy-at-least", "-2", "--energy-at-most", "-1"]
    main(
        ["estimate", str(file), "--energy-error", "0.01", "--method", "product", *claims, "--json"]
    )
    data = json.loads(capsys.readouterr().out)
    qpe = phase_estimation(PAIR, 0.01, method="product", energy_at_least=-2, energy_at_most=-1)
    assert (data["method"], data["energy_at_least"]) == ("product", -2)
    assert (data["t_count"], data["walks"]) == (t_count(qpe), qpe.walks)
