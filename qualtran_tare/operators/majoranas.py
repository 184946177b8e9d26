"""A molecule in Majorana operators.

With Q(p,q,σ) = i·γ(p,σ,0)·γ(q,σ,1), which is Hermitian and unitary,

    H = constant + ½ Σ T(p,q)·Q(p,q,σ) + ⅛ Σ (pq|rs)·Q(p,q,σ)·Q(r,s,τ).

Spin orbital (p, σ) is qubit 2p + σ, and its two Majoranas are Z…ZX and Z…ZY.
"""

import math

import numpy as np

from qualtran_tare.operators.integrals import position
from qualtran_tare.operators.limits import without_noise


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
