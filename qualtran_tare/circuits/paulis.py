"""The one controlled Pauli string."""

from functools import cached_property, lru_cache
from itertools import compress

from attrs import frozen
from qualtran import Bloq, QBit, Register, Signature
from qualtran.drawing import Circle, Text, TextBox, WireSymbol

from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import CONTROLLED_PAULIS, PAULIS, Circuit, Control, Qubits
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.wired import Wired

_ACTS = bytes.maketrans(b"IXYZ", b"\0\1\1\1")


@frozen
class ControlledPauli(Wired):
    """A Pauli string without identities, under one control: one two-qubit gate for each letter."""

    letters: str

    gates = Gates()
    work_qubits = 0

    @cached_property
    def signature(self) -> Signature:
        targets = Register("targets", QBit(), (len(self.letters),))
        return Signature([Register("flag", QBit()), targets])

    def wire(self, c: Circuit, control: Control, flag: Qubits, targets: Qubits) -> None:
        with c.where(control, *flag) as both:
            for letter, target in zip(self.letters, targets):
                apply_pauli(c, letter, [target], both)

    @cached_property
    def callees(self) -> Counts:
        return tally(*((gate, self.letters.count(p)) for p, gate in CONTROLLED_PAULIS.items()))

    def adjoint(self) -> Bloq:
        return self

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text("")
        return Circle() if reg.name == "flag" else TextBox(self.letters[idx[0]])

    def __str__(self) -> str:
        return "C[PauliString]"


_shared_pauli = lru_cache(maxsize=4096)(ControlledPauli)


def apply_pauli(c: Circuit, label: str, qubits: Qubits, control: Control = None) -> None:
    letters, targets = label.replace("I", ""), compress(qubits, label.encode().translate(_ACTS))
    if control is None:
        for letter, target in zip(letters, targets):
            c.gate(PAULIS[letter], target)
    elif letters:
        c.gate(CONTROLLED_PAULIS.get(letters) or _shared_pauli(letters), control, *targets)
