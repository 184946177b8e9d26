from itertools import product

import numpy as np

from qualtran_tare.operators.strings import anticommute, parse, product_phase, set_bits, spell
from tests.reference import pauli_matrix

LABELS = ["".join(letters) for letters in product("IXYZ", repeat=2)]


def test_products_agree_with_matrices():
    for first, second in product(LABELS, repeat=2):
        a, b, ab = parse(first), parse(second), pauli_matrix(first) @ pauli_matrix(second)
        assert np.array_equal(ab, 1j ** product_phase(a, b) * pauli_matrix(spell(a ^ b, 2)))
        assert anticommute(a, b) == np.array_equal(ab, -pauli_matrix(second) @ pauli_matrix(first))


def test_qubit_zero_is_the_most_significant_bit():
    assert parse("XIZY") == (0b1001, 0b0011)
    assert list(set_bits(0b1001)) == [0, 3]


def test_long_labels_survive_a_round_trip():
    label = "IIXYZ" * 2000
    assert spell(parse(label), len(label)) == label
    assert parse(label).weight == 6000
