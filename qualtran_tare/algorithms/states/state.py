"""What our states share."""

from functools import cached_property
from typing import Any

from qualtran import Signature

from qualtran_tare.circuits.wired import Wired
from qualtran_tare.encoding.encoding import _arithmetic
from qualtran_tare.encoding.goal import Figures


class State(Wired, Figures):
    """A unitary on `system` and `ancilla`, which go in at zero.

    `alpha` times the part in which `ancilla` is zero again is the vector meant, to within
    `epsilon`. Work qubits come back clean from any input, so the adjoint may follow any circuit.
    """

    system_bitsize: Any
    ancilla_bitsize: Any = 0
    alpha: Any = 1.0
    coefficient_error: Any = 0.0
    symbols = {"system": "ψ", "ancilla": "ψ"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(system=self.system_bitsize, ancilla=self.ancilla_bitsize)

    def __rmatmul__(self, encoding: Any) -> "State":
        return _arithmetic().multiply(encoding, self)
