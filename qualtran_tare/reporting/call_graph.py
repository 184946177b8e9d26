"""A whole call graph on one screen, drawn by Graphviz, which pip cannot install.

Bloqs of one name share a box. Each box lists its own elementary gates, since an arrow from every
bloq to every kind of gate would bury the structure.
"""

import shutil
import subprocess
from collections import Counter
from functools import cache
from html import escape

from attrs import Factory, define
from qualtran import Bloq
from qualtran.resource_counting.generalizers import ignore_split_join

from qualtran_tare.circuits.erase import Erase
from qualtran_tare.circuits.gates import Content, content
from qualtran_tare.circuits.interop.callees import callee_counts
from qualtran_tare.costs import t_count


@define
class Box:
    """The bloqs of one name. Each figure is a total over the whole circuit.

    Attributes:
        t_count: With all that they call.
        gates: The elementary gates that they apply themselves, by kind.
        calls: How often they call each other name.
    """

    t_count: int = 0
    gates: Counter[str] = Factory(Counter)
    calls: Counter[str] = Factory(Counter)


def call_graph_dot(bloq: Bloq) -> str:
    """The graph in the DOT language."""
    boxes = boxes_by_name(bloq)
    numbers = {name: k for k, name in enumerate(boxes)}
    lines = [
        'digraph "call graph" { nodesep=0.15; ranksep=0.25; bgcolor=transparent',
        'node [shape=box, style=filled, fillcolor="#dce9f7", fontname="Helvetica", fontsize=11]',
        'edge [fontname="Helvetica", fontsize=9, color="#777777", arrowsize=0.7]',
    ]
    for name, box in boxes.items():
        lines.append(f"{numbers[name]} [label=<{_label(name, box)}>]")
        for callee, times in box.calls.items():
            lines.append(f'{numbers[name]} -> {numbers[callee]} [label=" {times:,}"]')
    return "\n".join([*lines, "}"])


def _label(name: str, box: Box) -> str:
    gates = [f"{count:,} {kind}" for kind, count in box.gates.items() if count]
    pairs = [", ".join(gates[k : k + 2]) for k in range(0, len(gates), 2)]
    own = "".join(f'<br/><font point-size="9" color="#444444">{pair}</font>' for pair in pairs)
    return f"<b>{escape(name)}</b><br/>T count {box.t_count:,}{own}"


def boxes_by_name(bloq: Bloq) -> dict[str, Box]:
    boxes = {str(bloq): Box(t_count(bloq))}
    level, price = Counter({bloq: 1}), cache(t_count)
    while level:
        below: Counter[Bloq] = Counter()
        for caller, times in level.items():
            box = boxes[str(caller)]
            for callee, count in callee_counts(caller):
                if not ignore_split_join(callee):
                    continue
                total = times * count
                if (gate := content(callee)) is not None:
                    box.gates.update({kind: total * n for kind, n in _kinds(callee, gate).items()})
                    continue
                below[callee] += total
                box.calls[str(callee)] += total
                called = boxes.setdefault(str(callee), Box())
                if called is not box:  # A subtree's gates are in its tree's already.
                    called.t_count += total * price(callee)
        level = below
    return boxes


def _kinds(bloq: Bloq, gate: Content) -> dict[str, int]:
    if type(bloq) is Erase:
        return {"Erase": 1, "Clifford": gate.cliffords}
    undone = int(gate.kept < 0)  # The costs take an And† for one Clifford gate.
    return {
        "And": gate.ands,
        "And†": undone,
        "T": gate.t,
        "rotation": len(gate.rotations),
        "Clifford": gate.cliffords - undone,
        "free": int(not any((gate.ands, gate.t, gate.rotations, gate.cliffords))),
    }


NO_GRAPHVIZ = (
    "Drawing this needs Graphviz, and its `dot` program was not found. Install it with "
    "`apt install graphviz`, `brew install graphviz` or `conda install graphviz`."
)


def has_graphviz() -> bool:
    return shutil.which("dot") is not None


def to_svg(source: str) -> str:
    """A graph in the DOT language, as an <svg> element."""
    if not has_graphviz():
        raise FileNotFoundError(NO_GRAPHVIZ)
    done = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise OSError(f"Graphviz failed: {done.stderr.strip()} Check it with `dot -V`.")
    return done.stdout[done.stdout.index("<svg") :]
