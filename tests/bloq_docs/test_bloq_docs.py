import importlib
import sys
from pathlib import Path

import nbformat
import pytest
import sympy
from qualtran import Bloq, BloqDocSpec, Signature, bloq_example
from qualtran.drawing import TextBox, get_musical_score_data
from qualtran.serialization.resolver_dict import RESOLVER_DICT, add_to_resolver_dict

import qualtran_tare
from qualtran_tare import Tare, bloq_docs, costs
from qualtran_tare.bloq_docs import algorithms, files, report_card
from qualtran_tare.bloq_docs.__main__ import main
from qualtran_tare.bloq_docs.cost_tables import cost_tables
from qualtran_tare.checking import verification
from qualtran_tare.reporting import call_graph

MODULE = '''"""My own bloqs."""
import numpy as np
from attrs import frozen
from qualtran import Bloq, BloqDocSpec, Signature, bloq_example
from qualtran.bloqs.basic_gates import XGate

FLIP = [[0, 1], [1, 0]]

@frozen
class Flip(Bloq):
    """Flips a qubit.

    Args:
        times: How often,
            in all.

    References:
        First: a book.

        Second.
    """
    times: int
    signature = Signature.build(q=1)

    def build_composite_bloq(self, bb, q):
        for _ in range(self.times):
            q = bb.add(XGate(), q=q)
        return {"q": q}

@bloq_example
def _right() -> Flip:
    """Once."""
    operator = np.array(FLIP)
    return Flip(
        1
    )

@bloq_example
def _wrong() -> Flip:
    # Twice is the identity.
    operator = {"X": 1}
    wrong = Flip(2)
    return wrong

_DOC = BloqDocSpec(bloq_cls=Flip, examples=(_right, _wrong))
'''


