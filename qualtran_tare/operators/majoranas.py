"""A molecule in Majorana operators, and its Pauli sum.

With Q(p,q,σ) = i·γ(p,σ,0)·γ(q,σ,1), which is Hermitian and unitary,

    H = constant + ½ Σ T(p,q)·Q(p,q,σ) + ⅛ Σ (pq|rs)·Q(p,q,σ)·Q(r,s,τ).

Spin orbital (p, σ) is qubit 2p + σ, and its two Majoranas are Z…ZX and Z…ZY.
"""

import math
from collections.abc import Iterator

import numpy as np

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.operators.arithmetic import CheckedTerms
from qualtran_tare.operators.integrals import multiplicities, orbitals_at, position
from qualtran_tare.operators.limits import MAX_LETTERS, MAX_TERMS, check_limit, without_noise

# A letter is its place in IXYZ. Then a·b = i^_PHASES[a, b]·(a ^ b).
_LETTERS = np.frombuffer(b"IXYZ", dtype=np.uint8)
_PHASES = np.array([[0, 0, 0, 0], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]], dtype=np.uint8)
_BATCH = 20_000
_UP, _DOWN = 0, 1

# Terms c·Q(a,b)·Q(c,d)...: a row of spin orbitals (a, b, c, d, ...) for each, and the c.
_Products = tuple[np.ndarray, np.ndarray]


def constant_beyond_core(one_body: np.ndarray, packed: np.ndarray) -> float:
    """Σ h(p,p) − ½ Σ (pr|rp) + ½ Σ (pp|rr), rounded once, so that it is the same every time."""
    p, r = np.indices(one_body.shape).reshape(2, -1)
    exchange, coulomb = packed[position(p, r, r, p)], packed[position(p, p, r, r)]
    return math.fsum(np.concatenate([one_body.diagonal(), -exchange / 2, coulomb / 2]))


def mean_field(packed: np.ndarray, n_orbitals: int) -> tuple[np.ndarray, np.ndarray]:
    """T − h = Σ_r (pq|rr) − ½ Σ_r (pr|rq), and the sum of its summands' sizes."""
    p, q, r = np.indices((n_orbitals,) * 3)
    coulomb, exchange = packed[position(p, q, r, r)], packed[position(p, r, r, q)] / 2
    return (coulomb - exchange).sum(axis=2), (np.abs(coulomb) + np.abs(exchange)).sum(axis=2)


def one_body_coefficients(one_body: np.ndarray, packed: np.ndarray) -> np.ndarray:
    """The symmetric matrix T."""
    field, sizes = mean_field(packed, len(one_body))
    return without_noise(one_body + field, np.abs(one_body) + sizes)


def jordan_wigner_terms(constant: float, one_body: np.ndarray, packed: np.ndarray) -> CheckedTerms:
    """The identity, the one-body terms, and then the two-body terms. Each string is made once."""
    n_orbitals = len(one_body)
    copies = _all_copies(packed, n_orbitals)
    pairs = np.indices(one_body.shape).reshape(2, -1).T
    halves = one_body_coefficients(one_body, packed).ravel() / 2
    kinds = [
        _identity(constant, packed, n_orbitals),
        *((2 * pairs + spin, halves) for spin in (_UP, _DOWN)),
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
    # The letters of Z…ZX at [0, qubit], and of Z…ZY at [1, qubit].
    zs, last = 3 * np.tri(2 * n_orbitals, k=-1), np.eye(2 * n_orbitals)
    majoranas = np.array([zs + last, zs + 2 * last], dtype=np.uint8)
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
