"""Notebooks and a report card, generated from any `BloqDocSpec`s.

`python -m qualtran_tare.bloq_docs FOLDER [MODULE ...]` does the same from a shell. The drawings
are plain outputs, since Qualtran's widgets show nothing without a running kernel.
"""

import re
from collections import Counter
from html import escape
from io import BytesIO

from attrs import evolve
from IPython.display import HTML, SVG, Image, Markdown, display
from matplotlib import pyplot
from qualtran import Bloq, Connection, DecomposeNotImplementedError, DecomposeTypeError
from qualtran.drawing import (
    PrettyGraphDrawer,
    Text,
    TextBox,
    draw_musical_score,
    get_musical_score_data,
)
from qualtran.resource_counting import get_bloq_callee_counts
from qualtran.resource_counting.generalizers import ignore_split_join

from qualtran_tare.bloq_docs.cost_tables import cost_tables
from qualtran_tare.bloq_docs.files import stale, write
from qualtran_tare.common.formulas import typeset
from qualtran_tare.reporting import call_graph

__all__ = ["show_bloqs", "show_call_graph", "show_example", "stale", "write"]

_MOST_DRAWN = 40  # Of the bloqs in a decomposition.


def show_example(bloq: Bloq) -> None:
    """Shows a bloq's costs, its T gates by part, and one level of its circuit, in a notebook."""
    display(Markdown(cost_tables(bloq)))
    try:
        whole = bloq.decompose_bloq()
    except (DecomposeNotImplementedError, DecomposeTypeError):
        return
    if (parts := len(whole.bloq_instances)) > _MOST_DRAWN:
        display(Markdown(f"Its circuit has {parts:,} parts, which are too many to draw."))
        return
    score = get_musical_score_data(whole)
    for soquet in score.soqs:  # A register's type, or all of an angle's digits, would cover a box.
        if isinstance(soquet.symb, Text | TextBox):
            text = re.sub(r"\d+\.\d{5,}", lambda x: f"{float(x[0]):.3g}", soquet.symb.text)
            soquet.symb = evolve(soquet.symb, text=text.partition("/Q")[0])
    figure, _ = draw_musical_score(score, max_width=99, max_height=99)  # Labels would not shrink.
    figure.savefig(picture := BytesIO(), format="png", dpi=80, bbox_inches="tight")
    pyplot.close(figure)
    display(Image(picture.getvalue(), alt="One level of the circuit"))


class _TypesetDrawer(PrettyGraphDrawer):
    def cxn_label(self, cxn: Connection) -> str:
        return typeset(cxn.shape)


def show_bloqs(**bloqs: Bloq) -> None:
    """Shows the registers of each bloq under its keyword, in a notebook. It needs Graphviz."""
    for label, bloq in bloqs.items():
        graph = _TypesetDrawer(bloq).get_graph()
        for wire in graph.get_edges():
            wire.set("labelfloat", "false")  # Or a symbolic size is printed across the box.
        svg = call_graph.to_svg(graph.to_string())
        display(HTML(f"<code>{escape(label)}</code>"), SVG(svg))


def show_call_graph(bloq: Bloq) -> None:
    """Shows one level of a bloq's call graph, in a notebook. It needs Graphviz.

    Splits and joins are left out, and callees of the same name share a node.
    """
    totals: Counter[str] = Counter()
    for callee, times in get_bloq_callee_counts(bloq, ignore_split_join):
        totals[_name(callee)] += times
    lines = ["digraph calls { rankdir=LR; nodesep=0.1; node [shape=box, height=0.3, fontsize=11]"]
    lines.append(f"top [label=<{escape(str(bloq))}>]")
    for k, (name, times) in enumerate(sorted(totals.items())):
        lines.append(f"{k} [label=<{escape(name)}>]")
        lines.append(f"top -> {k} [label=<{escape(typeset(times))}>, fontsize=11]")
    display(SVG(call_graph.to_svg("\n".join([*lines, "}"]))))


def _name(bloq: Bloq) -> str:
    """A rotation goes by its kind, whatever its angle."""
    turns = hasattr(bloq, "angle") or hasattr(bloq, "exponent")
    return type(bloq).__name__ if turns else str(bloq)
