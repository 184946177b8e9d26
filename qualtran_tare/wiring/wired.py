"""The base of all our bloqs, with the one way to control, invert and nest them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any, ClassVar

import numpy as np
from attrs import frozen
from qualtran import (
    Bloq,
    BloqBuilder,
    CtrlSpec,
    DecomposeTypeError,
    QBit,
    Register,
    Side,
    Signature,
)
from qualtran.bloqs.basic_gates import Rx, Ry, Rz, ZPowGate
from qualtran.drawing import Text, TextBox, WireSymbol
from qualtran.resource_counting import QubitCount
from qualtran.serialization.resolver_dict import add_to_resolver_dict
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.wiring.circuit import Circuit, Control, Op, Qubits, X
from qualtran_tare.wiring.composite import add_circuit, by_register
from qualtran_tare.wiring.counts import Counts, and_pairs, tally

# Qualtran's `flatten` and `adjoint` are quadratic in the length of one decomposition.
_LONGEST_DECOMPOSITION = 512


def summed_error(callees: Counts) -> SymbolicFloat:
    total = 0
    for bloq, times in callees.items():
        if isinstance(bloq, Wired):
            total += times * bloq.synthesis_error
        elif isinstance(bloq, (Rx, Ry, Rz, ZPowGate)):
            total += times * bloq.eps
    return total


class Wired(Bloq):
    """A bloq whose decomposition, call graph, width and error all come from its `wire` method.

    A bloq built from sizes has no circuit, and gives `sized_counts` and `sized_work` instead.
    Their `controlled` is 0 or 1, so that it can enter a formula.
    """

    symbols: ClassVar[dict[str, str]] = {}  # What a diagram shows on each register.

    def __init_subclass__(cls, **kwargs: Any):
        super().__init_subclass__(**kwargs)
        add_to_resolver_dict(cls)

    def wire(self, c: Circuit, control: Control, *args: Any, **kwargs: Any) -> Qubits | None:
        """Writes the circuit on the left registers' qubits, which arrive by name.

        With a control it must write the same unitary, controlled. It returns the qubits of any
        right-only registers, which come last in the signature.
        """
        raise NotImplementedError(f"{self} has no controlled form. Control the whole bloq.")

    def is_symbolic(self) -> bool:
        return False

    def sized_counts(self, controlled: int) -> Counts:
        raise NotImplementedError

    def sized_work(self, controlled: int) -> SymbolicInt:
        return 0

    @cached_property
    def circuit(self) -> Circuit:
        if self.is_symbolic():
            raise DecomposeTypeError(
                f"{self} was built from sizes or symbols, so it has costs but no circuit. "
                "Build it from an operator and a numeric eps."
            )
        lefts = list(self.signature.lefts())
        c = Circuit(range(sum(register.total_bits() for register in lefts)))
        registers = {register.name: qubits for register, qubits in by_register(lefts, c.inputs)}
        c.finish(self.wire(c, None, **registers) or ())
        return c

    @cached_property
    def callees(self) -> Counts:
        if self.is_symbolic():
            return self.sized_counts(controlled=0)
        return dict(Counter(self._segments or (op.bloq for op in self._ops)))

    @property
    def _ops(self) -> Sequence[Op]:
        return self.circuit.ops

    @cached_property
    def work_qubits(self) -> SymbolicInt:
        """The most qubits in use at once, beyond those of the signature."""
        if self.is_symbolic():
            return self.sized_work(controlled=0)
        live = peak = len(self.circuit.inputs)
        for bloq, inputs, outputs in self.circuit.ops:
            growth = len(outputs) - len(inputs)
            inner = bloq.work_qubits if isinstance(bloq, Wired) else 0
            peak = max(peak, live + max(growth, 0) + inner)
            live += growth
        return peak - max(live, len(self.circuit.inputs))

    @cached_property
    def synthesis_error(self) -> SymbolicFloat:
        """A bound on the distance to the ideal unitary: the sum of every rotation's eps."""
        return summed_error(self.callees) + (0 if self.is_symbolic() else self.circuit.snapped)

    @cached_property
    def _segments(self) -> list["Segment"]:
        length, step = len(self._ops), 1
        while length > step * _LONGEST_DECOMPOSITION:
            step *= _LONGEST_DECOMPOSITION
        starts = range(0, length, step) if step > 1 else ()
        return [Segment(self, start, min(start + step, length)) for start in starts]

    @cached_property
    def nested_circuit(self) -> Circuit:
        """The circuit as it is decomposed: a long one is cut into segments."""
        ops = [Op(s, s.circuit.inputs, s.circuit.outputs) for s in self._segments]
        return Circuit(self.circuit.inputs, ops, self.circuit.outputs) if ops else self.circuit

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        return add_circuit(bb, self.nested_circuit, self.signature, soqs)

    def decompose_bloq(self) -> Any:
        _ = self.circuit  # A builder would fail on symbolic sizes with a less helpful error.
        return super().decompose_bloq()

    def build_call_graph(self, ssa: Any) -> Counts:
        return dict(self.callees)

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QubitCount):
            return self.signature.n_qubits() + self.work_qubits
        return NotImplemented

    def adjoint(self) -> Bloq:
        return self._inverse

    @cached_property
    def _inverse(self) -> Bloq:
        return Inverse(self)

    def with_controls(self, ctrl_spec: CtrlSpec) -> Bloq:
        return WithControls(self, ctrl_spec)

    def get_ctrl_system(self, ctrl_spec: CtrlSpec) -> tuple[Bloq, Any]:
        bloq = self.with_controls(ctrl_spec)
        names = [register.name for register in bloq.signature][: ctrl_spec.num_ctrl_reg]

        def add_controlled(bb: BloqBuilder, ctrl_soqs: Any, in_soqs: dict[str, Any]) -> Any:
            results = bb.add_d(bloq, **dict(zip(names, ctrl_soqs)), **in_soqs)
            return [results.pop(name) for name in names], results.values()

        return bloq, add_controlled

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(str(self))
        return TextBox(self.symbols.get(reg.name, reg.name))

    def __str__(self) -> str:
        return type(self).__name__


