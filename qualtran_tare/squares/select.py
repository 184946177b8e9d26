"""SELECT for a sum of squares: 2(O/λ)² − 1 for the row that a label names.

Its inner encoding gives O/λ for the flagged row, which is a square root or a one-body term.

SELECT, a row's encoding and an orbital's parity declare their structure to `verify`: the registers
that each only `reads`, and the kinds of part whose gates are to be `read_apart`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import ClassVar

import numpy as np
from attrs import field, frozen
from qualtran import QAny, Register, Side, Signature
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import ints_field, plain_tuple
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.common.bits import Ints, bits
from qualtran_tare.primitives.alias_table import AliasLayout, alias_table
from qualtran_tare.primitives.arithmetic import LessThan
from qualtran_tare.primitives.branching import flag_batches
from qualtran_tare.primitives.flagged_rows import FlaggedRows, add_monomials
from qualtran_tare.primitives.lookup import Word
from qualtran_tare.primitives.prepare import choose
from qualtran_tare.primitives.reflection import Reflection
from qualtran_tare.primitives.trie import balanced_labels, build_trie
from qualtran_tare.squares.fit import Factors
from qualtran_tare.squares.rotation import GradientRotation, OrbitalParity, gradient_bits


def add_parity(c: Circuit, flags: Qubits) -> int:
    """A new qubit that says whether one of these flags is 1."""
    (parity,) = c.allocate(1)
    for flag in flags:
        c.gate(CX, flag, parity)
    return parity


@frozen
class FermionicSwap(Wired):
    """Where `flag` is 1, swaps two neighbouring modes. The swap's And gives its sign too."""

    symbols = {"flag": "●", "modes": "×"}
    is_own_adjoint = True

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(flag=1, modes=2)

    def wire(self, c: Circuit, control: Control, flag: Qubits, modes: Qubits) -> None:
        first, second = modes
        c.gate(CX, second, first)
        with c.where(control, *flag) as acts, c.where(acts, first) as differ:
            apply_pauli(c, "Z", [second], acts)
            apply_pauli(c, "Z", [second], differ)
            c.flip(second, differ)
        c.gate(CX, second, first)


def swap_spins(c: Circuit, flag: Qubits, system: Qubits) -> None:
    for start in range(0, len(system), 2):
        c.add(FermionicSwap(), flag=flag, modes=system[start : start + 2])


def alias_entries(rows: Ints, keep_bits: int) -> tuple[list[str], list[int]]:
    """For each slot: its alias, what it keeps and if their signs differ; and the alias's sign."""
    layout, words, turns = AliasLayout(rows.shape[1], 0), [], []
    k = layout.index_bits
    for row in rows:
        minus = (row < 0).astype(int).tolist()
        for own, keep, alias in zip(minus, *alias_table(layout, np.abs(row), keep_bits)):
            words.append(f"{bits(alias, k)}{bits(keep, keep_bits)}{own ^ minus[alias]}")
            turns.append(2 * minus[alias])
    return words, turns


@frozen(cache_hash=True)
class VectorFlags(Wired):
    """From the rows' flags and a slot, one flag for each slot of each block."""

    blocks: int
    rows: int
    slot_bits: int

    symbols = {"flags": "row", "slot": "In", "vectors": "u"}

    @cached_property
    def signature(self) -> Signature:
        through = Signature.build(flags=self.blocks * self.rows, slot=self.slot_bits)
        vectors = Register("vectors", QAny(self.blocks << self.slot_bits), side=Side.RIGHT)
        return Signature([*through, vectors])

    def wire(self, c: Circuit, control: Control, flags: Qubits, slot: Qubits) -> Qubits:
        root = build_trie([bits(value, len(slot)) for value in range(2 ** len(slot))])
        vectors = []
        for start in range(0, len(flags), self.rows):
            block = add_parity(c, flags[start : start + self.rows])
            vectors += next(flag_batches(c, root, block, slot, [root.size]))
        return vectors


