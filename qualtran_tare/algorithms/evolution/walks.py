"""Time evolution by walks: the encoding and the series that make it cheapest."""

import math
import warnings
from contextlib import suppress
from typing import Any

from attrs import define, evolve

from qualtran_tare.algorithms.calling import CANNOT, CallingGoal, check_fits, walk_qubits
from qualtran_tare.algorithms.evolution import series
from qualtran_tare.algorithms.evolution.evolution import Evolution, EvolutionSeries, EvolutionStep
from qualtran_tare.algorithms.signal_angles import least_tolerance
from qualtran_tare.algorithms.walk import for_walk
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.arithmetic import IdentityEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import Prices, rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.operators.number import (
    number_leak,
    split_molecule_number,
    split_number,
    uniform_field,
)
from qualtran_tare.search import search

# A bit of precision costs most in the encoding, so it gets most of the error. A control can add
# rotations to it, and then a smaller share is needed.
_ENCODING_SHARES = (0.8, 0.35, 0.1)
# Rounding can leave an operator that nearly keeps its number. That may take this share.
_LEAK_SHARE = 1e-3
# The relative error of a product of floats, with room to spare.
_ROUNDING = 2**-51
# Past these, floats overflow or underflow on the way to the degree.
_LONGEST, _LONGEST_IN_FORMULA, _FINEST = 1e15, 1e100, 1e-100


@define
class Evolving(CallingGoal):
    """The T count of a whole evolution.

    Attributes:
        spent: The part of `epsilon` that is gone already.
    """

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


def by_walks(h: Operator, given: Representations, goal: Evolving) -> Evolution:
    """The cheaper of walking all of H, and walking what a conserved number leaves of it."""
    field = 0.0 if isinstance(h, Molecule) else uniform_field(h)
    if field or given.is_constant or not goal.time:
        return _without_walks(h, given, goal, field)
    if (split := _with_number_apart(h, goal)) is None:
        return _cheapest(given, goal)
    ceiling = goal.prices.t_count(split.gates)
    with suppress(ValueError):  # No plan for all of H both fits and is cheap enough.
        whole = _cheapest(given, evolve(goal, ceiling=ceiling))
        if goal.prices.t_count(whole.gates) <= ceiling:
            return whole
    return split


def _without_walks(h: Operator, given: Representations, goal: Evolving, mu: float) -> Evolution:
    """Where no time passes, or H is no more than mu·Σ Z_q and a constant."""
    eps = rotation_eps_within(goal.epsilon - goal.spent, given.n_qubits if mu else 0)
    nothing = series.Design(1, 0, 0.0, 0.0, eps, narrow=True)
    identity = IdentityEncoding(h.n_qubits, sector=h.sector)
    still = built(identity, goal.time, nothing, given.offset, goal.spent)
    return evolve(still, mu=mu)


def _with_number_apart(h: Operator, goal: Evolving) -> Evolution | None:
    """None if H keeps no number, or if taking it out leaves no less to walk."""
    rest: Operator
    if isinstance(h, Molecule):
        (rest, mu), leak = split_molecule_number(h), 0.0
    else:
        rest, mu = split_number(h, _LEAK_SHARE * goal.epsilon / abs(goal.time))
        leak = abs(goal.time) * number_leak(h) if mu else 0.0
    if not mu:
        return None
    goal = evolve(goal, spent=goal.spent + leak, other_rotations=h.n_qubits)
    return evolve(_cheapest(Representations.of(rest, without_constant=True), goal), mu=mu)


def _cheapest(given: Representations, wanted: Evolving) -> Evolution:
    for share in _ENCODING_SHARES:
        goal = evolve(wanted)
        budget = share * (goal.epsilon - goal.spent) / abs(goal.time)
        ranking = search(goal, given.problems(budget, True, rotation_share=goal.rotation_share))
        if not goal.has_plan and share != _ENCODING_SHARES[-1]:
            continue
        plan, encoding = ranking.best, ranking.build()
        if chosen := goal.design(encoding, _call(encoding, goal.is_tight(plan))):
            return built(encoding, goal.time, chosen, plan.problem.offset, goal.spent)
    raise AssertionError("A tenth of the error is always little enough for the encoding.")


def rounding_error(given: Representations, t: float, epsilon: float) -> float:
    """What floats add to an evolution's error. Refuses what they cannot follow."""
    constant = max(abs(given.integrals_offset), abs(given.strings_offset))
    tau = given.rough_alpha * abs(t)
    radians = tau + abs(t) * constant
    _check_time(t, radians, _LONGEST)
    if epsilon < (least := max(_finest_error(tau) if tau else _FINEST, 4 * _ROUNDING * radians)):
        raise _too_fine(epsilon, radians, least)
    return _ROUNDING * radians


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


def _call(encoding: Encoding, narrow: bool) -> series.Call:
    controlled = controlled_if(encoding, 1).gates
    return series.Call(encoding.gates, controlled, encoding.ancilla_bitsize, narrow)


def over_encoding(given: Any, t: Any, epsilon: Any, limit: float, prices: Prices) -> Evolution:
    """Over an encoding that the user chose."""
    walked = for_walk(given, "Time evolution")
    result = _of_encoding(walked, t, epsilon, prices)
    if limit < math.inf and qubit_count(result) == limit + 1:
        result = _of_encoding(walked, t, epsilon, prices, narrow=True)
    return check_fits(result, limit)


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
        goal = Evolving(prices=prices, time=t, epsilon=epsilon)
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
        return built(encoding, t, chosen)
    result = built(encoding, t, series.formula(tau, epsilon, narrow))
    if not has_symbols(result.epsilon / epsilon) and result.epsilon > epsilon:
        warnings.warn(
            f"With this encoding's error the evolution is only within {result.epsilon}, and not "
            f"epsilon={epsilon}. Give the encoding an epsilon of at most 0.8·epsilon/t.",
            stacklevel=4,
        )
    return result


def built(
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
