"""One definition gives the formula and, through `subs`, the circuit."""

import math
import pickle

import numpy as np
import pytest
import sympy

from qualtran_tare import (
    PauliSum,
    SymbolicSum,
    Tare,
    block_encode,
    candidates,
    costs,
    export,
    models,
    phase_estimation,
    t_count,
    time_evolution,
    verify,
)
from tests.reference import matrix

L, M = sympy.symbols("L M", positive=True, integer=True)
J, D, G, T, EPS = sympy.symbols("J D g t epsilon", positive=True)
VALUES = {J: 1.0, D: 0.7, G: 1.3, T: 10, EPS: 1e-3}
PAIR = SymbolicSum.from_terms({"XX": J, "ZZ": D})


def at(formula, values):
    return float(sympy.S(formula).subs(values))


def test_terms_take_every_spelling_and_subs_goes_step_by_step():
    h = SymbolicSum.from_terms([("X0 X1", J), (D, "Z2"), ("X1 X0", 2), ("", 0.5)], n_qubits=4)
    assert (h.n_qubits, h.n_terms, h.free_symbols) == (4, 3, {J, D})
    assert h.subs({J: 2 * G}).free_symbols == {G, D}
    assert h.subs({J: 1}).subs({"D": -1}) == PauliSum([("XXII", 3), ("IIZI", -1), ("IIII", 0.5)])
    assert pickle.loads(pickle.dumps(h)) == h


def test_arithmetic_commutes_with_subs():
    x, z = PauliSum([("XX", 1), ("IY", 2)]), PauliSum([("ZZ", 1j)])

    def build(j, d, pair):
        return (j * x - z / d + np.float64(3) * pair - j) / 2 + (1 - pair * d) + (d + x) - (x - j)

    found = build(J, D, PAIR).subs(VALUES)
    wanted = build(1.0, 0.7, PauliSum([("XX", 1), ("ZZ", 0.7)]))
    np.testing.assert_allclose(matrix(found), matrix(wanted), atol=1e-14)
    assert J * x + J * x == 2 * J * x and (PAIR - PAIR + z).n_terms == 1


def test_a_shift_survives_a_symbol():
    shifted = PauliSum.from_terms({"XX": 1, "YY": 1, "ZI": 3, "IZ": 3}).shifted(2)
    assert (J * shifted).subs({J: 2}).shifted_for == 2


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [L, (L, M), (L, 2), (1, L), (L, 3, M)])
@pytest.mark.parametrize(
    "model",
    [
        lambda shape, ring, j, d: models.ising_lattice(shape, j, d, ring, j2=j * d),
        lambda shape, ring, j, d: models.heisenberg_lattice(shape, j, ring, 0.25, d, h=j),
        lambda shape, ring, j, d: models.hubbard_lattice(shape, j, d, ring),
    ],
    ids=["ising", "heisenberg", "hubbard"],
)
def test_a_lattice_in_symbols_has_the_terms_of_the_one_in_numbers(model, shape, periodic):
    values = {L: 5, M: 3, J: 0.5, D: -0.75}
    sides = np.array(sympy.Array([shape]).subs(values).tolist(), dtype=int)[0].tolist()
    h, wanted = model(shape, periodic, J, D), model(sides, periodic, 0.5, -0.75)
    assert h.subs(values) == model(sides, periodic, J, D).subs(values) == wanted
    assert (at(h.n_terms, values), at(h.n_qubits, values)) == (len(wanted), wanted.n_qubits)
    one_norm = sum(abs(c) for _, c in wanted.terms)
    alpha = block_encode(model(shape, periodic, J, -D)).alpha
    assert at(alpha, values | {D: 0.75}) == pytest.approx(one_norm)


