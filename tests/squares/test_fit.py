import copy
import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import openfermion
import pytest
from attrs import evolve

from qualtran_tare import Molecule, SumOfSquares, models, phase_estimation, t_count
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.costs import qubit_count
from qualtran_tare.squares.fit import unit_vectors
from qualtran_tare.squares.fitting import price
from qualtran_tare.squares.loss import Squares, Target
from qualtran_tare.squares.reference import lowest_determinant
from qualtran_tare.squares.rounding import angle_slopes, angles_of, apportioned
from tests.operators.molecules import ladder_matrix, lowering, sector
from tests.reference import SHARED
from tests.squares.fits import random_fit


def repulsive(n, n_electrons, seed=0, scale=1.0):
    rng = np.random.default_rng(seed)
    h, lines = rng.normal(size=(n, n)), rng.normal(size=(3, n, n)) / 5
    lines = lines + lines.swapaxes(1, 2)
    g = np.einsum("xpq,xrs->pqrs", lines, lines)
    return Molecule(0.3 * scale, scale * (h + h.T) / 2, scale * g, n_electrons)


def hubbard(n, u):
    g = np.zeros((n,) * 4)
    g[(range(n),) * 4] = u
    return Molecule(0.0, -np.eye(n, k=1) - np.eye(n, k=-1), g, n)


CASES = {
    "one orbital, one electron": (repulsive(1, 1), 0.002),
    "one orbital, full": (repulsive(1, 2), 0.002),
    "no electrons": (repulsive(2, 0), 0.1),
    "two orbitals": (repulsive(2, 2), 0.1),
    "tight": (repulsive(2, 2, seed=1), 2e-3),
    "odd": (repulsive(3, 3), 0.1),
    "shifted": (repulsive(2, 3, seed=2).shifted(), 0.02),
    "free electrons": (hubbard(3, 0.0), 0.006),
    "so loose that the squares collapse": (repulsive(2, 2), 0.5),
    "huge": (repulsive(2, 2, scale=1e60), 1e59),
}


@cache
def fitted(name):
    molecule, tolerance = CASES[name]
    return molecule.factorized(tolerance)


def missed_norm(fit, molecule):
    n = fit.n_orbitals
    missed, one = (molecule.two_body - fit.two_body).reshape(n * n, n * n), np.eye(n).ravel()
    for _ in range(2):
        missed = (missed - np.outer(missed @ one, one) / n).T
    return np.linalg.norm(missed)


@pytest.mark.parametrize("shape", [{"n": 1}, {}, {"n": 3, "blocks": 2, "slot_bits": 2}])
def test_a_fits_integrals_are_its_sum_of_squares(shape):
    fit = random_fit(5, **shape)
    f, a, one = fit.factors, lowering(fit.n_orbitals), np.eye(4**fit.n_orbitals)

    def s(angles):
        modes = [np.tensordot(f.vectors(angles), a[spin::2], axes=1) for spin in (0, 1)]
        return sum(mode.T @ mode for mode in modes) - one

    total = fit.floor * one
    for t, angles in zip(f.one_body_weights * f.unit, f.one_body_angles):
        total += abs(t) * one + t * s(angles)
    for r, c in np.ndindex(f.square_weights.shape):
        w = (
            f.slots[r, c]
            / np.abs(f.slots[r, c]).sum()
            * 2
            * np.sqrt(f.square_weights[r, c] * f.unit)
        )
        o = w[-1] * one + sum(x * s(angles) for x, angles in zip(w, f.angles[r]))
        total += o @ o / 2
    assert ladder_matrix(fit.core, fit.one_body, fit.two_body) == pytest.approx(total, abs=1e-12)
    first_orbital_full = 3 << (fit.n_qubits - 2)
    assert fit.reference_energy == pytest.approx(total[first_orbital_full, first_orbital_full])


