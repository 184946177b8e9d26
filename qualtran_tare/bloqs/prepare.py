"""PREPARE over the groups of a `Grouped` encoding."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from qualtran import QAny, Register, Side, Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.bloqs.restore import Restore
from qualtran_tare.bloqs.w_one_hot import OneHotW
from qualtran_tare.paulis.strings import set_bits
from qualtran_tare.planning.checks import has_symbols
from qualtran_tare.planning.labels import bits
from qualtran_tare.planning.one_hot import Split, balanced_splits
from qualtran_tare.planning.prepare import AliasLayout, alias_table, balanced_labels, walsh_angles
from qualtran_tare.planning.prices import DEFAULT_ROTATION_EPS
from qualtran_tare.wiring import sizes
from qualtran_tare.wiring.circuit import CX, Circuit, Control, H, Qubits, X
from qualtran_tare.wiring.counts import Counts, and_pairs, tally
from qualtran_tare.wiring.wired import Wired

_AS_PAULIS = str.maketrans("01", "IX")


@frozen(cache_hash=True)
class PrepareRotations(Wired):
    """Gives G balanced labels any probabilities, with G − 1 plain rotations between CNOTs."""

    probabilities: tuple[float, ...] | None = field(default=None, converter=sizes.floats_field)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=sizes.as_eps)
    n_groups: SymbolicInt = sizes.size_field(lambda self: len(self.probabilities))

    symbols = {"ancilla": "Prep"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ancilla=sizes.ceil_log2(self.n_groups))

    def is_symbolic(self) -> bool:
        return self.probabilities is None

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        for d, angles in enumerate(walsh_angles(np.array(self.probabilities))):
            # In Gray-code order, one CNOT leads from each parity of the earlier bits to the next.
            parities = [s for k in range(2**d) if (s := k ^ k >> 1) < len(angles)]
            for parity, following in zip(parities, [*parities[1:], 0]):
                c.rotate("Y", angles[parity], ancilla[d], self.rotation_eps, control)
                for place in set_bits(parity ^ following):
                    c.gate(CX, ancilla[d - 1 - place], ancilla[d])

    def sized_counts(self, controlled: int) -> Counts:
        rotations = (1 + controlled) * (self.n_groups - 1)
        cliffords = (2 + 2 * controlled) * self.n_groups
        return tally((sizes.some_rotation(self.rotation_eps), rotations), (CX, cliffords))


@frozen(cache_hash=True)
class PrepareOneHot(OneHotW):
    """Gives one-hot labels any probabilities, in logarithmic depth."""

    probabilities: tuple[float, ...] = field(converter=sizes.floats_field)  # type: ignore[assignment]
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=sizes.as_eps)

    low_bits = 0
    symbols = {"ancilla": "Prep"}

    @property
    def m(self) -> int:  # type: ignore[override]
        return len(self.probabilities)

    def splits(self) -> list[Split]:
        return balanced_splits(self.probabilities)

    def uneven_splits(self) -> int:
        return self.m - 1


@frozen(cache_hash=True)
class PrepareAlias(Wired):
    """Alias sampling: Hadamards on `ancilla`, and then a reversible function of it in `label`.

    The function's intermediate values stay in `junk` until the adjoint clears them, so `label`
    and `junk` are clean work qubits of the encoding, and undoing the Ands is free.

    Args:
        counts: Each group's probability, in steps of one over their sum. None for sizes alone.
        keep_bits: The width of the random number that decides between a bucket and its alias.
        column_bits: The lookup reads 2^column_bits buckets at once: more qubits, fewer Ands.
    """

    counts: tuple[int, ...] | None = field(default=None, converter=sizes.ints_field)
    keep_bits: SymbolicInt = field(default=1, converter=sizes.as_size)
    column_bits: int = field(default=0, converter=int)
    n_groups: SymbolicInt = sizes.size_field(lambda self: len(self.counts))

    symbols = {"ancilla": "Alias"}

    @property
    def _rows(self) -> SymbolicInt:
        return sizes.ceil_div(self.n_groups, 2**self.column_bits)

    @property
    def _index_bits(self) -> SymbolicInt:
        return sizes.ceil_log2(self._rows) + self.column_bits

    @cached_property
    def signature(self) -> Signature:
        word = self._index_bits + self.keep_bits
        junk = word * 2 ** (self.column_bits + 1) - self._index_bits
        return Signature(
            [
                Register("ancilla", QAny(word)),
                Register("label", QAny(self._index_bits), side=Side.RIGHT),
                Register("junk", QAny(junk), side=Side.RIGHT),
            ]
        )

    def is_symbolic(self) -> bool:
        return self.counts is None or has_symbols(self.keep_bits)

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> Qubits:
        index, draw = ancilla[: self._index_bits], ancilla[self._index_bits :]
        row, column = index[: len(index) - self.column_bits], index[len(index) - self.column_bits :]
        for qubit in ancilla:
            c.gate(H, qubit)
        junk = c.allocate(len(ancilla) << self.column_bits)
        c.add(self._lookup, row, junk)
        words = [junk[start : start + len(ancilla)] for start in range(0, len(junk), len(ancilla))]
        for bit in reversed(column):
            words = [_choose(c, bit, *pair) for pair in zip(words[::2], words[1::2])]
            junk += [qubit for word in words for qubit in word]
        alias, keep = words[0][: len(index)], words[0][len(index) :]
        carries = _less_than(c, draw, keep)
        return [*_choose(c, ~carries[-1], index, alias), *junk, *carries]

    @cached_property
    def _lookup(self) -> Restore:
        """Writes each bucket of a row as its alias, then how much it keeps."""
        layout = AliasLayout(self.n_groups, self.column_bits)
        keep, alias = alias_table(layout, np.array(self.counts), self.keep_bits)
        words = [bits(a, layout.index_bits) + bits(k, self.keep_bits) for a, k in zip(alias, keep)]
        step, width = 2**self.column_bits, layout.index_bits - self.column_bits
        rows = [
            "".join(words[k : k + step]).translate(_AS_PAULIS) for k in range(0, len(words), step)
        ]
        labels = [bits(label, width) for label in balanced_labels(layout.rows).tolist()]
        return Restore(rows, labels)

    def sized_counts(self, controlled: int) -> Counts:
        word = (self._index_bits + self.keep_bits) * 2**self.column_bits
        (ands, _), lookup = and_pairs(word), Restore.from_sizes(self._rows, word)
        return tally((lookup, 1), ands, (CX, 5 * word))


def _choose(c: Circuit, condition: int, otherwise: Qubits, chosen: Qubits) -> list[int]:
    """New qubits that copy `chosen` where the condition holds, and `otherwise` elsewhere."""
    result = []
    for default, other in zip(otherwise, chosen):
        c.gate(CX, default, other)
        result.append(c.compute_and(condition, other))
        c.gate(CX, default, result[-1])
    return result


def _less_than(c: Circuit, left: Qubits, right: Qubits) -> list[int]:
    """The carries of right + NOT left, of which the last says that left < right."""
    carries: list[int] = []
    for x, y in zip(reversed(left), reversed(right)):
        c.gate(X, x)
        for qubit in (x, y) if carries else ():
            c.gate(CX, carries[-1], qubit)
        carry = c.compute_and(x, y)
        if carries:
            c.gate(CX, carries[-1], carry)
        carries.append(carry)
    return carries
