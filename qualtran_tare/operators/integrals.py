"""A molecule's integrals: checking them, and keeping one of each set of symmetric copies.

Orbitals p ≥ q form the pair p(p+1)/2 + q. The *packed* two-body integrals hold (pq|rs) at the
pair of its two pairs, as in PySCF's eightfold packing.
"""

import warnings
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.limits import check_orbitals

# Copies of an integral may differ by this share of the largest, as programs compute each anew.
COPY_TOLERANCE = 1e-8
# Up to this share they are averaged, with a note. In diffuse bases PySCF's differ by 2e-5.
AVERAGED_TOLERANCE = 1e-4
_LARGEST = 1e300  # Sums of such integrals still fit a float.
_SYMMETRIES: dict[int, Any] = {2: [(1, 0)], 4: [(1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)]}
# The axes that turn each into (pq|rs). OpenFermion keeps (ps|qr) at [p, q, r, s].
NOTATIONS = {"chemists'": (0, 1, 2, 3), "physicists'": (0, 2, 1, 3), "OpenFermion's": (0, 3, 1, 2)}
# Without get_fermion_operator, OpenFermion would take the operator to be Hermitian.
TO_QUBITS = "openfermion.jordan_wigner(openfermion.get_fermion_operator(operator))"
MAP_IT_YOURSELF = f"build an openfermion.InteractionOperator of them, and pass {TO_QUBITS}"
FOURFOLD = "complex orbitals, where (pq|rs) equals only (rs|pq), (qp|sr) and (sr|qp)"
AVERAGED = "symmetric copies in {} differ by up to {:.2g}, and were averaged as rounding"
FROM_CHOLESKY = "for Cholesky vectors L, two_body is numpy.einsum('xpq,xrs->pqrs', L, L)"

Tell = Callable[[str], object]  # Takes what the user must hear of.


class Integrals(NamedTuple):
    """What a file or another library gives for a molecule, not yet checked."""

    core: Any
    one_body: Any
    two_body: Any
    n_electrons: Any
    unpaired: Any = 0


def triangle(n: Any) -> Any:
    """The number of pairs among n things."""
    return n * (n + 1) // 2


def pair(p: Any, q: Any) -> Any:
    """The number of the pair, in either order. Takes arrays too."""
    return triangle(np.maximum(p, q)) + np.minimum(p, q)


def position(p: Any, q: Any, r: Any, s: Any) -> Any:
    """Where (pq|rs) is among the packed integrals."""
    return pair(pair(p, q), pair(r, s))


def orbitals_at(positions: np.ndarray, n_orbitals: int) -> np.ndarray:
    """A row (p, q, r, s) for each position, with p ≥ q, r ≥ s and the larger pair first."""
    pairs = np.column_stack(np.tril_indices(n_orbitals))
    starts = triangle(np.arange(len(pairs)))
    first = np.searchsorted(starts, positions, side="right") - 1
    return np.hstack([pairs[first], pairs[positions - starts[first]]])


def multiplicities(orbitals: np.ndarray) -> np.ndarray:
    """How many copies the integral of each row (p, q, r, s) has."""
    p, q, r, s = orbitals.T
    return (1 + (p != q)) * (1 + (r != s)) * (1 + ((p != r) | (q != s)))


def unpacked(packed: np.ndarray, n_orbitals: int) -> np.ndarray:
    """The array of (pq|rs) at [p, q, r, s]."""
    pairs = pair(*np.indices((n_orbitals, n_orbitals)))
    full = np.empty((n_orbitals,) * 4)
    for p in range(n_orbitals):
        full[p] = packed[pair(pairs[p, :, None, None], pairs)]
    full.flags.writeable = False
    return full


def checked_core(core: Any) -> float:
    value = real_array(core, "core")
    if value.size != 1:
        raise OperatorError(f"core={shown(core)} is not one number; give the constant energy")
    return value.item() + 0.0


def checked_one_body(one_body: Any, tell: Tell = warnings.warn) -> np.ndarray:
    """A symmetric matrix that cannot be changed."""
    matrix = real_array(one_body, "one_body")
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise OperatorError(
            f"one_body has the shape {matrix.shape}; give one N × N matrix over spatial orbitals, "
            f"or for unrestricted integrals {MAP_IT_YOURSELF}"
        )
    check_orbitals(len(matrix))
    matrix = _symmetric(matrix, "one_body", tell)
    return _frozen(np.tril(matrix) + np.tril(matrix, -1).T)


def checked_two_body(two_body: Any, n_orbitals: int, tell: Tell = warnings.warn) -> np.ndarray:
    """Packed integrals that cannot be changed, from any of PySCF's layouts."""
    array = real_array(two_body, "two_body")
    n_pairs = triangle(n_orbitals)
    full, by_pairs, packed = (n_orbitals,) * 4, (n_pairs, n_pairs), (triangle(n_pairs),)
    if array.shape == packed:
        return _frozen(array)
    if array.shape == by_pairs:
        array = _symmetric(array, "two_body", tell)
    elif array.shape in (full, (n_orbitals**2,) * 2):
        p, q = np.tril_indices(n_orbitals)
        array = _symmetric(array.reshape(full), "two_body", tell)[p[:, None], q[:, None], p, q]
    else:
        raise OperatorError(
            f"two_body has the shape {array.shape}, but one_body has {n_orbitals} orbitals; give "
            f"the shape {full}, or packed as by PySCF, {by_pairs} or {packed}; {FROM_CHOLESKY}; "
            f"for unrestricted integrals, {MAP_IT_YOURSELF}"
        )
    return _frozen(array[np.tri(n_pairs, dtype=bool)])


