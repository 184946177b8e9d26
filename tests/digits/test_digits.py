import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.bloqs.basic_gates import Power
from qualtran.bloqs.block_encoding import LCUBlockEncoding, Product
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.resource_counting import get_cost_value

from qualtran_tare import (
    DigitEncoding,
    PauliSum,
    block_encode,
    costs,
    export,
    models,
    simulate_block,
    t_count,
)
from qualtran_tare.digits.prepare import DigitState
from tests import flattened
from tests.reference import (
    SHARED,
    assert_close,
    controlled_matrix,
    matrix,
    needs_shared,
    random_terms,
)

TERMS = {"XY": 0.5, "ZZ": -0.8, "II": 0.3, "YI": -0.2, "IZ": 0.11}


def error_of(encoding, terms):
    return np.linalg.norm(encoding.alpha * simulate_block(encoding) - matrix(terms), 2)


@pytest.mark.parametrize("size", range(1, 6))
def test_the_digit_state_halves_from_place_to_place(size):
    expected = np.zeros(2**size)
    expected[[0, *(2 ** (size - j) for j in range(1, size + 1))]] = [
        2.0 ** -min(j + 1, size) for j in range(size + 1)
    ]
    assert_close(np.abs(simulate_block(DigitState(size), ())[:, 0]) ** 2, expected)


@settings(max_examples=25, derandomize=True, database=None, deadline=None)
@given(
    st.integers(0, 10**6),
    st.integers(1, 40),
    st.sampled_from(["real", "few", "complex"]),
    st.floats(-9, 0.5),
    st.sampled_from([None, 22]),
)
def test_any_sum_is_encoded_within_its_error_with_no_rotation(seed, m, kind, log_epsilon, spare):
    terms, epsilon = random_terms(3, m, seed, kind), 10**log_epsilon
    limit = spare and spare + 8 + math.ceil(math.log2(m / epsilon))
    encoding = DigitEncoding.from_operator(terms, epsilon, limit)
    assert error_of(encoding, terms) <= encoding.epsilon + 1e-12 <= epsilon + 1e-12
    assert costs.qubit_count(encoding) <= (limit or math.inf)
    assert get_cost_value(encoding.controlled(), costs.RotationCount()) == 0
    assert encoding.self_inverse or kind == "complex" or encoding.ancilla_bitsize == 0
    flattened.assert_costs_match_decomposition(encoding)


@pytest.mark.parametrize("m", [3, 5, 6, 9, 11])
@pytest.mark.parametrize("kind", ["real", "complex"])
def test_control_inverse_and_work_qubits_hold_for_every_ancilla_state(m, kind):
    terms = random_terms(2, m, seed=m, kind=kind)
    encoding = DigitEncoding.from_operator(terms, 0.3 * m, max_qubits=12)
    unitary = simulate_block(encoding, zeroed=())
    assert_close(simulate_block(encoding.controlled(), ()), controlled_matrix(unitary))
    assert_close(simulate_block(encoding.adjoint(), ()), unitary.conj().T)
    assert kind == "complex" or np.allclose(unitary @ unitary, np.eye(len(unitary)))


def test_qualtrans_tensor_contraction_and_cirq_agree():
    encoding = DigitEncoding.from_operator({"XY": 0.5, "ZZ": -0.8, "YI": 0.3j}, 0.1)
    block, step = simulate_block(encoding), 2**encoding.ancilla_bitsize
    assert_close(encoding.tensor_contract()[::step, ::step], block)
    unitary = export.to_cirq(encoding).unitary()
    assert_close(unitary[:: len(unitary) // 4, :: len(unitary) // 4], block)


@pytest.mark.parametrize(
    ("terms", "alpha", "block"),
    [
        ({"Y": -2}, 2, [[0, 1j], [-1j, 0]]),
        ({"I": -3}, 3, [[-1, 0], [0, -1]]),
        ({"Z": 0.5j}, 0.5, [[1j, 0], [0, -1j]]),
    ],
)
def test_a_single_term_needs_no_ancilla(terms, alpha, block):
    encoding = DigitEncoding.from_operator(terms)
    assert (encoding.alpha, encoding.ancilla_bitsize, t_count(encoding)) == (alpha, 0, 0)
    assert_close(simulate_block(encoding.controlled()), controlled_matrix(np.array(block)))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_rescaling_gives_the_same_circuit(scale):
    h = models.load("h4")
    plain = DigitEncoding.from_operator(h)
    scaled = DigitEncoding.from_operator([(p, c * scale) for p, c in h.terms], 1e-3 * scale)
    assert scaled.select == plain.select and scaled.alpha / scale == pytest.approx(plain.alpha)


def test_light_terms_are_listed_when_they_are_left_out():
    encoding = DigitEncoding.from_operator(TERMS | {"XX": 1e-6})
    assert encoding.dropped_terms == (("XX", 1e-6),)
    assert (
        error_of(encoding, TERMS | {"XX": 1e-6}) <= encoding.coefficient_error == encoding.epsilon
    )


def test_it_goes_into_qualtrans_algorithms():
    encoding = DigitEncoding.from_operator(TERMS, 1e-2)
    x = simulate_block(encoding)
    walk = QubitizationWalkOperator(encoding)
    assert_close(simulate_block(Power(walk, 3)), 4 * x @ x @ x - 3 * x)
    assert_close(simulate_block(Product((encoding, encoding.adjoint()))), x @ x)
    stock = LCUBlockEncoding(select=encoding.select, prepare=encoding.outer)
    assert stock.alpha == encoding.alpha
    assert_close(simulate_block(stock, zeroed=("label", "digits")), x)


@pytest.mark.parametrize("m", [30, 200, 1000])
def test_the_formula_bounds_the_circuit_closely(m):
    real = DigitEncoding.from_operator(random_terms(6, m, seed=m))
    table, symbols = real.select, sympy.symbols("m n mu c")
    values = (len(table.strings), 6, table.digit_bitsize, table.column_bits)
    sized, symbolic = DigitEncoding.from_sizes(*values), DigitEncoding.from_sizes(*symbols)
    assert t_count(symbolic).subs(zip(symbols, values)) == t_count(sized)
    assert t_count(real) <= t_count(sized) <= 1.1 * t_count(real) + 40
    assert t_count(sized.controlled()) - t_count(sized) == t_count(real.controlled()) - t_count(
        real
    )
    assert costs.qubit_count(real) <= costs.qubit_count(sized)
    assert get_cost_value(real, costs.CliffordCount()) <= get_cost_value(
        sized, costs.CliffordCount()
    )
    assert real.epsilon <= sized.epsilon.subs("alpha", real.alpha)


@needs_shared
@pytest.mark.parametrize("name", ["lih", "n2", "ising_100"])
def test_at_full_size_a_column_from_the_gates_is_the_operators(name):
    h = PauliSum.read(SHARED / f"hamiltonians/{name}.txt").without_identity()
    encoding = block_encode(h)
    start = "".join(np.random.default_rng(0).choice(["0", "1"], h.n_qubits))
    flattened.assert_column(encoding, h, start)
