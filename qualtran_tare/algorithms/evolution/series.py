"""The series for exp(−iHt), and the split of its error between the series and the rotations.

With x = H/alpha = cos θ and τ = alpha·t, exp(−iτx) is Σ_k J_k(τ)·(−i·e^(iθ))^k. Its terms up to
|k| = K take K + 1 walks.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.special
import sympy

from qualtran_tare.algorithms.signal_angles import least_tolerance, signal_rotations
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import Floats
from qualtran_tare.encoding.prices import Prices, rotation_eps_within

# Finding angles is quadratic in the degree, so a longer time repeats one step.
LONGEST_STEP = 2**15
_FINEST_REPEATED_STEP = 1e-10
_SERIES_SHARES = (0.1, 0.3, 0.6, 0.85)
# The shares of epsilon in a formula, where nothing can be optimised.
_FORMULA_SERIES, _FORMULA_ROTATIONS = 50, 8


class Design(NamedTuple):
    """`steps` equal steps.

    Attributes:
        degree: K, for each step.
        step_error: How far a step's polynomial may be from the exponential. A third is for the
            series' tail, a half for scaling it below 1, and the rest for its angles.
        series_error: The same for all steps together.
        other_rotations: Those outside the steps, which have the same eps.
        narrow: Whether it takes two walks for each order, to save a qubit.
    """

    steps: int
    degree: Any
    step_error: Any
    series_error: Any
    rotation_eps: Any
    other_rotations: int = 0
    narrow: bool = False

    @property
    def rotations(self) -> Any:
        calls = 2 * self.degree if self.narrow else self.degree + 1
        in_step = sum(signal_rotations(calls, self.narrow, True)) if self.degree != 0 else 0
        return self.steps * in_step + self.other_rotations


class Call(NamedTuple):
    """An encoding's gates, without a control and with one, and its ancillas.

    `narrow` says that there is room for only one signal qubit.
    """

    gates: Gates
    controlled: Gates
    ancillas: int
    narrow: bool = False

    def in_walks(self, chosen: Design) -> Gates:
        """All calls and reflections. The first and the last call of a step have a control."""
        if not chosen.degree:
            return Gates()
        reflections = (Gates(ands=max(self.ancillas - 1, 0)), chosen.degree)
        plain, controlled = (0, 2 * chosen.degree) if self.narrow else (chosen.degree - 1, 2)
        step = Gates.total([(self.gates, plain), (self.controlled, controlled), reflections])
        return Gates.total([(step, chosen.steps)])


def degree_bound(tau: Any, tail: Any, maths: Any = math) -> Any:
    """No less than the degree whose tail is this small, once rounded up. `maths` may be sympy."""
    digits = maths.log(1 / tail)
    return tau + 1.05 * maths.cbrt(tau * digits**2) + digits / 6 + 1


def least_degree(tau: float, tail: float) -> int:
    """The least K for which the Σ |J_k(τ)| over |k| > K is within `tail`."""
    orders = np.arange(math.floor(tau), math.ceil(degree_bound(tau, tail * 1e-6)) + 8)
    beyond = 2 * np.abs(scipy.special.jv(orders, tau))[::-1].cumsum()[::-1]
    return max(int(orders[np.argmax(beyond <= 0.999 * tail)]) - 1, 1)


def series(tau: float, degree: int) -> Floats:
    """J_k(τ) for k from −degree to degree.

    By the recurrence from high orders down, which keeps more digits there than SciPy does.
    """
    start = math.ceil(degree_bound(abs(tau), 1e-40))
    values = np.zeros(max(start, degree) + 2)
    values[start] = 1e-100
    for k in range(start, 0, -1):
        values[k - 1] = 2 * k / tau * values[k] - values[k + 1]
        if abs(values[k - 1]) > 1e100:
            values *= 1e-200
    values = values[: degree + 1] / (values[0] + 2 * math.fsum(values[2::2]))
    return np.concatenate([(values * (-1.0) ** np.arange(degree + 1))[:0:-1], values])


def design(
    tau: float, epsilon: float, call: Call, prices: Prices, others: int = 0, quick: bool = False
) -> Design | None:
    """The cheapest way to keep the series and all rotations within epsilon, if there is one.

    Args:
        tau: alpha·|t|.
        others: How many more rotations share the error.
        quick: Take a bound for the degree, which is good enough to compare encodings.
    """
    if tau <= (epsilon / 2 if others else epsilon):
        return Design(1, 0, tau, tau, rotation_eps_within(epsilon / 2, others), others, call.narrow)
    options = []
    for share in _SERIES_SHARES:
        series_error = min(share * epsilon, 0.1)
        steps = _steps(tau, series_error)
        # What leaks out of the block in one step can come back in any later one.
        step_error = series_error / steps**2
        if quick:
            degree = math.ceil(degree_bound(tau / steps, step_error / 3))
        else:
            degree = least_degree(tau / steps, step_error / 3)
        draft = Design(steps, degree, step_error, series_error, None, others, call.narrow)
        left = epsilon - series_error - call.in_walks(draft).error
        if left > 0 and step_error / 6 >= least_tolerance(2 * min(degree, LONGEST_STEP)):
            options.append(draft._replace(rotation_eps=rotation_eps_within(left, draft.rotations)))
    return min(options, key=lambda option: t_count(option, call, prices), default=None)


def _steps(tau: float, series_error: float) -> int:
    most = math.floor(math.sqrt(series_error / _FINEST_REPEATED_STEP))
    return max(min(math.ceil(tau / LONGEST_STEP), most), 1)


def t_count(chosen: Design, call: Call, prices: Prices) -> int:
    rotations = Gates(rotations={chosen.rotation_eps: chosen.rotations})
    return prices.t_count(call.in_walks(chosen) + rotations)


def formula(tau: Any, epsilon: Any, narrow: bool = False, others: Any = 0) -> Design:
    """For symbols. It has no fewer walks than `design`, whose repeated steps add up to 1.5%."""
    series_error = epsilon / _FORMULA_SERIES
    degree = sympy.ceiling(degree_bound(1.015 * tau, series_error / 3, sympy))
    if not degree.free_symbols:
        degree = int(degree)
    draft = Design(1, degree, series_error, series_error, None, others, narrow)
    return draft._replace(rotation_eps=epsilon / _FORMULA_ROTATIONS / draft.rotations)
