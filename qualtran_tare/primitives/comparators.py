"""Comparators that keep their Ands, so that undoing them is free.

Qualtran's comparators undo their own Ands, so using one twice costs twice as much.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from attrs import frozen
from qualtran import QAny, Register, Side, Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits, X
from qualtran_tare.circuits.sizes import creating
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.primitives.adder import compute_carry


@frozen(cache_hash=True)
class AtLeast(Wired):
    """Compares a register with a constant that ends in 1, from the last bit up.

    The last qubit of `carries` says that x ≥ threshold if the threshold starts with 1, and that
    x < threshold if it starts with 0.

    Args:
        threshold: A bit string of two bits or more, the most significant first.
    """

    threshold: str

    symbols = {"x": "≥", "carries": "carries"}

    @cached_property
    def signature(self) -> Signature:
        size = len(self.threshold)
        return creating(Signature.build(x=size), carries=size - 1)

    def wire(self, c: Circuit, control: Control, x: Qubits) -> Qubits:
        condition, carries = x[-1], []
        for qubit, bit in zip(x[-2::-1], self.threshold[-2::-1]):
            if bit == "1":
                carries.append(c.compute_and(qubit, condition))
                condition = carries[-1]
            else:
                carries.append(c.compute_and(~qubit, ~condition))
                condition = ~carries[-1]
        return carries


@contextmanager
def where_at_least(c: Circuit, x: Qubits, threshold: int, also: Control) -> Iterator[Control]:
    """Lends a qubit that is 1 where x ≥ threshold, and `also` holds."""
    mark = c.mark()
    needed = f"{threshold:0{len(x)}b}".rstrip("0")  # Bits below the last 1 do not matter.
    condition = x[0] if needed else None
    if len(needed) > 1:
        carry = c.add(AtLeast(needed), x=x[: len(needed)])[-1]
        condition = carry if needed[0] == "1" else ~carry
    compared = c.since(mark)
    with c.where(condition, also) as flag:
        yield flag
    c.undo(compared)


@frozen(cache_hash=True)
class LessThan(Wired):
    """Computes the carries of y + NOT x, of which the last says that x < y.

    It leaves x and y changed until its adjoint runs.
    """

    bitsize: int

    symbols = {"x": "<", "y": "<", "carries": "carries"}

    @cached_property
    def signature(self) -> Signature:
        number = QAny(self.bitsize)
        carries = Register("carries", number, side=Side.RIGHT)
        return Signature([Register("x", number), Register("y", number), carries])

    def wire(self, c: Circuit, control: Control, x: Qubits, y: Qubits) -> Qubits:
        carries: list[int] = []
        for left, right in zip(reversed(x), reversed(y)):
            c.gate(X, left)
            carries.append(compute_carry(c, right, left, *carries[-1:]))
        return carries
