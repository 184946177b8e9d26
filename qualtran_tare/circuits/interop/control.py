"""The one way to control a gate, and the circuits of gates that Qualtran cannot decompose.

The control of Qualtran 0.7 fails on And, and miscounts rotations.
"""

import math
from functools import lru_cache, partial

import cirq
import numpy as np
from qualtran import Adjoint, Bloq, Controlled, CtrlSpec
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.bookkeeping._bookkeeping_bloq import _BookkeepingBloq
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import BloqAsCirqGate, CirqGateAsBloq, cirq_gate_to_bloq

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, CX, PAULIS, Circuit, H, Op, Qubits, X
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, exact_turns
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import BASIC_GATES, POWER_AXES, ROTATION_AXES
from qualtran_tare.circuits.interop.composite import from_composite, side_sizes
from qualtran_tare.circuits.interop.standard import spelled
from qualtran_tare.common.checks import has_symbols

_LETTERS = {type(gate): letter for letter, gate in PAULIS.items()}
_EXPONENTS = {gates.SGate: 0.5, gates.TGate: 0.25}
# Each is this gate on all its qubits but the first, under that one.
_WITHOUT_CONTROL = {
    **{type(CONTROLLED_PAULIS[letter]): gate for letter, gate in PAULIS.items()},
    gates.CHadamard: H,
    gates.Toffoli: CX,
    gates.TwoBitCSwap: gates.TwoBitSwap(),
}
_WITH_CONTROL = {type(gate): kind for kind, gate in _WITHOUT_CONTROL.items()}
_WITH_ANGLE = {"rx": gates.Rx, "ry": gates.Ry, "rz": gates.Rz}


def control_gate(c: Circuit, flag: int, gate: Bloq, qubits: Qubits) -> Qubits:
    """Writes an elementary gate under the flag, and returns the qubits that come out of it."""
    kind = type(gate)
    if kind in (And, Erase):
        return _control_and(c, flag, gate, qubits)
    if kind in (Allocate, Free):
        return c.apply(gate, qubits)
    if kind in _WITHOUT_CONTROL:
        with c.where(flag, qubits[0]) as both:
            assert both is not None
            control_gate(c, both, _WITHOUT_CONTROL[kind], qubits[1:])
    elif kind in _LETTERS:
        c.gate(CONTROLLED_PAULIS[_LETTERS[kind]], flag, *qubits)
    elif kind is gates.Hadamard:
        c.hadamard(qubits[0], flag)
    elif kind is gates.TwoBitSwap:
        c.swap(qubits[0], qubits[1], flag)
    elif kind in ROTATION_AXES:
        c.rotate(ROTATION_AXES[kind], gate.angle, qubits[0], gate.eps / 2, flag)
    elif kind in POWER_AXES:
        angle = gate.exponent * math.pi
        with c.as_z(POWER_AXES[kind], qubits[0]):
            _phase_on_both(c, angle, flag, qubits[0], gate.eps)
        if shift := getattr(gate, "global_shift", 0):
            c.phase(angle * shift, flag, gate.eps)
    elif kind in _EXPONENTS:
        angle = math.pi * _EXPONENTS[kind] * (-1 if gate.is_adjoint else 1)
        _phase_on_both(c, angle, flag, qubits[0], DEFAULT_ROTATION_EPS)
    elif kind is gates.GlobalPhase:
        c.phase(gate.exponent * math.pi, flag, gate.eps)
    else:
        return _control_spelled(c, flag, gate, qubits or c.allocate(gate.signature.n_qubits()))
    return qubits


def _phase_on_both(c: Circuit, angle: float, first: int, second: int, eps: float) -> None:
    """Three half phases if those are exact, or else a whole one on the And of both qubits."""
    if exact_turns(angle / 2, eps) is None:
        with c.where(first, second) as both:
            c.phase(angle, both, eps)
        return
    c.phase(angle / 2, first, eps)
    for half in (angle / 2, -angle / 2):
        c.phase(half, second, eps)
        c.gate(CX, first, second)


def _control_and(c: Circuit, flag: int, gate: And | Erase, qubits: Qubits) -> Qubits:
    """With the control off the target stays zero, whatever the gates around it leave undone."""
    writes = type(gate) is And and not gate.uncompute
    bits = qubits if writes else qubits[:-1]
    mark = c.mark()
    (value,) = c.apply(gate if writes else gate.adjoint(), bits)
    computed = c.since(mark)
    created = [c.compute_and(flag, value)] if writes else []
    if not writes:
        c.uncompute_and(flag, value, qubits[-1])
    c.undo(computed)
    return [*bits, *created]


