import math
from collections.abc import Callable

import numpy as np
import pytest
from attrs import frozen
from qualtran import Signature
from scipy.linalg import expm

from qualtran_tare import simulate_block, t_count
from qualtran_tare.circuits.circuit import CX, H, T
from qualtran_tare.circuits.wired import Repeat, Wired
from qualtran_tare.primitives.arithmetic import where_at_least
from tests import flattened
from tests.reference import PAULI, assert_close, controlled_matrix


@frozen
class Written(Wired):
    size: int
    write: Callable

    @property
    def signature(self):
        return Signature.build(q=self.size)

    def wire(self, c, control, q):
        self.write(c, control, q)


@pytest.mark.parametrize("letter", "XYZ")
@pytest.mark.parametrize("eighths", [*range(-9, 10), 0.3])
def test_rotations_keep_their_phase_and_are_exact_where_they_can_be(letter, eighths):
    angle = eighths * math.pi / 4
    bloq = Written(1, lambda c, control, q: c.rotate(letter, angle, q[0], 1e-10, control))
    expected = expm(-0.5j * angle * PAULI[letter])
    assert_close(simulate_block(bloq), expected)
    assert_close(simulate_block(bloq.controlled()), controlled_matrix(expected))
    assert t_count(bloq) == (48 if eighths == 0.3 else eighths % 2)


@pytest.mark.parametrize("threshold", range(16))
def test_comparison(threshold):
    def write(c, control, q):
        with where_at_least(c, q, threshold, control) as flag:
            c.phase(math.pi, flag, 1e-10)

    expected = np.diag([-1 if value >= threshold else 1 for value in range(16)])
    assert_close(simulate_block(Written(4, write)), expected)
    assert_close(simulate_block(Written(4, write).controlled()), controlled_matrix(expected))


@pytest.mark.parametrize("times", [0, 1, 2, 3, 4, 7, 13])
def test_repeat(times):
    def write(c, control, q):
        for gate, *qubits in [(T, 0), (H, 0), (T, 0), (CX, 0, 1), (H, 2), (CX, 1, 2), (T, 3)]:
            c.gate(gate, *(q[k] for k in qubits))

    once = Written(4, write)
    bloq = Repeat(once, times)
    assert_close(simulate_block(bloq), np.linalg.matrix_power(simulate_block(once), times))
    flattened.assert_costs_match_decomposition(bloq)
