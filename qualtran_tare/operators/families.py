"""Families of mutually anti-commuting Pauli strings: making them, and finding them as cliques."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from operator import xor

import numpy as np

from qualtran_tare.common.bits import Floats
from qualtran_tare.operators.strings import IDENTITY, Pauli, anticommute, product, set_bits

_JORDAN_WIGNER = re.compile("Z*([XY]I*)?")
# A string is tried only against the others in its window, which keeps time and memory linear in
# the operator's letters. A window holds a lattice whole, since that has few terms for each qubit.
_LEAST_WINDOW, _WINDOW_PER_QUBIT = 4096, 32
# The cliques that are compared for a seed. An on-site repulsion lies in four stars.
_TRIES = 4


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


def cliques(
    labels: Sequence[str], weights: Floats, equal: bool = False, trim: bool = False
) -> Iterator[list[int]]:
    """The indices of each clique's strings. The weights must descend, and the heaviest go first.

    With `equal`, a clique has one weight. With `trim`, it keeps 2^j strings and leaves the rest.

    Among equal weights, the order of the strings decides what a greedy search finds. A hopping term
    lies in two stars, one for each of its Majoranas, and only stars that share no term tile a
    lattice. So cliques grow as a crystal does: each starts beside those that were taken before, and
    is if possible one from which they took nothing. A set of strings is an integer, with a bit for
    each.
    """
    size = max(_LEAST_WINDOW, _WINDOW_PER_QUBIT * len(labels[0]) if labels else 0)
    for start in range(0, len(labels), size):
        # Backwards, since the highest bit of an integer is the quickest to find.
        places = range(len(labels))[start : start + size][::-1]
        for clique in _grown([labels[k] for k in places], weights[places], equal, trim):
            yield sorted(places[k] for k in clique)


def _grown(labels: Sequence[str], weights: Floats, equal: bool, trim: bool) -> Iterator[list[int]]:
    masks, squares = anticommutation_masks(labels), (weights**2).tolist()
    lighter = np.searchsorted(weights, weights).tolist()
    has_ties = lighter != list(range(len(labels)))
    # A single letter fits only the cliques of its own qubit, so it must choose before a coupling.
    single = sum(1 << k for k, p in enumerate(labels) if has_ties and p.count("I") == len(p) - 1)
    lost: list[int] = []  # For each string, the binary digits of how many partners it has lost.
    left = (1 << len(labels)) - 1
    while left:
        start = lighter[left.bit_length() - 1]
        seeds = heaviest = left >> start << start
        for preferred in (single, *reversed(lost)):
            seeds = seeds & preferred or seeds
        allowed = heaviest if equal else left
        clique = _best_around(seeds.bit_length() - 1, allowed, masks, squares, has_ties)
        if trim and len(clique).bit_count() > 1:
            # Those with the most partners left are the easiest to place later.
            clique[1:] = sorted(clique[1:], key=lambda k: (masks[k] & allowed).bit_count())
            del clique[1 << len(clique).bit_length() - 1 :]
        for k in clique:
            left ^= 1 << k
            if has_ties:
                _count_up(lost, masks[k] & left)
        yield clique


def _best_around(
    seed: int, allowed: int, masks: list[int], squares: list[float], has_ties: bool
) -> list[int]:
    """Of a few cliques with the seed, the heaviest of those that no taken string would fit."""
    best, best_merit, untried = [seed], (False, 0.0), masks[seed] & allowed
    for _ in range(_TRIES if has_ties else 1):
        if not untried:
            break
        clique, fitting, choices, square = [seed], masks[seed], untried, 0.0
        while choices:
            clique.append(k := choices.bit_length() - 1)
            square += squares[k]
            fitting &= masks[k]
            choices = fitting & allowed
        if (not fitting, square) > best_merit:
            best, best_merit = clique, (not fitting, square)
        untried ^= untried & masks[clique[1]] | 1 << clique[1]
    return best


def _count_up(digits: list[int], carry: int) -> None:
    """Adds one to the count of each string in `carry`."""
    for j, digit in enumerate(digits):
        digits[j], carry = digit ^ carry, digit & carry
        if not carry:
            return
    digits.append(carry)
