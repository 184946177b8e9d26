"""States, from their gates."""

import pickle
from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from attrs import frozen
from qualtran import Bloq, BloqBuilder, QBit, Register, Side, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs import block_encoding as stock
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from qualtran.serialization.resolver_dict import add_to_resolver_dict

from qualtran_tare import (
    Grouped,
    PauliSum,
    Tare,
    amplify,
    block_encode,
    costs,
    export,
    models,
    prepare_state,
    simulate_block,
    t_count,
)
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.state import adjoint_error
from qualtran_tare.simulation.blocks import GateList
from qualtran_tare.simulation.sparse_state import SparseState
from tests.flattened import flat_qubits
from tests.reference import assert_close, controlled_matrix, decomposed_counts, matrix

A = {"XI": 0.5, "ZY": 0.3j, "IZ": -0.2}


def vector(amplitudes):
    result = np.zeros(2 ** len(next(iter(amplitudes))), dtype=complex)
    for string, amplitude in amplitudes.items():
        result[int(string, 2)] = amplitude
    return result


def prepared(state):
    return state.alpha * simulate_block(state)[:, 0]


def random_amplitudes(n, count, seed, is_complex=True):
    rng, strings = np.random.default_rng(seed), {}
    while len(strings) < count:
        strings["".join(rng.choice(["0", "1"], n))] = None
    values = rng.normal(size=count) + is_complex * 1j * rng.normal(size=count)
    return dict(zip(strings, values / np.linalg.norm(values)))


def random_orbitals(n, filled, seed, is_complex=False):
    rng = np.random.default_rng(seed)
    draws = [rng.normal(size=(n, n)) + is_complex * 1j * rng.normal(size=(n, n)) for _ in filled]
    return [np.linalg.qr(draw)[0][:, :count] for draw, count in zip(draws, filled)]


def densities(orbitals):
    return np.array([columns @ columns.conj().T for columns in orbitals])


def slater(orbitals):
    """By creation operators, with spin orbital (p, σ) on qubit 2p + σ."""
    n = 2 * len(orbitals[0])
    factors = np.diag([1, -1]), np.array([[0, 0], [1, 0]]), np.eye(2)
    create = [reduce(np.kron, [factors[1 + np.sign(k - q)] for k in range(n)]) for q in range(n)]
    state = np.eye(2**n)[0]
    for spin, columns in enumerate(orbitals):
        for column in columns.T:
            state = sum(c * create[2 * p + spin] @ state for p, c in enumerate(column))
    return state


def from_zero(state, kept=slice(None)):
    """The amplitudes of a wide state, by their bit strings' values."""
    listed = GateList(state)
    simulated = SparseState.zero(listed.size, 1)
    for gate, qubits in listed.steps:
        simulated.apply(gate, qubits)
    simulated.settle()
    return dict(zip(simulated.value_of(listed.outputs[kept]).tolist(), simulated.values))


def test_a_bit_string_is_x_gates_with_qubit_0_leftmost():
    state = prepare_state("1101")
    assert state.bloq_counts() == {gates.XGate(): 3}
    assert (state.epsilon, state.alpha, state.signature) == (0, 1, Signature.build(system=4))
    assert_close(prepared(state), np.eye(16)[13])


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("n", "count"), [(1, 1), (1, 2), (3, 3), (3, 8), (5, 7), (6, 50)])
def test_few_states_have_their_phases_and_are_unitary_on_every_input(n, count, is_complex):
    amplitudes = random_amplitudes(n, count, seed=count, is_complex=is_complex)
    state = prepare_state(amplitudes, epsilon=1e-4)
    unitary = simulate_block(state)  # It refuses a work qubit that is left dirty.
    assert_close(unitary[:, 0], vector(amplitudes))
    assert_close(simulate_block(state.adjoint()) @ unitary, np.eye(2**n))
    assert state.synthesis_error == state.epsilon <= 1e-4


def test_a_hundred_determinants_on_forty_qubits():
    amplitudes = random_amplitudes(40, 100, seed=0)
    state = prepare_state(amplitudes, epsilon=1e-4)
    assert t_count(state) < 8000 and state.epsilon <= 1e-4
    found = from_zero(state)
    assert_close([found[int(string, 2)] for string in amplitudes], list(amplitudes.values()))


def test_exact_angles_take_no_rotation_and_zero_amplitudes_no_gate():
    state = prepare_state({"0000": 0.5**0.5, "1111": -(0.5**0.5), "0110": 0})
    assert (t_count(state), state.epsilon) == (0, 0)


def test_equal_branches_are_grown_once():
    assert t_count(prepare_state({f"{k:06b}": 1 / 8 for k in range(64)})) == 0
    amplitudes = {"000": 0.6, "100": 0.4j, "101": -0.4, "110": 0.4j, "111": -0.4}
    assert_close(prepared(prepare_state(amplitudes)), vector(amplitudes))


