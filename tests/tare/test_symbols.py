"""A `Tare` from sizes: its depth formulas, and its one level of parts."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran import testing
from qualtran.drawing import get_musical_score_data
from qualtran.resource_counting import get_cost_value
from qualtran.resource_counting.generalizers import ignore_split_join

from qualtran_tare import (
    Restore,
    Tare,
    UAnti,
    WDicke,
    WLabels,
    WUniform,
    WWeighted,
    WWeightedOneHot,
    costs,
    models,
    t_count,
)
from tests.reference import random_terms

M, N = sympy.symbols("m n")
NAMES = ("labels", "u_anti", "w", "self_inverse")
CHOICES = (["binary", "one_hot", 9], ["cascade", "tree"], ["uniform", "weighted"], [False, True])
VARIANTS = [dict(zip(NAMES, values)) for values in product(*CHOICES)]
IN_SYMBOLS = [variant for variant in VARIANTS if variant["labels"] != 9]


def depths(bloq):
    rotations = get_cost_value(bloq, costs.RotationDepth())
    return costs.depth(bloq), rotations, costs.reaction_depth(bloq)


def assert_bounded(real, sized, controlled=False):
    for pair in [(real, sized), *[(real.controlled(), sized.controlled())] * controlled]:
        found, bounds = map(depths, pair)
        assert all(depth <= bound for depth, bound in zip(found, bounds)), (pair, found, bounds)


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda v: "-".join(map(str, v.values())))
def test_the_formulas_bound_the_papers_models(variant):
    is_papers = variant["labels"] != 9 and (variant["u_anti"], variant["w"]) == (
        "cascade",
        "uniform",
    )
    for n, model in product((8, 21, 100) if is_papers else (8, 21), ("ising", "star", "random")):
        h = getattr(models, model)(n)
        layers, rotations, reactions = depths(Tare.from_operator(h, **variant))
        bounds = depths(Tare.from_sizes(len(h), n, **variant))
        assert layers <= bounds[0] and rotations <= bounds[1]
        # A weighted W makes amplitudes equal, and the tree then saves a level that the bound keeps.
        slack = 1.7 if (variant["u_anti"], variant["w"]) == ("tree", "weighted") else 1.5
        assert reactions <= bounds[2] <= slack * reactions
        if is_papers:
            assert bounds[1] <= 1.25 * rotations
            assert bounds[0] <= 2.5 * layers or model != "random"


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(st.integers(2, 12), st.integers(0, 10**6), st.sampled_from(VARIANTS), st.booleans())
def test_the_formulas_bound_other_real_operators(n, seed, variant, coarse):
    terms = random_terms(n, 3 + seed % (2 * n - 1), seed, "few" if seed % 2 else "real")
    variant = variant | {"rotation_eps": 0.05 if coarse else 1e-10}
    sized = Tare.from_sizes(len(terms), n, **variant)
    assert_bounded(Tare.from_operator(terms, **variant), sized, controlled=seed % 3 == 0)


@pytest.mark.parametrize("m", [3, 7, 23, 31, 63, 64, 127, 511, 515])
@pytest.mark.parametrize("eps", [1e-10, 0.5])
def test_the_uniform_w_is_within_its_formulas(m, eps):
    assert_bounded(WUniform(m, eps), WUniform.from_sizes(m, eps), controlled=True)


def hard_weights(m):
    """Those that merge exactly at every step, and equal ones that lie far apart."""
    chain = [2 ** (max(k - 1, 0) / 2) for k in range(m)]
    half = np.random.default_rng(m).uniform(1, 2, m // 2 + 1)
    return [chain, np.random.default_rng(m).permutation(chain), [*half, *half][:m]]


@pytest.mark.parametrize("u_anti", ["cascade", "tree"])
@pytest.mark.parametrize("n", [2, 21, 60])
def test_the_formulas_hold_for_any_weights(u_anti, n):
    labels = [label for label, _ in models.ising(n).terms]
    for weights in hard_weights(len(labels)):
        real = Tare.from_operator(dict(zip(labels, weights)), labels="one_hot", u_anti=u_anti)
        assert_bounded(real, Tare.from_sizes(len(labels), n, "one_hot", u_anti=u_anti))
        assert_bounded(real.u_anti, UAnti.from_sizes(len(labels), n, u_anti))


@pytest.mark.parametrize("m", [3, 6, 15])
def test_each_part_is_within_its_formulas(m):
    terms, lengths = random_terms(7, m, m, "few"), [*range(1, m), m - 1]
    for labels, method in [("binary", "cascade"), ("one_hot", "tree"), (6, "tree")]:
        real = Tare.from_operator(terms, labels=labels, family="ternary_tree", u_anti=method)
        sized = Tare.from_sizes(m, 7, labels, u_anti=method)
        for name in ("tag", "u_anti", "restore", "w"):
            assert_bounded(getattr(real, name), getattr(sized, name), controlled=True)
    assert_bounded(WWeightedOneHot(lengths), WWeightedOneHot.from_sizes(m), controlled=True)
    assert_bounded(WWeighted(lengths), WWeighted.from_sizes(m - 1), controlled=True)
    assert_bounded(WLabels(range(3, 3 + m)), WLabels.from_sizes(m, 5), controlled=True)
    for tree in (False, True):
        bounds = [depth.subs(M, m) for depth in depths(WDicke(M, tree=tree))]
        assert np.all(np.array(depths(WDicke(m, tree=tree))) <= bounds)


@pytest.mark.parametrize("variant", IN_SYMBOLS, ids=lambda v: "-".join(map(str, v.values())))
def test_a_symbolic_tare_has_formulas_and_one_level(variant):
    tare = Tare.from_sizes(M, N, **variant)
    at_size = [sympy.S(formula).subs({M: 63, N: 40}) for formula in depths(tare)]
    assert np.all(np.array(at_size) >= depths(Tare.from_sizes(63, 40, **variant)))
    assert depths(tare.adjoint()) == depths(tare)
    whole = testing.assert_valid_bloq_decomposition(tare)
    parts = [each.bloq for each in whole.bloq_instances if "Partition" not in str(each.bloq)]
    assert Counter(parts) == tare.bloq_counts(ignore_split_join)
    assert sympy.expand(t_count(whole) - t_count(tare)) == 0
    assert get_musical_score_data(whole).soqs


def test_the_layers_do_not_depend_on_the_rotations_precision():
    tare = Tare.from_sizes(M, N, rotation_eps=sympy.Symbol("eps"))
    assert costs.depth(tare).free_symbols == {M, N}


def test_its_level_is_the_papers_figure():
    whole = Tare.from_sizes(M, N).decompose_bloq()
    names = [str(each.bloq) for each, _, _ in whole.iter_bloqnections()]
    assert names == ["Tag", "UAnti", "Tag†", "Restore", "WUniform†"]


@pytest.mark.parametrize("labels", ["binary", "one_hot", [0, 1, 5, 2]])
def test_a_tares_own_labels_and_phases_build_its_parts(labels):
    terms = {"XX": 0.5, "YY": 0.3j, "ZZ": -0.2, "ZI": 0.1}
    width = {"ancilla_bitsize": 4} if isinstance(labels, list) else {}
    tare = Tare.from_operator(terms, labels=labels, **width)
    restore = Restore(tare.restore_strings, tare.labels, tare.restore_phases, **width)
    assert (restore.strings, restore.labels) == (tare.restore.strings, tare.restore.labels)
    assert restore.phases == pytest.approx(tare.restore.phases)
    assert restore.one_hot_bits == tare.restore.one_hot_bits
    assert WLabels(tare.labels, bitsize=restore.ancilla_bitsize).labels == restore.labels


def test_signs_are_not_taken_as_radians_in_silence():
    with pytest.warns(UserWarning, match="radians"):
        assert Restore(["X", "Y"], [0, 1], phases=[1, -1]).phases == (1, -1)
    assert Restore(["X", "Y"], [0, 1], phases=[1, -1 + 0j]).phases == (0, np.pi)
    with pytest.raises(ValueError, match="size 1"):
        Restore(["X", "Y"], [0, 1], phases=[1, 2j])


@pytest.mark.parametrize("alpha", [-1, 0, np.nan])
def test_an_impossible_alpha_is_refused(alpha):
    tare = Tare.from_operator({"X": 1, "Z": 2})
    with pytest.raises(ValueError, match="alpha"):
        Tare(tare.tag, tare.u_anti, tare.restore, tare.w, alpha)
