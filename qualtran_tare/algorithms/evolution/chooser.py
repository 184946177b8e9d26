"""Choosing the encoding and the series that make time evolution cheapest."""

import math
import warnings
from typing import Any

from attrs import define, evolve

from qualtran_tare.algorithms.calling import (
    CANNOT,
    CallingGoal,
    check_fits,
    check_formula,
    walk_qubits,
)
from qualtran_tare.algorithms.evolution import series
from qualtran_tare.algorithms.evolution.evolution import Evolution, EvolutionSeries, EvolutionStep
from qualtran_tare.algorithms.signal_angles import least_tolerance
from qualtran_tare.algorithms.walk import for_walk
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.common.checks import check_positive, check_real, has_symbols, qubit_limit
from qualtran_tare.common.spelling import option
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.encoding.arithmetic import IdentityEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.forms import Forms
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import Prices, rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.number import (
    number_leak,
    split_molecule_number,
    split_number,
    uniform_field,
)
from qualtran_tare.search import Search

# A bit of precision costs most in the encoding, so it gets most of the error. A control can add
# rotations to it, and then a smaller share is needed.
_ENCODING_SHARES = (0.8, 0.35, 0.1)
# Rounding can leave an operator that nearly keeps its number. That may take this share.
_LEAK_SHARE = 1e-3
# The relative error of a product of floats, with room to spare.
_ROUNDING = 2**-51
# Past these, floats overflow or underflow on the way to the degree.
_LONGEST, _LONGEST_IN_FORMULA, _FINEST = 1e15, 1e100, 1e-100


def time_evolution(
    h: Any, t: Any, epsilon: Any = 1e-3, max_qubits: float | None = None, rotation_model: Any = None
) -> Evolution:
    """A block encoding of exp(−iHt) with alpha 1, at the lowest T count that we can find.

    The result has `encoding`, which is of H less `offset`, and `walks`, the calls of `walked`. The
    two encodings differ where H keeps its number of particles, and it pays to apply `mu`·Σ Z_q as
    rotations. Costs need no angles; those are found and checked when the circuit is asked for.

    Args:
        h: A Hermitian operator or a `Molecule`, whose constant becomes a global phase. Or an
            encoding of one, which may be built from sizes.
        t: The time, of either sign. With an encoding it may be a symbol, and so may `epsilon`.
        epsilon: A bound on ‖exp(−iHt) − block‖, for the series, the encoding and every rotation.
            In a formula, give the encoding an error of at most 0.8·epsilon/t.
        max_qubits: The most qubits in all. As in `block_encode`, a toy operator is kept narrow
            without it.
        rotation_model: As in `block_encode`.
    """
    limit, prices = qubit_limit(max_qubits), Prices(rotation_model)
    check_formula(h, t=t, epsilon=epsilon)
    if not has_symbols(t):
        check_real(t, "t")
        t = float(t)
    if not has_symbols(epsilon):
        check_positive(epsilon, "epsilon")
        epsilon = float(epsilon)
    if is_encoding(h):
        walked = for_walk(h, "Time evolution")
        result = _of_encoding(walked, t, epsilon, prices)
        if limit < math.inf and qubit_count(result) == limit + 1:
            result = _of_encoding(walked, t, epsilon, prices, narrow=True)
        return check_fits(result, limit)
    h = as_operator(h)
    forms = Forms.of(h, without_constant=True)
    constant = max(abs(offset) for _, offset in forms.forms or [(h, forms.constant)])
    tau = forms.rough_alpha * abs(t) if forms.forms else 0.0
    _check_time(t, tau + abs(t) * constant, _LONGEST)
    rounding = _ROUNDING * (tau + abs(t) * constant)
    if epsilon < (least := max(_finest_error(tau) if tau else _FINEST, 4 * rounding)):
        raise _too_fine(epsilon, tau + abs(t) * constant, least)
    narrow = max_qubits is None and forms.is_toy
    if not tau:
        still = _without_walks(forms, t, min(epsilon, 1e-10), forms.constant, rounding)
        if not forms.forms:
            return still
        # No time passes, but `encoding` is still one of H.
        brief = _Evolving(prices=prices, narrow=narrow, time=1 / forms.rough_alpha, epsilon=1e-3)
        whole = _cheapest(forms, brief)
        return evolve(still, whole=whole.encoding, offset=whole.offset)
    goal = _Evolving("cost", limit, prices, narrow, time=t, epsilon=epsilon, spent=rounding)
    rest: Any
    if isinstance(h, Molecule):
        (rest, mu), leak = split_molecule_number(h), 0.0
    else:
        if mu := uniform_field(h):  # Nothing is left to walk.
            eps = rotation_eps_within(epsilon - rounding, h.n_qubits)
            rotations = _without_walks(forms, t, eps, forms.forms[0][1], rounding)
            whole = _cheapest(forms, evolve(goal, max_qubits=math.inf))
            return evolve(rotations, mu=mu, whole=whole.encoding)
        rest, mu = split_number(h, _LEAK_SHARE * epsilon / abs(t))
        leak = abs(t) * number_leak(h) if mu else 0.0
    if not mu:
        return _cheapest(forms, goal)
    splitting = evolve(goal, spent=rounding + leak, other_rotations=forms.n_qubits)
    split = evolve(_cheapest(Forms.of(rest, without_constant=True), splitting), mu=mu)
    try:
        whole = _cheapest(forms, goal)
    except ValueError:  # Only the rest fits in the qubits.
        whole = _cheapest(forms, evolve(goal, max_qubits=math.inf))
    else:
        if prices.t_count(whole.gates) <= prices.t_count(split.gates):
            return whole
    # A molecule's constant depends on the construction, so `offset` is the whole's.
    return evolve(split, whole=whole.encoding, offset=whole.offset)


