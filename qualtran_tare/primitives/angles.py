"""The angles of trees of rotations: over anti-commuting strings, and over one-hot labels."""

import cmath
import heapq
import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Floats, ceil_log2
from qualtran_tare.operators.families import neighbour_pairs
from qualtran_tare.primitives.trie import balanced_labels, pair_count

# Weights this close, relatively, merge at an angle that is π/4 to the precision of a T gate.
EQUAL_WEIGHTS = 1e-13


class Merge(NamedTuple):
    """exp(angle·BA/2) turns A, string `kept`, into cos(angle)·A + sin(angle)·B."""

    kept: int
    absorbed: int
    angle: float


def cascade_angles(amplitudes: Sequence[float]) -> list[float]:
    """The paper's θ_j = arcsin(ρ_j / ‖ρ_0 … ρ_j‖), in a form that stays accurate near π/2."""
    norms_before = accumulate(amplitudes, math.hypot, initial=0.0)
    return [math.atan2(amplitude, norm) for amplitude, norm in zip(amplitudes, norms_before)]


def merge_layers(amplitudes: Sequence[float]) -> list[list[Merge]]:
    """Layers of disjoint merges, from the leaves to the root, which is string 0.

    Equal weights merge first, since that takes T gates and no rotation.
    """
    nodes = dict(enumerate(amplitudes))
    layers = []
    while len(nodes) > 1:
        layer = []
        equal = sorted(pair for c in equal_classes(nodes) for pair in zip(c[::2], c[1::2]))
        for a, b in equal or neighbour_pairs(list(nodes)):
            layer.append(Merge(a, b, math.atan2(nodes[b], nodes[a])))
            nodes[a] = math.hypot(nodes[a], nodes.pop(b))
        layers.append(layer)
    return layers


def equal_classes(weights: dict[int, float]) -> list[list[int]]:
    """The keys, grouped by the size of their weight, each group in ascending order."""
    classes: list[list[int]] = []
    limit = -1.0
    for k in sorted(weights, key=lambda k: abs(weights[k])):
        if abs(weights[k]) > limit:
            classes.append([])
            limit = abs(weights[k]) * (1 + EQUAL_WEIGHTS)
        classes[-1].append(k)
    return [sorted(members) for members in classes]


def every_second(close: np.ndarray) -> np.ndarray:
    """Of each run of close neighbours, every second gap. Closing those makes disjoint pairs."""
    places = np.arange(len(close))
    run_start = np.maximum.accumulate(np.where(close, 0, places + 1))
    return close & ((places - run_start) % 2 == 0)


def phase_up_to_sign(coefficient: complex) -> float:
    return cmath.phase(coefficient) % math.pi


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
