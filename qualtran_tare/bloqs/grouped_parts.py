"""Choosing the PREPARE and SELECT of a `Grouped`, from a plan or from sizes."""

from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.bloqs.prepare import PrepareAlias, PrepareOneHot, PrepareRotations
from qualtran_tare.bloqs.select import Select
from qualtran_tare.bloqs.tare import Tare
from qualtran_tare.bloqs.u_anti import UAnti
from qualtran_tare.planning.checks import check_choice, check_size, has_symbols
from qualtran_tare.planning.groups import GroupPlan
from qualtran_tare.planning.labels import bits
from qualtran_tare.planning.prepare import balanced_labels, rounded_counts
from qualtran_tare.wiring import sizes
from qualtran_tare.wiring.wired import Wired


def from_plan(plan: GroupPlan) -> tuple[Wired | None, Select]:
    outer, indices = _outer_for(plan)
    coins = int(plan.selection.low_bits.max())
    units, labels = [], []
    for index, group in zip(indices, plan.selection.groups()):
        prefix, used = bits(index, plan.index_bits), sizes.ceil_log2(len(group))
        # In sorted order, neighbours share the most letters.
        units += sorted(group, key=lambda unit: unit.terms[0][0])
        labels += [prefix + bits(k, used).ljust(coins, "0") for k in range(len(group))]
    terms = [term for unit in units for term in unit.terms]
    return outer, Select(
        strings=[label for label, _ in terms],
        coefficients=[coefficient for _, coefficient in terms],
        kinds=[unit.kind for unit in units],
        lengths=[len(unit.terms) for unit in units],
        labels=labels,
        phase=plan.problem.phase,
        n_units=len(units),
        label_bitsize=plan.index_bits + coins,
        inner_bitsize=plan.selection.inner_bits,
        system_bitsize=plan.problem.operator.n_qubits,
        one_hot_bits=plan.index_bits if plan.prepare == "one_hot" else 0,
        self_inverse=plan.problem.self_inverse,
        rotation_eps=plan.rotation_eps,
    )


def _outer_for(plan: GroupPlan) -> tuple[Wired | None, list[int]]:
    """PREPARE, and the index that it gives each group."""
    probabilities, eps = plan.probabilities, plan.rotation_eps
    if plan.layout is not None:
        counts = rounded_counts(probabilities, plan.layout.total_count(plan.keep_bits))
        alias = PrepareAlias(counts, plan.keep_bits, plan.layout.column_bits)
        return alias, plan.layout.group_labels().tolist()
    if plan.prepare == "one_hot":
        return PrepareOneHot(probabilities, eps), [1 << g for g in range(len(probabilities))]
    outer = PrepareRotations(probabilities, eps) if len(probabilities) > 1 else None
    return outer, balanced_labels(len(probabilities)).tolist()


def sized_outer(
    count: SymbolicInt, prepare: str, eps: SymbolicFloat, keep_bits: SymbolicInt | None
) -> Wired | None:
    check_choice(prepare, "prepare", ("rotations", "alias"))
    if prepare == "alias" and keep_bits is None:
        raise ValueError(
            "prepare='alias' needs keep_bits, the width of its comparison. Give a symbol, or an "
            "integer near log₂(alpha/epsilon)."
        )
    if prepare == "alias":
        check_size(keep_bits, "keep_bits")
    elif keep_bits is not None:
        raise ValueError(f"keep_bits={keep_bits!r} is for alias sampling. Pass prepare='alias'.")
    if count == 1:
        return None
    if prepare == "alias":
        return PrepareAlias(keep_bits=keep_bits, n_groups=count)
    return PrepareRotations(rotation_eps=eps, n_groups=count)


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
