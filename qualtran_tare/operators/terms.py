"""From terms as they were given to those of a `PauliSum`, in the right order and width."""

import cmath
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import has_flag, option, shown
from qualtran_tare.operators.arithmetic import CheckedTerms, merged
from qualtran_tare.operators.labels import (
    A_MATRIX,
    EMPTY,
    CirqName,
    Indexed,
    Label,
    as_coefficient,
    as_label,
    is_number,
    plain,
)
from qualtran_tare.operators.limits import MAX_QUBITS, check_limit, check_size, is_index

QubitOrder = str | Sequence[Hashable] | None
GivenTerm = tuple[Label, complex, Place]
_Qubits = dict[Any, None]  # A set that keeps their order of appearance.


def checked_terms(
    entries: Any, order: QubitOrder = None, n_qubits: int | None = None
) -> CheckedTerms:
    return merged(collect(entry_terms(entries), order, n_qubits)[0])


def entry_terms(entries: Any, as_pair: Callable[[Any], Any] | None = None) -> Iterator[GivenTerm]:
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


def terms_with_symbols(entries: Any, n_qubits: int | None) -> list[tuple[str, Any]]:
    """Dense labels, each with a number or a sympy expression. Equal ones are not merged."""
    values = []

    def as_pair(entry: Any) -> tuple[Any, int]:
        label, value = _label_and_coefficient(entry)
        values.append(value if has_symbols(value) else as_coefficient(value))
        return label, 1

    dense, _ = collect(entry_terms(entries, as_pair), None, n_qubits)
    if not values:
        raise OperatorError("the operator is zero: it has no terms; give at least one")
    return [(label, value) for (label, _), value in zip(dense, values)]


def _label_and_coefficient(entry: Any) -> tuple[Any, Any]:
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise OperatorError(f"expected a label and a coefficient, as in ('XZ', 0.5); {A_MATRIX}")
    first, second = entry
    if isinstance(first, str):
        swapped = isinstance(second, str) and bool(is_number(plain(first).strip()))
    else:
        swapped = not isinstance(first, Mapping | tuple | list) or isinstance(second, str)
    return (second, first) if swapped else (first, second)


def collect(
    terms: Iterable[GivenTerm], order: QubitOrder, n_qubits: int | None, stated_width: object = None
) -> tuple[Iterable[tuple[str, complex]], str]:
    """The terms with dense labels and qubit 0 leftmost, and the order that was taken, in words.

    A file's `stated_width` counts unless the user gives a width, or a list of the qubits.
    """
    order = checked_order(order)
    checked_width(n_qubits, 1)  # A bad option is refused before a long file is read.
    labels, coefficients, dense, qubits = _as_written(terms)
    listed = isinstance(order, tuple)
    if listed and dense.strip("I"):
        raise OperatorError(
            f"a list as {option('qubit_order')} is for terms that name their qubits, not for "
            f"{shown(dense)}; pass 'leftmost' or 'rightmost'"
        )
    if qubits or listed:
        position, description = _positions(qubits, order)
    else:
        position, description = {}, f"qubit 0 {order or 'leftmost'}"
    needed = max(len(dense), max(position.values(), default=0) + 1)
    if stated_width is None or n_qubits is not None or listed:
        width = checked_width(n_qubits, needed)
    else:
        width = _checked_stated_width(stated_width, needed)
        description = f"on the stated {width} qubits, {description}"
    check_size(width, len(labels))
    step = -1 if order == "rightmost" else 1
    widened = (
        p[::step].ljust(width, "I") if isinstance(p, str) else _spread(p, position, width)
        for p in labels
    )
    return zip(widened, coefficients), description


def _as_written(terms: Iterable[GivenTerm]) -> tuple[list[Label], list[complex], str, _Qubits]:
    """Checks terms as they come. They stay as they were written until the width is known.

    Beside the labels and the coefficients, it returns one dense label, which is not the identity
    if there is any such, and the qubits of the indexed labels.
    """
    labels: list[Label] = []
    qubits: _Qubits = {}
    coefficients, dense, dense_acts = [], "", False
    empty: Place | None = None  # Of the first label with no text.
    for label, coefficient, place in terms:
        labels.append(label)
        coefficients.append(coefficient)
        try:
            if not cmath.isfinite(coefficient):
                raise OperatorError(f"the coefficient {coefficient} is not finite; give a number")
            if label is EMPTY:
                empty = empty or place
            elif not isinstance(label, str):
                qubits.update(_named_once(label))
            elif dense and len(label) != len(dense):
                raise OperatorError(
                    f"{shown(label)} has {len(label)} letters but {shown(dense)} has "
                    f"{len(dense)}; pad the labels with I to one length"
                )
            elif not dense_acts:
                dense, dense_acts = label, bool(label.strip("I"))
            if dense_acts and qubits:
                raise OperatorError(
                    f"the dense label {shown(dense)} is mixed with indexed ones; use one kind"
                )
            check_size(max(len(dense), len(qubits)), len(labels))
        except OperatorError as problem:
            raise error_at(place, problem) from None
    if dense_acts and empty:
        remedy = f"write it out, as {shown('I' * len(dense))} if it is the identity"
        raise error_at(empty, f"the label is empty among dense ones, so it seems lost; {remedy}")
    return labels, coefficients, dense, qubits


