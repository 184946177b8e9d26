"""What a construction offers the search, and what the search is after."""

import abc
import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Self

from attrs import Factory, define, evolve, field, frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.checks import qubit_limit
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.encoding.toy import is_toy


class Figures:
    """What follows from the `gates`, `alpha` and `coefficient_error` of a plan or an encoding."""

    __slots__ = ()

    @property
    def epsilon(self: Any) -> Any:
        """A bound on ‖A − alpha·block‖."""
        return self.alpha * self.gates.error + self.coefficient_error

    @property
    def rotations_pair_up(self: Any) -> bool:
        """Whether U² = I stays exact when each rotation and its inverse are synthesised alike."""
        return self.gates.n_rotations == 0


@frozen(eq=False, kw_only=True)
class Plan(Figures):
    """An encoding that is counted and not yet built. A test holds each figure to the circuit.

    Attributes:
        problem: What it encodes.
        gates: Its T gates, Ands and rotations.
        alpha: In the operator's units, as is the error.
        coefficient_error: The sum of all changes to coefficients.
        ancillas: The qubits of the register `ancilla`.
        work: Its work qubits.
    """

    problem: Any
    gates: Gates
    alpha: float
    coefficient_error: float
    ancillas: int
    work: int

    @property
    def construction(self) -> str:
        """What would be built, in words."""
        raise NotImplementedError

    @property
    def kind(self) -> Hashable:
        """Of the plans of one kind, `candidates` lists the best."""
        return self.construction

    @property
    def qubits(self) -> int:
        return self.problem.n_qubits + self.ancillas + self.work

    @property
    def controlled_work(self) -> int:
        """No fewer than its work qubits under one control."""
        return self.work + 1

    @property
    def rough_depth(self) -> float:
        """Good enough to say whose depth is worth measuring. Zero asks for it to be measured."""
        return 0

    def rough_reactions(self, prices: Prices) -> float:
        """The same for reaction depth. By default each gate, And† included, waits its turn."""
        return self.rough_depth and prices.t_count(evolve(self.gates, ands=0)) + 2 * self.gates.ands


@frozen(kw_only=True)
class Objective:
    """What `minimize=` names. Planners ask it what matters, and never which one it is.

    Attributes:
        figure: From a plan's T count, alpha and qubits, in each of which it never falls.
        counts_gates: Whether a table, which spends qubits and depth to save Ands, can help.
        counts_alpha: Whether a lower alpha can be worth more gates.
        counts_qubits: Whether only the narrowest plans matter.
        measure: A depth, from a circuit and the `Prices`. It then stands in for `figure`.
        estimate: That depth from a plan and the `Prices`, as in `Plan.rough_depth`.
    """

    figure: Callable[[float, float, int], float] = lambda t_count, alpha, qubits: 0
    counts_gates: bool = False
    counts_alpha: bool = False
    counts_qubits: bool = False
    measure: Any = None
    estimate: Callable[[Plan, Prices], float] = lambda plan, prices: plan.rough_depth

    @property
    def is_depth(self) -> bool:
        return self.measure is not None


COST = Objective(
    figure=lambda t_count, alpha, qubits: t_count * alpha, counts_gates=True, counts_alpha=True
)


