"""A product formula with a symbol for its time or its error, which has costs and no circuit."""

from functools import cached_property
from typing import Any

import sympy
from attrs import asdict, evolve, frozen
from qualtran import Bloq
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, some_rotation, tally
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.formulas import FORMULAS
from qualtran_tare.product.plan import StepPlan, cheapest_run, step_plans
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.splitting import split

_TYPICAL_TIME, _TYPICAL_ERROR = 10, 1e-3  # The time is in units of the largest coefficient.
_CANCELLED_SHARE = 0.01  # For each power below the formula's order, which is only rounding.


@frozen(cache_hash=True, kw_only=True)
class SizedProductFormula(ProductFormula):
    """The costs of a `ProductFormula` whose time or number of steps is a symbol.

    Its `step` is a sample of some length, which has the same gates with other angles.
    """

    length: SymbolicFloat
    rotation_eps: SymbolicFloat

    @classmethod
    def of(  # type: ignore[override]
        cls, plan: StepPlan, length: float, t: Any, steps: Any, rotation_error: Any
    ) -> "SizedProductFormula":
        """`length` is that of the sample step."""
        sample = ProductFormula.of(plan, length, 1, DEFAULT_ROTATION_EPS, plan.splitting.offset)
        fields = asdict(sample, recurse=False)
        fields.update(steps=steps, step_error=plan.bound(t / steps))
        return cls(**fields, length=t / steps, rotation_eps=rotation_error / plan.rotations(steps))

    def adjoint(self) -> "SizedProductFormula":
        return evolve(self, length=-self.length)

    @cached_property
    def _sample(self) -> ProductFormula:
        return ProductFormula(self.step, 1, 0.0, self.offset)

    def is_symbolic(self) -> bool:
        return True

    def sized_counts(self, controlled: int) -> Counts:
        def gates(part: Bloq, times: SymbolicInt) -> Any:
            for gate, count in controlled_if(part, controlled).call_graph(keep=content)[1].items():
                is_rotation = gates_of(gate).n_rotations
                yield some_rotation(self.rotation_eps) if is_rotation else gate, times * count

        return tally(*gates(self._sample, 1), *gates(self.step, self.steps - 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return controlled_if(self._sample, controlled).work_qubits


def typical_step(
    h: PauliSum, room: float, prices: Prices, t: float | None, error: float | None
) -> tuple[StepPlan, float]:
    """The cheapest plan and the length of its steps, with a typical value for what is None."""
    splitting = split(h)
    t = t or _TYPICAL_TIME / splitting.bounds["strang"].scale
    run = cheapest_run(step_plans(splitting, room), t, error or _TYPICAL_ERROR, prices)
    if run is None:
        raise ValueError("A product formula's angles cannot keep that error. Allow a larger one.")
    return run.plan, t / run.steps


def longest_step(plan: StepPlan, allowed: Any, power: Any = 1) -> Any:
    """The shortest that any term of the bound asks for, to keep it within allowed·length^power.

    The linear term is rounding, which no choice of the length changes.
    """
    bound, order = plan.bound, FORMULAS[plan.formula].order
    terms = {k: c for k, c in enumerate(bound.coefficients) if k > 1 and c}
    cancelled = [k for k in terms if k <= order and k < max(terms)]
    share = (1 - _CANCELLED_SHARE * len(cancelled)) / max(len(terms) - len(cancelled), 1)
    unit = allowed / bound.scale**power
    lengths = [
        (unit * (_CANCELLED_SHARE if k in cancelled else share) / c) ** (sympy.S.One / (k - power))
        for k, c in terms.items()
    ]
    return sympy.Min(*lengths, evaluate=False) / bound.scale
