"""Grouped encodings, as a construction."""

from collections.abc import Iterator

from qualtran_tare.encoding.goal import Construction, Goal
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.grouped import Grouped, build_grouped
from qualtran_tare.grouped.partitions import compared_partitions
from qualtran_tare.grouped.parts import PREPARES
from qualtran_tare.grouped.plan import GroupPlan
from qualtran_tare.grouped.planner import group_plans


class ByGroups(Construction):
    def plans(self, problem: Problem, goal: Goal) -> Iterator[GroupPlan]:
        kinds = [prepare.plan_type for prepare in PREPARES]
        competing = [kind for kind in kinds if kind.competes(problem, goal)]
        return group_plans(
            problem, goal, compared_partitions(problem, goal), competing, columns=True
        )

    def build(self, plan: GroupPlan) -> Grouped:
        return build_grouped(plan)
