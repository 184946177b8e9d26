"""A bloq as an OpenQASM program, whose statements are written as they are found."""

import io
import os
import re
import shutil
from contextlib import nullcontext
from fractions import Fraction
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from qualtran import Bloq

from qualtran_tare.circuits.circuit import Qubits
from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.circuits.interop.tracing import circuit_of, input_size
from qualtran_tare.common.atomic import replacing
from qualtran_tare.common.checks import is_integer
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.export.length import (
    check_length,
    compact_length,
    flat_length,
    is_defined,
    repetition,
)
from qualtran_tare.export.listing import Listing, checked_size
from qualtran_tare.export.statements import Dialect, real, statements

# More tools read a plain list of gates, so OpenQASM 3 has loops and definitions only past this.
MAX_FLAT_GATES = 1_000_000
# A gate takes about 20 bytes.
MAX_TEXT_GATES = 20_000_000
MAX_FILE_GATES = 100_000_000

# qelib1.inc defines its gates only up to a phase. Its rz is u1, and Qiskit's is not.
_PHASE_CONVENTION = "gate phases as in Qiskit: u1(a) = diag(1, exp(ia)), rz(a) = exp(-ia/2) u1(a)"
_BINARY_FILES = (io.RawIOBase, io.BufferedIOBase)


def to_qasm(bloq: Bloq, version: int = 3, gates: str | None = None) -> str:
    """The bloq as an OpenQASM program on one register `q`.

    Args:
        bloq: Any bloq with a circuit. A program of more than about 20 million gates is refused;
            `write_qasm` takes five times as many.
        version: 3 keeps the global phase, and writes a long circuit with loops and gate
            definitions. 2 has no loops, and gives the phase in a comment.
        gates: None keeps the circuit unitary, with Toffolis and with angles at full precision.
            "clifford_t" gives the circuit that `t_count` counts: And takes 4 T gates, and its
            adjoint is a measurement. Rotations are then synthesised, which needs Qiskit.
    """
    dialect = _checked_dialect(bloq, version, gates, MAX_TEXT_GATES)
    text = io.StringIO()
    _write(bloq, dialect, text)
    return text.getvalue()


def write_qasm(
    bloq: Bloq, file: str | os.PathLike[str] | IO[str], version: int = 3, gates: str | None = None
) -> int | None:
    """Writes the program of `to_qasm` without holding it in memory, up to about 100 million gates.

    Args:
        bloq: Any bloq with a circuit.
        file: A path, or an open text file. If the export fails, a path keeps what it had.
        version: As for `to_qasm`.
        gates: As for `to_qasm`.

    Returns:
        With gates="clifford_t", the number of T gates that the program applies. Otherwise None.
    """
    is_path = isinstance(file, (str, os.PathLike))
    if not is_path and (not hasattr(file, "write") or isinstance(file, _BINARY_FILES)):
        raise TypeError(
            f"file={shown(file)} cannot take text. After the bloq, give a path, or a file opened "
            "with 'w'."
        )
    dialect = _checked_dialect(bloq, version, gates, MAX_FILE_GATES)
    with replacing(file) if isinstance(file, (str, os.PathLike)) else nullcontext(file) as stream:
        t_gates = _write(bloq, dialect, stream)
    return t_gates if dialect.clifford_t else None


def _checked_dialect(bloq: Bloq, version: int, gates: str | None, limit: int) -> Dialect:
    if not is_integer(version) or version not in (2, 3):
        raise ValueError(f"version={version!r} is not an OpenQASM version. Give 2 or 3.")
    if gates is not None and not (isinstance(gates, str) and gates == "clifford_t"):
        raise ValueError(f"gates={gates!r} is not a gate set. Give 'clifford_t', or leave it out.")
    checked_size(bloq)
    dialect = Dialect(int(version), clifford_t=gates is not None)
    measure = compact_length if _is_compact(bloq, dialect) else flat_length
    length = measure(bloq, dialect.clifford_t)
    check_length(bloq, length, limit, f"OpenQASM {version}", _remedy(dialect, length))
    return dialect


def _is_compact(bloq: Bloq, dialect: Dialect) -> bool:
    return dialect.version == 3 and flat_length(bloq, dialect.clifford_t) > MAX_FLAT_GATES


def _remedy(dialect: Dialect, length: int) -> str:
    if length <= MAX_FILE_GATES:
        return "Write it to a file with write_qasm."
    if dialect.version == 2:
        return "Export one of its parts, or use OpenQASM 3, which has loops."
    if dialect.clifford_t:
        return f"Export one of its parts, or leave out {option('gates', 'clifford_t')}."
    return "Export one of its parts, or allow a larger error."


