r"""Tag-And-Restore Encoding: a block encoding of up to $2n+1$ Pauli strings on $n$ qubits."""

import cmath
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy
from attrs import field, frozen
from qualtran import Bloq, BloqBuilder, CompositeBloq, QBit, Register, Signature, bloq_example
from qualtran.bloqs.bookkeeping import Partition
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, H, Qubits, X
from qualtran_tare.circuits.converters import as_alpha, as_eps
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.interop.tracing import check_bloq
from qualtran_tare.circuits.interop.width import work_of
from qualtran_tare.circuits.sized_circuit import SizedCircuit
from qualtran_tare.circuits.wired import (
    DepthOf,
    Wired,
    controlled,
    controlled_if,
    doc_spec,
    forwarded,
)
from qualtran_tare.common.bits import bits
from qualtran_tare.common.checks import check_flag
from qualtran_tare.encoding.encoding import OperatorEncoding
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.families import family_name
from qualtran_tare.operators.pauli_sum import check_hermitian
from qualtran_tare.operators.strings import parse, product_phase, set_bits
from qualtran_tare.operators.symbolic_sum import symbolic
from qualtran_tare.tare import parts as tare_parts
from qualtran_tare.tare.labels import EXTRA_ONE_HOT_LEVELS
from qualtran_tare.tare.plan import Options, plan_tare
from qualtran_tare.tare.restore import Restore
from qualtran_tare.tare.tag import Tag
from qualtran_tare.tare.tags import syndrome
from qualtran_tare.tare.u_anti import UAnti
from qualtran_tare.tare.w_binary import WWeighted
from qualtran_tare.tare.w_one_hot import OneHotW, Seed, WWeightedOneHot


