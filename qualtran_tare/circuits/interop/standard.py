"""Any elementary gate in the gates that every other tool knows."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import cirq
import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from qualtran import Bloq
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq

from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, eighth_turns
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import ROTATION_AXES, gate_matrix
from qualtran_tare.common.checks import has_symbols

Matrix = NDArray[np.complex128]


class Gate(NamedTuple):
    """A gate by its OpenQASM 3 name. `gphase` acts on no qubit."""

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None
    eps: float = DEFAULT_ROTATION_EPS


# Each is a list of names, with the places of their qubits among the bloq's.
_FIXED: dict[Bloq, list[tuple[str, tuple[int, ...]]]] = {
    gates.XGate(): [("x", (0,))],
    gates.YGate(): [("y", (0,))],
    gates.ZGate(): [("z", (0,))],
    gates.Hadamard(): [("h", (0,))],
    gates.SGate(): [("s", (0,))],
    gates.SGate().adjoint(): [("sdg", (0,))],
    gates.TGate(): [("t", (0,))],
    gates.TGate().adjoint(): [("tdg", (0,))],
    gates.CNOT(): [("cx", (0, 1))],
    gates.CYGate(): [("cy", (0, 1))],
    gates.CZ(): [("cz", (0, 1))],
    gates.CHadamard(): [("ch", (0, 1))],
    gates.Toffoli(): [("ccx", (0, 1, 2))],
    # OpenQASM 2's standard library has no swaps.
    gates.TwoBitSwap(): [("cx", (0, 1)), ("cx", (1, 0)), ("cx", (0, 1))],
    gates.TwoBitCSwap(): [("cx", (2, 1)), ("ccx", (0, 1, 2)), ("cx", (2, 1))],
    gates.ZeroState(): [],
    gates.OneState(): [("x", (0,))],
    gates.PlusState(): [("h", (0,))],
    gates.MinusState(): [("x", (0,)), ("h", (0,))],
}
NOISE = 1e-15


def swaps(outputs: Sequence[int], homes: Sequence[int]) -> Iterator[tuple[int, int]]:
    """A decomposition may cross its wires, which a circuit on fixed qubits must do by swaps."""
    places = list(outputs)
    for k, home in enumerate(homes):
        if places[k] != home:
            yield places[k], home
            if home in places:
                places[places.index(home)] = places[k]
            places[k] = home


@lru_cache(maxsize=1024)
def spelled(gate: Bloq) -> list[Gate]:
    """An elementary gate in standard ones, on the qubits 0, 1, ... They share its eps."""
    if gate in _FIXED:
        return [Gate(*entry) for entry in _FIXED[gate]]
    if isinstance(gate, (Allocate, Free)):
        return []
    if isinstance(gate, And):
        # A Toffoli both computes and uncomputes, and keeps the circuit unitary.
        flips = [Gate("x", (k,)) for k, value in enumerate((gate.cv1, gate.cv2)) if not value]
        return [*flips, Gate("ccx", (0, 1, 2)), *flips]
    if isinstance(gate, Erase):
        controls = [sorted({i, j}) for i, j in gate.pairs]
        return [Gate("c" * len(each) + "x", (*each, gate.bitsize)) for each in controls]
    if any(has_symbols(getattr(gate, name, 0)) for name in ("angle", "exponent")):
        raise ValueError(f"{gate} has a symbolic angle, so it has no circuit. Give it a number.")
    found = _with_angles(gate)
    eps = getattr(getattr(gate, "subbloq", gate), "eps", DEFAULT_ROTATION_EPS)
    if has_symbols(eps):
        return found
    inexact = [g for g in found if g.qubits and g.angle and eighth_turns(g.angle, eps) is None]
    return [each._replace(eps=float(eps) / max(len(inexact), 1)) for each in found]


def _with_angles(gate: Bloq) -> list[Gate]:
    if type(gate) in ROTATION_AXES:
        return [Gate(f"r{ROTATION_AXES[type(gate)].lower()}", (0,), float(gate.angle))]
    if isinstance(gate, gates.ZPowGate):
        return [Gate("p", (0,), math.pi * float(gate.exponent))]
    if isinstance(gate, gates.GlobalPhase):
        return [Gate("gphase", (), math.pi * float(gate.exponent))]
    if isinstance(gate, CirqGateAsBloq) and not cirq.has_unitary(gate.gate):
        raise ValueError(f"{gate} has no unitary, and neither has its bloq. Leave that step out.")
    matrix = gate_matrix(gate)
    if len(matrix) > 4:
        raise ValueError(f"{gate} acts on more than two qubits. Give it a decomposition.")
    found = _two_qubit(matrix) if len(matrix) == 4 else _one_qubit(matrix, 0)
    return [each for each in found if each.angle is None or abs(each.angle) > NOISE]


def _one_qubit(matrix: Matrix, qubit: int) -> list[Gate]:
    """Euler angles, with the global phase."""
    if len(matrix) == 1 or abs(matrix[1, 0]) <= NOISE:
        phase, relative = cmath.phase(matrix[0, 0]), cmath.phase(matrix[-1, -1] / matrix[0, 0])
        return [Gate("gphase", (), phase), Gate("p", (qubit,), relative)]
    phase = cmath.phase(np.linalg.det(matrix)) / 2
    top, bottom = matrix[:, 0] * cmath.exp(-1j * phase)
    return [
        Gate("gphase", (), phase),
        Gate("rz", (qubit,), -cmath.phase(top) - cmath.phase(bottom)),
        Gate("ry", (qubit,), 2 * math.atan2(abs(bottom), abs(top))),
        Gate("rz", (qubit,), cmath.phase(bottom) - cmath.phase(top)),
    ]


def _two_qubit(matrix: Matrix) -> list[Gate]:
    """The cosine-sine decomposition. Unlike Cirq's synthesis, it rounds no small angle away."""
    if np.abs(matrix[2:, :2]).max() <= NOISE:
        return _either(matrix[:2, :2], matrix[2:, 2:], 0, 1)
    after, angles, before = scipy.linalg.cossin(matrix, p=2, q=2, separate=True)
    off, on = (np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) + 0j for a in angles)
    middle = _either(off, on, 1, 0)
    return [*_either(before[0], before[1], 0, 1), *middle, *_either(after[0], after[1], 0, 1)]


def _either(off: Matrix, on: Matrix, control: int, target: int) -> list[Gate]:
    """`off` on the target where the control is 0, and `on` where it is 1."""
    diagonal, basis = scipy.linalg.schur(on @ off.conj().T, output="complex")
    low, high = cmath.phase(diagonal[0, 0]), cmath.phase(diagonal[1, 1])
    half, cx = (high - low) / 2, Gate("cx", (control, target))
    return [
        *_one_qubit(basis.conj().T @ off, target),
        Gate("p", (control,), low + half),
        *(Gate("rz", (target,), half), cx, Gate("rz", (target,), -half), cx),
        *_one_qubit(basis, target),
    ]
