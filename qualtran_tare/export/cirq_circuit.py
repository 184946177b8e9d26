"""A bloq as a Cirq circuit."""

import cmath
from fractions import Fraction

import cirq
from qualtran import Bloq

from qualtran_tare.circuits.circuit import Qubits
from qualtran_tare.circuits.interop.standard import spelled
from qualtran_tare.common.progress import progress
from qualtran_tare.export.length import check_length, flat_length
from qualtran_tare.export.listing import Listing, checked_size

MAX_GATES = 5_000_000

_GATES = {
    **{"x": cirq.X, "y": cirq.Y, "z": cirq.Z, "h": cirq.H},
    **{"s": cirq.S, "sdg": cirq.S**-1, "t": cirq.T, "tdg": cirq.T**-1},
    **{"cx": cirq.CX, "cy": cirq.Y.controlled(), "cz": cirq.CZ, "ch": cirq.H.controlled()},
    "ccx": cirq.CCX,
}
_ROTATIONS = {
    **{"rx": cirq.rx, "ry": cirq.ry, "rz": cirq.rz},
    "p": lambda angle: cirq.ZPowGate(exponent=angle / cmath.pi),
}


def to_cirq(bloq: Bloq) -> cirq.Circuit:
    """The bloq as standard gates on `cirq.LineQubit`s, global phase included.

    And and its adjoint become Toffoli gates. An idle qubit gets an identity gate, so that the
    circuit's matrix has the full size. A bloq of more than about 5 million gates is refused.
    """
    listing = _Operations(checked_size(bloq))
    remedy = "Export one of its parts, or use OpenQASM 3, which has loops."
    check_length(bloq, flat_length(bloq), MAX_GATES, "a Cirq circuit", remedy)
    with progress("Exporting"):
        listing.add_all(bloq)
    busy = {qubit for operation in listing.operations for qubit in operation.qubits}
    first = [cirq.I(qubit) for qubit in cirq.LineQubit.range(listing.width) if qubit not in busy]
    if phase := listing.global_phase():
        first.append(cirq.global_phase_operation(cmath.exp(1j * phase)))
    return cirq.Circuit(first, listing.operations)


class _Operations(Listing):
    def __init__(self, size: int):
        super().__init__(size)
        self.operations: list[cirq.Operation] = []

    def write(self, gate: Bloq, qubits: Qubits) -> None:
        for name, places, angle, _ in spelled(gate):
            if name == "gphase":
                self.phase += Fraction(angle or 0.0)
                continue
            standard = _GATES[name] if angle is None else _ROTATIONS[name](angle)
            self.operations.append(standard.on(*(cirq.LineQubit(qubits[k]) for k in places)))
            self.width = max(self.width, 1 + max(qubits))
