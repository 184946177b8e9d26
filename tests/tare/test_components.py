"""Tag, UAnti, Restore and the W states, each on its own."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, hadamard

from qualtran_tare import (
    Restore,
    Tag,
    UAnti,
    WDicke,
    WLabels,
    WUniform,
    WWeighted,
    WWeightedOneHot,
    simulate_block,
    t_count,
)
from qualtran_tare.operators.families import jordan_wigner, ternary_tree
from qualtran_tare.operators.strings import spell
from tests import flattened
from tests.reference import assert_close, controlled_matrix, matrix, pauli_matrix

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


def assert_unitary(bloq, expected):
    assert_close(simulate_block(bloq, zeroed=()), expected)
    assert_close(simulate_block(bloq.adjoint(), zeroed=()), expected.conj().T)
    assert_close(simulate_block(bloq.controlled(), zeroed=()), controlled_matrix(expected))


def assert_prepares(bloq, probabilities):
    expected = {label: math.sqrt(p) for label, p in probabilities.items()}
    assert flattened.evolve_state(bloq, {0: 1}) == pytest.approx(expected, abs=1e-9)
    if bloq.signature.n_qubits() <= 4:
        assert_unitary(bloq, simulate_block(bloq, zeroed=()))


def test_tag():
    s0, s1 = pauli_matrix("ZY"), pauli_matrix("XI")
    expected = block_diag(np.eye(4), s1, s0, s1 @ s0) @ np.kron(hadamard(4) / 2, np.eye(4))
    assert_unitary(Tag(["ZY", "XI"]), expected)


def test_sharing_factors_leaves_the_conjugation_as_it_is():
    tags, middle = ["ZZX", "ZZY", "ZIY"], np.kron(np.eye(8), matrix({"XYI": 0.6, "IZZ": 0.8j}))
    plain, shared = (simulate_block(Tag(tags, share_factors=s), zeroed=()) for s in (False, True))
    assert_close(shared.conj().T @ middle @ shared, plain.conj().T @ middle @ plain)
    assert_unitary(Tag(tags, share_factors=True), shared)


@seeded
@given(
    st.sampled_from([jordan_wigner, ternary_tree]).flatmap(lambda f: st.permutations(f(4))),
    st.lists(st.sampled_from([0, 1, -1, 2**0.5, -0.3, 0.7, 1e-9]), max_size=9).filter(any),
    st.sampled_from(["cascade", "tree"]),
)
def test_u_anti(family, amplitudes, method):
    strings = [spell(p, 4) for p in family[: len(amplitudes)]]
    expected = matrix(zip(strings, amplitudes)) / np.linalg.norm(amplitudes)
    assert_unitary(UAnti(strings, amplitudes, method), expected)


@pytest.mark.parametrize("method", ["cascade", "tree"])
def test_only_the_ratios_of_amplitudes_matter(method):
    bloq = UAnti(["X", "Y", "Z"], [1.6e308, -1.6e308, 0.8e308], method)
    assert_close(simulate_block(bloq), matrix({"X": 2, "Y": -2, "Z": 1}) / 3)


def test_equal_weights_merge_without_rotations():
    strings = [spell(p, 4) for p in jordan_wigner(4)[:8]]
    assert t_count(UAnti(strings, [1, -1] * 4, "tree")) == 2 * 6


@seeded
@given(
    st.dictionaries(
        st.text("01", min_size=4, max_size=4),
        st.tuples(st.sampled_from([0, 0.3, math.pi, -7]), st.text("IXYZ", min_size=2, max_size=2)),
        min_size=1,
    )
)
def test_restore_and_w_for_any_labels(table):
    phases, strings = zip(*table.values())
    restore = Restore(strings, list(table), phases)
    unitary = simulate_block(restore, zeroed=())
    for label, (phase, string) in table.items():
        rows = slice(4 * int(label, 2), 4 * int(label, 2) + 4)
        assert_close(unitary[rows, rows], np.exp(1j * phase) * pauli_matrix(string))
    assert_unitary(restore, unitary)
    assert_prepares(WLabels(list(table)), {int(label, 2): 1 / len(table) for label in table})


@pytest.mark.parametrize("m", [2, 3, 8, 11])
def test_restore_takes_m_minus_2_ands_or_none(m):
    assert t_count(Restore(["X"] * m, [f"{k:04b}" for k in range(m)])) == 4 * (m - 2)
    assert t_count(Restore(["X"] * m, [f"{2**k:0{m}b}" for k in range(m)])) == 0


@pytest.mark.parametrize("m", [*range(1, 34), 63, 100, 199, 273])
def test_w_uniform(m):
    assert_prepares(WUniform(m), dict.fromkeys(range(m), 1 / m))


@pytest.mark.parametrize("tree", [False, True])
@pytest.mark.parametrize("m", [1, 2, 3, 4, 7, 12])
def test_w_dicke(m, tree):
    assert_prepares(WDicke(m, tree=tree), {2**k: 1 / m for k in range(m)})
    with_low_bit = {2 ** (k + 1) + low: 0.5 / m for k in range(m) for low in (0, 1)}
    assert_prepares(WDicke(m, tree=tree, low_bits=1), with_low_bit)


@pytest.mark.parametrize(
    ("lengths", "words"),
    [
        ([1, 1], [0, 1]),
        ([2, 1, 2], [2, 0, 3]),
        ([1, 2, 3, 4, 4], [0, 8, 12, 14, 15]),
        ([4, 2, 3, 3, 3, 2, 4], [14, 0, 8, 10, 12, 4, 15]),
    ],
)
def test_weighted_states(lengths, words):
    assert_prepares(WWeighted(lengths), {w: 2.0**-n for w, n in zip(words, lengths)})
    assert_prepares(WWeightedOneHot(lengths), {2**k: 2.0**-n for k, n in enumerate(lengths)})
    assert WWeighted(lengths).synthesis_error == 0
    assert t_count(WWeightedOneHot(lengths)) == 2 * len(lengths) - 2


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: Tag("XZ"), "got the one string 'XZ'. Put it in [ ]"),
        (lambda: Tag(["XZ", "X"]), "Tag 1, 'X', has 1 letters"),
        (lambda: Tag({"XZ", "ZZ"}), "The order of the strings matters"),
        (lambda: UAnti(["XI", "IX"], [1, 1]), "0 and 1, 'XI' and 'IX', commute"),
        (lambda: UAnti(["X", "Z"], [1]), "2 strings, 1 amplitudes"),
        (lambda: UAnti(["X", "Z"], [0, 0]), "Every amplitude is zero"),
        (lambda: UAnti(["X", "Z"], [1, math.nan]), "amplitudes[1] is nan"),
        (lambda: UAnti(["X", "Z"], [1, 2j]), "Expected real numbers"),
        (lambda: UAnti(["X", "Z"], {0: 0.6, 1: 0.8}), "The order of the numbers matters"),
        (lambda: Restore(["X", "Z"], ["1", "1"]), "Terms 0 and 1 both have the label 1"),
        (lambda: Restore(["X", "Z"], ["0", 1]), "Expected a string, but got 1. Write a label"),
        (lambda: Restore(["X", "Z"], ["00", "11"], ancilla_bitsize=1), "=1, but the data has 2"),
        (lambda: Restore(["X", "Z"], ["0", "1"], one_hot_bits=1), "=1, but the data has 0"),
        (lambda: Restore(["X", "Z"], ["0", "1"], n_terms=3), "Leave n_terms out"),
        (lambda: WLabels(["0", "10"]), "Label 1 is '10'. Give bit strings of one length"),
        (lambda: WLabels(["00", "11"], bitsize=1), "bitsize=1, but the data has 2"),
        (lambda: UAnti.from_sizes(9, 2), "at most 2n+1 = 5"),
        (lambda: WLabels.from_sizes(9, 2), "bitsize=2 is not allowed"),
        (lambda: WUniform(0), "m=0 is not allowed"),
        (lambda: WUniform(5, bitsize=2), "Give an integer of at least 3"),
        (lambda: WDicke(True), "m=True is not allowed"),
        (lambda: WWeighted([1, 2]), "not those of a complete prefix code"),
        (lambda: WWeighted([1, 2, 2], bitsize=1), "bitsize=1, but the data has 2"),
        (lambda: WWeightedOneHot([1, 2, 2], m=5), "m=5, but the data has 3"),
    ],
)
def test_bad_input(make, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        make()
