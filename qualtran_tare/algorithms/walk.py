"""The qubitization walk, and the self-inverse encoding that it needs."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.blocks import block_of
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.states import TooLarge
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.encoding.adopted import adopted
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.primitives.branching import branches
from qualtran_tare.primitives.reflection import Reflection


@frozen(cache_hash=True)
class Walk(Wired):
    """One step: the encoding, then the reflection. Its eigenphases are ±arccos(E/alpha)."""

    encoding: Encoding

    symbols = {"system": "W", "ancilla": "W"}
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        return self.encoding.signature

    def is_symbolic(self) -> bool:
        return self.encoding.is_symbolic()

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

    @property
    def system_bitsize(self) -> SymbolicInt:
        return self.encoding.system_bitsize

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    @property
    def alpha(self) -> SymbolicFloat:
        return self.encoding.alpha

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return self.encoding.coefficient_error

    @property
    def construction(self) -> str:
        return f"{self.encoding.construction}, with its adjoint"

    def is_symbolic(self) -> bool:
        return self.encoding.is_symbolic()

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
    if not encoding.is_hermitian and not _simulates_as_hermitian(encoding):
        raise ValueError(
            f"{purpose} needs a Hermitian operator, and that of {given} is not known to be one. "
            "Encode it with self_inverse=True. If your own encoding is its own inverse, give it "
            "the attribute self_inverse = True."
        )
    return HermitianPart(encoding)


def _simulates_as_hermitian(encoding: Encoding) -> bool:
    if encoding.is_symbolic():
        return False
    try:
        block = block_of(encoding, range(encoding.system_bitsize))
    except TooLarge:
        return False
    return np.allclose(block, block.conj().T, rtol=0, atol=1e-10)
