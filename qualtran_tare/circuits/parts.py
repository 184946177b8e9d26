"""The gates and the width of any bloq that is used as a part, through Qualtran's cost keys."""

from collections.abc import Callable
from functools import lru_cache

from attrs import frozen
from qualtran import Bloq
from qualtran.resource_counting import CostKey, get_cost_value
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.callees import callee_counts
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.tally import Gates
from qualtran_tare.circuits.width import Width


@frozen
class GateTally(CostKey):
    """The T gates, Ands and rotations of a bloq."""

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], Gates]) -> Gates:
        if (gate := content(bloq)) is not None:
            return gate.gates
        return Gates.total((get_callee_cost(part), times) for part, times in callee_counts(bloq))

    def zero(self) -> Gates:
        return Gates()


@lru_cache(maxsize=4096)
def foreign_gates(bloq: Bloq) -> Gates:
    gate = content(bloq)
    return get_cost_value(bloq, GateTally()) if gate is None else gate.gates


@lru_cache(maxsize=4096)
def foreign_work(bloq: Bloq) -> SymbolicInt:
    if content(bloq) is not None:
        return 0
    return get_cost_value(bloq, Width()) - bloq.signature.n_qubits()
