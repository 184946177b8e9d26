"""SELECT of a molecule: look up an integral's orbitals, and apply their Majorana operators."""

import math
from functools import cached_property

from attrs import field, frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import Wired, WiredSelect, controlled_if, creating
from qualtran_tare.common.bits import bits
from qualtran_tare.digits.molecules import COINS, majorana_ands, swap_ands
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.multiplexer import Multiplexer
from qualtran_tare.primitives.table import SizedTable


@frozen(cache_hash=True)
class KeptSwap(Wired):
    """Swaps x and y where the flag is 1. Unlike Qualtran's `CSwap`, it is free to undo."""

    bitsize: int

    symbols = {"flag": "●", "x": "×", "y": "×"}

    @cached_property
    def signature(self) -> Signature:
        through = Signature.build(flag=1, x=self.bitsize, y=self.bitsize)
        return creating(through, junk=self.bitsize)

    def wire(self, c: Circuit, control: Control, flag: Qubits, x: Qubits, y: Qubits) -> Qubits:
        junk = []
        for first, second in zip(x, y):
            c.gate(CX, second, first)
            junk.append(c.compute_and(flag[0], first))
            c.gate(CX, junk[-1], second)
            c.gate(CX, second, first)
        return junk


@frozen(cache_hash=True)
class Majorana(Wired):
    """Z…Z and then `letter`, X or Y, on the qubit 2p + σ, where `mode` holds p and then σ."""

    n_orbitals: int
    letter: str

    symbols = {"mode": "In", "system": "γ"}

    @cached_property
    def signature(self) -> Signature:
        n = 2 * self.n_orbitals
        return Signature.build(mode=sizes.ceil_log2(n), system=n)

    def wire(self, c: Circuit, control: Control, mode: Qubits, system: Qubits) -> None:
        n = len(system)
        Multiplexer(
            labels=[bits(k, len(mode)) for k in range(n)],
            strings=[("Z" * k + self.letter).ljust(n, "I") for k in range(n)],
            phases=[0.0] * n,
        ).wire(c, control, system, mode)


@frozen(cache_hash=True, kw_only=True)
class MoleculeSelect(WiredSelect):
    """Applies Q(p,q,σ), or Q(p,q,σ)·Q(r,s,τ), where Q(p,q,σ) = i·γ(p,σ,X)·γ(q,σ,Y).

    The last five qubits of `label` choose the swaps p↔q, r↔s and (pqσ)↔(rsτ), and the spins.

    Args:
        lookup: Writes p, q, r, s and a flag for the second Q, and applies the sign and the digits.
            If the molecule has a constant, a last flag is for the first Q. Without data, this
            is a `SizedTable` whose `system` is that word.
        erases: Without data, whether that word is erased. Otherwise all its Ands are kept.
    """

    lookup: Lookup | SizedTable
    n_orbitals: SymbolicInt = field(converter=sizes.as_size)
    erases: bool = field(default=False, converter=bool)

    symbols = {"label": "In", "digits": "Z", "system": "QQ"}
    is_hermitian = True
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(
            label=self.lookup.label_bitsize + COINS,
            digits=self.lookup.digit_bitsize,
            system=2 * self.n_orbitals,
        )

    @property
    def is_own_adjoint(self) -> bool:  # type: ignore[override]
        """Run backwards, an erasure would be dearer than the table."""
        return getattr(self.lookup, "erased_in", None) is not None

    def wire(
        self, c: Circuit, control: Control, label: Qubits, system: Qubits, digits: Qubits = ()
    ) -> None:
        *entry, swap_pq, swap_rs, swap_pairs, sigma, tau = label
        written = c.add(self.lookup, label=entry, digits=digits, control=control)
        width = sizes.ceil_log2(self.n_orbitals)
        p, q, r, s = (written[k * width : (k + 1) * width] for k in range(4))
        has_second, *has_first = written[4 * width : len(self.lookup.words[0])]
        mark = c.mark()
        if width:
            c.add(KeptSwap(width), flag=[swap_pq], x=p, y=q)
            c.add(KeptSwap(width), flag=[swap_rs], x=r, y=s)
        swapping = c.compute_and(swap_pairs, has_second)
        c.add(KeptSwap(2 * width + 1), flag=[swapping], x=[*p, *q, sigma], y=[*r, *s, tau])
        swapped = c.since(mark)
        self._apply_q(c, has_second, r, s, tau, system)
        self._apply_q(c, has_first[0] if has_first else control, p, q, sigma, system)
        c.undo(swapped)
        # The two Qs need not commute. Exchanging their two orders makes the whole Hermitian.
        c.flip(swap_pairs, control)
        c.apply(self.lookup.eraser, [*entry, *written], control)

    def _apply_q(
        self, c: Circuit, flag: Control, p: Qubits, q: Qubits, spin: int, system: Qubits
    ) -> None:
        c.add(Majorana(self.n_orbitals, "Y"), mode=[*q, spin], system=system, control=flag)
        c.add(Majorana(self.n_orbitals, "X"), mode=[*p, spin], system=system, control=flag)
        c.phase(math.pi / 2, flag, DEFAULT_ROTATION_EPS)

    def sized_counts(self, controlled: int) -> Counts:
        """With the table's flags kept, so that undoing it takes Clifford gates alone."""
        width, n = sizes.ceil_log2(self.n_orbitals), 2 * self.n_orbitals
        table = controlled_if(self.lookup, controlled)
        ands = swap_ands(width) + majorana_ands(self.n_orbitals, controlled)
        erasing = self.lookup.entries * self.lookup.system_bitsize * int(self.erases)
        cliffords = erasing + table.callees[CX] + 6 * swap_ands(width) + 4 * n * (n + 3) + 8
        return tally((table, 1), *and_pairs(ands), (CX, cliffords))

    def sized_work(self, controlled: int) -> SymbolicInt:
        table, width = self.lookup, sizes.ceil_log2(self.n_orbitals)
        held = table.system_bitsize + table.rows + table.monomials
        if not self.erases:
            held += table.ranks
        return held + swap_ands(width) + width + 1
