"""What other people's encodings state, the qubits that they borrow, and every refusal's remedy."""

import math
import os
import subprocess
import sys
from pathlib import Path

import cirq
import numpy as np
import pytest
import scipy.sparse
import sympy
from attrs import evolve
from qualtran import Bloq, QAny, Register
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.block_encoding import Phase, Product, Unitary
from qualtran.bloqs.bookkeeping import AutoPartition
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.cirq_interop import CirqGateAsBloq

from qualtran_tare import (
    PauliSum,
    Stencil,
    Tare,
    block_encode,
    candidates,
    export,
    models,
    simulate_block,
    verify,
)
from qualtran_tare.circuits.wired import controlled
from qualtran_tare.encoding.adopted import adopted
from tests.checking.foreign import BORROW, FREE, RETURN, TAKE, Foreign, wrapped
from tests.reference import assert_close, controlled_matrix
from tests.test_stencil import LINE, SKEW, grid_matrix

X, CNOT = gates.XGate(), gates.CNOT()
RX = {"I": math.cos(0.5), "X": -1j * math.sin(0.5)}
SYMBOL = sympy.Symbol("x")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_seeded_mutations_give_no_false_verdict_and_no_raw_error_in_2_gb():
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, "-m", "tests.checking.foreign", "0", "250"]
    root = Path(__file__).parents[2]
    done = subprocess.run(command, cwd=root, env=os.environ | threads, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize(
    "foreign",
    [
        *(Unitary(X, alpha=alpha) for alpha in (-1, 0, math.nan, sympy.nan)),
        Unitary(X, epsilon=-1),
        Unitary(gates.Rx(1.0, eps=-10)),
        Phase(Unitary(X), 0.3, eps=-1),
        Product((Unitary(X, alpha=-1), Unitary(X, alpha=-1))),
    ],
)
def test_a_false_figure_is_refused_where_it_comes_in(foreign):
    for use in (lambda: verify(foreign, {"Z": 5}), lambda: block_encode({"X": 1}) @ foreign):
        with pytest.raises(ValueError, match="Give a finite"):
            use()


@pytest.mark.parametrize(("start", "end"), [(BORROW, RETURN), (BORROW, FREE), (TAKE, RETURN)])
@pytest.mark.parametrize("step", [(CNOT, (1, 0)), (gates.ZGate(), (1,)), (gates.CZ(), (0, 1))])
def test_a_borrowed_qubit_is_not_taken_to_be_zero(start, end, step):
    assert verify(Foreign(((TAKE, ()), step, (FREE, ()))), {"I": 1}).ok
    faulty = Foreign(((start, ()), step, (end, ())))
    assert "borrowed qubit" in verify(faulty, {"I": 1}).reason
    for form in (faulty.adjoint(), faulty.controlled(), controlled(faulty).adjoint()):
        with pytest.raises(ValueError, match="borrowed qubit"):
            simulate_block(form)


def test_qualtrans_lookup_borrows_rightly():
    data = [1, 2, 3, 0]
    lookup = SelectSwapQROM.build_from_data(data, log_block_sizes=(1,), use_dirty_ancilla=True)
    expected = np.eye(16)[[4 * k + (target ^ data[k]) for k, target in np.ndindex(4, 4)]]
    assert_close(simulate_block(lookup), expected)
    assert_close(simulate_block(controlled(lookup).adjoint()), controlled_matrix(expected))


def test_an_export_keeps_borrowed_and_clean_qubits_apart():
    toggles = [(CNOT, (0, 2)), (CNOT, (2, 1))] * 2
    copy = [(CNOT, (0, 2)), (gates.ZGate(), (2,)), (CNOT, (0, 2))]
    steps = ((BORROW, ()), *toggles, (RETURN, ()), (TAKE, ()), *copy, (FREE, ()))
    unitary = export.to_cirq(Foreign(steps, 2)).unitary()
    expected = np.diag([1, 1, -1, -1]) @ cirq.unitary(cirq.CX)
    assert_close(unitary[::2, ::2], np.kron(expected, np.eye(2)))


def test_gates_about_a_large_encoding_are_read():
    h = models.ising(30)
    inner = block_encode(h)
    work = inner.signature.n_qubits()
    flip = [(TAKE, ()), (X, (work,)), (CNOT, (work, 0)), (X, (work,)), (FREE, ())]
    x = PauliSum.from_terms([("X" + "I" * 29, 1)])
    assert verify(wrapped(inner, after=flip), x @ h).ok
    assert not verify(wrapped(inner, before=flip), x @ h).ok


def test_a_stencil_is_verified_on_1024_points():
    stencil, matrix = Stencil.from_offsets(SKEW, (32, 32)), grid_matrix(SKEW, (32, 32))
    for operator in (matrix, scipy.sparse.csr_array(matrix), SKEW):
        assert verify(stencil, operator).ok
    small = Stencil.from_offsets(LINE, 8, periodic=True)
    assert verify(small, LINE).ok and not verify(small, LINE | {2: 1e-6}).ok
    reason = verify(small, grid_matrix(LINE, 8)).reason
    assert "the gates give -1, and the operator has 0" in reason
    assert "[0, 7]" in reason or "[7, 0]" in reason


def joined(gate):
    system = Register("system", QAny(gate.signature.n_qubits()))
    return AutoPartition(gate, [(system, [register.name for register in gate.signature])])


class Misstated(Foreign):
    signature = Foreign((), 2).signature


class Overprepared(Foreign):
    signal_state = gates.OnEach(2, gates.Hadamard())


class Opaque(Foreign):
    build_composite_bloq = Bloq.build_composite_bloq


def of_cirq(gate):
    return Foreign(((CirqGateAsBloq(gate), (0,)),))


ISING = models.ising(20)
TOFFOLI = cirq.unitary(cirq.CCX)
# The message, a call that is refused with it, and the same call as the message says.
REMEDIES = {
    "phase in the circuit": (
        lambda: verify(Unitary(X, alpha=-2), {"X": -2}),
        lambda: verify(Phase(Unitary(X, alpha=2), 1, 1e-9), {"X": -2}),
    ),
    "an eps above 0": (
        lambda: verify(Unitary(gates.Rx(1.0, eps=-1)), RX),
        lambda: verify(Unitary(gates.Rx(1.0, eps=1e-9), epsilon=1e-9), RX),
    ),
    "Give it a number": (
        lambda: verify(Unitary(gates.Rx(SYMBOL), epsilon=1e-9), RX),
        lambda: verify(Unitary(gates.Rx(1.0), epsilon=1e-9), RX),
    ),
    "and numbers": (
        lambda: verify(Tare.from_operator(RX, rotation_eps=SYMBOL), RX),
        lambda: verify(Tare.from_operator(RX, rotation_eps=1e-9), RX),
    ),
    "AutoPartition": (
        lambda: verify(Unitary(gates.Toffoli()), TOFFOLI),
        lambda: verify(Unitary(joined(gates.Toffoli())), TOFFOLI),
    ),
    "their true sizes": (
        lambda: verify(Misstated((), 1, 1), {"I": 1}),
        lambda: verify(Misstated((), 2, 0), {"II": 1}),
    ),
    "signal state on the ancillas": (
        lambda: verify(Overprepared((), 1, 1), {"I": 1}),
        lambda: verify(Overprepared((), 1, 2), {"I": 1}),
    ),
    "1,000,000 qubits. Verify its parts": (
        lambda: verify(Unitary(X, ancilla_bitsize=10**9), {"X": 1}),
        lambda: verify(Unitary(X), {"X": 1}),
    ),
    "either.*Verify its parts": (
        lambda: verify(block_encode(ISING).kron(Unitary(gates.Hadamard())), ISING.kron({"X": 1})),
        lambda: verify(block_encode(ISING), ISING),
    ),
    "gates, and the limit": (
        lambda: verify(Unitary(gates.Power(X, 10**9 + 1)), {"X": 1}),
        lambda: verify(Unitary(gates.Power(X, 11)), {"X": 1}),
    ),
    "Give it a decomposition": (
        lambda: verify(Opaque(()), {"I": 1}),
        lambda: verify(Foreign(()), {"I": 1}),
    ),
    "Leave that step out": (
        lambda: verify(of_cirq(cirq.MeasurementGate(1, key="m")), {"I": 1}),
        lambda: verify(evolve(of_cirq(cirq.MeasurementGate(1, key="m")), steps=()), {"I": 1}),
    ),
    "with `n_qubits`": (
        lambda: verify(block_encode({"XI": 1}), {"X0": 1}),
        lambda: verify(block_encode({"XI": 1}), PauliSum.from_operator({"X0": 1}, n_qubits=2)),
    ),
    "on a smaller grid": (
        lambda: verify(Stencil.from_offsets(LINE, 2048), LINE),
        lambda: verify(Stencil.from_offsets(LINE, 1024), LINE),
    ),
    "Give an uncontrolled encoding": (
        lambda: adopted(block_encode(RX).controlled()),
        lambda: verify(block_encode(RX), RX),
    ),
    "Check an encoding with verify": (
        lambda: simulate_block(block_encode(ISING)),
        lambda: verify(block_encode(ISING), ISING),
    ),
    r"give \(\) for the whole": (
        lambda: simulate_block(Unitary(X, ancilla_bitsize=1), zeroed=None),
        lambda: simulate_block(Unitary(X, ancilla_bitsize=1), zeroed=()).shape == (4, 4),
    ),
    r"build\(\) gives the bloq": (
        lambda: simulate_block(candidates({"Z": 1})[0]),
        lambda: np.allclose(simulate_block(candidates({"Z": 1})[0].build()), np.diag([1, -1])),
    ),
    r"such as 64 or \(32, 16\)": (
        lambda: Stencil.from_offsets(LINE, 60),
        lambda: verify(Stencil.from_offsets(SKEW, (32, 16)), grid_matrix(SKEW, (32, 16))),
    ),
    "Give at least 1.4e-13": (
        lambda: Stencil.from_offsets({0: 1, 1: 0.3}, 4, epsilon=1e-20),
        lambda: Stencil.from_offsets({0: 1, 1: 0.3}, 4, epsilon=1.4e-13).epsilon <= 1.4e-13,
    ),
}


@pytest.mark.parametrize("message", REMEDIES)
def test_each_remedy_works(message):
    refused, mended = REMEDIES[message]
    with pytest.raises((ValueError, TypeError), match=message):
        refused()
    assert mended()
