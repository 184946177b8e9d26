"""An operator with its error budget: where every plan starts."""

import cmath
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from qualtran_tare.common.bits import Floats, Ints, ceil_log2
from qualtran_tare.common.checks import check_positive
from qualtran_tare.operators.gf2 import rank
from qualtran_tare.operators.molecule import Molecule, integral_constant, majorana_entries
from qualtran_tare.operators.pauli_sum import PauliSum, check_hermitian
from qualtran_tare.operators.strings import Pauli, parse
from qualtran_tare.primitives.angles import phase_up_to_sign
from qualtran_tare.primitives.table_shape import as_vector

Term = tuple[str, complex]

SMALLEST_RELATIVE_EPSILON = 1e-13
MARGIN = 1 - 1e-9
# The most of the budget that goes to making terms real, which saves a rotation for each.
_IMAGINARY_SHARE = 1 / 16
_SAME_PHASE = 1e-6


def in_full(alpha: float) -> float:
    return 1.0


def by_place(term: Term) -> tuple[int, int, str]:
    """A key that orders strings by their first letter's qubit, then by their last one's."""
    label = term[0]
    return -len(label.lstrip("I")), len(label.rstrip("I")), label


def without_noise(weights: Floats) -> Floats:
    """Weights to sort by. Those that differ only by rounding come out equal, nearly always."""
    mantissas, exponents = np.frexp(weights)
    return np.ldexp(np.round(mantissas, 11), exponents)


def check_epsilon(h: PauliSum, epsilon: float) -> None:
    check_resolvable(epsilon, sum(SMALLEST_RELATIVE_EPSILON * abs(c) for _, c in h.terms))


def check_resolvable(epsilon: float, least: float) -> None:
    check_positive(epsilon, "epsilon")
    if epsilon < least:
        raise ValueError(
            f"An error of {epsilon!r} is finer than floating-point angles can resolve for this "
            f"operator. Give at least {1.1 * least:.1e}."
        )


@frozen(eq=False)
class Problem:
    """An operator divided by its largest coefficient, so that no square overflows.

    Attributes:
        terms: In the order `by_place`, so that no plan depends on the order of the input.
        epsilon: The error that was asked for, in the operator's own units.
        phase: A phase that most terms shared, up to signs. `terms` is without it.
        budget: The error left to spend, in the units of `terms`.
        spent: The error from treating small imaginary parts as zero.
        offset: A constant that was taken out of the operator, for an algorithm to add back.
        rotation_share: For an alpha, the share of their error that the rotations may use. It is
            below 1 in an algorithm in which their errors add up faster than the coefficients'.
    """

    operator: PauliSum
    terms: tuple[Term, ...]
    epsilon: float
    scale: float
    phase: float
    budget: float
    spent: float
    self_inverse: bool
    offset: float = 0.0
    rotation_share: Callable[[float], float] = in_full

    @classmethod
    def of(cls, h: PauliSum, epsilon: float, self_inverse: bool, turn: bool = True) -> "Problem":
        """Without `turn`, no common phase is taken out."""
        check_epsilon(h, epsilon)
        if self_inverse:
            check_hermitian(h)
        scale = max(abs(c) for _, c in h.terms)
        terms = [(label, _scaled(c, scale)) for label, c in sorted(h.terms, key=by_place)]
        budget = min(float(epsilon) / scale, sum(abs(c) for _, c in terms)) * MARGIN
        small = _IMAGINARY_SHARE * budget / len(terms)
        phase = _common_phase(terms, small) if turn and not self_inverse else 0.0
        if phase:
            terms = [(label, c * cmath.exp(-1j * phase)) for label, c in terms]
        real = [
            (p, complex(c.real or abs(c)))
            if self_inverse or abs(c.imag) <= min(small, abs(c.real))
            else (p, c)
            for p, c in terms
        ]
        spent = sum(abs(old[1] - new[1]) for old, new in zip(terms, real))
        if spent > budget / 2:
            raise ValueError(
                f"The coefficients' imaginary parts add up to {spent * scale:.1e}, too much for "
                f"an error of {epsilon!r}. Make them real, or allow a larger error."
            )
        return cls(
            h, tuple(real), float(epsilon), scale, phase, budget - spent, spent, self_inverse
        )

    @property
    def n_qubits(self) -> int:
        return self.operator.n_qubits

    @cached_property
    def weights(self) -> Floats:
        return np.array([abs(c) for _, c in self.terms])

    @cached_property
    def strings(self) -> list[Pauli]:
        return [parse(label) for label, _ in self.terms]

    @cached_property
    def rank(self) -> int:
        """Of the strings. No table of them has fewer Ands, give or take two."""
        return rank(as_vector(string, 0, self.n_qubits) for string in self.strings)

    @cached_property
    def letters(self) -> int:
        return sum(len(label) - label.count("I") for label, _ in self.terms)


