"""The block of the inner encoding for each row, and which orbitals' parities it applies."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from qualtran import Bloq

from qualtran_tare.checking.squares.branches import Level, all_values, is_close, registers, require
from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, H, S
from qualtran_tare.circuits.interop.callees import unwrapped
from qualtran_tare.common.bits import Floats, Ints
from qualtran_tare.common.progress import tracked
from qualtran_tare.operators.strings import parse, product_phase, set_bits
from qualtran_tare.primitives.frame import Frame
from qualtran_tare.simulation.blocks import block_of, check_within
from qualtran_tare.simulation.sparse_state import Bits, group_columns
from qualtran_tare.squares.rotation import GradientRotation, OrbitalParity

_MOST_BRANCHES, _BYTES_AT_ONCE = 2**25, 2**26
_FERMIONIC_SWAP = np.diag([1, 1, 1, 1, 1, 1, 1, -1])[[0, 1, 2, 3, 4, 6, 5, 7]]
_LETTERS = {gate: letter for letter, gate in CONTROLLED_PAULIS.items()}


class RowOperators(NamedTuple):
    """Row e is constants[e] + Σ M(e,σ,p,q)·Q(p,q,σ), with Q as in `operators.majoranas`.

    Attributes:
        matrices: M, for p ≥ q.
        squares: For a row with a single orbital and spin, the square of that part: a number.
        is_single: Whether it is such a row.
    """

    constants: Floats
    matrices: Floats
    squares: Floats
    is_single: Bits


def read_rows(part: Bloq, inputs: Bits, gradient: np.ndarray) -> RowOperators:
    """For each column of what it reads. Every branch is found to be its own inverse."""
    level = Level(part)
    ancilla = level.qubits("ancilla")
    layer, size = {(H, (qubit,)) for qubit in ancilla}, len(ancilla)
    is_spread = set(level.steps[:size]) == set(level.steps[-size:]) == layer
    require(is_spread, part, "does not begin and end with a Hadamard on each ancilla")
    level.steps = level.steps[size:-size]
    check_within(inputs.shape[1] << size, _MOST_BRANCHES, "branches in its rows")

    parities, columns, rows, weights = zip(*_branches(level, inputs))
    given, (spins,) = np.vsplit(np.hstack(columns), [-1])
    first, orbital = group_columns(given, np.zeros(len(spins), dtype=int))
    signs, vectors = read_parities(parities[0], given[:, first], gradient)
    row, weight = np.concatenate(rows), np.concatenate(weights) * signs[orbital]
    acts, count = vectors[orbital].any(axis=1), inputs.shape[1]
    by_orbital = scipy.sparse.csr_array(
        (weight * acts, (2 * row + spins, orbital)), shape=(2 * count, len(first))
    )
    p, q = np.tril_indices(vectors.shape[1])
    matrices = (by_orbital @ (vectors[:, p] * vectors[:, q])).reshape(count, 2, -1)
    return RowOperators(
        constants=np.bincount(row, weight * ~acts, count).astype(float),
        matrices=matrices,
        squares=np.bincount(row, weight * acts, count).astype(float) ** 2,
        is_single=(by_orbital != 0).sum(axis=1).reshape(count, 2).sum(axis=1) <= 1,
    )


def _branches(level: Level, inputs: Bits) -> Iterator[tuple[Bloq, Bits, Ints, Floats]]:
    """The part that takes a parity; what it is given, and the spin; in which row; how often."""
    part, ancilla, system = level.bloq, level.qubits("ancilla"), level.qubits("system")
    held, draws = level.qubits("gradient", "system"), all_values(len(ancilla))
    total, at_once = inputs.shape[1] << len(ancilla), _BYTES_AT_ONCE // level.size
    is_swap = cache(lambda gate: is_close(block_of(gate, range(3)), _FERMIONIC_SWAP))
    for start in tracked(range(0, total, at_once), "Verifying"):
        row, draw = np.divmod(np.arange(start, min(start + at_once, total)), draws.shape[1])
        columns = np.vstack([inputs[:, row], draws[:, draw]])
        state = level.start(level.qubits(*part.reads, "ancilla"), columns)
        swapped, found = np.zeros((len(system) // 2, len(row)), dtype=bool), []
        for gate, qubits in level.follow(state, held):
            read = [qubit for qubit in qubits if qubit not in held]
            if list(qubits) == read + held and isinstance(gate, OrbitalParity):
                require((swapped == swapped[0]).all(), part, "swaps only some orbitals' spins")
                found.append((gate, np.vstack([state.bits[read], swapped[0]])))
                continue
            place = qubits[-1] - system[1]
            is_pair = place % 2 == 0 and list(qubits) == read + system[place : place + 2]
            require(is_pair and len(read) == 1, part, f"has a stray {gate}")
            require(is_swap(gate), gate, "is no controlled fermionic swap")
            swapped[place // 2] ^= state.bits[read[0]]
        require(len(found) == 1 and not swapped.any(), part, "does not swap the spins back")
        require(is_close(state.values.imag, 0), part, "is not Hermitian")
        ((parity, given),) = found
        first, group = group_columns(given, row)
        weights = np.bincount(group, state.values.real) / draws.shape[1]
        yield parity, given[:, first], row[first], weights


class _Event(NamedTuple):
    """A step on the system. An addition has `phases`: each input's, for a target of 0 and of 1."""

    gate: Bloq
    qubits: Sequence[int]
    phases: Any = None

    def undoes(self, other: "_Event") -> bool:
        if self.phases is None or other.phases is None:
            return self.qubits == other.qubits and self.gate == other.gate.adjoint()
        return self.qubits == other.qubits and is_close(self.phases * other.phases, 1)


def read_parities(part: OrbitalParity, inputs: Bits, gradient: np.ndarray) -> tuple[Floats, Floats]:
    """For each column of what it reads, a sign and a vector u.

    The part applies that sign times 2·n(u,↑) − 1, or the sign alone if u is zero. Its first half
    turns the Majoranas by an orthogonal matrix, and its second half must undo that.
    """
    level = Level(part)
    system, state = level.qubits("system"), level.start(level.qubits(*part.reads), inputs)
    phases_of = cache(partial(_addition_phases, gradient=gradient))
    events, middles = [], []
    for gate, qubits in level.follow(state, level.qubits("gradient", "system")):
        places = [system.index(qubit) for qubit in qubits if qubit in system]
        if isinstance(unwrapped(gate), GradientRotation):
            own = registers(gate, qubits)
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
    is_undone = all(map(_Event.undoes, events[:half], reversed(events)))
    require(is_undone, part, "does not undo its change of basis")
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
