"""Sums, multiples and products of the terms of `PauliSum`s."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators import strings
from qualtran_tare.operators.limits import MAX_TERMS, check_limit, check_size

Terms = Sequence[tuple[str, complex]]
_POWERS_OF_I = (1, 1j, -1, -1j)


class CheckedTerms(tuple[tuple[str, complex], ...]):
    """Terms that are dense and merged, and need no second check."""


def merged(pairs: Iterable[tuple[str, complex]], may_vanish: bool = False) -> CheckedTerms:
    """Dense labels of one width, with equal ones added up and zeros dropped.

    If they may vanish, as a step in arithmetic may, zero is 0 times the identity.
    """
    total: dict[str, complex] = {}
    for label, coefficient in pairs:
        total[label] = value = total.get(label, 0j) + coefficient
        if not cmath.isfinite(value):
            raise OperatorError(f"the coefficients of {shown(label)} overflow; rescale them")
    terms = CheckedTerms(term for term in total.items() if term[1])
    if not terms and may_vanish:
        return CheckedTerms([("I" * len(label), 0j)])
    if not terms:
        cause = "every coefficient is 0 or cancels" if total else "it has no terms"
        raise OperatorError(f"the operator is zero: {cause}; give at least one non-zero term")
    return terms


def added(a: Terms, b: Terms) -> CheckedTerms:
    width = _common_width(a, b)
    total = merged([*a, *b] if a[0][1] else b, may_vanish=True)
    check_size(width, len(total))
    return total


def scaled(terms: Terms, factor: object) -> CheckedTerms:
    number = as_scalar(factor)
    return merged(((label, _times(value, number)) for label, value in terms), may_vanish=True)


def divided(terms: Terms, divisor: object) -> CheckedTerms:
    number = as_scalar(divisor)
    if not number:
        raise OperatorError("an operator cannot be divided by 0; divide it by another number")
    quotients = [(label, value / number) for label, value in terms]
    if terms[0][1] and not all(value and cmath.isfinite(value) for _, value in quotients):
        raise _out_of_range(f"a coefficient divided by {divisor}")
    return merged(quotients, may_vanish=True)


def multiplied(a: Terms, b: Terms) -> CheckedTerms:
    """The operator product a·b."""
    width = _common_width(a, b)
    check_limit(len(a) * len(b), MAX_TERMS, "pairs of terms", "multiply their encodings instead")
    right = [(strings.parse(label), value) for label, value in b]
    summands = defaultdict(list)
    for label, x in tracked(a, "Multiplying"):
        first = strings.parse(label)
        for second, y in right:
            phase = _POWERS_OF_I[strings.product_phase(first, second)]
            summands[first ^ second].append(phase * _times(x, y))
        check_size(width, len(summands))
    sums = ((strings.spell(pauli, width), _exact_sum(values)) for pauli, values in summands.items())
    return merged(sums, may_vanish=True)


def tensored(a: Terms, b: Terms) -> CheckedTerms:
    """The tensor product, with a's qubits first."""
    check_size(len(a[0][0]) + len(b[0][0]), len(a) * len(b))
    products = ((left + right, _times(x, y)) for left, x in a for right, y in b)
    return merged(products, may_vanish=True)


def as_scalar(value: Any) -> complex:
    with suppress(TypeError, ValueError, OverflowError):
        number = complex(value)
        if not isinstance(value, bool) and cmath.isfinite(number) and (number or value == 0):
            return number
    raise OperatorError(f"{shown(value)} is not finite as a float; give a number that fits a float")


def _common_width(a: Terms, b: Terms) -> int:
    widths = len(a[0][0]), len(b[0][0])
    if widths[0] != widths[1]:
        raise OperatorError(
            f"the operators have {widths[0]} and {widths[1]} qubits; widen the narrower one with "
            f"PauliSum.from_operator(operator, n_qubits={max(widths)})"
        )
    return widths[0]


def _times(x: complex, y: complex) -> complex:
    product = x * y
    if not cmath.isfinite(product) or (x and y and not product):
        raise _out_of_range(f"{x} × {y}")
    return product


def _exact_sum(values: list[complex]) -> complex:
    """Rounded once, so that what cancels in a square or a commutator leaves nothing."""
    try:
        return complex(math.fsum(v.real for v in values), math.fsum(v.imag for v in values))
    except OverflowError:
        raise _out_of_range("a sum of products") from None


def _out_of_range(what: str) -> OperatorError:
    return OperatorError(f"{what} is outside the range of a float; rescale the operator")
