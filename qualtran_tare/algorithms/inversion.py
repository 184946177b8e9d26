"""The inverse of an operator, with the encoding and the polynomial that make it cheapest.

That polynomial is (1 − T_n(y(x))/T_n(y(0)))/x, with y = (1 + a² − 2x²)/(1 − a²), of degree 2n − 1.
For a ≤ |x| ≤ 1, where a is the `gap`, |y| ≤ 1, so it is within 1/(a·T_n(y(0))) of 1/x.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.fft
from attrs import define, frozen

from qualtran_tare.algorithms.choosing import CallingGoal, check_fits, check_numbers
from qualtran_tare.algorithms.signal_angles import HEADROOM, Coefficients, laurent, least_tolerance
from qualtran_tare.algorithms.signal_processing import SignalProcessing
from qualtran_tare.algorithms.walk import walk_gates, walk_qubits
from qualtran_tare.circuits.interop.callees import rough_length
from qualtran_tare.circuits.wired import forwarded
from qualtran_tare.common.bits import Floats
from qualtran_tare.common.checks import check_positive, has_symbols
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.arithmetic import EncodingSum, IdentityEncoding, ScaledEncoding
from qualtran_tare.encoding.encoding import Encoding, InverseEncoding
from qualtran_tare.encoding.goal import Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.operators import grid
from qualtran_tare.operators.limits import ROUNDING
from qualtran_tare.search import search
from qualtran_tare.simulation.blocks import block_of
from qualtran_tare.simulation.sparse_state import TooLarge
from qualtran_tare.stencil import Stencil

# The series gets most of the error, since a bit of it lengthens the whole polynomial.
_ENCODING_SHARE = 0.15
_MOST_QUBITS_TO_CHECK, _MOST_QUBITS_TO_SIMULATE, _MOST_GATES_TO_SIMULATE = 8, 4, 2000
_SERIES_SHARES = (0.5, 0.7, 0.9)
_TOLERANCE_SHARE = 0.02


def _values(x: Floats, gap: float, degree: int) -> Floats:
    """For x > 0. Both branches of T_n are written so that they keep their digits near x = a."""
    n, inside = degree + 1, (x**2 - gap**2) / (1 - gap**2)
    at_zero = n * math.atanh(gap)
    angle = n * np.arcsinh(np.sqrt(np.maximum(-inside, 0)))
    growing = (np.exp(angle - at_zero) + np.exp(-angle - at_zero)) / 2
    waving = np.cos(n * np.arcsin(np.sqrt(inside.clip(0, 1)))) * math.exp(-at_zero)
    ratio = np.where(inside < 0, growing, waving) * 2 / (1 + math.exp(-2 * at_zero))
    return (1 - ratio) / x


def _chebyshev(gap: float, degree: int) -> Floats:
    nodes = np.cos(np.pi * (np.arange((degree + 1) // 2) + 0.5) / (degree + 1))
    positive = _values(nodes, gap, degree)
    coefficients = scipy.fft.dct(np.concatenate([positive, -positive[::-1]])) / (degree + 1)
    coefficients[::2] = 0
    return coefficients


def _least_degree(gap: float, error: float) -> int:
    """For this error in 1/x."""
    growth = math.acosh(max(1 / (gap * error), 1.5))
    return 2 * math.ceil(growth / (2 * math.atanh(gap))) - 1


@frozen(cache_hash=True, kw_only=True)
class Reciprocal(SignalProcessing):
    """Encodes the inverse of A, from an encoding of A†. `invert` builds it.

    Args:
        gap: The polynomial follows 1/x down to this x.
        peak: No less than its largest value.
        coefficient_error: From the encoding's coefficients, the series and the angles.
        tolerance: The angles' share of it, relative to the peak.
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
        return laurent(_chebyshev(self.gap, self.calls))[::2] / self.peak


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
            inverse. It is checked for an operator on up to 8 qubits, a short encoding on 4, and
            a stencil that is periodic, like a Laplacian, or on up to 1,024 points.
        epsilon: A bound on ‖A⁻¹ − alpha·block‖, for the series, the encoding and every rotation.
        max_qubits: The most qubits in all. As in `block_encode`, a toy operator is kept narrow
            without it.
        rotation_model: As in `block_encode`.
    """
    check_positive(smallest_singular_value, "smallest_singular_value")
    check_positive(epsilon, "epsilon")
    smallest, epsilon = float(smallest_singular_value), float(epsilon)
    given = None if is_encoding(a) else Representations.of(a)
    goal = _Inverting.of(given, max_qubits, rotation_model, smallest=smallest, epsilon=epsilon)
    if given is None:
        encoding = adopted(a)
        inverse = check_fits(goal.built(encoding), goal.max_qubits)
        _check_encoding(encoding, smallest)
        return inverse
    _check_claim(smallest, _smallest_at_most(given))
    # A change δ of the operator moves its inverse by up to δ/smallest².
    budget = _ENCODING_SHARE * min(epsilon * smallest, 0.5) * smallest
    if budget < SMALLEST_RELATIVE_EPSILON * given.rough_alpha:
        raise goal.too_fine()
    ranking = search(goal, given.problems(budget, False, rotation_share=goal.rotation_share))
    if not goal.has_plan and goal.max_qubits == math.inf:
        raise goal.too_fine()
    return goal.built(ranking.build())


def _smallest_at_most(given: Representations) -> float:
    if given.strings is not None and given.n_qubits <= _MOST_QUBITS_TO_CHECK:
        return np.linalg.svd(given.strings.to_sparse().toarray(), compute_uv=False)[-1]
    return given.rough_alpha


def _check_claim(smallest: float, most: float) -> None:
    if smallest > most * (1 + 1e-9):
        raise ValueError(
            f"smallest_singular_value={smallest!r}, but the operator has one of "
            f"{most * (1 - 1e-5):.6g} or less. Give a lower bound on them all; an operator "
            "with a singular value of 0 has no inverse."
        )


def _check_encoding(encoding: Encoding, smallest: float) -> None:
    """From a stencil's offsets, or by simulation where that is quick."""
    if isinstance(encoding, InverseEncoding):  # It has the same singular values.
        encoding = encoding.subbloq
    if encoding.is_symbolic():
        return
    if (most := _least_of_stencils(encoding)) < math.inf:
        _check_claim(smallest, most + ROUNDING * encoding.alpha + encoding.coefficient_error)
    elif encoding.system_bitsize <= _MOST_QUBITS_TO_SIMULATE:
        if rough_length(encoding) > _MOST_GATES_TO_SIMULATE:
            return
        with suppress(TooLarge):
            block = block_of(encoding, range(encoding.system_bitsize))
            found = np.linalg.svd(block, compute_uv=False)[-1]
            _check_claim(smallest, encoding.alpha * found + encoding.coefficient_error)


