"""Spending error to gather units into groups of 2^j equal weights, and to drop the lightest."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qualtran_tare.operators.bits import Floats, Ints
from qualtran_tare.primitives.angles import EQUAL_WEIGHTS

_THRESHOLD_STEP = 1.25  # A finer step finds more roundings, and none much cheaper.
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


def roundings(
    weights: Floats, losses: Floats, budget: float, largest: int | None = None
) -> list[Rounding]:
    """Ever fewer groups, from the exact ones to the last within the budget.

    Args:
        losses: The error of dropping each unit.
        largest: The most units in a group.
    """
    found = [ungrouped(len(weights))]
    for rounding in _coarser(weights, losses, budget, largest):
        if rounding.error >= budget:
            break
        if rounding.n_groups < found[-1].n_groups:
            found.append(rounding)
    return found


def _coarser(
    weights: Floats, losses: Floats, budget: float, largest: int | None
) -> Iterator[Rounding]:
    """Makes every merge and drop that costs less than a threshold, and raises the threshold.

    Thresholds are powers of one step, so a larger budget only adds to what a smaller one finds.
    """
    levels, dropped, _ = ungrouped(len(weights))
    threshold = 0.0
    while threshold <= budget:
        levels, light = _drop_light(weights, levels, threshold)
        dropped = np.concatenate([dropped, light])
        levels = _merge_close(weights, levels, threshold, largest)
        spread = sum(
            np.abs(w - w.mean(1, keepdims=True)).sum() for w in (weights[g] for g in levels)
        )
        yield Rounding(levels, dropped, float(spread + losses[dropped].sum()))
        least = max(threshold * 1.01, budget / (8 * len(weights)), _cheapest_move(weights, levels))
        threshold = _THRESHOLD_STEP ** math.ceil(math.log(least, _THRESHOLD_STEP))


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
