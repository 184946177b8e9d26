"""A user's object or file of any kind, as a `PauliSum` or a `Molecule`."""

import gzip
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import counted, option, shown
from qualtran_tare.formats import arrays, fcidump
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.libraries import library_entries
from qualtran_tare.formats.molecular_objects import integrals_of, is_molecular
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators.arithmetic import CheckedTerms, merged
from qualtran_tare.operators.conservation import number_change
from qualtran_tare.operators.limits import check_bytes
from qualtran_tare.operators.molecule import Molecule, with_electrons
from qualtran_tare.operators.pauli_sum import FilePath, PauliSum, QubitOrder
from qualtran_tare.operators.sector import Sector
from qualtran_tare.operators.symbolic_sum import SymbolicSum, needs_numbers
from qualtran_tare.operators.terms import (
    checked_order,
    checked_terms,
    checked_width,
    collect,
    own_order,
)

_Found = tuple[Any, str, tuple[str, ...]]  # An operator, how it was read, and any notes.
_GZIP_SIGNATURE = b"\x1f\x8b"
_BROOMBRIDGE = re.compile(r"\$schema\W++http\S*broombridge")
_SHIFTED = re.compile(
    r"^# Shifted for (\d{1,9}) particles? on qubits (\d{1,9}) to (\d{1,9})$", re.M
)


def as_operator(operator: Any) -> PauliSum | Molecule:
    """A user's operator of any kind. A molecule stays one, and is not expanded into strings."""
    return Molecule.from_operator(operator) if is_molecular(operator) else as_pauli_sum(operator)


def as_pauli_sum(operator: Any) -> PauliSum:
    """A user's operator, of any kind that `PauliSum.from_operator` takes, as a `PauliSum`."""
    if isinstance(operator, Molecule):
        return operator.to_pauli_sum()
    is_ready = isinstance(operator, PauliSum) and operator.terms[0][1] != 0  # Zero is refused.
    return operator if is_ready else PauliSum.from_operator(operator)


def pauli_sum_of(operator: Any, order: QubitOrder, n_qubits: int | None) -> PauliSum:
    if isinstance(operator, SymbolicSum):
        if operator.free_symbols:
            raise needs_numbers(operator)
        operator = operator.subs({})
    if is_molecular(operator):
        return as_pauli_sum(_on_qubits(Molecule.from_operator(operator), order, n_qubits))
    if not isinstance(operator, PauliSum):
        return PauliSum(checked_terms(*library_entries(operator, order), n_qubits))
    sector, n = operator.sector, operator.n_qubits
    if sector and isinstance(order, str) and order == "rightmost":
        sector = Sector(sector.ones, n - sector.stop, n - sector.start)
    return PauliSum(checked_terms(operator.terms, order, n_qubits), sector)


def molecule_of(operator: Any, n_electrons: int | None) -> Molecule:
    if isinstance(operator, Molecule):
        return with_electrons(operator, n_electrons)
    given = {} if n_electrons is None else {"n_electrons": n_electrons}
    return Molecule(**integrals_of(operator)._replace(**given)._asdict())


def read_operator(path: FilePath, **options: Any) -> Any:
    """The operator in a file. Its notes go to whoever called `read`, as warnings."""
    operator, _, notes = _read_file(path, **options)
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return operator


def read_described(path: FilePath, **options: Any) -> tuple[PauliSum | Molecule, str]:
    """The operator in a file, and one line on how it was read, with any notes for the user."""
    operator, description, notes = _read_file(path, **options)
    return operator, "; ".join([description, *notes])


def _on_qubits(molecule: Molecule, order: QubitOrder, n_qubits: int | None) -> PauliSum | Molecule:
    """A molecule under the options that every operator takes."""
    own_order(molecule, "leftmost", order)
    if checked_width(n_qubits, molecule.n_qubits) == molecule.n_qubits:
        return molecule
    return PauliSum.from_operator(molecule.to_pauli_sum(), n_qubits=n_qubits)


