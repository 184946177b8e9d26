"""The paper's figures, and the targets for the options that go beyond it."""

import csv
import math
from functools import cache
from importlib import resources
from itertools import pairwise

import numpy as np
import pytest
from qualtran.resource_counting import get_cost_value

from qualtran_tare import PauliSum, Tare, costs, models, t_count
from tests.reference import SHARED, l1_norm, needs_shared, random_terms

FIGURES = (resources.files("qualtran_tare") / "data" / "paper_figures.csv").read_text("utf-8")
ROWS = list(csv.DictReader(line for line in FIGURES.splitlines() if not line.startswith("#")))
POINTS = [row for row in ROWS if row["method"] != "lcu"]
SHALLOW = {"u_anti": "tree", "tags": "joint", "assignment": "optimized"}


@cache
def benchmark(name):
    return PauliSum.read(SHARED / "hamiltonians" / f"{name}.txt")


def test_all_points_are_shipped_with_credit():
    assert (len(ROWS), len(POINTS)) == (180, 120)
    assert "Schillo, Sturm and Quay" in FIGURES.splitlines()[0]


@needs_shared
def test_the_shipped_points_are_the_papers():
    assert FIGURES.splitlines()[1:] == (SHARED / "paper" / "figures.csv").read_text().splitlines()


@pytest.mark.parametrize("point", POINTS, ids=lambda p: f"{p['model']}-{p['n']}-{p['method']}")
def test_the_defaults_are_no_worse_than_the_paper(point):
    """The paper gives no seeds, so our coefficients and random strings are other draws."""
    n, m, binary = int(point["n"]), int(point["m"]), point["method"] == "tare_binary"
    h = getattr(models, point["model"])(n)
    tare = Tare.from_operator(h, labels="binary" if binary else "one_hot")
    assert len(h) == m
    assert t_count(tare) <= int(point["t_count"])
    # The star's first two coefficients are equal, which turns two rotations into T gates.
    saved = 2 * 47 if point["model"] == "star" else 0
    assert binary or t_count(tare) == 48 * (4 * m - 7) + 2 - saved
    assert costs.qubit_count(tare) <= n + (2 * math.ceil(math.log2(m)) + 2 if binary else m + 1)
    assert n not in (50, 100) or costs.depth(tare) <= int(point["depth"])


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "most_t", "most_alpha"),
    [
        ("star_100", {"u_anti": "tree", "w": "weighted"}, 11_300, 1.06),
        ("ising_clean_100", {"u_anti": "tree"}, 2_000, math.inf),
        ("ising_100", {"labels": "one_hot", "u_anti": "tree", "w": "weighted"}, 19_500, 1.06),
        ("star_100", {"family": "matched", "w": "weighted"}, math.inf, 0.62),
    ],
)
def test_t_count_and_alpha(name, options, most_t, most_alpha):
    tare = Tare.from_operator(benchmark(name), **options)
    assert t_count(tare) <= most_t
    assert tare.alpha / l1_norm(benchmark(name)) <= most_alpha


@pytest.mark.parametrize("labels", ["binary", "one_hot"])
def test_alpha_of_skewed_coefficients(labels):
    ratios = []
    for seed in range(25):
        sizes = np.random.default_rng(seed).lognormal(sigma=2, size=41)
        h = PauliSum.from_terms(zip(dict(random_terms(20, 41, seed)), sizes))
        tare = Tare.from_operator(h, labels=labels, u_anti="tree", w="weighted")
        ratios.append(tare.alpha / l1_norm(h))
    assert min(ratios) >= 1
    assert np.median(ratios) <= 1.04


@needs_shared
@pytest.mark.parametrize(
    ("name", "labels", "w", "family", "most"),
    [
        ("ising_100", "one_hot", "weighted", "ternary_tree", 1_100),
        ("star_100", "one_hot", "weighted", "jordan_wigner", 1_100),
        ("random_100", "one_hot", "weighted", "ternary_tree", 700),
        ("ising_100", "binary", "uniform", "ternary_tree", 5_300),
        ("star_100", "binary", "uniform", "jordan_wigner", 4_500),
    ],
)
def test_depth(name, labels, w, family, most):
    tare = Tare.from_operator(benchmark(name), labels=labels, w=w, family=family, **SHALLOW)
    assert costs.depth(tare) <= most


@needs_shared
@pytest.mark.parametrize("name", ["ising_100", "star_100", "random_100"])
def test_rotation_depth(name):
    tare = Tare.from_operator(benchmark(name), u_anti="tree")
    assert get_cost_value(tare, costs.RotationDepth()) <= 24


@needs_shared
@pytest.mark.parametrize("options", [{"u_anti": "tree"}, SHALLOW], ids=["tree", "shallow"])
def test_depth_falls_as_the_ancillas_grow(options):
    depths = []
    for ancillas in (8, 16, 32, 199):
        tare = Tare.from_operator(benchmark("ising_100"), labels=ancillas, **options)
        assert tare.ancilla_bitsize <= ancillas
        depths.append(costs.depth(tare))
    assert all(wide < narrow for narrow, wide in pairwise(depths))
