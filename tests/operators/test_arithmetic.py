"""Arithmetic on Pauli sums, and their decomposition from matrices, against dense matrices."""

import operator
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

from qualtran_tare import PauliSum, models
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.operators import as_operator
from tests.reference import assert_close, matrix, random_terms

X, Z = PauliSum.from_terms({"X": 1}), PauliSum.from_terms({"Z": 1})


def random_sum(n, m, seed, kind="complex"):
    return PauliSum.from_terms(random_terms(n, m, seed, kind))


@pytest.mark.parametrize("seed", range(10))
def test_operations_are_those_of_the_matrices(seed):
    a, b, c = random_sum(3, 12, seed), random_sum(3, 20, seed + 100), random_sum(1, 3, seed)
    for operation in (operator.add, operator.sub, operator.matmul):
        assert_close(matrix(operation(a, b)), operation(matrix(a), matrix(b)))
    assert_close(matrix(sum([a, -b, a])), 2 * matrix(a) - matrix(b))
    assert_close(matrix(a.kron(c)), np.kron(matrix(a), matrix(c)))
    assert_close(matrix(a.adjoint()), matrix(a).conj().T)


@pytest.mark.parametrize(
    "number", [2, -0.5, 1 + 2j, Fraction(1, 3), np.float64(3), np.uint8(2), np.complex64(1j)]
)
def test_numbers_on_either_side(number):
    h = random_sum(2, 5, seed=0)
    dense, value = matrix(h), complex(number)
    constant = value * np.eye(4)
    for actual, expected in [
        (number * h, value * dense),
        (h * number, value * dense),
        (h / number, dense / value),
        (number + h, constant + dense),
        (h + number, constant + dense),
        (number - h, constant - dense),
        (h - number, dense - constant),
    ]:
        assert_close(matrix(actual), expected)


def test_what_cancels_in_a_product_leaves_no_noise():
    a, b = random_sum(3, 40, seed=0, kind="real"), random_sum(3, 40, seed=1, kind="real")
    assert not any(c.imag for _, c in (a @ a).terms)
    assert not any(c.real for _, c in (a @ b - b @ a).terms)


@pytest.mark.parametrize(
    ("compute", "cause"),
    [
        (lambda: X + X.kron(Z), r"1 and 2 qubits; .*n_qubits=2"),
        (lambda: X.kron(Z) @ X, r"2 and 1 qubits; .*n_qubits=2"),
        (lambda: as_operator(X - X), "operator is zero"),
        (lambda: as_operator(0 * X), "operator is zero"),
        (lambda: as_operator((1 + Z) @ (1 - Z)), "operator is zero"),
        (lambda: X / 0, "divided by 0"),
        (lambda: X * float("nan"), "nan is not finite"),
        (lambda: X + 10**400, "fits a float"),
        (lambda: (1e200 * X) @ (1e200 * Z), "range of a float"),
        (lambda: (1e308 * (X + Z)) @ (X + Z), "range of a float"),
        (lambda: 1e-200 * (1e-200 * X + Z), "range of a float"),
        (lambda: (1e-200 * X + Z) / 1e200, "range of a float"),
        (lambda: models.ising(800) @ models.ising(800), "pairs of terms are past the limit"),
        (lambda: models.ising(800).kron(models.ising(800)), "terms are past the limit"),
    ],
)
def test_results_that_are_no_pauli_sum(compute, cause):
    with pytest.raises(OperatorError, match=cause):
        compute()


def test_the_remedies_for_unequal_sizes():
    wide = PauliSum.from_operator(X, n_qubits=2)
    assert (wide + X.kron(Z)).terms == (("XI", 1), ("XZ", 1))
    padded = np.pad(np.eye(3), (0, 1))
    assert_close(matrix(PauliSum.from_matrix(padded)), padded)


def test_other_types_get_their_turn():
    class Other:
        def __radd__(self, _):
            return "theirs"

        __rsub__ = __rmul__ = __rtruediv__ = __rmatmul__ = __radd__

    for operation in (operator.add, operator.sub, operator.mul, operator.truediv, operator.matmul):
        assert operation(X, Other()) == "theirs"
        for left, right in ((X, "2"), (None, X), (np.eye(2), X)):
            with pytest.raises(TypeError):
                operation(left, right)


@pytest.mark.parametrize("n", [1, 2, 4])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, scipy.sparse.csc_matrix])
def test_from_matrix_gives_the_matrix_back(n, form):
    rng = np.random.default_rng(n)
    dense = rng.normal(size=(2**n, 2**n, 2)) @ [1, 1j]
    assert_close(matrix(PauliSum.from_matrix(form(dense))), dense)
    assert not any(c.imag for _, c in PauliSum.from_matrix(form(dense + dense.conj().T)).terms)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_from_matrix_finds_the_terms_and_no_others(scale):
    h = scale * (random_sum(6, 200, seed=0) + PauliSum.from_terms({"ZIZIZI": 1e-11}))
    found = PauliSum.from_matrix(matrix(h))
    assert dict(found.terms) == pytest.approx(dict(h.terms), abs=1e-14 * scale)


def test_from_a_sparse_matrix_too_large_to_be_dense():
    h = models.ising_lattice((4, 4), h=3.04)
    assert dict(PauliSum.from_matrix(h.to_sparse()).terms) == pytest.approx(dict(h.terms))
    repeated = scipy.sparse.coo_array(([100, 100], ([0, 0], [0, 0])), shape=(2, 2), dtype=np.int8)
    assert PauliSum.from_matrix(repeated).terms == (("I", 100), ("Z", 100))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.eye(3), r"shape \(3, 3\).*zeros to 4 × 4"),
        (np.ones((2, 4)), r"shape \(2, 4\)"),
        (np.ones(4), r"shape \(4,\)"),
        ([[1]], "zeros to 2 × 2"),
        (np.zeros((2, 2)), "operator is zero"),
        ([[1, np.inf], [0, 1]], r"inf.* at \[0, 1\]"),
        ([["1", "0"], ["0", "1"]], "not a matrix of numbers"),
        (None, "not a matrix of numbers"),
        (np.broadcast_to(1, (2**14, 2**14)), "past the limit"),
        (scipy.sparse.coo_array(([1], ([0], [0])), shape=(2**27, 2**27)), "past the limit"),
    ],
    ids=range(10),
)
def test_bad_matrices(given, cause):
    with pytest.raises(OperatorError, match=cause):
        PauliSum.from_matrix(given)


def test_zero_is_fine_within_arithmetic():
    a, b = X + 2, 0.5 * Z - 1
    assert [(1 - s) * a + s * b for s in (0, 1, 0.0, np.float64(1))] == [a, b, a, b]
    for zero in (0 * a, a - a, (a - a) / 2, (0 * a).adjoint(), 0 * a @ b, -(0 * b), 0 * a + 0 * b):
        assert zero + b == b - zero == b and not zero.to_sparse().toarray().any()
    assert (0 * a).kron(b) + X.kron(Z) == X.kron(Z)
    with pytest.raises(OperatorError, match="1 and 2 qubits"):
        0 * a + X.kron(Z)
