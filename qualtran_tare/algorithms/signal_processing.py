"""Generalised signal processing: a polynomial of an encoded operator, by signal qubits."""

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

from qualtran_tare.algorithms.signal_angles import (
    Angles,
    Coefficients,
    HalfTurns,
    Turns,
    distance,
    make_middle_exact,
    paired_turns,
    peel,
    signal_rotations,
    single_turns,
)
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import controlled_if, forwarded
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.primitives.reflection import IsZero, where_zero
from qualtran_tare.simulation.sparse_state import TooLarge

# Finding this many angles takes a few minutes.
MAX_LAYERS = 250_000
_MOST_MODES = 2**25
_Pairs = list[tuple[Bloq, SymbolicInt]]


class SignalProcessing(Encoding):
    """Applies a polynomial P(w), where w is a phase of the encoding's walk.

    With R = I − 2|0⟩⟨0| on the encoding's ancillas, R·U has the eigenvalues z = −e^(±iθ), where
    cos θ is an eigenvalue of the block. There are two circuits, with G a turn of the signal qubit.

    - By alternation: G, then R·U or U·R as the signal says, then G, the same with U†, and so on.
      Here w = z². For any U, this acts on the singular values.
    - By walks, which needs U² = I. A second signal qubit lets each R·U or U·R stand for two
      layers, as `paired_turns` explains. Here w is z or i·z, and P is divided by its middle power.

    Two reflections that stand together share their Ands. Only the first and the last walk need a
    control on U. The counts need no angle.

    Attributes:
        calls: How often U or its adjoint is applied.
        alternates: Which of the two circuits this is.
        is_real: Whether P's coefficients are, so that G is one rotation and not two.
        tolerance: The angles are checked to give P within this.
        is_turned: Whether w is i·z.
        has_exact_turn: Whether P's symmetry makes the middle turn a multiple of π.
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

    is_turned = has_exact_turn = False
    self_inverse = False
    symbols = {"system": "p(A)", "ancilla": "QSP"}
    system_bitsize = forwarded("encoding.system_bitsize")
    dropped_terms = forwarded("encoding.dropped_terms")

    @abc.abstractmethod
    def polynomial(self) -> Coefficients:
        """P, lowest power first. It stays below 1 in size."""

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + (1 if self.alternates else 2)

    @property
    def layers(self) -> SymbolicInt:
        """P's degree."""
        return self.calls if self.alternates else 2 * (self.calls - 1)

    def is_symbolic(self) -> bool:
        return self.encoding.is_symbolic() or has_symbols(self.calls * self.rotation_eps)

    def counts_by_formula(self) -> bool:
        return True

    @cached_property
    def angles(self) -> Angles:
        if self.layers > MAX_LAYERS:
            raise TooLarge(
                f"{self} has {self.layers:,} layers in one polynomial, and angles are found for at "
                f"most {MAX_LAYERS:,}. Its costs need none. For a circuit, ask for a larger error."
            )
        p = self.polynomial()
        modes, error = 32 * len(p), math.inf
        while modes <= max(_MOST_MODES, 32 * len(p)):
            q = fft_complementary_polynomial(p, tolerance=0, num_modes=modes)
            q = q.real if self.is_real else q
            squares = np.abs(np.fft.fft([p, q], 4 * len(p))) ** 2
            if np.abs(squares.sum(axis=0) - 1).max() <= self.tolerance:
                angles = peel(p, q)
                error = distance(angles, p)
                if self.has_exact_turn:
                    error += make_middle_exact(paired_turns(angles, is_real=True))
                if error <= self.tolerance:
                    return angles
            modes *= 4
        raise ValueError(
            f"The angles of {self} are off by {error:.1e}, and must be within "
            f"{self.tolerance:.1e}. Ask for a larger error."
        )

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        c.phase(self.angles.phase, control, self.rotation_eps)
        if self.alternates:
            self._alternate(c, control, system, ancilla[:1], ancilla[1:])
        else:
            self._walk(c, control, system, ancilla[:2], ancilla[2:])

    def _alternate(
        self, c: Circuit, control: Control, system: Qubits, signal: Qubits, inner: Qubits
    ) -> None:
        first, *layers = single_turns(self.angles, self.is_real)
        self._turn(c, control, signal, first)
        if not layers:
            return
        # At the two ends of the block the ancillas are zero, and a reflection is a sign.
        apply_pauli(c, "Z", signal, control)
        for k, turns in enumerate(layers, 1):
            add = c.add if k % 2 else c.add_adjoint
            add(self.encoding, system=system, ancilla=inner, control=control)
            if k < self.calls:
                self._reflect_around(c, control, signal, inner, turns)
        c.phase(math.pi, control, self.rotation_eps)
        apply_pauli(c, "Z", signal, control)
        self._turn(c, control, signal, layers[-1])

    def _walk(
        self, c: Circuit, control: Control, system: Qubits, signal: Qubits, inner: Qubits
    ) -> None:
        paired = paired_turns(self.angles, self.is_real)
        if self.has_exact_turn:
            make_middle_exact(paired)
        first, *layers, last = paired

        def call(flag: Control, needs_control: bool) -> None:
            c.add(self.encoding, flag if needs_control else None, system=system, ancilla=inner)
            if self.is_turned:
                c.phase(math.pi / 2, flag, self.rotation_eps)
                apply_pauli(c, "Z", signal[1:], flag)

        def call_if(condition: int) -> None:
            # Where the ancillas are zero a reflection is a sign. These are the one that the call
            # lacks at the block's end, and the one that is too many where there is no call.
            for qubit in signal:
                apply_pauli(c, "Z", [qubit], control)
            with c.where(control, condition) as flag:
                call(flag, needs_control=True)

        c.gate(H, signal[0])
        self._turn(c, control, signal, first)
        call_if(~signal[0])
        for k, turns in enumerate(layers):
            if k:
                # With the control off, these calls cancel in pairs.
                call(control, needs_control=k == 1 and self.calls % 2 == 1)
            self._reflect_around(c, control, signal, inner, turns)
        call_if(signal[0])
        self._turn(c, control, signal, last)
        c.gate(H, signal[0])

    def _reflect_around(
        self, c: Circuit, control: Control, signal: Qubits, inner: Qubits, turns: Turns
    ) -> None:
        """R where the last signal qubit is 0, the turns, and R where it is 1."""
        with where_zero(c, inner, control) as zero:
            c.phase(math.pi, zero, self.rotation_eps)
            apply_pauli(c, "Z", signal[-1:], zero)
            self._turn(c, control, signal, turns)
            apply_pauli(c, "Z", signal[-1:], zero)

    def _turn(self, c: Circuit, control: Control, signal: Qubits, turns: Turns) -> None:
        """Always as rotations, so that the counts hold whatever the angles are."""
        for string, angle in turns:
            kind, target = Rz if string == "Z" else Ry, signal[0 if string == "YI" else -1]
            if isinstance(angle, HalfTurns):
                for letter in ("ZX" if angle > 0 else "XZ") * abs(angle):
                    apply_pauli(c, letter, [target], control)
                continue
            mark = c.mark()
            if string == "XY":
                c.gate(H, signal[0])
            if string in ("XY", "ZY"):
                c.gate(CX, *signal)
            frame = c.since(mark)
            for part in (angle,) if control is None else (angle / 2, -angle / 2):
                c.gate(kind(float(part), eps=self.rotation_eps), target)
                if control is not None:
                    c.gate(CX, control, target)
            c.undo(frame)

    def sized_counts(self, controlled: int) -> Counts:
        calls = self.calls
        if self.alternates:
            call = controlled_if(self.encoding, controlled)
            own = [(call, calls - calls // 2), (call.adjoint(), calls // 2)]
            own.append((CX, (2 + controlled) * min(calls, 1)))
        else:
            own = self._walk_counts(controlled)
        about_y, about_z = signal_rotations(calls, self.alternates, self.is_real)
        exact = int(self.has_exact_turn)
        turns = self._turn_counts(about_y - exact, about_z, controlled)
        reflections = self._reflection_counts(sizes.not_negative(calls - 1), controlled)
        return tally(*own, *reflections, *turns, (CX, 2 * (calls % 2) if exact else 0))

    def _walk_counts(self, controlled: int) -> _Pairs:
        calls = self.calls
        with_control = 2 + controlled * (1 if has_symbols(calls) else calls % 2)
        frames = 2 * (calls - 1) if self.is_real else 8 * (calls - 1) - 4
        phases = calls * (1 + controlled) + 2 * (1 - controlled) if self.is_turned else 0
        return [
            (controlled_if(self.encoding, 1), with_control),
            (self.encoding, calls - with_control),
            *and_pairs(2 * controlled),
            (CX, 8 - 2 * controlled + frames + phases),
        ]

    def _reflection_counts(self, times: SymbolicInt, controlled: int) -> _Pairs:
        size = self.encoding.ancilla_bitsize
        tests = [] if size in (0, 1) else [(IsZero(size), times), (IsZero(size).adjoint(), times)]
        ands = and_pairs(times * controlled if size != 0 else 0)
        return [*tests, *ands, (CX, times * (5 if size == 1 and not controlled else 3))]

    def _turn_counts(self, about_y: SymbolicInt, about_z: SymbolicInt, controlled: int) -> _Pairs:
        theta, eps = sympy.Symbol("theta"), self.rotation_eps
        return [
            (Ry(theta, eps=eps), about_y * (1 + controlled)),
            (Rz(theta, eps=eps), about_z * (1 + controlled)),
            (CX, 2 * controlled * (about_y + about_z)),
            (some_rotation(eps), 0 if self.is_real else controlled),
        ]

    def sized_work(self, controlled: int) -> SymbolicInt:
        reflecting = sizes.not_negative(self.encoding.ancilla_bitsize - 1 + controlled)
        if self.calls == 0:
            return 0
        if not self.alternates:
            calling = controlled_if(self.encoding, 1).work_qubits + controlled
            return sizes.largest(calling, reflecting)
        calling = controlled_if(self.encoding, controlled).work_qubits
        return sizes.largest(calling, reflecting if self.calls > 1 else 0)


class WalkForEachLayer(SignalProcessing):
    """Twice the walks, on one signal qubit: G, R·U where it is 0, G, U·R where it is 1, ..."""

    degree: SymbolicInt

    @property
    def calls(self) -> SymbolicInt:
        return self.degree if self.alternates else 2 * self.degree

    layers = calls

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        if self.alternates:
            super().wire(c, control, system, ancilla)
            return
        (signal, *inner), turn = ancilla, self.is_turned * math.pi / 2
        c.phase(self.angles.phase, control, self.rotation_eps)
        for k, turns in enumerate(single_turns(self.angles, self.is_real)):
            if k:
                with c.where(control, ~signal if k % 2 else signal) as flag:
                    c.add(self.encoding, system=system, ancilla=inner, control=flag)
                    c.phase(turn if k % 2 else -turn, flag, self.rotation_eps)
            if k % 2:
                self._reflect_around(c, control, [signal], inner, turns)
            else:
                self._turn(c, control, [signal], turns)

    def sized_counts(self, controlled: int) -> Counts:
        if self.alternates:
            return super().sized_counts(controlled)
        calls = self.calls
        return tally(
            (controlled_if(self.encoding, 1), calls),
            *and_pairs(controlled * calls),
            (CX, calls * (1 - controlled + int(self.is_turned))),
            *self._reflection_counts(self.degree, controlled),
            *self._turn_counts(calls + 1, 0 if self.is_real else calls + 1, controlled),
        )
