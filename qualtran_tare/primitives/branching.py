"""Reaching each label of a register with a qubit that flags it."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, Span, X
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.operators.strings import IDENTITY, Pauli, spell
from qualtran_tare.primitives.trie import Node, build_trie, share_factors

# A node of the trie, and the qubit that is 1 while the register holds one of its labels.
Visit = tuple[Node, Control]
# From a node and its flag, the flag of each child in turn.
Split = Callable[[Node, Control], Iterator[int]]


def branches(c: Circuit, flag: Control, bit: int) -> Iterator[int]:
    """A qubit that is 1 where the flag is and the bit is 0, and then one for where the bit is 1."""
    if flag is None:
        c.gate(X, bit)
        yield bit
        c.gate(X, bit)
        yield bit
    else:
        branch = c.compute_and(flag, ~bit)
        yield branch
        c.gate(CX, flag, branch)
        yield branch
        c.uncompute_and(flag, bit, branch)


def walk(node: Node, flag: Control, split: Split) -> Iterator[Visit]:
    """Visits a node and all below it, parents first. Every walk over a tree of labels is this."""
    yield node, flag
    if node.children:
        # The flags come first in the zip, so that `split` runs to its end and cleans up.
        for child_flag, child in zip(split(node, flag), node.children):
            yield from walk(child, child_flag, split)


def iterate(c: Circuit, root: Node, flag: Control, register: Qubits) -> Iterator[Visit]:
    """Unary iteration: one And for each flagged split, and one flag at a time."""

    def split(node: Node, flag: Control) -> Iterator[int]:
        assert node.bit is not None
        return branches(c, flag, register[node.bit])

    return walk(root, flag, split)


def flag_batches(
    c: Circuit, root: Node, control: Control, label: Qubits, sizes: Sequence[int]
) -> Iterator[list[int]]:
    """For each batch of leaves in turn, one qubit for each leaf that says if the label is there.

    Each split takes one And, and is undone when its last leaf's batch has ended. The control, or
    else the root's bit, serves as a flag meanwhile.
    """
    finished: list[Span] = []

    def split(node: Node, flag: Control) -> Iterator[int]:
        mark = c.mark()
        both = _both_flags(c, node, flag, label)
        computed = c.since(mark)
        yield from both
        finished.append(computed)

    def end_batch(flags: list[int]) -> Iterator[list[int]]:
        yield flags
        for span in finished:
            c.undo(span)
        finished.clear()

    flags: list[int] = []
    batch = 0
    for node, flag in walk(root, control, split):
        if len(flags) == sizes[batch]:
            yield from end_batch(flags)
            flags, batch = [], batch + 1
        if not node.children:
            flags += split(node, flag) if flag is None else [flag]
    yield from end_batch(flags)


def _both_flags(c: Circuit, node: Node, flag: Control, label: Qubits) -> list[int]:
    """Those of a node's two children, the first in the node's own qubit. A lone leaf gets one."""
    if node.bit is None:
        (always,) = c.allocate(1)
        c.gate(X, always)
        return [always]
    bit = label[node.bit]
    if flag is None:
        (ones,) = c.allocate(1)
        c.gate(CX, bit, ones)
        c.gate(X, bit)
        return [bit, ones]
    ones = c.compute_and(flag, bit)
    c.gate(CX, ones, flag)
    return [flag, ones]


def select_one_hot(
    c: Circuit,
    control: Control,
    register: Qubits,
    system: Qubits,
    labels: Sequence[str],
    strings: Sequence[Pauli],
    one_hot_bits: int,
) -> Iterator[Visit]:
    """Applies i^quarter_turns·strings[k] where the register holds labels[k], and visits leaf k.

    The top of the trie is one-hot. There, a node's flag is the parity of its qubits.
    """
    root = build_trie(labels, one_hot_bits)
    share_factors(root, strings, len(system))

    def qubit(node: Node) -> int:
        return register[labels[node.item].index("1")]

    def apply_factor(node: Node, flag: Control) -> None:
        if node.factor != IDENTITY:
            apply_pauli(c, spell(node.factor, len(system)), system, flag)

    def visits(block: Node, low: Qubits) -> Iterator[Visit]:
        with c.where(control, qubit(block)) as top:
            for node, flag in iterate(c, block, top, [*register[:one_hot_bits], *low]):
                apply_factor(node, flag)
                yield node, flag

    nodes = [root]
    for node in nodes:
        nodes += node.children if node.splits_one_hot else ()
    splits = [node for node in nodes if node.splits_one_hot]
    for node in reversed(splits):
        c.gate(CX, qubit(node.children[1]), qubit(node))
    for node in splits:
        if node.factor != IDENTITY:
            with c.where(control, qubit(node)) as flag:
                apply_factor(node, flag)
        c.gate(CX, qubit(node.children[1]), qubit(node))

    blocks = sorted((node for node in nodes if not node.splits_one_hot), key=qubit)
    for node in blocks:
        if not node.children:
            yield from visits(node, low=())
    blocks = [node for node in blocks if node.children]
    mark = c.mark()
    copies = _fan_out(c, register[one_hot_bits:], len(blocks))
    fanned = c.since(mark)
    # The blocks take turns, so that none waits for a system qubit until another has finished.
    running = deque(map(visits, blocks, copies))
    while running:
        block = running.popleft()
        if visit := next(block, None):
            running.append(block)
            if not visit[0].children:
                yield visit
    c.undo(fanned)


def _fan_out(c: Circuit, register: Qubits, count: int) -> list[Qubits]:
    copies = [register]
    for k in range(1, count):
        source = copies[k - (1 << (k.bit_length() - 1))]
        copies.append(c.allocate(len(register)))
        for original, copy in zip(source, copies[-1]):
            c.gate(CX, original, copy)
    return copies
