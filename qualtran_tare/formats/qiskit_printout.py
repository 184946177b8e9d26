"""What Qiskit prints for a SparsePauliOp: all the labels, then all the coefficients."""

import re
from collections.abc import Iterator
from typing import Any

from qualtran_tare.formats.terms import Term
from qualtran_tare.formats.tokens import parse_label, parse_number
from qualtran_tare.operators.errors import OperatorError, Place, error_at
from qualtran_tare.operators.limits import check_size

_PRINTOUT = re.compile(
    r"\s*+SparsePauliOp\(\s*+\[([^]]*+)\]\s*+,\s*+(?:coeffs\s*+=\s*+)?\[([^]]*+)\]\s*+\)\s*+",
    re.IGNORECASE,
)
_PHASED = re.compile(r"(-i|-|i)([IXYZ]+)")
_PHASES = {"-i": -1j, "-": -1, "i": 1j}


def without_phase(label: str, coefficient: Any) -> tuple[str, Any]:
    """The term, with the phase of a label such as -iXZ moved into its coefficient."""
    phased = _PHASED.fullmatch(label)
    return (phased[2], _PHASES[phased[1]] * coefficient) if phased else (label, coefficient)


def qiskit_terms(text: str) -> Iterator[Term]:
    """The terms, with their labels as Qiskit wrote them."""
    match = _PRINTOUT.fullmatch(text)
    if not match or "..." in text:
        start = len(text) - len(text.lstrip())
        raise error_at(
            ("line", text.count("\n", 0, start) + 1, text[start : start + 80]),
            "expected one whole SparsePauliOp([...], coeffs=[...]). Qiskit abridges long ones: "
            "save those with PauliSum.from_operator(operator).write(path)",
        )
    n_labels, n_coefficients = (text.count(",", *match.span(group)) + 1 for group in (1, 2))
    check_size(1, n_labels)
    if n_labels != n_coefficients:
        raise OperatorError(
            f"the SparsePauliOp has {n_labels} labels and {n_coefficients} coefficients; "
            "give one coefficient for each label"
        )
    for label, coefficient in zip(_items(match, 1), _items(match, 2)):
        place = label
        try:
            spelled, phase = without_phase(str(label[2]).strip("'\""), 1)
            letters = parse_label(spelled or "?")
            place = coefficient
            term = letters, phase * parse_number(str(coefficient[2])), label
        except OperatorError as problem:
            raise error_at(place, problem) from None
        yield term


def _items(match: re.Match[str], group: int) -> Iterator[Place]:
    line = match.string.count("\n", 0, match.start(group)) + 1
    for item in match[group].split(","):
        line += item.count("\n")
        yield "line", line, item.strip()
