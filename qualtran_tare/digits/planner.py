"""Listing the packings of some weights that could meet a goal."""

import abc
import math
from collections.abc import Hashable, Iterator
from itertools import product
from typing import Any

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import Floats, Ints, ceil_log2
from qualtran_tare.common.progress import tracked
from qualtran_tare.digits.code import BIASES, bias_t_gates
from qualtran_tare.digits.packing import Packing, Rows, gather, pack, piece_counts
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.primitives.table_shape import n_monomials, summed_ranks

# Beyond the least that tell the rows apart. More gain almost nothing in alpha.
EXTRA_LABEL_BITS = 4
# Up to these sizes, luck matters and a packing is quick, so more of them are tried.
_FEW_ROWS, _FEW_ENTRIES = 96, 1000
_NOISE = 1e-14  # Of the sum of the weights.
# Each step of dropping leaves this share of the entries.
_KEPT_SHARE = 0.98
# Of the budget, what dropping may take in a large table. The digits need some of it.
_DROPPING_SHARES = (0.05, 0.5, 0.95)
# The rough count of Ands is good to about this factor, so columns beyond it cannot win.
_ROUGH_FACTOR = 1.35
# Cutting weights evens out the rows, which seldom pays for more than half as many entries again.
_MOST_GROWTH, _SPARE_ENTRIES = 1.5, 4
_CUTS_FOR_FEW_ROWS = 4
# Once shorter labels are this much worse, still shorter ones do not recover.
_GIVE_UP_FACTOR = 1.02
# Each scale of a biased label needs about 2² rows.
_ROW_BITS_PER_SCALE = 2


@frozen(eq=False, kw_only=True)
class DigitPlan(Plan):
    """A packing, and the `batches` of its table."""

    packing: Packing
    batches: tuple[int, ...]

    @property
    def kind(self) -> Hashable:
        return type(self.problem).__name__, self.packing.column_bits