@frozen(cache_hash=True, kw_only=True)
class RowEncoding(Wired):
    """Block-encodes Σ_b w_b·S(u_b) + w_B over Σ|w|, for the flagged row. It is its own inverse.

    Alias sampling draws a slot b, and a coin draws a spin. A one-body term takes its spin from
    `coin` instead, which is not reflected. So its row is a projector, and its own square.

    Args:
        blocks: R. Each has `rows` rows, which share `vectors` = 2^k − 1 vectors.
        one_body: The rows after those, which have a vector each.
        slots: Each row's 2^k signed weights in turn, with the constant last. None for sizes alone.
        angles: Each vector's N − 1 angles in turn.
    """

    n_orbitals: SymbolicInt
    blocks: SymbolicInt
    vectors: SymbolicInt
    rows: SymbolicInt
    one_body: SymbolicInt
    angle_bits: SymbolicInt
    keep_bits: SymbolicInt
    slots: tuple[int, ...] | None = field(default=None, converter=ints_field, repr=False)
    angles: tuple[int, ...] = field(default=(), converter=plain_tuple, repr=False)

    symbols = {"flags": "row", "coin": "σ", "gradient": "+θ", "ancilla": "Alias", "system": "O"}
    reads: ClassVar[tuple[str, ...]] = ("flags", "coin")
    read_apart = (FermionicSwap, OrbitalParity)
    is_own_adjoint = True
    has_named_parts = True

    @classmethod
    def of(cls, factors: Factors) -> "RowEncoding":
        blocks, rows, n_slots = factors.slots.shape
        half = n_slots << factors.keep_bits - 1
        projectors = np.zeros((len(factors.one_body_weights), n_slots), dtype=int)
        projectors[:, 0] = np.where(factors.one_body_weights < 0, -half, half)
        projectors[:, -1] = half
        return cls(
            n_orbitals=factors.n_orbitals,
            blocks=blocks if rows else 0,
            vectors=n_slots - 1,
            rows=rows,
            one_body=len(projectors),
            angle_bits=factors.angle_bits,
            keep_bits=factors.keep_bits,
            slots=np.append(factors.slots, projectors),
            angles=np.append(factors.angles[: blocks if rows else 0], factors.one_body_angles),
        )

    @property
    def n_rows(self) -> SymbolicInt:
        return self.blocks * self.rows + self.one_body

    @property
    def row_labels(self) -> list[str]:
        return [bits(label, sizes.ceil_log2(self.n_rows)) for label in balanced_labels(self.n_rows)]

    @property
    def slot_bits(self) -> SymbolicInt:
        return sizes.ceil_log2(self.vectors + 1)

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.slot_bits + self.keep_bits + 1

    @property
    def gradient_bitsize(self) -> SymbolicInt:
        return gradient_bits(self.n_orbitals, self.angle_bits)

    @property
    def shared_registers(self) -> Signature:
        """Those that SELECT passes on."""
        gradient, ancilla, system = self.gradient_bitsize, self.ancilla_bitsize, 2 * self.n_orbitals
        return Signature.build(coin=1, gradient=gradient, ancilla=ancilla, system=system)

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(flags=self.n_rows), *self.shared_registers])

    def is_symbolic(self) -> bool:
        return self.slots is None

    def wire(
        self,
        c: Circuit,
        control: Control,
        flags: Qubits,
        coin: Qubits,
        ancilla: Qubits,
        system: Qubits,
        gradient: Qubits = (),
    ) -> None:
        k, squares = self.slot_bits, self.blocks * self.rows
        words, turns = alias_entries(np.reshape(self.slots or (), (-1, 2**k)), self.keep_bits)
        mark = c.mark()
        for qubit in ancilla:
            c.gate(H, qubit)
        monomials, _ = add_monomials(c, ancilla[:k])
        *word, signs_differ = c.add(Word(words, k), flags=flags, monomials=monomials)
        stays, chosen = self.choose_slot(c, ancilla, word)
        vectors = []
        if squares:
            flagging = VectorFlags(self.blocks, self.rows, k)
            by_slot = c.add(flagging, flags=flags[:squares], slot=chosen)
            vectors = np.reshape(by_slot, (self.blocks, -1))[:, :-1].ravel().tolist()
        swap_spins(c, choose(c, add_parity(c, flags[squares:]), ancilla[-1:], coin), system)
        prepared = c.since(mark)

        signs = FlaggedRows(strings=[""] * len(turns), quarter_turns=turns, column_bits=k)
        c.add(signs, control, flags=flags, monomials=monomials)
        with c.where(control, stays) as own_slot:
            apply_pauli(c, "Z", [signs_differ], own_slot)
        vectors += flags[squares:]
        parity = OrbitalParity(
            n_orbitals=self.n_orbitals,
            n_vectors=len(vectors),
            angle_bits=self.angle_bits,
            angles=self.angles,
        )
        with c.where(*chosen) as last_slot:
            assert last_slot is not None
            c.apply(parity, [*vectors, last_slot, *gradient, *system], control)
        c.undo(prepared)

    def choose_slot(self, c: Circuit, ancilla: Qubits, word: Qubits) -> tuple[int, Qubits]:
        """From a slot's alias and what it keeps: whether the slot stays, and the one chosen."""
        k = self.slot_bits
        stays = c.add(LessThan(self.keep_bits), x=ancilla[k:-1], y=word[k:])[-1]
        return stays, choose(c, ~stays, ancilla[:k], word[:k])

    @contextmanager
    def row_of(self, c: Circuit, label: Qubits) -> Iterator[Qubits]:
        """Lends its first register, for the row that the label names."""
        yield from flag_batches(c, build_trie(self.row_labels), None, label, [self.n_rows])

    def sized_counts(self, controlled: int) -> Counts:
        n, k, word = self.n_orbitals, self.slot_bits, self.ancilla_bitsize
        table, flags = (self.vectors - k) + self.vectors * word, self.blocks * self.vectors
        ands = table + flags + self.keep_bits + 2 * k
        loads = 2 * (n - 1) * self.angle_bits * (flags + self.one_body)
        cliffords = loads + 4 * (self.vectors + 1) * (self.n_rows + word) * word + 32 * n**2
        rotations = (GradientRotation(self.angle_bits), 4 * (n - 1))
        return tally(*and_pairs(ands), (FermionicSwap(), 2 * n), rotations, (CX, cliffords))

    def sized_work(self, controlled: int) -> SymbolicInt:
        flags = self.blocks * (self.vectors + 1) + self.vectors
        return flags + 2 * self.ancilla_bitsize + 2 * self.angle_bits - 2


