import math
from functools import partial

import numpy as np
import pytest
import scipy.linalg
from attrs import evolve, frozen
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran import Bloq
from qualtran.bloqs.basic_gates import CZ, Hadamard
from qualtran.bloqs.block_encoding import BlockEncoding, Unitary

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Molecule,
    PauliSum,
    Tare,
    block_encode,
    models,
    phase_estimation,
    simulate_block,
    time_evolution,
    verify,
)
from qualtran_tare.checking import verification
from qualtran_tare.checking.verification import CannotVerify
from qualtran_tare.circuits.wired import Wired
from tests.reference import SHARED, matrix, needs_shared, random_molecule, random_terms

seeded = settings(max_examples=60, derandomize=True, database=None, deadline=None)


@pytest.fixture(scope="module", autouse=True)
def no_simulation_of_our_own_encodings():
    """Otherwise small cases would not show a gap in what is read at full size."""
    simulate = verification._simulate

    def guarded(encoding, n):
        assert not isinstance(encoding, Tare | Grouped | DigitEncoding) or n > 10
        return simulate(encoding, n)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verification, "_simulate", guarded)
        yield


def grouped(h, epsilon, self_inverse, groups, prepare):
    self_inverse = self_inverse and prepare != "one_hot"
    return Grouped.from_operator(
        h, epsilon, groups=groups, prepare=prepare, self_inverse=self_inverse
    )


TARES = st.fixed_dictionaries(
    {
        "labels": st.sampled_from(["binary", "one_hot", 6]),
        "u_anti": st.sampled_from(["cascade", "tree"]),
        "w": st.sampled_from(["uniform", "weighted"]),
        "family": st.sampled_from(["jordan_wigner", "matched"]),
    }
).map(lambda options: lambda h, _, **more: Tare.from_operator(h, **options, **more))
GROUPS = st.fixed_dictionaries(
    {
        "groups": st.sampled_from(["terms", "cliques", "tare"]),
        "prepare": st.sampled_from(["alias", "rotations", "one_hot"]),
    }
).map(lambda options: partial(grouped, **options))
OTHERS = st.sampled_from(
    [
        lambda h, epsilon, **_: DigitEncoding.from_operator(h, epsilon),
        lambda *both, **more: block_encode(*both, max_qubits=math.inf, **more),
        lambda *both, **more: block_encode(*both, minimize="qubits", **more),
    ]
)
CASES = st.tuples(
    TARES | GROUPS | OTHERS,
    st.integers(0, 10**6),
    st.sampled_from(["real", "complex", "few"]),
    st.booleans(),
)


def encoded(case, n, m, epsilon):
    encode, seed, kind, flag = case
    h = PauliSum.from_terms(random_terms(n, m, seed, kind))
    encoding = encode(h, epsilon, self_inverse=flag and kind != "complex")
    return (encoding.adjoint(), h.adjoint()) if seed % 2 else (encoding, h)


@seeded
@given(CASES, st.integers(1, 7))
def test_it_reads_the_block_that_simulation_finds(case, m):
    encoding, h = encoded(case, 3, m, 0.1)
    result, block = verify(encoding, h), encoding.alpha * simulate_block(encoding)
    assert result.ok and result
    np.testing.assert_allclose(matrix(result.operator), block, rtol=0, atol=1e-11)
    true = np.linalg.norm(block - matrix(h), 2) + encoding.alpha * encoding.synthesis_error
    assert result.error == pytest.approx(true, abs=1e-10)


@settings(seeded, max_examples=120)
@given(CASES, st.integers(1, 24), st.floats(-9, 0))
def test_it_accepts_what_we_build_and_rejects_a_flipped_sign(case, m, log_epsilon):
    encoding, h = encoded(case, 14, m, 10**log_epsilon / 4)
    result = verify(encoding, h)
    assert result.ok, result
    label, coefficient = h.terms[case[1] % m]
    if abs(coefficient) > encoding.epsilon:
        flipped = verify(encoding, h - PauliSum.from_terms([(label, 2 * coefficient)]))
        assert not flipped.ok and not flipped and label in str(flipped)


