"""Splitting a circuit into V†·M·V, which is PREPARE and SELECT, and weighing V's branches.

If M leaves V's qubits in the basis state that it finds, the block is the mean of M over V's
branches. V may then be run on probabilities, and forget each qubit that nothing needs any more.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind
from qualtran.bloqs.basic_gates import Toffoli, TwoBitCSwap
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qualtran_tare.checking.steps import Step, StepList, SystemGates
from qualtran_tare.circuits.interop.composite import side_sizes
from qualtran_tare.simulation.blocks import frees_a_qubit
from qualtran_tare.simulation.sparse_state import SparseState

_WORK = (And, Allocate, Free)


class PrepareSelect(NamedTuple):
    """V is `spreading`, which has no work qubits, and then the reversible `logic`."""

    spreading: list[Step]
    logic: list[Step]
    middle: list[Step]


class Factor(NamedTuple):
    """Qubits that are independent of all others. The state's values are probabilities."""

    qubits: list[int]
    state: SparseState


def arranged(listed: StepList, n: int) -> tuple[list[Step], int, int]:
    """The steps, how many at the start are undone at the end, and the number of qubits.

    Steps at either end that leave the ancillas alone commute with V. So they go inside it, on
    work qubits of their own.
    """
    steps, ancillas = listed.steps, set(range(n, listed.n_inputs))
    start = _idle_length(steps, ancillas)
    stop = len(steps) - _idle_length(steps[start:][::-1], ancillas)
    head, body, tail = steps[:start], steps[start:stop], steps[stop:]
    work = sorted({q for step in head + tail for q in step.qubits if q >= listed.n_inputs})
    fresh = {q: listed.size + k for k, q in enumerate(work)}
    head, tail = (
        [step._replace(qubits=tuple(fresh.get(q, q) for q in step.qubits)) for step in end]
        for end in (head, tail)
    )
    length = undone_length(body, set(range(n)))
    middle = [*head, *body[length : len(body) - length], *tail]
    return [*body[:length], *middle, *body[len(body) - length :]], length, listed.size + len(fresh)


def _idle_length(steps: Sequence[Step], ancillas: set[int]) -> int:
    """How many steps at the start leave the ancillas alone, and no work qubit in use."""
    length = in_use = 0
    for k, step in enumerate(steps, 1):
        if type(step.gate) is SystemGates or not ancillas.isdisjoint(step.qubits):
            break
        entering, leaving = side_sizes(step.gate)
        in_use += leaving - entering
        length = length if in_use else k
    return length


def undone_length(steps: Sequence[Step], system: set[int]) -> int:
    """How many steps at the start leave the system alone, and are undone by those at the end."""
    renamed: dict[int, int] = {}  # A work qubit may have another number at the end.
    length = 0
    for k in range(len(steps) // 2):
        first, last = steps[k], steps[-1 - k]
        if SystemGates in (type(first.gate), type(last.gate)) or system.intersection(first.qubits):
            break
        if first.gate.adjoint() != last.gate:
            break
        if frees_a_qubit(last.gate):
            renamed |= _created(first, last)
        if first.qubits != tuple(renamed.get(qubit, qubit) for qubit in last.qubits):
            break
        if frees_a_qubit(first.gate):
            for qubit in _created(first, last):
                renamed.pop(qubit, None)
        renamed = {after: before for after, before in renamed.items() if after != before}
        if not renamed:
            length = k + 1
    return length


def _created(first: Step, last: Step) -> dict[int, int]:
    controls = 2 if type(first.gate) is And else 0
    return dict(zip(last.qubits[controls:], first.qubits[controls:]))


def split(steps: Sequence[Step], length: int, changed: set[int]) -> PrepareSelect:
    """The first `length` steps are V, but for those linked to a qubit that M has `changed`.

    Neither may V spread again once its logic has begun.
    """
    spreading, logic, moved = [], [], []
    in_logic: set[int] = set()
    in_middle = set(changed)
    for step in steps[:length]:
        is_late = type(step.gate) in _WORK or not in_logic.isdisjoint(step.qubits)
        if not in_middle.isdisjoint(step.qubits) or (is_late and not _is_logic(step)):
            in_middle.update(step.qubits)
            moved.append(step)
        elif is_late:
            in_logic.update(step.qubits)
            logic.append(step)
        else:
            spreading.append(step)
    if not in_middle <= changed:
        return split(steps, length, in_middle)
    undone = [step._replace(gate=step.gate.adjoint()) for step in reversed(moved)]
    return PrepareSelect(spreading, logic, [*moved, *steps[length : len(steps) - length], *undone])


def _is_logic(step: Step) -> bool:
    return set(step.letters) == {"X"} or type(step.gate) in (*_WORK, Toffoli, TwoBitCSwap)


def branches(parts: PrepareSelect, n_qubits: int) -> list[Factor]:
    """The probabilities that V gives to the values of the qubits that M uses."""
    waiting = {q: factor for factor in _spread(parts.spreading, n_qubits) for q in factor.qubits}
    needed = {qubit for step in parts.middle for qubit in step.qubits}
    last_use = {qubit: k for k, step in enumerate(parts.logic) for qubit in step.qubits}
    joint = Factor([], SparseState.zero(n_qubits))
    for k, step in enumerate(parts.logic):
        for qubit in step.qubits:
            if factor := waiting.get(qubit):
                joint = Factor([], combined([joint, factor], n_qubits))
                waiting = {q: other for q, other in waiting.items() if other is not factor}
        step.apply_to(joint.state)
        joint.state.settle()
        dead = [q for q in step.qubits if last_use[q] == k and q not in needed]
        if joint.state.bits[dead].any():
            joint.state.bits[dead] = False
            joint.state.merge(noise=0)
    return [joint, *{id(factor): factor for factor in waiting.values()}.values()]


def _spread(steps: Sequence[Step], n_qubits: int) -> Iterator[Factor]:
    linked = UnionFind()
    for step in steps:
        linked.union(*step.qubits)
    for group in linked.to_sets():
        state = SparseState.zero(n_qubits)
        for step in steps:
            if step.qubits[0] in group:
                state.apply(step.gate, step.qubits)
        state.settle()
        state.values = np.abs(state.values) ** 2 + 0j
        yield Factor(sorted(group), state)


def count(factors: Sequence[Factor]) -> int:
    return prod(len(factor.state.values) for factor in factors)


def combined(factors: Sequence[Factor], n_rows: int, start: int = 0, most: int = 0) -> SparseState:
    """Every combination of the factors' entries, or at `most` so many from `start` on."""
    stop = min(start + most, count(factors)) if most else count(factors)
    empty = SparseState.zero(n_rows)
    empty.check_room(stop - start)
    state, rest = empty.part(np.zeros(stop - start, dtype=np.int64)), np.arange(start, stop)
    for _, part in reversed(factors):
        rest, entries = np.divmod(rest, len(part.values))
        for row in np.flatnonzero(part.bits.any(axis=1)):
            state.bits[row] = part.bits[row, entries]
        state.values *= part.values[entries]
    return state
