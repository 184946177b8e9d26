"""The linear algebra of a table of Pauli strings: its ranks, and the batches that fit some qubits.

Up to its sign, an entry i^e·X^x·Z^z is a vector (x, z, e) over GF(2), held as one integer. A row
has 2^c entries. Entry j is the sum of the row's *differences* d(S) over all subsets S of j's bits.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Ints
from qualtran_tare.common.progress import tracked
from qualtran_tare.operators.gf2 import rank
from qualtran_tare.operators.strings import Pauli
from qualtran_tare.primitives.trie import leaf_paths


class Batches(NamedTuple):
    """How many rows each batch has, and the Ands and work qubits of the table, uncontrolled."""

    sizes: tuple[int, ...]
    ands: int
    work: int


def as_vector(string: Pauli, quarter_turns: int, n: int) -> int:
    """For i^quarter_turns times a string on n qubits. Each Y is i·X·Z."""
    power = quarter_turns + (string.x & string.z).bit_count()
    return (string.x << n | string.z) << 1 | power % 2


def from_vector(vector: int, n: int) -> tuple[Pauli, int]:
    """A string, and the quarter turns, 0 or 1, that give it this vector."""
    string = Pauli(*divmod(vector >> 1, 1 << n))
    return string, (vector + (string.x & string.z).bit_count()) % 2


def differences(vectors: Sequence[int], column_bits: int) -> list[list[int]]:
    """The Möbius transform of each row: for each subset S, every row's d(S)."""
    table = np.array(vectors, dtype=object).reshape(-1, 2**column_bits)
    for bit in range(column_bits):
        pairs = table.reshape(len(table), -1, 2, 2**bit)
        pairs[:, :, 1] ^= pairs[:, :, 0]
    return table.T.tolist()


def summed_ranks(vectors: Sequence[int], column_bits: int) -> int:
    """The Ands that one batch of these entries takes, once its flags and monomials are there."""
    return sum(map(rank, differences(vectors, column_bits)[1:]))


def n_monomials(column_bits: int) -> int:
    """The products of two or more column bits. Each takes an And and a qubit."""
    return 2**column_bits - column_bits - 1


class TableShape:
    """What a table costs in each number of work qubits.

    Args:
        labels: The rows' labels, in ascending order.
        vectors: The entries, row after row.
    """

    def __init__(self, labels: Sequence[str], vectors: Sequence[int], column_bits: int):
        self.rows, self.column_bits = len(labels), column_bits
        self._labels, self._vectors = labels, vectors
        self.fixed_ands = max(self.rows - 2, 0) + n_monomials(column_bits)

    @cached_property
    def ranks(self) -> int:
        """With all rows in one batch, which takes the fewest Ands."""
        return sum(map(rank, self._differences))

    def within(self, qubits: float) -> Batches | None:
        """The batches with the fewest Ands on this many work qubits, or None if none fit."""
        monomials = n_monomials(self.column_bits)
        if not self.column_bits:  # Plain unary iteration.
            work = max(int(self._paths[0].max()) - 1, 0)
            return Batches((), self.fixed_ands, work) if work <= qubits else None
        held = monomials + max(self.rows - 1, 1)
        if held <= qubits and (whole := held + (self.ranks > 0)) <= qubits:
            return Batches((self.rows,), self.fixed_ands + self.ranks, whole)
        most_flags = qubits - monomials - 1  # One qubit holds each And in turn.
        if self.rows == 1 or self._paths[0].max() > most_flags:
            return None
        return self._best_batches(most_flags)

    @cached_property
    def _differences(self) -> list[list[int]]:
        return differences(self._vectors, self.column_bits)[1:]

    @cached_property
    def _paths(self) -> tuple[Ints, Ints]:
        """For each row, the splits above it, and all splits that come before it in the tree."""
        return leaf_paths(self._labels)

    def _replaced(self, firsts: list[int]) -> list[list[int]]:
        """For each row, the rows whose differences it makes redundant, itself perhaps among them.

        Each basis keeps the latest vectors that it can. So the rank of the rows i to j is the
        number of their vectors that are left when row j has been added. Rows before `firsts[j]`
        cannot share a batch with it, and are forgotten.
        """
        replaced: list[list[int]] = [[] for _ in range(self.rows)]
        width = max(self._vectors).bit_length()
        for vectors in tracked(self._differences, "Finding ranks"):
            basis, ages = [0] * (width + 1), [-1] * (width + 1)
            for row, (vector, first) in enumerate(zip(vectors, firsts)):
                age = row
                while ages[top := vector.bit_length()] >= first:
                    known = basis[top]
                    if ages[top] < age:
                        basis[top], ages[top], age = vector, age, ages[top]
                    vector ^= known
                if vector:
                    basis[top], ages[top] = vector, age
                else:
                    replaced[row].append(age)
        return replaced

    def _best_batches(self, most_flags: float) -> Batches:
        """The rows i to j hold one qubit for each split above any of them."""
        depths, before = self._paths
        opened = depths - before  # It never rises from one row to the next.
        firsts = np.searchsorted(-opened, before - most_flags).tolist()
        left = np.zeros(self.rows, dtype=np.int64)
        least = np.zeros(self.rows + 1, dtype=np.int64)
        starts = []
        for row, (first, replaced) in enumerate(zip(firsts, self._replaced(firsts))):
            left[row] = len(self._differences)
            for older in replaced:
                left[older] -= 1
            totals = least[first : row + 1][::-1] + left[first : row + 1][::-1].cumsum()
            shortest_best = int(totals.argmin())
            least[row + 1] = totals[shortest_best]
            starts.append(row - shortest_best)
        sizes, work, stop = [], 0, self.rows
        while stop:
            start = starts[stop - 1]
            has_ands = least[stop] > least[start]
            work = max(work, int(opened[start] + before[stop - 1] + has_ands))
            sizes.append(stop - start)
            stop = start
        ands = self.fixed_ands + int(least[-1])
        return Batches(tuple(sizes[::-1]), ands, work + n_monomials(self.column_bits))


class LookupCost(NamedTuple):
    """Of a `Lookup` and the one that erases its word again, uncontrolled.

    Attributes:
        junk: The qubits that it holds between the two, beside the word.
        work: The qubits that it needs beyond those while it runs.
    """

    ands: int
    junk: int
    work: int


def open_lookup_cost(words: TableShape, digit_ranks: int = 0) -> LookupCost:
    """With all rows in one batch, whose flags stay, so that erasing the word is free."""
    ranks = digit_ranks + words.ranks
    junk = words.rows + n_monomials(words.column_bits)
    return LookupCost(words.fixed_ands + ranks, junk, work=int(ranks > 0))


def shorter_labels(labels: Sequence[str], moved_bits: int) -> list[str]:
    """The rows that are left when the labels' last bits become column bits."""
    return list(dict.fromkeys(label[: len(label) - moved_bits] for label in labels))


def best_erasure(labels: Sequence[str], column_bits: int) -> tuple[int, LookupCost]:
    """The column bits with which an `Unlookup` has the fewest flags and monomials, and its cost."""
    options = []
    for moved in range(len(labels[0]) + 1):
        rows, monomials = len(shorter_labels(labels, moved)), n_monomials(column_bits + moved)
        cost = LookupCost(max(rows - 2, 0) + monomials, junk=0, work=rows + monomials)
        options.append((column_bits + moved, cost))
        if monomials > rows:
            break
    return min(options, key=lambda option: option[1].work)
