"""An operator with its error budget, and its terms as units: where grouped plans start."""

import cmath
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from qualtran_tare.paulis.pauli_sum import PauliSum
from qualtran_tare.planning.assignment import phase_up_to_sign
from qualtran_tare.planning.checks import check_positive
from qualtran_tare.planning.rounding import Floats, Ints
from qualtran_tare.planning.tare import check_hermitian
from qualtran_tare.planning.units import Term, Unit

SMALLEST_RELATIVE_EPSILON = 1e-13
_MARGIN = 1 - 1e-9
# The most of the budget that goes to making terms real, which saves a rotation for each.
_IMAGINARY_SHARE = 1 / 16
_SAME_PHASE = 1e-6


def check_epsilon(h: PauliSum, epsilon: float) -> None:
    check_positive(epsilon, "epsilon")
    least = sum(SMALLEST_RELATIVE_EPSILON * abs(c) for _, c in h.terms)
    if epsilon < least:
        raise ValueError(
            f"An error of {epsilon!r} is finer than floating-point angles can resolve for this "
            f"operator. Give at least {1.1 * least:.1e}."
        )


@frozen
class Problem:
    """An operator divided by its largest coefficient, so that no square overflows.

    Attributes:
        phase: A phase that most terms shared, up to signs. `terms` is without it.
        budget: The error left to spend, in the same units.
        spent: The error from treating small imaginary parts as zero.
    """

    operator: PauliSum
    terms: tuple[Term, ...]
    scale: float
    phase: float
    budget: float
    spent: float
    self_inverse: bool

    @classmethod
    def of(cls, h: PauliSum, epsilon: float, self_inverse: bool) -> "Problem":
        check_epsilon(h, epsilon)
        if self_inverse:
            check_hermitian(h)
        scale = max(abs(c) for _, c in h.terms)
        terms = [(label, _scaled(c, scale)) for label, c in h.terms]
        budget = min(float(epsilon) / scale, sum(abs(c) for _, c in terms)) * _MARGIN
        small = _IMAGINARY_SHARE * budget / len(terms)
        phase = 0.0 if self_inverse else _common_phase(terms, small)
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
        return cls(h, tuple(real), scale, phase, budget - spent, spent, self_inverse)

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


@frozen(eq=False)
class Partition:
    """All terms as units, and whether units of nearly equal weight may be grouped or dropped."""

    units: Sequence[Unit]
    rounds: bool = True
    largest_group: int | None = None

    @cached_property
    def weights(self) -> Floats:
        return np.array([unit.weight for unit in self.units])

    @cached_property
    def table(self) -> Ints:
        """For each unit: rotations, other T gates, ancillas, work qubits."""
        return np.array([(*unit.price, unit.ancillas, unit.work) for unit in self.units])

    @cached_property
    def kinds(self) -> Counter[str]:
        return Counter(unit.kind for unit in self.units)

    @cached_property
    def error(self) -> float:
        return sum(unit.error for unit in self.units)
