"""Qualtran's `tensor_contract` of every public bloq, against matrices that are built without it.

Each case is a bloq and its matrix with the ancillas at zero. A bloq that prepares something is
defined on zero alone, so its matrix has only those first columns.
"""

from functools import cache

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from qualtran import Bloq, BloqBuilder
from scipy.linalg import block_diag, expm

import qualtran_tare as q
from qualtran_tare.bloq_docs import files
from tests.reference import matrix, pauli_matrix
from tests.squares.fits import ladder_matrix, random_fit

TERMS = {"XI": 0.5, "ZY": -0.8, "IZ": 0.3j, "II": 0.2}
A, B = {"X": 0.6, "Z": -0.3}, {"Y": 0.5, "I": 0.2j}
CASES = {}


def case(function):
    CASES[function.__name__] = cache(function)
    return function


def encoded(bloq, operator):
    return bloq, operator / bloq.alpha, bloq.epsilon / bloq.alpha


def column(size, amplitudes):
    vector = np.zeros((size, 1), complex)
    vector[list(amplitudes), 0] = list(amplitudes.values())
    return vector / np.linalg.norm(vector)


def function_of(function, hermitian):
    values, vectors = np.linalg.eigh(hermitian)
    return vectors * function(values) @ vectors.conj().T


def estimated(estimation, h):
    """The Fourier transform of a sine window, over the blocks of the times in it."""
    size, half = 2**estimation.bits, estimation.half_window
    times, h = np.arange(2 * half), h - estimation.offset * np.eye(len(h))
    window = np.sin(np.pi * (times / size if 2 * half == size else (times + 1) / (2 * half + 1)))
    if estimation.method == "walks":
        x = h / estimation.encoding.alpha
        blocks = [function_of(Chebyshev.basis(abs(t + 1 - half)), x) for t in times]
    else:
        blocks = [expm(1j * estimation.tick * (t + 0.5 - half) * h) for t in times]
    fourier = np.exp(-2j * np.pi * np.outer(range(size), times) / size) / np.sqrt(size)
    return np.concatenate(np.tensordot(fourier * window / np.linalg.norm(window), blocks, 1))


@case
def tag():
    strings = [np.eye(4), pauli_matrix("XY"), pauli_matrix("ZI")]
    hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    strings.append(strings[1] @ strings[2])
    return (
        q.Tag(["ZI", "XY"]),
        block_diag(*strings) @ np.kron(np.kron(hadamard, hadamard), np.eye(4)),
        0,
    )


@case
def restore():
    strings, phases = ["XI", "ZZ", "IY", "YX"], [0, 0.3, np.pi, -1.1]
    blocks = [np.exp(1j * phase) * pauli_matrix(each) for each, phase in zip(strings, phases)]
    return (
        q.Restore(strings, [2, 0, 1, 3], phases),
        block_diag(*(blocks[k] for k in (1, 2, 0, 3))),
        0,
    )


@case
def u_anti():
    terms = {"XI": 0.6, "YI": -0.48, "ZX": 0.64}
    return q.UAnti(list(terms), list(terms.values())), matrix(terms), 0


@case
def w_uniform():
    return q.WUniform(5), column(8, dict.fromkeys(range(5), 1)), 0


@case
def w_labels():
    return q.WLabels(["001", "011", "110"]), column(8, {1: 1, 3: 1, 6: 1}), 0


@case
def w_weighted():
    return q.WWeighted([1, 2, 2]), column(4, {0: 2**0.5, 2: 1, 3: 1}), 0


@case
def w_dicke():
    return q.WDicke(3), column(8, {1: 1, 2: 1, 4: 1}), 0


@case
def w_weighted_one_hot():
    return q.WWeightedOneHot([1, 2, 2]), column(8, {1: 2**0.5, 2: 1, 4: 1}), 0


@case
def tare():
    return encoded(q.Tare.from_operator(TERMS), matrix(TERMS))


@case
def grouped():
    return encoded(q.Grouped.from_operator(TERMS, groups=[[0, 1], [2], [3]]), matrix(TERMS))


@case
def digit_encoding():
    terms = {"XY": 0.5, "ZZ": -0.25, "YI": 0.25j}
    return encoded(q.DigitEncoding.from_operator(terms, 0.01), matrix(terms))


@case
def stencil():
    operator = 2 * np.eye(4) - np.eye(4, k=1) + 0.5j * np.eye(4, k=-1)
    return encoded(q.Stencil.from_offsets({-1: -1, 0: 2, 1: 0.5j}, shape=4), operator)


@case
def sum_of_squares():
    fit = random_fit(0, n=1, rows=1, terms=1, keep_bits=1, outer_bits=2).without_constant()
    return encoded(q.SumOfSquares.from_operator(fit), ladder_matrix(fit))


@case
def product_formula():
    h = {"XI": 0.5, "ZY": -0.8, "II": 0.2}
    return encoded(q.ProductFormula.from_operator(h, 0.7, 2, "omelyan4"), expm(-0.7j * matrix(h)))


