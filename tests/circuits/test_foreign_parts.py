"""Bloqs that are not ours, as parts of ours."""

import numpy as np
import pytest
from attrs import evolve, frozen
from qualtran import Bloq, BloqBuilder, Controlled, CtrlSpec, QUInt, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.arithmetic import Add, AddK, XorK
from qualtran.bloqs.mcmt import And, MultiAnd
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition

from qualtran_tare import Grouped, Tare, costs, export, simulate_block, t_count
from qualtran_tare.circuits.wired import controlled
from tests.reference import assert_close, controlled_matrix, matrix

TERMS = {"XY": 0.5, "ZZ": -0.8, "II": 0.3, "YI": -0.2}


@frozen
class WideW(Bloq):
    """Two Hadamards, by two rotations that cancel and ten work qubits."""

    signature = Signature.build(ancilla=2)

    def build_composite_bloq(self, bb, ancilla):
        a, b = (bb.add(gates.Hadamard(), q=q) for q in bb.split(ancilla))
        (a, b), both = bb.add(And(), ctrl=[a, b])
        work = bb.allocate(9)
        for angle in (0.3, -0.3):
            both, work = bb.add(XorK(QUInt(9), 511).controlled(), ctrl=both, x=work)
            both = bb.add(gates.Rz(angle, eps=1e-3), q=both)
        a, b = bb.add(And().adjoint(), ctrl=[a, b], target=both)
        bb.free(work)
        return {"ancilla": bb.join([a, b])}


@pytest.mark.parametrize("self_inverse", [False, True])
def test_error_width_control_and_adjoint_follow_the_part(self_inverse):
    own = Tare.from_operator(TERMS, self_inverse=self_inverse)
    tare = evolve(own, w=WideW())
    runs = 2 if self_inverse else 1
    assert tare.epsilon == pytest.approx(own.epsilon + tare.alpha * runs * 2e-3)
    assert costs.qubit_count(tare) >= 2 + tare.ancilla_bitsize + 10
    assert costs.qubit_count(tare) == costs.qubit_count(tare.decompose_bloq())
    assert t_count(tare) == t_count(tare.decompose_bloq())
    assert_close(tare.alpha * simulate_block(tare), matrix(TERMS))
    unitary = simulate_block(tare, ())
    assert_close(simulate_block(tare.adjoint(), ()), unitary.conj().T)
    for values in [(1,), (0, 1)]:
        form = tare.controlled(CtrlSpec(cvs=values))
        assert_close(simulate_block(form, ()), controlled_matrix(unitary, values))
        assert_close(
            simulate_block(form.adjoint(), ()), controlled_matrix(unitary.conj().T, values)
        )


def crossing():
    bb = BloqBuilder()
    a, b, c = (bb.add_register(name, 1) for name in "abc")
    return bb.finalize(a=b, b=bb.add(gates.TGate(), q=c), c=a)


def ladder():
    bb = BloqBuilder()
    qubits = np.array([bb.add_register(name, 1) for name in "abc"])
    qubits, junk, target = bb.add(MultiAnd([1, 0, 1]), ctrl=qubits)
    target = bb.add(gates.SGate(), q=target)
    qubits = bb.add(MultiAnd([1, 0, 1]).adjoint(), ctrl=qubits, junk=junk, target=target)
    return bb.finalize(**dict(zip("abc", qubits)))


@pytest.mark.parametrize(
    "part",
    [
        *(gates.Toffoli(), gates.TwoBitCSwap(), gates.TwoBitSwap(), gates.CHadamard()),
        *(gates.YGate(), gates.TGate().adjoint(), gates.XPowGate(0.3), gates.Ry(0.4)),
        *(gates.CZPowGate(0.3), gates.SU2RotationGate(0.1, 0.2, 0.3, 0.4)),
        *(PrepareUniformSuperposition(5), Add(QUInt(2)), AddK(QUInt(3), 5), crossing(), ladder()),
    ],
    ids=lambda part: type(part).__name__,
)
def test_any_part_is_controlled_exactly(part):
    expected = controlled_matrix(part.tensor_contract())
    assert_close(simulate_block(controlled(part), ()), expected)
    assert_close(simulate_block(controlled(part).adjoint(), ()), expected.conj().T)


@frozen
class CountsOnly(Bloq):
    signature = Signature.build(ancilla=3)

    def build_call_graph(self, ssa):
        return {gates.Toffoli(): 7}


def test_a_part_with_no_controlled_form_refuses_at_once():
    own = Tare.from_operator({f"X{k}": 1 + k for k in range(8)})
    tare = evolve(own, w=CountsOnly())
    assert t_count(tare) == t_count(own) + 28
    with pytest.raises(ValueError, match="CountsOnly has no controlled form"):
        tare.controlled()
    with pytest.raises(ValueError, match="PrepareAlias creates or discards registers"):
        Grouped.from_operator(TERMS, prepare="alias").outer.controlled()


@pytest.mark.parametrize(
    ("gate", "price"),
    [
        (gates.XPowGate(0.3), 56),
        (gates.TwoBitCSwap(), 8),
        (gates.TwoBitSwap(), 4),
        (gates.SGate(), 3),
    ],
    ids=str,
)
def test_a_control_has_one_price(gate, price):
    assert t_count(controlled(gate)) == t_count(Controlled(gate, CtrlSpec())) == price


def test_the_width_counts_idle_and_borrowed_qubits():
    bb = BloqBuilder()
    a, b, c = (bb.add_register(name, 1) for name in "abc")
    bb.free(bb.add(XorK(QUInt(10), 0), x=bb.allocate(10)))
    idle = bb.finalize(a=a, b=b, c=c)
    assert costs.qubit_count(idle) == 13
    for bloq in (gates.Toffoli(), Controlled(gates.TwoBitCSwap(), CtrlSpec())):
        text = export.to_qasm(bloq, gates="clifford_t")
        assert f"qubit[{costs.qubit_count(bloq)}] q;" in text
