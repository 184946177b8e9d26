"""SELECT for a sum of squares: 2(O/λ)² − 1 for the row that a label names."""

from functools import cached_property
from itertools import accumulate, pairwise

from attrs import evolve, field, frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import Counts, and_pairs, tally
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.grouped.selection import balanced_labels
from qualtran_tare.operators.bits import bits
from qualtran_tare.primitives.branching import flag_batches
from qualtran_tare.primitives.reflection import Reflection
from qualtran_tare.primitives.trie import build_trie
from qualtran_tare.squares.rows import RowEncoding, add_parity


@frozen(cache_hash=True)
class SelectSquares(Wired):
    """Flags the row, and applies its encoding on either side of a reflection.

    Without the reflection the two cancel, so only that takes a control.

    Args:
        constant_sign: Unless it is 0, SELECT is just this sign where the qubit `constant` is 1.
        batches: How many rows are flagged at a time. Each batch repeats the rotations. Without
            it all rows are one batch.
    """

    inner: RowEncoding
    constant_sign: int = 0
    batches: tuple[int, ...] = field(default=(), converter=sizes.plain_tuple)

    symbols = {"label": "In", "coin": "σ", "gradient": "+θ", "ancilla": "Ref", "system": "O²"}
    is_own_adjoint = True
    has_named_parts = True

    @property
    def label_bitsize(self) -> SymbolicInt:
        return sizes.ceil_log2(self.inner.n_rows)

    @cached_property
    def signature(self) -> Signature:
        own = Signature.build(label=self.label_bitsize, constant=abs(self.constant_sign))
        return Signature([*own, *list(self.inner.signature)[1:]])

    def wire(
        self,
        c: Circuit,
        control: Control,
        label: Qubits = (),
        constant: Qubits = (),
        **registers: Qubits,
    ) -> None:
        if self.constant_sign < 0:
            apply_pauli(c, "Z", constant, control)
        root = build_trie([bits(k, len(label)) for k in balanced_labels(self.inner.n_rows)])
        rows = [part.n_rows for part in self._parts]
        for flags, inner in zip(flag_batches(c, root, None, label, rows), self._parts):
            c.add(inner, None, flags=flags, **registers)
            mark = c.mark()
            in_batch = add_parity(c, flags) if self.batches else None
            flagged = c.since(mark)
            with c.where(control, in_batch, *(~qubit for qubit in constant)) as acts:
                c.add(Reflection(inner.ancilla_bitsize), acts, ancilla=registers["ancilla"])
            c.undo(flagged)
            c.add(inner, None, flags=flags, **registers)

    def narrower(self, fewer_flags: float) -> "SelectSquares":
        """With that many fewer flags at a time, or with those of one block if that is more."""
        inner = self.inner
        block = inner.rows + inner.vectors + 1
        most = max(self.held_flags - fewer_flags, block if inner.blocks else 1)
        batches, held = [0], 0
        for rows, flags in [(inner.rows, block)] * inner.blocks + [(1, 1)] * inner.one_body:
            if held + flags > most:
                batches, held = [*batches, 0], 0
            batches[-1] += rows
            held += flags
        return evolve(self, batches=batches if len(batches) > 1 else ())

    @property
    def held_flags(self) -> int:
        """The most flags of rows and of vectors in one batch."""
        return max(part.n_rows + part.blocks * (part.vectors + 1) for part in self._parts)

    @cached_property
    def _parts(self) -> list[RowEncoding]:
        ends = pairwise(accumulate(self.batches, initial=0))
        return [self.inner.between(start, stop) for start, stop in ends] or [self.inner]

    def sized_counts(self, controlled: int) -> Counts:
        reflection = controlled_if(Reflection(self.inner.ancilla_bitsize), controlled)
        flags = sizes.not_negative(self.inner.n_rows - 2)
        return tally(*and_pairs(flags), (CX, 2 * flags + 4), (self.inner, 2), (reflection, 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return self.inner.n_rows + self.inner.sized_work(0)
