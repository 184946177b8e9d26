"""A fit's file, wherever a file is read."""

import gzip
import json

import pytest

from qualtran_tare import Molecule, PauliSum
from qualtran_tare.formats.operators import read_described
from tests.squares.fits import random_fit


@pytest.fixture(scope="module")
def fit():
    return random_fit(seed=0)


@pytest.fixture
def path(fit, tmp_path):
    fit.write(tmp_path / "fit.json")
    return tmp_path / "fit.json"


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: json.dumps(json.loads(text), indent=4, sort_keys=True).encode("utf-8-sig"),
    ],
)
def test_a_fit_opens_whole(fit, path, saved):
    path.write_bytes(saved(path.read_text()))
    found, description = read_described(path)
    assert type(found) is type(fit) and found == fit == Molecule.read(path, n_electrons=2)
    assert "a fit" in description and "2 electrons, and right for that number only" in description
    assert PauliSum.read(path) == fit.to_pauli_sum()


def test_a_fit_keeps_its_number_of_electrons(fit, path):
    for read, source in ((Molecule.read, path), (Molecule.from_operator, fit)):
        with pytest.raises(ValueError, match="for 2 electrons, and is wrong for 3"):
            read(source, n_electrons=3)


def test_a_fit_that_is_cut_off(path):
    path.write_text(path.read_text()[:-20])
    with pytest.raises(ValueError, match=r"fit\.json: the fit is cut short"):
        Molecule.read(path)
