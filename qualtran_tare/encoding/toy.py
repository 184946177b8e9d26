"""The rule that keeps a toy narrow: programs simulate it, so it gets few ancillas by default."""

from typing import Any

import numpy as np

from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.operators.molecule import Molecule

_TERMS, _QUBITS, _ORBITALS = 16, 8, 3
PRODUCT_ROOM = 3  # The qubits that a toy's product formula may add to the system.
KEPT_NARROW = "; kept narrow so that it can be simulated, and max_qubits=math.inf does better"


def is_toy(operator: Any) -> bool:
    """For a Pauli sum, the `Representations` of any operator, or a fit to be encoded as squares.

    Rounding noise, which every allowed error drops, does not count as terms.
    """
    if isinstance(operator, Molecule):
        return operator.n_orbitals <= _ORBITALS
    h = operator.strings if isinstance(operator, Representations) else operator
    if h is None or h.n_qubits > _QUBITS:
        return False
    weights = np.sort([abs(c) for _, c in h.terms])
    shares = np.cumsum(weights / weights[-1])
    return int(np.sum(shares > SMALLEST_RELATIVE_EPSILON * shares[-1])) < _TERMS
