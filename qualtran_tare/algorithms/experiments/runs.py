"""How many runs to make, and which of their results to report.

The result of a rank, counted from the lowest, misses if fewer runs than that land low enough, or
if that many fall too low. A later rank takes more runs, but shorter ones, since it forgives tails.
"""

import math
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from attrs import evolve, frozen
from scipy.special import bdtr, bdtrc

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.accuracy import MANY_WALKS, Accuracy
from qualtran_tare.common.bits import Floats

SHARES = (1 / 40, 1 / 160, 1 / 640, 1 / 2560, 1 / 10240)
STRAY_SHARES = (0.002, 0.025, 0.07)  # Of the ground state's amplitude, for product formulas.
_COST_OF_A_BIT = 0.03  # About what halving an encoding's error adds to its T count.
_LATEST_RANK, _SHIFTS = 24, 16
# An outcome this many errors too high is counted as too low, which keeps a sum short.
_FAR = 5
_NEAR = 0.7  # Of the error. A level this near to the lowest mostly gives good results too.


@frozen(cache_hash=True, kw_only=True)
class Runs(Accuracy):
    """The accuracy of the result of a `rank`, among `runs` of them.

    Attributes:
        overlap: The least weight of the lowest energy in the state.
        state_error: The distance of the prepared state from that one.
        share: Of the energy's error, the most that the encoding is expected to have.
        stray: How far the steps of product formulas may take a run from its ideal final state.
    """

    confidence: float
    overlap: float = 1.0
    state_error: float = 0.0
    share: float = 0.0
    stray: float = 0.0
    runs: int = 1
    rank: int = 1

    @property
    def shares(self) -> tuple[float, ...]:
        return self.share, self.share / 3

    @property
    def strays(self) -> tuple[float, ...]:
        return (self.stray,)

    def is_kept_despite(self, stray: float, walks: int, width: float) -> bool:
        return self.is_kept(walks, width, 0.0, 1.0, stray)

    def is_kept(self, walks: int, width: float, shift: float, gap: float, stray: float) -> bool:
        good, low = self.chances(walks, width, shift, gap, stray)
        return _miss(self.runs, self.rank, good, low).max() <= 1 - self.confidence

    def chances(
        self, walks: int, width: float, shift: float, gap: float, stray: float
    ) -> tuple[Floats, Floats]:
        """For one run: the least chance that it is not too high, and the most that it is too low.

        More weight near the lowest energy raises both, so there is a pair for each range of it.
        The encoding's error turns an eigenspace out of the energies within d of its own, by an
        angle whose sine is at most shift/d. That is Davis and Kahan's theorem.
        """
        near = _NEAR * width
        shifts = np.geomspace(shift, near, _SHIFTS) if shift else np.array([0, near])
        sines = shift / shifts if shift else np.zeros(2)
        # Phases of either sign give one energy, so at an end of the range both tails are misses.
        other_side = min(window.turn(0, width - shift), _FAR * window.turn(gap, width))
        turns = np.append(window.turn(gap, width + near), window.turn(gap + shifts, width - shifts))
        misses = window.failure(walks, self.bits(walks), turns, other_side)
        far_tail, *tails = np.maximum.accumulate(misses.clip(0, 1))

        amplitude = max(math.sqrt(self.overlap) - self.state_error, 0)
        within = np.cos(np.minimum(math.acos(amplitude) + np.arcsin(sines), math.pi / 2)) ** 2
        weights = np.minimum(self.overlap * np.array([0, 1.3, 2, 4, math.inf]), 1)
        good = within[-1] - np.diff(within, prepend=0) @ tails
        good += (weights[:-1] - within[-1]).clip(0) * (1 - tails[-1])
        below = np.minimum(np.append(1, sines**2), weights[1:, None])
        low = below[:, -1] - np.diff(below) @ tails + (1 - weights[1:]) * far_tail
        stray += self.readout_error(1.0)
        good, low = np.sqrt(good.clip(0)) - stray, np.sqrt(low) + stray + self.state_error
        return good.clip(0, 1) ** 2, low.clip(0, 1) ** 2


def _miss(runs: Any, rank: Any, good: Floats, low: Floats) -> Floats:
    return bdtr(rank - 1, runs, good) + bdtrc(rank - 1, runs, low)


@lru_cache(maxsize=64)
def cheapest_runs(asked: Runs, shares: tuple[float, ...], state_cost: float = 0.0) -> Runs | None:
    """With the runs, rank and share that cost least in all. None if the errors leave no room.

    A run's length is its walks times the change of phase allowed. `state_cost` is in that unit.
    """
    counts = np.unique(np.geomspace(1, 100 / asked.overlap, 300).round().astype(int))
    counts = counts[counts * asked.overlap >= 0.5]
    ranks, walks = np.arange(1, _LATEST_RANK + 1)[:, None], MANY_WALKS - 1
    best, least = None, math.inf
    # The likeliest lengths come first, so that their cost rules out most others.
    lengths = sorted(np.geomspace(1, 40, 50), key=lambda length: abs(math.log(length / 4)))
    for length, share in product(lengths, shares):
        bits = math.log2(shares[0] / share) if share else 0
        cost = state_cost + length * (1 + _COST_OF_A_BIT * bits)
        if not len(fewer := counts[counts * cost < least]):
            continue
        good, low = asked.chances(walks, length / walks, share * length / walks, 1.0, asked.stray)
        # A rank past the runs gives NaN, which is never enough.
        misses = _miss(fewer[:, None, None], ranks, good, low).max(axis=2)
        if len(enough := np.argwhere(misses <= 1 - asked.confidence)):
            runs, rank = int(fewer[enough[0, 0]]), int(enough[0, 1]) + 1
            best, least = evolve(asked, share=share, runs=runs, rank=rank), runs * cost
    return best
