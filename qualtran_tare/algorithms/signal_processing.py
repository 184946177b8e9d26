"""Generalised signal processing: a polynomial of an encoded operator, by one signal qubit."""

import abc
import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import sympy
from qualtran import Bloq
from qualtran.bloqs.basic_gates import Ry, Rz
from qualtran.bloqs.qsp.fft_qsp import fft_complementary_polynomial
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.algorithms.signal_angles import Angles, Coefficients, distance, peel
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.states import TooLarge
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.operators.checks import has_symbols
from qualtran_tare.primitives.reflection import IsZero, where_zero

# Finding this many angles takes a few minutes.
MAX_CALLS = 250_000
_MOST_MODES = 2**25


class SignalProcessing(Encoding):
    """Applies a polynomial P(w), where w is a phase of the encoding's walk.

    With R = I − 2|0⟩⟨0| on the encoding's ancillas, R·U has the eigenvalues z = −e^(±iθ), where
    cos θ is an eigenvalue of the block. There are two circuits, with G a turn of the signal qubit.

    - By walks: G, R·U where the signal is 0, G, U·R where it is 1, and so on. Here w = z, times
      `turn`. It needs U² = I.
    - By alternation: G, then R·U or U·R as the signal says, then G, the same with U†, and so on.
      Here w = z², and U needs no control. For any U, this acts on the singular values.

    In both, two reflections that stand together share their Ands. The counts need no angle.

    Attributes:
        calls: How often U or its adjoint is applied, which is P's degree.
        alternates: Which of the two circuits this is.
        is_real: Whether P's coefficients are, so that G is one rotation and not two.
        tolerance: The angles are checked to give P within this.
        turn: In radians.
    """

    encoding: Encoding
    rotation_eps: SymbolicFloat
    calls: SymbolicInt
    tolerance: SymbolicFloat

    if TYPE_CHECKING:  # A subclass has each as a constant or as a property.

        @property
        def alternates(self) -> bool: ...

        @property
        def is_real(self) -> bool: ...

    turn = 0.0
    self_inverse = False
    symbols = {"system": "p(A)", "ancilla": "QSP"}

    @abc.abstractmethod
    def polynomial(self) -> Coefficients:
        """P, lowest power first. It stays below 1 in size."""

    @property
    def system_bitsize(self) -> SymbolicInt:
        return self.encoding.system_bitsize

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        return self.encoding.dropped_terms

    def is_symbolic(self) -> bool:
        return self.encoding.is_symbolic() or has_symbols(self.calls * self.rotation_eps)

    def counts_by_formula(self) -> bool:
        return True

    @cached_property
    def angles(self) -> Angles:
        if self.calls > MAX_CALLS:
            raise TooLarge(
                f"{self} has {self.calls:,} calls in one polynomial, and angles are found for at "
                f"most {MAX_CALLS:,}. Its costs need none. For a circuit, ask for a larger error."
            )
        p = self.polynomial()
        modes, error = 32 * len(p), math.inf
        while modes <= max(_MOST_MODES, 32 * len(p)):
            q = fft_complementary_polynomial(p, tolerance=0, num_modes=modes)
            q = q.real if self.is_real else q
            squares = np.abs(np.fft.fft([p, q], 4 * len(p))) ** 2
            if np.abs(squares.sum(axis=0) - 1).max() <= self.tolerance:
                angles = peel(p, q)
                if (error := distance(angles, p)) <= self.tolerance:
                    return angles
            modes *= 4
        raise ValueError(
            f"The angles of {self} are off by {error:.1e}, and must be within "
            f"{self.tolerance:.1e}. Ask for a larger error."
        )

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        signal, inner = ancilla[0], ancilla[1:]
        c.phase(self.angles.phase, control, self.rotation_eps)
        self._turn_signal(c, control, signal, 0)
        if self.alternates and self.calls:
            # At the two ends of the block the ancillas are zero, and a reflection is a sign.
            apply_pauli(c, "Z", [signal], control)
        for k in range(1, self.calls + 1):
            self._call(c, control, signal, system, inner, k)
            if self.alternates and k == self.calls:
                c.phase(math.pi, control, self.rotation_eps)
                apply_pauli(c, "Z", [signal], control)
                self._turn_signal(c, control, signal, k)
            elif self.alternates or k % 2:
                with where_zero(c, inner, control) as zero:
                    c.phase(math.pi, zero, self.rotation_eps)
                    apply_pauli(c, "Z", [signal], zero)
                    self._turn_signal(c, control, signal, k)
                    apply_pauli(c, "Z", [signal], zero)
            else:
                self._turn_signal(c, control, signal, k)

    def _call(
        self, c: Circuit, control: Control, signal: int, system: Qubits, inner: Qubits, k: int
    ) -> None:
        if self.alternates:
            add = c.add if k % 2 else c.add_adjoint
            add(self.encoding, system=system, ancilla=inner, control=control)
            return
        with c.where(control, ~signal if k % 2 else signal) as flag:
            c.add(self.encoding, system=system, ancilla=inner, control=flag)
            c.phase(self.turn if k % 2 else -self.turn, flag, self.rotation_eps)

    def _turn_signal(self, c: Circuit, control: Control, signal: int, k: int) -> None:
        """Always as rotations, so that the counts hold whatever the angles are."""
        for kind, angle in zip(self._rotation_kinds, (self.angles.thetas[k], self.angles.phis[k])):
            if control is None:
                c.gate(kind(float(angle), eps=self.rotation_eps), signal)
                continue
            for half in (angle / 2, -angle / 2):
                c.gate(kind(float(half), eps=self.rotation_eps), signal)
                c.gate(CX, control, signal)

    @property
    def _rotation_kinds(self) -> tuple[type, ...]:
        return (Ry,) if self.is_real else (Ry, Rz)

    def sized_counts(self, controlled: int) -> Counts:
        calls, size = self.calls, self.encoding.ancilla_bitsize
        counts: list[tuple[Bloq, SymbolicInt]] = []
        if self.alternates:
            call, reflections = controlled_if(self.encoding, controlled), max(calls - 1, 0)
            counts += [(call, calls - calls // 2), (call.adjoint(), calls // 2)]
            counts.append((CX, (2 + controlled) * min(calls, 1)))
        else:
            reflections = sizes.as_size(sympy.Rational(1, 2) * calls)
            counts += [(controlled_if(self.encoding, 1), calls), *and_pairs(controlled * calls)]
            counts.append((CX, calls * (1 - controlled + (self.turn != 0))))
        if size not in (0, 1):
            counts += [(IsZero(size), reflections), (IsZero(size).adjoint(), reflections)]
        counts += and_pairs(reflections * controlled if size != 0 else 0)
        counts.append((CX, reflections * (5 if size == 1 else 3)))
        turns, theta = (calls + 1) * (1 + controlled), sympy.Symbol("theta")
        counts += [(kind(theta, eps=self.rotation_eps), turns) for kind in self._rotation_kinds]
        counts.append((CX, controlled * turns * len(self._rotation_kinds)))
        counts.append((sizes.some_rotation(self.rotation_eps), 0 if self.is_real else controlled))
        return tally(*counts)

    def sized_work(self, controlled: int) -> SymbolicInt:
        reflecting = sizes.not_negative(self.encoding.ancilla_bitsize - 1 + controlled)
        if self.calls == 0:
            return 0
        if not self.alternates:
            return sizes.largest(
                controlled_if(self.encoding, 1).work_qubits + controlled, reflecting
            )
        calling = controlled_if(self.encoding, controlled).work_qubits
        return sizes.largest(calling, reflecting if self.calls > 1 else 0)
