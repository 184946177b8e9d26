"""The direction of imports, as docs/architecture.md describes it."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "qualtran_tare"
# Each imports only from those before it. `_compat/__init__.py` imports nothing, so any may use it.
LAYERS = """
    common operators formats circuits simulation primitives encoding tare grouped digits squares
    product stencil search costs checking algorithms export reporting bloq_docs models cli _compat
""".split()  # noqa: SIM905
CONSTRUCTIONS = {"tare", "grouped", "digits", "squares", "product", "stencil"}
# The only calls that load a later layer: for files, other libraries' objects, and fitting.
LOAD_WHEN_CALLED = {
    "operators.pauli_sum": {"from_operator", "read", "to_cirq", "_with_symbols"},
    "operators.molecule": {"from_operator", "read", "factorized"},
    "squares.fit": {"energy_change", "write"},
    "formats.operators": {"_contents"},
}
# The sum of two encodings is itself an `Encoding`, so the operators load it when called.
CIRCLES_WHEN_CALLED = {("encoding.encoding", "encoding.arithmetic")}
CLASSICAL = """
    common.* operators.* formats.* models circuits.counts primitives.angles primitives.frame
    primitives.table_shape primitives.alias_table
    primitives.trie encoding.goal encoding.prices encoding.problem
    encoding.ranking encoding.representations encoding.toy
    tare.labels tare.plan tare.tags grouped.alias grouped.partitions grouped.plan
    grouped.planner grouped.selection grouped.units digits.code
    digits.molecules digits.packing digits.planner digits.strings squares.fitting
    primitives.columns product.batches product.bound product.folding product.formulas
    product.layering product.plan product.splitting product.terms product.units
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
    graph = {m: {t for t in checked_imports(m) if (m, t) not in CIRCLES_WHEN_CALLED} for m in FILES}
    order = TopologicalSorter(graph).static_order()
    assert set(FILES) <= set(order)


def test_no_construction_is_built_on_another_but_tare():
    pairs = {(m.split(".")[0], t.split(".")[0]) for m in FILES for t in checked_imports(m)}
    found = {(a, b) for a, b in pairs if a != b and b in CONSTRUCTIONS}
    assert {(a, b) for a, b in found if a in {*CONSTRUCTIONS, "costs"}} == {
        ("grouped", "tare"),
        ("squares", "tare"),
    }


def test_no_class_name_is_defined_twice():
    nodes = (node for file in FILES.values() for node in ast.walk(ast.parse(file.read_bytes())))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_classical_files_do_not_import_qualtran():
    paths = [pattern.replace(".", "/") + ".py" for pattern in CLASSICAL]
    assert all(any(PACKAGE.glob(path)) for path in paths)
    modules = [name_of(file) for path in paths for file in PACKAGE.glob(path)]
    lines = [f"import qualtran_tare.{module}" for module in modules]
    script = "\n".join([*lines, "import sys; print('qualtran' in sys.modules)"])
    done = subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, capture_output=True)
    assert done.stdout.strip() == b"False", done.stderr.decode()
