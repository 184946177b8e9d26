"""`Erase` in costs, controls, simulators, exports and files."""

import pickle

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran import BloqBuilder
from qualtran.bloqs.basic_gates import TGate
from qualtran.resource_counting import get_cost_value
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

from qualtran_tare import costs, export, simulate_block, t_count
from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.wired import controlled
from tests.export.running import block, load, random_outcomes, t_gates
from tests.reference import assert_close, controlled_matrix

PAIRS = [(0, 1), (0, 2), (1, 1), (2, 1), (0, 0)]


def value(pairs, x):
    return sum(x >> 2 - i & x >> 2 - j & 1 for i, j in pairs) % 2


def phase_on_target(written, erased=None):
    """A T gate on the value of the pairs."""
    bb = BloqBuilder()
    bits, target = bb.add(Erase(3, written).adjoint(), bits=bb.add_register("bits", 3))
    target = bb.add(TGate(), q=target)
    return bb.finalize(bits=bb.add(Erase(3, erased or written), bits=bits, target=target))


def phases(pairs):
    return np.diag([1j ** (value(pairs, x) / 2) for x in range(8)])


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=1, max_size=6))
def test_it_clears_the_xor_of_its_pairs_with_or_without_a_control(pairs):
    bloq = phase_on_target(pairs)
    assert_close(simulate_block(bloq), phases(pairs))
    assert_close(simulate_block(controlled(bloq)), controlled_matrix(phases(pairs)))
    assert t_count(bloq) <= 1 + 4 * len({i for i, j in pairs if i != j})
    for form in (controlled(bloq), controlled(bloq).adjoint()):
        assert t_count(form) == t_count(form.decompose_bloq())


def test_its_price_and_depth():
    erase = Erase(3, PAIRS)
    assert (t_count(erase), costs.depth(erase), costs.qubit_count(erase)) == (0, 3, 4)
    assert get_cost_value(erase.adjoint(), costs.AndCount()) == 2
    assert erase.adjoint().adjoint() == erase


def test_a_wrong_target_is_found():
    with pytest.raises(ValueError, match="freed while it is not zero"):
        simulate_block(phase_on_target(PAIRS, PAIRS[1:]))
    with pytest.raises(ValueError, match="target of 1"):
        Erase(3, PAIRS).call_classically(bits=0, target=1)


@pytest.mark.parametrize("version", [2, 3])
def test_exports_measure_it_or_keep_it_unitary(version):
    bloq = phase_on_target(PAIRS)
    assert_close(block(load(export.to_qasm(bloq, version)), 3), phases(PAIRS))
    measured = load(export.to_qasm(bloq, version, "clifford_t"))
    assert t_gates(measured) == t_count(bloq) == 9
    for seed in range(4):
        assert_close(block(measured, 3, random_outcomes(seed)), phases(PAIRS))
    assert_close(cirq.unitary(export.to_cirq(bloq))[::4, ::4], phases(PAIRS))


def test_qualtrans_own_tools_take_it():
    erase = Erase(3, PAIRS)
    assert [erase.call_classically(bits=x, target=value(PAIRS, x)) for x in range(8)] == [
        (x,) for x in range(8)
    ]
    assert_close(phase_on_target(PAIRS).tensor_contract(), phases(PAIRS))
    assert len(list(phase_on_target(PAIRS).to_cirq_circuit().all_operations())) == 3
    for bloq in (erase, erase.adjoint()):
        assert bloqs_from_proto(bloqs_to_proto(bloq))[0] == bloq == pickle.loads(pickle.dumps(bloq))
