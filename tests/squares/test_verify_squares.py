"""`verify` on sums of squares, whole and with one fault in each part."""

import numpy as np
import pytest
from attrs import evolve
from qualtran.bloqs.basic_gates import ZPowGate
from qualtran.bloqs.mcmt import And

from qualtran_tare import SumOfSquares, phase_estimation, simulate_block, verify
from qualtran_tare.circuits.circuit import CX, Op, T, X, Z
from qualtran_tare.operators.molecule import integral_constant
from qualtran_tare.primitives.arithmetic import LessThan
from qualtran_tare.primitives.lookup import Unlookup
from qualtran_tare.primitives.reflection import Reflection
from qualtran_tare.simulation.sparse_state import DirtyQubit
from qualtran_tare.squares import select, sum_of_squares
from qualtran_tare.squares.chunks import ChunkedParity, ChunkedRow
from qualtran_tare.squares.rotation import GradientRotation, GradientState, OrbitalParity
from qualtran_tare.squares.select import (
    FermionicSwap,
    RowEncoding,
    SelectSquares,
    VectorFlags,
    alias_entries,
)
from tests.squares.fits import chunked, ladder_matrix, random_fit

# Far too wide to simulate.
FIT = random_fit(0, 7, 3, 3, 3, 8, angle_bits=6, keep_bits=3, outer_bits=9)


@pytest.fixture(autouse=True)
def fresh_circuits():
    sum_of_squares._select.cache_clear()
    yield
    sum_of_squares._select.cache_clear()


def encoded(fit=FIT, max_qubits=np.inf):
    return SumOfSquares.from_operator(fit, 1e-6, max_qubits)


def mutate(monkeypatch, part, change):
    """From now on, `change` edits the gates that each such part writes."""
    wire = part.wire

    def changed(self, c, control, /, **registers):
        created = wire(self, c, control, **registers)
        change(c.ops)
        return created

    monkeypatch.setattr(part, "wire", changed)


@pytest.mark.parametrize("max_qubits", [np.inf, 105, 80, 70])
def test_it_gives_the_fit_back(max_qubits):
    result = verify(encoded(max_qubits=max_qubits), FIT)
    assert result, result.reason
    np.testing.assert_allclose(result.operator.two_body, FIT.two_body, atol=1e-13)
    np.testing.assert_allclose(result.operator.one_body, FIT.one_body, atol=1e-13)
    assert result.error == pytest.approx(1e-6, rel=1e-3)


@pytest.mark.parametrize("shape", [{}, {"n": 1}, {"n": 1, "blocks": 0, "terms": 1}, {"terms": 0}])
def test_small_fits_pass_as_molecules_and_as_pauli_sums(shape):
    fit = random_fit(1, **shape)
    assert verify(encoded(fit, None), fit)
    assert verify(encoded(fit, None), fit.to_pauli_sum())
    assert verify(-encoded(fit, None), -fit.to_pauli_sum())
    assert verify(1j * encoded(fit, None), 1j * fit.to_pauli_sum())
    assert not verify(encoded(fit, None), fit.to_pauli_sum() * 1.001)


def test_an_algorithm_encodes_the_fit_less_its_offset():
    estimation = phase_estimation(FIT, 1e-3)
    assert verify(estimation.encoding, FIT - estimation.offset)
    assert "`offset`" in verify(estimation.encoding, FIT).reason


def test_another_molecule_fails_by_an_integral():
    other = random_fit(2, 7, 3, 3, 3, 8, angle_bits=6, keep_bits=3, outer_bits=9)
    result = verify(encoded(), other + (integral_constant(FIT) - integral_constant(other)))
    assert not result and "the integral" in result.reason


@pytest.mark.parametrize("place", [(0, 0, 5), (0, 3, 2), (1, 2, 0), (2, 6, 4)])
def test_a_wrong_angle_gives_the_fit_that_has_it(place):
    angles = FIT.factors.angles.copy()
    angles[place] ^= 1
    other = evolve(FIT, factors=evolve(FIT.factors, angles=angles))
    encoding = encoded()
    wrong = evolve(encoding, select=evolve(encoding.select, inner=RowEncoding.of(other.factors)))
    assert verify(wrong, other)
    # An angle does nothing where the tree above it sends no weight.
    is_same = np.allclose(other.two_body, FIT.two_body, rtol=0, atol=1e-14)
    assert verify(wrong, FIT).ok == is_same == (place == (0, 3, 2))


def test_a_bit_of_the_outer_table_fails():
    fit = random_fit(3, 4, 6, 2, 5, 6, outer_bits=9)
    encoding = encoded(fit)
    words = list(encoding.outer.lookup.words)
    words[0] = words[0][:-1] + "10"[int(words[0][-1])]
    outer = evolve(encoding.outer, lookup=evolve(encoding.outer.lookup, words=words))
    assert verify(encoding, fit)
    assert not verify(evolve(encoding, outer=outer), fit)


