"""The OpenQASM statements of one elementary gate, as it is or in Clifford and T gates."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.mcmt import And

from qualtran_tare.circuits.counts import eighth_turns
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import POWER_AXES
from qualtran_tare.circuits.interop.standard import Gate, spelled

_T_POWERS = [(), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",)]
_ADJOINTS = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t"}
_EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
_COARSEST = 0.2


class Dialect(NamedTuple):
    version: int
    clifford_t: bool


@lru_cache(maxsize=4096)
def statements(gate: Bloq, dialect: Dialect) -> tuple[str, int, Fraction, int]:
    """Lines with {0}, {1}, ... for the qubits; their number; the global phase; the T count."""
    gates = _in_clifford_t(gate) if dialect.clifford_t else spelled(gate)
    lines, phase = [], Fraction(0)
    for each in gates:
        if each.name == "gphase":
            phase += Fraction(each.angle or 0.0)
        else:
            lines.append(_line(each, dialect.version) + ";\n")
    width = 1 + max((q for each in gates for q in each.qubits), default=-1)
    t = sum(each.name in ("t", "tdg") for each in gates)
    return "".join(lines), width, phase, t


def _line(gate: Gate, version: int) -> str:
    qubits = ", ".join(f"{{{q}}}" for q in gate.qubits)
    if gate.name == "measure":
        return f"measure {qubits} -> m[0]" if version == 2 else f"m[0] = measure {qubits}"
    if gate.name.startswith("if_"):
        return f"if (m == 1) {gate.name.removeprefix('if_')} {qubits}"
    name = "u1" if gate.name == "p" and version == 2 else gate.name
    angle = "" if gate.angle is None else f"({real(gate.angle)})"
    return f"{name}{angle} {qubits}"


def real(value: float) -> str:
    """The digits that read back as the same float. OpenQASM 2 insists on a decimal point."""
    digits = repr(value)
    return digits if "." in digits else digits.replace("e", ".0e")


_TO_Z_BASIS = {"rx": ["h"], "ry": ["sdg", "h"], "rz": [], "p": []}
_FROM_Z_BASIS = {"rx": ["h"], "ry": ["h", "s"], "rz": [], "p": []}


def _in_clifford_t(gate: Bloq) -> list[Gate]:
    """The gate on the qubits 0, 1, ... A Toffoli borrows one more, at zero.

    Beside the standard names are `measure`, `reset`, `if_z` and `if_cz`, which act if the last
    outcome was 1.
    """
    if isinstance(gate, And):
        flips = [Gate("x", (k,)) for k, value in enumerate((gate.cv1, gate.cv2)) if not value]
        return [*flips, *(_erase([(0, 1)], 2) if gate.uncompute else _and(0, 1, 2)), *flips]
    if isinstance(gate, Erase):
        return _erase(gate.pairs, gate.bitsize)
    standard = spelled(gate)
    if type(gate) in POWER_AXES:  # As one rotation, so that its adjoint has the opposite angle.
        angle = math.pi * float(gate.exponent)
        phase = angle * (0.5 + getattr(gate, "global_shift", 0))
        rotation = Gate(f"r{POWER_AXES[type(gate)].lower()}", (0,), angle, float(gate.eps))
        standard = [Gate("gphase", (), phase), rotation]
    spare = gate.signature.n_qubits()
    return [step for each in standard for step in _lowered(each, spare)]


def _lowered(gate: Gate, spare: int) -> list[Gate]:
    if gate.name == "ccx":
        a, b, target = gate.qubits
        return [*_and(a, b, spare), Gate("cx", (spare, target)), *_erase([(a, b)], spare)]
    if gate.name == "ch":
        target = gate.qubits[1]
        cx = Gate("cx", gate.qubits)
        return [*_on(target, "s", "h", "t"), cx, *_on(target, "tdg", "h", "sdg")]
    if gate.angle is None or gate.name == "gphase":
        return [gate]
    word = _synthesised(gate.angle, gate.eps)
    phase = word.phase * math.pi / 8 + (gate.angle / 2 if gate.name == "p" else 0)
    names = [*_TO_Z_BASIS[gate.name], *word.names, *_FROM_Z_BASIS[gate.name]]
    return [Gate("gphase", (), phase), *_on(gate.qubits[0], *names)]


def _and(a: int, b: int, target: int) -> list[Gate]:
    """Four T gates give a Toffoli up to phases. On a target at zero, an S† removes those."""
    from_a, from_b = Gate("cx", (a, target)), Gate("cx", (b, target))
    h, t, tdg, sdg = _on(target, "h", "t", "tdg", "sdg")
    return [h, t, from_b, tdg, from_a, t, from_b, tdg, h, sdg]


def _erase(pairs: Iterable[tuple[int, int]], target: int) -> list[Gate]:
    """Measured in the X basis, the target leaves either nothing or a sign where it was 1."""
    signs = [Gate("if_z", (i,)) if i == j else Gate("if_cz", (i, j)) for i, j in pairs]
    return [*_on(target, "h", "measure"), *signs, Gate("reset", (target,))]


def _on(qubit: int, *names: str) -> list[Gate]:
    return [Gate(name, (qubit,)) for name in names]


class CliffordT(NamedTuple):
    """One-qubit gates in program order, times e^(iπ·phase/8)."""

    names: tuple[str, ...]
    phase: int


@lru_cache(maxsize=2**14)
def _synthesised(angle: float, eps: float) -> CliffordT:
    """Gates within eps of exp(−i·angle·Z/2) in the spectral norm, global phase included.

    They come from Qiskit's Ross-Selinger synthesis. The opposite angle gets exactly the adjoint,
    so that the errors of the two cancel.
    """
    if (turns := eighth_turns(angle, eps)) is not None:
        return _exact(turns)
    if angle < 0:
        names, phase = _synthesised(-angle, eps)
        return CliffordT(tuple(_ADJOINTS.get(name, name) for name in reversed(names)), -phase)
    # Qiskit reduces an angle with π at the precision of its first call, which can be too low.
    quarters, rest = divmod(angle, math.pi / 2)
    whole, part = _exact(2 * int(quarters)), _approximate(rest, eps)
    return CliffordT(whole.names + part.names, whole.phase + part.phase)


def _exact(turns: int) -> CliffordT:
    return CliffordT(_T_POWERS[turns % 8], -turns)


def _gridsynth() -> Callable[[float, float], Any]:
    with suppress(ImportError):
        from qiskit import __version__
        from qiskit.synthesis import gridsynth_rz

        # Earlier ones crash when a fine rotation follows a coarse one.
        if [int(number) for number in re.findall(r"\d+", __version__)[:3]] >= [2, 5, 2]:
            return gridsynth_rz
    raise ImportError(
        "This circuit has rotations, and turning them into Clifford and T gates needs Qiskit "
        '2.5.2 or later. Install the extra "synthesis", or run: pip install "qiskit>=2.5.2"'
    )


def _approximate(angle: float, eps: float) -> CliffordT:
    # Qiskit stays within half the error that it is given, so asking for twice eps saves 3 T gates.
    for asked in (2 * eps, eps):
        circuit = _gridsynth()(angle, min(asked, _COARSEST))
        phase = round(circuit.global_phase * 8 / math.pi)
        word = CliffordT(tuple(step.name for step in circuit.data), phase)
        if (error := _distance(word, angle, eps)) <= eps:
            return word
    raise ValueError(
        f"Qiskit's gates for a rotation by {angle!r} are off by {error:.1e}, and its eps is "
        f"{eps:.1e}. Give a larger eps, or export in a new process."
    )


def _distance(word: CliffordT, angle: float, eps: float) -> float:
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
