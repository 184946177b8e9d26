"""Polynomials of an encoded operator."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen
from qualtran.symbolics import SymbolicFloat

from qualtran_tare.algorithms.signal_angles import (
    HEADROOM,
    Coefficients,
    laurent,
    least_tolerance,
    peak,
    signal_rotations,
)
from qualtran_tare.algorithms.signal_processing import SignalProcessing
from qualtran_tare.algorithms.walk import for_walk, walk_gates
from qualtran_tare.circuits.converters import complex_field
from qualtran_tare.common.checks import check_ordered, check_positive, check_precision, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import adopted, chebyshev_error
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.prices import Prices, rotation_eps_within

# The share of `precision` for the angles' rounding, and for coefficients that are only noise.
_NUMERICAL_SHARE = 0.02
_MOST_FOR_ORDERS = 0.9  # The largest share that the orders left out may take.


@frozen(cache_hash=True, kw_only=True)
class EncodingPolynomial(SignalProcessing):
    """Encodes p(A/alpha), from p's Chebyshev coefficients. `apply_polynomial` builds it.

    Args:
        chebyshev: The weights of T₀, T₁ and so on.
        alpha: The block is p over this, which keeps its size below 1.
        tolerance: The angles are checked to give that block within this.
    """

    encoding: Encoding
    chebyshev: tuple[complex, ...] = field(converter=complex_field)
    alpha: float
    coefficient_error: SymbolicFloat
    tolerance: float
    rotation_eps: float

    @property
    def degree(self) -> int:
        return len(self.chebyshev) - 1

    @cached_property
    def alternates(self) -> bool:
        return has_one_parity(self.chebyshev)

    @cached_property
    def is_real(self) -> bool:
        return not any(c.imag for c in self.chebyshev)

    @property
    def calls(self) -> int:
        return self.degree if self.alternates else self.degree + 1

    @property
    def is_hermitian(self) -> bool:
        is_even = self.alternates and self.degree % 2 == 0
        return self.is_real and (is_even or self.encoding.is_hermitian)

    @property
    def construction(self) -> str:
        return f"a polynomial of degree {self.degree} in ({self.encoding.construction})"

    def polynomial(self) -> Coefficients:
        p = laurent(np.array(self.chebyshev)) / self.alpha
        return (p.real if self.is_real else p)[:: 2 if self.alternates else 1]


def has_one_parity(chebyshev: Any) -> bool:
    return not any(chebyshev[-2::-2])


def apply_polynomial(
    encoding: Any, chebyshev: Any, precision: float = 1e-3, rotation_model: Any = None
) -> Encoding:
    """A block encoding of p(A/alpha), where `encoding` encodes A with that alpha.

    An odd or even p acts on the singular values of any A, and takes as many calls as its degree.
    An even one is then p(√(A†A)/alpha). Any other p needs a Hermitian A, and takes one call more.
    The result's alpha is 1, or a little above the largest |p| on [−1, 1] if that is near 1 or more.

    Args:
        encoding: Any `BlockEncoding`.
        chebyshev: The real or complex c_k of p(x) = Σ c_k·T_k(x), or any of NumPy's
            polynomials, which is taken as the function that it evaluates to.
        precision: A bound on the error that is added. The result's `epsilon` also has the
            encoding's own error, as p magnifies it.
        rotation_model: As in `block_encode`. With one, `precision` is shared at its prices between
            the rotations and leaving out the highest orders. Without, every order is kept.
    """
    prices = Prices(rotation_model)
    check_positive(precision, "precision")
    inner, given = adopted(encoding), _checked(chebyshev)
    coefficients, dropped = _without_noise(given, _NUMERICAL_SHARE * precision)
    if not has_one_parity(coefficients):
        inner = for_walk(encoding, "A polynomial that is neither odd nor even")
    if rotation_model is not None:
        kept = _cheapest_length(coefficients, precision - dropped, inner, prices)
        dropped += float(np.abs(coefficients[kept:]).sum())
        coefficients = coefficients[:kept]
    degree, one_parity = len(coefficients) - 1, has_one_parity(coefficients)
    alpha = max(1.0, HEADROOM * peak(laurent(coefficients)))
    layers = degree if one_parity else 2 * degree
    tolerance = min(_NUMERICAL_SHARE * precision / alpha, 1e-9)
    least = least_tolerance(layers) * alpha / _NUMERICAL_SHARE
    check_precision(precision, "precision", least, "for this polynomial")
    change = inner.coefficient_error / inner.alpha
    sizes_by_order = enumerate(np.abs(given).tolist())
    inherited = sum(size * chebyshev_error(k, change) for k, size in sizes_by_order if size)
    is_real = not np.iscomplex(coefficients).any()
    rotations = sum(signal_rotations(degree + (not one_parity), one_parity, is_real))
    left = (precision - dropped) / alpha - tolerance
    return EncodingPolynomial(
        encoding=inner,
        chebyshev=coefficients,
        alpha=alpha,
        coefficient_error=inherited + dropped + alpha * tolerance,
        tolerance=tolerance,
        rotation_eps=rotation_eps_within(left, rotations),
    )


def _cheapest_length(
    coefficients: Coefficients, error: float, encoding: Encoding, prices: Prices
) -> int:
    """How many orders to keep. Each that goes saves calls, and leaves the rotations less error."""
    call = prices.t_count(walk_gates(encoding.gates, encoding.ancilla_bitsize, controlled=1))
    if has_symbols(call):
        return len(coefficients)
    one_parity, is_real = has_one_parity(coefficients), not np.iscomplex(coefficients).any()
    beyond = np.append(np.abs(coefficients)[::-1].cumsum()[::-1], 0)

    def t_count(length: int) -> int:
        is_single = one_parity or length == 1
        calls = length - is_single
        rotations = sum(signal_rotations(calls, is_single, is_real))
        eps = rotation_eps_within(error - beyond[length], rotations)
        return calls * call + rotations * prices.rotation(eps)

    lengths = (np.flatnonzero(coefficients) + 1).tolist()
    return min((k for k in lengths if beyond[k] <= _MOST_FOR_ORDERS * error), key=t_count)


def _checked(chebyshev: Any) -> Coefficients:
    if isinstance(chebyshev, np.poly1d):  # It lists the highest power first.
        chebyshev = np.polynomial.Polynomial(chebyshev.coeffs[::-1])
    if hasattr(chebyshev, "convert"):  # Any of NumPy's series, with any domain and window.
        chebyshev = chebyshev.convert([-1, 1], np.polynomial.Chebyshev, [-1, 1]).coef
    check_ordered(chebyshev, "chebyshev")
    try:
        coefficients = np.array(chebyshev, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        coefficients = np.array(np.nan)
    if coefficients.ndim != 1 or not np.isfinite(coefficients).all() or not coefficients.any():
        raise ValueError(
            f"{option('chebyshev', chebyshev)} is no polynomial. Give a list of finite "
            "coefficients, that of T_0 first, of which at least one is not zero."
        )
    return coefficients


def _without_noise(coefficients: Coefficients, allowed: float) -> tuple[Coefficients, float]:
    """A fit leaves rounding noise where parity or realness has zeros, which would double the cost.

    It returns the coefficients without such noise, and the size of what was dropped.
    """
    cleaned = coefficients.copy()
    noise = min(allowed / 2, 1e-9 * np.abs(coefficients).max())
    for part in (cleaned.imag, cleaned[::2], cleaned[1::2]):
        if np.abs(part).sum() <= noise:
            part[:] = 0
    return np.trim_zeros(cleaned, "b"), float(np.abs(cleaned - coefficients).sum())
