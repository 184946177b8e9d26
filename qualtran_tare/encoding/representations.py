"""What a user's operator can be encoded from: its Pauli strings, integrals or squares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve, frozen

from qualtran_tare.encoding.problem import FitProblem, MoleculeProblem, Problem, in_full
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.molecule import Molecule, integral_constant, majorana_entries
from qualtran_tare.operators.pauli_sum import PauliSum, check_hermitian

# Each integral is about ten strings, and past this many the strings' table is far the dearer.
MOST_INTEGRALS_TO_EXPAND = 1200


@frozen
class Representations:
    """One operator as integrals, as strings and as a fit, where it has them.

    With `without_constant`, each leaves out a constant of its own, which is its offset. A multiple
    of the identity then has nothing but `strings_offset`.
    """

    n_qubits: int
    without_constant: bool = False
    fit: Molecule | None = None
    integrals: Molecule | None = None
    integrals_offset: float = 0.0
    strings: PauliSum | None = None
    strings_offset: float = 0.0

    @classmethod
    def of(cls, operator: Any, without_constant: bool = False) -> "Representations":
        """`without_constant` is for Hermitian operators."""
        given: Any = as_operator(operator)
        found = cls(given.n_qubits, without_constant, given if hasattr(given, "factors") else None)
        if isinstance(given, Molecule):
            count = len(majorana_entries(given).weights)
            if count and without_constant:
                rest, offset = given._without_integral_constant(), integral_constant(given)
                found = evolve(found, integrals=rest, integrals_offset=offset)
            elif count:
                found = evolve(found, integrals=given)
            if count > MOST_INTEGRALS_TO_EXPAND:
                return found
            given = given.to_pauli_sum()
        if not without_constant:
            return evolve(found, strings=given)
        check_hermitian(given)
        offset = dict(given.terms).get("I" * given.n_qubits, 0j).real
        has_more = any(label.strip("I") for label, _ in given.terms)
        strings = given.without_identity() if has_more else None
        return evolve(found, strings=strings, strings_offset=offset)

    @property
    def is_constant(self) -> bool:
        return self.integrals is None and self.strings is None

    @property
    def offset(self) -> float:
        """The one that goes with `rough_alpha`."""
        return self.strings_offset if self.integrals is None else self.integrals_offset

    @property
    def rough_alpha(self) -> float:
        """The sum of the weights of the integrals, or else of the strings."""
        if self.integrals is not None:
            return float(np.abs(majorana_entries(self.integrals).weights).sum())
        return 0.0 if self.strings is None else sum(abs(c) for _, c in self.strings.terms)

    def problems(
        self,
        epsilon: float,
        self_inverse: bool,
        turn: bool = True,
        rotation_share: Callable[[float], float] = in_full,
    ) -> list[Any]:
        """The likeliest winner first. The arguments are as in `Problem`."""
        problems: list[Any] = []
        if self.integrals is not None:
            integrals = MoleculeProblem.of(self.integrals, epsilon)
            problems.append(evolve(integrals, offset=self.integrals_offset))
        if self.strings is not None:
            terms = Problem.of(self.strings, epsilon, self_inverse, turn)
            offset = self.strings_offset
            problems.append(evolve(terms, offset=offset, rotation_share=rotation_share))
        if self.fit is not None:
            squares = FitProblem.of(self.fit, epsilon, self.without_constant)
            problems.insert(0, evolve(squares, rotation_share=rotation_share))
        return problems
