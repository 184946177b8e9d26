"""Product formulas from their gates, against matrices that share no code with them."""

import itertools
import math
import pickle
from functools import cached_property

import cirq
import numpy as np
import pytest
from attrs import evolve, frozen
from qualtran import Signature
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from scipy.linalg import expm

from qualtran_tare import PauliSum, ProductFormula, costs, export, models, simulate_block, t_count
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.primitives.hamming import Catalyst
from qualtran_tare.product import plan as planning
from qualtran_tare.product.formulas import FORMULAS, first_half
from qualtran_tare.product.plan import Run, step_plans
from qualtran_tare.product.splitting import split
from tests.reference import (
    assert_close,
    controlled_matrix,
    decomposed_counts,
    matrix,
    random_molecule,
    random_terms,
)


def with_random_signs(h, seed):
    signs = np.random.default_rng(seed).choice([-1, 1], len(h))
    return PauliSum.from_terms([(p, s * c) for (p, c), s in zip(h.terms, signs)])


OPERATORS = {
    "squares": models.ising_lattice((2, 3), h=1.3) + 0.4,
    "frustrated squares": with_random_signs(models.ising_lattice((2, 3), h=2), 1),
    "triples": models.heisenberg_lattice(4, periodic=True),
    "signed triples": with_random_signs(models.heisenberg_lattice(5), 2),
    "rings": models.hubbard_lattice((2, 2), u=8),
    "one string": PauliSum.from_terms({"XYZ": -0.3, "III": 2}),
    "commuting": PauliSum.from_terms({"XXI": 1, "YYI": 1, "ZZZ": 2, "IIZ": -4, "ZZI": 0.3}),
    **{f"random {k}": PauliSum.from_terms(random_terms(4, 9, k)) for k in range(2)},
    **{f"few weights {k}": PauliSum.from_terms(random_terms(3, 24, k, "few")) for k in range(3)},
}


def ideal(formula):
    """The product of the layers' exponentials."""
    layers = [
        matrix([term for batch in layer for unit in batch.units for term in unit.terms])
        for layer in formula.step.layers
    ]
    half, step = first_half(formula.formula, len(layers)), np.eye(len(layers[0]))
    for layer, share in half + half[::-1]:
        step = expm(-1j * share * formula.step.length * layers[layer]) @ step
    return np.exp(-1j * formula.offset * formula.time) * np.linalg.matrix_power(step, formula.steps)


def assert_evolves(formula, h, t):
    block = simulate_block(formula)
    assert_close(block, ideal(formula))
    assert np.linalg.norm(block - expm(-1j * t * matrix(h)), 2) <= formula.epsilon < 0.5


@pytest.mark.parametrize("name", OPERATORS)
def test_every_kind_of_unit_has_its_exponential(name):
    h = OPERATORS[name]
    t, steps = (0.05, 1) if h.n_qubits > 6 else (-0.2, 3)
    assert_evolves(ProductFormula.from_operator(h, t, steps), h, t)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("t", [0.5, -0.5])
def test_every_formula_is_within_its_epsilon(formula, t):
    h = models.ising_lattice(3, h=0.8) + PauliSum.from_terms({"YIY": 0.3, "III": -1.1})
    assert_evolves(ProductFormula.from_operator(h, t, 2, formula), h, t)


@pytest.mark.parametrize("signs", list(itertools.product([1, -1], repeat=4))[::3])
def test_a_ring_is_one_rotation_where_its_sum_squares_to_a_number(signs):
    h = PauliSum.from_terms({p: 0.7 * s for p, s in zip(["XI", "ZI", "XZ", "ZZ"], signs)})
    formula = ProductFormula.from_operator(h, 0.1, 1)
    assert_evolves(formula, h, 0.1)
    assert (formula.gates.n_rotations == 1) == np.allclose(matrix(h @ h), 1.96 * np.eye(4))


@pytest.mark.parametrize("name", ["squares", "signed triples", "few weights 0"])
@pytest.mark.parametrize("room", [0, 1, 3])
def test_batches_keep_to_max_qubits(name, room):
    h = OPERATORS[name]
    formula = ProductFormula.from_operator(h, 0.1, 2, max_qubits=h.n_qubits + room)
    assert costs.qubit_count(formula) <= h.n_qubits + room
    assert_evolves(formula, h, 0.1)


@pytest.fixture
def catalysed(monkeypatch):
    """Small enough to simulate, and with angles of both signs."""
    monkeypatch.setattr(planning, "MANY_UNITS", 1)
    monkeypatch.setattr("qualtran_tare.product.batches.MANY_UNITS", 1)
    h = PauliSum.from_terms({"XII": 1, "IXI": -1, "IIX": 1, "XXX": 2, "ZZI": 0.6, "III": 0.3})
    plans = [p for p in step_plans(split(h)) if p.formula == "suzuki4" and not p.rates]
    plan = plans[0].with_catalyst(math.inf)
    assert 0 < plan.catalyst_bitsize <= 9
    return h, plan


