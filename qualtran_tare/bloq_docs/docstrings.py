"""A docstring in Google's style as Markdown."""

import inspect
import re
import textwrap

_SECTIONS = {"Args": "Parameters", "Attributes": "Attributes", "Registers": "Registers"}
_HEADING = re.compile(r"^(Args|Attributes|Registers|References):\n((?:[ \t]+.*\n|\n)*)", re.M)


def as_markdown(docstring: str | None) -> str:
    return _HEADING.sub(_section, inspect.cleandoc(docstring or "") + "\n").strip()


def _section(match: re.Match[str]) -> str:
    title, body = match[1], textwrap.dedent(match[2]).strip()
    if title == "References":
        items = re.split(r"\n\s*\n", body)
    else:
        entries = re.split(r"\n+(?=\S)", body)
        items = [re.sub(r"^([^:\n]+):", r"`\1`:", entry) for entry in entries]
    lines = "".join(f"- {' '.join(item.split())}\n" for item in items)
    return f"#### {_SECTIONS.get(title, title)}\n\n{lines}\n"
