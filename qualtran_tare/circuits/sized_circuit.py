"""The parts that a `wire` method adds, where the registers have sizes and no qubits."""

from typing import Any

from qualtran import Bloq

from qualtran_tare.circuits.circuit import CX, Control, X
from qualtran_tare.circuits.wired import controlled_if


class SizedCircuit(list[Bloq]):
    """Stands in for a `Circuit`, and ignores on which qubits each part acts."""

    def add(self, bloq: Bloq, /, control: Control = None, **registers: Any) -> None:
        self.append(controlled_if(bloq, control is not None))

    def apply(self, bloq: Bloq, _: Any, control: Control = None, adjoint: bool = False) -> None:
        self.add(bloq.adjoint() if adjoint else bloq, control)

    def gate(self, gate: Bloq, *qubits: int) -> None:
        self.append(gate)

    def flip(self, qubit: int, control: Control) -> None:
        self.append(X if control is None else CX)

    def mark(self) -> int:
        return len(self)

    def since(self, mark: int) -> list[Bloq]:
        return self[mark:]

    def undo(self, parts: list[Bloq]) -> None:
        self.extend(part.adjoint() for part in reversed(parts))