@frozen(cache_hash=True)
class Tare(OperatorEncoding):
    r"""Block-encodes $A = \sum_k a_k P_k$ by tagging anti-commuting strings and restoring them.

    UAnti applies a sum of anti-commuting strings $R_k$. Tag and its adjoint write the label
    $c_k$ of each into the ancillas, Restore turns $R_k$ into $P_k$ with the phase of $a_k$, and
    $W^\dagger$ sums over the labels. Build one with `from_operator` or `from_sizes`.

    ```
    ancilla |0⟩ ──┤     ├───────────┤      ├──┤         ├──┤ W† ├── ⟨0|
                  │ Tag │           │ Tag† │  │ Restore │
    system      ──┤     ├─┤ UAnti ├─┤      ├──┤         ├──────────
    ```

    Args:
        tag: Applies the tags $S_i$, each of which reads one bit of a string's label.
        u_anti: Applies $\sum_k |a_k| R_k$ over its norm, which is unitary.
        restore: Where the ancillas hold $c_k$, turns $R_k$ into $P_k$ with the phase of $a_k$.
        w: The bloq that prepares the superposition of labels. Any Qualtran bloq can be this.
        alpha: The block is $A/\alpha$.
        label_shift: A bit string. The tags write each label XOR this, and X gates correct it.
        self_inverse: Whether to make $U^2 = I$, with one more ancilla, as a walk needs.
        note: What `block_encode` adds to `construction` about its choice.

    Registers:
        system: The $n$ qubits that the operator acts on. Qubit 0 is the most significant.
        ancilla: The label, after the extra qubit of a self-inverse encoding.

    References:
        Schillo, Sturm and Quay, the TARE paper. Theorems 1 and 2, and figure 2.
    """

    tag: Tag
    u_anti: UAnti
    restore: Restore
    w: Bloq
    alpha: SymbolicFloat
    label_shift: str = "0"
    self_inverse: bool = field(default=False, converter=bool)
    note: str = ""

    symbols = {"system": "A", "ancilla": "TARE"}
    system_bitsize = forwarded("u_anti.system_bitsize")
    is_symbolic = forwarded("u_anti.is_symbolic")

    def __attrs_post_init__(self) -> None:
        widths = {"system": self.restore.system_bitsize, "ancilla": self.restore.ancilla_bitsize}
        check_bloq(self.w, "w must be a bloq")
        as_alpha(self.alpha)
        found = [
            (part, r.name, r.bitsize) for part in (self.tag, self.u_anti) for r in part.signature
        ]
        found.append((self.w, "ancilla", self.w.signature.n_qubits()))
        for part, name, size in found:
            if size != widths.get(name):
                raise ValueError(
                    f"{part} has {size} {name} qubits, but Restore has {widths}. "
                    "Give parts of one width, or use Tare.from_operator."
                )
        if not self.w.signature.thru_registers_only:
            raise ValueError(f"w={self.w} creates or discards registers. Give a unitary bloq.")

    @classmethod
    def from_operator(
        cls,
        operator: Any,
        *,
        labels: str | int | Sequence[int] = "binary",
        family: str | Sequence[str] = "jordan_wigner",
        u_anti: str = "cascade",
        w: str = "uniform",
        tags: str | Sequence[str] = "min_weight",
        assignment: str = "in_order",
        ancilla_bitsize: int | None = None,
        self_inverse: bool = False,
        rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS,
    ) -> "Tare":
        """Encodes an operator of at most 2n+1 terms. Every default is the paper's choice.

        Args:
            operator: A `PauliSum`, or anything that `PauliSum.from_operator` takes. With symbols,
                as in a `SymbolicSum`, the result has cost formulas and no circuit.
            labels: "binary", "one_hot", the most ancillas to use, or one integer for each term.
            family: "jordan_wigner", "ternary_tree", "matched" (which reuses the operator's own
                anti-commuting terms), or the strings R_k themselves.
            u_anti: "cascade", or "tree": logarithmic rotation depth, and no rotation to merge
                equal weights. With one-hot labels, W and Tag become trees too.
            w: "uniform", or "weighted": alpha near the sum of |coefficients|, and no rotation in
                W. With binary labels it takes up to 4 more ancillas.
            tags: "min_weight", "closed_form", "joint" (optimised together for depth), or the
                strings S_i themselves.
            assignment: "in_order", or "optimized": terms go to the strings that make T_k light,
                of the first m + 512 in a family that is not your own.
            ancilla_bitsize: The width of your own labels, by default the least that holds them.
            self_inverse: Make U² = I, as a qubitization walk needs. For Hermitian operators.
            rotation_eps: The synthesis error of each rotation.
        """
        check_flag(self_inverse, "self_inverse")
        options = Options(labels, family, u_anti, w, tags, assignment, ancilla_bitsize)
        eps = as_eps(rotation_eps)
        if (formula := symbolic(operator)) is not None:
            parts, alpha, shift = tare_parts.from_symbols(formula, options, eps, self_inverse)
            return cls(*parts, alpha, f"{shift:b}", self_inverse)
        h = as_pauli_sum(operator)
        if self_inverse:
            check_hermitian(h)
        plan = plan_tare(h, options)
        parts = tare_parts.from_plan(plan, h.n_qubits, u_anti, eps)
        return cls(*parts, plan.alpha, f"{plan.shift:b}", self_inverse).standing_for(h)

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        n: SymbolicInt,
        labels: str | int = "binary",
        rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS,
        *,
        u_anti: str = "cascade",
        w: str = "uniform",
        self_inverse: bool = False,
        alpha: SymbolicFloat | None = None,
    ) -> "Tare":
        """An encoding of m generic real terms on n qubits, with costs and no circuit.

        Sizes are integers or sympy expressions; formulas hold from m = 3 up. The T count is exact
        for one-hot labels, and bounds W's share otherwise. Cliffords and qubits are upper bounds.
        So are its depths, for any weights, with the default family.
        `alpha` depends on the coefficients, and is the symbol `alpha` unless you give it.

        With `family="matched"`, the m terms have only s labels, and the bounds for m can fail.
        Those for s hold for the qubits, and for the T count with 2(m − s) more rotations.
        """
        check_flag(self_inverse, "self_inverse")
        parts = tare_parts.from_sizes(m, n, labels, u_anti, w, as_eps(rotation_eps))
        return cls(*parts, as_alpha(alpha), self_inverse=self_inverse)

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.restore.ancilla_bitsize + int(self.self_inverse)

    @property
    def coefficient_error(self) -> float:
        """Zero: a `Tare` changes no coefficient, so all of `epsilon` is from its rotations."""
        return 0

    @cached_property
    def is_hermitian(self) -> bool:
        if self.self_inverse or self.is_symbolic():
            return self.self_inverse
        for z, restore, member in zip(self.restore_phases, self.restore_strings, self.family):
            phase_of_term = z * 1j ** product_phase(parse(restore), parse(member))
            if abs(phase_of_term.imag) > 1e-12:
                return False
        return isinstance(self.w, Wired)

    @property
    def construction(self) -> str:
        """What was built, in words."""
        restore = self.restore
        in_blocks = "one-hot" if restore.one_hot_bits == restore.ancilla_bitsize else "block"
        kind = "binary" if restore.one_hot_bits == 0 else in_blocks
        weighted = isinstance(self.w, (WWeighted, WWeightedOneHot))
        parts = [f"{kind} labels of width {restore.ancilla_bitsize}", f"{self.u_anti.method} UAnti"]
        parts.append("weighted W" if weighted else "uniform W")
        if restore.n_terms != self.u_anti.n_terms:
            parts.append("matched family")
        elif self.u_anti.strings is not None:
            parts.append(f"{family_name(self.u_anti.strings)} family")
        return ", ".join(["TARE", *parts]) + self.note

    @property
    def family(self) -> tuple[str, ...]:
        """R_k, for each term of the operator."""
        return self._data(self.u_anti.strings)

    @property
    def tags(self) -> tuple[str, ...]:
        """S_i, for each ancilla, the most significant first."""
        return self._data(self.tag.strings)

    @cached_property
    def labels(self) -> tuple[int, ...]:
        """c_k, for each term. Matched terms share one."""
        tags = [parse(tag) for tag in self.tags]
        return tuple(syndrome(parse(r), tags) ^ int(self.label_shift, 2) for r in self.family)

    @property
    def restore_strings(self) -> tuple[str, ...]:
        """T_k, for each term."""
        return self._by_term(self.restore.strings)

    @property
    def restore_phases(self) -> tuple[complex, ...]:
        """For each term, the z with z·T_k·R_k = (a_k/|a_k|)·P_k. A matched term has T_k = I."""
        signs = [-1 if u < 0 else 1 for u in self._data(self.u_anti.amplitudes)]
        phases = self._by_term(self.restore.phases)
        return tuple(sign * cmath.exp(1j * phase) for sign, phase in zip(signs, phases))

    def _by_term(self, values: tuple[Any, ...] | None) -> tuple[Any, ...]:
        by_label = dict(zip(self._data(self.restore.labels), self._data(values)))
        return tuple(by_label[bits(label, self.restore.ancilla_bitsize)] for label in self.labels)

    def _data(self, values: tuple[Any, ...] | None) -> tuple[Any, ...]:
        if values is None:
            raise ValueError("This Tare was built from sizes. Use from_operator to see strings.")
        return values

    def check_controllable(self) -> None:
        if not self.self_inverse and not isinstance(self.w, Wired):
            controlled(self.w)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        if self.self_inverse:
            self._wire_self_inverse(c, control, system, ancilla[0], ancilla[1:])
            return
        self._write_labels(c, control, system, ancilla)
        self._shift_labels(c, control, ancilla)
        c.add(self.restore, ancilla=ancilla, system=system, control=control)
        if ancilla:
            c.apply(self.w, ancilla, control, adjoint=True)

    def _write_labels(self, c: Circuit, control: Control, system: Qubits, label: Qubits) -> None:
        """L = Tag†·UAnti·Tag. Without UAnti the tags cancel, so they need no control."""
        c.add(self.tag, ancilla=label, system=system)
        c.add(self.u_anti, system=system, control=control)
        c.add(self.tag.adjoint(), ancilla=label, system=system)

    def _shift_labels(self, c: Circuit, control: Control, label: Qubits) -> None:
        """In a formula, Restore's counts include these gates."""
        for place in () if self.is_symbolic() else set_bits(int(self.label_shift, 2)):
            c.flip(label[-1 - place], control)

    def _wire_self_inverse(
        self, c: Circuit, control: Control, system: Qubits, switch: int, label: Qubits
    ) -> None:
        """K†·(X ⊗ L)·K, where K takes |0⟩ to |+⟩ and applies Restore†·W on the switch's 1."""
        mark = c.mark()
        c.gate(H, switch)
        if isinstance(self.w, OneHotW):
            # One-hot circuits do nothing to zero, so only W's seed needs the control.
            if self.is_symbolic():
                c.add(Seed(self.w))
            else:
                with c.where(~switch) as off:
                    self.w.wire_seed(c, off, label)
            c.apply(self.w, label)
            c.add(self.restore.adjoint(), ancilla=label, system=system)
        else:
            if label:
                c.apply(self.w, label, control=switch)
            c.add(self.restore.adjoint(), ancilla=label, system=system, control=switch)
        self._shift_labels(c, switch, label)
        k = c.since(mark)
        c.flip(switch, control)
        self._write_labels(c, control, system, label)
        c.undo(k)

    def _sized_steps(self, controlled: int) -> list[Bloq]:
        """The parts in the order of `wire`, with one stand-in for each register's qubits."""
        parts: Any = SizedCircuit()
        ancilla = [1] * (self.self_inverse + (self.restore.ancilla_bitsize != 0))
        self.wire(parts, 0 if controlled else None, [2], ancilla)
        return parts

    def sized_counts(self, controlled: int) -> Counts:
        return tally(*((part, 1) for part in self._sized_steps(controlled)))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        """One part follows another. From sizes, two are shallower here than they may be alone."""
        paths: dict[Bloq, Counts] = {}
        if self.restore.strings is None and self.u_anti.method == "cascade":
            # A Jordan-Wigner string takes one Clifford gate, and an exact rotation 2 or 4 by turns.
            cascade = self.u_anti.cascade_path(controlled, cliffords=4)
            paths[controlled_if(self.u_anti, controlled)] = cascade
        if isinstance(w := self.w, WWeightedOneHot) and w.is_symbolic():
            rounds = sizes.smallest(sizes.ceil_log2(w.m) + EXTRA_ONE_HOT_LEVELS, w.m - 1)
            paths[w] = paths[w.adjoint()] = w.path(rounds)
        steps = (paths.get(part, {part: 1}) for part in self._sized_steps(controlled))
        return tally(*(pair for step in steps for pair in step.items()))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.largest(*(work_of(part) for part in self._sized_steps(controlled)))

    def decompose_bloq(self) -> CompositeBloq:
        """Without data it has one level, the paper's figure 2, whose parts have only costs."""
        if not self.is_symbolic():
            return super().decompose_bloq()
        bb, wires = BloqBuilder.from_signature(self.signature)
        label = Signature.build(ancilla=self.restore.ancilla_bitsize)
        if self.self_inverse:
            apart = Partition(self.ancilla_bitsize, (Register("ctrl", QBit()), *label))
            wires |= bb.add_d(apart, x=wires.pop("ancilla"))
        for part in self._sized_steps(controlled=0):
            if part in (H, X):
                wires["ctrl"] = bb.add(part, q=wires["ctrl"])
            else:
                wires |= bb.add_d(part, **{each.name: wires[each.name] for each in part.signature})
        if self.self_inverse:
            halves = {each.name: wires.pop(each.name) for each in apart.regs}
            wires["ancilla"] = bb.add(apart.adjoint(), **halves)
        return bb.finalize(**wires)


@bloq_example(generalizer=ignore_split_join)
def _tare() -> Tare:
    operator = {"XX": 0.5, "YY": 0.3, "ZZ": -0.2}
    return Tare.from_operator(operator)


@bloq_example(generalizer=ignore_split_join)
def _tare_one_hot() -> Tare:
    operator = {"ZI": 1.0, "IX": 0.5j, "XY": -0.25}
    return Tare.from_operator(operator, labels="one_hot")


@bloq_example(generalizer=ignore_split_join)
def _tare_self_inverse() -> Tare:
    operator = {"XI": 0.9, "ZZ": -0.2, "IX": 0.1}
    return Tare.from_operator(operator, u_anti="tree", w="weighted", self_inverse=True)


@bloq_example
def _tare_symbolic() -> Tare:
    m, n, eps = sympy.symbols("m n eps")
    return Tare.from_sizes(m=m, n=n, rotation_eps=eps)


_TARE_DOC = doc_spec(_tare, _tare_one_hot, _tare_self_inverse, _tare_symbolic)
