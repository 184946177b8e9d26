"""Choosing the PREPARE and SELECT of a `Grouped`, from a plan or from sizes."""

from typing import Any

import sympy
from attrs import evolve
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.tally import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.grouped.plan import GroupPlan
from qualtran_tare.grouped.planner import entries
from qualtran_tare.grouped.prepare_alias import PrepareAlias
from qualtran_tare.grouped.prepare_rotations import PrepareOneHot, PrepareRotations
from qualtran_tare.grouped.select import Select
from qualtran_tare.operators.bits import bits
from qualtran_tare.operators.checks import (
    check_choice,
    check_positive,
    check_size,
    has_symbols,
    is_real,
)
from qualtran_tare.primitives.table import Table
from qualtran_tare.tare.tare import Tare
from qualtran_tare.tare.u_anti import UAnti
from qualtran_tare.tare.w_one_hot import popcount

# Every kind of PREPARE. Each has a `plan_type` and `from_plan`, and `from_sizes` if it can.
PREPARES: list[Any] = [PrepareRotations, PrepareAlias, PrepareOneHot]


def prepare_named(keyword: str, among: list[Any] = PREPARES) -> Any:
    by_keyword = {prepare.plan_type.keyword: prepare for prepare in among}
    check_choice(keyword, "prepare", list(by_keyword))
    return by_keyword[keyword]


def outer_for(plan: GroupPlan) -> Wired | None:
    return prepare_named(plan.keyword).from_plan(plan) if plan.selection.n_groups > 1 else None


def select_for(plan: GroupPlan) -> Select:
    if plan.select_column_bits:
        return _select_in_columns(plan)
    coins = int(plan.selection.low_bits.max())
    units, labels = [], []
    for index, group in zip(plan.indices, plan.selection.groups()):
        prefix, used = bits(index, plan.index_bits), sizes.ceil_log2(len(group))
        # In sorted order, neighbours share the most letters.
        units += sorted(group, key=lambda unit: unit.terms[0][0])
        labels += [prefix + bits(k, used).ljust(coins, "0") for k in range(len(group))]
    return Select.from_units(
        [(unit.kind, unit.terms) for unit in units],
        labels,
        phase=plan.problem.phase,
        one_hot_bits=plan.one_hot_bits,
        self_inverse=plan.problem.self_inverse,
        rotation_eps=plan.rotation_eps,
    )


def _select_in_columns(plan: GroupPlan) -> Select:
    labels, strings, quarter_turns = entries(plan, plan.select_column_bits)
    table = Table(
        labels=labels,
        strings=strings,
        quarter_turns=quarter_turns,
        column_bits=plan.select_column_bits,
        batches=plan.select_batches,
    )
    return Select(
        units=table,
        phase=plan.problem.phase,
        n_units=plan.selection.n_units,
        label_bitsize=table.label_bitsize,
        inner_bitsize=0,
        system_bitsize=table.system_bitsize,
        rotation_eps=plan.rotation_eps,
    )


def sized_outer(
    count: SymbolicInt, prepare: str, eps: SymbolicFloat, keep_bits: SymbolicInt | None
) -> Wired | None:
    with_formulas = [kind for kind in PREPARES if hasattr(kind, "from_sizes")]
    outer = prepare_named(prepare, with_formulas).from_sizes(count, eps, keep_bits)
    return None if count == 1 else outer


def sized_select(
    m: SymbolicInt,
    n: SymbolicInt,
    size: SymbolicInt,
    groups: str,
    eps: SymbolicFloat,
    self_inverse: bool,
) -> Select:
    check_choice(groups, "groups", ("equal", "cliques", "tare"))
    for value, name in ((m, "m"), (n, "n"), (size, "group_size")):
        check_size(value, name)
    if groups == "equal" and not has_symbols(size) and size.bit_count() != 1:
        raise ValueError(f"group_size={size} is not allowed for equal groups. Give a power of two.")
    unit: Wired | None = None
    if groups == "cliques":
        unit = UAnti.from_sizes(size, n, "tree", eps)
    elif groups == "tare":
        unit = Tare.from_sizes(size, n, "binary", eps, u_anti="tree", self_inverse=self_inverse)
    count = sizes.ceil_div(m, size)
    return Select(
        sized_unit=unit,
        n_units=m if unit is None else count,
        label_bitsize=sizes.ceil_log2(count) + (sizes.ceil_log2(size) if unit is None else 0),
        inner_bitsize=unit.ancilla_bitsize if isinstance(unit, Tare) else 0,
        system_bitsize=n,
        rotation_eps=eps,
    )


def from_classes(classes: Any, n: SymbolicInt, epsilon: SymbolicFloat) -> dict[str, Any]:
    """The fields of a `Grouped`. A class is one group for each 1 in its count's binary form."""
    counts, weights = _checked_classes(classes)
    check_size(n, "n")
    if not has_symbols(epsilon):
        check_positive(epsilon, "epsilon")
    n_groups = sizes.as_size(sum(map(popcount, counts)))
    alpha = sizes.as_alpha(sum(count * abs(weight) for count, weight in zip(counts, weights)))
    # Rounding moves the probabilities by less than 2^(1 − keep_bits) in all.
    keep_bits = sympy.ceiling(sympy.log(2 * alpha / epsilon, 2))
    if not has_symbols(keep_bits):
        keep_bits = max(int(keep_bits), 1)
    outer = sized_outer(n_groups, "alias", DEFAULT_ROTATION_EPS, keep_bits)
    if isinstance(outer, PrepareAlias):
        outer = evolve(outer, kept_qubits=n_groups)
    coins = sizes.largest(*(sizes.as_size(sympy.floor(sympy.log(count, 2))) for count in counts))
    select = Select(
        n_units=sum(counts),
        label_bitsize=sizes.ceil_log2(n_groups) + coins,
        inner_bitsize=0,
        system_bitsize=n,
    )
    ancillas = select.label_bitsize + (0 if outer is None else keep_bits)
    return {
        "outer": outer,
        "select": select,
        "alpha": alpha,
        "ancilla_bitsize": ancillas or 1,
        "coefficient_error": 0.0 if outer is None else epsilon,
        "self_inverse": True,
        "construction": f"{sum(counts)} terms of {len(counts)} weights, PREPARE by alias sampling",
    }


def _checked_classes(classes: Any) -> tuple[list[SymbolicInt], list[SymbolicFloat]]:
    is_list = isinstance(classes, (list, tuple)) and len(classes) > 0
    if not is_list or not all(isinstance(c, (list, tuple)) and len(c) == 2 for c in classes):
        raise ValueError(
            f"classes={classes!r} is not allowed. Give a list of (count, weight) pairs, such as "
            "[(180, 1.0), (100, 3.04)]."
        )
    counts = [sizes.as_size(count) for count, _ in classes]
    for k, (count, (_, weight)) in enumerate(zip(counts, classes)):
        check_size(count, f"the count of class {k}")
        if not has_symbols(weight):
            check_positive(abs(weight) if is_real(weight) else weight, f"|weight| of class {k}")
    return counts, [weight for _, weight in classes]
