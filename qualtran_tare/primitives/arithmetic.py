"""Comparators and an adder, by Gidney's ripple of Ands.

The comparators keep their Ands, so that undoing them is free. Qualtran's undo their own, so using
one twice costs twice as much. Its `Add` counts the CNOTs of a full-length addend, however short.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from attrs import frozen
from qualtran import QAny, Register, Side, Signature
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, X
from qualtran_tare.circuits.wired import Wired, creating, declared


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


@frozen(cache_hash=True)
class Adder(Wired):
    """Adds `addend` into `target`, modulo 2^bitsize, with bitsize − 1 Ands.

    The first qubit of each is the most significant. The addend may be shorter than the target,
    and the counts in symbols take it to be. For the carry out, give the target one more qubit.
    """

    addend_bitsize: SymbolicInt
    bitsize: SymbolicInt

    signature = declared(addend="addend_bitsize", target="bitsize")
    symbols = {"addend": "a", "target": "+a"}

    def wire(self, c: Circuit, control: Control, addend: Qubits, target: Qubits) -> None:
        addend = addend[-len(target) :]
        mark = c.mark()
        if control is not None:
            addend = [c.compute_and(control, qubit) for qubit in addend]
        masked = c.since(mark)
        top, *lower = target
        with adding(c, addend[::-1], lower[::-1]) as carry:
            # The top place has no carry out. It takes the addend's bit, if that reaches so far.
            for qubit in [*addend[::-1][len(lower) :], *carry]:
                c.gate(CX, qubit, top)
        c.undo(masked)

    def sized_counts(self, controlled: int) -> Counts:
        cnots = self.bitsize + 5 * (self.addend_bitsize - 1)
        return tally(*and_pairs(self.sized_work(controlled)), (CX, cnots))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.bitsize - 1 + controlled * self.addend_bitsize


def compute_carry(c: Circuit, bit: int, first: int, second: int | None = None) -> int:
    """The majority of three bits, or the And of two."""
    if second is None:
        return c.compute_and(first, bit)
    c.gate(CX, second, first)
    c.gate(CX, second, bit)
    carry = c.compute_and(first, bit)
    c.gate(CX, second, carry)
    return carry


@contextmanager
def adding(c: Circuit, addend: Qubits, target: Qubits, carry_in: Qubits = ()) -> Iterator[Qubits]:
    """Adds into `target`, and lends the carry out. Here the least significant bits come first."""
    places, carry = [], carry_in
    for k, bit in enumerate(target):
        added = [*addend[k : k + 1], *carry]
        carry = [compute_carry(c, bit, *added)]
        places.append((bit, added, carry[0]))
    yield carry
    # Each carry is undone, which leaves the sum in its place.
    for bit, (first, *second), carry_out in reversed(places):
        for qubit in second:
            c.gate(CX, qubit, carry_out)
        c.uncompute_and(first, bit, carry_out)
        for qubit in second:
            c.gate(CX, qubit, first)
        c.gate(CX, first, bit)
