"""A list of bloqs on numbered qubits, and the few gadgets from which all our circuits are made."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from qualtran import Bloq, QBit
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qualtran_tare.circuits.counts import FLOAT_NOISE, exact_turns
from qualtran_tare.common.checks import has_symbols

Qubits = Sequence[int]
Token = TypeVar("Token")
# A qubit that must be 1 for a gate to act, or None if it always acts.
Control = int | None

H, S, T = gates.Hadamard(), gates.SGate(), gates.TGate()
X, Z, CX = gates.XGate(), gates.ZGate(), gates.CNOT()
PAULIS = {"X": X, "Y": gates.YGate(), "Z": Z}
CONTROLLED_PAULIS = {"X": CX, "Y": gates.CYGate(), "Z": gates.CZ()}
ROTATIONS = {"X": gates.Rx, "Y": gates.Ry, "Z": gates.Rz}

_T_POWERS = [(), (T,), (S,), (S, T), (Z,), (Z, T), (S.adjoint(),), (T.adjoint(),)]
_TO_Z_BASIS = {"X": (H,), "Y": (S.adjoint(), H), "Z": ()}
_ANDS = {(u, v): And(u, v) for u in (0, 1) for v in (0, 1)}
_UNANDS = {values: gate.adjoint() for values, gate in _ANDS.items()}
_ALLOCATE, _FREE = Allocate(QBit()), Free(QBit())


class Op(NamedTuple):
    """A bloq, the qubits of its left registers in order, and those of its right registers."""

    bloq: Bloq
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]

    def adjoint(self) -> "Op":
        return Op(self.bloq.adjoint(), self.outputs, self.inputs)


class Span(NamedTuple):
    """A stretch of a circuit, with the global phase and the error that it has gathered."""

    start: int
    stop: int
    phase: float
    snapped: float


class Circuit:
    """Bloqs in program order. A work qubit's number is never used again.

    Where a method takes conditions, q stands for "qubit q is 1" and ~q for "qubit q is 0".

    Attributes:
        controlled: Gives a part's form under one control, which comes first in its signature.
        snapped: The error from replacing nearly exact angles by Clifford and T gates.
    """

    def __init__(
        self,
        inputs: Qubits,
        ops: Iterable[Op] = (),
        outputs: Qubits | None = None,
        controlled: Callable[[Bloq], Bloq] = Bloq.controlled,
    ):
        self.controlled = controlled
        self.inputs = tuple(inputs)
        self.outputs = self.inputs if outputs is None else tuple(outputs)
        self.ops = list(ops)
        self.snapped = 0.0
        self._phase = 0.0
        self._used = len(self.inputs)

    def gate(self, bloq: Bloq, *qubits: int) -> None:
        self.ops.append(Op(bloq, qubits, qubits))

    def add(self, bloq: Bloq, /, control: Control = None, **registers: Qubits) -> list[int]:
        """Applies a bloq to its left registers, by name. An empty one may be missing from it."""
        return self.apply(bloq, _in_order(bloq, registers), control)

    def add_adjoint(self, bloq: Bloq, /, control: Control = None, **registers: Qubits) -> None:
        self.apply(bloq, _in_order(bloq, registers), control, adjoint=True)

    def apply(
        self, bloq: Bloq, qubits: Qubits, control: Control = None, adjoint: bool = False
    ) -> list[int]:
        """Applies any bloq to the qubits of its left registers, and returns those that it creates.

        Registers that it creates or discards must come last in its signature.
        """
        inputs = tuple(qubits)
        if control is not None:
            bloq, inputs = self.controlled(bloq), (control, *inputs)
        if adjoint:  # After the control, which keeps a controlled form of the bloq's own.
            bloq = bloq.adjoint()
        growth = sum(r.total_bits() for r in bloq.signature.rights()) - len(inputs)
        created = self._fresh(max(growth, 0))
        kept = inputs[:growth] if growth < 0 else inputs
        self.ops.append(Op(bloq, inputs, (*kept, *created)))
        return created

    def follow(
        self, tokens: Sequence[Token], step: Callable[[Bloq, list[Token]], Sequence[Token]]
    ) -> list[Token]:
        """Passes a token along each wire. `step` maps those that enter a bloq to what leaves."""
        places = dict(zip(self.inputs, tokens))
        for bloq, inputs, outputs in self.ops:
            places.update(zip(outputs, step(bloq, [places.pop(q) for q in inputs])))
        return [places[q] for q in self.outputs]

    def adjoint(self) -> "Circuit":
        return Circuit(self.outputs, [op.adjoint() for op in reversed(self.ops)], self.inputs)

    def allocate(self, count: int) -> list[int]:
        qubits = self._fresh(count)
        self.ops += [Op(_ALLOCATE, (), (q,)) for q in qubits]
        return qubits

    def free(self, qubits: Qubits) -> None:
        self.ops += [Op(_FREE, (q,), ()) for q in qubits]

    def mark(self) -> Span:
        return Span(0, len(self.ops), self._phase, self.snapped)

    def since(self, mark: Span) -> Span:
        """All that was added after `mark`, to pass to `undo`."""
        return Span(mark.stop, len(self.ops), self._phase - mark.phase, self.snapped - mark.snapped)

    def undo(self, span: Span) -> None:
        self.ops += [op.adjoint() for op in reversed(self.ops[span.start : span.stop])]
        self._phase -= span.phase
        self.snapped += span.snapped

    def finish(self, created: Qubits = (), through: int | None = None) -> None:
        """Names the qubits of the right-only registers, and applies the global phase."""
        self.outputs = (*self.inputs[:through], *created)
        exponent = math.remainder(self._phase / math.pi, 2)
        if abs(exponent) > 1e-15:
            self.gate(gates.GlobalPhase(exponent=exponent))

    def _fresh(self, count: int) -> list[int]:
        self._used += count
        return list(range(self._used - count, self._used))

    # Logic

    def compute_and(self, first: int, second: int) -> int:
        """A new qubit that says whether two conditions hold."""
        a, b, target = max(first, ~first), max(second, ~second), self._used
        self._used += 1
        self.ops.append(Op(_ANDS[first >= 0, second >= 0], (a, b), (a, b, target)))
        return target

    def uncompute_and(self, first: int, second: int, target: int) -> None:
        a, b = max(first, ~first), max(second, ~second)
        self.ops.append(Op(_UNANDS[first >= 0, second >= 0], (a, b, target), (a, b)))

    @contextmanager
    def where(self, *conditions: int | None) -> Iterator[Control]:
        """Lends a qubit that is 1 where all the conditions hold. None always holds."""
        mark = self.mark()
        flags = [condition for condition in conditions if condition is not None]
        while len(flags) > 1:
            flags = [*flags[2:], self.compute_and(flags[0], flags[1])]
        if flags and flags[0] < 0:
            flags = [~flags[0]]
            self.gate(X, flags[0])
        computed = self.since(mark)
        yield flags[0] if flags else None
        self.undo(computed)

    # Gates with an optional control

    def flip(self, qubit: int, control: Control = None) -> None:
        if control is None:
            self.gate(X, qubit)
        else:
            self.gate(CX, control, qubit)

    def hadamard(self, qubit: int, control: Control = None) -> None:
        if control is None:
            self.gate(H, qubit)
            return
        # Qualtran counts its own CHadamard as two rotations; it is two T gates.
        for gate in (S, H, T):
            self.gate(gate, qubit)
        self.gate(CX, control, qubit)
        for gate in (T.adjoint(), H, S.adjoint()):
            self.gate(gate, qubit)

    def swap(self, first: int, second: int, control: Control = None) -> None:
        self.gate(CX, second, first)
        with self.where(control, first) as flag:
            self.flip(second, flag)
        self.gate(CX, second, first)

    def phase(self, angle: float, control: Control, eps: float) -> None:
        """Multiplies by e^(i·angle) where the control is 1."""
        if control is None:
            self._phase += angle
            return
        if not has_symbols(angle):
            angle = math.remainder(angle, 2 * math.pi)
        turns = self._snap(angle, eps)
        if turns is None:
            self.gate(gates.ZPowGate(angle / math.pi, eps=eps), control)
            return
        for gate in _T_POWERS[turns % 8]:
            self.gate(gate, control)

    def rotate(
        self, letter: str, angle: float, qubit: int, eps: float, control: Control = None
    ) -> None:
        """exp(−i·angle·P/2) for the Pauli `letter`, by Clifford and T gates where that is exact."""
        angle = angle if has_symbols(angle) else float(angle)
        if control is not None:
            reverse = CONTROLLED_PAULIS["Z" if letter == "X" else "X"]
            for half in (angle / 2, -angle / 2):
                self.rotate(letter, half, qubit, eps)
                self.gate(reverse, control, qubit)
            return
        turns = self._snap(angle, eps)
        if turns is None:
            self.gate(ROTATIONS[letter](angle, eps=eps), qubit)
            return
        self._phase -= turns * math.pi / 8
        if turns % 8:
            with self.as_z(letter, qubit):
                for gate in _T_POWERS[turns % 8]:
                    self.gate(gate, qubit)

    @contextmanager
    def as_z(self, letter: str, qubit: int) -> Iterator[None]:
        """Within the block, Z on the qubit stands for this Pauli."""
        mark = self.mark()
        for gate in _TO_Z_BASIS[letter]:
            self.gate(gate, qubit)
        basis = self.since(mark)
        yield
        self.undo(basis)

    def _snap(self, angle: float, eps: float) -> int | None:
        turns = exact_turns(angle, eps)
        if turns is not None and abs(angle - turns * math.pi / 4) > FLOAT_NOISE:
            self.snapped += abs(angle - turns * math.pi / 4)
        return turns


def _in_order(bloq: Bloq, registers: dict[str, Qubits]) -> list[int]:
    qubits = [q for register in bloq.signature.lefts() for q in registers.pop(register.name)]
    assert not any(registers.values()), f"{bloq} has none of the registers {list(registers)}."
    return qubits
