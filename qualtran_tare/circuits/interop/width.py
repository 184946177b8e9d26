"""The most qubits that any bloq has in use at once."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import product

import sympy
from attrs import frozen
from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.resource_counting import QubitCount, get_bloq_callee_counts, get_cost_value
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.circuit import Circuit
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import is_wired
from qualtran_tare.circuits.interop.composite import side_sizes
from qualtran_tare.circuits.interop.control import rewritten
from qualtran_tare.circuits.sizes import as_size, largest


def work_of(bloq: Bloq) -> SymbolicInt:
    """The most qubits that any bloq has in use at once, beyond those of its signature."""
    return bloq.work_qubits if is_wired(bloq) else _foreign_work(bloq)


@lru_cache(maxsize=4096)
def _foreign_work(bloq: Bloq) -> SymbolicInt:
    if gate := content(bloq):
        return gate.borrowed
    return get_cost_value(bloq, Width()) - bloq.signature.n_qubits()


def most_in_use(
    live: SymbolicInt,
    steps: Iterable[tuple[Bloq, SymbolicInt, SymbolicInt]],
    work: Callable[[Bloq], SymbolicInt] = work_of,
) -> SymbolicInt:
    """The most qubits in use along these steps: bloqs, with the qubits that enter and leave."""
    widths = {live}
    for bloq, before, after in steps:
        extra = work(bloq)
        widths.add(live + extra)
        if before != after:
            live += after - before
            widths.add(live + extra)
    return max(widths) if all(type(width) is int for width in widths) else _widest(widths)


def steps_of(circuit: Circuit) -> Iterator[tuple[Bloq, int, int]]:
    return ((bloq, len(inputs), len(outputs)) for bloq, inputs, outputs in circuit.ops)


@frozen
class Width(QubitCount):
    """Counts what gates borrow. Qualtran 0.7 also forgets the qubits that wait beside a part."""

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], SymbolicInt]) -> SymbolicInt:
        def work(part: Bloq) -> SymbolicInt:
            return get_callee_cost(part) - part.signature.n_qubits()

        if gate := content(bloq):
            return bloq.signature.n_qubits() + gate.borrowed
        if circuit := rewritten(bloq):
            return most_in_use(len(circuit.inputs), steps_of(circuit), work)
        if isinstance(bloq, Power):  # Its decomposition lists every repeat.
            return get_callee_cost(bloq.bloq)
        if isinstance(bloq, HamiltonianSimulationByGQSP):
            walk = bloq.walk_operator
            if not walk.prepare.junk_registers:  # As wide, and it has no angles to find.
                return get_callee_cost(walk.controlled())
        try:
            whole = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        except (DecomposeNotImplementedError, DecomposeTypeError):
            callees = [callee for callee, _ in get_bloq_callee_counts(bloq)]
            widths = [get_callee_cost(c) + idle for c in callees for idle in _idle(bloq, c)]
            return _widest([bloq.signature.n_qubits(), *widths])
        parts = (binst.bloq for binst, _, _ in whole.iter_bloqnections())
        return most_in_use(side_sizes(bloq)[0], ((part, *side_sizes(part)) for part in parts), work)


def _idle(bloq: Bloq, callee: Bloq) -> list[SymbolicInt]:
    """The qubits that may wait beside a callee: none, the other inputs, or all the others."""
    other_inputs = side_sizes(bloq)[0] - side_sizes(callee)[0]
    return [0, other_inputs, bloq.signature.n_qubits() - callee.signature.n_qubits()]


def _widest(widths: Iterable[SymbolicInt]) -> SymbolicInt:
    """One flat maximum, without the widths that another is never below."""
    flat = {option for width in widths for option in _options(sympy.S(width))}
    return as_size(largest(*(a for a in flat if not any(_covers(b, a) for b in flat - {a}))))


def _options(width: sympy.Expr) -> list[sympy.Expr]:
    if isinstance(width, sympy.Max):
        return [option for part in width.args for option in _options(part)]
    if isinstance(width, sympy.Add):
        return [sympy.Add(*parts) for parts in product(*map(_options, width.args))]
    return [width]


def _covers(wide: sympy.Expr, narrow: sympy.Expr) -> bool:
    """Sizes are at least 1, and their rounded logarithms at least 0."""
    gap = wide - narrow
    least = {size: 1 + sympy.Dummy(nonnegative=True) for size in gap.free_symbols}
    least |= {bits: sympy.Dummy(nonnegative=True) for bits in gap.atoms(sympy.ceiling)}
    return bool(gap.xreplace(least).is_nonnegative)