@pytest.mark.parametrize(
    ("h", "side", "most"),
    [
        (models.heisenberg_lattice(L, J, delta=D), 16, 1.75),
        (models.heisenberg_lattice(L, J, delta=D, h=G), 37, 1.75),
        (models.ising_lattice((L, L), J, G), 4, 1.25),
        (models.ising_lattice((L, L), J, G), 11, 1.25),
        (models.hubbard_lattice((L, L), J, 4 * G), 4, 2.5),
    ],
)
def test_an_evolutions_formula_is_a_close_bound(h, side, most):
    values = VALUES | {L: side}
    formula = time_evolution(h, T, EPS)
    circuit = time_evolution(h.subs(values), 10, 1e-3, method="walks")
    assert 1 <= at(t_count(formula), values) / t_count(circuit) <= most
    assert at(formula.epsilon, values) <= 1e-3
    assert (at(formula.mu, values), at(formula.offset, values)) == pytest.approx(
        (circuit.mu, circuit.offset)
    )
    count = sympy.lambdify(list(values), t_count(formula), "numpy")
    assert count(*values.values()) == at(t_count(formula), values)


def test_a_formula_in_symbols_without_assumptions_pickles():
    side, hopping, time = sympy.symbols("L J t")
    formula = time_evolution(models.hubbard_lattice((side, side), hopping), time)
    assert pickle.loads(pickle.dumps(formula)) == formula


def test_a_number_is_taken_out_only_where_it_is_kept():
    fields = {"ZI": G, "IZ": G}
    assert time_evolution({"XX": J, "YY": J} | fields, T).mu == G
    assert not time_evolution({"XX": J, "YY": D} | fields, T).mu
    assert not time_evolution(models.ising_lattice(L) + G * models.heisenberg_lattice(L, h=1), T).mu
    bare = time_evolution(fields, T)
    assert (bare.walks, bare.gates.n_rotations, bare.controlled().gates.n_rotations) == (0, 2, 4)
    assert t_count(time_evolution(PAIR, 0)) == 0


@pytest.mark.parametrize("method", ["walks", "product"])
def test_a_numeric_operator_takes_symbols_for_the_time_and_the_error(method):
    h = models.heisenberg_lattice(10, h=0.3) + 2
    formula = time_evolution(h, T, EPS, method=method)
    assert formula.method == method and pickle.loads(pickle.dumps(formula)) == formula
    for values in ({T: 3, EPS: 1e-3}, {T: 40, EPS: 1e-6}):
        circuit = time_evolution(h, *values.values(), method=method)
        assert 1 <= at(t_count(formula), values) / t_count(circuit) < 2.5
        assert at(t_count(formula.controlled()), values) >= t_count(circuit.controlled())
        assert at(formula.epsilon, values) <= values[EPS]


def test_a_product_formula_of_commuting_terms_has_one_step_at_any_time():
    formula = time_evolution({"ZZ": 1.0, "XX": 0.3}, T, 1e-3, method="product")
    assert formula.walks == 1 and t_count(formula) < 100


@pytest.mark.parametrize("confidence", [None, 0.9])
@pytest.mark.parametrize("method", ["walks", "product"])
def test_phase_estimation_takes_a_symbol_for_the_error(method, confidence):
    h, values = models.ising_lattice(10, h=0.6) + 2, {EPS: 0.02}
    formula = phase_estimation(h, EPS, confidence=confidence, method=method)
    circuit = phase_estimation(h, 0.02, confidence=confidence, method=method)
    assert (formula.method, formula.offset) == (method, 2)
    assert 1 <= at(t_count(formula), values) / t_count(circuit) < 3
    assert at(formula.energy_error, values) <= 0.02


def test_phase_estimation_of_a_lattice_adds_its_constant_back():
    h, values = models.hubbard_lattice(L, J, G), VALUES | {L: 6}
    plain, low = (phase_estimation(h, EPS, energy_at_most=top) for top in (None, -2 * L))
    assert plain.offset == L * G / 4
    circuit = phase_estimation(h.subs(values), 1e-3, method="walks")
    assert t_count(circuit) <= at(t_count(plain), values)
    assert at(low.walks, values) < at(plain.walks, values)
    assert max(at(each.energy_error, values) for each in (plain, low)) <= 1e-3


