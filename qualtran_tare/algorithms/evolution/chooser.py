"""Choosing the encoding and the series that make time evolution cheapest."""

import math
import warnings
from typing import Any

from attrs import define

from qualtran_tare.algorithms.arithmetic import IdentityEncoding
from qualtran_tare.algorithms.calling import (
    CANNOT,
    CallingGoal,
    check_fits,
    check_formula,
    walk_gates,
    walk_qubits,
)
from qualtran_tare.algorithms.evolution import series
from qualtran_tare.algorithms.evolution.evolution import Evolution, EvolutionStep
from qualtran_tare.algorithms.signal_angles import least_tolerance
from qualtran_tare.algorithms.walk import for_walk
from qualtran_tare.circuits.tally import Gates
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.forms import Forms
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.operators.checks import check_positive, check_real, has_symbols, qubit_limit
from qualtran_tare.search import Search
from qualtran_tare.spelling import option

# A bit of precision costs most in the encoding, so it gets most of the error. A control can add
# rotations to it, and then a smaller share is needed.
_ENCODING_SHARES = (0.8, 0.35, 0.1)


def time_evolution(
    h: Any, t: Any, epsilon: Any = 1e-3, max_qubits: float | None = None
) -> Evolution:
    """A block encoding of exp(−iHt) with alpha 1, at the lowest T count that we can find.

    The result has `walks`, the calls of its `encoding`, which is of H less `offset`. Its costs need
    no angles; those are found and checked when its circuit is first asked for.

    Args:
        h: A Hermitian operator or a `Molecule`, whose constant becomes a global phase. Or an
            encoding of one, which may be built from sizes.
        t: The time, of either sign. With an encoding it may be a symbol, and so may `epsilon`.
        epsilon: A bound on ‖exp(−iHt) − block‖, for the series, the encoding and every rotation.
            In a formula, give the encoding an error of at most 0.8·epsilon/t.
        max_qubits: The most qubits in all. As in `block_encode`, a toy operator is kept narrow
            without it.
    """
    limit = qubit_limit(max_qubits)
    check_formula(h, t=t, epsilon=epsilon)
    if not has_symbols(t):
        check_real(t, "t")
        t = float(t)
    if not has_symbols(epsilon):
        check_positive(epsilon, "epsilon")
        epsilon = float(epsilon)
    if is_encoding(h):
        return check_fits(_of_encoding(for_walk(h, "Time evolution"), t, epsilon), limit)
    forms = Forms.of(h, without_constant=True)
    if not forms.forms or not t:
        nothing = series.Design(1, 0, 0.0, 0.0, min(epsilon, 1e-10))
        return _built(IdentityEncoding(forms.n_qubits), t, nothing, forms.constant)
    tau = forms.rough_alpha * abs(t)
    if epsilon < (least := _finest_error(tau)):
        raise ValueError(
            f"{option('epsilon', epsilon)} is finer than floating-point angles can keep for "
            f"alpha·t = {tau:.3g}. Give at least {1.1 * least:.1e}."
        )
    for share in _ENCODING_SHARES:
        narrow = max_qubits is None and forms.is_toy
        goal = _Evolving(max_qubits=limit, narrow=narrow, time=abs(t), epsilon=epsilon)
        search = Search(goal)
        search.run(
            forms.problems(share * epsilon / abs(t), True, rotation_share=goal.rotation_share)
        )
        if not goal.has_plan and share != _ENCODING_SHARES[-1]:
            continue
        plan = goal.ranked()[0]
        encoding = search.build(plan)
        if chosen := _design(encoding, t, epsilon):
            return _built(encoding, t, chosen, plan.problem.offset)
    raise AssertionError("A tenth of the error is always little enough for the encoding.")


def _finest_error(tau: float) -> float:
    """For the angles of a step, and for the coefficients of the encoding."""
    degree = series.degree_bound(min(tau, series.LONGEST_STEP), 1e-12)
    return max(40 * least_tolerance(2 * degree), 3 * SMALLEST_RELATIVE_EPSILON * tau)


@define
class _Evolving(CallingGoal):
    time: float = 0.0
    epsilon: float = 0.0

    def least_calls(self, alpha: float) -> float:
        return 2 * alpha * self.time if alpha * self.time > self.epsilon else 0

    def own_qubits(self, alpha: float) -> int:
        return 1

    def rotation_share(self, alpha: float) -> float:
        """A coefficient's error counts t times, and a rotation's once in each walk."""
        tau = alpha * self.time
        return tau / (2.03 * series.degree_bound(tau, min(self.epsilon, 1) / 100) + 2)

    def whole(self, plan: Plan) -> tuple[float, float]:
        step = _with_reflection(plan.gates + Gates(ands=1), plan.ancillas)
        left = self.epsilon - self.time * plan.coefficient_error
        chosen = left > 0 and series.design(plan.alpha * self.time, left, step, self.prices, True)
        if not chosen:
            return CANNOT
        return series.t_count(chosen, step, self.prices), 1 + walk_qubits(plan, controlled=1)


def _with_reflection(call: Gates, ancillas: int) -> Gates:
    """Two walks share the Ands of their reflections."""
    return Gates.total([(call, 1 / 2), (walk_gates(call, ancillas, controlled=1), 1 / 2)])


def _design(encoding: Encoding, t: float, epsilon: float) -> series.Design | None:
    step = _with_reflection(controlled_if(encoding, 1).gates, encoding.ancilla_bitsize)
    left = epsilon - abs(t) * encoding.coefficient_error
    return series.design(encoding.alpha * abs(t), left, step, Prices()) if left > 0 else None


def _of_encoding(encoding: Encoding, t: Any, epsilon: Any) -> Evolution:
    if not encoding.is_symbolic() and not has_symbols(t * epsilon):
        if (chosen := _design(encoding, t, epsilon)) is None:
            # A rotation's error counts in each walk, and a control may double it.
            tau = encoding.alpha * abs(t)
            walks = 2 * series.degree_bound(tau, min(epsilon, 1) / 100) + 2
            raise ValueError(
                f"The encoding's own error grows with t={t!r}, and leaves no room for "
                f"epsilon={epsilon!r}. Give the operator itself, or encode it with an epsilon of "
                f"{epsilon * encoding.alpha / (12 * walks):.0e} or less."
            )
        return _built(encoding, t, chosen)
    result = _built(encoding, t, series.formula(encoding.alpha * abs(t), epsilon))
    if not has_symbols(result.epsilon / epsilon) and result.epsilon > epsilon:
        warnings.warn(
            f"With this encoding's error the evolution is only within {result.epsilon}, and not "
            f"epsilon={epsilon}. Give the encoding an epsilon of at most 0.8·epsilon/t.",
            stacklevel=3,
        )
    return result


def _built(encoding: Encoding, t: Any, chosen: series.Design, offset: float = 0.0) -> Evolution:
    step = EvolutionStep(
        encoding=encoding,
        time=t / chosen.steps,
        degree=chosen.degree,
        series_error=chosen.step_error,
        rotation_eps=chosen.rotation_eps,
    )
    return Evolution(
        step=step,
        steps=chosen.steps,
        phase=math.remainder(-offset * t, 2 * math.pi) if offset else 0.0,
        offset=offset,
        coefficient_error=chosen.series_error + abs(t) * encoding.coefficient_error,
    )
