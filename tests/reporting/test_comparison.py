import csv
import gzip
import io
import json
import math
import pickle
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from matplotlib.figure import Figure
from qualtran.resource_counting import get_cost_value
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import (
    DigitEncoding,
    Molecule,
    block_encode,
    compare,
    costs,
    models,
    simulate_block,
)
from qualtran_tare.reporting import comparison
from qualtran_tare.reporting.figures import identity_term
from tests.reference import matrix

LIH = Path(__file__).parents[2] / "qualtran_tare" / "data" / "lih.fcidump"
STOCK = "Qualtran's alias LCU"
TERMS = {"XI": 0.5, "ZZ": -0.3, "IY": 0.21, "II": 0.1, "YX": -0.07}


@pytest.fixture(scope="module")
def table():
    return compare(TERMS, epsilon=0.02)


@pytest.fixture(scope="module")
def with_refusals():
    return compare({"X": 1, "Y": 0.5j, "Z": 0.25, "I": 0.1})


def test_every_row_is_a_real_circuit_within_epsilon(table):
    assert len(table.rows) == 8 and isinstance(table["digits"].bloq, DigitEncoding)
    for row in table:
        zeroed = [r.name for r in row.bloq.signature if r.name not in ("system", "target")]
        error = np.linalg.norm(matrix(TERMS) - row.alpha * simulate_block(row.bloq, zeroed), 2)
        assert error - 1e-12 <= row.epsilon <= 0.02
        assert row.t_count == costs.t_count(row.bloq.decompose_bloq())
        assert (row.qubits, row.depth) == (costs.qubit_count(row.bloq), costs.depth(row.bloq))
        assert row.toffolis == get_cost_value(row.bloq.decompose_bloq(), costs.AndCount())
        assert row.cost == row.t_count * row.alpha


@pytest.fixture(scope="module")
def wide():
    return compare(models.random(4).kron(models.ising(4)))


def test_the_best_rows_keep_their_budgets_and_name_the_winner(wide):
    few, free = wide["best, few qubits"], wide["best, any qubits"]
    built = [row for row in wide if row.bloq is not None]
    assert few.qubits <= 8 + 32
    assert free.cost == min(row.cost for row in built)
    assert few.cost == min(row.cost for row in built if row.qubits <= 8 + 32)
    assert "digits" in free.construction and free.construction in str(wide)


def test_the_front_runs_from_the_narrowest_to_the_cheapest(wide):
    front, h = wide.front, wide.operator
    assert len(front) >= 3
    assert all(a.qubits < b.qubits and a.cost > b.cost for a, b in pairwise(front))
    assert front[0].qubits <= costs.qubit_count(block_encode(h, minimize="qubits"))
    assert front[-1].cost <= wide["best, any qubits"].cost
    for row in front:
        assert (row.t_count, row.qubits) == (costs.t_count(row.bloq), costs.qubit_count(row.bloq))
        assert row.epsilon <= 1e-3
    for limit in range(front[0].qubits, front[-1].qubits, 5):
        best = block_encode(h, max_qubits=limit)
        drawn = min(row.cost for row in front if row.qubits <= limit)
        assert drawn <= 1.25 * 1.01 * costs.t_count(best) * best.alpha
    ax = wide.plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert ax.lines[-1].get_xydata().tolist() == [[row.qubits, row.cost] for row in front]


def test_a_rotation_model_prices_every_row_and_steers_the_search():
    dear = RotationLogarithmicModel(slope=30, overhead=20)
    table = compare(TERMS, rotation_model=dear)
    assert all(row.t_count == costs.t_count(row.bloq, dear) for row in (*table, *table.front))
    assert table["LCU, rotations"].t_count > costs.t_count(table["LCU, rotations"].bloq)
    best = block_encode(TERMS, max_qubits=math.inf, rotation_model=dear)
    assert table["best, any qubits"].bloq == best and "slope=30" in str(table)


def test_a_molecule_stays_one_and_every_row_encodes_it():
    molecule = Molecule(0.25, [[-1.0]], [[[[0.5]]]], n_electrons=1).shifted()
    table = compare(molecule, 0.02)
    for row in table:
        if row.bloq is not None:
            zeroed = [r.name for r in row.bloq.signature if r.name not in ("system", "target")]
            block = row.alpha * simulate_block(row.bloq, zeroed)
            assert np.linalg.norm(matrix(molecule.to_pauli_sum()) - block, 2) <= 0.02
    assert table.operator == molecule and table["digits"].bloq is not None
    assert "only for 1 electron" in str(table) and "interleaved spins" in str(table)
    assert json.loads(table.to_json())["shifted_for"] == 1
    assert {line["shifted_for"] for line in csv.DictReader(io.StringIO(table.to_csv()))} == {"1"}


