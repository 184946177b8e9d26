"""HDF5: HamLib's datasets of OpenFermion's text, and arrays of integrals."""

import io
import posixpath
from typing import IO, Any

import numpy as np

from qualtran_tare.formats.arrays import read_arrays, role
from qualtran_tare.formats.terms import Reading
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.limits import check_bytes
from qualtran_tare.spelling import option, shown

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KEYS_SHOWN = 100


def read_hdf5(stream: IO[bytes], key: str | None, takes_terms: bool) -> Reading | None:
    """The terms in the dataset that `key` names, or without one the file's integrals."""
    try:
        import h5py
    except ImportError:
        raise OperatorError("reading HDF5 needs h5py; install it: pip install h5py") from None
    with h5py.File(stream, "r") as file:
        names: list[str] = []
        file.visit(names.append)
        keys = [name for name in names if file.get(name, getclass=True) is h5py.Dataset]
        if {"mo_2e_int", "nucleus"} <= set(names):
            raise OperatorError(
                "this is a TREXIO file; make a FCIDUMP of it with trexio-tools: "
                "trexio convert-to -t fcidump -o FCIDUMP FILE"
            )
        if key is None:
            numeric = [name for name in keys if file[name].dtype.kind not in "SO"]
            if numeric == keys or {"one_body", "two_body"} & set(map(role, numeric)):
                return read_arrays(_arrays(file, keys), "HDF5")
        if not takes_terms:
            return None
        name = posixpath.normpath(key or ".").strip("/")
        if name not in keys:
            raise _key_error(key, keys)
        dataset = file[name]
        if not h5py.check_string_dtype(dataset.dtype) or dataset.size != 1 or dataset.external:
            raise OperatorError(
                f"dataset {shown(key)} is not one string; pick another key, or none for integrals"
            )
        check_bytes(_size(dataset, stream))
        value = dataset[()]
        content = bytes(value.item() if dataset.shape else value)
        width = np.asarray(dataset.attrs.get("nqubits")).squeeze().tolist()
    reading = read_text(Text(io.BytesIO(content)), None)
    reading = reading._replace(format=f"HDF5 dataset {shown(key)} with {reading.format}")
    return reading if width is None else reading._replace(width=width)


def _arrays(file: Any, keys: list[str]) -> dict[str, Any]:
    """The datasets, unread, and the attributes beside them. No other file is opened."""
    arrays = {key: file[key] for key in keys if not (file[key].external or file[key].is_virtual)}
    for group in {file, *(dataset.parent for dataset in arrays.values())}:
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


def _key_error(key: str | None, keys: list[str]) -> OperatorError:
    listed = ", ".join(map(repr, keys[:_KEYS_SHOWN])) or "(the file has none)"
    if len(keys) > _KEYS_SHOWN:
        listed += f" and {len(keys) - _KEYS_SHOWN:,} more"
    problem = "an HDF5 file needs a key" if key is None else f"there is no dataset {shown(key)}"
    return OperatorError(f"{problem}; pick one with {option('key')}, among {listed}")
