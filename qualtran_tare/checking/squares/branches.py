"""Following basis states through a part that only reads them."""

from collections.abc import Iterator

import numpy as np
from qualtran import Bloq

from qualtran_tare.checking.steps import Step
from qualtran_tare.circuits.circuit import Qubits
from qualtran_tare.circuits.interop.callees import unwrapped
from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.simulation.blocks import GateList, is_whole_string
from qualtran_tare.simulation.sparse_state import Bits, SparseState

NOISE = 1e-12


class Broken(ValueError):
    """A part does not do what its place in a sum of squares needs."""


def require(holds: object, part: Bloq, fault: str) -> None:
    if not holds:
        raise Broken(f"{part} {fault}")


def is_close(found: object, wanted: object) -> bool:
    return np.allclose(found, wanted, rtol=0, atol=NOISE)  # type: ignore[arg-type]


def registers(bloq: Bloq, qubits: Qubits) -> dict[str, list[int]]:
    return {register.name: list(own) for register, own in by_register(bloq.signature, qubits)}


def all_values(width: int) -> Bits:
    """Column k holds the bits of k."""
    return np.arange(2**width) >> np.arange(width)[::-1, None] & 1 == 1


class Level(GateList):
    """A bloq's gates, where each part that it declares as `read_apart` counts as one."""

    def __init__(self, bloq: Bloq):
        self.bloq, self._apart = bloq, getattr(bloq, "read_apart", ())
        super().__init__(bloq)
        require(list(self.outputs) == list(range(len(self.outputs))), bloq, "crosses its wires")
        self._qubits = registers(bloq, self.outputs)

    def is_whole(self, bloq: Bloq) -> bool:
        return is_whole_string(bloq) or isinstance(unwrapped(bloq), self._apart)

    def qubits(self, *names: str) -> list[int]:
        return [qubit for name in names for qubit in self._qubits.get(name, ())]

    def start(self, qubits: Qubits, columns: Bits) -> SparseState:
        """One branch for each column."""
        state = SparseState.zero(self.size, columns.shape[1])
        state.bits[list(qubits)] = columns
        return state

    def follow(self, state: SparseState, held: Qubits) -> Iterator[tuple[Bloq, Qubits]]:
        """Yields the steps on the qubits `held`, and applies the others.

        Every branch must end as it began, and keeps only a phase.
        """
        before, apart = state.bits[: len(self.outputs)].copy(), set(held)
        for gate, qubits in self.steps:
            if apart.isdisjoint(qubits):
                self.apply(state, gate, qubits)
            else:
                self._settle(state, before)
                yield gate, qubits
        self._settle(state, before)
        require(np.array_equal(state.bits[: len(before)], before), self.bloq, "changes its inputs")

    def apply(self, state: SparseState, gate: Bloq, qubits: Qubits) -> None:
        Step(gate, tuple(qubits), (self.bloq,)).apply_to(state)

    def _settle(self, state: SparseState, before: Bits) -> None:
        state.settle()
        is_same = np.array_equal(state.tags, np.arange(before.shape[1]))
        require(is_same, self.bloq, "puts a qubit that it reads into superposition")
