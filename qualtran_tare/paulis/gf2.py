"""Solving for Pauli strings with given commutation relations, over GF(2)."""

from collections.abc import Sequence

from qualtran_tare.paulis.strings import Pauli, set_bits


class CommutationSolver:
    """Finds the strings that anti-commute with a chosen part of `family` and commute with the rest.

    Attributes:
        kernel: A basis of the strings that commute with the whole family, on the qubits that it
            acts on. Two solutions of one problem differ by a product of these.
    """

    def __init__(self, family: Sequence[Pauli], n: int):
        self._n = n
        # Reduced row echelon form: pivot bit -> (row, the members that sum to it).
        self._rows: dict[int, tuple[int, int]] = {}
        support = 0
        for k, member in enumerate(family):
            self._add_row(member.z << n | member.x, 1 << k)
            support |= member.x | member.z
        free = [bit for bit in set_bits(support << n | support) if bit not in self._rows]
        self.kernel = [self._kernel_vector(bit) for bit in free]

    def solve(self, anticommuting: int) -> Pauli:
        """A string that anti-commutes with member k exactly where bit k is set.

        If the family's product is proportional to I, an even number of bits must be set.
        """
        rows = self._rows.items()
        return self._pauli(
            sum(1 << pivot for pivot, (_, used) in rows if (used & anticommuting).bit_count() & 1)
        )

    def _add_row(self, row: int, used: int) -> None:
        for pivot, (other, other_used) in self._rows.items():
            if row >> pivot & 1:
                row, used = row ^ other, used ^ other_used
        if not row:
            return
        new_pivot = row.bit_length() - 1
        for pivot, (other, other_used) in self._rows.items():
            if other >> new_pivot & 1:
                self._rows[pivot] = (other ^ row, other_used ^ used)
        self._rows[new_pivot] = (row, used)

    def _kernel_vector(self, free_bit: int) -> Pauli:
        pivots = sum(1 << pivot for pivot, (row, _) in self._rows.items() if row >> free_bit & 1)
        return self._pauli(pivots | 1 << free_bit)

    def _pauli(self, vector: int) -> Pauli:
        return Pauli(vector >> self._n, vector & ((1 << self._n) - 1))
