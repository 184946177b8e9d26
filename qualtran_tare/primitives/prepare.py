"""PREPARE for any probabilities on binary labels: by rotations, or by alias sampling."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from qualtran import QAny, Register, Signature
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, iteration_counts, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import as_eps, floats_field, size_field
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired, WiredPrepare, creating
from qualtran_tare.operators.strings import set_bits
from qualtran_tare.primitives.angles import walsh_angles
from qualtran_tare.primitives.arithmetic import LessThan
from qualtran_tare.primitives.lookup import Lookup


@frozen(cache_hash=True)
class PrepareRotations(WiredPrepare):
    """Gives G balanced labels any probabilities, with G − 1 plain rotations between CNOTs."""

    probabilities: tuple[float, ...] | None = field(default=None, converter=floats_field)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    n_groups: SymbolicInt = size_field(lambda self: len(self.probabilities))

    symbols = {"ancilla": "Prep"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ancilla=sizes.ceil_log2(self.n_groups))

    def is_symbolic(self) -> bool:
        return self.probabilities is None

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        for d, angles in enumerate(walsh_angles(np.array(self.probabilities))):
            # In Gray-code order, one CNOT leads from each parity of the earlier bits to the next.
            parities = [s for k in range(2**d) if (s := k ^ k >> 1) < len(angles)]
            for parity, following in zip(parities, [*parities[1:], 0]):
                c.rotate("Y", angles[parity], ancilla[d], self.rotation_eps, control)
                for place in set_bits(parity ^ following):
                    c.gate(CX, ancilla[d - 1 - place], ancilla[d])

    def sized_counts(self, controlled: int) -> Counts:
        rotations = (1 + controlled) * (self.n_groups - 1)
        cliffords = (2 + 2 * controlled) * self.n_groups
        return tally((some_rotation(self.rotation_eps), rotations), (CX, cliffords))


@frozen(cache_hash=True, kw_only=True)
class PrepareAlias(Wired):
    """Alias sampling: Hadamards on `ancilla`, and then a reversible function of it in `label`.

    The function's intermediate values stay in `junk` until the adjoint clears them, so `label`
    and `junk` are clean work qubits of the encoding, and undoing the Ands is free. Qualtran's
    `PrepareOracle` has no such registers.

    Args:
        lookup: Writes a bucket's alias, then how much the bucket keeps. None for sizes alone.
        keep_bits: The width of the random number that decides between a bucket and its alias.
        n_buckets: The number of buckets.
        kept_qubits: For sizes alone, room for a lookup that keeps its Ands until the adjoint.
        keeps_flags: For sizes alone, whether it is priced as such a lookup, whose adjoint is free.
    """

    lookup: Lookup | None = None
    keep_bits: SymbolicInt = field(converter=sizes.as_size)
    n_buckets: SymbolicInt = field(converter=sizes.as_size)
    kept_qubits: SymbolicInt = field(default=0, converter=sizes.as_size)
    keeps_flags: bool = field(default=False, converter=bool)

    symbols = {"ancilla": "Alias"}
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        index_bits = sizes.ceil_log2(self.n_buckets)
        word = index_bits + self.keep_bits
        looked_up = word + self.kept_qubits
        if self.lookup is not None:
            looked_up = self.lookup.signature.n_qubits() - index_bits
        through = Signature([Register("ancilla", QAny(word))])
        return creating(through, label=index_bits, junk=looked_up + self.keep_bits)

    def is_symbolic(self) -> bool:
        return self.lookup is None

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> Qubits:
        index, draw = ancilla[: -self.keep_bits], ancilla[-self.keep_bits :]
        for qubit in ancilla:
            c.gate(H, qubit)
        junk = c.add(self.lookup, label=index)
        alias, keep = junk[: len(index)], junk[len(index) : len(ancilla)]
        carries = c.add(LessThan(self.keep_bits), x=draw, y=keep)
        return [*choose(c, ~carries[-1], index, alias), *junk, *carries]

    def sized_counts(self, controlled: int) -> Counts:
        """With a lookup by unary iteration. The adjoint runs it again, unless it keeps flags."""
        word = sizes.ceil_log2(self.n_buckets) + self.keep_bits
        lookup = iteration_counts(self.n_buckets, word, controlled=0)
        if self.keeps_flags:
            lookup.pop(And().adjoint(), None)
        return tally(*lookup.items(), (And(), word), (CX, 5 * word))


def choose(c: Circuit, condition: int, otherwise: Qubits, chosen: Qubits) -> list[int]:
    """New qubits that copy `chosen` where the condition holds, and `otherwise` elsewhere."""
    result = []
    for default, other in zip(otherwise, chosen):
        c.gate(CX, default, other)
        result.append(c.compute_and(condition, other))
        c.gate(CX, default, result[-1])
    return result
