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


def plane_waves(n, force=lambda transfer: 1.0, wraps=True):
    """Integrals of the momenta 0 to n − 1, with four symmetries. The default force is Hubbard's."""
    g = np.zeros((n,) * 4)
    for p, q, r, s in product(range(n), repeat=4):
        excess = p - q + r - s
        if not (excess % n if wraps else excess):
            g[p, q, r, s] = force(min(abs(p - q), n - abs(p - q)) if wraps else abs(p - q))
    return 0.25, np.diag(-2 * np.cos(2 * np.pi * np.arange(n) / n)), g


def fcidump_text(core, h, g, keep=lambda p, q, r, s: True, header="NELEC=2"):
    """The non-zero copies that `keep` picks, and the lower half of h."""
    rows = [(g[*k], *(k + 1)) for k in np.argwhere(g) if keep(*k)]
    rows += [(h[*k], *(k + 1), 0, 0) for k in np.argwhere(np.tril(h))]
    lines = ["{:.17g} {} {} {} {}\n".format(*row) for row in [*rows, (core, 0, 0, 0, 0)]]
    return f"&FCI NORB={len(h)},{header} &END\n" + "".join(lines)


def one_of_four(p, q, r, s):
    return (p, q, r, s) >= max((r, s, p, q), (q, p, s, r), (s, r, q, p))


def interaction_operator(core, h, g):
    spin = np.eye(2)
    two = np.einsum("psqr,ad,bc->paqbrcsd", g, spin, spin).reshape((2 * len(h),) * 4)
    return openfermion.InteractionOperator(core, np.kron(h, spin), two / 2)
