"""Linear algebra over GF(2), on vectors that are held as integers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice
from operator import or_, xor

from qualtran_tare.operators.strings import Pauli, set_bits

# A local search over the kernel is quadratic in its size. This is all of it up to 128 qubits.
_LARGEST_KERNEL = 256


def _eliminate(vectors: Iterable[int], basis: dict[int, int], tail: int = 0) -> Iterator[int]:
    """What is left of each vector once the basis is taken out. If anything is, it joins the basis.

    The basis is keyed by bit length. The last `tail` bits only ride along, to record the sums.
    """
    for vector in vectors:
        while (known := basis.get(vector.bit_length())) is not None:
            vector ^= known
        if vector >> tail:
            basis[vector.bit_length()] = vector
        yield vector


def basis_of(vectors: Sequence[int]) -> tuple[list[int], list[int]]:
    """The indices of independent vectors, and for each vector the mask of those that sum to it."""
    chosen: list[int] = []
    masks, tail = [], min(len(vectors), max(vectors, default=0).bit_length()) + 1
    tagged = (vector << tail | 1 << len(chosen) for vector in vectors)
    for index, left in enumerate(_eliminate(tagged, {}, tail)):
        own = 1 << len(chosen)
        masks.append(own if left >> tail else left ^ own)
        if left >> tail:
            chosen.append(index)
    return chosen, masks


def rank(vectors: Iterable[int]) -> int:
    distinct = set(vectors)
    used = reduce(or_, distinct, 0)
    basis: dict[int, int] = {}
    remaining = iter(distinct)
    for left in _eliminate(remaining, basis):
        if not left and 4 * (used.bit_count() - len(basis)) < len(basis):
            # Once the span is nearly everything, a few parities tell faster what lies in it.
            return used.bit_count() - _lasting(_parity_checks(basis, used), remaining)
    return len(basis)


def _lasting(checks: list[int], vectors: Iterable[int]) -> int:
    """How many independent sums of the checks all these vectors pass."""
    for vector in vectors:
        if not checks:
            break
        if failed := [check for check in checks if (vector & check).bit_count() & 1]:
            passed = [check for check in checks if check not in failed]
            checks = passed + [check ^ failed[0] for check in failed[1:]]
    return len(checks)


def _parity_checks(basis: dict[int, int], used: int) -> list[int]:
    """Masks with which just the vectors in the span have an even number of bits in common."""
    checks, ascending = [], sorted(basis.items())
    for place in set_bits(used):
        if place + 1 not in basis:
            check = 1 << place
            for length, vector in ascending:
                check |= ((check & vector).bit_count() & 1) << length - 1
            checks.append(check)
    return checks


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
        support = reduce(or_, (member.x | member.z for member in family), 0)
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
    tail, basis = len(vectors), dict[int, int]()
    tagged = [vector << tail | 1 << k for k, vector in enumerate(vectors)]
    # Neighbours share a long ladder, so their difference reduces in a few steps.
    list(_eliminate(map(xor, tagged, [0, *tagged]), basis, tail))
    lower_pivots, used = 0, (1 << tail) - 1
    for length in sorted(basis):
        for lower in set_bits(basis[length] & lower_pivots):
            basis[length] ^= basis[lower + 1]
        lower_pivots |= 1 << length - 1
    return {length - 1 - tail: (row >> tail, row & used) for length, row in sorted(basis.items())}
