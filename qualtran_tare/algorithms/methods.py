"""The choice between walks and a product formula, which every algorithm with `method` shares."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from qualtran_tare.common.checks import check_choice
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.goal import Goal, NothingFits
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.symbolic_sum import SymbolicSum, needs_numbers
from qualtran_tare.product.terms import TooManyPairs

METHODS = ("auto", "walks", "product")
_TOY_ROOM = 3  # The qubits that a toy's product formula may add to the system.

_Result = TypeVar("_Result")


def check_method(method: Any, given: Representations | None) -> None:
    """`given` is None for an encoding."""
    check_choice(method, "method", METHODS)
    if method != "product":
        return
    if given is None or given.fit is not None:
        raise ValueError(
            f"{option('method', method)} needs the operator's terms, which "
            f"{'an encoding' if given is None else 'a fit'} does not have. Give the Pauli sum or "
            f"the molecule itself, or use {option('method', 'walks')}."
        )
    if given.is_constant:
        raise ValueError(
            f"{option('method', method)} has no terms to put into layers, since the operator is a "
            "multiple of the identity. Leave the method out."
        )


def strings_for_product(method: Any, h: SymbolicSum) -> Any:
    """For a formula: the `PauliSum`, or None for walks, which is what "auto" then means."""
    check_choice(method, "method", METHODS)
    if method == "product" and h.free_symbols:
        raise needs_numbers(h, option("method", method))
    return h.subs({}) if method == "product" else None


def product_limit(goal: Goal, n_qubits: int) -> float:
    """The most qubits for the system, and for a product formula's work qubits and catalyst."""
    return n_qubits + _TOY_ROOM if goal.narrow else goal.max_qubits


def by_method(
    method: str,
    h: Any,
    given: Representations,
    goal: Goal,
    by_walks: Callable[[], _Result],
    by_product: Callable[[PauliSum, _Result | None], _Result],
) -> _Result:
    """The algorithm by the method that was asked for, or by the cheaper one.

    Args:
        by_product: Takes H with its constant, and the result by walks if there is one. It gives
            that back unless it has a cheaper one, and raises only if it has neither.
    """
    if method == "product":
        return by_product(as_pauli_sum(h), None)
    if method == "walks" or given.fit is not None or given.is_constant:
        return by_walks()
    try:
        walks = by_walks()
    except NothingFits as refusal:
        try:
            return by_product(as_pauli_sum(h), None)
        except ValueError as other:
            is_narrower = isinstance(other, NothingFits) and other.fewest < refusal.fewest
            raise (other if is_narrower else refusal) from None
    if given.strings is not None:  # A larger molecule is far cheaper from its integrals.
        with suppress(TooManyPairs):
            return by_product(as_pauli_sum(h), walks)
    return walks
