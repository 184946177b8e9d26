"""Plans for a grouped encoding. Each kind of PREPARE has a subclass of `GroupPlan`."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any, ClassVar, Self

from attrs import frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.spelling import counted
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.prices import LAYERS_PER_AND, rotation_eps_within
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.grouped.selection import SelectedGroups
from qualtran_tare.grouped.units import UnitCost

_LAYERS_PER_MERGE = 8


@frozen(eq=False, kw_only=True)
class GroupPlan(Plan):
    """A selection with its PREPARE.

    Attributes:
        index_bits: The width of the label that PREPARE gives SELECT.
        held: The work qubits that PREPARE holds while SELECT runs.
        select_column_bits: If not zero, SELECT is a table, with `select_batches`.
        keyword: The value of `prepare=` that asks for this kind.
        keeps_self_inverse: Whether SELECT is Hermitian on every value that the label can have.
    """

    selection: SelectedGroups
    index_bits: int
    rotation_eps: float
    held: int = 0
    select_column_bits: int = 0
    select_batches: tuple[int, ...] = ()

    keyword: ClassVar[str]
    keeps_self_inverse: ClassVar[bool] = True

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        """The ways to prepare this selection's groups that could meet the goal."""
        raise NotImplementedError

    @classmethod
    def competes(cls, problem: Problem, goal: Goal) -> bool:
        """Whether `block_encode` tries this kind."""
        return True

    @property
    def prepare_words(self) -> str:
        raise NotImplementedError

    @property
    def indices(self) -> list[int]:
        """The label that PREPARE gives each group."""
        raise NotImplementedError

    @property
    def one_hot_bits(self) -> int:
        return 0

    @classmethod
    def around(
        cls,
        selection: SelectedGroups,
        outer: UnitCost,
        outer_bits: int,
        moved: float = 0.0,
        **own: Any,
    ) -> Self:
        """The plan in which the rotations get all of the error that is left.

        Args:
            outer: What PREPARE, its adjoint and the choice among the units take.
            outer_bits: PREPARE's ancillas.
            moved: How far PREPARE moves the probabilities.
            own: The remaining fields.
        """
        problem, inner = selection.problem, selection.needs
        rotations = outer.rotations + inner.rotations
        left = (selection.budget - moved) * problem.rotation_share(selection.alpha)
        eps = rotation_eps_within(left, rotations)
        rounded = problem.spent + selection.partition.error + selection.rounding.error
        ancillas = outer_bits + int(selection.low_bits.max()) + selection.inner_bits
        return cls(
            problem=problem,
            gates=Gates(outer.t + inner.t, outer.ands + inner.ands, {eps: rotations}),
            alpha=selection.alpha,
            coefficient_error=rounded * problem.scale + moved * selection.alpha,
            # Qualtran's walk needs a register to reflect.
            ancillas=max(ancillas, int(problem.self_inverse)),
            work=outer.work,
            selection=selection,
            rotation_eps=eps,
            **own,
        )

    @property
    def kind(self) -> Hashable:
        own = (self.selection.partition, *self.variant)
        return (own, self.select_column_bits) if self.select_column_bits else own

    @property
    def variant(self) -> tuple[Hashable, ...]:
        """Which form of its PREPARE this is."""
        return (self.keyword,)

    @property
    def controlled_work(self) -> int:
        selection = self.selection
        if selection.n_units > 1:
            return self.work + 1
        return int(selection.partition.needs[:, -1].max())

    @property
    def rotations_pair_up(self) -> bool:
        selection = self.selection
        return units_pair_up(selection.n_units, selection.needs.rotations, selection.inner_bits)

    @property
    def depth_inside_units(self) -> int:
        return _LAYERS_PER_MERGE * (len(self.problem.terms) - len(self.selection.partition.units))

    @property
    def select_depth(self) -> int:
        return (
            LAYERS_PER_AND * self.selection.n_units + self.problem.letters + self.depth_inside_units
        )

    @property
    def construction(self) -> str:
        selection = self.selection
        dropped = (selection.partition.units[u].kind for u in selection.rounding.dropped)
        kinds = selection.partition.kinds - Counter(dropped)
        names = {"tare": "TARE group", "clique": "clique", "term": "single term"}
        if set(kinds) == {"term"}:
            names["term"] = "term"
        words = " and ".join(counted(kinds[k], name) for k, name in names.items() if kinds[k])
        if selection.n_groups < selection.n_units:
            words += f" in {counted(selection.n_groups, 'equal-weight group')}"
        if self.select_column_bits:
            words += f", SELECT in {2**self.select_column_bits} columns"
        if selection.n_groups > 1:
            words += f", PREPARE by {self.prepare_words}"
        return words


def least_select(selection: SelectedGroups) -> Gates:
    """A lower bound on what SELECT takes behind any PREPARE but the one-hot."""
    needs = selection.needs
    eps = rotation_eps_within(selection.budget, needs.rotations)
    choosing = selection.problem.rank - 2 if selection.suits_columns else selection.iteration_ands
    return Gates(needs.t, needs.ands + choosing, {eps: needs.rotations})


def units_pair_up(n_units: Any, rotations: Any, inner_bits: Any) -> bool:
    """A clique on its own joins its two middle rotations into one, and so may a TARE."""
    is_lone_clique = n_units == 1 and rotations != 0
    return inner_bits == 0 and not is_lone_clique
