"""Finding squares of one shape, in floating point: Adam from a random start, then L-BFGS."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from qualtran_tare.progress import tracked
from qualtran_tare.squares.loss import Squares, Target

Function = Callable[..., tuple[float, Sequence[np.ndarray]]]
RATE, MOMENTUM, MEMORY = 1e-2, 0.95, 0.99
FIRST_STEP = 1e-2
RAMP = 0.1
ROUNDS = 3


def minimised(
    function: Function, start: Sequence[np.ndarray], scales: Sequence[Any], steps: int
) -> list[np.ndarray]:
    """L-BFGS over several arrays. `scales` has each entry's natural step, and 0 fixes it."""
    ends = np.cumsum([array.size for array in start])

    def arrays(x: np.ndarray) -> list[np.ndarray]:
        moves = zip(start, scales, np.split(x, ends))
        return [array + scale * move.reshape(array.shape) for array, scale, move in moves]

    def flat(x: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = function(*arrays(x))
        return value, np.concatenate([np.ravel(d * scale) for d, scale in zip(slopes, scales)])

    options = {"maxiter": steps, "maxcor": 20, "ftol": 1e-15, "gtol": 0}
    return arrays(
        minimize(flat, np.zeros(ends[-1]), jac=True, method="L-BFGS-B", options=options).x
    )


def descended(target: Target, start: Squares, penalty: float, steps: int, polish: int) -> Squares:
    squares = _adam(target, start, penalty, steps)
    for _ in tracked(range(ROUNDS), "Polishing the fit"):
        target.absorb_exchange(squares)
        vectors, rows = target.stiffness(squares)
        scales = FIRST_STEP / vectors, FIRST_STEP / rows, FIRST_STEP
        moved = minimised(
            lambda *x: _free_loss(target, x, penalty), squares, scales, polish // ROUNDS
        )
        squares = _normalised(*moved)
    return squares


def _normalised(u: np.ndarray, w: np.ndarray, mu: np.ndarray) -> Squares:
    return Squares(u / np.linalg.norm(u, axis=-1, keepdims=True), w, mu)


def _free_loss(target: Target, raw: Sequence[np.ndarray], penalty: float) -> tuple[float, Squares]:
    """The loss over vectors of any length."""
    squares = _normalised(*raw)
    value, slopes = target.loss(squares, penalty)
    across = slopes.u - squares.u * np.sum(slopes.u * squares.u, axis=-1, keepdims=True)
    return value, slopes._replace(u=across / np.linalg.norm(raw[0], axis=-1, keepdims=True))


def _adam(target: Target, start: Squares, penalty: float, steps: int) -> Squares:
    squares = _normalised(*start)
    means, variances = ([np.zeros_like(array) for array in start] for _ in range(2))
    for step in tracked(range(1, steps + 1), "Fitting"):
        # In the first half the penalty rises, and in the second the rate falls.
        half = 2 * step / steps
        slopes = _free_loss(target, squares, penalty * RAMP ** max(0, 1 - half))[1]
        rate = RATE * min(1, 2.02 - half) * np.sqrt(1 - MEMORY**step) / (1 - MOMENTUM**step)
        moved = []
        for array, slope, mean, variance in zip(squares, slopes, means, variances):
            mean += (1 - MOMENTUM) * (slope - mean)
            variance += (1 - MEMORY) * (slope**2 - variance)
            moved.append(array - rate * mean / (np.sqrt(variance) + 1e-10))
        squares = _normalised(*moved)
    return squares
