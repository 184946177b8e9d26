"""Write a notebook for each module's BloqDocSpecs, and a report card for their examples."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from qualtran_tare.bloq_docs import stale, write


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m qualtran_tare.bloq_docs", description=__doc__, allow_abbrev=False
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="where the files go")
    add("modules", metavar="MODULE", nargs="*", help="dotted names (default: this library's)")
    add("--check", action="store_true", help="write nothing, and fail if a file is stale")
    args = parser.parse_intermixed_args(argv)
    try:
        modules = [import_module(name) for name in args.modules or ["qualtran_tare"]]
        paths = (stale if args.check else write)(modules, args.folder)
    except (ValueError, OSError, ImportError) as problem:
        print(f"{parser.prog}: error: {problem}", file=sys.stderr)
        return 1
    for path in paths:
        print(f"{'stale' if args.check else 'wrote'}: {path}")
    if args.check and paths:
        print("Run this without --check, and delete any notebook whose module is gone.")
    return int(args.check and bool(paths))


if __name__ == "__main__":
    sys.exit(main())
