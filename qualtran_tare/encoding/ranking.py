"""Offering the plans of some constructions to a goal, and building the winner."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

from attrs import evolve

from qualtran_tare.common.progress import tracked
from qualtran_tare.encoding.goal import Construction, Goal, Plan
from qualtran_tare.encoding.toy import KEPT_NARROW

# Depth is measured on circuits, the likeliest first, until they hold this many terms in all.
_TERMS_FOR_DEPTHS, _FEWEST_DEPTHS = 20_000, 3


class Ranking:
    """The plans that a goal has kept. Asking for them raises a ValueError if none fits.

    Attributes:
        depths: Those of the plans' circuits, if the objective is one that is measured.
    """

    def __init__(self, goal: Goal, problems: Iterable[Any], constructions: Sequence[Construction]):
        self.goal, self.depths = goal, dict[Plan, int]()
        self._problems = list(problems) if goal.narrow else problems  # A toy's are needed twice.
        self._constructions = constructions
        self._builders: dict[type, Construction] = {}
        goal.consider(self._offers(goal, constructions))

    def _offers(self, goal: Goal, constructions: Sequence[Construction]) -> Iterator[Plan]:
        for problem in self._problems:
            goal.problem = problem
            for construction in constructions:
                if isinstance(problem, construction.takes):
                    for plan in construction.plans(problem, goal):
                        self._builders[type(plan)] = construction
                        yield plan

    @cached_property
    def plans(self) -> list[Plan]:
        """Best first."""
        goal, plans = self.goal, self.goal.ranked()
        if not goal.objective.is_depth:
            return plans
        unestimated = sum(not goal.rank(plan)[0] for plan in plans)
        most = unestimated + max(_FEWEST_DEPTHS, _TERMS_FOR_DEPTHS // len(goal.problem.weights))
        for plan in tracked(plans[:most], "Measuring depths"):
            self.depths[plan] = self._measured(plan)
        return sorted(self.depths, key=lambda plan: (self.depths[plan], *goal.rank(plan)[1:]))

    @property
    def best(self) -> Plan:
        return self.plans[0]

    def builder(self, plan: Plan) -> Construction:
        return self._builders[type(plan)]

    def note(self, plan: Plan) -> str:
        """What is added to the plan's `construction`."""
        return KEPT_NARROW if plan is self.best and self._wider_is_better else ""

    def build(self) -> Any:
        """The `Encoding` of the best plan."""
        plan, note = self.best, self.note(self.best)
        encoding = self.builder(plan).build(plan).standing_for(plan.problem.operator)
        return encoding.with_note(note) if note else encoding

    def _measured(self, plan: Plan) -> int:
        return self.goal.objective.measure(self.builder(plan).build(plan), self.goal.prices)

    @cached_property
    def _wider_is_better(self) -> bool:
        """Whether the rule for toys has cost something. The first plan that shows it will do."""
        if not self.goal.narrow or self.goal.objective.counts_qubits:
            return False
        wider = evolve(self.goal, narrow=False, every_kind=False)
        offers = self._offers(wider, [each for each in self._constructions if each.can_be_wide])
        if wider.objective.is_depth:
            wider.consider(offers)
            return wider.has_plan and self._measured(wider.ranked()[0]) < self.depths[self.best]
        wider.consider([self.best])  # An algorithm may use the same plan in a wider way.
        figure = self.goal.rank(self.best)[0]
        return any(wider.rank(plan)[0] < figure for plan in chain([self.best], offers))
