"""Long products of encodings, schedules that end at zero, and echoes."""

import pickle
from functools import reduce
from operator import matmul

import numpy as np
import pytest
import sympy
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from scipy.linalg import expm

from qualtran_tare import (
    Grouped,
    PauliSum,
    Tare,
    block_encode,
    costs,
    expectation,
    models,
    phase_estimation,
    simulate_block,
    t_count,
    time_evolution,
)
from qualtran_tare.encoding.products import EncodingProduct, factors
from tests import flattened
from tests.reference import controlled_matrix, matrix, random_terms

A, B = {"X": 0.5, "Z": -0.3, "Y": 0.2}, {"I": 0.2, "Y": 1.1, "Z": 0.4j}


def encoded(bloq):
    return bloq.alpha * simulate_block(bloq)


def in_any_grouping(parts, rng):
    parts = list(parts)
    while len(parts) > 1:
        k = rng.choice([0, len(parts) - 2, rng.integers(len(parts) - 1)])
        parts[k : k + 2] = [parts[k] @ parts[k + 1]]
    return parts[0]


@pytest.mark.parametrize("seed", range(6))
def test_shared_ancillas_keep_the_block_exact(seed):
    rng = np.random.default_rng(seed)
    terms = [random_terms(2, rng.integers(1, 6), 9 * seed + k, "complex") for k in range(3 + seed)]
    parts = [Tare.from_operator(each) for each in terms]
    whole = in_any_grouping(parts, rng)
    assert np.allclose(encoded(whole), reduce(matmul, map(matrix, terms)), atol=1e-9)
    assert whole.ancilla_bitsize <= max(part.ancilla_bitsize for part in parts) + 4
    plain = reduce(EncodingProduct, parts)
    assert costs.qubit_count(whole) < costs.qubit_count(plain) or t_count(whole) == t_count(plain)


def test_a_shared_product_is_controlled_counted_and_saved():
    a, b = Tare.from_operator(A), Tare.from_operator(B)
    whole = a @ b @ a
    unitary = simulate_block(whole, ())
    assert whole.shares and np.allclose(simulate_block(whole.adjoint(), ()), unitary.conj().T)
    assert np.allclose(simulate_block(whole.controlled(), ()), controlled_matrix(unitary))
    flattened.assert_costs_match_decomposition(whole)
    assert bloqs_from_proto(bloqs_to_proto(whole))[0] == pickle.loads(pickle.dumps(whole)) == whole
    assert ((whole @ b).adjoint() @ (whole @ b)).is_hermitian


def test_a_formula_counts_the_test_for_zero():
    eps = sympy.Symbol("eps")
    formula, number = (Tare.from_sizes(9, 5, rotation_eps=each) for each in (eps, 1e-10))
    for control in (lambda bloq: bloq, lambda bloq: bloq.controlled()):
        found = t_count(control(formula @ formula)) - 2 * t_count(control(formula))
        assert sympy.expand(found) in (4 * (number.ancilla_bitsize - k) for k in (0, 1))


def test_fifty_evolutions_take_few_more_qubits_than_one():
    h = models.ising_lattice(8, h=0.7)
    step = time_evolution(h, 0.5, 1e-4, method="walks")
    whole = reduce(matmul, [step] * 50)
    state = reduce(lambda state, each: each @ state, [step] * 50, "0" * 8)
    for chain in (whole, state):
        assert chain.ancilla_bitsize <= step.ancilla_bitsize + 7 and costs.qubit_count(chain) <= 34
        assert t_count(chain) - 50 * t_count(step) <= 49 * 4 * (step.ancilla_bitsize + 1)
        assert chain.epsilon == pytest.approx(50 * step.epsilon, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_product_stays_shallow_and_in_order(seed):
    rng, a = np.random.default_rng(seed), Grouped.from_operator(A, self_inverse=True)
    kinds = [a, Tare.from_operator(B), Tare.from_operator(B).adjoint()][: seed + 1]
    parts = [kinds[k] for k in rng.integers(len(kinds), size=1200)]
    whole = in_any_grouping(parts, rng)
    assert whole.height <= 15 and list(factors(whole)) == parts


@pytest.mark.parametrize("s", [0, 0.25, 1.0])
def test_a_schedule_reaches_its_ends(s):
    a, b = Grouped.from_operator(A, 1e-9), Grouped.from_operator(B, 1e-9)
    mixed = (1 - s) * a + s * b
    assert np.allclose(encoded(mixed), (1 - s) * matrix(A) + s * matrix(B))
    assert mixed == {0: a, 1: b}.get(s, mixed)
    assert 0 * a @ b + a == (0 * a).adjoint() + 0 * b + a + 0 == a


def test_zero_alone_is_refused():
    a, h = Grouped.from_operator(A), PauliSum.from_terms(A)
    for use in (lambda x: time_evolution(x, 1), phase_estimation, lambda x: expectation(x, "0", 1)):
        for zero in (0 * a, 0 * a + 0, 0 * h, h - h):
            with pytest.raises(ValueError, match="operator is zero"):
                use(zero)
    with pytest.raises(ValueError, match="operator is zero"):
        block_encode(0 * h)


def test_the_hermitian_part_is_its_own_inverse():
    b = Tare.from_operator(B)
    part, unitary = b.hermitian_part(), simulate_block(b.hermitian_part(), ())
    assert np.allclose(encoded(part), (matrix(B) + matrix(B).conj().T) / 2)
    assert np.allclose(unitary @ unitary, np.eye(len(unitary)))
    assert part.alpha == b.alpha and part.hermitian_part() is part


@pytest.mark.parametrize("method", ["walks", "product"])
def test_a_loschmidt_amplitude(method):
    h = {"XX": 0.5, "ZI": -0.4, "IY": 0.3}
    echo, exact = time_evolution(h, 0.7, 1e-4, method=method), expm(-0.7j * matrix(h))[1, 1]
    with pytest.raises(ValueError, match=r"hermitian_part\(\)"):
        expectation(echo, "01", 0.02)
    for phase, value in ((1, exact.real), (-1j, exact.imag)):
        qpe = expectation((phase * echo).hermitian_part(), "01", 0.02).estimation
        assert abs(qpe.offset + encoded(qpe.encoding)[0, 0] - value) <= 2e-4
