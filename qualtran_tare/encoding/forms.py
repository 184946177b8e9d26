"""The forms in which a user's operator can be encoded: its Pauli sum, its integrals, or both."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve, frozen

from qualtran_tare.encoding.problem import MoleculeProblem, Problem, in_full, is_toy
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.checks import check_hermitian
from qualtran_tare.operators.molecule import Molecule, majorana_entries
from qualtran_tare.operators.pauli_sum import PauliSum

# Each integral is about ten strings, and past this many the strings' table is far the dearer.
MOST_INTEGRALS_TO_EXPAND = 1200


@frozen
class Forms:
    """Each form with the constant that was taken out of it.

    If nothing else is left of the operator there is no form, and `constant` has its value.
    """

    forms: tuple[tuple[PauliSum | Molecule, float], ...]
    n_qubits: int
    constant: float = 0.0

    @classmethod
    def of(cls, operator: Any, without_constant: bool = False) -> "Forms":
        """`without_constant` is for Hermitian operators."""
        given = as_operator(operator)
        forms: list[tuple[PauliSum | Molecule, float]] = []
        if isinstance(given, Molecule):
            count = len(majorana_entries(given).weights)
            if count and without_constant:
                forms.append((given.without_constant(), given.constant))
            elif count:
                forms.append((given, 0.0))
            if count > MOST_INTEGRALS_TO_EXPAND:
                return cls(tuple(forms), given.n_qubits)
            given = given.to_pauli_sum()
        if not without_constant:
            return cls((*forms, (given, 0.0)), given.n_qubits)
        check_hermitian(given)
        constant = dict(given.terms).get("I" * given.n_qubits, 0j).real
        if all(not label.strip("I") for label, _ in given.terms):
            return cls((), given.n_qubits, constant)
        return cls((*forms, (given.without_identity(), constant)), given.n_qubits)

    @property
    def is_toy(self) -> bool:
        return any(isinstance(form, PauliSum) and is_toy(form) for form, _ in self.forms)

    @property
    def rough_alpha(self) -> float:
        """The sum of the weights in the first form."""
        form = self.forms[0][0]
        if isinstance(form, Molecule):
            return float(np.abs(majorana_entries(form).weights).sum())
        return sum(abs(coefficient) for _, coefficient in form.terms)

    def problems(
        self,
        epsilon: float,
        self_inverse: bool,
        turn: bool = True,
        rotation_share: Callable[[float], float] = in_full,
    ) -> list[Any]:
        """The arguments are as in `Problem`."""
        problems: list[Any] = []
        for form, offset in self.forms:
            if isinstance(form, Molecule):
                problems.append(evolve(MoleculeProblem.of(form, epsilon), offset=offset))
            else:
                problem = Problem.of(form, epsilon, self_inverse, turn)
                problems.append(evolve(problem, offset=offset, rotation_share=rotation_share))
        return problems
