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


def shifted_terms(terms: Terms, n_ones: int) -> CheckedTerms:
    """The terms of `PauliSum.shifted`."""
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
    return merged([*rest, ("I" * n, mu * (n - 2 * int(n_ones)))])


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
    """For each string of [Σ Z_q, H]/2: its size, and the largest term that it comes from."""
    summands = defaultdict(list)
    for label, c in terms:
        for flip in re.finditer("[XY]", label):
            letter, value = ("Y", c) if flip[0] == "X" else ("X", -c)
            summands[label[: flip.start()] + letter + label[flip.end() :]].append((value, label))
    left = []
    for parts in summands.values():
        size = math.hypot(math.fsum(c.real for c, _ in parts), math.fsum(c.imag for c, _ in parts))
        if size:
            left.append((size, max(parts, key=lambda part: abs(part[0]))[1]))
    return left
