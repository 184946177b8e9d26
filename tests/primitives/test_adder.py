"""The adder, on every input."""

import numpy as np
import pytest
import sympy
from qualtran.resource_counting import QubitCount, get_cost_value

from qualtran_tare import costs, simulate_block
from qualtran_tare.primitives.arithmetic import Adder
from tests.reference import assert_close, controlled_matrix, decomposed_counts


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 2), (2, 2), (1, 4), (2, 4), (3, 3), (3, 2)])
def test_it_adds(k, n):
    expected = np.zeros((2 ** (k + n),) * 2)
    for a, x in np.ndindex(2**k, 2**n):
        expected[a << n | (a + x) % 2**n, a << n | x] = 1
    assert_close(simulate_block(Adder(k, n)), expected)
    assert_close(simulate_block(Adder(k, n).controlled()), controlled_matrix(expected))
    assert decomposed_counts(Adder(k, n))["t"] == 4 * (n - 1)


@pytest.mark.parametrize("key", [costs.TCount(), costs.CliffordCount(), QubitCount()])
def test_the_formula_is_the_circuits(key):
    k, n = sympy.symbols("k n")
    formula, circuit = Adder(k, n), Adder(3, 7)
    for pair in ((formula, circuit), (formula.controlled(), circuit.controlled())):
        assert get_cost_value(pair[0], key).subs({k: 3, n: 7}) == get_cost_value(pair[1], key)
