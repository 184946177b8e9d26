import sys

import numpy as np
import pytest
from attrs import evolve
from pyscf import ao2mo, cc, gto, mp, scf

from qualtran_tare import Molecule
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.squares import energy_change
from qualtran_tare.squares.reference import lowest_determinant, second_order_energy, shifted_like
from tests.operators.molecules import random_molecule, sector
from tests.squares.fits import ladder_matrix, random_fit


def hydrogens(count):
    """PySCF's mean field for a chain, and its integrals and spin densities in one basis."""
    atoms = [("H", (0, 0, 0.8 * k)) for k in range(count)]
    system = gto.M(atom=atoms, basis="sto-3g", spin=count % 2, verbose=0)
    field = scf.UHF(system).run(conv_tol=1e-12)
    c = field.mo_coeff[0]
    h, g = c.T @ field.get_hcore() @ c, ao2mo.kernel(system, c)
    dual = field.get_ovlp() @ c
    return field, Molecule(system.energy_nuc(), h, g, count), dual.T @ field.make_rdm1() @ dual


@pytest.mark.parametrize("count", [4, 5])
def test_correlated_energies_are_pyscfs_own(count):
    field, molecule, densities = hydrogens(count)
    assert second_order_energy(molecule, densities, 0.01) == pytest.approx(
        mp.MP2(field).run().e_tot, abs=1e-7
    )
    clusters = cc.CCSD(field).run()
    assert energy_change.cluster_energy(molecule, densities) == pytest.approx(
        clusters.e_tot + clusters.ccsd_t(), abs=1e-5
    )


def test_the_exact_energy_is_the_lowest_of_the_sector(monkeypatch):
    molecule = random_molecule(4, 0, n_electrons=5)
    lowest = np.linalg.eigvalsh(sector(molecule, 5))[0]
    assert energy_change.exact_energy(molecule, (3, 2)) == pytest.approx(lowest)
    monkeypatch.setattr(energy_change, "_MAX_DENSE", 0)
    assert energy_change.exact_energy(molecule, (3, 2)) == pytest.approx(lowest)


def test_the_change_of_a_triplet_is_the_triplets():
    singlet = hydrogens(4)[1]
    triplet = evolve(singlet, unpaired=2)
    fit = triplet.factorized(0.05)
    two_up = [k for k in range(2**8) if (k & 0xAA).bit_count() == 3 == k.bit_count() - 1]
    before, after = (
        np.linalg.eigvalsh(ladder_matrix(each)[np.ix_(two_up, two_up)])[0]
        for each in (triplet, fit)
    )
    assert before > np.linalg.eigvalsh(sector(singlet, 4))[0] + 0.1
    assert fit.energy_change(triplet) == pytest.approx(after - before, abs=1e-9)


def test_stretched_nitrogen_gets_all_three_spins_of_an_atom_in_line():
    system = gto.M(atom="N 0 0 0; N 0 0 2", basis="sto-3g", verbose=0)
    field = scf.RHF(system).run()
    c = field.mo_coeff
    molecule = Molecule(0.0, c.T @ field.get_hcore() @ c, ao2mo.kernel(system, c), 14)
    found = scf.UHF(system).energy_tot(c @ lowest_determinant(molecule) @ c.T)
    up, down = np.diag([1.0] * 7 + [0] * 3), np.diag([1.0, 1, 0, 0, 0] + [1] * 5)
    assert found == pytest.approx(scf.UHF(system).kernel(np.array([up, down])), abs=1e-6)


def test_a_shift_is_undone():
    molecule = random_molecule(3, 1, n_electrons=3)
    back = shifted_like(molecule.shifted(), molecule.two_body, 3)
    assert back.two_body == pytest.approx(molecule.two_body)
    assert sector(back, 3) == pytest.approx(sector(molecule, 3))


def test_coupled_clusters_see_the_same_change_as_exact_diagonalisation(monkeypatch):
    molecule = hydrogens(4)[1]
    fit = molecule.factorized(0.05)
    exact = fit.energy_change(molecule)
    monkeypatch.setattr(energy_change, "MAX_DETERMINANTS", 0)
    assert fit.energy_change(molecule) == pytest.approx(exact, abs=5e-5)
    assert fit.energy_change(molecule.shifted()) == pytest.approx(exact, abs=5e-5)


@pytest.mark.parametrize("other", [random_molecule(3, 0), random_molecule(2, 0, 3), "h2.fcidump"])
def test_another_molecule_is_refused(other):
    with pytest.raises(OperatorError, match="give the molecule it came from"):
        random_fit(0).energy_change(other)


def test_without_pyscf_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscf", None)
    with pytest.raises(ImportError, match=r"qualtran-tare\[chemistry\]"):
        random_fit(0).energy_change(random_molecule(2, 0))
