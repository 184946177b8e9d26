"""Operators of the real libraries, as objects and as printouts, against their own matrices."""

import cirq
import numpy as np
import openfermion
import pennylane as qml
import pytest
from qiskit.quantum_info import Operator, Pauli, PauliList, SparseObservable, SparsePauliOp

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.operators import as_pauli_sum
from tests.reference import assert_close, matrix

N = 3


def random_terms(seed):
    rng = np.random.default_rng(seed)
    labels = ["".join(rng.choice(list("IXYZ"), N)) for _ in range(rng.integers(0, 9))]
    kinds = [1, 1j, np.exp(1j * rng.normal())]
    return [(label, complex(rng.normal() * rng.choice(kinds))) for label in [*labels, "XYZ"]]


def in_cirq(terms, qubits=None):
    qubits = qubits or cirq.LineQubit.range(N)
    return cirq.PauliSum.from_pauli_strings(
        [cirq.DensePauliString(label, coefficient=c).on(*qubits) for label, c in terms]
    )


def in_pennylane(terms, wires=range(N), build=qml.Hamiltonian):
    wire_map = {wire: i for i, wire in enumerate(wires)}
    words = [qml.pauli.string_to_pauli_word(label, wire_map) for label, _ in terms]
    return build([c for _, c in terms], words)


def cirq_sum(terms):
    operator = in_cirq(terms)
    return operator, operator.matrix(), 1e-3


def cirq_named_sum(terms):
    operator = in_cirq(terms, [cirq.NamedQubit(name) for name in ("b10", "b2", "a")])
    return operator, operator.matrix(), 1e-3


def cirq_mixed_sum(terms):
    operator = in_cirq(terms, [cirq.LineQubit(-2), cirq.GridQubit(10, 0), cirq.GridQubit(2, 1)])
    return operator, operator.matrix(), 1e-3


def cirq_string(terms):
    [operator] = in_cirq(terms[-1:])
    return operator, operator.matrix(cirq.LineQubit.range(N)), 1e-12


def cirq_dense_string(terms):
    label, c = terms[0]
    matrix = c * cirq.unitary(cirq.DensePauliString(label))
    return cirq.DensePauliString(label, coefficient=c), matrix, 1e-12


def openfermion_operator(terms):
    operator = openfermion.QubitOperator()
    for label, c in terms:
        operator += openfermion.QubitOperator([f for f in enumerate(label) if f[1] != "I"], c)
    return operator, openfermion.get_sparse_operator(operator).toarray(), 1e-12


def qiskit_operator(terms):
    operator = SparsePauliOp.from_list(terms)
    return operator, operator.to_operator().reverse_qargs().data, 1e-8


def qiskit_phased_operator(terms):
    labels = [("-i", "-", "i", "")[k % 4] + label for k, (label, _) in enumerate(terms)]
    operator = SparsePauliOp(PauliList(labels), [c for _, c in terms], ignore_pauli_phase=True)
    return operator, Operator(operator.to_matrix()).reverse_qargs().data, 1e-8


def pennylane_hamiltonian(terms):
    operator = in_pennylane(terms)
    return operator, qml.matrix(operator, wire_order=range(N)), 1e-12


def pennylane_nested(terms):
    operator = -2 * in_pennylane(terms, build=qml.dot) + 0.5 * qml.X(2) @ qml.Z(0)
    return operator, qml.matrix(operator, wire_order=range(N)), 1e-12


def pennylane_named(terms):
    operator = in_pennylane(terms, ["b", 1, "a"])
    return operator, qml.matrix(operator), 1e-12


def pennylane_sentence(terms):
    operator = in_pennylane(terms).pauli_rep
    return operator, operator.to_mat(wire_order=range(N)), 1e-12


def pennylane_named_sentence(terms):
    operator = in_pennylane(terms, ["sys", "bath", "anc"]).pauli_rep
    wires = list(dict.fromkeys(wire for word in operator for wire in word))
    return operator, operator.to_mat(wire_order=wires), 1e-12


