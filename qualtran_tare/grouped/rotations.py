"""PREPARE over G groups by G − 1 rotations."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.tally import count_rotations
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.grouped.plan import GroupPlan, least_select
from qualtran_tare.grouped.selection import FEW_GROUPS, Selection, balanced_labels, pair_count
from qualtran_tare.grouped.units import Needs
from qualtran_tare.operators.bits import Floats, ceil_log2


@frozen(eq=False, kw_only=True)
class RotationsPlan(GroupPlan):
    keyword = "rotations"
    prepare_words = "rotations"

    @classmethod
    def plans(cls, selection: Selection, goal: Goal) -> Iterator[Self]:
        kind = (selection.partition, cls.keyword)
        if not goal.could_win(kind, least_select(selection), selection.alpha):
            return
        count, width = selection.n_groups, ceil_log2(selection.n_groups)
        rotations, t_gates = count - 1, 0
        if count <= FEW_GROUPS:
            levels = walsh_angles(selection.probabilities)
            rotations, t_gates = count_rotations(angle for level in levels for angle in level)
        work = selection.work(balanced_labels(count), width)
        outer = Needs(2 * rotations, 2 * t_gates, selection.iteration_ands, work)
        yield cls.around(selection, outer, outer_bits=width, index_bits=width)

    @property
    def indices(self) -> list[int]:
        return balanced_labels(self.selection.n_groups).tolist()

    @property
    def rough_depth(self) -> float:
        return self.select_depth + 4 * self.selection.n_groups


def walsh_angles(probabilities: Floats) -> list[Floats]:
    """For each qubit, the Ry angles φ_s. The prefix p before it gets Σ_s (−1)^(s·p)·φ_s in all."""
    count, width = len(probabilities), ceil_log2(len(probabilities))
    shares = np.zeros(2**width)
    shares[balanced_labels(count)] = probabilities
    levels = []
    for _ in range(width):
        levels.append(2 * np.arctan2(np.sqrt(shares[1::2]), np.sqrt(shares[::2])))
        shares = shares[::2] + shares[1::2]
    if levels:
        levels[0] = levels[0][: pair_count(count)]
    return [_solve_walsh(angles) for angles in reversed(levels)]


def _solve_walsh(targets: Floats) -> Floats:
    """Solves the leading block of the Walsh matrix, by splitting off a power of two."""
    size = 1 << len(targets).bit_length() - 1
    head = targets[:size]
    for level in range(size.bit_length() - 1):
        zeros, ones = head.reshape(-1, 2, 2**level).swapaxes(0, 1)
        head = np.stack([zeros + ones, zeros - ones], axis=1).ravel() / 2
    if size == len(targets):
        return head
    tail = _solve_walsh((targets[: len(targets) - size] - targets[size:]) / 2)
    return np.concatenate([head - np.pad(tail, (0, size - len(tail))), tail])