@define(kw_only=True)
class Goal:
    """What to minimise, within how many qubits, and the best plans so far.

    `evolve` gives a copy that has seen no plan.

    Attributes:
        narrow: Whether to leave out the plans that are too wide to simulate in full.
        every_kind: Whether the best of each kind is wanted, and not only the best of all.
        unit: The operator's scale, which keeps T count × alpha from overflowing.
        ceiling: A figure to beat. Planners may skip the plans that cannot.
        problem: The one whose plans are being offered.
    """

    objective: Objective = COST
    max_qubits: float = math.inf
    prices: Prices = Factory(Prices)
    narrow: bool = False
    every_kind: bool = False
    unit: float = 1.0
    ceiling: float = math.inf
    problem: Any = None
    _best: dict[Hashable, tuple[tuple[float, ...], Plan]] = field(init=False, factory=dict)
    _fewest_qubits: float = field(init=False, default=math.inf)

    pays_for_ancillas = False  # Whether each ancilla costs gates, as in a walk's reflection.

    @classmethod
    def of(cls, operator: Any, max_qubits: Any, rotation_model: Any, **others: Any) -> Self:
        """From a user's arguments. Without `max_qubits`, an operator that `is_toy` stays narrow."""
        limit, prices = qubit_limit(max_qubits), Prices(rotation_model)
        narrow = max_qubits is None and is_toy(operator)
        return cls(max_qubits=limit, prices=prices, narrow=narrow, **others)

    @property
    def has_plan(self) -> bool:
        return bool(self._best)

    def qubits(self, plan: Plan) -> float:
        """What counts against `max_qubits`."""
        return plan.qubits

    def spare_qubits(self, n_qubits: int, ancillas: int, alpha: float) -> float:
        """The most work qubits that a plan with these figures may have."""
        return self.max_qubits - n_qubits - ancillas

    def rank(self, plan: Plan) -> tuple[float, ...]:
        t_count, alpha = self.prices.t_count(plan.gates), plan.alpha / self.unit
        first = self.least_figure(t_count, plan.alpha, plan.qubits)
        if self.objective.is_depth:
            first = self.objective.estimate(plan, self.prices)
        # Rounded, so that rescaling the operator cannot turn a tie.
        return tuple(float(f"{x:.10g}") for x in (first, t_count * alpha, alpha, plan.qubits))

    def least_figure(self, t_count: float, alpha: float, qubits: int) -> float:
        """A lower bound on the first entry of a plan's rank, from lower bounds on its figures."""
        return self.objective.figure(t_count, alpha / self.unit, qubits)

    def could_win(self, kind: Hashable, gates: Gates, alpha: float, qubits: int = 0) -> bool:
        """Whether a plan with at least these figures is worth working out."""
        rival = self._best.get(kind if self.every_kind else None)
        least = self.least_figure(self.prices.t_count(gates), alpha, qubits)
        return least <= min(self.ceiling, rival[0][0] if rival else math.inf) * (1 + 1e-9)

    def consider(self, plans: Iterable[Plan]) -> None:
        """Takes each plan as it comes, so that a generator can ask `could_win` about the next."""
        for plan in plans:
            qubits = self.qubits(plan)
            self._fewest_qubits = min(self._fewest_qubits, qubits)
            if qubits <= self.max_qubits and qubits < math.inf:
                key, rank = plan.kind if self.every_kind else None, self.rank(plan)
                if key not in self._best or rank < self._best[key][0]:
                    self._best[key] = (rank, plan)

    def ranked(self) -> list[Plan]:
        """The plans that were kept, best first."""
        if not self._best:
            raise nothing_fits(self.max_qubits, self._fewest_qubits)
        return [plan for _, plan in sorted(self._best.values(), key=lambda entry: entry[0])]


class NothingFits(ValueError):
    fewest: float  # The least `max_qubits` that would do.


def nothing_fits(max_qubits: float, fewest: float) -> NothingFits:
    refusal = NothingFits(
        f"Nothing fits in {option('max_qubits', max_qubits)}, which counts the system, the "
        f"ancillas and the work qubits. The smallest number that does is {fewest}."
    )
    refusal.fewest = fewest
    return refusal


class Construction(abc.ABC):
    """A way to encode an operator. To add one, subclass this and list it in `CONSTRUCTIONS`."""

    takes: type = Problem
    can_be_wide = True  # Whether it has plans that a narrow goal leaves out.

    @abc.abstractmethod
    def plans(self, problem: Any, goal: Goal) -> Iterable[Plan]:
        """Its plans within the problem's error. It may skip those that `goal` rules out."""

    def build(self, plan: Any) -> Any:
        """The `Encoding` of one of its plans. A `BuiltPlan` holds it."""
        return plan.encoding
