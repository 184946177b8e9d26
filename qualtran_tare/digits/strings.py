"""Plans for a `DigitEncoding`, in which each entry is a signed Pauli string."""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from qualtran_tare.circuits.tally import Gates
from qualtran_tare.digits.packing import Packing, Rows
from qualtran_tare.digits.planner import DigitPlanner
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.prices import LAYERS_PER_AND
from qualtran_tare.encoding.problem import Problem
from qualtran_tare.operators.strings import Pauli
from qualtran_tare.primitives.ranks import TableShape, as_vector, n_monomials, summed_ranks
from qualtran_tare.spelling import counted


class Part(NamedTuple):
    """The real or the imaginary part of a term: weight·i^quarter_turns·string."""

    string: str
    quarter_turns: int
    weight: float


@frozen(eq=False, kw_only=True)
class DigitPlan(Plan):
    """`packing` has an item for each of `parts`, and `batches` are its table's."""

    parts: list[Part]
    packing: Packing
    batches: tuple[int, ...]

    @cached_property
    def kept_strings(self) -> set[str]:
        """Those with an entry whose digits do not round it to zero."""
        return {self.parts[item].string for item in self.packing.kept_items.tolist()}

    @property
    def construction(self) -> str:
        return self.packing.words(counted(len(self.kept_strings), "term"))

    @property
    def kind(self) -> Hashable:
        return StringPlanner.__name__, self.packing.column_bits

    @property
    def rough_depth(self) -> float:
        return (
            len(self.packing.items) * (LAYERS_PER_AND + self.packing.digits) + self.problem.letters
        )


class StringPlanner(DigitPlanner):
    def __init__(self, problem: Problem, goal: Goal):
        self.problem = problem
        # Strings with the same X and Y pattern differ by Zs alone, which lowers the ranks.
        parts = sorted(_parts(problem))
        self.parts = [part for _, part in parts]
        vectors = [
            as_vector(string, part.quarter_turns, problem.n_qubits) for string, part in parts
        ]
        self._vectors = np.array([*vectors, 0], dtype=object)  # A blank entry is the identity.
        weights = np.array([part.weight for part in self.parts])
        super().__init__(weights, problem.budget, problem.scale, problem.n_qubits, goal)

    def rough_rank(self) -> int:
        return self.problem.rank

    def least_ands(self, rows: Rows) -> int:
        count, columns = rows.items.shape
        c = columns.bit_length() - 1
        ranks = summed_ranks(self._vectors[rows.items.ravel()].tolist(), c)
        return count - 2 + n_monomials(c) + ranks

    def plans_for(self, packing: Packing, spare: float) -> Iterator[DigitPlan]:
        problem = self.problem
        if spare < 0:
            return
        shape = TableShape(packing.labels, self._entries(packing), packing.column_bits)
        if (batches := shape.within(spare)) is None:
            return
        error = problem.spent + packing.error + self.lost(packing.items)
        yield DigitPlan(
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

    def _entries(self, packing: Packing) -> list[int]:
        if not packing.column_bits:  # Then the cost does not depend on them.
            return []
        digits = packing.masks.astype(object) << 2 * self.n_qubits + 1
        return (digits | self._vectors[packing.items]).tolist()


def _parts(problem: Problem) -> Iterator[tuple[Pauli, Part]]:
    for pauli, (string, coefficient) in zip(problem.strings, problem.terms):
        if coefficient.real:
            yield pauli, Part(string, 0 if coefficient.real > 0 else 2, abs(coefficient.real))
        if coefficient.imag:
            yield pauli, Part(string, 1 if coefficient.imag > 0 else 3, abs(coefficient.imag))
