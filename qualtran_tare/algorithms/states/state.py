"""What our states share."""

from functools import lru_cache
from typing import Any

from qualtran import Bloq

from qualtran_tare.circuits.callees import callee_counts
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.parts import gates_of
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

    def __rmatmul__(self, encoding: Any) -> "State":
        return _arithmetic().multiply(encoding, self)


@lru_cache(maxsize=1024)
def adjoint_error(bloq: Bloq) -> float:
    """A bound on how far the adjoint is from the exact inverse, with all rotations synthesised.

    It is zero but for a part that stands as its own adjoint, and whose rotations do not pair up.
    """
    if content(bloq) or not gates_of(bloq).n_rotations:
        return 0.0
    if bloq.adjoint() == bloq:
        return 0.0 if getattr(bloq, "rotations_pair_up", False) else 2 * gates_of(bloq).error
    return sum(times * adjoint_error(callee) for callee, times in callee_counts(bloq))
