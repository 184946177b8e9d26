"""Running a bloq's gates on a sparse state, to find its block."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Free
from qualtran.bloqs.mcmt import And

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.interop.callees import rough_length
from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.circuits.interop.tracing import Placer, check_bloq, input_size
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.common.progress import tracked
from qualtran_tare.simulation.sparse_state import MAX_BYTES, Matrix, SparseState, TooLarge

Step = tuple[Bloq, Sequence[int]]

MAX_BLOCK_QUBITS = 10
MAX_GATES = 10_000_000
# Over all columns. They are run a few at a time, so this bounds the time and not the memory.
MAX_TOTAL_AMPLITUDES = 2**26
_AMPLITUDES_AT_ONCE = 2**18
_BYTES_IF_ASKED = 7 * 2**30  # More than `verify` takes, since a simulation is what was asked for.


def check_within(size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise TooLarge(f"it has {size:,} {unit}, and the limit is {limit:,}")


def is_whole_string(bloq: Bloq) -> bool:
    """Whether this is a `ControlledPauli` whose gates are what its letters say."""
    if type(bloq) is not ControlledPauli or len(bloq.letters) < 2:
        return False
    named = [(CONTROLLED_PAULIS[p], (0, k), (0, k)) for k, p in enumerate(bloq.letters, 1)]
    return bloq.circuit.ops == named


def frees_a_qubit(gate: Bloq) -> bool:
    return type(gate) in (Free, Erase) or (type(gate) is And and gate.uncompute)


class GateList(Placer):
    """All the gates of a bloq, with each controlled Pauli string as one."""

    def __init__(self, bloq: Bloq):
        super().__init__(input_size(bloq))
        self.steps: list[Step] = []
        self.outputs = self.add(bloq, range(self.size))

    def is_whole(self, bloq: Bloq) -> bool:
        return is_whole_string(bloq)

    def write(self, gate: Bloq, qubits: Sequence[int]) -> None:
        self.steps.append((gate, qubits))


def run_to_zero(state: SparseState, steps: Sequence[Step], zeroed: Sequence[int]) -> None:
    """Applies the steps, and keeps the entries in which the qubits `zeroed` end at zero.

    Each is projected as soon as no gate touches it and no work qubit remains to be checked, which
    keeps the state small.
    """
    last = dict.fromkeys(zeroed, 0)
    checked = 0
    for k, (gate, qubits) in enumerate(steps, 1):
        last.update((q, k) for q in qubits if q in last)
        if frees_a_qubit(gate):
            checked = k
    due: dict[int, list[int]] = {}
    for qubit, k in last.items():
        due.setdefault(max(k, checked), []).append(qubit)
    state.project(due.get(0, []))
    for k, (gate, qubits) in enumerate(tracked(steps, "Simulating"), 1):
        state.apply(gate, qubits)
        if k in due:
            state.project(due[k])
    state.settle()


def block_of(bloq: Bloq, kept: Sequence[int], max_bytes: int = MAX_BYTES) -> Matrix:
    """The matrix on the qubits `kept`, with all others zero before and after."""
    check_within(len(kept), MAX_BLOCK_QUBITS, "qubits in its block")
    check_within(rough_length(bloq), MAX_GATES, "gates")
    listed, size = GateList(bloq), 2 ** len(kept)
    kept_after = [listed.outputs[q] for q in kept]
    zeroed = sorted(set(listed.outputs) - set(kept_after))
    block = np.zeros((size, size), dtype=complex)
    start, columns = 0, min(size, 4)
    while start < size:
        state = SparseState.zero(listed.size, columns)
        state.max_bytes = max_bytes
        state.write(kept, start + state.tags)
        run_to_zero(state, listed.steps, zeroed)
        block[state.value_of(kept_after), start + state.tags] = state.values
        each = max(state.peak // columns, 1)
        check_within(each * size, MAX_TOTAL_AMPLITUDES, "amplitudes")
        start += columns
        columns = min(size - start, max(_AMPLITUDES_AT_ONCE // each, 1))
    return block


def simulate_block(
    bloq: Bloq, zeroed: Sequence[str] = ("ancilla", "resource")
) -> NDArray[np.complex128]:
    """The block of an encoding, global phase included, from the gates that it decomposes into.

    Args:
        bloq: Any unitary bloq with at most 10 qubits outside `zeroed`, whose columns pass
            through at most 2^26 non-zero amplitudes in all. Its width does not matter.
        zeroed: The registers that are zero before and after. Give `()` for the whole unitary.

    Returns:
        The matrix on the other registers, in the signature's order. Their first qubit is the
        most significant bit.

    Raises:
        ValueError: If the bloq is too large, a work qubit does not come back clean, or the
            result depends on a borrowed one.
    """
    check_bloq(bloq, "Only bloqs have a block")
    if not isinstance(zeroed, Iterable):
        raise TypeError(
            f"zeroed={zeroed!r} is not allowed. Leave it out for the block, give () for the whole "
            "unitary, or list the registers' names."
        )
    zeroed = [zeroed] if isinstance(zeroed, str) else list(zeroed)
    names = [register.name for register in bloq.signature]
    # An encoding lacks `ancilla` or `resource` where that register would be empty.
    if unknown := [name for name in zeroed if name not in (*names, "ancilla", "resource")]:
        raise ValueError(f"{bloq} has no register {unknown[0]!r}. Choose from {names}.")
    if not bloq.signature.thru_registers_only:
        raise ValueError(f"{bloq} creates or discards registers. Give a unitary bloq.")
    n_inputs = input_size(bloq)
    registers = by_register(bloq.signature, range(n_inputs))
    kept = [q for register, qubits in registers if register.name not in zeroed for q in qubits]
    try:
        return block_of(bloq, kept, _BYTES_IF_ASKED)
    except (TooLarge, MemoryError) as limit:
        raise TooLarge(
            f"{bloq} is too large to simulate: {limit}. Check an encoding with verify, or a "
            "smaller operator with the same options."
        ) from None
