"""What a fit minimises, with its gradient.

Over F = E − 1, a molecule is constant + T·F + ½ F·V·F. The squares give V ≈ Σ L⊗L, with
L = Σ_b w·u·uᵀ. At one electron count ξ⊗1 + 1⊗ξ is free, so V is compared without its traces. The
one-body terms t then follow, since the fit has to have the molecule's Fock matrix.

A symmetric matrix is kept as a *line*: its lower triangle, scaled to have the same norm.
"""

from typing import NamedTuple

import numpy as np

from qualtran_tare.operators.integrals import pair
from qualtran_tare.operators.molecule import Molecule

# Where the kinks of |t| and |w| are rounded off, in the target's units.
_SOFT_T, _SOFT_W = 3e-3, 3e-4


class Squares(NamedTuple):
    """Unit vectors u (R, B, N), weights w (R, C, B + 1), and μ, the free multiple of 1 in t."""

    u: np.ndarray
    w: np.ndarray
    mu: np.ndarray


class Target:
    """A molecule and a determinant, in units in which the squares have weights near 1."""

    def __init__(self, molecule: Molecule, densities: np.ndarray) -> None:
        self.n = n = molecule.n_orbitals
        self.n_electrons, self.densities = round(np.einsum("xpp->", densities)), densities
        p, q = np.tril_indices(n)
        self._lower = p * n + q
        self._pairs = pair(*np.indices((n, n)))
        self._stretch = np.where(p == q, 1, np.sqrt(2))
        self.one = self.line(np.eye(n))
        self.centred = self.line(densities.sum(axis=0)) - self.one
        g = molecule.two_body
        v = g[p, q][:, p, q] * np.outer(self._stretch, self._stretch)
        v = self.traceless(self.traceless(v).T)
        spectrum = np.linalg.eigvalsh(v)
        coulomb = np.tensordot(g, densities.sum(axis=0))
        field = molecule.one_body + coulomb - np.einsum("prrq->pq", g) / 2
        levels = np.linalg.eigvalsh(field)
        fermi_level = np.quantile(levels, self.n_electrons / (2 * n))
        self.unit = float(max(np.abs(spectrum).sum() / n, np.ptp(levels) / 100)) or 1.0
        self.v, self.spectrum = v / self.unit, spectrum / self.unit
        # Single precision halves the time of a large fit. Residuals that are reported use `v`.
        self._quick_v = self.v.astype(np.float32 if n > 12 else float)
        self.field = (self.line(field) - fermi_level * self.one) / self.unit
        swapped = np.einsum("pqrs,xqr->xps", g, densities)
        self.variance = max(np.sum(swapped * (np.eye(n) - densities)) / self.unit / 2, 0)
        self.exchange = np.zeros_like(self.one)

    def line(self, matrix: np.ndarray) -> np.ndarray:
        return matrix.reshape(*matrix.shape[:-2], self.n**2).take(self._lower, -1) * self._stretch

    def matrix(self, line: np.ndarray) -> np.ndarray:
        return (line / self._stretch).take(self._pairs, axis=-1)

    def traceless(self, lines: np.ndarray) -> np.ndarray:
        return lines - np.outer(lines @ self.one / self.n, self.one)

    def lines(self, squares: Squares) -> np.ndarray:
        """Each square's L."""
        u, w = squares.u[:, None], squares.w[..., :-1, None]
        return self.line((w.swapaxes(2, 3) * u.swapaxes(2, 3).copy()) @ u).reshape(
            -1, len(self.one)
        )

    def missed(self, lines: np.ndarray) -> np.ndarray:
        """What the squares leave of V."""
        flat = self.traceless(lines)
        return self.v - flat.T @ flat

    def residual(self, squares: Squares) -> float:
        return float(np.linalg.norm(self.missed(self.lines(squares))))

    def absorb_exchange(self, squares: Squares) -> None:
        """Puts the exchange field of what the squares miss into t. It has no gradient."""
        missed = self.matrix(self.matrix(self.missed(self.lines(squares))).T)
        self.exchange = -self.line(np.einsum("pqrs,qr->ps", missed, self.matrix(self.centred))) / 2

    def one_body(self, squares: Squares, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The line of t, and the mean of each O in the determinant."""
        means = squares.w[..., -1].ravel() + lines @ self.centred
        return self.field + self.exchange + squares.mu * self.one - means @ lines, means

    def loss(self, squares: Squares, penalty: float) -> tuple[float, Squares]:
        """penalty·residual²/2 + log Λ + log gap, and its gradient. The walks go as √(Λ·gap)."""
        u, w, _ = squares
        lines = self.lines(squares)
        flat = self.traceless(lines).astype(self._quick_v.dtype)
        surplus = flat.T @ flat
        surplus -= self._quick_v
        r2 = np.einsum("ij,ij->i", surplus, surplus).sum(dtype=float)
        t, means = self.one_body(squares, lines)
        values, basis = np.linalg.eigh(self.matrix(t))
        t_sizes, w_sizes = np.hypot(values, _SOFT_T), np.hypot(w, _SOFT_W)
        norms = w_sizes.sum(axis=-1, keepdims=True)
        alpha = t_sizes.sum() + np.sum(norms**2) / 4
        gap = t_sizes.sum() + t @ self.centred + means @ means / 2 + self.variance + _SOFT_T
        value = penalty * r2 / 2 + np.log(alpha * gap)

        signs = self.line(basis * (values / t_sizes) @ basis.T)
        d_t = signs / alpha + (signs + self.centred) / gap
        d_means = means / gap - lines @ d_t
        d_lines = np.outer(d_means, self.centred) - np.outer(means, d_t)
        d_lines += 2 * penalty * (flat @ surplus)
        pulls = u[:, None] @ self.matrix(d_lines).reshape(*w.shape[:2], self.n, self.n)
        d_w = norms * w / w_sizes / (2 * alpha)
        d_w[..., :-1] += np.einsum("rcbp,rbp->rcb", pulls, u)
        d_w[..., -1] += d_means.reshape(w.shape[:2])
        d_u = 2 * np.einsum("rcbp,rcb->rbp", pulls, w[..., :-1])
        return float(value), Squares(d_u, d_w, d_t @ self.one)

    def stiffness(self, squares: Squares) -> tuple[np.ndarray, np.ndarray]:
        """How fast the residual grows with each vector, and with a weight in each row."""
        w = squares.w[..., :-1]
        flat = self.traceless(self.lines(squares)).reshape(*w.shape[:2], -1)
        gram = flat @ flat.swapaxes(1, 2)
        vectors = np.sqrt(2 * np.abs(np.sum(w * (gram @ w), axis=1)))[..., None]
        rows = np.linalg.norm(flat, axis=-1, keepdims=True)
        # What hardly moves the residual still moves Λ and the gap.
        return vectors + max(vectors.mean() / 10, _SOFT_T), rows + max(rows.mean() / 10, _SOFT_T)
