"""Costs from sizes alone: exact where they claim to be, and bounds elsewhere."""

import re
from itertools import product

import numpy as np
import pytest
import sympy
from qualtran.resource_counting import QubitCount, get_cost_value
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Restore,
    Stencil,
    Tag,
    Tare,
    UAnti,
    WDicke,
    WLabels,
    WUniform,
    WWeighted,
    WWeightedOneHot,
    costs,
    t_count,
)
from tests.reference import random_terms

M, N, EPS = sympy.symbols("m n eps")
KEYS = (costs.TCount(), costs.CliffordCount(), QubitCount())
OPTIONS = [
    dict(zip(("labels", "u_anti", "w", "self_inverse"), values))
    for values in product(
        ["binary", "one_hot", 6], ["cascade", "tree"], ["uniform", "weighted"], [False, True]
    )
]


def name(options):
    return "-".join(map(str, options.values()))


def totals(bloq):
    return [get_cost_value(form, key) for form in (bloq, bloq.controlled()) for key in KEYS]


def substituted(bloq, values):
    return [sympy.sympify(total).subs(values) for total in totals(bloq)]


def assert_bounds(sized, real):
    bounds, values = totals(sized), totals(real)
    assert all(bound >= value for bound, value in zip(bounds, values)), (real, bounds, values)


def test_the_closed_forms():
    price, a = sympy.ceiling(1.149 * sympy.log(1 / EPS, 2) + 9.2), sympy.ceiling(sympy.log(M, 2))
    one_hot, binary = (Tare.from_sizes(M, N, labels, EPS) for labels in ("one_hot", "binary"))
    assert t_count(one_hot) == (4 * M - 7) * price + 2
    assert t_count(binary) == (2 * M - 1) * price + 4 * M + 8 * a - 16
    assert (costs.qubit_count(one_hot), costs.qubit_count(binary)) == (N + M, N + 2 * a - 1)
    assert (one_hot.epsilon - one_hot.alpha * EPS * (4 * M - 7)).expand() == 0


@pytest.mark.parametrize("options", [o for o in OPTIONS if o["labels"] != 6], ids=name)
def test_substitution_gives_the_value_for_integers(options):
    formula = Tare.from_sizes(M, N, rotation_eps=EPS, **options)
    for m, n, eps in [(3, 1, 1e-3), (8, 5, 1e-10), (199, 100, 1e-10)]:
        sized = Tare.from_sizes(m, n, rotation_eps=eps, **options)
        found = substituted(formula, {M: m, N: n, EPS: eps})
        if (options["labels"], options["u_anti"], options["w"]) == ("one_hot", "tree", "uniform"):
            # Only an integer says how many ones it has.
            assert all(exact <= bound for exact, bound in zip(totals(sized), found))
        else:
            assert found == totals(sized)


@pytest.mark.parametrize("u_anti", ["cascade", "tree"])
@pytest.mark.parametrize("m", [3, 4, 5, 7, 8, 13, 21])
def test_how_close_the_t_count_is_for_generic_terms(m, u_anti):
    def excess(**options):
        real = Tare.from_operator(random_terms(10, m, seed=m), u_anti=u_anti, **options)
        return t_count(Tare.from_sizes(m, 10, u_anti=u_anti, **options)) - t_count(real)

    assert excess(labels="one_hot") == excess(labels="one_hot", w="weighted") == 0
    assert excess(labels="one_hot", self_inverse=True) == 0
    assert excess() == t_count(WUniform.from_sizes(m)) - t_count(WUniform(m)) >= 0


