"""How far phase estimation with a sine window on N steps can be off.

Errors here are in units of alpha. A change of the walk's phase changes the energy by no more.
"""

import math
from functools import lru_cache

import numpy as np

from qualtran_tare.operators.bits import Floats, ceil_log2

# An outcome this many bits finer than the window loses little to rounding.
EXTRA_BITS = 2
_OFFSETS, _SHIFTS = 12, 32


def largest_shift(allowed: float) -> float:
    """A share of the width that the encoding's error can have at little cost in walks."""
    return math.sqrt(allowed) / 2


def rms_walks(spread: float) -> int:
    """The fewest walks, N/2, for a root-mean-square error within `spread`.

    That error is π/(N + 1), or π/N where N is a power of two and fills its register.
    """
    walks = max(math.ceil((math.pi / spread - 1) / 2), 1)
    return walks + (walks.bit_count() == 1 and math.pi / (2 * walks) > spread)


def window_bits(walks: int) -> int:
    return ceil_log2(2 * walks)


def failure(walks: int, bits: int, widths: Floats) -> Floats:
    """For each width, the chance that the outcome is farther than that from the worst phase."""
    n, spacing = 2 * walks, 2 * math.pi / 2**bits
    reach = np.minimum(widths / spacing, 2 ** (bits - 1))[:, None]
    # The worst phase is nearly always the one at which an outcome is just outside.
    offsets = np.hstack(
        [reach % 1, np.tile(np.arange(_OFFSETS + 1) / (2 * _OFFSETS), (len(reach), 1))]
    )
    most = math.ceil(reach.max()) + 1
    distances = offsets[:, :, None] + np.arange(-most, most + 1)
    is_inside = np.abs(distances) < reach[:, :, None] - 1e-9
    angles, beta = np.where(is_inside, distances * spacing, 0), math.pi / (n + 1)
    amplitudes = (_dirichlet(angles - beta, n) + _dirichlet(angles + beta, n)) / 2
    inside = (amplitudes**2 * is_inside).sum(axis=2) * 2 / (n + 1) / 2**bits
    return np.where(widths >= math.pi, 0, 1 - inside.min(axis=1))


def _dirichlet(angles: Floats, n: int) -> Floats:
    return n * np.sinc(n * angles / (2 * math.pi)) / np.sinc(angles / (2 * math.pi))


def failure_with_shift(walks: int, bits: int, width: float, shift: float) -> float:
    """The same, if the encoding's error shifts the energy by `shift` in root-mean-square.

    A shift d leaves the width less d. Where that chance is below a + b·d² for every d, the mean
    chance is below a + b·shift².
    """
    if not shift:
        return float(failure(walks, bits, np.array([width]))[0])
    shifts = np.linspace(0, 1, _SHIFTS + 1) ** 2
    chances = failure(walks, bits, width * (1 - shifts[1:]))
    slopes = np.geomspace(1, 1e6, 80)[:, None]
    floors = (chances - slopes * shifts[:-1] ** 2).max(axis=1)
    return float((floors + slopes[:, 0] * (shift / width) ** 2).min())


def confident_walks(width: float, shift: float, allowed: float) -> int | None:
    """The fewest walks that fail no more often than `allowed`. None if the shift forbids it."""

    def is_enough(walks: int) -> bool:
        return failure_with_shift(walks, window_bits(walks) + EXTRA_BITS, width, shift) <= allowed

    too_few, enough = 0, max(math.ceil(1 / width), 1)
    while not is_enough(enough):
        too_few, enough = enough, 2 * enough
        if (shift / width) ** 2 > allowed / 1.2 or enough * width > 2000:
            return None
    while enough - too_few > 1 + enough // 1000:
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if is_enough(middle) else (middle, enough)
    return enough


@lru_cache(maxsize=256)
def confident_width(walks: int, bits: int, shift: float, allowed: float) -> float:
    """The least width that fails no more often than `allowed`."""
    too_small, enough = 0.0, max(shift, 1 / walks)
    while failure_with_shift(walks, bits, enough, shift) > allowed and enough < 1e3:
        too_small, enough = enough, 2 * enough
    for _ in range(24):
        middle = (too_small + enough) / 2
        fails = failure_with_shift(walks, bits, middle, shift) > allowed
        too_small, enough = (middle, enough) if fails else (too_small, middle)
    return enough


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