@pytest.mark.parametrize("name", CASES)
def test_a_fit_meets_its_tolerance_and_keeps_the_spectrum(name):
    (molecule, tolerance), fit = CASES[name], fitted(name)
    assert fit.residual <= tolerance
    assert fit.residual == pytest.approx(missed_norm(fit, molecule), abs=1e-9 * tolerance)
    assert fit.shifted_for == fit.n_electrons == molecule.n_electrons
    before, after = (np.linalg.eigvalsh(sector(m, fit.n_electrons)) for m in (molecule, fit))
    assert np.abs(after - before).max() <= 2 * tolerance
    assert abs(after[0] - before[0]) <= tolerance / 10
    noise = 1e-9 * tolerance
    assert fit.floor - noise <= after[0] <= fit.reference_energy + noise
    assert fit.energy_change(molecule) == pytest.approx(after[0] - before[0], abs=noise)


@pytest.mark.parametrize("name", ["two orbitals", "odd"])
def test_a_coarse_fit_has_a_circuit_small_enough_to_simulate(name):
    assert SumOfSquares.from_operator(fitted(name)).ancilla_bitsize <= 20


def test_a_seed_repeats_a_fit():
    molecule, tolerance = CASES["two orbitals"]
    assert molecule.factorized(tolerance, seed=0) == fitted("two orbitals")
    assert molecule.factorized(tolerance, seed=1) != fitted("two orbitals")


def test_a_given_reference_is_kept():
    molecule, reference = repulsive(2, 2), [np.diag([1, 0]), np.diag([0, 1])]
    fit = molecule.factorized(0.01, reference)
    assert np.array_equal(fit.reference, reference)
    energy = ladder_matrix(molecule.core, molecule.one_body, molecule.two_body)[0b1001, 0b1001]
    assert fit.reference_energy == pytest.approx(energy, abs=0.01)


