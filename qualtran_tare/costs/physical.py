"""Physical qubits and hours by Qualtran's models, with every rotation at its own price."""

from bisect import bisect_left
from itertools import combinations
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen
from qualtran import Bloq
from qualtran.resource_counting import GateCounts, QECGatesCost, get_cost_value

from qualtran_tare.circuits.tally import Gates
from qualtran_tare.costs.keys import AndCount, TCount, qubit_count, t_count
from qualtran_tare.encoding.prices import AND_PRICE
from qualtran_tare.operators.checks import check_positive, has_symbols
from qualtran_tare.spelling import option

if TYPE_CHECKING:
    from qualtran.surface_code import AlgorithmSummary

_DISTANCES = range(3, 202, 2)
_FACTORY_DISTANCES = [*range(5, 42, 2), 47, 55, 65, 81, 101]


@frozen
class _SynthesisToffolis(TCount):
    """The Toffoli gates that a rotation model spends. A factory makes them apart from T gates."""

    def price(self, gates: Gates) -> int:
        costs = ((self.rotation_model.rotation_cost(e), n) for e, n in gates.rotations.items())
        return sum(n * (cost.toffoli + cost.and_bloq + cost.cswap) for cost, n in costs)


def algorithm_summary(bloq: Bloq, rotation_model: Any = None) -> "AlgorithmSummary":
    """The logical costs of any bloq, for the methods of Qualtran's `PhysicalCostModel`.

    `AlgorithmSummary.from_bloq` leaves each rotation to be charged 11 T gates, whatever its `eps`.
    Here the rotations are already synthesised, so the gates add up to `t_count(bloq)`.

    Args:
        bloq: Any bloq whose costs are numbers.
        rotation_model: One of Qualtran's `RotationCostModel`s, as for `t_count`.
    """
    summary = _magic_summary(bloq, rotation_model)
    others = get_cost_value(bloq, QECGatesCost())
    gates = evolve(
        summary.n_logical_gates, clifford=others.clifford, measurement=others.measurement
    )
    return evolve(summary, n_logical_gates=gates)


def _magic_summary(bloq: Bloq, rotation_model: Any = None) -> "AlgorithmSummary":
    """Without the Clifford gates and measurements, which take long to count in a large table."""
    from qualtran.surface_code import AlgorithmSummary  # Slow to import, and seldom needed.

    total, qubits = t_count(bloq, rotation_model), qubit_count(bloq)
    if has_symbols(total) or has_symbols(qubits):
        raise ValueError(
            f"Physical costs need numbers, but {bloq} has {total} T gates on {qubits} qubits. "
            "Build it with integer sizes and a numeric eps."
        )
    ands = int(get_cost_value(bloq, AndCount()))
    toffolis = get_cost_value(bloq, _SynthesisToffolis(rotation_model)) if rotation_model else 0
    gates = GateCounts(t=total - AND_PRICE * (ands + toffolis), and_bloq=ands, toffoli=toffolis)
    return AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates)


@frozen
class PhysicalCost:
    """A surface-code machine that runs a circuit once.

    Attributes:
        physical_qubits: For the data, its routing and the factory.
        hours: The run time.
        failure: The chance of a logical error, in the data or in a magic state.
        distance: The code distance of the data.
        logical_qubits: The circuit's.
        factory: Qualtran's `MagicStateFactory`, with its own code distances.
    """

    physical_qubits: int
    hours: float
    failure: float
    distance: int
    logical_qubits: int
    factory: Any


def physical_cost(
    bloq: Bloq, failure: float = 0.01, physical_error: float = 1e-3, cycle_us: float = 1.0
) -> PhysicalCost:
    """The machine with the fewest qubit-hours that runs a bloq within a chance of failure.

    It uses Qualtran's models of Gidney and Fowler's CCZ factory and of the surface code, and
    chooses the code distances, and how many factories run side by side.

    Args:
        bloq: Any bloq whose costs are numbers.
        failure: The most that the chance of a logical error in the whole run may be.
        physical_error: The error rate of a physical operation.
        cycle_us: The time of one round of error correction, in microseconds.
    """
    check_positive(failure, "failure", below=1)
    check_positive(physical_error, "physical_error", below=0.01)
    check_positive(cycle_us, "cycle_us")
    return _best_machine(_magic_summary(bloq), failure, physical_error, cycle_us)


def _best_machine(
    summary: "AlgorithmSummary", failure: float, physical_error: float, cycle_us: float
) -> PhysicalCost:
    from qualtran import surface_code

    scheme = surface_code.QECScheme.make_gidney_fowler()
    hardware = surface_code.PhysicalParameters(physical_error, cycle_us)
    errors = surface_code.LogicalErrorModel(physical_error=physical_error, qec_scheme=scheme)

    def machine(factory: Any, distance: int) -> PhysicalCost:
        data = surface_code.SimpleDataBlock(data_d=distance)
        model = surface_code.PhysicalCostModel(hardware, data, factory, scheme)
        return PhysicalCost(
            physical_qubits=int(model.n_phys_qubits(summary)),
            hours=float(model.duration_hr(summary)),
            failure=float(model.error(summary)),
            distance=distance,
            logical_qubits=summary.n_algo_qubits,
            factory=factory,
        )

    def smallest_with(factory: Any) -> PhysicalCost:
        k = bisect_left(_DISTANCES, True, key=lambda d: machine(factory, d).failure <= failure)
        return machine(factory, _DISTANCES[min(k, len(_DISTANCES) - 1)])

    factories = [surface_code.CCZ2TFactory(*pair) for pair in combinations(_FACTORY_DISTANCES, 2)]
    own_failures = {f: f.factory_error(summary.n_logical_gates, errors) for f in factories}
    good = [factory for factory in factories if own_failures[factory] < failure]
    good += [surface_code.MultiFactory(factory, count) for factory in good for count in (2, 4)]
    machines = [found for found in map(smallest_with, good) if found.failure <= failure]
    if not machines:
        raise ValueError(
            f"No machine in these models keeps {option('failure', failure)} at "
            f"{option('physical_error', physical_error)}: the best factory's own errors add up to "
            f"{min(own_failures.values()):.2g}. Lower the physical error, or allow more."
        )
    return min(machines, key=lambda m: (m.physical_qubits * m.hours, m.physical_qubits))
