"""A determinant in other orbitals, by Givens rotations."""

import cmath
import math
from typing import Any

import numpy as np
from attrs import field, frozen

from qualtran_tare.algorithms.states.state import State
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import plain_tuple
from qualtran_tare.primitives.batch import AS_FLIPS
from qualtran_tare.primitives.pauli_rotation import givens

# Qualtran's `flatten` is quadratic in the length of one decomposition, so long ones are halved.
_MOST_MOVES = 64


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
