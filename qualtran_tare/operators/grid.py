"""Sums of shifts on a grid: checking the user's offsets, and their matrix."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from numbers import Complex
from typing import Any

import numpy as np
import scipy.sparse
import sympy

from qualtran_tare.common.checks import check_flag, has_symbols, is_integer, is_real
from qualtran_tare.common.spelling import option

Offset = tuple[int, ...]
Offsets = dict[Offset, complex]
_MOST_POINTS_FOR_SVD, _WAVES_AT_ONCE = 1024, 2**18


def _per_axis(value: Any) -> tuple[Any, ...]:
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    return tuple(value) if is_list else (value,)


def axis_bitsizes(shape: Any) -> list[Any]:
    """The qubits of each axis. A side may be a sympy expression."""
    sides = _per_axis(shape)
    is_power = (has_symbols(s) or (is_integer(s) and s > 1 and not s & (s - 1)) for s in sides)
    if not 1 <= len(sides) <= 3 or not all(is_power):
        raise ValueError(
            f"{option('shape', shape)} is not allowed. Give one to three sides, each a power of "
            "two from 2 up, such as 64 or (32, 16)."
        )
    return list(map(_log2, sides))


def _log2(side: Any) -> Any:
    if not has_symbols(side):
        return int(side).bit_length() - 1
    exponent = sympy.expand(sympy.log(side, 2), force=True)
    return sympy.ceiling(sympy.log(side, 2)) if exponent.has(sympy.log) else exponent


def axis_ends(periodic: Any, n_axes: int) -> tuple[bool, ...]:
    flags = _per_axis(periodic)
    for flag in flags:
        check_flag(flag, "periodic")
    if len(flags) not in (1, n_axes):
        raise ValueError(f"{option('periodic', periodic)} for {n_axes} axes. Give one for each.")
    return tuple(map(bool, flags)) * (n_axes // len(flags))


def wrapped(offset: Offset, sides: Sequence[Any], periodic: Sequence[bool]) -> Offset:
    """The same shift, the shorter way round each ring."""
    return tuple(
        side // 2 - (side // 2 - k) % side if is_ring and not has_symbols(side) else k
        for k, side, is_ring in zip(offset, sides, periodic)
    )


def checked_offsets(offsets: Any, sides: Sequence[Any], periodic: Sequence[bool]) -> Offsets:
    """Equal shifts are added up. One that takes every point off the grid is zero, and goes."""
    if not isinstance(offsets, Mapping):
        raise TypeError(f"The offsets are {offsets!r}. Give a dict, such as {{-1: 1, 1: 1}}.")
    total: Offsets = {}
    for given, value in offsets.items():
        steps = _per_axis(given)
        if len(steps) != len(sides) or not all(map(is_integer, steps)):
            raise ValueError(
                f"The offset {given!r} does not fit the shape {tuple(sides)}. Give one integer "
                "for each axis."
            )
        if isinstance(value, sympy.Expr) and value.is_number:
            value = complex(value)
        if not isinstance(value, Complex) or not is_real(abs(value)):
            raise ValueError(f"The offset {given!r} has the value {value!r}. Give a finite number.")
        offset = wrapped(tuple(map(int, steps)), sides, periodic)
        if all(has_symbols(side) or abs(k) < side for k, side in zip(offset, sides)):
            total[offset] = total.get(offset, 0) + complex(value)
    if not any(total.values()):
        raise ValueError(
            f"The stencil {offsets!r} is zero on the shape {tuple(sides)}. Give an offset that "
            "is shorter than the sides, with a value other than 0."
        )
    return {offset: value for offset, value in sorted(total.items()) if value}


def shift_matrix(offsets: Offsets, sides: Sequence[int], periodic: Sequence[bool]) -> Any:
    """Σ c·|x + offset⟩⟨x|, with the first axis most significant."""

    def along(k: int, side: int, is_ring: bool) -> Any:
        steps = [k, k - side if k > 0 else k + side] if is_ring and k else [k]
        return sum(scipy.sparse.eye(side, k=-step) for step in steps)

    shifts = (reduce(scipy.sparse.kron, map(along, k, sides, periodic)) for k in offsets)
    return scipy.sparse.csr_matrix(sum(c * shift for c, shift in zip(offsets.values(), shifts)))


def least_singular_value(offsets: Offsets, sides: Sequence[int], periodic: Sequence[bool]) -> float:
    """Exact on a small grid. On a large one a close bound from above, if waves are eigenvectors."""
    if math.prod(sides) <= _MOST_POINTS_FOR_SVD:
        matrix = shift_matrix(offsets, sides, periodic).toarray()
        return np.linalg.svd(matrix if matrix.imag.any() else matrix.real, compute_uv=False)[-1]
    for offset, c in offsets.items():
        # Between open ends they are sines, if the stencil is symmetric and reaches only neighbours.
        for axis in (axis for axis, is_ring in enumerate(periodic) if not is_ring):
            mirrored = (*offset[:axis], -offset[axis], *offset[axis + 1 :])
            if abs(offset[axis]) > 1 or offsets.get(mirrored) != c:
                return math.inf
    return _least_on_waves(offsets, sides, periodic)


def _least_on_waves(offsets: Offsets, sides: Sequence[int], periodic: Sequence[bool]) -> float:
    """Looks at evenly spread waves, and then more closely around the best, down to neighbours."""
    sides = [min(side, 2**50) for side in sides]  # Floats tell no finer waves apart.
    periods = [side if is_ring else 2 * side + 2 for side, is_ring in zip(sides, periodic)]
    reach = round(_WAVES_AT_ONCE ** (1 / len(sides))) // 2
    best, steps = [0] * len(sides), sides
    while max(steps) > 1:
        steps = [max(step // (reach // 2), 1) for step in steps]
        waves = [np.arange(-reach, reach) * step + centre for step, centre in zip(steps, best)]
        waves = [w if ring else w.clip(1, n) for w, n, ring in zip(waves, sides, periodic)]
        angles = np.ix_(*(2 * np.pi * w / period for w, period in zip(waves, periods)))
        values = sum(c * math.prod(map(_gain, k, angles, periodic)) for k, c in offsets.items())
        places = np.unravel_index(np.abs(values).argmin(), np.shape(values))
        best = [w[place] for w, place in zip(waves, places)]
    return float(np.abs(values).min())


def _gain(shift: int, angles: np.ndarray, is_ring: bool) -> np.ndarray:
    return np.exp(1j * shift * angles) if is_ring else np.cos(shift * angles)
