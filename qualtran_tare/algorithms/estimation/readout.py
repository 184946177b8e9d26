"""The two ends of phase estimation: a window over the steps, and the Fourier transform."""

import math
from functools import cached_property, partial

import sympy
from attrs import frozen
from qualtran import QBit, QUInt, Signature
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.primitives.arithmetic import where_at_least
from qualtran_tare.primitives.reflection import amplify_exactly, where_zero


@frozen(cache_hash=True)
class SineWindow(Wired):
    """Prepares Σ_t sin(πt/N)|t⟩ on N = 2^bitsize values, least significant bit first."""

    bitsize: int
    rotation_eps: float

    symbols = {"time": "sin"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build_from_dtypes(time=QUInt(self.bitsize))

    def wire(self, c: Circuit, control: Control, time: Qubits) -> None:
        # For the low bits u, the top bit needs sin(πu/N)|0⟩ + cos(πu/N)|1⟩.
        *low, top = time
        halves = [math.pi / 2 ** (self.bitsize - i) for i in range(len(low))]
        c.rotate("Y", math.pi - sum(halves), top, self.rotation_eps, control)
        for qubit, half in zip(low, halves):
            c.hadamard(qubit, control)
            c.gate(CX, qubit, top)
            c.rotate("Y", half, top, self.rotation_eps, control)
            c.gate(CX, qubit, top)


@frozen(cache_hash=True)
class SineRamp(Wired):
    """Makes every t equally likely, and gives `flag` the amplitude sin(π(t+1)/(N+1)) for 1."""

    length: int
    rotation_eps: float

    symbols = {"time": "H", "flag": "sin"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build_from_dtypes(time=QUInt(ceil_log2(self.length)), flag=QBit())

    def wire(self, c: Circuit, control: Control, time: Qubits, flag: Qubits) -> None:
        unit = math.pi / (self.length + 1)
        c.rotate("Y", unit * (2 ** len(time) + 1), flag[0], self.rotation_eps, control)
        for place, qubit in enumerate(time):
            c.hadamard(qubit, control)
            c.gate(CX, qubit, flag[0])
            c.rotate("Y", -unit * 2**place, flag[0], self.rotation_eps, control)
            c.gate(CX, qubit, flag[0])


@frozen(cache_hash=True)
class AnySineWindow(Wired):
    """Prepares Σ_t sin(π(t+1)/(N+1))|t⟩ for t < N, least significant bit first, up to a phase.

    The ramp succeeds a quarter of the time or more, and one round of amplification with matched
    phases makes that certain. `flag` is zero before and after.
    """

    length: int
    rotation_eps: float

    symbols = {"time": "sin"}

    @cached_property
    def signature(self) -> Signature:
        return SineRamp(self.length, self.rotation_eps).signature

    def wire(self, c: Circuit, control: Control, time: Qubits, flag: Qubits) -> None:
        ramp, size = SineRamp(self.length, self.rotation_eps), 2 ** len(time)

        def mark(angle: float) -> None:
            with c.where(control, flag[0]) as succeeded:
                if self.length < size:
                    with where_at_least(c, time[::-1], self.length, succeeded) as too_late:
                        c.phase(-angle, too_late, self.rotation_eps)
                c.phase(angle, succeeded, self.rotation_eps)

        prepare = partial(c.add, ramp, time=time, flag=flag)
        unprepare = partial(c.add_adjoint, ramp, time=time, flag=flag)
        at_zero = partial(where_zero, c, [*time, *flag], control)
        success = (self.length + 1) / (2 * size)
        amplify_exactly(c, control, success, prepare, unprepare, mark, at_zero, self.rotation_eps)
        c.flip(flag[0], control)


@frozen(cache_hash=True)
class InverseFourier(Wired):
    """The inverse Fourier transform, from least significant bit first to most significant first."""

    bitsize: int
    rotation_eps: float

    symbols = {"time": "QFT†"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build_from_dtypes(time=QUInt(self.bitsize))

    def wire(self, c: Circuit, control: Control, time: Qubits) -> None:
        for i in reversed(range(self.bitsize)):
            for j in range(i + 1, self.bitsize):
                with c.where(control, time[i], time[j]) as flag:
                    c.phase(-math.pi / 2 ** (j - i), flag, self.rotation_eps)
            c.hadamard(time[i], control)


def readout_rotations(bits: SymbolicInt) -> SymbolicInt:
    """No fewer than those of any window and the transform together."""
    return 3 * bits + 6 + sizes.as_size(sympy.Rational(1, 2) * bits * (bits - 1))
