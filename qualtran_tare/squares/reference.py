"""A determinant, given by its two spin densities, and the energy to second order above it."""

from itertools import combinations_with_replacement

import numpy as np

from qualtran_tare.common.progress import tracked
from qualtran_tare.operators.molecule import Molecule, spin_counts
from qualtran_tare.squares.descent import minimised

# How far each start is from the orbitals' own order, which may be a saddle.
_START_DISTANCES = (0.0, 0.1, 0.2, 0.3, 0.4) + (0.5,) * 7
_RESTARTS, _STEPS = 3, 150
_FLIPS, _FLIPPED_ORBITALS = 12, 40  # Further starts, for molecules small enough to afford them.
_BROKEN = 0.9  # A bond is broken if its two spins' orbitals overlap less.


def lowest_determinant(molecule: Molecule) -> np.ndarray:
    """The lowest unrestricted determinant of its spin that a descent finds from several starts."""
    n = molecule.n_orbitals
    h, g = molecule.one_body, molecule.two_body
    swapped = np.ascontiguousarray(g.transpose(0, 3, 1, 2))
    scale = max(np.abs(h - np.eye(n) * h.trace() / n).max(), np.abs(g).max()) or 1.0

    def energy(*orbitals: np.ndarray) -> tuple[float, list[np.ndarray]]:
        duals = [np.linalg.solve(c.T @ c, c.T).T for c in orbitals]
        densities = np.array([dual @ c.T for dual, c in zip(duals, orbitals)])
        focks = h + np.tensordot(densities.sum(axis=0), g) - np.tensordot(densities, swapped)
        slopes = [2 * (f - d @ f) @ dual / scale for f, d, dual in zip(focks, densities, duals)]
        return np.sum((h + focks) * densities) / 2 / scale, slopes

    rng, counts = np.random.default_rng(0), spin_counts(molecule)
    least = np.inf
    best: list[np.ndarray] = []
    flips = [None] * (_FLIPS if n <= _FLIPPED_ORBITALS else 0)
    for distance in tracked([*_START_DISTANCES, *flips], "Finding a determinant"):
        if distance is not None:
            orbitals = [np.eye(n, k) + distance * rng.normal(size=(n, k)) for k in counts]
        elif not (orbitals := _spins_flipped(best[0], best[1], rng)):
            break
        for _ in range(_RESTARTS if any(counts) else 0):
            moved = minimised(energy, orbitals, [1.0, 1.0], _STEPS)
            orbitals = [np.linalg.qr(c)[0] for c in moved]
        if (value := energy(*orbitals)[0]) < least - 1e-9:
            least, best = value, orbitals
    return np.array([c @ c.T for c in best])


def _spins_flipped(up: np.ndarray, down: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Swaps the spins in some broken bonds, if there are two. Each choice has its own minimum."""
    left, overlaps, right = np.linalg.svd(up.T @ down)
    up, down, broken = up @ left, down @ right.T, np.flatnonzero(overlaps < _BROKEN)
    if len(broken) < 2:
        return []
    flipped = rng.choice(broken, rng.integers(1, len(broken)), replace=False)
    up[:, flipped], down[:, flipped] = down[:, flipped], up[:, flipped]
    return [up, down]


def shifted_like(molecule: Molecule, like: np.ndarray, n_electrons: int) -> Molecule:
    """The same operator at this electron count, with the two-body integrals nearest to `like`."""
    n, one = molecule.n_orbitals, np.eye(molecule.n_orbitals)
    traced = np.einsum("pqrr->pq", molecule.two_body) - np.einsum("pqrr->pq", like)
    xi = (traced - one * traced.trace() / (2 * n)) / n
    g = molecule.two_body - np.multiply.outer(xi, one) - np.multiply.outer(one, xi)
    return Molecule(molecule.core, molecule.one_body + (n_electrons - 1) * xi, g, n_electrons)


def second_order_energy(molecule: Molecule, densities: np.ndarray, small: float) -> float:
    """The Møller-Plesset energy with singles. Denominators below `small` fade out."""
    h, g = molecule.one_body, molecule.two_body
    focks = h + np.tensordot(g, densities.sum(axis=0)) - np.einsum("pqrs,xqr->xps", g, densities)
    energy = molecule.core + np.sum((h + focks) * densities) / 2

    def lowering(couplings: np.ndarray, denominators: np.ndarray) -> float:
        x = np.maximum(denominators / small, 0)
        return np.sum(couplings**2 * x**3 / (1 + x**4)) / small

    spins = []
    for fock, density in zip(focks, densities):
        (low, filled), (high, empty) = canonical_orbitals(fock, density)
        spins.append((filled, empty, high - low[:, None]))
        energy -= lowering(filled.T @ fock @ empty, high - low[:, None])
    for one, other in combinations_with_replacement(spins, 2):
        v = np.einsum("pqrs,pi,qa,rj,sb->iajb", g, *one[:2], *other[:2], optimize=True)
        if one is other:
            v = (v - v.swapaxes(1, 3)) / 2
        energy -= lowering(v, np.add.outer(one[2], other[2]))
    return float(energy)


def canonical_orbitals(
    fock: np.ndarray, density: np.ndarray
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The energies and the orbitals, first of the filled space and then of the empty one."""
    occupations, basis = np.linalg.eigh(density)
    spaces = []
    for space in basis[:, occupations > 0.5], basis[:, occupations < 0.5]:
        energies, rotation = np.linalg.eigh(space.T @ fock @ space)
        spaces.append((energies, space @ rotation))
    return spaces
