r"""Grouped encodings: any number of terms, as groups under one outer PREPARE."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import sympy
from attrs import evolve, field, frozen
from qualtran import Bloq, Side, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import as_alpha, as_eps, complex_field, strings_field
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import controlled_if, doc_spec, forwarded
from qualtran_tare.common.checks import (
    check_choice,
    check_flag,
    check_positive,
    check_size,
    has_symbols,
    is_real,
)
from qualtran_tare.common.formulas import typeset
from qualtran_tare.encoding.encoding import OperatorEncoding, within_budget
from qualtran_tare.encoding.goal import Construction, Goal
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.grouped import prepare as prepares
from qualtran_tare.grouped.alias import AliasPlan
from qualtran_tare.grouped.partitions import compared_partitions, named_partitions
from qualtran_tare.grouped.plan import GroupPlan, OneHotPlan, RotationsPlan, units_pair_up
from qualtran_tare.grouped.planner import group_plans
from qualtran_tare.grouped.select import Select
from qualtran_tare.primitives.prepare import PrepareAlias

PREPARES = {kind.keyword: kind for kind in (RotationsPlan, AliasPlan, OneHotPlan)}
_MOST_ONE_HOT_TERMS = 5000  # It takes a qubit for each group.


@frozen(cache_hash=True, kw_only=True)
class Grouped(OperatorEncoding):
    r"""Block-encodes any sum of Pauli strings as PREPARE†·SELECT·PREPARE over groups of terms.

    SELECT applies a *unit*: one term, a clique of anti-commuting terms (a `UAnti`), or a `Tare`.
    A *group* is $2^j$ units of equal weight. It takes one entry of PREPARE, and $j$ Hadamards
    pick the unit. One TARE unit is the paper's circuit; one term in each group is an LCU.
    `block_encode` finds the cheapest mixture, and `from_operator` builds the one that you name.

    ```
    ancilla: index ─┤ PREPARE ├──┤        ├──┤ PREPARE† ├─
             coins ──────H───────┤ SELECT ├───────H───────
             inner ──────────────┤        ├───────────────
    system         ──────────────┤        ├───────────────
    ```

    Args:
        outer: PREPARE, which loads the weights of the groups. None if there is one group.
        select: SELECT, which applies the unit that the index and the coins name.
        alpha: The block is $A/\alpha$.
        ancilla_bitsize: The qubits of PREPARE, the coins, and the TARE units' labels.
        coefficient_error: The sum of all changes to coefficients, dropped terms included.
        self_inverse: Whether $U^2 = I$, as a qubitization walk needs.
        construction: What was built, in words.
        dropped_labels: The strings of the terms that were left out. See `dropped_terms`.
        dropped_coefficients: Their coefficients.

    Registers:
        system: The $n$ qubits that the operator acts on. Qubit 0 is the most significant.
        ancilla: The index, the coins, and the label of a TARE unit.

    References:
        [Encoding Electronic Spectra in Quantum Circuits with Linear T Complexity](https://arxiv.org/abs/1805.03662).
        Babbush et al. 2018. Sections III.A and III.D, unary iteration and alias sampling.

        Izmaylov et al. 2020 and Zhao et al. 2020, for cliques, known as unitary partitioning.
    """

    outer: Bloq | None = None
    select: Select
    alpha: SymbolicFloat
    ancilla_bitsize: SymbolicInt
    coefficient_error: SymbolicFloat
    self_inverse: bool = field(converter=bool)
    construction: str
    dropped_labels: tuple[str, ...] | None = field(default=None, converter=strings_field)
    dropped_coefficients: tuple[complex, ...] = field(default=(), converter=complex_field)

    symbols = {"system": "A", "ancilla": "Groups"}
    system_bitsize = forwarded("select.system_bitsize")
    is_symbolic = forwarded("select.is_symbolic")

    @classmethod
    def from_operator(
        cls,
        operator: Any,
        epsilon: float = 1e-3,
        *,
        groups: str | Sequence[Sequence[int]] = "equal",
        group_size: int | None = None,
        prepare: str = "rotations",
        self_inverse: bool = False,
    ) -> "Grouped":
        """Encodes an operator by one named construction, with the error spent as cheaply as it can.

        Args:
            operator: A `PauliSum`, or anything that `PauliSum.from_operator` takes.
            epsilon: A bound on ‖A − alpha·block‖.
            groups: "terms" (a plain LCU), "equal" (terms of nearly equal size in groups),
                "cliques", "equal_cliques" (only those that need no rotation), "tare", or lists of
                term indices, each of which becomes a clique, equal terms or a TARE. Except with
                "terms", units of nearly equal weight are grouped, and light ones may be dropped.
            group_size: The most terms in a group, clique or TARE.
            prepare: "rotations" (few qubits), "alias" (few T gates) or "one_hot" (low depth).
            self_inverse: Make sure that U² = I. For Hermitian operators.
        """
        check_choice(prepare, "prepare", list(PREPARES))
        plan_type = PREPARES[prepare]
        check_flag(self_inverse, "self_inverse")
        if self_inverse and not plan_type.keeps_self_inverse:
            raise ValueError(
                f"prepare={prepare!r} is not its own inverse on values that are no label. With "
                "self_inverse=True, use prepare='rotations' or 'alias'."
            )
        problem = Problem.of(as_pauli_sum(operator), epsilon, self_inverse)
        goal = Goal.of(problem.operator, max_qubits=None, rotation_model=None, unit=problem.scale)
        partitions = named_partitions(problem, groups, group_size)
        goal.consider(group_plans(problem, goal, partitions, [plan_type]))
        if not goal.has_plan:
            raise ValueError(
                f"Alias sampling cannot reach epsilon={epsilon!r} for this operator. "
                "Give a larger epsilon, or prepare='rotations'."
            )
        return ByGroups().build(cast(GroupPlan, goal.ranked()[0])).standing_for(problem.operator)

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        n: SymbolicInt,
        group_size: SymbolicInt = 1,
        *,
        groups: str = "equal",
        prepare: str = "rotations",
        rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS,
        keep_bits: SymbolicInt | None = None,
        self_inverse: bool = False,
        alpha: SymbolicFloat | None = None,
    ) -> "Grouped":
        """An encoding of m real terms in ⌈m/group_size⌉ full groups, with costs and no circuit.

        `groups` is "equal" (for a group size 2^j), "cliques" or "tare". `prepare` is "rotations",
        or "alias" with a comparison of `keep_bits` bits. The T count is exact for generic weights,
        except in a TARE's W; Cliffords and qubits are upper bounds. Alias sampling is priced with
        a plain lookup, where `from_operator` may take more qubits for fewer T gates.
        """
        check_flag(self_inverse, "self_inverse")
        m, n, size, alpha = *map(sizes.as_size, (m, n, group_size)), as_alpha(alpha)
        eps = as_eps(rotation_eps)
        select = Select.from_sizes(m, n, size, groups, eps, self_inverse)
        count = sizes.ceil_div(m, size)
        outer = prepares.from_sizes(count, prepare, eps, keep_bits)
        draw = 0 if outer is None or keep_bits is None else sizes.as_size(keep_bits)
        ancillas = select.label_bitsize + select.inner_bitsize + draw
        return cls(
            outer=outer,
            select=select,
            alpha=alpha,
            ancilla_bitsize=ancillas or int(self_inverse),
            coefficient_error=0.0 if draw == 0 else alpha * 2 / 2**draw,
            self_inverse=self_inverse or (groups != "tare" and ancillas != 0),
            construction=f"{typeset(count)} groups ({groups}), PREPARE by {prepare}",
        )

    @classmethod
    def from_classes(
        cls,
        classes: Sequence[tuple[SymbolicInt, SymbolicFloat]],
        n: SymbolicInt,
        epsilon: SymbolicFloat = 1e-3,
    ) -> "Grouped":
        """An encoding of terms with a few distinct weights, with costs and no circuit.

        Its counts bound those of `from_operator(h, epsilon, prepare="alias")`, for real terms.

        Args:
            classes: For each weight, how many terms have it, and that weight. Symbols will do.
            n: The number of qubits.
            epsilon: A bound on ‖A − alpha·block‖.
        """
        counts, weights = _checked_classes(classes)
        check_size(n := sizes.as_size(n), "n")
        if not has_symbols(epsilon):
            check_positive(epsilon, "epsilon")
        # A class is one group for each 1 in its count's binary form.
        n_groups = sum(map(sizes.most_ones, counts))
        alpha = as_alpha(sum(count * abs(weight) for count, weight in zip(counts, weights)))
        # Rounding moves the probabilities by less than 2^(1 − keep_bits) in all.
        levels = 2 * alpha / epsilon
        if has_symbols(levels):
            keep_bits = sizes.ceil_log2(levels + 1)  # Never negative, and with no Max to solve.
        else:
            keep_bits = max(int(sympy.ceiling(sympy.log(levels, 2))), 1)
        alias = PrepareAlias(keep_bits=keep_bits, n_buckets=n_groups, kept_qubits=n_groups)
        outer = None if n_groups == 1 else alias
        coins = sizes.as_size(sympy.floor(sympy.log(sizes.largest(*counts), 2)))
        select = Select(
            n_units=sum(counts),
            label_bitsize=sizes.ceil_log2(n_groups) + coins,
            inner_bitsize=0,
            system_bitsize=n,
        )
        ancillas = select.label_bitsize + (0 if outer is None else keep_bits)
        terms = typeset(sum(counts))
        return cls(
            outer=outer,
            select=select,
            alpha=alpha,
            ancilla_bitsize=ancillas or 1,
            coefficient_error=0.0 if outer is None else epsilon,
            self_inverse=True,
            construction=f"{terms} terms of {len(counts)} weights, PREPARE by alias sampling",
        )

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        """The terms that were left out. `epsilon` includes them."""
        return tuple(zip(self.dropped_labels or (), self.dropped_coefficients))

    @cached_property
    def is_hermitian(self) -> bool:
        return self.self_inverse or self.select.is_hermitian

    @property
    def rotations_pair_up(self) -> bool:
        select = self.select
        return units_pair_up(select.n_units, select.gates.n_rotations, select.inner_bitsize)

    @property
    def _outer_bits(self) -> tuple[SymbolicInt, SymbolicInt, SymbolicInt]:
        """PREPARE's ancillas, the label bits that it gives SELECT, and all that it creates."""
        if self.outer is None:
            return 0, 0, 0
        signature = self.outer.signature
        taken = sum(register.total_bits() for register in signature.lefts())
        created = [register.total_bits() for register in signature if register.side == Side.RIGHT]
        return taken, created[0] if created else taken, sum(created)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        outer_bits, index_bits, _ = self._outer_bits
        index, rest = ancilla[:outer_bits], ancilla[outer_bits:]
        coins = rest[: self.select.label_bitsize - index_bits]
        inner = rest[len(coins) :][: self.select.inner_bitsize]
        mark = c.mark()
        if self.outer is not None:
            created = c.apply(self.outer, index)
            if created:  # Alias sampling writes the index into new qubits, ahead of its junk.
                index = created[:index_bits]
        for coin in coins:
            c.gate(H, coin)
        prepared = c.since(mark)
        c.add(self.select, label=[*index, *coins], inner=inner, system=system, control=control)
        c.undo(prepared)

    def sized_counts(self, controlled: int) -> Counts:
        coins = self.select.label_bitsize - self._outer_bits[1]
        ends = [] if self.outer is None else [(self.outer, 1), (self.outer.adjoint(), 1)]
        return tally(*ends, (H, 2 * coins), (controlled_if(self.select, controlled), 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self._outer_bits[2] + self.select.sized_work(controlled)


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


class ByGroups(Construction):
    def plans(self, problem: Problem, goal: Goal) -> Iterator[GroupPlan]:
        competing: list[Any] = [RotationsPlan] if goal.narrow else [RotationsPlan, AliasPlan]
        suits_one_hot = not problem.self_inverse and len(problem.terms) <= _MOST_ONE_HOT_TERMS
        if suits_one_hot and goal.objective.is_depth:
            competing.append(OneHotPlan)
        partitions = compared_partitions(problem, goal)
        return group_plans(problem, goal, partitions, competing, columns=True)

    def build(self, plan: GroupPlan) -> Grouped:
        """The plan's circuit, with finer rotations if its own error would pass the problem's."""

        def build(share: float) -> Grouped:
            return _from_plan(evolve(plan, rotation_eps=plan.rotation_eps * share))

        return within_budget(build, plan.problem.epsilon)


def _from_plan(plan: GroupPlan) -> Grouped:
    problem, selection = plan.problem, plan.selection
    units = selection.partition.units
    gone = {label for u in selection.rounding.dropped for label, _ in units[u].terms}
    dropped = [term for term in problem.operator.terms if term[0] in gone]
    is_real = not problem.phase and not any(c.imag for p, c in problem.terms if p not in gone)
    is_hermitian = is_real and not selection.inner_bits and plan.keeps_self_inverse
    return Grouped(
        outer=prepares.from_plan(plan) if selection.n_groups > 1 else None,
        select=Select.from_plan(plan),
        alpha=plan.alpha,
        ancilla_bitsize=plan.ancillas,
        coefficient_error=plan.coefficient_error,
        self_inverse=problem.self_inverse or (is_hermitian and plan.ancillas > 0),
        construction=plan.construction,
        dropped_labels=[label for label, _ in dropped] or None,
        dropped_coefficients=[coefficient for _, coefficient in dropped],
    )


@bloq_example(generalizer=ignore_split_join)
def _grouped() -> Grouped:
    operator = {"XI": 0.5, "IX": -0.5, "ZZ": 0.3, "YY": 0.3, "XX": 0.3, "ZI": -0.3, "IZ": 0.1}
    return Grouped.from_operator(operator)


@bloq_example(generalizer=ignore_split_join)
def _grouped_mixture() -> Grouped:
    operator = {"XI": 0.5, "ZI": -0.4, "ZZ": 0.3, "YY": 0.2j, "IX": 0.1}
    return Grouped.from_operator(operator, groups=[[0, 1], [2, 3], [4]])


@bloq_example(generalizer=ignore_split_join)
def _grouped_alias() -> Grouped:
    operator = {"XI": 0.5, "ZZ": -0.3, "IY": 0.2}
    return Grouped.from_operator(operator, epsilon=0.1, groups="terms", prepare="alias")


@bloq_example
def _grouped_symbolic() -> Grouped:
    m, n, s, eps = sympy.symbols("m n s eps")
    return Grouped.from_sizes(m=m, n=n, group_size=s, rotation_eps=eps)


_GROUPED_DOC = doc_spec(_grouped, _grouped_mixture, _grouped_alias, _grouped_symbolic)
