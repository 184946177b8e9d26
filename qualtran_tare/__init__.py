"""Block encodings of sums of Pauli strings, as Qualtran bloqs."""

from qualtran_tare.paulis.pauli_sum import PauliSum

__all__ = ["PauliSum"]
