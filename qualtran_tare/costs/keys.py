"""Cost keys for `qualtran.resource_counting.get_cost_value`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import sympy
from attrs import field, frozen
from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.resource_counting import CostKey, get_cost_value
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.depth import longest_path, reactions
from qualtran_tare.circuits.gates import content, layers
from qualtran_tare.circuits.interop.callees import Tally, callee_counts, is_wired
from qualtran_tare.circuits.interop.tracing import check_bloq
from qualtran_tare.circuits.interop.width import Width
from qualtran_tare.common.checks import check_count, has_symbols
from qualtran_tare.encoding.prices import Prices, check_model
from qualtran_tare.simulation.sparse_state import TooLarge


class _Titled:
    title: str

    def __str__(self) -> str:
        return self.title


class _Total(_Titled, Tally):
    """A figure that adds up over the callees."""

    def total(self, parts: Iterable[tuple[Any, Any]]) -> SymbolicInt:
        return sum(times * figure for figure, times in parts)

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], Any]) -> SymbolicInt:
        return gathered(super().compute(bloq, get_callee_cost))


@frozen
class TCount(_Total):
    """T gates, with 4 for each And and each rotation priced at its own `eps`.

    Args:
        rotation_model: One of Qualtran's `RotationCostModel`s, in place of the default price of
            ⌈1.149·log₂(1/eps) + 9.2⌉. One that ignores `eps` is refused.
    """

    rotation_model: Any = field(default=None, validator=check_model)

    title = "T count"

    def price(self, gates: Gates) -> SymbolicInt:
        return Prices(self.rotation_model).t_count(gates)


@frozen
class RotationCount(_Total):
    """Rotations that Clifford and T gates cannot make exactly."""

    title = "rotations"

    def price(self, gates: Gates) -> SymbolicInt:
        return gates.n_rotations


@frozen
class AndCount(_Total):
    """Ands, Toffolis and controlled swaps: the Toffoli count that papers quote. And† is free."""

    title = "Ands"

    def price(self, gates: Gates) -> SymbolicInt:
        return gates.ands


@frozen
class CliffordCount(_Total):
    """One- and two-qubit Clifford gates, outside Ands and rotations. And† counts as one.

    An `Erase` counts as its CZ gates.
    """

    title = "Clifford gates"

    def known(self, bloq: Bloq) -> int | None:
        gate = content(bloq)
        return None if gate is None else gate.cliffords


@frozen
class Depth(_Titled, CostKey):
    """Layers on the longest path through the full decomposition.

    A bloq with no circuit, such as one from sizes or symbols, gets an upper bound: from its own
    formula if it has one, and otherwise the sum over its call graph.
    """

    title = "depth"

    def length(self, gate: Bloq) -> SymbolicInt:
        """What an elementary gate adds to a path."""
        return layers(gate)

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], Any]) -> SymbolicInt:
        if content(bloq) is not None:
            return self.length(bloq)
        with suppress(DecomposeTypeError, DecomposeNotImplementedError, TooLarge):
            return longest_path(bloq, self.length)
        has_formula = is_wired(bloq) and bloq.counts_by_formula()
        path = bloq.sized_path(0, get_callee_cost).items() if has_formula else callee_counts(bloq)
        return gathered(sum(times * get_callee_cost(part) for part, times in path))

    def zero(self) -> int:
        return 0


@frozen
class RotationDepth(Depth):
    """The most rotations on any path through the full decomposition. See `Depth`."""

    title = "rotation depth"

    def length(self, gate: Bloq) -> int:
        found = content(gate)
        return 0 if found is None else len(found.rotations)


@frozen
class ReactionDepth(Depth):
    """The longest path when Clifford gates are free. See `Depth`.

    A T gate, And, And†, `Erase`, Toffoli or controlled swap is 1, and a rotation is its price in
    T gates. Times the reaction time, it is the least that a run takes with any number of factories.

    Args:
        rotation_model: As for `TCount`.
    """

    rotation_model: Any = field(default=None, validator=check_model)

    title = "reaction depth"

    def length(self, gate: Bloq) -> SymbolicInt:
        return reactions(gate, Prices(self.rotation_model))


def circuit_and_runs(job: Any) -> tuple[Bloq, int]:
    """An experiment's `circuit` and `runs`. A bloq runs once."""
    # Our bloqs have a `circuit` too, which is their list of gates.
    is_experiment = not isinstance(job, Bloq) and hasattr(job, "circuit") and hasattr(job, "runs")
    bloq, runs = (job.circuit, job.runs) if is_experiment else (job, 1)
    check_bloq(bloq, "Costs are for bloqs and experiments")
    check_count(runs, "runs")
    return bloq, int(runs)


def t_count(bloq: Any, rotation_model: Any = None) -> SymbolicInt:
    """The T count of any bloq, or of all an experiment's runs: an int, or a sympy expression.

    See `TCount`.
    """
    return _over_runs(bloq, TCount(rotation_model))


def qubit_count(bloq: Any) -> SymbolicInt:
    """The most qubits in use at once, work qubits included. An experiment's runs share them.

    It is Qualtran's `QubitCount`, but keeps the idle qubits of an algorithm with symbolic sizes.
    """
    return gathered(get_cost_value(circuit_and_runs(bloq)[0], Width()))


def depth(bloq: Any) -> SymbolicInt:
    """The layers on the longest path through the full decomposition. See `Depth`.

    An experiment's runs follow one another.
    """
    return _over_runs(bloq, Depth())


def reaction_depth(bloq: Any, rotation_model: Any = None) -> SymbolicInt:
    """The longest path when Clifford gates are free. See `ReactionDepth`.

    An experiment's runs follow one another.
    """
    return _over_runs(bloq, ReactionDepth(rotation_model))


def _over_runs(job: Any, key: CostKey) -> SymbolicInt:
    circuit, runs = circuit_and_runs(job)
    return runs * gathered(get_cost_value(circuit, key))


def gathered(total: Any) -> SymbolicInt:
    """An int, or a formula with like terms gathered and one term for each price of a rotation."""
    if not has_symbols(total):
        return int(total)
    masks = {call: sympy.Dummy() for call in sympy.ordered(total.atoms(sympy.Function))}
    prices = [mask for call, mask in masks.items() if call.has(sympy.Float)]
    collected = sympy.collect(sympy.expand(total.xreplace(masks)), prices)
    return collected.xreplace({mask: call for call, mask in masks.items()})
