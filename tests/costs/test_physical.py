import math

import pytest
import sympy
from qualtran.bloqs.basic_gates import CSwap, Power, Rz
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import (
    AlgorithmSummary,
    BeverlandEtAlRotationCost,
    PhysicalCostModel,
    SimpleDataBlock,
    get_ccz2t_costs,
    get_ccz2t_costs_from_grid_search,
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


@pytest.mark.parametrize("toffolis", [10**3, 10**9])
@pytest.mark.parametrize("failure", [0.1, 1e-3])
def test_the_machine_keeps_its_budget_by_qualtrans_own_model(toffolis, failure):
    bloq = Power(CSwap(50), toffolis // 50)
    found = costs.physical_cost(bloq, failure, cycle_us=2.0)
    gates = GateCounts(and_bloq=toffolis)
    # A controlled swap borrows one qubit.
    sizes = {"n_logical_gates": gates, "n_algo_qubits": 102, "phys_err": 1e-3, "cycle_time_us": 2.0}
    check = get_ccz2t_costs(
        **sizes, factory=found.factory, data_block=SimpleDataBlock(found.distance)
    )
    assert (check.footprint, check.duration_hr) == (found.physical_qubits, found.hours)
    assert found.failure == pytest.approx(check.failure_prob) and found.failure <= failure
    stock, _, _ = get_ccz2t_costs_from_grid_search(**sizes, error_budget=failure)
    assert found.physical_qubits * found.hours <= stock.qubit_hours


def test_a_budget_that_no_machine_keeps_is_refused():
    with pytest.raises(ValueError, match="No machine in these models keeps failure=1e-12"):
        costs.physical_cost(Power(CSwap(50), 10**9), 1e-12)
    with pytest.raises(ValueError, match="failure=1 is not allowed"):
        costs.physical_cost(CSwap(1), 1)
