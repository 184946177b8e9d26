"""The gates of an encoding as one list, each with the parts that it is in."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase

from qualtran_tare.circuits.blocks import is_whole_string
from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, PAULIS
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.circuits.tracing import QubitPool, input_size, output_size, trace
from qualtran_tare.circuits.wired import Inverse, WithControls, gates_of
from qualtran_tare.tare.tag import Tag
from qualtran_tare.tare.u_anti import UAnti

Path = tuple[Bloq, ...]

_LETTERS = {type(gate): p for table in (PAULIS, CONTROLLED_PAULIS) for p, gate in table.items()}


class Unreadable(ValueError):
    """A circuit is of no form that can be followed without simulating it."""


class Step(NamedTuple):
    """An elementary gate, a `ControlledPauli` or a `Sandwich`."""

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


class Sandwich(list[Step]):
    """Gates that turn the system, and whose product should be a short Pauli sum."""


class StepList:
    """The qubits are numbered as in `trace_qubits`.

    Attributes:
        phase: The product of the global phases, which are not among the steps.
        rotation_error: The sum of the rotations' eps.
    """

    def __init__(self, bloq: Bloq):
        self.steps: list[Step] = []
        self.phase, self.rotation_error = 1 + 0j, 0.0
        self.n_inputs = input_size(bloq)
        self._pool = QubitPool(self.n_inputs)
        self._sandwich: Sandwich | None = None
        outputs = self._visit(bloq, range(self.n_inputs), ())
        if list(outputs) != list(range(self.n_inputs)) or self._sandwich is not None:
            raise Unreadable("it reorders its wires, or leaves a Tag open")
        self.n_qubits = self._pool.size

    def _visit(self, part: Bloq, inputs: Sequence[int], outer: Path) -> Sequence[int]:
        """A part's type only says where to cut. What it does is read from its gates."""
        path, core = (*outer, part), _core(part)
        opens = self._sandwich is None and isinstance(core, Tag | UAnti)
        if opens:
            self._sandwich = Sandwich()

        def on_callee(callee: Bloq, qubits: Sequence[int]) -> Sequence[int]:
            if callee is part or is_whole_string(callee):
                return self._place(callee, qubits, outer if callee is part else path)
            return self._visit(callee, qubits, path)

        outputs = trace(part, inputs, on_callee, is_whole=lambda callee: callee is not part)
        # A UAnti stands alone, or between two Tags.
        if (opens and isinstance(core, UAnti)) or (not opens and isinstance(core, Tag)):
            self._close(path if opens else outer)
        return outputs

    def _place(self, gate: Bloq, inputs: Sequence[int], path: Path) -> Sequence[int]:
        if type(gate) is GlobalPhase:
            self.phase *= complex(gate.coefficient)
            return inputs
        size = output_size(gate)
        qubits = (*inputs, *self._pool.take(size - len(inputs)))
        self._pool.give_back(qubits[size:])
        self.rotation_error += gates_of(gate).error
        (self.steps if self._sandwich is None else self._sandwich).append(Step(gate, qubits, path))
        return qubits[:size]

    def _close(self, path: Path) -> None:
        sandwich, self._sandwich = self._sandwich, None
        if sandwich:
            qubits = sorted({q for step in sandwich for q in step.qubits})
            self.steps.append(Step(sandwich, tuple(qubits), path))


def _core(bloq: Bloq) -> Bloq:
    while isinstance(bloq, Inverse | WithControls):
        bloq = bloq.subbloq
    return bloq
