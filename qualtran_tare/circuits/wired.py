"""The base of all our bloqs, with the one way to invert, repeat and control them."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

from attrs import astuple, field, frozen
from qualtran import (
    Adjoint,
    Bloq,
    BloqBuilder,
    BloqDocSpec,
    BloqExample,
    Controlled,
    CtrlSpec,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    GateWithRegisters,
    QAny,
    QBit,
    Register,
    Side,
    Signature,
)
from qualtran.bloqs.basic_gates import Rz
from qualtran.bloqs.multiplexers.select_base import SelectOracle
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle
from qualtran.drawing import Circle, Text, TextBox, WireSymbol
from qualtran.resource_counting import QubitCount
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, X
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.interop.callees import gates_of, is_wired
from qualtran_tare.circuits.interop.composite import HasCircuit
from qualtran_tare.circuits.interop.control import control_values
from qualtran_tare.circuits.interop.tracing import control_each_step, is_elementary
from qualtran_tare.circuits.interop.width import most_in_use, steps_of
from qualtran_tare.circuits.saving import register_for_saving
from qualtran_tare.common.checks import has_symbols

_ONE_CONTROL = CtrlSpec()
# A rotation by a multiple of π/4 is spelled out, as a T gate between this many Clifford gates.
AROUND_EXACT_ROTATION = 5
DepthOf = Callable[[Bloq], SymbolicInt]


def forwarded(path: str) -> Any:
    """A property that a wrapper takes from the bloq inside it, such as "subbloq.alpha"."""
    return property(attrgetter(path), doc=f"The same as `{path}`.")


def declared(**widths: str) -> Any:
    """A signature: each register in order, with the attribute that holds its width."""
    return cached_property(
        lambda bloq: Signature.build(**{name: getattr(bloq, own) for name, own in widths.items()})
    )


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


def creating(through: Signature, **created: SymbolicInt) -> Signature:
    """These registers, and then the right-only ones that are not empty."""
    new = [Register(name, QAny(n), side=Side.RIGHT) for name, n in created.items() if n != 0]
    return Signature([*through, *new])


class Wired(HasCircuit):
    """A bloq whose decomposition, call graph, width and error all come from its `wire` method.

    Two kinds of bloq are counted without it. One that is built from sizes has no circuit, and
    gives `sized_counts` and `sized_work`. One whose gates take long to list gives a `summary`.
    In each, `controlled` is 0 or 1, so that it can enter a formula.
    """

    symbols: ClassVar[dict[str, str]] = {}  # What a diagram shows on each register.
    is_own_adjoint = False
    has_named_parts = False  # Whether `breakdown` opens it.

    def __init_subclass__(cls, **kwargs: Any):
        super().__init_subclass__(**kwargs)
        register_for_saving(cls)

    def wire(self, c: Circuit, control: Control, /, *args: Any, **kwargs: Any) -> Qubits | None:
        """Writes the circuit on the left registers' qubits, which arrive by name.

        With a control it must write the same unitary, controlled. It returns the qubits of any
        right-only registers. Those, and left-only ones, come last in the signature.
        """
        raise NotImplementedError

    def is_symbolic(self) -> bool:
        """By default, whether it gives `sized_counts`, and a field or a part has symbols."""
        if type(self).sized_counts is Wired.sized_counts:
            return False
        values = astuple(self, recurse=False)
        return any(v.is_symbolic() if is_wired(v) else has_symbols(v) for v in values)

    def counts_by_formula(self) -> bool:
        """Whether the call graph is `sized_counts`, as it must be where there is no circuit."""
        return self.is_symbolic()

    def sized_counts(self, controlled: int) -> Counts:
        raise NotImplementedError

    def sized_work(self, controlled: int) -> SymbolicInt:
        return 0

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        """Parts whose depths, of any kind, add up to a bound on its own. By default, all."""
        counts = self.sized_counts(controlled)
        rotations = sum(times for part, times in counts.items() if isinstance(part, Rz))
        return tally(*counts.items(), (CX, AROUND_EXACT_ROTATION * rotations))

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
                "Build it from an operator and numbers; call subs on a SymbolicSum."
            )
        registers, size, through = {}, 0, 0
        for register in self.signature.lefts():
            start, size = size, size + register.total_bits()
            registers[register.name] = tuple(range(start, size))
            through += size - start if register.side == Side.THRU else 0
        c = Circuit(range(size), controlled=controlled)
        c.finish(self.wire(c, None, **registers) or (), through)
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
        return self._listed_work()

    def _listed_work(self) -> int:
        c = self.circuit
        return most_in_use(len(c.inputs), steps_of(c)) - max(len(c.inputs), len(c.outputs))

    @property
    def synthesis_error(self) -> SymbolicFloat:
        """A bound on the distance to the ideal unitary: the sum of every rotation's eps."""
        return self.gates.error

    def build_call_graph(self, ssa: Any) -> Counts:
        return dict(self.callees)

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QubitCount):
            return self.signature.n_qubits() + self.work_qubits
        return NotImplemented

    def adjoint(self) -> Bloq:
        return self if self.is_own_adjoint else self._inverse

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
        return Text(self.title, fontsize=8) if reg is None else self.symbol_on(reg, idx)

    @property
    def title(self) -> str:
        """What a diagram writes above it: its name, unless a box says that already."""
        return "" if str(self) in self.symbols.values() else str(self)

    def symbol_on(self, reg: Register, idx: tuple[int, ...]) -> WireSymbol:
        return TextBox(self.symbols.get(reg.name, reg.name))

    def __str__(self) -> str:
        return type(self).__name__


