"""A rotation about Z as Clifford and T gates, by Qiskit's Ross-Selinger synthesis."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np

from qualtran_tare.circuits.tally import eighth_turns

_T_POWERS = [(), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",)]
_ADJOINTS = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}
_EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
_COARSEST = 0.2


class Word(NamedTuple):
    """One-qubit gates in program order, times e^(iπ·phase/8)."""

    names: tuple[str, ...]
    phase: int

    def adjoint(self) -> "Word":
        return Word(tuple(_ADJOINTS.get(name, name) for name in reversed(self.names)), -self.phase)


@lru_cache(maxsize=2**14)
def synthesised(angle: float, eps: float) -> Word:
    """Gates within eps of exp(−i·angle·Z/2) in the spectral norm, global phase included.

    The opposite angle gets exactly the adjoint, so that the errors of the two cancel.
    """
    if (turns := eighth_turns(angle, eps)) is not None:
        return _exact(turns)
    if angle < 0:
        return synthesised(-angle, eps).adjoint()
    # Qiskit reduces an angle with π at the precision of its first call, which can be too low.
    quarters, rest = divmod(angle, math.pi / 2)
    whole, part = _exact(2 * int(quarters)), _approximate(rest, eps)
    return Word(whole.names + part.names, whole.phase + part.phase)


def _exact(turns: int) -> Word:
    return Word(_T_POWERS[turns % 8], -turns)


def _gridsynth() -> Callable[[float, float], Any]:
    needed = (
        "This circuit has rotations, and turning them into Clifford and T gates needs Qiskit "
        '2.5.2 or later. Install the extra "synthesis", or run: pip install "qiskit>=2.5.2"'
    )
    try:
        from qiskit import __version__
        from qiskit.synthesis import gridsynth_rz
    except ImportError:
        raise ImportError(needed) from None
    # Earlier ones crash when a fine rotation follows a coarse one.
    if [int(number) for number in re.findall(r"\d+", __version__)[:3]] < [2, 5, 2]:
        raise ImportError(needed)
    return gridsynth_rz


def _approximate(angle: float, eps: float) -> Word:
    # Qiskit stays within half the error that it is given, so asking for twice eps saves 3 T gates.
    for asked in (2 * eps, eps):
        circuit = _gridsynth()(angle, min(asked, _COARSEST))
        phase = round(circuit.global_phase * 8 / math.pi)
        word = Word(tuple(step.name for step in circuit.data), phase)
        if (error := _distance(word, angle, eps)) <= eps:
            return word
    raise ValueError(
        f"Qiskit's gates for a rotation by {angle!r} are off by {error:.1e}, and its eps is "
        f"{eps:.1e}. Give a larger eps, or export in a new process."
    )


def _distance(word: Word, angle: float, eps: float) -> float:
    """The spectral norm of the word's error, in enough digits to tell it from eps."""
    with mpmath.workdps(20 + max(0, math.ceil(-math.log10(eps)))):
        root = mpmath.sqrt(0.5)
        turn = {name: mpmath.expjpi(eighths / 4) for name, eighths in _EIGHTHS.items()}
        start = mpmath.expjpi(word.phase / 8)
        top, bottom = [start, 0], [0, start]
        for name in word.names:
            if name == "h":
                pairs = list(zip(top, bottom))
                top, bottom = [(a + b) * root for a, b in pairs], [(a - b) * root for a, b in pairs]
            elif name == "x":
                top, bottom = bottom, top
            else:
                bottom = [turn[name] * b for b in bottom]
        half = mpmath.mpf(repr(angle)) / 2  # Qiskit takes the angle by its decimal digits.
        top[0] -= mpmath.expj(-half)
        bottom[1] -= mpmath.expj(half)
    return float(np.linalg.norm(np.array([top, bottom], dtype=complex), 2))
