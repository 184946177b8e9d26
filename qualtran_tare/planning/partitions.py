"""The ways to split an operator into units that a user can name, and those that we compare."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from qualtran_tare.paulis.pauli_sum import PauliSum
from qualtran_tare.planning import units
from qualtran_tare.planning.checks import check_choice, check_count
from qualtran_tare.planning.groups import plans
from qualtran_tare.planning.labels import ceil_log2
from qualtran_tare.planning.prices import AND_PRICE, rotation_price
from qualtran_tare.planning.problem import Partition, Problem

GROUPINGS = ("terms", "equal", "cliques", "equal_cliques", "tare")
_CLIQUE_SHARES = (1 / 2, 1 / 8, 1 / 32)
_TOY_TERMS, _TOY_QUBITS = 16, 8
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
    others = [
        chosen_partition(problem, "equal_cliques"),
        all_cliques,
        *map(Partition, some_cliques),
    ]
    tares = chosen_partition(problem, "tare")
    # A single TARE group is a `Tare`, which competes under its own name.
    for partition in others + [tares] * (len(tares.units) > 1):
        key = (len(partition.units), partition.weights.sum())
        if len(partition.units) < len(singles.units) and key not in seen:
            seen.add(key)
            yield partition


def worthwhile_prepares(
    problem: Problem, partitions: Sequence[Partition], max_qubits: float | None, shallow: bool
) -> list[str]:
    """The kinds of PREPARE to compare."""
    one_hot = shallow and not problem.self_inverse and len(problem.terms) <= _MOST_ONE_HOT_GROUPS
    alias = max_qubits is not None or not _stays_narrow(problem, partitions)
    return ["rotations", *["alias"] * alias, *["one_hot"] * one_hot]


def is_toy(h: PauliSum) -> bool:
    return len(h) < _TOY_TERMS and h.n_qubits <= _TOY_QUBITS


def _stays_narrow(problem: Problem, partitions: Sequence[Partition]) -> bool:
    """Whether this is a toy for which rotations already beat Qualtran's alias sampling.

    Ours would add thirty qubits or more to a circuit that its user will want to simulate, so
    it waits until the user says how many qubits there are.
    """
    m, l1 = len(problem.terms), float(partitions[0].weights.sum())
    if not is_toy(problem.operator):
        return False
    narrow = (plan for partition in partitions for plan in plans(problem, partition, ["rotations"]))
    cost = min(plan.t_count * plan.alpha for plan in narrow)
    return m <= 2 or cost <= l1 * _stock_alias_t_count(m, problem.budget / l1)


def _stock_alias_t_count(m: int, error: float) -> int:
    """A low estimate: three unary iterations; twice a comparison, a swap and a uniform state."""
    keep_bits = max(1, math.floor(-math.log2(4 * error)))
    ands = 3 * (m - 2) + 2 * (2 * keep_bits - 2) + 2 * ceil_log2(m)
    odd_bits = ceil_log2(m // (m & -m))
    uniform = AND_PRICE * (3 * odd_bits - 1) + 2 * int(rotation_price(error / 4)) if odd_bits else 0
    return AND_PRICE * ands + 2 * uniform
