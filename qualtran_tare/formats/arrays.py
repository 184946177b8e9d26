"""Files of named arrays, .npz and HDF5: a molecule's integrals, or HamLib's datasets of text."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import islice
from typing import IO, Any

import numpy as np

from qualtran_tare.common.checks import is_real
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.molecular_objects import BY_HAND, DATA_FIELDS, data_integrals
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators import integrals
from qualtran_tare.operators.integrals import FROM_CHOLESKY, Integrals, Tell
from qualtran_tare.operators.limits import check_array, check_bytes
from qualtran_tare.operators.molecule import Molecule

ZIP_SIGNATURE = b"PK\x03\x04"
_NAMES = {  # In lower case, and without underscores.
    "core": "ecore|enuc|core|coreenergy|constant|nuclearrepulsion",
    "one_body": "h0|h1|h1e|hcore|onebody|onebodyintegrals",
    "two_body": "eri|h2|h2e|g2e|twobody|twobodyintegrals",
    "n_electrons": "nelec|nelecas|nelectrons?",
    "one spin": "(active)?n(alpha|beta)",
    "unpaired": "ms2|spin",
    "not needed": "norbs?|norbitals|nmo|ncas|orbsym",
}
_ONCE = ("core", "one_body", "two_body")
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KEYS_SHOWN = 100
_IF_PAULIS = (
    "if the arrays hold Pauli strings, load them and pass "
    "PauliSum.from_terms(zip(labels, coefficients)), with each label as a str"
)


def _role(name: str) -> str | None:
    plain = name.rpartition("/")[2].lower().removesuffix("_mo").replace("_", "")
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, plain)), None)


def read_npz(stream: IO[bytes]) -> Contents:
    stream.seek(0)
    with np.load(stream, allow_pickle=False) as arrays:
        if not all(name.endswith(".npy") for name in arrays.zip.namelist()):
            raise OperatorError("the file is a binary archive; unpack it, or save it as text")
        check_array(max(member.file_size for member in arrays.zip.infolist()))
        return _read_arrays(arrays, ".npz")


def _read_arrays(arrays: Mapping[str, Any], kind: str) -> Contents:
    """Only the arrays that are needed are loaded."""
    notes: list[str] = []
    if set(DATA_FIELDS) <= set(arrays):
        given = data_integrals(*(_loaded(arrays[name]) for name in DATA_FIELDS))
        kind = "OpenFermion's MolecularData"
    else:
        given, notation = _named_integrals(arrays, notes.append)
        kind += f" arrays ({notation} notation)"
    one_body = integrals.checked_one_body(given.one_body, notes.append)
    packed = integrals.checked_two_body(given.two_body, len(one_body), notes.append)
    integrals.check_spatial(packed, len(one_body), notes.append)
    molecule = Molecule(given.core, one_body, packed, given.n_electrons, unpaired=given.unpaired)
    return Contents(molecule, kind, notes=(*notes,))


def _named_integrals(arrays: Mapping[str, Any], tell: Tell) -> tuple[Integrals, str]:
    """The integrals in chemists' notation, and the notation that they came in."""
    names = defaultdict(list)
    for name in arrays:  # Some call the constant h0, and others the matrix.
        is_constant = name.lower().endswith("h0") and _role(name) and np.ndim(arrays[name]) < 2
        names["core" if is_constant else _role(name)].append(name)

    if not names["one_body"] + names["two_body"]:
        raise OperatorError(
            f"none of the arrays {shown(list(arrays))} has the name of an integral; {_IF_PAULIS}, "
            f"and if they hold a molecule, name them one_body and two_body, or pass {BY_HAND}"
        )

    def only(role: str) -> Any:
        if len(names[role]) != 1:
            raise OperatorError(
                f"{len(names[role])} of the arrays {shown(names[role] or list(arrays))} stand for "
                f"{role}; give that name to one, or load them and pass {BY_HAND}; {FROM_CHOLESKY}"
            )
        return integrals.real_array(_loaded(arrays[names[role][0]]), role)

    one_body = integrals.checked_one_body(only("one_body"), tell)
    two_body, full, notation = only("two_body"), one_body.shape * 2, None
    if two_body.shape in (full, (one_body.size,) * 2):
        two_body = two_body.reshape(full)
        if notation := integrals.notation(two_body):
            integrals.check_real_orbitals(two_body, notation)
            two_body = two_body.transpose(integrals.NOTATIONS[notation])
    if not names["core"]:
        tell("no array is named ecore, so 0 was taken as the core energy")
    if names[None]:
        tell(f"{shown(names[None])} were passed over, and the orbitals taken as orthonormal")
    counts = {np.sum(_loaded(arrays[name])).item() for name in names["n_electrons"]}
    if len(names["one spin"]) == 2:
        counts.add(sum(_loaded(arrays[name]).item() for name in names["one spin"]))
    n_electrons = next((n for n in range(2 * len(one_body) + 1) if counts == {n}), None)
    if n_electrons is None and (given := names["n_electrons"] + names["one spin"]):
        tell(f"{shown(given)} give no usable count of electrons; pass {option('n_electrons')}")
    core = only("core") if names["core"] else 0.0
    found = Integrals(core, one_body, two_body, n_electrons, _unpaired(arrays, names))
    return found, notation or "chemists'"


