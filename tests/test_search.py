import csv
import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.resource_counting import get_cost_value
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import (
    Grouped,
    PauliSum,
    block_encode,
    candidates,
    costs,
    export,
    models,
    simulate_block,
    t_count,
)
from qualtran_tare.costs import depth, qubit_count
from qualtran_tare.reporting.stock_alias import stock_alias_lcu
from tests.reference import (
    SHARED,
    controlled_matrix,
    decomposed_counts,
    l1_norm,
    matrix,
    needs_shared,
    random_terms,
)

OBJECTIVES = ["cost", "t_count", "depth", "qubits"]


def error_of(encoding, terms):
    return np.linalg.norm(encoding.alpha * simulate_block(encoding) - matrix(terms), 2)


@settings(max_examples=40, derandomize=True, database=None, deadline=None)
@given(
    st.integers(0, 10**6),
    st.integers(1, 14),
    st.sampled_from(["real", "few", "complex"]),
    st.sampled_from(OBJECTIVES),
    st.floats(-8, 0.5),
)
def test_the_choice_is_right_within_its_error_and_qubits(seed, m, kind, minimize, log_epsilon):
    terms, epsilon = random_terms(3, m, seed, kind), 10**log_epsilon
    self_inverse = kind != "complex" and seed % 2 == 0
    encoding = block_encode(terms, epsilon, minimize, max_qubits=14, self_inverse=self_inverse)
    counts = decomposed_counts(encoding)
    assert error_of(encoding, terms) + encoding.alpha * counts["error"] <= encoding.epsilon + 1e-12
    assert encoding.epsilon <= epsilon
    assert t_count(encoding) == counts["t"]
    assert qubit_count(encoding) <= 14
    assert encoding.self_inverse >= self_inverse


@pytest.mark.parametrize(
    ("kind", "self_inverse"),
    [("real", False), ("few", False), ("complex", False), ("real", True), ("few", True)],
)
def test_every_candidate_costs_what_its_plan_says(kind, self_inverse):
    terms = random_terms(5, 45, seed=4, kind=kind)
    listed = candidates(terms, self_inverse=self_inverse)
    assert [c.cost for c in listed] == pytest.approx(sorted(c.cost for c in listed))
    assert len(listed) > 5
    for candidate in listed:
        built = candidate.build()
        assert (built.alpha, built.construction) == (candidate.alpha, candidate.construction)
        assert (t_count(built), qubit_count(built)) == (candidate.t_count, candidate.qubits)
        assert built.epsilon <= 1e-3
    assert block_encode(terms, self_inverse=self_inverse) == listed[0].build()


@pytest.mark.parametrize("h", [models.ising(12), models.load("h4")], ids=["ising", "h4"])
def test_each_objective_wins_its_own_measure(h):
    measures = {
        "cost": lambda b: t_count(b) * b.alpha,
        "t_count": t_count,
        "depth": depth,
        "qubits": qubit_count,
    }
    encodings = {name: block_encode(h, minimize=name) for name in measures}
    for name, measure in measures.items():
        assert measure(encodings[name]) == min(map(measure, encodings.values()))
    assert depth(encodings["depth"]) < depth(encodings["cost"]) / 2


@pytest.mark.parametrize("epsilon", [0.1, 1e-2, 1e-3, 1e-6])
@pytest.mark.parametrize("m", [4, 5, 8, 9, 15, 16, 64, 300])
def test_without_structure_it_is_never_worse_than_qualtrans_alias_sampling(m, epsilon):
    commuting = [
        f"{k + 1:0{m.bit_length()}b}".replace("0", "I").replace("1", "Z") for k in range(m)
    ]
    for seed in range(3):
        terms = list(zip(commuting, np.random.default_rng(seed).uniform(0.1, 1, m)))
        ours = block_encode(terms, epsilon, max_qubits=math.inf)
        stock = stock_alias_lcu(terms, epsilon)
        assert t_count(ours) * ours.alpha <= 1.03 * t_count(stock) * stock.alpha