def notation(array: np.ndarray) -> str | None:
    """The notation in which the array has the eight symmetries of real orbitals, if there is one.

    If two fit, then every order of the axes gives the same array.
    """
    for tolerance, (name, axes) in product((COPY_TOLERANCE, AVERAGED_TOLERANCE), NOTATIONS.items()):
        if not _asymmetry(array.transpose(axes), tolerance):
            return name
    return None


def check_real_orbitals(array: np.ndarray, name: str) -> None:
    """A contact force between complex orbitals has eight symmetries too, in the wrong notation.

    There the Coulomb integrals pass for exchange integrals, and zeros take their place.
    """
    chemists, noise = array.transpose(NOTATIONS[name]), AVERAGED_TOLERANCE * max_abs(array)
    coulomb, exchange = (np.abs(np.einsum(f"{axes}->pq", chemists)) for axes in ("ppqq", "pqpq"))
    if (coulomb <= exchange + noise).all() and ((coulomb <= noise) & (noise < exchange)).any():
        raise OperatorError(
            f"two_body fits real orbitals in {name} notation, and complex orbitals, such as plane "
            f"waves, in another; if they are real, give Molecule two_body.transpose"
            f"{NOTATIONS[name]}, and otherwise {MAP_IT_YOURSELF}"
        )


def check_spatial(packed: np.ndarray, n_orbitals: int, tell: Tell) -> None:
    """Remarks if the orbitals come in pairs with one density and no exchange between them."""
    half, odd = divmod(n_orbitals, 2)
    k = np.arange(half)
    for kept, (p, q) in {"::2": (2 * k, 2 * k + 1), f":{half}": (k, k + half)}.items():
        own = packed[position(p, p, p, p)]
        others = packed[[position(p, p, q, q), position(q, q, q, q), position(p, q, p, q)]]
        if not odd and (abs(others - [own, own, 0 * own]) < AVERAGED_TOLERANCE * abs(own)).all():
            tell(
                f"these look like {n_orbitals} spin orbitals, and each was given two spins again; "
                f"if so, keep one spin of this molecule m with Molecule(m.core, m.one_body[{kept}, "
                f"{kept}], m.two_body[{kept}, {kept}, {kept}, {kept}], m.n_electrons)"
            )
            return


def max_abs(array: np.ndarray) -> float:
    """The largest size in a real array, found without a copy of it."""
    return float(max(array.max(initial=0), -array.min(initial=0)))


def real_array(value: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:  # Fractions, or SymPy's numbers.
            array = array.astype(complex)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in "iufc":
        raise OperatorError(f"{name}={shown(value)} is not numeric; give real numbers")
    real = array.real.astype(float, copy=False)
    size = max_abs(real)
    if not size <= _LARGEST:
        raise OperatorError(f"{name} holds {size}; give finite numbers of at most {_LARGEST}")
    if np.iscomplexobj(array) and not max_abs(array.imag) <= COPY_TOLERANCE * size:
        raise OperatorError(
            f"{name} is complex, with an imaginary part of {max_abs(array.imag)}; "
            f"give the integrals of real orbitals, or {MAP_IT_YOURSELF}"
        )
    return real


def _asymmetry(array: np.ndarray, share: float) -> str:
    """Two copies that differ by more than this share of the largest, in words, or else nothing."""
    tolerance = share * max_abs(array)
    for axes, first in product(_SYMMETRIES[array.ndim], range(len(array))):
        gaps = array[first] - array.transpose(axes)[first]
        if max_abs(gaps) > tolerance:
            index = [first, *np.argwhere(np.abs(gaps) > tolerance)[0].tolist()]
            other = [index[axis] for axis in axes]
            return f"{array[tuple(index)]} at {index} but {array[tuple(other)]} at {other}"
    return ""


def _symmetric(array: np.ndarray, name: str, tell: Tell) -> np.ndarray:
    """The array if its copies agree, and their means if they differ by rounding."""
    if not (found := _asymmetry(array, COPY_TOLERANCE)):
        return array
    if array.ndim == 4 and (other := notation(array)) and other != "chemists'":
        check_real_orbitals(array, other)
        raise OperatorError(
            f"two_body has {found}, and seems to be in {other} notation; "
            f"pass two_body.transpose{NOTATIONS[other]}, which is chemists' (pq|rs)"
        )
    if found := _asymmetry(array, AVERAGED_TOLERANCE):
        wanted = "a symmetric matrix, both halves filled, or for other integrals"
        if array.ndim == 4:
            wanted = f"all eight symmetric copies, or for other integrals, as of {FOURFOLD},"
        raise OperatorError(f"{name} has {found}; give {wanted} {MAP_IT_YOURSELF}")
    symmetries = _SYMMETRIES[array.ndim]
    tell(AVERAGED.format(name, max(max_abs(array - array.transpose(a)) for a in symmetries)))
    for axes in symmetries:
        array = (array + array.transpose(axes)) / 2
    return array


def _frozen(array: np.ndarray) -> np.ndarray:
    # Adding 0 turns −0 into 0, so that equal integrals have equal bytes.
    return np.frombuffer((array + 0.0).tobytes()).reshape(array.shape)
