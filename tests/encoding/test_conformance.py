"""Every plan of every construction is what its circuit is."""

import math

import numpy as np
import pytest
from attrs import frozen
from qualtran.resource_counting import get_cost_value

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    PauliSum,
    block_encode,
    costs,
    search,
    simulate_block,
)
from qualtran_tare.circuits.counts import Gates
from qualtran_tare.encoding.goal import Construction, Goal, Plan
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.grouped.grouped import PREPARES
from tests.flattened import flat_qubits
from tests.reference import decomposed_counts, matrix, random_molecule, random_terms

OPERATORS = {
    "real": random_terms(3, 7, seed=1),
    "few": random_terms(3, 26, seed=2, kind="few"),
    "complex": random_terms(3, 12, seed=3, kind="complex"),
    "many": random_terms(3, 60, seed=4),
    "equal": [(p, math.copysign(1, c)) for p, c in random_terms(3, 48, seed=6)],
    "molecule": random_molecule(2, seed=7),
    "light": [(p, c * 10.0 ** -(k % 5)) for k, (p, c) in enumerate(random_terms(3, 20, seed=5))],
}


def plans_of(construction, terms, minimize, self_inverse):
    """The goal keeps none of them, so no bound rules one out."""
    problem = Representations.of(terms).problems(0.02, self_inverse)[0]
    if not isinstance(problem, construction.takes):
        return []
    objective, limits = search.OBJECTIVES[minimize], (math.inf, problem.n_qubits + 45)
    goals = [Goal(objective=objective, max_qubits=limit, every_kind=True) for limit in limits]
    plans = [plan for goal in goals for plan in construction.plans(problem, goal)]
    return list({plan.construction.translate(NO_DIGITS): plan for plan in plans}.values())


NO_DIGITS = str.maketrans("", "", "0123456789")


def assert_conforms(plan, bloq, expected):
    counts = decomposed_counts(bloq)
    assert (plan.gates.ands, plan.gates.n_rotations) == (counts["ands"], counts["rotations"])
    assert Prices().t_count(plan.gates) == counts["t"] == costs.t_count(bloq)
    assert plan.qubits == flat_qubits(bloq) == costs.qubit_count(bloq)
    assert (plan.alpha, plan.ancillas) == (bloq.alpha, bloq.ancilla_bitsize)
    assert (
        costs.qubit_count(bloq.controlled()) <= 1 + plan.qubits - plan.work + plan.controlled_work
    )
    assert plan.construction == bloq.construction
    assert plan.epsilon == pytest.approx(bloq.epsilon) and bloq.epsilon <= plan.problem.epsilon
    if bloq.ancilla_bitsize <= 11 or isinstance(bloq, DigitEncoding):
        error = np.linalg.norm(bloq.alpha * simulate_block(bloq) - expected, 2)
        assert error + bloq.alpha * counts["error"] <= bloq.epsilon + 1e-12


@pytest.mark.parametrize("name", OPERATORS)
@pytest.mark.parametrize(
    ("minimize", "self_inverse"), [("cost", False), ("cost", True), ("depth", False)]
)
def test_plans_have_the_counts_qubits_and_error_of_their_circuits(name, minimize, self_inverse):
    if name == "complex" and self_inverse:
        pytest.skip("a complex operator has no self-inverse encoding")
    checked = 0
    for construction in search.CONSTRUCTIONS:
        for plan in plans_of(construction, OPERATORS[name], minimize, self_inverse):
            assert_conforms(
                plan, construction.build(plan), matrix(PauliSum.from_operator(OPERATORS[name]))
            )
            checked += 1
    assert checked


def test_those_operators_reach_every_kind_of_prepare():
    [by_groups] = [c for c in search.CONSTRUCTIONS if type(c).__name__ == "ByGroups"]
    reached = {type(plan) for plan in plans_of(by_groups, OPERATORS["few"], "depth", False)}
    assert reached == set(PREPARES.values())


@frozen(eq=False, kw_only=True)
class HeaviestTerm(Plan):
    construction = "the heaviest term alone"


class ByHeaviestTerm(Construction):
    """Right only where all other terms are within the error."""

    def plans(self, problem, goal):
        *light, heavy = sorted(abs(c) for _, c in problem.operator.terms)
        if sum(light) <= problem.epsilon:
            figures = {"alpha": heavy, "coefficient_error": sum(light), "ancillas": 0, "work": 0}
            yield HeaviestTerm(problem=problem, gates=Gates(), **figures)

    def build(self, plan):
        return Grouped.from_operator([max(plan.problem.operator.terms, key=lambda t: abs(t[1]))])


def test_the_search_picks_a_construction_that_the_package_does_not_know(monkeypatch):
    terms = {"XI": 1.0, "ZZ": 0.25, "IY": -0.25}
    before = block_encode(terms, epsilon=0.5)
    monkeypatch.setattr(search, "CONSTRUCTIONS", [*search.CONSTRUCTIONS, ByHeaviestTerm()])
    after = block_encode(terms, epsilon=0.5)
    assert get_cost_value(after, costs.TCount()) == 0 < get_cost_value(before, costs.TCount())
    assert np.allclose(simulate_block(after), matrix({"XI": 1}))
