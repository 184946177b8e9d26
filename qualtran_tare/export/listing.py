"""Following a bloq on numbered qubits, one gate at a time."""

import math
from collections.abc import Sequence
from fractions import Fraction

from qualtran import Bloq, Side
from qualtran.bloqs.basic_gates import TwoBitSwap

from qualtran_tare.circuits.interop.composite import by_register
from qualtran_tare.circuits.interop.standard import NOISE, swaps
from qualtran_tare.circuits.interop.tracing import Placer, check_bloq, input_size


class Listing(Placer):
    """A placer whose `write` records each gate, with its share of `width` and `phase`.

    Attributes:
        width: The qubits of the signature, and all that a gate has touched.
        phase: The global phase so far. A fraction, so that a long sum loses no digits.
    """

    def __init__(self, size: int):
        super().__init__(size)
        self.width = size
        self.phase = Fraction(0)

    def add_all(self, bloq: Bloq) -> None:
        """Adds the bloq on its signature's qubits. A register that it creates starts at zero."""
        inputs: list[int] = []
        homes: list[int] = []
        for register, qubits in by_register(bloq.signature, range(self.size)):
            if register.side & Side.LEFT:
                inputs += qubits
            else:
                self.give_back(qubits)
            if register.side & Side.RIGHT:
                homes += qubits
        self.move(self.add(bloq, inputs), homes)

    def move(self, outputs: Sequence[int], homes: Sequence[int]) -> None:
        """Swaps the outputs back to where they are expected."""
        for pair in swaps(outputs, homes):
            self.write(TwoBitSwap(), pair)

    def global_phase(self) -> float:
        phase = math.remainder(self.phase, 2 * math.pi)
        return phase if abs(phase) > NOISE else 0.0


def checked_size(bloq: Bloq) -> int:
    check_bloq(bloq, "Only a bloq can be exported")
    input_size(bloq)  # Refuses a symbolic size.
    return int(sum(register.total_bits() for register in bloq.signature))
