"""Reaching each label of a register with a qubit that flags it."""

from collections import deque
from collections.abc import Iterator, Sequence

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, X
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.operators.strings import IDENTITY, Pauli, spell
from qualtran_tare.primitives.trie import Node, build_trie, share_factors

# A node of the trie, and the qubit that is 1 while the register holds one of its labels.
Visit = tuple[Node, Control]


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


def iterate(c: Circuit, node: Node, flag: Control, register: Qubits) -> Iterator[Visit]:
    """Visits every node of a binary trie, parents first, with one And for each flagged split."""
    yield node, flag
    if node.bit is not None:
        for branch, child in zip(branches(c, flag, register[node.bit]), node.children):
            yield from iterate(c, child, branch, register)


def select_one_hot(
    c: Circuit,
    control: Control,
    register: Qubits,
    system: Qubits,
    labels: Sequence[str],
    strings: Sequence[Pauli],
    one_hot_bits: int,
) -> Iterator[Visit]:
    """Applies i^quarter_turns·strings[k] where the register holds labels[k], and visits leaf k."""
    root = build_trie(labels, one_hot_bits)
    share_factors(root, strings, len(system))
    for node, flag in _iterate_blocks(c, root, control, register, labels, one_hot_bits):
        if node.factor != IDENTITY:
            apply_pauli(c, spell(node.factor, len(system)), system, flag)
        if not node.children:
            yield node, flag


def _iterate_blocks(
    c: Circuit,
    root: Node,
    control: Control,
    register: Qubits,
    labels: Sequence[str],
    one_hot_bits: int,
) -> Iterator[Visit]:
    """Visits a trie whose top is one-hot. There, a node's flag is the parity of its qubits."""

    def qubit(node: Node) -> int:
        return register[labels[node.item].index("1")]

    def flagged(node: Node, copy: Qubits | None = None) -> Iterator[Visit]:
        flag = qubit(node) if control is None else c.compute_and(control, qubit(node))
        yield from [(node, flag)] if copy is None else iterate(c, node, flag, copy)
        if control is not None:
            c.uncompute_and(control, qubit(node), flag)

    nodes = [root]
    for node in nodes:
        nodes += node.children if node.splits_one_hot else ()
    splits = [node for node in nodes if node.splits_one_hot]
    for node in reversed(splits):
        c.gate(CX, qubit(node.children[1]), qubit(node))
    for node in splits:
        if node.factor != IDENTITY:
            yield from flagged(node)
        c.gate(CX, qubit(node.children[1]), qubit(node))

    blocks = sorted((node for node in nodes if not node.splits_one_hot), key=qubit)
    for node in blocks:
        if not node.children:
            yield from flagged(node)
    blocks = [node for node in blocks if node.children]
    mark = c.mark()
    copies = _fan_out(c, register[one_hot_bits:], len(blocks))
    fanned = c.since(mark)
    # The blocks take turns, so that none waits for a system qubit until another has finished.
    running = deque(flagged(b, [*register[:one_hot_bits], *low]) for b, low in zip(blocks, copies))
    while running:
        if visit := next(running[0], None):
            yield visit
            running.rotate(-1)
        else:
            running.popleft()
    c.undo(fanned)


def _fan_out(c: Circuit, register: Qubits, count: int) -> list[Qubits]:
    copies = [register]
    for k in range(1, count):
        source = copies[k - (1 << (k.bit_length() - 1))]
        copies.append(c.allocate(len(register)))
        for original, copy in zip(source, copies[-1]):
            c.gate(CX, original, copy)
    return copies
