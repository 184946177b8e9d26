import cirq
import numpy as np
import pytest
import sympy
from bartiq import compile_routine
from qiskit.quantum_info import Operator, Statevector
from qref import SchemaV1
from qref.verification import verify_topology
from qualtran import BloqBuilder, CtrlSpec, DecomposeTypeError
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.block_encoding import Product, Unitary
from qualtran.bloqs.mcmt import And
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.cirq_interop import CirqGateAsBloq

from qualtran_tare import Grouped, Tare, costs, export, models, simulate_block, t_count
from tests.export.running import load
from tests.reference import controlled_matrix, matrix
from tests.samples import ENCODERS, TERMS

COMPLEX = {"XY": 0.5j, "ZZ": -0.8, "II": 0.3 + 0.1j, "YI": -0.2}
FORMATS = ["cirq", "qasm2", "qasm3"]


def in_qiskit(bloq, kind):
    return load(export.to_qasm(bloq, int(kind[-1])))


def block(bloq, kind, kept):
    """The matrix on the first qubits, with the others at zero, by the other tool's simulator."""
    if kind == "cirq":
        circuit = cirq.read_json(json_text=cirq.to_json(export.to_cirq(bloq)))
        step = 2 ** (len(circuit.all_qubits()) - kept)
        simulator = cirq.Simulator(dtype=np.complex128, split_untangled_states=False)
        runs = (simulator.simulate(circuit, initial_state=k * step) for k in range(2**kept))
        return np.array([run.final_state_vector[::step] for run in runs]).T
    circuit = in_qiskit(bloq, kind).reverse_bits()
    size, step = 2**circuit.num_qubits, 2 ** (circuit.num_qubits - kept)
    states = (Statevector.from_int(k * step, size).evolve(circuit) for k in range(2**kept))
    return np.array([state.data[::step] for state in states]).T


def assert_equal(actual, expected, atol=1e-12):
    np.testing.assert_allclose(actual, expected, atol=atol, rtol=0)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("encoder", ENCODERS)
def test_other_simulators_give_the_block(encoder, kind):
    bloq = ENCODERS[encoder](COMPLEX)
    assert_equal(bloq.alpha * block(bloq, kind, 2), matrix(COMPLEX))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("terms", [{"IYI": -2}, {"III": 0.5j}, {"IIZ": np.exp(1e-7j)}])
def test_one_term_keeps_its_phase_and_idle_qubits(terms, kind):
    bloq = Tare.from_operator(terms)
    assert_equal(bloq.alpha * block(bloq, kind, 3), matrix(terms))


@pytest.mark.parametrize("prepare", ["rotations", "alias", "one_hot"])
def test_every_prepare(prepare):
    terms = {"X": 0.5, "Z": -0.3, "Y": 0.2}
    bloq = Grouped.from_operator(terms, 0.15, groups="terms", prepare=prepare)
    assert in_qiskit(bloq, "qasm2").num_qubits == costs.qubit_count(bloq)
    for kind in FORMATS:
        exported = block(bloq, kind, 1)
        assert_equal(exported, simulate_block(bloq))
        assert np.linalg.norm(bloq.alpha * exported - matrix(terms), 2) <= bloq.epsilon


@pytest.mark.parametrize("kind", FORMATS)
def test_controls_come_first(kind):
    bloq = Tare.from_operator(COMPLEX)
    controlled = bloq.adjoint().controlled(CtrlSpec(cvs=0))
    expected = controlled_matrix(matrix(COMPLEX).conj().T / bloq.alpha, (0,))
    assert_equal(block(controlled, kind, 3), expected)


@pytest.mark.parametrize("kind", FORMATS)
def test_qualtrans_bloqs_around_ours(kind):
    bloq = Tare.from_operator(TERMS, self_inverse=True)
    scaled = matrix(TERMS) / bloq.alpha
    assert_equal(block(QubitizationWalkOperator(bloq), kind, 2), scaled)
    product = Product((bloq, Unitary(gates.CNOT())))
    assert_equal(block(product, kind, 2), scaled @ cirq.unitary(cirq.CNOT))


def _foreign_gates():
    yield gates.TwoBitSwap(), cirq.SWAP
    yield gates.TwoBitCSwap(), cirq.CSWAP
    yield gates.Toffoli(), cirq.CCX
    yield gates.CHadamard(), cirq.H.controlled()
    yield gates.XPowGate(0.3, global_shift=0.2), cirq.XPowGate(exponent=0.3, global_shift=0.2)
    yield gates.YPowGate(1.0), cirq.Y
    yield gates.Ry(1e-9).controlled(), cirq.ry(1e-9).controlled()
    yield gates.Rz(0.7).controlled(CtrlSpec(cvs=0)), cirq.rz(0.7).controlled(control_values=[0])
    yield gates.TGate().controlled(), cirq.T.controlled()
    for size in (2, 4):
        gate = cirq.MatrixGate(cirq.testing.random_unitary(size, random_state=size))
        yield CirqGateAsBloq(gate), gate
    yield CirqGateAsBloq(cirq.ISWAP**0.3), cirq.ISWAP**0.3


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("bloq", "expected"), list(_foreign_gates()), ids=lambda x: str(x)[:12])
def test_gates_that_we_never_emit(bloq, expected, kind):
    assert_equal(block(bloq, kind, bloq.signature.n_qubits()), cirq.unitary(expected))


