"""An odd polynomial that is close to 1/x for a ≤ |x| ≤ 1.

It is (1 − T_n(y(x))/T_n(y(0)))/x, with y = (1 + a² − 2x²)/(1 − a²), of degree 2n − 1. There
|y| ≤ 1, so it is within 1/(a·T_n(y(0))) of 1/x.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from qualtran_tare.algorithms.signal_angles import HEADROOM, least_tolerance
from qualtran_tare.circuits.tally import Gates
from qualtran_tare.encoding.prices import Prices, rotation_eps_within
from qualtran_tare.operators.bits import Floats

_SERIES_SHARES = (0.5, 0.7, 0.9)
_TOLERANCE_SHARE = 0.02


class Design(NamedTuple):
    """Errors are in the units of the inverse.

    Attributes:
        gap: a.
        peak: No less than the polynomial's largest value.
        error: From the encoding's coefficients, the series and the angles.
        tolerance: The angles' share of it, relative to the peak.
    """

    gap: float
    degree: int
    peak: float
    error: float
    tolerance: float
    rotation_eps: float


def values(x: Floats, gap: float, degree: int) -> Floats:
    """For x > 0. Both branches of T_n are written so that they keep their digits near x = a."""
    n, inside = degree + 1, (x**2 - gap**2) / (1 - gap**2)
    at_zero = n * math.atanh(gap)
    angle = n * np.arcsinh(np.sqrt(np.maximum(-inside, 0)))
    growing = (np.exp(angle - at_zero) + np.exp(-angle - at_zero)) / 2
    waving = np.cos(n * np.arcsin(np.sqrt(inside.clip(0, 1)))) * math.exp(-at_zero)
    ratio = np.where(inside < 0, growing, waving) * 2 / (1 + math.exp(-2 * at_zero))
    return (1 - ratio) / x


def chebyshev(gap: float, degree: int) -> Floats:
    nodes = np.cos(np.pi * (np.arange((degree + 1) // 2) + 0.5) / (degree + 1))
    positive = values(nodes, gap, degree)
    coefficients = scipy.fft.dct(np.concatenate([positive, -positive[::-1]])) / (degree + 1)
    coefficients[::2] = 0
    return coefficients


def least_degree(gap: float, error: float) -> int:
    """For this error in 1/x."""
    growth = math.acosh(max(1 / (gap * error), 1.5))
    return 2 * math.ceil(growth / (2 * math.atanh(gap))) - 1


def design(
    alpha: float, smallest: float, changed: float, epsilon: float, call: Gates, prices: Prices
) -> Design | None:
    """The cheapest way to invert within epsilon, if there is one.

    Args:
        smallest: The operator's smallest singular value.
        changed: How far the encoding's exact block, times alpha, is from the operator.
        call: The gates of one call of the encoding, with its reflection.
    """
    if changed >= smallest:
        return None
    inherited = changed / (smallest * (smallest - changed))
    gap, left, options = min((smallest - changed) / alpha, 0.95), epsilon - inherited, []
    for share in _SERIES_SHARES if left > 0 else ():
        degree = least_degree(gap, share * left * alpha)
        off = 1 / (gap * math.cosh((degree + 1) * math.atanh(gap)))
        near_zero = values(np.linspace(0, gap, 501)[1:], gap, degree).max()
        peak = HEADROOM * max(float(near_zero), 1 / gap + off)
        tolerance = min(_TOLERANCE_SHARE * left * alpha / peak, 1e-9)
        error = inherited + (off + tolerance * peak) / alpha
        for_rotations = (epsilon - error) * alpha / peak - degree * call.error
        if for_rotations > 0 and tolerance >= least_tolerance(degree):
            eps = rotation_eps_within(for_rotations, degree + 1)
            options.append(Design(gap, degree, peak, error, tolerance, eps))
    return min(options, key=lambda option: t_count(option, call, prices), default=None)


def t_count(chosen: Design, call: Gates, prices: Prices) -> int:
    rotations = Gates(rotations={chosen.rotation_eps: chosen.degree + 1})
    return chosen.degree * prices.t_count(call) + prices.t_count(rotations)
