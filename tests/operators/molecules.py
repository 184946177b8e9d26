"""Molecules for tests, and their matrices from OpenFermion's ladder operators."""

from functools import cache
from itertools import product

import numpy as np
import openfermion

from qualtran_tare.operators.molecule import Molecule


def random_integrals(n, seed, density=1.0):
    """A core energy, h, and (pq|rs) with its eight symmetries."""
    rng = np.random.default_rng(seed)
    h = rng.normal(size=(n, n))
    g = rng.normal(size=(n,) * 4) * (rng.random((n,) * 4) < density)
    for axes in ((1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)):
        g = g + g.transpose(axes)
    return rng.normal(), h + h.T, g / 4


def random_molecule(n, seed, n_electrons=2, density=1.0):
    return Molecule(*random_integrals(n, seed, density), n_electrons)


@cache
def lowering(n):
    """The matrix of a(p, σ) at [2p + σ]."""
    operators = [openfermion.FermionOperator(((mode, 0),)) for mode in range(2 * n)]
    return [openfermion.get_sparse_operator(a, 2 * n).toarray().real for a in operators]


def ladder_matrix(core, h, g):
    n = len(h)
    a = lowering(n)
    total = core * np.eye(4**n)
    for p, q, x in product(range(n), range(n), (0, 1)):
        total += h[p, q] * a[2 * p + x].T @ a[2 * q + x]
        for r, s, y in product(range(n), range(n), (0, 1)):
            total += (
                g[p, q, r, s] / 2 * a[2 * p + x].T @ a[2 * r + y].T @ a[2 * s + y] @ a[2 * q + x]
            )
    return total


def sector(molecule, n_electrons):
    """The dense matrix on the states with this many electrons."""
    states = [k for k in range(2**molecule.n_qubits) if k.bit_count() == n_electrons]
    return molecule.to_pauli_sum().to_sparse()[states][:, states].toarray()


def determinant_energy(h, n_electrons):
    """The energy of a PauliSum with the lowest spin orbitals filled."""
    diagonal = [(label, c) for label, c in h.terms if not set(label) & set("XY")]
    return sum(c.real * (-1) ** label[:n_electrons].count("Z") for label, c in diagonal)
