"""Following the wires of any bloq down to its elementary gates."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from heapq import heappop, heappush

from attrs import evolve
from qualtran import Bloq, CompositeBloq, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.bloqs.basic_gates import Identity, Power
from qualtran.bloqs.bookkeeping import Allocate, Cast, Free, Join, Partition, Split
from qualtran.cirq_interop import CirqGateAsBloq, cirq_gate_to_bloq

from qualtran_tare.circuits.circuit import Circuit, Op, Qubits, Token
from qualtran_tare.circuits.gates import BASIC_GATES, content
from qualtran_tare.circuits.interop.composite import HasCircuit, from_composite
from qualtran_tare.circuits.interop.control import control_gate, rewritten
from qualtran_tare.circuits.interop.standard import swaps
from qualtran_tare.common.checks import has_symbols

_RELABELLINGS = {Split, Join, Partition, Cast, Identity}
_GATES = {*BASIC_GATES, Allocate, Free}


def trace(
    bloq: Bloq,
    inputs: Sequence[Token],
    on_gate: Callable[[Bloq, Sequence[Token]], Sequence[Token]],
    is_whole: Callable[[Bloq], bool] = lambda bloq: False,
) -> Sequence[Token]:
    """Passes one token for each qubit through the circuit, and returns those that come out.

    `on_gate` maps the tokens of a gate's left registers to those of its right registers. It also
    gets the bloqs that are `is_whole`, undecomposed.
    """

    def step(part: Bloq, tokens: Sequence[Token]) -> Sequence[Token]:
        if type(part) in _GATES:
            return on_gate(part, tokens)
        if type(part) in _RELABELLINGS:
            return tokens
        circuit = None if is_whole(part) else circuit_of(part)
        return on_gate(part, tokens) if circuit is None else circuit.follow(tokens, step)

    return step(bloq, inputs)


class Placer:
    """Gives each gate its qubits, and passes it to `write`. A work qubit takes the lowest free one.

    A borrowed qubit may be in any state, so it never shares its number with one that must be zero.

    Attributes:
        size: How many qubits have ever been in use. At first they are 0, 1, ...
    """

    def __init__(self, size: int):
        self.size = size
        self._returned: list[int] = []
        self._borrowed: set[int] = set()
        self._to_lend: list[int] = []

    def write(self, gate: Bloq, qubits: Qubits) -> None:
        raise NotImplementedError

    def is_whole(self, bloq: Bloq) -> bool:
        """Whether `place` is to get this bloq in place of its decomposition."""
        return False

    def add(self, bloq: Bloq, inputs: Qubits) -> Qubits:
        """Adds the bloq, and returns the qubits that come out of it."""
        return trace(bloq, inputs, self.place, self.is_whole)

    def place(self, gate: Bloq, inputs: Qubits) -> Qubits:
        size = output_size(gate)
        source = self._lend if is_borrowing(gate) else self.take
        qubits = (*inputs, *source(size - len(inputs)))
        self.write(gate, qubits)
        if is_borrowing(gate):
            self._borrowed.update(qubits)
        if len(qubits) > size:
            self._to_lend += [q for q in qubits[size:] if q in self._borrowed]
            self.give_back([q for q in qubits[size:] if q not in self._borrowed])
        return qubits[:size]

    def _lend(self, count: int) -> list[int]:
        while len(self._to_lend) < count:
            self._to_lend.append(self.size)
            self.size += 1
        return [self._to_lend.pop(0) for _ in range(count)]

    def take(self, count: int) -> list[int]:
        while len(self._returned) < count:
            heappush(self._returned, self.size)
            self.size += 1
        return [heappop(self._returned) for _ in range(count)]

    def give_back(self, qubits: Qubits) -> None:
        for qubit in qubits:
            heappush(self._returned, qubit)


def is_borrowing(gate: Bloq) -> bool:
    """Whether it borrows qubits or returns them."""
    return type(gate) in (Allocate, Free) and gate.dirty


def control_each_step(c: Circuit, flag: int, whole: Bloq, qubits: Qubits) -> None:
    """Writes one level of a bloq's decomposition, with every step under the flag."""

    def step(bloq: Bloq, inputs: Qubits) -> Qubits:
        if is_elementary(bloq):
            return control_gate(c, flag, bloq, inputs)
        c.apply(bloq, inputs, flag)
        return inputs

    def is_whole(bloq: Bloq) -> bool:
        is_part = bloq is not whole and rewritten(bloq) is None
        return is_part and bloq.signature.thru_registers_only

    outputs = trace(whole, qubits, step, is_whole)
    if set(outputs) != set(qubits):
        raise ValueError(
            f"{whole} frees a qubit that it was given, so it has no controlled form. "
            "Let it give back the qubits that it takes."
        )
    for first, second in swaps(outputs, qubits):
        c.swap(first, second, flag)


