"""What the reader of any format hands back."""

from collections.abc import Iterator
from typing import NamedTuple

from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.sector import Sector
from qualtran_tare.operators.terms import GivenTerm


class Contents(NamedTuple):
    """What a reader found in a file."""

    operator: Iterator[GivenTerm] | Molecule
    format: str  # In words.
    order: str | None = None  # Where qubit 0 stands, if the file says so.
    width: object = None  # The number of qubits, as the file states it, if it does.
    notes: tuple[str, ...] = ()  # What was passed over or may be missing: the user must hear of it.
    sector: Sector | None = None  # Where a shifted sum is right.
