"""Spending error to gather units into groups of 2^j equal weights, and to drop the lightest.

`SelectedGroups` are the groups of one such rounding, and what selecting among their units takes.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Floats, Ints
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.partitions import Partition
from qualtran_tare.grouped.units import Unit, UnitCost
from qualtran_tare.primitives.angles import EQUAL_WEIGHTS, every_second
from qualtran_tare.primitives.table_shape import TableShape

_THRESHOLD_STEP = 1.25  # A finer step finds more roundings, and none much cheaper.
# Dropping a unit saves its And as well as its share of a PREPARE entry, worth about four Ands.
_ANDS_PER_ENTRY = 4
# Beyond this many groups, a value that happens to be exact changes the price too little to look.
FEW_GROUPS = 64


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

    Each makes every merge and drop that costs less than a threshold, which then rises. Thresholds
    are powers of one step, so a larger budget only adds to what a smaller one finds.

    Args:
        losses: The error of dropping each unit.
        largest: The most units in a group.
    """
    found, threshold = [ungrouped(len(weights))], 0.0
    levels, dropped, _ = found[0]
    while threshold <= budget:
        levels, light = _drop_light(weights, levels, threshold)
        dropped = np.concatenate([dropped, light])
        levels = _merge_close(weights, levels, threshold, largest)
        by_level = (weights[groups] for groups in levels)
        spread = sum(np.abs(w - w.mean(1, keepdims=True)).sum() for w in by_level)
        rounding = Rounding(levels, dropped, float(spread + losses[dropped].sum()))
        if rounding.error >= budget:
            break
        if rounding.n_groups < found[-1].n_groups:
            found.append(rounding)
        least = max(threshold * 1.01, budget / (8 * len(weights)), _cheapest_move(weights, levels))
        threshold = _THRESHOLD_STEP ** math.ceil(math.log(least, _THRESHOLD_STEP))
    return found


def _cheapest_move(weights: Floats, levels: list[Ints]) -> float:
    """Below this threshold, nothing more would merge or drop."""
    totals = {j: np.sort(weights[g].sum(axis=1)) for j, g in enumerate(levels) if len(g)}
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
        first = np.flatnonzero(every_second(close))
        risen = np.hstack([groups[first], groups[first + 1]])
        result.append(np.delete(groups, np.concatenate([first, first + 1]), axis=0))
    return result


class SelectedGroups:
    """The arrays have an entry for each group, lightest first. Weights are the problem's.

    Attributes:
        order: Where each group stands among those of the rounding.
        low_bits: A group has 2^low_bits units.
        inner_work: The most work qubits of any of its units.
        inner_bits: The ancillas that the TARE units share.
        needs: What all units take, without the Ands that choose among them.
        tables: SELECT's shape for each number of column bits, once a plan has worked it out.
    """

    def __init__(self, problem: Problem, partition: Partition, rounding: Rounding):
        self.problem, self.partition, self.rounding = problem, partition, rounding
        levels = rounding.levels
        weights = np.concatenate([partition.weights[groups].sum(axis=1) for groups in levels])
        low_bits = np.concatenate([np.full(len(groups), j) for j, groups in enumerate(levels)])
        inner_work = np.concatenate([partition.needs[groups, -1].max(axis=1) for groups in levels])
        kept = np.concatenate([groups.ravel() for groups in levels])
        self.needs = UnitCost(*partition.needs[kept].sum(axis=0).tolist())
        if len(kept) == 1:
            self.needs = partition.units[kept[0]].alone
            inner_work = np.array([self.needs.work])
        self.order = np.argsort(weights, kind="stable")
        self.weights = weights[self.order]
        self.low_bits = low_bits[self.order]
        self.inner_work = inner_work[self.order]
        self.inner_bits = int(partition.ancillas[kept].max())
        self.n_units = len(kept)
        self.n_groups = len(weights)
        self.total = float(self.weights.sum())
        self.alpha = self.total * problem.scale
        self.iteration_ands = max(self.n_units - 2, 0)
        self.tables: dict[int, TableShape] = {}

    @property
    def probabilities(self) -> Floats:
        return self.weights / self.total

    @property
    def budget(self) -> float:
        """The error that is left for PREPARE and the rotations, relative to alpha."""
        return (self.problem.budget - self.partition.error - self.rounding.error) / self.total

    @cached_property
    def suits_columns(self) -> bool:
        """Only with few groups does this beat a `DigitEncoding`, whose SELECT is a table too."""
        is_plain = set(self.partition.kinds) == {"term"} and not any(self.needs)
        return is_plain and self.n_groups <= FEW_GROUPS and self.problem.rank < self.n_units

    def groups(self) -> list[list[Unit]]:
        rows = [row for groups in self.rounding.levels for row in groups.tolist()]
        return [[self.partition.units[u] for u in rows[g]] for g in self.order]

    def work(self, labels: Ints, width: int) -> int:
        """SELECT's work qubits: one for each bit that it looks at, but the first."""
        flags = np.maximum(_branch_depths(labels, width) + self.low_bits - 1, 0)
        return int((flags + self.inner_work).max())


def _branch_depths(labels: Ints, width: int) -> Ints:
    """For each label, how many bits a unary iteration looks at to reach it."""
    depths = np.zeros(len(labels), dtype=np.int64)
    for shift in range(width):
        present = np.zeros(2 ** (width - shift), dtype=bool)
        present[labels >> shift] = True
        depths += present[labels >> shift ^ 1]
    return depths


Selection = SelectedGroups  # Its name in the pickles of earlier releases.
