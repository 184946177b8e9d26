import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.resource_counting import get_cost_value

from qualtran_tare import Grouped, Tare, simulate_block, t_count
from qualtran_tare.costs import CliffordCount, qubit_count
from tests.reference import controlled_matrix, decomposed_counts, matrix, random_terms

GROUPS = ["terms", "equal", "cliques", "equal_cliques", "tare"]
PREPARES = ["rotations", "alias", "one_hot"]


def check(encoding, terms, epsilon):
    """The simulated rotations are exact, so only the coefficients' share of the error is left."""
    error = np.linalg.norm(encoding.alpha * simulate_block(encoding) - matrix(terms), 2)
    counts = decomposed_counts(encoding)
    assert error + encoding.alpha * counts["error"] <= encoding.epsilon + 1e-12
    assert encoding.epsilon <= epsilon
    assert t_count(encoding) == counts["t"]


@pytest.mark.parametrize("kind", ["real", "few", "complex"])
@pytest.mark.parametrize("prepare", PREPARES)
@pytest.mark.parametrize("groups", GROUPS)
def test_every_corner_encodes_its_operator(groups, prepare, kind):
    epsilon = 0.3 if prepare == "alias" else 1e-6
    for n, m in [(1, 1), (1, 4), (2, 3), (2, 6), (2, 9)]:
        terms = random_terms(n, m, seed=m, kind=kind)
        check(Grouped.from_operator(terms, epsilon, groups=groups, prepare=prepare), terms, epsilon)


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from(["real", "few", "complex"]))
def test_any_mixture_of_groups_encodes_its_operator(seed, m, kind):
    rng = np.random.default_rng(seed)
    terms, epsilon = random_terms(3, m, seed, kind), 10 ** rng.uniform(-6, 0)
    cuts = np.cumsum(rng.integers(1, 6, size=m))
    groups = [part.tolist() for part in np.split(rng.permutation(m), cuts[cuts < m])]
    check(Grouped.from_operator(terms, epsilon, groups=groups), terms, epsilon)


def test_a_mixture_names_its_parts():
    terms = {"XI": 0.5, "ZI": -0.4, "ZZ": 0.3, "YY": 0.2j, "IX": 0.1, "XX": -0.1}
    encoding = Grouped.from_operator(terms, groups=[[0, 1], [2, 3], [4, 5]])
    assert encoding.construction == (
        "1 TARE group and 1 clique and 2 single terms in 3 equal-weight groups, "
        "PREPARE by rotations"
    )
    assert encoding.alpha == pytest.approx(np.hypot(0.5, 0.4) + 2**0.5 * np.hypot(0.3, 0.2) + 0.2)


def test_the_corners_are_tare_and_lcu():
    terms = random_terms(3, 7, seed=1, kind="complex")
    whole = Grouped.from_operator(terms, groups="tare", group_size=7)
    tare = Tare.from_operator(terms, u_anti="tree", rotation_eps=whole.select.rotation_eps)
    assert (whole.alpha, t_count(whole)) == (pytest.approx(tare.alpha), t_count(tare))
    real = random_terms(3, 11, seed=1)
    lcu = Grouped.from_operator(real, groups="terms")
    assert lcu.alpha == pytest.approx(sum(abs(c) for _, c in real))
    assert (decomposed_counts(lcu)["rotations"], decomposed_counts(lcu)["ands"]) == (20, 9)


@pytest.mark.parametrize("prepare", PREPARES)
@pytest.mark.parametrize("groups", GROUPS)
def test_control_inverse_and_work_qubits_hold_for_every_ancilla_state(groups, prepare):
    terms = random_terms(2, 5, seed=3, kind="few")
    encoding = Grouped.from_operator(
        terms, 1.0 if prepare == "alias" else 1e-3, groups=groups, prepare=prepare
    )
    unitary = simulate_block(encoding, zeroed=())
    assert np.allclose(simulate_block(encoding.controlled(), ()), controlled_matrix(unitary))
    assert np.allclose(simulate_block(encoding.adjoint(), ()), unitary.conj().T)


@pytest.mark.parametrize("groups", GROUPS)
@pytest.mark.parametrize(("prepare", "epsilon"), [("rotations", 1e-6), ("alias", 0.8)])
@pytest.mark.parametrize("m", [1, 2, 5])
def test_self_inverse_squares_to_the_identity(groups, prepare, epsilon, m):
    terms = random_terms(2, m, seed=m)
    encoding = Grouped.from_operator(
        terms, epsilon, groups=groups, prepare=prepare, self_inverse=True
    )
    check(encoding, terms, epsilon)
    unitary = simulate_block(encoding, zeroed=())
    assert encoding.ancilla_bitsize > 0
    assert np.allclose(unitary @ unitary, np.eye(len(unitary)))


