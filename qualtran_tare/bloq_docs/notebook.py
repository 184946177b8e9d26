"""The notebook of one module, in the form of Qualtran's own."""

import ast
import hashlib
import inspect
import re
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat
from nbformat import v4
from qualtran import BloqDocSpec, BloqExample

_TAG = "cq.autogen"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_SHOWING = "from qualtran_tare import bloq_docs"
_SHOWN = "bloq_docs.show_bloqs({0}={0})\nbloq_docs.show_example({0})"


def updated(path: Path, specs: Sequence[BloqDocSpec]) -> str | None:
    """The notebook's new text, or None if the file is up to date. Outputs do not count."""
    old = _read(path) if path.exists() else v4.new_notebook(metadata={"kernelspec": _KERNEL})
    cells = _merged(list(_cells(specs)), old.cells)
    if cells == old.cells:
        return None
    old.cells, old.nbformat_minor = cells, max(old.nbformat_minor, 5)
    for k, cell in enumerate(cells):
        cell.setdefault("id", _id(f"{k} {cell.source}"))
    return f"{nbformat.writes(old)}\n"


def is_generated(path: Path) -> bool:
    return any(_TAG in cell.metadata for cell in _read(path).cells)


def _read(path: Path) -> Any:
    try:
        return nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as problem:
        raise ValueError(f"{path} is not a readable notebook. Repair or delete it.") from problem


def _merged(generated: list[Any], old: list[Any]) -> list[Any]:
    """Each cell written by hand stays behind the last generated cell before it that remains."""
    fresh = {cell.metadata[_TAG]: cell for cell in generated}
    following: dict[str | None, list[Any]] = {tag: [] for tag in (None, *fresh)}
    anchor = None
    for cell in old:
        tag = cell.metadata.get(_TAG)
        if tag is None:
            following[anchor].append(cell)
        elif tag in fresh:
            anchor = tag
            if (cell.cell_type, cell.source) == (fresh[tag].cell_type, fresh[tag].source):
                fresh[tag] = cell
    return following[None] + [c for tag, cell in fresh.items() for c in (cell, *following[tag])]


def _cells(specs: Sequence[BloqDocSpec]) -> Iterator[Any]:
    module = sys.modules[specs[0].bloq_cls.__module__]
    names = [spec.bloq_cls.__name__ for spec in specs]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} has several BloqDocSpecs. Put its examples into one.")
    yield _text("title_cell", f"# {', '.join(names)}\n\n{as_markdown(module.__doc__)}")
    needed = [line for spec in specs for e in _shown(spec) for line in _imports(e, spec)]
    yield _code("top_imports", "\n".join(_joined([*needed, _SHOWING])))
    for spec in specs:
        yield from _spec_cells(spec, imported=needed)


def _shown(spec: BloqDocSpec) -> list[Any]:
    extra = [spec.call_graph_example] if spec.call_graph_example else []
    return list({example.name: example for example in (*spec.examples, *extra)}.values())


def _spec_cells(spec: BloqDocSpec, imported: Sequence[str]) -> Iterator[Any]:
    name, shown = spec.bloq_cls.__name__, _shown(spec)
    yield _text(f"{name}.bloq_doc.md", f"## `{name}`\n\n{as_markdown(spec.bloq_cls.__doc__)}")
    if _import_line(spec) not in imported:
        yield _code(f"{name}.bloq_doc.py", _import_line(spec))
    if not shown:
        return
    yield _text(f"{name}.example_instances.md", "### Example Instances")
    for example in shown:
        about = f"#### `{example.name}`\n\n{as_markdown(example.docstring)}"
        yield _text(f"{name}.{example.name}.md", about)
        yield _code(f"{name}.{example.name}", example_body(example))
        yield _code(f"{name}.{example.name}.shown", _SHOWN.format(example.name))
    if spec.call_graph_example:
        yield _text(f"{name}.call_graph.md", "### Call Graph")
        call = f"bloq_docs.show_call_graph({spec.call_graph_example.name})"
        yield _code(f"{name}.call_graph.py", call)