@pytest.mark.parametrize(
    "build",
    [
        *(cirq_sum, cirq_named_sum, cirq_mixed_sum, cirq_string, cirq_dense_string),
        *(openfermion_operator, qiskit_operator, qiskit_phased_operator),
        *(pennylane_hamiltonian, pennylane_nested, pennylane_named, pennylane_sentence),
        pennylane_named_sentence,
    ],
)
def test_matrix_is_the_librarys_own(build, tmp_path):
    path = tmp_path / "printout"
    for seed in range(20):
        terms = random_terms(seed)
        operator, matrix, last_digit = build(terms)
        assert np.abs(as_pauli_sum(operator).to_sparse() - matrix).max() < 1e-12
        printouts = [str(operator)] + [repr(operator)] * ("cirq" not in build.__name__)
        for printout in printouts:
            path.write_text(printout)
            assert np.abs(PauliSum.read(path).to_sparse() - matrix).max() < last_digit * len(terms)


@pytest.mark.parametrize("seed", range(10))
def test_back_to_cirq(seed):
    h = PauliSum.from_terms(random_terms(seed))
    assert np.abs(h.to_cirq().matrix() - h.to_sparse()).max() < 1e-12
    assert as_pauli_sum(h.to_cirq()) == h


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_coefficients_survive(scale):
    h = PauliSum.from_terms({"XZ": scale, "IY": -scale})
    assert as_pauli_sum(h.to_cirq()) == h
    assert as_pauli_sum(in_pennylane(h.terms, range(2))) == h
    assert as_pauli_sum(SparsePauliOp(["ZX", "YI"], [scale, -scale])) == h


@pytest.mark.parametrize(
    "operator",
    [
        cirq.X(cirq.LineQubit(2)),
        cirq.MutableDensePauliString("IIX"),
        openfermion.QubitOperator("X2"),
        SparsePauliOp("XII"),
        Pauli("XII"),
        SparseObservable("XII"),
        qml.X(2),
        qml.X(np.int64(2)) @ qml.I(0),
        qml.pauli.PauliWord({2: "X"}),
    ],
    ids=lambda operator: type(operator).__name__,
)
def test_their_qubit_i_is_our_qubit_i(operator):
    assert as_pauli_sum(operator).terms == (("IIX", 1),)
    assert PauliSum.from_operator(operator, n_qubits=4).terms == (("IIXI", 1),)


def test_idle_wires_count_for_the_width():
    assert as_pauli_sum(qml.X(0) @ qml.I(2)).terms == (("XII", 1),)


@pytest.mark.parametrize("label", ["XZ", "-YI", "iIY", "-iYZ"])
def test_a_qiskit_pauli_keeps_its_phase(label):
    assert_close(matrix(as_pauli_sum(Pauli(label))), Operator(Pauli(label)).reverse_qargs().data)


def test_projectors_of_a_sparse_observable():
    states = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}
    for letter, state in states.items():
        projector = np.outer(state, np.conj(state)) / np.vdot(state, state)
        h = as_pauli_sum(SparseObservable.from_list([(f"IY{letter}", 2j)]))
        assert_close(matrix(h), np.kron(projector, matrix({"YI": 2j})))
    with pytest.raises(OperatorError, match="terms are past the limit"):
        as_pauli_sum(SparseObservable("0" * 40))


def test_order_of_named_qubits_can_be_set():
    a, b, idle = cirq.NamedQubit("a"), cirq.LineQubit(7), cirq.GridQubit(0, 0)
    for operator, order in (
        (cirq.X(a) * cirq.Z(b), [b, idle, a]),
        (qml.X("a") @ qml.Z(7), qml.wires.Wires([7, "idle", "a"])),
    ):
        assert PauliSum.from_operator(operator, qubit_order=order).terms == (("ZIX", 1),)
        with pytest.raises(OperatorError, match="lacks the qubit"):
            PauliSum.from_operator(operator, qubit_order=order[:2])


@pytest.mark.parametrize("operator", [openfermion.QubitOperator(), cirq.PauliSum()])
def test_empty_operators(operator):
    with pytest.raises(OperatorError, match="zero"):
        as_pauli_sum(operator)


def test_qiskit_order_cannot_be_contradicted():
    with pytest.raises(OperatorError, match="always has qubit 0 rightmost"):
        PauliSum.from_operator(SparsePauliOp("XZ"), qubit_order="leftmost")
