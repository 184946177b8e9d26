"""`verify` on product formulas: it passes right ones, and fails each kind of fault."""

import math
import random

import numpy as np
import pytest
from attrs import evolve
from qualtran.bloqs.basic_gates import ZPowGate
from scipy.linalg import expm

from qualtran_tare import PauliSum, ProductFormula, models, simulate_block, time_evolution, verify
from qualtran_tare.circuits.circuit import X
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.product.batches import flattened
from tests.checking.test_mutations import mutated
from tests.reference import matrix, random_terms

SMALL = {
    "rings": models.hubbard_lattice((2, 2)),
    "triples": models.heisenberg_lattice(4, periodic=True, h=0.3),
    "squares": models.ising_lattice((2, 2), h=0.7) + 1.5,
    "one layer": models.ising_lattice(5, h=0, periodic=True),
    "random": PauliSum.from_terms([(p, c.real) for p, c in random_terms(3, 7, seed=1)]),
}
HUBBARD = models.hubbard_lattice((6, 6), u=8, periodic=True)


@pytest.fixture(scope="module")
def large():
    formula = ProductFormula.from_operator(HUBBARD, 1.0, 1000, "omelyan2")
    assert formula.ancilla_bitsize
    return formula


def parts(bloq, found):
    """Each distinct part, by the name of its kind."""
    if isinstance(bloq, Wired) and id(bloq) not in found:
        found[id(bloq)] = bloq
        for op in bloq.circuit.ops:
            parts(op.bloq, found)
    return list(found.values())


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize(
    ("t", "steps", "kind"), [(0.4, 1, "strang"), (-9, 200, "blanes4"), (math.pi, 2, "strang")]
)
def test_the_bound_is_found_again(name, t, steps, kind):
    h = SMALL[name]
    formula = ProductFormula.from_operator(h, t, steps, kind)
    for result in (verify(formula, h), verify(formula.adjoint(), h)):
        assert result.ok and result.error == pytest.approx(formula.epsilon, rel=1e-6, abs=1e-11)
        assert dict(result.operator.terms) == pytest.approx(dict(h.terms))
    assert verify(formula.encoding, h - formula.offset).ok


def test_no_time_and_no_work_qubits():
    h = SMALL["squares"]
    assert verify(ProductFormula.from_operator(h, 0, 3), h).ok
    assert verify(ProductFormula.from_operator(h, 1, 30, max_qubits=4), h).ok


def test_another_hamiltonian_fails():
    h = SMALL["squares"]
    formula = ProductFormula.from_operator(h, 1, 20, "blanes4")
    assert "worst term is IXII" in verify(formula, h + PauliSum([("IXII", 1e-4)])).reason
    assert "worst term is IIII" in verify(formula, h + 1e-4).reason
    assert not verify(evolve(formula, step_error=formula.step_error / 2), h)


def test_catalysts_pass_even_where_their_rotation_is_left_out(large):
    assert verify(large, HUBBARD).error == pytest.approx(large.epsilon, rel=1e-6)
    h = models.ising_lattice(64, periodic=True)
    exact = ProductFormula.from_operator(h, 100 * math.pi / 64, 100)
    assert exact.ancilla_bitsize and verify(exact, h).ok


def turned(op):
    return op._replace(bloq=evolve(op.bloq, exponent=op.bloq.exponent + 1e-3))


def negated(op):
    return op._replace(bloq=X, inputs=op.inputs[-1:], outputs=op.outputs[-1:])


def is_rotation(op):
    return type(op.bloq) is ZPowGate


def is_cnot(op):
    return str(op.bloq) == "CNOT"


@pytest.mark.parametrize(
    ("kind", "chosen", "change"),
    [
        ("WeightPhase", is_rotation, turned),
        ("WeightPhase", is_cnot, negated),
        ("HammingWeight", is_cnot, negated),
        ("PauliRotation", lambda op: str(op.bloq) in ("T", "T†"), lambda op: op.adjoint()),
        ("Catalyst", is_rotation, turned),
    ],
    ids=["angle", "catalyst's adder", "adder", "merge", "catalyst"],
)
def test_a_fault_fails_though_the_adjoint_shares_it(large, kind, chosen, change):
    part, k = next(
        (part, k)
        for part in parts(large, {})
        if type(part).__name__ == kind
        for k, op in enumerate(part.circuit.ops)
        if chosen(op)
    )
    ops, backwards = part.circuit.ops, part.adjoint().circuit.ops
    saved = ops[k], backwards[-1 - k]
    try:
        ops[k] = change(ops[k])
        backwards[-1 - k] = ops[k].adjoint()
        result = verify(large, HUBBARD)
        assert not result and "not undone" not in result.reason
    finally:
        ops[k], backwards[-1 - k] = saved


def test_the_order_of_the_layers_matters():
    h = SMALL["rings"]
    formula = ProductFormula.from_operator(h, 1, 50, "omelyan2")
    fields = zip(("strings", "coefficients", "breaks"), flattened(formula.step.layers[::-1]))
    assert not verify(evolve(formula, step=evolve(formula.step, **dict(fields))), h)
    ops = formula.step.circuit.ops
    ops[:2] = ops[1::-1]
    assert "out of their order" in verify(formula, h).reason


@pytest.mark.parametrize("name", ["triples", "squares"])
def test_the_error_bounds_that_of_any_mutant(name):
    h, rng, failed = SMALL[name], random.Random(0), 0
    formula = ProductFormula.from_operator(h, 0.3, 3, "omelyan2")
    places = [(p.circuit.ops, k) for p in parts(formula, {}) for k in range(len(p.circuit.ops))]
    for ops, k in rng.sample(places, 60):
        with mutated(ops, k, rng):
            result = verify(formula, h)
            failed += not result.ok
            if math.isfinite(result.error):
                error = np.linalg.norm(simulate_block(formula) - expm(-0.3j * matrix(h)), 2)
                assert error <= result.error + 1e-12
    assert failed > 20


@pytest.mark.parametrize("method", ["walks", "product"])
def test_an_evolution_backwards_is_held_to_the_same_hamiltonian(method):
    h = models.ising_lattice(3, h=0.7) + 0.3
    backwards = time_evolution(h, 0.2, 1e-2, method=method).adjoint()
    assert verify(backwards, h) and not verify(backwards, -h)
    assert verify(backwards, expm(0.2j * h.to_sparse().toarray()))
