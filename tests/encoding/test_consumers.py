"""Qualtran's algorithms and combinators, given our encodings."""

import numpy as np
import pytest
import scipy.linalg
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.basic_gates import CNOT, Hadamard, Power
from qualtran.bloqs.block_encoding import (
    ChebyshevPolynomial,
    LinearCombination,
    Phase,
    Product,
    TensorProduct,
    Unitary,
)
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.phase_estimation import (
    LPResourceState,
    QubitizationQPE,
    RectangularWindowState,
    TextbookQPE,
)
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.bloqs.qubitization import QubitizationWalkOperator as Walk
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from qualtran_tare import Grouped, Tare, costs, export, models, simulate_block, t_count
from tests.reference import controlled_matrix, matrix
from tests.samples import ENCODERS, MIXED, TERMS, coarse

OTHER = {"XI": 0.4j, "ZY": -0.7, "IZ": 0.2}
CX = np.eye(4)[[0, 1, 3, 2]]
each_encoder = pytest.mark.parametrize("encode", ENCODERS.values(), ids=ENCODERS)

OVER_A_WALK = {
    "walk": Walk,
    "evolution": lambda b: HamiltonianSimulationByGQSP(Walk(b), t=1.0, precision=1e-4),
    "gqsp": lambda b: GeneralizedQSP.from_qsp_polynomial(Walk(b), (0.5, 0, 0.5), precision=1e-6),
    "textbook": lambda b: TextbookQPE(Walk(b), RectangularWindowState(3)),
    "qubitization": lambda b: QubitizationQPE(Walk(b), LPResourceState(3)),
}
COMBINATORS = {
    "product": lambda b: Product((b, b)),
    "tensor": lambda b: TensorProduct((b, Unitary(Hadamard()))),
    "phase": lambda b: Phase(b, phi=0.3, eps=1e-9),
    "chebyshev": lambda b: ChebyshevPolynomial(b, order=3),
}


def chebyshev(x, k):
    values, vectors = np.linalg.eigh(x)
    return vectors * np.polynomial.Chebyshev.basis(k)(values) @ vectors.conj().T


def assert_equal(actual, expected, atol=1e-9):
    np.testing.assert_allclose(actual, expected, atol=atol, rtol=0)


@each_encoder
@pytest.mark.parametrize("terms", [TERMS, {"YZ": -2.0}, {"II": -3.0}, {"X": 1, "Y": -2, "Z": 3}])
def test_powers_of_the_walk_are_chebyshev_polynomials(encode, terms):
    bloq = encode(terms, self_inverse=True)
    for k in range(1, 5):
        expected = chebyshev(matrix(terms) / bloq.alpha, k)
        assert_equal(simulate_block(Power(Walk(bloq), k)), expected)


@pytest.mark.parametrize("prepare", ["rotations", "alias"])
def test_the_walk_over_a_rounded_mixture(prepare):
    bloq = coarse(prepare, self_inverse=True)
    block = simulate_block(bloq)
    assert np.linalg.norm(bloq.alpha * block - matrix(MIXED), 2) <= bloq.epsilon
    for k in range(2, 5):
        assert_equal(simulate_block(Power(Walk(bloq), k)), chebyshev(block, k))


@each_encoder
@pytest.mark.parametrize("value", [0, 1])
def test_controlled_walk(encode, value):
    bloq = encode(TERMS, self_inverse=True)
    walk = Walk(bloq).controlled(CtrlSpec(cvs=value))
    expected = controlled_matrix(chebyshev(matrix(TERMS) / bloq.alpha, 2), (value,))
    assert_equal(simulate_block(Power(walk, 2)), expected)


@each_encoder
def test_time_evolution(encode):
    h, precision = models.ising(3), 1e-5
    walk = Walk(encode(h, self_inverse=True))
    evolution = HamiltonianSimulationByGQSP(walk, t=0.8, precision=precision)
    block = simulate_block(evolution, zeroed=("ancilla", "signal"))
    assert np.linalg.norm(block - scipy.linalg.expm(-0.8j * matrix(h)), 2) <= 5 * precision


@each_encoder
def test_signal_processing(encode):
    bloq = encode(TERMS, self_inverse=True)
    gqsp = GeneralizedQSP.from_qsp_polynomial(Walk(bloq), (0.2, 0.3j, -0.4), precision=1e-9)
    x = matrix(TERMS) / bloq.alpha
    expected = 0.2 * np.eye(4) + 0.3j * x - 0.4 * chebyshev(x, 2)
    assert_equal(simulate_block(gqsp, zeroed=("ancilla", "signal")), expected, atol=1e-7)