def _common_phase(terms: Sequence[Term], small: float) -> float:
    """A global phase is free, and real terms need no rotation and can form cliques."""
    phases = sorted((phase_up_to_sign(c), abs(c)) for _, c in terms if abs(c.imag) > small)
    majority = len(terms) // 2 + 1
    for k in range(len(phases) - majority + 1):
        if phases[k + majority - 1][0] - phases[k][0] <= _SAME_PHASE:
            # Noise moves the phase of the heaviest term least.
            return max(phases[k : k + majority], key=lambda pair: pair[1])[0]
    return 0.0


def _scaled(coefficient: complex, scale: float) -> complex:
    """Never zero, even if it is 1e400 times smaller than the largest."""
    return coefficient / min(scale, abs(coefficient) * 1e100)


MAX_INTEGRALS = 5_000_000


@frozen(eq=False, slots=False)
class MoleculeProblem:
    """A molecule's entries, divided by the largest. The other fields are as in `Problem`.

    Attributes:
        indices: For each entry (p, q, r, s), with −1 for those that it lacks.
        values: For each entry its signed weight.
    """

    operator: Molecule
    indices: Ints
    values: Floats
    epsilon: float
    scale: float
    budget: float
    offset: float = 0.0

    @classmethod
    def of(cls, molecule: Molecule, epsilon: float) -> "MoleculeProblem":
        indices, values = majorana_entries(molecule)
        if constant := integral_constant(molecule):
            indices, values = np.vstack([indices, [-1] * 4]), np.append(values, constant)
        if not len(values):
            raise ValueError(f"{molecule} is zero. Give at least one integral that is not.")
        if len(values) > MAX_INTEGRALS:
            raise ValueError(
                f"{molecule} has {len(values):,} distinct integrals that are not zero, and the "
                f"limit is {MAX_INTEGRALS:,}. Take fewer orbitals, or cost it by a formula with "
                "DigitEncoding.from_orbitals."
            )
        scale = float(np.abs(values).max())
        total = float(np.abs(values / scale).sum())
        check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON * total * scale)
        budget = min(float(epsilon) / scale, total) * MARGIN
        return cls(molecule, indices, values / scale, float(epsilon), scale, budget)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Up to 0.3 it was pickled with a size in place of the molecule, whose entries it holds."""
        if n := state.pop("n_orbitals", None):
            state["operator"] = Molecule(0.0, np.zeros((n, n)), np.zeros((n,) * 4), None)
        vars(self).update(state)

    @property
    def n_qubits(self) -> int:
        return self.operator.n_qubits

    @property
    def n_orbitals(self) -> int:
        return self.operator.n_orbitals

    @property
    def weights(self) -> Floats:
        return np.abs(self.values)

    @property
    def has_constant(self) -> bool:
        return bool(self.indices[-1, 0] < 0)

    @property
    def word_bits(self) -> int:
        return 4 * ceil_log2(self.n_orbitals) + 1 + int(self.has_constant)

    def words(self) -> Ints:
        """p, q, r, s, whether there is a second pair and, with a constant, whether a first."""
        words = np.zeros(len(self.indices), dtype=np.int64)
        for column in self.indices.T:
            words = words << ceil_log2(self.n_orbitals) | column.clip(0)
        words = words << 1 | (self.indices[:, 2] >= 0)
        words = words << 1 | (self.indices[:, 0] >= 0) if self.has_constant else words
        return np.append(words, 0)  # For a blank entry.


@frozen(eq=False)
class FitProblem:
    """A fit, which is its squares and a constant. The other fields are as in `Problem`.

    Attributes:
        constant: What is to be encoded beside the squares, whose range has its middle at zero.
        spent: A constant that is within half the error, and is left out.
    """

    fit: Any
    epsilon: float
    constant: float
    spent: float
    offset: float = 0.0
    rotation_share: Callable[[float], float] = in_full

    @classmethod
    def of(cls, fit: Any, epsilon: float, without_constant: bool = False) -> "FitProblem":
        alpha, middle = fit.factors.alpha, fit.constant
        constant, offset = (0.0, middle) if without_constant else (middle, 0.0)
        check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON * (alpha + abs(constant)))
        spent = abs(constant) if abs(constant) <= epsilon / 2 else 0.0
        return cls(fit, float(epsilon), 0.0 if spent else constant, spent, offset)

    @property
    def n_qubits(self) -> int:
        return self.fit.n_qubits

    @property
    def operator(self) -> Molecule:
        return self.fit

    @property
    def scale(self) -> float:
        return self.fit.factors.alpha
