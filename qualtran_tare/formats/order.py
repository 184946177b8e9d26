"""Qubit order: which of our qubits each qubit of the input is."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from typing import Any

from qualtran_tare.formats.tokens import CirqName
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.pauli_sum import QubitOrder
from qualtran_tare.spelling import has_flag, option, shown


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


def positions(qubits: Collection[Any], order: QubitOrder) -> tuple[dict[Hashable, int], str]:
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


def _if_from_1(indices: Collection[int]) -> str:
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
