"""A table that writes a word into a new register."""

from functools import cached_property

from attrs import evolve, field, frozen
from qualtran import Bloq, QAny, Register, Side, Signature

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.sizes import plain_tuple
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.primitives.batch import Batch, add_monomials
from qualtran_tare.primitives.ranks import n_monomials
from qualtran_tare.primitives.table import Table, flag_batches
from qualtran_tare.primitives.trie import build_trie

_AS_FLIPS = str.maketrans("01", "IX")


@frozen(cache_hash=True, kw_only=True)
class Lookup(Wired):
    """Writes the word of the entry that `label` names. Under a control that is off it writes zero.

    Args:
        labels: The rows' labels, as for a `Table`.
        words: The entries as bit strings, row after row.
        column_bits: A row has 2^column_bits entries.
        keeps: Which Ands stay in `junk`, and so are free to undo: "nothing", "flags" (those of the
            rows and the monomials) or "all". With the last two, all rows are one batch.
        batches: The number of rows in each batch, if it keeps nothing.
        digit_strings: For each entry, a Pauli string to apply to `digits` as well.
        quarter_turns: For each of those strings, its power of i.
    """

    labels: tuple[str, ...] = field(converter=plain_tuple)
    words: tuple[str, ...] = field(converter=plain_tuple)
    column_bits: int = 0
    keeps: str = "nothing"
    batches: tuple[int, ...] = field(default=(), converter=plain_tuple)
    digit_strings: tuple[str, ...] = field(default=(), converter=plain_tuple)
    quarter_turns: tuple[int, ...] = field(default=(), converter=plain_tuple)

    symbols = {"label": "In", "digits": "Z", "word": "data"}

    @property
    def label_bitsize(self) -> int:
        return len(self.labels[0]) + self.column_bits

    @property
    def digit_bitsize(self) -> int:
        return len(self.digit_strings[0]) if self.digit_strings else 0

    @cached_property
    def _word_batch(self) -> Batch:
        return Batch(
            strings=[word.translate(_AS_FLIPS) for word in self.words],
            quarter_turns=[0] * len(self.words),
            column_bits=self.column_bits,
            keeps=self.keeps == "all",
        )

    @cached_property
    def signature(self) -> Signature:
        registers = [*Signature.build(label=self.label_bitsize, digits=self.digit_bitsize)]
        registers.append(Register("word", QAny(len(self.words[0])), side=Side.RIGHT))
        if self.keeps != "nothing":
            junk = len(self.labels) + n_monomials(self.column_bits) + self._word_batch.gates.kept
            registers.append(Register("junk", QAny(junk), side=Side.RIGHT))
        return Signature(registers)

    def check_controllable(self) -> None:
        """The control is the root of the rows' tree, so nothing is written without it."""

    @cached_property
    def eraser(self) -> Bloq:
        """Clears `word` and `junk` again, and leaves what was applied to `digits`."""
        return evolve(self, digit_strings=(), quarter_turns=()).adjoint()

    def wire(self, c: Circuit, control: Control, label: Qubits = (), digits: Qubits = ()) -> Qubits:
        word = c.allocate(len(self.words[0]))
        if self.keeps == "nothing":
            c.add(self._table(), label, digits, word, control=control)
            return word
        flags = self._all_flags(c, control, list(label))
        monomials, products = add_monomials(c, label[len(self.labels[0]) :])
        if self.quarter_turns:
            signed = Batch(
                strings=self.digit_strings,
                quarter_turns=self.quarter_turns,
                column_bits=self.column_bits,
            )
            c.add(signed, flags, monomials, digits)
        return [*word, *flags, *products, *c.add(self._word_batch, flags, monomials, word)]

    def _all_flags(self, c: Circuit, control: Control, label: list[int]) -> list[int]:
        """The flags outlast the lookup, so the root's qubit is a copy."""
        root = build_trie(self.labels)
        if control is not None:
            control = _copy(c, control)
        elif root.bit is not None:
            label[root.bit] = _copy(c, label[root.bit])
        return next(flag_batches(c, root, control, label, [len(self.labels)]))

    def _table(self) -> Table:
        strings = self._word_batch.strings
        return Table(
            labels=self.labels,
            strings=map(str.__add__, strings, self.digit_strings or [""] * len(strings)),
            quarter_turns=self.quarter_turns or [0] * len(strings),
            column_bits=self.column_bits,
            batches=self.batches,
            digit_bitsize=self.digit_bitsize,
        )


def _copy(c: Circuit, qubit: int) -> int:
    (copy,) = c.allocate(1)
    c.gate(CX, qubit, copy)
    return copy
