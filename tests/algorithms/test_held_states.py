"""States as people hold them: vectors, and the objects of Qiskit and PySCF."""

import numpy as np
import pytest

from qualtran_tare import Molecule, prepare_state, simulate_block
from tests.reference import matrix


def prepared(state):
    return simulate_block(state)[:, 0]


def as_vector(state):
    vector = np.zeros(2**state.system_bitsize, dtype=complex)
    vector[[int(string, 2) for string in state.strings]] = state.amplitudes
    return vector


@pytest.mark.parametrize("epsilon", [0.3, 1e-2, 1e-9])
def test_a_vector_loses_only_what_epsilon_allows(epsilon):
    rng = np.random.default_rng(0)
    vector = np.exp(2j * np.pi * rng.random(16)) * rng.permutation(0.4 ** np.arange(16))
    vector /= np.linalg.norm(vector)
    state = prepare_state(vector, epsilon)
    assert np.linalg.norm(prepared(state) - vector) == pytest.approx(
        state.coefficient_error, abs=1e-12
    )
    assert state.epsilon <= epsilon
    assert len(state.strings) == {0.3: 3, 1e-2: 6, 1e-9: 16}[epsilon]


def test_a_statevector_keeps_its_qubits():
    info = pytest.importorskip("qiskit.quantum_info")
    state, observable = info.random_statevector(8, seed=1), info.Pauli("XYZ")
    vector = prepared(prepare_state(state, 1e-9))
    assert np.vdot(vector, matrix({"ZYX": 1}) @ vector) == pytest.approx(
        state.expectation_value(observable)
    )
    assert prepare_state(info.Statevector.from_label("01")).strings == ("10",)
    with pytest.raises(ValueError, match="no state of qubits"):
        prepare_state(info.Statevector([1, 0, 0, 0], dims=(4,)))


@pytest.mark.parametrize(
    ("solver", "orbitals", "electrons"), [("CASCI", 4, 4), ("CASCI", 4, (3, 1)), ("CASSCF", 3, 2)]
)
def test_a_solved_active_space_has_its_energy(solver, orbitals, electrons):
    pyscf = pytest.importorskip("pyscf")
    chain = pyscf.M(atom=[("H", (0, 0, 1.5 * k)) for k in range(4)], basis="sto-3g", verbose=0)
    method = getattr(chain.RHF().run(), solver)(orbitals, electrons)
    with pytest.raises(ValueError, match="Solve it with run"):
        prepare_state(method)
    vector = as_vector(prepare_state(method.run()))
    h = matrix(Molecule.from_operator(method).to_pauli_sum().terms)
    assert np.vdot(vector, h @ vector) == pytest.approx(method.e_tot, abs=1e-7)
    with pytest.raises(TypeError, match="solved CASCI"):
        prepare_state(method.ci.ravel())
    with pytest.raises(ValueError, match="unrestricted"):
        prepare_state(pyscf.mcscf.UCASCI(chain.UHF().run(), 2, 2).run())


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"0": 10**400}, "Give a finite number"),
        ([10**400, 0], "too large for floats"),
        ({"0": 1e308, "1": 1.7e308 + 1.7e308j}, "not normalised"),
        ([1, np.nan], "not normalised"),
        ([1], "no state of qubits"),
        (np.full(2**18, 2**-9), "262,144 amplitudes are past the limit"),
        (np.broadcast_to(np.eye(1000), (2, 1000, 1000)), "1,000 orbitals .* past the limit"),
    ],
)
def test_refusals(state, message):
    with pytest.raises(ValueError, match=message):
        prepare_state(state)
