"""PySCF's objects and files, against the energies that it finds itself."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from pyscf import ao2mo, fci, gto, mcscf, scf
from pyscf.tools import fcidump

from qualtran_tare import Molecule, PauliSum, block_encode, verify
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.states import amplitudes_of
from qualtran_tare.operators import limits
from tests.operators.molecules import determinant_energy, random_molecule, sector
from tests.reference import assert_close

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def chain(n, basis="sto-3g", step=0.9, **options):
    atoms = [("H", (0, 0, step * k)) for k in range(n)]
    return gto.M(atom=atoms, basis=basis, spin=n % 2, verbose=0, **options)


def hubbard_chain():
    mol = gto.M(verbose=0)
    mol.nelectron, mol.incore_anyway = 4, True
    field = scf.RHF(mol)
    field.get_hcore = lambda *_: -np.eye(4, k=1) - np.eye(4, k=-1)
    field.get_ovlp = lambda *_: np.eye(4)
    field._eri = np.zeros((4,) * 4)
    field._eri[(range(4),) * 4] = 2
    return field


def lowest(molecule):
    return np.linalg.eigvalsh(sector(molecule, molecule.n_electrons))[0]


MEAN_FIELDS = {
    "RHF": lambda: chain(4).RHF(),
    "ROHF": lambda: chain(3).ROHF(),
    "one electron": lambda: chain(1, "6-31g").RHF(),
    "symmetry": lambda: chain(4, symmetry=True).RHF(),
    "density fitting": lambda: chain(4).RHF().density_fit(),
    "X2C": lambda: chain(4).RHF().x2c(),
    "second order": lambda: chain(4).RHF().newton().density_fit(),
    "model": hubbard_chain,
}


@pytest.mark.parametrize("kind", MEAN_FIELDS)
def test_a_mean_field_has_its_own_energy(kind):
    field = MEAN_FIELDS[kind]().run()
    molecule, h = Molecule.from_operator(field), PauliSum.from_operator(field)
    state = int(molecule.hartree_fock, 2)
    assert h.to_sparse()[state, state] == pytest.approx(field.e_tot, abs=1e-9)
    assert determinant_energy(h, field.mol.nelectron) == pytest.approx(field.e_tot, abs=1e-9)


def core_hole():
    mol = gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="sto-3g", verbose=0)
    ground = mol.RHF().run()
    filled = np.array([ground.mo_occ / 2] * 2)
    filled[1, 0] = 0
    field = scf.addons.mom_occ(mol.set(charge=1, spin=1).ROHF(), ground.mo_coeff, filled)
    return field.run(field.make_rdm1(ground.mo_coeff, filled.sum(axis=0)))


def doubly_excited():
    field = chain(4).RHF()
    field.get_occ = lambda *_: np.array([2.0, 0, 2, 0])
    return field.run()


@pytest.mark.parametrize("solve", [core_hole, doubly_excited])
def test_hartree_fock_follows_the_occupations(solve):
    field = solve()
    assert (np.diff(field.mo_occ) > 0).any()
    space = field.CASCI(4, field.mol.nelec).run()
    for method in (field, space):
        molecule = Molecule.from_operator(method)
        energy = determinant_energy(molecule.to_pauli_sum(), molecule.n_electrons)
        assert energy == pytest.approx(field.e_tot, abs=1e-8)
    state = np.zeros(2**molecule.n_qubits, dtype=complex)
    for bits, amplitude in amplitudes_of(space, 0)[0].items():
        state[int(bits, 2)] = amplitude
    assert np.allclose(molecule.to_pauli_sum().to_sparse() @ state, space.e_tot * state, atol=1e-6)


def test_a_field_that_fits_only_its_coulomb_part_gets_exact_integrals():
    field = chain(4).RHF().density_fit("weigend", only_dfj=True).run()
    exact = ao2mo.restore(1, ao2mo.full(field.mol, field.mo_coeff), 4)
    assert_close(Molecule.from_operator(field).two_body, exact)


def test_any_orbitals_give_the_same_spectrum():
    exact = fci.FCI(chain(4).RHF().run()).kernel()[0]
    assert lowest(Molecule.from_operator(chain(4).RKS().run())) == pytest.approx(exact)
    with pytest.warns(UserWarning, match="not converged") as caught:
        molecule = Molecule.from_operator(chain(4).RHF().run(max_cycle=1))
    assert lowest(molecule) == pytest.approx(exact) and caught[0].filename == __file__


ACTIVE_SPACES = {
    "CASCI": lambda: chain(6).RHF().run().CASCI(3, 2),
    "CASSCF": lambda: chain(4, "6-31g").RHF().run().CASSCF(2, 2),
    "odd": lambda: chain(5).RHF().run().CASCI(3, 3),
    "density fitting": lambda: chain(4).RHF().density_fit().run().CASCI(2, 2),
    "fitted Hessian": lambda: mcscf.approx_hessian(chain(4).RHF().run().CASSCF(2, 2)),
    "Kohn-Sham": lambda: chain(4).RKS().run().CASCI(2, 2),
    "model": lambda: mcscf.CASCI(hubbard_chain().run(), 2, 2),
}


@pytest.mark.parametrize("kind", ACTIVE_SPACES)
def test_an_active_space_has_its_own_energy(kind):
    space = ACTIVE_SPACES[kind]().run()
    molecule = Molecule.from_operator(space)
    assert (molecule.n_orbitals, molecule.n_electrons) == (space.ncas, sum(space.nelecas))
    assert lowest(molecule) == pytest.approx(space.e_tot, abs=1e-8)


def test_only_casscf_has_to_be_run():
    field = chain(4).RHF().run()
    molecule = Molecule.from_operator(field.CASCI(2, 2), n_electrons=1)
    with pytest.warns(UserWarning, match="not converged"):
        assert_close(Molecule.from_operator(field.CASSCF(2, 2)).two_body, molecule.two_body)
    assert molecule.n_electrons == 1


def test_goes_where_an_operator_goes():
    field = chain(2).RHF().run()
    assert verify(block_encode(field), field).ok


def test_too_many_orbitals_need_an_active_space(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ORBITALS", 3)
    field = chain(4).RHF().run()
    with pytest.raises(OperatorError, match="smaller active space"):
        Molecule.from_operator(field)
    assert Molecule.from_operator(field.CASCI(2, 2)).n_orbitals == 2


def test_a_diffuse_basis(tmp_path):
    field = chain(6, "aug-cc-pvdz", step=0.74).RHF().run()
    with pytest.warns(UserWarning, match="were averaged"):
        whole = Molecule.from_operator(field)
    # The orbitals with the largest coefficients have the least exact integrals.
    worst = np.argsort(np.abs(field.mo_coeff).max(axis=0))[-8:]
    fcidump.from_mo(field.mol, tmp_path / "h6", field.mo_coeff[:, worst])
    with pytest.warns(UserWarning, match="were averaged"):
        part = Molecule.read(tmp_path / "h6")
    assert np.abs(part.two_body - whole.two_body[np.ix_(*[worst] * 4)]).max() < 1e-4


def test_pyscf_reads_what_we_write(tmp_path):
    molecule = random_molecule(3, seed=0, n_electrons=3)
    molecule.write(tmp_path / "ours")
    theirs = fcidump.read(tmp_path / "ours", verbose=False)
    assert (theirs["NELEC"], theirs["MS2"], theirs["ECORE"]) == (3, 1, molecule.core)
    assert np.array_equal(theirs["H1"], molecule.one_body)
    assert np.array_equal(ao2mo.restore(1, theirs["H2"], 3), molecule.two_body)


def test_pyscf_is_not_imported_for_other_input():
    script = (
        "import sys; from qualtran_tare import Molecule, PauliSum, models;"
        "PauliSum.from_operator(models.load('lih_integrals')); PauliSum.from_operator({'X': 1});"
        "assert 'pyscf' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_triplet_keeps_its_spin_through_every_format(tmp_path):
    field = gto.M(atom="O 0 0 0; O 0 0 1.2", basis="sto-3g", spin=2, verbose=0).RHF().run()
    space = mcscf.CASCI(field, 4, 6).run()
    molecule = Molecule.from_operator(space)
    assert molecule.hartree_fock == molecule.shifted().hartree_fock == "11111010"
    index = int(molecule.hartree_fock, 2)
    assert molecule.to_pauli_sum().to_sparse()[index, index] == pytest.approx(field.e_tot)
    molecule.write(tmp_path / "o2")
    copies = [Molecule.read(tmp_path / "o2"), pickle.loads(pickle.dumps(molecule))]
    arrays = {"ecore": molecule.core, "h1": molecule.one_body, "eri": molecule.two_body}
    for counts in ({"nelec": (4, 2)}, {"n_alpha": 4, "n_beta": 2}, {"nelec": 6, "ms2": 2}):
        np.savez(tmp_path / "o2.npz", **arrays, **counts)
        copies.append(Molecule.read(tmp_path / "o2.npz"))
    assert {copy.hartree_fock for copy in copies} == {"11111010"}
    assert Molecule.from_operator(molecule, n_electrons=4).hartree_fock == "11110000"