def _import_line(spec: BloqDocSpec) -> str:
    """Qualtran's default imports from the parent package, which need not offer the class."""
    module, name = spec.bloq_cls.__module__, spec.bloq_cls.__name__
    parent = module.rpartition(".")[0]
    is_default = spec.import_line == f"from {parent} import {name}"
    if is_default and not hasattr(sys.modules.get(parent), name):
        return f"from {module} import {name}"
    return spec.import_line


def _joined(lines: Iterable[str]) -> list[str]:
    """Plain imports, and then one `from` line for each module."""
    plain, names = [], defaultdict(list)
    for line in sorted(set(lines)):
        source, found, name = line.partition(" import ")
        if found:
            names[source].append(name)
        else:
            plain.append(line)
    return plain + [f"{source} import {', '.join(each)}" for source, each in names.items()]


def _text(tag: str, source: str) -> Any:
    return v4.new_markdown_cell(source.strip(), id=_id(tag), metadata={_TAG: tag})


def _code(tag: str, source: str) -> Any:
    return v4.new_code_cell(source, id=_id(tag), metadata={_TAG: tag})


def _id(tag: str) -> str:
    """nbformat would draw a random one."""
    return hashlib.sha256(tag.encode()).hexdigest()[:8]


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
    return f"### {_SECTIONS.get(title, title)}\n\n{lines}\n"


def example_body(example: BloqExample) -> str:
    """Code that runs by itself, and leaves the bloq in a variable of the example's name."""
    lines, function = _parsed(example)
    *_, last = statements = function.body[ast.get_docstring(function) is not None :] or [ast.Pass()]
    if not isinstance(last, ast.Return) or last.value is None:
        raise ValueError(f"The example {example.name} must end in `return`. Move that to its end.")
    first = statements[0]
    start = min(node.lineno for node in [first, *getattr(first, "decorator_list", [])]) - 1
    while lines[start - 1].lstrip().startswith("#"):
        start -= 1
    ending = lines[last.lineno - 1 : last.end_lineno]
    ending[0] = " " * last.col_offset + f"{example.name} =" + ending[0].partition("return")[2]
    already_named = isinstance(last.value, ast.Name) and last.value.id == example.name
    kept = lines[start : last.lineno - 1] + ([] if already_named else ending)
    return textwrap.dedent("\n".join(kept)).strip()


def _imports(example: BloqExample, spec: BloqDocSpec) -> Iterator[str]:
    """An import for each global that the body uses, other than the class that the spec imports."""
    function = example._func
    nodes = ast.walk(ast.parse(example_body(example)))
    names = {node.id for node in nodes if isinstance(node, ast.Name)}
    for name in sorted(names - set(function.__code__.co_varnames) - {example.name}):
        if name in function.__globals__ and name != spec.bloq_cls.__name__:
            yield _import(name, function.__globals__[name], function.__module__)


def _import(name: str, value: Any, module: str) -> str:
    if isinstance(value, ModuleType):
        return f"import {name}" if value.__name__ == name else f"import {value.__name__} as {name}"
    # The outermost package that offers the name is its public home.
    parts = str(getattr(value, "__module__", module)).split(".")
    homes = (".".join(parts[:end]) for end in range(1, len(parts) + 1))
    offering = (home for home in homes if getattr(sys.modules.get(home), name, homes) is value)
    return f"from {next(offering, module)} import {name}"


def _parsed(example: BloqExample) -> tuple[list[str], ast.FunctionDef]:
    try:
        source = textwrap.dedent(inspect.getsource(example._func))
        function = ast.parse(source).body[0]
    except (OSError, TypeError, SyntaxError):
        function = None
    if not isinstance(function, ast.FunctionDef):
        raise ValueError(
            f"The source of the example {example.name} cannot be read. Define it with `def` and "
            "@bloq_example, in a module."
        )
    return source.splitlines(), function
