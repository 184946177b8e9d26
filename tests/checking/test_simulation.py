import numpy as np
import pytest
from qualtran import BloqBuilder
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And

from qualtran_tare import PhaseEstimation, Tare, WLabels, WUniform, models, simulate_block
from qualtran_tare.simulation import sparse_state as states
from tests.reference import assert_close, matrix, random_terms


@pytest.mark.parametrize(
    ("m", "kind", "options"),
    [
        (1, "complex", {}),
        (5, "complex", {}),
        (3, "complex", {"labels": "one_hot"}),
        (3, "real", {"u_anti": "tree", "w": "weighted", "self_inverse": True}),
    ],
)
def test_against_qualtrans_tensor_contraction(m, kind, options):
    terms = random_terms(2, m, seed=m, kind=kind)
    tare = Tare.from_operator(terms, **options)
    unitary, step = tare.tensor_contract(), 2**tare.ancilla_bitsize
    assert_close(simulate_block(tare, zeroed=()), unitary)
    assert_close(simulate_block(tare), unitary[::step, ::step])
    assert_close(tare.alpha * unitary[::step, ::step], matrix(terms))


@pytest.mark.parametrize(
    "bloq",
    [
        gates.Toffoli(),
        gates.CSwap(2),
        gates.CHadamard(),
        gates.CYGate(),
        gates.Ry(0.3).controlled(),
        gates.SU2RotationGate(0.1, 0.2, 0.3, 0.4),
        gates.XPowGate(0.3),
        WUniform(7).controlled(),
    ],
    ids=str,
)
def test_other_bloqs(bloq):
    assert_close(simulate_block(bloq, zeroed=()), bloq.tensor_contract())


def test_wires_that_cross_are_followed():
    bb = BloqBuilder()
    a, b = bb.add_register("a", 1), bb.add_register("b", 1)
    crossed = bb.finalize(a=b, b=bb.add(gates.SGate(), q=a))
    assert_close(simulate_block(crossed), np.eye(4)[[0, 2, 1, 3]] @ np.diag([1, 1, 1j, 1j]))


def test_a_dirty_work_qubit_is_caught_when_freed():
    bb = BloqBuilder()
    q, work = bb.add(gates.CNOT(), ctrl=bb.add_register("q", 1), target=bb.allocate(1))
    bb.free(work)
    with pytest.raises(ValueError, match="work qubit is freed while it is not zero"):
        simulate_block(bb.finalize(q=q))


def test_a_dirty_work_qubit_is_caught_when_uncomputed():
    bb = BloqBuilder()
    both, work = bb.add(And(), ctrl=[bb.add_register("a", 1), bb.add_register("b", 1)])
    a, b = bb.add(And(1, 0).adjoint(), ctrl=both, target=work)
    with pytest.raises(ValueError, match="work qubit is freed while it is not zero"):
        simulate_block(bb.finalize(a=a, b=b))


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: Tare.from_operator(models.ising(100)), "100 qubits in its block, .* limit is 10"),
        (lambda: PhaseEstimation(Tare.from_operator({"X": 1}, self_inverse=True), 30), "gates"),
    ],
)
def test_large_bloqs_are_refused(make, text):
    with pytest.raises(ValueError, match=f"too large to simulate: it has .*{text}"):
        simulate_block(make(), zeroed=("ancilla", "outcome")[: 1 + (text == "gates")])


def test_a_state_that_grows_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(states, "MAX_AMPLITUDES", 1000)
    with pytest.raises(ValueError, match="amplitudes or more, and the limit is 1,000"):
        simulate_block(Tare.from_operator(models.ising(5), labels="one_hot"))


def test_width_is_no_limit():
    assert_close(simulate_block(WLabels(["0" * 200, "1" * 200]), zeroed=["ancilla"]), [[0.5**0.5]])


def test_bad_input():
    with pytest.raises(ValueError, match="creates or discards registers"):
        simulate_block(And())
    with pytest.raises(TypeError, match=r"is a PauliSum\. Encode an operator first"):
        simulate_block(models.ising(2))
    with pytest.raises(ValueError, match=r"no register 'ancila'\. Choose from \['system', 'anc"):
        simulate_block(Tare.from_operator(models.ising(2)), zeroed=["ancila"])