def test_rounded_amplitudes_are_normalised():
    expected = vector({"10": 0.99, "01": -0.14}) / np.hypot(0.99, 0.14)
    assert_close(prepared(prepare_state({"10": 0.99, "01": -0.14})), expected)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(
    ("n", "filled"), [(1, (0, 0)), (1, (1, 1)), (2, (1, 0)), (3, (2, 1)), (3, (3, 2)), (4, (2, 2))]
)
def test_a_determinant_is_what_creation_operators_give(n, filled, is_complex):
    orbitals = random_orbitals(n, filled, seed=n, is_complex=is_complex)
    state, expected = prepare_state(densities(orbitals)), slater(orbitals)
    leading = expected[int(state.bits, 2)]
    assert_close(prepared(state), expected * abs(leading) / leading)
    assert state.epsilon <= 1e-6
    assert state.gates.n_rotations == (2 + is_complex) * sum(k * (n - k) for k in filled)


def test_a_determinant_in_many_parts_has_its_minors_as_amplitudes():
    orbitals = random_orbitals(36, (2, 0), seed=1)
    state = prepare_state(densities(orbitals))
    assert len(state.angles) > 64
    found = from_zero(state, kept=slice(0, None, 2))
    pairs = list(combinations(range(36), 2))
    minors = np.array([np.linalg.det(orbitals[0][list(pair)]) for pair in pairs])
    amplitudes = [found[sum(1 << 35 - p for p in pair)] for pair in pairs]
    assert_close(abs(np.vdot(minors, amplitudes)), 1)


def test_a_determinant_pays_only_for_orbitals_that_mix():
    plain = np.array([np.diag([1.0, 0, 1, 0]), np.diag([0.0, 1, 0, 0])])
    assert prepare_state(plain).bloq_counts() == prepare_state("10011000").bloq_counts()
    assert prepare_state(plain).bits == "10011000"
    plain[0, ::3, ::3] = np.outer([0.8, 0.6], [0.8, 0.6]) + 1e-16
    assert prepare_state(plain).gates.n_rotations == 2


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ("", "is no basis state"),
        ("10x", "'10x' is no basis state"),
        ({3: 1}, "3 is no basis state"),
        ({"10": 0.6, "1": 0.8}, "differ in length"),
        ({"0": 1, "1": 1}, "their norm is 1.414"),
        ({}, "at least one"),
        ({"0": float("nan")}, "amplitude of '0' is nan"),
        ({"0": "1"}, "amplitude of '0' is '1'"),
        (None, "None is no state"),
        ([0, 1, 0], "is no state"),
        (np.eye(2), "is no state"),
        (np.full((2, 2, 2), 0.3), "from being projectors"),
        (np.full((2, 2, 2), np.nan), "from being projectors"),
        (np.array([[[1, 1], [0, 0]]] * 2), "from being projectors"),
        (block_encode(A).controlled(), "no pure state"),
        (gates.ZeroEffect(), "no pure state"),
        (StatePreparationAliasSampling.from_probabilities([0.3, 0.7]), "no pure state"),
    ],
)
def test_what_is_no_state_is_named(state, message):
    with pytest.raises((ValueError, TypeError), match=message):
        prepare_state(state)


def test_a_wrong_width_or_error_is_named():
    with pytest.raises(ValueError, match="has 3 qubits, but the operator has 2"):
        block_encode(A) @ "010"
    for epsilon in (0, -1, float("nan"), "1e-3", 1e-20):
        with pytest.raises(ValueError, match="Give"):
            prepare_state({"0": 0.6, "1": 0.8}, epsilon)


@frozen
class Created(Bloq):
    """(|00⟩ + |11⟩)|−⟩|1⟩/√2, by an And and a work qubit that is clean only from zero."""

    signature = Signature([Register(name, QBit(), side=Side.RIGHT) for name in "abcd"])

    def build_composite_bloq(self, bb):
        a, d = bb.add(gates.PlusState()), bb.add(gates.OneState())
        work, c = bb.add(gates.CNOT(), ctrl=bb.add(gates.PlusState()), target=bb.allocate(1))
        c, work = bb.add(gates.CNOT(), ctrl=c, target=work)
        bb.free(work)
        (a, d), b = bb.add(And(), ctrl=[a, d])
        return {"a": a, "b": b, "c": bb.add(gates.ZGate(), q=c), "d": d}


add_to_resolver_dict(Created)


@frozen
class Tilted(Bloq):
    """Its `alpha` is an angle."""

    alpha: float
    signature = Signature.build(q=1)

    def build_composite_bloq(self, bb, q):
        return {"q": bb.add(gates.Ry(self.alpha), q=q)}


def test_other_peoples_states():
    assert_close(prepared(as_state(gates.IntState(6, 3))), np.eye(8)[6])
    assert_close(prepared(as_state(Tilted(0.6))), [np.cos(0.3), np.sin(0.3)])
    expected = vector({"0001": 0.5, "0011": -0.5, "1101": 0.5, "1111": -0.5})
    assert_close(prepared(as_state(Created())), expected)
    encoding = block_encode(A)
    assert_close(prepared(as_state(encoding)), matrix(A)[:, 0])


