"""Plans for a `DigitEncoding`, in which each entry is a signed Pauli string."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.common.spelling import counted
from qualtran_tare.digits.packing import Packing
from qualtran_tare.digits.planner import DigitPlan, DigitPlanner
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.prices import LAYERS_PER_AND
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.operators.strings import Pauli
from qualtran_tare.primitives.table_shape import TableShape, as_vector


class Part(NamedTuple):
    """The real or the imaginary part of a term: weight·i^quarter_turns·string."""

    string: str
    quarter_turns: int
    weight: float


@frozen(eq=False, kw_only=True)
class StringPlan(DigitPlan):
    """`packing` has an item for each of `parts`."""

    parts: list[Part]

    @cached_property
    def kept_strings(self) -> set[str]:
        """Those with an entry whose digits do not round it to zero."""
        return {self.parts[item].string for item in self.packing.kept_items.tolist()}

    @property
    def construction(self) -> str:
        return self.packing.words(counted(len(self.kept_strings), "term"))

    @property
    def rough_depth(self) -> float:
        each = LAYERS_PER_AND + self.packing.digits
        return len(self.packing.items) * each + self.problem.letters


class StringPlanner(DigitPlanner):
    def __init__(self, problem: Problem, goal: Goal):
        # Strings with the same X and Y pattern differ by Zs alone, which lowers the ranks.
        parts = sorted(_parts(problem))
        self.parts = [part for _, part in parts]
        vectors = [as_vector(pauli, part.quarter_turns, problem.n_qubits) for pauli, part in parts]
        weights = np.array([part.weight for part in self.parts])
        super().__init__(problem, weights, np.array([*vectors, 0], dtype=object), goal)

    def rough_rank(self) -> int:
        return self.problem.rank

    def plan_for(self, packing: Packing, spare: float) -> StringPlan | None:
        problem, entries = self.problem, []
        if spare < 0:
            return None
        if packing.column_bits:  # Without columns, the cost does not depend on the entries.
            digits = packing.masks.astype(object) << 2 * problem.n_qubits + 1
            entries = (digits | self.vectors[packing.items]).tolist()
        batches = TableShape(packing.labels, entries, packing.column_bits).within(spare)
        if batches is None:
            return None
        error = problem.spent + packing.error + self.lost(packing.items)
        return StringPlan(
            problem=problem,
            gates=Gates(packing.t_gates, batches.ands),
            alpha=packing.alpha * problem.scale,
            coefficient_error=error * problem.scale,
            # Qualtran's walk needs a register to reflect.
            ancillas=max(self.ancillas(packing), int(problem.self_inverse)),
            work=batches.work,
            parts=self.parts,
            packing=packing,
            batches=batches.sizes,
        )


def _parts(problem: Problem) -> Iterator[tuple[Pauli, Part]]:
    for pauli, (string, coefficient) in zip(problem.strings, problem.terms):
        if coefficient.real:
            yield pauli, Part(string, 0 if coefficient.real > 0 else 2, abs(coefficient.real))
        if coefficient.imag:
            yield pauli, Part(string, 1 if coefficient.imag > 0 else 3, abs(coefficient.imag))
