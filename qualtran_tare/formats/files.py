"""Reading the file of an operator."""

import gzip
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from qualtran_tare.formats import arrays, fcidump, fit_file, hdf5
from qualtran_tare.formats.order import QubitOrder
from qualtran_tare.formats.terms import Reading, collect
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.limits import check_bytes
from qualtran_tare.operators.molecule import Molecule, with_electrons
from qualtran_tare.operators.pauli_sum import FilePath, PauliSum
from qualtran_tare.progress import tracked
from qualtran_tare.spelling import counted, option, shown

_GZIP_SIGNATURE = b"\x1f\x8b"
_BROOMBRIDGE = re.compile(r"\$schema\W++http\S*broombridge")

Found = tuple[PauliSum | Molecule, str, tuple[str, ...]]  # With how it was read, and any notes.


def read_file(
    path: FilePath,
    qubit_order: QubitOrder = None,
    n_qubits: int | None = None,
    key: str | None = None,
    n_electrons: int | None = None,
    takes_terms: bool = True,
) -> Found:
    """The operator in a file. The order and the width apply to terms."""
    if not isinstance(path, str | os.PathLike) or not isinstance(key, str | None):
        raise OperatorError(f"path={shown(path)}, key={shown(key)}: pass each as a string")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with ExitStack() as stack:  # Terms are read as they are asked for, so it stays open.
            if not (reading := _reading(_opened(path, stack), stack, key, takes_terms)):
                raise OperatorError(
                    "this is neither a FCIDUMP, which starts with &FCI, nor integrals in HDF5 or "
                    ".npz, nor a fit; for Pauli strings, use PauliSum.read"
                )
            if isinstance(reading.content, Molecule):
                if key is not None:
                    raise OperatorError(f"a molecule has no keys; leave out {option('key', key)}")
                return _found_molecule(reading.content, reading, n_electrons)
            if n_electrons is not None:
                raise OperatorError(
                    "Pauli strings have no number of electrons; give a molecule's integrals, or "
                    f"leave out {option('n_electrons', n_electrons)}"
                )
            order = _order(reading, qubit_order)
            given = tracked(reading.content, "Reading terms")
            terms, placing = collect(given, order, n_qubits, reading.width)
    except OSError as problem:
        raise OperatorError(f"{name}: {problem.strerror or problem}; check the path") from problem
    except OperatorError as problem:
        raise OperatorError(f"{name}: {problem}") from None
    return PauliSum(terms), f"{reading.format}, {placing}", reading.notes


def _reading(stream: IO[bytes], stack: ExitStack, key: str | None, terms: bool) -> Reading | None:
    """The one place that tells a file's kind. None stands for terms that are not wanted."""
    start, size = stream.read(len(hdf5.SIGNATURE)), stream.seek(0, os.SEEK_END)
    if start == hdf5.SIGNATURE:
        with _unless_damaged("HDF5"):
            return hdf5.read_hdf5(stream, key, terms)
    if start.startswith(arrays.ZIP_SIGNATURE):
        with _unless_damaged(".npz"):
            return arrays.read_npz(stream)
    text = Text(stream)
    stack.enter_context(text.stream)
    if fcidump.START.search(text.head):
        return fcidump.read_fcidump(text.lines())
    if _BROOMBRIDGE.search(text.head):
        raise OperatorError(
            "this is a Broombridge file; copy its integrals' rows into a FCIDUMP, each with its "
            "value first, and with coulomb_repulsion + energy_offset as the core energy"
        )
    check_bytes(size)
    if fit_file.is_fit_file(text.head):
        return Reading(fit_file.parse_fit(text.rest(1)), "a fit as a sum of squares")
    return read_text(text, key) if terms else None


def _found_molecule(molecule: Molecule, reading: Reading, n_electrons: int | None) -> Found:
    notes, own = reading.notes, molecule.n_electrons
    molecule = with_electrons(molecule, n_electrons)
    if own not in (None, molecule.n_electrons):
        notes += (f"{option('n_electrons', n_electrons)} was taken in place of the file's {own}",)
    sizes = counted(molecule.n_orbitals, "orbital")
    if molecule.n_electrons is not None:
        sizes += f" and {counted(molecule.n_electrons, 'electron')}"
    if molecule.shifted_for is not None:
        sizes += ", and right for that number only"
    meaning = "standing for its Jordan-Wigner sum with interleaved spins"
    return molecule, f"{reading.format} with {sizes}, {meaning}", notes


def _opened(path: FilePath, stack: ExitStack) -> IO[bytes]:
    """The file's bytes. Readers go over them more than once, so a pipe or a gzip is copied."""
    stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if path == "-" or not os.path.isfile(path):
        stream = _copied(stream, stack)
    is_gzip = stream.read(2) == _GZIP_SIGNATURE
    stream.seek(0)
    with _unless_damaged("gzip"):
        return _copied(gzip.GzipFile(fileobj=stream, mode="rb"), stack) if is_gzip else stream


def _copied(source: Any, stack: ExitStack) -> Any:
    copy = stack.enter_context(SpooledTemporaryFile(max_size=2**24))  # noqa: SIM115
    while chunk := source.read(2**20):
        copy.write(chunk)
        check_bytes(copy.tell(), "split the operator, or read a molecule from a plain file")
    copy.seek(0)
    return copy


@contextmanager
def _unless_damaged(kind: str) -> Iterator[None]:
    try:
        yield
    except (OperatorError, MemoryError):
        raise
    except Exception as problem:  # h5py, NumPy, zipfile and gzip raise a dozen kinds between them.
        cause = f"the {kind} file is damaged, or holds Python objects ({problem})"
        raise OperatorError(f"{cause}; get a whole copy, of plain numbers or text") from None


def _order(reading: Reading, asked: QubitOrder) -> QubitOrder:
    if asked is None and reading.order == "unsure":
        raise OperatorError(
            "a remark in the file suggests that qubit 0 is rightmost; "
            f"pass {option('qubit_order', 'rightmost')} to follow it, "
            "or 'leftmost' to take the labels as they stand"
        )
    return reading.order if asked is None else asked
