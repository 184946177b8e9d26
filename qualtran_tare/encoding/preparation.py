"""From what a user writes to a state: a sum of basis states, or a determinant."""

import cmath
import math
from collections.abc import Iterator
from os.path import commonprefix
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from qualtran import Bloq

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, FLOAT_NOISE
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.common.spelling import counted, shown
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import within_budget
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON, check_resolvable
from qualtran_tare.encoding.state import AdoptedState, State
from qualtran_tare.formats.states import amplitudes_of, as_numbers
from qualtran_tare.operators.limits import MAX_DETERMINANT_ORBITALS, check_limit
from qualtran_tare.operators.sector import Sector
from qualtran_tare.primitives.branching import branches
from qualtran_tare.primitives.flagged_rows import AS_FLIPS
from qualtran_tare.primitives.pauli_rotation import givens

# Qualtran's `flatten` is quadratic in the length of one decomposition, so long ones are cut up.
_SUBTREES = 16
_MOST_MOVES = 64
_Node = dict[str, complex]
_DENSITY_TOLERANCE = 1e-6
_ROUNDING = 1e-12  # An eigensolver leaves amplitudes up to this on other numbers of particles.


@frozen(cache_hash=True)
class FewStates(State):
    """A sum of D bit strings, grown along their tree with about 2D rotations and 2D Ands at most.

    A node writes the bits that its strings share, and turns the first qubit on which they differ.
    No later gate changes that qubit, so the flags of the branches are always undone.

    Args:
        strings: Distinct bit strings.
        amplitudes: One for each. Their norm does not matter.
        coefficient_error: The distance from the state meant, of which light strings were dropped.
    """

    strings: tuple[str, ...] = field(converter=plain_tuple)
    amplitudes: tuple[complex, ...] = field(converter=plain_tuple)
    rotation_eps: float = DEFAULT_ROTATION_EPS
    coefficient_error: float = 0.0

    @property
    def system_bitsize(self) -> int:
        return len(self.strings[0])

    def particle_numbers(self, sector: Sector) -> set[int]:
        held = (s for s, a in zip(self.strings, self.amplitudes) if abs(a) > _ROUNDING)
        return {string.count("1", sector.start, sector.stop) for string in held}

    def wire(self, c: Circuit, control: Control, system: Qubits) -> None:
        # No recursion, since the tree can be as deep as there are qubits.
        path = [self._grow(c, control, system, dict(zip(self.strings, self.amplitudes)))]
        while path:
            if child := next(path[-1], None):
                path.append(child)
            else:
                path.pop()

    def _grow(self, c: Circuit, flag: Control, qubits: Qubits, node: _Node) -> Iterator[Any]:
        if 2 < len(node) <= len(self.strings) / _SUBTREES:
            subtree = FewStates(tuple(node), tuple(node.values()), self.rotation_eps)
            c.add(subtree, system=qubits, control=flag)
            return
        shared = commonprefix(list(node))  # noqa: RUF071
        apply_pauli(c, shared.translate(AS_FLIPS), qubits, flag)
        if len(node) == 1:
            c.phase(cmath.phase(node[shared]), flag, self.rotation_eps)
            return
        k = len(shared)
        halves = [{s[k + 1 :]: a for s, a in node.items() if s[k] == bit} for bit in "01"]
        zero, one = (math.hypot(*map(abs, half.values())) for half in halves)
        angle, left_over = 2 * math.atan2(one, zero), 1 + 0j
        if flag is None or not any(amplitude.imag for amplitude in node.values()):
            c.rotate("Y", angle, qubits[k], self.rotation_eps, flag)
        else:
            # One rotation in place of two. The leaves, which need a phase anyway, mend its own.
            with c.as_z("Y", qubits[k]), c.where(flag, qubits[k]) as both:
                c.phase(angle, both, self.rotation_eps)
            left_over = cmath.exp(-0.5j * angle)
        flags = [flag] if halves[0] == halves[1] else branches(c, flag, qubits[k])
        for branch, half in zip(flags, halves):
            mended = {string: amplitude * left_over for string, amplitude in half.items()}
            yield self._grow(c, branch, qubits[k + 1 :], mended)


