"""How far phase estimation with a sine window on N steps can be off.

Energies here are in units of alpha, and a `gap` is one above the bottom of the range. A change of
the walk's phase changes the energy by no more, and by less where the gap is below 1.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from qualtran_tare.common.bits import Floats, ceil_log2

# An outcome this many bits finer than the window loses little to rounding.
EXTRA_BITS = 2
_OFFSETS, _SHIFTS = 12, 32


def largest_shift(allowed: float) -> float:
    """A share of the width that the encoding's error can have at little cost in walks."""
    return math.sqrt(allowed) / 2


def slope(gap: Any) -> Any:
    """The most that the energy changes with the phase, up to this gap."""
    gap = np.minimum(gap, 1.0)
    return np.sqrt(gap * (2 - gap))


def turn(gap: Any, width: Any) -> Any:
    """The least change of phase that moves an energy by `width`, from any up to this gap."""
    return np.maximum(width, 2 * np.arctan2(width, slope(gap) + slope(gap + width)))


def length(walks: int, bits: int) -> int:
    """The L of the window sin(πt/L). It is N + 1, or N where that fills the register."""
    return min(2 * walks + 1, 2**bits)


def rms_spread(walks: int, bits: int, gap: float = 1.0) -> float:
    """A bound on the root-mean-square error: π/L in the middle of the range.

    If the phase is off by d, the mean square is slope²·⟨sin²d⟩ + (1 − slope²)·⟨(1 − cos d)²⟩. The
    second term is all that is left at the bottom. Its main part doubles in a full register.
    """
    size = length(walks, bits)
    tails = (1 + (size == 2**bits) + math.pi**2 / (4 * size)) / size
    return math.pi / size * math.sqrt(min(slope(gap) ** 2 + tails, 1))


def fewest(is_enough: Callable[[int], bool], too_few: int, step: int, within: int = 1) -> int:
    """The least number that is enough, give or take `within`. It must exist."""
    while not is_enough(too_few + step):
        too_few, step = too_few + step, 2 * step
    enough = too_few + step
    while enough - too_few > within:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
    return enough


def window_bits(walks: int) -> int:
    return ceil_log2(2 * walks)


def power_of_two(walks: int) -> int:
    return 2 ** (window_bits(walks) - 1)


def chances(length: int, bits: int, distances: Floats) -> Floats:
    """Of the outcomes at these distances from the phase, which are counted in outcomes."""
    angles, beta = np.abs(distances) * (2 * math.pi / 2**bits), math.pi / length
    turns = (angles - beta) / (2 * math.pi)
    peak = length * np.sinc(length * turns) / np.sinc(turns)
    return (peak * math.sin(beta) / np.sin((angles + beta) / 2)) ** 2 / (2 * length * 2**bits)


def failure(walks: int, bits: int, widths: Floats, other_side: float = 0.0) -> Floats:
    """For each width, the chance that the outcome is farther than that from the worst phase.

    On one side of the phase, it may be as far off as `other_side`.
    """
    spacing = 2 * math.pi / 2**bits
    reach = np.minimum(widths / spacing, 2 ** (bits - 1))[:, None]
    back = np.maximum(reach, min(other_side / spacing, 2 ** (bits - 1)))
    # The worst phase is nearly always the one at which an outcome is just outside.
    grid = np.tile(np.arange(_OFFSETS + 1) / (2 * _OFFSETS), (len(reach), 1))
    offsets = np.hstack([reach % 1, 2 * grid, -back % 1] if other_side else [reach % 1, grid])
    steps = np.arange(-math.ceil(back.max()) - 1, math.ceil(reach.max()) + 1)
    distances = offsets[:, :, None] + steps
    is_inside = (1e-9 - back[:, :, None] < distances) & (distances < reach[:, :, None] - 1e-9)
    inside = np.zeros(distances.shape)
    inside[is_inside] = chances(2 * walks + 1, bits, distances[is_inside])
    return np.where(widths >= math.pi, 0, 1 - inside.sum(axis=2).min(axis=1))


def failure_with_shift(
    walks: int, bits: int, width: float, shift: float, gap: float = 1.0
) -> float:
    """The same for the energy, if the encoding's error shifts it by `shift` in root-mean-square.

    A shift d leaves the width less d. Where that chance is below a + b·d² for every d, the mean
    chance is below a + b·shift².
    """
    if not shift:
        return float(failure(walks, bits, np.array([turn(gap, width)]))[0])
    shifts = np.linspace(0, 1, _SHIFTS + 1) ** 2
    misses = failure(walks, bits, turn(gap + width * shifts[1:], width * (1 - shifts[1:])))
    slopes = np.geomspace(1, 1e6, 80)[:, None]
    floors = (misses - slopes * shifts[:-1] ** 2).max(axis=1)
    return float((floors + slopes[:, 0] * (shift / width) ** 2).min())


@lru_cache(maxsize=256)
def confident_width(walks: int, bits: int, shift: float, allowed: float, gap: float) -> float:
    """The least width that fails no more often than `allowed`."""
    too_small, enough = 0.0, max(shift, max(slope(gap), 1 / walks) / walks)
    while failure_with_shift(walks, bits, enough, shift, gap) > allowed and enough < 1e3:
        too_small, enough = enough, 2 * enough
    for _ in range(24):
        middle = (too_small + enough) / 2
        fails = failure_with_shift(walks, bits, middle, shift, gap) > allowed
        too_small, enough = (middle, enough) if fails else (too_small, middle)
    return float(enough)


@lru_cache(maxsize=256)
def confidence_factor(shift_share: float, allowed: float) -> float:
    """The width over π/N for many walks, where the outcomes are at their coarsest."""
    walks = 2**12
    too_small, enough = 0.0, 1000.0
    while enough - too_small > 1e-3:
        factor = (too_small + enough) / 2 if enough < 1000 else 2 * too_small + 2
        width = factor * math.pi / (2 * walks)
        fails = failure_with_shift(walks, 13 + EXTRA_BITS, width, shift_share * width) > allowed
        if fails and factor > 250:
            return math.inf
        too_small, enough = (factor, enough) if fails else (too_small, factor)
    return enough