@seeded
@given(st.integers(0, 10**6), st.sampled_from(["real", "complex"]))
def test_the_bound_for_many_qubits_is_never_below_the_norm(seed, kind):
    clique, others = ["XII", "YII", "ZXI", "ZYI"], random_terms(3, 1 + seed % 3, seed, kind)
    terms = dict(zip(clique, dict(random_terms(3, 4, seed + 1, kind)).values()))
    exact = np.linalg.norm(matrix(terms), 2)
    assert verification._norm_bound(terms, [clique], n=50) == pytest.approx(exact)
    terms |= others
    bound = verification._norm_bound(terms, [list(terms), clique], n=50)
    assert bound >= np.linalg.norm(matrix(terms), 2) - 1e-12


@pytest.mark.parametrize("self_inverse", [False, True])
@pytest.mark.parametrize("labels", ["binary", "one_hot", 16])
def test_tare_on_a_hundred_qubits(labels, self_inverse):
    h = models.ising(100)
    encoding = Tare.from_operator(h, labels=labels, self_inverse=self_inverse)
    result = verify(encoding, h)
    assert result.ok
    found = dict(result.operator.terms)
    assert all(found[label] == pytest.approx(c, abs=1e-10) for label, c in h.terms)


def test_the_least_term_above_epsilon_is_named_at_full_size():
    h = models.load("lih")
    encoding = block_encode(h)
    assert verify(encoding, h).ok
    label, c = min((t for t in h.terms if abs(t[1]) > encoding.epsilon), key=lambda t: abs(t[1]))
    result = verify(encoding, h - PauliSum.from_terms([(label, 2 * c)]))
    assert not result.ok and f"The worst term is {label}" in result.reason
    wide = models.ising(30)
    wrong = wide + PauliSum.from_terms([("I" * 28 + "YY", 0.5)])
    assert "Y28 Y29: the gates give 0, and the operator has 0.5" in str(
        verify(block_encode(wide), wrong)
    )


@pytest.mark.parametrize("max_qubits", [None, 70])
def test_a_molecule_from_its_integrals(max_qubits):
    molecule = models.load("lih_integrals")
    encoding = DigitEncoding.from_operator(molecule, max_qubits=max_qubits)
    assert verify(encoding, molecule).ok
    assert not verify(encoding, molecule.shifted()).ok


@needs_shared
@pytest.mark.parametrize("minimize", ["cost", "qubits"])
@pytest.mark.parametrize("name", ["h4", "hubbard_4x4", "ising_clean_100", "star_100", "random_100"])
def test_the_benchmark_operators(name, minimize):
    h = PauliSum.read(SHARED / "hamiltonians" / f"{name}.txt")
    assert verify(block_encode(h, minimize=minimize), h).ok


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_any_scale(scale):
    h = scale * PauliSum.from_terms(random_terms(12, 9, seed=1))
    encoding = block_encode(h, 1e-3 * scale)
    assert verify(encoding, h).ok and not verify(encoding, -h).ok


def test_a_claim_that_the_gates_do_not_keep_fails():
    h = random_molecule(2, seed=0)
    encoding = DigitEncoding.from_operator(h, 0.1)
    assert isinstance(h, Molecule) and verify(encoding, h).ok
    assert not verify(evolve(encoding, coefficient_error=1e-6), h).ok
    assert not verify(evolve(encoding, outer=evolve(encoding.outer, alpha=99.0)), h).ok

    class Boastful(Tare):
        epsilon = 1e-9

    result = verify(Boastful.from_operator(models.ising(12), rotation_eps=1e-4), models.ising(12))
    assert not result.ok and "rotations' own errors" in result.reason


