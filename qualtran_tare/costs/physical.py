"""Physical qubits and hours by Qualtran's models, with every rotation at its own price."""

import math
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import evolve, frozen
from qualtran import Bloq
from qualtran.resource_counting import GateCounts, QECGatesCost, get_cost_value

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.checks import check_positive, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.costs.keys import AndCount, TCount, circuit_and_runs, qubit_count, t_count
from qualtran_tare.encoding.prices import AND_PRICE

if TYPE_CHECKING:
    from qualtran.surface_code import AlgorithmSummary

_DISTANCES = range(3, 202, 2)
_FACTORY_DISTANCES = [*range(5, 42, 2), 47, 55, 65, 81, 101]
_MICROSECONDS_AN_HOUR = 3_600_000_000


@frozen
class _SynthesisToffolis(TCount):
    """The Toffoli gates that a rotation model spends. A factory makes them apart from T gates."""

    def price(self, gates: Gates) -> int:
        costs = ((self.rotation_model.rotation_cost(e), n) for e, n in gates.rotations.items())
        return sum(n * (cost.toffoli + cost.and_bloq + cost.cswap) for cost, n in costs)


def algorithm_summary(bloq: Any, rotation_model: Any = None) -> "AlgorithmSummary":
    """The logical costs of any bloq, for the methods of Qualtran's `PhysicalCostModel`.

    `AlgorithmSummary.from_bloq` leaves each rotation to be charged 11 T gates, whatever its `eps`.
    Here the rotations are already synthesised, so the gates add up to `t_count(bloq)`.

    Args:
        bloq: Any bloq whose costs are numbers, or an experiment, for the gates of all its runs.
        rotation_model: One of Qualtran's `RotationCostModel`s, as for `t_count`.
    """
    from qualtran.surface_code import AlgorithmSummary  # Slow to import, and seldom needed.

    circuit, runs = circuit_and_runs(bloq)
    gates, qubits = _magic_gates_and_qubits(circuit, rotation_model)
    others = get_cost_value(circuit, QECGatesCost())
    gates = evolve(gates, clifford=others.clifford, measurement=others.measurement)
    return AlgorithmSummary(n_algo_qubits=qubits, n_logical_gates=gates * runs)


def _magic_gates_and_qubits(bloq: Bloq, rotation_model: Any) -> tuple[GateCounts, int]:
    """Without the Clifford gates and measurements, which take long to count in a large table."""
    total, qubits = t_count(bloq, rotation_model), qubit_count(bloq)
    if has_symbols(total) or has_symbols(qubits):
        raise ValueError(
            f"Physical costs need numbers, but {bloq} has {total} T gates on {qubits} qubits. "
            "Build it with integer sizes and a numeric eps."
        )
    ands = int(get_cost_value(bloq, AndCount()))
    toffolis = get_cost_value(bloq, _SynthesisToffolis(rotation_model)) if rotation_model else 0
    gates = GateCounts(t=total - AND_PRICE * (ands + toffolis), and_bloq=ands, toffoli=toffolis)
    return gates, qubits


@frozen
class PhysicalCost:
    """A surface-code machine that runs a circuit once, or an experiment's runs in turn.

    Attributes:
        physical_qubits: For the data, its routing and the factories.
        hours: The time of all runs.
        failure: The chance of a logical error in any run, in the data or in a magic state.
        distance: The code distance of the data.
        logical_qubits: The circuit's.
        factory: Qualtran's `MagicStateFactory` for all the factories together, or None.
        factories: How many work side by side.
        limited_by: What sets the time. The "factories" make the magic states, the "data block"
            takes one each `distance` cycles, and the "readout" takes as long for each qubit.
    """

    physical_qubits: int
    hours: float
    failure: float
    distance: int
    logical_qubits: int
    factory: Any
    factories: int = 1
    limited_by: str = "factories"


