import pickle

import numpy as np
import pytest
import sympy
from qualtran.resource_counting import QECGatesCost, get_cost_value
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from scipy.linalg import block_diag

from qualtran_tare import (
    Molecule,
    SumOfSquares,
    block_encode,
    candidates,
    phase_estimation,
    simulate_block,
    t_count,
    time_evolution,
)
from qualtran_tare.algorithms.walk import Walk
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.wired import Repeat
from qualtran_tare.costs import breakdown, qubit_count
from qualtran_tare.simulation.blocks import GateList, block_of
from qualtran_tare.squares.chunks import below_half_turn, in_chunks
from qualtran_tare.squares.rotation import GradientRotation, GradientState
from qualtran_tare.squares.select import RowEncoding
from tests.squares.fits import chunked, ladder_matrix, random_fit

SHAPES = [
    {},
    {"n": 1},
    {"n": 1, "blocks": 0, "terms": 1},
    {"blocks": 1, "rows": 1, "terms": 0},
    {"blocks": 2, "rows": 1, "terms": 1, "angle_bits": 5},
    {"slot_bits": 2, "keep_bits": 1, "terms": 3},
    {"n": 3, "slot_bits": 2, "keep_bits": 1, "rows": 1, "angle_bits": 3},
]


def middle(fit):
    return fit.floor + fit.factors.alpha


@pytest.mark.parametrize("seed, shape", list(enumerate(SHAPES)))
def test_the_block_is_the_fit(seed, shape):
    fit = random_fit(seed, **shape)
    encoding = SumOfSquares.from_operator(fit, epsilon=1e-5)
    assert encoding.epsilon <= 1e-5
    np.testing.assert_allclose(
        encoding.alpha * simulate_block(encoding), ladder_matrix(fit), atol=1e-11
    )


@pytest.mark.parametrize("narrow", [False, True])
def test_the_block_is_the_fit_by_alias_sampling_with_flags_and_in_chunks(narrow):
    fit = random_fit(3, blocks=2, rows=2, terms=2, keep_bits=1, angle_bits=3, outer_bits=4)
    found = candidates(fit, minimize="qubits" if narrow else "cost", max_qubits=np.inf)
    encodings = [each.build() for each in found if "squares" in each.construction]
    assert {("alias" in each.construction, "chunk" in each.construction) for each in encodings} == {
        (alias, chunks) for alias in (False, True) for chunks in (False, True)
    }
    for encoding in encodings:
        np.testing.assert_allclose(
            encoding.alpha * simulate_block(encoding), ladder_matrix(fit), atol=1e-11
        )


@pytest.mark.parametrize(
    "chunks, options",
    [
        (1, {"held_angles": 3, "angles_erased_in": 1, "erased_in": 2}),
        (2, {"held_angles": 2, "angles_erased_in": 2, "column_bits": 1, "batches": (1, 1)}),
        (3, {"held_angles": 1, "erased_in": 1}),
    ],
)
def test_the_block_is_the_fit_in_one_two_and_three_chunks(chunks, options):
    fit = random_fit(13, n=4, rows=1, terms=1, keep_bits=1, angle_bits=3, outer_bits=4)
    encoding = chunked(SumOfSquares.from_operator(fit.without_constant(), 1e-3, 99), **options)
    assert f"in {chunks} chunk" in encoding.construction
    block = encoding.alpha * simulate_block(encoding) + fit.constant * np.eye(256)
    np.testing.assert_allclose(block, ladder_matrix(fit), atol=1e-11)


@pytest.mark.parametrize("n", [2, 3, 7, 12])
def test_angles_below_half_a_turn_give_the_same_orbitals(n):
    factors = random_fit(n, n, terms=20, outer_bits=6).factors
    angles = below_half_turn(factors.one_body_angles, factors.angle_bits)
    overlaps = np.sum(factors.vectors(angles) * factors.vectors(factors.one_body_angles), axis=1)
    assert angles.min() >= 0 and angles.max() < 2 ** (factors.angle_bits - 1)
    np.testing.assert_allclose(np.abs(overlaps), 1)


def test_a_row_in_chunks_takes_a_control():
    flagged = RowEncoding.of(random_fit(14, rows=2, terms=1, keep_bits=1, angle_bits=3).factors)
    for work in (0, np.inf):
        row = in_chunks(flagged, work)
        kept = [0, 1, 2, *range(row.signature.n_qubits() - 4, row.signature.n_qubits())]
        wanted = block_diag(np.eye(128), block_of(row, kept))
        found = block_of(row.controlled(), [0, *(qubit + 1 for qubit in kept)])
        np.testing.assert_allclose(found, wanted, atol=1e-12)


