"""Reading the file of an operator."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from qualtran_tare.formats import fcidump, hdf5
from qualtran_tare.formats.order import QubitOrder
from qualtran_tare.formats.terms import Reading, collect
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators.arithmetic import CheckedTerms
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import Integrals
from qualtran_tare.operators.limits import check_bytes
from qualtran_tare.operators.pauli_sum import FilePath
from qualtran_tare.progress import tracked
from qualtran_tare.spelling import option, shown

_NO_MOLECULE = (
    "this is neither a FCIDUMP, which starts with &FCI, nor the HDF5 file of a MolecularData; "
    "for Pauli strings, use PauliSum.read"
)


class Found(NamedTuple):
    """What a file holds, how it was read in words, and what the user must hear of."""

    content: CheckedTerms | Integrals
    description: str
    notes: tuple[str, ...]

    def warn(self) -> None:
        """Gives the notes to whoever called `read`."""
        for note in self.notes:
            warnings.warn(note, stacklevel=4)


def read_file(
    path: FilePath,
    qubit_order: QubitOrder = None,
    n_qubits: int | None = None,
    key: str | None = None,
    molecule_only: bool = False,
) -> Found:
    """The terms or the integrals in a file. The order and the width apply to terms."""
    if not isinstance(path, str | os.PathLike) or not isinstance(key, str | None):
        raise OperatorError(f"path={shown(path)}, key={shown(key)}: pass each as a string")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with _opened(path) as stream, _reading(stream, key, molecule_only) as reading:
            if isinstance(reading.content, Integrals):
                return Found(reading.content, reading.format, reading.notes)
            order = _order(reading, qubit_order)
            given = tracked(reading.content, "Reading terms")
            terms, placing = collect(given, order, n_qubits, reading.width)
    except OSError as problem:
        raise OperatorError(f"{name}: {problem.strerror or problem}; check the path") from problem
    except OperatorError as problem:
        raise OperatorError(f"{name}: {problem}") from None
    return Found(terms, f"{reading.format}, {placing}", reading.notes)


@contextmanager
def _opened(path: FilePath) -> Iterator[IO[bytes]]:
    """The file's bytes. Readers go over them more than once, so a pipe is copied first."""
    with ExitStack() as stack:
        source = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        if path != "-" and os.path.isfile(path):
            yield source
            return
        copy = stack.enter_context(SpooledTemporaryFile(max_size=2**24))
        while chunk := source.read(2**20):
            copy.write(chunk)
            check_bytes(copy.tell())
        copy.seek(0)
        yield copy


@contextmanager
def _reading(stream: IO[bytes], key: str | None, molecule_only: bool) -> Iterator[Reading]:
    """Terms are read as they are asked for, so the text stays open until the block ends."""
    if stream.read(len(hdf5.SIGNATURE)) == hdf5.SIGNATURE:
        yield _read_hdf5(stream, key, molecule_only)
        return
    size = stream.seek(0, os.SEEK_END)
    text = Text(stream)
    with text.stream:
        if fcidump.START.search(text.head):
            if key is not None:
                raise OperatorError(f"a FCIDUMP has no keys; leave out {option('key', key)}")
            yield fcidump.read_fcidump(text.lines())
        elif molecule_only:
            raise OperatorError(_NO_MOLECULE)
        else:
            check_bytes(size)
            yield read_text(text, key)


def _read_hdf5(stream: IO[bytes], key: str | None, molecule_only: bool) -> Reading:
    if key is None and (integrals := hdf5.molecular_data(stream)):
        return Reading(integrals, "OpenFermion's MolecularData")
    if molecule_only:
        raise OperatorError(_NO_MOLECULE)
    return hdf5.read_dataset(stream, key)


def _order(reading: Reading, asked: QubitOrder) -> QubitOrder:
    if asked is None and reading.order == "unsure":
        raise OperatorError(
            "a remark in the file suggests that qubit 0 is rightmost; "
            f"pass {option('qubit_order', 'rightmost')} to follow it, "
            "or 'leftmost' to take the labels as they stand"
        )
    return reading.order if asked is None else asked
