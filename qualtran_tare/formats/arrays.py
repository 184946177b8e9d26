"""A molecule in the named arrays of a .npz or HDF5 file."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from qualtran_tare.formats.molecular_objects import BY_HAND, DATA_FIELDS, data_integrals
from qualtran_tare.formats.terms import Reading
from qualtran_tare.operators import integrals
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import FROM_CHOLESKY, Integrals, Tell
from qualtran_tare.operators.limits import check_array
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.spelling import option, shown

ZIP_SIGNATURE = b"PK\x03\x04"
_NAMES = {  # In lower case, and without underscores.
    "core": "ecore|enuc|core|coreenergy|constant|nuclearrepulsion",
    "one_body": "h0|h1|h1e|hcore|onebody|onebodyintegrals",
    "two_body": "eri|h2|h2e|g2e|twobody|twobodyintegrals",
    "n_electrons": "nelec|nelecas|nelectrons?",
    "one spin": "(active)?n(alpha|beta)",
    "not needed": "norbs?|norbitals|nmo|ncas|ms2|spin|orbsym",
}


def role(name: str) -> str | None:
    plain = name.rpartition("/")[2].lower().removesuffix("_mo").replace("_", "")
    return next((role for role, names in _NAMES.items() if re.fullmatch(names, plain)), None)


def read_npz(stream: IO[bytes]) -> Reading:
    stream.seek(0)
    with np.load(stream, allow_pickle=False) as arrays:
        if not all(name.endswith(".npy") for name in arrays.zip.namelist()):
            raise OperatorError("the file is a binary archive; unpack it, or save it as text")
        check_array(max(member.file_size for member in arrays.zip.infolist()))
        return read_arrays(arrays, ".npz")


def read_arrays(arrays: Mapping[str, Any], kind: str) -> Reading:
    """Only the arrays that are needed are loaded."""
    notes: list[str] = []
    if {*DATA_FIELDS, "multiplicity"} <= set(arrays):
        given = data_integrals(*(_loaded(arrays[name]) for name in DATA_FIELDS))
        kind = "OpenFermion's MolecularData"
    else:
        given, notation = _named_integrals(arrays, notes.append)
        kind += f" arrays ({notation} notation)"
    one_body = integrals.checked_one_body(given.one_body, notes.append)
    packed = integrals.checked_two_body(given.two_body, len(one_body), notes.append)
    integrals.check_spatial(packed, len(one_body), notes.append)
    return Reading(Molecule(given.core, one_body, packed, given.n_electrons), kind, notes=(*notes,))


def _named_integrals(arrays: Mapping[str, Any], tell: Tell) -> tuple[Integrals, str]:
    """The integrals in chemists' notation, and the notation that they came in."""
    names = defaultdict(list)
    for name in arrays:  # Some call the constant h0, and others the matrix.
        is_constant = name.lower().endswith("h0") and role(name) and np.ndim(arrays[name]) < 2
        names["core" if is_constant else role(name)].append(name)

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
    return Integrals(core, one_body, two_body, n_electrons), notation or "chemists'"


def _loaded(array: Any) -> Any:
    check_array(getattr(array, "nbytes", 0))
    return np.asarray(array)[()]
