"""Pauli strings as pairs of bit masks."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

_X_BITS = str.maketrans("IXYZ", "0110")
_Z_BITS = str.maketrans("IXYZ", "0011")
_LETTERS = str.maketrans("0123", "IXZY")


class Pauli(NamedTuple):
    """A Pauli string without a phase. Qubit 0 is the most significant bit of both masks."""

    x: int
    z: int

    def __xor__(self, other: "Pauli") -> "Pauli":
        """The product, up to a phase."""
        return Pauli(self.x ^ other.x, self.z ^ other.z)

    @property
    def weight(self) -> int:
        return (self.x | self.z).bit_count()


IDENTITY = Pauli(0, 0)


def parse(label: str) -> Pauli:
    return Pauli(int(label.translate(_X_BITS) or "0", 2), int(label.translate(_Z_BITS) or "0", 2))


def spell(pauli: Pauli, n_qubits: int) -> str:
    # Reading binary digits as hexadecimal gives each qubit a digit of its own.
    digits = int(f"{pauli.x:b}", 16) + 2 * int(f"{pauli.z:b}", 16)
    return f"{digits:0{n_qubits}x}".translate(_LETTERS)


def anticommute(a: Pauli, b: Pauli) -> bool:
    return bool(((a.x & b.z) ^ (a.z & b.x)).bit_count() & 1)


def product_phase(a: Pauli, b: Pauli) -> int:
    """The power of i in a·b = i^k·(a ^ b)."""
    y_count = (a.x & a.z).bit_count() + (b.x & b.z).bit_count()
    y_count_after = ((a.x ^ b.x) & (a.z ^ b.z)).bit_count()
    return (y_count - y_count_after + 2 * (a.z & b.x).bit_count()) % 4


def product(paulis: Sequence[Pauli]) -> Pauli:
    """The product, up to a phase."""
    return reduce(Pauli.__xor__, paulis, IDENTITY)


def set_bits(mask: int) -> Iterator[int]:
    """The positions of the ones in `mask`, least significant first."""
    if mask.bit_count() > 64:  # Each step below passes over the whole mask.
        yield from (place for place, digit in enumerate(f"{mask:b}"[::-1]) if digit == "1")
        return
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def check_strings(labels: Sequence[str], n_qubits: int, what: str) -> None:
    """Raises unless each label is a Pauli string on `n_qubits` qubits."""
    for k, label in enumerate(labels):
        if not isinstance(label, str) or not label or label.strip("IXYZ"):
            raise ValueError(f"{what} {k} is {label!r}. Write it with the letters I, X, Y and Z.")
        if len(label) != n_qubits:
            raise ValueError(
                f"{what} {k}, {label!r}, has {len(label)} letters, but there are {n_qubits} "
                "qubits. Give one letter for each qubit, with I where it does nothing."
            )
