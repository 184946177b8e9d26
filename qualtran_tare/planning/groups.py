"""Plans for a grouped encoding, priced without building it, and the split of its error budget."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from qualtran_tare.planning.labels import ceil_log2
from qualtran_tare.planning.one_hot import balanced_splits
from qualtran_tare.planning.prepare import (
    AliasLayout,
    balanced_labels,
    branch_depths,
    rounded_counts,
    walsh_angles,
)
from qualtran_tare.planning.prices import (
    AND_PRICE,
    count_rotations,
    rotation_eps_within,
    rotation_price,
)
from qualtran_tare.planning.problem import Partition, Problem
from qualtran_tare.planning.rounding import Floats, Ints, Rounding, roundings, ungrouped
from qualtran_tare.planning.units import Unit

PREPARES = ("rotations", "alias", "one_hot")
_MOST_COLUMN_BITS = 4
_MOST_ALIAS_BITS = 62
# Beyond this many groups, an angle that happens to be exact changes the price too little to look.
_EXACT_ANGLES_UP_TO = 64


class Selection(NamedTuple):
    """The groups of one rounding, lightest first, and what selecting among their units takes."""

    partition: Partition
    rounding: Rounding
    order: Ints
    weights: Floats
    low_bits: Ints
    inner_work: Ints
    inner_bits: int
    n_units: int
    rotations: int
    t_gates: int

    @classmethod
    def of(cls, partition: Partition, rounding: Rounding) -> "Selection":
        levels = rounding.levels
        weights = np.concatenate([partition.weights[groups].sum(axis=1) for groups in levels])
        low_bits = np.concatenate([np.full(len(groups), j) for j, groups in enumerate(levels)])
        inner = np.concatenate([partition.table[groups, 3].max(axis=1) for groups in levels])
        kept = np.concatenate([groups.ravel() for groups in levels])
        rotations, t_gates = partition.table[kept, :2].sum(axis=0).tolist()
        if len(kept) == 1:
            unit = partition.units[kept[0]]
            (rotations, t_gates), inner = unit.price_alone, np.array([unit.work_alone])
        t_gates += AND_PRICE * max(len(kept) - 2, 0)
        order = np.argsort(weights, kind="stable")
        by_group = (weights[order], low_bits[order], inner[order])
        return cls(
            partition,
            rounding,
            order,
            *by_group,
            int(partition.table[kept, 2].max()),
            len(kept),
            rotations,
            t_gates,
        )

    def groups(self) -> list[list[Unit]]:
        rows = [row for groups in self.rounding.levels for row in groups.tolist()]
        return [[self.partition.units[u] for u in rows[g]] for g in self.order]

    def work(self, labels: Ints, width: int) -> int:
        """Select's work qubits: one for each bit that it looks at, but the first."""
        flags = np.maximum(branch_depths(labels, width) + self.low_bits - 1, 0)
        return int((flags + self.inner_work).max())


@frozen(eq=False)
class GroupPlan:
    """A selection with its PREPARE and its price. Errors and alpha are in the problem's units."""

    problem: Problem
    selection: Selection
    prepare: str
    index_bits: int
    work: int
    t_count: int
    rotation_eps: float
    coefficient_error: float
    layout: AliasLayout | None = None
    keep_bits: int = 0

    @cached_property
    def alpha(self) -> float:
        return float(self.selection.weights.sum())

    @property
    def probabilities(self) -> Floats:
        return self.selection.weights / self.alpha

    @cached_property
    def ancillas(self) -> int:
        """At least one if self-inverse, since Qualtran's walk needs a register to reflect."""
        selection = self.selection
        needed = self.index_bits + self.keep_bits + selection.low_bits.max() + selection.inner_bits
        return max(int(needed), int(self.problem.self_inverse))

    @property
    def qubits(self) -> int:
        return self.problem.operator.n_qubits + self.ancillas + self.work

    @property
    def rough_depth(self) -> float:
        """Good enough to order the plans whose depth is to be measured."""
        selection, count = self.selection, len(self.selection.weights)
        letters = self.problem.letters
        inside_units = 8 * (len(self.problem.terms) - len(selection.partition.units))
        if self.prepare == "one_hot":
            crowding = 2 * letters / self.problem.operator.n_qubits
            return crowding + inside_units + 16 * 2.0 ** selection.low_bits.max()
        lookup = self.layout and 32 * self.layout.rows + count * (self.index_bits + self.keep_bits)
        return 16 * selection.n_units + letters + inside_units + (lookup or 4 * count)

    @property
    def construction(self) -> str:
        selection = self.selection
        dropped = (selection.partition.units[u].kind for u in selection.rounding.dropped)
        kinds = selection.partition.kinds - Counter(dropped)
        names = {"tare": "TARE group", "clique": "clique", "term": "single term"}
        if set(kinds) == {"term"}:
            names["term"] = "term"
        units = " and ".join(_counted(kinds[k], name) for k, name in names.items() if kinds[k])
        if len(selection.weights) < selection.n_units:
            units += f" in {_counted(len(selection.weights), 'equal-weight group')}"
        how = {"rotations": "rotations", "alias": "alias sampling", "one_hot": "a one-hot tree"}
        copies = (
            self.layout and self.layout.column_bits and f" ({2**self.layout.column_bits} columns)"
        )
        prepare = f", PREPARE by {how[self.prepare]}{copies or ''}"
        return units + (prepare if len(selection.weights) > 1 else "")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def plans(
    problem: Problem, partition: Partition, prepares: Sequence[str], budget: float | None = None
) -> Iterator[GroupPlan]:
    """A plan for each way to share the budget between rounding and each kind of PREPARE."""
    budget = (problem.budget if budget is None else budget) - partition.error
    ways = [ungrouped(len(partition.units))]
    if partition.rounds:
        ways = roundings(partition.weights, budget, partition.largest_group)
    for rounding in ways:
        selection, left = Selection.of(partition, rounding), budget - rounding.error
        if "rotations" in prepares or rounding.n_groups == 1:
            yield _by_rotations(problem, selection, left)
        if "one_hot" in prepares and rounding.n_groups > 1:
            yield _by_one_hot(problem, selection, left)
        if "alias" in prepares and rounding.n_groups > 1:
            for column_bits in range(min(_MOST_COLUMN_BITS + 1, ceil_log2(rounding.n_groups))):
                layout = AliasLayout(rounding.n_groups, column_bits)
                yield from _by_alias(problem, selection, left, layout)


