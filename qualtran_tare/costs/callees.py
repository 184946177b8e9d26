"""The callees of a bloq, with the repairs that Qualtran's signal processing needs."""

from typing import Any

from attrs import evolve
from qualtran import Bloq
from qualtran.bloqs.basic_gates import SU2RotationGate
from qualtran.bloqs.hamiltonian_simulation.hamiltonian_simulation_by_gqsp import (
    HamiltonianSimulationByGQSP,
)
from qualtran.bloqs.qsp.generalized_qsp import GeneralizedQSP
from qualtran.resource_counting import get_bloq_callee_counts
from qualtran.symbolics import SymbolicFloat, SymbolicInt, slen

from qualtran_tare.wiring.wired import Wired


def callee_counts(bloq: Bloq) -> list[tuple[Bloq, SymbolicInt]]:
    """GQSP's call graph gives its rotations a made-up symbol for `eps`, which has no price."""
    if isinstance(bloq, Wired):
        return list(bloq.callees.items())
    callees = get_bloq_callee_counts(bloq, ignore_decomp_failure=False)
    if not any(_is_placeholder(_unwrapped(callee)) for callee, _ in callees):
        return callees
    eps = _eps_in_decomposition(_unwrapped(bloq))
    return callees if eps is None else [(_with_eps(c, eps), times) for c, times in callees]


def widest_part(bloq: Bloq) -> Bloq:
    """A bloq on as many qubits. A time evolution would find all its angles to count its own."""
    if isinstance(bloq, HamiltonianSimulationByGQSP):
        walk = bloq.walk_operator
        if not walk.prepare.junk_registers:
            return walk.controlled()
    return bloq


def _unwrapped(bloq: Any) -> Bloq:
    """The bloq inside any controls and adjoints."""
    return _unwrapped(bloq.subbloq) if hasattr(bloq, "subbloq") else bloq


def _is_placeholder(bloq: Bloq) -> bool:
    return isinstance(bloq, SU2RotationGate) and str(bloq.eps).startswith("_eps")


def _with_eps(bloq: Any, eps: SymbolicFloat) -> Bloq:
    if not _is_placeholder(_unwrapped(bloq)):
        return bloq
    if isinstance(bloq, SU2RotationGate):
        return evolve(bloq, eps=eps)
    return evolve(bloq, subbloq=_with_eps(bloq.subbloq, eps))


def _eps_in_decomposition(bloq: Bloq) -> SymbolicFloat | None:
    """Found without the angles, which take long at a high degree."""
    if isinstance(bloq, HamiltonianSimulationByGQSP):
        return bloq.precision / 2 / (2 * bloq.degree + 2)
    return bloq.precision / (slen(bloq.P) + 1) if isinstance(bloq, GeneralizedQSP) else None
