"""Following the wires of any bloq down to its elementary gates."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from typing import TypeVar

import cirq
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran._infra.gate_with_registers import get_named_qubits
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq

from qualtran_tare.circuits.callees import callee_counts
from qualtran_tare.circuits.circuit import Circuit, Op
from qualtran_tare.circuits.composite import from_composite
from qualtran_tare.circuits.gates import content, native_gate
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.operators.checks import has_symbols

Token = TypeVar("Token")

_RELABELLINGS = {Split, Join, Partition, Cast, gates.Identity}
_GATES = {
    *(And, gates.Toffoli, gates.TwoBitCSwap, gates.CHadamard, gates.TwoBitSwap),
    *(gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate, gates.TGate),
    *(gates.XGate, gates.YGate, gates.ZGate, gates.Rx, gates.Ry, gates.Rz),
    *(gates.XPowGate, gates.YPowGate, gates.ZPowGate, gates.GlobalPhase, Allocate, Free),
}


def _never(bloq: Bloq) -> bool:
    return False


def trace(
    bloq: Bloq,
    inputs: Sequence[Token],
    on_gate: Callable[[Bloq, Sequence[Token]], Sequence[Token]],
    is_whole: Callable[[Bloq], bool] = _never,
) -> Sequence[Token]:
    """Passes one token for each qubit through the circuit, and returns those that come out.

    `on_gate` maps the tokens of a gate's left registers to those of its right registers. It also
    gets the bloqs that are `is_whole`, undecomposed.
    """
    if type(bloq) in _GATES:
        return on_gate(bloq, inputs)
    if type(bloq) in _RELABELLINGS:
        return inputs
    circuit = None if is_whole(bloq) else circuit_of(bloq)
    if circuit is None:
        return on_gate(bloq, inputs)
    tokens = dict(zip(circuit.inputs, inputs))
    for callee, before, after in circuit.ops:
        results = trace(callee, [tokens.pop(q) for q in before], on_gate, is_whole)
        tokens.update(zip(after, results))
    return [tokens[q] for q in circuit.outputs]


def trace_qubits(
    bloq: Bloq,
    on_gate: Callable[[Bloq, Sequence[int]], None],
    is_whole: Callable[[Bloq], bool] = _never,
    pool: "QubitPool | None" = None,
) -> Sequence[int]:
    """Calls `on_gate` with each gate and its qubits, and returns the qubits that come out.

    The signature's qubits are 0, 1, ... in order. A work qubit takes the lowest free number.
    """
    n_inputs = input_size(bloq)
    free = pool or QubitPool(n_inputs)

    def place(gate: Bloq, inputs: Sequence[int]) -> Sequence[int]:
        size = output_size(gate)
        qubits = [*inputs, *free.take(size - len(inputs))]
        on_gate(gate, qubits)
        free.give_back(qubits[size:])
        return qubits[:size]

    return trace(bloq, range(n_inputs), place, is_whole)


class QubitPool:
    """The qubit numbers that are not in use. `size` is how many have ever been."""

    def __init__(self, in_use: int):
        self.size = in_use
        self._returned: list[int] = []

    def take(self, count: int) -> list[int]:
        while len(self._returned) < count:
            heappush(self._returned, self.size)
            self.size += 1
        return [heappop(self._returned) for _ in range(count)]

    def give_back(self, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            heappush(self._returned, qubit)


def circuit_of(bloq: Bloq) -> Circuit | None:
    """What any bloq decomposes into, or None for an elementary gate."""
    kind = type(bloq)
    if kind in _GATES:
        return None
    # A subclass that decomposes in its own way is what that decomposition says.
    is_ours = kind.build_composite_bloq is Wired.build_composite_bloq
    if is_ours and kind.decompose_bloq is Wired.decompose_bloq:
        return bloq.circuit
    return _foreign_circuit(bloq)


def is_elementary(bloq: Bloq) -> bool:
    """Whether a bloq is a gate with no decomposition. A wide one must have a known content."""
    may_be_gate = bloq.signature.n_qubits() <= 2 or content(bloq) is not None
    return may_be_gate and not isinstance(bloq, Wired) and circuit_of(bloq) is None


def rough_length(bloq: Bloq) -> int:
    """About how many gates a bloq has in all. It lists no table and finds no angles."""
    known: dict[Bloq, int] = {}

    def length(part: Bloq) -> int:
        if part not in known:
            known[part] = measure(part)
        return known[part]

    def measure(part: Bloq) -> int:
        if isinstance(part, Wired):
            if summary := part.summary(0):
                return summary.length
            return sum(times * length(callee) for callee, times in part.callees.items())
        if content(part) is not None or is_elementary(part):
            return 1
        return sum(times * length(callee) for callee, times in callee_counts(part))

    return int(length(bloq))


def check_bloq(value: object, rule: str) -> None:
    if not isinstance(value, Bloq):
        remedy = "Encode an operator first, with block_encode or Tare.from_operator."
        if hasattr(value, "build"):
            remedy = "Its build() gives the bloq."
        raise TypeError(f"{rule}, but this is a {type(value).__name__}. {remedy}")


def input_size(bloq: Bloq) -> int:
    size = sum(register.total_bits() for register in bloq.signature.lefts())
    if has_symbols(size):
        raise DecomposeTypeError(
            f"{bloq} has {size} qubits, so it has costs but no circuit. Build it from an operator."
        )
    return int(size)


@lru_cache(maxsize=1024)
def output_size(gate: Bloq) -> int:
    return sum(register.total_bits() for register in gate.signature.rights())


@lru_cache(maxsize=256)
def _foreign_circuit(bloq: Bloq) -> Circuit | None:
    """The circuit of a bloq that is not ours, or None for a gate that has none."""
    if isinstance(bloq, CirqGateAsBloq) and (native := native_gate(bloq)) is not bloq:
        qubits = tuple(range(input_size(bloq)))
        return Circuit(qubits, [Op(native, qubits, qubits)])
    try:
        return from_composite(bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq())
    except (DecomposeTypeError, DecomposeNotImplementedError):
        if bloq.signature.n_qubits() > 2 and content(bloq) is None:
            raise
        return None


@lru_cache(maxsize=1024)
def gate_matrix(gate: Bloq) -> NDArray[np.complex128]:
    """The unitary of an elementary gate, with rounding noise set to zero."""
    if not gate.signature.thru_registers_only:
        raise ValueError(f"{gate} is not unitary, and neither is its bloq. Leave that step out.")
    # Through Cirq, because Qualtran's first tensor contraction takes many seconds to compile.
    registers = get_named_qubits(gate.signature)
    qubits = [q for register in registers.values() for q in register.ravel()]
    operation, _ = gate.as_cirq_op(cirq.SimpleQubitManager(), **registers)
    matrix = cirq.Circuit(operation or []).unitary(qubits, qubits_that_should_be_present=qubits)
    return np.where(np.abs(matrix) > 1e-15, matrix, 0)
