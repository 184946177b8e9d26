import codecs
import json

import pytest
from attrs import evolve

from qualtran_tare import Molecule
from qualtran_tare.common.errors import OperatorError
from tests.squares.fits import random_fit

FIT = evolve(random_fit(3, n=3, blocks=2, slot_bits=2), change=-2e-4)


@pytest.fixture
def path(tmp_path):
    FIT.write(tmp_path / "fit.json")
    return tmp_path / "fit.json"


@pytest.mark.parametrize("shape", [{}, {"n": 1}, {"terms": 0}, {"blocks": 0}, {"n": 1, "terms": 0}])
def test_a_file_keeps_a_fit_whole(shape, path):
    fit = random_fit(0, **shape)
    fit.write(path)
    read = Molecule.read(path)
    assert read == fit
    assert (read.core, read.reference_energy) == (fit.core, fit.reference_energy)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: json.dumps(json.loads(text), indent=4, sort_keys=True).encode(),
        lambda text: text.replace(".0,", ",").encode(),
    ],
)
def test_an_editor_may_save_the_file_anew(resave, path):
    path.write_bytes(resave(path.read_text()))
    assert Molecule.read(path) == FIT


def test_a_file_that_is_cut_short_is_refused(path):
    text = path.read_text()
    for length in range(40, len(text) - 2, 37):
        path.write_text(text[:length])
        with pytest.raises(OperatorError, match=r"fit\.json: the fit is cut short"):
            Molecule.read(path)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda c: c.update(version=3), "version 3.*upgrade"),
        (lambda c: c.update(change=0.0), "checksum"),
        (lambda c: c.update(change=None), "checksum"),
        (lambda c: c.update(change="small"), "damaged: change="),
        (lambda c: c.update(version="1"), "version '1'.*restore"),
        (lambda c: c.update(floor=c["floor"] + 1e-9), "checksum"),
        (lambda c: c.update(floor="__import__('os')"), "damaged: floor="),
        (lambda c: c.update(n_electrons=3), "reference holds 2 electrons"),
        (lambda c: c.update(alpha=1), r"unknown keys \['alpha'\]"),
        (lambda c: c.pop("sha256"), r"lacks \['sha256'\]"),
        (lambda c: c.update(squares=None), "lacks"),
        (lambda c: c["squares"]["angles"].reverse(), "checksum"),
        (lambda c: c["squares"]["slots"][0].pop(), "damaged"),
        (lambda c: c["squares"].update(one_body_weights=[0.5, None]), "must hold integers"),
    ],
)
def test_an_edited_file_is_refused(edit, words, path):
    content = json.loads(path.read_text())
    edit(content)
    path.write_text(json.dumps(content))
    with pytest.raises(OperatorError, match=words):
        Molecule.read(path)
