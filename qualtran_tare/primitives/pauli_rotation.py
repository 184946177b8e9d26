"""Rotations about Pauli strings, and the Givens rotation."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

from attrs import field, frozen
from qualtran import Bloq, QBit, Register, Signature
from qualtran.drawing import Text, TextBox, WireSymbol

from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.interop.tracing import control_each_step
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.operators.strings import parse
from qualtran_tare.primitives.frame import Stage, isolate


@frozen(cache_hash=True)
class PauliRotation(Wired):
    """R = ∏ exp(−i·angle·P/2), for commuting and independent strings P.

    Clifford gates C take each string to one qubit, where it is turned. In a sequence of rotations
    it saves gates to leave C in place, and to undo it on the way back.

    Args:
        axes: The strings P.
        angles: One for each string.
        rotation_eps: The synthesis error of each rotation.
        frame: "same" gives R. "enter" gives C·R, and "leave" gives R·C†.
    """

    axes: tuple[str, ...] = field(converter=plain_tuple)
    angles: tuple[float, ...] = field(converter=plain_tuple)
    rotation_eps: float
    frame: str = "same"

    @cached_property
    def signature(self) -> Signature:
        return Signature([Register("qubits", QBit(), (len(self.axes[0]),))])

    def wire(self, c: Circuit, control: Control, qubits: Qubits) -> None:
        if control is not None and self.frame != "same":
            control_each_step(c, control, self, qubits)
            return
        stage = _stage(self.axes)
        if self.frame != "leave":
            move_frame(c, stage, qubits)
        for turn, angle in zip(stage.turns, self.angles):
            c.rotate(turn.letter, turn.sign * angle, qubits[turn.qubit], self.rotation_eps, control)
        if self.frame != "enter":
            move_frame(c, stage, qubits, back=True)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text("")
        return TextBox(f"R({','.join(axis[idx[0]] for axis in self.axes)})")


@lru_cache(maxsize=1024)
def _stage(axes: tuple[str, ...]) -> Stage:
    return isolate([[parse(axis) for axis in axes]], len(axes[0]))[0]


# Shared, since the cliques of a large operator repeat the same few rotations.
_shared_rotation = lru_cache(maxsize=1024)(PauliRotation)


def rotation_of(stage: Stage, angles: Sequence[float], eps: float, frame: str) -> Bloq:
    """The rotation about a stage's axes, on the stage's qubits."""
    signed = tuple(sign * angle for sign, angle in zip(stage.signs, angles))
    return _shared_rotation(stage.axes, signed, eps, frame)


def move_frame(c: Circuit, stage: Stage, qubits: Qubits, back: bool = False) -> None:
    """The Clifford gates of a stage, each of which is its own inverse."""
    for name, places in reversed(stage.gates) if back else stage.gates:
        c.gate(CONTROLLED_PAULIS.get(name, H), *[qubits[place] for place in places])


def givens(
    c: Circuit, control: Control, source: int, target: int, angle: float, eps: float
) -> None:
    """Takes |10⟩ to cos(angle)|10⟩ + sin(angle)|01⟩. At π/4 it is two T gates."""
    mark = c.mark()
    if control is None:
        c.gate(H, target)
    c.gate(CX, target, source)
    basis = c.since(mark)
    if control is None:
        c.rotate("Y", -angle, source, eps)
        c.rotate("Y", -angle, target, eps)
    else:
        # `source` now says that exactly one of the two was excited.
        with c.where(control, source) as flag:
            c.rotate("Y", 2 * angle, target, eps, flag)
    c.undo(basis)
