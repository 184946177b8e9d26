"""What is asked of phase estimation, and how many walks that takes over a given encoding."""

import math
from functools import cached_property, lru_cache
from typing import Any

import sympy
from attrs import field, frozen

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.circuits import sizes
from qualtran_tare.common.checks import (
    as_number,
    check_confidence,
    check_positive,
    check_real,
    has_symbols,
    is_real,
)
from qualtran_tare.common.spelling import option

# The window and the Fourier transform run once, so their precision is almost free.
READOUT_SHARE = 1e-3
# A bit of the encoding costs far less than more walks, so it gets a small share of the error.
_ENCODING_SHARES = (1 / 24, 1 / 8, 1 / 72)
# Of the root of the chance of a miss. The least is for terms that commute.
_STRAY_SHARES = (0.01, 0.2, 0.35, 0.5)
# With a confidence, an error that takes this many times the least walks leaves no room.
_MOST_GROWTH = 32
# Enough to stand for any large number, and just past a power of two, where outcomes are finest.
MANY_WALKS = 2**12 + 1


def _as_error(value: Any) -> Any:
    error = as_number(value, "energy_error", check_positive)
    return error if has_symbols(error) else min(error, 1e300)  # Its multiples must fit a float.


def as_energy(value: Any, name: str = "energy_at_most") -> Any:
    return None if value is None else as_number(value, name)


def _as_least_energy(value: Any) -> Any:
    return as_energy(value, "energy_at_least")


def gap_of(energy: Any, alpha: Any, offset: float) -> Any:
    """How far an energy is above the bottom of the range, in alphas. From 1 on nothing changes."""
    if energy is None:
        return 1.0
    gap = (energy - offset + alpha) / alpha
    return sympy.Min(gap, 1) if has_symbols(gap) else min(max(float(gap), 0.0), 1.0)


def check_in_range(energy: Any, lowest: Any) -> None:
    """`lowest` is the bottom of an encoding's range, less its error."""
    if energy is None or has_symbols(energy - lowest):
        return
    if energy < lowest - 1e-14 * abs(lowest):
        raise ValueError(
            f"{option('energy_at_most', energy)} is below the range of the encoding, so no state "
            f"has such an energy: all have at least {float(lowest):.12g}. Give an upper bound on "
            "the energy, such as a trial state's, with the operator's constant included."
        )


