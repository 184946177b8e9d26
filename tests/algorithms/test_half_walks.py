"""The walks that stand for two layers each, and the number that an evolution leaves out."""

import math
import pickle
import random

import numpy as np
import pytest
import scipy.linalg
from attrs import asdict, evolve
from numpy import polynomial as kinds
from qualtran.resource_counting import get_cost_value
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import (
    Grouped,
    PauliSum,
    Tare,
    apply_polynomial,
    block_encode,
    costs,
    invert,
    models,
    simulate_block,
    t_count,
    verify,
)
from qualtran_tare._compat import retired
from qualtran_tare.algorithms.evolution import series
from tests import flattened
from tests.algorithms.test_evolution import TERMS, assert_evolves, time_evolution
from tests.algorithms.test_polynomials import HERMITIAN, assert_encodes, of_eigenvalues
from tests.reference import controlled_matrix, decomposed_counts, matrix, random_molecule

# Hopping and an interaction, in a field that is nearly uniform.
KEEPS_NUMBER = {"XXI": 0.3, "YYI": 0.3, "IZZ": 0.2, "ZII": 2.0, "IZI": 2.0, "IIZ": 2.1, "III": -0.4}


def assert_counts_and_control(bloq):
    unitary = simulate_block(bloq, ())
    assert np.allclose(simulate_block(bloq.controlled(), ()), controlled_matrix(unitary))
    for form in (bloq, bloq.controlled()):
        counts = decomposed_counts(form)
        assert (t_count(form), form.gates.ands) == (counts["t"], counts["ands"])
        assert get_cost_value(form, costs.CliffordCount()) == counts["cliffords"]
        assert costs.qubit_count(form) == flattened.flat_qubits(form)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_a_mixed_polynomial_takes_one_call_more_than_its_degree(degree, is_complex):
    rng = np.random.default_rng(degree)
    coefficients = rng.normal(size=degree + 1) + 1j * is_complex * rng.normal(size=degree + 1)
    encoding = block_encode(HERMITIAN, 1e-9, self_inverse=True)
    bloq = apply_polynomial(encoding, coefficients)
    called = [op.bloq for op in bloq.circuit.ops]
    assert called.count(encoding) + called.count(encoding.controlled()) == bloq.calls == degree + 1
    assert_encodes(bloq, of_eigenvalues(matrix(HERMITIAN) / encoding.alpha, coefficients))
    assert_counts_and_control(bloq)
    assert bloq.epsilon <= 1.001e-3


@pytest.mark.parametrize("epsilon", [1e-3, 1e-9])
@pytest.mark.parametrize("t", [-0.01, 0.6, -100])
def test_a_controlled_evolution_keeps_the_phase(t, epsilon):
    h = {"I": 0.7, "X": 0.6, "Z": -0.4}
    wanted = controlled_matrix(scipy.linalg.expm(-1j * t * matrix(h)))
    block = simulate_block(time_evolution(h, t, epsilon).controlled())
    assert np.linalg.norm(block - wanted, 2) <= epsilon


@pytest.mark.parametrize(("t", "epsilon"), [(0.002, 1e-9), (-0.7, 1e-3), (9, 1e-9), (-40, 1e-6)])
def test_a_conserved_number_is_put_back_on_states_of_every_number(t, epsilon):
    bloq = time_evolution(KEEPS_NUMBER, t, epsilon)
    assert bloq.mu == 2 and bloq.encoding is bloq.walked and bloq.encoding.alpha < 1
    assert_evolves(bloq, KEEPS_NUMBER, t, epsilon)
    found = verify(bloq, KEEPS_NUMBER)
    assert found and np.allclose(
        matrix(found.operator.terms), matrix(KEEPS_NUMBER), atol=1e-3 / abs(t)
    )


def test_verify_fails_an_evolution_whose_parts_do_not_give_the_hamiltonian():
    h = PauliSum.from_terms(KEEPS_NUMBER) + 0.4
    bloq = time_evolution(h, 3.0)
    assert verify(bloq, h) and not verify(bloq, -h) and not verify(bloq, h + 0.1)
    assert not verify(evolve(bloq, mu=1.9), h) and not verify(evolve(bloq, phase=0.1), h)
    # The parts add up to this H, but do not commute.
    loose = PauliSum.from_terms({"XII": 1, "ZII": 2, "IZI": 2, "IIZ": 2})
    assert not verify(evolve(time_evolution({"XII": 1, "IZI": 1e-9}, 3.0), mu=2.0), loose)


def test_the_number_survives_repeated_steps_a_control_and_saving(monkeypatch):
    monkeypatch.setattr(series, "LONGEST_STEP", 2)
    bloq = time_evolution(KEEPS_NUMBER, -5.0, 1e-4)
    wanted = scipy.linalg.expm(5j * matrix(KEEPS_NUMBER))
    assert bloq.steps > 1 and bloq.mu
    assert np.linalg.norm(simulate_block(bloq.controlled()) - controlled_matrix(wanted), 2) <= 1e-4
    for opened in (pickle.loads(pickle.dumps(bloq)), bloqs_from_proto(bloqs_to_proto(bloq))[0]):
        assert opened == bloq


def test_a_molecule_loses_its_number_too():
    molecule = random_molecule(2, seed=1)
    molecule = evolve(molecule, one_body=molecule.one_body + 9 * np.eye(2))
    bloq = time_evolution(molecule, 0.1, 1e-2, max_qubits=22)
    assert bloq.mu and bloq.encoding.alpha < block_encode(molecule.without_identity()).alpha / 2
    assert_evolves(bloq, molecule.to_pauli_sum(), 0.1, 1e-2)
    assert verify(bloq, molecule).ok


