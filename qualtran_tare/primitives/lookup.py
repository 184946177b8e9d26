"""A table that writes a word into a new register, and the measurements that erase it again."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

from attrs import evolve, field, frozen
from qualtran import Bloq, QAny, Register, Side, Signature

from qualtran_tare.circuits.call_counts import Counts
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.wired import Inverse, Summary, Wired, creating
from qualtran_tare.common.bits import bits, label_value
from qualtran_tare.operators.strings import set_bits
from qualtran_tare.primitives.branching import flag_batches
from qualtran_tare.primitives.flagged_rows import AS_FLIPS, FlaggedRows, add_monomials
from qualtran_tare.primitives.table import Table
from qualtran_tare.primitives.table_shape import differences, n_monomials, shorter_labels
from qualtran_tare.primitives.trie import build_trie


@frozen(cache_hash=True)
class Word(Wired):
    """Writes the word of the flagged row and of the column that the monomials spell.

    Each of its bits is a XOR of products of a flag and a monomial, so its adjoint is free.
    """

    words: tuple[str, ...] = field(converter=plain_tuple)
    column_bits: int

    symbols = {"flags": "row", "monomials": "column", "word": "data"}

    @cached_property
    def batch(self) -> FlaggedRows:
        strings = [word.translate(AS_FLIPS) for word in self.words]
        return FlaggedRows(
            strings=strings, quarter_turns=[0] * len(strings), column_bits=self.column_bits
        )

    @cached_property
    def signature(self) -> Signature:
        *through, targets = self.batch.signature
        return Signature([*through, Register("word", targets.dtype, side=Side.RIGHT)])

    def summary(self, controlled: int) -> Summary | None:
        written = self.batch.summary(controlled)
        return written and written._replace(gates=evolve(written.gates, kept=written.gates.ands))

    def wire(self, c: Circuit, control: Control, flags: Qubits, monomials: Qubits = ()) -> Qubits:
        word = c.allocate(len(self.words[0]))
        c.add(self.batch, flags=flags, monomials=monomials, targets=word)
        return word

    @cached_property
    def _inverse(self) -> Bloq:
        return ErasedWord(self)


@frozen(cache_hash=True)
class ErasedWord(Inverse):
    """The adjoint of a `Word`: an `Erase` for each bit."""

    subbloq: Word

    work_qubits = 0

    @cached_property
    def circuit(self) -> Circuit:
        words, column_bits = self.subbloq.words, self.subbloq.column_bits
        rows, width = len(words) >> column_bits, len(words[0])
        pairs: list[list[tuple[int, int]]] = [[] for _ in range(width)]
        for subset, by_row in enumerate(differences(list(map(label_value, words)), column_bits)):
            for row, difference in enumerate(by_row):
                for place in set_bits(difference):
                    pairs[-1 - place].append((row, rows + subset - 1 if subset else row))
        c = Circuit(range(self.signature.n_qubits()))
        c.outputs, word = c.inputs[:-width], c.inputs[-width:]
        for qubit, own in zip(word, pairs):
            if own:
                c.add(Erase(len(c.outputs), own), bits=c.outputs, target=[qubit])
            else:
                c.free([qubit])
        return c

    @cached_property
    def callees(self) -> Counts:
        return dict(Counter(op.bloq for op in self.circuit.ops))


@frozen(cache_hash=True, kw_only=True)
class Lookup(Wired):
    """Writes the word of the entry that `label` names. Under a control that is off it writes zero.

    Args:
        labels: The rows' labels, as for a `Table`.
        words: The entries as bit strings, row after row.
        column_bits: A row has 2^column_bits entries.
        keeps: What stays in `junk`: "nothing", or "flags" for those of the rows and the monomials.
            Then all rows are one batch. "all", which files may hold, keeps the word's Ands too.
        erased_in: The column bits of the table that erases the word by measurement. With "flags"
            that is this table. None runs the circuit backwards.
        batches: The number of rows in each batch, if it keeps nothing.
        digit_strings: For each entry, a Pauli string to apply to `digits` as well.
        quarter_turns: For each of those strings, its power of i.
    """

    labels: tuple[str, ...] = field(converter=plain_tuple)
    words: tuple[str, ...] = field(converter=plain_tuple)
    column_bits: int = 0
    keeps: str = "nothing"
    erased_in: int | None = None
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
    def _word(self) -> Word:
        return Word(self.words, self.column_bits)

    @cached_property
    def _batch(self) -> FlaggedRows:
        return evolve(self._word.batch, keeps=self.keeps == "all")

    @cached_property
    def signature(self) -> Signature:
        junk = 0 if self.keeps == "nothing" else len(self.labels) + n_monomials(self.column_bits)
        kept = self._batch.gates.kept if self.keeps == "all" else 0
        through = Signature.build(label=self.label_bitsize, digits=self.digit_bitsize)
        return creating(through, word=len(self.words[0]), junk=junk + kept)

    def check_controllable(self) -> None:
        """The control is the root of the rows' tree, so nothing is written without it."""

    @cached_property
    def eraser(self) -> Bloq:
        """Clears `word` and `junk` again, and leaves what was applied to `digits`."""
        if self.erased_in is None or self.keeps != "nothing":
            return evolve(self, digit_strings=(), quarter_turns=()).adjoint()
        labels = shorter_labels(self.labels, self.erased_in - self.column_bits)
        return Unlookup(labels, Word(self._words_under(labels), self.erased_in))

    def _words_under(self, labels: Sequence[str]) -> Iterator[str]:
        """The same entries, for rows with shorter labels and so with more columns."""
        moved, size = len(self.labels[0]) - len(labels[0]), 2**self.column_bits
        for label in labels:
            for low in range(2**moved):
                row = bisect_right(self.labels, label + bits(low, moved)) - 1
                yield from self.words[row * size : (row + 1) * size]

    def wire(self, c: Circuit, control: Control, label: Qubits = (), digits: Qubits = ()) -> Qubits:
        in_place = self.keeps == "nothing" or self.erased_in is None
        word = c.allocate(len(self.words[0])) if in_place else []
        if self.keeps == "nothing":
            c.add(self._table(), label=label, digits=digits, system=word, control=control)
            return word
        flags = _all_flags(c, control, self.labels, label)
        monomials, products = add_monomials(c, label[len(self.labels[0]) :])
        if self.quarter_turns:
            signed = FlaggedRows(
                strings=self.digit_strings,
                quarter_turns=self.quarter_turns,
                column_bits=self.column_bits,
            )
            c.add(signed, flags=flags, monomials=monomials, targets=digits)
        if not in_place:
            return [*c.add(self._word, flags=flags, monomials=monomials), *flags, *products]
        kept = c.add(self._batch, flags=flags, monomials=monomials, targets=word)
        return [*word, *flags, *products, *kept]

    def _table(self) -> Table:
        strings = self._word.batch.strings
        return Table(
            labels=self.labels,
            strings=map(str.__add__, strings, self.digit_strings or [""] * len(strings)),
            quarter_turns=self.quarter_turns or [0] * len(strings),
            column_bits=self.column_bits,
            batches=self.batches,
            digit_bitsize=self.digit_bitsize,
        )