@pytest.mark.parametrize("t", [0.4, -0.4])
def test_a_catalyst_gives_the_phases_and_comes_back(catalysed, t):
    h, plan = catalysed
    formula = ProductFormula.of(plan, t, 2, 1e-9, offset=0.3)
    assert formula.ancilla_bitsize == plan.catalyst_bitsize
    assert_evolves(formula, h, t)
    assert t_count(formula) == Run.of(plan, 2, 1e-9, Prices()).t_count
    assert costs.qubit_count(formula) == 3 + plan.catalyst_bitsize + plan.work


@frozen
class Directed(Wired):
    formula: ProductFormula

    @cached_property
    def signature(self):
        return Signature([*Signature.build(backwards=1), *self.formula.signature])

    def wire(self, c, control, backwards, system, ancilla=()):
        step, mark = evolve(self.formula.step, directed=True), c.mark()
        if ancilla:
            c.add(Catalyst(step.catalyst, step.rotation_eps), catalyst=ancilla)
        prepared, offset = c.since(mark), self.formula.offset
        step.wire_run(c, control, self.formula.steps, system, ancilla, backwards, offset)
        c.undo(prepared)


def assert_forms(formula):
    block, zero = ideal(formula), np.zeros((2**formula.system_bitsize,) * 2)
    assert_close(simulate_block(formula.adjoint()), block.conj().T)
    assert_close(simulate_block(formula.controlled()), controlled_matrix(block))
    either_way = np.block([[block, zero], [zero, block.conj().T]])
    assert_close(simulate_block(Directed(formula).controlled()), controlled_matrix(either_way))


@pytest.mark.parametrize("name", ["triples", "one string", "commuting", "few weights 1"])
def test_the_adjoint_the_controlled_form_and_the_run_either_way(name):
    assert_forms(ProductFormula.from_operator(OPERATORS[name], 0.3, 2))


def test_those_forms_with_a_catalyst(catalysed):
    assert_forms(ProductFormula.of(catalysed[1], 0.3, 1, 1e-9, offset=0.3))


@pytest.mark.parametrize("room", [math.inf, 50, 12, 0])
def test_plans_count_what_is_built(room):
    h = models.ising_lattice((6, 6), h=1.7)
    plans = [plan for plan in step_plans(split(h), room) if plan.formula == "omelyan2"]
    assert any(plan.rates for plan in plans) == (room > 0)
    for plan in plans:
        formula = ProductFormula.of(plan, 1.234e8, 10**9, 1e-8)
        assert t_count(formula) == Run.of(plan, formula.steps, 1e-8, Prices()).t_count
        assert costs.qubit_count(formula) == 36 + plan.work + plan.catalyst_bitsize <= 36 + room


def test_counts_are_those_of_the_decomposition():
    formula = ProductFormula.from_operator(OPERATORS["rings"], 1, 5, "omelyan2")
    assert decomposed_counts(formula)["t"] == t_count(formula)
    parts = {row.part for row in costs.breakdown(formula).rows}
    assert parts == {"WeightPhase", "HammingWeight", "PauliRotation"}


def test_saving_and_exports(catalysed):
    noisy = PauliSum.from_terms({"XX": 1, "ZI": 0.5, "IZ": 0.5, "YI": 1e-17, "II": 0.2})
    formula = ProductFormula.from_operator(noisy, 0.7, 5, max_qubits=2)
    assert formula.dropped_terms == (("YI", 1e-17),)
    for bloq in (formula, formula.controlled(), ProductFormula.of(catalysed[1], 0.3, 4, 1e-9)):
        assert bloqs_from_proto(bloqs_to_proto(bloq))[0] == pickle.loads(pickle.dumps(bloq)) == bloq
    unitary = cirq.unitary(export.to_cirq(formula))
    assert_close(unitary, ideal(formula))
    assert "OPENQASM" in export.to_qasm(formula)
    assert export.to_qref(formula) is not None


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_operator_does_not_matter(scale):
    h = OPERATORS["triples"]
    plain = ProductFormula.from_operator(h, 0.3, 4, "blanes4")
    scaled = ProductFormula.from_operator(scale * h, 0.3 / scale, 4, "blanes4")
    assert (t_count(scaled), scaled.epsilon) == (t_count(plain), pytest.approx(plain.epsilon))


def test_angles_too_small_to_apply_are_charged():
    formula = ProductFormula.from_operator({"X": 1e-13, "Z": 1}, 1e6, 10**9, rotation_eps=1e-30)
    assert formula.gates.n_rotations < 1.1 * formula.steps and formula.synthesis_error >= 1e-7


def test_a_molecule_is_taken_as_its_pauli_sum():
    molecule = random_molecule(2, 0)
    assert_evolves(ProductFormula.from_operator(molecule, 0.1, 2), molecule.to_pauli_sum(), 0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"steps": 0}, "steps=0"),
        ({"steps": 2.5}, "steps=2.5"),
        ({"t": math.nan}, "t=nan"),
        ({"t": 1e20}, "floats cannot follow"),
        ({"formula": "euler"}, "'strang'"),
        ({"rotation_eps": 0}, "rotation_eps=0"),
        ({"max_qubits": 1}, "The smallest number that does is 2"),
        ({"h": {"XX": 1j}}, "must be Hermitian"),
        ({"h": {"II": 1}}, "multiple of the identity"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises(ValueError, match=message):
        ProductFormula.from_operator(**{"h": {"XX": 1, "ZI": 1}, "t": 1, "steps": 2} | changes)
