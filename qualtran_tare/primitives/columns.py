"""The adders that sum columns of bits to one bit each. It imports no Qualtran."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple


class Addition(NamedTuple):
    """The bits are numbered column by column, and each adder's carry takes the next number.

    Attributes:
        adders: The two or three bits of each. Their sum stays in the last.
        result: The bits of the total, the least significant first.
    """

    adders: list[tuple[int, ...]]
    result: list[int]


def addition(columns: Sequence[int]) -> Addition:
    """For columns[j] bits of weight 2^j. It ends at the first place that no bit reaches.

    >>> addition([3, 1])
    Addition(adders=[(0, 1, 2), (3, 4)], result=[2, 4, 5])
    """
    adders: list[tuple[int, ...]] = []
    result: list[int] = []
    carries: list[int] = []
    while True:
        start, stop = sum(columns[: len(result)]), sum(columns[: len(result) + 1])
        bits, carries = deque([*range(start, stop), *carries]), []
        if not bits:
            return Addition(adders, result)
        while len(bits) > 1:  # The oldest bits go first, which keeps the tree shallow.
            carries.append(sum(columns) + len(adders))
            adders.append(tuple(bits.popleft() for _ in range(min(len(bits), 3))))
            bits.append(adders[-1][-1])
        result.append(bits[0])