@pytest.mark.parametrize("options", OPTIONS, ids=name)
def test_the_bounds_hold(options):
    rng = np.random.default_rng(OPTIONS.index(options))
    for n, m in [(1, 1), (1, 2), (1, 3), (2, 2), (2, 5), (3, 7), (4, 8), (6, 13)] * 2:
        free = {
            "family": rng.choice(["jordan_wigner", "ternary_tree"]),
            "tags": rng.choice(["min_weight", "closed_form", "joint"]),
            "assignment": rng.choice(["in_order", "optimized"]),
        }
        terms = random_terms(n, m, rng, rng.choice(["real", "few"]))
        terms = [(label, c ** rng.choice([1, 1, 5])) for label, c in terms]
        eps = rng.choice([1e-10, 0.5])
        real = Tare.from_operator(terms, rotation_eps=eps, **options, **free)
        sized = Tare.from_sizes(m, n, rotation_eps=eps, **options)
        assert_bounds(sized, real)
        assert sized.ancilla_bitsize >= real.ancilla_bitsize


@pytest.mark.parametrize("options", OPTIONS, ids=name)
def test_the_bounds_for_matched_terms_hold(options):
    for n, m in [(1, 1), (1, 3), (2, 4), (4, 8), (6, 13), (8, 17)]:
        terms = random_terms(n, m, seed=OPTIONS.index(options))
        real = Tare.from_operator(terms, family="matched", **options)
        s = len(set(real.labels))
        sized = Tare.from_sizes(s, n, **options)
        for bound, form in [(sized, real), (sized.controlled(), real.controlled())]:
            assert t_count(form) <= t_count(bound) + 2 * (m - s) * 48
            assert costs.qubit_count(form) <= costs.qubit_count(bound)


@pytest.mark.parametrize("eps", [1e-10, 0.5])
def test_the_bounds_of_w_uniform_hold(eps):
    for m in [*range(1, 70), 257, 273, 1023, 1041, 2**15 + 2**14 + 1, 2**20 + 15]:
        assert_bounds(WUniform.from_sizes(m, eps), WUniform(m, eps))


@pytest.mark.parametrize("m", range(1, 10))
def test_the_bounds_of_the_other_parts_hold(m):
    rng = np.random.default_rng(m)
    strings = ["".join(rng.choice(list("XYZ"), 4)) for _ in range(m)]
    lengths = [*range(1, m), m - 1]
    assert_bounds(Tag.from_sizes(m, 4), Tag(strings))
    assert_bounds(WWeighted.from_sizes(m - 1), WWeighted(lengths))
    assert_bounds(WWeightedOneHot.from_sizes(m), WWeightedOneHot(lengths))
    for width in (4, 7):
        labels = [f"{label:0{width}b}" for label in rng.permutation(2**width)[:m]]
        assert_bounds(WLabels.from_sizes(m, width), WLabels(labels))
    for labels in ("binary", "one_hot", 5):
        for method in ("cascade", "tree"):
            terms = random_terms(4, m, seed=m, kind="few")
            tare = Tare.from_operator(terms, labels=labels, u_anti=method, family="ternary_tree")
            assert_bounds(UAnti.from_sizes(m, 4, method), tare.u_anti)
        assert_bounds(Restore.from_sizes(m, 4, labels), Restore(strings, tare.restore.labels))


@pytest.mark.parametrize("tree", [False, True])
def test_the_t_count_of_w_dicke_is_exact_for_the_chain_and_a_bound_for_the_tree(tree):
    formula = t_count(WDicke(M, EPS, tree=tree))
    for m in range(2, 40):
        excess = formula.subs({M: m, EPS: 1e-10}) - t_count(WDicke(m, tree=tree))
        assert 0 <= excess <= tree * 96 * (m.bit_length() - m.bit_count()) + tree * 8


@pytest.mark.parametrize("labels", ["one_hot", [1, 4, 32], [0, 1, 6]], ids=str)
def test_a_symbolic_eps_keeps_the_rotations_of_complex_phases(labels):
    terms = random_terms(2, 3, seed=0, kind="complex")
    formula, real = (Tare.from_operator(terms, labels=labels, rotation_eps=e) for e in (EPS, 1e-10))
    assert substituted(formula.restore, {EPS: 1e-10}) == totals(real.restore)
    assert all(a >= b for a, b in zip(substituted(formula, {EPS: 1e-10}), totals(real)))
    assert formula.epsilon.subs(EPS, 1e-10) >= real.epsilon * (1 - 1e-4)


