"""From what a user writes to a state."""

import cmath
import math
from collections.abc import Mapping
from numbers import Complex
from typing import Any

import numpy as np
from attrs import evolve
from qualtran import Bloq

from qualtran_tare.algorithms.states.adopted import AdoptedState
from qualtran_tare.algorithms.states.determinant import determinant
from qualtran_tare.algorithms.states.sparse import FewStates
from qualtran_tare.algorithms.states.state import State
from qualtran_tare.circuits.tally import FLOAT_NOISE
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import within_budget
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON, check_resolvable
from qualtran_tare.spelling import shown

# Amplitudes that were rounded to two or three digits have a norm this close to 1.
_NORM_TOLERANCE = 1e-3
_DENSITY_TOLERANCE = 1e-6


def prepare_state(state: Any, epsilon: float = 1e-6) -> State:
    """A bloq that takes the register `system` from zero to a state.

    Args:
        state: A bit string such as "1100", with qubit 0 leftmost. Or a dict from bit strings to
            amplitudes, whose norm is within 1e-3 of 1 and is made exactly 1. Or a determinant,
            as its two spin densities of shape (2, N, N), such as `fit.reference`. Its qubits are
            2·orbital + spin. Its phase makes the amplitude of the result's `bits` positive.
        epsilon: A bound on the distance from that state, global phase included.
    """
    check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON)
    if isinstance(state, str):
        state = {state: 1}
    if isinstance(state, Bloq):
        return as_state(state)
    is_few = isinstance(state, Mapping)
    exact = _few_states(state) if is_few else determinant(_densities(state), epsilon)
    # With the finest eps, no angle passes for a T gate that will later be a rotation.
    rotations = evolve(exact, rotation_eps=FLOAT_NOISE).gates.n_rotations
    check_resolvable(epsilon, 2 * exact.coefficient_error + rotations * FLOAT_NOISE)
    eps = rotation_eps_within(epsilon - exact.coefficient_error, rotations)
    return within_budget(lambda share: evolve(exact, rotation_eps=share * eps), epsilon)


def as_state(state: Any, n_qubits: Any = None, epsilon: float = 1e-6) -> State:
    """What `prepare_state` takes, within `epsilon`, or any bloq that prepares a state, as it is."""
    if is_encoding(state):
        state = adopted(state) @ ("0" * state.system_bitsize)
    elif not isinstance(state, Bloq):
        state = prepare_state(state, epsilon)
    elif not isinstance(state, State):
        state = AdoptedState(state)
    if n_qubits is not None and state.system_bitsize != n_qubits:
        raise ValueError(
            f"The state has {state.system_bitsize} qubits, but the operator has {n_qubits}. "
            "Give a state with one bit for each of the operator's qubits."
        )
    return state


def _few_states(amplitudes: Mapping[Any, Any]) -> FewStates:
    first = next(iter(amplitudes), "")
    for string, amplitude in amplitudes.items():
        if not isinstance(string, str) or not string or string.strip("01"):
            raise ValueError(f"{shown(string)} is no basis state. Give a bit string, as '1100'.")
        if len(string) != len(first):
            raise ValueError(f"{first!r} and {string!r} differ in length. Give every qubit a bit.")
        if not isinstance(amplitude, Complex) or not cmath.isfinite(amplitude):
            raise ValueError(
                f"The amplitude of {string!r} is {shown(amplitude)}. Give a finite number."
            )
    norm = math.hypot(*map(abs, amplitudes.values()))
    if abs(norm - 1) > _NORM_TOLERANCE:
        remedy = "Divide each by that." if norm else "Give at least one that is not 0."
        raise ValueError(f"The amplitudes are not normalised: their norm is {norm:.9g}. {remedy}")
    strings = sorted(str(string) for string, amplitude in amplitudes.items() if amplitude)
    return FewStates(strings, [complex(amplitudes[string]) / norm for string in strings])


def _densities(state: Any) -> np.ndarray:
    try:
        densities = np.array(state, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        densities = np.zeros(0)
    if not densities.size or densities.shape != (2, *densities.shape[-1:] * 2):
        raise TypeError(
            f"{shown(state)} is no state. Give a bit string such as '1100', a dict from bit "
            "strings to amplitudes, two spin densities of shape (2, N, N), or a bloq."
        )
    off = np.abs(densities @ densities.conj().swapaxes(1, 2) - densities).max()
    if not off <= _DENSITY_TOLERANCE:
        raise ValueError(
            f"The spin densities are no determinant's: they are {off:.1e} from being projectors. "
            "Give C @ C† for each spin, with the filled orbitals as C's orthonormal columns."
        )
    return densities if densities.imag.any() else densities.real
