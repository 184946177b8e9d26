"""The site: the README, the manual and the notebooks as they are saved. It needs no network.

sphinx-build -W -c docs/site . build/site
"""

import re
import sys
from html import escape
from pathlib import Path
from typing import Any

import ziamath
from docutils import nodes

import qualtran_tare

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))

project = "qualtran_tare"
release = qualtran_tare.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "notebooks/**.ipynb", "notebooks/**.md"]
exclude_patterns = [".*", "**/.*", "build", "docs/site"]

extensions = ["myst_nb"]
myst_enable_extensions = ["colon_fence", "dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # notebooks/run.py runs them.
nb_render_markdown_format = "myst"
add_module_names = False
toc_object_entries_show_parents = "hide"

ziamath.config.precision = 2

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "drawing"
html_static_path = ["static"]
html_css_files = ["outputs.css"]
html_extra_path = ["index.html"]
html_copy_source = html_show_copyright = False


def hidden_contents(*lines: str) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", *lines, "```\n"])


def add_generated_parts(app: Any, page: str, source: list[str]) -> None:
    """What only Sphinx can show is kept out of the files, which are read as plain Markdown too."""
    from reference import command_flags, reference

    if page == root_doc:
        source[0] += "\n" + (HERE / "contents.md").read_text("utf-8")
    if page == "docs/tutorials":
        source[0] += hidden_contents(*re.findall(r"\]\((\S+)\.ipynb\)", source[0]))
    if page == "notebooks/bloqs/report_card":
        source[0] += hidden_contents(":glob:\n", "*")
    if page == "docs/command":
        source[0] += "\n" + command_flags()
    if page == "docs/api":
        source[0] += "\n" + reference(source[0])


def draw_formula(writer: Any, node: nodes.Element) -> None:
    """Typesets it now, as a drawing, where MathJax would be fetched from the network later."""
    is_block = isinstance(node, nodes.math_block)
    tex = node.astext().strip().strip("$").removeprefix(r"\displaystyle")
    formula = ziamath.Latex(tex, size=17, inline=not is_block, color="currentColor")
    style = f"vertical-align: {formula.getyofst():.1f}px"
    drawing = f'<span role="img" aria-label="{escape(tex)}" style="{style}">{formula.svg()}</span>'
    writer.body.append(f'<div class="formula">{drawing}</div>' if is_block else drawing)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("source-read", add_generated_parts)
    app.add_html_math_renderer("drawing", (draw_formula, None), (draw_formula, None))
