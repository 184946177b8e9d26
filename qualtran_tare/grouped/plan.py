"""Plans for a grouped encoding. Each kind of PREPARE has a subclass of `GroupPlan`."""

from collections import Counter, deque
from collections.abc import Hashable, Iterator
from typing import Any, ClassVar, Self

from attrs import frozen

from qualtran_tare.circuits.counts import Gates, count_rotations
from qualtran_tare.common.bits import bits, ceil_log2
from qualtran_tare.common.spelling import counted
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.prices import LAYERS_PER_AND, Prices, rotation_eps_within
from qualtran_tare.grouped.selection import FEW_GROUPS, SelectedGroups
from qualtran_tare.grouped.units import Unit, UnitCost
from qualtran_tare.operators.strings import parse
from qualtran_tare.primitives.angles import balanced_splits, walsh_angles
from qualtran_tare.primitives.trie import balanced_labels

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

    @property
    def prepare_words(self) -> str:
        raise NotImplementedError

    @property
    def indices(self) -> list[int]:
        """The label that PREPARE gives each group."""
        raise NotImplementedError

    def labelled_units(self, column_bits: int = 0) -> tuple[list[str], list[Unit]]:
        """SELECT's units, and a label for each row of them: the group's index, then its coins.

        The last coins are the column. A group that is smaller than a row repeats its units.
        """
        row_coins = int(self.selection.low_bits.max()) - column_bits
        # In sorted order, neighbours share the most letters, or in a table the most X bits.
        order: Any = parse if column_bits else str
        labels, units = [], []
        for index, group in zip(self.indices, self.selection.groups()):
            members = sorted(group, key=lambda unit: order(unit.terms[0][0]))
            members *= max(2**column_bits // len(members), 1)
            prefix, used = bits(index, self.index_bits), ceil_log2(len(members)) - column_bits
            labels += [prefix + bits(k, used).ljust(row_coins, "0") for k in range(2**used)]
            units += members
        return labels, units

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
        own = (self.selection.partition, self.variant)
        return (own, self.select_column_bits) if self.select_column_bits else own

    @property
    def variant(self) -> Hashable:
        """Which form of its PREPARE this is."""
        return self.keyword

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
        iteration = LAYERS_PER_AND * self.selection.n_units
        return iteration + self.problem.letters + self.depth_inside_units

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


@frozen(eq=False, kw_only=True)
class RotationsPlan(GroupPlan):
    """PREPARE over G groups by G − 1 rotations."""

    keyword = "rotations"
    prepare_words = "rotations"

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        kind = (selection.partition, cls.keyword)
        if not goal.could_win(kind, least_select(selection), selection.alpha):
            return
        count, width = selection.n_groups, ceil_log2(selection.n_groups)
        rotations, t_gates = count - 1, 0
        if count <= FEW_GROUPS:
            levels = walsh_angles(selection.probabilities)
            rotations, t_gates = count_rotations(angle for level in levels for angle in level)
        work = selection.work(balanced_labels(count), width)
        outer = UnitCost(2 * rotations, 2 * t_gates, selection.iteration_ands, work)
        yield cls.around(selection, outer, outer_bits=width, index_bits=width)

    @property
    def indices(self) -> list[int]:
        return balanced_labels(self.selection.n_groups).tolist()

    @property
    def rough_depth(self) -> float:
        return self.select_depth + 4 * self.selection.n_groups


@frozen(eq=False, kw_only=True)
class OneHotPlan(GroupPlan):
    """PREPARE over G groups by a shallow tree of rotations on G qubits."""

    keyword = "one_hot"
    keeps_self_inverse = False
    prepare_words = "a one-hot tree"

    @classmethod
    def plans(cls, selection: SelectedGroups, goal: Goal) -> Iterator[Self]:
        count = selection.n_groups
        splits = balanced_splits(selection.probabilities.tolist())
        rotations, t_gates = count_rotations(split.angle for split in splits)
        ands = selection.n_units - count
        outer = UnitCost(4 * rotations, 4 * t_gates, ands, _one_hot_work(selection))
        yield cls.around(selection, outer, outer_bits=count, index_bits=count)

    @property
    def controlled_work(self) -> int:
        return self.work + self.index_bits

    @property
    def indices(self) -> list[int]:
        return [1 << group for group in range(self.index_bits)]

    @property
    def rough_depth(self) -> float:
        crowding = 2 * self.problem.letters / self.problem.n_qubits
        iteration = LAYERS_PER_AND * 2.0 ** self.selection.low_bits.max()
        return crowding + self.depth_inside_units + iteration

    def rough_reactions(self, prices: Prices) -> float:
        """The groups run side by side, so each has its share of the gates, after the tree's."""
        tree = 2 * ceil_log2(self.index_bits) * prices.rotation(self.rotation_eps)
        return tree + super().rough_reactions(prices) / self.index_bits


def _one_hot_work(selection: SelectedGroups) -> int:
    """Groups of several units take turns, node by node, all but one on a copy of the coins."""
    groups = list(zip(selection.low_bits.tolist(), selection.inner_work.tolist()))[::-1]
    running = deque((_node_depths(j), 0, j, inner) for j, inner in groups if j)
    live = peak = max(len(running) - 1, 0) * int(selection.low_bits.max())
    while running:
        depths, held, j, inner = running.popleft()
        depth = next(depths, None)
        live += (depth or 0) - held
        if depth is not None:
            peak = max(peak, live + (inner if depth == j else 0))
            running.append((depths, depth, j, inner))
    return max(peak, int(selection.inner_work.max()))


def _node_depths(levels: int, depth: int = 0) -> Iterator[int]:
    """Of a full binary tree, parents first. An iteration holds that many Ands at each node."""
    yield depth
    if depth < levels:
        yield from _node_depths(levels, depth + 1)
        yield from _node_depths(levels, depth + 1)
