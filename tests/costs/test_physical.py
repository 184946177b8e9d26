import itertools
import math
from types import SimpleNamespace

import pytest
import sympy
from qualtran.bloqs.basic_gates import CSwap, Power, Rz, Swap, TGate
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    BeverlandEtAlRotationCost,
    CCZ2TFactory,
    FastDataBlock,
    MultiFactory,
    PhysicalCostModel,
    PhysicalParameters,
    QECScheme,
)

from qualtran_tare import Tare, costs, models, t_count
from tests.reference import decomposed_counts

MODELS = [PhysicalCostModel.make_gidney_fowler(17), PhysicalCostModel.make_beverland_et_al(17)]


def test_gates_are_those_of_the_decomposition():
    bloq = Tare.from_operator(models.ising(5), rotation_eps=1e-7)
    summary, counted = costs.algorithm_summary(bloq), decomposed_counts(bloq)
    gates = summary.n_logical_gates
    assert (gates.t + 4 * gates.and_bloq, gates.and_bloq) == (counted["t"], counted["ands"])
    assert (gates.rotation, gates.measurement) == (0, counted["ands"])
    assert summary.n_algo_qubits == costs.qubit_count(bloq)


class ByAddition:
    def rotation_cost(self, eps):
        return GateCounts(toffoli=math.ceil(-math.log2(eps)))


def test_rotation_models():
    rotation = Rz(0.3, eps=2**-20)
    assert costs.algorithm_summary(rotation).n_logical_gates.t == 33
    assert costs.algorithm_summary(rotation, BeverlandEtAlRotationCost).n_logical_gates.t == 16
    gates = costs.algorithm_summary(rotation, ByAddition()).n_logical_gates
    assert (gates.t, gates.toffoli) == (0, 20)


@pytest.mark.parametrize("model", MODELS)
def test_run_time_follows_the_precision(model):
    coarse, fine = (Tare.from_sizes(199, 100, rotation_eps=eps) for eps in (1e-4, 1e-12))
    stock = [model.n_cycles(AlgorithmSummary.from_bloq(bloq)) for bloq in (coarse, fine)]
    ours = [model.n_cycles(costs.algorithm_summary(bloq)) for bloq in (coarse, fine)]
    assert stock[0] == stock[1] < ours[0] < ours[1]
    assert model.n_phys_qubits(costs.algorithm_summary(fine)) > 100 * 2 * 17**2


@pytest.mark.parametrize("rotation_model", [None, BeverlandEtAlRotationCost])
def test_a_whole_time_evolution(rotation_model):
    walk = QubitizationWalkOperator(Tare.from_operator(models.ising(5), self_inverse=True))
    bloq = HamiltonianSimulationByGQSP(walk, t=1000, precision=1e-6)
    summary = costs.algorithm_summary(bloq, rotation_model)
    assert summary.n_logical_gates.total_t_count() == t_count(bloq, rotation_model)
    assert MODELS[0].duration_hr(summary) > 0


def test_symbols_are_refused():
    with pytest.raises(ValueError, match="Physical costs need numbers"):
        costs.algorithm_summary(Tare.from_sizes(5, sympy.Symbol("n")))


def by_qualtran(summary, factory, distance, cycle_us=1.0):
    hardware, scheme = PhysicalParameters(1e-3, cycle_us), QECScheme.make_gidney_fowler()
    model = PhysicalCostModel(hardware, FastDataBlock(distance), factory, scheme)
    return model.n_phys_qubits(summary), model.duration_hr(summary), model.error(summary)


