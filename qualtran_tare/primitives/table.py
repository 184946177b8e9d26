"""A table from labels to Pauli strings, with fewer Ands than entries."""

import math
from itertools import accumulate, pairwise

from attrs import field, frozen
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import Summary, WiredSelect, declared
from qualtran_tare.primitives.branching import flag_batches
from qualtran_tare.primitives.flagged_rows import FlaggedRows, add_monomials
from qualtran_tare.primitives.multiplexer import Multiplexer
from qualtran_tare.primitives.table_shape import TableShape, n_monomials
from qualtran_tare.primitives.trie import build_trie


@frozen(cache_hash=True, kw_only=True)
class Table(WiredSelect):
    """Applies i^quarter_turns[k]·strings[k] for the entry k that `label` names.

    A label is a row's, and then the column bits. The rows are taken in batches, and each batch
    costs the ranks of its rows' differences (see `table_shape.py`). With no column bits this
    is unary iteration. The strings can also write a register, as X gates on zero.

    Args:
        labels: The rows' labels, in ascending order. Bits that tell no two apart are ignored.
        strings: The entries, row after row. Their letters are for `system`, then `digits`.
        quarter_turns: The power of i for each entry.
        column_bits: A row has 2^column_bits entries.
        batches: The number of rows in each batch. More rows take more qubits, and fewer Ands.
        digit_bitsize: How many of the letters are for `digits`.
    """

    labels: tuple[str, ...] = field(converter=plain_tuple)
    strings: tuple[str, ...] = field(converter=plain_tuple)
    quarter_turns: tuple[int, ...] = field(converter=plain_tuple)
    column_bits: int = 0
    batches: tuple[int, ...] = field(default=(), converter=plain_tuple)
    digit_bitsize: int = 0

    signature = declared(label="label_bitsize", digits="digit_bitsize", system="system_bitsize")
    symbols = {"label": "In", "digits": "Z", "system": "P"}

    @property
    def label_bitsize(self) -> int:
        return len(self.labels[0]) + self.column_bits

    @property
    def system_bitsize(self) -> int:
        return len(self.strings[0]) - self.digit_bitsize

    @property
    def is_hermitian(self) -> bool:
        return not any(turns % 2 for turns in self.quarter_turns)

    def summary(self, controlled: int) -> Summary | None:
        """With columns, the batches give theirs."""
        if self.column_bits or len(self.labels) == 1:
            return None
        plain = TableShape(self.labels, (), column_bits=0).within(math.inf)
        assert plain is not None
        length = sum(len(string) - string.count("I") + 4 for string in self.strings)
        return Summary(Gates(ands=plain.ands + controlled), plain.work + controlled, length)

    def wire(
        self, c: Circuit, control: Control, system: Qubits, label: Qubits = (), digits: Qubits = ()
    ) -> None:
        targets = [*system, *digits]
        if not self.column_bits:
            phases = [turns * math.pi / 2 for turns in self.quarter_turns]
            rows = Multiplexer(labels=self.labels, strings=self.strings, phases=phases)
            rows.wire(c, control, targets, label)
            return
        mark = c.mark()
        monomials, _ = add_monomials(c, label[-self.column_bits :])
        multiplied = c.since(mark)
        ends = [rows << self.column_bits for rows in accumulate(self.batches, initial=0)]
        flagged = flag_batches(c, build_trie(self.labels), control, label, self.batches)
        for flags, (start, stop) in zip(flagged, pairwise(ends)):
            batch = FlaggedRows(
                strings=self.strings[start:stop],
                quarter_turns=self.quarter_turns[start:stop],
                column_bits=self.column_bits,
            )
            c.add(batch, flags=flags, monomials=monomials, targets=targets)
        c.undo(multiplied)


@frozen(cache_hash=True, kw_only=True)
class SizedTable(WiredSelect):
    """A `Table` with all its rows in one batch, and the largest ranks that its entries can have.

    Args:
        entries: Their number.
        rank: The most independent vectors among them.
        second_rank: The same for a second part of each entry that is looked up apart.
    """

    entries: SymbolicInt = field(converter=sizes.as_size)
    rank: SymbolicInt = field(converter=sizes.as_size)
    second_rank: SymbolicInt = field(default=0, converter=sizes.as_size)
    column_bits: SymbolicInt = field(converter=sizes.as_size)
    label_bitsize: SymbolicInt = field(converter=sizes.as_size)
    digit_bitsize: SymbolicInt = field(converter=sizes.as_size)
    system_bitsize: SymbolicInt = field(converter=sizes.as_size)

    signature = declared(label="label_bitsize", digits="digit_bitsize", system="system_bitsize")
    symbols = {"label": "In", "digits": "Z", "system": "P"}
    is_hermitian = True

    def is_symbolic(self) -> bool:
        return True

    @property
    def rows(self) -> SymbolicInt:
        return sizes.ceil_div(self.entries, 2**self.column_bits)

    @property
    def monomials(self) -> SymbolicInt:
        return n_monomials(self.column_bits)

    @property
    def ranks(self) -> SymbolicInt:
        ranks = [sizes.smallest(self.rows, r) for r in (self.rank, self.second_rank) if r != 0]
        return (2**self.column_bits - 1) * sum(ranks)

    def sized_counts(self, controlled: int) -> Counts:
        ands = sizes.not_negative(self.rows - 2 + controlled) + self.monomials + self.ranks
        letters = self.system_bitsize + self.digit_bitsize + 4
        parities = self.rows * (2 * self.ranks + 2**self.column_bits - 1)
        return tally(*and_pairs(ands), (CX, (self.rows + self.ranks) * letters + parities))

    def sized_work(self, controlled: int) -> SymbolicInt:
        if self.column_bits == 0:
            return sizes.not_negative(self.label_bitsize - 1 + controlled)
        return self.rows + self.monomials + 1

    def __str__(self) -> str:
        return "Table"
