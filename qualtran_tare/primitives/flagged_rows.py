"""The part of a table that applies a batch of rows, once their flags are computed."""

import math
from collections.abc import Sequence
from functools import cached_property

from attrs import field, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits, S
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates
from qualtran_tare.circuits.interop.tracing import control_each_step
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import Summary, Wired, creating
from qualtran_tare.operators.gf2 import basis_of
from qualtran_tare.operators.strings import IDENTITY, Pauli, parse, product_phase, set_bits, spell
from qualtran_tare.primitives.table_shape import (
    as_vector,
    differences,
    from_vector,
    n_monomials,
    summed_ranks,
)

AS_FLIPS = str.maketrans("01", "IX")
# A Pauli string, and the power of i in front of it.
_Signed = tuple[Pauli, int]


@frozen(cache_hash=True)
class Monomials(Wired):
    """Computes the product of each set of two or more column bits, with one And each."""

    column_bits: int

    symbols = {"column": "In", "products": "∏"}

    @cached_property
    def signature(self) -> Signature:
        column = Signature.build(column=self.column_bits)
        return creating(column, products=n_monomials(self.column_bits))

    def wire(self, c: Circuit, control: Control, column: Qubits) -> Qubits:
        qubit = {1 << place: q for place, q in enumerate(reversed(column))}
        subsets = [subset for subset in range(2 ** len(column)) if subset.bit_count() > 1]
        for subset in subsets:
            lowest = subset & -subset
            qubit[subset] = c.compute_and(qubit[subset ^ lowest], qubit[lowest])
        return [qubit[subset] for subset in subsets]


def add_monomials(c: Circuit, column: Qubits) -> tuple[list[int], list[int]]:
    """The qubit of each non-empty subset of the column bits in order, and those that are new."""
    products = c.add(Monomials(len(column)), column=column) if len(column) > 1 else []
    singles, others = iter(reversed(column)), iter(products)
    subsets = range(1, 2 ** len(column))
    return [next(singles if subset.bit_count() == 1 else others) for subset in subsets], products


@frozen(cache_hash=True, kw_only=True)
class MonomialTerm(Wired):
    """Where `monomial` is 1, applies the flagged row's difference, with one And for each rank.

    Args:
        basis: Independent strings. Each takes an And of the monomial and a parity of the flags.
        basis_turns: For each of them, 1 if it has a factor i, and else 0.
        pivots: For each of them, a row whose difference it is. That row's flag holds the parity.
        sums: For each row, a bit string that says which of the basis make up its difference.
        signs: For each row, Z if it takes a minus sign and else I.
        keeps: Whether the Ands stay, so that the adjoint is free.
    """

    basis: tuple[str, ...] = field(converter=plain_tuple)
    basis_turns: tuple[int, ...] = field(converter=plain_tuple)
    pivots: tuple[int, ...] = field(converter=plain_tuple)
    sums: tuple[str, ...] = field(converter=plain_tuple)
    signs: str
    target_bitsize: int
    keeps: bool = field(converter=bool)

    symbols = {"flags": "⊕", "monomial": "●", "targets": "P"}

    @cached_property
    def signature(self) -> Signature:
        through = Signature.build(flags=len(self.sums), monomial=1, targets=self.target_bitsize)
        return creating(through, junk=len(self.basis) if self.keeps else 0)

    def wire(
        self, c: Circuit, control: Control, flags: Qubits, monomial: Qubits, targets: Qubits = ()
    ) -> Qubits:
        if control is not None:
            control_each_step(c, control, self, [*flags, *monomial, *targets])
            return []
        apply_pauli(c, self.signs, flags, monomial[0])
        parities, pivots = [flags[row] for row in self.pivots], set(self.pivots)
        mark = c.mark()
        for row, members in enumerate(self.sums):
            if row not in pivots:
                apply_pauli(c, members.translate(AS_FLIPS), parities, flags[row])
        summed = c.since(mark)
        kept = []
        for string, turns, parity in zip(self.basis, self.basis_turns, parities):
            both = c.compute_and(monomial[0], parity)
            apply_pauli(c, string, targets, both)
            if turns:
                c.gate(S, both)
            if self.keeps:
                kept.append(both)
            else:
                c.uncompute_and(monomial[0], parity, both)
        c.undo(summed)
        return kept


