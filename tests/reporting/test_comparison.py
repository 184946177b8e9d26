import csv
import io
import json

import numpy as np
import pytest
from attrs import evolve
from matplotlib.figure import Figure

from qualtran_tare import compare, costs, models, simulate_block
from qualtran_tare.reporting import comparison
from tests.reference import matrix

STOCK = "Qualtran's alias LCU"
TERMS = {"XI": 0.5, "ZZ": -0.3, "IY": 0.21, "II": 0.1, "YX": -0.07}


@pytest.fixture(scope="module")
def table():
    return compare(TERMS, epsilon=0.02)


@pytest.fixture(scope="module")
def with_refusals():
    return compare({"X": 1, "Y": 0.5j, "Z": 0.25, "I": 0.1})


def test_every_row_is_a_real_circuit_within_epsilon(table):
    assert len(table.rows) == 7
    for row in table:
        zeroed = [r.name for r in row.bloq.signature if r.name not in ("system", "target")]
        error = np.linalg.norm(matrix(TERMS) - row.alpha * simulate_block(row.bloq, zeroed), 2)
        assert error - 1e-12 <= row.epsilon <= 0.02
        assert row.t_count == costs.t_count(row.bloq.decompose_bloq())
        assert (row.qubits, row.depth) == (costs.qubit_count(row.bloq), costs.depth(row.bloq))
        assert row.cost == row.t_count * row.alpha


def test_the_best_rows_keep_their_budgets_and_name_the_winner():
    table = compare(models.ising(12))
    few, free = table["best, few qubits"], table["best, any qubits"]
    assert few.qubits <= 12 + 32 < free.qubits
    assert free.cost == min(row.cost for row in table)
    assert few.cost == min(row.cost for row in table if row.qubits <= 12 + 32)
    assert "alias sampling" in free.construction and free.construction in str(table)


def test_a_method_that_cannot_take_the_operator_says_why(with_refusals):
    refused = {row.method: row.note for row in with_refusals if row.bloq is None}
    assert list(refused) == ["paper's TARE, binary", "paper's TARE, one-hot", STOCK]
    assert "2n+1 = 3" in refused["paper's TARE, binary"] and "complex" in refused[STOCK]
    for text in (str(with_refusals), with_refusals._repr_html_()):
        assert "2n+1 = 3" in text and "complex" in text and "identity term" in text


def test_one_term_costs_nothing_and_still_plots():
    table = compare({"Y": -2})
    assert [row.cost for row in table] == [0] * 6 + [None]
    assert len(table.plot(Figure().subplots()).lines) == 6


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
        assert frame.t_count.fillna(-1)[row.method] == (-1 if row.bloq is None else row.t_count)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", " =1", "\t=1", "\r=1", "a\n=1"])
def test_a_name_is_no_formula_in_csv(table, name):
    lines = list(csv.reader(io.StringIO(evolve(table, name=name).to_csv())))
    assert len(lines) == 8
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for line in lines for cell in line)


def test_a_name_stays_text_in_html_a_terminal_and_the_plot(table):
    named = evolve(table, name="<b>$\\oops{$\x1b[2J")
    assert "<b>" not in named._repr_html_() and "&lt;b&gt;" in named._repr_html_()
    assert "\x1b" not in str(named)
    ax = named.plot(Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert "$\\oops{$" in ax.get_title() and ax.get_xlabel() and ax.get_ylabel()
    assert [tuple(line.get_xydata()[0]) for line in ax.lines] == [(r.qubits, r.cost) for r in table]


def test_bad_arguments(table):
    with pytest.raises(ValueError, match="epsilon=0"):
        compare(TERMS, 0)
    with pytest.raises(ValueError, match="name=3"):
        compare(TERMS, name=3)
    with pytest.raises(KeyError, match="best, few qubits"):
        table["best"]
