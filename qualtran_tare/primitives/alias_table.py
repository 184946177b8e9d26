"""The table of alias sampling, which gives labels any probabilities from even draws."""

from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Floats, Ints, bits, ceil_log2
from qualtran_tare.primitives.trie import balanced_labels, pair_count


class AliasLayout(NamedTuple):
    """Buckets in `rows` of 2^column_bits. These are the entries of a lookup.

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

    def row_labels(self) -> list[str]:
        return [bits(label, ceil_log2(self.rows)) for label in balanced_labels(self.rows).tolist()]

    def bucket_labels(self) -> Ints:
        rows = balanced_labels(self.rows)[:, None] << self.column_bits
        return (rows + np.arange(2**self.column_bits)).ravel()

    def bucket_sizes(self) -> Ints:
        doubled = np.arange(self.rows) >= 2 * pair_count(self.rows)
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


def alias_words(layout: AliasLayout, counts: Ints, keep_bits: int) -> list[int]:
    """For each bucket, its alias and then how much it keeps, as one integer."""
    keep, alias = alias_table(layout, counts, keep_bits)
    return [other << keep_bits | kept for other, kept in zip(alias, keep)]
