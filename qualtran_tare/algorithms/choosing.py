"""What the choosers of algorithms share: the goal, the checks, and the choice of a method."""

import abc
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from attrs import define, field

from qualtran_tare.common.checks import check_choice, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.goal import COST, Goal, NothingFits, Objective, Plan
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.toy import PRODUCT_ROOM
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.symbolic_sum import SymbolicSum, needs_numbers
from qualtran_tare.product.plan import room_beside
from qualtran_tare.product.terms import TooManyPairs

_Algorithm = TypeVar("_Algorithm")
METHODS = ("auto", "walks", "product")


@define
class CallingGoal(Goal, abc.ABC):
    """For an algorithm that calls an encoding many times, with a reflection for each call.

    It minimises the T count of the whole algorithm, and limits the qubits of the whole.
    """

    # For the planners: as in an encoding's cost, both its gates and its alpha count.
    objective: Objective = field(default=COST, init=False)
    pays_for_ancillas = True

    @abc.abstractmethod
    def least_calls(self, alpha: float) -> float: ...

    def own_qubits(self, alpha: float) -> int:
        """The fewest that the algorithm adds to the encoding's registers."""
        return 1

    @abc.abstractmethod
    def rank(self, plan: Plan) -> tuple[float, float]:
        """The T count and the qubits with this encoding. Both are infinite if it cannot serve."""

    def qubits(self, plan: Plan) -> float:
        return self.rank(plan)[1]

    def least_figure(self, t_count: float, alpha: float, qubits: int) -> float:
        return t_count * self.least_calls(alpha)

    def spare_qubits(self, n_qubits: int, ancillas: int, alpha: float) -> float:
        spare = self.max_qubits - self.own_qubits(alpha) - n_qubits - ancillas
        # The reflection takes the same work qubits, and a control may take one more.
        return spare - 1 if spare >= ancillas - 1 else -1


def check_fits(bloq: _Algorithm, max_qubits: float) -> _Algorithm:
    """For an algorithm over an encoding that the user chose."""
    if max_qubits < math.inf and (has_symbols(qubits := qubit_count(bloq)) or qubits > max_qubits):
        raise ValueError(
            f"With this encoding the algorithm has {qubits} qubits, which may be more than "
            f"{option('max_qubits', max_qubits)}. Leave that out, or give the operator itself."
        )
    return bloq


def check_numbers(purpose: str, part: Any, but_system: bool = False) -> None:
    """For a state or an encoding. With `but_system`, the size of its system may be a symbol."""
    qubits = part.ancilla_bitsize if but_system else part.signature.n_qubits()
    if any(map(has_symbols, (part.alpha, part.epsilon, qubits))):
        raise ValueError(
            f"{purpose} needs numbers, but {part} has symbols. Build it from integer sizes, with "
            "alpha= and a numeric error."
        )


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


def product_room(goal: Goal, n_qubits: int) -> float:
    """The qubits beside the system, for a product formula's work qubits and catalyst."""
    return PRODUCT_ROOM if goal.narrow else room_beside(n_qubits, goal.max_qubits)


def by_method(
    method: str,
    h: Any,
    given: Representations,
    by_walks: Callable[[], _Algorithm],
    by_product: Callable[[PauliSum, _Algorithm | None], _Algorithm],
) -> _Algorithm:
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