@pytest.mark.parametrize(
    "seed, shape", list(enumerate([*SHAPES, {"n": 9, "blocks": 5, "rows": 3}]))
)
def test_chunks_keep_to_their_qubits_and_more_never_cost_more(seed, shape):
    flagged = RowEncoding.of(random_fit(seed, outer_bits=6, **shape).factors)
    least, widest = (in_chunks(flagged, work).work_qubits for work in (0, np.inf))
    rows = {work: in_chunks(flagged, work) for work in range(least, widest + 1)}
    assert all(row.work_qubits <= work for work, row in rows.items())
    costs = [t_count(row) for row in rows.values()]
    assert costs == sorted(costs, reverse=True) and rows[widest] == in_chunks(flagged, np.inf)


@pytest.mark.parametrize("n", [2, 3])
def test_a_real_fit_of_a_toy_has_few_ancillas_and_the_right_block(n):
    rng = np.random.default_rng(n)
    lines = rng.normal(size=(3, n, n)) / 5 + np.eye(n) / 3
    lines += lines.swapaxes(1, 2)
    molecule = Molecule(0.3, -lines[0], np.einsum("kpq,krs->pqrs", lines, lines) / 2, 2)
    fit = molecule.factorized(tolerance=0.3)
    encoding = SumOfSquares.from_operator(fit)
    assert encoding.ancilla_bitsize <= 20
    np.testing.assert_allclose(
        encoding.alpha * simulate_block(encoding), ladder_matrix(fit), atol=1e-10
    )


@pytest.mark.parametrize("shift", [-9, 9])
def test_a_control_gives_the_block_or_exactly_the_identity(shift):
    fit = random_fit(5) + shift
    encoding = SumOfSquares.from_operator(fit)
    block = block_of(encoding.controlled(), range(5))
    np.testing.assert_allclose(block[:16, :16], np.eye(16), atol=1e-12)
    np.testing.assert_allclose(encoding.alpha * block[16:, 16:], ladder_matrix(fit), atol=1e-11)


def test_walks_give_chebyshev_polynomials():
    fit = random_fit(6, keep_bits=1, angle_bits=3, terms=1, rows=1)
    encoding = SumOfSquares.from_operator(fit)
    x = ladder_matrix(fit) / encoding.alpha
    thrice = block_of(Repeat(Walk(encoding), 3), range(4))
    np.testing.assert_allclose(thrice, 4 * x @ x @ x - 3 * x, atol=1e-11)


@pytest.mark.parametrize("bits", [3, 4, 6])
def test_an_addition_into_the_gradient_is_a_rotation(bits):
    adder = GradientRotation(bits)
    gradient = block_of(GradientState(bits - 2, 1e-10), range(bits - 2))[:, 0]
    if bits < 6:
        matrix = block_of(adder, range(2 * bits - 1)).reshape([2**bits, len(gradient), 2] * 2)
        turned = np.einsum("g,ageahe,h->ae", gradient.conj(), matrix, gradient)
        halves = np.pi * np.arange(2**bits) / 2**bits
        np.testing.assert_allclose(turned, np.exp(1j * np.outer(halves, [-1, 1])), atol=1e-12)
    assert t_count(adder) == 4 * (bits - 2) + 2


@pytest.mark.parametrize("max_qubits", [None, 110, 85, 72])
def test_counts_are_those_of_the_gates(max_qubits):
    fit = random_fit(7, 5, 4, 3, 3, 7, angle_bits=6, keep_bits=4, outer_bits=11)
    encoding = SumOfSquares.from_operator(fit, max_qubits=max_qubits)
    listed = GateList(encoding)
    gates = Gates.total((gates_of(gate), 1) for gate, _ in listed.steps)
    assert (gates.t, gates.ands) == (encoding.gates.t, encoding.gates.ands)
    assert listed.size == qubit_count(encoding) <= (max_qubits or 200)
    assert encoding.epsilon == pytest.approx(encoding.alpha * gates.error)
    assert sum(row.t_count for row in breakdown(encoding).rows) == t_count(encoding)


