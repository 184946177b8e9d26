"""A row's encoding on few qubits. It holds a vector's angles, a chunk at a time, and no flags."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from attrs import asdict, evolve, field, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import ceil_div
from qualtran_tare.common.bits import Ints, bits, ceil_log2, label_value
from qualtran_tare.primitives.flagged_rows import AS_FLIPS
from qualtran_tare.primitives.lookup import Lookup, Unlookup, Word
from qualtran_tare.primitives.prepare import choose
from qualtran_tare.primitives.table import Table
from qualtran_tare.primitives.table_shape import TableShape, best_erasure, shorter_labels
from qualtran_tare.squares.fit import tree_layers
from qualtran_tare.squares.rotation import OrbitalParity, gradient_bits
from qualtran_tare.squares.select import RowEncoding, alias_entries, swap_spins


def below_half_turn(angles: Ints, angle_bits: int) -> Ints:
    """The angles of the same vectors up to sign, with each top bit zero. One row is one vector.

    Half a turn negates a subtree, and the angle above it can make up for that.
    """
    half, angles = 2 ** (angle_bits - 1), angles.copy()
    negated = np.zeros((len(angles), angles.shape[1] + 1), dtype=bool)
    for places, kept, absorbed in tree_layers(negated.shape[1]):
        layer = np.where(negated[:, kept], half - angles[:, places], angles[:, places])
        layer = np.where(negated[:, absorbed], -layer, layer) % (2 * half)
        negated[:, kept], angles[:, places] = np.divmod(layer, half)
    return angles


@frozen(cache_hash=True, kw_only=True)
class ChunkedParity(OrbitalParity):
    """The parity of the vector that a block's number and a slot name. The last slot does nothing.

    One unary iteration writes the first chunk of angles. Another turns each chunk into the next,
    and later back, so k chunks take 2k − 1 of them.

    Args:
        held_angles: How many a chunk has. The first has the rest, which leaves room to erase it.
        erased_in: As for the `Lookup` of the first chunk.
    """

    slot_bits: int
    held_angles: int
    erased_in: int | None = None

    symbols = {"label": "u", "gradient": "+θ", "system": "Z(u)"}
    reads = ("label",)

    @cached_property
    def labels(self) -> list[str]:
        blocks, slots = np.divmod(np.arange(self.n_vectors), 2**self.slot_bits - 1)
        block_bits = ceil_log2(blocks[-1] + 1)
        return [bits(r, block_bits) + bits(b, self.slot_bits) for r, b in zip(blocks, slots)]

    @cached_property
    def signature(self) -> Signature:
        label, gradient = len(self.labels[0]), gradient_bits(self.n_orbitals, self.angle_bits)
        return Signature.build(label=label, gradient=gradient, system=2 * self.n_orbitals)

    def wire(  # type: ignore[override]
        self, c: Circuit, control: Control, label: Qubits, system: Qubits, gradient: Qubits = ()
    ) -> None:
        slot = label[-self.slot_bits :]
        if self.n_orbitals == 1:
            self.around_tree(c, control, iter(()), slot, gradient, system)
            return
        chunks = self._chunks()
        first = Lookup(labels=self.labels, words=chunks[0], erased_in=self.erased_in)
        word = c.add(first, label=label)
        self.around_tree(c, control, self._angles(c, label, word, chunks), slot, gradient, system)
        c.add(first.eraser, label=label, word=word)

    def _chunks(self) -> list[list[str]]:
        """For each chunk, the bits of each vector's angles."""
        width = self.angle_bits - 1
        angles = below_half_turn(np.reshape(self.angles, (self.n_vectors, -1)), self.angle_bits)
        spelled = np.array([bits(angle, width) for angle in range(2**width)])[angles]
        ends = sorted(range(self.n_orbitals - 1, 0, -self.held_angles))
        return [["".join(row) for row in chunk] for chunk in np.hsplit(spelled, ends[:-1])]

    def _angles(
        self, c: Circuit, label: Qubits, held: Qubits, chunks: list[list[str]]
    ) -> Iterator[Qubits]:
        width, top_bit = self.angle_bits - 1, c.allocate(1)
        yield from (top_bit + angle for angle in np.reshape(held, (-1, width)).tolist())
        held = [*c.allocate(self.held_angles * width - len(held)), *held]
        for old, new in pairwise(chunks):
            changes = (label_value(a) ^ label_value(b) for a, b in zip(old, new))
            strings = [bits(change, len(held)).translate(AS_FLIPS) for change in changes]
            table = Table(labels=self.labels, strings=strings, quarter_turns=[0] * len(strings))
            c.add(table, label=label, system=held)
            yield from (top_bit + angle for angle in np.reshape(held, (-1, width)).tolist())


