"""The terms in an operator of Cirq, OpenFermion, Qiskit or PennyLane."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import starmap
from typing import Any

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.integrals import TO_QUBITS
from qualtran_tare.operators.labels import Indexed, without_phase
from qualtran_tare.operators.limits import check_size, is_index
from qualtran_tare.operators.terms import QubitOrder, checked_order, own_order

_JORDAN_WIGNER = "openfermion.jordan_wigner(operator)"
_MAPS_TO_QUBITS = {
    "openfermion.FermionOperator": _JORDAN_WIGNER,
    "openfermion.MajoranaOperator": _JORDAN_WIGNER,
    "openfermion.DiagonalCoulombHamiltonian": _JORDAN_WIGNER,
    "openfermion.DOCIHamiltonian": "operator.qubit_operator",  # It is a PolynomialTensor too.
    "openfermion.PolynomialTensor": TO_QUBITS,
    "pennylane.FermiWord": "pennylane.jordan_wigner(operator)",
    "pennylane.FermiSentence": "pennylane.jordan_wigner(operator)",
}


def class_names(operator: Any) -> set[str]:
    """The object's class and its bases, each as library.Name, so that no library is imported."""
    return {f"{c.__module__.split('.')[0]}.{c.__name__}" for c in type(operator).__mro__}


def library_entries(operator: Any, qubit_order: QubitOrder) -> tuple[Any, QubitOrder]:
    """The (label, coefficient) pairs of a library's operator, and the order to read them in.

    Anything else is returned as it is.
    """
    order = checked_order(qubit_order)
    classes = class_names(operator)
    for name in filter(classes.__contains__, _MAPS_TO_QUBITS):
        raise OperatorError(
            f"this {type(operator).__name__} acts on fermions; map it to qubits first, "
            f"for example with {_MAPS_TO_QUBITS[name]}"
        )
    if classes & {"openfermion.QubitOperator", "openfermion.IsingOperator"}:
        return operator.terms, order
    if classes & {"qiskit.SparsePauliOp", "qiskit.SparseObservable", "qiskit.Pauli"}:
        return _from_qiskit(operator, classes), own_order(operator, "rightmost", order)
    if "cirq.BaseDensePauliString" in classes:
        label = "".join("IXYZ"[code] for code in operator.pauli_mask)
        return [(label, operator.coefficient)], own_order(operator, "leftmost", order)
    if classes & {"cirq.PauliSum", "cirq.PauliString"}:
        strings = list(operator) if "cirq.PauliSum" in classes else [operator]
        return _from_cirq(strings, order)
    if classes & {"pennylane.Operator", "pennylane.PauliSentence", "pennylane.PauliWord"}:
        return _from_pennylane(operator), order
    kind = getattr(getattr(operator, "dtype", None), "kind", None)
    is_matrix = getattr(operator, "ndim", None) == 2 and kind in ("b", "i", "u", "f", "c")
    if "qiskit.Operator" in classes or is_matrix:
        argument = "operator.reverse_qargs().data" if "qiskit.Operator" in classes else "operator"
        raise OperatorError(
            f"this {type(operator).__name__} is a matrix; find its Pauli strings with "
            f"PauliSum.from_matrix({argument})"
        )
    return operator, order


def _from_qiskit(operator: Any, classes: set[str]) -> Iterator[tuple[str, Any]]:
    from qiskit.quantum_info import SparsePauliOp

    if "qiskit.SparseObservable" in classes:
        # Each projector doubles its term's strings, so they are counted before they are made.
        letters = (label for label, _, _ in operator.to_sparse_list())
        count = sum(2 ** min(64, len(label) - sum(map(label.count, "XYZ"))) for label in letters)
        check_size(operator.num_qubits, count)
        operator = SparsePauliOp.from_sparse_observable(operator)
    elif "qiskit.Pauli" in classes:
        operator = SparsePauliOp(operator)
    return starmap(without_phase, operator.to_list())


def _from_cirq(strings: list[Any], order: QubitOrder) -> tuple[Any, QubitOrder]:
    import cirq

    def name(qubit: Any) -> Hashable:
        return int(qubit.x) if isinstance(qubit, cirq.LineQubit) else qubit

    qubits = sorted({qubit for string in strings for qubit in string.qubits})
    entries = _indexed_terms(qubits, ((string, string.coefficient) for string in strings), name)
    return entries, tuple(map(name, order)) if isinstance(order, tuple) else order


def _from_pennylane(operator: Any) -> Iterator[tuple[Indexed, Any]]:
    if (sentence := operator.pauli_rep) is None:
        raise OperatorError(
            f"{shown(operator)} is not a sum of Pauli words; expand it first, for example with "
            "pennylane.pauli_decompose(operator.matrix(), wire_order=operator.wires, "
            "check_hermitian=False)"
        )
    # The wires of a PauliSentence come from a set, so their order is not repeatable.
    wires = () if isinstance(operator, dict) else operator.wires
    return _indexed_terms(
        wires, sentence.items(), lambda wire: int(wire) if is_index(wire) else wire
    )


def _indexed_terms(
    qubits: Iterable[Any], words: Iterable[tuple[Any, Any]], name: Callable[[Any], Hashable]
) -> Iterator[tuple[Indexed, Any]]:
    """Terms from {qubit: letter}. The first names all the qubits, in the library's order."""
    for k, (word, coefficient) in enumerate(words):
        letters = word if k else dict.fromkeys(qubits, "I") | dict(word.items())
        label = Indexed("".join(map(str, letters.values())), tuple(map(name, letters.keys())))
        yield label, coefficient
