"""A user's claim is refused where the library can see that it is false."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from qualtran_tare import (
    Molecule,
    Stencil,
    block_encode,
    expectation,
    ground_energy,
    invert,
    models,
)
from qualtran_tare.cli import main
from qualtran_tare.operators import grid
from tests.reference import matrix

FIT_FILE = Path(__file__).parents[1] / "saved" / "0.3" / "fit.json"


def test_the_command_claims_the_energy_of_the_state_given(capsys):
    assert main(f"estimate {FIT_FILE} --overlap 1 --state 101000 --json".split()) == 0
    energy = matrix(Molecule.read(FIT_FILE).to_pauli_sum().terms)[0b101000, 0b101000].real
    assert json.loads(capsys.readouterr().out)["energy_at_most"] == pytest.approx(energy)


@pytest.mark.parametrize("method", ["walks", "product"])
def test_a_result_that_refutes_a_claim_is_refused(method):
    def result(state, **claims):
        experiment = ground_energy({"ZI": 1, "IZ": 0.3}, state, 1, 0.05, method=method, **claims)
        return experiment.estimate(experiment.sample(seed=0))

    assert result("11", energy_at_most=-1.3) == pytest.approx(-1.3, abs=0.05)
    with pytest.raises(ValueError, match=r"refutes energy_at_most=-1.3"):
        result("10", energy_at_most=-1.3)
    with pytest.raises(ValueError, match="refutes energy_at_least=-1"):
        result("11", energy_at_least=-1)


def test_a_run_whose_state_failed_gives_no_energy():
    hop = {"XX": 0.5, "YY": 0.5, "II": 0.5}  # Where it fails, it takes 00 to 11.
    experiment = ground_energy({"ZI": 1, "IZ": 1}, block_encode(hop) @ "00", 0.25, 0.3)
    assert experiment.estimate(experiment.sample(seed=0)) == pytest.approx(2, abs=0.3)
    with pytest.raises(ValueError, match=r"refutes overlap=0.25"):
        experiment.estimate([2**experiment.estimation.bits] * experiment.runs)


def test_an_encoding_too_large_to_sample_is_refused(monkeypatch):
    monkeypatch.setattr("qualtran_tare.simulation.sparse_state.MAX_AMPLITUDES", 2)
    encoding = block_encode({"X": 0.6, "Z": 0.3, "Y": 0.2, "I": 1}, 1e-6, self_inverse=True)
    with pytest.raises(ValueError, match=r"too large to sample.* not its encoding"):
        ground_energy(encoding, "0", 0.2, 0.1).sample()


@pytest.mark.parametrize("confidence", [None, 0.9])
def test_the_largest_floats_do_not_overflow(confidence):
    for observable, error in (({"Z": 1}, 1e308), ({"Z": 1e200, "X": 1e200}, 1e199)):
        experiment = expectation(observable, "0", error, confidence)
        assert abs(experiment.estimate(experiment.sample(seed=0)) - observable["Z"]) <= 3 * error
    with pytest.raises(ValueError, match="Give a finite real number"):
        Molecule.read(FIT_FILE) + 10**400


def test_a_bad_seed_is_named():
    experiment = ground_energy({"Z": 1}, "0", 1, 0.1)
    for seed in (-1, 1.5, "a"):
        with pytest.raises(ValueError, match=r"seed=.* is not allowed"):
            experiment.sample(seed)


@pytest.mark.parametrize("shape", [32, 2**40, (64, 2**12), (32, 32, 32)])
def test_a_periodic_laplacian_has_no_inverse(shape):
    ring = models.laplacian(shape, periodic=True)
    for singular in (ring, -ring, (1j * ring).adjoint(), 2 * ring + 3 - 3):
        with pytest.raises(ValueError, match="singular value of 0"):
            invert(singular, 0.01, 1.0)


def lowest(side):
    return 4 * math.sin(math.pi / (2 * side + 2)) ** 2


@pytest.mark.parametrize(
    ("stencil", "least"),
    [
        (models.laplacian(4096), lowest(4096)),
        (models.laplacian((64, 32, 128), (True, False, False)), lowest(32) + lowest(128)),
        (models.laplacian(2**30, periodic=True) + 0.25, 0.25),
        (Stencil.from_offsets({0: 1, 3: 0.5j}, 2**20, periodic=True), 0.5),
        (Stencil.from_offsets({0: 1, 1: -1}, 64), 2 * math.sin(math.pi / 258)),
    ],
)
def test_a_stencils_claim_may_reach_its_least_singular_value(stencil, least):
    assert invert(stencil, least, 0.01 / least).alpha >= 1 / least
    with pytest.raises(ValueError, match="but the operator has one of"):
        invert(stencil, 1.001 * least, 0.01 / least)


@pytest.mark.parametrize("periodic", [(True, True), (True, False), (False, False)])
def test_waves_give_the_least_singular_value(periodic, monkeypatch):
    rng, offsets = np.random.default_rng(0), {}
    for x, y in np.ndindex(2, 2):
        value = complex(*rng.normal(size=2))
        offsets |= {(a, b): value for a in (x, -x) for b in (y, -y)}
    offsets |= {(3, 0): 0.4j} if periodic[0] else {}
    exact = grid.least_singular_value(offsets, (16, 8), periodic)
    monkeypatch.setattr(grid, "_MOST_POINTS_FOR_SVD", 0)
    assert grid.least_singular_value(offsets, (16, 8), periodic) == pytest.approx(exact)
