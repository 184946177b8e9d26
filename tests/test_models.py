import numpy as np
import pytest

from qualtran_tare import PauliSum, models
from tests.reference import SHARED, needs_shared

MODELS = [models.ising, models.star, models.random]


def test_the_strings_are_the_papers():
    assert list(dict(models.ising(3).terms)) == ["XII", "ZZI", "IXI", "IZZ", "IIX"]
    labels, values = zip(*models.star(3).terms)
    assert labels == ("XXI", "YYI", "XZX", "YZY")
    assert values[0] == values[1] != values[2] == values[3]
    assert set("".join(dict(models.random(9).terms))) == set("XYZ")


def test_the_smallest_sizes():
    assert [len(h) for h in (models.ising(1), models.star(2), models.random(1))] == [1, 2, 1]


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_decides(model):
    assert model(5) == model(np.int64(5), seed=0) != model(5, seed=1)
    assert all(0 < c.real < 1 and not c.imag for _, c in model(20).terms)


@needs_shared
@pytest.mark.parametrize("model", [models.ising, models.star])
def test_the_default_seed_gives_the_benchmark_files(model):
    assert model(100) == PauliSum.read(SHARED / "hamiltonians" / f"{model.__name__}_100.txt")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("n", [0, 2.0, True])
def test_bad_sizes(model, n):
    with pytest.raises(ValueError, match=f"n={n} is not allowed. Give an integer of at least"):
        model(n)


def test_loading():
    assert (models.load("h2").n_qubits, len(models.load("h2"))) == (4, 15)
    with pytest.raises(ValueError, match=r"No Hamiltonian is named 'h3'\. Choose from \['h2', "):
        models.load("h3")
