"""A molecule's Pauli sum, from its form in `majoranas`. Each string is made once."""

import math
from collections.abc import Iterator

import numpy as np

from qualtran_tare.operators.arithmetic import CheckedTerms
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.integrals import multiplicities, orbitals_at, position
from qualtran_tare.operators.limits import MAX_LETTERS, MAX_TERMS, check_limit, without_noise
from qualtran_tare.operators.majoranas import one_body_coefficients
from qualtran_tare.progress import tracked

# A letter is its place in IXYZ. Then a·b = i^_PHASES[a, b]·(a ^ b).
_LETTERS = np.frombuffer(b"IXYZ", dtype=np.uint8)
_PHASES = np.array([[0, 0, 0, 0], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]], dtype=np.uint8)
_BATCH = 20_000
_UP, _DOWN = 0, 1

# Terms c·Q(a,b)·Q(c,d)...: a row of spin orbitals (a, b, c, d, ...) for each, and the c.
_Products = tuple[np.ndarray, np.ndarray]


def jordan_wigner_terms(constant: float, one_body: np.ndarray, packed: np.ndarray) -> CheckedTerms:
    """The identity, the one-body terms, and then the two-body terms."""
    n_orbitals = len(one_body)
    copies = _all_copies(packed, n_orbitals)
    kinds = [
        _identity(constant, packed, n_orbitals),
        *_one_body(one_body_coefficients(one_body, packed)),
        *_same_spin(copies, packed, n_orbitals),
        (2 * copies + [_UP, _UP, _DOWN, _DOWN], packed[position(*copies.T)] / 4),
    ]
    kinds = [(modes[values != 0], values[values != 0]) for modes, values in kinds]
    _check_count(sum(len(values) for _, values in kinds), n_orbitals)
    batches = [
        (modes[start : start + _BATCH], values[start : start + _BATCH])
        for modes, values in kinds
        for start in range(0, len(values), _BATCH)
    ]
    if not batches:
        raise OperatorError("the operator is zero: so is every integral; give one that is not")
    majoranas = _majoranas(2 * n_orbitals)
    return CheckedTerms(
        term for batch in tracked(batches, "Mapping to qubits") for term in _terms(batch, majoranas)
    )


def _check_count(n_terms: int, n_orbitals: int) -> None:
    limit = min(MAX_TERMS, MAX_LETTERS // (2 * n_orbitals))
    remedy = "encode the Molecule itself, as Molecule.read gives it, or take fewer orbitals"
    check_limit(n_terms, limit, "or more Pauli strings of this molecule", remedy)


def _all_copies(packed: np.ndarray, n_orbitals: int) -> np.ndarray:
    """Each (p, q, r, s) whose integral is not zero. Each gives a string with opposite spins."""
    _check_count(int(np.count_nonzero(packed)), n_orbitals)
    rows = orbitals_at(np.flatnonzero(packed), n_orbitals)
    _check_count(int(multiplicities(rows).sum()), n_orbitals)
    for swap in ([1, 0, 2, 3], [0, 1, 3, 2], [2, 3, 0, 1]):
        rows = np.concatenate([rows, rows[:, swap]])
    return _distinct(rows, n_orbitals)


def _distinct(rows: np.ndarray, n_orbitals: int) -> np.ndarray:
    shape = (n_orbitals,) * 4
    numbers = np.unique(np.ravel_multi_index(tuple(rows.T), shape))
    return np.column_stack(np.unravel_index(numbers, shape))


def _identity(constant: float, packed: np.ndarray, n_orbitals: int) -> _Products:
    """Each Q is its own inverse, which adds ¼ Σ (pq|pq) to the constant."""
    p, q = np.indices((n_orbitals, n_orbitals)).reshape(2, -1)
    summands = np.append(packed[position(p, q, p, q)] / 4, constant)
    value = without_noise(np.array([math.fsum(summands)]), np.abs(summands).sum())
    return np.zeros((1, 0), dtype=int), value


def _one_body(coefficients: np.ndarray) -> Iterator[_Products]:
    orbitals = np.indices(coefficients.shape).reshape(2, -1).T
    for spin in (_UP, _DOWN):
        yield 2 * orbitals + spin, coefficients.ravel() / 2


def _same_spin(copies: np.ndarray, packed: np.ndarray, n_orbitals: int) -> Iterator[_Products]:
    """Swapping q and s only turns the sign, and products with p = r or q = s alone cancel."""
    rows = copies[(copies[:, 0] < copies[:, 2]) & (copies[:, 1] != copies[:, 3])]
    rows[:, [1, 3]] = np.sort(rows[:, [1, 3]], axis=1)
    rows = _distinct(rows, n_orbitals)
    p, q, r, s = rows.T
    direct, exchanged = packed[position(p, q, r, s)], packed[position(p, s, r, q)]
    values = without_noise(direct - exchanged, np.abs(direct) + np.abs(exchanged)) / 4
    for spin in (_UP, _DOWN):
        yield 2 * rows + spin, values


def _majoranas(n_qubits: int) -> np.ndarray:
    """The letters of Z…ZX at [0, qubit], and of Z…ZY at [1, qubit]."""
    zs, last = 3 * np.tri(n_qubits, k=-1), np.eye(n_qubits)
    return np.array([zs + last, zs + 2 * last], dtype=np.uint8)


def _terms(products: _Products, majoranas: np.ndarray) -> Iterator[tuple[str, complex]]:
    modes, values = products
    n_qubits = majoranas.shape[-1]
    letters = np.zeros((len(modes), n_qubits), dtype=np.uint8)
    power_of_i = np.full(len(modes), modes.shape[1] // 2)
    for k, column in enumerate(modes.T):
        factor = majoranas[k % 2, column]
        power_of_i += _PHASES[letters, factor].sum(axis=1, dtype=int)
        letters ^= factor
    labels = _LETTERS[letters].view(f"S{n_qubits}").ravel().astype(str)
    signed = np.where(power_of_i % 4, -values, values)  # Each product is Hermitian.
    return zip(labels.tolist(), signed.astype(complex).tolist())