@frozen(cache_hash=True, kw_only=True)
class FlaggedRows(Wired):
    """Applies i^quarter_turns·string for the flagged row and the column that the monomials spell.

    At most one flag may be 1, and `monomials` must hold the products of some column bits.

    Args:
        strings: The entries, row after row.
        quarter_turns: The power of i for each entry.
        column_bits: A row has 2^column_bits entries.
        keeps: Whether the Ands stay, so that the adjoint is free.
    """

    strings: tuple[str, ...] = field(converter=plain_tuple)
    quarter_turns: tuple[int, ...] = field(converter=plain_tuple)
    column_bits: int
    keeps: bool = field(default=False, converter=bool)

    symbols = {"flags": "row", "monomials": "column", "targets": "P"}

    @property
    def _width(self) -> int:
        return len(self.strings[0])

    @cached_property
    def signature(self) -> Signature:
        through = Signature.build(
            flags=len(self.strings) >> self.column_bits,
            monomials=2**self.column_bits - 1,
            targets=self._width,
        )
        return creating(through, junk=self._ands if self.keeps else 0)

    def _vectors(self) -> list[int]:
        entries = zip(map(parse, self.strings), self.quarter_turns)
        return [as_vector(string, turns, self._width) for string, turns in entries]

    @cached_property
    def _ands(self) -> int:
        return summed_ranks(self._vectors(), self.column_bits)

    def summary(self, controlled: int) -> Summary | None:
        if controlled:
            return None
        gates = Gates(ands=self._ands, kept=self._ands if self.keeps else 0)
        work = int(self._ands > 0 and not self.keeps)
        rank = self._ands >> self.column_bits
        return Summary(gates, work, len(self.strings) * (rank + 1) + self._ands * self._width)

    def wire(
        self,
        c: Circuit,
        control: Control,
        flags: Qubits,
        monomials: Qubits = (),
        targets: Qubits = (),
    ) -> Qubits:
        if control is not None:
            control_each_step(c, control, self, [*flags, *monomials, *targets])
            return []
        size = 2**self.column_bits
        for flag, string, turns in zip(flags, self.strings[::size], self.quarter_turns[::size]):
            apply_pauli(c, string, targets, flag)
            c.phase(turns * math.pi / 2, flag, DEFAULT_ROTATION_EPS)
        junk = []
        for term, monomial in zip(self._terms(), monomials):
            if term.basis or "Z" in term.signs:
                junk += c.add(term, flags=flags, monomial=[monomial], targets=targets)
        return junk

    def _terms(self) -> list[MonomialTerm]:
        size = 2**self.column_bits
        first_column = zip(map(parse, self.strings[::size]), self.quarter_turns[::size])
        applied, parts = [list(first_column)], []
        for vectors in differences(self._vectors(), self.column_bits)[1:]:
            pivots, masks = basis_of(vectors)
            basis = [from_vector(vectors[row], self._width) for row in pivots]
            applied.append([_product([basis[k] for k in set_bits(mask)]) for mask in masks])
            parts.append((basis, pivots, masks))
        return [
            MonomialTerm(
                basis=[spell(string, self._width) if self._width else "" for string, _ in basis],
                basis_turns=[turns for _, turns in basis],
                pivots=pivots,
                sums=[f"{mask:0{len(basis)}b}"[::-1] for mask in masks],
                signs="".join("IZ"[minus] for minus in signs),
                target_bitsize=self._width,
                keeps=self.keeps,
            )
            for (basis, pivots, masks), signs in zip(parts, self._signs(applied)[1:])
        ]

    def _signs(self, applied: list[list[_Signed]]) -> list[list[int]]:
        """For each subset, the rows that need a minus sign, given what each applies without it."""
        for bit in range(self.column_bits):
            for subset in range(len(applied)):
                if subset >> bit & 1:
                    pairs = zip(applied[subset ^ 1 << bit], applied[subset])
                    applied[subset] = [_product(pair) for pair in pairs]
        reached = (turns for row in zip(*applied) for _, turns in row)
        wrong = [(wanted - turns) % 4 // 2 for wanted, turns in zip(self.quarter_turns, reached)]
        return differences(wrong, self.column_bits)


def _product(factors: Sequence[_Signed]) -> _Signed:
    """Of strings that are applied in this order."""
    total, turns = IDENTITY, 0
    for string, own_turns in factors:
        turns += own_turns + product_phase(string, total)
        total ^= string
    return total, turns % 4
