"""From a sum of Pauli strings to its matrix, and back. Qubit 0 is the most significant bit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, issparse

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.arithmetic import CheckedTerms, merged
from qualtran_tare.operators.limits import check_matrix, check_size, without_noise
from qualtran_tare.operators.strings import Pauli, parse, spell

_POWERS_OF_MINUS_I = (1, -1j, -1, 1j)


def sparse_matrix(terms: Sequence[tuple[str, complex]], n_qubits: int) -> csr_array:
    """Terms that flip the same qubits share one entry in each row."""
    by_flips = defaultdict(list)
    for label, coefficient in terms:
        by_flips[parse(label).x].append((label, coefficient))
    check_matrix(len(by_flips), n_qubits)
    size = 2**n_qubits
    values = np.zeros((size, len(by_flips)), dtype=complex)
    for k, group in enumerate(by_flips.values()):
        values[:, k] = sum(coefficient * _row_phases(label) for label, coefficient in group)
    columns = np.arange(size, dtype=np.int32)[:, None] ^ np.array(list(by_flips), dtype=np.int32)
    row_starts = np.arange(size + 1, dtype=np.int32) * len(by_flips)
    matrix = csr_array((values.ravel(), columns.ravel(), row_starts), shape=(size, size))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _row_phases(label: str) -> np.ndarray:
    """The one non-zero entry in each row of a Pauli string."""
    phases = np.array([_POWERS_OF_MINUS_I[label.count("Y") % 4]])
    for letter in reversed(label):
        phases = np.concatenate([phases, -phases if letter in "YZ" else phases])
    return phases


def matrix_terms(matrix: Any) -> CheckedTerms:
    """The string with masks x and z has i^|x & z|·(−1)^|z & c| in column c and row c ^ x.

    So the entries that share one x give the coefficients of every z, by a Walsh-Hadamard transform.
    """
    entries, n_qubits = _entries(matrix)
    flips = entries.row ^ entries.col
    order = np.argsort(flips, kind="stable")
    patterns, starts = np.unique(flips[order], return_index=True)
    check_matrix(len(patterns), n_qubits)
    terms: list[tuple[str, complex]] = []
    groups = list(zip(patterns.tolist(), np.split(order, starts[1:])))
    for x, members in tracked(groups, "Finding Pauli strings"):
        by_column = np.zeros(2**n_qubits, dtype=complex)
        np.add.at(by_column, entries.col[members], entries.data[members])
        means = _signed_means(by_column)
        masks = np.flatnonzero(means)
        check_size(n_qubits, len(terms) + len(masks))
        for z, mean in zip(masks.tolist(), means[masks].tolist()):
            phase = _POWERS_OF_MINUS_I[(x & z).bit_count() % 4]
            terms.append((spell(Pauli(x, z), n_qubits), mean * phase))
    return merged(terms)


def _entries(matrix: Any) -> tuple[coo_array, int]:
    """The non-zero entries, and the number of qubits."""
    array = matrix if issparse(matrix) else _dense(matrix)
    size = max(array.shape, default=0)
    n_qubits = max(1, (size - 1).bit_length())
    if array.shape != (2**n_qubits,) * 2:
        raise OperatorError(
            f"the matrix has the shape {array.shape}; give a square one whose size is a power of "
            f"two, for example by padding it with zeros to {2**n_qubits} × {2**n_qubits}"
        )
    check_matrix(1 if issparse(array) else size, n_qubits)
    # SciPy takes neither half floats nor objects.
    entries = coo_array(array if issparse(array) else array.astype(complex, copy=False), copy=True)
    entries.eliminate_zeros()
    if len(faults := np.flatnonzero(~np.isfinite(entries.data))):
        k = faults[0]
        raise OperatorError(
            f"the matrix has {entries.data[k]} at [{entries.row[k]}, {entries.col[k]}]; "
            "give finite numbers"
        )
    return entries, n_qubits


def _dense(matrix: Any) -> np.ndarray:
    if hasattr(matrix, "reverse_qargs"):
        raise OperatorError(
            "Qiskit's matrices have their qubits in the reverse of our order; "
            "pass PauliSum.from_matrix(operator.reverse_qargs().data)"
        )
    try:
        array = np.asarray(matrix)
        if array.ndim and array.dtype.kind in "biufcO":
            return array.astype(complex) if array.dtype.kind == "O" else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise OperatorError(
        f"{shown(matrix)} is not a matrix of numbers; pass a NumPy array or a SciPy sparse matrix"
    )


def _signed_means(values: np.ndarray) -> np.ndarray:
    """For each z, the mean over c of (−1)^|z & c|·values[c]. It overwrites the values."""
    values /= len(values)
    size = np.abs(values).sum()
    for bit in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 2**bit).swapaxes(0, 1)
        low[:], high[:] = low + high, low - high
    return without_noise(values.real, size) + 1j * without_noise(values.imag, size)
