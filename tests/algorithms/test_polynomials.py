import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from numpy.polynomial.chebyshev import chebval
from qualtran.surface_code.rotation_cost_model import RotationLogarithmicModel

from qualtran_tare import (
    DigitEncoding,
    PauliSum,
    Stencil,
    Tare,
    apply_polynomial,
    block_encode,
    costs,
    invert,
    models,
    simulate_block,
    t_count,
)
from qualtran_tare.algorithms import signal_processing
from tests import flattened
from tests.reference import controlled_matrix, decomposed_counts, matrix, random_terms

HERMITIAN = {"XI": 0.5, "ZZ": -0.3, "IY": 0.2}
GENERAL = {"XI": 0.5j, "ZZ": -0.3, "IY": 0.2 + 0.1j}


def of_eigenvalues(a, coefficients):
    values, vectors = np.linalg.eigh(a)
    return vectors * chebval(values, coefficients) @ vectors.conj().T


def of_singular_values(a, coefficients):
    left, values, right = np.linalg.svd(a)
    outer = left if len(coefficients) % 2 == 0 else right.conj().T
    return outer * chebval(values, coefficients) @ right


def assert_encodes(bloq, expected):
    error = np.linalg.norm(bloq.alpha * simulate_block(bloq) - expected, 2)
    assert error <= bloq.coefficient_error + 1e-12 * bloq.alpha


def random_series(seed, degree, parity, is_complex):
    rng = np.random.default_rng(seed)
    coefficients = rng.normal(size=degree + 1) + 1j * is_complex * rng.normal(size=degree + 1)
    if parity:
        coefficients[-2::-2] = 0
    return coefficients * rng.choice([0.01, 1])


@settings(max_examples=30, derandomize=True, database=None, deadline=None)
@given(
    st.integers(0, 10**6), st.sampled_from([0, 1, 2, 3, 8, 33, 200]), st.booleans(), st.booleans()
)
def test_any_polynomial_of_a_hermitian_operator(seed, degree, parity, is_complex):
    coefficients = random_series(seed, degree, parity, is_complex)
    encoding = block_encode(HERMITIAN, 1e-11, self_inverse=True)
    bloq = apply_polynomial(encoding, coefficients, 1e-4)
    assert_encodes(bloq, of_eigenvalues(matrix(HERMITIAN) / encoding.alpha, coefficients))
    assert bloq.epsilon <= 1.01e-4 and bloq.calls == degree + (degree > 0 and not parity)
    peak = np.abs(chebval(np.cos(np.linspace(0, np.pi, 20_001)), coefficients)).max()
    assert max(peak, 1) <= bloq.alpha <= max(1.005 * peak, 1)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 3, 10, 41])
def test_one_parity_acts_on_the_singular_values_of_any_operator(degree, is_complex):
    coefficients, encoding = (
        random_series(degree, degree, True, is_complex),
        Tare.from_operator(GENERAL),
    )
    expected = of_singular_values(matrix(GENERAL) / encoding.alpha, coefficients)
    assert_encodes(apply_polynomial(encoding, coefficients), expected)


@pytest.mark.parametrize(
    "coefficients", [[0, 0.25, 0, 0.35], [0, 0, 0, 1], [1], [0.2, 0.3j, -0.4], [0.3j, 0, 0.5]]
)
@pytest.mark.parametrize("terms", [HERMITIAN, {"XI": 0.5, "IZ": 0.2}, {"Y": -2}], ids=len)
def test_control_adjoint_and_counts(coefficients, terms):
    encoding = Tare.from_operator(terms)
    bloq = apply_polynomial(encoding, coefficients)
    assert_encodes(bloq, of_eigenvalues(matrix(terms) / encoding.alpha, coefficients))
    unitary = simulate_block(bloq, ())
    assert np.allclose(simulate_block(bloq.controlled(), ()), controlled_matrix(unitary))
    assert np.allclose(simulate_block(bloq.adjoint(), ()), unitary.conj().T)
    for form in (bloq, bloq.controlled()):
        assert t_count(form) >= t_count(form.decompose_bloq())
        assert form.gates.ands == decomposed_counts(form)["ands"]
        assert costs.qubit_count(form) == flattened.flat_qubits(form)


@pytest.mark.parametrize("seed", range(6))
def test_a_coarse_encodings_error_is_carried_through(seed):
    terms, coefficients = random_terms(2, 6, seed), random_series(seed, 7, seed % 2, False)
    encoding = DigitEncoding.from_operator(terms, 0.3)
    expected = of_eigenvalues(matrix(terms) / encoding.alpha, coefficients)
    assert_encodes(apply_polynomial(encoding, coefficients), expected)


