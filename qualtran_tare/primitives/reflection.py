"""The reflection about zero."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property

from attrs import frozen
from qualtran import Signature
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, X
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import Wired, creating, declared


@frozen(cache_hash=True)
class Reflection(Wired):
    """2|0⟩⟨0| − I."""

    bitsize: SymbolicInt

    signature = declared(ancilla="bitsize")
    symbols = {"ancilla": "R"}

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> None:
        *others, last = ancilla
        c.phase(math.pi, control, DEFAULT_ROTATION_EPS)
        c.gate(X, last)
        with c.where(control, *(~qubit for qubit in others)) as flag:
            apply_pauli(c, "Z", [last], flag)
        c.gate(X, last)

    def sized_counts(self, controlled: int) -> Counts:
        return tally(*and_pairs(self.sized_work(controlled)), (CX, 5 + controlled))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.not_negative(self.bitsize - 2 + controlled)


@frozen(cache_hash=True)
class IsZero(Wired):
    """Computes whether a register of two qubits or more is zero, into the last of `junk`."""

    bitsize: SymbolicInt

    symbols = {"ancilla": "= 0"}

    @cached_property
    def signature(self) -> Signature:
        return creating(Signature.build(ancilla=self.bitsize), junk=self.bitsize - 1)

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> Qubits:
        flags, junk = [~qubit for qubit in ancilla], []
        while len(flags) > 1:
            junk.append(c.compute_and(flags[0], flags[1]))
            flags = [*flags[2:], junk[-1]]
        return junk

    def sized_counts(self, controlled: int) -> Counts:
        return {And(): self.bitsize - 1}


@contextmanager
def where_zero(c: Circuit, register: Qubits, also: Control) -> Iterator[Control]:
    """Lends a qubit that is 1 where the register is zero, and `also` holds."""
    mark = c.mark()
    conditions = [~qubit for qubit in register]
    if len(register) > 1:
        conditions = c.add(IsZero(len(register)), ancilla=register)[-1:]
    compared = c.since(mark)
    with c.where(also, *conditions) as flag:
        yield flag
    c.undo(compared)


def flag_unless_zero(c: Circuit, control: Control, register: Qubits, flag: int) -> None:
    """Flips the flag where the register is not zero."""
    c.flip(flag, control)
    with where_zero(c, register, control) as zero:
        c.flip(flag, zero)


def amplify_exactly(
    c: Circuit,
    control: Control,
    success: float,
    prepare: Callable[[Control], object],
    unprepare: Callable[[], object],
    mark: Callable[[float], object],
    at_zero: Callable[[], AbstractContextManager[Control]],
    eps: float,
) -> float:
    """Makes certain a preparation that succeeds with a probability of 1/4 or more.

    It is one round of amplitude amplification, whose two reflections turn by a matched angle.

    Args:
        prepare: Writes the preparation, under a control or none.
        unprepare: Writes its adjoint.
        mark: Gives success this phase against failure, under `control`.
        at_zero: Lends a qubit that is 1 where the register is zero, and `control` is 1.

    Returns:
        That angle.
    """
    angle = math.acos(1 - 1 / (2 * success))
    prepare(control)
    mark(angle)
    unprepare()
    with at_zero() as flag:
        c.phase(angle, flag, eps)
    prepare(None)
    return angle
