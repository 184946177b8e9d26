"""Terms in a list or dict, or in an operator of Cirq, OpenFermion, Qiskit or PennyLane."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import starmap
from numbers import Number, Real
from typing import TYPE_CHECKING, Any

from qualtran_tare.common.errors import OperatorError, error_at
from qualtran_tare.common.spelling import shown
from qualtran_tare.formats.terms import Term, checked_order, own_order
from qualtran_tare.formats.tokens import (
    A_MATRIX,
    Indexed,
    Label,
    is_number,
    other_form,
    parse_label,
    parse_number,
    plain,
    without_phase,
)
from qualtran_tare.operators.integrals import TO_QUBITS
from qualtran_tare.operators.limits import check_size, is_index
from qualtran_tare.operators.pauli_sum import QubitOrder

if TYPE_CHECKING:
    import cirq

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


def entry_terms(entries: Any, as_pair: Callable[[Any], Any] | None = None) -> Iterator[Term]:
    """The terms of {label: coefficient}, of pairs, or of entries that `as_pair` makes pairs of."""
    if isinstance(entries, Mapping):
        entries = entries.items()
    if not isinstance(entries, Iterable) or isinstance(entries, str | bytes):
        raise OperatorError(
            f"{shown(entries)} is not a sum of Pauli strings; pass pairs such as [('XZ', 0.5)], "
            "a dict, a Cirq PauliSum, an OpenFermion QubitOperator, a Qiskit SparsePauliOp or a "
            "PennyLane operator; for a file, use PauliSum.read, or Molecule.read for integrals"
        )
    for number, entry in enumerate(entries, 1):
        place = ("term", number, entry)
        try:
            label, coefficient = _label_and_coefficient(as_pair(entry) if as_pair else entry)
            term = as_label(label), as_coefficient(coefficient), place
        except OperatorError as problem:
            raise error_at(place, problem) from None
        yield term


def _label_and_coefficient(entry: Any) -> tuple[Any, Any]:
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise OperatorError(f"expected a label and a coefficient, as in ('XZ', 0.5); {A_MATRIX}")
    first, second = entry
    if isinstance(first, str):
        swapped = isinstance(second, str) and bool(is_number(plain(first).strip()))
    else:
        swapped = not isinstance(first, Mapping | tuple | list) or isinstance(second, str)
    return (second, first) if swapped else (first, second)


def as_label(label: Any) -> Label:
    """A label from text, from {qubit: letter}, or from OpenFermion's ((qubit, letter), ...)."""
    if isinstance(label, str):
        return parse_label(str(label))
    if isinstance(label, Indexed):
        return label
    factors = list(label.items()) if isinstance(label, Mapping) else label
    if not isinstance(factors, tuple | list) or not all(map(_is_factor, factors)):
        remedy = "write it like 'XIZ', 'X0 Z2' or {0: 'X'}"
        if isinstance(label, Number):
            remedy += f", or {A_MATRIX}"
        raise OperatorError(
            f"{shown(label)} is not a Pauli label; {other_form(shown(label)) or remedy}"
        )
    letters = "".join(letter for _, letter in factors).upper()
    return Indexed(letters, tuple(_as_index(qubit) for qubit, _ in factors))


def _is_factor(factor: Any) -> bool:
    match factor:
        case [_, str(letter)]:
            return len(letter) == 1 and letter in "IXYZixyz"
    return False


def _as_index(qubit: Any) -> Hashable:
    if is_index(qubit) or (isinstance(qubit, str) and qubit.isdecimal() and len(qubit) < 19):
        return int(qubit)
    raise OperatorError(f"{shown(qubit)} is not a qubit index; number the qubits from 0")


def as_coefficient(value: Any) -> complex:
    """A coefficient from a number, its text, or [real, imaginary]."""
    if type(value) is float:  # The usual case, which is quick.
        return complex(value)
    if isinstance(value, str):
        return parse_number(value)
    try:
        match value:
            case bool():
                pass
            case [Real() as real, Real() as imaginary] if bool not in map(type, value):
                return complex(real, imaginary)
            case _ if (number := complex(value)) or value == 0:
                return number
    except (TypeError, ValueError, OverflowError, RuntimeError):
        pass
    raise OperatorError(
        f"the coefficient {shown(value)} is not a number that fits a float; "
        "give a number, with a value for any symbol"
    )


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
    entries = _on_qubits(qubits, ((string, string.coefficient) for string in strings), name)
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
    return _on_qubits(wires, sentence.items(), lambda wire: int(wire) if is_index(wire) else wire)


def _on_qubits(
    qubits: Iterable[Any], words: Iterable[tuple[Any, Any]], name: Callable[[Any], Hashable]
) -> Iterator[tuple[Indexed, Any]]:
    """Terms from {qubit: letter}. The first names all the qubits, in the library's order."""
    for k, (word, coefficient) in enumerate(words):
        letters = word if k else dict.fromkeys(qubits, "I") | dict(word.items())
        label = Indexed("".join(map(str, letters.values())), tuple(map(name, letters.keys())))
        yield label, coefficient


def to_cirq(terms: Iterable[tuple[str, complex]]) -> "cirq.PauliSum":
    """The terms on `cirq.LineQubit`s."""
    import cirq

    gates = {"X": cirq.X, "Y": cirq.Y, "Z": cirq.Z}
    strings: list[cirq.PauliString] = [
        cirq.PauliString(
            {cirq.LineQubit(i): gates[letter] for i, letter in enumerate(label) if letter != "I"},
            coefficient=coefficient,
        )
        for label, coefficient in terms
    ]
    return cirq.PauliSum.from_pauli_strings(strings)