def test_crossed_wires_become_swaps():
    bb = BloqBuilder()
    a, b, c = (bb.add_register(name, 1) for name in "abc")
    crossed = bb.finalize(a=b, b=c, c=bb.add(gates.SGate(), q=a))
    q = cirq.LineQubit.range(3)
    expected = cirq.Circuit(cirq.S(q[0]), cirq.SWAP(q[0], q[1]), cirq.SWAP(q[1], q[2]))
    assert_equal(export.to_cirq(crossed).unitary(), expected.unitary())


def test_a_created_register_keeps_its_place():
    circuit = export.to_cirq(And(0, 1))
    assert abs(circuit.final_state_vector(initial_state=0b010)[0b011]) == 1
    assert export.to_cirq(gates.IntState(5, 3)).final_state_vector()[5] == 1


def test_work_qubits_are_reused_and_come_back_clean():
    bloq = Tare.from_operator(models.ising(30))
    qubits = cirq.LineQubit.range(costs.qubit_count(bloq))
    assert sorted(export.to_cirq(bloq).all_qubits()) == qubits
    small = Tare.from_operator(TERMS).controlled()
    unitary = Operator(in_qiskit(small, "qasm3")).data[:32, :32]
    assert_equal(unitary.conj().T @ unitary, np.eye(32))


def test_qasm_says_where_the_registers_are():
    bloq = Tare.from_operator(TERMS)
    lines = export.to_qasm(bloq).splitlines()
    assert lines[0] == "OPENQASM 3.0;"
    assert lines[3:5] == ["// system: q[0] to q[1]", "// ancilla: q[2] to q[3]"]
    assert f"// alpha: {bloq.alpha!r}" in lines


def test_qasm_2_names_the_convention_of_its_phase():
    text = export.to_qasm(gates.Rz(0.3), 2)
    assert "u1(a) = diag(1, exp(ia)), rz(a) = exp(-ia/2) u1(a)\n" in text
    assert_equal(Operator(load(text)).data, np.exp(-0.15j) * np.diag([1, np.exp(0.3j)]))


@pytest.mark.parametrize("kind", ["qasm2", "qasm3"])
@pytest.mark.parametrize("angle", [1e-05, -3e-20, 0.1 + 0.2, 1e22])
def test_angles_read_back_exactly(angle, kind):
    assert in_qiskit(gates.Rz(angle), kind).data[0].params == [angle]


@pytest.mark.parametrize("encoder", ENCODERS)
def test_qref_is_valid_and_adds_up(encoder):
    bloq = ENCODERS[encoder](TERMS, self_inverse=True)
    schema = SchemaV1.model_validate_json(export.to_qref(bloq).model_dump_json())
    assert verify_topology(schema).problems == []
    parts = [r.value for c in schema.program.children for r in c.resources if r.name == "t_count"]
    assert sum(parts) == t_count(bloq)
    resources = compile_routine(schema).routine.resources
    assert resources["t_count"].value == t_count(bloq)
    assert resources["qubits"].value == costs.qubit_count(bloq)


def test_qref_takes_formulas():
    m, n = sympy.symbols("m n")
    bloq = Tare.from_sizes(m, n)
    program = export.to_qref(bloq).program
    assert {"m", "n"} <= set(program.input_params)
    assert {r.name: r.value for r in program.resources}["t_count"] == str(t_count(bloq))


@pytest.mark.parametrize("function", [export.to_cirq, export.to_qasm])
def test_what_has_no_circuit_is_refused(function):
    for size in (5, sympy.Symbol("n")):
        with pytest.raises(DecomposeTypeError, match="costs but no circuit"):
            function(Tare.from_sizes(size, size))
    with pytest.raises(ValueError, match="symbolic angle"):
        function(gates.Rz(sympy.Symbol("theta")))
    with pytest.raises(ValueError, match="not unitary"):
        function(gates.PlusEffect())


def test_bad_arguments():
    for function in (export.to_cirq, export.to_qasm, export.to_qref):
        with pytest.raises(TypeError, match=r"is a dict. Encode an operator first"):
            function(TERMS)
    with pytest.raises(ValueError, match=r"version='2' .* Give 2 or 3"):
        export.to_qasm(gates.XGate(), "2")
