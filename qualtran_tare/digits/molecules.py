"""Plans for a molecule's encoding, in which each entry is one distinct integral."""

from itertools import accumulate, pairwise
from typing import Any

from attrs import frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.common.spelling import counted
from qualtran_tare.digits.packing import Packing
from qualtran_tare.digits.planner import DigitPlan, DigitPlanner
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.prices import LAYERS_PER_AND
from qualtran_tare.encoding.problem import MoleculeProblem
from qualtran_tare.primitives.table_shape import (
    LookupCost,
    TableShape,
    best_erasure,
    n_monomials,
    open_lookup_cost,
    summed_ranks,
)

# Three choose the swaps p↔q, r↔s and (pqσ)↔(rsτ), and two choose the spins.
COINS = 5
_LAYERS_PER_SPIN_ORBITAL = 100  # In the four unary iterations, roughly.


def swap_ands(index_bits: int) -> int:
    """Each swapped qubit takes one, and so does the flag for swapping the pairs."""
    return 4 * index_bits + 2


def majorana_ands(n_orbitals: int, first_is_controlled: int) -> int:
    """Four unary iterations over the spin orbitals. The second pair's always have a control."""
    return 4 * (2 * n_orbitals - 2) + 2 + 2 * first_is_controlled


@frozen(eq=False, kw_only=True)
class MoleculePlan(DigitPlan):
    """`keeps`, `erased_in` and `batches` are those of its `Lookup`."""

    keeps: str
    erased_in: int | None

    @property
    def construction(self) -> str:
        kept = ", flags kept" if self.keeps == "flags" else ""
        return self.packing.words(counted(len(self.packing.kept_items), "integral")) + kept

    @property
    def rough_depth(self) -> float:
        majoranas = _LAYERS_PER_SPIN_ORBITAL * self.problem.n_qubits
        return len(self.packing.items) * (2 * LAYERS_PER_AND + self.packing.digits) + majoranas


class MoleculePlanner(DigitPlanner):
    coins = COINS

    def __init__(self, problem: MoleculeProblem, goal: Goal):
        super().__init__(problem, problem.weights, problem.words(), goal)
        index_bits = ceil_log2(problem.n_orbitals)
        swaps = swap_ands(index_bits)
        self.other_ands = swaps + majorana_ands(problem.n_orbitals, int(problem.has_constant))
        self._other_work = swaps + index_bits + 1

    def rough_rank(self) -> int:
        return min(self.problem.word_bits, len(self.weights) - 1)

    def plan_for(self, packing: Packing, spare: float) -> MoleculePlan | None:
        """The first way to look the integrals up that fits, of ever dearer and narrower ones."""
        c, spare = packing.column_bits, spare - self.problem.word_bits
        if spare < self._other_work:
            return None

        def plan(lookup: LookupCost, **options: Any) -> MoleculePlan:
            return MoleculePlan(
                problem=self.problem,
                gates=Gates(packing.t_gates, lookup.ands + self.other_ands),
                alpha=packing.alpha * self.scale,
                coefficient_error=(packing.error + self.lost(packing.items)) * self.scale,
                ancillas=self.ancillas(packing),
                work=self.problem.word_bits + lookup.junk + max(lookup.work, self._other_work),
                packing=packing,
                **options,
            )

        words, masks = self.vectors[packing.items].tolist(), packing.masks.tolist()
        shape, counts_gates = TableShape(packing.labels, words, c), self.goal.objective.counts_gates
        if counts_gates and shape.rows + n_monomials(c) + self._other_work <= spare:
            lookup = open_lookup_cost(shape, summed_ranks(masks, c))
            return plan(lookup, keeps="flags", erased_in=c or None, batches=())
        both = [word << packing.digits | mask for word, mask in zip(words, masks)]
        if (batches := TableShape(packing.labels, both, c).within(spare)) is None:
            return None
        erased_in, erasing = best_erasure(packing.labels, c)
        if counts_gates and erasing.work <= spare and erased_in:
            lookup = LookupCost(batches.ands + erasing.ands, 0, max(batches.work, erasing.work))
            return plan(lookup, keeps="nothing", erased_in=erased_in, batches=batches.sizes)
        ends = pairwise(rows << c for rows in accumulate(batches.sizes, initial=0))
        backwards = shape.fixed_ands + sum(summed_ranks(words[i:j], c) for i, j in ends)
        lookup = LookupCost(batches.ands + backwards, junk=0, work=batches.work)
        return plan(lookup, keeps="nothing", erased_in=None, batches=batches.sizes)

    def narrowest_plan(self, packing: Packing) -> MoleculePlan | None:
        spare = max(self._other_work, packing.label_bits) + self.problem.word_bits
        return self.plan_for(packing, spare)
