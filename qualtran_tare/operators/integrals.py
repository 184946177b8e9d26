"""A molecule's integrals: checking them, and keeping one of each set of symmetric copies.

Orbitals p ≥ q form the pair p(p+1)/2 + q. The *packed* two-body integrals hold (pq|rs) at the
pair of its two pairs, as in PySCF's eightfold packing.
"""

from typing import Any, NamedTuple

import numpy as np

from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.limits import check_orbitals
from qualtran_tare.spelling import shown

# Copies of an integral may differ by this share of the largest, as programs compute each anew.
COPY_TOLERANCE = 1e-8
_LARGEST = 1e300  # Sums of such integrals still fit a float.
_SYMMETRIES = ((1, 0, 2, 3), (2, 3, 0, 1))  # These two give all eight.
_OTHER_NOTATIONS = {"physicists'": (0, 2, 1, 3), "OpenFermion's": (0, 3, 1, 2)}
MAP_IT_YOURSELF = (
    "build an openfermion.InteractionOperator of them, and pass openfermion.jordan_wigner(operator)"
)


class Integrals(NamedTuple):
    """What a file or another library gives for a molecule, not yet checked."""

    core: Any
    one_body: Any
    two_body: Any
    n_electrons: Any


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
    value = _numbers(core, "core")
    if value.shape:
        raise OperatorError(f"core={shown(core)} is not one number; give the constant energy")
    return float(_real(value, "core")) + 0.0


def checked_one_body(one_body: Any) -> np.ndarray:
    """A symmetric matrix that cannot be changed."""
    matrix = _numbers(one_body, "one_body")
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise OperatorError(
            f"one_body has the shape {matrix.shape}; give one N × N matrix over spatial orbitals, "
            f"or for unrestricted integrals {MAP_IT_YOURSELF}"
        )
    check_orbitals(len(matrix))
    matrix = _real(matrix, "one_body")
    _check_symmetric(matrix, "one_body")
    return _frozen(np.tril(matrix) + np.tril(matrix, -1).T)


def checked_two_body(two_body: Any, n_orbitals: int) -> np.ndarray:
    """Packed integrals that cannot be changed, from any of PySCF's layouts."""
    array = _numbers(two_body, "two_body")
    n_pairs = triangle(n_orbitals)
    full, fourfold, eightfold = (n_orbitals,) * 4, (n_pairs, n_pairs), (triangle(n_pairs),)
    if array.shape not in (full, fourfold, eightfold, (n_orbitals**2,) * 2):
        raise OperatorError(
            f"two_body has the shape {array.shape}, but one_body has {n_orbitals} orbitals; "
            f"give the shape {full}, or packed as by PySCF, {fourfold} or {eightfold}"
        )
    array = _real(array, "two_body")
    if array.shape == eightfold:
        return _frozen(array)
    if array.shape == fourfold:
        _check_symmetric(array, "two_body")
    else:
        array = array.reshape(full)
        _check_eightfold(array)
        p, q = np.tril_indices(n_orbitals)
        array = array[p[:, None], q[:, None], p, q]
    return _frozen(array[np.tri(n_pairs, dtype=bool)])


def largest(array: np.ndarray) -> float:
    """The largest size in a real array, found without a copy of it."""
    return float(max(array.max(), -array.min()))


def _numbers(value: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:  # Fractions, or SymPy's numbers.
            array = array.astype(complex)
        if array.dtype.kind in "iufc":
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise OperatorError(f"{name}={shown(value)} is not numeric; give real numbers")


def _real(array: np.ndarray, name: str) -> np.ndarray:
    real = array.real.astype(float, copy=False)
    size = largest(real)
    if not size <= _LARGEST:
        raise OperatorError(f"{name} holds {size}; give finite numbers of at most {_LARGEST}")
    if np.iscomplexobj(array) and not largest(array.imag) <= COPY_TOLERANCE * size:
        raise OperatorError(
            f"{name} is complex, with an imaginary part of {largest(array.imag)}; "
            f"give the integrals of real orbitals, or {MAP_IT_YOURSELF}"
        )
    return real


def _asymmetry(array: np.ndarray, axes: tuple[int, ...]) -> str:
    """Two entries that differ although these axes swap them, in words, or else nothing."""
    tolerance = COPY_TOLERANCE * largest(array)
    swapped = array.transpose(axes)
    for first in range(len(array)):
        differing = np.argwhere(np.abs(array[first] - swapped[first]) > tolerance)
        if len(differing):
            index = [first, *differing[0].tolist()]
            other = [index[axis] for axis in axes]
            return f"{array[tuple(index)]} at {index} but {array[tuple(other)]} at {other}"
    return ""


def _check_symmetric(matrix: np.ndarray, name: str) -> None:
    if difference := _asymmetry(matrix, (1, 0)):
        raise OperatorError(f"{name} has {difference}; give a symmetric matrix, both halves filled")


def _check_eightfold(array: np.ndarray) -> None:
    def difference(array: np.ndarray) -> str:
        return next(filter(None, (_asymmetry(array, axes) for axes in _SYMMETRIES)), "")

    if not (found := difference(array)):
        return
    for notation, axes in _OTHER_NOTATIONS.items():
        if not difference(array.transpose(axes)):
            raise OperatorError(
                f"two_body has {found}, and seems to be in {notation} notation; "
                f"pass two_body.transpose{axes}, which is chemists' (pq|rs)"
            )
    raise OperatorError(
        f"two_body has {found}; give (pq|rs) of real orbitals with all eight symmetric copies, "
        f"or {MAP_IT_YOURSELF}"
    )


def _frozen(array: np.ndarray) -> np.ndarray:
    # Adding 0 turns −0 into 0, so that equal integrals have equal bytes.
    return np.frombuffer((array + 0.0).tobytes()).reshape(array.shape)
