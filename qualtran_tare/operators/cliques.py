"""Splitting strings into cliques: sets in which every two anti-commute.

Among equal weights, the order of the strings decides what a greedy search finds. A hopping term
lies in two stars, one for each of its Majoranas, and only stars that share no term tile a lattice.
So cliques grow as a crystal does: each starts beside those that were taken before, and is if
possible one from which they took nothing. A set of strings is an integer, with a bit for each.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qualtran_tare.operators.bits import Floats
from qualtran_tare.operators.families import anticommutation_masks

# A string is tried only against the others in its window, which keeps time and memory linear in
# the operator's letters. A window holds a lattice whole, since that has few terms for each qubit.
_LEAST_WINDOW, _WINDOW_PER_QUBIT = 4096, 32
# The cliques that are compared for a seed. An on-site repulsion lies in four stars.
_TRIES = 4


def cliques(
    labels: Sequence[str], weights: Floats, equal: bool = False, trim: bool = False
) -> Iterator[list[int]]:
    """The indices of each clique's strings. The weights must descend, and the heaviest go first.

    With `equal`, a clique has one weight. With `trim`, it keeps 2^j strings and leaves the rest.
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
