"""Runs a short check with the lowest versions that pyproject.toml allows, in the folder given."""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ["chemistry", "hdf5"]  # `synthesis` needs a later NumPy than the lowest.
TESTS = """
    qualtran_tare tests/test_manual.py tests/formats/test_pyscf.py tests/formats/test_arrays.py
    tests/export/test_qref.py tests/circuits/test_saving.py
"""
# These need Qiskit, a recent PySCF's numerics, a recent OpenFermion's data, and a long time.
LEFT_OUT = "export.md or diffuse or femoco or fresh_process"


def lowest(requirement: str) -> str:
    if not (bound := re.match(r"([\w-]+)>=([\d.]+)", requirement)):
        sys.exit(f"{requirement!r} has no lowest version. Give it one in pyproject.toml.")
    return f"{bound[1]}=={bound[2]}"


project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
extras = [each for extra in EXTRAS for each in project["optional-dependencies"][extra]]
packages = [*map(lowest, project["dependencies"] + extras), "hypothesis", "openfermion", "pytest"]
folder = Path(sys.argv[1]).resolve()
venv.create(folder, with_pip=True)
for command in (
    ["pip", "install", "-q", "--no-compile", *packages],
    ["pytest", "-q", "--disable-warnings", *TESTS.split(), "-k", f"not ({LEFT_OUT})"],
):
    subprocess.run([folder / "bin" / "python", "-m", *command], cwd=ROOT, check=True)