def _without_walks(forms: Forms, t: float, eps: float, offset: float, spent: float) -> Evolution:
    nothing = series.Design(1, 0, 0.0, 0.0, eps, narrow=True)
    return _built(IdentityEncoding(forms.n_qubits), t, nothing, offset, spent)


def _cheapest(forms: Forms, wanted: "_Evolving") -> Evolution:
    for share in _ENCODING_SHARES:
        goal = evolve(wanted, best={})
        budget = share * (goal.epsilon - goal.spent) / abs(goal.time)
        search = Search(goal)
        search.run(forms.problems(budget, True, rotation_share=goal.rotation_share))
        if not goal.has_plan and share != _ENCODING_SHARES[-1]:
            continue
        plan = goal.ranked()[0]
        encoding = search.build(plan)
        if chosen := goal.design(encoding, _call(encoding, goal.is_tight(plan))):
            return _built(encoding, goal.time, chosen, plan.problem.offset, goal.spent)
    raise AssertionError("A tenth of the error is always little enough for the encoding.")


def _check_time(t: float, radians: float, most: float) -> None:
    if radians > most:
        raise ValueError(
            f"t={t!r} turns a state by more than {most:.0e} radians, which floating-point numbers "
            "cannot follow. Give a shorter time."
        )


def _too_fine(epsilon: float, radians: float, least: float) -> ValueError:
    return ValueError(
        f"{option('epsilon', epsilon)} is finer than floating-point angles can keep over a phase "
        f"of {radians:.3g} radians. Give at least {1.1 * least:.1e}."
    )


def _finest_error(tau: float) -> float:
    """For the angles of a step, and for the coefficients of the encoding."""
    degree = series.degree_bound(min(tau, series.LONGEST_STEP), 1e-12)
    return max(40 * least_tolerance(2 * degree), 3 * SMALLEST_RELATIVE_EPSILON * tau)


@define
class _Evolving(CallingGoal):
    """`spent` is the part of `epsilon` that is gone already."""

    time: float = 0.0
    epsilon: float = 0.0
    spent: float = 0.0
    other_rotations: int = 0

    def least_calls(self, alpha: float) -> float:
        tau = alpha * abs(self.time)
        return tau if tau > self.epsilon else 0

    def is_tight(self, plan: Plan) -> bool:
        """Whether there is no room for the second signal qubit, which halves the walks."""
        return 2 + walk_qubits(plan, controlled=1) > self.max_qubits

    def rotation_share(self, alpha: float) -> float:
        """A coefficient's error counts t times, and a rotation's once in each walk."""
        tau = alpha * abs(self.time)
        return tau / (1.015 * series.degree_bound(tau, min(self.epsilon, 1) / 100) + 4)

    def design(self, figures: Any, call: series.Call, quick: bool = False) -> series.Design | None:
        """For a plan or an encoding."""
        left = self.epsilon - self.spent - abs(self.time) * figures.coefficient_error
        if left <= 0:
            return None
        tau = figures.alpha * abs(self.time)
        return series.design(tau, left, call, self.prices, self.other_rotations, quick)

    def whole(self, plan: Plan) -> tuple[float, float]:
        call = series.Call(
            plan.gates, plan.gates + Gates(ands=1), plan.ancillas, self.is_tight(plan)
        )
        if not (chosen := self.design(plan, call, quick=True)):
            return CANNOT
        qubits = 2 - call.narrow + walk_qubits(plan, controlled=1)
        return series.t_count(chosen, call, self.prices), qubits


def _call(encoding: Encoding, narrow: bool) -> series.Call:
    controlled = controlled_if(encoding, 1).gates
    return series.Call(encoding.gates, controlled, encoding.ancilla_bitsize, narrow)


def _of_encoding(
    encoding: Encoding, t: Any, epsilon: Any, prices: Prices, narrow: bool = False
) -> Evolution:
    is_formula = encoding.is_symbolic() or has_symbols(t * epsilon)
    if not has_symbols(tau := encoding.alpha * abs(t)):
        _check_time(t, tau, _LONGEST_IN_FORMULA if is_formula else _LONGEST)
    if not has_symbols(epsilon) and epsilon < _FINEST:
        raise ValueError(
            f"{option('epsilon', epsilon)} is finer than floats. Allow a larger error."
        )
    if not is_formula:
        goal = _Evolving(prices=prices, time=t, epsilon=epsilon)
        if (chosen := goal.design(encoding, _call(encoding, narrow))) is None:
            if epsilon < (least := _finest_error(tau)):
                raise _too_fine(epsilon, tau, least)
            # A rotation's error counts in each walk, and a control may double it.
            walks = series.degree_bound(tau, min(epsilon, 1) / 100) + 4
            raise ValueError(
                f"The encoding's own error grows with t={t!r}, and leaves no room for "
                f"epsilon={epsilon!r}. Give the operator itself, or encode it with an epsilon of "
                f"{epsilon * encoding.alpha / (12 * walks):.0e} or less."
            )
        return _built(encoding, t, chosen)
    result = _built(encoding, t, series.formula(tau, epsilon, narrow))
    if not has_symbols(result.epsilon / epsilon) and result.epsilon > epsilon:
        warnings.warn(
            f"With this encoding's error the evolution is only within {result.epsilon}, and not "
            f"epsilon={epsilon}. Give the encoding an epsilon of at most 0.8·epsilon/t.",
            stacklevel=3,
        )
    return result


def _built(
    encoding: Encoding, t: Any, chosen: series.Design, offset: float = 0.0, spent: float = 0
) -> Evolution:
    step = (EvolutionStep if chosen.narrow else EvolutionSeries)(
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
        coefficient_error=spent + chosen.series_error + abs(t) * encoding.coefficient_error,
    )
