"""Splitting a conserved number off an operator, for an evolution to put back as rotations."""

import math

import numpy as np
from attrs import evolve

from qualtran_tare.operators.conservation import median, uncancelled, without_uniform_field
from qualtran_tare.operators.molecule import Molecule, majorana_entries
from qualtran_tare.operators.pauli_sum import PauliSum


def split_number(h: PauliSum, tolerance: float = 0.0) -> tuple[PauliSum, float]:
    """(rest, mu) with h = rest + mu·Σ Z_q, for the mu that leaves the least Σ|coefficient|.

    It is (h, 0.0) if that gains nothing, if it leaves only a constant, or if `number_leak(h)` is
    above `tolerance`. A caller that gives a tolerance adds the leak to its own error.

    >>> rest, mu = split_number(PauliSum.from_terms({"XX": 1, "YY": 1, "ZI": 3, "IZ": 3}))
    >>> [label for label, _ in rest.terms], mu
    (['XX', 'YY'], 3.0)
    """
    rest, mu = without_uniform_field(h.terms)
    return (evolve(h, terms=rest), mu) if mu and number_leak(h) <= tolerance else (h, 0.0)


def uniform_field(h: PauliSum) -> float:
    """mu, if h is mu·Σ Z_q and a constant. Otherwise 0."""
    fields = {label: c for label, c in h.terms if label.strip("I")}
    is_field = len(fields) == h.n_qubits and all(label.strip("I") == "Z" for label in fields)
    return fields.popitem()[1].real if is_field and len(set(fields.values())) == 1 else 0.0


def split_molecule_number(molecule: Molecule) -> tuple[Molecule, float]:
    """As `split_number`, on states of every electron count. A molecule has no leak.

    A factorized molecule stays whole, since its encoding is built from its factors.
    """
    indices, weights = majorana_entries(molecule)
    is_field = (indices[:, 0] == indices[:, 1]) & (indices[:, 2] < 0)
    fields = np.zeros(molecule.n_orbitals)
    fields[indices[is_field, 0]] = -weights[is_field] / 2
    mu = median(fields.tolist())
    only_constant = is_field.all() and (fields == mu).all()
    if not mu or only_constant or type(molecule) is not Molecule:
        return molecule, 0.0
    one_body = molecule.one_body + 2 * mu * np.eye(molecule.n_orbitals)
    return evolve(molecule, core=molecule.core - mu * molecule.n_qubits, one_body=one_body), mu


def number_leak(h: PauliSum) -> float:
    """A bound on ‖exp(−i·h·t) − exp(−i·mu·t·Σ Z_q)·exp(−i·rest·t)‖ / |t|, for a Hermitian h.

    It is 0 where the number is kept exactly. Rounding leaves a molecule's Pauli sum with a little.
    """
    # Turning by exp(iθ·Σ Z_q) has the period π, so it moves h by at most π/2 commutators.
    return math.pi * sum(size for size, _ in uncancelled(h.terms))
