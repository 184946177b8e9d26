"""Addition in place, by Gidney's ripple of Ands.

Qualtran's `Add` counts the CNOTs of a full-length addend, however short the addend is.
"""

from attrs import frozen
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.wired import Wired


@frozen(cache_hash=True)
class Adder(Wired):
    """Adds `addend` into `target`, modulo 2^bitsize, with bitsize − 1 Ands.

    The first qubit of each is the most significant. The addend may be shorter than the target,
    and the counts in symbols take it to be. For the carry out, give the target one more qubit.
    """

    addend_bitsize: SymbolicInt
    bitsize: SymbolicInt

    symbols = {"addend": "a", "target": "+a"}

    def wire(self, c: Circuit, control: Control, addend: Qubits, target: Qubits) -> None:
        addend = addend[-len(target) :]
        mark = c.mark()
        if control is not None:
            addend = [c.compute_and(control, qubit) for qubit in addend]
        masked = c.since(mark)
        # What is added at each place, from the lowest: the addend's bit, the carry, or both.
        columns = [list(addend[::-1][k : k + 1]) for k in range(len(target))]
        places = list(zip(target[::-1], columns))
        for (bit, column), following in zip(places, columns[1:]):
            following.append(compute_carry(c, bit, *column))
        for qubit in columns[-1]:
            c.gate(CX, qubit, target[0])
        for (bit, column), following in reversed(list(zip(places, columns[1:]))):
            finish_place(c, following[-1], bit, *column)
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


def finish_place(c: Circuit, carry: int, bit: int, first: int, second: int | None = None) -> None:
    """Undoes the carry, and leaves the sum in `bit`."""
    if second is not None:
        c.gate(CX, second, carry)
    c.uncompute_and(first, bit, carry)
    if second is not None:
        c.gate(CX, second, first)
    c.gate(CX, first, bit)