def test_textbook_phase_estimation_finds_the_ground_energy_of_h2():
    h, bits = models.load("h2_tapered"), 6
    bloq = Tare.from_operator(h, self_inverse=True)
    circuit = export.to_cirq(TextbookQPE(Walk(bloq), RectangularWindowState(bits)))
    start = np.zeros((2**bits, 2**h.n_qubits, 2 ** (len(circuit.all_qubits()) - bits - h.n_qubits)))
    start[0, :, 0] = np.linalg.eigh(matrix(h).real)[1][:, 0]
    state = circuit.final_state_vector(initial_state=start.ravel(), dtype=np.complex128)
    outcome = np.linalg.norm(state.reshape(2**bits, -1), axis=1).argmax()
    angle = min(outcome, 2**bits - outcome) * 2 * np.pi / 2**bits
    assert abs(angle - np.arccos(-1.13727 / bloq.alpha)) <= np.pi / 2**bits


@each_encoder
def test_combinators_take_an_encoding_that_is_not_self_inverse(encode):
    a, b, ours = matrix(TERMS), matrix(OTHER), encode(TERMS)
    hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    for bloq, expected in [
        (Product((ours, Unitary(CNOT()), encode(OTHER))), a @ CX @ b),
        (TensorProduct((Unitary(Hadamard()), ours)), np.kron(hadamard, a)),
        (Phase(ours, phi=0.3, eps=1e-9), np.exp(0.3j * np.pi) * a),
        (ChebyshevPolynomial(ours, order=3), chebyshev(a / ours.alpha, 3)),
        (ChebyshevPolynomial(ours, order=4), chebyshev(a / ours.alpha, 4)),
    ]:
        assert_equal(bloq.alpha * simulate_block(bloq), expected)


@each_encoder
def test_linear_combination(encode):
    ours = encode(TERMS)
    # Weights that alias sampling holds exactly, since Qualtran's epsilon ignores their rounding.
    bloq = LinearCombination((ours, Unitary(CNOT())), (1 / ours.alpha, -1.0), lambd_bits=2)
    assert_equal(bloq.alpha * simulate_block(bloq), matrix(TERMS) / ours.alpha - CX)


def test_combinators_take_an_encoding_without_ancillas():
    one = Tare.from_operator({"XY": -2})
    bloq = Product((one, Tare.from_operator(TERMS)))
    assert_equal(bloq.alpha * simulate_block(bloq), matrix({"XY": -2}) @ matrix(TERMS))


@pytest.mark.parametrize("consumer", OVER_A_WALK.values(), ids=OVER_A_WALK)
@pytest.mark.parametrize(
    "use", [t_count, costs.depth, export.to_qasm, lambda bloq: get_cost_value(bloq, QECGatesCost())]
)
def test_a_wrong_walk_is_refused(consumer, use):
    for bloq in (Tare.from_operator(TERMS), Tare.from_sizes(5, 2, alpha=2.0), coarse("one_hot")):
        with pytest.raises(ValueError, match="self_inverse=True"):
            use(consumer(bloq))


def test_a_wrong_walk_is_refused_under_control_and_inverted():
    walk = Walk(Tare.from_operator(TERMS))
    with pytest.raises(ValueError, match="self_inverse=True"):
        costs.qubit_count(walk)
    for use in (walk.decompose_bloq, lambda: t_count(walk.controlled()), walk.adjoint().call_graph):
        with pytest.raises(ValueError, match="self_inverse=True"):
            use()


@pytest.mark.parametrize("name", OVER_A_WALK | COMBINATORS)
def test_symbolic_costs_take_the_value_for_numbers(name):
    consumer = (OVER_A_WALK | COMBINATORS)[name]
    m, n, eps = sympy.symbols("m n eps", positive=True)
    symbolic = consumer(Tare.from_sizes(m, n, "one_hot", eps, self_inverse=True, alpha=3.0))
    sized = consumer(Tare.from_sizes(9, 5, "one_hot", 1e-8, self_inverse=True, alpha=3.0))
    assert t_count(symbolic).free_symbols == {m, eps}
    assert t_count(symbolic).subs({m: 9, eps: 1e-8}) == t_count(sized)
    assert costs.qubit_count(symbolic).free_symbols == {m, n}


