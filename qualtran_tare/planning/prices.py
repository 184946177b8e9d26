"""What gates cost in T gates."""

import math
from collections.abc import Iterable

import sympy

from qualtran_tare.planning.checks import has_symbols

AND_PRICE = 4
DEFAULT_ROTATION_EPS = 1e-10
FLOAT_NOISE = 2e-15
_COARSEST_ROTATION = 0.1


def rotation_price(eps: float | sympy.Expr) -> int | sympy.Expr:
    """The T count that the TARE paper charges for a rotation."""
    if has_symbols(eps):
        return sympy.ceiling(1.149 * sympy.log(1 / eps, 2) + 9.2)
    if not eps > 0:
        raise ValueError(f"A rotation with eps={eps!r} has no price. Give it an eps above 0.")
    return max(1, math.ceil(9.2 - 1.149 * math.log2(eps)))


def eighth_turns(angle: float, eps: float) -> int | None:
    """The k with angle = k·π/4, for which Clifford and T gates are exact, or else None."""
    k = round(angle * 4 / math.pi)
    # 1e-12 is Qualtran's own tolerance; a tighter eps narrows it, down to floating-point noise.
    tolerance = min(1e-12, max(eps, FLOAT_NOISE))
    return k if abs(angle - k * math.pi / 4) <= tolerance else None


def count_rotations(angles: Iterable[float]) -> tuple[int, int]:
    """The rotations, and the single T gates, that these angles need."""
    turns = [eighth_turns(angle, DEFAULT_ROTATION_EPS) for angle in angles]
    return turns.count(None), sum(k % 2 for k in turns if k is not None)


def rotation_eps_within(error: float, rotations: int) -> float:
    """The eps at which this many rotations add up to just under `error`."""
    if not rotations:
        return min(error, DEFAULT_ROTATION_EPS)
    return min(float(error) / rotations * (1 - 1e-12), _COARSEST_ROTATION)
