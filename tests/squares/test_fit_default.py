"""The default fit keeps the ground energy, or says that it does not."""

import sys

import numpy as np
import pytest
from attrs import evolve

from qualtran_tare import Molecule
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.squares import energy_change, fitting
from tests.operators.molecules import sector
from tests.squares.test_fit import hubbard, repulsive

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def ground(molecule):
    return np.linalg.eigvalsh(sector(molecule, molecule.n_electrons))[0]


@pytest.mark.parametrize("t", [1e-9, 1e-3, 30])
def test_the_default_keeps_the_energy_in_any_units(t):
    chain = hubbard(3, 4.0)
    molecule = Molecule(0.0, t * chain.one_body, t * chain.two_body, 3)
    fit = molecule.factorized()
    change = ground(fit) - ground(molecule)
    assert abs(change) <= min(6e-4, 1e-3 * abs(ground(molecule)))
    assert fit.change == pytest.approx(change, abs=1e-10 * t)
    assert fit.residual <= 0.1 * t


def test_a_ground_energy_of_zero_is_kept_without_a_warning():
    assert abs(evolve(hubbard(2, 4.0), n_electrons=0).factorized().change) < 1e-10


def test_a_tolerance_is_tightened_only_if_a_change_is_given():
    molecule = repulsive(2, 2)
    plain = molecule.factorized(0.2)
    change = ground(plain) - ground(molecule)
    assert plain.change is None
    assert evolve(molecule.factorized(0.2, change_at_most=2 * abs(change)), change=None) == plain
    finer = molecule.factorized(0.2, change_at_most=abs(change) / 10)
    assert abs(ground(finer) - ground(molecule)) <= abs(change) / 10


def test_a_change_that_cannot_be_met_gives_the_best_fit(monkeypatch):
    energies = iter([-1.0, -1.3, -1.1, -0.8])
    monkeypatch.setattr(energy_change, "lowest_energy", lambda *_: next(energies))
    monkeypatch.setattr(energy_change, "_MAX_FITS", 3)
    with pytest.warns(UserWarning, match=r"estimated -0\.1, where 0\.0006 was allowed") as caught:
        assert repulsive(1, 2).factorized().change == pytest.approx(-0.1)
    assert caught[0].filename == __file__


def test_a_fit_is_kept_when_no_finer_one_is_found(monkeypatch):
    molecule = repulsive(2, 2)
    monkeypatch.setattr(fitting, "_FINEST", 0.1)
    with pytest.warns(UserWarning, match=r"was allowed \(no fit was found"):
        fit = molecule.factorized(0.2, change_at_most=1e-15)
    assert fit.change == pytest.approx(ground(fit) - ground(molecule))


@pytest.mark.parametrize("problem", [OperatorError("CCSD did not converge"), MemoryError()])
def test_a_fit_is_kept_when_there_is_no_estimate(problem, monkeypatch):
    def fail(*_):
        raise problem

    monkeypatch.setattr(energy_change, "lowest_energy", fail)
    with pytest.warns(UserWarning, match="may not keep the ground energy: (CCSD|memory)"):
        assert repulsive(1, 2).factorized().change is None


def test_without_pyscf_only_a_tolerance_alone_fits(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscf", None)
    assert repulsive(1, 2).factorized(0.1).residual <= 0.1
    monkeypatch.setattr(fitting, "lowest_determinant", None)  # No work may start.
    for arguments in {}, {"tolerance": 0.1, "change_at_most": 1e-3}:
        with pytest.raises(ImportError, match=r"qualtran-tare\[chemistry\].*tolerance= alone"):
            repulsive(1, 2).factorized(**arguments)
