"""A state on any number of qubits, held as its non-zero amplitudes."""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs.basic_gates import SGate, TGate, ZGate
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, CX, H, X
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.common.bits import Ints

Bits = NDArray[np.bool_]
Matrix = NDArray[np.complex128]

MAX_AMPLITUDES = 2**24
# A gate takes two copies of the bits, and about this much more for each entry.
MAX_BYTES, _BYTES_PER_ENTRY = 2**30, 160
_NOISE = 1e-15
_PAULI_LETTERS = {type(gate): letter for letter, gate in CONTROLLED_PAULIS.items()}


class TooLarge(ValueError):
    """A circuit is past a stated limit. That says nothing of whether it is right."""


class DirtyQubit(ValueError):
    """A work qubit is freed while it is not zero, or a borrowed one is not left as it was."""


_NOT_ZERO = "A work qubit is freed while it is not zero: the bloq is faulty."
_NOT_RETURNED = "A borrowed qubit is changed, or the result depends on it: the bloq is faulty."


class SparseState:
    """Entry k has the amplitude `values[k]`, and `bits[q, k]` on qubit q.

    Entries with different `tags` never interfere, so one state can hold many columns of a matrix.

    A borrowed qubit is half of a Bell pair, whose other half gets a row below all the qubits. The
    pair survives only if the circuit does the same in every state of the qubit, and restores it.
    """

    def __init__(self, bits: Bits, values: NDArray[np.complex128], tags: Ints):
        self.bits, self.values, self.tags = bits, values, tags
        self.peak, self.max_bytes = len(values), MAX_BYTES
        self._partners: dict[int, int] = {}
        self._borrowed: set[int] = set()
        # Gates on the same two qubits are multiplied first, since each costs a pass over the state.
        self._waiting: list[int] = []
        self._product: Matrix = np.eye(1, dtype=complex)

    @classmethod
    def zero(cls, n_qubits: int, columns: int = 1) -> "SparseState":
        bits = np.zeros((n_qubits, columns), dtype=bool)
        return cls(bits, np.ones(columns, dtype=complex), np.arange(columns))

    @classmethod
    def joined(cls, parts: Sequence["SparseState"]) -> "SparseState":
        parts[0].check_room(sum(len(part.values) for part in parts))
        bits = np.concatenate([part.bits for part in parts], axis=1)
        values = np.concatenate([part.values for part in parts])
        return cls(bits, values, np.concatenate([part.tags for part in parts]))

    def apply(self, gate: Bloq, qubits: Sequence[int]) -> None:
        """Any elementary gate, or a `ControlledPauli`."""
        kind = type(gate)
        if kind is Allocate:
            for qubit in qubits if gate.dirty else ():
                self._borrow(qubit)
            return
        touches_waiting = any(q in qubits for q in self._waiting)
        if kind in (And, Erase, Free, ControlledPauli) or len(qubits) > 2:
            if touches_waiting:
                self.settle()
            self._apply_wide(gate, qubits)
        elif touches_waiting or not self._apply_simple(gate, qubits):
            self._queue(gate, qubits)

    def settle(self) -> None:
        """Applies the gates that wait. Call it before reading `bits` or `values`."""
        product, qubits = self._product, self._waiting
        self._product, self._waiting = np.eye(1, dtype=complex), []
        if qubits or product[0, 0] != 1:
            self.multiply(np.where(np.abs(product) > _NOISE, product, 0), qubits)

    def project(self, qubits: Sequence[int]) -> None:
        """Keeps the entries in which these qubits are zero."""
        self.settle()
        if self._borrowed:
            raise DirtyQubit(_NOT_RETURNED)
        self.take(np.flatnonzero(~self.bits[list(qubits)].any(axis=0)))

    def take(self, entries: Ints) -> None:
        self.check_room(len(entries))
        self.bits = self.bits.take(entries, axis=1)
        self.values, self.tags = self.values[entries], self.tags[entries]

    def part(self, entries: Ints) -> "SparseState":
        """A new state with these entries, which may repeat."""
        self.check_room(len(entries))
        return SparseState(self.bits.take(entries, 1), self.values[entries], self.tags[entries])

    @property
    def room(self) -> int:
        """The most entries that it may have."""
        return min(MAX_AMPLITUDES, self.max_bytes // (2 * len(self.bits) + _BYTES_PER_ENTRY))

    def check_room(self, size: int) -> None:
        self.peak = max(self.peak, int(size))
        if size > (limit := self.room):
            raise TooLarge(f"it has {size:,} amplitudes or more, and the limit is {limit:,}")

    def merge(self, noise: float = _NOISE) -> None:
        """Adds up the entries that have the same bits and tag."""
        first, group = self.groups()
        values = _sums(group, self.values, len(first))
        present = np.abs(values) > noise
        self.take(first[present])
        self.values = values[present]

    def groups(self, ignored: Sequence[int] = ()) -> tuple[Ints, Ints]:
        """One entry of each group that agrees outside these qubits, and each entry's group."""
        varies = np.asarray(self.bits.any(axis=1) & ~self.bits.all(axis=1))
        varies[list(ignored)] = False
        return group_columns(self.bits[varies], self.tags)

    def value_of(self, qubits: Sequence[int]) -> Ints:
        """The number that these qubits hold in each entry, the first one most significant."""
        values = np.zeros(len(self.values), dtype=np.int64)
        for qubit in qubits:
            values = values << 1 | self.bits[qubit]
        return values

    def write(self, qubits: Sequence[int], values: Ints) -> None:
        for place, qubit in enumerate(reversed(qubits)):
            self.bits[qubit] = values >> place & 1

    def _apply_simple(self, gate: Bloq, qubits: Sequence[int]) -> bool:
        """Applies the commonest gates that keep each basis state one, or says that it is none."""
        if gate == X:
            self.bits[qubits[0]] ^= True
        elif type(gate) in _PAULI_LETTERS:
            self._controlled_pauli(_PAULI_LETTERS[type(gate)], qubits[0], qubits[1:])
        elif type(gate) in (ZGate, SGate, TGate):
            self.values[self.bits[qubits[0]]] *= gate_matrix(gate)[1, 1]
        else:
            return False
        return True

    def _queue(self, gate: Bloq, qubits: Sequence[int]) -> None:
        if len({*self._waiting, *qubits}) > 2:
            self.settle()
        for qubit in qubits:
            if qubit not in self._waiting:
                self._waiting.append(qubit)
                self._product = _with_one_more_qubit(self._product)
        places = tuple(map(self._waiting.index, qubits))
        self._product = _placed(gate, places, len(self._waiting)) @ self._product

    def _apply_wide(self, gate: Bloq, qubits: Sequence[int]) -> None:
        if type(gate) is And:
            first, second = (self.bits[q] == bool(v) for q, v in zip(qubits, (gate.cv1, gate.cv2)))
            self.bits[qubits[2]] ^= first & second
            if gate.uncompute:
                self._release(qubits[2:])
        elif type(gate) is Erase:
            for i, partners in gate.partners.items():
                entries = np.flatnonzero(self.bits[qubits[i]])
                others = self.bits[np.ix_(np.take(qubits, partners), entries)]
                self.bits[qubits[-1], entries] ^= np.logical_xor.reduce(others)
            self._release(qubits[-1:])
        elif type(gate) is Free:
            for qubit in self._borrowed.intersection(qubits):
                self._return(qubit)
            self._release(qubits)
        elif type(gate) is ControlledPauli:
            self._controlled_pauli(gate.letters, qubits[0], qubits[1:])
        else:
            self.multiply(gate_matrix(gate), qubits)

    def _controlled_pauli(self, letters: str, flag: int, targets: Sequence[int]) -> None:
        if not (count := np.count_nonzero(self.bits[flag])):
            return
        if letters != "X" and 8 * count < len(self.values):
            self._pauli_on(np.flatnonzero(self.bits[flag]), letters, targets)
            return
        if signs := [q for letter, q in zip(letters, targets) if letter != "X"]:
            minus = reduce(np.logical_xor, (self.bits[q] for q in signs)) & self.bits[flag]
            np.negative(self.values, out=self.values, where=minus)
        if turns := letters.count("Y") % 4:
            np.multiply(self.values, 1j**turns, out=self.values, where=self.bits[flag])
        for letter, qubit in zip(letters, targets):
            if letter != "Z":
                self.bits[qubit] ^= self.bits[flag]

    def _pauli_on(self, entries: Ints, letters: str, targets: Sequence[int]) -> None:
        """Most flags of a table are on in few entries, and then only those need a look."""
        minus = np.zeros(len(entries), dtype=bool)
        for letter, qubit in zip(letters, targets):
            row = self.bits[qubit]
            before = row[entries]
            if letter != "X":
                minus ^= before
            if letter != "Z":
                row[entries] = ~before
        self.values[entries] *= 1j ** (letters.count("Y") % 4) * (1 - 2.0 * minus)

    def _borrow(self, qubit: int) -> None:
        if qubit not in self._partners:
            self._partners[qubit] = len(self.bits)
            self.bits = np.pad(self.bits, ((0, 1), (0, 0)))
        self._borrowed.add(qubit)
        self.apply(H, [qubit])
        self.apply(CX, [qubit, self._partners[qubit]])

    def _return(self, qubit: int) -> None:
        self._borrowed.remove(qubit)
        self.apply(CX, [qubit, self._partners[qubit]])
        self.apply(H, [qubit])
        self.settle()
        self._release([qubit, self._partners[qubit]], _NOT_RETURNED)

    def _release(self, qubits: Sequence[int], fault: str = _NOT_ZERO) -> None:
        for qubit in qubits:
            if (dirty := self.bits[qubit]).any():
                if np.abs(self.values[dirty]).max() > 1e-9:
                    raise DirtyQubit(fault)
                self.take(np.flatnonzero(~dirty))

    def multiply(self, matrix: Matrix, qubits: Sequence[int]) -> None:
        """Applies any matrix at once, ahead of the gates that wait."""
        size, local = len(matrix), self.value_of(qubits)
        if np.count_nonzero(matrix) == size:
            images = np.abs(matrix).argmax(axis=0)
            self.values = self.values * matrix[images, np.arange(size)][local]
            self.write(qubits, images[local])
            return
        first, group = self.groups(ignored=qubits)
        if len(first) * size > 2 * self.room:
            self.check_room(len(first) * size)
        table = np.zeros((len(first), size), dtype=complex)
        table[group, local] = self.values
        table = table @ matrix.T
        present = np.abs(table) > _NOISE
        self.check_room(int(np.count_nonzero(present)))
        groups, results = np.nonzero(present)
        self.take(first[groups])
        self.values = table[groups, results]
        self.write(qubits, results)


def group_columns(bits: Bits, tags: Ints) -> tuple[Ints, Ints]:
    """One column of each group that has the same bits and tag, and each column's group."""
    keys, width = tags.astype(np.int64), int(tags.max(initial=0)).bit_length()
    for start in range(0, len(bits), 8):
        if width > 54:
            keys = np.unique(keys, return_inverse=True)[1]
            width = len(keys).bit_length()
        rows = bits[start : start + 8]
        byte = _BIT_VALUES[: len(rows)] * rows.view(np.uint8)
        keys, width = keys << len(rows) | np.bitwise_or.reduce(byte), width + len(rows)
    if 2**width > 16 * len(keys) + 1024:
        _, first, group = np.unique(keys, return_index=True, return_inverse=True)
        return first, group
    owner = np.full(2**width, -1)  # Few keys are possible, so no sorting is needed.
    owner[keys] = np.arange(len(keys))
    return owner[owner >= 0], (np.cumsum(owner >= 0) - 1)[keys]


_BIT_VALUES = (1 << np.arange(8, dtype=np.uint8))[:, None]


def _sums(group: Ints, values: NDArray[np.complex128], size: int) -> NDArray[np.complex128]:
    return np.bincount(group, values.real, size) + 1j * np.bincount(group, values.imag, size)


def _with_one_more_qubit(matrix: Matrix) -> Matrix:
    wider = np.zeros((2 * len(matrix),) * 2, dtype=complex)
    wider[::2, ::2] = wider[1::2, 1::2] = matrix
    return wider


@lru_cache(maxsize=4096)
def _placed(gate: Bloq, places: tuple[int, ...], n_qubits: int) -> Matrix:
    """The gate's matrix on at most two qubits, of which it acts on `places`."""
    matrix = gate_matrix(gate)
    for _ in range(n_qubits - len(places)):
        matrix = _with_one_more_qubit(matrix)
    swapped = [0, 2, 1, 3]
    return matrix[swapped][:, swapped] if places[:1] == (1,) else matrix
