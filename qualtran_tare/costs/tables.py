"""One table as text, HTML or CSV. Whatever a cell holds stays text in each."""

import csv
import io
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.formulas import typeset

Cells = Sequence[Sequence[Any]]

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def cell_text(value: Any) -> str:
    """A cell for reading: five digits of a float, and a dash for a missing figure."""
    if value is None:
        return "-"
    if has_symbols(value):
        return printable(typeset(value))
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= value < 1e12 else f"{value:,.5g}"
    return f"{value:,}" if isinstance(value, int) else printable(value)


def _is_text(value: Any) -> bool:
    return isinstance(value, str) or has_symbols(value)


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer a terminal or break a page."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def as_text(caption: str, headings: Sequence[str], cells: Cells, notes: Sequence[str]) -> str:
    texts = [list(headings), *([cell_text(value) for value in row] for row in cells)]
    widths = [max(map(len, column)) for column in zip(*texts)]
    aligns = [str.ljust if _is_text(value) else str.rjust for value in cells[0]]
    lines = [
        "  ".join(align(text, width) for align, text, width in zip(aligns, row, widths)).rstrip()
        for row in texts
    ]
    wrapped = [textwrap.fill(printable(note), 100, subsequent_indent="  ") for note in notes]
    return "\n\n".join(filter(None, [printable(caption), "\n".join(lines), "\n".join(wrapped)]))


def as_html(caption: str, headings: Sequence[str], cells: Cells, notes: Sequence[str] = ()) -> str:
    sides = ["left" if _is_text(value) else "right" for value in cells[0]]

    def line(tag: str, row: Sequence[Any]) -> str:
        items = (
            f'<{tag} style="text-align:{side}">{escape(cell_text(value))}</{tag}>'
            for side, value in zip(sides, row)
        )
        return f"<tr>{''.join(items)}</tr>\n"

    # The classes keep a notebook from reading the text between two dollar signs as TeX.
    return (
        '<div class="tex2jax_ignore mathjax_ignore"><table>\n'
        f"<caption>{escape(printable(caption))}</caption>\n<thead>{line('th', headings)}</thead>\n"
        f"<tbody>{''.join(line('td', row) for row in cells)}</tbody></table>\n"
        + "".join(f"<p><small>{escape(printable(note))}</small></p>\n" for note in notes)
        + "</div>"
    )


def as_csv(records: Sequence[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows(map(_inert, record.values()) for record in records)
    return text.getvalue()


def _inert(value: Any) -> Any:
    """A leading apostrophe makes a spreadsheet take a cell as text."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
