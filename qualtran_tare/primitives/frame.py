"""Turning a sequence of Pauli rotations into one-qubit rotations between few Clifford gates.

Each rotation's axis is reduced to one qubit by two-qubit gates that are not undone: the later
axes are rewritten in the new frame instead. Neighbouring Jordan-Wigner strings thus share their
parity ladder, and the same code serves every other family.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qualtran_tare.operators.gf2 import transposed
from qualtran_tare.operators.strings import Pauli, set_bits


class Turn(NamedTuple):
    """An axis in the current frame: `sign` times the Pauli `letter` on `qubit`."""

    letter: str
    qubit: int
    sign: int


class Stage(NamedTuple):
    """Clifford gates that move the frame, and where they leave one layer's axes.

    Attributes:
        qubits: The qubits that the layer acts on, before the gates.
        axes: Its axes before the gates, as strings on those qubits.
        signs: The sign of each of those strings.
        gates: Each is ("H", (qubit,)), or a letter and (control, target) for a controlled Pauli.
        turns: The axes after the gates.
    """

    qubits: list[int]
    axes: tuple[str, ...]
    signs: list[int]
    gates: list[tuple[str, tuple[int, ...]]]
    turns: list[Turn]


def isolate(layers: Sequence[Sequence[Pauli]], n: int) -> list[Stage]:
    """One stage for each layer. The axes within a layer must commute and be independent."""
    frame = Frame([axis for layer in layers for axis in layer], n)
    stages, start = [], 0
    for layer in layers:
        frame.gates = []
        rows = range(start, start + len(layer))
        qubits = frame.support(rows)
        axes = frame.strings(rows, qubits)
        signs = [frame.sign(row) for row in rows]
        taken: dict[int, int] = {}
        for row in rows:
            taken[frame.reduce(row, qubits, taken)] = row
        turns = [Turn(frame.letter(row, q), q, frame.sign(row)) for q, row in taken.items()]
        stages.append(Stage(qubits, axes, signs, frame.gates, turns))
        start = rows.stop
        frame.queue(qubits, start)
    return stages


class Frame:
    """A stabilizer tableau by columns: bit r of `x[q]` belongs to axis r on qubit q."""

    def __init__(self, axes: Sequence[Pauli], n: int):
        x, z = transposed([axis.x for axis in axes]), transposed([axis.z for axis in axes])
        self.x = {n - 1 - bit: x.get(bit, 0) for bit in x | z}
        self.z = {n - 1 - bit: z.get(bit, 0) for bit in x | z}
        self.minus = 0
        self.gates: list[tuple[str, tuple[int, ...]]] = []
        self._waiting: dict[int, list[int]] = defaultdict(list)
        self.queue(self.x, start=0)

    def letter(self, row: int, q: int) -> str:
        return "IXZY"[(self.x[q] >> row & 1) + 2 * (self.z[q] >> row & 1)]

    def strings(self, rows: range, qubits: list[int]) -> tuple[str, ...]:
        letters, mask = [["I"] * len(qubits) for _ in rows], (1 << len(rows)) - 1
        for place, q in enumerate(qubits):
            for k in set_bits((self.x[q] | self.z[q]) >> rows.start & mask):
                letters[k][place] = self.letter(rows[k], q)
        return tuple(map("".join, letters))

    def sign(self, row: int) -> int:
        return -1 if self.minus >> row & 1 else 1

    def queue(self, qubits: Iterable[int], start: int) -> None:
        """Files each qubit under the first axis from `start` on that acts on it."""
        for q in qubits:
            if later := (self.x[q] | self.z[q]) >> start:
                self._waiting[start + (later & -later).bit_length() - 1].append(q)

    def support(self, rows: range) -> list[int]:
        """Of the next axes in the queue."""
        return sorted(q for row in rows for q in self._waiting[row])

    def reduce(self, row: int, qubits: list[int], taken: dict[int, int]) -> int:
        """Moves an axis onto one qubit, and leaves the axes on the `taken` qubits as they are."""
        support = [q for q in qubits if (self.x[q] | self.z[q]) >> row & 1]
        free = [q for q in support if q not in taken]
        while len(free) > 1:
            merged = [self._merge(row, a, b) for a, b in zip(free[::2], free[1::2])]
            free = merged + free[2 * len(merged) :]
        (kept,) = free
        for q in support:
            if q in taken:
                if self.letter(row, kept) == "Z":
                    self.hadamard(kept)
                    self.gates.append(("H", (kept,)))
                self.controlled(self.letter(row, q), kept, q)
        return kept

    def _merge(self, row: int, a: int, b: int) -> int:
        """Clears one of two qubits with one gate, and returns the other."""
        if self.letter(row, b) != "Z":
            self.controlled(self.letter(row, a), b, a)
            return b
        if self.letter(row, a) != "Z":
            self.controlled("Z", a, b)
            return a
        self.controlled("X", a, b)
        return b

    def controlled(self, letter: str, control: int, target: int) -> None:
        self.gates.append((letter, (control, target)))
        if letter == "X":
            self._cnot(control, target)
        elif letter == "Z":
            self.hadamard(target)
            self._cnot(control, target)
            self.hadamard(target)
        else:
            self.s_gate(target, times=3)
            self._cnot(control, target)
            self.s_gate(target, times=1)

    def _cnot(self, control: int, target: int) -> None:
        x, z = self.x, self.z
        self.minus ^= x[control] & z[target] & ~(x[target] ^ z[control])
        x[target] ^= x[control]
        z[control] ^= z[target]

    def hadamard(self, q: int) -> None:
        self.minus ^= self.x[q] & self.z[q]
        self.x[q], self.z[q] = self.z[q], self.x[q]

    def s_gate(self, q: int, times: int) -> None:
        for _ in range(times):
            self.minus ^= self.x[q] & self.z[q]
            self.z[q] ^= self.x[q]
