"""The direction of imports, as docs/architecture.md describes it."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "qualtran_tare"
# Each imports only from those before it. `_compat/__init__.py` imports nothing, so any may use it.
LAYERS = """
    common operators formats circuits simulation primitives encoding tare grouped digits
    squares stencil search costs checking algorithms export reporting bloq_docs models cli _compat
""".split()  # noqa: SIM905
# The only calls that load a later layer.
LOAD_WHEN_CALLED = {
    "operators.pauli_sum": {"_checked", "from_operator", "read", "to_cirq"},
    "operators.molecule": {"from_operator", "read", "write", "factorized"},
    "squares.fit": {"energy_change", "write"},
    "models": {"laplacian"},
    "encoding.encoding": {"_arithmetic"},
    # Examples, as users write them.
    "algorithms.estimation.phase_estimation": {"_phase_estimation"},
    "squares.sum_of_squares": {"_sum_of_squares"},
}
CLASSICAL = """
    common.* operators.* formats.* models circuits.counts primitives.angles primitives.frame
    primitives.ranks primitives.trie encoding.goal encoding.prices encoding.problem
    encoding.ranking encoding.representations encoding.toy
    tare.labels tare.plan tare.tags grouped.alias grouped.partitions grouped.plan
    grouped.planner grouped.rotations grouped.selection grouped.units digits.code
    digits.molecules digits.packing digits.planner digits.strings squares.fitting
    squares.fit squares.fit_file algorithms.sign
""".split()  # noqa: SIM905


def name_of(file):
    return ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


FILES = {name_of(file): file for file in PACKAGE.rglob("*.py") if file.stem != "__main__"}
del FILES["__init__"]


def imports(node, function=None):
    """Each module of the package that is imported, with the function in which that happens."""
    if isinstance(node, ast.ImportFrom) and node.module.startswith("qualtran_tare"):
        home = node.module.partition(".")[2]
        for alias in node.names:
            member = f"{home}.{alias.name}".lstrip(".")
            yield member if member in FILES else home or "__init__", function
    for child in ast.iter_child_nodes(node):
        yield from imports(child, node.name if isinstance(node, ast.FunctionDef) else function)


def checked_imports(module):
    allowed = LOAD_WHEN_CALLED.get(module, ())
    found = imports(ast.parse(FILES[module].read_text("utf-8")))
    return {target for target, function in found if function not in allowed} - {"_compat"}


def layer(module):
    """The package itself offers the public names, up to those of `reporting`."""
    return LAYERS.index("reporting" if module == "__init__" else module.split(".")[0])


def test_no_layer_imports_a_later_one():
    pairs = [(module, target) for module in FILES for target in checked_imports(module)]
    assert len(pairs) > len(FILES)
    assert [(module, target) for module, target in pairs if layer(target) > layer(module)] == []


def test_no_imports_form_a_circle():
    order = TopologicalSorter({module: checked_imports(module) for module in FILES}).static_order()
    assert set(FILES) <= set(order)


def test_the_classical_files_do_not_import_qualtran():
    paths = [pattern.replace(".", "/") + ".py" for pattern in CLASSICAL]
    assert all(any(PACKAGE.glob(path)) for path in paths)
    modules = [name_of(file) for path in paths for file in PACKAGE.glob(path)]
    lines = [f"import qualtran_tare.{module}" for module in modules]
    script = "\n".join([*lines, "import sys; print('qualtran' in sys.modules)"])
    done = subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr.decode()
