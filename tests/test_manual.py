import re
import warnings
from pathlib import Path

import pytest

import qualtran_tare

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def warnings_of(examples, name):
    """Runs the examples of one page in order, and returns what the package warns of."""
    names = {"__name__": "example"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        for example in examples:
            exec(compile(example, name, "exec"), names)
    return [str(warning.message) for warning in caught if warning.filename == name]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(examples(page)) == page.read_text("utf-8").count("```python")
    assert warnings_of(examples(page), page.name) == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_every_public_name_exists_and_is_in_the_manual():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in qualtran_tare.__all__:
        assert getattr(qualtran_tare, name).__doc__
        assert f"`{name}`" in page
