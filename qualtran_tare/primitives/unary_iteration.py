"""Unary iteration over a tree of labels, which decomposes into iterations over its subtrees."""

from collections.abc import Sequence
from functools import cached_property

from attrs import field, frozen
from qualtran import Bloq, Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import plain_tuple
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.primitives.branching import iterate
from qualtran_tare.primitives.trie import Node

LEAF = -1
# Qualtran's `flatten` is quadratic in the length of one decomposition, so each has few subtrees.
_SUBTREES = 32


@frozen(cache_hash=True, kw_only=True)
class UnaryIteration(Wired):
    """Walks a binary tree with one And for each split, and acts at the nodes on the label's path.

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
        ends, parts = _subtree_ends(self.splits), dict(zip(self.part_nodes, unpacked(self.parts)))
        largest = 1
        while largest * _SUBTREES < _leaves(0, ends[0]):
            largest *= _SUBTREES

        def is_subtree(node: int) -> bool:
            return 2 < _leaves(node, ends[node]) <= largest

        def grown(node: int) -> Node:
            """The tree down to the subtrees that are bloqs of their own."""
            if self.splits[node] == LEAF or is_subtree(node):
                return Node(node)
            children = (grown(node + 1), grown(ends[node + 1]))
            return Node(node, children=children, bit=-1 - self.splits[node])

        for visited, flag in iterate(c, grown(0), control, label):
            node = visited.item
            if is_subtree(node):
                subtree, low = (
                    self._subtree(node, ends[node], parts),
                    label[-1 - self.splits[node] :],
                )
                c.add(subtree, label=low, inner=inner, system=system, control=flag)
                continue
            if self.strings[node]:
                apply_pauli(c, self.strings[node], system, flag)
            if self.phases[node]:
                c.phase(self.phases[node], flag, self.rotation_eps)
            if node in parts:
                apply_part(c, parts[node], system, inner, flag)

    def _subtree(self, start: int, stop: int, parts: dict[int, Bloq]) -> "UnaryIteration":
        nodes = [node for node in self.part_nodes if start <= node < stop]
        return UnaryIteration(
            splits=self.splits[start:stop],
            strings=self.strings[start:stop],
            phases=self.phases[start:stop],
            parts=packed([parts[node] for node in nodes]),
            part_nodes=[node - start for node in nodes],
            inner_bitsize=self.inner_bitsize,
            system_bitsize=self.system_bitsize,
            rotation_eps=self.rotation_eps,
        )


def apply_part(c: Circuit, part: Bloq, system: Qubits, inner: Qubits, flag: Control) -> None:
    c.apply(part, [*system, *inner][: part.signature.n_qubits()], flag)


def _leaves(start: int, stop: int) -> int:
    return (stop - start + 1) // 2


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


def unpacked(parts: Bloq | None) -> list[Bloq]:
    if type(parts) is PartList:
        return unpacked(parts.first) + unpacked(parts.second)
    return [] if parts is None else [parts]
