"""PREPARE over G groups by rotations: G − 1 of them, or a shallow tree on G qubits."""

from collections import deque
from collections.abc import Iterator
from typing import Self

from attrs import frozen

from qualtran_tare.circuits.counts import count_rotations
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.prices import LAYERS_PER_AND, Prices
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.plan import GroupPlan, least_select
from qualtran_tare.grouped.selection import FEW_GROUPS, SelectedGroups
from qualtran_tare.grouped.units import UnitCost
from qualtran_tare.primitives.angles import balanced_splits, walsh_angles
from qualtran_tare.primitives.trie import balanced_labels

_MOST_ONE_HOT_TERMS = 5000  # It takes a qubit for each group.


@frozen(eq=False, kw_only=True)
class RotationsPlan(GroupPlan):
    keyword = "rotations"
    prepare_words = "rotations"

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        kind = (selection.partition, cls.keyword)
        if not goal.could_win(kind, least_select(selection), selection.alpha):
            return
        count, width = selection.n_groups, ceil_log2(selection.n_groups)
        rotations, t_gates = count - 1, 0
        if count <= FEW_GROUPS:
            levels = walsh_angles(selection.probabilities)
            rotations, t_gates = count_rotations(angle for level in levels for angle in level)
        work = selection.work(balanced_labels(count), width)
        outer = UnitCost(2 * rotations, 2 * t_gates, selection.iteration_ands, work)
        yield cls.around(selection, outer, outer_bits=width, index_bits=width)

    @property
    def indices(self) -> list[int]:
        return balanced_labels(self.selection.n_groups).tolist()

    @property
    def rough_depth(self) -> float:
        return self.select_depth + 4 * self.selection.n_groups


@frozen(eq=False, kw_only=True)
class OneHotPlan(GroupPlan):
    keyword = "one_hot"
    keeps_self_inverse = False
    prepare_words = "a one-hot tree"

    @classmethod
    def competes(cls, problem: Problem, goal: Goal) -> bool:
        fits = not problem.self_inverse and len(problem.terms) <= _MOST_ONE_HOT_TERMS
        return fits and goal.objective.is_depth

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        count = selection.n_groups
        splits = balanced_splits(selection.probabilities.tolist())
        rotations, t_gates = count_rotations(split.angle for split in splits)
        outer = UnitCost(
            4 * rotations, 4 * t_gates, selection.n_units - count, _one_hot_work(selection)
        )
        yield cls.around(selection, outer, outer_bits=count, index_bits=count)

    @property
    def one_hot_bits(self) -> int:
        return self.index_bits

    @property
    def controlled_work(self) -> int:
        return self.work + self.index_bits

    @property
    def indices(self) -> list[int]:
        return [1 << group for group in range(self.index_bits)]

    @property
    def rough_depth(self) -> float:
        crowding = 2 * self.problem.letters / self.problem.n_qubits
        return (
            crowding
            + self.depth_inside_units
            + LAYERS_PER_AND * 2.0 ** self.selection.low_bits.max()
        )

    def rough_reactions(self, prices: Prices) -> float:
        """The groups run side by side, so each has its share of the gates, after the tree's."""
        tree = 2 * ceil_log2(self.index_bits) * prices.rotation(self.rotation_eps)
        return tree + super().rough_reactions(prices) / self.index_bits


def _one_hot_work(selection: SelectedGroups) -> int:
    """Groups of several units take turns, node by node, all but one on a copy of the coins."""
    groups = list(zip(selection.low_bits.tolist(), selection.inner_work.tolist()))[::-1]
    running = deque((_node_depths(j), 0, j, inner) for j, inner in groups if j)
    live = peak = max(len(running) - 1, 0) * int(selection.low_bits.max())
    while running:
        depths, held, j, inner = running.popleft()
        depth = next(depths, None)
        live += (depth or 0) - held
        if depth is not None:
            peak = max(peak, live + (inner if depth == j else 0))
            running.append((depths, depth, j, inner))
    return max(peak, int(selection.inner_work.max()))


def _node_depths(levels: int, depth: int = 0) -> Iterator[int]:
    """Of a full binary tree, parents first. An iteration holds that many Ands at each node."""
    yield depth
    if depth < levels:
        yield from _node_depths(levels, depth + 1)
        yield from _node_depths(levels, depth + 1)