def physical_cost(
    bloq: Any,
    failure: float = 0.01,
    physical_error: float = 1e-3,
    cycle_us: float = 1.0,
    rotation_model: Any = None,
) -> PhysicalCost:
    """The machine with the fewest qubit-hours that runs a bloq within a chance of failure.

    It uses Qualtran's models of Gidney and Fowler's CCZ factory and of Litinski's fast data block,
    in which Clifford gates are free. It chooses the code distances and the number of factories.

    Args:
        bloq: Any bloq whose costs are numbers, or an experiment.
        failure: The most that the chance of a logical error may be, over all runs together.
        physical_error: The error rate of a physical operation.
        cycle_us: The time of one round of error correction, in microseconds.
        rotation_model: One of Qualtran's `RotationCostModel`s, as for `t_count`.
    """
    from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel, QECScheme

    check_positive(failure, "failure", below=1)
    check_positive(physical_error, "physical_error", below=0.01)
    check_positive(cycle_us, "cycle_us")
    circuit, runs = circuit_and_runs(bloq)
    each_run, qubits = _magic_gates_and_qubits(circuit, rotation_model)
    gates = each_run * runs
    scheme = QECScheme.make_gidney_fowler()
    errors = LogicalErrorModel(physical_error=physical_error, qec_scheme=scheme)
    supplies = [_Supply(None, 0, 0, 0.0)]
    if gates.total_t_count():
        factories = (CCZ2TFactory(*pair) for pair in combinations(_FACTORY_DISTANCES, 2))
        supplies = [_supply(factory, gates, errors) for factory in factories]
    good = [supply for supply in supplies if supply.failure < failure]
    if best := _best_machine(each_run, qubits, runs, good, errors, failure, cycle_us):
        return best
    floor = min(supply.failure for supply in supplies)
    cause = f"the best factory's own errors add up to {floor:.2g}"
    raise ValueError(
        f"No machine in these models keeps {option('failure', failure)} at "
        f"{option('physical_error', physical_error)}: "
        f"{f'a code distance of {_DISTANCES[-1]} is too small' if good else cause}. "
        "Lower the physical error, or allow more."
    )


class _Supply(NamedTuple):
    """One factory, and what it takes to make all the magic states alone."""

    factory: Any
    qubits: int
    cycles: int
    failure: float


def _supply(factory: Any, gates: GateCounts, errors: Any) -> _Supply:
    cycles, failure = factory.n_cycles(gates, errors), factory.factory_error(gates, errors)
    return _Supply(factory, factory.n_physical_qubits(), cycles, failure)


def _best_machine(
    each_run: GateCounts,
    qubits: int,
    runs: int,
    supplies: list[_Supply],
    errors: Any,
    failure: float,
    cycle_us: float,
) -> PhysicalCost | None:
    from qualtran.surface_code import FastDataBlock, MultiFactory

    best, least_volume = None, math.inf
    for distance in _DISTANCES:
        data = FastDataBlock(distance)
        # With the Clifford gates moved to the end, each qubit is read as a product of Paulis.
        feeding, readout = data.n_cycles(each_run, errors), distance * max(qubits, 1)
        pace = runs * max(feeding, readout)
        limit = "data block" if feeding >= readout else "readout"
        footprint, risk = data.n_physical_qubits(qubits), data.data_error(qubits, 1, errors)
        if footprint * pace >= least_volume:
            break
        for supply in supplies:
            # Each factory saves qubit-hours, until the data block cannot keep up with them.
            enough = -(-supply.cycles // pace)
            for count in (enough - 1, enough) if enough > 1 else (enough,):
                cycles = max(pace, -(-supply.cycles // max(count, 1)))
                size, chance = footprint + count * supply.qubits, supply.failure + cycles * risk
                if chance > failure or size * cycles >= least_volume:
                    continue
                least_volume = size * cycles
                best = PhysicalCost(
                    physical_qubits=size,
                    hours=cycle_us * cycles / _MICROSECONDS_AN_HOUR,
                    failure=chance,
                    distance=distance,
                    logical_qubits=qubits,
                    factory=MultiFactory(supply.factory, count) if count > 1 else supply.factory,
                    factories=count,
                    limited_by="factories" if cycles > pace else limit,
                )
    return best
