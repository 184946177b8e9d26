"""Fixed-point amplification: the normalised state, with an amplitude near 1."""

import math
from typing import Any

from attrs import frozen

from qualtran_tare.algorithms import sign
from qualtran_tare.algorithms.choosing import check_numbers
from qualtran_tare.algorithms.signal_angles import Coefficients, laurent, least_tolerance
from qualtran_tare.algorithms.signal_processing import SignalProcessing
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.wired import forwarded
from qualtran_tare.common.checks import check_positive
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.prices import Prices, rotation_eps_within
from qualtran_tare.encoding.problem import MARGIN
from qualtran_tare.encoding.state import State, adjoint_error
from qualtran_tare.primitives.reflection import where_zero

# Of the error that the state leaves. Angles are hard to find for a polynomial that touches 1.
_SERIES_SHARES, _HEADROOM_SHARE, _TOLERANCE_SHARE = (0.5, 0.7, 0.85, 0.95), 0.02, 0.005
_FINEST_STATE = 1e-11


@frozen(cache_hash=True)
class FirstColumn(Encoding):
    """Encodes |state⟩⟨0|, whose one singular value is the state's norm."""

    state: State

    self_inverse, construction = False, "a state"
    system_bitsize = forwarded("state.system_bitsize")
    alpha = forwarded("state.alpha")
    coefficient_error = forwarded("state.coefficient_error")

    @property
    def ancilla_bitsize(self) -> int:
        return 1 + self.state.ancilla_bitsize

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        with where_zero(c, system, control) as zero:
            c.flip(ancilla[0], zero)
        c.flip(ancilla[0], control)
        c.add(self.state, system=system, ancilla=ancilla[1:], control=control)


@frozen(cache_hash=True, kw_only=True)
class Sign(SignalProcessing):
    """Takes every singular value from `gap` up to nearly 1, and none above 1 − `headroom`."""

    encoding: Encoding
    gap: float
    calls: int
    headroom: float
    coefficient_error: float
    tolerance: float
    rotation_eps: float

    alternates, is_real = True, True
    alpha, construction = 1.0, "an amplification"

    def polynomial(self) -> Coefficients:
        return laurent(sign.chebyshev(self.gap, self.calls))[::2] * (1 - self.headroom)


@frozen(cache_hash=True)
class Amplified(State):
    """A normalised state, by `calls` calls of another or its adjoint. `amplify` builds it.

    Args:
        sign: The polynomial that raises the other state's amplitude to nearly 1.
        epsilon: A bound on the distance to the normalised state.
    """

    sign: Sign
    epsilon: float

    has_named_parts = True
    system_bitsize = forwarded("sign.system_bitsize")
    ancilla_bitsize = forwarded("sign.ancilla_bitsize")
    coefficient_error = forwarded("sign.coefficient_error")
    calls = forwarded("sign.calls")
    particle_numbers = forwarded("sign.encoding.state.particle_numbers")

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        c.add(self.sign, system=system, ancilla=ancilla, control=control)


def amplify(
    state: Any, norm_at_least: float, epsilon: float = 1e-3, rotation_model: Any = None
) -> Amplified:
    """The same state, normalised, with an alpha of 1. It has the attribute `calls`.

    Args:
        state: A state such as `encoding @ "0101"`, or any bloq that prepares one.
        norm_at_least: A lower bound on the norm of the vector meant, such as ‖A|0101⟩‖. It is not
            checked. If it is too high, `ancilla` ends at zero less often than `epsilon` says.
        epsilon: A bound on the distance from the normalised vector to the part in which `ancilla`
            is zero, phase included. It covers the state's own error, the series and the rotations.
        rotation_model: One of Qualtran's `RotationCostModel`s, by which the error is shared out.
    """
    check_positive(norm_at_least, "norm_at_least")
    check_positive(epsilon, "epsilon", below=1)
    norm, epsilon, prices = float(norm_at_least), float(epsilon), Prices(rotation_model)
    given = as_state(state, epsilon=max(epsilon * min(norm, 1) / 4, _FINEST_STATE))
    _check_state(given, norm, epsilon)
    column = FirstColumn(given)
    options = [_design(column, norm, epsilon, share) for share in _SERIES_SHARES]
    if not any(options):
        raise ValueError(
            f"The error of the state, or that of floating-point angles, leaves no room for "
            f"epsilon={epsilon!r}. Allow a larger error, or build the state with a smaller one."
        )
    return min(filter(None, options), key=lambda option: prices.t_count(option.gates))


def _turned(error: float, norm: float) -> float:
    """How far a vector's direction can move, if the vector has this norm and moves by `error`."""
    return 2 * math.sin(math.asin(error / norm) / 2) if error < norm else 2.0


def _check_state(state: State, norm: float, epsilon: float) -> None:
    check_numbers("The length of an amplification", state)
    if norm * MARGIN > state.alpha + state.epsilon:
        raise ValueError(
            f"norm_at_least={norm!r} is above the state's alpha, {state.alpha:.6g}, which its "
            "norm is not. Give a lower bound on the norm."
        )
    if _turned(state.epsilon, norm) >= epsilon:
        raise ValueError(
            f"The state's own error is {state.epsilon:.3g}, which at norm_at_least={norm!r} is "
            f"{state.epsilon / norm:.3g} of its norm, and leaves no room for epsilon={epsilon!r}. "
            f"Build its encodings so that the state's epsilon is {epsilon * norm / 2:.2g} or "
            "less, or allow a larger error."
        )


def _design(column: FirstColumn, norm: float, epsilon: float, share: float) -> Amplified | None:
    """The state's error turns it, and counts once. The series only shortens it."""
    state = column.state
    turned = _turned(state.epsilon, norm)
    room = math.sqrt((epsilon - turned) * (epsilon + turned))
    gap = min((norm - state.epsilon) / state.alpha, 1 - room / 16)
    tolerance, headroom = min(_TOLERANCE_SHARE * room, 1e-9), _HEADROOM_SHARE * room
    if not gap or tolerance < least_tolerance(math.log(8 / epsilon) / gap):
        return None
    calls = sign.least_degree(gap, share * room)
    error = math.hypot(turned, sign.shortfall(gap, calls) + headroom) + tolerance
    spent = error + calls // 2 * adjoint_error(state)
    if spent >= epsilon * MARGIN:
        return None
    eps = rotation_eps_within(epsilon * MARGIN - spent, calls + 1)
    polynomial = Sign(
        encoding=column,
        gap=gap,
        calls=calls,
        headroom=headroom,
        coefficient_error=error,
        tolerance=tolerance,
        rotation_eps=eps,
    )
    return Amplified(polynomial, spent + (calls + 1) * eps)
