"""The states on which a shifted or fitted operator acts as its original does.

Whatever has a sector keeps the number of ones in it, so its powers are right there too.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import counted


class Sector(NamedTuple):
    """The states with so many `ones` on the qubits from `start` up to `stop`, which is left out.

    Those are all the qubits, unless others were added after the shift.
    """

    ones: int
    start: int
    stop: int

    @property
    def qubits(self) -> range:
        return range(self.start, self.stop)

    def __str__(self) -> str:
        return f"{counted(self.ones, 'particle')} on qubits {self.start} to {self.stop - 1}"


def as_sector(value: Any) -> Sector | None:
    return None if value is None else Sector(*map(int, value))


def common_sector(sectors: Iterable[Sector | None]) -> Sector | None:
    """That of a sum or a product. None stands for a part that is right on every state."""
    found = list(dict.fromkeys(filter(None, sectors)))
    if len(found) > 1:
        raise OperatorError(
            f"an operator that is right only for {found[0]} cannot also be taken for {found[1]}; "
            "start from the originals, and shift or fit once, at the end"
        )
    return found[0] if found else None


def tensor_sector(left: Sector | None, width: int, right: Sector | None) -> Sector | None:
    """That of a tensor product, whose left factor has `width` qubits."""
    moved = right and Sector(right.ones, right.start + width, right.stop + width)
    return common_sector([left, moved])


def check_kept(sector: Sector, number_change: int | None) -> None:
    if number_change != 0:
        raise OperatorError(
            f"one part is right only for {sector}, and another is not known to keep that number; "
            "combine the originals before you shift them, or apply each part to the state in turn"
        )
