"""Markdown for the reference: each public name with its signature and docstring, and each flag.

Sphinx's autodoc reads reStructuredText, and our docstrings are Markdown, as Qualtran's are.
"""

import inspect
import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from functools import cached_property
from typing import Any

import qualtran_tare
from qualtran_tare.algorithms.experiments.experiment import Experiment
from qualtran_tare.bloq_docs.notebook import as_markdown
from qualtran_tare.checking.verification import Verification
from qualtran_tare.cli import main
from qualtran_tare.costs.physical import PhysicalCost
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.state import State
from qualtran_tare.reporting.comparison import Comparison
from qualtran_tare.search import Candidate
from qualtran_tare.squares.fit import Fit

RESULTS = [Encoding, State, Fit, Experiment, Verification, Candidate, Comparison, PhysicalCost]


def reference(overview: str) -> str:
    """Of a class, it shows only the members that the `overview` names: the rest may change."""
    public = set(re.findall(r"`(?:\w+\.)?(\w+)[`(]", overview))
    named = {name: getattr(qualtran_tare, name) for name in qualtran_tare.__all__}
    modules = {name: value for name, value in named.items() if inspect.ismodule(value)}
    sections = {
        "Functions": {name: value for name, value in named.items() if inspect.isroutine(value)},
        "Classes": {name: value for name, value in named.items() if inspect.isclass(value)},
    }
    for prefix, module in modules.items():
        entries = {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
        sections[f"In `{prefix}`"] = entries
    sections["What the calls return"] = {result.__name__: result for result in RESULTS}

    parts = []
    for title, entries in sections.items():
        parts.append(f"## {title}")
        parts += [_entry(name, value, public) for name, value in entries.items()]
    return "\n\n".join(parts) + "\n"


def command_flags() -> str:
    parts = ["## Every flag"]
    for subcommand in ("estimate", "evolve", "cost", "compare", "report", "export"):
        with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
            main([subcommand, "--help"])
        parts.append(f"### `qualtran-tare {subcommand}`\n\n```text\n{printed.getvalue()}```")
    return "\n\n".join(parts) + "\n"


def _entry(name: str, value: Any, public: set[str]) -> str:
    if not inspect.isclass(value):
        return _directive("function", name + _signature(value), _text(value))
    # Users never build a result themselves, so its constructor is not public.
    heading = name if value in RESULTS else name + _signature(value)
    body = "\n\n".join([_text(value), *_members(value, public)])
    return _directive("class", heading, body, fence="::::")


def _members(cls: type, public: set[str]) -> Iterator[str]:
    for name in sorted(public & set(dir(cls))):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        member = inspect.getattr_static(cls, name)
        is_shown_elsewhere = owner is not cls and owner in RESULTS
        if is_shown_elsewhere or not owner.__module__.startswith("qualtran_tare"):
            continue
        if isinstance(member, property | cached_property):
            inherited = (vars(base)[name] for base in cls.__mro__ if name in vars(base))
            described = next(filter(_is_described_property, inherited), member)
            yield _directive("property", name, _text(described))
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            method = getattr(cls, name)
            kind = "method" if inspect.isfunction(member) else "classmethod"
            yield _directive(kind, name + _signature(method), _text(method))


def _is_described_property(member: Any) -> bool:
    return isinstance(member, property | cached_property) and bool(member.__doc__)


def _directive(kind: str, heading: str, body: str, fence: str = ":::") -> str:
    return f"{fence}{{py:{kind}}} {heading}\n\n{body}\n{fence}"


def _signature(value: Any) -> str:
    """Names and defaults. The types are left to the docstring, since most of them are `Any`."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(value).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("=NOTHING", "=...")


def _text(value: Any) -> str:
    """A heading cannot stand inside an entry, and a doctest needs a fence."""
    text = re.sub(r"(?m)^#+ (.*)", r"**\1**", as_markdown(value.__doc__))
    return re.sub(r"(?m)^>>> .*(?:\n.+)*", r"```pycon\n\g<0>\n```", text)
