"""An encoding whose block is one number: the mean of an observable in a state."""

from functools import cached_property

from attrs import frozen
from qualtran import Adjoint, Bloq

from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Op, Qubits
from qualtran_tare.circuits.interop.callees import is_wired
from qualtran_tare.circuits.wired import Inverse
from qualtran_tare.encoding.adopted import product_error
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.state import State, adjoint_error
from qualtran_tare.primitives.reflection import where_zero


@frozen(cache_hash=True)
class Mean(Encoding):
    """V†·U·V, for a state V and a self-inverse encoding U of O. Its block is ⟨state|O|state⟩/alpha.

    Every qubit is an ancilla: the state's, then U's, and one that marks a state that failed.
    """

    observable: Encoding
    state: State

    system_bitsize, self_inverse, rotations_pair_up = 0, True, True

    @property
    def ancilla_bitsize(self) -> int:
        mark = self.state.ancilla_bitsize > 0
        return self.state.signature.n_qubits() + self.observable.ancilla_bitsize + mark

    @property
    def alpha(self) -> float:
        return self.observable.alpha * self.state.alpha**2

    @property
    def epsilon(self) -> float:
        parts = self.state, self.observable, self.state
        return product_error([(part.alpha, part.epsilon) for part in parts])

    @property
    def coefficient_error(self) -> float:  # type: ignore[override]
        parts = self.state, self.observable, self.state
        return product_error([(part.alpha, part.coefficient_error) for part in parts])

    @property
    def construction(self) -> str:
        return f"the mean of ({self.observable.construction})"

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> None:
        n, end = self.state.system_bitsize, self.state.signature.n_qubits()
        own = ancilla[end : end + self.observable.ancilla_bitsize]
        c.apply(self.state, ancilla[:end])
        c.add(self.observable, control, system=ancilla[:n], ancilla=own)
        if end > n:
            c.flip(ancilla[-1], control)
            with where_zero(c, ancilla[n:end], control) as succeeded:
                c.flip(ancilla[-1], succeeded)
        c.apply(_backwards(self.state), ancilla[:end])


@frozen(cache_hash=True)
class Backwards(Inverse):
    """The adjoint, in which a part that is its own inverse runs backwards too.

    Its rotations then cancel exactly, however they are synthesised.
    """

    @cached_property
    def circuit(self) -> Circuit:
        c = self.subbloq.circuit
        ops = [Op(_backwards(op.bloq), op.outputs, op.inputs) for op in reversed(c.ops)]
        return Circuit(c.outputs, ops, c.inputs)

    @cached_property
    def callees(self) -> Counts:
        return tally(*((_backwards(bloq), times) for bloq, times in self.subbloq.callees.items()))


def _backwards(bloq: Bloq) -> Bloq:
    if not adjoint_error(bloq):
        return bloq.adjoint()
    return Backwards(bloq) if is_wired(bloq) else Adjoint(bloq)
