"""How long an export will be, from the call graph, and which parts it need not repeat."""

import math
from functools import lru_cache

from qualtran import Adjoint, Bloq, CtrlSpec, DecomposeTypeError
from qualtran.bloqs.basic_gates import Power

from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.interop.callees import callee_counts, gates_of, rough_length
from qualtran_tare.circuits.wired import Inverse, Repeat, Wired, WithControls, controlled
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.simulation.sparse_state import TooLarge

# A shorter part is written out wherever it stands.
SHORTEST_DEFINITION = 200
# An And with its adjoint, and a synthesised rotation for each bit of its precision.
_GATES_PER_AND, _GATES_PER_BIT = 12, 8


def check_length(bloq: Bloq, length: int, limit: int, form: str, remedy: str) -> None:
    if length > limit:
        raise TooLarge(
            f"{bloq} would take an estimated {length:,} gates as {form}, and the limit is "
            f"{limit:,}. {remedy}"
        )


@lru_cache(maxsize=1024)
def flat_length(bloq: Bloq, clifford_t: bool = False) -> int:
    """About how many gates the bloq has, with every repeat written out."""
    if repeat := repetition(bloq):
        return repeat[1] * flat_length(repeat[0], clifford_t)
    try:
        length = rough_length(bloq)
    except DecomposeTypeError:
        raise
    except TypeError as problem:  # The count is a formula.
        raise DecomposeTypeError(
            f"{bloq} has symbolic sizes, so it has costs but no circuit. Give it numbers."
        ) from problem
    if not clifford_t:
        return length
    gates = gates_of(bloq)
    for eps, count in gates.rotations.items():
        if has_symbols(eps) or not eps > 0:
            raise ValueError(
                f"A rotation with eps={eps} cannot be synthesised. Give it a number above 0."
            )
        length += count * math.ceil(_GATES_PER_BIT * max(-math.log2(eps), 1))
    return int(length + _GATES_PER_AND * gates.ands)


def compact_length(bloq: Bloq, clifford_t: bool) -> int:
    """About how many gates are written, with loops and gate definitions."""
    known: dict[Bloq, int] = {}

    def length(part: Bloq) -> int:
        if part not in known:
            known[part] = first_length(part)
        elif is_defined(part, clifford_t):
            return 1
        return known[part]

    def first_length(part: Bloq) -> int:
        if repeat := repetition(part):
            return length(repeat[0])
        if not (callees := _long_callees(part)):
            return flat_length(part, clifford_t)
        # The first call of a part may be longer than the others, which only name it.
        return sum(length(each) + (times - 1) * length(each) for each, times in callees)

    return int(length(bloq))


def is_defined(bloq: Bloq, clifford_t: bool) -> bool:
    """Whether a part becomes a gate. A gate may not measure, and we keep loops out of it."""
    if clifford_t or not bloq.signature.thru_registers_only or not bloq.signature.n_qubits():
        return False
    return flat_length(bloq) >= SHORTEST_DEFINITION and not _holds_a_loop(bloq)


@lru_cache(maxsize=1024)
def _holds_a_loop(bloq: Bloq) -> bool:
    return bool(repetition(bloq)) or any(_holds_a_loop(part) for part, _ in _long_callees(bloq))


def _long_callees(bloq: Bloq) -> list[tuple[Bloq, int]]:
    """The callees of a long bloq. A short one gives none, nor does a table, which lists slowly."""
    if flat_length(bloq) < SHORTEST_DEFINITION or content(bloq):
        return []
    if isinstance(bloq, Wired) and bloq.summary(0):
        return []
    return [(part, times) for part, times in callee_counts(bloq) if times]


def repetition(bloq: Bloq) -> tuple[Bloq, int] | None:
    """The step of a bloq that repeats one, and how often it does."""
    kind = type(bloq)
    if kind is Repeat and bloq.times > 1:
        return bloq.subbloq, bloq.times
    if kind is Power and not has_symbols(bloq.power):
        return bloq.bloq, int(bloq.power)
    if kind in (Inverse, Adjoint) and (inner := repetition(bloq.subbloq)):
        return inner[0].adjoint(), inner[1]
    # Several controls share their Ands among the steps, so the loop lies one level further in.
    if kind is WithControls and bloq.ctrl_spec == CtrlSpec():
        inner = repetition(bloq.subbloq)
        return inner and (controlled(inner[0]), inner[1])
    return None
