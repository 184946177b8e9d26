"""Which orbital's parity a circuit of Clifford gates and additions applies, for each input.

Its first half turns the Majoranas by an orthogonal matrix, and its second half must undo that.
"""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from qualtran import Bloq

from qualtran_tare.checking.squares.branches import Level, all_values, is_close, registers, require
from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, H, S
from qualtran_tare.circuits.states import Bits
from qualtran_tare.operators.bits import Floats
from qualtran_tare.operators.strings import parse, product_phase, set_bits
from qualtran_tare.primitives.frame import Frame

_LETTERS = {gate: letter for letter, gate in CONTROLLED_PAULIS.items()}


class _Event(NamedTuple):
    """A step on the system. An addition has `phases`: each input's, for a target of 0 and of 1."""

    gate: Bloq
    qubits: Sequence[int]
    phases: Any = None

    def undoes(self, other: "_Event") -> bool:
        if self.phases is None or other.phases is None:
            return self.qubits == other.qubits and self.gate == other.gate.adjoint()
        return self.qubits == other.qubits and is_close(self.phases * other.phases, 1)


def read_parities(part: Bloq, inputs: Bits, gradient: np.ndarray) -> tuple[Floats, Floats]:
    """For each column of flags and `idle`, a sign and a vector u.

    The part applies that sign times 2·n(u,↑) − 1, or the sign alone if u is zero.
    """
    level = Level(part, lambda names: names == {"angle", "gradient", "target"})
    system, state = level.qubits("system"), level.start(level.qubits("flags", "idle"), inputs)
    phases_of = cache(partial(_addition_phases, gradient=gradient))
    events, middles = [], []
    for gate, qubits in level.follow(state, level.qubits("gradient", "system")):
        own = registers(gate, qubits)
        places = [system.index(qubit) for qubit in qubits if qubit in system]
        if "gradient" in own:
            is_placed = own["gradient"] == level.qubits("gradient") and qubits[-1] in system
            require(is_placed and len(places) == 1, part, "adds on the wrong qubits")
            events.append(_Event(gate, places, phases_of(gate)[state.value_of(own["angle"])]))
        elif len(places) == len(qubits):
            events.append(_Event(gate, places))
        else:
            is_read = qubits[0] not in level.qubits("gradient", "system")
            require(gate in _LETTERS and is_read and places, part, f"has a stray {gate}")
            middles.append((len(events), _LETTERS[gate], places[0], state.bits[qubits[0]].copy()))
    require(len(middles) == 1 and 2 * middles[0][0] == len(events), part, "has no middle")
    half, letter, qubit, acts = middles[0]
    is_mirrored = all(map(_Event.undoes, events[:half], reversed(events)))
    require(is_mirrored, part, "does not undo its change of basis")
    require(is_close(state.values.imag, 0), part, "is not Hermitian")
    signs, vectors = _turned_back(part, events[:half], (letter, qubit), len(system), len(acts))
    return state.values.real * np.where(acts, signs, 1), vectors * acts[:, None]


def _addition_phases(adder: Bloq, gradient: np.ndarray) -> np.ndarray:
    """For each angle and target, the phase that the gates give to this state of the gradient."""
    level = Level(adder)
    inputs = level.qubits("angle", "target", "gradient")
    cases = 2 ** len(inputs) // len(gradient)
    state = level.start(inputs, all_values(len(inputs)))
    state.tags, state.values = state.tags // len(gradient), np.tile(gradient, cases)
    for step in level.steps:
        level.apply(state, *step)
    state.settle()
    after = np.zeros(cases * len(gradient), dtype=complex)
    kept = state.value_of(inputs) // len(gradient) == state.tags
    require(kept.all(), adder, "changes its angle or its target")
    after[state.value_of(inputs)] = state.values
    phases = after.reshape(cases, -1) @ gradient.conj()
    is_phase = is_close(after, np.outer(phases, gradient).ravel())
    require(is_phase, adder, "changes the gradient: it is no addition, or that is no gradient")
    return phases.reshape(-1, 2)


def _turned_back(
    part: Bloq, events: list[_Event], middle: tuple[str, int], n: int, count: int
) -> tuple[Floats, Floats]:
    """Majoranas 2q and 2q + 1 are Z…ZX and Z…ZY on qubit q."""
    majoranas = [parse(("Z" * q + letter).ljust(n, "I")) for q in range(n) for letter in "XY"]
    frame, turns = Frame(majoranas, n), []
    for gate, qubits, phases in events:
        if phases is not None:
            *plane, sign = _as_majoranas(part, frame, "Z", qubits[0], n)
            turns.append((plane, (phases[:, 1] / phases[:, 0]) ** sign))
        elif gate in _LETTERS:
            frame.controlled(_LETTERS[gate], *qubits)
        elif gate == H:
            frame.hadamard(*qubits)
        else:
            require(gate in (S, S.adjoint()), part, f"has a stray {gate}")
            frame.s_gate(qubits[0], times=1 if gate == S else 3)
    first, second, sign = _as_majoranas(part, frame, *middle, n)
    factors = np.zeros((2 * n, 2, count))
    factors[first, 0] = factors[second, 1] = 1
    for (a, b), turn in reversed(turns):
        turned = (factors[a] + 1j * factors[b]) * turn
        factors[a], factors[b] = turned.real, turned.imag
    u, v = factors[0::4, 0].copy(), factors[1::4, 1]
    overlap = np.sign(np.sum(u * v, axis=0))
    factors[0::4, 0] = 0
    factors[1::4, 1] -= overlap * u
    require(is_close(factors, 0), part, "turns its two Majoranas to different orbitals")
    return sign * overlap, u.T


def _as_majoranas(part: Bloq, frame: Frame, letter: str, q: int, n: int) -> tuple[int, int, int]:
    """The a, b and sign for which this Pauli, in this frame, is sign·i·γ_a·γ_b."""
    anticommuting = (frame.x[q] if letter != "X" else 0) ^ (frame.z[q] if letter != "Z" else 0)
    rows = sorted(set_bits(anticommuting))
    require(len(rows) == 2, part, "turns about a string that is no product of two Majoranas")
    a, b = (parse("".join(frame.letter(row, place) for place in range(n))) for row in rows)
    signs = frame.sign(rows[0]) * frame.sign(rows[1])
    return rows[0], rows[1], signs * (product_phase(a, b) - 2)
