"""The qubitization walk, and the self-inverse encoding that it needs."""

from typing import Any

from attrs import frozen
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.wired import Wired, controlled_if, forwarded
from qualtran_tare.encoding.adopted import adopted, simulates_as_hermitian
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.primitives.branching import branches
from qualtran_tare.primitives.reflection import Reflection


@frozen(cache_hash=True)
class Walk(Wired):
    """One step: the encoding, then the reflection. Its eigenphases are ±arccos(E/alpha)."""

    encoding: Encoding

    symbols = {"system": "W", "ancilla": "W"}
    has_named_parts = True
    signature = forwarded("encoding.signature")

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        c.add(self.encoding, system=system, ancilla=ancilla, control=control)
        c.add(Reflection(len(ancilla)), ancilla=ancilla, control=control)

    def sized_counts(self, controlled: int) -> Counts:
        parts = (self.encoding, Reflection(self.encoding.ancilla_bitsize))
        return tally(*((controlled_if(part, controlled), 1) for part in parts))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.largest(*(part.work_qubits for part in self.sized_counts(controlled)))


@frozen(cache_hash=True)
class HermitianPart(Encoding):
    """Encodes (A + A†)/2, with one more ancilla and two calls. It is its own inverse."""

    encoding: Encoding

    self_inverse, rotations_pair_up = True, True
    system_bitsize = forwarded("encoding.system_bitsize")
    alpha = forwarded("encoding.alpha")
    coefficient_error = forwarded("encoding.coefficient_error")

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    @property
    def construction(self) -> str:
        return f"{self.encoding.construction}, with its adjoint"

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        switch, inner = ancilla[0], ancilla[1:]
        c.gate(H, switch)
        for flag, add in zip(branches(c, control, switch), (c.add, c.add_adjoint)):
            add(self.encoding, system=system, ancilla=inner, control=flag)
        c.flip(switch, control)
        c.gate(H, switch)

    def sized_counts(self, controlled: int) -> Counts:
        call = controlled_if(self.encoding, 1)
        return tally((call, 1), (call.adjoint(), 1), *and_pairs(controlled), (CX, 5))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return controlled_if(self.encoding, 1).work_qubits + controlled


def for_walk(given: Any, purpose: str) -> Encoding:
    """The encoding itself if it is its own inverse, or else one that is and costs twice as much."""
    encoding = adopted(given)
    if encoding.self_inverse:
        return encoding
    has_gates, n = not encoding.is_symbolic(), encoding.system_bitsize
    if not (encoding.is_hermitian or (has_gates and simulates_as_hermitian(encoding, n))):
        raise ValueError(
            f"{purpose} needs a Hermitian operator, and that of {given} is not known to be one. "
            "Encode it with self_inverse=True. If your own encoding is its own inverse, give it "
            "the attribute self_inverse = True."
        )
    return HermitianPart(encoding)
