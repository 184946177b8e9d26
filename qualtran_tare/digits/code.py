"""A prefix code in which each row is at least as likely as its weight over alpha.

Hadamards give probabilities 2^−l, which waste about 40% of alpha. So the first few bits come from
qubits that exact Clifford+T gates have biased. Each of their values has its own scale of powers
of two, and a row takes the scale that fits it best.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Floats, Ints, bits

# The gates of each biased qubit, by the number of such qubits. Their likelier values have the
# probabilities 0.750, 0.573, 0.625, 0.537 and 0.511, which spread the scales over an octave.
_A, _B, _C, _D, _E = "HTHTH", "HTHTHTH", "HTHTHTHTSH", "HTHTHTHTHTH", "HTHTHTSHTHTSHTH"
BIASES = [(), (_B,), (_B, _C), (_A, _A, _D), (_A, _B, _C, _D), (_A, _B, _C, _D, _E)]

_GATES = {
    "H": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "S": np.diag([1, 1j]),
    "T": np.diag([1, 1j**0.5]),
}
# The search for alpha steps up by this factor, and then halves the step to below 0.4%.
_ALPHA_STEP, _BISECTIONS = 1.5, 7


class Code(NamedTuple):
    """The rows in the order of their labels.

    Attributes:
        order: Each row's place among the weights that were given.
        labels: Each row's word, padded with zeros.
        probabilities: Each row's.
        alpha: The least for which alpha·probability ≥ weight in every row.
    """

    order: Ints
    labels: list[str]
    probabilities: Floats
    alpha: float


@cache
def scales(biases: tuple[str, ...]) -> Floats:
    """The probability of each value of the biased qubits."""
    shares = np.ones(1)
    for word in biases:
        state = np.array([1, 0j])
        for gate in word:
            state = _GATES[gate] @ state
        shares = np.outer(shares, np.abs(state) ** 2).ravel()
    return shares


def best_code(weights: Floats, biases: tuple[str, ...], most_bits: int) -> Code | None:
    """For descending weights. None if they cannot fill every scale, or need more bits."""
    shares, depth = scales(biases), most_bits - len(biases)
    if not len(shares) <= len(weights) <= 2**most_bits:
        return None
    low = max(float(weights.sum()), weights[0] / shares.max())
    high = _ALPHA_STEP * low
    while (placed := _place(weights / high, shares, depth)) is None:
        low, high = high, _ALPHA_STEP * high
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        if (tighter := _place(weights / middle, shares, depth)) is None:
            low = middle
        else:
            high, placed = middle, tighter
    scale_of, sizes = placed
    if len(set(scale_of.tolist())) < len(shares):
        return None
    for scale in range(len(shares)):
        members = np.flatnonzero(scale_of == scale)
        sizes[members] = _filled(weights[members], sizes[members].tolist(), 2**depth)
    order = np.lexsort((-sizes, scale_of))
    probabilities = (shares[scale_of] * sizes / 2**depth)[order]
    slots = sizes[order] // sizes.min()
    width = (int(slots.sum()) - 1).bit_length()
    labels = [bits(start, width) for start in (np.cumsum(slots) - slots).tolist()]
    return Code(order, labels, probabilities, float((weights[order] / probabilities).max()))


def _place(needs: Floats, shares: Floats, depth: int) -> tuple[Ints, Ints] | None:
    """Each row in turn takes the least probability that is enough, of the scales with room.

    It returns each row's scale, and its size: how many of that scale's 2^depth slots it takes.
    """
    # Every probability that a row can take, in ascending order.
    probabilities = np.outer(shares, 2.0 ** np.arange(-depth, 1)).ravel()
    order = probabilities.argsort(kind="stable")
    scales, doublings = np.divmod(order, depth + 1)
    scale_of, size_of = scales.tolist(), (2**doublings).tolist()
    room, chosen = [2**depth] * len(shares), []
    least, option = -1, 0
    for enough in probabilities[order].searchsorted(needs * (1 - 1e-12)).tolist():
        if enough != least:  # Otherwise what was too full for the last row is too full for this.
            least = option = enough
        while option < len(order) and size_of[option] > room[scale_of[option]]:
            option += 1
        if option == len(order):
            return None
        room[scale_of[option]] -= size_of[option]
        chosen.append(option)
    return scales[chosen], 2 ** doublings[chosen]


def _filled(weights: Floats, sizes: list[int], slots: int) -> list[int]:
    """Doubles the tightest rows until no slot is left, which makes the code complete."""
    room = slots - sum(sizes)
    while room:
        for row in np.argsort(sizes / weights, kind="stable").tolist():
            if sizes[row] <= room:
                room -= sizes[row]
                sizes[row] *= 2
    return sizes


def bias_t_gates(biases: Sequence[str]) -> int:
    return sum(word.count("T") for word in biases)