def test_an_encoding_times_a_state_is_a_state():
    amplitudes, a = random_amplitudes(2, 3, seed=1), block_encode(A, epsilon=1e-6)
    assert_close(prepared(a @ "01"), matrix(A)[:, 1])
    twice = a @ (a.adjoint() @ amplitudes)
    assert_close(prepared(twice), matrix(A) @ matrix(A).conj().T @ vector(amplitudes))
    assert twice.alpha * twice.synthesis_error <= twice.epsilon < 3e-6
    foreign = stock.Unitary(gates.CNOT())
    assert_close(prepared(foreign @ prepare_state("10")), np.eye(4)[3])
    assert_close(prepared(a @ gates.IntState(2, 2)), matrix(A)[:, 2])
    with pytest.raises(TypeError):
        prepare_state("01") @ a


STATES = {
    "bits": lambda: prepare_state("10"),
    "few": lambda: prepare_state(random_amplitudes(3, 5, seed=2)),
    "determinant": lambda: prepare_state(densities(random_orbitals(2, (1, 1), 3, True))),
    "filled": lambda: prepare_state(np.ones((2, 1, 1))),
    "created": lambda: as_state(Created()),
    "applied": lambda: block_encode(A) @ {"00": 0.6, "11": 0.8j},
    "amplified": lambda: amplify(block_encode({"X": 0.8, "Z": 0.1j}) @ "0", 0.7, 0.05),
}


@pytest.mark.parametrize("name", STATES)
def test_a_state_is_a_bloq_like_any_other(name):
    state = STATES[name]()
    unitary = simulate_block(state, zeroed=())
    assert_close(simulate_block(state.adjoint(), zeroed=()), unitary.conj().T)
    assert_close(simulate_block(state.controlled(), zeroed=()), controlled_matrix(unitary))
    for form in (state, state.controlled(), state.adjoint()):
        assert t_count(form) == decomposed_counts(form)["t"]
        assert costs.qubit_count(form) == flat_qubits(form)
    assert sum(row.t_count for row in costs.breakdown(state).rows) == t_count(state)
    assert "OPENQASM" in export.to_qasm(state)
    for copy in (pickle.loads(pickle.dumps(state)), bloqs_from_proto(bloqs_to_proto(state))[0]):
        assert export.to_qasm(copy) == export.to_qasm(state)
        assert copy.epsilon == state.epsilon


def test_only_a_part_that_stands_for_its_own_adjoint_keeps_that_from_being_exact():
    terms = {"XI": 0.5, "ZY": 0.3, "IZ": -0.2}
    assert adjoint_error(Grouped.from_operator(terms, self_inverse=True) @ "00") == 0
    assert adjoint_error(Tare.from_operator(terms) @ {"00": 0.6, "11": 0.8}) == 0
    unpaired = Tare.from_operator(terms, self_inverse=True)
    assert adjoint_error(unpaired @ "00") == 2 * unpaired.synthesis_error > 0


def test_the_adjoint_of_a_foreign_encoding_is_an_operand():
    own = stock.Product((stock.Unitary(gates.TGate()), stock.Unitary(gates.Hadamard())))
    ours, x = block_encode({"X": 0.5}), matrix({"X": 0.5})
    u = np.diag([1, 1j**0.5]) @ matrix({"X": 0.5**0.5, "Z": 0.5**0.5})
    for encoding, expected in (
        (ours + own - own.adjoint(), x + u - u.conj().T),
        (ours @ own.adjoint(), x @ u.conj().T),
        (own.adjoint() @ ours, u.conj().T @ x),
        (ours.kron(own.adjoint()), np.kron(x, u.conj().T)),
    ):
        assert_close(encoding.alpha * simulate_block(encoding), expected)
    with pytest.raises(TypeError, match="Put one of our encodings first"):
        own.adjoint() + ours


@pytest.mark.parametrize("divisor", [0, 0.0, np.float64(0), float("inf"), float("nan")])
def test_a_bad_divisor_is_named(divisor):
    with pytest.raises(ValueError, match="cannot be divided by"):
        block_encode(A) / divisor


def test_rounding_noise_leaves_a_toy_narrow():
    h2 = models.load("h2")
    noise = {left + right: 1e-17 for left in ("XZX", "YZY", "XIX") for right in "IXYZ"}
    noisy = block_encode(PauliSum.from_terms(dict(h2.terms) | noise))
    assert len(noisy.dropped_terms) == 12
    assert costs.qubit_count(noisy) == costs.qubit_count(block_encode(h2))


def test_a_state_that_borrows_a_qubit_is_refused():
    bb = BloqBuilder()
    borrowed, system = bb.allocate(1, dirty=True), bb.allocate(1)
    borrowed, system = bb.add(gates.CNOT(), ctrl=borrowed, target=system)
    bb.free(borrowed, dirty=True)
    with pytest.raises(ValueError, match="borrows a qubit"):
        t_count(prepare_state(bb.finalize(system=system)))
