"""Spending error to gather units into groups of 2^j equal weights, and to drop the lightest."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qualtran_tare.planning.angles import EQUAL_WEIGHTS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# Each share of the budget gets the roundest plan that stays within it.
_BUDGET_SHARES = (1e-6, 0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 0.97)
_THRESHOLD_STEP = 1.25
# Dropping a unit saves its And as well as its share of a PREPARE entry, worth about four Ands.
_ANDS_PER_ENTRY = 4


class Rounding(NamedTuple):
    """Groups of units, each of which takes its group's mean weight.

    Attributes:
        levels: Entry j has one row for each group of 2^j units.
        dropped: The units in no group.
        error: The sum of all changes to weights.
    """

    levels: list[Ints]
    dropped: Ints
    error: float

    @property
    def n_groups(self) -> int:
        return sum(map(len, self.levels))


def ungrouped(count: int) -> Rounding:
    return Rounding([np.arange(count)[:, None]], np.arange(0), 0.0)


def roundings(weights: Floats, budget: float, largest: int | None = None) -> list[Rounding]:
    """A few ways to group the units, from the exact one to one that takes most of the budget."""
    by_share = {-1: ungrouped(len(weights))}
    for rounding in _coarser(weights, budget, largest):
        share = bisect_left(_BUDGET_SHARES, rounding.error / budget)
        if share == len(_BUDGET_SHARES):
            break
        if rounding.n_groups < min(kept.n_groups for kept in by_share.values()):
            by_share[share] = rounding
    return list(by_share.values())


def _coarser(weights: Floats, budget: float, largest: int | None) -> Iterator[Rounding]:
    """Makes every merge and drop that costs less than a threshold, and raises the threshold."""
    levels, dropped, _ = ungrouped(len(weights))
    threshold = 0.0
    while threshold <= budget:
        levels, light = _drop_light(weights, levels, threshold)
        dropped = np.concatenate([dropped, light])
        levels = _merge_close(weights, levels, threshold, largest)
        spread = sum(
            np.abs(w - w.mean(1, keepdims=True)).sum() for w in (weights[g] for g in levels)
        )
        yield Rounding(levels, dropped, float(spread + weights[dropped].sum()))
        threshold = threshold * _THRESHOLD_STEP or budget / (8 * len(weights))
        cheapest = min(budget, _cheapest_move(weights, levels))
        while threshold < cheapest:
            threshold *= _THRESHOLD_STEP


def _cheapest_move(weights: Floats, levels: list[Ints]) -> float:
    """Below this threshold, nothing more would merge or drop."""
    totals = {
        j: np.sort(weights[groups].sum(axis=1)) for j, groups in enumerate(levels) if len(groups)
    }
    drop = min(total[0] / (1 + 2**j / _ANDS_PER_ENTRY) for j, total in totals.items())
    return min(drop, *(np.diff(total).min(initial=np.inf) for total in totals.values()))


def _drop_light(weights: Floats, levels: list[Ints], threshold: float) -> tuple[list[Ints], Ints]:
    totals = [weights[groups].sum(axis=1) for groups in levels]
    heaviest = max(total.max(initial=0) for total in totals)
    light = [
        (total <= threshold * (1 + 2**j / _ANDS_PER_ENTRY)) & (total < heaviest)
        for j, total in enumerate(totals)
    ]
    dropped = np.concatenate([groups[drop].ravel() for groups, drop in zip(levels, light)])
    return [groups[~drop] for groups, drop in zip(levels, light)], dropped


def _merge_close(
    weights: Floats, levels: list[Ints], threshold: float, largest: int | None
) -> list[Ints]:
    """Joins neighbours in weight, level by level, where that moves weights by at most threshold."""
    result: list[Ints] = []
    risen = levels[0][:0]
    while len(result) < len(levels) or len(risen):
        j = len(result)
        groups = np.concatenate([levels[j], risen]) if j < len(levels) else risen
        totals = weights[groups].sum(axis=1)
        order = np.argsort(totals, kind="stable")
        groups, totals = groups[order], totals[order]
        close = np.diff(totals) <= threshold + EQUAL_WEIGHTS * totals[1:]
        close &= largest is None or 2 ** (j + 1) <= largest
        # In a run of close neighbours, every second gap is closed.
        places = np.arange(len(close))
        run_start = np.maximum.accumulate(np.where(close, 0, places + 1))
        first = places[close & ((places - run_start) % 2 == 0)]
        risen = np.hstack([groups[first], groups[first + 1]])
        result.append(np.delete(groups, np.concatenate([first, first + 1]), axis=0))
    return result
