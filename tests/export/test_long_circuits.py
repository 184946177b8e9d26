import io
import re
import tracemalloc

import numpy as np
import pytest
import sympy
from qualtran import BloqBuilder, CtrlSpec, QBit, Register
from qualtran.bloqs import basic_gates as gates

from qualtran_tare import (
    DigitEncoding,
    PhaseEstimation,
    Tare,
    costs,
    export,
    models,
    phase_estimation,
    simulate_block,
    t_count,
    time_evolution,
)
from qualtran_tare.circuits.wired import Repeat
from qualtran_tare.export import length, qasm
from tests.export.running import block, load, random_outcomes, t_gates
from tests.samples import TERMS


@pytest.fixture
def compact(monkeypatch):
    """Small circuits get the loops and definitions of long ones."""
    monkeypatch.setattr(qasm, "MAX_FLAT_GATES", 0)
    monkeypatch.setattr(length, "SHORTEST_DEFINITION", 8)
    length._holds_a_loop.cache_clear()
    yield
    length._holds_a_loop.cache_clear()


@pytest.fixture(scope="module")
def lih_estimation():
    return phase_estimation(models.load("lih"), 1.6e-3)


def crossed():
    """Its wires cross, and one of its inputs is replaced by a new qubit."""
    bb = BloqBuilder()
    a, b = (bb.add_register(name, 1) for name in "ab")
    new, a = bb.add(gates.TwoBitSwap(), x=bb.allocate(1), y=a)
    bb.free(a)
    return bb.finalize(a=bb.add(gates.Hadamard(), q=b), b=bb.add(gates.TGate(), q=new))


def repeated():
    step = DigitEncoding.from_operator({"X": 0.5j, "Z": -0.25, "Y": 0.25}, 0.01)
    many = Repeat(step, 5)
    return {
        "repeat": many,
        "nested": Repeat(Repeat(step, 3), 2).adjoint(),
        "controlled": many.controlled().adjoint(),
        "two controls": many.controlled(CtrlSpec(cvs=[0, 1])),
        "phase": Repeat(Tare.from_operator({"X": np.exp(0.3j)}), 7),
        "crossed": gates.Power(gates.Power(crossed(), 2), 3),
    }


@pytest.mark.parametrize("gate_set", [None, "clifford_t"])
@pytest.mark.parametrize("name", repeated())
def test_loops_give_the_same_block(name, gate_set, compact):
    bloq = repeated()[name]
    text = export.to_qasm(bloq, 3, gate_set)
    assert "for int" in text
    circuit, expected = load(text), simulate_block(bloq)
    kept = len(expected).bit_length() - 1
    np.testing.assert_allclose(block(circuit, kept, random_outcomes(0)), expected, atol=1e-12)
    if gate_set:
        assert f"// T gates: {t_count(bloq)}\n" in text
        assert t_gates(circuit) == t_count(bloq)


@pytest.mark.parametrize("name", ["estimation", "evolution"])
def test_definitions_give_the_same_block(name, compact):
    terms = {"X": 0.6, "Z": -0.3}
    if name == "estimation":
        bloq, kept = PhaseEstimation(Tare.from_operator(terms, self_inverse=True), 3), 4
    else:
        bloq, kept = time_evolution(terms, 1.0, 0.05, method="walks"), 1
    text = export.to_qasm(bloq)
    assert "\ngate " in text
    circuit = load(text)
    assert circuit.num_qubits == costs.qubit_count(bloq)
    np.testing.assert_allclose(block(circuit, kept), simulate_block(bloq), atol=1e-12)


def test_phase_estimation_of_lih_is_a_short_file(lih_estimation):
    text = export.to_qasm(lih_estimation)
    assert len(text) < 1e6
    assert f"qubit[{costs.qubit_count(lih_estimation)}] q;" in text
    loops = [int(times) for times in re.findall(r"in \[1:(\d+)\]", text)]
    assert sum(loops) == lih_estimation.walks - 2  # The two lowest bits take one step each.


def test_too_long_an_export_is_refused_with_its_size(lih_estimation, tmp_path):
    size = r"would take an estimated [\d,]{11,} gates as"
    with pytest.raises(ValueError, match=f"{size} OpenQASM 2, .* 20,000,000.* use OpenQASM 3"):
        export.to_qasm(lih_estimation, 2)
    with pytest.raises(ValueError, match=f"{size} OpenQASM 2, .* 100,000,000"):
        export.write_qasm(lih_estimation, tmp_path / "long.qasm", 2)
    with pytest.raises(ValueError, match=f"{size} a Cirq circuit, .* 5,000,000"):
        export.to_cirq(lih_estimation)
    with pytest.raises(ValueError, match=r"30,000,000 gates .* Write it to a file with write_qasm"):
        export.to_qasm(gates.Power(gates.TGate(), 30_000_000), 2)
    assert list(tmp_path.iterdir()) == []


def test_a_long_evolution_is_refused_before_its_angles_are_found():
    evolution = time_evolution(models.load("lih"), 3000.0)
    with pytest.raises(ValueError, match="leave out gates='clifford_t'"):
        export.to_qasm(evolution, gates="clifford_t")


def test_a_symbolic_number_of_steps_is_refused():
    with pytest.raises(TypeError, match="costs but no circuit"):
        export.to_qasm(gates.Power(gates.Toffoli(), sympy.Symbol("n")))


def test_a_file_is_written_without_holding_it(tmp_path):
    rotation, path = gates.Rz(0.3), tmp_path / "long.qasm"
    each = export.write_qasm(rotation, path, 2, "clifford_t")
    tracemalloc.start()
    total = export.write_qasm(gates.Power(gates.Power(rotation, 100), 120), path, 2, "clifford_t")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 12_000 * each
    assert peak < path.stat().st_size / 2


def test_a_path_and_a_stream_get_the_same_text(tmp_path):
    bloq, stream, path = Tare.from_operator(TERMS), io.StringIO(), tmp_path / "h.qasm"
    assert export.write_qasm(bloq, stream) is None
    export.write_qasm(bloq, path)
    assert stream.getvalue() == path.read_text() == export.to_qasm(bloq)
    with pytest.raises(ValueError, match="not unitary"):
        export.write_qasm(gates.PlusEffect(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [stream.getvalue()]
    for wrong in (3, io.BytesIO()):
        with pytest.raises(TypeError, match="cannot take text"):
            export.write_qasm(bloq, wrong)
    with pytest.raises(FileNotFoundError, match="folder that does not exist"):
        export.write_qasm(bloq, tmp_path / "no" / "h.qasm")


def test_names_stay_text(compact):
    class Odd(gates.OnEach):
        def __str__(self):
            return "π {0};\nreset q"

    assert set(load(export.to_qasm(Odd(9, gates.XGate()))).count_ops()) == {"reset_q_0"}
    bb = BloqBuilder()
    name = "a\nreset q[0];"
    qubit = bb.add_register(Register(name, QBit()))
    assert load(export.to_qasm(bb.finalize(**{name: qubit}))).data == []
