"""The multiplexer: for each label, a Pauli string with a phase, and perhaps a bloq."""

import math
from functools import cached_property

from attrs import field, frozen
from qualtran import Bloq, Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.oracles import WiredSelect
from qualtran_tare.circuits.sizes import plain_tuple
from qualtran_tare.circuits.tally import DEFAULT_ROTATION_EPS
from qualtran_tare.operators.strings import IDENTITY, parse, spell
from qualtran_tare.primitives.branching import select_one_hot
from qualtran_tare.primitives.trie import Node, build_trie, share_factors
from qualtran_tare.primitives.unary_iteration import (
    LEAF,
    UnaryIteration,
    apply_part,
    packed,
    unpacked,
)


@frozen(cache_hash=True, kw_only=True)
class Multiplexer(WiredSelect):
    """Applies e^(i·phases[k])·strings[k], and then any part k, where `label` holds labels[k].

    Letters that neighbouring strings share are applied once.

    Args:
        labels: Distinct bit strings. Bits that tell no two of them apart are ignored.
        strings: A Pauli string for each label.
        phases: A phase for each label, in radians.
        parts: Bloqs on `system` and then `inner`, packed in a `PartList`.
        part_places: For each part, the index of its label, in ascending order.
        one_hot_bits: How many leading bits of the labels are one-hot. Those take no And.
    """

    labels: tuple[str, ...] = field(converter=plain_tuple)
    strings: tuple[str, ...] = field(converter=plain_tuple)
    phases: tuple[float, ...] = field(converter=plain_tuple)
    parts: Bloq | None = None
    part_places: tuple[int, ...] = field(default=(), converter=plain_tuple)
    inner_bitsize: int = 0
    one_hot_bits: int = 0
    rotation_eps: float = DEFAULT_ROTATION_EPS

    symbols = {"label": "In", "inner": "U", "system": "U"}
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        label, system = len(self.labels[0]), len(self.strings[0])
        return Signature.build(label=label, inner=self.inner_bitsize, system=system)

    def wire(
        self, c: Circuit, control: Control, system: Qubits, label: Qubits = (), inner: Qubits = ()
    ) -> None:
        if not self.one_hot_bits:
            self._iteration.wire(c, control, system, label, inner)
            return
        strings = [parse(string) for string in self.strings]
        leaves = select_one_hot(c, control, label, system, self.labels, strings, self.one_hot_bits)
        for leaf, flag in leaves:
            c.phase(self._phase(leaf), flag, self.rotation_eps)
            if leaf.item in self._parts:
                apply_part(c, self._parts[leaf.item], system, inner, flag)

    @property
    def is_hermitian(self) -> bool:
        """Whether each label's block is. A part that does not say is a clique, which is."""
        is_real = all(abs(math.sin(phase)) < 1e-12 for phase in self.phases)
        return is_real and all(getattr(p, "is_hermitian", True) for p in self._parts.values())

    @cached_property
    def _parts(self) -> dict[int, Bloq]:
        return dict(zip(self.part_places, unpacked(self.parts)))

    def _phase(self, leaf: Node) -> float:
        """What is left of a label's phase after the shared letters have been multiplied."""
        return self.phases[leaf.item] - leaf.quarter_turns * math.pi / 2

    @cached_property
    def _iteration(self) -> UnaryIteration:
        n, last_bit = len(self.strings[0]), len(self.labels[0]) - 1
        root = build_trie(self.labels)
        share_factors(root, [parse(string) for string in self.strings], n)
        nodes = list(root.preorder())
        part_nodes = [k for k, v in enumerate(nodes) if not v.children and v.item in self._parts]
        return UnaryIteration(
            splits=[LEAF if node.bit is None else last_bit - node.bit for node in nodes],
            strings=["" if node.factor == IDENTITY else spell(node.factor, n) for node in nodes],
            phases=[0.0 if node.children else self._phase(node) for node in nodes],
            parts=packed([self._parts[nodes[k].item] for k in part_nodes]),
            part_nodes=part_nodes,
            inner_bitsize=self.inner_bitsize,
            system_bitsize=n,
            rotation_eps=self.rotation_eps,
        )
