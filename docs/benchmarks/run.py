"""Regenerates the tables and the plot in tables.md, the manual and the README.

python docs/benchmarks/run.py               # Everything.
python docs/benchmarks/run.py --counts      # All but the timings.
python docs/benchmarks/run.py --check       # Fails if a table of counts is out of date.
python docs/benchmarks/run.py speed growth  # Only these tables.
"""

import argparse
import difflib
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import algorithms
import counts
import default_fits
import femoco
import fits
import headline
import lattices
import molecules
import products
import speed
import symbols
import tare
from tables import SLOT, with_old_rows

DOCS = Path(__file__).resolve().parents[1]
PAGES = [DOCS / "benchmarks" / "tables.md", *sorted(DOCS.glob("*.md")), DOCS.parent / "README.md"]
# Without --molecules, these keep their rows for the molecules that the package does not ship.
WITH_FILES = ("molecules", "shifted", "long_calls")
TOO_SLOW_TO_CHECK = "lattices"  # Unless it is named. `record` and `products` count the same way.
Tables = dict[str, Callable[[], str]]


def counted(folder: Path | None) -> Tables:
    plain = [headline.headline, counts.encodings, counts.other_methods, counts.narrow]
    plain += [tare.paper, tare.options, tare.shallowest]
    plain += [algorithms.evolution, algorithms.walks, algorithms.estimation]
    plain += [algorithms.inverse, algorithms.formulas, lattices.lattices, lattices.record]
    plain += [femoco.femoco_qubits, fits.fits, default_fits.default_fits, symbols.symbols]
    plain.append(products.products)
    return {table.__name__: table for table in plain} | {
        "molecules": partial(molecules.molecules, folder),
        "shifted": partial(molecules.shifted, folder),
    }


def timed(folder: Path | None, older: Path | None) -> Tables:
    return {
        "machine": speed.machine,
        "speed": partial(speed.speed, older),
        "long_calls": partial(speed.long_calls, folder),
        "growth": speed.growth,
    }


def filled(text: str, tables: Tables, has_files: bool) -> str:
    def fill(slot: re.Match[str]) -> str:
        opening, name, old, closing = slot.groups()
        if name not in tables:
            return slot[0]
        new = tables[name]()
        if name in WITH_FILES and not has_files:
            new = with_old_rows(new, old)
        return f"{opening}{new}\n{closing}"

    return SLOT.sub(fill, text)


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text)


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the benchmark tables and plot.")
    parser.add_argument("tables", nargs="*", help="only these, as the pages' comments name them")
    parser.add_argument("--counts", action="store_true", help="leave the timings as they are")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if counts differ")
    parser.add_argument("--molecules", type=folder, help="a folder of further *.fcidump files")
    parser.add_argument("--older", type=folder, help="another checkout, to time side by side")
    args = parser.parse_args()

    tables = counted(args.molecules)
    if not (args.counts or args.check):
        tables |= timed(args.molecules, args.older)
    if unknown := set(args.tables) - set(tables):
        parser.error(f"no table is named {unknown.pop()}; choose from {', '.join(tables)}")
    if args.check and not args.tables:
        del tables[TOO_SLOW_TO_CHECK]
    tables = {name: tables[name] for name in args.tables or tables}

    for page in PAGES:
        old = page.read_text("utf-8")
        new = filled(old, tables, has_files=args.molecules is not None)
        if new != old and args.check:
            print(*difflib.unified_diff(old.splitlines(), new.splitlines(), n=0), sep="\n")
            sys.exit(f"{page.name} is out of date. Run: python docs/benchmarks/run.py --counts")
        if new != old:
            page.write_text(new, "utf-8")
    if "other_methods" in tables and not args.check:
        plot = DOCS / "benchmarks" / "costs.png"
        counts.cost_plot().savefig(plot, dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    main()