def _read_file(
    path: FilePath,
    qubit_order: QubitOrder = None,
    n_qubits: int | None = None,
    key: str | None = None,
    n_electrons: int | None = None,
    takes_terms: bool = True,
) -> _Found:
    """The operator in a file. A molecule stays one, unless `n_qubits` adds qubits to it."""
    if not isinstance(path, str | os.PathLike) or not isinstance(key, str | None):
        raise OperatorError(f"path={shown(path)}, key={shown(key)}: pass each as a string")
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        with ExitStack() as stack:  # Terms are read as they are asked for, so it stays open.
            if not (contents := _contents(_opened(path, stack), stack, key, takes_terms)):
                raise OperatorError(
                    "this is neither a FCIDUMP, which starts with &FCI, nor integrals in HDF5 or "
                    ".npz, nor a fit; for Pauli strings, use PauliSum.read"
                )
            if isinstance(contents.operator, Molecule):
                if key is not None:
                    raise OperatorError(f"a molecule has no keys; leave out {option('key', key)}")
                molecule, about, notes = _found_molecule(contents.operator, contents, n_electrons)
                return _on_qubits(molecule, qubit_order, n_qubits), about, notes
            if n_electrons is not None:
                raise OperatorError(
                    "Pauli strings have no number of electrons; give a molecule's integrals, or "
                    f"leave out {option('n_electrons', n_electrons)}"
                )
            order = contents.order if qubit_order is None else qubit_order
            if qubit_order is None and order == "unsure":
                raise OperatorError(
                    "a remark in the file suggests that qubit 0 is rightmost; "
                    f"pass {option('qubit_order', 'rightmost')} to follow it, "
                    "or 'leftmost' to take the labels as they stand"
                )
            given = tracked(contents.operator, "Reading terms")
            dense, placing = collect(given, order, n_qubits, contents.width)
            terms = merged(dense)
            if contents.sector:
                placing += f", and right only for {contents.sector}"
                _check_sector(terms, contents.sector, order)
    except OSError as problem:
        raise OperatorError(f"{name}: {problem.strerror or problem}; check the path") from problem
    except OperatorError as problem:
        raise OperatorError(f"{name}: {problem}") from None
    return PauliSum(terms, contents.sector), f"{contents.format}, {placing}", contents.notes


def _contents(stream: IO[bytes], stack: ExitStack, key: str | None, terms: bool) -> Contents | None:
    """The one place that tells a file's kind. None stands for terms that are not wanted."""
    start, size = stream.read(len(arrays.ZIP_SIGNATURE)), stream.seek(0, os.SEEK_END)
    if start == arrays.ZIP_SIGNATURE:
        with _unless_damaged(".npz"):
            return arrays.read_npz(stream)
    if arrays.is_hdf5(stream, size):
        with _unless_damaged("HDF5"):
            return arrays.read_hdf5(stream, key, terms)
    text = Text(stream)
    stack.enter_context(text.stream)
    if not terms and not any(line.strip() for line in text.lines()):
        raise OperatorError("the file is empty; write the FCIDUMP or the integrals again")
    if fcidump.START.search(text.head):
        return fcidump.read_fcidump(text.lines())
    if _BROOMBRIDGE.search(text.head):
        raise OperatorError(
            "this is a Broombridge file; copy its integrals' rows into a FCIDUMP, each with its "
            "value first, and with coulomb_repulsion + energy_offset as the core energy"
        )
    check_bytes(size)
    from qualtran_tare.squares import fit_file

    if fit_file.is_fit_file(text.head):
        return Contents(fit_file.parse_fit(text.rest(1)), "a fit as a sum of squares")
    if not terms:
        return None
    found = _SHIFTED.search(text.head)
    sector = found and Sector(int(found[1]), int(found[2]), int(found[3]) + 1)
    return read_text(text, key)._replace(sector=sector)


def _check_sector(terms: CheckedTerms, sector: Sector, order: QubitOrder) -> None:
    """The file may have been edited since `PauliSum.write` made it."""
    if checked_order(order) not in (None, "leftmost"):
        raise OperatorError(
            f"a shifted sum's qubit 0 is leftmost; leave out {option('qubit_order')}"
        )
    fits = sector.ones <= len(sector.qubits) and sector.start < sector.stop <= len(terms[0][0])
    if not fits or number_change(terms, sector.qubits) != 0:
        raise OperatorError(
            f"the file is marked as shifted for {sector}, but its terms do not keep that number; "
            "write it again from the original operator"
        )


def _found_molecule(molecule: Molecule, contents: Contents, n_electrons: int | None) -> _Found:
    notes, own = contents.notes, molecule.n_electrons
    molecule = with_electrons(molecule, n_electrons)
    if own not in (None, molecule.n_electrons):
        notes += (f"{option('n_electrons', n_electrons)} was taken in place of the file's {own}",)
    sizes = counted(molecule.n_orbitals, "orbital")
    if molecule.n_electrons is not None:
        sizes += f" and {counted(molecule.n_electrons, 'electron')}"
    if molecule.shifted_for is not None:
        sizes += ", and right for that number only"
    meaning = "standing for its Jordan-Wigner sum with interleaved spins"
    return molecule, f"{contents.format} with {sizes}, {meaning}", notes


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
