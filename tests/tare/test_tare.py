import itertools
import math
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import PauliSum, Tare, costs, models, simulate_block, t_count
from tests import flattened
from tests.reference import (
    PAULI,
    assert_close,
    controlled_matrix,
    l1_norm,
    matrix,
    pauli_matrix,
    random_terms,
)

THREE = {"XX": 0.5, "YY": 0.3, "ZZ": -0.2}
CHOICES = {
    "labels": ["binary", "one_hot", 5],
    "family": ["jordan_wigner", "ternary_tree", "matched"],
    "u_anti": ["cascade", "tree"],
    "w": ["uniform", "weighted"],
    "tags": ["min_weight", "closed_form", "joint"],
    "assignment": ["in_order", "optimized"],
    "self_inverse": [False, True],
}
COMBINATIONS = [dict(zip(CHOICES, values)) for values in itertools.product(*CHOICES.values())]


def covering(combinations, strength=3):
    """A few of them, in which every choice for any `strength` options occurs."""
    met = [set(itertools.combinations(options.items(), strength)) for options in combinations]
    missing, chosen = set().union(*met), []
    while missing:
        best = max(range(len(met)), key=lambda k: len(met[k] & missing))
        chosen.append(combinations[best])
        missing -= met[best]
    return chosen


COVERING = covering(COMBINATIONS)
CORNERS = [
    {},
    {"labels": "one_hot"},
    {"u_anti": "tree", "w": "weighted", "family": "matched"},
    {"labels": "one_hot", "u_anti": "tree", "w": "weighted", "self_inverse": True},
    {"self_inverse": True},
]


def name(options):
    return "-".join(map(str, options.values())) or "defaults"


corners = pytest.mark.parametrize("options", CORNERS, ids=name)


def assert_encodes(tare, terms):
    assert_close(tare.alpha * simulate_block(tare), matrix(terms))


@pytest.mark.parametrize("labels", ["binary", "one_hot"])
@pytest.mark.parametrize(("n", "m"), [(n, m) for n in (1, 2, 3) for m in range(1, 2 * n + 2)])
def test_every_size(n, m, labels):
    with_identity = [("I" * n, -0.4 + 0.1j), *random_terms(n, 4**n, seed=m, kind="complex")]
    with_identity = list(dict(with_identity).items())[:m]
    for terms in (random_terms(n, m, seed=m), with_identity):
        tare = Tare.from_operator(terms, labels=labels)
        assert_encodes(tare, terms)
        assert tare.alpha == pytest.approx(math.sqrt(m * sum(abs(c) ** 2 for _, c in terms)))
        assert tare.labels == tuple(k if labels == "binary" else 2**k for k in range(m))


@pytest.mark.parametrize("seed", range(len(COVERING)), ids=[*map(name, COVERING)])
def test_every_combination_of_three_options(seed):
    options, rng = COVERING[seed], np.random.default_rng(seed)
    kind = rng.choice(["real", "few"] if options["self_inverse"] else ["real", "few", "complex"])
    terms = random_terms(3, rng.integers(6 if options["labels"] == 5 else 2, 8), seed, kind)
    tare = Tare.from_operator(terms, **options)
    bloq, expected = tare, matrix(terms) / tare.alpha
    if rng.random() < 0.4:
        bloq, expected = tare.controlled(), controlled_matrix(expected)
    assert_close(simulate_block(bloq), expected)
    flattened.assert_costs_match_decomposition(bloq)