@pytest.mark.parametrize("shift", [False, True])
def test_a_molecule_without_identity_is_its_pauli_sum_without_it(shift):
    molecule = Molecule.read(LIH).shifted() if shift else Molecule.read(LIH)
    bare = molecule.without_identity()
    expected = dict(molecule.to_pauli_sum().without_identity().terms)
    assert dict(bare.to_pauli_sum().terms) == pytest.approx(expected)
    assert identity_term(molecule) and not identity_term(bare)


def test_what_release_0_1_pickled_opens_and_gains_the_new_figures():
    """The file is `(table, table.rows[2])` for the operator of `with_refusals`, named "old"."""
    saved = Path(__file__).with_name("0.1-comparison_and_row.pickle.gz")
    table, row = pickle.loads(gzip.decompress(saved.read_bytes()))
    assert len(table.rows) == 7 and table["best, few qubits"] == row
    assert row.toffolis == get_cost_value(row.bloq, costs.AndCount())
    assert table[STOCK].toffolis is None and table.rotation_model is None
    assert table.to_pandas().t_count[row.method] == row.t_count == costs.t_count(row.bloq)
    assert "old: n = 1" in str(table) and table.front
    assert pickle.loads(pickle.dumps(table)).to_json() == table.to_json()


def test_a_method_that_cannot_take_the_operator_says_why(with_refusals):
    refused = {row.method: row.note for row in with_refusals if row.bloq is None}
    assert list(refused) == ["paper's TARE, binary", "paper's TARE, one-hot", STOCK]
    assert "2n+1 = 3" in refused["paper's TARE, binary"] and "complex" in refused[STOCK]
    for text in (str(with_refusals), with_refusals._repr_html_()):
        assert "2n+1 = 3" in text and "complex" in text and "identity term" in text


def test_one_term_costs_nothing_and_still_plots():
    table = compare({"Y": -2})
    assert [row.cost for row in table] == [0] * 6 + [None, 0]
    assert len(table.plot(Figure().subplots()).lines) == 7 + 1


def test_dropped_terms_are_reported():
    table = compare({"XI": 1, "ZZ": 0.7, "IY": 1e-9})
    assert table["best, any qubits"].note.startswith("Drops 1 term of total size 1e-09")


def test_a_depth_that_is_too_slow_is_left_out_openly(monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_STOCK_GATES", 10)
    row = compare(TERMS)[STOCK]
    assert row.depth is None and row.t_count > 0 and "costs.depth" in row.note


def test_the_three_conversions_hold_the_same_figures(with_refusals):
    from_json = json.loads(with_refusals.to_json())["rows"]
    from_csv = list(csv.DictReader(io.StringIO(with_refusals.to_csv())))
    frame = with_refusals.to_pandas()
    for row, record, line in zip(with_refusals, from_json, from_csv, strict=True):
        assert record["cost"] == row.cost == (float(line["cost"]) if line["cost"] else None)
        assert record["toffolis"] == row.toffolis == (int(line["toffolis"]) if row.bloq else None)
        assert frame.t_count.fillna(-1)[row.method] == (-1 if row.bloq is None else row.t_count)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "\r=1", "a\n=1"])
def test_a_name_is_no_formula_in_csv(table, name):
    lines = list(csv.reader(io.StringIO(evolve(table, name=name).to_csv())))
    assert len(lines) == 9
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for line in lines for cell in line)


def test_a_name_stays_text_in_html_a_terminal_and_the_plot(table):
    named = evolve(table, name="<b>$\\oops{$\x1b[2J")
    assert "<b>" not in named._repr_html_() and "&lt;b&gt;" in named._repr_html_()
    assert "\x1b" not in str(named)
    ax = named.plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert "$\\oops{$" in ax.get_title() and ax.get_xlabel() and ax.get_ylabel()
    markers = [tuple(line.get_xydata()[0]) for line in ax.lines[:-1]]
    assert markers == [(r.qubits, r.cost) for r in table]


def test_bad_arguments(table):
    with pytest.raises(ValueError, match="epsilon=0"):
        compare(TERMS, 0)
    with pytest.raises(ValueError, match="name=3"):
        compare(TERMS, name=3)
    with pytest.raises(ValueError, match="rotation_model=3"):
        compare(TERMS, rotation_model=3)
    with pytest.raises(KeyError, match="best, few qubits"):
        table["best"]