def _control_spelled(c: Circuit, flag: int, gate: Bloq, qubits: Qubits) -> Qubits:
    """A state, or a gate that has only a matrix."""
    for name, places, angle, eps in spelled(gate):
        if angle is None:
            basic = {"x": X, "h": H, "cx": CX}[name]
        elif name in _WITH_ANGLE:
            basic = _WITH_ANGLE[name](angle, eps=eps)
        else:
            kind = gates.ZPowGate if name == "p" else gates.GlobalPhase
            basic = kind(exponent=angle / math.pi, eps=eps)
        control_gate(c, flag, basic, [qubits[place] for place in places])
    return qubits


def control_values(spec: CtrlSpec) -> list[int]:
    """The value, 0 or 1, that each control qubit must have."""
    pairs = zip(spec.qdtypes, spec.cvs)
    return [bit for dtype, cvs in pairs for v in np.ravel(cvs) for bit in dtype.to_bits(int(v))]


def rewritten(bloq: Bloq) -> Circuit | None:
    """An adjoint, a controlled gate or a Cirq gate in basic gates. None for any other bloq."""
    return _rewritten(bloq) if type(bloq) in (Adjoint, Controlled, CirqGateAsBloq) else None


@lru_cache(maxsize=1024)
def _rewritten(bloq: Bloq) -> Circuit | None:
    if type(bloq) is CirqGateAsBloq:
        return _cirq_gate(bloq)
    circuit = _alone(bloq.subbloq) if _is_basic(bloq.subbloq) else rewritten(bloq.subbloq)
    if circuit is None or type(bloq) is Adjoint:
        return circuit and circuit.adjoint()
    if bloq.ctrl_spec.is_symbolic() or bloq.ctrl_spec.num_cbits:
        return None
    values = control_values(bloq.ctrl_spec)
    if values == [1] and type(bloq.subbloq) in _WITH_CONTROL:
        return _alone(_WITH_CONTROL[type(bloq.subbloq)]())
    c = Circuit(range(len(values) + len(circuit.inputs)))
    controls, targets = c.inputs[: len(values)], c.inputs[len(values) :]
    with c.where(*(q if value else ~q for q, value in zip(controls, values))) as flag:
        assert flag is not None
        outputs = circuit.follow(targets, partial(_control_all, c, flag))
    c.outputs = (*controls, *outputs)
    return c


def _is_basic(bloq: Bloq) -> bool:
    return type(bloq) in BASIC_GATES or type(bloq) is gates.Identity


def _control_all(c: Circuit, flag: int, bloq: Bloq, qubits: Qubits) -> Qubits:
    if type(bloq) in (*BASIC_GATES, Allocate, Free):
        return control_gate(c, flag, bloq, qubits)
    if isinstance(bloq, _BookkeepingBloq | gates.Identity):
        return qubits
    circuit = rewritten(bloq) or from_composite(bloq.decompose_bloq())
    return circuit.follow(qubits, partial(_control_all, c, flag))


def _alone(bloq: Bloq) -> Circuit | None:
    sizes = side_sizes(bloq)
    if any(map(has_symbols, sizes)):
        return None
    inputs, outputs = (tuple(range(size)) for size in sizes)
    return Circuit(inputs, [Op(bloq, inputs, outputs)], outputs)


def _cirq_gate(bloq: CirqGateAsBloq) -> Circuit | None:
    gate, native = bloq.gate, cirq_gate_to_bloq(bloq.gate)
    if isinstance(gate, (Bloq, BloqAsCirqGate)) and not _is_basic(native):
        return None  # A whole bloq in Cirq's clothes, of any size.
    if not isinstance(native, CirqGateAsBloq):
        return _alone(native)
    c = Circuit(range(cirq.num_qubits(gate)))
    if cirq.decompose_once(gate.on(*cirq.LineQid.for_gate(gate)), None) is not None:
        return None
    if isinstance(gate, cirq.EigenGate) and gate.global_shift:
        c.gate(CirqGateAsBloq(type(gate)(exponent=gate.exponent)), *c.inputs)
        c.gate(gates.GlobalPhase(exponent=gate.exponent * gate.global_shift))
        return c
    if cirq.has_unitary(gate) and not isinstance(gate, cirq.MatrixGate):
        c.gate(CirqGateAsBloq(cirq.MatrixGate(cirq.unitary(gate))), *c.inputs)
        return c
    return None
