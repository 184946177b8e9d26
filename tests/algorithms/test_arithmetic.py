import cirq
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.bloqs import block_encoding as stock
from qualtran.bloqs.basic_gates import CNOT, Hadamard, Power, TGate
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.qubitization import QubitizationWalkOperator as Walk
from qualtran.bloqs.state_preparation import StatePreparationAliasSampling

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    PauliSum,
    PhaseEstimation,
    Tare,
    apply_polynomial,
    simulate_block,
    t_count,
)
from tests import flattened
from tests.reference import controlled_matrix, matrix, random_terms

A, B = {"X": 0.5, "Z": -0.3}, {"I": 0.2, "Y": 1.1, "Z": 0.4}


def error_of(bloq, expected):
    return np.linalg.norm(bloq.alpha * simulate_block(bloq) - expected, 2)


def coarse(rng):
    """An encoding with an alpha from 0.01 to 100, and an error of a tenth of that."""
    scale = 10 ** rng.uniform(-2, 2)
    terms = random_terms(1, 3, rng.integers(1000), rng.choice(["real", "complex"]))
    terms = [(label, c * scale / 3) for label, c in terms]
    encode = rng.choice([DigitEncoding.from_operator, Grouped.from_operator])
    return encode(terms, 0.2 * scale), matrix(terms)


OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 2.5 * b,
    lambda a, b: a @ b,
    lambda a, b: (0.3 - 1j) * a @ b / 7,
    lambda a, b: np.float64(2) * a - (b + a) * 1j,
    lambda a, b: -(a @ b) + b,
]


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(OPERATIONS))
def test_epsilon_bounds_the_error_of_coarse_encodings(seed, operation):
    rng = np.random.default_rng(seed)
    (a, a_matrix), (b, b_matrix) = coarse(rng), coarse(rng)
    pairs = [
        (operation(a, b), operation(a_matrix, b_matrix)),
        (a.kron(b), np.kron(a_matrix, b_matrix)),
    ]
    for bloq, expected in pairs:
        assert error_of(bloq, expected) <= bloq.coefficient_error + 1e-12 * bloq.alpha
        assert bloq.epsilon >= bloq.coefficient_error


@pytest.mark.parametrize("operation", [*OPERATIONS, lambda a, b: a.kron(b)])
def test_control_adjoint_and_counts(operation):
    bloq = operation(Grouped.from_operator(A), Tare.from_operator(B))
    unitary = simulate_block(bloq, ())
    assert np.allclose(simulate_block(bloq.controlled(), ()), controlled_matrix(unitary))
    assert np.allclose(simulate_block(bloq.adjoint(), ()), unitary.conj().T)
    flattened.assert_costs_match_decomposition(bloq)


def test_a_real_sum_goes_into_a_walk_and_nothing_else_does():
    a, b = Grouped.from_operator(A, 1e-9), Tare.from_operator(B, self_inverse=True)
    total = sum([a, -2 * b, a]) + 0.5
    x = (2 * matrix(A) - 2 * matrix(B) + 0.5 * np.eye(2)) / total.alpha
    assert np.allclose(simulate_block(Power(Walk(total), 2)), 2 * x @ x - np.eye(2))
    assert total.ancilla_bitsize <= b.ancilla_bitsize + 2
    assert a.kron(b).self_inverse
    for wrong in (
        a @ b,
        1j * a,
        a + 1j * b,
        a + Tare.from_operator(B),
        apply_polynomial(a, [0, 1]),
    ):
        with pytest.raises(ValueError, match="its own inverse"):
            t_count(Walk(wrong))
        with pytest.raises(ValueError, match="its own inverse"):
            PhaseEstimation(wrong, 3)


def stock_lcu(kind):
    strings = [cirq.DensePauliString(p, coefficient=np.sign(c)) for p, c in B.items()]
    prepare = StatePreparationAliasSampling.from_probabilities(np.abs([*B.values()]), precision=0.1)
    return kind(select=SelectPauliLCU(2, 1, strings), prepare=prepare)


def test_an_operator_beside_an_encoding_gets_a_remedy():
    h = PauliSum.from_terms(A)
    for combine in (lambda e: e + h, lambda e: h - e, lambda e: e @ h, lambda e: h @ e):
        with pytest.raises(TypeError, match="Encode that too"):
            combine(Grouped.from_operator(h))


def test_qualtrans_encodings_join_in_with_a_true_error():
    a, h = Grouped.from_operator(A, 1e-9), np.array([[1, 1], [1, -1]]) / 2**0.5
    big = DigitEncoding.from_operator({"X": 50, "Z": 31.3}, 2.0)
    small = DigitEncoding.from_operator({"X": 0.02, "Y": 0.013}, 1e-3)
    big_matrix, small_matrix = matrix({"X": 50, "Z": 31.3}), matrix({"X": 0.02, "Y": 0.013})
    x = small_matrix / small.alpha
    theirs = [
        (stock.Unitary(Hadamard()), h),
        (stock.Product((big, small)), big_matrix @ small_matrix),
        (stock.Phase(big, phi=0.5, eps=1e-9), 1j * big_matrix),
        (stock.ChebyshevPolynomial(small, 2), 2 * x @ x - np.eye(2)),
        (
            stock.LinearCombination((a, stock.Unitary(Hadamard())), (0.3, -2), 2),
            0.3 * matrix(A) - 2 * h,
        ),
        (stock_lcu(stock.LCUBlockEncoding), matrix(B)),
        (stock_lcu(stock.SelectBlockEncoding), matrix(B)),
    ]
    for other, expected in theirs:
        assert error_of(total := other + a, expected + matrix(A)) <= total.epsilon
        assert error_of(product := a @ other, matrix(A) @ expected) <= product.epsilon


def test_other_peoples_encodings_are_walked_only_if_they_are_their_own_inverse():
    a = Grouped.from_operator(A)
    assert (a + stock.Unitary(Hadamard())).self_inverse
    assert not (a + stock.Unitary(TGate())).self_inverse
    assert (a + stock_lcu(stock.LCUBlockEncoding)).self_inverse


def test_sizes_give_formulas():
    m, n = sympy.symbols("m n")
    sized = Tare.from_sizes(m, n)
    assert t_count(2 * sized @ sized) == 2 * t_count(sized)
    assert sympy.expand(t_count(sized + sized) - 2 * t_count(sized.controlled())) == 96


def test_bad_operands_are_named():
    a = Grouped.from_operator(A)
    with pytest.raises(ValueError, match="Cannot add encodings on 1 and 2 qubits"):
        a + stock.Unitary(CNOT())
    with pytest.raises(ValueError, match="is not finite as a float"):
        10**400 * a
    with pytest.raises(TypeError, match="use @"):
        a * a
    with pytest.raises(TypeError):
        a + A