@pytest.fixture
def flips(tmp_path, monkeypatch):
    (tmp_path / "flips.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("flips")
    del sys.modules["flips"]


@pytest.fixture
def folder(tmp_path, flips):
    bloq_docs.write([flips._DOC], tmp_path / "docs")
    return tmp_path / "docs"


def cells(folder):
    return {c.metadata["cq.autogen"]: c for c in nbformat.read(folder / "flips.ipynb", 4).cells}


def test_every_public_bloq_has_a_spec_with_examples_in_its_module():
    public = [getattr(qualtran_tare, name) for name in qualtran_tare.__all__]
    bloqs = [item for item in public if isinstance(item, type) and issubclass(item, Bloq)]
    assert Tare in bloqs
    for bloq in bloqs:
        specs = [v for v in vars(sys.modules[bloq.__module__]).values() if type(v) is BloqDocSpec]
        assert any(spec.bloq_cls is bloq and spec.examples for spec in specs), bloq


def test_our_own_card_shows_no_failure():
    card = Path(__file__).parents[2] / "notebooks" / "bloqs" / "report_card.md"
    rows = [line for line in card.read_text("utf-8").splitlines() if line.startswith("| `")]
    assert rows and not [row for row in rows if "**" in row or "missing" in row]


def test_the_docstring_becomes_lists(folder):
    text = cells(folder)["Flip.bloq_doc.md"].source
    assert "\n### Parameters\n\n- `times`: How often, in all.\n" in text
    assert text.endswith("\n### References\n\n- First: a book.\n- Second.")


@pytest.mark.skipif(not call_graph.has_graphviz(), reason="Graphviz is not installed")
def test_the_cells_run_by_themselves(folder, flips, monkeypatch):
    shown, names = [], {}
    monkeypatch.setattr(bloq_docs, "display", lambda *items: shown.extend(i.data for i in items))
    for cell in cells(folder).values():
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert (names["right"], names["wrong"]) == (flips.Flip(1), flips.Flip(2))
    assert cells(folder)["Flip.wrong"].source.startswith("# Twice")
    texts = [item for item in shown if isinstance(item, str)]
    assert sum("<svg" in text for text in texts) == 3 and ">X<" in texts[-1]
    assert "| T count | 0 |\n| Qubits | 1 |\n| Depth | 2 |" in "".join(texts)
    assert sum(item[:4] == b"\x89PNG" for item in shown) == 2


def test_an_example_shows_its_costs_and_its_breakdown():
    tare = Tare.from_operator({"XI": 0.5, "ZZ": -0.8, "IY": 0.3})
    text = cost_tables(tare)
    assert f"| T count | {costs.t_count(tare)} |\n| Qubits | {costs.qubit_count(tare)} |" in text
    assert f"| Reaction depth | {costs.reaction_depth(tare)} |\n| alpha | 1.7146 |" in text
    assert f"| UAnti | 1 | {costs.t_count(tare.u_anti)} |" in text and "bounds" not in text


def test_formulas_are_typeset_and_names_stay_text():
    m, n = sympy.symbols("m n")
    text = cost_tables(Tare.from_sizes(m, n))
    assert r"\lceil" in text and "_{2}" in text and "unknown" not in text and "upper bounds" in text
    odd = cost_tables(Tare.from_sizes(sympy.Symbol("<b>|$\n"), n))
    assert (
        "<" not in odd and odd.count("|") == text.count("|") and odd.count("$") == text.count("$")
    )


@pytest.mark.skipif(not call_graph.has_graphviz(), reason="Graphviz is not installed")
def test_the_sizes_of_registers_are_typeset(monkeypatch):
    shown = []
    monkeypatch.setattr(bloq_docs, "display", lambda *items: shown.extend(i.data for i in items))
    bloq_docs.show_bloqs(tare=Tare.from_sizes(*sympy.symbols("m n")))
    assert "⌈log₂m⌉" in shown[-1]


def test_a_bloq_without_costs_says_why():
    class Opaque(Bloq):
        signature = Signature.build(q=2)

        def __str__(self):
            return "<b>|Opaque"

    text = cost_tables(Opaque())
    assert "| T count | unknown: " in text and "| Qubits | 2 |" in text and "<" not in text


def test_the_parts_of_a_tare_are_drawn_by_name_and_titles_leave_out_controls():
    tare = Tare.from_operator({"XI": 0.5, "ZZ": -0.8, "IY": 0.3})
    score = get_musical_score_data(tare.controlled().decompose_bloq())
    boxes = {soq.symb.text for soq in score.soqs if isinstance(soq.symb, TextBox)}
    assert boxes == {"Tag", "UAnti", "Tag†", "Restore", "W†"}
    assert {line.label.text for line in score.vlines} == {"", "WUniform†"}


def test_without_graphviz_drawing_says_what_to_install(flips, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(FileNotFoundError, match="apt install graphviz"):
        bloq_docs.show_bloqs(flip=flips.Flip(1))


def test_the_card_catches_a_wrong_matrix(folder):
    *_, table, reasons = (folder / "report_card.md").read_text().split("\n\n")
    *_, right, wrong = table.splitlines()
    assert "- `wrong`, Matrix: `the error may be " in reasons and "`right`, Matrix" not in reasons
    assert "`right`" in right and right.endswith("| pass |")
    assert "`wrong`" in wrong and wrong.endswith("| **FAIL** |")


def test_the_card_says_how_to_register_a_bloq_and_that_advice_works(folder, flips):
    card = folder / "report_card.md"
    assert "then `add_to_resolver_dict(Flip)`" in card.read_text()
    add_to_resolver_dict(flips.Flip)
    try:
        bloq_docs.write([flips], folder)
    finally:
        del RESOLVER_DICT["flips.Flip"]
    assert ", Serialization:" not in card.read_text()


@bloq_example
def _assumed() -> Tare:
    return Tare.from_sizes(sympy.Symbol("m", positive=True, integer=True), sympy.Symbol("n"))


def test_the_card_names_a_symbols_assumptions_as_the_cause(tmp_path):
    card = report_card.updated(
        tmp_path / "card.md", [BloqDocSpec(bloq_cls=Tare, examples=[_assumed])]
    )
    assert "drops a symbol's assumptions" in card and "add_to_resolver_dict" not in card


@bloq_example
def _wide() -> Tare:
    operator = {"X" * 20: 0.5, "Z" + "I" * 19: -0.3}
    return Tare.from_operator(operator)


@bloq_example
def _wide_and_wrong() -> Tare:
    operator = {"X" * 20: 0.5, "Z" + "I" * 19: -0.3}
    return Tare.from_operator(operator | {"X" * 20: -0.5})


def test_the_card_verifies_what_it_cannot_simulate(tmp_path, monkeypatch):
    def verdicts():
        spec = BloqDocSpec(bloq_cls=Tare, examples=(_wide, _wide_and_wrong))
        card = report_card.updated(tmp_path / "card.md", [spec])
        return [line.split("|")[-2].strip() for line in card.splitlines() if line[:3] == "| `"]

    assert verdicts() == ["pass", "**FAIL**"]
    monkeypatch.setattr(verification, "MAX_GATES", 3)
    assert verdicts() == ["unverified", "unverified"]


def test_the_files_are_the_same_each_time(folder, flips, tmp_path):
    assert bloq_docs.write([flips], folder) == bloq_docs.stale([flips], folder) == []
    paths = bloq_docs.write([flips], tmp_path / "again")
    assert len(paths) == 2
    assert all(path.read_bytes() == (folder / path.name).read_bytes() for path in paths)


def test_a_check_that_cannot_run_makes_nothing_stale(folder, flips, tmp_path, monkeypatch):
    monkeypatch.setattr(report_card, "_protobuf_works", lambda: False)
    assert bloq_docs.stale([flips], folder) == []
    card = bloq_docs.write([flips], tmp_path / "again")[-1]
    rows = [line for line in card.read_text().splitlines() if line.startswith("| `")]
    assert rows and all("| not run |" in row for row in rows)


def test_regenerating_keeps_cells_by_hand_and_unchanged_outputs(folder, flips, capsys):
    path = folder / "flips.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells[1].outputs = [nbformat.v4.new_output("stream", text="kept")]
    notebook.cells.insert(3, nbformat.v4.new_markdown_cell("By hand."))
    nbformat.write(notebook, path)
    assert main([str(folder), "flips", "--check"]) == 0

    flips.Flip.__doc__ = "Changed."
    before = path.read_bytes()
    assert main([str(folder), "flips", "--check"]) == 1
    assert path.read_bytes() == before and f"stale: {path}" in capsys.readouterr().out

    assert main([str(folder), "flips"]) == 0
    after = nbformat.read(path, 4).cells
    assert after[1].outputs[0].text == "kept"
    assert after[2].source.endswith("Changed.") and after[3].source == "By hand."


def test_a_notebook_whose_module_is_gone_is_stale(folder, flips):
    (folder / "gone.ipynb").write_bytes((folder / "flips.ipynb").read_bytes())
    assert bloq_docs.stale([flips], folder) == [folder / "gone.ipynb"]


def test_bad_input(folder, flips):
    with pytest.raises(ValueError, match="'sys' has no BloqDocSpec"):
        bloq_docs.write([sys], folder)
    (folder / "flips.ipynb").write_text("not a notebook")
    with pytest.raises(ValueError, match="not a readable notebook"):
        bloq_docs.write([flips], folder)
    assert (folder / "flips.ipynb").read_text() == "not a notebook"


def test_a_class_or_the_package_stands_for_its_specs():
    assert [spec.bloq_cls for spec in files._specs([qualtran_tare.Tare])] == [qualtran_tare.Tare]
    names = {spec.bloq_cls.__name__ for spec in files._specs([qualtran_tare])}
    assert names >= {"Tare", "WDicke", "Grouped", "Evolution", "FewStates", "EstimationFromState"}


def test_each_example_of_a_call_is_of_the_class_that_it_documents():
    for spec in files._specs([algorithms]):
        assert all(type(example.make()) is spec.bloq_cls for example in spec.examples), spec
