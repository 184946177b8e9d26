"""The groups of one rounding, and what selecting among their units takes."""

from functools import cached_property

import numpy as np

from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.partitions import Partition
from qualtran_tare.grouped.rounding import Rounding
from qualtran_tare.grouped.units import Needs, Unit
from qualtran_tare.operators.bits import Floats, Ints, ceil_log2
from qualtran_tare.primitives.ranks import TableShape

# Beyond this many groups, a value that happens to be exact changes the price too little to look.
FEW_GROUPS = 64


class Selection:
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
        self.needs = Needs(*partition.needs[kept].sum(axis=0).tolist())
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


def balanced_labels(count: int) -> Ints:
    """Labels on ⌈log₂count⌉ bits. The first come in pairs; the others ignore their last bit."""
    places, pairs = np.arange(count), pair_count(count)
    return np.where(places < 2 * pairs, places, 2 * (places - pairs))


def pair_count(count: int) -> int:
    return count - (1 << ceil_log2(count)) // 2


def _branch_depths(labels: Ints, width: int) -> Ints:
    """For each label, how many bits a unary iteration looks at to reach it."""
    depths = np.zeros(len(labels), dtype=np.int64)
    for shift in range(width):
        present = np.zeros(2 ** (width - shift), dtype=bool)
        present[labels >> shift] = True
        depths += present[labels >> shift ^ 1]
    return depths
