"""The manual's table of which reader takes which file."""

import re
from pathlib import Path

import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qdk.qre import instruction_ids
from qdk.qre.application import OpenQASMApplication
from qiskit.quantum_info import Operator
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import GlobalPhase, Power
from qualtran.resource_counting import get_cost_value

from qualtran_tare import DigitEncoding, Tare, costs, export, t_count
from qualtran_tare.export import length, qasm
from tests.export.running import steps, t_gates

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental")

PAGE = (Path(__file__).parents[2] / "docs" / "export.md").read_text("utf-8")
TERMS = {"X": -0.5, "Z": 0.25j}
ROTATED = Tare.from_operator(TERMS)
MEASURING = DigitEncoding.from_operator({"X": 0.5, "Z": -0.25, "Y": 0.125, "I": 0.125}, 0.01)


def phased(bloq):
    bb, soquets = BloqBuilder.from_signature(bloq.signature)
    bb.add(GlobalPhase(exponent=0.3))
    return bb.finalize(**bb.add_d(bloq, **soquets))


PHASED = phased(ROTATED)
FILES = {
    "Version 2": (ROTATED, 2, None),
    "Version 3": (ROTATED, 3, None),
    "3 with `gphase`": (PHASED, 3, None),
    "3 with loops": (Power(ROTATED, 3), 3, None),
    "Clifford+T, 2": (MEASURING, 2, "clifford_t"),
    "Clifford+T, 3": (MEASURING, 3, "clifford_t"),
}


def in_qiskit(circuit):
    if "measure" in circuit.count_ops():
        return t_gates(circuit)
    product = Operator(np.eye(2**circuit.num_qubits))
    for operation, qubits in steps(circuit):
        product = product.compose(operation, qargs=qubits)
    return product.reverse_qargs().data * np.exp(1j * circuit.global_phase)


def by_qiskit(text):
    return in_qiskit((qiskit.qasm2 if "OPENQASM 2" in text else qiskit.qasm3).loads(text))


def by_experimental(text):
    return in_qiskit(qiskit.qasm3.loads_experimental(text))


def by_cirq(text):
    from cirq.contrib.qasm_import import circuit_from_qasm

    circuit = circuit_from_qasm(text)
    if circuit.has_measurements():
        return sum(str(op.gate) in ("T", "T**-1") for op in circuit.all_operations())
    return circuit.unitary()


def by_pennylane(text):
    function = qml.from_qasm3(text.replace('include "stdgates.inc";', ""))
    tape = qml.tape.make_qscript(function)()
    return qml.matrix(tape, wire_order=sorted(tape.wires))


def by_microsoft(text):
    return dict(OpenQASMApplication(text).get_trace().gate_counts)


READERS = {
    "Qiskit's `qasm2.loads`, `qasm3.loads`": by_qiskit,
    "Qiskit's `loads_experimental`": by_experimental,
    "Cirq's `circuit_from_qasm`": by_cirq,
    "PennyLane's `from_qasm3`, without `include`": by_pennylane,
    "Microsoft's `qdk.qre`": by_microsoft,
}


def table():
    section = PAGE.partition("## Which reader takes which file")[2].partition("\n## ")[0]
    head, _, *rows = (line[2:-2].split(" | ") for line in re.findall(r"^\|.*", section, re.M))
    return {(row[0], file): cell for row in rows for file, cell in zip(head[1:], row[1:])}


def is_right(found, bloq, gates):
    if isinstance(found, dict):  # Counts, which a loop multiplies.
        if gates:
            return found[instruction_ids.T] == t_count(bloq)
        rotations = sum(found.get(getattr(instruction_ids, name), 0) for name in ("RX", "RY", "RZ"))
        return rotations == get_cost_value(bloq, costs.RotationCount()) > 0
    if gates:
        return found == t_count(bloq)
    return np.allclose(found, export.to_cirq(bloq).unitary())


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("reader", READERS)
def test_the_table_is_true(reader, file, monkeypatch):
    if table()[reader, file] == "–":  # A reader of version 3 alone.
        assert FILES[file][1] == 2 and ("experimental" in reader or "qasm3`" in reader)
        return
    if "Cirq" in reader:
        pytest.importorskip("ply", reason="Cirq's parser needs ply")
    bloq, version, gates = FILES[file]
    if "loops" in file:
        monkeypatch.setattr(qasm, "MAX_FLAT_GATES", 0)
        if "PennyLane" not in reader:  # It fails on a definition, and misreads a loop alone.
            monkeypatch.setattr(length, "SHORTEST_DEFINITION", 2)
    text = export.to_qasm(bloq, version, gates)
    assert ("gphase" in text) == ("gphase" in file)
    assert ("for int" in text) == ("loops" in file)
    try:
        found = READERS[reader](text)
    except Exception:  # Each reader has errors of its own.
        outcome = "no"
    else:
        outcome = "yes" if is_right(found, bloq, gates) else "**wrong**"
    assert outcome == table()[reader, file]


def test_pennylane_applies_the_opposite_phase():
    text, unitary = export.to_qasm(PHASED), export.to_cirq(PHASED).unitary()
    assert np.allclose(by_pennylane(text.replace("gphase(", "gphase(-1 * ")), unitary)


def test_pennylane_runs_a_loop_once_too_few(monkeypatch):
    monkeypatch.setattr(qasm, "MAX_FLAT_GATES", 0)
    found = by_pennylane(export.to_qasm(Power(ROTATED, 3)))
    assert np.allclose(found, export.to_cirq(Power(ROTATED, 2)).unitary())


def test_pennylane_refuses_the_include_line():
    with pytest.raises(NotImplementedError, match="Include"):
        qml.tape.make_qscript(qml.from_qasm3(export.to_qasm(ROTATED)))()
