"""SELECT of a `Grouped` encoding: one unary iteration over its terms, cliques and TARE groups."""

import cmath
import math
from functools import cached_property
from itertools import accumulate

from attrs import field, frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.bloqs.restore import Restore
from qualtran_tare.bloqs.tare import Tare
from qualtran_tare.bloqs.u_anti import UAnti
from qualtran_tare.paulis.strings import IDENTITY, parse
from qualtran_tare.planning.prices import DEFAULT_ROTATION_EPS
from qualtran_tare.wiring import sizes
from qualtran_tare.wiring.circuit import Circuit, Control, Qubits
from qualtran_tare.wiring.counts import Counts, controlled_if, tally
from qualtran_tare.wiring.selection import select_paulis
from qualtran_tare.wiring.wired import Wired


@frozen(cache_hash=True, kw_only=True)
class Select(Wired):
    """Applies the unit whose label the register holds, at weight one.

    Args:
        strings: The Pauli strings of all units, one unit after another. None for sizes alone.
        coefficients: One for each string. Only phases, and ratios within a unit, matter.
        kinds: For each unit, "term", "clique" or "tare".
        lengths: For each unit, its number of strings.
        labels: For each unit, a bit string. Bits that tell no two labels apart are ignored.
        phase: A global phase, in radians.
        sized_unit: Without data, the clique or TARE group that stands for every unit.
    """

    strings: tuple[str, ...] | None = field(default=None, converter=sizes.strings_field)
    coefficients: tuple[complex, ...] = field(default=(), converter=sizes.complex_field)
    kinds: tuple[str, ...] | None = field(default=None, converter=sizes.strings_field)
    lengths: tuple[int, ...] | None = field(default=None, converter=sizes.ints_field)
    labels: tuple[str, ...] | None = field(default=None, converter=sizes.strings_field)
    phase: float = 0.0
    sized_unit: Wired | None = None
    n_units: SymbolicInt
    label_bitsize: SymbolicInt
    inner_bitsize: SymbolicInt
    system_bitsize: SymbolicInt
    one_hot_bits: int = 0
    self_inverse: bool = field(default=False, converter=bool)
    rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS

    symbols = {"label": "In", "inner": "TARE", "system": "Select"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            label=self.label_bitsize, inner=self.inner_bitsize, system=self.system_bitsize
        )

    def is_symbolic(self) -> bool:
        return self.strings is None

    def wire(
        self, c: Circuit, control: Control, system: Qubits, label: Qubits = (), inner: Qubits = ()
    ) -> None:
        assert self.strings and self.kinds and self.lengths and self.labels
        c.phase(self.phase, control, self.rotation_eps)
        starts = [0, *accumulate(self.lengths)]
        paulis = [
            parse(self.strings[start]) if kind == "term" else IDENTITY
            for kind, start in zip(self.kinds, starts)
        ]
        leaves = select_paulis(c, control, label, system, self.labels, paulis, self.one_hot_bits)
        for leaf, flag in leaves:
            kind, span = self.kinds[leaf.item], slice(*starts[leaf.item : leaf.item + 2])
            strings, coefficients = self.strings[span], self.coefficients[span]
            phase = cmath.phase(coefficients[0]) if kind == "term" else 0
            c.phase(phase - leaf.quarter_turns * math.pi / 2, flag, self.rotation_eps)
            if kind == "clique":
                amplitudes = [coefficient.real for coefficient in coefficients]
                c.add(UAnti(strings, amplitudes, "tree", self.rotation_eps), system, control=flag)
            elif kind == "tare":
                tare = Tare.from_operator(
                    list(zip(strings, coefficients)),
                    u_anti="tree",
                    self_inverse=self.self_inverse,
                    rotation_eps=self.rotation_eps,
                )
                c.add(tare, system, inner[: tare.ancilla_bitsize], control=flag)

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
