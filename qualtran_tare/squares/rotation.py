"""The parity of an orbital that a register names, by additions into a phase gradient."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np
from attrs import field, frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, and_pairs, hadamards, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, S, T, Z
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.interop.tracing import control_each_step
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import Wired, declared
from qualtran_tare.common.bits import bits
from qualtran_tare.operators.families import pair_layers
from qualtran_tare.operators.strings import Pauli, parse
from qualtran_tare.primitives.arithmetic import adding
from qualtran_tare.primitives.flagged_rows import AS_FLIPS, FlaggedRows
from qualtran_tare.primitives.pauli_rotation import move_frame
from qualtran_tare.tare.u_anti import tree_stages


def gradient_bits(n_orbitals: SymbolicInt, angle_bits: SymbolicInt) -> SymbolicInt:
    """An angle's two top bits are an S and a T gate. One orbital has no angle."""
    return 0 if n_orbitals == 1 else angle_bits - 2


@frozen(cache_hash=True)
class GradientState(Wired):
    """Takes zero to Σ ω^g|g⟩, where ω to the power 2^bitsize is an eighth of a turn."""

    bitsize: SymbolicInt
    rotation_eps: SymbolicFloat

    signature = declared(gradient="bitsize")
    symbols = {"gradient": "∇"}

    def wire(self, c: Circuit, control: Control, gradient: Qubits) -> None:
        for place, qubit in enumerate(gradient):
            c.hadamard(qubit, control)
            with c.where(control, qubit) as flag:
                c.phase(math.pi / 2 ** (3 + place), flag, self.rotation_eps)

    def sized_counts(self, controlled: int) -> Counts:
        rotations = (some_rotation(self.rotation_eps), self.bitsize)
        turns = hadamards(self.bitsize, controlled)
        return tally(rotations, *turns, *and_pairs(controlled * self.bitsize))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return controlled


@frozen(cache_hash=True)
class GradientRotation(Wired):
    """exp(−iθZ/2) on `target`, with θ = 2π·angle/2^b, in 4(b − 2) + 2 T gates.

    `gradient` must hold a `GradientState`, which an addition only multiplies by a phase. Where the
    target is 1 the angle is negated: its bits are flipped, and the target is the carry in.
    """

    angle_bits: SymbolicInt

    symbols = {"angle": "θ", "gradient": "+θ", "target": "Rz"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(angle=self.angle_bits, gradient=self.angle_bits - 2, target=1)

    def wire(
        self, c: Circuit, control: Control, angle: Qubits, gradient: Qubits, target: Qubits
    ) -> None:
        if control is not None:
            control_each_step(c, control, self, [*angle, *gradient, *target])
            return
        apply_pauli(c, "X" * len(angle), angle, target[0])
        c.gate(Z, *target)  # The negated angle is a whole turn too large.
        c.gate(S.adjoint(), angle[0])
        c.gate(T.adjoint(), angle[1])
        with adding(c, angle[::-1], gradient[::-1], carry_in=target) as (carry,):
            c.gate(T.adjoint(), carry)
        apply_pauli(c, "X" * len(angle), angle, target[0])

    def sized_counts(self, controlled: int) -> Counts:
        b = self.angle_bits
        return tally(*and_pairs(b - 2), (T, 2), (CX, 8 * b - 10))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.angle_bits - 2


@frozen(cache_hash=True, kw_only=True)
class OrbitalParity(Wired):
    """2·n(u,↑) − 1 for the flagged unit vector u, unless `idle` is 1.

    That is i·γ(u)·γ'(u), and each factor is a sum of anti-commuting strings. So it is `UAnti`'s
    tree on both at once, with each angle written into one small register by the flags.

    Args:
        angles: The N − 1 integers of each vector in turn. See `unit_vectors`.
    """

    n_orbitals: int
    n_vectors: int
    angle_bits: int
    angles: tuple[int, ...] = field(converter=plain_tuple, repr=False)

    symbols = {"flags": "u", "idle": "○", "gradient": "+θ", "system": "Z(u)"}
    reads: ClassVar[tuple[str, ...]] = ("flags", "idle")
    read_apart = (GradientRotation,)
    is_own_adjoint = True
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        gradient = gradient_bits(self.n_orbitals, self.angle_bits)
        system = 2 * self.n_orbitals
        return Signature.build(flags=self.n_vectors, idle=1, gradient=gradient, system=system)

    def wire(
        self,
        c: Circuit,
        control: Control,
        flags: Qubits,
        idle: Qubits,
        system: Qubits,
        gradient: Qubits = (),
    ) -> None:
        self.around_tree(c, control, self._flagged_angles(c, flags), idle, gradient, system)

    def around_tree(
        self,
        c: Circuit,
        control: Control,
        angles: Iterator[Qubits],
        idle: Qubits,
        gradient: Qubits,
        system: Qubits,
    ) -> None:
        """Turns u into orbital 0, takes its parity unless all of `idle` are 1, and turns back.

        Args:
            angles: Writes the gates that load each angle in turn, and gives its qubits.
        """
        families = [_majoranas(self.n_orbitals, letter) for letter in "XY"]
        centre = families[0][0] ^ families[1][0]
        stages, signs = tree_stages(families, pair_layers(self.n_orbitals), centre, len(system))
        rotation = GradientRotation(self.angle_bits)
        mark = c.mark()
        for stage, layer in zip(stages, signs):
            move_frame(c, stage, system)
            for k, (turn, sign) in enumerate(zip(stage.turns, layer)):
                if k % len(families) == 0:
                    angle = next(angles)
                with c.as_z(turn.letter, system[turn.qubit]):
                    qubits = [*angle, *gradient, system[turn.qubit]]
                    c.apply(rotation, qubits, adjoint=sign * turn.sign > 0)
        move_frame(c, stages[-1], system)
        turned = c.since(mark)
        ((letter, qubit, sign),) = stages[-1].turns
        with c.where(*idle) as is_idle:
            assert is_idle is not None
            with c.where(control, ~is_idle) as acts:
                apply_pauli(c, letter, [system[qubit]], acts)
                c.phase(math.pi * (sign > 0), acts, DEFAULT_ROTATION_EPS)  # Z is 1 where empty.
        c.undo(turned)

    def _flagged_angles(self, c: Circuit, flags: Qubits) -> Iterator[Qubits]:
        """The flags' CNOTs take one register from each angle of the vector to the next."""
        angles = np.array(self.angles, dtype=int).reshape(self.n_vectors, self.n_orbitals - 1)
        changes = angles ^ np.pad(angles, ((0, 0), (1, 0)))[:, :-1]
        flips = [bits(a, self.angle_bits).translate(AS_FLIPS) for a in range(2**self.angle_bits)]
        angle = c.allocate(self.angle_bits)
        for step in changes.T:
            strings = [flips[change] for change in step]
            load = FlaggedRows(strings=strings, quarter_turns=[0] * len(step), column_bits=0)
            c.add(load, flags=flags, targets=angle)
            yield angle


def _majoranas(n_orbitals: int, letter: str) -> list[Pauli]:
    """Z…ZX or Z…ZY, of each orbital with spin up."""
    return [parse(("Z" * 2 * p + letter).ljust(2 * n_orbitals, "I")) for p in range(n_orbitals)]
