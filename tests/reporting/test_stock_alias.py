import csv

import numpy as np
import pytest
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU

from qualtran_tare import PauliSum, costs, simulate_block, t_count
from qualtran_tare.reporting.stock_alias import stock_alias_lcu
from tests.reference import SHARED, l1_norm, matrix, needs_shared, random_terms


@pytest.mark.parametrize("m", [2, 3, 4, 6])
def test_the_block_is_within_the_reported_error(m):
    h = PauliSum.from_terms(random_terms(2, m, seed=m))
    bloq = stock_alias_lcu(h, 0.05)
    block = simulate_block(bloq, [r.name for r in bloq.signature if r.name != "target"])
    assert bloq.alpha == pytest.approx(l1_norm(h))
    assert np.linalg.norm(matrix(h) - bloq.alpha * block, 2) - 1e-12 <= bloq.epsilon <= 0.05


@pytest.mark.parametrize("m", [2, 5, 8, 11])
def test_the_fast_counts_are_those_of_the_stock_select(m):
    fast = stock_alias_lcu(random_terms(3, m, seed=1)).select
    stock = SelectPauliLCU(fast.selection_bitsize, fast.target_bitsize, fast.select_unitaries)
    for cost in (t_count, costs.qubit_count, costs.depth):
        assert cost(fast) == cost(stock)


def test_the_call_graph_prices_the_rotations_of_the_decomposition():
    prepare = stock_alias_lcu(random_terms(3, 7, seed=0)).prepare
    assert t_count(prepare) == t_count(prepare.decompose_bloq())


@pytest.mark.parametrize(
    ("terms", "epsilon", "reason"),
    [
        ({"X": 1}, 1e-3, "two terms or more"),
        ({"X": 1, "Z": 0.6 + 0.8j}, 1e-3, r"Z has the complex coefficient \(0.6\+0.8j\)"),
        (random_terms(3, 20, seed=0), 1e-30, "cannot reach epsilon=1e-30"),
    ],
)
def test_refusals(terms, epsilon, reason):
    with pytest.raises(ValueError, match=reason):
        stock_alias_lcu(terms, epsilon)


@needs_shared
def test_t_counts_agree_with_the_measured_ones():
    lines = (SHARED / "hamiltonians" / "targets.csv").read_text().splitlines()
    targets = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert targets
    for target in targets:
        h = PauliSum.read(SHARED / "hamiltonians" / f"{target['name']}.txt").without_identity()
        assert t_count(stock_alias_lcu(h)) == pytest.approx(int(target["alias_cost"]), rel=0.03)
