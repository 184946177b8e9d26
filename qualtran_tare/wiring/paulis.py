"""The one controlled Pauli string, and the one Pauli rotation."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import compress

from attrs import frozen
from qualtran import Bloq, QBit, Register, Signature
from qualtran.drawing import Circle, Text, TextBox, WireSymbol

from qualtran_tare.planning.frame import Stage
from qualtran_tare.wiring.circuit import CONTROLLED_PAULIS, PAULIS, Circuit, Control, H, Op, Qubits
from qualtran_tare.wiring.wired import Wired

_ACTS = bytes.maketrans(b"IXYZ", b"\0\1\1\1")


@frozen
class ControlledPauli(Wired):
    """A Pauli string without identities, under one control: one two-qubit gate for each letter."""

    letters: str

    work_qubits = 0
    synthesis_error = 0.0

    @cached_property
    def signature(self) -> Signature:
        targets = Register("targets", QBit(), (len(self.letters),))
        return Signature([Register("flag", QBit()), targets])

    def wire(self, c: Circuit, control: Control, flag: Qubits, targets: Qubits) -> None:
        with c.where(control, *flag) as both:
            for letter, target in zip(self.letters, targets):
                apply_pauli(c, letter, [target], both)

    def adjoint(self) -> Bloq:
        return self

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text("")
        return Circle() if reg.name == "flag" else TextBox(self.letters[idx[0]])

    def __str__(self) -> str:
        short = len(self.letters) <= 12
        return f"C[{self.letters}]" if short else f"C[{len(self.letters)} Paulis]"


_shared_pauli = lru_cache(maxsize=4096)(ControlledPauli)


def apply_pauli(c: Circuit, label: str, qubits: Qubits, control: Control = None) -> None:
    letters, targets = label.replace("I", ""), compress(qubits, label.encode().translate(_ACTS))
    if control is None:
        for letter, target in zip(letters, targets):
            c.gate(PAULIS[letter], target)
    elif letters:
        c.gate(CONTROLLED_PAULIS.get(letters) or _shared_pauli(letters), control, *targets)


def move_frame(c: Circuit, stage: Stage, qubits: Qubits, back: bool = False) -> None:
    """The Clifford gates of a stage, each of which is its own inverse."""
    for name, places in reversed(stage.gates) if back else stage.gates:
        c.ops.append(_frame_op(name, *[qubits[place] for place in places]))


@lru_cache(maxsize=2**15)
def _frame_op(name: str, *qubits: int) -> Op:
    """Shared, since a large operator's cliques repeat the same few gates millions of times."""
    return Op(CONTROLLED_PAULIS.get(name, H), qubits, qubits)


def rotate_axes(
    c: Circuit,
    stage: Stage,
    angles: Sequence[float],
    qubits: Qubits,
    eps: float,
    control: Control = None,
) -> None:
    """exp(−i·angle·P/2) for each axis P of a stage, once the frame is in place."""
    for turn, angle in zip(stage.turns, angles):
        c.rotate(turn.letter, turn.sign * angle, qubits[turn.qubit], eps, control)
