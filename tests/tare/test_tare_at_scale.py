"""Each part of the real circuit on 100 qubits, and that the parts add up to the operator."""

import cmath

import numpy as np
import pytest
import stim
from qualtran.bloqs.basic_gates import XGate
from qualtran.bloqs.bookkeeping import Join, Split

from qualtran_tare import PauliSum, Tare, costs, models, t_count
from qualtran_tare.operators.families import complete
from qualtran_tare.operators.strings import parse, spell
from tests import flattened
from tests.reference import decomposed_counts

N = 100
ISING, STAR = models.ising(N), models.star(N)
CLEAN = PauliSum.from_terms((s, -1.0 if "Z" in s else 0.7) for s, _ in ISING.terms)
COMPLEX = PauliSum.from_terms((s, c * cmath.exp(7j * c)) for s, c in models.random(N).terms)
SHALLOW = {"u_anti": "tree", "tags": "joint", "assignment": "optimized"}
CASES = {
    "paper": (ISING, {}),
    "paper_one_hot": (STAR, {"labels": "one_hot"}),
    "complex": (COMPLEX, {"tags": "closed_form", "family": "ternary_tree"}),
    "equal_weights": (CLEAN, {"family": "ternary_tree", **SHALLOW}),
    "matched": (STAR, {"family": "matched", "w": "weighted", **SHALLOW}),
    "one_hot": (ISING, {"labels": "one_hot", "family": "ternary_tree", "w": "weighted", **SHALLOW}),
    "blocks": (ISING, {"labels": 16, **SHALLOW}),
}
CONTROLLED = ["paper", "one_hot", "blocks"]


@pytest.fixture(scope="module")
def case(request):
    h, options = CASES[request.param]
    return h, Tare.from_operator(h, **options)


every_case = pytest.mark.parametrize("case", CASES, indirect=True)
controlled_cases = pytest.mark.parametrize("case", CONTROLLED, indirect=True)


def spelled_labels(tare):
    return [f"{label:0{tare.ancilla_bitsize}b}" for label in tare.labels]


def family_basis(tare):
    """Q and each i·Q·R_k, for a Q outside the family: both forms of UAnti rotate their span."""
    extended = complete([parse(r) for r in tare.family], N)
    q = stim.PauliString(spell(extended[-1], N))
    family = [stim.PauliString(r) for r in tare.family]
    assert not any(q.commutes(r) for r in family)
    return [q, *(1j * q * r for r in family)]


def reflection(amplitudes):
    """How Σ u_k·R_k acts on that basis."""
    u = np.array([0, *amplitudes])
    expected = np.eye(len(u)) - 2 * np.outer(u, u)
    expected[0, 0] = -1
    return expected


@every_case
def test_the_parts_come_in_the_order_of_the_figure(case):
    _, tare = case
    steps = sorted(tare.decompose_bloq().bloq_instances, key=lambda binst: binst.i)
    assert [s.bloq for s in steps if not isinstance(s.bloq, (Split, Join))] == [
        *(tare.tag, tare.u_anti, tare.tag.adjoint()),
        *[XGate()] * tare.label_shift.count("1"),
        *(tare.restore, tare.w.adjoint()),
    ]


@every_case
def test_tag_writes_each_label(case):
    _, tare = case
    a, back = tare.ancilla_bitsize, flattened.pull_back(tare.tag)
    for string, label in zip(tare.family, tare.labels):
        flips = f"{label ^ int(tare.label_shift, 2):0{a}b}".replace("0", "I").replace("1", "X")
        assert back(stim.PauliString("I" * a + string)) == stim.PauliString(flips + string)
    assert flattened.pull_back(tare.tag.adjoint()) == back.inverse()


@every_case
def test_u_anti_reflects_the_family_about_its_amplitudes(case):
    _, tare = case
    rotation = flattened.rotation_of(tare.u_anti, family_basis(tare))
    np.testing.assert_allclose(rotation, reflection(tare.u_anti.amplitudes), atol=1e-11)


@every_case
def test_restore_and_w_turn_each_family_string_into_its_term(case):
    h, tare = case
    w = flattened.evolve_state(tare.w, {0: 1})
    restores = flattened.selected_paulis(tare.restore, spelled_labels(tare))
    for k, (term, coefficient) in enumerate(h.terms):
        phase, string = restores[k]
        assert string == tare.restore_strings[k]
        product = stim.PauliString(string) * stim.PauliString(tare.family[k])
        assert product == product.sign * stim.PauliString(term)
        weight = tare.alpha * tare.u_anti.amplitudes[k] * np.conj(w[tare.labels[k]])
        assert weight * phase * product.sign == pytest.approx(coefficient, abs=1e-10)
    assert flattened.evolve_state(tare.w.adjoint(), w) == pytest.approx({0: 1})


@every_case
def test_costs_are_those_of_the_decomposition(case):
    _, tare = case
    assert costs.depth(tare) == flattened.flat_depth(tare)
    assert costs.qubit_count(tare) == flattened.flat_qubits(tare)
    assert t_count(tare) == decomposed_counts(tare)["t"]


@controlled_cases
def test_controlled_u_anti(case):
    _, tare = case
    basis, controlled = family_basis(tare), tare.u_anti.controlled()
    off, on = (flattened.rotation_of(controlled, basis, control) for control in (0, 1))
    np.testing.assert_allclose(off, np.eye(len(basis)), atol=1e-11)
    np.testing.assert_allclose(on, reflection(tare.u_anti.amplitudes), atol=1e-11)


@controlled_cases
def test_controlled_restore(case):
    _, tare = case
    labels = spelled_labels(tare)
    both = [control + label for control in "01" for label in labels]
    phases, strings = zip(*flattened.selected_paulis(tare.restore.controlled(), both))
    assert strings == ("I" * N,) * len(labels) + tare.restore_strings
    np.testing.assert_allclose(phases, (1,) * len(labels) + tare.restore_phases, atol=1e-11)


@controlled_cases
def test_controlled_w(case):
    _, tare = case
    on = 1 << tare.ancilla_bitsize
    w = {on | label: value for label, value in flattened.evolve_state(tare.w, {0: 1}).items()}
    state = flattened.evolve_state(tare.w.controlled(), {0: 1, on: 1})
    assert state == pytest.approx({0: 1} | w)