class WiredPrepare(Wired, PrepareOracle):
    """A PREPARE for Qualtran. It takes zero to a state on all its registers, with no junk."""

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return tuple(self.signature)


class WiredSelect(Wired, SelectOracle):
    """A SELECT for Qualtran. It acts on `system` as its other registers say."""

    control_registers = ()

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        return tuple(register for register in self.signature if register.name != "system")

    @property
    def target_registers(self) -> tuple[Register, ...]:
        return tuple(register for register in self.signature if register.name == "system")


@frozen(cache_hash=True)
class Inverse(Wired):
    """The adjoint of one of our bloqs."""

    subbloq: Wired

    is_symbolic = forwarded("subbloq.is_symbolic")
    counts_by_formula = forwarded("subbloq.counts_by_formula")

    @cached_property
    def signature(self) -> Signature:
        return self.subbloq.signature.adjoint()

    @cached_property
    def circuit(self) -> Circuit:
        return self.subbloq.circuit.adjoint()

    @cached_property
    def callees(self) -> Counts:
        return tally(*((bloq.adjoint(), times) for bloq, times in self.subbloq.callees.items()))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        path = self.subbloq.sized_path(controlled, depth_of)
        return tally(*((part.adjoint(), times) for part, times in path.items()))

    def summary(self, controlled: int) -> Summary | None:
        summary = self.subbloq.summary(controlled)
        return summary and summary._replace(gates=self.gates)

    @cached_property
    def gates(self) -> Gates:
        return self.subbloq.gates.adjoint()

    @cached_property
    def work_qubits(self) -> SymbolicInt:
        if self.signature.thru_registers_only or self.counts_by_formula():
            return self.subbloq.work_qubits
        return self._listed_work()  # Erasing a register takes fewer than writing it.

    def adjoint(self) -> Bloq:
        return self.subbloq

    def with_controls(self, ctrl_spec: CtrlSpec) -> Bloq:
        return Inverse(self.subbloq.with_controls(ctrl_spec))

    @property
    def title(self) -> str:
        return self.subbloq.title and f"{self.subbloq.title}†"

    def symbol_on(self, reg: Register, idx: tuple[int, ...]) -> WireSymbol:
        return self.subbloq.wire_symbol(reg.adjoint(), idx).adjoint()

    def __str__(self) -> str:
        return f"{self.subbloq}†"


@frozen(cache_hash=True)
class Repeat(Wired):
    """`subbloq`, `times` times. Unlike Qualtran's `Power` it decomposes into halves, so a million
    steps take twenty levels."""

    subbloq: Wired
    times: int = field(converter=int)

    signature = forwarded("subbloq.signature")
    symbol_on = forwarded("subbloq.wire_symbol")

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> None:
        half = Repeat(self.subbloq, self.times // 2) if self.times > 3 else self.subbloq
        steps = [half, half] if self.times > 1 else []
        if self.times % 2:
            steps.append(self.subbloq)
        for step in steps:
            c.add(step, control, **registers)

    def __str__(self) -> str:
        return f"{self.subbloq}^{self.times}"


@frozen(cache_hash=True)
class WithControls(Wired):
    """One of our bloqs under any controls: Ands reduce them to the one that `wire` takes."""

    subbloq: Wired
    ctrl_spec: CtrlSpec

    title = forwarded("subbloq.title")  # The controls are drawn.
    is_own_adjoint = forwarded("subbloq.is_own_adjoint")
    counts_by_formula = forwarded("subbloq.counts_by_formula")

    def __attrs_post_init__(self) -> None:
        if self.ctrl_spec.is_symbolic() or self.ctrl_spec.num_cbits:
            raise ValueError(f"{self.ctrl_spec} cannot control {self.subbloq}. Use actual qubits.")
        self.subbloq.check_controllable()

    @cached_property
    def _values(self) -> list[int]:
        return control_values(self.ctrl_spec)

    @cached_property
    def _control_registers(self) -> list[Register]:
        taken = {register.name for register in self.subbloq.signature}
        names = (f"ctrl{k}" if k else "ctrl" for k in count(self.ctrl_spec.num_ctrl_reg > 1))
        free = (name for name in names if name not in taken)
        shapes = self.ctrl_spec.activation_function_dtypes()
        return [Register(name, dtype, shape) for (dtype, shape), name in zip(shapes, free)]

    @cached_property
    def signature(self) -> Signature:
        return Signature([*self._control_registers, *self.subbloq.signature])

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> Qubits | None:
        qubits = [q for register in self._control_registers for q in registers.pop(register.name)]
        conditions = [q if value else ~q for q, value in zip(qubits, self._values)]
        with c.where(control, *conditions) as flag:
            return self.subbloq.wire(c, flag, **registers)

    def sized_counts(self, controlled: int) -> Counts:
        return self._around(self.subbloq.sized_counts(1), controlled)

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        return self._around(self.subbloq.sized_path(1, depth_of), controlled)

    def _around(self, inner: Counts, controlled: int) -> Counts:
        ands = len(self._values) + controlled - 1
        flips = 2 if ands == 0 and not self._values[0] else 0
        return tally(*inner.items(), *and_pairs(ands), (X, flips))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.subbloq.sized_work(1) + len(self._values) + controlled - 1

    def summary(self, controlled: int) -> Summary | None:
        if (inner := self.subbloq.summary(1)) is None:
            return None
        ands = len(self._values) + controlled - 1
        return Summary(inner.gates + Gates(ands=ands), inner.work + ands, inner.length)

    def symbol_on(self, reg: Register, idx: tuple[int, ...]) -> WireSymbol:
        if reg in self._control_registers:
            return self.ctrl_spec.wire_symbol(self._control_registers.index(reg), reg, idx)
        return self.subbloq.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.subbloq}]"


