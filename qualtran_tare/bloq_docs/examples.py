"""The source of a `bloq_example`, as code that runs by itself in a notebook."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from qualtran import BloqDocSpec, BloqExample


def body(example: BloqExample) -> str:
    """The function's statements, which leave the bloq in a variable of the example's name."""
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


def imports(example: BloqExample, spec: BloqDocSpec) -> Iterator[str]:
    """An import for each global that the body uses, other than the class that the spec imports."""
    function = example._func
    names = {node.id for node in ast.walk(ast.parse(body(example))) if isinstance(node, ast.Name)}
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