@pytest.mark.parametrize("name", ["h2_tapered", "h2"])
def test_a_toy_operator_stays_small_enough_to_simulate(name):
    h = models.load(name)
    encoding = block_encode(h)
    assert qubit_count(encoding) < 16
    assert error_of(encoding, h) <= encoding.epsilon
    wide = block_encode(h, max_qubits=math.inf)
    assert wide == block_encode(h, max_qubits=1000)
    assert t_count(wide) < t_count(encoding)


@pytest.mark.parametrize("minimize", ["cost", "t_count", "depth", "qubits"])
@pytest.mark.parametrize(
    "h", [{"X": 1, "Z": 1}, {"XI": 0.5, "ZZ": -0.8, "YY": 0.1j}, models.ising(8), models.ising(9)]
)
def test_the_construction_names_max_qubits_just_where_being_narrow_has_a_price(h, minimize):
    measures = {"cost": lambda b: t_count(b) * b.alpha, "depth": depth, "qubits": qubit_count}
    measure = measures.get(minimize, t_count)
    narrow, wide = (block_encode(h, minimize=minimize, max_qubits=k) for k in (None, math.inf))
    assert ("max_qubits" in narrow.construction) == (measure(wide) < measure(narrow))
    assert "max_qubits" not in wide.construction
    assert candidates(h, minimize=minimize)[0].construction == narrow.construction


@pytest.mark.parametrize(
    "terms", [{"X": 1, "Z": 1j}, {"XI": 0.5, "ZZ": -0.8, "IY": 0.3, "YY": 0.11}]
)
def test_the_candidates_of_a_toy_are_distinct_and_priced_exactly(terms):
    listed = candidates(terms)
    assert len(set(map(str, listed))) == len(listed)
    assert [t_count(c.build()) for c in listed] == [c.t_count for c in listed]


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**6), st.integers(3, 9), st.booleans())
def test_prices_hold_when_most_terms_are_dropped(seed, m, self_inverse):
    terms = random_terms(2, m, seed, "real" if self_inverse else "complex")
    terms = [
        (label, c * (1e-6 if k >= 2 ** (1 + seed % 2) else 1)) for k, (label, c) in enumerate(terms)
    ]
    for candidate in candidates(terms, self_inverse=self_inverse):
        built = candidate.build()
        assert (t_count(built), qubit_count(built)) == (candidate.t_count, candidate.qubits)
        assert error_of(built, terms) <= built.epsilon <= 1e-3


@pytest.mark.parametrize("phase", [1j, -1j, np.exp(0.3j), np.exp(-2.5j)])
def test_a_common_phase_is_free(phase):
    for h in (models.load("hubbard_4x4"), models.load("h2")):
        plain, turned = block_encode(h), block_encode(terms := [(p, c * phase) for p, c in h.terms])
        assert t_count(turned) == t_count(plain) and turned.alpha == pytest.approx(plain.alpha)
        assert not turned.self_inverse
    assert error_of(turned, terms) <= turned.epsilon
    block = simulate_block(turned)
    assert np.allclose(simulate_block(turned.controlled()), controlled_matrix(block))
    assert np.allclose(simulate_block(turned.adjoint()), block.conj().T)


def test_a_phase_that_most_terms_share_is_free():
    h = models.load("h2_tapered").without_identity()
    terms = [("II", 0.9), *((p, c * np.exp(0.3j)) for p, c in h.terms)]
    encoding = block_encode(terms)
    turned_back = Grouped.from_operator([("II", 0.9 * np.exp(-0.3j)), *h.terms])
    assert t_count(encoding) == t_count(turned_back)
    assert error_of(encoding, terms) <= encoding.epsilon


@pytest.mark.parametrize("phase", [1, 1j])
@pytest.mark.parametrize("noise", [1e-17, 1e-14, 1e-9])
def test_noise_in_the_phases_costs_nothing(noise, phase):
    h, rng = models.load("lih"), np.random.default_rng(0)
    terms = [(p, phase * (c + 1j * noise * rng.normal())) for p, c in h.terms]
    assert t_count(block_encode(terms)) == t_count(block_encode(h))


