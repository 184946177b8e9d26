"""Execute notebooks, and fail on an error, a warning, a missing result or an oversized file."""

import argparse
import gzip
import json
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

FOLDER = Path(__file__).resolve().parent
MOST_BYTES = 300_000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: all in this folder")
    parser.add_argument("--refresh", action="store_true", help="also save the new outputs")
    parser.add_argument("--release", action="store_true", help="run those of earlier releases")
    args = parser.parse_args()
    # With another backend, plots would not reach the notebook.
    os.environ.pop("MPLBACKEND", None)
    os.environ["TQDM_DISABLE"] = "1"  # A progress bar would count as a warning.
    os.environ["OMP_NUM_THREADS"] = "1"  # Each core has a notebook of its own.
    search = [str(FOLDER.parent), os.environ.get("PYTHONPATH", "")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    failed = False
    jobs = {path.name: partial(check, path, args.refresh) for path in args.notebooks or notebooks()}
    jobs = released() if args.release else jobs
    with ProcessPoolExecutor() as pool:
        for name, (faults, seconds) in zip(jobs, pool.map(timed, jobs.values())):
            print(f"{'FAIL' if faults else 'ok':<5}{seconds:4.0f} s  {name}")
            print("".join(f"{fault}\n" for fault in faults), end="", flush=True)
            failed |= bool(faults)
    return int(failed)


def timed(job: Callable[[], list[str]]) -> tuple[list[str], float]:
    start = time.monotonic()
    return job(), time.monotonic() - start


def notebooks() -> list[Path]:
    return sorted([*FOLDER.glob("*.ipynb"), *FOLDER.glob("bloqs/*.ipynb")])


def released() -> dict[str, Callable[[], list[str]]]:
    """The code of each release's notebooks, which must keep running, unless it is today's.

    Those of one release share a kernel, since most take less time than importing Qualtran.
    """
    seen = [[cell.source for cell in code_cells(nbformat.read(path, 4))] for path in notebooks()]
    jobs = {}
    for saved in sorted(FOLDER.parent.glob("tests/saved/*/examples.json.gz"), reverse=True):
        in_turn = []
        for name, cells in json.loads(gzip.decompress(saved.read_bytes())).items():
            code = list(filter(str.strip, cells))
            if name.endswith(".ipynb") and code not in seen:
                seen.append(code)
                in_turn += [*code, "%reset -f"]
        if in_turn:
            jobs[f"release {saved.parent.name}"] = partial(errors_of, in_turn)
    return jobs


def errors_of(cells: list[str]) -> list[str]:
    try:
        execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells]))
    except CellExecutionError as error:
        return [str(error)]
    return []


def check(path: Path, refresh: bool) -> list[str]:
    try:
        executed = execute(nbformat.read(path, 4))
    except CellExecutionError as error:
        return [str(error)]
    outputs = [output for cell in code_cells(executed) for output in cell.outputs]
    faults = [f"It warns: {output.text}" for output in outputs if output.get("name") == "stderr"]
    if refresh and not faults:
        nbformat.write(executed, path)
    if any(cell.execution_count is None for cell in code_cells(nbformat.read(path, 4))):
        faults.append("It is saved without its results. Run this with --refresh.")
    if path.stat().st_size > MOST_BYTES:
        faults.append(f"It has more than {MOST_BYTES:,} bytes. Make its plots smaller.")
    return faults


def execute(notebook: Any) -> Any:
    """Runs in an empty folder, and keeps no timings or versions, which differ between runs."""
    with TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
        if os.name == "posix":  # Files in the private folder, in place of open ports.
            client.config.KernelManager.update({"transport": "ipc", "ip": f"{folder}/kernel"})
        client.execute(cwd=folder)
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]


if __name__ == "__main__":
    sys.exit(main())