def test_the_determinant_breaks_the_spin_symmetry_where_that_is_lower():
    up, down = lowest_determinant(hubbard(2, 8.0))
    energy = -2 * (up[0, 1] + down[0, 1]) + 8 * np.diag(up) @ np.diag(down)
    assert energy == pytest.approx(-2 / 8)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *[({"tolerance": bad}, "tolerance=.* above 0") for bad in (0, -1, np.nan, "0.1", True)],
        ({"tolerance": 1e-12}, "no fit was found within tolerance=1e-12"),
        *[({"change_at_most": bad}, "change_at_most=.* above 0") for bad in (0, np.nan, "1")],
        *[({"seed": bad}, "seed=.* at least 0") for bad in (-1, 0.5, None)],
        ({"reference": "1100"}, "reference='1100' is no real array"),
        ({"reference": np.eye(2)}, r"shape \(2, 2\), not \(2, 2, 2\)"),
        ({"reference": [np.eye(2) / 2] * 2}, "not idempotent: it puts 0.5"),
        ({"reference": [[[1, 1], [0, 0]]] * 2}, "not symmetric"),
        ({"reference": [np.eye(2)] * 2}, "holds 4 electrons, but n_electrons=2"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        repulsive(2, 2).factorized(**arguments)


def test_molecules_without_a_fit_are_refused():
    with pytest.raises(OperatorError, match="has none; give n_electrons="):
        repulsive(2, None).factorized()
    with pytest.raises(OperatorError, match="attractive part of norm 4"):
        hubbard(2, -4.0).factorized()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_fit_past_the_memory_is_refused_before_any_work():
    program = """
import resource
import numpy as np
from qualtran_tare import Molecule
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
Molecule(0.0, np.eye(128), np.zeros(8256 * 8257 // 2), 128).factorized(0.3)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "a fit of 128 orbitals needs about 13 GB" in ended.stderr.splitlines()[-1]


def test_a_fit_stays_whole_through_copies_and_added_energies():
    fit = evolve(random_fit(1), change=1e-4)
    assert (fit + 2).change == fit.without_constant().change == 1e-4
    for same in pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit):
        assert same == fit and hash(same) == hash(fit)
        assert not same.factors.slots.flags.writeable
    assert (fit + 2).reference_energy == pytest.approx(fit.reference_energy + 2)
    assert (fit - 2).factors == fit.without_identity().factors == fit.factors
    assert fit.without_constant().constant == pytest.approx(0, abs=1e-14)


def test_factors_that_no_circuit_holds_are_refused():
    f = random_fit(1).factors
    for change, words in [
        ({"angle_bits": 13}, "from 3 to 12"),
        ({"angles": f.angles + 16}, "from 0 to 15"),
        ({"slots": f.slots * 0}, "add up to 8"),
        ({"square_weights": f.square_weights + 1}, "add up to 32"),
        ({"one_body_weights": [1]}, "shapes"),
    ]:
        with pytest.raises(OperatorError, match=words):
            evolve(f, **change)


def test_the_gradient_is_that_of_the_loss():
    molecule, rng = repulsive(3, 3), np.random.default_rng(1)
    target = Target(molecule, np.array([np.diag([1.0, 1, 0]), np.diag([1.0, 0, 0])]))
    point = [rng.normal(size=shape) for shape in ((2, 3, 2), (2, 2, 4), ())]

    def loss(phis, w, mu):
        return target.loss(Squares(unit_vectors(phis), w, mu), 0.3)

    slopes = loss(*point)[1]
    slopes = angle_slopes(point[0], unit_vectors(point[0]), slopes.u), slopes.w, slopes.mu
    for k, slope in enumerate(slopes):
        step = 1e-6 * rng.normal(size=point[k].shape)
        high, low = (loss(*point[:k], point[k] + x, *point[k + 1 :])[0] for x in (step, -step))
        assert (high - low) / 2 == pytest.approx(np.sum(slope * step), rel=1e-5)


@pytest.mark.parametrize("n", [2, 3, 7, 8])
def test_rounding_keeps_vectors_and_sums(n):
    rows = np.random.default_rng(n).normal(size=(20, n))
    vectors = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    assert unit_vectors(angles_of(vectors)[0]) == pytest.approx(vectors)
    counts = apportioned(rows, 5)
    assert (np.abs(counts).sum(axis=1) == 32).all()
    assert np.abs(counts - 32 * rows / np.abs(rows).sum(axis=1, keepdims=True)).max() < 1


def estimation_of(fit):
    return phase_estimation(fit, 1e-3, energy_at_most=fit.reference_energy)


def test_ten_hydrogens_meet_their_targets():
    if not SHARED.is_dir():
        pytest.skip("the shared molecules are absent")
    molecule = Molecule.read(SHARED / "molecules" / "h10.fcidump")
    fit = molecule.factorized(0.025)
    bloq = estimation_of(fit)
    assert t_count(bloq) / 4 <= 11.5e6 and qubit_count(bloq) <= 290
    assert t_count(bloq) / 4 == pytest.approx(price(fit) / 1e-3, rel=0.15)
    assert abs(fit.energy_change(molecule)) <= 6e-4


def test_the_shipped_femoco_has_its_stated_residual():
    path = Path(openfermion.__file__).parent / "resource_estimates/integrals/eri_reiher.h5"
    fit = models.load("femoco")
    assert fit.residual == pytest.approx(missed_norm(fit, Molecule.read(path, n_electrons=54)))
    assert fit.residual <= 0.08 and abs(fit.change) <= 6e-4
    assert price(fit) / 1e-3 <= 195e6


def test_a_triplet_gets_a_reference_of_its_spin():
    molecule = Molecule(0.7, np.diag([-1.25, -0.48]), np.diag([0.67, 0.18, 0.7]), 2, unpaired=2)
    fit = molecule.factorized(0.1)
    assert np.einsum("xpp->x", fit.reference) == pytest.approx([2, 0])
    assert fit.hartree_fock == "1010"


def test_the_change_is_refused_for_another_geometry():
    from pyscf import gto

    near, far = (gto.M(atom=f"H 0 0 0; H 0 0 {r}", verbose=0).RHF().run() for r in (0.74, 0.84))
    fit = Molecule.from_operator(near).factorized(0.002)
    assert abs(fit.energy_change(near)) < 1e-4
    with pytest.raises(ValueError, match="another geometry"):
        fit.energy_change(far)
    with pytest.raises(ValueError, match="two spin densities"):
        Molecule.from_operator(near).factorized(reference="1100")