@pytest.mark.parametrize("m", [1, 2, 3, 6])
@pytest.mark.parametrize(
    "options", [{}, {"labels": "one_hot", "u_anti": "tree"}, {"labels": 5, "self_inverse": True}]
)
def test_a_tare_in_symbols_costs_what_generic_numbers_do(m, options):
    symbols = sympy.symbols(f"c:{m}")
    h = SymbolicSum.from_terms(zip(["XXI", "YZI", "ZIY", "IIX", "ZZZ", "III"], symbols))
    values = dict(zip(symbols, np.random.default_rng(m).normal(size=m)))
    formula, circuit = (Tare.from_operator(each, **options) for each in (h, h.subs(values)))
    assert at(formula.alpha, values) == pytest.approx(circuit.alpha)
    assert t_count(formula) == t_count(circuit)
    assert costs.qubit_count(formula) == costs.qubit_count(circuit)
    if not options:
        assert formula.alpha == sympy.sqrt(m) * sympy.sqrt(sum(c**2 for c in symbols))


def test_a_tare_of_a_chain_of_any_length():
    h, values = models.ising_lattice(L, J, G), VALUES | {L: 7}
    formula, circuit = Tare.from_operator(h), Tare.from_operator(h.subs(values))
    assert at(formula.alpha, values) == pytest.approx(circuit.alpha)
    assert at(t_count(formula), values) >= t_count(circuit)


@pytest.mark.parametrize(
    "call",
    [
        lambda: verify(block_encode(PAIR.subs(VALUES)), PAIR),
        lambda: verify(block_encode(PAIR), PAIR.subs(VALUES)),
        lambda: export.to_qasm(Tare.from_operator(PAIR)),
        lambda: export.to_cirq(time_evolution(PAIR, 1)),
        lambda: candidates({"XX": J}),
        lambda: PauliSum.from_operator(PAIR),
        lambda: block_encode(PAIR, minimize="depth"),
        lambda: block_encode(PAIR, max_qubits=50),
        lambda: block_encode({"X": sympy.I * J, "Z": 1}),
        lambda: time_evolution(PAIR, 1, method="product"),
        lambda: phase_estimation(PAIR, method="product"),
        lambda: Tare.from_operator(PAIR, w="weighted"),
        lambda: Tare.from_operator({"X": sympy.I * J, "Z": 1}, self_inverse=True),
    ],
)
def test_what_needs_numbers_says_to_call_subs(call):
    with pytest.raises((ValueError, TypeError), match="subs"):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PAIR.subs({J: "1"}), "is text"),
        (lambda: PAIR.subs({J: math.nan}), "not finite"),
        (lambda: (PAIR / J).subs({J: 0, D: 1}), "not finite"),
        (lambda: PAIR / 0, "divided by 0"),
        (lambda: PAIR + models.ising_lattice(L), "2 and L qubits"),
        (lambda: block_encode(PAIR - PAIR), "zero"),
        (lambda: models.ising_lattice(L).subs({L: 2.5}), "shape=.*2.5"),
        (lambda: SymbolicSum.from_terms({"XQ": J}), "XQ"),
        (lambda: Tare.from_operator(models.heisenberg_lattice(L)), "2n\\+1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_class_of_terms_may_be_empty_at_some_side():
    formula = block_encode(models.heisenberg_lattice((L, M), j=J, j2=D), EPS)
    chain = block_encode(models.heisenberg_lattice(L, j=J), EPS)
    values = VALUES | {L: 4, M: 1}  # A row has no diagonals.
    assert at(costs.qubit_count(formula), values) == at(costs.qubit_count(chain), values)


def test_a_formula_stays_positive_where_the_error_dwarfs_the_operator():
    for bloq in (block_encode(T * PAIR, EPS), time_evolution(PAIR, T, EPS)):
        assert at(t_count(bloq), VALUES | {T: 1e-12}) > 0
        assert at(costs.qubit_count(bloq), VALUES | {T: 1e-12}) > 2


def test_an_encodings_formula_bounds_its_cost_where_a_clique_has_more_t_gates():
    h = SymbolicSum.from_terms({"X": J, "Y": D, "Z": G})
    formula, circuit = block_encode(h, EPS), block_encode(h.subs(VALUES), VALUES[EPS])
    assert t_count(circuit) * circuit.alpha <= at(t_count(formula) * formula.alpha, VALUES)


def test_a_method_that_needs_numbers_says_to_call_subs():
    h = models.hubbard_lattice(4, u=sympy.Symbol("u"))
    with pytest.raises(AttributeError, match=r"'shifted'.*call subs"):
        h.shifted(4)
