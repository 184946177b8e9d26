"""SELECT of a `Grouped` encoding: one multiplexer over its terms, cliques and TARE groups."""

import cmath
from collections.abc import Sequence

from attrs import frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.oracles import WiredSelect
from qualtran_tare.circuits.sizes import Counts, tally
from qualtran_tare.circuits.tally import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.encoding.problem import Term
from qualtran_tare.primitives.multiplexer import Multiplexer
from qualtran_tare.primitives.part_list import packed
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

    symbols = {"label": "In", "inner": "TARE", "system": "Select"}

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
        return cls(
            units=multiplexer,
            phase=phase,
            n_units=len(units),
            label_bitsize=len(labels[0]),
            inner_bitsize=inner,
            system_bitsize=n,
            rotation_eps=rotation_eps,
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

    def sized_work(self, controlled: int) -> SymbolicInt:
        unit = self._sized_parts(controlled)[1]
        flags = sizes.not_negative(self.label_bitsize - 1 + controlled)
        return flags + (unit.work_qubits if unit else 0)


def _part(kind: str, terms: Sequence[Term], self_inverse: bool, eps: float) -> Wired:
    if kind == "tare":
        return Tare.from_operator(terms, u_anti="tree", self_inverse=self_inverse, rotation_eps=eps)
    return UAnti([string for string, _ in terms], [c.real for _, c in terms], "tree", eps)
