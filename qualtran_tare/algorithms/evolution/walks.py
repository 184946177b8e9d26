"""Time evolution by walks: the encoding and the series that make it cheapest."""

import math
import warnings
from contextlib import suppress
from typing import Any

import sympy
from attrs import define, evolve

from qualtran_tare.algorithms.choosing import CallingGoal, check_fits
from qualtran_tare.algorithms.evolution import series
from qualtran_tare.algorithms.evolution.evolution import Evolution, EvolutionSeries, EvolutionStep
from qualtran_tare.algorithms.evolution.series import Design
from qualtran_tare.algorithms.signal_angles import least_tolerance
from qualtran_tare.algorithms.walk import for_walk, walk_qubits
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.common.checks import check_precision, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.arithmetic import IdentityEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.operators.number import (
    number_leak,
    split_molecule_number,
    split_number,
    uniform_field,
)
from qualtran_tare.operators.symbolic_sum import SymbolicSum, classes_of
from qualtran_tare.search import of_classes, search

# A bit of precision costs most in the encoding, so it gets most of the error. A control can add
# rotations to it, and then a smaller share is needed.
_ENCODING_SHARES = (0.8, 0.35, 0.1)
_SERIES_SHARES = (0.1, 0.3, 0.6, 0.85)
# In a formula nothing can be optimised, so the shares of epsilon are fixed.
_FORMULA_ENCODING = sympy.Rational(4, 5)
_FORMULA_SERIES, _FORMULA_ROTATIONS = 50, 8  # One part in so many.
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
        other_rotations: Those outside the steps, which have the same eps.
    """

    time: float = 0.0
    epsilon: float = 0.0
    spent: float = 0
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

    def rank(self, plan: Plan) -> tuple[float, float]:
        if not (chosen := self.design(plan, self.is_tight(plan))):
            return math.inf, math.inf
        return chosen.t_count, 2 - chosen.narrow + walk_qubits(plan, controlled=1)

    def design(self, figures: Plan | Encoding, narrow: bool) -> Design | None:
        """The cheapest way to keep the series and all rotations within the error, if any does."""
        tau, others = figures.alpha * abs(self.time), self.other_rotations
        error = self.epsilon - self.spent - abs(self.time) * figures.coefficient_error
        if error <= 0:
            return None
        if tau <= (error / 2 if others else error):  # Doing nothing is near enough.
            eps = rotation_eps_within(error / 2, others)
            return Design(1, 0, tau, narrow, eps, others * self.prices.rotation(eps))
        if isinstance(figures, Plan):
            controlled, ancillas = figures.gates + Gates(ands=1), figures.ancillas
        else:
            controlled, ancillas = controlled_if(figures, 1).gates, figures.ancilla_bitsize
        options = []
        for share in _SERIES_SHARES:
            draft = Design.of(tau, min(share * error, 0.1), narrow, quick=isinstance(figures, Plan))
            walks = draft.walk_gates(figures.gates, controlled, ancillas)
            left, rotations = error - draft.series_error - walks.error, draft.rotations + others
            finest = least_tolerance(2 * min(draft.degree, series.LONGEST_STEP))
            if left > 0 and draft.step_error / 6 >= finest:
                eps = rotation_eps_within(left, rotations)
                t_count = self.prices.t_count(walks + Gates(rotations={eps: rotations}))
                options.append(draft._replace(rotation_eps=eps, t_count=t_count))
        return min(options, key=lambda option: option.t_count, default=None)

    def formula(self, tau: Any, narrow: bool) -> Design:
        """For symbols. It has no fewer walks than `design`, whose repeated steps add up to 1.5%."""
        series_error = self.epsilon / _FORMULA_SERIES
        degree = sympy.ceiling(series.degree_bound(1.015 * tau, series_error / 3, sympy))
        draft = Design(1, sizes.as_size(degree), series_error, narrow)
        rotations = draft.rotations + self.other_rotations
        return draft._replace(rotation_eps=self.epsilon / _FORMULA_ROTATIONS / rotations)

    def built(self, encoding: Encoding, chosen: Design, offset: float = 0.0) -> Evolution:
        t = self.time
        step = (EvolutionStep if chosen.narrow else EvolutionSeries)(
            encoding=encoding,
            time=t / chosen.steps,
            degree=chosen.degree,
            series_error=chosen.step_error,
            rotation_eps=chosen.rotation_eps,
        )
        error = self.spent + chosen.series_error + abs(t) * encoding.coefficient_error
        phase = math.remainder(-offset * t, 2 * math.pi) if offset else 0.0
        return Evolution(
            step=step, steps=chosen.steps, phase=phase, offset=offset, coefficient_error=error
        )


def by_walks(h: Operator, given: Representations, goal: Evolving) -> Evolution:
    """The cheaper of walking all of H, and walking what a conserved number leaves of it."""
    field = 0.0 if isinstance(h, Molecule) else uniform_field(h)
    tau = 0.0 if field else given.rough_alpha * abs(goal.time)
    if tau < _FINEST:  # H is a field and a constant, or next to no time passes.
        eps = rotation_eps_within(goal.epsilon - goal.spent, h.n_qubits if field else 0)
        identity = IdentityEncoding(h.n_qubits, sector=h.sector)
        return evolve(goal.built(identity, Design(1, 0, tau, True, eps), given.offset), mu=field)
    if (split := _with_number_apart(h, goal)) is None:
        return _cheapest(given, goal)
    ceiling = goal.prices.t_count(split.gates)
    with suppress(ValueError):  # No plan for all of H both fits and is cheap enough.
        whole = _cheapest(given, evolve(goal, ceiling=ceiling))
        if goal.prices.t_count(whole.gates) <= ceiling:
            return whole
    return split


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
        if chosen := goal.design(encoding, goal.is_tight(plan)):
            return goal.built(encoding, chosen, plan.problem.offset)
    raise AssertionError("A tenth of the error is always little enough for the encoding.")


def rounding_error(given: Representations, t: float, epsilon: float) -> float:
    """What floats add to an evolution's error. Refuses what they cannot follow."""
    constant = max(abs(given.integrals_offset), abs(given.strings_offset))
    tau = given.rough_alpha * abs(t)
    radians = tau + abs(t) * constant
    _check_time(t, radians, _LONGEST)
    least = max(_finest_error(tau) if tau else _FINEST, 4 * _ROUNDING * radians)
    check_precision(epsilon, "epsilon", least, f"over a phase of {radians:.3g} radians")
    return _ROUNDING * radians


