r"""Tag: Hadamards and controlled Pauli strings, which let an ancilla register record a label."""

import sympy
from attrs import field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, and_pairs, hadamards, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import length_of, size_field, strings_field, width_of
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import DepthOf, Wired, declared, doc_spec
from qualtran_tare.common.checks import check_lengths, check_size
from qualtran_tare.operators.strings import check_strings, parse
from qualtran_tare.primitives.branching import select_one_hot


@frozen(cache_hash=True)
class Tag(Wired):
    r"""Applies H to each ancilla, then the tag $S_i$ controlled on ancilla $i$.

    If $S_i$ anti-commutes with $R$ exactly where bit $i$ of $c$ is 1, then
    $\mathrm{Tag}^\dagger R\, \mathrm{Tag}$ applies $R$ and writes $c$ into the ancillas.

    ```
    ancilla  ─H──●───────
             ─H──┼───●───
    system   ────S₀──S₁──
    ```

    Args:
        strings: The tags $S_i$, the most significant ancilla's first. None in `from_sizes`.
        share_factors: Apply letters that several tags share once, controlled on the parity of
            their ancillas. This adds a phase that depends on the ancillas alone, which cancels
            between Tag and its adjoint.
        ancilla_bitsize: The number of tags.
        system_bitsize: The length of each tag.

    Registers:
        ancilla: The register that receives the label.
        system: The qubits that the operator acts on.

    References:
        Schillo, Sturm and Quay, the TARE paper. Theorem 2 and figure 2.
    """

    strings: tuple[str, ...] | None = field(default=None, converter=strings_field)
    share_factors: bool = field(default=False, converter=bool, kw_only=True)
    ancilla_bitsize: SymbolicInt = size_field(lambda self: length_of(self.strings))
    system_bitsize: SymbolicInt = size_field(lambda self: width_of(self.strings))

    signature = declared(ancilla="ancilla_bitsize", system="system_bitsize")
    symbols = {"ancilla": "Tag", "system": "Tag"}

    def __attrs_post_init__(self) -> None:
        check_size(self.ancilla_bitsize, "ancilla_bitsize", least=0)
        check_size(self.system_bitsize, "system_bitsize")
        if self.strings is not None:
            check_strings(self.strings, self.system_bitsize, "Tag")
            check_lengths(tags=len(self.strings), ancillas=self.ancilla_bitsize)

    @classmethod
    def from_sizes(cls, ancilla_bitsize: SymbolicInt, n: SymbolicInt) -> "Tag":
        """A Tag for costing. Its Clifford count is a bound, reached by tags of full weight."""
        return cls(ancilla_bitsize=ancilla_bitsize, system_bitsize=n)

    def is_symbolic(self) -> bool:
        return self.strings is None

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        assert self.strings is not None
        for qubit in ancilla:
            c.hadamard(qubit, control)
        if self.share_factors and ancilla:
            # Ancilla i acts like the one-hot label whose 1 is at place i.
            width = len(ancilla)
            labels = [("0" * place + "1").ljust(width, "0") for place in range(width)]
            tags = [parse(string) for string in self.strings]
            for _ in select_one_hot(c, control, ancilla, system, labels, tags, width):
                pass  # The walk applies the tags, and its leaves need nothing more.
            return
        for qubit, string in zip(ancilla, self.strings):
            with c.where(control, qubit) as flag:
                apply_pauli(c, string, system, flag)

    def sized_counts(self, controlled: int) -> Counts:
        a, n = self.ancilla_bitsize, self.system_bitsize
        return tally(*hadamards(a, controlled), (CX, a * n), *and_pairs(a * controlled))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        """Without a control, the tags follow each other at a distance of one gate."""
        if controlled:
            return self.sized_counts(controlled)
        return {CX: self.ancilla_bitsize + self.system_bitsize}

    def sized_work(self, controlled: int) -> int:
        return controlled


@bloq_example(generalizer=ignore_split_join)
def _tag() -> Tag:
    return Tag(["ZI", "XZ"])


@bloq_example
def _tag_symbolic() -> Tag:
    a, n = sympy.symbols("a n")
    return Tag.from_sizes(ancilla_bitsize=a, n=n)


_TAG_DOC = doc_spec(_tag, _tag_symbolic)