def test_dropped_imaginary_parts_are_in_the_error():
    terms = {"XI": 0.5 + 1e-5j, "ZI": -0.5, "IZ": 0.5 - 1e-5j, "IX": 0.5}
    encoding = block_encode(terms)
    assert encoding.self_inverse
    assert error_of(encoding, terms) == pytest.approx(2e-5)
    assert encoding.epsilon == pytest.approx(2e-5)


def test_rounding_noise_does_not_make_an_operator_non_hermitian():
    terms = {"XI": 0.5, "ZZ": 1e-6 + 1e-17j, "IY": -0.3, "YY": 1e-17j}
    encoding = block_encode(terms, 1e-9, self_inverse=True)
    assert encoding.self_inverse and error_of(encoding, terms) <= encoding.epsilon
    assert stock_alias_lcu(terms).epsilon <= 1e-3
    noisy = {"X": 1 + 9e-14j, "Z": 9e-14j}
    with pytest.raises(ValueError, match="imaginary parts add up to"):
        block_encode(noisy, 2e-13, self_inverse=True)


def test_every_candidate_keeps_the_error_when_angles_are_nearly_exact():
    terms = {"XI": 1, "ZI": 1 + 9e-13, "IX": 0.37, "IZ": 0.59, "YY": 0.11}
    for candidate in candidates(terms, 1e-9):
        assert candidate.build().epsilon <= 1e-9


def test_a_qubit_limit_never_finds_a_shallower_circuit():
    h = models.star(30)
    depths = [depth(block_encode(h, minimize="depth", max_qubits=cap)) for cap in (None, 60, 35)]
    assert depths == sorted(depths)


def test_the_error_gives_the_fewest_qubits_that_fit():
    h = models.load("h4")
    fewest = qubit_count(block_encode(h, minimize="qubits"))
    assert qubit_count(block_encode(h, max_qubits=fewest)) == fewest
    with pytest.raises(ValueError, match=f"max_qubits={fewest - 1}.* does is {fewest}\\."):
        block_encode(h, max_qubits=fewest - 1)


@pytest.mark.parametrize(
    ("terms", "alpha", "block"),
    [
        ({"Y": -2}, 2, [[0, 1j], [-1j, 0]]),
        ({"I": -3}, 3, [[-1, 0], [0, -1]]),
        ({"Z": 0.5j}, 0.5, [[1j, 0], [0, -1j]]),
    ],
)
@pytest.mark.parametrize("minimize", OBJECTIVES)
def test_a_single_term_needs_no_ancilla(terms, alpha, block, minimize):
    encoding = block_encode(terms, minimize=minimize)
    assert (encoding.alpha, encoding.ancilla_bitsize, t_count(encoding)) == (alpha, 0, 0)
    assert np.allclose(simulate_block(encoding), block)


def test_signs_order_and_control_are_kept():
    encoding = block_encode({"XX": 0.5, "YY": 0.3, "ZZ": -0.2})
    eigenvalues = np.linalg.eigvalsh(encoding.alpha * simulate_block(encoding))
    assert eigenvalues == pytest.approx([-0.6, -0.4, 0, 1], abs=1e-9)
    encoding = block_encode({"ZI": 1, "IX": 0.5})
    expected = [[1, 0.5, 0, 0], [0.5, 1, 0, 0], [0, 0, -1, 0.5], [0, 0, 0.5, -1]]
    assert np.allclose(encoding.alpha * simulate_block(encoding), expected)
    encoding = block_encode({"I": -0.75, "Z": 0.25})
    expected = controlled_matrix(np.diag([-0.5, -1]) / encoding.alpha)
    assert np.allclose(simulate_block(encoding.controlled()), expected)


