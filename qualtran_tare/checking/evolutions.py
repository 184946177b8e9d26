"""What an evolution applies beside its walks: a constant, and a multiple of Σ Z_q."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from qualtran_tare.encoding.arithmetic import IdentityEncoding
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.operators.number import number_leak
from qualtran_tare.operators.pauli_sum import PauliSum


def walks_nothing(evolution: Any) -> bool:
    """Whether its `encoding` only holds a place, as at t = 0 or for a bare field."""
    return isinstance(evolution.encoding, IdentityEncoding) and not evolution.walks


def error_beside_walks(evolution: Any, h: Operator) -> float:
    """A bound on what the phase and the rotations add to the error of exp(−iHt)."""
    mu, offset, t = evolution.mu, evolution.offset, evolution.time
    error = abs(math.remainder(evolution.phase + offset * t, 2 * math.pi))
    if walks_nothing(evolution):
        terms, applied = dict(as_pauli_sum(h).terms), _field(h.n_qubits, mu, offset)
        left = (terms.get(label, 0) - applied.get(label, 0) for label in terms | applied)
        return error + abs(t) * math.fsum(map(abs, left))
    # The rotations and the walks come one after the other, which is right only if they commute.
    return error + (abs(t) * number_leak(h) if mu and isinstance(h, PauliSum) else 0.0)


def plus_field(h: Operator, mu: float, offset: float) -> Operator:
    """h + mu·Σ Z_q + offset. A molecule stays one, since it may have too many strings."""
    if not mu:
        return h + offset
    if type(h) is Molecule:
        one_body = h.one_body - 2 * mu * np.eye(h.n_orbitals)
        return evolve(h, core=h.core + mu * h.n_qubits + offset, one_body=one_body)
    return as_pauli_sum(h) + PauliSum.from_terms(_field(h.n_qubits, mu, offset))


def _field(n: int, mu: float, offset: float) -> dict[str, float]:
    return {"I" * q + "Z" + "I" * (n - 1 - q): mu for q in range(n)} | {"I" * n: offset}
