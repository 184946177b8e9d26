"""From what a user writes to a state."""

import cmath
import math
from collections.abc import Mapping
from numbers import Complex
from typing import Any

from attrs import evolve
from qualtran import Bloq

from qualtran_tare.algorithms.states.adopted import AdoptedState
from qualtran_tare.algorithms.states.sparse import FewStates
from qualtran_tare.algorithms.states.state import State
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import within_budget
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON, check_resolvable
from qualtran_tare.spelling import shown

# Amplitudes that were rounded to two or three digits have a norm this close to 1.
_NORM_TOLERANCE = 1e-3


def prepare_state(state: Any, epsilon: float = 1e-6) -> State:
    """A bloq that takes the register `system` from zero to a state.

    Args:
        state: A bit string such as "1100", with qubit 0 leftmost. Or a dict from bit strings to
            amplitudes, whose norm is within 1e-3 of 1 and is made exactly 1.
        epsilon: A bound on the distance from that state, global phase included.
    """
    check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON)
    if isinstance(state, str):
        state = {state: 1}
    if isinstance(state, Bloq):
        return as_state(state)
    exact = _few_states(state)
    budget = epsilon - exact.coefficient_error - exact.gates.snapped
    eps = rotation_eps_within(budget, exact.gates.n_rotations)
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
