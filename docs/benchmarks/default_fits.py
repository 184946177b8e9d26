"""Default fits of hard molecules, against the exact energy. It writes default_fits.csv.

python docs/benchmarks/default_fits.py   # A quarter of an hour.
"""

import csv
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh
from tables import table

from qualtran_tare import Molecule
from qualtran_tare.operators.molecule import spin_counts

ROWS = Path(__file__).with_name("default_fits.csv")
SEEDS = 0, 1, 2
HEADER = ["Molecule", "Orbitals", "Allowed, mHa", "Exact change at seeds 0, 1 and 2, mHa"]
HEADER += ["Most CPU seconds"]


def default_fits() -> str:
    with ROWS.open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return table(header, rows)


def from_atoms(atoms: str, unpaired: int = 0) -> Molecule:
    from pyscf import gto

    system = gto.M(atom=atoms, basis="sto-3g", spin=unpaired, verbose=0)
    return Molecule.from_operator(system.RHF().run())


def hubbard_ring(n: int, t: float, u: float) -> Molecule:
    hops, repulsion = -t * np.roll(np.eye(n), 1, axis=0), np.zeros((n,) * 4)
    repulsion[(range(n),) * 4] = u
    return Molecule(0.0, hops + hops.T, repulsion, n)


def cases() -> Iterator[tuple[str, Molecule]]:
    rings = (6, 0.001, 0.004), (6, 0.03, 0.24), (6, 1, 4), (10, 1, 8), (6, 0.1, 4), (6, 0.01, 4)
    for n, t, u in rings:
        yield f"Hubbard ring, t = {t}, u = {u}", hubbard_ring(n, t, u)
    yield "Triplet water", from_atoms("O 0 0 0; H 0 0.7575 0.5871; H 0 -0.7575 0.5871", 2)
    yield "Triplet O₂", from_atoms("O 0 0 0; O 0 0 1.208", 2)
    for bond in 1.1, 1.6, 2.2, 3.0:
        yield f"N₂, {bond} Å", from_atoms(f"N 0 0 0; N 0 0 {bond}")
    for n, bond in (6, 3.2), (8, 2.4), (10, 2.4):
        yield (
            f"Hydrogen chain, {bond} Å",
            from_atoms(";".join(f"H 0 0 {k * bond}" for k in range(n))),
        )


def exact(molecule: Molecule) -> float:
    """By Lanczos from a random start, as a check of the solver that the fit itself uses."""
    from pyscf.fci import direct_spin1

    n, spins = molecule.n_orbitals, spin_counts(molecule)
    size = math.prod(math.comb(n, count) for count in spins)
    both = direct_spin1.absorb_h1e(molecule.one_body, molecule.two_body, n, spins, 0.5)
    matrix = LinearOperator(
        (size, size), lambda x: direct_spin1.contract_2e(both, x, n, spins).ravel(), dtype=float
    )
    start = np.random.default_rng(1).normal(size=size)
    return molecule.core + eigsh(matrix, 1, which="SA", v0=start, ncv=60, tol=1e-7)[0][0]


def main() -> None:
    rows = [HEADER]
    for name, molecule in cases():
        ground, changes, seconds = exact(molecule), [], []
        for seed in SEEDS:
            start = time.process_time()
            fit = molecule.factorized(seed=seed)
            seconds.append(time.process_time() - start)
            changes.append(f"{1e3 * (exact(fit) - ground):+.2g}")
            print(name, seed, fit.change, changes[-1], seconds[-1], flush=True)
        allowed = f"{min(0.6, abs(ground)):.2g}"
        rows.append([name, molecule.n_orbitals, allowed, ", ".join(changes), round(max(seconds))])
    with ROWS.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