@settings(derandomize=True, database=None, deadline=None, max_examples=120)
@given(
    st.dictionaries(
        st.text("IXYZ", min_size=2, max_size=2),
        st.sampled_from([1, -1, 1j, -1j, 1 + 1j, 0.5, 2**0.5, -1e-7, 3e-15, 1 + 1e-13, 0.3 - 4j]),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([options for options in COMBINATIONS if not options["self_inverse"]]),
)
def test_special_coefficients(terms, options):
    tare = Tare.from_operator(terms, **options)
    error = np.linalg.norm(tare.alpha * simulate_block(tare) - matrix(terms), 2)
    assert error <= min(tare.epsilon, 1e-11) + 1e-13


@pytest.mark.parametrize("family", CHOICES["family"])
@pytest.mark.parametrize("labels", ["binary", "one_hot"])
def test_the_inspected_strings_are_those_of_the_theorems(labels, family):
    terms = [*random_terms(3, 4, seed=1), *random_terms(3, 3, seed=2, kind="complex")]
    tare = Tare.from_operator(terms, labels=labels, family=family, assignment="optimized")
    rows = zip(terms, tare.family, tare.restore_strings, tare.restore_phases, tare.labels)
    for (term, coefficient), string, restore, phase, label in rows:
        r = pauli_matrix(string)
        assert_close(
            phase * pauli_matrix(restore) @ r * abs(coefficient), matrix({term: coefficient})
        )
        written = f"{label ^ int(tare.label_shift, 2):0{tare.ancilla_bitsize}b}"
        for bit, s in zip(written, map(pauli_matrix, tare.tags), strict=True):
            assert_close(s @ r, (-1) ** int(bit) * r @ s)


def test_the_default_family_is_the_papers():
    assert Tare.from_operator(random_terms(2, 5, 0)).family == ("XI", "YI", "ZX", "ZY", "ZZ")


@pytest.mark.parametrize("tags", CHOICES["tags"])
@pytest.mark.parametrize("u_anti", CHOICES["u_anti"])
@pytest.mark.parametrize(
    "family",
    [
        ["ZZ", "XI", "YI"],
        ["XI", "YI", "ZI"],
        ["IZ", "XY", "ZY", "IX"],
        ["YY", "YZ", "XI", "ZI", "YX"],
    ],
    ids="-".join,
)
def test_own_families(family, u_anti, tags):
    for m in range(len(family) - 1, len(family) + 1):
        terms = random_terms(2, m, seed=m, kind="complex")
        tare = Tare.from_operator(terms, family=family, u_anti=u_anti, tags=tags)
        assert tare.family == tuple(family[:m])
        assert_encodes(tare, terms)


@pytest.mark.parametrize("self_inverse", [False, True])
@pytest.mark.parametrize(
    ("labels", "bitsize"),
    [
        ([2, 0, 1], None),
        ([3, 0, 4, 1, 2], 5),
        ([4, 1, 2], None),
        ([1, 4, 32], None),
        ([1, 2, 4], 5),
        ([2, 3, 8, 9], None),
        ([37, 0, 63, 12, 13], None),
        ([7, 6], 4),
        ([5], None),
        ([1], None),
        ([0], 2),
    ],
    ids=str,
)
def test_own_labels(labels, bitsize, self_inverse):
    terms = random_terms(2, len(labels), seed=3, kind="real" if self_inverse else "complex")
    options = {"labels": labels, "ancilla_bitsize": bitsize, "self_inverse": self_inverse}
    tare = Tare.from_operator(terms, assignment="optimized", **options)
    assert tare.labels == tuple(labels)
    assert tare.ancilla_bitsize == (bitsize or max(labels).bit_length()) + self_inverse
    assert_encodes(tare, terms)
    assert_close(simulate_block(tare.controlled()), controlled_matrix(matrix(terms) / tare.alpha))


@pytest.mark.parametrize("m", [3, 4, 5])
@pytest.mark.parametrize("source", ["min_weight", "closed_form"])
def test_own_tags(m, source):
    terms = random_terms(2, m, seed=m, kind="complex")
    tags = Tare.from_operator(terms, tags=source).tags
    tare = Tare.from_operator(terms, tags=list(tags))
    assert tare.tags == tags
    assert_encodes(tare, terms)


@pytest.mark.parametrize("labels", ["binary", "one_hot", 5])
@pytest.mark.parametrize("w", CHOICES["w"])
def test_self_inverse_is_hermitian_on_the_whole_space(labels, w):
    terms = random_terms(3, 6, seed=0) if labels == 5 else random_terms(2, 4, seed=0)
    tare = Tare.from_operator(terms, labels=labels, w=w, self_inverse=True)
    unitary = simulate_block(tare, zeroed=())
    assert_close(unitary, unitary.conj().T)


@corners
def test_the_sign_and_the_qubit_order_are_kept(options):
    tare = Tare.from_operator(THREE, **options)
    assert_close(np.linalg.eigvalsh(tare.alpha * simulate_block(tare)), [-0.6, -0.4, 0, 1])
    tare = Tare.from_operator({"ZI": 1, "IX": 0.5}, **options)
    expected = [[1, 0.5, 0, 0], [0.5, 1, 0, 0], [0, 0, -1, 0.5], [0, 0, 0.5, -1]]
    assert_close(tare.alpha * simulate_block(tare), expected)


@pytest.mark.parametrize("options", CORNERS[:3], ids=name)
@pytest.mark.parametrize(("letter", "coefficient"), [("Y", -2), ("I", -3), ("Z", 0.5j)])
def test_one_term(letter, coefficient, options):
    tare = Tare.from_operator({letter: coefficient}, **options)
    assert (tare.alpha, t_count(tare)) == (abs(coefficient), 0)
    assert tare.ancilla_bitsize == ("labels" in options)
    assert_close(simulate_block(tare), coefficient / abs(coefficient) * PAULI[letter])


@corners
def test_a_control_keeps_the_sign_of_the_identity_term(options):
    tare = Tare.from_operator({"I": -0.75, "Z": 0.25}, **options)
    expected = np.diag([1, 1, -0.5 / tare.alpha, -1 / tare.alpha])
    assert_close(simulate_block(tare.controlled()), expected)


@corners
def test_terms_that_vanish_and_terms_by_index(options):
    terms = [("XX", 0), ("ZI", 0.5), ("IY", 0.25), ("IY", -0.25)]
    assert_encodes(Tare.from_operator(terms, **options), {"ZI": 0.5})
    tare = Tare.from_operator({"": 1, "Z0": 0.5, "X3": -0.25}, **options)
    assert_encodes(tare, {"IIII": 1, "ZIII": 0.5, "IIIX": -0.25})


@pytest.mark.parametrize("options", [{}, {"w": "weighted"}, {"labels": 5}], ids=name)
@pytest.mark.parametrize("m", [3, 5, 6, 9, 11])
def test_work_qubits_come_back_clean_for_every_ancilla_value(m, options):
    tare = Tare.from_operator(random_terms(5, m, seed=m), **options)
    rng, a = np.random.default_rng(m), tare.ancilla_bitsize
    # Only these two parts have work qubits, and no gate of theirs is controlled by the system.
    values = [f"{value:0{a}b}" for value in range(2**a)]
    assert len(flattened.selected_paulis(tare.restore, values)) == 2**a
    state = dict(enumerate(rng.normal(size=2**a)))
    after = flattened.evolve_state(tare.w.adjoint(), state)
    assert np.linalg.norm([*after.values()]) == pytest.approx(np.linalg.norm([*state.values()]))
    assert [costs.qubit_count(tare.tag), costs.qubit_count(tare.u_anti)] == [a + 5, 5]


@corners
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scale_changes_only_alpha_and_epsilon(scale, options):
    terms = random_terms(2, 5, seed=0)
    plain = Tare.from_operator(terms, **options)
    scaled = Tare.from_operator([(label, scale * c) for label, c in terms], **options)
    assert (scaled.alpha / scale, scaled.epsilon / scale) == pytest.approx(
        (plain.alpha, plain.epsilon), rel=1e-4, abs=0
    )
    assert (t_count(scaled), costs.depth(scaled)) == (t_count(plain), costs.depth(plain))
    assert_close(simulate_block(scaled), simulate_block(plain))


@corners
def test_coefficients_that_span_400_orders(options):
    tare = Tare.from_operator({"XX": 1e-200, "YY": -1e200, "ZI": 1}, **options)
    assert_close(tare.alpha / 1e200 * simulate_block(tare), -pauli_matrix("YY"))


@corners
@pytest.mark.parametrize("m", [2, 3, 5])
def test_epsilon_holds_when_every_rotation_errs(m, options):
    terms = random_terms(2, m, seed=m, kind="real" if "self_inverse" in options else "complex")
    tare = Tare.from_operator(terms, rotation_eps=1e-3, **options)
    rotations = [g for g, _ in flattened.flatten(tare).ops if isinstance(g, flattened.ROTATIONS)]
    assert tare.epsilon == pytest.approx(tare.alpha * 1e-3 * len(rotations), abs=1e-12)
    a = tare.ancilla_bitsize
    for signs in ([1], [-1], [1, -1], [1, 1, -1]):
        columns = [
            flattened.evolve_state(tare, {k << a: 1}, itertools.cycle(signs).__next__)
            for k in range(4)
        ]
        block = np.array([[column.get(row << a, 0) for column in columns] for row in range(4)])
        assert np.linalg.norm(tare.alpha * block - matrix(terms), 2) <= tare.epsilon + 1e-12


def test_epsilon_includes_treating_near_equal_weights_as_equal():
    terms = {"X": 1, "Z": 1 + 8e-13}
    tare = Tare.from_operator(terms, u_anti="tree")
    error = np.linalg.norm(tare.alpha * simulate_block(tare) - matrix(terms), 2)
    assert t_count(tare) == 0
    assert 1e-13 < error <= tare.epsilon < 1e-11


def test_a_molecule_that_fills_the_family():
    h = models.load("h2_tapered")
    assert len(h) == 2 * h.n_qubits + 1
    assert_encodes(Tare.from_operator(h), h)


def test_anticommuting_terms_need_no_ancilla_when_matched():
    h = PauliSum.from_terms({"XI": 3, "YI": -4, "ZI": 12})
    tare = Tare.from_operator(h, family="matched")
    assert (tare.ancilla_bitsize, tare.alpha, l1_norm(h)) == (0, 13, 19)
    assert_encodes(tare, h)


@pytest.mark.parametrize("phase", [1j, -1j, -1, np.exp(2.3j)])
def test_a_common_phase_does_not_hinder_matching(phase):
    h = models.star(3)
    terms = [(label, phase * c) for label, c in h.terms]
    tare = Tare.from_operator(terms, family="matched")
    assert tare.alpha == pytest.approx(Tare.from_operator(h, family="matched").alpha)
    assert len(set(tare.labels)) < len(h)
    assert_encodes(tare, terms)
    for (p, c), r, t, z in zip(terms, tare.family, tare.restore_strings, tare.restore_phases):
        assert_close(matrix({t: z}) @ matrix({r: 1}), matrix({p: c / abs(c)}))


def test_parts_of_unequal_width_are_refused():
    tare, wider = (Tare.from_operator(models.ising(2), labels=k) for k in ("binary", "one_hot"))
    with pytest.raises(ValueError, match="WDicke has 3 ancilla qubits, but Restore has"):
        Tare(tare.tag, tare.u_anti, tare.restore, wider.w, 1.0)


@pytest.mark.parametrize("w", CHOICES["w"])
def test_an_ancilla_count_is_never_exceeded(w):
    h = models.ising(10)
    widths = [Tare.from_operator(h, labels=a, w=w).ancilla_bitsize for a in range(5, 20)]
    assert all(width <= a for a, width in enumerate(widths, start=5))
    assert widths[-1] == 19
    assert Tare.from_operator(h, w=w).ancilla_bitsize <= 5 + 4


@pytest.mark.parametrize("model", [models.ising, models.star, models.random])
def test_the_shallow_options_never_hurt_their_own_part(model):
    def weight(tare):
        return sum(len(string.replace("I", "")) for string in tare.restore_strings)

    plain = Tare.from_operator(model(12), family="ternary_tree")
    better = Tare.from_operator(model(12), family="ternary_tree", assignment="optimized")
    joint = Tare.from_operator(model(12), family="ternary_tree", tags="joint")
    assert weight(better) <= weight(plain)
    assert costs.depth(joint.tag) <= costs.depth(plain.tag)


@pytest.mark.parametrize(
    ("odd", "plain"),
    [
        ({"labels": np.int64(3)}, {"labels": 3}),
        ({"labels": sympy.Integer(2), "w": "weighted"}, {"labels": 2, "w": "weighted"}),
        ({"labels": np.array([1, 5, 2], np.uint8)}, {"labels": [1, 5, 2]}),
        ({"labels": map(sympy.Integer, [1, 5, 2])}, {"labels": [1, 5, 2]}),
        (
            {"labels": range(3), "ancilla_bitsize": sympy.Integer(4)},
            {"labels": [0, 1, 2], "ancilla_bitsize": 4},
        ),
        ({"family": iter(["XI", "YI", "ZI"])}, {"family": ["XI", "YI", "ZI"]}),
        ({"family": np.array(["XI", "YI", "ZI"])}, {"family": ["XI", "YI", "ZI"]}),
        ({"self_inverse": np.True_}, {"self_inverse": True}),
        ({"rotation_eps": sympy.Rational(1, 8)}, {"rotation_eps": 0.125}),
    ],
)
def test_other_types_mean_the_same(odd, plain):
    assert Tare.from_operator(THREE, **odd) == Tare.from_operator(THREE, **plain)


@pytest.mark.parametrize(
    ("terms", "text"),
    [
        ([("XQ", 1)], "XQ"),
        ([("XX", 1), ("Z", 1)], "'Z'"),
        ([("XX", math.nan)], "nan"),
        ([("XX", 0)], "zero"),
        ([], "zero"),
        (dict.fromkeys("IXYZ", 1), "4 terms, and one TARE takes at most 2n+1 = 3 on 1 qubits. Use"),
        ({"X": 1.5e308, "Z": 1e308}, "alpha overflows, with coefficients up to 1.5e+308. Scale"),
    ],
)
def test_bad_operators(terms, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        Tare.from_operator(terms)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"family": ["XI", "YI", "YZ"]}, "strings 1 and 2, 'YI' and 'YZ', commute. Replace one"),
        ({"family": ["XI", "YI"]}, "2 strings for 3 terms. Give one for each"),
        ({"family": ["XI", "YI", "Z"]}, "Family string 2, 'Z', has 1 letters, but there are 2"),
        ({"family": ["XI", "yI", "ZI"]}, "Family string 1 is 'yI'. Write it with the letters"),
        ({"family": "parity"}, "family='parity' is not known. Use one of 'jordan_wigner'"),
        ({"family": None}, "family=None is not known"),
        ({"family": {"XI", "YI", "ZI"}}, "The order of family matters"),
        ({"labels": {0: 2, 1: 0, 2: 1}}, "labels matters, but got {0: 2, 1: 0, 2: 1}. Give a list"),
        ({"labels": [1, 2, 1]}, "Terms 0 and 2 both have the label 1. Give each"),
        ({"labels": [0, 1]}, "2 labels for 3 terms"),
        ({"labels": [0, -1, 2]}, "labels[1]=-1 is not allowed. Give an integer of at least 0"),
        ({"labels": [True, False, 2]}, "labels[0]=True is not allowed"),
        ({"labels": "unary"}, "labels='unary' is not known. Use one of 'binary', 'one_hot'"),
        ({"labels": True}, "labels=True is not known"),
        ({"labels": 2.0}, "labels=2.0 is not known"),
        ({"labels": 1}, "labels=1 ancillas cannot tell 3 terms apart. Give at least 2"),
        ({"labels": [0, 1, 4], "ancilla_bitsize": 2}, "=2 cannot hold the label 4. Give an"),
        ({"ancilla_bitsize": 3}, "is the width of your own labels, but labels='binary' sets"),
        ({"labels": [0, 1, 2], "w": "weighted"}, "derives the labels from the weights"),
        ({"labels": [0, 1, 2], "family": "matched"}, "gives several terms one label"),
        ({"tags": ["IZ", "XX"], "assignment": "optimized"}, "hold for one assignment"),
        ({"tags": ["IZ"]}, "1 tags for 2 ancillas"),
        ({"tags": ["IZ", "II"]}, "Tag 1, 'II', must anti-commute with the family string of term 1"),
        ({"tags": ["IZ", "X"]}, "Tag 1, 'X', has 1 letters"),
        ({"tags": "best"}, "tags='best' is not known. Use one of 'min_weight'"),
        ({"u_anti": "ladder"}, "u_anti='ladder' is not known. Use one of 'cascade', 'tree'"),
        ({"w": "dicke"}, "w='dicke' is not known. Use one of 'uniform', 'weighted'"),
        ({"assignment": "best"}, "assignment='best' is not known"),
        ({"self_inverse": "no"}, "self_inverse='no' is not allowed. Give True or False"),
        ({"rotation_eps": 0}, "rotation_eps=0 is not allowed. Give a number in (0, 1)"),
        ({"rotation_eps": math.nan}, "rotation_eps=nan is not allowed"),
    ],
)
def test_bad_options(options, text):
    with pytest.raises(ValueError, match=re.escape(text)):
        Tare.from_operator(THREE, **options)


def test_self_inverse_names_a_complex_term():
    with pytest.raises(ValueError, match=r"term ZZ has the complex coefficient 0\.5j"):
        Tare.from_operator({"XI": 1, "ZZ": 0.5j}, self_inverse=True)