class DigitPlanner(abc.ABC):
    """The search that Pauli sums and molecules share. A subclass says what an entry does.

    Args:
        weights: Positive, in the problem's units. Equal ones should stand beside their like.
        vectors: What the table holds for each weight, without digits, and last for a blank entry.
    """

    other_ands = 0  # Those that SELECT takes beside its table.
    coins = 0  # The ancillas that it takes beside the label and the digits.

    def __init__(self, problem: Any, weights: Floats, vectors: Ints, goal: Goal):
        self.problem, self.weights, self.vectors, self.goal = problem, weights, vectors, goal
        self.budget, self.scale = problem.budget, problem.scale

    def least_ands(self, rows: Rows) -> int:
        """A lower bound for these rows, on any number of qubits and with any digits."""
        count, columns = rows.items.shape
        c = columns.bit_length() - 1
        ranks = summed_ranks(self.vectors[rows.items.ravel()].tolist(), c)
        return count - 2 + n_monomials(c) + ranks + self.other_ands

    @abc.abstractmethod
    def rough_rank(self) -> int:
        """About how many independent vectors the entries span, without their digits."""

    @abc.abstractmethod
    def plan_for(self, packing: Packing, spare: float) -> Plan | None:
        """The plan on at most `spare` work qubits, if there is one."""

    def narrowest_plan(self, packing: Packing) -> Plan | None:
        """For a packing with no columns."""
        return self.plan_for(packing, math.inf)

    def ancillas(self, packing: Packing) -> int:
        return packing.label_bits + packing.digits + self.coins

    def plans(self) -> Iterator[Plan]:
        """The last is the narrowest, so that a goal that nothing fits can tell what would."""
        least_alpha = max(self.weights.sum() - self.budget, 0) * self.scale
        if not self.goal.could_win(None, Gates(ands=self.other_ands), least_alpha):
            return
        choices = list(product(self._column_choices(), self._kept_choices()))
        if self.goal.objective.counts_qubits:
            choices = []
        for column_bits, kept in tracked(choices, "Packing the table"):
            for heaviest in self._piece_choices(self.weights[kept], column_bits):
                yield from self._plans_with(kept, heaviest, column_bits)
        if not self.goal.has_plan or self.goal.objective.counts_qubits:
            yield from self._narrowest()

    def _rough_spare(self, ancillas: int) -> float:
        alpha = self.weights.sum() * self.scale
        return self.goal.spare_qubits(self.problem.n_qubits, ancillas, alpha)

    def _rough_ands(self, entries: float, column_bits: int) -> float:
        """For generic entries, on the qubits that the goal allows."""
        rows = entries / 2**column_bits
        digits = max(math.ceil(math.log2(self.weights.sum() / self.budget)) - 1, 0)
        label = ceil_log2(math.ceil(entries)) + 1
        spare = self._rough_spare(label + digits)
        batch = min(max(spare - n_monomials(column_bits) - label / 2, 1), rows)
        rank = min(batch, self.rough_rank() + digits)
        return rows + n_monomials(column_bits) + (2**column_bits - 1) * rank * rows / batch + digits

    def _column_choices(self) -> list[int]:
        """The likeliest first, so that bounds can rule out the others."""
        count = len(self.weights)
        spare = self._rough_spare(ceil_log2(count))
        # No table has fewer Ands than its entries have rank.
        may_help = self.goal.objective.counts_gates and self.rough_rank() < count
        most = ceil_log2(count) // 2 + 2 if may_help else 1  # The best is below √count columns.
        fitting = [c for c in range(most) if not c or (n_monomials(c) < spare and 2**c < count)]
        rough = {c: self._rough_ands(count, c) for c in fitting}
        if count > _FEW_ENTRIES:
            limit = _ROUGH_FACTOR * min(rough.values())
            fitting = [c for c in fitting if not c or rough[c] <= limit]
        return sorted(fitting, key=rough.__getitem__)

    def _kept_choices(self) -> list[Ints]:
        """Which entries to keep, fewest first. The steps do not depend on the budget."""
        count, order = len(self.weights), np.argsort(self.weights, kind="stable")
        lost = np.concatenate([[0], np.cumsum(self.weights[order])])
        # Rounding noise, which symmetry leaves in a molecule, is not worth steps of its own.
        noise = min(_NOISE * lost[-1], _DROPPING_SHARES[0] * self.budget)
        steps = [count + 1 - int(np.searchsorted(lost, noise))]
        limits = [share * self.budget for share in _DROPPING_SHARES]
        while (fewer := int(steps[-1] * _KEPT_SHARE)) and lost[count - fewer] < limits[-1]:
            steps.append(fewer)
        if count > _FEW_ENTRIES:
            steps = [min(k for k in steps if lost[count - k] < limit) for limit in limits]
        return [np.sort(order[count - kept :]) for kept in sorted(set(steps))]

    def _piece_choices(self, weights: Floats, column_bits: int) -> list[float]:
        """Limits on an entry's weight. Cutting takes more entries, and evens out the rows."""
        columns, total = 2**column_bits, weights.sum()
        rough_costs: dict[int, tuple[float, float]] = {}
        heaviest, entries = weights.max(), len(weights)
        while entries <= _MOST_GROWTH * len(weights) + _SPARE_ENTRIES:
            # Half of the heaviest row is wasted, and a few such rows do not pack evenly.
            alpha = total + heaviest * (columns - 1) / 2 + (2 * heaviest * columns) ** 2 / total
            rough_costs[entries] = (self._rough_ands(entries, column_bits) * alpha, heaviest)
            heaviest /= math.sqrt(2)
            entries = int(piece_counts(weights, heaviest).sum())
        tried = _CUTS_FOR_FEW_ROWS if len(weights) / columns <= _FEW_ROWS else 1
        limits = [limit for _, limit in sorted(rough_costs.values())[:tried]]
        objective = self.goal.objective
        if (objective.counts_gates and not objective.counts_alpha) or len(weights) <= _FEW_ROWS:
            limits.append(weights.max())
        return list(dict.fromkeys(limits))

    def _plans_with(self, kept: Ints, heaviest: float, column_bits: int) -> Iterator[Plan]:
        weights, kind = self.weights[kept], (type(self.problem).__name__, column_bits)
        n_rows = -(-int(piece_counts(weights, heaviest).sum()) >> column_bits)
        rows_alone = Gates(ands=n_rows - 2 + n_monomials(column_bits))
        if not self.goal.could_win(kind, rows_alone, weights.sum() * self.scale):
            return
        rows = gather(kept, weights, heaviest, column_bits)
        ands, needed = self.least_ands(rows), rows.needs.sum() * self.scale
        for biases in self._bias_choices(n_rows):
            if self.goal.could_win(kind, Gates(2 * bias_t_gates(biases), ands), needed):
                yield from self._plans_by_length(rows, biases, self.budget - self.lost(kept))

    def _bias_choices(self, n_rows: int) -> list[tuple[str, ...]]:
        """Each scale needs a few rows. Only alpha gains by them."""
        most = min(max(ceil_log2(n_rows) - _ROW_BITS_PER_SCALE, 0), len(BIASES) - 1)
        if not self.goal.objective.counts_alpha:
            return [()]
        if n_rows <= _FEW_ROWS:
            return BIASES[most::-1]
        return BIASES[most::-1][: 3 if n_rows <= _FEW_ENTRIES else 2]

    def _plans_by_length(
        self, rows: Rows, biases: tuple[str, ...], budget: float
    ) -> Iterator[Plan]:
        """Longer labels waste less alpha on light rows, and leave fewer qubits for batches."""
        least, best = ceil_log2(len(rows.items)), math.inf
        for extra in (EXTRA_LABEL_BITS, 2, 1, 0):
            if (packing := pack(rows, biases, least + extra, budget)) is None:
                continue
            alpha = packing.alpha * self.scale
            spare = self.goal.spare_qubits(self.problem.n_qubits, self.ancillas(packing), alpha)
            if (plan := self.plan_for(packing, spare)) is None:
                continue
            yield plan
            figure, has_room = self.goal.rank(plan)[0], spare > len(rows.items) + plan.work
            ancillas_matter = self.goal.pays_for_ancillas and len(rows.items) <= 2 * _FEW_ROWS
            if figure > _GIVE_UP_FACTOR * best or (has_room and not ancillas_matter):
                return
            best = min(best, figure)

    def _narrowest(self) -> Iterator[Plan]:
        """With no columns and the shortest labels. A lower alpha may save a digit."""
        for kept in self._kept_choices():
            for heaviest in [math.inf, *self._piece_choices(self.weights[kept], column_bits=0)]:
                rows = gather(kept, self.weights[kept], heaviest, column_bits=0)
                count, left = len(rows.items), self.budget - self.lost(kept)
                for biases, extra in product(self._bias_choices(count), (0, 1)):
                    packing = pack(rows, biases, ceil_log2(count) + extra, left)
                    if packing and (plan := self.narrowest_plan(packing)):
                        yield plan

    def lost(self, kept: Ints) -> float:
        """The weight of all the entries but these."""
        is_dropped = np.ones(len(self.weights), dtype=bool)
        is_dropped[kept[kept >= 0]] = False
        return float(self.weights[is_dropped].sum())
