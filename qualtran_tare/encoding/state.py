"""What our states share, and other people's bloqs as states."""

from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from attrs import frozen
from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError, Side
from qualtran.bloqs.basic_gates import Identity
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.circuit import Circuit, Control, H, Qubits, X
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import callee_counts, gates_of, rough_length
from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.circuits.interop.standard import spelled
from qualtran_tare.circuits.interop.tracing import input_size, is_borrowing, output_size
from qualtran_tare.circuits.wired import Wired, declared
from qualtran_tare.encoding.encoding import _arithmetic
from qualtran_tare.encoding.goal import Figures
from qualtran_tare.operators.sector import Sector
from qualtran_tare.simulation.blocks import MAX_GATES, GateList, check_within, run_to_zero
from qualtran_tare.simulation.sparse_state import MAX_BYTES, SparseState

_QUICK_GATES, _QUICK_BYTES = 2000, 2**22


class State(Wired, Figures):
    """A unitary on `system` and `ancilla`, which go in at zero.

    `alpha` times the part in which `ancilla` is zero again is the vector meant, to within
    `epsilon`. Work qubits come back clean from any input, so the adjoint may follow any circuit.
    """

    system_bitsize: Any
    ancilla_bitsize: Any = 0
    alpha: Any = 1.0
    coefficient_error: Any = 0.0
    signature = declared(system="system_bitsize", ancilla="ancilla_bitsize")
    symbols = {"system": "ψ", "ancilla": "ψ"}

    def __rmatmul__(self, encoding: Any) -> "State":
        return _arithmetic().multiply(encoding, self)

    def particle_numbers(self, sector: Sector) -> set[int]:
        """The numbers of ones that it has on the sector's qubits. Empty if they cannot be told.

        A subclass knows them from its fields. Otherwise a short circuit is simulated.
        """
        with suppress(ValueError, DecomposeNotImplementedError, DecomposeTypeError):
            result, system = self.simulated(max_gates=_QUICK_GATES, max_bytes=_QUICK_BYTES)
            ones = result.bits[system[sector.start : sector.stop]].sum(axis=0)
            norms = np.sqrt(np.bincount(ones, np.abs(result.values) ** 2))
            return set(np.flatnonzero(norms > self.epsilon / self.alpha + 1e-9).tolist())
        return set()

    def simulated(
        self, with_failures: bool = False, max_gates: int = MAX_GATES, max_bytes: int = MAX_BYTES
    ) -> tuple[SparseState, list[int]]:
        """What the gates give, by default where `ancilla` ends at zero; and the system's qubits."""
        check_within(rough_length(self), max_gates, "gates in its state")
        listed, n = GateList(self), self.system_bitsize
        result = SparseState.zero(listed.size)
        result.max_bytes = max_bytes
        run_to_zero(result, listed.steps, [] if with_failures else listed.outputs[n:])
        return result, list(listed.outputs[:n])


@lru_cache(maxsize=1024)
def adjoint_error(bloq: Bloq) -> float:
    """A bound on how far the adjoint is from the exact inverse, with all rotations synthesised.

    It is zero but for a part that stands as its own adjoint, and whose rotations do not pair up.
    """
    if content(bloq) or not gates_of(bloq).n_rotations:
        return 0.0
    if bloq.adjoint() == bloq:
        return 0.0 if getattr(bloq, "rotations_pair_up", False) else 2 * gates_of(bloq).error
    return sum(times * adjoint_error(callee) for callee, times in callee_counts(bloq))


class _Steps(GateList):
    """A bloq's steps on fixed qubits. Only parts that create or discard qubits are opened."""

    def is_whole(self, bloq: Bloq) -> bool:
        return bloq.signature.thru_registers_only

    def write(self, gate: Bloq, qubits: Qubits) -> None:
        if is_borrowing(gate):
            raise ValueError(
                "This state borrows a qubit (dirty=True), which need not be zero. Allocate a clean "
                "one, or borrow inside a part that gives back all its registers."
            )
        if not isinstance(gate, Allocate | Free | Identity):
            self.steps.append((gate, qubits))


@frozen(cache_hash=True)
class AdoptedState(State):
    """Any bloq that prepares a state, on `system` or else on all its registers but the ancillas.

    A bloq that creates its registers need clean its work qubits only where those start at zero.
    So here its work qubits join `ancilla`.
    """

    subbloq: Bloq

    def __attrs_post_init__(self) -> None:
        names = [register.name for register in self.subbloq.signature]
        discards = any(register.side == Side.LEFT for register in self.subbloq.signature)
        has_control = any(name.startswith("ctrl") for name in set(names) - set(self._names))
        if discards or has_control or getattr(self.subbloq, "junk_registers", False):
            raise ValueError(
                f"{self.subbloq} has the registers {names}, so it prepares no pure state. "
                "Give a bloq with no control, junk or discarded register."
            )

    @property
    def _names(self) -> list[str]:
        names = [register.name for register in self.subbloq.signature]
        others = [name for name in names if name not in ("ancilla", "resource")]
        return ["system"] if "system" in names else others or names

    @cached_property
    def _steps(self) -> _Steps:
        return _Steps(self.subbloq)

    @property
    def system_bitsize(self) -> SymbolicInt:
        return sum(self.subbloq.signature.get_right(name).total_bits() for name in self._names)

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self._steps.size - self.system_bitsize

    @property
    def alpha(self) -> SymbolicFloat:
        """Without an ancilla the norm is 1, and an `alpha` of the bloq's is something else."""
        has_ancilla = len(self._names) < len(self.subbloq.signature)
        return getattr(self.subbloq, "alpha", 1.0) if has_ancilla else 1.0

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return getattr(self.subbloq, "epsilon", 0.0)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        registers = by_register(self.subbloq.signature, self._steps.outputs)
        kept = [q for register, qubits in registers if register.name in self._names for q in qubits]
        others = sorted(set(range(self._steps.size)) - set(kept))
        place = dict(zip([*kept, *others], [*system, *ancilla]))
        for step, qubits in self._steps.steps:
            _apply_in_place(c, control, step, [place[q] for q in qubits])

    def __str__(self) -> str:
        return f"State[{self.subbloq}]"


def _apply_in_place(c: Circuit, control: Control, step: Bloq, qubits: Qubits) -> None:
    """A gate that would create or free its last qubit takes it from zero, or back to zero."""
    if step.signature.thru_registers_only:
        c.apply(step, qubits, control)
        return
    creates = output_size(step) > input_size(step)
    creator = step if creates else step.adjoint()
    if not isinstance(step, And | Erase):  # |0⟩, |1⟩, |+⟩ or |−⟩. `spelled` refuses any other.
        gates = [{"x": X, "h": H}[gate.name] for gate in spelled(creator)]
        for gate in gates if creates else reversed(gates):
            c.apply(gate, qubits, control)
        return
    mark = c.mark()
    (value,) = c.apply(creator, qubits[:-1])
    computed = c.since(mark)
    with c.where(control, value) as flag:
        c.flip(qubits[-1], flag)
    c.undo(computed)
