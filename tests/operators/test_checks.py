"""A value of the wrong kind or size is refused by name, wherever a number is expected."""

import math

import numpy as np
import pytest

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Molecule,
    PhaseEstimation,
    Tare,
    block_encode,
    candidates,
    invert,
    models,
    phase_estimation,
    time_evolution,
)

H = {"XX": 0.5, "ZI": 0.3, "IY": 0.2}
ORBITAL = {"core": 0.0, "one_body": [[1.0]], "two_body": [[[[0.5]]]], "n_electrons": 1}
BAD = {
    "nan": math.nan,
    "text": "1",
    "huge": 10**400,
    "unprintable": 10**5000,
    "array": np.array([30, 40]),
    "empty": [],
    "imaginary": 1j,
}
CALLS = [
    (block_encode, {"operator": H}, "epsilon max_qubits minimize self_inverse rotation_model"),
    (candidates, {"operator": H}, "epsilon max_qubits"),
    (DigitEncoding.from_operator, {"operator": H}, "epsilon max_qubits"),
    (DigitEncoding.from_sizes, {"m": 50, "n": 4, "digits": 5}, "m n digits column_bits alpha"),
    (Grouped.from_operator, {"operator": H}, "epsilon group_size"),
    (Tare.from_operator, {"operator": H}, "rotation_eps ancilla_bitsize"),
    (Tare.from_sizes, {"m": 5, "n": 4}, "m n rotation_eps alpha"),
    (phase_estimation, {"operator": H}, "energy_error max_qubits confidence"),
    (PhaseEstimation, {"encoding": block_encode(H, self_inverse=True), "bits": 3}, "bits offset"),
    (time_evolution, {"h": H, "t": 1}, "t epsilon max_qubits"),
    (invert, {"a": H, "smallest_singular_value": 0.1}, "smallest_singular_value epsilon"),
    (Molecule, ORBITAL, "core n_electrons"),
    (models.ising, {"n": 3}, "n"),
    (models.ising_lattice, {"shape": 3}, "j h periodic"),
]
CASES = [
    pytest.param(call, valid, name, id=f"{call.__qualname__}-{name}")
    for call, valid, names in CALLS
    for name in names.split()
]


@pytest.mark.parametrize(("call", "valid", "name"), CASES)
def test_a_bad_value_is_refused_by_name(call, valid, name):
    for value in BAD.values():
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            call(**valid | {name: value})


@pytest.mark.parametrize("model", [models.ising, models.star, models.random])
@pytest.mark.parametrize("seed", ["1", math.nan, -1, 1.5])
def test_a_bad_seed_is_refused(model, seed):
    with pytest.raises(ValueError, match=r"seed=.* is not allowed"):
        model(3, seed=seed)


@pytest.mark.parametrize("value", BAD.values(), ids=BAD)
def test_a_shift_is_for_the_molecules_own_electrons(value):
    with pytest.raises(ValueError, match="was shifted for"):
        Molecule(**ORBITAL, shifted_for=value)


def test_an_own_label_may_be_longer_than_any_count():
    assert Tare.from_operator({"X": 1, "Z": 1}, labels=[1, 2**1100]).ancilla_bitsize == 1101
