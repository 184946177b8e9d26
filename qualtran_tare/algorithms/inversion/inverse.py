"""The inverse of an operator, with the encoding and the polynomial that make it cheapest."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import define, frozen

from qualtran_tare.algorithms.calling import (
    CANNOT,
    CallingGoal,
    check_fits,
    walk_gates,
    walk_qubits,
)
from qualtran_tare.algorithms.inversion import series
from qualtran_tare.algorithms.signal_angles import Coefficients, laurent
from qualtran_tare.algorithms.signal_processing import SignalProcessing
from qualtran_tare.circuits.blocks import block_of
from qualtran_tare.circuits.parts import rough_length
from qualtran_tare.circuits.states import TooLarge
from qualtran_tare.circuits.wired import forwarded
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.forms import Forms
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.operators.checks import check_positive, has_symbols, qubit_limit
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.search import Search

# The series gets most of the error, since a bit of it lengthens the whole polynomial.
_ENCODING_SHARE = 0.15
_MOST_QUBITS_TO_CHECK, _MOST_QUBITS_TO_SIMULATE, _MOST_GATES_TO_SIMULATE = 8, 4, 2000


@frozen(cache_hash=True, kw_only=True)
class Reciprocal(SignalProcessing):
    """Encodes the inverse of A, from an encoding of A†. `invert` builds it.

    Args:
        gap: The polynomial follows 1/x down to this x.
        peak: No less than its largest value.
    """

    encoding: Encoding
    gap: float
    calls: int
    peak: float
    coefficient_error: float
    tolerance: float
    rotation_eps: float

    alternates, is_real = True, True
    is_hermitian = forwarded("encoding.is_hermitian")

    @property
    def alpha(self) -> float:
        return self.peak / self.encoding.alpha

    @property
    def construction(self) -> str:
        return f"an inverse by {self.calls:,} calls of ({self.encoding.construction})"

    def polynomial(self) -> Coefficients:
        return laurent(series.chebyshev(self.gap, self.calls))[::2] / self.peak


def invert(
    a: Any,
    smallest_singular_value: float,
    epsilon: float = 1e-3,
    max_qubits: float | None = None,
    rotation_model: Any = None,
) -> Reciprocal:
    """A block encoding of the inverse of A, at the lowest T count that we can find.

    Its alpha is one to a few times 1/`smallest_singular_value`. It has the attribute `calls`.

    Args:
        a: Any operator, Hermitian or not, or an encoding of one.
        smallest_singular_value: A lower bound on A's. If it is too high, the result is no
            inverse. It is checked for an operator on up to 8 qubits, and a short encoding on 4.
        epsilon: A bound on ‖A⁻¹ − alpha·block‖, for the series, the encoding and every rotation.
        max_qubits: The most qubits in all. As in `block_encode`, a toy operator is kept narrow
            without it.
        rotation_model: As in `block_encode`.
    """
    check_positive(smallest_singular_value, "smallest_singular_value")
    check_positive(epsilon, "epsilon")
    smallest, epsilon = float(smallest_singular_value), float(epsilon)
    limit, prices = qubit_limit(max_qubits), Prices(rotation_model)
    if is_encoding(a):
        encoding = adopted(a)
        inverse = check_fits(_built(encoding, smallest, epsilon, prices), limit)
        _check_encoding(encoding, smallest)
        return inverse
    forms = Forms.of(a)
    _check_claim(smallest, _smallest_at_most(forms))
    narrow = max_qubits is None and forms.is_toy
    goal = _Inverting("cost", limit, prices, narrow, smallest=smallest, epsilon=epsilon)
    # A change δ of the operator moves its inverse by up to δ/smallest².
    budget = _ENCODING_SHARE * min(epsilon * smallest, 0.5) * smallest
    if budget < SMALLEST_RELATIVE_EPSILON * forms.rough_alpha:
        raise _too_fine(smallest, epsilon)
    search = Search(goal)
    search.run(forms.problems(budget, self_inverse=False, rotation_share=goal.rotation_share))
    if not goal.has_plan and limit == math.inf:
        raise _too_fine(smallest, epsilon)
    return _built(search.build(goal.ranked()[0]), smallest, epsilon, prices)


def _smallest_at_most(forms: Forms) -> float:
    h = forms.forms[-1][0]
    if isinstance(h, PauliSum) and h.n_qubits <= _MOST_QUBITS_TO_CHECK:
        return np.linalg.svd(h.to_sparse().toarray(), compute_uv=False)[-1]
    return forms.rough_alpha


def _check_claim(smallest: float, most: float) -> None:
    if smallest > most * (1 + 1e-9):
        raise ValueError(
            f"smallest_singular_value={smallest!r}, but the operator has one of "
            f"{most * (1 - 1e-5):.6g} or less. Give a lower bound on them all; an operator "
            "with a singular value of 0 has no inverse."
        )


def _check_encoding(encoding: Encoding, smallest: float) -> None:
    """By simulation, where that is quick."""
    if encoding.is_symbolic() or encoding.system_bitsize > _MOST_QUBITS_TO_SIMULATE:
        return
    if rough_length(encoding) <= _MOST_GATES_TO_SIMULATE:
        with suppress(TooLarge):
            block = block_of(encoding, range(encoding.system_bitsize))
            found = np.linalg.svd(block, compute_uv=False)[-1]
            _check_claim(smallest, encoding.alpha * found + encoding.coefficient_error)


def _too_fine(smallest: float, epsilon: float) -> ValueError:
    return ValueError(
        f"The encoding's error, or that of floating-point angles, leaves no room for "
        f"epsilon={epsilon!r} at smallest_singular_value={smallest!r}. Allow a larger error, since "
        f"the inverse itself is as large as {1 / smallest:.3g}. If you gave an encoding, a finer "
        "one may do."
    )


@define
class _Inverting(CallingGoal):
    smallest: float = 0.0
    epsilon: float = 0.0

    def least_calls(self, alpha: float) -> float:
        return series.least_degree(min(self.smallest / alpha, 0.95), self.epsilon * alpha)

    def rotation_share(self, alpha: float) -> float:
        """A rotation's error counts once in each call, times the inverse's alpha."""
        digits = math.log(8 / min(self.epsilon * self.smallest, 1))
        calls = 1.2 * digits * alpha / self.smallest + 3
        return alpha / (self.smallest * calls * (1 + math.sqrt(digits) / 2))

    def whole(self, plan: Plan) -> tuple[float, float]:
        call = walk_gates(plan.gates, plan.ancillas, controlled=1)
        chosen = series.design(
            plan.alpha, self.smallest, plan.coefficient_error, self.epsilon, call, self.prices
        )
        if chosen is None:
            return CANNOT
        qubits = 1 + walk_qubits(plan, controlled=0)
        return series.t_count(chosen, call, self.prices), qubits


def _built(encoding: Encoding, smallest: float, epsilon: float, prices: Prices) -> Reciprocal:
    alpha, changed = encoding.alpha, encoding.coefficient_error
    if has_symbols(alpha * encoding.epsilon * encoding.ancilla_bitsize):
        raise ValueError(
            f"The degree of an inverse needs numbers, but {encoding} has symbols. "
            "Build it from integer sizes, with alpha= and a numeric error."
        )
    if smallest > alpha + encoding.epsilon:
        raise ValueError(
            f"smallest_singular_value={smallest!r} is above the encoding's alpha, {alpha:.6g}, "
            "which no singular value is. Give a lower bound on the smallest."
        )
    call = walk_gates(encoding.gates, encoding.ancilla_bitsize, controlled=1)
    if (chosen := series.design(alpha, smallest, changed, epsilon, call, prices)) is None:
        raise _too_fine(smallest, epsilon)
    return Reciprocal(
        encoding=encoding.adjoint(),
        gap=chosen.gap,
        calls=chosen.degree,
        peak=chosen.peak,
        coefficient_error=chosen.error,
        tolerance=chosen.tolerance,
        rotation_eps=chosen.rotation_eps,
    )
