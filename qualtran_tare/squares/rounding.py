"""Rounding the angles and the rows of the squares, with a refit."""

import numpy as np

from qualtran_tare.common.progress import tracked
from qualtran_tare.squares.descent import FIRST_STEP, minimised
from qualtran_tare.squares.fit import tree_layers, unit_vectors
from qualtran_tare.squares.loss import Squares, Target

_STAGES = 16
_LEAST_REACH = 0.03  # An angle that no amplitude reaches still takes steps of a finite size.


def angles_of(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `unit_vectors`, and the amplitude that reaches each angle."""
    vectors = vectors.copy()
    phis, reach = np.zeros((2, *vectors.shape[:-1], vectors.shape[-1] - 1))
    for places, kept, absorbed in tree_layers(vectors.shape[-1]):
        phis[..., places] = np.arctan2(vectors[..., absorbed], vectors[..., kept])
        reach[..., places] = vectors[..., kept] = np.hypot(
            vectors[..., absorbed], vectors[..., kept]
        )
    return phis, reach


def angle_slopes(phis: np.ndarray, vectors: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The gradient in the angles, from that in their vectors."""
    both, result = np.array([vectors, slopes]), np.zeros_like(phis)
    for places, kept, absorbed in tree_layers(vectors.shape[-1]):
        x, y = both[..., kept], both[..., absorbed]
        result[..., places] = x[0] * y[1] - y[0] * x[1]
        both[..., kept] = x * np.cos(phis[..., places]) + y * np.sin(phis[..., places])
    return result


def whole_angles(phis: np.ndarray, bits: int) -> np.ndarray:
    return np.rint(phis * 2**bits / (2 * np.pi)).astype(np.int64) % 2**bits


def on_grid(phis: np.ndarray, bits: int) -> np.ndarray:
    return whole_angles(phis, bits) * (2 * np.pi / 2**bits)


def apportioned(weights: np.ndarray, bits: int) -> np.ndarray:
    """Integers in proportion to each row of weights, whose sizes add up to 2^bits."""
    exact = np.abs(weights) / np.abs(weights).sum(axis=-1, keepdims=True) * 2**bits
    counts = exact.astype(np.int64)
    ranks = np.argsort(counts - exact).argsort()
    counts += ranks < 2**bits - counts.sum(axis=-1, keepdims=True)
    return np.where(weights < 0, -counts, counts)


def rounded_rows(w: np.ndarray, keep_bits: int) -> np.ndarray:
    bits = keep_bits + w.shape[-1].bit_length() - 1
    return apportioned(w, bits) * np.abs(w).sum(axis=-1, keepdims=True) / 2**bits


def refitted(
    target: Target, squares: Squares, penalty: float, angle_bits: int, keep_bits: int, steps: int
) -> tuple[np.ndarray, Squares]:
    """Fixes first the rows and angles that matter most, and lets the others make up for them.

    It returns the rounded angles, and the squares. A rounded row keeps a free norm.
    """

    def loss(phis: np.ndarray, w: np.ndarray, stretch: np.ndarray, mu: np.ndarray) -> tuple:
        u = unit_vectors(phis)
        value, slopes = target.loss(Squares(u, w * stretch, mu), penalty)
        d_stretch = np.sum(slopes.w * w, axis=-1, keepdims=True)
        return value, (angle_slopes(phis, u, slopes.u), slopes.w * stretch, d_stretch, slopes.mu)

    phis, (_, w, mu) = angles_of(squares.u)[0], squares
    free_angles, free_rows = np.ones(phis.shape, bool), np.ones((*w.shape[:2], 1), bool)
    for stage in tracked(range(1, _STAGES + 1), "Rounding the fit"):
        target.absorb_exchange(squares)
        vectors, rows = target.stiffness(squares)
        angles = vectors * (angles_of(squares.u)[1] + _LEAST_REACH)
        # The rows are fixed within the first third, and the angles slowly at first.
        done, norms = stage / _STAGES, np.abs(w).sum(axis=-1, keepdims=True)
        free_rows = _least(rows * norms, free_rows, 1 - 3 * done)
        free_angles = _least(angles, free_angles, 1 - done**2)
        phis = np.where(free_angles, phis, on_grid(phis, angle_bits))
        w = np.where(free_rows, w, rounded_rows(w, keep_bits))
        scales = [
            FIRST_STEP * s for s in (free_angles / angles, free_rows / rows, 1 / (2 * rows) ** 2, 1)
        ]
        phis, w, stretch, mu = minimised(loss, [phis, w, np.ones(rows.shape), mu], scales, steps)
        w = w * stretch
        squares = Squares(unit_vectors(phis), w, mu)
    return phis, squares


def _least(sizes: np.ndarray, free: np.ndarray, share: float) -> np.ndarray:
    """The smallest of the free entries, up to this share of all entries."""
    ranks = np.argsort(np.where(free, sizes, np.inf), axis=None).argsort().reshape(free.shape)
    return free & (ranks < int(share * free.size))
