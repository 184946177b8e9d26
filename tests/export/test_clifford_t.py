import io
import itertools
import math
import re
import subprocess
import sys

import cirq
import numpy as np
import pytest
import qiskit.synthesis
import sympy
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import DigitEncoding, PauliSum, block_encode, costs, export, models, t_count
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.cli import main
from tests.export.running import block, load, names, random_outcomes, steps, t_gates
from tests.reference import controlled_matrix, matrix
from tests.samples import ENCODERS, TERMS

ALLOWED = {"x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cy", "cz"}
ALLOWED |= {"measure", "reset", "if_else"}
COMPLEX = {"XY": 0.5j, "ZZ": -0.8, "II": 0.3 + 0.1j, "YI": -0.2}


def exported(bloq, version=2):
    text = export.to_qasm(bloq, version, gates="clifford_t")
    circuit = load(text)
    assert set(names(circuit)) <= ALLOWED
    assert f"// T gates: {t_gates(circuit)}\n" in text
    return circuit


def measurements(bloq):
    """One for each And† and `Erase`, and for the And† that a Toffoli or a controlled swap holds."""
    if isinstance(bloq, Erase | gates.Toffoli | gates.TwoBitCSwap):
        return 1
    if isinstance(bloq, And):
        return int(bloq.uncompute)
    return sum(times * measurements(callee) for callee, times in bloq.bloq_counts().items())


def distance(first, second):
    return np.linalg.norm(first - second, 2)


@pytest.mark.parametrize("name", ["lih", "lih_integrals"])
def test_qiskit_counts_the_t_gates_of_lih(name):
    bloq = block_encode(models.load(name))
    circuit = exported(bloq)  # In OpenQASM 2, which Qiskit reads much faster.
    counts = circuit.count_ops()
    assert counts["t"] + counts["tdg"] == t_count(bloq)
    assert counts["measure"] == measurements(bloq) > 0
    assert circuit.num_qubits == costs.qubit_count(bloq)


@pytest.mark.parametrize("version", [2, 3])
def test_every_outcome_gives_the_block(version):
    terms = {"X": 0.5, "Z": -0.25, "Y": 0.125, "I": 0.125}  # Digits hold these exactly.
    bloq = DigitEncoding.from_operator(terms, 0.01).controlled()
    circuit = exported(bloq, version)
    assert t_gates(circuit) == t_count(bloq)
    assert 2 <= names(circuit)["measure"] <= 5
    expected = controlled_matrix(matrix(terms) / bloq.subbloq.alpha)
    for outcomes in itertools.product((0, 1), repeat=names(circuit)["measure"]):
        assert distance(block(circuit, 2, iter(outcomes)), expected) < 1e-13


@pytest.mark.parametrize("encoder", ENCODERS)
def test_synthesised_encodings_keep_their_epsilon(encoder):
    bloq = ENCODERS[encoder](COMPLEX)
    circuit = exported(bloq)
    for outcomes in (itertools.repeat(1), random_outcomes(0)):
        assert distance(bloq.alpha * block(circuit, 2, outcomes), matrix(COMPLEX)) <= bloq.epsilon


@pytest.mark.parametrize("values", list(itertools.product((0, 1), repeat=2)))
def test_and_and_its_adjoint(values):
    truth = np.zeros((8, 4))
    for column, inputs in enumerate(itertools.product((0, 1), repeat=2)):
        truth[2 * column + (inputs == values), column] = 1
    compute, uncompute = exported(And(*values)), exported(And(*values).adjoint())
    assert (t_gates(compute), t_gates(uncompute)) == (4, 0)
    assert distance(block(compute, 3)[:, ::2], truth) < 1e-14
    for outcome in (0, 1):
        assert distance(block(uncompute, 3, iter([outcome])) @ truth, np.eye(8)[:, ::2]) < 1e-14


@pytest.mark.parametrize("seed", range(40))
def test_a_rotation_is_within_its_eps_and_its_inverse_is_its_adjoint(seed):
    rng = np.random.default_rng(seed)
    angle, eps = rng.uniform(-15, 15) * rng.choice([1, 1, 1e-4]), 10 ** rng.uniform(-12, -0.5)
    turn, shift = angle / math.pi, rng.uniform(-1, 1)
    bloq, gate = [
        (gates.Rx(angle, eps=eps), cirq.rx(angle)),
        (gates.Ry(angle, eps=eps), cirq.ry(angle)),
        (gates.Rz(angle, eps=eps), cirq.rz(angle)),
        (gates.ZPowGate(turn, eps=eps), cirq.Z**turn),
        (gates.YPowGate(turn, shift, eps), cirq.YPowGate(exponent=turn, global_shift=shift)),
    ][seed % 5]
    forward, backward = block(exported(bloq), 1), block(exported(bloq.adjoint()), 1)
    assert distance(forward, cirq.unitary(gate)) <= eps + 1e-13
    assert distance(backward, forward.conj().T) < 2e-13


