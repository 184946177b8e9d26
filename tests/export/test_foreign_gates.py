"""Gates that Qualtran cannot decompose have a price, and a circuit that has that price."""

import math

import cirq
import numpy as np
import pytest
from qualtran import Adjoint, BloqBuilder, Controlled, CtrlSpec, QUInt
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.arithmetic import Add
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.resource_counting import get_cost_value

from qualtran_tare import costs, export, simulate_block, t_count
from qualtran_tare.circuits.wired import controlled
from tests.export.running import block, load, random_outcomes, t_gates
from tests.reference import controlled_matrix


class OnlyAMatrix(cirq.testing.SingleQubitGate):
    def _unitary_(self):
        return cirq.unitary(cirq.ry(0.4))


ADDITION = np.eye(16)[:, [4 * a + (a + b) % 4 for a in range(4) for b in range(4)]]
GATES = [
    (gates.XGate(), cirq.X),
    (gates.YGate(), cirq.Y),
    (gates.Hadamard(), cirq.H),
    (gates.SGate().adjoint(), cirq.S**-1),
    (gates.TGate(), cirq.T),
    (gates.CNOT(), cirq.CX),
    (gates.CYGate(), cirq.Y.controlled()),
    (gates.CHadamard(), cirq.H.controlled()),
    (gates.TwoBitSwap(), cirq.SWAP),
    (gates.TwoBitCSwap(), cirq.CSWAP),
    (gates.Toffoli(), cirq.CCX),
    (gates.Rx(math.pi / 2), cirq.rx(math.pi / 2)),
    (gates.Ry(0.3), cirq.ry(0.3)),
    (gates.XPowGate(0.5), cirq.X**0.5),
    (gates.YPowGate(0.25, global_shift=1), cirq.YPowGate(exponent=0.25, global_shift=1)),
    (gates.GlobalPhase(exponent=0.25), cirq.GlobalPhaseGate(1j**0.5)),
    (gates.CZPowGate(0.25), cirq.CZ**0.25),
    (Add(QUInt(2)), cirq.MatrixGate(ADDITION)),
    (Adjoint(gates.TGate()), cirq.T**-1),
    (Adjoint(Controlled(gates.TwoBitSwap(), CtrlSpec())), cirq.CSWAP),
]
GATES += [
    (CirqGateAsBloq(gate), gate)
    for gate in (
        *(cirq.T, cirq.rz(0.3), cirq.CZ**0.5, cirq.CSWAP, cirq.X.controlled(3), OnlyAMatrix()),
        cirq.ZPowGate(exponent=0.5, global_shift=0.5),
    )
]


@pytest.mark.parametrize("values", [(), (1,), (0, 1)], ids=str)
@pytest.mark.parametrize(("bloq", "gate"), GATES, ids=lambda x: type(x).__name__)
def test_both_exports_are_the_gate(bloq, gate, values):
    expected = cirq.unitary(gate)
    if values:
        bloq = Controlled(bloq, CtrlSpec(cvs=values if len(values) > 1 else 1))
        expected = controlled_matrix(expected, values)
    size = bloq.signature.n_qubits()
    version = 2  # Qiskit reads OpenQASM 2 much faster.
    unitary = load(export.to_qasm(bloq, version))
    np.testing.assert_allclose(block(unitary, size), expected, atol=1e-12)
    circuit = load(export.to_qasm(bloq, version, "clifford_t"))
    np.testing.assert_allclose(block(circuit, size, random_outcomes(2)), expected, atol=1e-10)
    if not get_cost_value(bloq, costs.RotationCount()):
        assert t_gates(circuit) == t_count(bloq)


def test_such_a_gate_inside_a_controlled_part():
    bb = BloqBuilder()
    a, b, c = (bb.add_register(name, 1) for name in "abc")
    a, b, c = bb.add(Controlled(gates.TwoBitSwap(), CtrlSpec()), ctrl=a, x=b, y=c)
    part = controlled(bb.finalize(a=a, b=b, c=c))
    expected = controlled_matrix(cirq.unitary(cirq.CSWAP))
    np.testing.assert_allclose(simulate_block(part), expected, atol=1e-14)


@pytest.mark.parametrize("gate", [cirq.MeasurementGate(1, "m"), cirq.ResetChannel()], ids=repr)
def test_a_cirq_gate_that_is_not_unitary_is_free_and_has_no_export(gate):
    assert t_count(CirqGateAsBloq(gate)) == 0
    with pytest.raises(ValueError, match="has no unitary"):
        export.to_qasm(CirqGateAsBloq(gate))
