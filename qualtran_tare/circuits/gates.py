"""The one table of gates: what each consists of for every cost, and its matrix."""

import math
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

import cirq
import numpy as np
import sympy
from numpy.typing import NDArray
from qualtran import Adjoint, Bloq, Controlled
from qualtran._infra.gate_with_registers import get_named_qubits
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping._bookkeeping_bloq import _BookkeepingBloq
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.resource_counting.classify_bloqs import bloq_is_clifford, bloq_is_state_or_effect
from qualtran.symbolics import SymbolicFloat

from qualtran_tare.circuits.counts import Gates, exact_turns
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.common.checks import has_symbols, is_real

ROTATION_AXES = {gates.Rx: "X", gates.Ry: "Y", gates.Rz: "Z"}
POWER_AXES = {gates.XPowGate: "X", gates.YPowGate: "Y", gates.ZPowGate: "Z"}
BASIC_GATES = {
    *(And, Erase, gates.Toffoli, gates.TwoBitCSwap, gates.CHadamard, gates.TwoBitSwap),
    *(gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate, gates.TGate),
    *(gates.XGate, gates.YGate, gates.ZGate, *ROTATION_AXES, *POWER_AXES, gates.GlobalPhase),
}


class Content(NamedTuple):
    """What a gate adds to each cost.

    Attributes:
        rotations: The eps of each.
        kept: As in `Gates`.
        borrowed: The work qubits that it takes in Clifford and T gates.
        measures: Whether it corrects by the outcome of a measurement, with no magic state.
    """

    t: int = 0
    ands: int = 0
    cliffords: int = 0
    rotations: tuple[SymbolicFloat, ...] = ()
    layers: int = 1
    kept: int = 0
    borrowed: int = 0
    measures: bool = False

    @property
    def gates(self) -> Gates:
        return Gates(self.t, self.ands, Counter(self.rotations), self.kept)


_FREE, _CLIFFORD = Content(layers=0), Content(cliffords=1)
_AND = Content(ands=1, layers=11, kept=1)
_UNAND = Content(cliffords=1, layers=3, kept=-1, measures=True)
_FIXED = {
    **dict.fromkeys((gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate), _CLIFFORD),
    **dict.fromkeys((gates.GlobalPhase, gates.Identity, gates.Discard), _FREE),
    **dict.fromkeys((gates.MeasureX, gates.MeasureZ), Content()),
    **dict.fromkeys((gates.Toffoli, gates.TwoBitCSwap), Content(ands=1, layers=14, borrowed=1)),
    gates.TGate: Content(t=1),
    gates.CHadamard: Content(t=2, cliffords=5, layers=5),
}
_CIRQ_READOUTS = (cirq.MeasurementGate, cirq.ResetChannel)


def content(bloq: Bloq) -> Content | None:
    """What a gate consists of, or None for a bloq that must be decomposed to tell."""
    kind = type(bloq)
    if kind is gates.GlobalPhase:
        _check_rotation(bloq, bloq.exponent)
    if kind in _FIXED:
        return _FIXED[kind]
    if kind is And:
        return _UNAND if bloq.uncompute else _AND
    if issubclass(kind, tuple(ROTATION_AXES)):
        return _rotation(bloq, bloq.angle)
    if issubclass(kind, tuple(POWER_AXES)):
        return _rotation(bloq, bloq.exponent * math.pi)
    if kind is Erase:
        return _UNAND._replace(cliffords=len(bloq.pairs), kept=-bloq.saved_ands)
    if kind is CirqGateAsBloq:
        return Content() if isinstance(bloq.gate, _CIRQ_READOUTS) else None
    if isinstance(bloq, Adjoint):
        return None if type(bloq.subbloq) in BASIC_GATES else content(bloq.subbloq)
    if isinstance(bloq, Controlled):
        return None
    if isinstance(bloq, _BookkeepingBloq) or bloq_is_state_or_effect(bloq):
        return _FREE
    return _CLIFFORD if bloq_is_clifford(bloq) else None


def is_stated(value: Any, least: float = -math.inf) -> bool:
    """Whether a figure is a finite real number of at least `least`, or a formula that may be."""
    if has_symbols(value):
        return least < 0 or not (value - least).is_negative
    if isinstance(value, sympy.Expr | np.ndarray):
        value = np.real_if_close(complex(value)).item()
    return is_real(value) and value >= least


def _check_rotation(gate: Bloq, angle: SymbolicFloat) -> None:
    if not is_stated(angle) or not is_stated(gate.eps, least=0):
        raise ValueError(f"{gate!r} is no rotation. Give a finite real angle, and an eps above 0.")


def _rotation(gate: Bloq, angle: SymbolicFloat) -> Content:
    _check_rotation(gate, angle)
    turns = exact_turns(angle, gate.eps)
    if turns is None:
        return Content(rotations=(gate.eps,))
    return Content(t=1) if turns % 2 else _CLIFFORD


def layers(gate: Bloq) -> int:
    found = content(gate)
    return 1 if found is None else found.layers


@lru_cache(maxsize=1024)
def gate_matrix(gate: Bloq) -> NDArray[np.complex128]:
    """The unitary of an elementary gate, with rounding noise set to zero."""
    if not gate.signature.thru_registers_only:
        raise ValueError(f"{gate} is not unitary, and neither is its bloq. Leave that step out.")
    if any(has_symbols(getattr(gate, name, 0)) for name in ("angle", "exponent")):
        raise ValueError(f"{gate} has a symbolic angle, so it has no matrix. Give it a number.")
    content(gate)  # Refuses an angle that is no real number.
    # Through Cirq, because Qualtran's first tensor contraction takes many seconds to compile.
    registers = get_named_qubits(gate.signature)
    qubits = [q for register in registers.values() for q in register.ravel()]
    operation, _ = gate.as_cirq_op(cirq.SimpleQubitManager(), **registers)
    # Of the operation, because a circuit's unitary passes over a measurement at its end.
    if operation and not cirq.has_unitary(operation):
        raise ValueError(f"{gate} is not unitary, and neither is its bloq. Leave that step out.")
    matrix = cirq.Circuit(operation or []).unitary(qubits, qubits_that_should_be_present=qubits)
    if not cirq.is_unitary(matrix, rtol=0, atol=1e-7):
        raise ValueError(f"The matrix of {gate} is not unitary. Give a gate whose matrix is.")
    return np.where(np.abs(matrix) > 1e-15, matrix, 0)
