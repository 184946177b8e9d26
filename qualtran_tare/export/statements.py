"""The OpenQASM statements of one elementary gate, as it is or in Clifford and T gates."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from qualtran import Bloq
from qualtran.bloqs.mcmt import And

from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import POWER_AXES
from qualtran_tare.circuits.standard import Gate, spelled
from qualtran_tare.export.synthesis import synthesised


class Dialect(NamedTuple):
    version: int
    clifford_t: bool


class Statements(NamedTuple):
    """Lines with {0}, {1}, ... for `width` qubits, times e^(i·phase). `t` counts `t` and `tdg`."""

    text: str
    width: int
    phase: Fraction
    t: int


@lru_cache(maxsize=4096)
def statements(gate: Bloq, dialect: Dialect) -> Statements:
    gates = in_clifford_t(gate) if dialect.clifford_t else spelled(gate)
    lines, phase = [], Fraction(0)
    for each in gates:
        if each.name == "gphase":
            phase += Fraction(each.angle or 0.0)
        else:
            lines.append(_line(each, dialect.version) + ";\n")
    width = 1 + max((q for each in gates for q in each.qubits), default=-1)
    t = sum(each.name in ("t", "tdg") for each in gates)
    return Statements("".join(lines), width, phase, t)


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


def in_clifford_t(gate: Bloq) -> list[Gate]:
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
    word = synthesised(gate.angle, gate.eps)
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
