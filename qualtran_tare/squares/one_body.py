"""The last step of a fit: its one-body terms, and the outer weights of all terms."""

import numpy as np

from qualtran_tare.squares.fit import BITS, Factors, unit_vectors
from qualtran_tare.squares.loss import Squares, Target
from qualtran_tare.squares.rounding import angles_of, apportioned, on_grid, whole_angles

_ONE_BODY_SHARE = 1 / 20  # Of the tolerance: the norm of what the one-body part may miss.
_FOR_VECTORS = 0.8  # Of that. The rest is for the rounding of the outer weights.
_TERM_PRICE = 0.003  # Another term costs about as much as a gap that is wider by this share.
_DAMPINGS = (0.8, 0.9, 1.0)


def as_factors(
    target: Target, phis: np.ndarray, squares: Squares, bits: tuple[int, int], tolerance: float
) -> tuple[Factors, float] | None:
    """The factors with the fewest outer bits that meet the tolerance, and their residual."""
    angle_bits, keep_bits = bits
    allowed = tolerance * _ONE_BODY_SHARE
    t = _wanted(target, squares)
    price = _TERM_PRICE * (target.variance + allowed)
    tries = [_terms(target, t, angle_bits, _FOR_VECTORS * allowed, price, d) for d in _DAMPINGS]
    found = [terms for terms in tries if terms is not None]
    if not found:
        return None
    term_phis, lines, values = min(found, key=lambda terms: np.sum(np.abs(terms[2]) + price))

    w = squares.w
    slots = apportioned(w, keep_bits + w.shape[-1].bit_length() - 1)
    weights = np.abs(w).sum(axis=-1) ** 2 / 4
    alpha = weights.sum() + np.abs(values).sum()
    least = (weights.size + len(values) - 1).bit_length() + 1
    for outer_bits in range(least, BITS["outer_bits"][1] + 1):
        counts, unit = apportioned(np.append(weights, values), outer_bits), alpha / 2**outer_bits
        of_squares, of_terms = counts[: weights.size].reshape(weights.shape), counts[weights.size :]
        final = squares._replace(w=w * np.sqrt(of_squares * unit / weights)[..., None])
        residual = target.residual(final)
        if residual > tolerance:
            continue
        if np.linalg.norm(_wanted(target, final) - unit * of_terms @ lines) <= allowed:
            used = of_terms != 0
            terms = whole_angles(term_phis[used], angle_bits), of_terms[used]
            arrays = whole_angles(phis, angle_bits), slots, of_squares, *terms
            return Factors(*bits, outer_bits, alpha * target.unit, *arrays), residual * target.unit
    return None


def _wanted(target: Target, squares: Squares) -> np.ndarray:
    target.absorb_exchange(squares)
    return target.one_body(squares, target.lines(squares))[0]


def _terms(
    target: Target, t: np.ndarray, angle_bits: int, allowed: float, price: float, damping: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Angles, lines and weights. Each vector is the rounded eigenvector of what is left of t.

    Taking out the whole of a large eigenvalue leaves the error of its vector, which adds to Σ|t|
    in first order. With a part held back, the next vector leans the other way and cancels it.
    """
    phis: list[np.ndarray] = []
    lines: list[np.ndarray] = []
    left = t
    for _ in range(10 * target.n):
        values, basis = np.linalg.eigh(target.matrix(left))
        rounded = on_grid(angles_of(basis[:, np.abs(values).argmax()])[0], angle_bits)
        v = unit_vectors(rounded)
        line = target.line(np.outer(v, v))
        if not any(np.allclose(line, other) for other in lines):
            phis.append(rounded)
            lines.append(line)
        weights = np.linalg.lstsq(np.transpose(lines), t, rcond=None)[0]
        missed = t - weights @ lines
        if np.linalg.norm(missed) <= allowed:
            return np.array(phis), np.array(lines), weights
        size = line @ left
        after = np.linalg.eigvalsh(target.matrix(left - size * line))
        if abs(size) + np.abs(after).sum() - np.abs(values).sum() > price:
            left = left - damping * size * line
        else:  # Once the terms are small, it is their number that counts.
            left = left - size * line if abs(size) > 20 * allowed else missed
    return None
