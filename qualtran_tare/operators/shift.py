"""The shift of least weight that keeps a molecule's energies at η electrons.

It is known as BLISS (Loaiza and Izmaylov). Subtracting (N̂ − η)·(μ + Σ ξ(p,q)·E(p,q)) from H, on
N orbitals and with ν = μ + tr ξ, changes the form in `majoranas` by

    (pq|rs) −= ξ(p,q)·δ(r,s) + δ(p,q)·ξ(r,s)
    T(p,q)  −= (N − η)·ξ(p,q) + ν·δ(p,q)
    core    += η·μ

So each ξ(p,q) off the diagonal has entries of its own, and is a median of them. Only the diagonal
and ν need a linear programme.
"""

import numpy as np

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.operators.integrals import max_abs, position
from qualtran_tare.operators.limits import without_noise
from qualtran_tare.operators.majoranas import mean_field, one_body_coefficients


def shifted_integrals(
    core: float, one_body: np.ndarray, packed: np.ndarray, n_electrons: int
) -> tuple[float, np.ndarray, np.ndarray]:
    """The core energy, h and the packed (pq|rs) after the shift."""
    n_orbitals = len(one_body)
    excess = n_orbitals - n_electrons
    t, packed = one_body_coefficients(one_body, packed), packed.copy()
    for p, q in tracked(np.column_stack(np.tril_indices(n_orbitals, -1)), "Shifting"):
        _shift_off_diagonal(t, packed, p, q, excess)
    mu = _shift_diagonal(t, packed, excess)
    field, sizes = mean_field(packed, n_orbitals)
    one_body = without_noise(t - field, np.abs(t) + sizes)
    return core + n_electrons * mu, one_body, packed


def _shift_off_diagonal(t: np.ndarray, packed: np.ndarray, p: int, q: int, excess: int) -> None:
    """Minimises Σ_r |(pq|rr) − ξ| + |T(p,q) − excess·ξ|, in place."""
    r = np.arange(len(t))
    positions = position(p, q, r, r)
    values = packed[positions]
    zeros = np.append(values, [t[p, q] / excess] * abs(excess) if excess else [])
    xi = np.sort(zeros)[len(zeros) // 2]
    packed[positions] = without_noise(values - xi, np.abs(values) + abs(xi))
    t[p, q] = t[q, p] = without_noise(t[p, q] - excess * xi, abs(t[p, q]) + abs(excess * xi))


def _shift_diagonal(t: np.ndarray, packed: np.ndarray, excess: int) -> float:
    """Minimises the weight of the (pp|rr) and T(p,p), in place, and returns μ."""
    n_orbitals = len(t)
    p, r = np.tril_indices(n_orbitals)
    positions = position(p, p, r, r)
    values = np.concatenate([packed[positions], t.diagonal()])
    weights = np.concatenate([np.where(p == r, 0.5, 1.0), np.ones(n_orbitals)])
    unknowns = np.eye(n_orbitals + 1)
    xi, nu = unknowns[:-1], unknowns[-1]
    effects = np.vstack([xi[p] + xi[r], excess * xi + nu])
    best = _least_absolute_fit(effects, values, weights)
    # Each unknown comes from several entries, and carries the rounding of the largest.
    sizes = np.abs(values) + np.abs(effects).sum(axis=1) * max_abs(best)
    left = without_noise(values - effects @ best, sizes)
    packed[positions] = left[: len(positions)]
    np.fill_diagonal(t, left[len(positions) :])
    return float(best[-1] - best[:-1].sum())


def _least_absolute_fit(effects: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The x with the least Σ weights·|values − effects·x|, from the dual programme."""
    from scipy.optimize import linprog

    scale = max_abs(values) or 1.0  # The solver's tolerances are absolute.
    result = linprog(
        -values / scale,
        A_eq=effects.T,
        b_eq=np.zeros(effects.shape[1]),
        bounds=np.column_stack([-weights, weights]),
        method="highs-ds",  # The simplex method ends at a vertex, where entries vanish.
    )
    if not result.success:
        raise OperatorError(f"no shift was found ({result.message}); use the molecule as it is")
    return -scale * result.eqlin.marginals
