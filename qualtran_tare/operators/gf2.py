"""Solving for Pauli strings with given commutation relations, over GF(2)."""

from collections.abc import Sequence
from functools import reduce
from itertools import islice
from operator import xor

from qualtran_tare.operators.strings import Pauli, set_bits

# A local search over the kernel is quadratic in its size. This is all of it up to 128 qubits.
_LARGEST_KERNEL = 256


def transposed(rows: Sequence[int]) -> dict[int, int]:
    """The columns that are not zero: bit r of column c is bit c of row r.

    The work follows the differences between neighbouring rows, which are few in a family.

    >>> transposed([0b101, 0b100])
    {0: 1, 2: 3}
    """
    columns: dict[int, int] = {}
    previous = 0
    for r, row in enumerate(rows):
        from_here = (1 << len(rows)) - (1 << r)
        for c in set_bits(row ^ previous):
            columns[c] = columns.get(c, 0) ^ from_here
        previous = row
    return columns


class CommutationSolver:
    """Finds the strings that anti-commute with a chosen part of `family` and commute with the rest.

    Attributes:
        kernel: Independent strings that commute with the whole family, on the qubits that it acts
            on. Unless there are too many, two solutions differ by a product of these.
    """

    def __init__(self, family: Sequence[Pauli], n: int):
        self._n = n
        rows = _reduced_rows([member.z << n | member.x for member in family])
        self._pivots = list(rows)
        self._rows_using = transposed([used for _, used in rows.values()])
        support = 0
        for member in family:
            support |= member.x | member.z
        free = (bit for bit in set_bits(support << n | support) if bit not in rows)
        self.kernel = []
        for bit in islice(free, _LARGEST_KERNEL):
            pivots = sum(1 << pivot for pivot, (row, _) in rows.items() if row >> bit & 1)
            self.kernel.append(self._pauli(pivots | 1 << bit))

    def solve(self, anticommuting: int) -> Pauli:
        """A string that anti-commutes with member k exactly where bit k is set.

        If the family's product is proportional to I, an even number of bits must be set.
        """
        odd_rows = reduce(xor, (self._rows_using.get(k, 0) for k in set_bits(anticommuting)), 0)
        return self._pauli(sum(1 << self._pivots[r] for r in set_bits(odd_rows)))

    def _pauli(self, vector: int) -> Pauli:
        return Pauli(vector >> self._n, vector & ((1 << self._n) - 1))


def _reduced_rows(vectors: Sequence[int]) -> dict[int, tuple[int, int]]:
    """Reduced row echelon form: for each pivot bit, its row and the vectors that sum to that."""
    rows: dict[int, tuple[int, int]] = {}
    for k, vector in enumerate(vectors):
        # Neighbours share a long ladder, so their difference reduces in a few steps.
        row, used = (vector ^ vectors[k - 1], 0b11 << k - 1) if k else (vector, 1)
        while (known := rows.get(row.bit_length() - 1)) is not None:
            row, used = row ^ known[0], used ^ known[1]
        if row:
            rows[row.bit_length() - 1] = (row, used)
    lower_pivots = 0
    for pivot in sorted(rows):
        row, used = rows[pivot]
        for lower in set_bits(row & lower_pivots):
            row, used = row ^ rows[lower][0], used ^ rows[lower][1]
        rows[pivot] = (row, used)
        lower_pivots |= 1 << pivot
    return dict(sorted(rows.items()))
