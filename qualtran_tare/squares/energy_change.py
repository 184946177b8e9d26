"""Estimating what a fit did to the ground energy, and fitting more finely until that is kept."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.formats.molecular_objects import is_molecular
from qualtran_tare.formats.operators import molecule_of
from qualtran_tare.operators.integrals import max_abs
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.squares.fit import Fit
from qualtran_tare.squares.reference import shifted_like

MAX_DETERMINANTS = 100_000
_MAX_DENSE = 500  # Of determinants whose whole matrix is diagonalised.
_SAME_SPINS = 1e-4  # Densities this close are a closed shell.
_CHANGE, _SHARE = 0.6e-3, 1e-3  # The default: in Hartrees, and as a share of the ground energy.
_NOISE = 1e-10  # Of alpha. A ground energy of zero is kept no better than it is computed.
_STEPS = 0.35, 0.75  # The least and the most that one tolerance is of the one before.
_MAX_FITS = 12


def require_pyscf(purpose: str, otherwise: str = "") -> None:
    try:
        import pyscf  # noqa: F401
    except ImportError:
        raise ImportError(
            f"{purpose} needs PySCF; install it with pip install 'qualtran-tare[chemistry]'"
            + otherwise
        ) from None


def energy_change(fit: Fit, molecule: Any) -> float:
    """See `Fit.energy_change`."""
    require_pyscf("energy_change")
    molecule = molecule_of(molecule, None) if is_molecular(molecule) else molecule
    if not (
        isinstance(molecule, Molecule)
        and molecule.n_orbitals == fit.n_orbitals
        and molecule.n_electrons in (None, fit.n_electrons)
    ):
        raise OperatorError(
            f"{fit!r} is no fit of {shown(molecule)}; give the molecule it came from"
        )
    # (T) changes under a symmetry shift, so the fit is compared without its own.
    both = molecule, shifted_like(fit, molecule.two_body, fit.n_electrons)
    missed = np.linalg.norm(both[1].two_body - molecule.two_body)
    if missed > 1.01 * fit.residual + 1e-6 * np.linalg.norm(molecule.two_body):
        raise OperatorError(
            f"{fit!r} misses this molecule's integrals by {missed:.3g}, so it is the fit of "
            "another geometry or of other orbitals; give the molecule it came from"
        )
    before, after = (
        lowest_energy(each, fit.reference)
        for each in tracked(both, "Solving the molecule and its fit")
    )
    return after - before


def tightened(
    molecule: Molecule,
    fit_within: Callable[[float], Fit],
    tolerance: float,
    change_at_most: float | None,
) -> Fit:
    """The first fit within `change_at_most`, or else the best one and a warning."""
    fit, tried, cause = fit_within(tolerance), [], f"{_MAX_FITS} fits were tried"
    try:
        ground = lowest_energy(molecule, fit.reference)
        default = max(min(_CHANGE, _SHARE * abs(ground)), _NOISE * fit.factors.alpha)
        allowed = default if change_at_most is None else change_at_most
        while True:
            unshifted = shifted_like(fit, molecule.two_body, fit.n_electrons)
            change = lowest_energy(unshifted, fit.reference) - ground
            tried.append(evolve(fit, change=change))
            if abs(change) <= allowed:
                return tried[-1]
            if len(tried) == _MAX_FITS:
                break
            # The change scatters between fits, so a near miss takes a short step.
            tolerance *= float(np.clip((allowed / abs(change)) ** 0.25, *_STEPS))
            fit = fit_within(tolerance)
    except (OperatorError, np.linalg.LinAlgError, MemoryError) as problem:
        cause = "memory ran out" if isinstance(problem, MemoryError) else str(problem)
    if tried:
        fit = min(tried, key=lambda each: abs(each.change or 0))
        warning = (
            f"the best fit changes the ground energy by an estimated {fit.change:+.2g}, where "
            f"{allowed:.2g} was allowed ({cause.partition(';')[0]}); try another {option('seed')}"
        )
    else:
        warning = f"the fit may not keep the ground energy: {cause}"
    warnings.warn(warning, stacklevel=4)
    return fit


def lowest_energy(molecule: Molecule, densities: np.ndarray) -> float:
    """With the determinant's electrons of each spin: exactly if it is small, else by CCSD(T)."""
    up, down = (round(density.trace()) for density in densities)
    n, h, g = molecule.n_orbitals, molecule.one_body, molecule._packed
    # PySCF's thresholds are meant for Hartrees, so it gets integrals of about that size.
    unit = max(max_abs(g), max_abs(h) / 100) or 1.0
    scaled = Molecule(0.0, h / unit, g / unit, up + down)
    if math.comb(n, up) * math.comb(n, down) <= MAX_DETERMINANTS:
        return molecule.core + unit * exact_energy(scaled, (up, down))
    return molecule.core + unit * cluster_energy(scaled, densities)


def exact_energy(molecule: Molecule, spins: tuple[int, int]) -> float:
    """The lowest energy with these electrons of each spin."""
    from pyscf.fci import direct_spin1

    n, solver = molecule.n_orbitals, direct_spin1.FCI()
    h, g = np.array(molecule.one_body), np.array(molecule.two_body)
    diagonal = solver.make_hdiag(h, g, n, spins).ravel()
    if len(diagonal) <= _MAX_DENSE:
        matrix = solver.pspace(h, g, n, spins, diagonal, _MAX_DENSE)[1]
        return molecule.core + float(np.linalg.eigvalsh(matrix)[0])
    # The noise gives the start a share of every symmetry, since the lowest determinant has one.
    start = np.random.default_rng(0).normal(size=len(diagonal)) / math.sqrt(len(diagonal)) / 10
    start[diagonal.argmin()] = 1
    options = {"tol": 1e-10, "max_cycle": 2000, "max_space": 30, "verbose": 0}
    energy = solver.kernel(h, g, n, spins, ci0=start / np.linalg.norm(start), **options)[0]
    _check_converged(solver, "the exact diagonalisation")
    return molecule.core + float(energy)


def cluster_energy(molecule: Molecule, densities: np.ndarray) -> float:
    """CCSD(T), on the Hartree-Fock state that the determinant relaxes to."""
    from pyscf import ao2mo, cc, gto, scf

    n, (up, down) = molecule.n_orbitals, (round(density.trace()) for density in densities)
    system = gto.M(verbose=0)
    system.nelectron, system.spin, system.incore_anyway = up + down, up - down, True
    is_closed = np.abs(densities[0] - densities[1]).max() < _SAME_SPINS
    field = scf.RHF(system) if is_closed else scf.UHF(system)
    field.get_hcore = lambda *_: np.array(molecule.one_body)
    field.get_ovlp = lambda *_: np.eye(n)
    field._eri = ao2mo.restore(8, molecule.two_body, n)
    field.run(densities.sum(axis=0) if is_closed else np.array(densities), conv_tol=1e-10)
    if not field.converged:
        field = field.newton().run(field.mo_coeff, field.mo_occ)
    _check_converged(field, "Hartree-Fock")
    clusters = cc.CCSD(field).run(conv_tol=1e-6, conv_tol_normt=1e-3, max_cycle=200, diis_space=12)
    _check_converged(clusters, "CCSD")
    return molecule.core + float(clusters.e_tot + clusters.ccsd_t())


def _check_converged(solver: Any, name: str) -> None:
    if not solver.converged:
        raise OperatorError(
            f"{name} did not converge, so there is no estimate; compare the integrals of the fit "
            "and the molecule with a solver of your own"
        )
