"""Regenerates the tables and the plot in docs/benchmarks.md and the README.

python docs/benchmarks/run.py           # Everything: about ten minutes.
python docs/benchmarks/run.py --counts  # All but the timings.
python docs/benchmarks/run.py --check   # Fails if a table of counts is out of date.
"""

import argparse
import os
import platform
import re
import sys
from collections.abc import Callable
from pathlib import Path

import counts
import reading
import speed

DOCS = Path(__file__).resolve().parents[1]
PAGES = [DOCS / "benchmarks.md", DOCS.parent / "README.md"]
SLOT = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def machine() -> str:
    cores = f"{os.cpu_count()} {platform.machine()} cores"
    return f"Measured on a machine with {cores}, with Python {platform.python_version()}."


COUNTED = [
    counts.headline,
    counts.costs,
    counts.winners,
    counts.paper,
    counts.options,
    counts.shallowest,
    counts.estimation,
]
TIMED = {
    "machine": machine,
    "speed": speed.side_by_side,
    "scale": speed.scale,
    "reading": reading.measure,
}


def filled(text: str, tables: dict[str, Callable[[], str]]) -> str:
    def fill(slot: re.Match[str]) -> str:
        return f"{slot[1]}{tables[slot[2]]()}\n{slot[3]}" if slot[2] in tables else slot[0]

    return SLOT.sub(fill, text)


def main() -> None:
    parser = argparse.ArgumentParser(description="Regenerate the benchmark tables and plot.")
    parser.add_argument("--counts", action="store_true", help="leave the timings as they are")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if counts differ")
    args = parser.parse_args()
    tables = {table.__name__: table for table in COUNTED} | (
        {} if args.counts or args.check else TIMED
    )
    for page in PAGES:
        old = page.read_text("utf-8")
        new = filled(old, tables)
        if not args.check:
            page.write_text(new, "utf-8")
        elif new != old:
            sys.exit(f"{page.name} is out of date. Run: python docs/benchmarks/run.py --counts")
    if not args.check:
        counts.cost_plot().savefig(
            DOCS / "benchmarks" / "costs.png", dpi=110, metadata={"Software": None}
        )


if __name__ == "__main__":
    main()
