"""Hamming weights, and a phase in proportion to one: by rotations, or through a catalyst.

Qualtran's `HammingWeightPhasing` takes bits of one weight only, and is far dearer under a control.
"""

from functools import cached_property

from attrs import field, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, X
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import FLOAT_NOISE
from qualtran_tare.circuits.wired import Wired, creating
from qualtran_tare.primitives.arithmetic import adding, compute_carry
from qualtran_tare.primitives.columns import addition


@frozen(cache_hash=True)
class HammingWeight(Wired):
    """Adds up bits in place, with one And for each adder. Its adjoint takes none.

    Args:
        columns: How many bits weigh 1, 2, 4 and so on. `addition` says where the total ends up.
    """

    columns: tuple[int, ...] = field(converter=plain_tuple)

    symbols = {"bits": "Σ", "carries": "carries"}

    @cached_property
    def signature(self) -> Signature:
        carries = len(addition(self.columns).adders)
        return creating(Signature.build(bits=sum(self.columns)), carries=carries)

    def wire(self, c: Circuit, control: Control, bits: Qubits) -> Qubits:
        qubits = list(bits)
        for adder in addition(self.columns).adders:
            added = [qubits[k] for k in adder]
            qubits.append(compute_carry(c, *added))
            for qubit in added[:-1]:
                c.gate(CX, qubit, added[-1])
        return qubits[len(bits) :]


@frozen(cache_hash=True)
class Catalyst(Wired):
    """Takes zero to one qubit |0⟩ + exp(−i·angle)|1⟩ for each angle."""

    angles: tuple[float, ...] = field(converter=plain_tuple)
    rotation_eps: float

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(catalyst=len(self.angles))

    def wire(self, c: Circuit, control: Control, catalyst: Qubits) -> None:
        for qubit, angle in zip(catalyst, self.angles):
            c.hadamard(qubit, control)
            with c.where(control, qubit) as flag:
                c.phase(-angle, flag, self.rotation_eps)


@frozen(cache_hash=True)
class WeightPhase(Wired):
    """Multiplies |w⟩ by exp(i·angle·w). The first qubit of each register is the least significant.

    Args:
        catalysed: Whether w is added into a `Catalyst` of |angle|, 2|angle| and so on, which comes
            back unchanged. That takes an And for each bit, and one rotation in all.
    """

    bitsize: int
    angle: float
    rotation_eps: float
    catalysed: bool = field(default=False, converter=bool)

    symbols = {"weight": "phase", "catalyst": "+w"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(weight=self.bitsize, catalyst=self.bitsize * self.catalysed)

    def wire(self, c: Circuit, control: Control, weight: Qubits, catalyst: Qubits = ()) -> None:
        if abs(self.angle) <= FLOAT_NOISE:  # Such angles pass for zero, but many steps add them up.
            c.snapped += min(abs(self.angle) * 2 ** (self.bitsize + 1), 2 * FLOAT_NOISE)
        if not self.catalysed:
            for place, bit in enumerate(weight):
                with c.where(control, bit) as flag:
                    c.phase(self.angle * 2**place, flag, self.rotation_eps)
            return
        mark = c.mark()
        if control is not None:
            weight = [c.compute_and(control, bit) for bit in weight]
        for qubit in catalyst if self.angle < 0 else ():  # Now it is that of the opposite angle.
            c.gate(X, qubit)
        prepared = c.since(mark)
        with adding(c, weight, catalyst) as (overflow,):
            # The phase of the sum is that of w, but for what overflows.
            c.phase(self.angle * 2**self.bitsize, overflow, self.rotation_eps)
        c.undo(prepared)