def _named_once(label: Indexed) -> _Qubits:
    qubits = dict.fromkeys(label.qubits)
    if len(qubits) < len(label.qubits):
        [(twice, _)] = Counter(label.qubits).most_common(1)
        raise OperatorError(f"qubit {shown(twice)} is named twice; give it one letter")
    return qubits


def checked_width(n_qubits: int | None, needed: int) -> int:
    """The width that the user asked for, or else the one that is needed."""
    if n_qubits is not None and not (is_index(n_qubits) and n_qubits > 0):
        raise OperatorError(
            f"{option('n_qubits', n_qubits)} is not a width; pass a positive integer"
        )
    remedy = f"ask for fewer than {option('n_qubits', n_qubits)}"
    check_limit(n_qubits or 0, MAX_QUBITS, "qubits", remedy)
    if n_qubits is not None and n_qubits < needed:
        raise OperatorError(
            f"the operator has {needed} qubits but {option('n_qubits', n_qubits)}; "
            f"ask for at least {needed}"
        )
    return int(n_qubits or needed)


def _checked_stated_width(stated: object, needed: int) -> int:
    is_whole = re.fullmatch(r"([0-9]{1,18})(\.0)?", str(stated))
    if not is_whole or int(is_whole[1]) < needed:
        raise OperatorError(
            f"the file states {shown(stated)} qubits, but its terms need {needed}; correct it, or "
            f"pass {option('n_qubits', needed)}, or {option('qubit_order')} if they count from 1"
        )
    return int(is_whole[1])


def _spread(label: Indexed, position: dict[Hashable, int], width: int) -> str:
    letters = bytearray(b"I" * width)
    for letter, qubit in zip(label.letters.encode(), label.qubits):
        letters[position[qubit]] = letter
    return letters.decode()


def checked_order(order: Any) -> QubitOrder:
    """The user's `qubit_order`, with any list of qubits as a tuple."""
    if order is None or (isinstance(order, str) and order in ("leftmost", "rightmost")):
        return order
    if isinstance(order, Iterable) and not isinstance(order, str | bytes | Set | Mapping):
        qubits = tuple(order)
        if all(isinstance(q, Hashable) for q in qubits) and len(set(qubits)) == len(qubits):
            return qubits
    raise OperatorError(
        f"{option('qubit_order', order)} is not an order; pass 'leftmost' or 'rightmost' "
        "(Qiskit's) for the place of qubit 0 in a dense label, or a list that names each qubit once"
    )


def own_order(operator: Any, own: str, asked: QubitOrder) -> str:
    """The order of an object that fixes its own."""
    if checked_order(asked) not in (None, own):
        raise OperatorError(
            f"a {type(operator).__name__} always has qubit 0 {own}, and its qubit i becomes "
            f"qubit i; leave out {option('qubit_order', asked)}"
        )
    return own


def _positions(qubits: _Qubits, order: QubitOrder) -> tuple[dict[Hashable, int], str]:
    """Our index for each qubit that indexed labels name, and that choice in words."""
    if order == "rightmost":
        raise OperatorError(
            f"{option('qubit_order', order)} is for dense labels, but these terms name their "
            "qubits; leave it out, or pass a list of the qubits to renumber them"
        )
    if order is not None and not isinstance(order, str):
        position = {qubit: i for i, qubit in enumerate(order)}
        if lacking := [qubit for qubit in qubits if qubit not in position]:
            raise OperatorError(
                f"{option('qubit_order')} lacks the qubit {shown(lacking[0])}; list every qubit"
            )
        return position, f"qubits in the order {shown(list(order))}"
    if all(type(qubit) is int and qubit >= 0 for qubit in qubits):
        return {qubit: qubit for qubit in qubits}, "qubits by their indices" + _if_from_1(qubits)
    names = list(qubits)
    if any(isinstance(name, CirqName) for name in names):
        names.sort(key=_as_cirq_sorts)
    return {name: i for i, name in enumerate(names)}, f"qubits in the order {shown(names)}"


def _if_from_1(indices: _Qubits) -> str:
    """A remark for indices that may count from 1."""
    if 0 in indices:
        return ""
    last = max(indices)
    listed = ",".join(map(str, range(1, last + 1))) if last <= 30 else f"1,2,...,{last}"
    order = f" {listed}" if has_flag("qubit_order") else f"range(1, {last + 1})"
    return f"; qubit 0 is idle: if the file counts from 1, pass {option('qubit_order')}{order}"


def _as_cirq_sorts(qubit: Hashable) -> tuple[int, list[int], str]:
    """Grid qubits, then line qubits, then names, in which a2 comes before a10."""
    name = f"q({qubit})" if isinstance(qubit, int) else str(qubit)
    if name.startswith("q("):
        coordinates = [int(x) for x in re.findall(r"-?\d{1,18}", name)]
        return -len(coordinates), coordinates, ""
    return 0, [], re.sub(r"\d+", lambda digits: f"{digits[0]:0>20}:{len(digits[0])}", name)