@pytest.mark.parametrize("scale", [1e-200, 3e-7, 1e200])
@pytest.mark.parametrize("name", ["h2_tapered", "h4"])
def test_rescaling_the_operator_and_epsilon_gives_the_same_circuit(name, scale):
    h = models.load(name)
    plain, scaled = (
        block_encode(h),
        block_encode([(p, c * scale) for p, c in h.terms], 1e-3 * scale),
    )
    assert (scaled.construction, t_count(scaled)) == (plain.construction, t_count(plain))
    assert scaled.alpha / scale == pytest.approx(plain.alpha)
    assert scaled.epsilon / scale == pytest.approx(plain.epsilon)


def test_coefficients_400_orders_of_magnitude_apart():
    terms = {"XI": 1e200, "ZI": 1e-200, "YI": -1e-200, "IZ": 3e199}
    for candidate in candidates(terms, 1e197):
        block = simulate_block(candidate.build()) * (candidate.alpha / 1e200)
        assert np.allclose(block, matrix({"XI": 1, "IZ": 0.3}))


def test_every_process_builds_the_same_bloq():
    script = "import qualtran_tare as q; print(repr(q.block_encode(q.models.load('h4'))))"
    env = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert other.stdout.strip() == repr(block_encode(models.load("h4")))


def test_a_chain_of_a_thousand_qubits():
    h = models.ising(1000)
    encoding = block_encode(h)
    assert encoding.system_bitsize == 1000
    assert 4 * len(h) < t_count(encoding) < 6 * len(h)


@needs_shared
@pytest.mark.parametrize("self_inverse", [False, True])
def test_costs_meet_their_targets_in_any_order(self_inverse):
    lines = (SHARED / "hamiltonians/targets_by_width.csv").read_text().splitlines()
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        h = PauliSum.read(SHARED / f"hamiltonians/{row['name']}.txt").without_identity()
        cap = math.inf if row["max_qubits"] == "inf" else int(row["max_qubits"])
        encoding = block_encode(shuffled(h), max_qubits=cap, self_inverse=self_inverse)
        assert t_count(encoding) * encoding.alpha / l1_norm(h) <= int(row["target"]), row
        assert qubit_count(encoding) <= cap and encoding.epsilon <= 1e-3


def shuffled(h, seed=0):
    return PauliSum([h.terms[k] for k in np.random.default_rng(seed).permutation(len(h))])


@pytest.mark.parametrize(
    ("terms", "cap", "target"),
    [
        ([(p, c * np.exp(1j * k)) for k, (p, c) in enumerate(models.ising(100).terms)], 148, 2500),
        (random_terms(16, 4000, seed=0), math.inf, 4100),
    ],
    ids=["complex chain", "random strings"],
)
def test_other_operators_do_as_well(terms, cap, target):
    encoding = block_encode(terms, max_qubits=cap)
    assert t_count(encoding) * encoding.alpha / sum(abs(c) for _, c in terms) <= target


@pytest.mark.parametrize("name", ["hubbard_4x4", "h4", "h2", "h2_tapered"])
@pytest.mark.parametrize("minimize", ["cost", "qubits"])
def test_the_order_of_the_terms_changes_nothing(name, minimize):
    h = models.load(name)
    first, second = (block_encode(each, minimize=minimize) for each in (h, shuffled(h)))
    assert export.to_qasm(first) == export.to_qasm(second)


def test_the_hubbard_lattice_finds_its_cliques_in_any_order():
    h = models.hubbard_lattice((8, 8), t=1, u=4, periodic=True).without_identity()
    encoding = block_encode(shuffled(h))
    assert t_count(encoding) * encoding.alpha <= 462_000


@pytest.mark.parametrize(("m", "kind"), [(25, "real"), (120, "few"), (200, "real")])
def test_more_qubits_or_more_error_never_cost_noticeably_more(m, kind):
    terms = random_terms(5, m, seed=m, kind=kind)
    by_width = [block_encode(terms, max_qubits=cap) for cap in (20, 30, 36, 44, 60, 90, math.inf)]
    by_error = [block_encode(terms, epsilon) for epsilon in np.geomspace(1e-5, 0.5, 10)]
    for encodings in (by_width, by_error):
        found = np.array([t_count(encoding) * encoding.alpha for encoding in encodings])
        assert (found <= 1.01 * np.minimum.accumulate(found)).all()


