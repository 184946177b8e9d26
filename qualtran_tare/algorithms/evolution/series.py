"""The series for exp(−iHt), and the steps and walks that it takes.

With x = H/alpha = cos θ and τ = alpha·t, exp(−iτx) is Σ_k J_k(τ)·(−i·e^(iθ))^k. Its terms up to
|k| = K take K + 1 walks.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from qualtran_tare.algorithms.signal_angles import signal_rotations
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import Floats

# Finding angles is quadratic in the degree, so a longer time repeats one step.
LONGEST_STEP = 2**15
_FINEST_REPEATED_STEP = 1e-10


class Design(NamedTuple):
    """`steps` equal steps.

    Attributes:
        degree: K, for each step.
        series_error: How far their polynomials together may be from the exponential.
        narrow: Whether it takes two walks for each order, to save a qubit.
    """

    steps: int
    degree: Any
    series_error: Any
    narrow: bool
    rotation_eps: Any = None
    t_count: float = 0

    @classmethod
    def of(cls, tau: float, series_error: float, narrow: bool, quick: bool) -> "Design":
        """With `quick`, a bound stands in for the degree, which is enough to compare encodings."""
        most = math.floor(math.sqrt(series_error / _FINEST_REPEATED_STEP))
        steps = max(min(math.ceil(tau / LONGEST_STEP), most), 1)
        draft = cls(steps, None, series_error, narrow)
        degree = (degree_bound if quick else least_degree)(tau / steps, draft.step_error / 3)
        return draft._replace(degree=math.ceil(degree))

    @property
    def step_error(self) -> Any:
        """What leaks out of the block in one step can come back in any later one, hence a square.

        A third is for the series' tail, a half for scaling it below 1, and the rest for its angles.
        """
        return self.series_error / self.steps**2

    @property
    def rotations(self) -> Any:
        calls = 2 * self.degree if self.narrow else self.degree + 1
        return self.steps * sum(signal_rotations(calls, self.narrow, is_real=True))

    def walk_gates(self, call: Gates, controlled_call: Gates, ancillas: int) -> Gates:
        """All calls and reflections. The first and the last call of a step have a control."""
        reflections = (Gates(ands=max(ancillas - 1, 0)), self.degree)
        plain, controlled = (0, 2 * self.degree) if self.narrow else (self.degree - 1, 2)
        step = Gates.total([(call, plain), (controlled_call, controlled), reflections])
        return Gates.total([(step, self.steps)])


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
