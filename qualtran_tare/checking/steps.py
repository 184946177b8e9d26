"""The gates of an encoding as one list, each with the parts that it is in."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, PAULIS, Circuit, Op
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.circuits.interop.callees import gates_of, unwrapped
from qualtran_tare.circuits.interop.tracing import (
    Placer,
    circuit_of,
    input_size,
    is_borrowing,
    trace,
)
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.circuits.wired import Inverse
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.simulation.blocks import GateList, check_within, is_whole_string, run_to_zero
from qualtran_tare.simulation.sparse_state import DirtyQubit, SparseState
from qualtran_tare.tare.tag import Tag
from qualtran_tare.tare.u_anti import UAnti

Path = tuple[Bloq, ...]

MAX_STEPS = 2_000_000
_LEFT_DIRTY = "a work qubit is freed while it is not zero, in"
_LETTERS = {type(gate): p for table in (PAULIS, CONTROLLED_PAULIS) for p, gate in table.items()}


class Unreadable(ValueError):
    """A circuit is of no form that can be followed without simulating it."""


class Step(NamedTuple):
    """An elementary gate, a `ControlledPauli` or a `SystemGates`."""

    gate: Any
    qubits: tuple[int, ...]
    path: Path

    @property
    def letters(self) -> str:
        """Those of a Pauli gate or a controlled string, on its last qubits. Otherwise none."""
        if type(self.gate) is ControlledPauli:
            return self.gate.letters
        return _LETTERS.get(type(self.gate), "")

    @property
    def place(self) -> str:
        return " > ".join(map(str, self.path))

    def apply_to(self, state: SparseState) -> None:
        try:
            state.apply(self.gate, self.qubits)
        except DirtyQubit:
            raise DirtyQubit(f"{_LEFT_DIRTY} {self.place}") from None


class SystemGates(list[Step]):
    """Gates that turn the system, and whose product should be a short Pauli sum."""


class StepList(Placer):
    """The signature's qubits are 0, 1, ... in order.

    Attributes:
        phase: The product of the global phases, which are not among the steps.
        rotation_error: The sum of the rotations' eps.
    """

    def __init__(self, bloq: Bloq):
        self.steps: list[Step] = []
        self.phase, self.rotation_error = 1 + 0j, 0.0
        self.n_inputs = input_size(bloq)
        super().__init__(self.n_inputs)
        self._path: Path = ()
        self._lookups: set[Bloq] = set()
        self._gathered: SystemGates | None = None
        outputs = self._visit(bloq, range(self.n_inputs), ())
        if list(outputs) != list(range(self.n_inputs)) or self._gathered is not None:
            raise Unreadable("it reorders its wires, or leaves a Tag open")

    def _visit(self, part: Bloq, inputs: Sequence[int], outer: Path) -> Sequence[int]:
        """A part's type only says where to cut. What it does is read from its gates."""
        path, core = (*outer, part), unwrapped(part)
        if type(part) is Inverse and part.subbloq in self._lookups:
            # An eraser that undoes its lookup for every label is listed as that lookup backwards.
            if not _undoes(part, part.subbloq):
                raise DirtyQubit(f"{_LEFT_DIRTY} {Step(part, (), path).place}")
            return self._backwards(part.subbloq, inputs, path)
        if type(part) is Lookup and part.erased_in is not None and not part.digit_bitsize:
            self._lookups.add(part)
        opens = self._gathered is None and isinstance(core, Tag | UAnti)
        if opens:
            self._gathered = SystemGates()

        def on_callee(callee: Bloq, qubits: Sequence[int]) -> Sequence[int]:
            if callee is part or is_whole_string(callee):
                self._path = outer if callee is part else path
                return self.place(callee, qubits)
            return self._visit(callee, qubits, path)

        outputs = trace(part, inputs, on_callee, is_whole=lambda callee: callee is not part)
        # A UAnti stands alone, or between two Tags.
        if (opens and isinstance(core, UAnti)) or (not opens and isinstance(core, Tag)):
            self._close(path if opens else outer)
        return outputs

    def _backwards(self, part: Bloq, inputs: Sequence[int], path: Path) -> Sequence[int]:
        if is_whole_string(part) or (circuit := circuit_of(part)) is None:
            self._path = path
            return self.place(part.adjoint(), inputs)
        reverse = [Op(op.bloq, op.outputs, op.inputs) for op in reversed(circuit.ops)]
        backwards = Circuit(circuit.outputs, reverse, circuit.inputs)
        return backwards.follow(inputs, partial(self._backwards, path=path))

    def write(self, gate: Bloq, qubits: Sequence[int]) -> None:
        if type(gate) is GlobalPhase:
            self.phase *= gate_matrix(gate).item()
            return
        if is_borrowing(gate):
            raise Unreadable("it borrows qubits")
        check_within(len(self.steps) + len(self._gathered or ()), MAX_STEPS, "steps or more")
        self.rotation_error += gates_of(gate).error
        step = Step(gate, tuple(qubits), self._path)
        (self.steps if self._gathered is None else self._gathered).append(step)

    def _close(self, path: Path) -> None:
        gathered, self._gathered = self._gathered, None
        if gathered:
            qubits = sorted({q for step in gathered for q in step.qubits})
            self.steps.append(Step(gathered, tuple(qubits), path))


def _undoes(eraser: Bloq, writer: Bloq) -> bool:
    """Runs the gates of both on every value of the writer's inputs."""
    both = GateList(writer)
    inputs = range(input_size(writer))
    outputs = both.add(eraser, both.outputs)
    state = SparseState.zero(both.size, 2 ** len(inputs))
    state.write(inputs, state.tags)
    try:
        run_to_zero(state, both.steps, [])
    except DirtyQubit:
        return False
    return np.array_equal(state.value_of(outputs), state.tags) and np.allclose(state.values, 1)