def circuit_of(bloq: Bloq) -> Circuit | None:
    """What any bloq decomposes into, or None for an elementary gate."""
    kind = type(bloq)
    if kind in _GATES:
        return None
    # A subclass that decomposes in its own way is what that decomposition says.
    is_ours = kind.build_composite_bloq is HasCircuit.build_composite_bloq
    if is_ours and kind.decompose_bloq.__module__.startswith("qualtran_tare."):
        return bloq.circuit
    return rewritten(bloq) or _foreign_circuit(bloq)


@lru_cache(maxsize=256)
def _foreign_circuit(bloq: Bloq) -> Circuit | None:
    if isinstance(bloq, CirqGateAsBloq):
        native, qubits = cirq_gate_to_bloq(bloq.gate), tuple(range(input_size(bloq)))
        if not isinstance(native, CirqGateAsBloq):
            return Circuit(qubits, [Op(native, qubits, qubits)])
    try:
        composite = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
    except (DecomposeTypeError, DecomposeNotImplementedError):
        if bloq.signature.n_qubits() > 2 and content(bloq) is None:
            raise
        return None
    return _marked_at_both_ends(from_composite(composite))


def _marked_at_both_ends(circuit: Circuit) -> Circuit:
    """Qualtran 0.7 borrows with `dirty=True` and frees without, so its adjoints ask for zeros."""
    made_by: dict[int, int | None] = {}
    for k, (bloq, inputs, outputs) in enumerate(circuit.ops):
        sources = [made_by.get(q) for q in inputs]
        made_by.update(zip(outputs, [k] * len(outputs) if type(bloq) is Allocate else sources))
        ends = {end for end in (k, *sources) if end is not None} if type(bloq) is Free else set()
        if any(circuit.ops[end].bloq.dirty for end in ends):
            for end in ends:
                op = circuit.ops[end]
                circuit.ops[end] = op._replace(bloq=evolve(op.bloq, dirty=True))
    return circuit


def is_elementary(bloq: Bloq) -> bool:
    """Whether a bloq is a gate with no decomposition. A wide one must have a known content."""
    if type(bloq) in _GATES:
        return True
    if isinstance(bloq, HasCircuit | Power):  # Listing their gates to find out may take long.
        return False
    may_be_gate = bloq.signature.n_qubits() <= 2 or content(bloq) is not None
    return may_be_gate and circuit_of(bloq) is None


def check_bloq(value: object, rule: str) -> None:
    if not isinstance(value, Bloq):
        remedy = "Encode an operator first, with block_encode or Tare.from_operator."
        if hasattr(value, "build"):
            remedy = "Its build() gives the bloq."
        elif hasattr(value, "runs"):
            remedy = "Its `circuit` is the bloq of one run."
        raise TypeError(f"{rule}, but this is a {type(value).__name__}. {remedy}")


def input_size(bloq: Bloq) -> int:
    size = sum(register.total_bits() for register in bloq.signature.lefts())
    if has_symbols(size):
        raise DecomposeTypeError(
            f"{bloq} has {size} qubits, so it has costs but no circuit. Build it from an "
            "operator and numbers; call subs on a SymbolicSum."
        )
    return int(size)


@lru_cache(maxsize=1024)
def output_size(gate: Bloq) -> int:
    return sum(register.total_bits() for register in gate.signature.rights())
