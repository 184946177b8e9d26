"""Finding squares of one shape, in floating point: Adam from a random start, then L-BFGS."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import minimize

from qualtran_tare.common.progress import tracked
from qualtran_tare.squares.loss import Squares, Target

Function = Callable[..., tuple[float, Sequence[np.ndarray]]]
FIRST_STEP = 1e-2  # Of L-BFGS, in units of each entry's stiffness.
_RATE, _MOMENTUM, _MEMORY = 1e-2, 0.95, 0.99  # Adam's.
_FIRST_PENALTY = 0.1  # As a share of the last. A weak start finds a lower Λ.
_ROUNDS = 4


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


def descended(
    target: Target, start: Squares, penalty: float, aim: float, steps: int
) -> tuple[Squares, float]:
    """The squares, and the penalty, which rises while the residual is above `aim`."""
    squares = _adam(target, start, penalty, steps)
    for finished in tracked(range(_ROUNDS), "Polishing the fit"):
        if finished and target.residual(squares) > aim:
            penalty *= 2
        target.absorb_exchange(squares)
        vectors, rows = target.stiffness(squares)
        scales = FIRST_STEP / vectors, FIRST_STEP / rows, FIRST_STEP
        loss = partial(_free_loss, target, penalty)
        squares = _normalised(*minimised(loss, squares, scales, steps // (2 * _ROUNDS)))
    return squares, penalty


def _normalised(u: np.ndarray, w: np.ndarray, mu: np.ndarray) -> Squares:
    return Squares(u / np.linalg.norm(u, axis=-1, keepdims=True), w, mu)


def _free_loss(target: Target, penalty: float, *raw: np.ndarray) -> tuple[float, Squares]:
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
        slopes = _free_loss(target, penalty * _FIRST_PENALTY ** max(0, 1 - half), *squares)[1]
        rate = _RATE * min(1, 2.02 - half) * np.sqrt(1 - _MEMORY**step) / (1 - _MOMENTUM**step)
        moved = []
        for array, slope, mean, variance in zip(squares, slopes, means, variances):
            mean += (1 - _MOMENTUM) * (slope - mean)
            variance += (1 - _MEMORY) * (slope**2 - variance)
            moved.append(array - rate * mean / (np.sqrt(variance) + 1e-10))
        squares = _normalised(*moved)
    return squares
