"""The callees of any bloq, with the repairs that Qualtran's call graphs need."""

from collections import Counter
from typing import Any

from attrs import evolve
from qualtran import Bloq, DecomposeNotImplementedError
from qualtran.bloqs.basic_gates import SU2RotationGate
from qualtran.bloqs.block_encoding import ChebyshevPolynomial
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.resource_counting import get_bloq_callee_counts
from qualtran.symbolics import SymbolicFloat, SymbolicInt, slen

from qualtran_tare.circuits.control import rewritten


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
        # An odd order has one reflection more than the call graph.
        return [*callees, (_wrapped_like(bloq, inner.reflection_bloq), inner.order % 2)]
    # GQSP's rotations have a made-up symbol for `eps`, which has no price.
    if not any(_is_placeholder(unwrapped(callee)) for callee, _ in callees):
        return callees
    eps = _eps_in_decomposition(inner)
    return callees if eps is None else [(_with_eps(c, eps), times) for c, times in callees]


def unwrapped(bloq: Any) -> Bloq:
    """The bloq inside any controls and adjoints."""
    return unwrapped(bloq.subbloq) if hasattr(bloq, "subbloq") else bloq


def _wrapped_like(bloq: Any, part: Bloq) -> Bloq:
    """A part of the inner bloq, under the same controls and adjoints."""
    if not hasattr(bloq, "subbloq"):
        return part
    part = _wrapped_like(bloq.subbloq, part)
    return part.controlled(bloq.ctrl_spec) if hasattr(bloq, "ctrl_spec") else part.adjoint()


def _is_placeholder(bloq: Bloq) -> bool:
    return isinstance(bloq, SU2RotationGate) and str(bloq.eps).startswith("_eps")


def _with_eps(bloq: Any, eps: SymbolicFloat) -> Bloq:
    if not _is_placeholder(unwrapped(bloq)):
        return bloq
    if isinstance(bloq, SU2RotationGate):
        return evolve(bloq, eps=eps)
    return evolve(bloq, subbloq=_with_eps(bloq.subbloq, eps))


def _eps_in_decomposition(bloq: Bloq) -> SymbolicFloat | None:
    """Found without the angles, which take long at a high degree."""
    if isinstance(bloq, HamiltonianSimulationByGQSP):
        return bloq.precision / 2 / (2 * bloq.degree + 2)
    return bloq.precision / (slen(bloq.P) + 1) if isinstance(bloq, GeneralizedQSP) else None
