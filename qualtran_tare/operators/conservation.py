"""Whether terms keep the number of ones, and their lightest form if they do.

Σ Z_q is the number of qubits less twice the number of ones. Where it commutes with H, a multiple
of it is a constant on each sector, and needs no place in an encoding.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.operators.arithmetic import CheckedTerms, Terms, merged
from qualtran_tare.operators.limits import is_index

# The share of the largest coefficient by which terms that should cancel may differ in a shift.
_ROUNDING = 1e-12
_AS_FLIPS = str.maketrans("YZ", "XI")


def shifted_terms(terms: Terms, n_ones: int) -> CheckedTerms | None:
    """The terms of `PauliSum.shifted`, or None if no shift makes them lighter."""
    n = len(terms[0][0])
    if not is_index(n_ones) or n_ones > n:
        raise OperatorError(
            f"{option('n_ones', n_ones)} does not fit {n} qubits; give the number of particles, "
            f"as a whole number from 0 to {n}"
        )
    size, label = max(uncancelled(terms), default=(0.0, ""))
    if size > _ROUNDING * max(abs(c) for _, c in terms):
        term = " ".join(f"{letter}{q}" for q, letter in enumerate(label) if letter != "I")
        raise OperatorError(
            f"the operator does not keep the number of ones: the term {shown(term)} changes it, "
            f"and the other terms leave {size:.3g} of that uncancelled; use the operator unshifted"
        )
    rest, mu = without_uniform_field(terms)
    return merged([*rest, ("I" * n, mu * (n - 2 * int(n_ones)))]) if mu else None


def without_uniform_field(terms: Terms) -> tuple[Terms, float]:
    """The terms less the best mu·Σ Z_q, and mu. That is 0 if only a constant would be left."""
    n, coefficients = len(terms[0][0]), dict(terms)
    labels = ["I" * q + "Z" + "I" * (n - 1 - q) for q in range(n)]
    fields = [coefficients.get(label, 0j) for label in labels]
    mu = median([field.real for field in fields])
    coefficients.update((label, field - mu) for label, field in zip(labels, fields))
    gains = sum(abs(field - mu) for field in fields) < sum(map(abs, fields))
    if gains and any(c and label != "I" * n for label, c in coefficients.items()):
        return merged(coefficients.items()), mu
    return terms, 0.0


def median(values: Sequence[float]) -> float:
    """Of two middle values, the one that cancels more terms; or 0, if that is a median too."""
    ordered = sorted(values)
    low, high = ordered[(len(values) - 1) // 2], ordered[len(values) // 2]
    return 0.0 if low <= 0 <= high else max(low, high, key=Counter(values).__getitem__)


def uncancelled(terms: Terms) -> list[tuple[float, str]]:
    """For each string of [N, H]: its size, and the largest term that it comes from."""
    left = []
    for parts in _commutator(terms, range(len(terms[0][0]))).values():
        size = math.hypot(math.fsum(c.real for c, _ in parts), math.fsum(c.imag for c, _ in parts))
        if size:
            left.append((size, max(parts, key=lambda part: abs(part[0]))[1]))
    return left


def number_change(terms: Terms, qubits: range) -> int | None:
    """How many ones the operator adds on these qubits, or None if that depends on the state.

    >>> [number_change([("X", 1), ("Y", y)], range(1)) for y in (-1j, 1j, 1)]
    [1, -1, None]
    """
    noise = _ROUNDING * max(abs(c) for _, c in terms)
    by_flips, changes = defaultdict(list), set()
    for term in terms:
        by_flips[term[0].translate(_AS_FLIPS)].append(term)
    # The change is d if [N, H] = d·H. Only terms that flip the same qubits can cancel in that.
    for group in by_flips.values():
        heaviest, weight = max(group, key=lambda term: abs(term[1]))
        if abs(weight) <= noise:
            continue
        found = {s: sum(c for c, _ in parts) for s, parts in _commutator(group, qubits).items()}
        changes.add(change := round((found.get(heaviest, 0) / weight).real))
        found.update((label, found.get(label, 0) - change * c) for label, c in group)
        if len(changes) > 1 or max(map(abs, found.values())) > noise:
            return None
    return max(changes, default=0)


def _commutator(terms: Terms, qubits: range) -> dict[str, list[tuple[complex, str]]]:
    """[N, H] for the number of ones N: each string's summands, with the terms that give them."""
    summands = defaultdict(list)
    for label, c in terms:
        for flip in re.compile("[XY]").finditer(label, qubits.start, qubits.stop):
            letter, value = ("Y", -1j * c) if flip[0] == "X" else ("X", 1j * c)
            summands[label[: flip.start()] + letter + label[flip.end() :]].append((value, label))
    return summands