def _unpaired(arrays: Mapping[str, Any], names: Mapping[str | None, list[str]]) -> int:
    """From the electrons of each spin, or from their difference."""
    arrays_and_numbers = {"one spin": (2, 2), "n_electrons": (1, 2), "unpaired": (1, 1)}
    for role, wanted in arrays_and_numbers.items():
        counts = [count for name in names[role] for count in np.ravel(_loaded(arrays[name]))]
        if (len(names[role]), len(counts)) == wanted and all(map(is_real, counts)):
            return int(abs(float(counts[0]) - sum(map(float, counts[1:]))))
    return 0


def _loaded(array: Any) -> Any:
    if isinstance(array, OperatorError):
        raise array
    check_array(getattr(array, "nbytes", 0))
    return np.asarray(array)[()]


def is_hdf5(stream: IO[bytes], size: int) -> bool:
    """The signature may follow a user block of 512 bytes, or of twice or four times that, ..."""
    for start in (0, *(2**k for k in range(9, size.bit_length()))):
        stream.seek(start)
        if stream.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE:
            return True
    return False


def read_hdf5(stream: IO[bytes], key: str | None, takes_terms: bool) -> Contents | None:
    """The terms in the dataset that `key` names, or without one the file's integrals."""
    try:
        import h5py
    except ImportError:
        raise OperatorError("reading HDF5 needs h5py; install it: pip install h5py") from None
    with h5py.File(stream, "r") as file:
        datasets = _datasets(file)
        if "mo_2e_int" in list(file) and "nucleus" in list(file):
            raise OperatorError(
                "this is a TREXIO file; make a FCIDUMP of it with trexio-tools: "
                "trexio convert-to -t fcidump -o FCIDUMP FILE"
            )
        single = [name for name, data in datasets.items() if getattr(data, "size", 0) == 1]
        texts = [name for name in single if h5py.check_string_dtype(datasets[name].dtype)]
        roles = {_role(name) for name in datasets.keys() - texts}
        if key is None and (not texts or roles & {"one_body", "two_body"}):
            return _read_arrays(_with_attributes(file, datasets), "HDF5")
        if not takes_terms:
            return None
        name = posixpath.normpath(key or ".").strip("/")
        if name not in datasets:
            problem = f"there is no dataset {shown(key)}" if key else "an HDF5 file needs a key"
            listed = ", ".join(map(repr, islice(datasets, _KEYS_SHOWN))) or "none"
            raise OperatorError(
                f"{problem}; pick one of {len(datasets):,} with {option('key')}, among {listed}"
            )
        if isinstance(dataset := datasets[name], OperatorError):
            raise dataset
        if name not in texts:
            raise OperatorError(
                f"dataset {shown(key)} is not one string; pick another key, or none for "
                f"integrals, or {_IF_PAULIS}"
            )
        check_bytes(_size(dataset, stream))
        value = dataset[()]
        content = bytes(value.item() if dataset.shape else value)
        width = np.asarray(dataset.attrs.get("nqubits")).squeeze().tolist()
    contents = read_text(Text(io.BytesIO(content)), None)
    contents = contents._replace(format=f"HDF5 dataset {shown(key)} with {contents.format}")
    return contents if width is None else contents._replace(width=width)


def _datasets(file: Any) -> dict[str, Any]:
    """Each dataset, unread, under all its names. One in another file has an error in its place."""
    import h5py

    paths: list[bytes] = []
    file.id.links.visit(paths.append)
    links = {path.decode(errors="replace"): file.get(path, getlink=True) for path in paths}
    leads_out = any(isinstance(link, h5py.ExternalLink) for link in links.values())
    datasets: dict[str, Any] = {}
    for name, link in links.items():
        may_be_outside = leads_out and not isinstance(link, h5py.HardLink)
        found = None if may_be_outside else file.get(name)
        if isinstance(found, h5py.Dataset) and not (found.external or found.is_virtual):
            datasets[name] = found
        elif not isinstance(found, h5py.Group | h5py.Datatype):
            problem = f"{shown(name)} is a link that may lead out of the file, and is not followed"
            datasets[name] = OperatorError(f"{problem}; copy the data into its place")
    return datasets


def _with_attributes(file: Any, datasets: dict[str, Any]) -> dict[str, Any]:
    """The datasets, and the attributes beside them. A link and its target count once."""
    named = {dataset: name for name, dataset in datasets.items() if _role(name) in _ONCE}
    arrays = {name: data for name, data in datasets.items() if named.get(data, name) == name}
    for group in {file, *(file[posixpath.dirname(name) or "/"] for name in datasets)}:
        arrays |= {posixpath.join(group.name, name): value for name, value in group.attrs.items()}
    return arrays


def _size(dataset: Any, stream: IO[bytes]) -> int:
    """The string's length, found without reading it."""
    if dataset.dtype.kind == "S":
        return dataset.dtype.itemsize
    # A variable-length string is stored as its length and an address. It is never compressed.
    offset = dataset.id.get_offset()
    if offset is None:
        return stream.seek(0, 2)
    stream.seek(offset)
    return int.from_bytes(stream.read(4), "little")