def test_multiples_of_an_eighth_turn_are_exact():
    for k in range(-17, 18):
        bloq = gates.Ry(k * math.pi / 4)
        circuit = exported(bloq)
        assert t_gates(circuit) == t_count(bloq) == k % 2
        assert distance(block(circuit, 1), cirq.unitary(cirq.ry(k * math.pi / 4))) < 1e-14


@pytest.mark.parametrize("eps", [1e-3, 1e-6, 1e-10, 1e-16])
def test_the_model_in_the_manual_prices_unitary_synthesis(eps):
    model = RotationLogarithmicModel(slope=3, overhead=-1)
    rotations = [gates.Rz(angle, eps=eps) for angle in np.random.default_rng(1).uniform(0, 6, 20)]
    counts = [export.write_qasm(each, io.StringIO(), gates="clifford_t") for each in rotations]
    assert np.mean(counts) == pytest.approx(t_count(rotations[0], model), abs=2.5)


def test_a_coarse_rotation_does_not_spoil_a_later_fine_one():
    """Qiskit keeps π at the precision of its first call, so this needs a process of its own."""
    script = (
        "from qualtran.bloqs.basic_gates import Rz; from qualtran_tare import export\n"
        "export.to_qasm(Rz(6.5, eps=0.1), 2, 'clifford_t')\n"
        "print(export.to_qasm(Rz(6.5, eps=1e-10), 2, 'clifford_t'))"
    )
    text = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert distance(block(load(text), 1), cirq.unitary(cirq.rz(6.5))) <= 1e-10


def test_a_wrong_synthesis_is_refused(monkeypatch):
    right = qiskit.synthesis.gridsynth_rz
    monkeypatch.setattr(qiskit.synthesis, "gridsynth_rz", lambda angle, _: right(angle, 1e-3))
    with pytest.raises(ValueError, match=r"by 0.4321 are off by .* its eps is 1.0e-09"):
        exported(gates.Rz(0.4321, eps=1e-9))


def test_only_rotations_need_qiskit(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit.synthesis", None)
    assert "T gates: 1\n" in export.to_qasm(gates.Rx(3 * math.pi / 4), gates="clifford_t")
    with pytest.raises(ImportError, match='Install the extra "synthesis"'):
        export.to_qasm(gates.Rx(0.1234), gates="clifford_t")


def test_an_old_qiskit_is_refused(monkeypatch):
    monkeypatch.setattr(qiskit, "__version__", "2.5.0")
    with pytest.raises(ImportError, match=r"needs Qiskit 2\.5\.2 or later"):
        export.to_qasm(gates.Rx(0.2345), gates="clifford_t")


def test_bad_arguments():
    for wrong in ("Clifford+T", True, ["h", "t"], np.ones(2)):
        with pytest.raises(ValueError, match=re.escape(f"gates={wrong!r} is not a gate set")):
            export.to_qasm(gates.XGate(), gates=wrong)
    for eps in (0, sympy.Symbol("e")):
        with pytest.raises(ValueError, match=f"eps={eps} cannot be synthesised"):
            export.to_qasm(gates.Rz(0.3, eps=eps), gates="clifford_t")
    with pytest.raises(ValueError, match="symbolic angle"):
        export.to_qasm(gates.XPowGate(sympy.Symbol("t")), gates="clifford_t")


@pytest.mark.parametrize("method", ["auto", "tare"])
def test_the_command_states_the_t_count(method, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    PauliSum.from_terms(TERMS).write("h.txt")
    line = f"export h.txt --method {method} --gates clifford_t --format"
    assert main(f"{line} qasm2 --output h.qasm".split()) == 0
    circuit = load((tmp_path / "h.qasm").read_text())
    assert {operation.name for operation, _ in steps(circuit)} <= ALLOWED
    assert re.search(rf"^T gates +{t_gates(circuit)}\b", capsys.readouterr().err, re.MULTILINE)
    assert main(f"{line} qref".split()) == 1
    assert "--format qref does not take --gates" in capsys.readouterr().err
