"""The angles of generalised signal processing.

A signal qubit is turned by G_0, then multiplied by diag(w, 1), then turned by G_1, and so on to
G_d. That takes |0⟩ to P(w)|0⟩ + Q(w)|1⟩, for polynomials of degree d with |P|² + |Q|² = 1 on the
unit circle. Each G is Rz(phi)·Ry(theta), and for real polynomials phi is zero.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qualtran_tare.common.bits import Floats, ceil_log2
from qualtran_tare.common.progress import tracked

Coefficients = NDArray[Any]
# Angles are hard to find for a polynomial that touches 1.
HEADROOM = 1.002
# Pairs of a Pauli string P, on the last of the signal qubits, and the angle of exp(−i·angle·P/2).
Turns = list[tuple[str, float]]


class HalfTurns(int):
    """An angle about Y in units of π, which takes Pauli gates alone."""


class Angles(NamedTuple):
    """For G_0 to G_d, and a global phase."""

    thetas: Floats
    phis: Floats
    phase: float


def peel(p: Coefficients, q: Coefficients) -> Angles:
    """Takes off one layer at a time, by whichever end of the polynomials is larger."""
    thetas, phis = np.zeros(len(p)), np.zeros(len(p))
    for degree in tracked(range(len(p) - 1, -1, -1), "Finding angles"):
        a, b = p[-1], q[-1]
        if degree and abs(a) + abs(b) < abs(p[0]) + abs(q[0]):
            a, b = np.conj(q[0]), -np.conj(p[0])
        if np.iscomplexobj(p):
            thetas[degree] = 2 * math.atan2(abs(b), abs(a))
            phis[degree] = cmath.phase(b) - cmath.phase(a)
            phase = (cmath.phase(a) + cmath.phase(b)) / 2
        else:
            thetas[degree], phase = 2 * math.atan2(b, a), 0.0
        a, b = _first_column(thetas[degree], phis[degree])
        p, q = (a.conjugate() * p + b.conjugate() * q)[1:], (a * q - b * p)[:-1]
    return Angles(thetas, phis, phase)


def distance(angles: Angles, p: Coefficients) -> float:
    """A bound on how far the angles' polynomial is from p, anywhere on the unit circle."""
    first, second = np.ones(1), np.zeros(1)
    for k, (theta, phi) in enumerate(zip(tracked(angles.thetas, "Checking angles"), angles.phis)):
        if k:
            first, second = np.append(0, first), np.append(second, 0)
        a, b = _first_column(theta, phi)
        first, second = a * first - b.conjugate() * second, b * first + a.conjugate() * second
    return peak(first * cmath.exp(1j * angles.phase) - p, points_per_degree=8)


def _first_column(theta: float, phi: float) -> tuple[Any, Any]:
    half = cmath.exp(0.5j * phi) if phi else 1.0
    return math.cos(theta / 2) / half, math.sin(theta / 2) * half


def single_turns(angles: Angles, is_real: bool) -> list[Turns]:
    """G_0 to G_d."""
    if is_real:
        return [[("Y", theta)] for theta in angles.thetas]
    return [[("Y", theta), ("Z", phi)] for theta, phi in zip(angles.thetas, angles.phis)]


def paired_turns(angles: Angles, is_real: bool) -> list[Turns]:
    """G_0 to G_2K as K + 2 layers on two qubits p and s, with a whole walk between any two.

    Let S be half a walk, forwards or backwards as s says, and D = S². Where p is |+⟩,
    S·Ry(θ)·S is the same as: D if p = 0, then θ about XY, then D if p = 1. Two such Ds make one
    that ignores p, if the Ry between them stands before it for p = 1, and after it for p = 0.
    """
    thetas, phis = angles.thetas, angles.phis
    shared = [0.0, *thetas[2:-1:2], 0.0]
    triples = list(zip(shared, thetas[1::2], shared[1:]))
    layers: list[Turns] = []
    if is_real:
        waiting = 0.0  # A turn of p alone passes through D, and joins the next one.
        for before, middle, after in triples:
            first, second, third = _euler_angles(before, middle, after)
            layers.append([("YI", waiting + first), ("ZY", second), ("Y", (before + after) / 2)])
            waiting = third
        layers[-1].append(("YI", waiting))
    else:
        for (before, middle, after), even, odd in zip(triples, phis[::2], phis[1::2]):
            start = [("Y", before / 2), ("ZY", -before / 2)] if layers else []
            end = [("Y", after / 2), ("ZY", after / 2)] if len(layers) + 1 < len(triples) else []
            layers.append([*start, ("Z", even), ("XY", middle), ("Z", odd), *end])
    last = [("Y", thetas[-1])] if is_real else [("Y", thetas[-1]), ("Z", phis[-1])]
    return [[("Y", thetas[0])], *layers, last]


def make_middle_exact(paired: list[Turns]) -> float:
    """Rounds the turn that a symmetric P makes a multiple of π, and returns the error of that."""
    layer = paired[len(paired) // 2]
    place = 2 if len(paired) % 2 else 0
    string, angle = layer[place]
    layer[place] = string, HalfTurns(round(angle / math.pi))
    return abs(math.remainder(angle, math.pi)) / 2


def signal_rotations(calls: Any, is_single: bool, is_real: bool) -> tuple[Any, Any]:
    """How many of the single or the paired turns are an Ry, and how many an Rz."""
    if is_single:
        return calls + 1, 0 if is_real else calls + 1
    return (3 * calls, 0) if is_real else (5 * calls - 7, 2 * calls - 1)


def _euler_angles(before: float, middle: float, after: float) -> tuple[float, float, float]:
    """Turns by −before/2 about ZY, middle about XY and after/2 about ZY, as three about YI, ZY, YI.

    XY, YI and ZY multiply as X, Y and Z do.
    """
    cos, sin = math.cos(middle / 2), math.sin(middle / 2)
    w, z = cos * math.cos((after - before) / 4), cos * math.sin((after - before) / 4)
    x, y = sin * math.cos((after + before) / 4), sin * math.sin((after + before) / 4)
    mean, spread = math.atan2(y, w), math.atan2(x, z)
    return mean - spread, 2 * math.atan2(math.hypot(x, z), math.hypot(w, y)), mean + spread


def peak(p: Coefficients, points_per_degree: int = 64) -> float:
    """A bound on |p| on the unit circle. Between grid points it can rise only a known little."""
    points = 2 ** ceil_log2(points_per_degree * len(p))
    return float(np.abs(np.fft.fft(p, points)).max()) / math.cos(math.pi * len(p) / (2 * points))


def laurent(chebyshev: Coefficients) -> Coefficients:
    """z^d·p(x) as a polynomial in z, where x = −(z + 1/z)/2."""
    signed = chebyshev * (-1.0) ** np.arange(len(chebyshev))
    return np.concatenate([signed[:0:-1] / 2, signed[:1], signed[1:] / 2])


def least_tolerance(degree: float) -> float:
    """About the rounding error of this many layers, with room to spare."""
    return 5e-15 * (1 + math.sqrt(degree))