@pytest.mark.parametrize("cap", [44, None])
def test_a_molecule_counts_as_it_decomposes(cap):
    encoding = block_encode(models.load("lih"), max_qubits=cap)
    assert t_count(encoding) == decomposed_counts(encoding)["t"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"minimize": "gates"}, "minimize='gates' is not known"),
        ({"epsilon": -1}, "epsilon=-1 is not allowed"),
        ({"epsilon": float("nan")}, "epsilon=nan is not allowed"),
        ({"epsilon": "0.1"}, "epsilon='0.1' is not allowed"),
        ({"max_qubits": 2.5}, "max_qubits=2.5 is not allowed"),
        ({"self_inverse": True}, "term ZZ has the complex"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        block_encode({"XI": 1, "ZZ": 0.5j}, **options)


def test_the_search_minimises_the_price_that_it_is_given():
    h, dear = models.star(12), RotationLogarithmicModel(slope=30, overhead=0)
    cheap = RotationLogarithmicModel(slope=0.1, overhead=0)
    chosen = {model: block_encode(h, rotation_model=model) for model in (dear, cheap)}
    assert chosen[dear] != chosen[cheap]
    for model, best in chosen.items():
        assert best == min(chosen.values(), key=lambda bloq: t_count(bloq, model) * bloq.alpha)
        assert candidates(h, rotation_model=model)[0].t_count == t_count(best, model)


def test_a_candidate_pickles_with_its_counts():
    for candidate in candidates(models.load("h2"), max_qubits=math.inf):
        copy = pickle.loads(pickle.dumps(candidate))
        assert str(copy) == str(candidate) and copy.build() == candidate.build()
        assert copy.ands == get_cost_value(copy.build(), costs.AndCount())
        assert copy.rotations == get_cost_value(copy.build(), costs.RotationCount())


@pytest.mark.parametrize("minimize", ["cost", "depth"])
def test_idle_qubits_change_no_count(minimize):
    """A whole family of anti-commuting strings on this many qubits would take minutes."""
    terms = {"X0": 1, "Z1 Z2": 0.5, "Y3": 0.3}
    narrow, wide = (PauliSum.from_terms(terms, n_qubits=n) for n in (20, 20_000))
    first, second = (block_encode(h, minimize=minimize) for h in (narrow, wide))
    assert (t_count(first), first.alpha) == (t_count(second), second.alpha)


@pytest.mark.parametrize("name", ["lih", "h4", "hubbard_4x4", "heisenberg_20"])
@pytest.mark.parametrize("room", [32, math.inf])
def test_a_bound_never_rules_out_the_best_group(name, room):
    """`candidates` works out every partition, and `block_encode` skips those that cannot win."""
    h = models.load(name).without_identity()
    chosen = block_encode(h, max_qubits=h.n_qubits + room)
    listed = candidates(h, max_qubits=h.n_qubits + room)
    assert t_count(chosen) * chosen.alpha <= listed[0].cost * (1 + 1e-9)


def test_a_few_heavy_terms_form_a_clique_while_the_light_ones_stay_single():
    """Cliques of the light terms would take rotations, and lower alpha by next to nothing."""
    heavy = {"XIIIII": 500, "YIIIII": 530, "ZXIIII": 560, "ZYIIII": 590}
    rng = np.random.default_rng(0)
    light = {"".join(rng.choice(list("IXYZ"), 6)): rng.choice([0.3, 0.5]) for _ in range(120)}
    chosen = block_encode(light | heavy, max_qubits=32)
    assert chosen.alpha < 0.6 * sum(heavy.values())
    for groups in ("equal", "cliques"):
        named = Grouped.from_operator(light | heavy, groups=groups)
        assert t_count(chosen) * chosen.alpha < 0.8 * t_count(named) * named.alpha
