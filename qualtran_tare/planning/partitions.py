"""The ways to split an operator into units that a user can name, and those that we compare."""

from collections.abc import Iterator
from typing import Any

from qualtran_tare.planning import units
from qualtran_tare.planning.checks import check_choice, check_count
from qualtran_tare.planning.problem import Partition, Problem
from qualtran_tare.planning.rounding import roundings

GROUPINGS = ("terms", "equal", "cliques", "equal_cliques", "tare")
_CLIQUE_SHARES = (1 / 2, 1 / 8, 1 / 32)
_TOY_QUBITS, _TOY_GROUPS = 16, 8
_MOST_ONE_HOT_GROUPS = 5000


def chosen_partition(problem: Problem, groups: Any, size: int | None = None) -> Partition:
    """The partition for `Grouped.from_operator`, which documents the options."""
    terms = problem.terms
    named = isinstance(groups, str) or not hasattr(groups, "__iter__")
    if named:
        check_choice(groups, "groups", GROUPINGS, ", or lists of term indices")
    if size is not None:
        check_count(size, "group_size")
        if not named or groups == "terms":
            raise ValueError(f"groups={groups!r} fixes the sizes. Leave out group_size={size}.")
        size = int(size)
    if not named:
        return Partition(list(units.own_units(terms, groups, problem.self_inverse)))
    if groups == "cliques":
        return Partition(units.clique_units(terms, size))
    if groups == "equal_cliques":
        tolerance = problem.budget / (16 * len(terms))
        return Partition(units.equal_clique_units(terms, tolerance, size))
    if groups == "tare":
        return Partition(units.tare_units(terms, size, problem.self_inverse))
    return Partition([units.term_unit(term) for term in terms], groups == "equal", size)


def compared_partitions(problem: Problem) -> Iterator[Partition]:
    """Single terms first, then each other partition that is not the same as one before."""
    singles = chosen_partition(problem, "equal")
    yield singles
    all_cliques = chosen_partition(problem, "cliques")
    some_cliques = units.best_cliques_only(all_cliques.units, _CLIQUE_SHARES)
    seen = {(len(singles.units), singles.weights.sum())}
    for partition in (
        chosen_partition(problem, "equal_cliques"),
        all_cliques,
        *map(Partition, some_cliques),
        chosen_partition(problem, "tare"),
    ):
        key = (len(partition.units), partition.weights.sum())
        if len(partition.units) < len(singles.units) and key not in seen:
            seen.add(key)
            yield partition


def worthwhile_prepares(problem: Problem, singles: Partition, shallow: bool) -> list[str]:
    """The kinds of PREPARE to compare.

    A toy operator gets no alias sampling: that would save it about a hundred T gates, and add
    some forty qubits to a circuit that its user will want to simulate.
    """
    toy = problem.operator.n_qubits <= _TOY_QUBITS and (
        roundings(singles.weights, problem.budget)[-1].n_groups < _TOY_GROUPS
    )
    one_hot = shallow and not problem.self_inverse and len(problem.terms) <= _MOST_ONE_HOT_GROUPS
    return ["rotations", *["alias"] * (not toy), *["one_hot"] * one_hot]
