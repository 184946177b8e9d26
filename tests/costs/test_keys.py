"""Costs of Qualtran's own bloqs. Those of ours are compared with each decomposition."""

import math

import cirq
import pytest
import sympy
from qualtran import Adjoint, Controlled, CtrlSpec, DecomposeNotImplementedError
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And, MultiAnd
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.resource_counting import QECGatesCost, get_cost_value
from qualtran.surface_code import BeverlandEtAlRotationCost, SevenDigitsOfPrecisionConstantCost

from qualtran_tare import PauliSum, Tare, block_encode, candidates, compare, costs, t_count

EPS = 1e-10


@pytest.mark.parametrize(
    ("bloq", "t_gates", "layers"),
    [
        (gates.TGate().adjoint(), 1, 1),
        (gates.CNOT(), 0, 1),
        (gates.GlobalPhase(exponent=0.3), 0, 0),
        (And(), 4, 11),
        (And().adjoint(), 0, 3),
        (MultiAnd([1, 0, 1]), 8, 22),
        (gates.Toffoli(), 4, 14),
        (gates.TwoBitCSwap(), 4, 14),
        (gates.CSwap(3), 12, 42),
        (gates.CHadamard(), 2, 5),
        (gates.Rz(0.3, eps=EPS), 48, 1),
        (gates.Rx(0.3, eps=1e-3), 21, 1),
        (gates.Ry(3 * math.pi / 4), 1, 1),
        (gates.Rz(5 * math.pi / 2), 0, 1),
        (gates.Rz(sympy.pi / 2), 0, 1),
        (gates.Rz(sympy.Symbol("theta"), eps=EPS), 48, 1),
        (gates.Rz(math.pi / 4 + 1e-9, eps=EPS), 48, 1),
        (gates.ZPowGate(sympy.Rational(3, 4)), 1, 1),
        (gates.XPowGate(0.1, eps=EPS), 48, 1),
        (gates.SGate().controlled(), 3, 4),
        (gates.TGate().controlled(), 5, 15),
        (gates.Ry(math.pi / 2).controlled(), 2, 12),
        (Controlled(gates.XGate(), CtrlSpec()), 0, 1),
        (Controlled(gates.Hadamard(), CtrlSpec()), 2, 5),
        (Controlled(gates.CNOT(), CtrlSpec()), 4, 14),
        (Controlled(gates.TwoBitSwap(), CtrlSpec()), 4, 14),
        (Controlled(gates.Toffoli(), CtrlSpec()), 8, 29),
        (Controlled(gates.ZGate(), CtrlSpec(cvs=[1, 0, 1])), 8, 29),
        (Controlled(gates.GlobalPhase(exponent=0.25), CtrlSpec()), 1, 1),
        (Controlled(CirqGateAsBloq(cirq.T), CtrlSpec()), 5, 15),
        (Adjoint(And()), 0, 3),
        (CirqGateAsBloq(cirq.T), 1, 1),
        (CirqGateAsBloq(cirq.rz(0.3)), 52, 1),  # At Qualtran's eps of 1e-11.
        (CirqGateAsBloq(cirq.CZ**0.3), 56, 15),
        (CirqGateAsBloq(cirq.CSWAP), 4, 14),
    ],
    ids=str,
)
def test_prices(bloq, t_gates, layers):
    assert (t_count(bloq), costs.depth(bloq)) == (t_gates, layers)
    assert type(t_count(bloq)) is int


@pytest.mark.parametrize("values", [1, 0, [1, 0]], ids=str)
@pytest.mark.parametrize("kind", [gates.Rx, gates.Ry, gates.Rz])
def test_a_controlled_rotation_is_two_that_share_its_eps(kind, values):
    bloq = kind(0.3, eps=2 * EPS).controlled(CtrlSpec(cvs=values))
    assert get_cost_value(bloq, costs.RotationCount()) == 2
    assert t_count(bloq) == 2 * 48 + 4 * (values == [1, 0])


def test_a_symbolic_eps_gives_a_formula():
    eps = sympy.Symbol("eps")
    formula = t_count(gates.Rz(0.3, eps=eps))
    assert [formula.subs(eps, value) for value in (1e-3, 1e-10)] == [21, 48]


def test_select_pauli_lcu():
    strings = tuple(map(cirq.DensePauliString, ["XI", "YZ", "ZZ", "IX", "YY"]))
    select = SelectPauliLCU(selection_bitsize=3, target_bitsize=2, select_unitaries=strings)
    assert t_count(select) == 4 * (5 - 2)
    assert t_count(select.controlled()) == 4 * (5 - 1)


def test_alias_sampling():
    prepare = StatePreparationAliasSampling.from_probabilities([3, 1, 4, 1, 5, 9], precision=1e-3)
    stock = get_cost_value(prepare, QECGatesCost())
    ands = stock.and_bloq + stock.toffoli + stock.cswap
    assert get_cost_value(prepare, costs.AndCount()) == ands
    assert t_count(prepare) == stock.t + 4 * ands + stock.rotation * 52  # At Qualtran's 1e-11.


def test_another_rotation_model():
    tare = Tare.from_operator({"XX": 0.5, "YY": 0.3, "ZZ": -0.2}, labels="one_hot")
    assert t_count(tare, BeverlandEtAlRotationCost) == 5 * 23 + 2
    assert t_count(tare) == 5 * 48 + 2


@pytest.mark.parametrize("call", [t_count, block_encode, candidates, compare, costs.TCount])
def test_a_model_that_ignores_eps_is_refused(call):
    first = {t_count: [gates.TGate()], costs.TCount: []}.get(call, [{"X": 1, "Z": 2}])
    with pytest.raises(ValueError, match="charges the same at every eps"):
        call(*first, rotation_model=SevenDigitsOfPrecisionConstantCost)
    with pytest.raises(ValueError, match="rotation_model='ross' is not a model"):
        call(*first, rotation_model="ross")


def test_bad_input():
    with pytest.raises(TypeError, match=r"this is a PauliSum\. Encode an operator first"):
        t_count(PauliSum.from_terms({"X": 1}))
    with pytest.raises(ValueError, match=r"eps=0 has no price\. Give it an eps above 0"):
        t_count(gates.Rz(0.3, eps=0))
    with pytest.raises(DecomposeNotImplementedError, match="Give it a decomposition or a call"):
        t_count(CirqGateAsBloq(cirq.depolarize(0.1)))
