"""A weighted sum of Pauli strings."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from attrs import frozen


@frozen
class PauliSum:
    """A sum of Pauli strings with complex coefficients. Qubit 0 is leftmost in a label."""

    terms: tuple[tuple[str, complex], ...]

    @classmethod
    def from_terms(cls, terms: Iterable[tuple[str, complex]]) -> "PauliSum":
        merged: dict[str, complex] = {}
        for label, coefficient in terms:
            merged[label] = merged.get(label, 0) + complex(coefficient)
        return cls(tuple((label, c) for label, c in merged.items() if c))

    @classmethod
    def read(cls, path: str | Path) -> "PauliSum":
        rows = [line.split() for line in Path(path).read_text().splitlines() if line[:1] != "#"]
        return cls.from_terms((label, complex(c)) for c, label in rows)

    @property
    def n_qubits(self) -> int:
        return len(self.terms[0][0])

    def without_identity(self) -> "PauliSum":
        return PauliSum.from_terms(term for term in self.terms if term[0].strip("I"))


def as_pauli_sum(operator: Any) -> PauliSum:
    """The operator as a `PauliSum`."""
    return operator if isinstance(operator, PauliSum) else PauliSum.from_terms(operator)
