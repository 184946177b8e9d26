"""Choosing the labels c_k, and the amplitudes w_k with which W prepares them."""

import math
from collections.abc import Sequence
from typing import Any

from attrs import frozen

from qualtran_tare.common.bits import bits, ceil_log2, label_value, power_of_two_blocks
from qualtran_tare.common.checks import check_choice, is_integer
from qualtran_tare.common.spelling import option
from qualtran_tare.primitives.angles import equal_classes

EXTRA_WEIGHTED_BITS = 4
# One-hot code words need no qubits of their own, so only W's depth limits them.
EXTRA_ONE_HOT_LEVELS = 12


@frozen
class LabelCode:
    """Labels as bit strings, and what W has to prepare.

    Attributes:
        labels: One for each term.
        probabilities: w_k², for each term.
        lengths: For a weighted W, the code length of each term, or of each block if one-hot.
        one_hot: Whether a label is one of several blocks, and then `low_bits` binary bits.
    """

    labels: tuple[str, ...]
    probabilities: tuple[float, ...]
    lengths: tuple[int, ...] | None = None
    one_hot: bool = False
    low_bits: int = 0

    @property
    def bitsize(self) -> int:
        return len(self.labels[0])

    def amplitudes(self, weights: Sequence[float]) -> list[float]:
        """alpha·u_k: what UAnti must give each term, before normalising."""
        return [weight / math.sqrt(p) for weight, p in zip(weights, self.probabilities)]


def low_bits_for(m: int, ancillas: int) -> int | None:
    """The j of the smallest blocks of 2^j labels that fit, or None if only binary labels do."""
    if ancillas < ceil_log2(m):
        raise ValueError(
            f"{option('labels', ancillas)} ancillas cannot tell {m} terms apart. "
            f"Give at least {ceil_log2(m)}."
        )
    if ancillas >= m:
        return 0
    # Two one-hot blocks would be binary labels with a wasted qubit.
    return next((j for j in range(ceil_log2(m) - 1) if -(-m >> j) + j <= ancillas), None)


def choose_labels(
    weights: Sequence[float], labels: str | int, weighted: bool, keep_equal: bool = False
) -> LabelCode:
    """Binary, one-hot or in-between labels for terms of these weights.

    With `keep_equal`, equal weights get equal w_k in blocks of 2^j, so that they merge in UAnti.
    """
    m = len(weights)
    most_bits = ceil_log2(m) + EXTRA_WEIGHTED_BITS
    if isinstance(labels, str):
        check_choice(labels, "labels", ("binary", "one_hot"), ", an ancilla count, or integers")
        low_bits = 0 if labels == "one_hot" else None
    else:
        low_bits, most_bits = low_bits_for(m, labels), min(most_bits, labels)
    if low_bits is not None:
        return _one_hot_code(weights, low_bits, weighted, keep_equal)
    if not weighted:
        return LabelCode(tuple(bits(k, ceil_log2(m)) for k in range(m)), (1 / m,) * m)
    lengths = code_lengths(weights, most_bits, keep_equal)
    return LabelCode(canonical_code(lengths), tuple(2.0**-n for n in lengths), lengths)


def _one_hot_code(
    weights: Sequence[float], low_bits: int, weighted: bool, keep_equal: bool
) -> LabelCode:
    m, size = len(weights), 1 << low_bits
    # Terms of a block share its amplitude, so a weighted W wants similar terms together.
    order = sorted(range(m), key=lambda k: -weights[k]) if weighted and low_bits else range(m)
    blocks = [sorted(order[start : start + size]) for start in range(0, m, size)]
    lengths, shares = None, [1 / len(blocks)] * len(blocks)
    if weighted:
        norms = [math.hypot(*(weights[k] for k in block)) for block in blocks]
        lengths = code_lengths(norms, ceil_log2(len(blocks)) + EXTRA_ONE_HOT_LEVELS, keep_equal)
        shares = [2.0**-length for length in lengths]
    labels, probabilities = [""] * m, [0.0] * m
    for b, block in enumerate(blocks):
        for place, k in enumerate(block):
            labels[k] = bits(1 << b, len(blocks)) + bits(place, low_bits)
            probabilities[k] = shares[b] / size
    return LabelCode(tuple(labels), tuple(probabilities), lengths, True, low_bits)