def test_a_bit_of_the_inner_table_fails(monkeypatch):
    def flipped(rows, keep_bits):
        words, turns = alias_entries(rows, keep_bits)
        words[5] = "10"[int(words[5][0])] + words[5][1:]
        return words, turns

    monkeypatch.setattr(select, "alias_entries", flipped)
    assert not verify(chunked(encoded()), FIT)


IN_THREE_CHUNKS = {"held_angles": 2, "angles_erased_in": 3, "erased_in": 4}


@pytest.mark.parametrize("chunk", range(3))
def test_a_bit_of_a_chunk_fails(monkeypatch, chunk):
    chunks = ChunkedParity._chunks

    def flipped(self):
        words = chunks(self)
        words[chunk][4] = words[chunk][4][:-1] + "10"[int(words[chunk][4][-1])]
        return words

    assert verify(chunked(encoded(), **IN_THREE_CHUNKS), FIT)
    monkeypatch.setattr(ChunkedParity, "_chunks", flipped)
    assert "the integral" in verify(chunked(encoded(), **IN_THREE_CHUNKS), FIT).reason


@pytest.mark.parametrize("part", [ChunkedParity, ChunkedRow])
def test_an_erasure_of_another_table_fails(monkeypatch, part):
    def change(ops):
        (place,) = (k for k, op in enumerate(ops) if type(op.bloq) is Unlookup)
        eraser = ops[place].bloq
        first, *others = eraser.word.words
        word = evolve(eraser.word, words=["10"[int(first[0])] + first[1:], *others])
        ops[place] = ops[place]._replace(bloq=evolve(eraser, word=word))

    mutate(monkeypatch, part, change)
    result = verify(chunked(encoded(), **IN_THREE_CHUNKS), FIT)
    assert not result and result.reason.endswith(f"not zero, in {part.__name__}")


def without_the_carry_in(ops):
    first = next(k for k, op in enumerate(ops) if type(op.bloq) is And)
    carry = ops[first + 1]
    ops[:] = [op for op in ops if op != carry]


def without_the_last_t(ops):
    del ops[max(k for k, op in enumerate(ops) if op.bloq == T.adjoint())]


def with_another_phase(ops):
    ops[-1] = ops[-1]._replace(bloq=ZPowGate(1.001 * ops[-1].bloq.exponent, eps=ops[-1].bloq.eps))


def without_the_signs(ops):
    ops[:] = [op for op in ops if op.bloq == CX or type(op.bloq) is And]


@pytest.mark.parametrize(
    "part, change, named",
    [
        (GradientRotation, without_the_carry_in, "GradientRotation"),
        (GradientRotation, without_the_last_t, "GradientRotation"),
        (GradientState, with_another_phase, "gradient"),
        (FermionicSwap, without_the_signs, "FermionicSwap"),
        (FermionicSwap, list.clear, "FermionicSwap"),
        (Reflection, list.clear, "Reflection"),
    ],
)
def test_a_fault_in_a_part_is_named(monkeypatch, part, change, named):
    mutate(monkeypatch, part, change)
    result = verify(encoded(), FIT)
    assert not result and named in result.reason


PARTS = [SumOfSquares, SelectSquares, RowEncoding, VectorFlags, LessThan, OrbitalParity]
IN_CHUNKS = [ChunkedRow, ChunkedParity]


@pytest.mark.parametrize("part", [*PARTS, GradientRotation, FermionicSwap, *IN_CHUNKS])
@pytest.mark.parametrize("seed", range(4))
def test_no_random_fault_passes_unless_the_block_is_right(monkeypatch, part, seed):
    def change(ops):
        rng = np.random.default_rng(seed)
        place = rng.choice([k for k, op in enumerate(ops) if op.inputs and op.inputs == op.outputs])
        qubit = (int(rng.choice(ops[place].inputs)),)
        ops[place : place + seed % 2] = [Op([X, Z][seed // 2], qubit, qubit)][seed % 2 :]

    fit = random_fit(4, slot_bits=2, keep_bits=1, angle_bits=3, rows=1, terms=1)
    mutate(monkeypatch, part, change)
    options = {"erased_in": 1, "angles_erased_in": 1} if part in IN_CHUNKS else {}
    encoding = chunked(encoded(fit, None), **options)
    try:
        error = np.linalg.norm(encoding.alpha * simulate_block(encoding) - ladder_matrix(fit), 2)
    except DirtyQubit:
        error = np.inf
    result = verify(encoding, fit)
    assert error <= result.error + 1e-12
    assert error < 1e-6 or not result