@frozen(cache_hash=True)
class Determinant(State):
    """Fills some spin orbitals, and turns each towards the empty ones of its spin.

    Args:
        bits: The filled spin orbitals. This string's amplitude stays real and positive.
        sources: For each Givens rotation, the qubit from which it moves an electron.
        targets: The qubit to which it moves it.
        angles: The share sin(angle) of the amplitude moves.
        phases: A phase on the target afterwards, which only complex orbitals need.
    """

    bits: str
    sources: tuple[int, ...] = field(converter=plain_tuple)
    targets: tuple[int, ...] = field(converter=plain_tuple)
    angles: tuple[float, ...] = field(converter=plain_tuple)
    phases: tuple[float, ...] = field(converter=plain_tuple)
    rotation_eps: float
    coefficient_error: float = 0.0

    @property
    def system_bitsize(self) -> int:
        return len(self.bits)

    def particle_numbers(self, sector: Sector) -> set[int]:
        inside = sector.qubits
        if any((a in inside) != (b in inside) for a, b in zip(self.sources, self.targets)):
            return super().particle_numbers(sector)
        return {self.bits.count("1", sector.start, sector.stop)}

    def wire(self, c: Circuit, control: Control, system: Qubits) -> None:
        apply_pauli(c, self.bits.translate(AS_FLIPS), system, control)
        columns = (self.sources, self.targets, self.angles, self.phases)
        if (count := len(self.angles)) > _MOST_MOVES:
            for half in (slice(count // 2), slice(count // 2, None)):
                part = (column[half] for column in columns)
                moves = Determinant("0" * len(system), *part, self.rotation_eps)  # type: ignore
                c.add(moves, system=system, control=control)
            return
        for source, target, angle, phase in zip(*columns):
            # The Jordan-Wigner string turns the angle's sign for each electron that is passed.
            passed = system[min(source, target) + 1 : max(source, target)]
            apply_pauli(c, "Z" * len(passed), passed, system[target])
            givens(c, control, system[source], system[target], angle, self.rotation_eps)
            apply_pauli(c, "Z" * len(passed), passed, system[target])
            if phase:
                with c.where(control, system[target]) as flag:
                    c.phase(phase, flag, self.rotation_eps)


def determinant(densities: Any, epsilon: float) -> Determinant:
    """It spends a small share of `epsilon` to skip rotations that symmetry makes zero."""
    orbitals, filled = _orbitals(densities)
    empty = sorted(set(range(len(orbitals))) - set(filled))
    negligible, moves = epsilon / (16 * max(orbitals.size, 1)), []
    # Takes one orbital after another back to its own qubit. The circuit is this in reverse.
    for k, source in enumerate(filled):
        for target in empty:
            if abs(entry := orbitals[target, k]) <= negligible:
                continue
            phase = cmath.phase(entry) if abs(entry.imag) > negligible else 0.0
            own, other = orbitals[source].copy(), orbitals[target] * cmath.exp(-1j * phase)
            angle = math.atan2(other[k].real, own[k].real)
            orbitals[source] = math.cos(angle) * own + math.sin(angle) * other
            orbitals[target] = math.cos(angle) * other - math.sin(angle) * own
            moves.append((source, target, angle, phase))
    # Two determinants are no further apart than their orbitals are in sum.
    error = np.linalg.norm(orbitals - np.eye(len(orbitals))[:, filled], axis=0).sum()
    bits = "".join("01"[qubit in filled] for qubit in range(len(orbitals)))
    sources, targets, angles, phases = zip(*reversed(moves)) if moves else [()] * 4
    return Determinant(bits, sources, targets, angles, phases, epsilon, float(error))


def _orbitals(densities: Any) -> tuple[Any, list[int]]:
    """Orthonormal columns over the qubits 2·orbital + spin, and a qubit of its own for each.

    Each column is positive on its own qubit, and zero on those of the later columns.
    """
    n_qubits = 2 * densities.shape[1]
    left = np.zeros((n_qubits, n_qubits), dtype=complex)
    for spin, density in enumerate(densities):
        vectors = np.linalg.eigh(density)[1][:, ::-1][:, : round(np.trace(density).real)]
        left[spin::2, spin::2] = vectors @ vectors.conj().T
    orbitals = np.zeros((n_qubits, round(np.trace(left).real)), dtype=complex)
    filled: list[int] = []
    for k in reversed(range(orbitals.shape[1])):  # Cholesky's method, with the fullest qubit next.
        qubit = int(left.diagonal().real.round(9).argmax())
        orbitals[:, k] = left[:, qubit] / math.sqrt(left[qubit, qubit].real)
        left -= np.outer(orbitals[:, k], orbitals[:, k].conj())
        filled.insert(0, qubit)
    return orbitals, filled


def prepare_state(state: Any, epsilon: float = 1e-6) -> State:
    """A bloq that takes the register `system` from zero to a state.

    Args:
        state: A bit string such as "1100", with qubit 0 leftmost. Or amplitudes, whose norm is
            within 1e-3 of 1 and is made exactly 1: a dict from bit strings, a vector with qubit 0
            most significant, Qiskit's `Statevector`, or a solved CASCI or CASSCF of PySCF. Or a
            determinant, as its two spin densities of shape (2, N, N), such as `fit.reference`;
            the amplitude of the result's `bits` is then positive. A spin orbital's qubit is
            2·orbital + spin.
        epsilon: A bound on the distance from that state, global phase included. Up to half of it
            goes to dropping the lightest amplitudes, except those of a dict.
    """
    check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON)
    if isinstance(state, str):
        state = {state: 1}
    if isinstance(state, Bloq):
        return as_state(state)
    exact: FewStates | Determinant
    if found := amplitudes_of(state, epsilon / 2):
        amplitudes, error = found
        strings = sorted(amplitudes)
        exact = FewStates(strings, [amplitudes[s] for s in strings], coefficient_error=error)
    else:
        exact = determinant(_densities(state), epsilon)
    # With the finest eps, no angle passes for a T gate that will later be a rotation.
    rotations = evolve(exact, rotation_eps=FLOAT_NOISE).gates.n_rotations
    check_resolvable(epsilon, 2 * max(exact.coefficient_error, rotations * FLOAT_NOISE))
    eps = rotation_eps_within(epsilon - exact.coefficient_error, rotations)
    return within_budget(lambda share: evolve(exact, rotation_eps=share * eps), epsilon)


def as_state(state: Any, operator: Any = None, epsilon: float = 1e-6) -> State:
    """What `prepare_state` takes, within `epsilon`, or any bloq that prepares a state, as it is.

    It is refused unless it suits the `operator` or the encoding that will act on it.
    """
    if is_encoding(state):
        state = adopted(state) @ ("0" * state.system_bitsize)
    elif not isinstance(state, Bloq):
        state = prepare_state(state, epsilon)
    elif not isinstance(state, State):
        state = AdoptedState(state)
    if operator is None:
        return state
    operator = adopted(operator) if is_encoding(operator) else operator
    n_qubits = operator.system_bitsize if is_encoding(operator) else operator.n_qubits
    if state.system_bitsize != n_qubits:
        raise ValueError(
            f"The state has {state.system_bitsize} qubits, but the operator has {n_qubits}. "
            "Give a state with one bit for each of the operator's qubits."
        )
    sector = operator.sector
    if sector and (others := state.particle_numbers(sector) - {sector.ones}):
        raise ValueError(
            f"The operator was shifted or fitted for {sector}, and is wrong for any other number, "
            f"but the state has weight on {counted(min(others), 'particle')}. Give a state with "
            f"{sector.ones}, or the original operator."
        )
    return state


def _densities(state: Any) -> np.ndarray:
    densities = as_numbers(state)
    if not densities.size or densities.shape != (2, *densities.shape[-1:] * 2):
        raise TypeError(
            f"{shown(state)} is no state. Give a bit string such as '1100', a dict from bit "
            "strings to amplitudes, a vector, a solved CASCI, two spin densities of shape "
            "(2, N, N), or a bloq."
        )
    remedy = "give a bit string, or a bloq of your own"
    check_limit(len(densities[0]), MAX_DETERMINANT_ORBITALS, "orbitals of a determinant", remedy)
    off = np.abs(densities @ densities.conj().swapaxes(1, 2) - densities).max()
    if not off <= _DENSITY_TOLERANCE:
        raise ValueError(
            f"The spin densities are no determinant's: they are {off:.1e} from being projectors. "
            "Give C @ C† for each spin, with the filled orbitals as C's orthonormal columns."
        )
    return densities if densities.imag.any() else densities.real
