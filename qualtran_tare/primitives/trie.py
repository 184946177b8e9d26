"""The tree that a selection walks to reach each label, with shared Pauli factors moved up."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import define

from qualtran_tare.common.bits import Ints, ceil_log2, label_value
from qualtran_tare.operators.strings import IDENTITY, Pauli, product_phase


@define(eq=False)
class Node:
    """A set of labels. Its children split it in two; a leaf holds one label.

    Attributes:
        item: The index of the first label below.
        size: How many labels are below.
        children: None, or two.
        bit: The qubit that is 1 for the second child and 0 for the first. None for a leaf, and
            where the children differ in their one-hot qubit.
        factor: The Pauli string to apply on reaching this node.
        quarter_turns: The product of the factors down to here has the phase i^quarter_turns.
    """

    item: int
    size: int = 1
    children: tuple["Node", ...] = ()
    bit: int | None = None
    factor: Pauli = IDENTITY
    quarter_turns: int = 0

    def preorder(self) -> Iterator["Node"]:
        """This node and all below it, each before its children."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.children)

    @property
    def splits_one_hot(self) -> bool:
        return bool(self.children) and self.bit is None


def build_trie(labels: Sequence[str], one_hot_bits: int = 0) -> Node:
    """The tree of distinct labels, each of which has one 1 among its first `one_hot_bits` bits.

    It branches only on bits that tell labels apart, so every other bit is ignored.
    """
    blocks: dict[int, list[int]] = {}
    for k in sorted(range(len(labels)), key=labels.__getitem__):
        blocks.setdefault(labels[k].find("1", 0, one_hot_bits), []).append(k)
    return _balance([_binary_trie(labels, blocks[position]) for position in sorted(blocks)])


def _balance(nodes: Sequence[Node]) -> Node:
    if len(nodes) == 1:
        return nodes[0]
    left, right = _balance(nodes[: len(nodes) // 2]), _balance(nodes[len(nodes) // 2 :])
    return Node(left.item, left.size + right.size, (left, right))


def _binary_trie(labels: Sequence[str], items: Sequence[int]) -> Node:
    values = [label_value(labels[k]) for k in items]
    width = len(labels[0])

    def grow(start: int, stop: int) -> Node:
        if stop - start == 1:
            return Node(items[start])
        shift = (values[start] ^ values[stop - 1]).bit_length() - 1
        middle = bisect_left(values, values[stop - 1] >> shift << shift, start, stop)
        children = (grow(start, middle), grow(middle, stop))
        return Node(items[start], stop - start, children, width - 1 - shift)

    return grow(0, len(items))


def leaf_paths(labels: Sequence[str]) -> tuple[Ints, Ints]:
    """For each leaf of the trie of ascending binary labels: the splits above it, and before it.

    "Before" is in preorder. No tree is built, since the search asks this of many.
    """
    heights = [(a ^ b).bit_length() for a, b in pairwise(map(label_value, labels))]
    to_left, to_right = _splits_above(heights), _splits_above(heights[::-1])[::-1]
    return to_left + to_right, np.arange(len(labels)) + to_right


def _splits_above(heights: list[int]) -> Ints:
    """A split stands between each two leaves, and is above those up to the next higher split."""
    above: list[int] = []
    counts = [0]
    for height in heights:
        while above and above[-1] < height:
            above.pop()
        above.append(height)
        counts.append(len(above))
    return np.array(counts)


def share_factors(root: Node, strings: Sequence[Pauli], n: int) -> None:
    """Sets the factors so that those on the way to leaf k multiply to `strings[k]`.

    For each qubit, this is Fitch's parsimony algorithm: it gives the fewest letters in all.
    """
    everywhere = (1 << n) - 1
    options: dict[Node, tuple[int, ...]] = {}

    def gather(node: Node) -> tuple[int, ...]:
        """For each of I, X, Y and Z, the qubits where it is a best letter at this node."""
        if node.children:
            (i, x, y, z), (i2, x2, y2, z2) = map(gather, node.children)
            clash = ~(i & i2 | x & x2 | y & y2 | z & z2)
            best = (
                i & i2 | clash & (i | i2),
                x & x2 | clash & (x | x2),
                y & y2 | clash & (y | y2),
                z & z2 | clash & (z | z2),
            )
        else:
            x, z = strings[node.item]
            best = (everywhere & ~(x | z), x & ~z, x & z, z & ~x)
        options[node] = best
        return best

    def assign(node: Node, above: Pauli, quarter_turns: int) -> None:
        i, x, y, z = options.pop(node)
        ax, az = above
        keep = i & ~(ax | az) | x & ax & ~az | y & ax & az | z & az & ~ax
        change = ~(keep | i)
        here = Pauli(keep & ax | change & (x | y), keep & az | change & ~x & (y | z))
        node.factor = here ^ above
        node.quarter_turns = (quarter_turns + product_phase(node.factor, above)) % 4
        for child in node.children:
            assign(child, here, node.quarter_turns)

    gather(root)
    assign(root, IDENTITY, 0)


def one_hot_prefix(labels: Sequence[str]) -> int:
    """The most leading bits among which every label has exactly one 1, or 0 if that is no help."""
    width = len(labels[0])
    first = [label.find("1") for label in labels]
    if min(first) < 0 or (len(set(first)) == 1 and width > 1):
        return 0
    second = min(label.find("1", k + 1) % (width + 1) for label, k in zip(labels, first))
    return max(first) + 1 if max(first) < second else 0


def balanced_labels(count: int) -> Ints:
    """Labels on ⌈log₂count⌉ bits. The first come in pairs; the others ignore their last bit."""
    places, pairs = np.arange(count), pair_count(count)
    return np.where(places < 2 * pairs, places, 2 * (places - pairs))


def pair_count(count: int) -> int:
    return count - (1 << ceil_log2(count)) // 2