@case
def evolution():
    h = A | {"I": 0.2}
    return encoded(q.time_evolution(h, 0.5, 1e-2, method="walks"), expm(-0.5j * matrix(h)))


@case
def polynomial():
    a = q.block_encode(A)
    expected = function_of(Chebyshev([0.1, 0, 0.5j]), matrix(A) / a.alpha)
    return encoded(q.apply_polynomial(a, [0.1, 0, 0.5j]), expected)


@case
def inverse():
    a = {"X": 0.8, "Y": 0.1j}
    return encoded(q.invert(a, 0.7, epsilon=0.02), np.linalg.inv(matrix(a)))


@case
def encoding_sum():
    return encoded(q.block_encode(A) + q.block_encode(B), matrix(A) + matrix(B))


@case
def scaled():
    return encoded((0.5 - 2j) * q.block_encode(B), (0.5 - 2j) * matrix(B))


@case
def product():
    return encoded(q.block_encode(A) @ q.block_encode(B), matrix(A) @ matrix(B))


@case
def kron():
    return encoded(q.block_encode(A).kron(q.block_encode(B)), np.kron(matrix(A), matrix(B)))


@case
def hermitian_part():
    return encoded(q.block_encode(B).hermitian_part(), matrix({"Y": 0.5}))


@case
def few_states():
    return encoded(q.prepare_state({"110": 0.8, "001": -0.6j}), column(8, {6: 0.8, 1: -0.6j}))


@case
def determinant():
    up, down = np.array([0.8, 0.6]), np.array([0.96, -0.28])
    # In qubit order, an up electron in the second orbital stands behind a down one in the first.
    amplitudes = {0b1100: 0.8 * 0.96, 0b1001: 0.8 * -0.28, 0b0110: -0.6 * 0.96, 0b0011: 0.6 * -0.28}
    state = q.prepare_state([np.outer(up, up), np.outer(down, down)])
    return encoded(state, column(16, amplitudes))


@case
def applied_state():
    return encoded(q.block_encode(B) @ q.prepare_state("1"), matrix(B)[:, [1]])


@case
def amplified():
    state = q.amplify(q.block_encode(B) @ q.prepare_state("1"), norm_at_least=0.5, epsilon=0.02)
    return encoded(state, column(2, dict(enumerate(matrix(B)[:, 1]))))


@case
def phase_estimation():
    estimation = q.PhaseEstimation(q.block_encode(A, self_inverse=True), bits=2)
    return estimation, estimated(estimation, matrix(A)), 1e-6


@case
def product_estimation():
    h = {"X": 0.6, "Z": -0.1, "I": 0.2}
    estimation = q.phase_estimation(h, 0.6, method="product")
    return estimation, estimated(estimation, matrix(h)), min(estimation.stray, 0.04)


@case
def ground_energy():
    run = q.ground_energy(A, "0", 0.7, energy_error=0.6, confidence=0.7, method="walks").circuit
    return run, estimated(run.estimation, matrix(A))[:, :1], 1e-3


@case
def expectation():
    run = q.expectation(A, "1", error=0.6).circuit
    return run, estimated(run, matrix(A)[1:, 1:]), 1e-3


def contracted(bloq, closed):
    """With the register `closed` at zero before and after."""
    bb, soquets = BloqBuilder(), {}
    for register in bloq.signature:
        is_closed = register.name == closed
        soquets[register.name] = (
            bb.allocate(dtype=register.dtype) if is_closed else bb.add_register(register)
        )
    soquets = bb.add_d(bloq, **soquets)
    if closed in soquets:
        bb.free(soquets.pop(closed))
    return bb.finalize(**soquets).tensor_contract()


@pytest.mark.parametrize("name", CASES)
def test_a_bloq_its_adjoint_and_its_controlled_form(name):
    bloq, expected, error = CASES[name]()
    is_part = isinstance(bloq, q.Tag | q.Restore) or name.startswith("w_")
    forms = bloq, bloq.adjoint(), bloq.controlled()
    plain, adjoint, controlled = (contracted(each, not is_part and "ancilla") for each in forms)
    size, columns = expected.shape
    if name in ("product_estimation", "ground_energy", "expectation"):
        # A window of any length is prepared up to a global phase.
        expected = expected * np.exp(1j * np.angle(np.vdot(expected, plain[:, :columns])))
    assert error <= np.linalg.norm(expected, 2) / 20
    for found in plain, adjoint.conj().T, controlled[size:, size:]:
        assert np.linalg.norm(found[:, :columns] - expected, 2) <= error + 1e-9
    np.testing.assert_allclose(controlled, block_diag(np.eye(size), plain), atol=1e-9)


def test_every_public_bloq_has_a_case():
    public = [getattr(q, name) for name in q.__all__]
    classes = {each for each in public if isinstance(each, type) and issubclass(each, Bloq)}
    documented = {spec.bloq_cls for spec in files._specs([q])}
    assert classes | documented <= {type(make()[0]) for make in CASES.values()}
