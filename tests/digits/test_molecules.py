import math
from itertools import product

import numpy as np
import openfermion
import pytest
import sympy
from qualtran.resource_counting import get_cost_value

from qualtran_tare import (
    DigitEncoding,
    Molecule,
    block_encode,
    candidates,
    costs,
    models,
    simulate_block,
    t_count,
)
from qualtran_tare.digits.digit_encoding import ByDigits
from qualtran_tare.digits.molecules import MoleculePlanner
from qualtran_tare.encoding import representations
from qualtran_tare.encoding.goal import Goal
from qualtran_tare.encoding.problem import MoleculeProblem
from tests import flattened
from tests.reference import assert_close, controlled_matrix, random_integrals, random_molecule


def from_ladder_operators(core, one, two):
    n, h = len(one), openfermion.FermionOperator((), core)
    for p, q, spin in product(range(n), range(n), (0, 1)):
        h += openfermion.FermionOperator(((2 * p + spin, 1), (2 * q + spin, 0)), one[p, q])
        for r, s, other in product(range(n), range(n), (0, 1)):
            modes = (2 * p + spin, 1), (2 * r + other, 1), (2 * s + other, 0), (2 * q + spin, 0)
            h += openfermion.FermionOperator(modes, two[p, q, r, s] / 2)
    return openfermion.get_sparse_operator(h, 2 * n).toarray()


def by_integrals(molecule, epsilon, max_qubits=math.inf):
    goal = Goal(max_qubits=max_qubits)
    goal.consider(MoleculePlanner(MoleculeProblem.of(molecule, epsilon), goal).plans())
    return ByDigits().build(goal.ranked()[0])


@pytest.mark.parametrize(("n", "epsilon"), [(1, 1e-6), (2, 1e-3), (3, 0.5)])
@pytest.mark.parametrize("constant", [True, False])
def test_the_block_is_the_matrix_from_ladder_operators(n, epsilon, constant):
    integrals = random_integrals(n, seed=n)
    molecule, expected = Molecule(*integrals, n), from_ladder_operators(*integrals)
    if not constant:
        expected -= molecule.constant * np.eye(4**n)
        molecule = molecule.without_constant()
    encoding = by_integrals(molecule, epsilon)
    error = np.linalg.norm(encoding.alpha * simulate_block(encoding) - expected, 2)
    assert error - 1e-12 <= encoding.epsilon <= epsilon
    flattened.assert_costs_match_decomposition(encoding)


@pytest.mark.parametrize("constant", [True, False])
@pytest.mark.parametrize("max_qubits", [math.inf, 34])
def test_it_is_its_own_inverse_and_controlled_exactly_on_any_state(constant, max_qubits):
    molecule = random_molecule(2, seed=5)
    encoding = by_integrals(molecule if constant else molecule.without_constant(), 0.5, max_qubits)
    width = encoding.signature.n_qubits()
    assert encoding.self_inverse
    for key in np.random.default_rng(0).integers(2**width, size=20).tolist():
        once = flattened.evolve_state(encoding.select, {key: 1})
        assert flattened.evolve_state(encoding.select, once) == pytest.approx({key: 1})
        form, on = encoding.select.controlled(), 1 << width
        assert flattened.evolve_state(form, {key: 1}) == pytest.approx({key: 1})
        assert flattened.evolve_state(form, {on | key: 1}) == pytest.approx(
            {on | k: v for k, v in once.items()}
        )
    block = simulate_block(encoding)
    assert_close(simulate_block(encoding.controlled()), controlled_matrix(block))
    flattened.assert_costs_match_decomposition(encoding.controlled())


@pytest.mark.parametrize(
    ("max_qubits", "kept"), [(math.inf, "flags"), (80, "nothing"), (70, "nothing")]
)
def test_a_column_of_lithium_hydride_from_the_gates(max_qubits, kept):
    molecule = models.load("lih_integrals").without_constant()
    encoding = by_integrals(molecule, 1e-3, max_qubits)
    assert encoding.select.lookup.keeps == kept and costs.qubit_count(encoding) <= max_qubits
    flattened.assert_column(encoding, molecule.to_pauli_sum(), "110110010010")


def test_the_search_sets_integrals_against_strings_and_expands_no_large_molecule(monkeypatch):
    molecule = models.load("lih_integrals")
    words = [candidate.construction for candidate in candidates(molecule)]
    assert any("integrals" in each for each in words) and any("terms" in each for each in words)
    monkeypatch.setattr(representations, "MOST_INTEGRALS_TO_EXPAND", 10)
    monkeypatch.delattr(Molecule, "to_pauli_sum")
    for minimize in ("cost", "t_count", "qubits", "depth"):
        assert "integrals" in block_encode(molecule, minimize=minimize).construction
    fewest = costs.qubit_count(block_encode(molecule, minimize="qubits"))
    with pytest.raises(ValueError, match=f"smallest number that does is {fewest}"):
        block_encode(molecule, max_qubits=fewest - 1)
    assert costs.qubit_count(block_encode(molecule, max_qubits=fewest)) == fewest


def test_the_formula_bounds_the_circuit_closely():
    real = by_integrals(random_molecule(8, seed=1).without_constant(), 1e-3)
    lookup, symbols = real.select.lookup, sympy.symbols("N m mu c")
    values = (8, len(lookup.words), lookup.digit_bitsize, lookup.column_bits)
    sized, symbolic = DigitEncoding.from_orbitals(*values), DigitEncoding.from_orbitals(*symbols)
    assert t_count(symbolic).subs(zip(symbols, values)) == t_count(sized)
    for ours, bound in [(real, sized), (real.controlled(), sized.controlled())]:
        assert t_count(ours) <= t_count(bound) <= 1.1 * t_count(ours)
        assert costs.qubit_count(ours) <= costs.qubit_count(bound)
    key = costs.CliffordCount()
    assert get_cost_value(real, key) <= get_cost_value(sized, key)
