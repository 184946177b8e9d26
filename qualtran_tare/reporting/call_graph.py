"""A call graph that stays small for any operator: callees of one kind share a node."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

from qualtran import Bloq

from qualtran_tare.costs import t_count
from qualtran_tare.wiring.gates import content
from qualtran_tare.wiring.wired import Segment

_LEVELS = 3


def call_graph_dot(bloq: Bloq) -> str:
    """The DOT source. Each node has its calls and its T gates, both over the whole circuit."""
    lines = _lines(str(bloq), Counter({bloq: 1}), count(), parent=None, levels=_LEVELS)
    return "\n".join(
        [
            'digraph "call graph" { rankdir=LR; nodesep=0.12; bgcolor=transparent',
            'node [shape=box, style=filled, fontname="Helvetica", fontsize=11, height=0.3]',
            *lines,
            "}",
        ]
    )


def _lines(
    name: str, bloqs: Counter[Bloq], numbers: Iterator[int], parent: int | None, levels: int
) -> Iterator[str]:
    node, is_gate = next(numbers), content(next(iter(bloqs))) is not None
    total = sum(times * t_count(bloq) for bloq, times in bloqs.items())
    label = f"{bloqs.total():,} × {name}\\n{total:,} T"
    yield f'{node} [label="{label}", fillcolor="{"white" if is_gate else "#dce9f7"}"]'
    if parent is not None:
        yield f"{parent} -> {node}"
    if levels and not is_gate:
        for kind, callees in _by_kind(bloqs).items():
            yield from _lines(kind, callees, numbers, node, levels - 1)


def _by_kind(bloqs: Counter[Bloq]) -> dict[str, Counter[Bloq]]:
    kinds: dict[str, Counter[Bloq]] = defaultdict(Counter)
    for bloq, times in bloqs.items():
        for callee, calls in _callees(bloq):
            if kind := _kind(callee):
                kinds[kind][callee] += times * calls
    return kinds


def _callees(bloq: Bloq) -> Iterator[tuple[Bloq, int]]:
    """A long circuit is cut into segments, which mean nothing to a reader."""
    for callee, times in bloq.callees.items():
        if isinstance(getattr(callee, "subbloq", callee), Segment):
            yield from ((inner, times * calls) for inner, calls in _callees(callee))
        else:
            yield callee, times


def _kind(bloq: Bloq) -> str | None:
    """The name of a bloq's node, or None for a gate that needs no T gate."""
    if (gate := content(bloq)) is None:
        return str(bloq)
    return "rotation" if gate.rotations else "And" if gate.ands else "T gate" if gate.t else None