def test_a_number_that_is_not_kept_stays():
    assert time_evolution(KEEPS_NUMBER | {"XII": 1e-3}, 3.0).mu == 0
    nearly = KEEPS_NUMBER | {"XII": 1e-9}
    bloq = time_evolution(nearly, 3.0)
    assert bloq.mu == 2
    assert_evolves(bloq, nearly, 3.0, 1e-3)


def test_the_walks_are_few_more_than_alpha_t():
    encoding = block_encode(TERMS, 1e-11, self_inverse=True)
    assert time_evolution(encoding, 1000 / encoding.alpha, 1e-6).walks <= 1075


def test_hubbards_model_in_any_order_of_its_terms():
    terms = list(models.hubbard_lattice((8, 8), u=8, periodic=True).terms)
    random.Random(0).shuffle(terms)
    bloq = time_evolution(terms, 10, 1e-3)
    assert t_count(bloq) <= 4.9e6 and bloq.epsilon <= 1e-3


def test_the_inverse_of_a_long_laplacian():
    smallest = 2 - 2 * math.cos(math.pi / 4097)
    bloq = invert(models.laplacian(4096), smallest, 1e-3 / smallest)
    assert t_count(bloq) <= 6.8e9 and costs.qubit_count(bloq) <= 50


@pytest.mark.parametrize("coefficients", [[0.2, 0.3, -0.4], [0.2, 0.3j, 0.1j - 0.4], [0, 0.5]])
def test_a_polynomial_of_release_0_2_keeps_its_calls(coefficients):
    new = apply_polynomial(block_encode(HERMITIAN, self_inverse=True), coefficients)
    old = retired.Polynomial(**asdict(new, recurse=False))
    assert old.calls == (1 if new.alternates else 4)
    assert np.allclose(simulate_block(old), simulate_block(new))
    assert_counts_and_control(old)


@pytest.mark.parametrize(
    "p",
    [
        np.poly1d([1, 0, 0]),
        np.poly1d([0.5, -2], r=True),
        kinds.Polynomial([0.1, 0.2, 0.3], domain=[0, 4], window=[1, 2]),
        kinds.Chebyshev([0.1, 0.2j, 0.3], domain=[-3, 1]),
        *(kind([0.1, 0.2, 0.3]) for kind in (kinds.Legendre, kinds.Laguerre, kinds.Hermite)),
        kinds.HermiteE([0.3, 0, 0.1], domain=[2, -5]),
    ],
    ids=lambda p: type(p).__name__,
)
def test_each_of_numpys_polynomials_is_the_function_that_it_evaluates(p):
    encoding = block_encode(HERMITIAN, 1e-10, self_inverse=True)
    values, vectors = np.linalg.eigh(matrix(HERMITIAN) / encoding.alpha)
    assert_encodes(apply_polynomial(encoding, p), vectors * p(values) @ vectors.conj().T)


@pytest.mark.parametrize(
    "h",
    [TERMS, {"I": 2.0}, Tare.from_operator(TERMS), Grouped.from_classes([(9, 1)], 4, 1e-9)],
    ids=["operator", "constant", "encoding", "formula"],
)
def test_what_floats_cannot_hold_is_refused(h):
    with pytest.raises(ValueError, match=r"t=1e\+308 turns a state .* shorter time"):
        time_evolution(h, 1e308)
    with pytest.raises(ValueError, match="epsilon=1e-320 is finer than"):
        time_evolution(h, 1.0, 1e-320)


def test_a_large_constant_counts_against_the_error():
    with pytest.raises(ValueError, match="Give at least") as error:
        time_evolution({"I": 1e9, "X": 1}, 100, 1e-6)
    epsilon = float(str(error.value).split()[-1].rstrip("."))
    assert time_evolution({"I": 1e9, "X": 1}, 100, epsilon).epsilon <= epsilon


def test_a_rotation_model_guides_the_choice():
    h, dear = models.ising(3) + 30, RotationLogarithmicModel(slope=60, overhead=0)
    for build in (lambda **k: time_evolution(h, 50, **k), lambda **k: invert(h, 15, **k)):
        plain, guided = build(max_qubits=math.inf), build(max_qubits=math.inf, rotation_model=dear)
        assert t_count(guided, dear) <= t_count(plain, dear) and t_count(plain) <= t_count(guided)
    with pytest.raises(ValueError, match="is not a model"):
        apply_polynomial(block_encode(h), [0, 1], rotation_model="cheap")


def test_a_uniform_field_alone_takes_no_walk():
    h = PauliSum.from_terms({"ZI": 0.7, "IZ": 0.7, "II": 0.3})
    bloq = time_evolution(h, 100, 1e-3)
    assert bloq.walks == 0 and t_count(bloq) < 60 and bloq.epsilon <= 1e-3
    wanted = np.diag(np.exp(-100j * np.array([1.7, 0.3, 0.3, -1.1])))
    np.testing.assert_allclose(simulate_block(bloq), wanted, atol=1e-10)
    assert verify(bloq, h) and not verify(bloq, h + PauliSum.from_terms({"XX": 1e-3}))


def test_at_no_time_nothing_is_applied():
    h = models.hubbard_lattice(2, u=8)
    bloq = time_evolution(h, 0, 1e-3)
    assert t_count(bloq) == 0 and verify(bloq, h)
    np.testing.assert_array_equal(simulate_block(bloq), np.eye(16))


def test_an_evolution_of_release_0_3_takes_the_offset_of_what_it_walks():
    h = PauliSum.from_terms(KEEPS_NUMBER) + 0.4
    bloq = time_evolution(h, 3.0)
    saved = asdict(bloq, recurse=False) | {"whole": block_encode(h - 0.7), "offset": 0.7}
    opened = object.__new__(type(bloq))
    opened.__setstate__(saved)
    assert opened.offset == pytest.approx(bloq.offset) and verify(opened, h)
