"""The callees of any bloq, with the repairs that Qualtran needs, and the one sum over them."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any

from attrs import evolve, frozen
from qualtran import Bloq, DecomposeNotImplementedError
from qualtran.bloqs.basic_gates import SU2RotationGate
from qualtran.bloqs.block_encoding import ChebyshevPolynomial
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.resource_counting import CostKey, get_bloq_callee_counts, get_cost_value
from qualtran.symbolics import SymbolicFloat, SymbolicInt, slen

from qualtran_tare.circuits.counts import Gates
from qualtran_tare.circuits.erase import Unerase
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.control import rewritten
from qualtran_tare.circuits.interop.tracing import is_elementary


def is_wired(bloq: Bloq) -> bool:
    """Whether it is one of ours, which know their own callees, gates and work qubits."""
    return hasattr(type(bloq), "sized_counts")


def callee_counts(bloq: Bloq) -> list[tuple[Bloq, SymbolicInt]]:
    """As the circuit has them, where Qualtran's call graph says otherwise."""
    if is_wired(bloq):
        return list(bloq.callees.items())
    if (circuit := rewritten(bloq)) is not None:
        return list(Counter(op.bloq for op in circuit.ops).items())
    try:
        callees = get_bloq_callee_counts(bloq, ignore_decomp_failure=False)
    except DecomposeNotImplementedError as problem:
        raise DecomposeNotImplementedError(
            f"{bloq} has no cost, because it is no known gate and does not say what it consists "
            "of. Give it a decomposition or a call graph."
        ) from problem
    inner = unwrapped(bloq)
    if isinstance(inner, ChebyshevPolynomial) and inner.ancilla_bitsize != 0:
        # Qualtran 0.7: an odd order has one reflection more than the call graph.
        return [*callees, (_wrapped_like(bloq, inner.reflection_bloq), inner.order % 2)]
    # Qualtran 0.7: GQSP's rotations have a made-up symbol for `eps`, which has no price.
    if not any(_is_placeholder(callee) for callee, _ in callees):
        return callees
    eps = _eps_in_decomposition(inner)
    return callees if eps is None else [(_priced_at(c, eps), times) for c, times in callees]


def unwrapped(bloq: Any) -> Bloq:
    """The bloq inside any controls and adjoints."""
    return unwrapped(bloq.subbloq) if hasattr(bloq, "subbloq") else bloq


# The rest of the patches for Qualtran 0.7, down to `Tally`.


def _wrapped_like(bloq: Any, part: Bloq) -> Bloq:
    """A part of the inner bloq, under the same controls and adjoints."""
    if not hasattr(bloq, "subbloq"):
        return part
    part = _wrapped_like(bloq.subbloq, part)
    return part.controlled(bloq.ctrl_spec) if hasattr(bloq, "ctrl_spec") else part.adjoint()


def _is_placeholder(bloq: Bloq) -> bool:
    core = unwrapped(bloq)
    return isinstance(core, SU2RotationGate) and str(core.eps).startswith("_eps")


def _priced_at(bloq: Bloq, eps: SymbolicFloat) -> Bloq:
    return _wrapped_like(bloq, evolve(unwrapped(bloq), eps=eps)) if _is_placeholder(bloq) else bloq


def _eps_in_decomposition(bloq: Bloq) -> SymbolicFloat | None:
    """Found without the angles, which take long at a high degree."""
    if isinstance(bloq, HamiltonianSimulationByGQSP):
        return bloq.precision / 2 / (2 * bloq.degree + 2)
    return bloq.precision / (slen(bloq.P) + 1) if isinstance(bloq, GeneralizedQSP) else None


@frozen
class Tally(CostKey):
    """The T gates, Ands and rotations of a bloq. A subclass makes one figure of them."""

    def price(self, gates: Gates) -> Any:
        return gates

    def total(self, parts: Iterable[tuple[Any, Any]]) -> Any:
        return Gates.total(parts)

    def known(self, bloq: Bloq) -> Any:
        """The figure, if it needs no sum over the bloq's callees. Otherwise None."""
        if is_wired(bloq):
            return self.price(bloq.gates)
        if type(bloq) is Unerase:  # Its adjoint is no circuit run backwards.
            return self.price(gates_of(bloq.erase).adjoint())
        gate = content(bloq)
        return None if gate is None else self.price(gate.gates)

    def compute(self, bloq: Bloq, get_callee_cost: Callable[[Bloq], Any]) -> Any:
        if (figure := self.known(bloq)) is not None:
            return figure
        return self.total((get_callee_cost(part), times) for part, times in callee_counts(bloq))

    def zero(self) -> Any:
        return self.total([])


def gates_of(bloq: Bloq) -> Gates:
    """The T gates, Ands and rotations of any bloq."""
    return bloq.gates if is_wired(bloq) else _foreign_gates(bloq)


@lru_cache(maxsize=4096)
def _foreign_gates(bloq: Bloq) -> Gates:
    return Tally().known(bloq) or get_cost_value(bloq, Tally())


def rough_length(bloq: Bloq) -> int:
    """About how many gates a bloq has in all. It lists no table and finds no angles."""

    @cache
    def length(part: Bloq) -> int:
        if is_wired(part):
            if summary := part.summary(0):
                return summary.length
        elif gate := content(part):
            return max(gate.cliffords, 1)
        elif is_elementary(part):
            return 1
        return sum(times * length(callee) for callee, times in callee_counts(part))

    return int(length(bloq))