@frozen(cache_hash=True)
class Accuracy:
    """The arguments of `phase_estimation`. In the methods, the figures are an encoding's."""

    energy_error: Any = field(converter=_as_error)
    confidence: float | None = field(validator=lambda _, __, value: check_confidence(value))
    energy_at_most: Any = field(default=None, converter=as_energy)
    energy_at_least: Any = field(default=None, converter=_as_least_energy)

    runs, rank = 1, 1  # An experiment may take more.

    def __attrs_post_init__(self) -> None:
        least, most = self.energy_at_least, self.energy_at_most
        if is_real(least) and is_real(most) and least > most:
            raise ValueError(
                f"{option('energy_at_least', least)} is above {option('energy_at_most', most)}, "
                "so no energy is left. Give a range that holds the energy."
            )

    def check_numbers(self) -> None:
        """For a search, which can take no symbol."""
        for name in ("energy_error", "energy_at_most", "energy_at_least"):
            check_real(getattr(self, name) or 0, name)

    @property
    def strays(self) -> tuple[float, ...]:
        """With a confidence, distances from the ideal final state to try for product formulas."""
        assert self.confidence is not None
        return tuple(share * math.sqrt(1 - self.confidence) for share in _STRAY_SHARES)

    @property
    def shares(self) -> tuple[float, ...]:
        """Of the energy's error, to try for the encoding."""
        if self.confidence is None:
            return _ENCODING_SHARES
        most = min(window.largest_shift(1 - self.confidence), 1 / 8)
        return most, most / 3

    def bits(self, walks: Any) -> Any:
        return sizes.ceil_log2(2 * walks) + (0 if self.confidence is None else window.EXTRA_BITS)

    def readout_error(self, alpha: Any) -> Any:
        """What the rotations of the window and the transform may add up to."""
        if self.confidence is None:
            return READOUT_SHARE * self.energy_error / (2 * alpha + self.energy_error)
        return READOUT_SHARE * (1 - self.confidence)

    def is_kept(self, walks: int, width: float, shift: float, gap: float, stray: float) -> bool:
        """Whether the confidence holds. The arguments are as in `window`."""
        assert self.confidence is not None
        miss = window.failure_with_shift(walks, self.bits(walks), width, shift, gap)
        return miss + stray + self.readout_error(1.0) <= 1 - self.confidence

    def is_kept_despite(self, stray: float, walks: int, width: float) -> bool:
        """For a phase that is linear in the energy. The root of a chance moves by `stray`."""
        assert self.confidence is not None
        miss = max(window.failure_with_shift(walks, self.bits(walks), width, 0), 0)
        return (math.sqrt(miss) + stray) ** 2 <= 1 - self.confidence

    @cached_property
    def _least_run(self) -> float:
        """No more than the walks times the change of phase that they keep to, with a confidence."""
        unit = 0.01 / MANY_WALKS
        units = window.fewest(lambda k: self.is_kept(MANY_WALKS, k * unit, 0, 1, 0), 0, 256)
        return 0.97 * units * unit * MANY_WALKS

    def least_walks(self, alpha: float, epsilon: float, offset: float) -> int:
        """A quick lower bound on `walks`, for an `epsilon` below the error."""
        gap = gap_of(self.energy_at_most, alpha, offset) + epsilon / alpha
        width = (self.energy_error - epsilon) / alpha
        if self.confidence is None:
            return max(math.floor(math.pi * window.slope(gap) / (2 * width)), 1)
        turn = float(window.turn(gap, width))
        return max(math.floor(self._least_run / turn) - 1, 1) if turn < 1 else 1

    def suffices(
        self, walks: int, alpha: float, epsilon: float, offset: float, stray: float = 0.0
    ) -> bool:
        """`stray` is the error of rotations that add up over the walks."""
        gap, shift = gap_of(self.energy_at_most, alpha, offset), epsilon / alpha
        width = self.energy_error / alpha
        if self.confidence is None:
            spread = window.rms_spread(walks, self.bits(walks), gap + shift)
            return spread + shift + (2 + shift) * stray <= (1 - READOUT_SHARE) * width
        if (shift / width) ** 2 > (1 - self.confidence) / 1.2:
            return False
        return self.is_kept(walks, (1 - 1e-6) * width, shift, gap, stray)

    @lru_cache(maxsize=256)  # noqa: B019
    def walks(
        self, alpha: float, epsilon: float, offset: float, whole_bits: bool, stray: float = 0.0
    ) -> int | None:
        """The fewest. None if `epsilon` and `stray` are too much."""
        if epsilon >= self.energy_error:
            return None
        least = self.least_walks(alpha, epsilon, offset)
        most = (_MOST_GROWTH if self.confidence else 2**60) * (least + 1)

        def is_enough(walks: int) -> bool:
            return walks > most or self.suffices(walks, alpha, epsilon, offset, stray)

        if whole_bits:
            walks = window.power_of_two(least)
            while not is_enough(walks):
                walks *= 2
        else:
            within = 1 if self.confidence is None else 1 + least // 5000
            walks = window.fewest(is_enough, least - 1, 1 + least // 6, within)
        return None if walks > most else walks

    def walks_formula(self, alpha: Any, epsilon: Any, offset: Any = 0.0) -> Any:
        """Enough for `PhaseEstimation.energy_error`, where a figure is a symbol."""
        if self.confidence is None:
            spread = (1 - READOUT_SHARE) * self.energy_error - epsilon
            tails = (3 * spread / (sympy.pi * alpha)) ** sympy.Rational(2, 3)
            top = None if self.energy_at_most is None else self.energy_at_most + epsilon
        else:
            shift = window.largest_shift(1 - self.confidence)
            factor = window.confidence_factor(shift, 0.99 * (1 - self.confidence))
            spread, tails = self.energy_error / factor, 2 * self.energy_error / alpha
            top = self.energy_at_most
        gap = gap_of(top, alpha, offset)
        slope = 1 if top is None else sympy.sqrt(sympy.Min(gap * (2 - gap) + tails, 1))
        return sympy.ceiling(sympy.pi * alpha * slope / (2 * spread))
