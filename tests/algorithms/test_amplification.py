"""Fixed-point amplification, from its gates."""

import numpy as np
import pytest
import sympy
from attrs import frozen
from numpy.polynomial import Chebyshev
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import Ry
from qualtran.surface_code import RotationLogarithmicModel
from scipy.optimize import linprog

from qualtran_tare import (
    Tare,
    amplify,
    apply_polynomial,
    block_encode,
    invert,
    simulate_block,
    t_count,
)
from qualtran_tare.algorithms import sign
from tests.reference import matrix


@frozen
class Faint(Bloq):
    """Prepares norm·|0⟩, but turned by `epsilon` as far as that error allows."""

    norm: float
    epsilon: float = 0.0
    signature = Signature.build(system=1, ancilla=1)

    def build_composite_bloq(self, bb, system, ancilla):
        turn = np.arcsin(self.epsilon / self.norm)
        return {
            "system": bb.add(Ry(2 * turn, eps=1e-15), q=system),
            "ancilla": bb.add(Ry(2 * np.arccos(self.norm * np.cos(turn)), eps=1e-15), q=ancilla),
        }


def own_rotations(state):
    return state.gates.rotations[state.sign.rotation_eps] * state.sign.rotation_eps


def distance(state, vector):
    assert state.alpha == 1
    return np.linalg.norm(simulate_block(state)[:, 0] - vector / np.linalg.norm(vector))


def least_shortfall(gap, degree):
    """Of any odd polynomial that stays below 1, by a linear program on a grid."""
    x = np.sqrt(gap**2 + (1 - gap**2) * np.sin(np.linspace(0, np.pi / 2, 8 * degree)) ** 2)
    values = np.cos(np.outer(np.arccos(x.clip(0, 1)), range(1, degree + 1, 2)))
    ones = np.ones((len(x), 1))
    rows = np.block([[values, 0 * ones], [-values, -ones]])
    objective = np.eye(rows.shape[1])[-1]
    return linprog(objective, rows, np.append(ones, -ones), bounds=(None, None)).fun


@pytest.mark.parametrize("gap", [0.999, 0.7, 0.2, 0.01])
@pytest.mark.parametrize("error", [0.5, 1e-3, 1e-10])
def test_the_polynomial_keeps_its_bound(gap, error):
    degree = sign.least_degree(gap, error)
    p, bound = Chebyshev(sign.chebyshev(gap, degree)), sign.shortfall(gap, degree)
    assert bound <= error and p.degree() == degree
    assert p(np.linspace(gap, 1, 4001)).min() >= 1 - bound - 1e-13
    assert np.abs(p(np.linspace(-1, 1, 4001))).max() <= 1 + 1e-13


@pytest.mark.parametrize(("gap", "error"), [(0.5, 1e-2), (0.2, 1e-3), (0.1, 1e-4)])
def test_no_polynomial_is_more_than_one_round_shorter(gap, error):
    assert least_shortfall(gap, sign.least_degree(gap, error) - 4) > error


@pytest.mark.parametrize("epsilon", [0.3, 1e-3, 1e-8])
def test_every_norm_above_the_claim_is_amplified(epsilon):
    for norm in (0.3, 0.33, 0.6, 1.0):
        state = amplify(Faint(norm), 0.3, epsilon)
        assert distance(state, np.array([1, 0])) + own_rotations(state) <= state.epsilon <= epsilon


def test_the_worst_error_of_the_state_is_in_the_budget():
    state = amplify(Faint(0.4, epsilon=0.003), 0.4, 0.01)
    assert 0.0075 < distance(state, np.array([1, 0])) <= state.epsilon - own_rotations(state)
    assert state.epsilon <= 0.01


def test_a_claim_that_is_too_high_leaves_the_direction_and_loses_amplitude():
    found = simulate_block(amplify(Faint(0.05), 0.5))[:, 0]
    assert 0.05 < found[0].real < 0.5 and abs(found[1]) < 1e-12


def test_a_state_that_is_normalised_takes_one_call():
    state = amplify({"0": 0.6, "1": 0.8j}, 1)
    assert state.calls == 1 and distance(state, np.array([0.6, 0.8j])) <= state.epsilon <= 1e-3


def test_a_linear_system():
    a, b = {"II": 1, "XI": 0.2, "ZY": 0.2j}, {"01": 0.6, "10": -0.8j}
    singular = np.linalg.svd(matrix(a), compute_uv=False)
    state = amplify(invert(a, singular[-1], epsilon=4e-3) @ b, 1 / singular[0], epsilon=1e-2)
    assert distance(state, np.linalg.solve(matrix(a), [0, 0.6, -0.8j, 0])) <= state.epsilon <= 1e-2


def test_a_filtered_ground_state():
    h = {"Z": 0.6, "X": 0.3}
    encoding = block_encode(h, epsilon=1e-7, self_inverse=True)
    energies, vectors = np.linalg.eigh(matrix(h))
    low, high = energies / encoding.alpha
    line = Chebyshev([high, -1]) / (high - low)  # 1 on the ground state, and 0 on the other.
    filtered = apply_polynomial(encoding, line, precision=1e-5) @ "0"
    state = amplify(filtered, 0.2)
    assert distance(state, vectors[:, 0] * vectors[0, 0].conj()) <= state.epsilon <= 1e-3


def test_a_long_sequence_is_costed_without_its_angles():
    faint = Tare.from_sizes(9, 5, alpha=1e7, rotation_eps=1e-14) @ "00000"
    state = amplify(faint, 1, 1e-3)
    assert 6e7 < state.calls < 7.5e7 and t_count(state) > state.calls * t_count(faint)
    with pytest.raises(ValueError, match="angles"):
        state.sign.decompose_bloq()


def test_the_error_is_shared_for_the_rotation_model():
    dear = RotationLogarithmicModel(slope=30, overhead=0)
    chosen, default = (amplify(Faint(0.01), 0.01, rotation_model=model) for model in (dear, None))
    assert t_count(chosen, rotation_model=dear) <= t_count(default, rotation_model=dear)
    with pytest.raises(ValueError, match="is not a model"):
        amplify("0", 1, rotation_model=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Faint(0.4, epsilon=0.003), 0.4), "own error is 0.003.*epsilon is 0.0002 or less"),
        ((Faint(0.4, epsilon=0.3), 0.2), "own error is 0.3"),
        ((Faint(0.4), 1.5), "above the state's alpha"),
        ((Faint(0.4), 0), "norm_at_least=0 is not allowed"),
        ((Faint(0.4), 0.4, 1), "epsilon=1 is not allowed"),
        ((Faint(0.4), 0.4, 1e-13), "leaves no room"),
        (("0", 1e-300), "leaves no room"),
        ((Tare.from_sizes(sympy.Symbol("m"), 1) @ "0", 0.1), "has symbols"),
    ],
)
def test_what_cannot_be_amplified_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        amplify(*arguments)