def test_numpy_and_sympy_integers_are_integers():
    assert Tare.from_sizes(sympy.Integer(5), np.int64(3), np.int64(4)) == Tare.from_sizes(5, 3, 4)
    assert type(t_count(Tare.from_sizes(sympy.Integer(5), np.int64(3)))) is int


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: Tare.from_sizes(8, 3), "8 terms, and one TARE takes at most 2n+1 = 7"),
        (lambda: Tare.from_sizes(0, 3), "m=0 is not allowed. Give an integer of at least 1"),
        (lambda: Tare.from_sizes(2.5, 3), "m=2.5 is not allowed"),
        (lambda: Tare.from_sizes(3, True), "n=True is not allowed"),
        (lambda: Tare.from_sizes(M, N, 4), "labels=4 chooses a block size from m, but m=m is"),
        (lambda: Tare.from_sizes(3, 3, alpha=-1), "alpha=-1 is not allowed"),
        (lambda: Tare.from_sizes(3, 3).tags, "built from sizes. Use from_operator"),
    ],
)
def test_bad_sizes(make, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        make()


@pytest.mark.parametrize("kind", [Tag, Restore, WLabels, WWeighted])
def test_a_size_in_place_of_data_points_to_from_sizes(kind):
    with pytest.raises(TypeError, match="use from_sizes"):
        kind(5)


def test_an_absurd_number_of_bits_is_refused():
    with pytest.raises(ValueError, match="column_bits=10000000000 is a number of bits"):
        DigitEncoding.from_sizes(100, 10, 12, 10**10)


PRICES = [None, RotationLogarithmicModel(3, -1), RotationLogarithmicModel(0.1, 1)]


@pytest.mark.parametrize("model", PRICES)
def test_a_circuit_chosen_at_the_default_price_is_bounded_at_any(model):
    formula = WUniform.from_sizes(M, EPS)
    for m, eps in product([7, 35, 515, 2**20 + 15], [1e-10, 0.01]):
        forms = [(w, w.controlled(), w.adjoint()) for w in (WUniform(m, eps), formula)]
        for real, sized in zip(*forms):
            assert t_count(real, model) <= t_count(sized, model).subs({M: m, EPS: eps})
    terms = random_terms(18, 35, 0, "real")
    for options in ({}, {"u_anti": "tree", "w": "weighted"}):
        real = Tare.from_operator(terms, rotation_eps=0.01, **options)
        sized = Tare.from_sizes(35, 18, rotation_eps=0.01, **options)
        assert t_count(real, model) <= t_count(sized, model)
    offsets = {0: 0.3, 1: 0.5, -2: 0.7, 3: 0.2}
    real, sized = (Stencil.from_offsets(offsets, side) for side in (16, 2**N))
    assert t_count(real, model) <= t_count(sized, model).subs(N, 4)


def test_three_rotations_in_w_are_charged_at_a_dearer_price():
    assert t_count(WUniform(515), PRICES[1]) == 315
    assert t_count(WUniform.from_sizes(515), PRICES[1]) == 270 + (99 - 48)


@pytest.mark.parametrize(
    ("m", "n"), [(4 * N - 3, N), (2 * N + 2, N), (N**2, N), (2**N, N), (3 * M * N - M, M * N)]
)
def test_sizes_that_outgrow_one_family_are_refused(m, n):
    with pytest.raises(ValueError, match="every large size"):
        Tare.from_sizes(m, n)
    with pytest.raises(ValueError, match="every large size"):
        Grouped.from_sizes(10 * m, n, m, groups="cliques")


@pytest.mark.parametrize(
    ("m", "n"), [(2 * N + 1, N), (M, 5), (199, N), (N + 500, N), (M * N, N), (4 * N / M, N)]
)
def test_sizes_that_may_fit_are_taken(m, n):
    assert Tare.from_sizes(m, n).system_bitsize == n
