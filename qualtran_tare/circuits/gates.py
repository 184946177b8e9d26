"""What each elementary gate consists of, for every cost."""

import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import cirq
from qualtran import Adjoint, Bloq
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping._bookkeeping_bloq import _BookkeepingBloq
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq, cirq_gate_to_bloq
from qualtran.resource_counting.classify_bloqs import bloq_is_clifford, bloq_is_state_or_effect
from qualtran.symbolics import SymbolicFloat

from qualtran_tare.circuits.circuit import Circuit
from qualtran_tare.circuits.composite import from_composite
from qualtran_tare.circuits.rewriting import POWER_AXES, ROTATION_AXES, exact_turns, rewritten
from qualtran_tare.circuits.tally import Gates


class Content(NamedTuple):
    """What a gate adds to each cost. `rotations` has the eps of each; see `Gates` for `kept`."""

    t: int = 0
    ands: int = 0
    cliffords: int = 0
    rotations: tuple[SymbolicFloat, ...] = ()
    layers: int = 1
    kept: int = 0

    @property
    def gates(self) -> Gates:
        return Gates(self.t, self.ands, Counter(self.rotations), self.kept)


_FREE, _CLIFFORD = Content(layers=0), Content(cliffords=1)
_AND, _UNAND = Content(ands=1, layers=11, kept=1), Content(cliffords=1, layers=3, kept=-1)
_FIXED = {
    **dict.fromkeys((gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate), _CLIFFORD),
    **dict.fromkeys((gates.GlobalPhase, gates.Identity, gates.Discard), _FREE),
    **dict.fromkeys((gates.MeasureX, gates.MeasureZ), Content()),
    **dict.fromkeys((gates.Toffoli, gates.TwoBitCSwap), Content(ands=1, layers=14)),
    gates.TGate: Content(t=1),
    gates.CHadamard: Content(t=2, cliffords=5, layers=5),
}
_CIRQ_READOUTS = (cirq.MeasurementGate, cirq.ResetChannel)


def content(bloq: Bloq) -> Content | None:
    """What a gate consists of, or None for a bloq that must be decomposed to tell."""
    kind = type(bloq)
    if kind in _FIXED:
        return _FIXED[kind]
    if kind is And:
        return _UNAND if bloq.uncompute else _AND
    if issubclass(kind, tuple(ROTATION_AXES)):
        return _rotation(bloq.angle, bloq.eps)
    if issubclass(kind, tuple(POWER_AXES)):
        return _rotation(bloq.exponent * math.pi, bloq.eps)
    if (circuit := rewritten(bloq)) is not None:
        return _total(circuit)
    if kind is CirqGateAsBloq:
        return Content() if isinstance(bloq.gate, _CIRQ_READOUTS) else None
    if isinstance(bloq, Adjoint):
        return content(bloq.subbloq)
    if isinstance(bloq, _BookkeepingBloq) or bloq_is_state_or_effect(bloq):
        return _FREE
    return _CLIFFORD if bloq_is_clifford(bloq) else None


def native_gate(bloq: CirqGateAsBloq) -> Bloq:
    """Qualtran's own bloq for a Cirq gate, or the same bloq if it has none."""
    native = cirq_gate_to_bloq(bloq.gate)
    return bloq if isinstance(native, CirqGateAsBloq) else native


def _rotation(angle: SymbolicFloat, eps: SymbolicFloat) -> Content:
    turns = exact_turns(angle, eps)
    if turns is None:
        return Content(rotations=(eps,))
    return Content(t=1) if turns % 2 else _CLIFFORD


@lru_cache(maxsize=1024)
def _total(circuit: Circuit) -> Content:
    parts: list[Content] = []
    ends: dict[int, int] = {}  # The layer in which each qubit was last used.
    for bloq, inputs, outputs in circuit.ops:
        part = content(bloq) or _total(from_composite(bloq.decompose_bloq()))
        start = max((ends.get(q, 0) for q in inputs), default=0)
        ends.update(dict.fromkeys((*inputs, *outputs), start + part.layers))
        parts.append(part)
    return Content(
        t=sum(part.t for part in parts),
        ands=sum(part.ands for part in parts),
        cliffords=sum(part.cliffords for part in parts),
        rotations=tuple(eps for part in parts for eps in part.rotations),
        layers=max(ends.values(), default=0),
        kept=sum(part.kept for part in parts),
    )


def layers(gate: Bloq) -> int:
    found = content(gate)
    return 1 if found is None else found.layers


def rotation_layers(gate: Bloq) -> int:
    found = content(gate)
    return 0 if found is None else len(found.rotations)