@frozen(cache_hash=True)
class Inverse(Wired):
    """The adjoint of one of our bloqs."""

    subbloq: Wired

    @cached_property
    def signature(self) -> Signature:
        return self.subbloq.signature.adjoint()

    def is_symbolic(self) -> bool:
        return self.subbloq.is_symbolic()

    @cached_property
    def circuit(self) -> Circuit:
        forward = self.subbloq.nested_circuit
        ops = [op.adjoint() for op in reversed(forward.ops)]
        return Circuit(forward.outputs, ops, forward.inputs)

    @cached_property
    def callees(self) -> Counts:
        return tally(*((bloq.adjoint(), times) for bloq, times in self.subbloq.callees.items()))

    @cached_property
    def work_qubits(self) -> SymbolicInt:
        return self.subbloq.work_qubits

    @cached_property
    def synthesis_error(self) -> SymbolicFloat:
        return self.subbloq.synthesis_error

    def adjoint(self) -> Bloq:
        return self.subbloq

    def with_controls(self, ctrl_spec: CtrlSpec) -> Bloq:
        return Inverse(self.subbloq.with_controls(ctrl_spec))

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(str(self))
        return self.subbloq.wire_symbol(reg.adjoint(), idx).adjoint()

    def __str__(self) -> str:
        return f"{self.subbloq}†"


@frozen(cache_hash=True)
class WithControls(Wired):
    """One of our bloqs under any controls: Ands reduce them to the one that `wire` takes."""

    subbloq: Wired
    ctrl_spec: CtrlSpec

    def __attrs_post_init__(self) -> None:
        if self.ctrl_spec.is_symbolic() or self.ctrl_spec.num_cbits:
            raise ValueError(f"{self.ctrl_spec} cannot control {self.subbloq}. Use actual qubits.")

    @cached_property
    def _control_registers(self) -> list[Register]:
        taken = {register.name for register in self.subbloq.signature}
        names = (f"ctrl{k}" if k else "ctrl" for k in count(self.ctrl_spec.num_ctrl_reg > 1))
        free = (name for name in names if name not in taken)
        shapes = self.ctrl_spec.activation_function_dtypes()
        return [Register(name, dtype, shape) for (dtype, shape), name in zip(shapes, free)]

    @cached_property
    def _control_values(self) -> list[int]:
        pairs = zip(self.ctrl_spec.qdtypes, self.ctrl_spec.cvs)
        return [bit for dtype, cvs in pairs for v in np.ravel(cvs) for bit in dtype.to_bits(int(v))]

    @cached_property
    def signature(self) -> Signature:
        return Signature([*self._control_registers, *self.subbloq.signature])

    def is_symbolic(self) -> bool:
        return self.subbloq.is_symbolic()

    def wire(self, c: Circuit, control: Control, **registers: Qubits) -> None:
        qubits = [q for register in self._control_registers for q in registers.pop(register.name)]
        conditions = [q if value else ~q for q, value in zip(qubits, self._control_values)]
        with c.where(control, *conditions) as flag:
            self.subbloq.wire(c, flag, **registers)

    def sized_counts(self, controlled: int) -> Counts:
        ands = len(self._control_values) + controlled - 1
        flips = 2 * (ands == 0 and not self._control_values[0])
        return tally(*self.subbloq.sized_counts(1).items(), *and_pairs(ands), (X, flips))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.subbloq.sized_work(1) + len(self._control_values) + controlled - 1

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(str(self))
        if reg in self._control_registers:
            return self.ctrl_spec.wire_symbol(self._control_registers.index(reg), reg, idx)
        return self.subbloq.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.subbloq}]"


@frozen(cache_hash=True)
class Segment(Wired):
    """Steps `start` to `stop` of a long circuit."""

    parent: Wired
    start: int
    stop: int

    @cached_property
    def _ops(self) -> Sequence[Op]:
        """Counting needs only these, and not the ports, which take longer to find."""
        return self.parent._ops[self.start : self.stop]

    @cached_property
    def _ports(self) -> tuple[list[int], list[int], list[int]]:
        """The qubits that pass through, that end here, and that begin here."""
        before, after = _first_seen(self._ops), _first_seen(_flipped(reversed(self._ops)))
        return sorted(before & after), sorted(before - after), sorted(after - before)

    @cached_property
    def signature(self) -> Signature:
        sides = {"qubits": Side.THRU, "freed": Side.LEFT, "created": Side.RIGHT}
        return Signature(
            Register(name, QBit(), (len(qubits),), side)
            for (name, side), qubits in zip(sides.items(), self._ports)
            if qubits
        )

    @cached_property
    def circuit(self) -> Circuit:
        through, freed, created = self._ports
        return Circuit(through + freed, self._ops, through + created)

    @cached_property
    def synthesis_error(self) -> SymbolicFloat:
        return summed_error(self.callees)

    def __str__(self) -> str:
        return f"{self.parent}[{self.start}:{self.stop}]"


def _flipped(ops: Iterable[Op]) -> Iterator[Op]:
    return (Op(op.bloq, op.outputs, op.inputs) for op in ops)


def _first_seen(ops: Iterable[Op]) -> set[int]:
    """The qubits that the ops take in without having created them."""
    needed: set[int] = set()
    known: set[int] = set()
    for op in ops:
        needed.update(q for q in op.inputs if q not in known)
        known.update(op.outputs)
    return needed
