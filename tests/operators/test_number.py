"""The conserved number, against dense matrices."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm

from qualtran_tare import Molecule, PauliSum, models
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.operators.number import number_leak, split_molecule_number, split_number

LETTERS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


def dense(h):
    return sum(c * reduce(np.kron, [np.array(LETTERS[p]) for p in label]) for label, c in h.terms)


def ones(n):
    return np.array([k.bit_count() for k in range(2**n)])


def total_z(n):
    return np.diag(n - 2 * ones(n))


def weight(h):
    return sum(abs(c) for label, c in h.terms if label.strip("I"))


def conserving(n, seed):
    """Whole numbers, so that nothing is rounded."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 5, (2**n, 2**n)) + 1j * rng.integers(-4, 5, (2**n, 2**n))
    matrix = (matrix + matrix.conj().T) * (ones(n)[:, None] == ones(n))
    return PauliSum.from_matrix(matrix + rng.choice([-5, 7]) * total_z(n))


@pytest.mark.parametrize("seed", range(12))
def test_the_split_is_exact_and_no_other_multiple_is_lighter(seed):
    n = 2 + seed % 3
    h = conserving(n, seed)
    rest, mu = split_number(h)
    assert mu != 0
    assert number_leak(h) == 0
    assert np.array_equal(dense(rest) + mu * total_z(n), dense(h))
    number = PauliSum.from_matrix(total_z(n))
    assert all(weight(rest) <= weight(h - x * number) + 1e-9 for x in np.linspace(-9, 9, 50))


@pytest.mark.parametrize(
    "terms",
    [
        {"XX": 1, "ZI": 3, "IZ": 3},
        {"XX": 1, "YY": 1 + 2e-16, "ZI": 3, "IZ": 3},
        {"XY": 1, "YX": 1, "ZI": 3, "IZ": 3},
        {"XX": 1, "YY": 1, "ZI": 3, "IZ": -1},
        {"XXI": 1, "YYI": 1, "ZII": 3},
        {"ZI": 3, "IZ": 3},
        {"ZI": 3, "IZ": 3, "II": 1},
    ],
)
def test_an_operator_stays_whole_if_it_leaks_or_gains_nothing(terms):
    h = PauliSum.from_terms(terms)
    assert split_number(h) == (h, 0.0)


@pytest.mark.parametrize("time", [0.01, -0.7, 30])
def test_the_leak_bounds_the_error_of_a_split_evolution(time):
    h = conserving(3, 0) + PauliSum.from_terms({"XII": 1e-4, "YYZ": -2e-4})
    assert split_number(h, 0.99 * number_leak(h))[1] == 0
    rest, mu = split_number(h, number_leak(h))
    split = expm(-1j * mu * time * total_z(3)) @ expm(-1j * time * dense(rest))
    error = np.linalg.norm(split - expm(-1j * time * dense(h)), 2)
    assert 1e-9 < error <= abs(time) * number_leak(h)


@pytest.mark.parametrize("n", [1, 2, 3])
def test_a_molecule_splits_as_its_pauli_sum_does(n):
    rng = np.random.default_rng(n)
    one_body, factor = rng.normal(size=(2, n, n))
    factor += factor.T
    two_body = np.multiply.outer(factor, factor) / 9
    molecule = Molecule(0.3, one_body + one_body.T - 9 * np.eye(n), two_body, n)
    rest, mu = split_molecule_number(molecule)
    strings, same_mu = split_number(molecule.to_pauli_sum(), 1e-12)
    assert mu == pytest.approx(same_mu)
    assert len(rest.to_pauli_sum()) == len(strings) < len(molecule.to_pauli_sum())
    whole = dense(rest.to_pauli_sum()) + mu * total_z(2 * n)
    assert np.allclose(whole, dense(molecule.to_pauli_sum()), atol=1e-12)


def test_a_molecule_that_is_only_its_number_stays_whole():
    molecule = Molecule(1, np.eye(2), np.zeros((2,) * 4), 2)
    assert split_molecule_number(molecule) == (molecule, 0.0)


@pytest.mark.parametrize("n_ones", range(7))
def test_a_shift_keeps_its_sector(n_ones):
    h = models.hubbard_lattice(3, u=8, periodic=True)
    shifted, sector = h.shifted(n_ones), ones(6) == n_ones
    assert np.array_equal(dense(shifted)[:, sector], dense(h)[:, sector])
    assert (weight(h), weight(shifted)) == (24, 12)


@pytest.mark.parametrize("name", ["h2", "h4", "lih", "hubbard_4x4"])
def test_rounding_does_not_stop_a_shift(name):
    h = models.load(name)
    assert weight(h.shifted(2)) <= weight(h)


def test_a_shift_names_the_term_that_changes_the_number():
    h = models.hubbard_lattice(2) + PauliSum.from_terms({"IXXI": 1e-6})
    with pytest.raises(OperatorError, match=r"the term 'X1 X2' changes it.*1e-06"):
        h.shifted(2)


@pytest.mark.parametrize("n_ones", [-1, 5, 2.0, True, None, "2"])
def test_a_shift_needs_a_count(n_ones):
    with pytest.raises(OperatorError, match=r"n_ones=.* from 0 to 4"):
        models.hubbard_lattice(2).shifted(n_ones)
