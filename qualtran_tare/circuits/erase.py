"""`Erase`: And† made general, and the only other measurement in our circuits."""

from collections import defaultdict
from functools import cached_property
from typing import Any
from uuid import uuid4

import cirq
import numpy as np
from attrs import field, frozen
from qualtran import Bloq, DecomposeTypeError, QAny, QBit, Register, Side, Signature
from qualtran.resource_counting import GateCounts, QECGatesCost

from qualtran_tare.circuits.circuit import CX, Circuit
from qualtran_tare.circuits.interop.composite import HasCircuit
from qualtran_tare.circuits.saving import register_for_saving


def _as_pairs(pairs: Any) -> tuple[tuple[int, int], ...]:
    return tuple(map(tuple, pairs.tolist() if isinstance(pairs, np.ndarray) else pairs))


@frozen(cache_hash=True)
class Erase(Bloq):
    """Frees `target`, which holds the XOR of bits[i]·bits[j] over the `pairs` (i, j).

    It measures the target in the X basis, and on a 1 applies a CZ for each pair, or a Z where i
    is j. As a unitary it is a Toffoli for each pair.
    """

    bitsize: int
    pairs: tuple[tuple[int, int], ...] = field(converter=_as_pairs, repr=False)

    @cached_property
    def signature(self) -> Signature:
        target = Register("target", QBit(), side=Side.LEFT)
        return Signature([Register("bits", QAny(self.bitsize)), target])

    @cached_property
    def partners(self) -> dict[int, list[int]]:
        """For each i, the j that it is paired with an odd number of times."""
        found: dict[int, set[int]] = defaultdict(set)
        for i, j in self.pairs:
            found[i] ^= {j}
        return {i: sorted(js) for i, js in found.items() if js}

    @cached_property
    def saved_ands(self) -> int:
        """Those that the adjoint takes."""
        return sum(bool(set(js) - {i}) for i, js in self.partners.items())

    def adjoint(self) -> Bloq:
        return Unerase(self)

    def decompose_bloq(self) -> Any:
        raise DecomposeTypeError(f"{self} is elementary.")

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QECGatesCost):
            return GateCounts(clifford=len(self.pairs), measurement=1)
        return NotImplemented

    # Qualtran's simulators take it as a unitary.

    def on_classical_vals(self, bits: int, target: int) -> dict[str, int]:
        if self.adjoint().call_classically(bits=bits)[1] != target:
            raise ValueError(f"{self} got a target of {target}, which its bits do not give.")
        return {"bits": bits}

    def my_tensors(self, incoming: dict[str, Any], outgoing: dict[str, Any]) -> list[Any]:
        from qualtran.simulation.tensor import cbloq_to_quimb  # Slow to import.

        network = cbloq_to_quimb(self.adjoint().decompose_bloq().adjoint())
        ends = {}
        for index in network.outer_inds():
            name, _, place, side = index
            ends[index] = ((incoming if side == "l" else outgoing)[name], place)
        inner = {index: str(uuid4()) for index in network.inner_inds()}
        return list(network.reindex(inner | ends))

    def as_cirq_op(self, qubit_manager: Any, bits: Any, target: Any) -> tuple[Any, dict[str, Any]]:
        flips = [cirq.X(*target).controlled_by(*{bits[i], bits[j]}) for i, j in self.pairs]
        qubit_manager.qfree(target)
        return cirq.CircuitOperation(cirq.FrozenCircuit(flips)), {"bits": bits}


@frozen(cache_hash=True)
class Unerase(HasCircuit):
    """Computes the target of an `Erase`, with one And for each distinct i."""

    erase: Erase

    @cached_property
    def signature(self) -> Signature:
        return self.erase.signature.adjoint()

    @cached_property
    def circuit(self) -> Circuit:
        c = Circuit(range(self.erase.bitsize))
        (target,) = c.allocate(1)
        for i, partners in self.erase.partners.items():
            if i in partners:
                c.gate(CX, i, target)
            if others := [j for j in partners if j != i]:
                mark = c.mark()
                for j in others[1:]:
                    c.gate(CX, j, others[0])
                summed = c.since(mark)
                with c.where(i, others[0]) as both:
                    c.flip(target, both)
                c.undo(summed)
        c.finish([target])
        return c

    def adjoint(self) -> Bloq:
        return self.erase


register_for_saving(Erase)
register_for_saving(Unerase)