def _check_time(t: float, radians: float, most: float) -> None:
    if radians > most:
        raise ValueError(
            f"t={t!r} turns a state by more than {most:.0e} radians, which floating-point numbers "
            "cannot follow. Give a shorter time."
        )


def _finest_error(tau: float) -> float:
    """For the angles of a step, and for the coefficients of the encoding."""
    degree = series.degree_bound(min(tau, series.LONGEST_STEP), 1e-12)
    return max(40 * least_tolerance(2 * degree), 3 * SMALLEST_RELATIVE_EPSILON * tau)


def over_encoding(given: Any, goal: Evolving) -> Evolution:
    """Over an encoding that the user chose."""
    walked = for_walk(given, "Time evolution")
    result = _of_encoding(walked, goal, narrow=False)
    if goal.max_qubits < math.inf and qubit_count(result) == goal.max_qubits + 1:
        result = _of_encoding(walked, goal, narrow=True)
    return check_fits(result, goal.max_qubits)


def _of_encoding(encoding: Encoding, goal: Evolving, narrow: bool) -> Evolution:
    t, epsilon = goal.time, goal.epsilon
    is_formula = encoding.is_symbolic() or has_symbols(t * epsilon)
    if not has_symbols(tau := encoding.alpha * abs(t)):
        _check_time(t, tau, _LONGEST_IN_FORMULA if is_formula else _LONGEST)
    if not has_symbols(epsilon) and epsilon < _FINEST:
        raise ValueError(
            f"{option('epsilon', epsilon)} is finer than floats. Allow a larger error."
        )
    if not is_formula:
        if chosen := goal.design(encoding, narrow):
            return goal.built(encoding, chosen)
        least = _finest_error(tau)
        check_precision(epsilon, "epsilon", least, f"over a phase of {tau:.3g} radians")
        # A rotation's error counts in each walk, and a control may double it.
        walks = series.degree_bound(tau, min(epsilon, 1) / 100) + 4
        raise ValueError(
            f"The encoding's own error grows with t={t!r}, and leaves no room for "
            f"epsilon={epsilon!r}. Give the operator itself, or encode it with an epsilon of "
            f"{epsilon * encoding.alpha / (12 * walks):.0e} or less."
        )
    result = goal.built(encoding, goal.formula(tau, narrow))
    if not has_symbols(result.epsilon / epsilon) and result.epsilon > epsilon:
        warnings.warn(
            f"With this encoding's error the evolution is only within {result.epsilon}, and not "
            f"epsilon={epsilon}. Give the encoding an epsilon of at most 0.8·epsilon/t.",
            stacklevel=4,
        )
    return result


def walks_formula(h: SymbolicSum, goal: Evolving) -> Evolution:
    """Over the classes of equal weight, with the constant and a conserved number taken out."""
    weights, offset, mu = classes_of(h, constant=True, number=True)
    t, epsilon, n = goal.time, goal.epsilon, h.n_qubits
    if weights and t:
        encoding = of_classes(weights, n, _FORMULA_ENCODING * epsilon / abs(t))
        goal = evolve(goal, other_rotations=n if mu else 0)
        result = goal.built(encoding, goal.formula(encoding.alpha * abs(t), narrow=False))
    else:
        result = goal.built(IdentityEncoding(n), Design(1, 0, 0.0, True, epsilon / (n + 1)))
    return evolve(result, phase=-offset * t, offset=offset, mu=mu if t else 0.0)
