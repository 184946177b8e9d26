"""Multiplying out gates such as V·M·V†, whose product is a short Pauli sum.

From one end to the other the product is not sparse. From the middle outwards it is, if each gate
is taken together with its partner on the other side. Any order gives the same product.
"""

from collections import Counter, deque
from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import product

import numpy as np
from qualtran import Bloq

from qualtran_tare.checking.steps import Step, SystemGates, Unreadable
from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.simulation.sparse_state import Matrix, SparseState

# The qubits, the gates on them before the middle, and those after it.
Layer = tuple[tuple[int, ...], tuple[Bloq, ...], tuple[Bloq, ...]]

_FIRST, _LAST = 0, -1
_X, _Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
_BASIS = (np.eye(2), _Z, _X, _X @ _Z)
_MOST_TERMS = 2**16


def multiply_out(step: Step) -> SparseState:
    """The terms value·X^x·Z^z, where rows 2k and 2k + 1 hold x and z of the step's k-th qubit."""
    for gate in {inner.gate for inner in step.gate}:
        is_wide = gate.signature.n_qubits() > 2 and type(gate) is not ControlledPauli
        if is_wide or not gate.signature.thru_registers_only:
            raise Unreadable(f"{step.place} has a {gate} among the gates that turn the system")
    row = {qubit: 2 * k for k, qubit in enumerate(step.qubits)}
    terms = SparseState.zero(2 * len(row))
    layers = [piece for layer in _Peeler(step.gate).layers() for piece in _narrowed(layer)]
    for qubits, before, after in reversed(layers):
        rows = [row[qubit] + half for qubit in qubits for half in (0, 1)]
        terms.multiply(_transfer(len(qubits), before, after), rows)
        if len(terms.values) > _MOST_TERMS:
            raise Unreadable(f"{step.place} is no short Pauli sum")
    return terms


def _narrowed(layer: Layer) -> list[Layer]:
    """A controlled string is one gate for each letter, in any order."""
    (flag, *targets), before, after = layer
    if len(targets) < 2:
        return [layer]
    gates = [(CONTROLLED_PAULIS[letter],) for letter in (before or after)[0].letters]
    sides = [(gate if before else (), gate if after else ()) for gate in gates]
    return [((flag, target), *both) for target, both in zip(targets, sides)]


@lru_cache(maxsize=4096)
def _transfer(n_qubits: int, before: tuple[Bloq, ...], after: tuple[Bloq, ...]) -> Matrix:
    """What P ↦ after·P·before does to the coefficients of the strings."""
    one: Matrix = np.eye(2**n_qubits, dtype=complex)
    first, last = (reduce(lambda u, g: gate_matrix(g) @ u, side, one) for side in (before, after))
    basis = np.array([reduce(np.kron, factors) for factors in product(_BASIS, repeat=n_qubits)])
    matrix = np.einsum("aij,bij->ab", basis, last @ basis @ first) / len(one)
    return np.where(np.abs(matrix) > 1e-15, matrix, 0)


class _Peeler:
    """Takes gates off both ends of the circuit, in pairs wherever it can."""

    def __init__(self, steps: SystemGates):
        self.steps = steps
        self.wires: dict[int, deque[int]] = {}
        for k, step in enumerate(steps):
            for qubit in step.qubits:
                self.wires.setdefault(qubit, deque()).append(k)
        self.copies = Counter((step.gate, step.qubits) for step in steps)

    def layers(self) -> Iterator[Layer]:
        """From the outside in."""
        waiting = list(self.wires)
        while waiting or any(self.wires.values()):
            if layer := self._pair(waiting.pop()) if waiting else self._loner():
                waiting += layer[0]
                yield layer

    def _pair(self, qubit: int) -> Layer | None:
        first, last = self._end(qubit, _FIRST), self._end(qubit, _LAST)
        if first is None or last is None or first.qubits != last.qubits:
            return None
        if len(first.qubits) > 1 and (first.gate != last.gate or first is last):
            return None
        return first.qubits, self._take(first, _FIRST), self._take(last, _LAST)

    def _loner(self) -> Layer:
        """Best a wide gate that cannot have a partner, or else a one-qubit gate."""
        ends = [(self._end(qubit, side), side) for qubit in self.wires for side in (_FIRST, _LAST)]

        def rank(end: tuple[Step, int]) -> int:
            step = end[0]
            if len(step.qubits) == 1:
                return 1
            has_no_partner = self.copies[step.gate, step.qubits] % 2 == 1
            return 0 if has_no_partner else 2

        step, side = min(((step, side) for step, side in ends if step is not None), key=rank)
        gates = self._take(step, side)
        return (step.qubits, gates, ()) if side == _FIRST else (step.qubits, (), gates)

    def _end(self, qubit: int, side: int) -> Step | None:
        """The gate at this end of the wire, if it is at that end of all its wires."""
        if not self.wires[qubit]:
            return None
        k = self.wires[qubit][side]
        is_free = all(self.wires[other][side] == k for other in self.steps[k].qubits)
        return self.steps[k] if is_free else None

    def _take(self, step: Step, side: int) -> tuple[Bloq, ...]:
        """One gate on several qubits, or a whole run of gates on one, in the circuit's order."""
        pop = deque.popleft if side == _FIRST else deque.pop
        if len(step.qubits) > 1:
            for qubit in step.qubits:
                pop(self.wires[qubit])
            self.copies[step.gate, step.qubits] -= 1
            return (step.gate,)
        wire, run = self.wires[step.qubits[0]], []
        while wire and len(self.steps[wire[side]].qubits) == 1:
            run.append(pop(wire))
        return tuple(self.steps[k].gate for k in sorted(run))
