"""How large an operator and its file may be, and what counts as zero. See docs/input.md."""

from numbers import Integral

import numpy as np

from qualtran_tare.common.errors import OperatorError

MAX_QUBITS = 100_000
MAX_TERMS = 2_000_000
MAX_LETTERS = 400_000_000  # Qubits × terms: the bytes that the dense labels take.
MAX_FILE_BYTES = 2**29  # Holds what `PauliSum.write` makes of the largest operator.
MAX_ARRAY_BYTES = 2**32  # Twice the unpacked integrals of the largest molecule.
MAX_LINE_LENGTH = 200_000_000
MAX_NESTING = 50
MAX_MATRIX_ENTRIES = 2**26
MAX_ORBITALS = 128
MAX_DETERMINANT_ORBITALS = 256
MAX_AMPLITUDES = 2**16  # Those of a state that get gates.


def check_limit(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise OperatorError(f"{count:,} {what} are past the limit of {limit:,}; {remedy}")


def check_size(n_qubits: int, n_terms: int) -> None:
    """Refuse an operator whose labels would be too large, before they are built."""
    if n_qubits > MAX_QUBITS or n_terms > MAX_TERMS or n_qubits * n_terms > MAX_LETTERS:
        check_limit(n_qubits, MAX_QUBITS, "qubits", "number the qubits from 0, without gaps")
        check_limit(n_terms, MAX_TERMS, "or more terms", "split the operator")
        what = f"letters ({n_qubits:,} qubits × {n_terms:,} terms)"
        check_limit(n_qubits * n_terms, MAX_LETTERS, what, "split the operator")


def check_matrix(n_patterns: int, n_qubits: int) -> None:
    """Refuse a matrix that is too large. Each pattern of X and Y has an entry in each row."""
    if n_patterns << n_qubits > MAX_MATRIX_ENTRIES:
        raise OperatorError(
            f"the matrix has {n_patterns:,} × 2^{n_qubits} entries, past the limit of "
            f"{MAX_MATRIX_ENTRIES:,}; use fewer qubits, or work with the terms"
        )


def check_orbitals(n_orbitals: int) -> None:
    """Refuse a molecule that is too large, before its integrals are read."""
    check_limit(n_orbitals, MAX_ORBITALS, "orbitals", "choose a smaller active space")


def check_array(size: int) -> None:
    check_limit(size, MAX_ARRAY_BYTES, "bytes of one array", "choose a smaller active space")


def check_bytes(size: int, remedy: str = "split the operator") -> None:
    """Refuse a file or dataset that is too large, before it is read."""
    check_limit(size, MAX_FILE_BYTES, "or more bytes", remedy)


# A few dozen roundings of a float. docs/input.md states the same number.
ROUNDING = 1e-14


def without_noise(sums: np.ndarray, sizes: np.ndarray | float) -> np.ndarray:
    """The sums, with 0 for each that is only rounding. `sizes` adds up its summands' sizes.

    >>> without_noise(np.array([0.1 + 0.2 - 0.3, 1e-30]), np.array([0.6, 1e-30])).tolist()
    [0.0, 1e-30]
    """
    return np.where(np.abs(sums) <= ROUNDING * sizes, 0.0, sums)


def is_index(value: object) -> bool:
    """Whether the value is a whole number that can count or number qubits."""
    return isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < 2**63
