"""The gates and the length of any bloq, from the one sum over its callees."""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any

from attrs import frozen
from qualtran import Bloq
from qualtran.resource_counting import CostKey, get_cost_value

from qualtran_tare.circuits.callees import callee_counts, is_wired
from qualtran_tare.circuits.erase import Unerase
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.tally import Gates
from qualtran_tare.circuits.tracing import is_elementary


@frozen
class Tally(CostKey):
    """The T gates, Ands and rotations of a bloq. A subclass makes one figure of them."""

    def price(self, gates: Gates) -> Any:
        return gates

    def total(self, parts: Iterable[tuple[Any, Any]]) -> Any:
        return Gates.total(parts)

    def known(self, bloq: Bloq) -> Any:
        """The figure, if it needs no sum over the bloq's callees. Otherwise None."""
        if is_wired(bloq):
            return self.price(bloq.gates)
        if type(bloq) is Unerase:  # Its adjoint is no circuit run backwards.
            return self.price(gates_of(bloq.erase).adjoint())
        gate = content(bloq)
        return None if gate is None else self.price(gate.gates)

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], Any]) -> Any:
        if (figure := self.known(bloq)) is not None:
            return figure
        return self.total((get_callee_cost(part), times) for part, times in callee_counts(bloq))

    def zero(self) -> Any:
        return self.total([])


def gates_of(bloq: Bloq) -> Gates:
    """The T gates, Ands and rotations of any bloq."""
    return bloq.gates if is_wired(bloq) else _foreign_gates(bloq)


@lru_cache(maxsize=4096)
def _foreign_gates(bloq: Bloq) -> Gates:
    return Tally().known(bloq) or get_cost_value(bloq, Tally())


def rough_length(bloq: Bloq) -> int:
    """About how many gates a bloq has in all. It lists no table and finds no angles."""

    @cache
    def length(part: Bloq) -> int:
        if is_wired(part):
            if summary := part.summary(0):
                return summary.length
        elif gate := content(part):
            return max(gate.cliffords, 1)
        elif is_elementary(part):
            return 1
        return sum(times * length(callee) for callee, times in callee_counts(part))

    return int(length(bloq))