def test_sums_products_and_small_foreign_encodings():
    a, b = models.ising(12), PauliSum.from_terms(random_terms(12, 5, seed=2))
    first, second = block_encode(a, 1e-2), Tare.from_operator(b)
    assert verify(first - 0.5j * second, a - 0.5j * b).ok
    assert verify(second @ first, b @ a).ok and not verify(second @ first, a @ b).ok
    assert verify(Unitary(Hadamard()), {"X": 0.5**0.5, "Z": 0.5**0.5}).ok
    assert not verify(Unitary(Hadamard()), {"X": 1}).ok
    h = {"XI": 0.5, "ZY": -0.3}
    exponential = PauliSum.from_matrix(scipy.linalg.expm(-2j * matrix(h)))
    assert verify(time_evolution(h, 2.0), exponential).ok


def test_refusals():
    h = models.ising(20)
    with pytest.raises(CannotVerify, match="built from sizes"):
        verify(Tare.from_sizes(m=39, n=20), h)
    with pytest.raises(CannotVerify, match="gates, and the limit is 5,000,000"):
        verify(time_evolution(h, 1e5), 1j * h)
    with pytest.raises(CannotVerify, match="H on the system"):
        verify(block_encode(h).kron(Unitary(Hadamard())), h.kron({"X": 1}))
    with pytest.raises(ValueError, match="on 19 qubits, but the encoding's system has 20"):
        verify(block_encode(h), models.ising(19))
    with pytest.raises(TypeError, match="needs a BlockEncoding, but got a PauliSum"):
        verify(h, block_encode(h))


def test_the_encoding_of_an_algorithm_lacks_the_constant():
    h = models.load("h4")
    estimation = phase_estimation(h)
    with pytest.raises(TypeError, match="Give its `encoding`"):
        verify(estimation, h)
    assert "less its `offset`" in verify(estimation.encoding, h).reason
    assert verify(estimation.encoding, h - estimation.offset).ok
    molecule = random_molecule(3, seed=4)
    for limit in (30, None):
        evolution = time_evolution(molecule, 0.1, 1e-2, max_qubits=limit)
        assert verify(evolution, molecule).ok


@frozen
class Flat(BlockEncoding):
    """Someone else's encoding, with the gates of one of ours and none of its parts."""

    inner: BlockEncoding

    alpha = property(lambda self: self.inner.alpha)
    epsilon = property(lambda self: self.inner.epsilon)
    signature = property(lambda self: self.inner.signature)
    signal_state = property(lambda self: self.inner.signal_state)
    system_bitsize = property(lambda self: self.inner.system_bitsize)
    ancilla_bitsize = property(lambda self: self.inner.ancilla_bitsize)
    resource_bitsize = 0

    def decompose_bloq(self):
        return self.inner.decompose_bloq().flatten(lambda step: isinstance(step.bloq, Wired))


def test_a_flat_list_of_gates_is_read_too():
    h = PauliSum.from_terms(random_terms(12, 20, seed=3))
    flat = Flat(DigitEncoding.from_operator(h, 0.05))
    assert verify(flat, h).ok and not verify(flat, -h).ok


@frozen
class WithKickback(Flat):
    """Adds the identity, as Z·Z under a work qubit in superposition."""

    def decompose_bloq(self):
        return Bloq.decompose_bloq(self)

    def build_composite_bloq(self, bb, system, ancilla):
        system, ancilla = bb.add(self.inner, system=system, ancilla=ancilla)
        qubits, work = bb.split(system), bb.add(Hadamard(), q=bb.allocate(1))
        for _ in range(2):
            work, qubits[0] = bb.add(CZ(), q1=work, q2=qubits[0])
        bb.free(bb.add(Hadamard(), q=work))
        return {"system": bb.join(qubits), "ancilla": ancilla}


def test_a_work_qubit_may_be_in_superposition_on_the_way():
    h = models.ising(12)
    assert verify(WithKickback(block_encode(h, 1e-2)), h).ok