@frozen(cache_hash=True, kw_only=True)
class ChunkedRow(RowEncoding):
    """The encoding of the row that `label` names.

    It looks up the slot's alias word, in the qubits that the angles take next. The word starts
    with the row's block, and with whether it is a one-body term. Those terms fill further blocks.

    Args:
        column_bits: As for the `Lookup` of the word, and so are `batches` and `erased_in`.
        held_angles: As for the `ChunkedParity`, and so is `angles_erased_in`.
    """

    column_bits: int = 0
    batches: tuple[int, ...] = field(default=(), converter=plain_tuple)
    erased_in: int | None = None
    held_angles: int = 1
    angles_erased_in: int | None = None

    symbols = RowEncoding.symbols | {"label": "In"}
    reads = ("label", "coin")

    @cached_property
    def signature(self) -> Signature:
        return Signature([*Signature.build(label=ceil_log2(self.n_rows)), *self.shared_registers])

    @property
    def n_chunks(self) -> int:
        return ceil_div(self.n_orbitals - 1, self.held_angles)

    @contextmanager
    def row_of(self, c: Circuit, label: Qubits) -> Iterator[Qubits]:
        yield label

    def wire(  # type: ignore[override]
        self,
        c: Circuit,
        control: Control,
        coin: Qubits,
        ancilla: Qubits,
        system: Qubits,
        label: Qubits = (),
        gradient: Qubits = (),
    ) -> None:
        entry, parity = [*label, *ancilla[: self.slot_bits]], self.parity
        labels, words, turns = self.table(self.column_bits)
        lookup = Lookup(labels=labels, words=words, quarter_turns=turns)
        lookup = evolve(lookup, column_bits=self.column_bits, batches=self.batches)
        eraser = lookup.eraser
        if self.erased_in is not None:
            labels, words, _ = self.table(self.erased_in)
            eraser = Unlookup(labels, Word(words, self.erased_in))

        for qubit in ancilla:
            c.gate(H, qubit)
        word = c.add(lookup, control, label=entry)
        *block, is_one_body = word[: -len(ancilla)]
        *alias, signs_differ = word[-len(ancilla) :]
        mark = c.mark()
        stays, chosen = self.choose_slot(c, ancilla, alias)
        swap_spins(c, choose(c, is_one_body, ancilla[-1:], coin), system)
        prepared = c.since(mark)
        apply_pauli(c, "Z", [signs_differ], stays)
        c.apply(parity, [*block, *chosen, *gradient, *system], control)
        c.undo(prepared)
        c.add(eraser, control, label=entry, word=word)
        for qubit in ancilla:
            c.gate(H, qubit)

    @cached_property
    def parity(self) -> ChunkedParity:
        return ChunkedParity(
            n_orbitals=self.n_orbitals,
            n_vectors=self.blocks * self.vectors + self.one_body,
            angle_bits=self.angle_bits,
            angles=self.angles,
            slot_bits=self.slot_bits,
            held_angles=self.held_angles,
            erased_in=self.angles_erased_in,
        )

    def table(self, column_bits: int) -> tuple[list[str], list[str], list[int]]:
        """The labels, words and quarter turns of the lookup, with so many column bits."""
        entries, words, turns = self._entries
        labels = shorter_labels(entries, column_bits)
        firsts = np.array([label_value(label) << column_bits for label in labels])
        label, slot = np.divmod(firsts[:, None] + np.arange(2**column_bits), self.vectors + 1)
        # A label that names no row differs from the one before it in a bit that is ignored.
        row = np.searchsorted([*map(label_value, self.row_labels)], label, side="right") - 1
        places = (row * (self.vectors + 1) + slot).ravel()
        return labels, [words[place] for place in places], [turns[place] for place in places]

    @cached_property
    def _entries(self) -> tuple[list[str], list[str], list[int]]:
        """The same for each slot of each row."""
        k, block_bits = self.slot_bits, len(self.parity.labels[0]) - self.slot_bits
        rows = np.reshape(self.slots or (), (self.n_rows, -1))
        heads = [bits(r, block_bits) + "0" for r in range(self.blocks) for _ in range(self.rows)]
        for term, row in enumerate(rows[len(heads) :]):
            block, slot = divmod(term, self.vectors)
            heads.append(bits(self.blocks + block, block_bits) + "1")
            row[[0, slot]] = row[[slot, 0]]
        words, turns = alias_entries(rows, self.keep_bits)
        labels = [row + bits(slot, k) for row in self.row_labels for slot in range(2**k)]
        return labels, [heads[place >> k] + word for place, word in enumerate(words)], turns


