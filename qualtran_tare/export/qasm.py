"""A bloq as an OpenQASM program."""

import io
import os
from contextlib import nullcontext
from typing import IO

from qualtran import Bloq

from qualtran_tare.atomic import replacing
from qualtran_tare.circuits.composite import by_register
from qualtran_tare.export.body import Body, CompactBody, Definitions, copy, draft
from qualtran_tare.export.length import check_length, compact_length, flat_length
from qualtran_tare.export.listing import check_exportable, signature_size
from qualtran_tare.export.statements import Dialect, real
from qualtran_tare.operators.checks import is_integer
from qualtran_tare.progress import progress
from qualtran_tare.spelling import option, shown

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
    check_exportable(bloq)
    signature_size(bloq)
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
    size = signature_size(bloq)
    with draft() as definitions, draft() as statements:
        if _is_compact(bloq, dialect):
            body: Body = CompactBody(size, statements, Definitions(definitions, dialect))
        else:
            body = Body(size, statements, dialect)
        with progress("Exporting"):
            body.add_all(bloq)
        target.writelines(f"{line}\n" for line in _heading(bloq, body))
        copy(definitions, target)
        copy(statements, target)
    return body.t_gates


def _heading(bloq: Bloq, body: Body) -> list[str]:
    phase = body.global_phase()
    if body.dialect.version == 2:
        lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{body.width}];"]
        outcome = "creg m[1];"
        phase_line = f"// global phase, which OpenQASM 2 cannot apply: {real(phase)}"
    else:
        lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{body.width}] q;"]
        outcome = "bit[1] m;"
        phase_line = f"gphase({real(phase)});"
    comments = _layout(bloq, body.width)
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


def _layout(bloq: Bloq, width: int) -> list[str]:
    size = signature_size(bloq)
    spans = [(each.name, qubits) for each, qubits in by_register(bloq.signature, range(size))]
    spans.append(("work", range(size, width)))
    return [f"{name}: q[{qubits[0]}] to q[{qubits[-1]}]" for name, qubits in spans if qubits]
