"""Giving each term P_k a family string R_k."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from qualtran_tare.operators import families
from qualtran_tare.operators.checks import check_choice
from qualtran_tare.operators.strings import IDENTITY, Pauli, check_strings, parse
from qualtran_tare.primitives.angles import phase_up_to_sign

_MATCH_SEEDS = 16
_PHASE_DIGITS = 14  # Phases that agree this far differ by floating-point noise.
_NAMED_FAMILIES = {"jordan_wigner": families.jordan_wigner, "ternary_tree": families.ternary_tree}


def family_strings(family: str | Sequence[str], m: int, n: int, count: int) -> list[Pauli]:
    """At least m anti-commuting strings: up to `count` of a named family, or the user's own."""
    if isinstance(family, str) or not hasattr(family, "__iter__"):
        check_choice(family, "family", (*_NAMED_FAMILIES, "matched"), ", or a list of strings")
        return _NAMED_FAMILIES[str(family)](n, count)
    strings = list(family)
    check_strings(strings, n, "Family string")
    families.check_family(strings)
    if len(strings) < m:
        raise ValueError(
            f"The family has {len(strings)} strings for {m} terms. Give one for each term."
        )
    if "I" * n in strings:
        raise ValueError(f"The family string {'I' * n!r} is the identity. Use any other string.")
    return [parse(string) for string in strings]


def match_terms(terms: Sequence[tuple[str, complex]]) -> list[int]:
    """Anti-commuting terms that can start a family, chosen to lower alpha the most.

    They share one label, and so they must share one phase, up to a sign.
    """
    order = [k for k, (label, _) in enumerate(terms) if parse(label) != IDENTITY]
    if not order:
        return []
    order.sort(key=lambda k: -abs(terms[k][1]))
    phases = [round(phase_up_to_sign(terms[k][1]), _PHASE_DIGITS) for k in order]
    alike: dict[float, int] = {}
    for i, phase in enumerate(phases):
        alike[phase] = alike.get(phase, 0) | 1 << i
    clashes = families.anticommutation_masks([terms[k][0] for k in order])
    masks = [mask & alike[phase] for mask, phase in zip(clashes, phases)]
    seeds = [i for i, mask in enumerate(masks) if mask][:_MATCH_SEEDS] or [0]

    def grown(seed: int) -> list[int]:
        clique = [order[i] for i in sorted(families.grow_clique(masks, seed, allowed=-1))]
        closed = families.is_dependent([parse(terms[k][0]) for k in clique])
        return clique[:-1] if closed and len(clique) < len(terms) else clique

    def saving(clique: list[int]) -> float:
        weights = [abs(terms[k][1]) for k in clique]
        return sum(weights) - math.hypot(*weights)

    return max(map(grown, seeds), key=saving)


def lightest_assignment(terms: Sequence[Pauli], family: Sequence[Pauli]) -> tuple[int, ...]:
    """For each term, a place in the family, so that the T_k have the least weight in all."""
    return _lightest(tuple(terms), tuple(family)) if terms else ()


@lru_cache(maxsize=2)  # A search asks again for each number of ancillas.
def _lightest(terms: tuple[Pauli, ...], family: tuple[Pauli, ...]) -> tuple[int, ...]:
    m, size = len(terms), len(family)
    weights = np.array([[((x ^ rx) | (z ^ rz)).bit_count() for rx, rz in family] for x, z in terms])
    # Ties go to the given order, in which neighbouring T_k tend to share factors.
    nudges = np.subtract.outer(np.arange(m), np.arange(size)) ** 2 / (size**3 + 1)
    # The solver is slow where all terms want the same strings. In a square matrix every column
    # is used, so taking a constant from each changes no choice, and evens that out.
    square = np.pad(weights + nudges, ((0, size - m), (0, 0)))
    places = linear_sum_assignment(square - np.median(weights, axis=0))[1]
    return tuple(places[:m].tolist())