def in_chunks(flagged: RowEncoding, work: float) -> ChunkedRow:
    """The same block in the fewest Ands on so many work qubits, or else on the fewest."""
    row, shapes = _word_shapes(flagged)
    k, b, depth, labels = row.slot_bits, row.angle_bits, row.n_orbitals - 1, row.parity.labels
    word = len(labels[0]) + row.keep_bits + 2  # With its bits for one-body terms and for signs.
    drawn = word + row.keep_bits + k + 1  # With the comparison, the chosen slot and the spin.
    iteration = TableShape(labels, (), column_bits=0).within(np.inf)
    assert iteration is not None

    # For each way to hold the angles: its Ands, its work qubits, and the two fields.
    options: list[tuple[int, int, int, int | None]] = []
    erased_in, erasure = best_erasure(labels, 0)
    for held in range(1, depth + 1):
        changes, first = divmod(depth - 1, held)
        ands = (2 * changes + 1) * iteration.ands
        turning = drawn + (b - 1) * held + 1 + max(b - 2, k - 1, iteration.work)
        erasing = max(turning, drawn + (b - 1) * (first + 1) + erasure.work)
        options.append((ands + iteration.ands, turning, held, None))
        options.append((ands + erasure.ands, erasing, held, erased_in))
    options = options or [(0, drawn + max(k - 1, 1), 1, None)]  # One orbital has no angle.
    plain_lookup = word + ceil_log2(row.n_rows) + k - 1
    work = max(work, plain_lookup, min(option[1] for option in options))
    fitting = (option for option in options if option[1] <= work)
    *_, held, angles_erased_in = min(fitting, key=lambda option: option[:2])

    tables = [(found, shape) for shape in shapes if (found := shape.within(work - word))]
    batches, shape = min(tables, key=lambda table: (table[0].ands, table[0].work))
    erased_in, erasure = best_erasure(row.table(0)[0], 0)
    return evolve(
        row,
        column_bits=shape.column_bits,
        batches=batches.sizes,
        erased_in=erased_in if word + erasure.work <= work else None,
        held_angles=held,
        angles_erased_in=angles_erased_in,
    )


@lru_cache(maxsize=2)
def _word_shapes(flagged: RowEncoding) -> tuple[ChunkedRow, list[TableShape]]:
    """More columns than the erasure has would only add qubits and Ands."""
    row, shapes = ChunkedRow(**asdict(flagged)), []
    for column_bits in range(best_erasure(row.table(0)[0], 0)[0] + 1):
        labels, words, _ = row.table(column_bits)
        shapes.append(TableShape(labels, [*map(label_value, words)], column_bits))
    return row, shapes
