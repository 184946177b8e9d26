"""Terms in a list or dict, whether from Python or from JSON."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from numbers import Number, Real
from typing import Any

from qualtran_tare.formats.terms import Term
from qualtran_tare.formats.tokens import (
    A_MATRIX,
    Indexed,
    Label,
    is_number,
    other_form,
    parse_label,
    parse_number,
    plain,
)
from qualtran_tare.operators.errors import OperatorError, error_at
from qualtran_tare.operators.limits import is_index
from qualtran_tare.spelling import shown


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