@pytest.mark.parametrize("name", OVER_A_WALK | COMBINATORS)
@pytest.mark.parametrize("labels", ["binary", "one_hot"])
def test_symbolic_widths_keep_the_idle_qubits(name, labels):
    consumer, (m, n) = (OVER_A_WALK | COMBINATORS)[name], sympy.symbols("m n")
    formula = costs.qubit_count(consumer(Tare.from_sizes(m, n, labels, self_inverse=True, alpha=3)))
    real = consumer(Tare.from_operator(models.ising(10), labels=labels, self_inverse=True))
    assert formula.subs({m: 19, n: 10}) == costs.qubit_count(real)
    assert formula.count(sympy.Max) <= 1


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_a_chebyshev_polynomial_counts_as_it_decomposes(order):
    bloq = ChebyshevPolynomial(Tare.from_operator(TERMS, labels="one_hot"), order)
    for form in (bloq, bloq.adjoint(), bloq.controlled()):
        assert t_count(form) == t_count(form.decompose_bloq())


@pytest.mark.parametrize("name", OVER_A_WALK | COMBINATORS)
@pytest.mark.parametrize("groups", ["equal", "cliques", "tare"])
def test_symbolic_groups(name, groups):
    m, n, size = sympy.symbols("m n s", positive=True)
    bloq = Grouped.from_sizes(m, n, size, groups=groups, self_inverse=True, alpha=3.0)
    formula = t_count((OVER_A_WALK | COMBINATORS)[name](bloq))
    assert formula.free_symbols == {m, size}
    assert formula.subs({m: 64, size: 4}) >= t_count(bloq).subs({m: 64, size: 4})


def test_linear_combination_takes_integer_sizes():
    sized = Tare.from_sizes(9, 5, alpha=3.0)
    assert t_count(LinearCombination((sized, sized), (0.5, 0.5), 2)) > 2 * t_count(sized)


@pytest.mark.parametrize("name", ["evolution", "gqsp"])
def test_signal_processing_is_priced_at_the_precision_of_its_circuit(name):
    bloq = OVER_A_WALK[name](Tare.from_operator(TERMS, self_inverse=True))
    rotations = getattr(bloq, "gqsp", bloq).signal_rotations
    price = np.ceil(1.149 * np.log2(3 / rotations[0].eps) + 9.2)
    walks = sum(k * t_count(b) for b, k in bloq.bloq_counts().items() if "SU_2" not in str(b))
    assert t_count(bloq) == t_count(bloq.adjoint()) == walks + 3 * len(rotations) * price
    assert t_count(bloq.controlled()) > t_count(bloq)
    assert costs.qubit_count(bloq) == len(export.to_cirq(bloq).all_qubits())


# The faults that docs/algorithms.md warns of. When one of these fails, its warning can go.


def test_qualtran_gives_long_evolutions_too_low_a_degree():
    bloq = Tare.from_sizes(5, 2, self_inverse=True, alpha=1.0)
    assert HamiltonianSimulationByGQSP(Walk(bloq), t=1e6, precision=1e-3).degree < 1e6


def test_qualtran_leaves_a_reflection_out_of_an_odd_chebyshev_polynomial():
    bloq = ChebyshevPolynomial(Tare.from_operator(TERMS), order=3)
    assert bloq.bloq_counts()[bloq.reflection_bloq] == 2


def test_qualtran_forgets_idle_qubits_at_symbolic_sizes():
    m, n = sympy.symbols("m n")
    walk = Walk(Tare.from_sizes(m, n, self_inverse=True))
    assert get_cost_value(walk, QubitCount()).subs({m: 19, n: 10}) == 21
    assert costs.qubit_count(walk).subs({m: 19, n: 10}) == 22


def test_qualtran_lets_a_wrong_walk_over_a_combinator_pass():
    bloq = Tare.from_operator(TERMS, self_inverse=True)
    phased = Phase(bloq, phi=0.3, eps=1e-9)
    x = simulate_block(phased)
    assert np.abs(simulate_block(Power(Walk(phased), 2)) - (2 * x @ x - np.eye(4))).max() > 0.1
    walk = Walk(Product((bloq, bloq)))
    assert t_count(walk) > 2 * t_count(bloq)
    with pytest.raises(KeyError, match="selection"):
        walk.decompose_bloq()


@pytest.mark.parametrize("encode", [Tare.from_operator, Grouped.from_operator])
def test_an_adjoint_is_an_encoding_too(encode):
    terms = {"XI": 0.5, "ZZ": -0.8j, "IY": 0.3 + 0.1j}
    encoding, a = encode(terms), matrix(terms)
    square = Product((encoding.adjoint(), encoding))
    assert np.allclose(square.alpha * simulate_block(square), a.conj().T @ a)
    assert encoding.adjoint().epsilon == encoding.epsilon
    assert encoding.adjoint().adjoint() == encoding
    with pytest.raises(ValueError, match="self_inverse=True"):
        t_count(Walk(encoding.adjoint()))
