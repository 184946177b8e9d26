"""The forms in which a user's operator can be encoded: its Pauli sum, integrals or squares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve, frozen

from qualtran_tare.encoding.problem import (
    SMALLEST_RELATIVE_EPSILON,
    MoleculeProblem,
    Problem,
    check_resolvable,
    in_full,
    is_toy,
)
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.molecule import Molecule, majorana_entries
from qualtran_tare.operators.pauli_sum import PauliSum, check_hermitian
from qualtran_tare.squares.fit import Fit

# Each integral is about ten strings, and past this many the strings' table is far the dearer.
MOST_INTEGRALS_TO_EXPAND = 1200


@frozen(eq=False)
class FitProblem:
    """A fit, which is its squares and a constant. The other fields are as in `Problem`.

    Attributes:
        constant: What is to be encoded beside the squares, whose range has its middle at zero.
        spent: A constant that is within half the error, and is left out.
    """

    fit: Fit
    epsilon: float
    constant: float
    spent: float
    offset: float = 0.0
    rotation_share: Callable[[float], float] = in_full

    @classmethod
    def of(cls, fit: Fit, epsilon: float, without_constant: bool = False) -> "FitProblem":
        alpha, middle = fit.factors.alpha, fit.constant
        constant, offset = (0.0, middle) if without_constant else (middle, 0.0)
        check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON * (alpha + abs(constant)))
        spent = abs(constant) if abs(constant) <= epsilon / 2 else 0.0
        return cls(fit, float(epsilon), 0.0 if spent else constant, spent, offset)

    @property
    def n_qubits(self) -> int:
        return self.fit.n_qubits

    @property
    def scale(self) -> float:
        return self.fit.factors.alpha


@frozen
class Forms:
    """Each form with the constant that was taken out of it.

    If nothing else is left of the operator there is no form, and `constant` has its value.
    A fit can be encoded by its squares too, which take out a constant of their own.
    """

    forms: tuple[tuple[PauliSum | Molecule, float], ...]
    n_qubits: int
    constant: float = 0.0
    fit: Fit | None = None
    without_constant: bool = False

    @classmethod
    def of(cls, operator: Any, without_constant: bool = False) -> "Forms":
        """`without_constant` is for Hermitian operators."""
        given = as_operator(operator)
        fit = given if isinstance(given, Fit) else None
        empty = cls((), given.n_qubits, fit=fit, without_constant=without_constant)
        forms: list[tuple[PauliSum | Molecule, float]] = []
        if isinstance(given, Molecule):
            count = len(majorana_entries(given).weights)
            if count and without_constant:
                forms.append((given.without_integral_constant(), given.integral_constant))
            elif count:
                forms.append((given, 0.0))
            if count > MOST_INTEGRALS_TO_EXPAND:
                return evolve(empty, forms=tuple(forms))
            given = given.to_pauli_sum()
        if not without_constant:
            return evolve(empty, forms=(*forms, (given, 0.0)))
        check_hermitian(given)
        constant = dict(given.terms).get("I" * given.n_qubits, 0j).real
        if all(not label.strip("I") for label, _ in given.terms):
            return evolve(empty, constant=constant)
        return evolve(empty, forms=(*forms, (given.without_identity(), constant)))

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
        if self.fit is not None:
            squares = FitProblem.of(self.fit, epsilon, self.without_constant)
            problems.insert(0, evolve(squares, rotation_share=rotation_share))  # The likeliest.
        return problems
