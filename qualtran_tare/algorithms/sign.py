"""An odd polynomial p of degree d, with |p| ≤ 1, that is close to 1 for a ≤ x ≤ 1.

With x² = a² + (1 − a²)·sin²θ, its slope is a multiple of cos(dθ)/cos θ + a·sin(dθ)/sin θ. Below a,
θ is imaginary, and p rises steeply. Above a, the slope times dx is (1 − a²)·sin Φ·dθ, where
Φ = dθ + arctan(tan θ/a) grows ever more slowly, but at least by (d + a)·dθ, to (d + 1)·π/2. So
each ripple of p spans all those before it, and the last one is at most 2(1 − a²)/(d + a).
"""

import math
from bisect import bisect_left

import numpy as np
import scipy.fft
from numpy.polynomial.chebyshev import chebint
from scipy.integrate import fixed_quad

from qualtran_tare.common.bits import Floats


def _slope(x: Floats, gap: float, degree: int) -> Floats:
    turns = np.arcsin(np.sqrt((x - gap) * (x + gap) / (1 - gap**2) + 0j)) / np.pi
    cosines = np.cos(degree * np.pi * turns) / np.cos(np.pi * turns)
    return (cosines + gap * degree * np.sinc(degree * turns) / np.sinc(turns)).real


def _ripple(gap: float, degree: int) -> float:
    return 2 * (1 - gap**2) / (degree + gap)


def shortfall(gap: float, degree: int) -> float:
    """A bound on 1 − p above the gap."""
    return _ripple(gap, degree) / float(fixed_quad(_slope, 0, gap, (gap, degree), n=64)[0])


def least_degree(gap: float, error: float) -> int:
    degrees = range(1, math.ceil(math.log(8 / error) / math.atanh(gap)) + 4, 2)
    return degrees[bisect_left(degrees, True, key=lambda degree: shortfall(gap, degree) <= error)]


def chebyshev(gap: float, degree: int) -> Floats:
    nodes = np.cos(np.pi * (np.arange(degree) + 0.5) / degree)
    slope = scipy.fft.dct(_slope(nodes, gap, degree)) / degree
    slope[0] /= 2
    coefficients = chebint(slope)
    coefficients[::2] = 0
    ends_rising = degree % 4 == 1
    return coefficients / (coefficients.sum() + (0 if ends_rising else _ripple(gap, degree)))
