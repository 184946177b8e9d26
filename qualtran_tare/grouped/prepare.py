"""The PREPARE of a grouped encoding, from its plan or from sizes."""

from attrs import field, frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.converters import as_eps, floats_field
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired, WiredPrepare
from qualtran_tare.common.bits import bits
from qualtran_tare.common.checks import check_choice, check_size
from qualtran_tare.grouped.alias import AliasPlan
from qualtran_tare.grouped.plan import GroupPlan, OneHotPlan
from qualtran_tare.primitives.angles import Split, balanced_splits
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.prepare import PrepareAlias, PrepareRotations
from qualtran_tare.tare.w_one_hot import OneHotW


@frozen(cache_hash=True)
class PrepareOneHot(OneHotW, WiredPrepare):
    """Gives one-hot labels any probabilities, in logarithmic depth."""

    probabilities: tuple[float, ...] = field(converter=floats_field)  # type: ignore[assignment]
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)

    low_bits = 0
    symbols = {"ancilla": "Prep"}

    @property
    def m(self) -> int:  # type: ignore[override]
        return len(self.probabilities)

    def splits(self) -> list[Split]:
        return balanced_splits(self.probabilities)

    def uneven_splits(self) -> int:
        return self.m - 1


def from_plan(plan: GroupPlan) -> Wired:
    if not isinstance(plan, AliasPlan):
        kind = PrepareOneHot if isinstance(plan, OneHotPlan) else PrepareRotations
        return kind(plan.selection.probabilities, plan.rotation_eps)
    lookup = Lookup(
        labels=plan.layout.row_labels(),
        words=[bits(word, plan.index_bits + plan.keep_bits) for word in plan.words],
        column_bits=plan.layout.column_bits,
        keeps=plan.keeps,
        erased_in=plan.layout.column_bits or None,
    )
    return PrepareAlias(lookup=lookup, keep_bits=plan.keep_bits, n_buckets=len(lookup.words))


def from_sizes(
    n_groups: SymbolicInt, prepare: str, eps: SymbolicFloat, keep_bits: SymbolicInt | None
) -> Wired | None:
    """None for one group."""
    check_choice(prepare, "prepare", ("rotations", "alias"))
    if prepare == "rotations" and keep_bits is not None:
        raise ValueError(f"keep_bits={keep_bits!r} is for alias sampling. Pass prepare='alias'.")
    if prepare == "rotations":
        return None if n_groups == 1 else PrepareRotations(rotation_eps=eps, n_groups=n_groups)
    if keep_bits is None:
        raise ValueError(
            "prepare='alias' needs keep_bits, the width of its comparison. Give a symbol, or "
            "an integer near log₂(alpha/epsilon)."
        )
    check_size(keep_bits, "keep_bits")
    return None if n_groups == 1 else PrepareAlias(keep_bits=keep_bits, n_buckets=n_groups)
