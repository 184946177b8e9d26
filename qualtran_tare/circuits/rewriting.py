"""Circuits for the adjoints, controlled gates and Cirq gates that Qualtran cannot decompose.

Their prices and their Clifford+T export both come from here, so the two agree.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import cirq
import numpy as np
from qualtran import Adjoint, Bloq, Controlled, CtrlSpec
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping._bookkeeping_bloq import _BookkeepingBloq
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import BloqAsCirqGate, CirqGateAsBloq, cirq_gate_to_bloq
from qualtran.symbolics import SymbolicFloat

from qualtran_tare.circuits.circuit import CX, Circuit, H, Op, Qubits, S
from qualtran_tare.circuits.composite import from_composite
from qualtran_tare.circuits.tally import eighth_turns
from qualtran_tare.operators.checks import has_symbols

ROTATION_AXES = {gates.Rx: "x", gates.Ry: "y", gates.Rz: "z"}
POWER_AXES = {gates.XPowGate: "x", gates.YPowGate: "y", gates.ZPowGate: "z"}

_TO_Z_BASIS = {"x": (H,), "y": (S.adjoint(), H), "z": ()}
_EXPONENTS = {gates.SGate: 0.5, gates.TGate: 0.25}
_WITH_CONTROL = {
    gates.XGate: CX,
    gates.YGate: gates.CYGate(),
    gates.ZGate: gates.CZ(),
    gates.Hadamard: gates.CHadamard(),
    gates.CNOT: gates.Toffoli(),
    gates.TwoBitSwap: gates.TwoBitCSwap(),
}
_HAVE_A_CONTROL = {type(gate) for gate in _WITH_CONTROL.values()}
_BASIC = {*ROTATION_AXES, *POWER_AXES, *_EXPONENTS, *_WITH_CONTROL, *_HAVE_A_CONTROL}
_BASIC |= {And, gates.GlobalPhase, gates.Identity}


def rewritten(bloq: Bloq) -> Circuit | None:
    """The same gate in simpler bloqs, or None if its own decomposition is the one to use."""
    return _rewritten(bloq) if type(bloq) in (Adjoint, Controlled, CirqGateAsBloq) else None


def follow(circuit: Circuit, qubits: Qubits, step: Callable[[Bloq, Qubits], Qubits]) -> Qubits:
    """Runs the circuit on these qubits. `step` maps those that enter a bloq to those that leave."""
    places = dict(zip(circuit.inputs, qubits))
    for bloq, inputs, outputs in circuit.ops:
        places.update(zip(outputs, step(bloq, [places.pop(q) for q in inputs])))
    return [places[q] for q in circuit.outputs]


def exact_turns(angle: SymbolicFloat, eps: SymbolicFloat) -> int | None:
    """`eighth_turns`, where either number may be a symbol."""
    if has_symbols(angle):
        return None
    return eighth_turns(float(angle), 1.0 if has_symbols(eps) else float(eps))


@lru_cache(maxsize=1024)
def _rewritten(bloq: Bloq) -> Circuit | None:
    if type(bloq) is CirqGateAsBloq:
        return _cirq_gate(bloq)
    inner = bloq.subbloq
    if type(bloq) is Adjoint and type(inner) in _BASIC:
        return _alone(inner.adjoint())
    circuit = _alone(inner) if type(inner) in _BASIC else rewritten(inner)
    if circuit is None:
        return None
    if type(bloq) is Adjoint:
        ops = [op.adjoint() for op in reversed(circuit.ops)]
        return Circuit(circuit.outputs, ops, circuit.inputs)
    if bloq.ctrl_spec.is_symbolic() or bloq.ctrl_spec.num_cbits:
        return None
    return _controlled(circuit, bloq.ctrl_spec)


def _alone(bloq: Bloq) -> Circuit | None:
    sizes = [
        sum(register.total_bits() for register in side)
        for side in (bloq.signature.lefts(), bloq.signature.rights())
    ]
    if any(map(has_symbols, sizes)):
        return None
    inputs, outputs = (tuple(range(size)) for size in sizes)
    return Circuit(inputs, [Op(bloq, inputs, outputs)], outputs)


def _cirq_gate(bloq: CirqGateAsBloq) -> Circuit | None:
    gate, native = bloq.gate, cirq_gate_to_bloq(bloq.gate)
    if isinstance(gate, (Bloq, BloqAsCirqGate)) and type(native) not in _BASIC:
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


def _controlled(circuit: Circuit, spec: CtrlSpec) -> Circuit:
    pairs = zip(spec.qdtypes, spec.cvs)
    values = [bit for dtype, cvs in pairs for v in np.ravel(cvs) for bit in dtype.to_bits(int(v))]
    c = Circuit(range(len(values) + len(circuit.inputs)))
    controls, targets = c.inputs[: len(values)], c.inputs[len(values) :]
    with c.where(*(q if value else ~q for q, value in zip(controls, values))) as flag:
        assert flag is not None
        outputs = follow(circuit, targets, partial(_control, c, flag))
    c.outputs = (*controls, *outputs)
    return c


def _control(c: Circuit, flag: int, bloq: Bloq, qubits: Qubits) -> Qubits:
    """Writes the bloq under the flag, and returns the qubits that come out of it."""
    kind = type(bloq)
    if kind is And:
        return controlled_and(c, flag, bloq, qubits)
    if isinstance(bloq, _BookkeepingBloq):
        return _unchanged(c, bloq, qubits)
    if kind not in _BASIC:
        circuit = rewritten(bloq) or from_composite(bloq.decompose_bloq())
        return follow(circuit, qubits, partial(_control, c, flag))
    if kind in _WITH_CONTROL:
        c.gate(_WITH_CONTROL[kind], flag, *qubits)
    elif kind in _HAVE_A_CONTROL:
        with c.where(flag, qubits[0]) as both:
            assert both is not None
            c.gate(bloq, both, *qubits[1:])
    elif kind in ROTATION_AXES:
        for half in (bloq.angle / 2, -bloq.angle / 2):
            c.gate(kind(half, eps=bloq.eps / 2), *qubits)
            c.gate(gates.CZ() if kind is gates.Rx else CX, flag, *qubits)
    elif kind in POWER_AXES:
        _controlled_power(c, flag, bloq, qubits[0])
    elif kind in _EXPONENTS:
        exponent = -_EXPONENTS[kind] if bloq.is_adjoint else _EXPONENTS[kind]
        _controlled_power(c, flag, gates.ZPowGate(exponent), qubits[0])
    elif kind is gates.GlobalPhase:
        c.gate(gates.ZPowGate(bloq.exponent, eps=bloq.eps), flag)
    return qubits


def _unchanged(c: Circuit, bloq: Bloq, qubits: Qubits) -> Qubits:
    """Allocating, freeing and regrouping qubits need no control."""
    created = c.add(bloq, qubits)
    return [*qubits, *created] if any(bloq.signature.rights()) else []


def _controlled_power(c: Circuit, flag: int, gate: Bloq, qubit: int) -> None:
    """Three half phases if those are exact, or else a whole one on the And of both qubits."""
    half = gates.ZPowGate(gate.exponent / 2, eps=gate.eps)
    mark = c.mark()
    for change in _TO_Z_BASIS[POWER_AXES[type(gate)]]:
        c.gate(change, qubit)
    basis = c.since(mark)
    if exact_turns(half.exponent * math.pi, gate.eps) is None:
        with c.where(flag, qubit) as both:
            assert both is not None
            c.gate(gates.ZPowGate(gate.exponent, eps=gate.eps), both)
    else:
        c.gate(half, flag)
        for turn in (half, half.adjoint()):
            c.gate(turn, qubit)
            c.gate(CX, flag, qubit)
    c.undo(basis)
    if shift := getattr(gate, "global_shift", 0):
        c.gate(gates.ZPowGate(gate.exponent * shift, eps=gate.eps), flag)


def controlled_and(c: Circuit, flag: int, gate: And, qubits: Qubits) -> Qubits:
    """With the control off the target stays zero, whatever the gates around it leave undone."""
    first, second = (q if value else ~q for q, value in zip(qubits, (gate.cv1, gate.cv2)))
    with c.where(first, second) as both:
        assert both is not None
        if gate.uncompute:
            c.uncompute_and(flag, both, qubits[2])
            return qubits[:2]
        return [*qubits, c.compute_and(flag, both)]
