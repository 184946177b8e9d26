"""Integers as bit strings, and powers of two."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Item = TypeVar("_Item")


def bits(value: int, width: int) -> str:
    return f"{value:0{width}b}" if width else ""


def label_value(label: str) -> int:
    """The inverse of `bits`. A register of no qubits has the empty label."""
    return int(label or "0", 2)


def ceil_log2(count: int) -> int:
    return (int(count) - 1).bit_length()


def power_of_two_blocks(members: Sequence[_Item]) -> list[Sequence[_Item]]:
    """Cuts a list into the fewest pieces whose sizes are powers of two, largest first."""
    blocks = []
    while members:
        size = 1 << (len(members).bit_length() - 1)
        blocks.append(members[:size])
        members = members[size:]
    return blocks
