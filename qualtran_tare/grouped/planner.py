"""Listing the plans for a grouped encoding."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.common.progress import tracked
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.partitions import Partition
from qualtran_tare.grouped.plan import GroupPlan, RotationsPlan
from qualtran_tare.grouped.selection import SelectedGroups, roundings, ungrouped
from qualtran_tare.operators.strings import parse
from qualtran_tare.primitives.table_shape import TableShape, as_vector, n_monomials


def group_plans(
    problem: Problem,
    goal: Goal,
    partitions: Iterable[Partition],
    prepares: Sequence[type[GroupPlan]],
    columns: bool = False,
) -> Iterator[GroupPlan]:
    """For each way to share the error between rounding and the rest, each kind of PREPARE.

    With `columns`, SELECT may be a table too.
    """
    for partition in tracked(partitions, "Grouping terms"):
        if not goal.every_kind and _is_ruled_out(partition, problem, goal):
            continue
        ways = [ungrouped(len(partition.units))]
        if partition.rounds:
            budget = problem.budget - partition.error
            ways = roundings(partition.weights, partition.losses, budget, partition.largest_group)
        for rounding in reversed(ways):
            selection = SelectedGroups(problem, partition, rounding)
            # One group needs no PREPARE, which is the plan by rotations with none.
            for prepare in prepares if selection.n_groups > 1 else [RotationsPlan]:
                for plan in prepare.plans(selection, goal):
                    yield plan
                    if columns and plan.keeps_self_inverse:
                        yield from with_columns(plan, goal)


def _is_ruled_out(partition: Partition, problem: Problem, goal: Goal) -> bool:
    """Whether an And for each unit that cannot be dropped costs more than the best plan so far."""
    if set(partition.kinds) == {"term"}:  # A table may select these with fewer.
        return False
    kept = np.count_nonzero(np.sort(partition.losses).cumsum() > problem.budget)
    weight = max(partition.weights.sum() - problem.budget, partition.weights.min())
    return not goal.could_win(None, Gates(ands=max(int(kept) - 2, 0)), weight * problem.scale)


def with_columns(plan: GroupPlan, goal: Goal) -> Iterator[GroupPlan]:
    """The same plan with each number of columns that could meet the goal."""
    selection, n = plan.selection, plan.problem.n_qubits
    if not selection.suits_columns or goal.narrow or not goal.objective.counts_gates:
        return
    around = plan.gates + Gates(ands=-selection.iteration_ands)
    spare = goal.spare_qubits(n, plan.ancillas, plan.alpha) - plan.held
    for c in range(1, min(int(selection.low_bits.max()), ceil_log2(selection.n_units) // 2) + 1):
        rows = selection.n_units >> c
        least = rows + n_monomials(c) + (2**c - 1) * min(rows, plan.problem.rank) // 2
        if not goal.could_win((plan.kind, c), around + Gates(ands=least), plan.alpha):
            continue
        if c not in selection.tables:
            labels, units = plan.labelled_units(c)
            vectors = [as_vector(parse(u.terms[0][0]), u.quarter_turns, n) for u in units]
            selection.tables[c] = TableShape(labels, vectors, c)
        if batches := selection.tables[c].within(spare):
            yield evolve(
                plan,
                gates=around + Gates(ands=batches.ands),
                work=plan.held + batches.work,
                select_column_bits=c,
                select_batches=batches.sizes,
            )