@frozen(cache_hash=True)
class SelectSquares(Wired):
    """Applies the row's encoding on either side of a reflection.

    Without the reflection the two cancel, so only that takes a control.

    Args:
        constant_sign: Unless it is 0, SELECT is just this sign where the qubit `constant` is 1.
    """

    inner: RowEncoding
    constant_sign: int = 0

    symbols = {"label": "In", "coin": "σ", "gradient": "+θ", "ancilla": "Ref", "system": "O²"}
    reads = ("label", "constant", "coin")
    read_apart = (RowEncoding, Reflection)
    is_own_adjoint = True
    has_named_parts = True

    @property
    def label_bitsize(self) -> SymbolicInt:
        return sizes.ceil_log2(self.inner.n_rows)

    @cached_property
    def signature(self) -> Signature:
        own = Signature.build(label=self.label_bitsize, constant=abs(self.constant_sign))
        return Signature([*own, *self.inner.shared_registers])

    def wire(
        self,
        c: Circuit,
        control: Control,
        coin: Qubits,
        ancilla: Qubits,
        system: Qubits,
        label: Qubits = (),
        constant: Qubits = (),
        gradient: Qubits = (),
    ) -> None:
        if self.constant_sign < 0:
            apply_pauli(c, "Z", constant, control)
        with self.inner.row_of(c, label) as row:
            qubits = [*row, *coin, *gradient, *ancilla, *system]
            c.apply(self.inner, qubits)
            with c.where(control, *(~qubit for qubit in constant)) as acts:
                c.add(Reflection(len(ancilla)), acts, ancilla=ancilla)
            c.apply(self.inner, qubits)

    def sized_counts(self, controlled: int) -> Counts:
        reflection = controlled_if(Reflection(self.inner.ancilla_bitsize), controlled)
        flags = sizes.not_negative(self.inner.n_rows - 2)
        return tally(*and_pairs(flags), (CX, 2 * flags + 4), (self.inner, 2), (reflection, 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.inner.n_rows + self.inner.sized_work(0)
