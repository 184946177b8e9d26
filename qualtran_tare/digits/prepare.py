"""PREPARE of a digit encoding. It holds no coefficient."""

import math
from itertools import pairwise

from attrs import field, frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, hadamards, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, T
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import WiredPrepare, controlled_if, declared, forwarded
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.primitives.pauli_rotation import givens

_PHASES = {"S": math.pi / 2, "T": math.pi / 4}


@frozen(cache_hash=True)
class DigitState(WiredPrepare):
    """No 1 with probability 1/2, and a lone 1 at place j with 2^−(j+1), or 2^−μ at the last."""

    bitsize: SymbolicInt

    signature = declared(digits="bitsize")
    symbols = {"digits": "½,¼,…"}

    def wire(self, c: Circuit, control: Control, digits: Qubits) -> None:
        c.hadamard(digits[0], control)
        for source, target in pairwise(digits):
            givens(c, control, source, target, math.pi / 4, DEFAULT_ROTATION_EPS)

    def sized_counts(self, controlled: int) -> Counts:
        steps = self.bitsize - 1
        splits = [(T, 2 * steps), (CX, 12 * steps), *and_pairs(steps * controlled)]
        return tally(*hadamards(1, controlled), *splits)

    def sized_work(self, controlled: int) -> int:
        return controlled


@frozen(cache_hash=True, kw_only=True)
class PrepareDigits(WiredPrepare):
    """Hadamards on `label`, but for its first few qubits, and the digit state.

    Args:
        biases: For each of the first qubits of `label`, its gates: H, S and T, in order.
        alpha: The alpha of the encoding that it belongs to.
    """

    label_bitsize: SymbolicInt = field(converter=sizes.as_size)
    digit_bitsize: SymbolicInt = field(converter=sizes.as_size)
    biases: tuple[str, ...] = field(default=(), converter=plain_tuple)
    alpha: SymbolicFloat

    signature = declared(label="label_bitsize", digits="digit_bitsize")
    symbols = {"label": "H", "digits": "½,¼,…"}
    l1_norm_of_coeffs = forwarded("alpha")

    def is_symbolic(self) -> bool:
        return has_symbols(self.label_bitsize) or has_symbols(self.digit_bitsize)

    def wire(self, c: Circuit, control: Control, label: Qubits = (), digits: Qubits = ()) -> None:
        for qubit, word in zip(label, [*self.biases, *["H"] * len(label)]):
            for gate in word:
                if gate == "H":
                    c.hadamard(qubit, control)
                    continue
                with c.where(control, qubit) as flag:
                    c.phase(_PHASES[gate], flag, DEFAULT_ROTATION_EPS)
        if digits:
            c.add(DigitState(len(digits)), digits=digits, control=control)

    def sized_counts(self, controlled: int) -> Counts:
        state = controlled_if(DigitState(self.digit_bitsize), controlled)
        biasing = "".join(self.biases)
        return tally(
            *hadamards(self.label_bitsize - len(self.biases) + biasing.count("H"), controlled),
            (T, biasing.count("T")),
            (CX, biasing.count("S")),
            *and_pairs(controlled * (len(biasing) - biasing.count("H"))),
            (state, 1),
        )

    def sized_work(self, controlled: int) -> int:
        return controlled
