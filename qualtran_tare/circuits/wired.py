"""The base of all our bloqs, with the one way to control and invert them."""

from collections import Counter
from functools import cached_property
from itertools import count
from typing import Any, ClassVar, NamedTuple

import numpy as np
from attrs import frozen
from qualtran import Bloq, BloqBuilder, CtrlSpec, DecomposeTypeError, Register, Signature
from qualtran.drawing import Text, TextBox, WireSymbol
from qualtran.resource_counting import QubitCount
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits, X
from qualtran_tare.circuits.composite import add_circuit, by_register
from qualtran_tare.circuits.parts import GateTally, foreign_gates, foreign_work
from qualtran_tare.circuits.saving import register_for_saving
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.tally import Gates


def gates_of(bloq: Bloq) -> Gates:
    """The T gates, Ands and rotations of any bloq."""
    return bloq.gates if is_wired(bloq) else foreign_gates(bloq)


def work_of(bloq: Bloq) -> SymbolicInt:
    """The most qubits that any bloq has in use at once, beyond those of its signature."""
    return bloq.work_qubits if is_wired(bloq) else foreign_work(bloq)


def is_wired(bloq: Bloq) -> bool:
    """The same as `isinstance`, which is slow for an abstract class."""
    return Wired in type(bloq).__mro__


class Summary(NamedTuple):
    """What a bloq knows of its circuit before it lists the gates.

    Attributes:
        gates: Its T gates, Ands and rotations.
        work: Its work qubits.
        length: Roughly how many gates it has in all, Clifford gates included.
    """

    gates: Gates
    work: int
    length: int


class Wired(Bloq):
    """A bloq whose decomposition, call graph, width and error all come from its `wire` method.

    Two kinds of bloq are counted without it. One that is built from sizes has no circuit, and
    gives `sized_counts` and `sized_work`. One whose gates take long to list gives a `summary`.
    In each, `controlled` is 0 or 1, so that it can enter a formula.
    """

    symbols: ClassVar[dict[str, str]] = {}  # What a diagram shows on each register.

    def __init_subclass__(cls, **kwargs: Any):
        super().__init_subclass__(**kwargs)
        register_for_saving(cls)

    def wire(self, c: Circuit, control: Control, /, *args: Any, **kwargs: Any) -> Qubits | None:
        """Writes the circuit on the left registers' qubits, which arrive by name.

        With a control it must write the same unitary, controlled. It returns the qubits of any
        right-only registers, which come last in the signature.
        """
        raise NotImplementedError

    def is_symbolic(self) -> bool:
        return False

    def counts_by_formula(self) -> bool:
        """Whether the call graph is `sized_counts`, as it must be where there is no circuit."""
        return self.is_symbolic()

    def sized_counts(self, controlled: int) -> Counts:
        raise NotImplementedError

    def sized_work(self, controlled: int) -> SymbolicInt:
        return 0

    def summary(self, controlled: int) -> Summary | None:
        return None

    def check_controllable(self) -> None:
        """Raises if `wire` cannot take a control."""
        if not self.signature.thru_registers_only:
            raise ValueError(
                f"{self} creates or discards registers, so it has no controlled form. Control "
                "what stands between it and its adjoint, or the whole encoding."
            )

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
        if self.counts_by_formula():
            return self.sized_counts(controlled=0)
        return dict(Counter(op.bloq for op in self.circuit.ops))

    @cached_property
    def gates(self) -> Gates:
        if summary := self.summary(controlled=0):
            return summary.gates
        parts = [(gates_of(bloq), times) for bloq, times in self.callees.items()]
        snapped = 0.0 if self.counts_by_formula() else self.circuit.snapped
        return Gates.total([*parts, (Gates(snapped=snapped), 1)])

    @cached_property
    def work_qubits(self) -> SymbolicInt:
        """The most qubits in use at once, beyond those of the signature."""
        if summary := self.summary(controlled=0):
            return summary.work
        if self.counts_by_formula():
            return self.sized_work(controlled=0)
        live = peak = len(self.circuit.inputs)
        for bloq, inputs, outputs in self.circuit.ops:
            growth = len(outputs) - len(inputs)
            peak = max(peak, live + max(growth, 0) + work_of(bloq))
            live += growth
        return peak - max(live, len(self.circuit.inputs))

    @property
    def synthesis_error(self) -> SymbolicFloat:
        """A bound on the distance to the ideal unitary: the sum of every rotation's eps."""
        return self.gates.error

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        return add_circuit(bb, self.circuit, self.signature, soqs)

    def decompose_bloq(self) -> Any:
        _ = self.circuit  # A builder would fail on symbolic sizes with a less helpful error.
        return super().decompose_bloq()

    def build_call_graph(self, ssa: Any) -> Counts:
        return dict(self.callees)

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QubitCount):
            return self.signature.n_qubits() + self.work_qubits
        if isinstance(cost_key, GateTally):
            return self.gates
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
        forward = self.subbloq.circuit
        ops = [op.adjoint() for op in reversed(forward.ops)]
        return Circuit(forward.outputs, ops, forward.inputs)

    @cached_property
    def callees(self) -> Counts:
        return tally(*((bloq.adjoint(), times) for bloq, times in self.subbloq.callees.items()))

    def counts_by_formula(self) -> bool:
        return self.subbloq.counts_by_formula()

    def summary(self, controlled: int) -> Summary | None:
        summary = self.subbloq.summary(controlled)
        return summary and summary._replace(gates=self.gates)

    @cached_property
    def gates(self) -> Gates:
        return self.subbloq.gates.adjoint()

    @cached_property
    def work_qubits(self) -> SymbolicInt:
        return self.subbloq.work_qubits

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
        self.subbloq.check_controllable()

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

    def counts_by_formula(self) -> bool:
        return self.subbloq.counts_by_formula()

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> Qubits | None:
        qubits = [q for register in self._control_registers for q in registers.pop(register.name)]
        conditions = [q if value else ~q for q, value in zip(qubits, self._control_values)]
        with c.where(control, *conditions) as flag:
            return self.subbloq.wire(c, flag, **registers)

    def sized_counts(self, controlled: int) -> Counts:
        ands = len(self._control_values) + controlled - 1
        flips = 2 if ands == 0 and not self._control_values[0] else 0
        return tally(*self.subbloq.sized_counts(1).items(), *and_pairs(ands), (X, flips))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.subbloq.sized_work(1) + len(self._control_values) + controlled - 1

    def summary(self, controlled: int) -> Summary | None:
        if (inner := self.subbloq.summary(1)) is None:
            return None
        ands = len(self._control_values) + controlled - 1
        return Summary(inner.gates + Gates(ands=ands), inner.work + ands, inner.length)

    def wire_symbol(self, reg: Register | None, idx: tuple[int, ...] = ()) -> WireSymbol:
        if reg is None:
            return Text(str(self))
        if reg in self._control_registers:
            return self.ctrl_spec.wire_symbol(self._control_registers.index(reg), reg, idx)
        return self.subbloq.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.subbloq}]"
