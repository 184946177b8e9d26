"""The qubitization walk, its price, and the self-inverse encoding that it needs."""

from typing import Any

from attrs import frozen
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import Wired, controlled_if, forwarded
from qualtran_tare.encoding.adopted import adopted, simulates_as_hermitian
from qualtran_tare.encoding.arithmetic import HermitianPart
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.goal import Plan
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


def for_walk(given: Any, purpose: str) -> Encoding:
    """The encoding itself if it is its own inverse, or else one that is and costs twice as much."""
    encoding = adopted(given)
    if encoding.self_inverse:
        return encoding
    has_gates, n = not encoding.is_symbolic(), encoding.system_bitsize
    if not (encoding.is_hermitian or (has_gates and simulates_as_hermitian(encoding, n))):
        raise ValueError(
            f"{purpose} needs a Hermitian operator, and that of {given} is not known to be one. "
            "If it is, encode it with self_inverse=True, or give your own encoding the attribute "
            "self_inverse = True if it is its own inverse. Otherwise its hermitian_part() encodes "
            "(A + A†)/2, whose mean is the real part of A's, as of a Loschmidt amplitude."
        )
    return HermitianPart(encoding)


def walk_gates(call: Gates, ancillas: int, controlled: int) -> Gates:
    """The price of a walk: one call of an encoding, and the reflection of its ancillas."""
    return call + Gates(ands=Reflection(ancillas).sized_work(controlled))


def walk_qubits(plan: Plan, controlled: int) -> int:
    """Of a walk whose reflection has a control, without that. The call has one if `controlled`."""
    calling = plan.controlled_work if controlled else plan.work
    return plan.qubits - plan.work + max(calling, Reflection(plan.ancillas).sized_work(1))