@frozen(cache_hash=True)
class ControlledPart(Wired):
    """Any bloq under one control: its own controlled form if it has one, or else gate by gate."""

    subbloq: Bloq

    def __attrs_post_init__(self) -> None:
        if not self.subbloq.signature.thru_registers_only:
            raise ValueError(
                f"{self.subbloq} creates or discards registers, so it has no controlled form. "
                "Use a part that gives back the registers that it takes."
            )
        try:
            _ = self.circuit  # Refuses now, before anyone has a count of it.
        except (DecomposeNotImplementedError, DecomposeTypeError) as problem:
            raise ValueError(
                f"{self.subbloq} has no controlled form, because it does not decompose into "
                "gates. Give it a decomposition, or a get_ctrl_system of its own."
            ) from problem

    @cached_property
    def signature(self) -> Signature:
        name = "ctrl"
        while name in [register.name for register in self.subbloq.signature]:
            name += "_"
        return Signature([Register(name, QBit()), *self.subbloq.signature])

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> None:
        own_control, *qubits = (q for register in registers.values() for q in register)
        with c.where(control, own_control) as flag:
            assert flag is not None
            if (own_form := _own_controlled_form(self.subbloq)) is not None:
                c.apply(own_form, [flag, *qubits])
            else:
                control_each_step(c, flag, self.subbloq, qubits)

    def symbol_on(self, reg: Register, idx: tuple[int, ...]) -> WireSymbol:
        return Circle() if reg == self.signature[0] else self.subbloq.wire_symbol(reg, idx)

    def __str__(self) -> str:
        return f"C[{self.subbloq}]"


def _own_controlled_form(bloq: Bloq) -> Bloq | None:
    """The form that a bloq's author wrote, with the control first."""
    generic = (Bloq, GateWithRegisters, Adjoint, Controlled)
    author = next(cls for cls in type(bloq).__mro__ if "get_ctrl_system" in vars(cls))
    if author in generic or is_elementary(bloq):
        return None
    form, add_controlled = bloq.get_ctrl_system(CtrlSpec())
    if isinstance(form, Controlled):
        return None
    control = Register("part_control", QBit())
    bb, soqs = BloqBuilder.from_signature(Signature([control, *bloq.signature]))
    (flag,), results = add_controlled(bb, [soqs.pop(control.name)], soqs)
    names = [register.name for register in bloq.signature]
    return bb.finalize(part_control=flag, **dict(zip(names, results)))


def controlled(bloq: Bloq) -> Bloq:
    """Any bloq under one control, which comes first in the signature."""
    return bloq.with_controls(_ONE_CONTROL) if is_wired(bloq) else ControlledPart(bloq)


def controlled_if(bloq: Bloq, is_controlled: int) -> Bloq:
    return controlled(bloq) if is_controlled else bloq


def doc_spec(*examples: BloqExample) -> BloqDocSpec:
    """The documentation of a public bloq, which is the class that its examples return."""
    cls = examples[0].bloq_cls
    line = f"from qualtran_tare import {cls.__name__}"
    return BloqDocSpec(bloq_cls=cls, import_line=line, examples=examples)
