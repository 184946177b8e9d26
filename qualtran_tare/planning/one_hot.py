"""Trees of Givens rotations, which spread an excitation from label 0 over one-hot labels."""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple


class Split(NamedTuple):
    """Moves the share sin(angle) of the amplitude on `source` to `target`, which has none."""

    source: int
    target: int
    angle: float


def chain_splits(m: int) -> list[Split]:
    """Equal shares, one after another. Only the last angle is π/4."""
    return [Split(0, k, math.atan2(1, math.sqrt(k))) for k in reversed(range(1, m))]


def balanced_splits(probabilities: Sequence[float]) -> list[Split]:
    """Any shares, in ⌈log₂m⌉ rounds. If they are equal, all angles but popcount(m) − 1 are π/4."""
    shares, splits, step = list(probabilities), [], 1
    while step < len(shares):
        for source in range(0, len(shares) - step, 2 * step):
            kept, moved = shares[source], shares[source + step]
            splits.append(Split(source, source + step, math.atan2(moved**0.5, kept**0.5)))
            shares[source] += moved
        step *= 2
    return splits[::-1]


def code_splits(lengths: Sequence[int]) -> list[Split]:
    """The shares 2^(−length), by a code tree in which every angle is π/4."""
    nodes = [(-length, k) for k, length in enumerate(lengths)]
    heapq.heapify(nodes)
    splits = []
    while len(nodes) > 1:
        (level, source), (_, target) = heapq.heappop(nodes), heapq.heappop(nodes)
        splits.append(Split(source, target, math.pi / 4))
        heapq.heappush(nodes, (level + 1, source))
    return splits[::-1]