@frozen(cache_hash=True)
class Unlookup(Wired):
    """Erases a word whose flags are gone. It takes only the Ands of the flags and the monomials."""

    labels: tuple[str, ...] = field(converter=plain_tuple)
    word: Word

    symbols = {"label": "In", "word": "erase"}

    @cached_property
    def signature(self) -> Signature:
        label = Register("label", QAny(len(self.labels[0]) + self.word.column_bits))
        return Signature([label, self.word.signature[-1].adjoint()])

    def check_controllable(self) -> None:
        """As for a `Lookup`."""

    def wire(self, c: Circuit, control: Control, label: Qubits, word: Qubits) -> None:
        mark = c.mark()
        flags = _all_flags(c, control, self.labels, label)
        monomials, _ = add_monomials(c, label[len(self.labels[0]) :])
        flagged = c.since(mark)
        c.add(self.word.adjoint(), flags=flags, monomials=monomials, word=word)
        c.undo(flagged)


def _all_flags(c: Circuit, control: Control, labels: Sequence[str], label: Qubits) -> list[int]:
    """The flags outlast the lookup, so the root's qubit is a copy."""
    root, label = build_trie(labels), list(label)
    if control is not None:
        control = _copy(c, control)
    elif root.bit is not None:
        label[root.bit] = _copy(c, label[root.bit])
    return next(flag_batches(c, root, control, label, [len(labels)]))


def _copy(c: Circuit, qubit: int) -> int:
    (copy,) = c.allocate(1)
    c.gate(CX, qubit, copy)
    return copy
