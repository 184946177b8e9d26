"""The ways to split an operator into units that a user can name, and those that we compare."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import Floats, Ints
from qualtran_tare.common.checks import check_choice, check_count
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped import units

GROUPINGS = ("terms", "equal", "cliques", "equal_cliques", "tare")
_CLIQUE_SHARES = (1 / 2, 1 / 8, 1 / 32)
# Cliques that are trimmed to 2^j terms save more than whole ones that are cut up. But those come in
# fewer sizes, which pays where PREPARE is much of the cost.
_FEW_TERMS = 2000


@frozen(eq=False)
class Partition:
    """All terms as units, and whether units of nearly equal weight may be grouped or dropped."""

    units: Sequence[units.Unit]
    rounds: bool = True
    largest_group: int | None = None

    @cached_property
    def weights(self) -> Floats:
        return np.array([unit.weight for unit in self.units])

    @cached_property
    def losses(self) -> Floats:
        """The error of dropping each unit. A clique's counts in full, as `verify` must count it."""
        return np.array([sum(abs(c) for _, c in unit.terms) for unit in self.units])

    @cached_property
    def needs(self) -> Ints:
        """For each unit, a row of its `UnitCost` under a control."""
        entries = chain.from_iterable(unit.controlled for unit in self.units)
        return np.fromiter(entries, np.int64).reshape(len(self.units), -1)

    @cached_property
    def ancillas(self) -> Ints:
        return np.array([unit.ancillas for unit in self.units])

    @cached_property
    def kinds(self) -> Counter[str]:
        return Counter(unit.kind for unit in self.units)

    @cached_property
    def error(self) -> float:
        return sum(unit.error for unit in self.units)


def named_partitions(problem: Problem, groups: Any, size: int | None = None) -> list[Partition]:
    """The partitions for `Grouped.from_operator`, which documents the options."""
    named = isinstance(groups, str) or not hasattr(groups, "__iter__")
    if named:
        check_choice(groups, "groups", GROUPINGS, ", or lists of term indices")
    if size is not None:
        check_count(size, "group_size")
        if not named or groups == "terms":
            raise ValueError(f"groups={groups!r} fixes the sizes. Leave out group_size={size}.")
        size = int(size)
    if not named:
        scaled = dict(problem.terms)
        as_given = [(label, scaled[label]) for label, _ in problem.operator.terms]
        return [Partition(list(units.own_units(as_given, groups, problem.self_inverse)))]
    if groups == "cliques":
        return [Partition(units.clique_units(problem.terms, size))]
    if groups == "equal_cliques":
        trims = (False, True) if len(problem.terms) <= _FEW_TERMS else (True,)
        alike = _tolerance(problem)
        return [Partition(units.equal_clique_units(problem.terms, alike, size, t)) for t in trims]
    if groups == "tare":
        return [Partition(units.tare_units(problem.terms, size, problem.self_inverse))]
    return [Partition([units.term_unit(term) for term in problem.terms], groups == "equal", size)]


def _tolerance(problem: Problem) -> float:
    return problem.budget / (16 * len(problem.terms))


def compared_partitions(problem: Problem, goal: Goal) -> Iterator[Partition]:
    """Single terms first, then each other partition that is not the same as one before."""
    if not goal.every_kind and _are_ruled_out(problem, goal):
        return
    [singles] = named_partitions(problem, "equal")
    yield singles
    [all_cliques] = named_partitions(problem, "cliques")
    others = [*named_partitions(problem, "equal_cliques"), all_cliques]
    others += map(Partition, units.best_cliques_only(all_cliques.units, _CLIQUE_SHARES))
    [tares] = named_partitions(problem, "tare")
    if len(tares.units) > 1:  # A single TARE group is a `Tare`, which competes as one.
        others.append(tares)
    seen = set()
    for partition in others:
        key = (len(partition.units), f"{partition.weights.sum():.12g}")
        if len(partition.units) < len(singles.units) and key not in seen:
            seen.add(key)
            yield partition


def _are_ruled_out(problem: Problem, goal: Goal) -> bool:
    """Whether SELECT alone costs more than the best plan so far, whatever the cliques.

    A term with no equal takes an And, or a rotation in a clique. Any other takes two T gates at
    least. A clique has at most 2n+1 terms, and at most one of them is diagonal, which bounds what
    it saves in alpha.
    """
    weights = np.sort(problem.weights)
    weights = weights[np.cumsum(weights) > problem.budget]
    close = np.diff(weights) <= _tolerance(problem)
    has_equal = np.append(close, False) | np.append(False, close)
    if np.count_nonzero(~close) < 64:  # Few groups may have a table as their SELECT.
        return False
    lonely, saving = weights[~has_equal], math.sqrt(2 * problem.n_qubits + 1)
    is_diagonal = [not string.x for string in problem.strings]
    diagonal = problem.weights[is_diagonal].sum() - problem.budget
    # Each step takes the most favourable figures of a range of counts of terms in cliques.
    steps = sorted({int(len(lonely) * 0.8**k) for k in range(24)})
    for fewest, most in pairwise([0, *steps]):
        single = len(lonely) - most
        gates = Gates(
            t=2 * int(has_equal.sum()),
            ands=len(lonely) - fewest - 2,
            rotations={problem.budget / weights.sum() * saving: fewest},
        )
        alpha = lonely[:single].sum() + (weights.sum() - lonely[:single].sum()) / saving
        if goal.could_win(None, gates, max(alpha, diagonal) * problem.scale):
            return False
    return True