def test_light_terms_are_dropped_only_within_the_budget_and_listed():
    terms = {"XI": 1.0, "IZ": 0.4, "YY": 1e-5}
    coarse, fine = Grouped.from_operator(terms, 1e-3), Grouped.from_operator(terms, 1e-6)
    assert (coarse.dropped_terms, fine.dropped_terms) == ((("YY", 1e-5),), ())
    check(coarse, terms, 1e-3)
    assert Grouped.from_operator(terms, 1e-3, groups="terms").dropped_terms == ()


def test_alias_sampling_keeps_tiny_terms_beside_equal_heavy_ones():
    terms = {"XI": 1.0, "IZ": 1.0, "YY": 1e-30, "ZZ": 2e-30, "XX": 3e-30, "ZY": 4e-30}
    check(Grouped.from_operator(terms, 0.05, groups="terms", prepare="alias"), terms, 0.05)


def test_nearly_equal_weights_share_a_group():
    terms = {"XI": 1.0, "IZ": -1.00001, "YY": 0.99999, "ZZ": 1.00002}
    encoding = Grouped.from_operator(terms, 1e-3)
    assert t_count(encoding) == 8
    assert 1e-5 < encoding.epsilon < 1e-4
    check(encoding, terms, 1e-3)


def test_an_angle_close_to_a_t_gate_stays_within_a_tight_budget():
    terms = {"X": 1.0, "Z": 1.0 + 1e-12, "Y": 0.3}
    for groups in GROUPS:
        check(Grouped.from_operator(terms, 5e-13, groups=groups), terms, 5e-13)


@pytest.mark.parametrize(("groups", "size"), [("equal", 1), ("equal", 4), ("cliques", 3)])
def test_the_formula_equals_the_circuit_for_generic_weights(groups, size):
    count, n = 5, 7
    weights = np.random.default_rng(0).uniform(0.2, 1, (count, 1 if groups == "equal" else size))
    letters = ["XII", "YII", "ZII", "IZZ"][:size]
    rests = ["".join(rest) for rest in itertools.product("IZ", repeat=n - 3)]
    terms = [
        (letter + rests[g], weights[g, k % weights.shape[1]])
        for g in range(count)
        for k, letter in enumerate(letters)
    ]
    lists = [list(range(g * size, (g + 1) * size)) for g in range(count)]
    real = Grouped.from_operator(terms, 1e-8, groups=lists if groups == "cliques" else "equal")
    m, s, n_symbol, eps = sympy.symbols("m s n eps")
    values = {m: count * size, s: size, n_symbol: n, eps: real.select.rotation_eps}
    symbolic = Grouped.from_sizes(m, n_symbol, s, groups=groups, rotation_eps=eps)
    sized = Grouped.from_sizes(count * size, n, size, groups=groups, rotation_eps=values[eps])
    assert t_count(symbolic).subs(values) == t_count(sized) == t_count(real)
    assert t_count(sized.controlled()) == t_count(real.controlled())
    assert qubit_count(symbolic).subs(values) == qubit_count(sized) >= qubit_count(real)
    assert get_cost_value(sized, CliffordCount()) >= get_cost_value(real, CliffordCount())


def test_the_formulas_for_alias_sampling_and_tare_groups_bound_their_circuits():
    terms = random_terms(4, 6, seed=2)
    real = Grouped.from_operator(terms, groups="terms", prepare="alias")
    sized = Grouped.from_sizes(
        6, 4, prepare="alias", keep_bits=real.outer.keep_bits, alpha=real.alpha
    )
    assert t_count(sized) == t_count(real)
    assert qubit_count(sized) == qubit_count(real)
    assert sized.epsilon >= real.epsilon
    real = Grouped.from_operator(random_terms(4, 20, 2), 1e-8, groups="tare", group_size=5)
    sized = Grouped.from_sizes(20, 4, 5, groups="tare", rotation_eps=real.select.rotation_eps)
    assert t_count(sized) >= t_count(real)
    assert qubit_count(sized) >= qubit_count(real)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "pairs"}, "groups='pairs' is not known"),
        ({"groups": [[0, 1], [1, 2]]}, "each of 0 to 3 once"),
        ({"groups": [0, 1, 2, 3]}, "lists of indices"),
        ({"groups": [[0, 1, 2, 3]]}, "at most 2n\\+1 = 3"),
        ({"groups": "terms", "group_size": 2}, "Leave out group_size=2"),
        ({"group_size": 0}, "group_size=0"),
        ({"prepare": "qrom"}, "prepare='qrom' is not known"),
        ({"prepare": "one_hot", "self_inverse": True}, "not its own inverse"),
        ({"self_inverse": True}, "term Y has the complex"),
        ({"epsilon": 0}, "epsilon=0 is not allowed"),
        ({"epsilon": 1e-20}, "Give at least"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Grouped.from_operator({"I": 0.1, "X": 0.2, "Y": 0.3j, "Z": 0.4}, **options)
