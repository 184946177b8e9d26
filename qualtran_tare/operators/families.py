"""Families of mutually anti-commuting Pauli strings."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from operator import xor

import numpy as np

from qualtran_tare.operators.strings import IDENTITY, Pauli, anticommute, product, set_bits

_JORDAN_WIGNER = re.compile("Z*([XY]I*)?")


def jordan_wigner(n: int, count: int | None = None) -> list[Pauli]:
    """The 2n+1 strings X, Y, ZX, ZY, ZZX, ... and last Z…Z, or the first `count` of them."""

    def strings() -> Iterator[Pauli]:
        for qubit in range(n):
            bit = 1 << (n - 1 - qubit)
            ladder = (1 << n) - 2 * bit
            yield Pauli(bit, ladder)
            yield Pauli(bit, ladder | bit)
        yield Pauli(0, (1 << n) - 1)

    return list(islice(strings(), count))


def ternary_tree(n: int, count: int | None = None) -> list[Pauli]:
    """The 2n+1 paths of a balanced ternary tree of qubits, or the first `count` of them.

    Their weight is at most ⌈log₃(2n+1)⌉.
    """

    def paths(prefix: Pauli, root: int, size: int) -> Iterator[Pauli]:
        if size == 0:
            yield prefix
            return
        bit = 1 << (n - 1 - root)
        letters = [Pauli(bit, 0), Pauli(bit, bit), Pauli(0, bit)]
        for letter, subtree in zip(letters, _subtrees(root, size)):
            yield from paths(prefix ^ letter, *subtree)

    return list(islice(paths(IDENTITY, 0, n), count))


def _subtrees(root: int, size: int) -> list[tuple[int, int]]:
    """The first qubit and the number of qubits below the root's X, its Y and its Z."""
    x, y, z = (size + 1) // 3, size // 3, (size - 1) // 3
    return [(root + 1, x), (root + 1 + x, y), (root + 1 + x + y, z)]


def _is_ternary_path(label: str) -> bool:
    root, size, steps = 0, len(label), 0
    while size and label[root] != "I":
        root, size = _subtrees(root, size)["XYZ".index(label[root])]
        steps += 1
    return size == 0 and steps == len(label) - label.count("I")


def neighbour_pairs(nodes: Sequence[int]) -> list[tuple[int, int]]:
    """One layer of a tree of merges. Each pair is (kept, absorbed), and an odd node waits."""
    return list(zip(nodes[::2], nodes[1::2]))


def pair_layers(count: int) -> list[list[tuple[int, int]]]:
    """The tree that merges strings of unequal weights into string 0, from its leaves to its root.

    >>> pair_layers(5)
    [[(0, 1), (2, 3)], [(0, 2)], [(0, 4)]]
    """
    levels = range((count - 1).bit_length())
    return [neighbour_pairs(range(0, count, 2**level)) for level in levels]


def family_name(labels: Sequence[str]) -> str:
    if all(map(_JORDAN_WIGNER.fullmatch, labels)):
        return "Jordan-Wigner"
    return "ternary-tree" if all(map(_is_ternary_path, labels)) else "custom"


def complete(members: Sequence[Pauli], n: int, count: int | None = None) -> list[Pauli]:
    """Extends independent anti-commuting strings to a family of 2n+1, or to `count` of those.

    Any family is a Jordan-Wigner family on other qubits: ladder·a, ladder·b for symplectic pairs
    (a, b). The members give the first pairs, and Gram-Schmidt gives the rest.
    """
    pairs: list[tuple[Pauli, Pauli]] = []

    def projected(string: Pauli) -> Pauli:
        """Its part that commutes with every pair so far."""
        rest = string
        for a, b in pairs:
            if anticommute(string, b):
                rest ^= a
            if anticommute(string, a):
                rest ^= b
        return rest

    def partner(a: Pauli) -> Pauli:
        first = 1 << (a.x | a.z).bit_length() - 1
        return projected(Pauli(first, 0 if a.z & first else first))

    def strings() -> Iterator[Pauli]:
        letters = (Pauli(1 << q, is_y << q) for q in reversed(range(n)) for is_y in (0, 1))
        unused = (rest for rest in map(projected, letters) if rest != IDENTITY)
        ladder = IDENTITY
        for j in range(n):
            given = [ladder ^ member for member in members[2 * j : 2 * j + 2]]
            a = given[0] if given else next(unused)
            b = given[1] if len(given) == 2 else partner(a)
            pairs.append((a, b))
            yield ladder ^ a
            yield ladder ^ b
            ladder ^= a ^ b
        yield ladder

    return list(islice(strings(), count))


def is_dependent(family: Sequence[Pauli]) -> bool:
    """Whether the product of all is proportional to I, the only relation a family can have."""
    return product(family) == IDENTITY


def check_family(labels: Sequence[str]) -> None:
    """Raises unless every two of the strings anti-commute."""
    if len(set(labels)) == len(labels) and family_name(labels) != "custom":
        return  # A named family is known to anti-commute, and may have millions of pairs.
    for j, mask in enumerate(anticommutation_masks(labels)):
        later = (1 << len(labels)) - (2 << j)
        for k in set_bits(later & ~mask):
            raise ValueError(
                f"Family strings {j} and {k}, {labels[j]!r} and {labels[k]!r}, commute. "
                "Replace one, so that every two strings anti-commute."
            )


def anticommutation_masks(labels: Sequence[str]) -> list[int]:
    """Bit k of entry j says whether strings j and k anti-commute."""
    letters = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), -1)
    # Two equal columns cancel, and a wide operator of few terms has few distinct ones.
    columns = Counter(map(bytes, np.ascontiguousarray(letters.T)))
    odd = b"".join(column for column, times in columns.items() if times % 2)
    letters = np.frombuffer(odd, np.uint8).reshape(-1, len(labels))
    masks = [0] * len(labels)
    for letter in b"XYZ":
        here = letters == letter
        clashes = np.packbits(~here & (letters != ord("I")), axis=1, bitorder="little")
        others = [int.from_bytes(row.tobytes(), "little") for row in clashes]
        # A ladder of any length is the difference of two running sums, one at each of its ends.
        ends = np.diff(here, axis=0, prepend=False, append=False)
        if np.count_nonzero(ends) < np.count_nonzero(here):
            here, others = ends, list(accumulate(others, xor, initial=0))
        qubits, strings = np.divmod(np.flatnonzero(here), len(labels))
        for q, j in zip(qubits.tolist(), strings.tolist()):
            masks[j] ^= others[q]
    return masks


def grow_clique(masks: Sequence[int], seed: int, allowed: int) -> list[int]:
    """The seed, then each allowed string in turn that anti-commutes with all those taken."""
    clique = [seed]
    while allowed := allowed & masks[clique[-1]]:
        clique.append((allowed & -allowed).bit_length() - 1)
    return clique
