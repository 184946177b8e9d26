"""The multiplexer: for each label, a Pauli string with a phase, and perhaps a bloq."""

import math
from collections.abc import Sequence
from functools import cached_property

from attrs import evolve, field, frozen
from qualtran import Bloq, Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.wired import Wired, WiredSelect
from qualtran_tare.operators.strings import IDENTITY, parse, spell
from qualtran_tare.primitives.branching import iterate, select_one_hot
from qualtran_tare.primitives.trie import Node, build_trie, share_factors

LEAF = -1
# Qualtran's `flatten` is quadratic in the length of one decomposition, so each has few subtrees.
_SUBTREES = 32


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
                _apply_part(c, self._parts[leaf.item], system, inner, flag)

    @property
    def is_hermitian(self) -> bool:
        """Whether each label's block is. A part that does not say is a clique, which is."""
        is_real = all(abs(math.sin(phase)) < 1e-12 for phase in self.phases)
        return is_real and all(getattr(p, "is_hermitian", True) for p in self._parts.values())

    @cached_property
    def _parts(self) -> dict[int, Bloq]:
        return dict(zip(self.part_places, _unpacked(self.parts)))

    def _phase(self, leaf: Node) -> float:
        """What is left of a label's phase after the shared letters have been multiplied."""
        return self.phases[leaf.item] - leaf.quarter_turns * math.pi / 2

    @cached_property
    def _iteration(self) -> "UnaryIteration":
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


@frozen(cache_hash=True, kw_only=True)
class UnaryIteration(Wired):
    """Walks a binary tree with one And for each split, and acts at the nodes on the label's path.

    It decomposes into iterations over its subtrees.

    The tuples have one entry for each node. A node comes first, then the subtree in which its
    bit is 0, then the other.

    Args:
        splits: The place of the label's bit that the node splits on, counted from the last
            qubit, or `LEAF`.
        strings: The Pauli string to apply on reaching the node, or "" for none.
        phases: The phase to apply at a leaf, in radians.
        parts: The bloqs to apply at the leaves `part_nodes`, on `system` and then `inner`.
    """

    splits: tuple[int, ...] = field(converter=plain_tuple)
    strings: tuple[str, ...] = field(converter=plain_tuple)
    phases: tuple[float, ...] = field(converter=plain_tuple)
    parts: Bloq | None = None
    part_nodes: tuple[int, ...] = field(default=(), converter=plain_tuple)
    inner_bitsize: int = 0
    system_bitsize: int
    rotation_eps: float

    symbols = {"label": "In", "inner": "U", "system": "U"}
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        label = self.splits[0] + 1
        return Signature.build(label=label, inner=self.inner_bitsize, system=self.system_bitsize)

    def wire(
        self, c: Circuit, control: Control, system: Qubits, label: Qubits = (), inner: Qubits = ()
    ) -> None:
        ends, parts = _subtree_ends(self.splits), dict(zip(self.part_nodes, _unpacked(self.parts)))
        leaves, largest = [(end - node + 1) // 2 for node, end in enumerate(ends)], 1
        while largest * _SUBTREES < leaves[0]:
            largest *= _SUBTREES

        def is_subtree(node: int) -> bool:
            return 2 < leaves[node] <= largest

        def grown(node: int) -> Node:
            """The tree down to the subtrees that are bloqs of their own."""
            if self.splits[node] == LEAF or is_subtree(node):
                return Node(node)
            children = (grown(node + 1), grown(ends[node + 1]))
            return Node(node, children=children, bit=-1 - self.splits[node])

        for visited, flag in iterate(c, grown(0), control, label):
            node = visited.item
            if is_subtree(node):
                subtree = self._subtree(node, ends[node], parts)
                low = label[-1 - self.splits[node] :]
                c.add(subtree, label=low, inner=inner, system=system, control=flag)
                continue
            if self.strings[node]:
                apply_pauli(c, self.strings[node], system, flag)
            if self.phases[node]:
                c.phase(self.phases[node], flag, self.rotation_eps)
            if node in parts:
                _apply_part(c, parts[node], system, inner, flag)

    def _subtree(self, start: int, stop: int, parts: dict[int, Bloq]) -> "UnaryIteration":
        nodes = [node for node in self.part_nodes if start <= node < stop]
        return evolve(
            self,
            splits=self.splits[start:stop],
            strings=self.strings[start:stop],
            phases=self.phases[start:stop],
            parts=packed([parts[node] for node in nodes]),
            part_nodes=[node - start for node in nodes],
        )


def _apply_part(c: Circuit, part: Bloq, system: Qubits, inner: Qubits, flag: Control) -> None:
    c.apply(part, [*system, *inner][: part.signature.n_qubits()], flag)


def _subtree_ends(splits: Sequence[int]) -> list[int]:
    """For each node, the first node after its subtree."""
    ends = [0] * len(splits)
    for node in reversed(range(len(splits))):
        ends[node] = node + 1 if splits[node] == LEAF else ends[ends[node + 1]]
    return ends


@frozen(cache_hash=True)
class PartList(Wired):
    """Two bloqs, or more `PartList`s, side by side. Qualtran cannot save a tuple of bloqs."""

    first: Bloq
    second: Bloq

    @cached_property
    def signature(self) -> Signature:
        sizes = (part.signature.n_qubits() for part in (self.first, self.second))
        return Signature.build(first=next(sizes), second=next(sizes))

    def wire(self, c: Circuit, control: Control, first: Qubits, second: Qubits) -> None:
        c.apply(self.first, first, control)
        c.apply(self.second, second, control)


def packed(parts: Sequence[Bloq]) -> Bloq | None:
    if len(parts) <= 1:
        return parts[0] if parts else None
    half = len(parts) // 2
    return PartList(packed(parts[:half]), packed(parts[half:]))


def _unpacked(parts: Bloq | None) -> list[Bloq]:
    if type(parts) is PartList:
        return _unpacked(parts.first) + _unpacked(parts.second)
    return [] if parts is None else [parts]
