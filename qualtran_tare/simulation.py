"""Simulating a small bloq's decomposition, gate by gate."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qualtran_tare.costs import qubit_count
from qualtran_tare.wiring.composite import by_register
from qualtran_tare.wiring.tracing import check_bloq, gate_matrix, input_size, trace_qubits
from qualtran_tare.wiring.wired import Inverse, WithControls

MAX_BLOCK_QUBITS = 10
# A key holds every qubit, and then the column, in the 63 bits of a positive integer.
MAX_KEY_BITS = 63
MAX_AMPLITUDES = 2**24
_NOISE = 1e-15


def simulate_block(
    bloq: Bloq, zeroed: Sequence[str] = ("ancilla", "resource")
) -> NDArray[np.complex128]:
    """The block of an encoding, global phase included, from the gates that it decomposes into.

    Args:
        bloq: Any unitary bloq with k ≤ 10 qubits outside `zeroed` and 63 − k in all, work qubits
            included, whose block passes through at most 2^24 amplitudes.
        zeroed: The registers that are zero before and after. Give `()` for the whole unitary.

    Returns:
        The matrix on the other registers, in the signature's order. Their first qubit is the
        most significant bit.

    Raises:
        ValueError: If the bloq is too large, or a work qubit does not come back clean.
    """
    check_bloq(bloq, "Only bloqs have a block")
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
    _check_size(bloq, len(kept), MAX_BLOCK_QUBITS, "qubits in its block")
    _check_size(bloq, qubit_count(bloq), MAX_KEY_BITS - len(kept), "qubits")
    inner = bloq
    while isinstance(inner, (Inverse, WithControls)):
        inner = inner.subbloq
    if (spread := getattr(inner, "superposed_qubits", None)) is not None:
        _check_size(bloq, 2 ** (len(kept) + spread), MAX_AMPLITUDES, "amplitudes")
    state = _SparseColumns(kept)
    outputs = trace_qubits(bloq, state.apply)
    return state.block([outputs[q] for q in kept])


def _check_size(bloq: Bloq, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ValueError(
            f"{bloq} is too large to simulate: it has {size:,} {unit}, and the limit is {limit:,}. "
            "Check a smaller operator with the same options, or an encoding on fewer qubits."
        )


class _SparseColumns:
    """The non-zero amplitudes of every column at once.

    Bit q of a key is qubit q, and the bits above all qubits are the column.
    """

    def __init__(self, kept: Sequence[int]):
        self._column_shift = MAX_KEY_BITS - len(kept)
        columns = np.arange(2 ** len(kept), dtype=np.int64)
        self.keys = columns << self._column_shift | _scatter(columns, kept)
        self.values = np.ones(len(columns), dtype=np.complex128)

    def apply(self, gate: Bloq, qubits: Sequence[int]) -> None:
        if max(qubits, default=0) >= self._column_shift:
            _check_size(gate, max(qubits) + 1, self._column_shift, "qubits")
        if isinstance(gate, And):
            self.keys ^= (_gather(self.keys, qubits[:2]) == 2 * gate.cv1 + gate.cv2) << qubits[2]
            if gate.uncompute:
                self._release(qubits[2:])
        elif isinstance(gate, Free):
            self._release(qubits)
        elif not isinstance(gate, Allocate):
            self._multiply(gate_matrix(gate), qubits)
            _check_size(gate, len(self.keys), MAX_AMPLITUDES, "amplitudes")

    def _release(self, qubits: Sequence[int]) -> None:
        dirty = _gather(self.keys, qubits) != 0
        if dirty.any():
            if np.abs(self.values[dirty]).max() > 1e-9:
                raise ValueError("A work qubit is freed while it is not zero: the bloq is faulty.")
            self.keys, self.values = self.keys[~dirty], self.values[~dirty]

    def _multiply(self, matrix: NDArray[np.complex128], qubits: Sequence[int]) -> None:
        size = len(matrix)
        patterns, local = _scatter(np.arange(size), qubits), _gather(self.keys, qubits)
        if np.count_nonzero(matrix) == size:
            images = np.abs(matrix).argmax(axis=0)
            self.keys ^= (patterns ^ patterns[images])[local]
            self.values *= matrix[images, np.arange(size)][local]
            return
        others, group = np.unique(self.keys ^ patterns[local], return_inverse=True)
        table = np.zeros((len(others), size), dtype=np.complex128)
        table[group, local] = self.values
        values = (table @ matrix.T).ravel()
        present = np.abs(values) > _NOISE
        self.keys, self.values = (others[:, None] | patterns).ravel()[present], values[present]

    def block(self, kept: Sequence[int]) -> NDArray[np.complex128]:
        rows, columns = _gather(self.keys, kept), self.keys >> self._column_shift
        inside = self.keys == columns << self._column_shift | _scatter(rows, kept)
        block = np.zeros((2 ** len(kept),) * 2, dtype=np.complex128)
        block[rows[inside], columns[inside]] = self.values[inside]
        return block


def _gather(keys: NDArray[np.int64], qubits: Sequence[int]) -> NDArray[np.int64]:
    """The value of these qubits in each key, the first one most significant."""
    values = np.zeros_like(keys)
    for qubit in qubits:
        values = values << 1 | keys >> qubit & 1
    return values


def _scatter(values: NDArray[np.int64], qubits: Sequence[int]) -> NDArray[np.int64]:
    keys = np.zeros_like(values)
    for place, qubit in enumerate(reversed(qubits)):
        keys |= (values >> place & 1) << qubit
    return keys
