"""Families of mutually anti-commuting Pauli strings."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from qualtran_tare.paulis.strings import IDENTITY, Pauli, anticommute, parse, product

# A string is tried only against the others in its window, which keeps the search linear.
_CLIQUE_WINDOW = 4096


def jordan_wigner(n: int) -> list[Pauli]:
    """The 2n+1 strings X, Y, ZX, ZY, ZZX, ... and last Z…Z."""
    family = []
    for qubit in range(n):
        bit = 1 << (n - 1 - qubit)
        ladder = (1 << n) - 2 * bit
        family += [Pauli(bit, ladder), Pauli(bit, ladder | bit)]
    return [*family, Pauli(0, (1 << n) - 1)]


def ternary_tree(n: int) -> list[Pauli]:
    """The 2n+1 paths of a balanced ternary tree of qubits, of weight at most ⌈log₃(2n+1)⌉."""

    def paths(prefix: Pauli, root: int, size: int) -> Iterator[Pauli]:
        if size == 0:
            yield prefix
            return
        bit, child = 1 << (n - 1 - root), root + 1
        for branch, letter in enumerate([Pauli(bit, 0), Pauli(bit, bit), Pauli(0, bit)]):
            share = (size + 1 - branch) // 3
            yield from paths(prefix ^ letter, child, share)
            child += share

    return list(paths(IDENTITY, 0, n))


def family_name(labels: Sequence[str]) -> str:
    members, n = set(map(parse, labels)), len(labels[0])
    if members <= set(jordan_wigner(n)):
        return "Jordan-Wigner"
    return "ternary-tree" if members <= set(ternary_tree(n)) else "custom"


def complete(members: Sequence[Pauli], n: int) -> list[Pauli]:
    """Extends independent anti-commuting strings to a family of 2n+1.

    Any family is a Jordan-Wigner family on other qubits: ladder·a, ladder·b for symplectic pairs
    (a, b). The members give the first pairs, and Gram-Schmidt gives the rest.
    """
    pool = [p for q in reversed(range(n)) for p in (Pauli(1 << q, 0), Pauli(1 << q, 1 << q))]
    family: list[Pauli] = []
    ladder = IDENTITY
    for j in range(n):
        given = [ladder ^ member for member in members[2 * j : 2 * j + 2]]
        a = given[0] if given else pool[0]
        b = given[1] if len(given) == 2 else next(p for p in pool if anticommute(p, a))
        pool = [p ^ a if anticommute(p, b) else p for p in pool]
        pool = [p ^ b if anticommute(p, a) else p for p in pool]
        pool = [p for p in pool if p != IDENTITY]
        family += [ladder ^ a, ladder ^ b]
        ladder ^= a ^ b
    return [*family, ladder]


def is_dependent(family: Sequence[Pauli]) -> bool:
    """Whether the product of all is proportional to I, the only relation a family can have."""
    return product(family) == IDENTITY


def check_family(labels: Sequence[str]) -> None:
    """Raises unless every two of the strings anti-commute."""
    for (j, a), (k, b) in combinations(enumerate(map(parse, labels)), 2):
        if not anticommute(a, b):
            raise ValueError(
                f"Family strings {j} and {k}, {labels[j]!r} and {labels[k]!r}, commute. "
                "Replace one, so that every two strings anti-commute."
            )


def anticommutation_masks(labels: Sequence[str]) -> list[int]:
    """Bit k of entry j says whether strings j and k anti-commute."""
    letters = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), -1)
    clashes = np.zeros((len(labels), (len(labels) + 7) // 8), np.uint8)
    for column in letters.T:
        for letter in b"XYZ":
            here = column == letter
            if here.any():
                clashes[here] ^= np.packbits(~here & (column != ord("I")), bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in clashes]


def grow_clique(masks: Sequence[int], seed: int, allowed: int) -> list[int]:
    """The seed, then each allowed string in turn that anti-commutes with all those taken."""
    clique = [seed]
    while allowed := allowed & masks[clique[-1]]:
        clique.append((allowed & -allowed).bit_length() - 1)
    return clique


def cliques(labels: Sequence[str], classes: Sequence[int] | None = None) -> Iterator[list[int]]:
    """Splits strings into anti-commuting sets; each goes into the first set that it fits.

    With `classes`, which must ascend, only strings of one class share a set.
    """
    for start in range(0, len(labels), _CLIQUE_WINDOW):
        masks = anticommutation_masks(labels[start : start + _CLIQUE_WINDOW])
        left = (1 << len(masks)) - 1
        while left:
            seed = (left & -left).bit_length() - 1
            stop = len(labels) if classes is None else bisect_right(classes, classes[start + seed])
            clique = grow_clique(masks, seed, left & (1 << min(stop - start, len(masks))) - 1)
            left -= sum(1 << k for k in clique)
            yield [start + k for k in clique]