def test_fewer_qubits_never_cost_less_and_the_least_is_named():
    fit = random_fit(8, 5, 6, 3, 4, 9, angle_bits=6, keep_bits=4, outer_bits=11)
    with pytest.raises(ValueError, match="smallest number") as refusal:
        SumOfSquares.from_operator(fit, max_qubits=20)
    least = int(str(refusal.value).split()[-1].rstrip("."))
    costs = []
    for limit in range(least, 200, 9):
        encoding = SumOfSquares.from_operator(fit, max_qubits=limit)
        assert qubit_count(encoding) <= limit
        costs.append(t_count(encoding))
    assert costs == sorted(costs, reverse=True) and costs[0] > 2 * costs[-1]


def test_an_estimation_keeps_to_its_qubits_and_more_never_cost_more():
    fit = random_fit(15, 9, 4, 3, 4, 12, angle_bits=7, keep_bits=2, outer_bits=10)
    limits = (156, 163, 164, 200)
    bloqs = [phase_estimation(fit, 1e-3, max_qubits=limit) for limit in limits]
    assert all(qubit_count(bloq) <= limit for bloq, limit in zip(bloqs, limits))
    costs = [t_count(bloq) for bloq in bloqs]
    assert costs == sorted(costs, reverse=True) and "chunk" in bloqs[0].encoding.construction


@pytest.mark.parametrize("n, blocks, k, rows, b, keep", [(10, 7, 3, 3, 8, 6), (13, 6, 4, 8, 7, 5)])
def test_the_formula_is_a_close_bound(n, blocks, k, rows, b, keep):
    terms = 2 * n
    outer_bits = (blocks * rows + terms - 1).bit_length() + 11
    fit = random_fit(9, n, blocks, k, rows, terms, b, keep, outer_bits)
    real = SumOfSquares.from_operator(fit.without_constant(), epsilon=1e-4)
    shape = (n, blocks, 2**k - 1, rows, b, keep)
    sized = SumOfSquares.from_sizes(*shape, rotation_eps=real.rotation_eps)
    assert t_count(real) <= t_count(sized) <= 1.08 * t_count(real)
    assert qubit_count(real) <= qubit_count(sized) <= 1.1 * qubit_count(real)
    assert real.ancilla_bitsize == sized.ancilla_bitsize
    cliffords = [get_cost_value(each, QECGatesCost()).clifford for each in (real, sized)]
    assert cliffords[0] <= cliffords[1]
    symbols = sympy.symbols("N R B C b mu")
    formula = SumOfSquares.from_sizes(*symbols, rotation_eps=real.rotation_eps)
    values = dict(zip(symbols, shape))
    assert t_count(formula).subs(values) == t_count(sized)
    assert qubit_count(formula).subs(values) == qubit_count(sized)
    assert t_count(phase_estimation(formula, 1e-3)).free_symbols >= set(symbols)


def test_algorithms_take_out_the_middle_of_the_range():
    fit = random_fit(10, 8, 3, 3, 3, 10, angle_bits=7, keep_bits=5, outer_bits=12)
    for algorithm in (phase_estimation(fit, 1e-3), time_evolution(fit, 5.0)):
        assert isinstance(algorithm.encoding, SumOfSquares)
        assert algorithm.encoding.alpha == fit.factors.alpha
        assert algorithm.offset == middle(fit)
    assert fit.constant == middle(fit)
    for bare in (fit.without_constant(), fit - fit.constant):
        assert block_encode(bare).alpha == fit.factors.alpha


def test_it_is_saved_whole():
    fit = random_fit(11, 3, 2, 2, 2, 3, outer_bits=7)
    encoding = SumOfSquares.from_operator(fit, max_qubits=55)
    sized = SumOfSquares.from_sizes(sympy.Symbol("N"), 2, 7, 3, 8, 6)
    for bloq in (encoding, sized):
        assert pickle.loads(pickle.dumps(bloq)) == bloq
        assert bloqs_from_proto(bloqs_to_proto(bloq))[0] == bloq


def test_bad_input_is_named():
    fit = random_fit(12)
    with pytest.raises(TypeError, match=r"is a Molecule\. Give molecule\.factorized"):
        SumOfSquares.from_operator(Molecule(0.0, [[1.0]], [[[[0.5]]]], 2))
    with pytest.raises(ValueError, match="epsilon"):
        SumOfSquares.from_operator(fit, epsilon=0)
    with pytest.raises(ValueError, match="angle_bits"):
        SumOfSquares.from_sizes(4, 2, 3, 2, 2, 4)
    with pytest.raises(ValueError, match="vectors"):
        SumOfSquares.from_sizes(4, 2, 2.5, 2, 6, 4)
