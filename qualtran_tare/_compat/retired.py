"""Bloqs that only files of earlier releases still hold.

The other bloqs of release 0.1 open as today's, which have the same gates and other fields.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate, count, pairwise
from typing import Any

import numpy as np
from attrs import evolve, field, fields, frozen
from qualtran import Bloq, QAny, QBit, Register, Side, Signature
from qualtran.bloqs.basic_gates import GlobalPhase
from qualtran.serialization.resolver_dict import RESOLVER_DICT
from qualtran.symbolics import SymbolicInt

from qualtran_tare._compat import HOMES_IN_0_1
from qualtran_tare.algorithms.evolution.evolution import Evolution
from qualtran_tare.algorithms.polynomial import EncodingPolynomial
from qualtran_tare.algorithms.signal_processing import WalkForEachLayer
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Op, Qubits
from qualtran_tare.circuits.converters import complex_field, ints_field, plain_tuple, size_field
from qualtran_tare.circuits.interop.tracing import output_size, trace
from qualtran_tare.circuits.saving import SAVED_CLASSES
from qualtran_tare.circuits.wired import Repeat, Wired, creating
from qualtran_tare.common.bits import bits
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.grouped.select import Select
from qualtran_tare.primitives.alias_table import AliasLayout, alias_words
from qualtran_tare.primitives.arithmetic import AtLeast, LessThan
from qualtran_tare.primitives.flagged_rows import AS_FLIPS
from qualtran_tare.primitives.multiplexer import Multiplexer, UnaryIteration
from qualtran_tare.primitives.pauli_rotation import PauliRotation
from qualtran_tare.primitives.prepare import choose
from qualtran_tare.squares.chunks import in_chunks
from qualtran_tare.squares.select import SelectSquares
from qualtran_tare.tare.restore import Restore

# Release 0.1 wrote the gates of these straight into the bloq that uses them.
_WERE_INLINE = (AtLeast, LessThan, Multiplexer, PauliRotation, UnaryIteration)


@frozen(cache_hash=True)
class ColumnAlias(Wired):
    """The alias PREPARE of release 0.1, which read a row of buckets and then picked one."""

    counts: tuple[int, ...] | None = field(default=None, converter=ints_field)
    keep_bits: SymbolicInt = field(default=1, converter=sizes.as_size)
    column_bits: int = field(default=0, converter=int)
    n_groups: SymbolicInt = size_field(lambda self: len(self.counts))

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
        through = Signature([Register("ancilla", QAny(word))])
        return creating(through, label=self._index_bits, junk=junk)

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
            "".join(words[k : k + step]).translate(AS_FLIPS) for k in range(0, len(words), step)
        ]
        return Restore(rows, layout.row_labels())

    def sized_counts(self, controlled: int) -> Counts:
        word = (self._index_bits + self.keep_bits) * 2**self.column_bits
        (ands, _), lookup = and_pairs(word), Restore.from_sizes(self._rows, word)
        return tally((lookup, 1), ands, (CX, 5 * word))


@frozen(cache_hash=True, kw_only=True)
class Polynomial(WalkForEachLayer, EncodingPolynomial):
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
        before = _first_seen((op.inputs, op.outputs) for op in self._ops)
        after = _first_seen((op.outputs, op.inputs) for op in reversed(self._ops))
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


def _first_seen(steps: Iterable[tuple[Qubits, Qubits]]) -> set[int]:
    """The qubits that the steps take in without having created them."""
    needed: set[int] = set()
    known: set[int] = set()
    for inputs, outputs in steps:
        needed.update(q for q in inputs if q not in known)
        known.update(outputs)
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


def _select(
    strings: Any = None,
    coefficients: Any = (),
    kinds: Any = None,
    lengths: Any = None,
    labels: Any = None,
    one_hot_bits: int = 0,
    self_inverse: bool = False,
    **unchanged: Any,
) -> Select:
    """It held the terms of its cliques and TARE groups, and not their bloqs."""
    if strings is None:
        return Select(**unchanged)
    terms = list(zip(plain_tuple(strings), complex_field(coefficients)))
    spans = pairwise(accumulate(lengths, initial=0))
    return Select.from_units(
        [(str(kind), terms[start:stop]) for kind, (start, stop) in zip(kinds, spans)],
        plain_tuple(labels),
        phase=unchanged.get("phase", 0.0),
        one_hot_bits=one_hot_bits,
        self_inverse=bool(self_inverse),
        rotation_eps=unchanged["rotation_eps"],
    )


def _repeat(subbloq: Any, doublings: int) -> Repeat:
    return Repeat(subbloq, 2**doublings)


_MIGRATIONS: dict[str, Callable[..., Bloq]] = {"Select": _select, "Repeat": _repeat}
_RETIRED: dict[str, type] = {"PrepareAlias": ColumnAlias, "Segment": Segment}


def _class_today(name: str) -> type:
    return _RETIRED.get(name) or SAVED_CLASSES[name]


def _opened(name: str, /, **saved: Any) -> Any:
    return _MIGRATIONS.get(name, _class_today(name))(**saved)


@cache
def for_pickle(name: str) -> type:
    """A stand-in that pickle creates empty. Given the old fields, it becomes today's bloq."""
    today = _class_today(name)

    def set_state(empty: Any, saved: dict[str, Any]) -> None:
        bloq = _opened(name, **saved)
        object.__setattr__(empty, "__class__", today)
        empty.__setstate__({field.name: getattr(bloq, field.name) for field in fields(today)})

    members = {"__slots__": (), "__setstate__": set_state, "__module__": "release_0_1"}
    return type(today)(name, (today,), members)  # type: ignore[misc]


for _home, _names in HOMES_IN_0_1.items():
    RESOLVER_DICT.update({f"qualtran_tare.{_home}.{n}": partial(_opened, n) for n in _names})


def _without_whole(saved: dict[str, Any]) -> dict[str, Any]:
    """An `Evolution` of release 0.3 held a second encoding, `whole`, and had that one's offset."""
    if saved.pop("whole", None) is not None and (t := saved["steps"] * saved["step"].time):
        saved["offset"] -= math.remainder(saved["phase"] + saved["offset"] * t, 2 * math.pi) / t
    return saved


def _without_batches(saved: dict[str, Any]) -> dict[str, Any]:
    """A `SelectSquares` of release 0.3 could flag its rows in batches. It holds angles instead."""
    if len(batches := saved.pop("batches", ())):
        inner, rows = saved["inner"], int(batches[0])
        first = evolve(inner, blocks=min(inner.blocks, rows // max(inner.rows, 1)))
        unused = 2 * inner.angle_bits - 2 if inner.n_orbitals == 1 else 0
        saved["inner"] = in_chunks(inner, work=rows - 1 + first.sized_work(0) - unused)
    return saved


def _migrate(cls: Any, change: Callable[[dict[str, Any]], dict[str, Any]]) -> None:
    """Passes the saved fields through `change`, in protobuf and pickle alike."""
    set_fields = cls.__setstate__
    cls.__setstate__ = lambda bloq, saved: set_fields(bloq, change(saved))
    RESOLVER_DICT[f"qualtran_tare.{cls.__name__}"] = lambda **saved: cls(**change(saved))


_migrate(Evolution, _without_whole)
_migrate(SelectSquares, _without_batches)
