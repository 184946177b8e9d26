"""PREPARE over G groups by alias sampling."""

import math
from collections.abc import Hashable, Iterator
from typing import Self

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.prices import LAYERS_PER_AND
from qualtran_tare.grouped.plan import GroupPlan, least_select
from qualtran_tare.grouped.selection import FEW_GROUPS, SelectedGroups
from qualtran_tare.grouped.units import UnitCost
from qualtran_tare.primitives.alias_table import AliasLayout, alias_words, rounded_counts
from qualtran_tare.primitives.table_shape import (
    LookupCost,
    TableShape,
    n_monomials,
    open_lookup_cost,
)

_MOST_BITS = 62  # The table is made in 64-bit integers.
_RANK_SLACK = 3


@frozen(eq=False, kw_only=True)
class AliasPlan(GroupPlan):
    """A plan with an alias table.

    Attributes:
        keep_bits: The width of the random number that decides between a bucket and its alias.
        keeps: Whether the lookup's flags stay until the adjoint. See `Lookup`.
    """

    layout: AliasLayout
    keep_bits: int
    keeps: str

    keyword = "alias"

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        select, narrowest = least_select(selection), selection.problem.n_qubits
        if not (goal.every_kind or goal.could_win(None, select, selection.alpha, narrowest)):
            return
        if (plain := cls._with_lookup(selection, goal, 0, keeps="nothing")) is None:
            return
        yield plain
        if goal.objective.counts_gates and not goal.narrow:
            yield from cls._with_open_lookups(selection, plain.index_bits + plain.keep_bits, goal)

    @classmethod
    def _with_open_lookups(cls, selection: SelectedGroups, word: int, goal: Goal) -> Iterator[Self]:
        """`word` is the width for one column, which more columns change by a bit at most."""
        count = selection.n_groups
        spare = goal.spare_qubits(selection.problem.n_qubits, word - 1, selection.alpha)
        # Columns save Ands until a row has about as many buckets as there are rows for each bit.
        # Beyond that they only save flags.
        cheapest = ceil_log2(math.isqrt(2 * count // word) + 1)
        for c in range(max(cheapest, ceil_log2(count) // 2) + 1):
            layout = AliasLayout(count, c)
            held = layout.rows + n_monomials(c) + 2 * (word - 1)
            if layout.rows == 1 or held > spare:
                continue
            # Ranks take time to find, and are seldom more than a few below the most possible.
            ranks = (2**c - 1) * max(min(layout.rows, word) - _RANK_SLACK, 0)
            least = Gates(ands=layout.rows - 2 + n_monomials(c) + ranks + word - 1)
            kind = (selection.partition, (c, "flags"))
            if goal.could_win(kind, least_select(selection) + least, selection.alpha):
                if (plan := cls._with_lookup(selection, goal, c, keeps="flags")) is None:
                    return
                yield plan
            if c >= cheapest and held + 2 * word <= spare:
                return

    @classmethod
    def _with_lookup(cls, selection: SelectedGroups, goal: Goal, c: int, keeps: str) -> Self | None:
        """With 2^c columns. None if the table would overflow 64-bit integers."""
        layout = AliasLayout(selection.n_groups, c)
        if (precision := _keep_bits(selection, layout, goal)) is None:
            return None
        keep_bits, moved = precision
        if keeps == "flags":
            words = _words(selection, layout, keep_bits)
            lookup = open_lookup_cost(TableShape(layout.row_labels(), words, c))
        else:  # A unary iteration over the rows, and then its adjoint.
            lookup = LookupCost(2 * (layout.rows - 2), junk=0, work=layout.index_bits - 1)
        # The comparison and the choice of the label take an And and a qubit for each bit.
        word = layout.index_bits + keep_bits
        held = 2 * word + lookup.junk  # The lookup's own work qubits are fewer than a word.
        work = held + selection.work(layout.group_labels(), layout.index_bits)
        return cls.around(
            selection,
            UnitCost(ands=lookup.ands + word + selection.iteration_ands, work=work),
            outer_bits=word,
            moved=moved,
            index_bits=layout.index_bits,
            held=held,
            layout=layout,
            keep_bits=keep_bits,
            keeps=keeps,
        )

    @property
    def variant(self) -> Hashable:
        return self.layout.column_bits, self.keeps

    @property
    def prepare_words(self) -> str:
        if self.keeps == "nothing":
            return "alias sampling"
        columns = f"{2**self.layout.column_bits} columns, " if self.layout.column_bits else ""
        return f"alias sampling ({columns}flags kept)"

    @property
    def indices(self) -> list[int]:
        return self.layout.group_labels().tolist()

    @property
    def words(self) -> list[int]:
        return _words(self.selection, self.layout, self.keep_bits)

    @property
    def rough_depth(self) -> float:
        flips = self.layout.n_groups * (self.index_bits + self.keep_bits)
        return self.select_depth + 2 * LAYERS_PER_AND * self.layout.rows + flips


def _words(selection: SelectedGroups, layout: AliasLayout, keep_bits: int) -> list[int]:
    counts = rounded_counts(selection.probabilities, layout.total_count(keep_bits))
    return alias_words(layout, counts, keep_bits)


def _keep_bits(
    selection: SelectedGroups, layout: AliasLayout, goal: Goal
) -> tuple[int, float] | None:
    """The fewest bits that keep the error, and how far they move the probabilities."""
    # The error is shared in proportion to the price of a bit: an And here, or some T gates in
    # each rotation.
    coarse, fine = (goal.prices.rotation(DEFAULT_ROTATION_EPS * k) for k in (1, 2**-20))
    in_rotations = selection.needs.rotations * (fine - coarse) / 20
    allowed = selection.budget / (1 + in_rotations / goal.prices.t_count(Gates(ands=1)))
    probabilities = selection.probabilities
    # Rounding moves a generic probability by a quarter of a step, but a few may be exact sooner.
    generic = math.floor(math.log2(len(probabilities) / (4 * allowed * layout.total_count(0))))
    fewest = 1 if len(probabilities) <= FEW_GROUPS else max(1, generic)
    for keep_bits in range(fewest, _MOST_BITS - layout.index_bits):
        total = layout.total_count(keep_bits)
        exact = probabilities * total
        if np.abs(exact - np.rint(exact)).sum() < allowed * total:
            counts = rounded_counts(probabilities, total)
            moved = float(np.abs(counts / total - probabilities).sum())
            if moved < allowed and counts[0] > 0:
                return keep_bits, moved
    return None