@pytest.mark.parametrize("toffolis", [10**3, 10**9])
@pytest.mark.parametrize("failure", [0.1, 1e-3])
def test_the_machine_keeps_its_budget_by_qualtrans_own_model(toffolis, failure):
    found = costs.physical_cost(Power(CSwap(50), toffolis // 50), failure, cycle_us=2.0)
    # A controlled swap borrows one qubit.
    summary = AlgorithmSummary(n_algo_qubits=102, n_logical_gates=GateCounts(and_bloq=toffolis))
    check = by_qualtran(summary, found.factory, found.distance, 2.0)
    assert (found.physical_qubits, found.hours, found.failure) == pytest.approx(check, rel=1e-12)
    assert found.failure <= failure and found.factories == found.factory.n_factories
    at_full_rate = toffolis * found.distance * 2.0 / 3.6e9
    assert found.limited_by == ("factories" if found.hours > at_full_rate else "data block")

    base = found.factory.base_factory
    steps = itertools.product((-2, 0, 2), repeat=3)
    for (first, second, third), count in itertools.product(steps, range(1, 13)):
        other = CCZ2TFactory(base.distillation_l1_d + first, base.distillation_l2_d + second)
        rival = MultiFactory(other, count), found.distance + third
        qubits, hours, error = by_qualtran(summary, *rival, 2.0)
        assert error > failure or qubits * hours >= check[0] * check[1]


def test_a_wide_circuit_gets_all_the_factories_that_it_can_use():
    found = costs.physical_cost(Power(CSwap(1000), 10**5))
    assert found.factories > 4 and found.limited_by == "data block"
    assert found.hours == pytest.approx(10**8 * found.distance / 3.6e9)


def test_clifford_gates_need_no_factory_and_can_still_fail():
    found = costs.physical_cost(Swap(25))
    assert (found.factory, found.factories, found.limited_by) == (None, 0, "readout")
    tiles, cycles = 2 * 50 + 20 + 1, 50 * found.distance
    assert found.physical_qubits == tiles * 2 * found.distance**2
    assert found.hours == pytest.approx(cycles / 3.6e9)
    assert found.failure == pytest.approx(tiles * cycles * 0.1 * 0.1 ** ((found.distance + 1) / 2))
    assert 1e-4 < found.failure <= 0.01
    assert costs.physical_cost(TGate()).factories >= 1


def test_an_experiment_counts_all_its_runs():
    bloq = Power(CSwap(50), 1000)
    experiment = SimpleNamespace(circuit=bloq, runs=300)
    assert costs.physical_cost(experiment) == costs.physical_cost(Power(bloq, 300))
    assert costs.algorithm_summary(experiment).n_logical_gates.and_bloq == 300 * 50_000
    found = costs.physical_cost(SimpleNamespace(circuit=Swap(25), runs=300))
    assert found.hours == pytest.approx(300 * 50 * found.distance / 3.6e9)


def test_the_machine_follows_the_rotation_model():
    rotations = Power(Rz(0.3, eps=2**-20), 1000)
    assert costs.physical_cost(rotations) == costs.physical_cost(Power(TGate(), 33_000))
    found = costs.physical_cost(rotations, rotation_model=BeverlandEtAlRotationCost)
    assert found == costs.physical_cost(Power(TGate(), 16_000))


def test_two_levels_of_distillation_set_a_floor():
    """Each CCZ state fails with a chance of at least 28·(35·p³)²."""
    assert costs.physical_cost(Power(CSwap(100), 29 * 10**8)).failure <= 0.01
    long = Power(CSwap(100), 10**11)
    with pytest.raises(ValueError, match=r"own errors add up to 0\.34\. Lower the physical error"):
        costs.physical_cost(long)
    assert costs.physical_cost(long, physical_error=5e-4).failure <= 0.01
    assert costs.physical_cost(long, failure=0.4).failure <= 0.4


def test_qualtrans_fixed_factory_has_the_floor_that_the_manual_gives():
    summary = AlgorithmSummary(n_algo_qubits=100, n_logical_gates=GateCounts(toffoli=10**9))
    assert round(PhysicalCostModel.make_gidney_fowler(99).error(summary), 3) == 0.053


def test_a_budget_that_no_machine_keeps_is_refused():
    with pytest.raises(ValueError, match="No machine in these models keeps failure=1e-12"):
        costs.physical_cost(Power(CSwap(50), 10**9), 1e-12)
    with pytest.raises(ValueError, match="a code distance of 201 is too small"):
        costs.physical_cost(Swap(50), physical_error=0.0099)
    with pytest.raises(ValueError, match="failure=1 is not allowed"):
        costs.physical_cost(CSwap(1), 1)