def own_labels(labels: Any, m: int, bitsize: int | None) -> LabelCode:
    """The user's integer labels, checked."""
    if not hasattr(labels, "__iter__"):
        check_choice(labels, "labels", ("binary", "one_hot"), ", an ancilla count, or integers")
    values = list(labels)
    if len(values) != m:
        raise ValueError(f"There are {len(values)} labels for {m} terms. Give one for each term.")
    for k, value in enumerate(values):
        if not is_integer(value) or value < 0:  # Unlike a count, a label may pass 1e308.
            raise ValueError(
                f"{option(f'labels[{k}]', value)} is not allowed. Give an integer of at least 0."
            )
    needed = int(max(values)).bit_length()
    if bitsize is not None and (not is_integer(bitsize) or bitsize < needed):
        raise ValueError(
            f"{option('ancilla_bitsize', bitsize)} cannot hold the label {max(values)}. "
            f"Give an integer of at least {needed}."
        )
    spelled = tuple(bits(int(value), int(bitsize or needed)) for value in values)
    check_labels(spelled)
    one_hot = len(spelled[0]) == m and all(label.count("1") == 1 for label in spelled)
    return LabelCode(spelled, (1 / m,) * m, one_hot=one_hot)


def check_labels(labels: Sequence[str]) -> None:
    """Raises unless the labels are distinct bit strings of one length."""
    seen: dict[str, int] = {}
    for k, label in enumerate(labels):
        if label.strip("01") or len(label) != len(labels[0]):
            raise ValueError(
                f"Label {k} is {label!r}. Give bit strings of one length, such as '01' and '10'."
            )
        if seen.setdefault(label, k) != k:
            raise ValueError(
                f"Terms {seen[label]} and {k} both have the label {label_value(label)}. "
                "Give each term a label of its own."
            )


def code_lengths(weights: Sequence[float], limit: int, keep_equal: bool) -> tuple[int, ...]:
    """The l_k ≤ limit with Σ 2^(−l_k) = 1 that minimise alpha² = Σ weights_k²·2^(l_k).

    This is Larmore and Hirschberg's package-merge: an item's l-th bit is a coin of value 2^(−l),
    and we buy the cheapest coins that are worth one less than the number of items.
    """
    m, top = len(weights), max(weights)
    classes = equal_classes(dict(enumerate(weights))) if keep_equal else [[k] for k in range(m)]
    items = [block for members in classes for block in power_of_two_blocks(members)]
    # Items of one block add up to 4^j times one term's square, and need j bits of their own.
    values = [(len(item) * weights[item[0]] / top) ** 2 for item in items]
    packages: list[tuple[float, tuple[int, ...]]] = []
    coins = packages
    for level in range(limit, 0, -1):
        fits = [i for i, item in enumerate(items) if level + ceil_log2(len(item)) <= limit]
        coins = sorted(
            [(values[i] * 2.0**level, (i,)) for i in fits] + packages, key=lambda coin: coin[0]
        )
        packages = [(a[0] + b[0], a[1] + b[1]) for a, b in zip(coins[::2], coins[1::2])]
    item_lengths = [ceil_log2(len(item)) for item in items]
    for _, owners in coins[: 2 * len(items) - 2]:
        for i in owners:
            item_lengths[i] += 1
    by_term = {k: length for item, length in zip(items, item_lengths) for k in item}
    return tuple(by_term[k] for k in range(m))


def canonical_code(lengths: Sequence[int]) -> tuple[str, ...]:
    """Code words of these lengths: shortest first, counting up, padded with zeros."""
    width, value = max(lengths), 0
    words = [""] * len(lengths)
    for k in sorted(range(len(lengths)), key=lengths.__getitem__):
        words[k] = bits(value, width)
        value += 1 << (width - lengths[k])
    return tuple(words)


def check_code_lengths(lengths: Sequence[int]) -> None:
    longest = max(lengths, default=0)
    if min(lengths, default=-1) < 0 or sum(1 << (longest - n) for n in lengths) != 1 << longest:
        raise ValueError(
            f"The lengths {tuple(lengths)} are not those of a complete prefix code. "
            "Give lengths l for which the 2^(−l) add up to 1, such as (1, 2, 2)."
        )