def _priced(
    problem: Problem,
    selection: Selection,
    budget: float,
    rotations: int,
    t_gates: int,
    moved: float = 0.0,
) -> tuple[int, float, float]:
    """The T count, the rotations' eps and the coefficients' error, given PREPARE's share."""
    rotations += selection.rotations
    eps = rotation_eps_within((budget - moved) / selection.weights.sum(), rotations)
    error = problem.spent + selection.partition.error + selection.rounding.error + moved
    return t_gates + selection.t_gates + rotations * rotation_price(eps), float(eps), error


def _by_rotations(problem: Problem, selection: Selection, budget: float) -> GroupPlan:
    count = len(selection.weights)
    rotations, t_gates, width = count - 1, 0, ceil_log2(count)
    if count <= _EXACT_ANGLES_UP_TO:
        levels = walsh_angles(selection.weights / selection.weights.sum())
        rotations, t_gates = count_rotations(angle for level in levels for angle in level)
    price = _priced(problem, selection, budget, 2 * rotations, 2 * t_gates)
    work = selection.work(balanced_labels(count), width)
    return GroupPlan(problem, selection, "rotations", width, work, *price)


def _by_one_hot(problem: Problem, selection: Selection, budget: float) -> GroupPlan:
    count, low_bits = len(selection.weights), selection.low_bits
    rotations, t_gates = count_rotations(
        s.angle for s in balanced_splits(selection.weights.tolist())
    )
    ands = selection.n_units - count - max(selection.n_units - 2, 0)
    price = _priced(problem, selection, budget, 4 * rotations, 4 * t_gates + AND_PRICE * ands)
    copies = max(np.count_nonzero(low_bits) - 1, 0) * low_bits.max()
    work = int(copies + low_bits.sum() + selection.inner_work.max())
    return GroupPlan(problem, selection, "one_hot", count, work, *price)


def _by_alias(
    problem: Problem, selection: Selection, budget: float, layout: AliasLayout
) -> Iterator[GroupPlan]:
    """The plan, unless its table would overflow 64-bit integers."""
    alpha, index_bits = selection.weights.sum(), layout.index_bits
    # A bit of precision costs one And here, but one T gate in each rotation.
    allowed = budget / (1 + selection.rotations / AND_PRICE)
    precision = _keep_bits(selection.weights / alpha, layout, allowed / alpha)
    if precision is None:
        return
    keep_bits, moved = precision
    word, columns = index_bits + keep_bits, 2**layout.column_bits
    ands = 2 * max(layout.rows - 2, 0) + word * columns
    price = _priced(problem, selection, budget, 0, AND_PRICE * ands, moved * alpha)
    work = 2 * word * columns + selection.work(layout.group_labels(), index_bits)
    yield GroupPlan(problem, selection, "alias", index_bits, work, *price, layout, keep_bits)


def _keep_bits(
    probabilities: Floats, layout: AliasLayout, allowed: float
) -> tuple[int, float] | None:
    """The fewest bits that move the probabilities by less than `allowed`, and by how much."""
    # Rounding moves a generic probability by a quarter of a step, but a few may be exact sooner.
    generic = math.floor(math.log2(len(probabilities) / (4 * allowed * layout.total_count(0))))
    fewest = 1 if len(probabilities) <= _EXACT_ANGLES_UP_TO else max(1, generic)
    for keep_bits in range(fewest, _MOST_ALIAS_BITS - layout.index_bits):
        total = layout.total_count(keep_bits)
        counts = rounded_counts(probabilities, total)
        moved = float(np.abs(counts / total - probabilities).sum())
        if moved < allowed and counts[0] > 0:
            return keep_bits, moved
    return None
