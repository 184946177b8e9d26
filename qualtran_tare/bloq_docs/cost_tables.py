"""The costs of one bloq as Markdown, whose formulas a notebook and the site both typeset."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from qualtran import Bloq
from qualtran.resource_counting import get_cost_value

from qualtran_tare import costs
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.formulas import typeset_latex
from qualtran_tare.costs.tables import cell_text, printable

_FIGURES: dict[str, Callable[[Bloq], Any]] = {
    "T count": costs.t_count,
    "Qubits": costs.qubit_count,
    "Depth": costs.depth,
    "Rotation depth": lambda bloq: get_cost_value(bloq, costs.RotationDepth()),
    "Reaction depth": costs.reaction_depth,
}
# In a formula, these would end it or its cell, or start a tag.
_IN_LATEX = str.maketrans({"|": r"\vert ", "$": "", "<": r"\lt ", ">": r"\gt "})


def cost_tables(bloq: Bloq) -> str:
    """Its costs, and its T gates by part. A figure that it does not have gives the reason."""
    figures: dict[str, Any] = {}
    for name, figure in _FIGURES.items():
        try:
            figures[name] = figure(bloq)
        except (ValueError, TypeError, NotImplementedError) as problem:
            figures[name] = f"unknown: {problem}"
    if hasattr(bloq, "alpha"):
        figures["alpha"] = bloq.alpha
    text = _table(["Cost", "Value"], figures.items())
    if not isinstance(figures["T count"], str) and (rows := costs.breakdown(bloq).rows):
        text += "\n" + _table(["Part", "Calls", "T count"], rows)
    if any(has_symbols(figures[name]) for name in _FIGURES):
        text += "\nWithout a circuit, the depths are upper bounds.\n"
    return text


def _table(headings: list[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [headings, [":--"] * len(headings), *(map(_cell, row) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cell(value: Any) -> str:
    if has_symbols(value):
        return f"${printable(typeset_latex(value)).translate(_IN_LATEX).strip()}$"
    return re.sub(r"[^\w ,.:†+-]|_", lambda found: f"&#{ord(found[0])};", cell_text(value))