def _write(bloq: Bloq, dialect: Dialect, target: IO[str]) -> int:
    """Returns the T count. The heading needs it, the width and the phase, so it is made last."""
    size = checked_size(bloq)
    with _draft() as definitions, _draft() as gates:
        body = _Body(size, gates, dialect)
        if _is_compact(bloq, dialect):
            body = _CompactBody(size, gates, dialect, definitions, known={})
        with progress("Exporting"):
            body.add_all(bloq)
        target.writelines(f"{line}\n" for line in _heading(bloq, size, body))
        _copy(definitions, target)
        _copy(gates, target)
    return body.t_gates


def _heading(bloq: Bloq, size: int, body: "_Body") -> list[str]:
    phase = body.global_phase()
    if body.dialect.version == 2:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{body.width}];"]
        outcome = "creg m[1];"
        phase_line = f"// global phase, which OpenQASM 2 cannot apply: {real(phase)}"
    else:
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{body.width}] q;"]
        outcome = "bit[1] m;"
        phase_line = f"gphase({real(phase)});"
    spans = [(each.name, qubits) for each, qubits in by_register(bloq.signature, range(size))]
    spans.append(("work", range(size, body.width)))
    comments = [f"{name}: q[{qubits[0]}] to q[{qubits[-1]}]" for name, qubits in spans if qubits]
    if hasattr(bloq, "signal_state"):
        comments.append(f"alpha: {bloq.alpha}")
    if body.dialect.version == 2:
        comments.append(_PHASE_CONVENTION)
    if body.dialect.clifford_t:
        lines.append(outcome)
        comments.append(f"T gates: {body.t_gates}")
    # A line break in a register's name must not end its comment.
    lines += [f"// {' '.join(comment.split())}" for comment in comments]
    return [*lines, phase_line] if phase else lines


def _draft() -> IO[str]:
    """Holds text until its heading is known: in memory while it is short, and then on disk."""
    return SpooledTemporaryFile(2**22, "w+", encoding="utf-8", newline="\n")


def _copy(source: IO[str], target: IO[str]) -> None:
    source.seek(0)
    # In small pieces: unbuffered, Python takes a long write that a closed pipe cut short for done.
    shutil.copyfileobj(source, target, 4096)


class _Body(Listing):
    """Writes every gate out. `t_gates` counts those that the program applies."""

    qubit_name = "q[{}]"

    def __init__(self, size: int, file: IO[str], dialect: Dialect):
        super().__init__(size)
        self.file, self.dialect, self.t_gates = file, dialect, 0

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
        return list(map(self.qubit_name.format, qubits))


class _CompactBody(_Body):
    """Writes a repeated step as a loop, and a long part as a call of its definition.

    Attributes:
        definitions: Takes the program's gates, each after those that it calls.
        known: Each one's name, its width with work qubits last, and the phase that it leaves out.
    """

    def __init__(self, size: int, file: IO[str], dialect: Dialect, definitions: Any, known: Any):
        super().__init__(size, file, dialect)
        self.definitions, self.known, self._open_loops = definitions, known, 0

    def is_whole(self, bloq: Bloq) -> bool:
        return bool(repetition(bloq)) or is_defined(bloq, self.dialect.clifford_t)

    def place(self, gate: Bloq, inputs: Qubits) -> Qubits:
        if repeat := repetition(gate):
            self._loop(*repeat, inputs)
        elif is_defined(gate, self.dialect.clifford_t):
            name, width, phase = self.known.get(gate) or self._define(gate)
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
        self._returned = sorted({*self._returned, *outputs} - set(qubits))
        self._open_loops -= 1
        self.file.write("}\n")
        self.phase += (times - 1) * (self.phase - phase)
        self.t_gates += (times - 1) * (self.t_gates - t_gates)

    def _define(self, bloq: Bloq) -> tuple[str, int, Fraction]:
        circuit, inputs = circuit_of(bloq), range(input_size(bloq))
        assert circuit is not None
        with _draft() as file:
            body = _CompactBody(len(inputs), file, self.dialect, self.definitions, self.known)
            body.qubit_name = "a{}"
            body.move(circuit.follow(inputs, body.add), inputs)
            # A user's bloq may be called anything. The number keeps a name from being a keyword.
            words = re.findall("[A-Za-z]+", str(bloq).replace("†", " adjoint"))
            name = "_".join([*(words[:6] or ["part"]), str(len(self.known))])
            self.definitions.write(f"gate {name} {', '.join(body.names(inputs, body.width))} {{\n")
            _copy(file, self.definitions)
            self.definitions.write("}\n")
        return self.known.setdefault(bloq, (name, body.width, body.phase))
