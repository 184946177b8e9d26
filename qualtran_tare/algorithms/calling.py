"""The goal of an algorithm that calls an encoding many times, with a reflection for each call."""

import abc
import math
from typing import TypeVar

from attrs import define, field

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.goal import COST, Goal, Objective, Plan
from qualtran_tare.primitives.reflection import Reflection

_Algorithm = TypeVar("_Algorithm")
CANNOT = (math.inf, math.inf)


@define
class CallingGoal(Goal, abc.ABC):
    """It minimises the T count of the whole algorithm, and limits the qubits of the whole."""

    # For the planners: as in an encoding's cost, both its gates and its alpha count.
    objective: Objective = field(default=COST, init=False)
    pays_for_ancillas = True

    @abc.abstractmethod
    def least_calls(self, alpha: float) -> float: ...

    def own_qubits(self, alpha: float) -> int:
        """The fewest that the algorithm adds to the encoding's registers."""
        return 1

    @abc.abstractmethod
    def whole(self, plan: Plan) -> tuple[float, float]:
        """The T count and the qubits with this encoding. Both are infinite if it cannot serve."""

    def qubits(self, plan: Plan) -> float:
        return self.whole(plan)[1]

    def rank(self, plan: Plan) -> tuple[float, ...]:
        return self.whole(plan)

    def least_figure(self, t_count: float, alpha: float, qubits: int) -> float:
        return t_count * self.least_calls(alpha)

    def spare_qubits(self, n_qubits: int, ancillas: int, alpha: float) -> float:
        spare = self.max_qubits - self.own_qubits(alpha) - n_qubits - ancillas
        # The reflection takes the same work qubits, and a control may take one more.
        return spare - 1 if spare >= ancillas - 1 else -1


def walk_gates(call: Gates, ancillas: int, controlled: int) -> Gates:
    """The price of a walk: one call of an encoding, and the reflection of its ancillas."""
    return call + Gates(ands=Reflection(ancillas).sized_work(controlled))


def walk_qubits(plan: Plan, controlled: int) -> int:
    """Of a walk whose reflection has a control, without that. The call has one if `controlled`."""
    calling = plan.controlled_work if controlled else plan.work
    return plan.qubits - plan.work + max(calling, Reflection(plan.ancillas).sized_work(1))


def check_fits(bloq: _Algorithm, max_qubits: float) -> _Algorithm:
    """For an algorithm over an encoding that the user chose."""
    if max_qubits < math.inf and (has_symbols(qubits := qubit_count(bloq)) or qubits > max_qubits):
        raise ValueError(
            f"With this encoding the algorithm has {qubits} qubits, which may be more than "
            f"{option('max_qubits', max_qubits)}. Leave that out, or give the operator itself."
        )
    return bloq
