"""Bloqs that only files of releases 0.1 and 0.2 still hold."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count

import numpy as np
from attrs import field, frozen
from qualtran import Bloq, QAny, QBit, Register, Side, Signature
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.symbolics import SymbolicInt

from qualtran_tare.algorithms.evolution.evolution import EvolutionSeries
from qualtran_tare.algorithms.polynomial import EncodingPolynomial
from qualtran_tare.algorithms.signal_angles import single_turns
from qualtran_tare.algorithms.signal_processing import SignalProcessing
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Op, Qubits
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.tracing import output_size, trace
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.grouped.alias import AliasLayout, alias_words
from qualtran_tare.grouped.prepare_alias import choose
from qualtran_tare.operators.bits import bits
from qualtran_tare.operators.checks import has_symbols
from qualtran_tare.primitives.comparators import AtLeast, LessThan
from qualtran_tare.primitives.multiplexer import Multiplexer, UnaryIteration
from qualtran_tare.primitives.pauli_rotation import PauliRotation
from qualtran_tare.tare.restore import Restore

_AS_PAULIS = str.maketrans("01", "IX")
# Release 0.1 wrote the gates of these straight into the bloq that uses them.
_WERE_INLINE = (AtLeast, LessThan, Multiplexer, PauliRotation, UnaryIteration)


@frozen(cache_hash=True)
class ColumnAlias(Wired):
    """The alias PREPARE of release 0.1, which read a row of buckets and then picked one."""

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
        c.add(self._lookup, ancilla=row, system=junk)
        words = [junk[start : start + len(ancilla)] for start in range(0, len(junk), len(ancilla))]
        for bit in reversed(column):
            words = [choose(c, bit, *pair) for pair in zip(words[::2], words[1::2])]
            junk += [qubit for word in words for qubit in word]
        alias, keep = words[0][: len(index)], words[0][len(index) :]
        carries = c.add(LessThan(self.keep_bits), x=draw, y=keep)
        return [*choose(c, ~carries[-1], index, alias), *junk, *carries]

    @cached_property
    def _lookup(self) -> Restore:
        """Writes each bucket of a row as its alias, then how much it keeps."""
        layout = AliasLayout(self.n_groups, self.column_bits)
        values = alias_words(layout, np.array(self.counts), self.keep_bits)
        words = [bits(value, layout.index_bits + self.keep_bits) for value in values]
        step = 2**self.column_bits
        rows = [
            "".join(words[k : k + step]).translate(_AS_PAULIS) for k in range(0, len(words), step)
        ]
        return Restore(rows, layout.row_labels())

    def sized_counts(self, controlled: int) -> Counts:
        word = (self._index_bits + self.keep_bits) * 2**self.column_bits
        (ands, _), lookup = and_pairs(word), Restore.from_sizes(self._rows, word)
        return tally((lookup, 1), ands, (CX, 5 * word))


class _WalkForEachLayer(SignalProcessing):
    """Release 0.2's walks, on one signal qubit: G, R·U where it is 0, G, U·R where it is 1, ..."""

    degree: SymbolicInt

    @property
    def calls(self) -> SymbolicInt:
        return self.degree if self.alternates else 2 * self.degree

    layers = calls

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        if self.alternates:
            super().wire(c, control, system, ancilla)
            return
        (signal, *inner), turn = ancilla, self.is_turned * math.pi / 2
        c.phase(self.angles.phase, control, self.rotation_eps)
        for k, turns in enumerate(single_turns(self.angles, self.is_real)):
            if k:
                with c.where(control, ~signal if k % 2 else signal) as flag:
                    c.add(self.encoding, system=system, ancilla=inner, control=flag)
                    c.phase(turn if k % 2 else -turn, flag, self.rotation_eps)
            if k % 2:
                self._reflect_around(c, control, [signal], inner, turns)
            else:
                self._turn(c, control, [signal], turns)

    def sized_counts(self, controlled: int) -> Counts:
        if self.alternates:
            return super().sized_counts(controlled)
        calls = self.calls
        return tally(
            (controlled_if(self.encoding, 1), calls),
            *and_pairs(controlled * calls),
            (CX, calls * (1 - controlled + int(self.is_turned))),
            *self._reflection_counts(self.degree, controlled),
            *self._turn_counts(calls + 1, 0 if self.is_real else calls + 1, controlled),
        )


@frozen(cache_hash=True, kw_only=True)
class EvolutionStep(_WalkForEachLayer, EvolutionSeries):
    """The series of release 0.2, with two walks for each order."""


@frozen(cache_hash=True, kw_only=True)
class Polynomial(_WalkForEachLayer, EncodingPolynomial):
    """The polynomial of release 0.2, with two walks for each order if its parity is mixed."""


@frozen(cache_hash=True)
class Segment(Wired):
    """Steps `start` to `stop` of a long circuit, as release 0.1 numbered them."""

    parent: Wired
    start: int
    stop: int

    @cached_property
    def _ops(self) -> Sequence[Op]:
        steps = self.parent._ops if isinstance(self.parent, Segment) else _steps(self.parent)
        return steps[self.start : self.stop]

    @cached_property
    def _ports(self) -> tuple[list[int], list[int], list[int]]:
        """The qubits that pass through, that end here, and that begin here."""
        before, after = _first_seen(self._ops), _first_seen(_flipped(reversed(self._ops)))
        return sorted(before & after), sorted(before - after), sorted(after - before)

    @cached_property
    def signature(self) -> Signature:
        sides = {"qubits": Side.THRU, "freed": Side.LEFT, "created": Side.RIGHT}
        return Signature(
            Register(name, QBit(), (len(qubits),), side)
            for (name, side), qubits in zip(sides.items(), self._ports)
            if qubits
        )

    @cached_property
    def circuit(self) -> Circuit:
        through, freed, created = self._ports
        return Circuit(through + freed, self._ops, through + created)

    def __str__(self) -> str:
        return f"{self.parent}[{self.start}:{self.stop}]"


def _flipped(ops: Iterable[Op]) -> Iterator[Op]:
    return (Op(op.bloq, op.outputs, op.inputs) for op in ops)


def _first_seen(ops: Iterable[Op]) -> set[int]:
    """The qubits that the ops take in without having created them."""
    needed: set[int] = set()
    known: set[int] = set()
    for op in ops:
        needed.update(q for q in op.inputs if q not in known)
        known.update(op.outputs)
    return needed


@lru_cache(maxsize=4)
def _steps(parent: Wired) -> list[Op]:
    """The parent's circuit as release 0.1 had it: flatter, with one global phase at the end."""
    steps: list[Op] = []
    exponents: list[float] = []
    fresh = count(len(parent.circuit.inputs))

    def add(bloq: Bloq, inputs: Qubits) -> Qubits:
        if isinstance(bloq, GlobalPhase):
            exponents.append(bloq.exponent)
            return ()
        size = output_size(bloq)
        outputs = (*inputs[:size], *(next(fresh) for _ in range(size - len(inputs))))
        steps.append(Op(bloq, tuple(inputs), outputs))
        return outputs

    def is_step(bloq: Bloq) -> bool:
        return bloq is not parent and not isinstance(getattr(bloq, "subbloq", bloq), _WERE_INLINE)

    trace(parent, parent.circuit.inputs, add, is_step)
    if abs(exponent := math.remainder(sum(exponents), 2)) > 1e-12:
        steps.append(Op(GlobalPhase(exponent=exponent), (), ()))
    return steps
