"""Following the wires of any bloq down to its elementary gates."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

import cirq
import numpy as np
from numpy.typing import NDArray
from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran._infra.gate_with_registers import get_named_qubits
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split
from qualtran.bloqs.mcmt import And

from qualtran_tare.planning.checks import has_symbols
from qualtran_tare.wiring.circuit import Circuit
from qualtran_tare.wiring.composite import from_composite
from qualtran_tare.wiring.gates import content
from qualtran_tare.wiring.wired import Wired

Token = TypeVar("Token")

_RELABELLINGS = (Split, Join, Partition, Cast, gates.Identity)
_GATES = (
    *(And, gates.Toffoli, gates.TwoBitCSwap, gates.CHadamard, gates.TwoBitSwap),
    *(gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate, gates.TGate),
    *(gates.XGate, gates.YGate, gates.ZGate, gates.Rx, gates.Ry, gates.Rz),
    *(gates.XPowGate, gates.YPowGate, gates.ZPowGate, gates.GlobalPhase, Allocate, Free),
)


def trace(
    bloq: Bloq,
    inputs: Sequence[Token],
    on_gate: Callable[[Bloq, Sequence[Token]], Sequence[Token]],
    whole: tuple[type, ...] = (),
) -> Sequence[Token]:
    """Passes one token for each qubit through the circuit, and returns those that come out.

    `on_gate` maps the tokens of a gate's left registers to those of its right registers. It also
    gets the bloqs of the types in `whole`, undecomposed.
    """
    if type(bloq) in _GATES or type(bloq) in whole:
        return on_gate(bloq, inputs)
    if isinstance(bloq, _RELABELLINGS):
        return inputs
    circuit = bloq.circuit if isinstance(bloq, Wired) else _foreign_circuit(bloq)
    if circuit is None:
        return on_gate(bloq, inputs)
    tokens = dict(zip(circuit.inputs, inputs))
    for callee, before, after in circuit.ops:
        tokens.update(zip(after, trace(callee, [tokens.pop(q) for q in before], on_gate, whole)))
    return [tokens[q] for q in circuit.outputs]


def trace_qubits(bloq: Bloq, on_gate: Callable[[Bloq, Sequence[int]], None]) -> Sequence[int]:
    """Calls `on_gate` with each gate and its qubits, and returns the qubits that come out.

    The signature's qubits are 0, 1, ... in order. A work qubit takes the lowest free number.
    """
    n_inputs = input_size(bloq)
    in_use = set(range(n_inputs))

    def place(gate: Bloq, inputs: Sequence[int]) -> Sequence[int]:
        qubits, size = list(inputs), output_size(gate)
        while len(qubits) < size:
            qubits.append(min(set(range(len(in_use) + 1)) - in_use))
            in_use.add(qubits[-1])
        on_gate(gate, qubits)
        in_use.difference_update(qubits[size:])
        return qubits[:size]

    return trace(bloq, range(n_inputs), place)


def check_bloq(value: object, rule: str) -> None:
    if not isinstance(value, Bloq):
        raise TypeError(
            f"{rule}, but this is a {type(value).__name__}. "
            "Encode an operator first, with block_encode or Tare.from_operator."
        )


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
