"""Stencils, against matrices that are filled in point by point."""

import math
import pickle

import numpy as np
import pytest
import sympy
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

from qualtran_tare import Stencil, costs, export, invert, simulate_block
from tests.export import running
from tests.flattened import assert_costs_match_decomposition
from tests.reference import assert_close, controlled_matrix

LINE = {-1: -1, 0: 2, 1: -1}
PLANE = {(0, 0): 4, (0, 1): -1, (0, -1): -1, (1, 0): -1, (-1, 0): -1}
SPACE = {(0, 0, 0): 6} | {tuple(sign * row): -1 for row in np.eye(3, dtype=int) for sign in (1, -1)}
SKEW = {(1, -2): 0.3 + 0.2j, (0, 1): -0.7, (-1, -1): 1j}


def grid_matrix(offsets, shape, periodic=False):
    shape = np.atleast_1d(shape)
    result = np.zeros((shape.prod(),) * 2, dtype=complex)
    for point in np.ndindex(*shape):
        for offset, c in offsets.items():
            moved = np.add(point, offset)
            moved = np.where(periodic, moved % shape, moved)
            if ((moved >= 0) & (moved < shape)).all():
                result[np.ravel_multi_index(moved, shape), np.ravel_multi_index(point, shape)] += c
    return result


def random_case(seed):
    rng = np.random.default_rng(seed)
    shape = [(2,), (8,), (16,), (2, 4), (4, 4), (2, 2, 2), (2, 4, 2)][seed % 7]
    periodic = tuple(rng.random(len(shape)) < 0.5)
    offsets = {(0,) * (len(shape) - 1) + (1,): 0.25}
    for _ in range(rng.integers(9)):
        offset = tuple(int(rng.integers(-side, side + 1)) for side in shape)
        offsets[offset] = rng.choice([1, -2, 1j, rng.normal(), rng.normal() + 1j * rng.normal()])
    if seed % 2:
        adjoint = {tuple(-np.array(k)): np.conj(c) for k, c in offsets.items()}
        offsets = {k: offsets.get(k, 0) + adjoint.get(k, 0) for k in offsets | adjoint}
    return offsets, shape, periodic


@pytest.mark.parametrize("seed", range(42))
def test_random_stencils(seed):
    stencil = Stencil.from_offsets(*random_case(seed), epsilon=1e-6)
    expected = grid_matrix(*random_case(seed))
    assert_close(stencil.alpha * simulate_block(stencil), expected)
    assert_close(stencil.alpha * simulate_block(stencil.adjoint()), expected.conj().T)
    controlled = stencil.controlled()
    assert_close(simulate_block(controlled), controlled_matrix(expected / stencil.alpha))
    assert stencil.epsilon <= 1e-6
    assert stencil.self_inverse or not seed % 2
    if stencil.self_inverse and stencil.signature.n_qubits() <= 8:
        unitary = simulate_block(stencil, zeroed=())
        assert_close(unitary @ unitary, np.eye(len(unitary)))
    if seed % 5 == 0:
        assert_costs_match_decomposition(stencil)
        assert_costs_match_decomposition(controlled)


@pytest.mark.parametrize(
    ("offsets", "shape", "periodic", "alpha", "ands", "rotations"),
    [
        (LINE, 4096, False, 4, 12, 0),
        (LINE, 4096, True, 4, 11, 0),
        (PLANE, (64, 64), False, 8, 14, 0),
        (SPACE, (16, 16, 16), False, 12, 16, 2),
        ({1: 0.5j, -1: -0.5j}, 16, True, 1, 3, 0),
        ({0: -3}, 16, False, 3, 0, 0),
    ],
)
def test_common_stencils_are_cheap(offsets, shape, periodic, alpha, ands, rotations):
    stencil = Stencil.from_offsets(offsets, shape, periodic)
    gates = stencil.gates
    assert (stencil.alpha, gates.t, gates.ands, gates.n_rotations) == (alpha, 0, ands, rotations)
    assert stencil.self_inverse and stencil.rotations_pair_up


def test_the_inverse_of_the_laplacian_on_4096_points():
    smallest = 4 * math.sin(math.pi / 2 / 4097) ** 2
    inverse = invert(Stencil.from_offsets(LINE, 4096), smallest, epsilon=1e-3 / smallest)
    assert costs.t_count(inverse) <= 6.8e9 and costs.qubit_count(inverse) <= 50


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("offsets", [PLANE, SKEW])
def test_the_formula_is_the_circuits(offsets, periodic):
    n, side = sympy.symbols("n N")
    formula = Stencil.from_offsets(offsets, (2**n, side), periodic)
    circuit = Stencil.from_offsets(offsets, (8, 32), periodic)
    for count in (costs.t_count, costs.qubit_count):
        assert count(formula).subs({n: 3, side: 32}) == count(circuit)
        assert count(formula.controlled()).subs({n: 3, side: 32}) == count(circuit.controlled())
    assert formula.epsilon == pytest.approx(circuit.epsilon, abs=0)


def test_the_last_digit_does_not_break_the_symmetry():
    stencil = Stencil.from_offsets({-1: 0.1 + 0.2, 1: 0.3}, 8)
    assert stencil.self_inverse and 0 < stencil.epsilon < 1e-15
    assert not Stencil.from_offsets({-1: 0.3 + 1e-11, 1: 0.3}, 8).self_inverse


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_does_not_matter(scale):
    scaled = Stencil.from_offsets(
        {k: scale * c for k, c in SKEW.items()}, (2, 4), False, scale / 1e6
    )
    plain = Stencil.from_offsets(SKEW, (2, 4), False, 1e-6)
    assert_close(simulate_block(scaled), simulate_block(plain))
    assert costs.t_count(scaled) == costs.t_count(plain)


@pytest.mark.parametrize("shape", [(2, 4), (2 ** sympy.Symbol("n"), 4)])
def test_saving(shape):
    stencil = Stencil.from_offsets(SKEW, shape, periodic=(True, False))
    for opened in (
        pickle.loads(pickle.dumps(stencil)),
        bloqs_from_proto(bloqs_to_proto(stencil))[0],
    ):
        assert opened == stencil and costs.t_count(opened) == costs.t_count(stencil)


def test_exports():
    offsets = {-1: 0.3j, 0: 1, 2: -0.5}
    stencil = Stencil.from_offsets(offsets, 4)
    expected = grid_matrix(offsets, 4) / stencil.alpha
    assert_close(running.block(running.load(export.to_qasm(stencil)), 2), expected)
    assert len(export.to_cirq(stencil).all_qubits()) == costs.qubit_count(stencil)
    assert export.to_qref(stencil).program.children


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(((LINE, shape), "power of two") for shape in (12, 1, 0, 8.0, (), (2,) * 4, "8", None)),
        ((LINE, (4, 4)), "one integer for each axis"),
        (({0.5: 1}, 4), "one integer for each axis"),
        (([-1, 2, -1], 4), "Give a dict"),
        *((({0: c}, 4), "finite number") for c in (math.nan, "1", sympy.Symbol("h"), 10**400)),
        (({0: 1e308, 1: 1e308}, 4), "finite number"),
        *(((offsets, 4), "is zero") for offsets in ({}, {1: 0}, {4: 1})),
        (({1: 1, -3: -1}, 4, True), "is zero"),
        ((LINE, 4, "no"), "True or False"),
        ((LINE, 4, (True, False)), "one for each"),
        ((LINE, 4, False, 0), "epsilon"),
        (({0: 1, 1: 0.3}, 4, False, 1e-20), "Give at least"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Stencil.from_offsets(*arguments)
