"""HDF5: HamLib's datasets of OpenFermion's text, and the files of OpenFermion's MolecularData."""

import io
import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from qualtran_tare.formats.molecular_objects import DATA_FIELDS, data_integrals
from qualtran_tare.formats.terms import Reading
from qualtran_tare.formats.text import Text, read_text
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import Integrals
from qualtran_tare.operators.limits import check_bytes, check_orbitals
from qualtran_tare.spelling import option, shown

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KEYS_SHOWN = 100


@contextmanager
def _opened(stream: IO[bytes]) -> Iterator[tuple[Any, list[str]]]:
    """The file, and the keys of its own datasets."""
    try:
        import h5py
    except ImportError:
        raise OperatorError("reading HDF5 needs h5py; install it: pip install h5py") from None
    try:
        with h5py.File(stream, "r") as file:
            names: list[str] = []
            file.visit(names.append)
            yield file, [name for name in names if file.get(name, getclass=True) is h5py.Dataset]
    except OperatorError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as problem:
        raise OperatorError(f"the HDF5 file is damaged ({problem}); get a new copy") from None


def molecular_data(stream: IO[bytes]) -> Integrals | None:
    """The integrals, if a MolecularData saved the file."""
    with _opened(stream) as (file, keys):
        if not set(DATA_FIELDS) <= set(keys):
            return None
        return data_integrals(*(_numbers(file[name]) for name in DATA_FIELDS))


def _numbers(dataset: Any) -> Any:
    """The dataset's values, or None for the False that stands for a value not yet computed."""
    check_orbitals(max(dataset.shape, default=0))
    is_own = not (dataset.external or dataset.is_virtual)
    return dataset[()] if dataset.dtype.kind in "iufc" and dataset.ndim <= 4 and is_own else None


def read_dataset(stream: IO[bytes], key: str | None) -> Reading:
    """The terms in the dataset that `key` names."""
    with _opened(stream) as (file, keys):
        import h5py

        name = posixpath.normpath(key or ".").strip("/")
        if name not in keys:
            raise _key_error(key, keys)
        dataset = file[name]
        if not h5py.check_string_dtype(dataset.dtype) or dataset.size != 1 or dataset.external:
            raise OperatorError(f"dataset {shown(key)} is not one string; pick another key")
        check_bytes(_size(dataset, stream))
        value = dataset[()]
        content = bytes(value.item() if dataset.shape else value)
        width = np.asarray(dataset.attrs.get("nqubits")).squeeze().tolist()
    reading = read_text(Text(io.BytesIO(content)), None)
    reading = reading._replace(format=f"HDF5 dataset {shown(key)} with {reading.format}")
    return reading if width is None else reading._replace(width=width)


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