def test_results_compose_and_numpys_series_are_understood():
    encoding = Tare.from_operator(HERMITIAN)
    x = matrix(HERMITIAN) / encoding.alpha
    square = apply_polynomial(encoding, Polynomial([0, 0, 0.5]), 1e-8)
    assert_encodes(
        apply_polynomial(square + encoding, [0.1, 1], 1e-8),
        0.1 * np.eye(4) + (x @ x / 2 + matrix(HERMITIAN)) / (1 + encoding.alpha),
    )
    fitted = Chebyshev.interpolate(np.sin, 9)
    assert apply_polynomial(encoding, fitted).calls == 9


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize("kappa", [1, 30])
def test_an_inverse(kappa, kind):
    left, _, right = np.linalg.svd(matrix(random_terms(1, 4, seed=kappa, kind=kind)))
    a = left * [3, 3 / kappa] @ right
    bloq = invert(PauliSum.from_matrix(a), 3 / kappa, 1e-3)
    assert_encodes(bloq, np.linalg.inv(a))
    assert bloq.epsilon <= 1e-3 and bloq.alpha <= kappa
    assert t_count(bloq) >= t_count(bloq.decompose_bloq()) >= 0.99 * t_count(bloq)


def test_an_inverse_over_digits_or_a_given_encoding():
    terms = {"II": 2.0, **GENERAL}
    expected = np.linalg.inv(matrix(terms))
    assert_encodes(invert(terms, 1.0, 0.05, max_qubits=math.inf), expected)
    assert_encodes(invert(Tare.from_operator(terms), 1.0, 1e-6), expected)


def test_a_large_condition_number_is_costed_without_angles(monkeypatch):
    monkeypatch.delattr(signal_processing, "peel")
    h = models.ising(30)
    bloq = invert(h, sum(abs(c) for _, c in h.terms) / 1e4, 1e-3, max_qubits=150)
    assert bloq.epsilon <= 1e-3 and costs.qubit_count(bloq) <= 150
    assert 1e4 * t_count(bloq.encoding) < t_count(bloq) < 1e6 * t_count(bloq.encoding)


def test_the_inverse_on_a_grid_of_symbolic_size_has_a_cost_formula():
    n = sympy.Symbol("n", positive=True, integer=True)
    screened = {-1: -1, 0: 3, 1: -1}
    formula, built = (invert(Stencil.from_offsets(screened, 2**bits), 1.0) for bits in (n, 20))
    assert formula.epsilon <= 1e-3 and formula.calls <= built.calls
    assert int(t_count(formula).subs(n, 20)) == pytest.approx(t_count(built), rel=0.1)


def test_bad_input_is_named():
    encoding = Tare.from_operator(GENERAL)
    for bad in ([], [0, 0], [[1]], [math.nan], "x"):
        with pytest.raises(ValueError, match="is no polynomial"):
            apply_polynomial(encoding, bad)
    with pytest.raises(ValueError, match="neither odd nor even needs a Hermitian operator"):
        apply_polynomial(encoding, [1, 1])
    with pytest.raises(TypeError, match="such as block_encode returns"):
        apply_polynomial(GENERAL, [1])
    with pytest.raises(ValueError, match="finer than floating-point angles"):
        apply_polynomial(encoding, [0, 1], 1e-15)
    with pytest.raises(ValueError, match="the operator has one of 0 or less"):
        invert({"I": 1, "Z": 1}, 0.1)
    with pytest.raises(ValueError, match="leaves no room"):
        invert(block_encode(HERMITIAN, 0.1), 0.05)


@pytest.mark.parametrize("encode", [lambda a: a, lambda a: block_encode(a, 1e-9)])
def test_a_false_bound_is_refused_and_the_value_that_is_named_works(encode):
    with pytest.raises(ValueError, match="has no inverse"):
        invert(encode({"II": 1, "ZZ": 1}), 0.5)
    a = encode(models.ising_lattice(3, h=0.7))
    with pytest.raises(ValueError, match=r"has one of 0\.2697") as error:
        invert(a, 1)
    assert invert(a, float(str(error.value).split("one of ")[1].split()[0])).epsilon <= 1e-3


def test_the_price_of_rotations_steers_how_many_orders_are_kept():
    encoding = DigitEncoding.from_operator(HERMITIAN, 1e-9)
    series = np.zeros(42)
    series[1::2] = 0.2 * 0.7 ** np.arange(21)
    models = [RotationLogarithmicModel(slope, overhead=1) for slope in (0.2, 500)]
    cheap, dear = (apply_polynomial(encoding, series, 1e-2, model) for model in models)
    assert cheap.calls < dear.calls < apply_polynomial(encoding, series, 1e-2).calls == 41
    assert t_count(cheap, models[0]) < t_count(dear, models[0])
    assert t_count(dear, models[1]) < t_count(cheap, models[1])
    small = apply_polynomial(block_encode(HERMITIAN, 1e-9), series, 1e-2, models[0])
    wanted = of_eigenvalues(matrix(HERMITIAN) / small.encoding.alpha, series)
    error = np.linalg.norm(small.alpha * simulate_block(small) - wanted, 2)
    assert error <= small.coefficient_error <= small.epsilon <= 1e-2 + 1e-6