def _least_of_stencils(encoding: Encoding) -> float:
    """For a sum of stencils on one grid, and of constants. Infinite for anything else."""
    terms = list(_weighted_parts(encoding, 1))
    grids = {(part.shape, part.periodic) for _, part in terms if isinstance(part, Stencil)}
    if len(grids) != 1 or not all(isinstance(p, Stencil | IdentityEncoding) for _, p in terms):
        return math.inf
    (sides, periodic), offsets = grids.pop(), defaultdict[grid.Offset, complex](complex)
    for factor, part in terms:
        is_stencil = isinstance(part, Stencil)
        rows = zip(part.offsets, part.coefficients) if is_stencil else [((0,) * len(sides), 1)]
        for offset, coefficient in rows:
            offsets[offset] += factor * coefficient
    return grid.least_singular_value(offsets, sides, periodic)


def _weighted_parts(encoding: Encoding, factor: complex) -> Iterator[tuple[complex, Any]]:
    if isinstance(encoding, ScaledEncoding | EncodingSum):
        for part in encoding.inner_encodings:
            yield from _weighted_parts(part, factor * getattr(encoding, "factor", 1))
    else:
        yield factor, encoding


@define
class _Inverting(CallingGoal):
    smallest: float = 0.0
    epsilon: float = 0.0

    def least_calls(self, alpha: float) -> float:
        return _least_degree(min(self.smallest / alpha, 0.95), self.epsilon * alpha)

    def rotation_share(self, alpha: float) -> float:
        """A rotation's error counts once in each call, times the inverse's alpha."""
        digits = math.log(8 / min(self.epsilon * self.smallest, 1))
        calls = 1.2 * digits * alpha / self.smallest + 3
        return alpha / (self.smallest * calls * (1 + math.sqrt(digits) / 2))

    def rank(self, plan: Plan) -> tuple[float, float]:
        t_count, fields = self._design(plan, plan.ancillas)
        return t_count, 1 + walk_qubits(plan, controlled=0) if fields else math.inf

    def built(self, encoding: Encoding) -> Reciprocal:
        check_numbers("The degree of an inverse", encoding, but_system=True)
        if self.smallest > encoding.alpha + encoding.epsilon:
            raise ValueError(
                f"smallest_singular_value={self.smallest!r} is above the encoding's alpha, "
                f"{encoding.alpha:.6g}, which no singular value is. Give a lower bound on the "
                "smallest."
            )
        _, fields = self._design(encoding, encoding.ancilla_bitsize)
        if not fields:
            raise self.too_fine()
        return Reciprocal(encoding=encoding.adjoint(), **fields)

    def _design(self, figures: Plan | Encoding, ancillas: int) -> tuple[float, dict[str, Any]]:
        """The T count and the fields of the cheapest `Reciprocal`. No fields if there is none."""
        alpha, changed, smallest = figures.alpha, figures.coefficient_error, self.smallest
        call, prices = walk_gates(figures.gates, ancillas, controlled=1), self.prices
        inherited = changed / (smallest * (smallest - changed)) if changed < smallest else math.inf
        gap, left = min((smallest - changed) / alpha, 0.95), self.epsilon - inherited
        options = []
        for share in _SERIES_SHARES if left > 0 else ():
            degree = _least_degree(gap, share * left * alpha)
            off = 1 / (gap * math.cosh((degree + 1) * math.atanh(gap)))
            near_zero = _values(np.linspace(0, gap, 501)[1:], gap, degree).max()
            peak = HEADROOM * max(float(near_zero), 1 / gap + off)
            tolerance = min(_TOLERANCE_SHARE * left * alpha / peak, 1e-9)
            error = inherited + (off + tolerance * peak) / alpha
            for_rotations = (self.epsilon - error) * alpha / peak - degree * call.error
            if for_rotations > 0 and tolerance >= least_tolerance(degree):
                eps = rotation_eps_within(for_rotations, degree + 1)
                price = degree * prices.t_count(call) + (degree + 1) * prices.rotation(eps)
                errors = {"coefficient_error": error, "tolerance": tolerance, "rotation_eps": eps}
                options.append((price, {"gap": gap, "calls": degree, "peak": peak, **errors}))
        if any(has_symbols(price) for price, _ in options):  # At a large size, calls cost most.
            return min(options, key=lambda option: option[1]["calls"])
        return min(options, key=lambda option: option[0], default=(math.inf, {}))

    def too_fine(self) -> ValueError:
        return ValueError(
            f"The encoding's error, or that of floating-point angles, leaves no room for "
            f"epsilon={self.epsilon!r} at smallest_singular_value={self.smallest!r}. Allow a "
            f"larger error, since the inverse itself is as large as {1 / self.smallest:.3g}. If "
            "you gave an encoding, a finer one may do."
        )
