"""Converting between a `Circuit` and Qualtran's `CompositeBloq`."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
from qualtran import Bloq, BloqBuilder, CompositeBloq, DanglingT, LeftDangle, Register, RightDangle
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.circuit import Circuit, Op, Qubits


def by_register(registers: Iterable[Register], qubits: Qubits) -> Iterator[tuple[Register, Qubits]]:
    remaining = iter(qubits)
    for register in registers:
        yield register, tuple(islice(remaining, register.total_bits()))


class HasCircuit(Bloq):
    """A bloq that decomposes into its `circuit`."""

    @cached_property
    def circuit(self) -> Circuit:
        raise NotImplementedError

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        wires = _Wires(bb)
        wires.put(self.signature.lefts(), self.circuit.inputs, soqs)
        for bloq, inputs, outputs in self.circuit.ops:
            results = bb.add_d(bloq, **wires.take(bloq.signature.lefts(), inputs))
            wires.put(bloq.signature.rights(), outputs, results)
        return wires.take(self.signature.rights(), self.circuit.outputs)

    def decompose_bloq(self) -> CompositeBloq:
        _ = self.circuit  # A builder would fail on symbolic sizes with a less helpful error.
        return super().decompose_bloq()


class _Wires:
    """The open soquets. A register is split only when a bloq needs a part of it."""

    def __init__(self, bb: BloqBuilder):
        self._bb = bb
        self._soquets: dict[Qubits, Any] = {}
        self._bundle_of: dict[int, Qubits] = {}

    def put(self, registers: Iterable[Register], qubits: Qubits, soqs: dict[str, Any]) -> None:
        for register, owned in by_register(registers, qubits):
            size = register.bitsize
            elements = soqs[register.name].flat if register.shape else [soqs[register.name]]
            for k, soquet in enumerate(elements):
                self._store(owned[k * size : (k + 1) * size], soquet)

    def take(self, registers: Iterable[Register], qubits: Qubits) -> dict[str, Any]:
        soqs = {}
        for register, owned in by_register(registers, qubits):
            size = register.bitsize
            parts = [
                self._bundle(owned[k : k + size], register) for k in range(0, len(owned), size)
            ]
            soqs[register.name] = np.reshape(parts, register.shape) if register.shape else parts[0]
        return soqs

    def _store(self, bundle: Qubits, soquet: Any) -> None:
        self._soquets[bundle] = soquet
        self._bundle_of.update(dict.fromkeys(bundle, bundle))

    def _bundle(self, qubits: Qubits, register: Register) -> Any:
        if qubits in self._soquets:
            return self._soquets.pop(qubits)
        singles = [self._single(q) for q in qubits]
        return singles[0] if len(singles) == 1 else self._bb.join(singles, dtype=register.dtype)

    def _single(self, qubit: int) -> Any:
        bundle = self._bundle_of[qubit]
        if len(bundle) > 1:
            for q, soquet in zip(bundle, self._bb.split(self._soquets.pop(bundle))):
                self._store((q,), soquet)
        return self._soquets.pop((qubit,))


def _port(binst: Any, register: Register, idx: tuple[int, ...]) -> tuple[Any, str, tuple[int, ...]]:
    """The two ends of a circuit go by their names, since a pickled one has copies of them."""
    return str(binst) if isinstance(binst, DanglingT) else binst.i, register.name, idx


def from_composite(cbloq: CompositeBloq) -> Circuit:
    """The circuit of any decomposition. Every soquet gets qubit numbers of its own."""
    numbers = count()
    source_of = {_port(c.right.binst, c.right.reg, c.right.idx): c.left for c in cbloq.connections}
    qubits: dict[tuple[Any, str, tuple[int, ...]], list[int]] = {}

    def produce(binst: Any, registers: Iterable[Register]) -> tuple[int, ...]:
        made: list[int] = []
        for register in registers:
            for idx in register.all_idxs():
                fresh = list(islice(numbers, register.bitsize))
                qubits[_port(binst, register, idx)] = fresh
                made += fresh
        return tuple(made)

    def consume(binst: Any, registers: Iterable[Register]) -> tuple[int, ...]:
        sources = [source_of[_port(binst, r, idx)] for r in registers for idx in r.all_idxs()]
        return tuple(q for s in sources for q in qubits[_port(s.binst, s.reg, s.idx)])

    inputs = produce(LeftDangle, cbloq.signature.lefts())
    ops = []
    for binst, _, _ in cbloq.iter_bloqnections():
        signature = binst.bloq.signature
        ops.append(
            Op(binst.bloq, consume(binst, signature.lefts()), produce(binst, signature.rights()))
        )
    return Circuit(inputs, ops, consume(RightDangle, cbloq.signature.rights()))


def side_sizes(bloq: Bloq) -> list[SymbolicInt]:
    """The qubits that enter it, and those that leave."""
    sides = (bloq.signature.lefts(), bloq.signature.rights())
    return [sum(register.total_bits() for register in side) for side in sides]
