"""The callees of a bloq that has sizes and no data."""

import sympy
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Rz
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, H, T

Counts = dict[Bloq, SymbolicInt]


def tally(*pairs: tuple[Bloq, SymbolicInt]) -> Counts:
    """Adds up the counts of equal bloqs, and leaves out those that are never called."""
    counts: Counts = {}
    for bloq, times in pairs:
        counts[bloq] = counts.get(bloq, 0) + times
    return {bloq: times for bloq, times in counts.items() if times != 0}


def and_pairs(times: SymbolicInt) -> list[tuple[Bloq, SymbolicInt]]:
    return [(And(), times), (And().adjoint(), times)]


def iteration_counts(m: SymbolicInt, n: SymbolicInt, controlled: int) -> Counts:
    """Of a unary iteration over m strings on n qubits, with an X gate for each bit of the label."""
    ands = sizes.not_negative(m - 2 + controlled)
    return tally(*and_pairs(ands), (CX, m * (n + 2) + sizes.ceil_log2(m)))


def hadamards(times: SymbolicInt, controlled: int) -> list[tuple[Bloq, SymbolicInt]]:
    return [(T, 2 * times), (CX, 5 * times)] if controlled else [(H, times)]


def some_rotation(eps: SymbolicFloat) -> Rz:
    """Stands for any rotation in a call graph without data, as CNOT does for any Clifford gate."""
    return Rz(sympy.Symbol("theta"), eps=eps)
