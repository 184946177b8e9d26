import json
import re
from collections import Counter
from pathlib import Path

import pytest
from qualtran.resource_counting import get_cost_value

from qualtran_tare import (
    DigitEncoding,
    Molecule,
    PauliSum,
    Tare,
    block_encode,
    compare,
    costs,
    models,
    t_count,
    time_evolution,
)
from qualtran_tare.checking import verification
from qualtran_tare.cli import main
from qualtran_tare.reporting import call_graph
from qualtran_tare.reporting.call_graph import boxes_by_name, call_graph_dot
from qualtran_tare.reporting.plots import circuit_figure

LIH = Path(__file__).parents[2] / "qualtran_tare" / "data" / "lih.fcidump"
needs_dot = pytest.mark.skipif(not call_graph.has_graphviz(), reason="Graphviz is not installed")


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "h & é.txt"
    path.write_text("0.5 XI\n-0.3 ZZ\n0.2 IY\n4 II\n")
    return str(path)


def test_compare_prints_the_librarys_figures(file, capsys):
    assert main(["compare", file, "--without-identity", "--epsilon", "0.01", "--format=json"]) == 0
    expected = compare({"XI": 0.5, "ZZ": -0.3, "IY": 0.2}, 0.01, name="h & é.txt")
    printed = capsys.readouterr()
    assert json.loads(printed.out) == json.loads(expected.to_json())
    assert "identity term left out: 4" in printed.err


@pytest.mark.parametrize("method", ["walks", "product"])
@pytest.mark.parametrize("job", [["evolve", "--time=2"], ["estimate", "--energy-error=0.1"]])
def test_an_algorithm_is_verified(file, capsys, job, method):
    assert main([*job, file, "--method", method, "--verify", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["method"], report["verified"], report["verified_by"]) == (method, True, "verify")


def test_an_evolution_of_another_operator_fails_the_command(file, capsys, monkeypatch):
    wrong = time_evolution({"XI": 0.5, "ZZ": 0.3, "IY": 0.2, "II": 4}, 2, method="product")
    monkeypatch.setattr("qualtran_tare.time_evolution", lambda *_, **__: wrong)
    assert main(["evolve", file, "--time=2", "--verify"]) == 1
    assert "FAILED, by verify" in (error := capsys.readouterr().err) and "term is ZZ" in error


def test_the_identity_term_that_a_molecule_loses_is_printed(capsys):
    assert main(["cost", str(LIH), "--without-identity"]) == 0
    printed = capsys.readouterr().out.split("identity term left out: ")[1].split()[0]
    assert float(printed) == pytest.approx(dict(PauliSum.read(LIH).terms)["I" * 12], abs=1e-10)


@needs_dot
@pytest.mark.parametrize("flags", [[], ["--method", "tare", "--self-inverse"]])
def test_the_report_is_one_self_contained_page(file, tmp_path, flags):
    assert main(["report", file, "--output", str(tmp_path / "page.html"), *flags]) == 0
    page = (tmp_path / "page.html").read_text("ascii")
    assert page.count("<svg") == 3 and "h &amp; &#233;.txt" in page
    assert "passed, by simulation" in page
    assert " ".join(flags) in page and str(tmp_path) not in page
    assert not re.search(r"<script|<link|src=|href=\"[^#]", page)


def test_without_graphviz_the_report_says_what_to_install(file, capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert main(["report", file]) == 0
    printed = capsys.readouterr()
    assert "apt install graphviz" in printed.err and "apt install graphviz" in printed.out
    assert printed.out.count("<svg") == 2


def test_the_page_of_a_shifted_molecule_says_so(tmp_path, capsys):
    path = tmp_path / "one.fcidump"
    path.write_text("&FCI NORB=1, NELEC=1 /\n0.5 1 1 1 1\n-1 1 1 0 0\n0.25 0 0 0 0\n")
    assert main(["report", str(path), "--shift"]) == 0
    page = capsys.readouterr().out
    assert "only for 1 electron" in page and "interleaved spins" in page
    assert "--shift" in page and "passed, by" in page


def test_the_page_lists_every_flag_that_chose_the_fit(tmp_path, capsys):
    pytest.importorskip("pyscf")
    path = tmp_path / "one.fcidump"
    path.write_text("&FCI NORB=1, NELEC=2 /\n0.5 1 1 1 1\n-1 1 1 0 0\n0.25 0 0 0 0\n")
    assert main(["report", str(path), "--factorize", "--change-at-most", "0.01"]) == 0
    assert "--change-at-most 0.01 --factorize" in capsys.readouterr().out


def test_the_page_tells_a_pass_from_a_refusal_and_a_failure(file, capsys, monkeypatch):
    def page_for(status):
        assert main(["report", file, "--method", "tare", "--n-qubits", "18"]) == status
        return capsys.readouterr().out

    assert "passed, by verify" in page_for(status=0)
    with monkeypatch.context() as patch:
        patch.setattr(verification, "MAX_GATES", 3)
        page = page_for(status=0)
        assert "not checked" in page and "passed" not in page
    wrong = Tare.from_operator({"X" * 18: 1, "Z" * 18: 1})
    monkeypatch.setattr("qualtran_tare.cli.encoding.encode", lambda *_: wrong)
    assert "FAILED, by verify" in page_for(status=1)


def test_a_failed_report_leaves_the_old_page(file, tmp_path, capsys):
    (page := tmp_path / "page.html").write_text("old")
    assert main(["report", file, "--output", str(page), "--max-qubits", "1"]) == 1
    assert page.read_text() == "old" and "--max-qubits 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    "build",
    [
        lambda: block_encode(models.load("lih")),
        lambda: block_encode(models.load("lih"), max_qubits=40),
        lambda: DigitEncoding.from_operator(Molecule.read(LIH).shifted()),
        lambda: Tare.from_operator(models.ising(100)),
        lambda: block_encode(models.star(100), minimize="qubits"),
        lambda: Tare.from_operator(models.ising(100), labels="one_hot", self_inverse=True),
        lambda: block_encode({"I": -3}),
    ],
)
def test_the_drawings_stay_small_and_add_up(build):
    bloq = build()
    boxes = boxes_by_name(bloq)
    assert len(boxes) <= 20 and not any(re.search(r"\[\d+:\d+\]", name) for name in boxes)
    gates = sum((box.gates for box in boxes.values()), Counter())
    assert gates["And"] == get_cost_value(bloq, costs.AndCount())
    assert gates["rotation"] == get_cost_value(bloq, costs.RotationCount())
    assert gates["Clifford"] + gates["And†"] == get_cost_value(bloq, costs.CliffordCount())
    assert boxes[str(bloq)].t_count == t_count(bloq)
    assert gates["rotation"] or t_count(bloq) == 4 * gates["And"] + gates["T"]
    assert all(name in call_graph_dot(bloq) for name in boxes)
    if call_graph.has_graphviz():
        svg = call_graph.to_svg(call_graph_dot(bloq))
        points = re.search(r'width="(\d+)pt" height="(\d+)pt"', svg)
        assert int(points[1]) <= 900 and int(points[2]) <= 600
    width, height = circuit_figure(bloq).get_size_inches()
    assert width <= 14 and height <= 5
