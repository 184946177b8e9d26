"""The classical data of a PREPARE over G groups: by G − 1 rotations, or by alias sampling."""

from typing import NamedTuple

import numpy as np

from qualtran_tare.planning.labels import ceil_log2
from qualtran_tare.planning.rounding import Floats, Ints


def balanced_labels(count: int) -> Ints:
    """Labels on ⌈log₂count⌉ bits. The first come in pairs; the others ignore their last bit."""
    places, pairs = np.arange(count), _pair_count(count)
    return np.where(places < 2 * pairs, places, 2 * (places - pairs))


def _pair_count(count: int) -> int:
    return count - (1 << ceil_log2(count)) // 2


def branch_depths(labels: Ints, width: int) -> Ints:
    """For each label, how many bits a unary iteration looks at to reach it."""
    depths = np.zeros(len(labels), dtype=np.int64)
    for shift in range(width):
        present = np.zeros(2 ** (width - shift), dtype=bool)
        present[labels >> shift] = True
        depths += present[labels >> shift ^ 1]
    return depths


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
        levels[0] = levels[0][: _pair_count(count)]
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


class AliasLayout(NamedTuple):
    """Buckets in `rows` of 2^column_bits. A lookup reads a row, and Ands then pick the column.

    Rows have balanced labels, so the later ones are twice as likely under plain Hadamards. The
    groups take the last buckets, lightest first; any buckets before them belong to nobody.
    """

    n_groups: int
    column_bits: int

    @property
    def rows(self) -> int:
        return -(-self.n_groups >> self.column_bits)

    @property
    def index_bits(self) -> int:
        return ceil_log2(self.rows) + self.column_bits

    def bucket_labels(self) -> Ints:
        rows = balanced_labels(self.rows)[:, None] << self.column_bits
        return (rows + np.arange(2**self.column_bits)).ravel()

    def bucket_sizes(self) -> Ints:
        doubled = np.arange(self.rows) >= 2 * _pair_count(self.rows)
        return np.repeat(1 + doubled, 2**self.column_bits)

    def group_labels(self) -> Ints:
        return self.bucket_labels()[-self.n_groups :]

    def total_count(self, keep_bits: int) -> int:
        """Probabilities come in steps of one over this."""
        return 2 ** (self.index_bits + keep_bits) // (1 if self.rows.bit_count() == 1 else 2)


def rounded_counts(probabilities: Floats, total: int) -> Ints:
    """Ascending integers with this sum, near the ascending probabilities.

    All are positive, unless `total` is far too small.
    """
    exact = probabilities * total
    counts = np.maximum(np.floor(exact), 1).astype(np.int64)
    missing = total - int(counts.sum())
    if 0 < missing <= len(counts):
        counts[np.argpartition(counts - exact, missing - 1)[:missing]] += 1
    counts[-1] += total - counts.sum()
    return np.sort(counts, kind="stable")


def alias_table(layout: AliasLayout, counts: Ints, keep_bits: int) -> tuple[list[int], list[int]]:
    """For each bucket, how many of its 2^keep_bits slots it keeps, and who gets the others.

    This is Walker's method with buckets of two sizes. Groups in small buckets give their surplus
    away first, while every gap is still small enough for them to fill.
    """
    labels, sizes = layout.bucket_labels().tolist(), layout.bucket_sizes().tolist()
    step = 2 ** (layout.index_bits + keep_bits) // layout.total_count(keep_bits)
    left = [0] * (len(labels) - len(counts)) + [step * count for count in counts.tolist()]
    room = [size << keep_bits for size in sizes]
    needy = [b for b in range(len(labels)) if left[b] < room[b]]
    donors = [b for b in reversed(range(len(labels))) if left[b] > room[b]]
    keep, alias = [0] * len(labels), list(labels)
    while needy:
        bucket, donor = needy.pop(), donors[-1]
        keep[bucket], alias[bucket] = left[bucket] // sizes[bucket], labels[donor]
        left[donor] -= room[bucket] - left[bucket]
        assert left[donor] >= 0
        if left[donor] <= room[donor]:
            donors.pop()
        if left[donor] < room[donor]:
            needy.append(donor)
    return keep, alias
