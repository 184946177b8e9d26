"""One HTML page about an operator and its encoding, which needs no other file."""

import io
import warnings
from html import escape
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from qualtran.resource_counting import get_cost_value

from qualtran_tare import costs
from qualtran_tare.costs.tables import as_html, printable
from qualtran_tare.reporting import call_graph, figures, plots
from qualtran_tare.reporting.comparison import SPARE_QUBITS, Comparison

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em;
  color: #1b1b1b; background: white; overflow-wrap: break-word }
h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc }
div, figure { overflow-x: auto; margin: 1em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
caption { text-align: left; color: #555; padding-bottom: 0.4em }
th, td { padding: 0.25em 0.7em; border-bottom: 1px solid #ddd; vertical-align: top }
td:first-child, th { white-space: nowrap }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 0.2em 1.2em }
dt { color: #555 } dd { margin: 0 } p:has(small) { margin: 0.3em 0 }
svg { max-width: 100%; height: auto }
footer { margin-top: 3em; color: #555; font-size: 13px }
"""
_COSTS = ("alpha", "epsilon", "t_count", "cost", "toffolis", "rotations", "qubits", *figures.DEPTHS)
_PRICES = (
    "The T count has 4 for each Toffoli or And, and ⌈1.149·log₂(1/eps) + 9.2⌉ for each rotation "
    "at its own precision. "
    "Reaction depth is the longest path when Clifford gates are free. "
    "Qubits include work qubits. Algorithms call an encoding a number of times proportional to "
    "alpha, so cost is the figure to compare."
)
_CREDIT = (
    f"“Few qubits” is at most n + {SPARE_QUBITS}. Digits, equal-weight groups, cliques and "
    "cheaper alias sampling are not TARE's own gains: only a construction that names TARE uses it."
)
_PAPER = (
    "TARE is from Niclas Schillo, Andreas Sturm and Rüdiger Quay, “TARE: Block Encoding Linear "
    "Combinations of Pauli Strings Without Ancilla State Preparation”."
)


def report_page(bloq: Any, choices: dict[str, str], check: str, comparison: Comparison) -> str:
    """The page for an encoding, with what was decided for the user in `choices`."""
    title = _text(f"Block encoding of {comparison.name or 'an operator'}")
    listed = "".join(f"<dt>{_text(k)}</dt><dd>{_text(v)}</dd>" for k, v in choices.items())
    versions = " and ".join(map(_release, ("qualtran-tare", "qualtran")))
    plot = Figure(figsize=plots.SIZE, layout="constrained")
    comparison.plot(plot.subplots())
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{_STYLE}</style></head>
<body><h1>{title}</h1>
<h2>The choice</h2><dl>{listed}</dl>
<h2>Costs</h2>{_costs(bloq)}<p>{_PRICES}</p>
<h2>Check</h2><p>The gates against the operator: {_text(check)}</p>
<h2>Comparison</h2>{comparison._repr_html_()}<p>{_CREDIT}</p>{_inline(plot, "plot")}
<h2>Call graph</h2>{_call_graph(bloq)}
<h2>Circuit</h2><p>The top level. A wire stands for the number of qubits in brackets, and joined
boxes are one step. Work qubits that stay inside a step are not drawn.</p>
{_inline(plots.circuit_figure(bloq), "circuit")}
<footer>Made with {_text(versions)}. {_PAPER}</footer></body></html>
"""
    # In ASCII the page survives a redirection in any locale.
    return page.encode("ascii", "xmlcharrefreplace").decode()


def _release(package: str) -> str:
    try:
        return f"{package} {version(package)}"
    except PackageNotFoundError:
        return f"{package} (run from its source)"


def _text(text: str) -> str:
    return escape(printable(text))


def _costs(bloq: Any) -> str:
    found = figures.of_encoding(bloq)
    found["cost"] = found["t_count"] * found["alpha"]
    found["rotations"] = get_cost_value(bloq, costs.RotationCount())
    titles = [(figures.TITLES | {"epsilon": "error bound"}).get(name, name) for name in _COSTS]
    notes = [f"The depths are {figures.TOO_LONG}."] if found["depth"] is None else []
    return as_html("One call of the encoding", titles, [[found[name] for name in _COSTS]], notes)


def _call_graph(bloq: Any) -> str:
    if not call_graph.has_graphviz():
        return f"<p>{_text(call_graph.NO_GRAPHVIZ)}</p>"
    if not figures.can_list(bloq):
        return f"<p>It is {figures.TOO_LONG}.</p>"
    return (
        "<p>Bloqs of one name share a box, and every number is a total over the whole circuit. An "
        "arrow gives the calls. A box gives the T count with all that it calls, and then the "
        "gates that it applies itself. “Free” ones allocate or release qubits, or are a global "
        "phase.</p>"
        f"<figure>{call_graph.to_svg(call_graph.call_graph_dot(bloq))}</figure>"
    )


def _inline(figure: Figure, name: str) -> str:
    """An SVG element with real text, and the same bytes in every run."""
    text = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": name}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser brings its own fonts.
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=unsigned)
    svg = text.getvalue()
    return f"<figure>{svg[svg.index('<svg') :]}</figure>"
