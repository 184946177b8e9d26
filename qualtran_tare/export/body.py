"""The statements of an OpenQASM program, written to a file as they are found."""

import re
import shutil
from fractions import Fraction
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from qualtran import Bloq

from qualtran_tare.circuits.circuit import Qubits
from qualtran_tare.circuits.tracing import circuit_of, input_size
from qualtran_tare.export.length import is_defined, repetition
from qualtran_tare.export.listing import Listing
from qualtran_tare.export.statements import Dialect, statements


def draft() -> IO[str]:
    """Holds text until its heading is known: in memory while it is short, and then on disk."""
    return SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="\n")


def copy(source: IO[str], target: IO[str]) -> None:
    source.seek(0)
    # In small pieces: unbuffered, Python takes a long write that a closed pipe cut short for done.
    shutil.copyfileobj(source, target, 4096)


class Body(Listing):
    """Writes every gate out. `t_gates` counts those that the program applies."""

    def __init__(self, size: int, file: IO[str], dialect: Dialect, qubit_name: str = "q[{}]"):
        super().__init__(size)
        self.file, self.dialect, self.qubit_name = file, dialect, qubit_name.format
        self.t_gates = 0

    def write(self, gate: Bloq, qubits: Qubits) -> None:
        text, width, phase, t = statements(gate, self.dialect)
        if text:
            self.file.write(text.format(*self.names(qubits, width)))
        if phase:
            self.phase += phase
        self.t_gates += t

    def names(self, qubits: Qubits, width: int) -> list[str]:
        """The names of these qubits, and of as many free ones as make up the width."""
        if width > len(qubits):
            borrowed = self.take(width - len(qubits))
            self.give_back(borrowed)
            qubits = [*qubits, *borrowed]
        self.width = max(self.width, 1 + max(qubits))
        return list(map(self.qubit_name, qubits))


class Definition(NamedTuple):
    """A gate of the program. It takes its work qubits last, and leaves out e^(i·phase)."""

    name: str
    width: int
    phase: Fraction


class Definitions:
    """The gates of a program, each written after those that it calls."""

    def __init__(self, file: IO[str], dialect: Dialect):
        self.file, self.dialect = file, dialect
        self._known: dict[Bloq, Definition] = {}

    def of(self, bloq: Bloq) -> Definition:
        if bloq not in self._known:
            self._known[bloq] = self._define(bloq)
        return self._known[bloq]

    def _define(self, bloq: Bloq) -> Definition:
        circuit, inputs = circuit_of(bloq), range(input_size(bloq))
        assert circuit is not None
        with draft() as file:
            body = CompactBody(len(inputs), file, self, "a{}")
            body.move(circuit.follow(inputs, body.add), inputs)
            # A user's bloq may be called anything. The number keeps a name from being a keyword.
            words = re.findall("[A-Za-z]+", str(bloq).replace("†", " adjoint"))
            name = "_".join([*(words[:6] or ["part"]), str(len(self._known))])
            self.file.write(f"gate {name} {', '.join(body.names(inputs, body.width))} {{\n")
            copy(file, self.file)
            self.file.write("}\n")
        return Definition(name, body.width, body.phase)


class CompactBody(Body):
    """Writes a repeated step as a loop, and a long part as a call of its definition."""

    def __init__(
        self, size: int, file: IO[str], definitions: Definitions, qubit_name: str = "q[{}]"
    ):
        super().__init__(size, file, definitions.dialect, qubit_name)
        self._definitions = definitions
        self._open_loops = 0

    def is_whole(self, bloq: Bloq) -> bool:
        return bool(repetition(bloq)) or is_defined(bloq, self.dialect.clifford_t)

    def place(self, gate: Bloq, inputs: Qubits) -> Qubits:
        if repeat := repetition(gate):
            self._loop(*repeat, inputs)
        elif is_defined(gate, self.dialect.clifford_t):
            name, width, phase = self._definitions.of(gate)
            self.file.write(f"{name} {', '.join(self.names(inputs, width))};\n")
            self.phase += phase
        else:
            return super().place(gate, inputs)
        return inputs

    def _loop(self, step: Bloq, times: int, qubits: Qubits) -> None:
        phase, t_gates = self.phase, self.t_gates
        self.file.write(f"for int i{self._open_loops} in [1:{times}] {{\n")
        self._open_loops += 1
        outputs = self.add(step, qubits)
        self.move(outputs, qubits)
        # The step may have freed some of its inputs and given back others, now swapped home.
        self.give_back(outputs)
        self._reserve(qubits)
        self._open_loops -= 1
        self.file.write("}\n")
        self.phase += (times - 1) * (self.phase - phase)
        self.t_gates += (times - 1) * (self.t_gates - t_gates)

    def _reserve(self, qubits: Qubits) -> None:
        """Takes just these free qubits from the pool."""
        free: list[int] = []
        while not free or free[-1] < max(qubits, default=0):
            free += self.take(1)
        self.give_back(sorted(set(free) - set(qubits)))
