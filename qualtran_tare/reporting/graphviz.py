"""Running Graphviz, which pip cannot install."""

import shutil
import subprocess

MISSING = (
    "Drawing this needs Graphviz, and its `dot` program was not found. Install it with "
    "`apt install graphviz`, `brew install graphviz` or `conda install graphviz`."
)


def available() -> bool:
    return shutil.which("dot") is not None


def to_svg(source: str) -> str:
    """A graph in the DOT language, as an <svg> element."""
    if not available():
        raise FileNotFoundError(MISSING)
    done = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise OSError(f"Graphviz failed: {done.stderr.strip()} Check it with `dot -V`.")
    return done.stdout[done.stdout.index("<svg") :]
