"""SELECT of a `Grouped` encoding: one multiplexer over its terms, cliques and TARE groups."""

import cmath
from collections.abc import Sequence

from attrs import frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import DepthOf, Wired, WiredSelect, controlled_if, declared
from qualtran_tare.common.checks import check_choice, check_size, has_symbols
from qualtran_tare.encoding.problem import Term
from qualtran_tare.grouped.plan import GroupPlan, OneHotPlan
from qualtran_tare.primitives.multiplexer import Multiplexer, packed
from qualtran_tare.primitives.table import Table
from qualtran_tare.tare.restore import Restore
from qualtran_tare.tare.tare import Tare
from qualtran_tare.tare.u_anti import UAnti


@frozen(cache_hash=True, kw_only=True)
class Select(WiredSelect):
    """Applies the unit whose label the register holds, at weight one.

    Args:
        units: A multiplexer, which holds each clique and TARE group, or a table of single terms.
            None for sizes alone.
        phase: A global phase, in radians.
        sized_unit: Without data, the clique or TARE group that stands for every unit.
    """

    units: Multiplexer | Table | None = None
    phase: float = 0.0
    sized_unit: Wired | None = None
    n_units: SymbolicInt
    label_bitsize: SymbolicInt
    inner_bitsize: SymbolicInt
    system_bitsize: SymbolicInt
    rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS

    signature = declared(label="label_bitsize", inner="inner_bitsize", system="system_bitsize")
    symbols = {"label": "In", "inner": "TARE", "system": "Select"}

    @classmethod
    def from_plan(cls, plan: GroupPlan) -> "Select":
        labels, units = plan.labelled_units(plan.select_column_bits)
        if plan.select_column_bits:
            table = Table(
                labels=labels,
                strings=[unit.terms[0][0] for unit in units],
                quarter_turns=[unit.quarter_turns for unit in units],
                column_bits=plan.select_column_bits,
                batches=plan.select_batches,
            )
            return cls._of(table, plan.selection.n_units, plan.problem.phase, plan.rotation_eps)
        return cls.from_units(
            [(unit.kind, unit.terms) for unit in units],
            labels,
            phase=plan.problem.phase,
            one_hot_bits=plan.index_bits if isinstance(plan, OneHotPlan) else 0,
            self_inverse=plan.problem.self_inverse,
            rotation_eps=plan.rotation_eps,
        )

    @classmethod
    def from_units(
        cls,
        units: Sequence[tuple[str, Sequence[Term]]],
        labels: Sequence[str],
        *,
        phase: float,
        one_hot_bits: int,
        self_inverse: bool,
        rotation_eps: float,
    ) -> "Select":
        """Each unit is its kind, "term", "clique" or "tare", and its terms."""
        n = len(units[0][1][0][0])
        parts = {
            k: _part(kind, terms, self_inverse, rotation_eps)
            for k, (kind, terms) in enumerate(units)
            if kind != "term"
        }
        singles = [terms[0] if kind == "term" else ("I" * n, 1) for kind, terms in units]
        inner = max((part.signature.n_qubits() - n for part in parts.values()), default=0)
        multiplexer = Multiplexer(
            labels=labels,
            strings=[string for string, _ in singles],
            phases=[cmath.phase(coefficient) for _, coefficient in singles],
            parts=packed(list(parts.values())),
            part_places=list(parts),
            inner_bitsize=inner,
            one_hot_bits=one_hot_bits,
            rotation_eps=rotation_eps,
        )
        return cls._of(multiplexer, len(units), phase, rotation_eps)

    @classmethod
    def _of(cls, units: Multiplexer | Table, n_units: int, phase: float, eps: float) -> "Select":
        widths = {register.name: register.bitsize for register in units.signature}
        return cls(
            units=units,
            phase=phase,
            n_units=n_units,
            label_bitsize=widths.get("label", 0),
            inner_bitsize=widths.get("inner", 0),
            system_bitsize=widths["system"],
            rotation_eps=eps,
        )

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        n: SymbolicInt,
        size: SymbolicInt,
        groups: str,
        eps: SymbolicFloat,
        self_inverse: bool,
    ) -> "Select":
        check_choice(groups, "groups", ("equal", "cliques", "tare"))
        for value, name in ((m, "m"), (n, "n"), (size, "group_size")):
            check_size(value, name)
        if groups == "equal" and not has_symbols(size) and size.bit_count() != 1:
            raise ValueError(
                f"group_size={size} is not allowed for equal groups. Give a power of two."
            )
        unit: Wired | None = None
        if groups == "cliques":
            unit = UAnti.from_sizes(size, n, "tree", eps)
        elif groups == "tare":
            unit = Tare.from_sizes(size, n, "binary", eps, u_anti="tree", self_inverse=self_inverse)
        count = sizes.ceil_div(m, size)
        return cls(
            sized_unit=unit,
            n_units=m if unit is None else count,
            label_bitsize=sizes.ceil_log2(count) + (sizes.ceil_log2(size) if unit is None else 0),
            inner_bitsize=unit.ancilla_bitsize if isinstance(unit, Tare) else 0,
            system_bitsize=n,
            rotation_eps=eps,
        )

    @property
    def has_named_parts(self) -> bool:  # type: ignore[override]
        return self.sized_unit is not None or getattr(self.units, "parts", None) is not None

    @property
    def is_hermitian(self) -> bool:
        """Whether the block of each unit is."""
        return not self.phase and (self.units is None or self.units.is_hermitian)

    def is_symbolic(self) -> bool:
        return self.units is None

    def wire(
        self, c: Circuit, control: Control, system: Qubits, label: Qubits = (), inner: Qubits = ()
    ) -> None:
        c.phase(self.phase, control, self.rotation_eps)
        c.add(self.units, label=label, inner=inner, system=system, control=control)

    def _sized_parts(self, controlled: int) -> tuple[Wired, Wired | None]:
        iteration = Restore.from_sizes(self.n_units, self.system_bitsize)
        unit = self.sized_unit and controlled_if(self.sized_unit, controlled or self.n_units != 1)
        return controlled_if(iteration, controlled), unit

    def sized_counts(self, controlled: int) -> Counts:
        iteration, unit = self._sized_parts(controlled)
        return tally(*iteration.callees.items(), *([(unit, self.n_units)] if unit else []))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        iteration, unit = self._sized_parts(controlled)
        return tally((iteration, 1), *([(unit, self.n_units)] if unit else []))

    def sized_work(self, controlled: int) -> SymbolicInt:
        unit = self._sized_parts(controlled)[1]
        flags = sizes.not_negative(self.label_bitsize - 1 + controlled)
        return flags + (unit.work_qubits if unit else 0)


def _part(kind: str, terms: Sequence[Term], self_inverse: bool, eps: float) -> Wired:
    if kind == "tare":
        return Tare.from_operator(terms, u_anti="tree", self_inverse=self_inverse, rotation_eps=eps)
    return UAnti([string for string, _ in terms], [c.real for _, c in terms], "tree", eps)
