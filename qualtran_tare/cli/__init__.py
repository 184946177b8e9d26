"""The `qualtran-tare` command.

A subcommand is a module with `add_flags(parser)` and `run(args)`, whose docstring is its help.
It imports the library inside `run`, because Qualtran takes seconds to load and `--help` must not.
"""

import argparse
import os
import sys
from collections.abc import Sequence

from qualtran_tare import __version__
from qualtran_tare.cli import compare, cost, estimate, evolve, export, report
from qualtran_tare.cli.terminal import note
from qualtran_tare.spelling import spelled_as_flags

__all__ = ["main"]

_COMMANDS = {
    "cost": cost,
    "estimate": estimate,
    "evolve": evolve,
    "compare": compare,
    "report": report,
    "export": export,
}
# What a shell reports for a program that these signals end.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status."""
    args = _parser().parse_args(argv)
    try:
        with spelled_as_flags(set(vars(args)) - {"command", "file"}):
            _COMMANDS[args.command].run(args)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, OSError, ImportError) as problem:
        note(f"qualtran-tare: error: {problem}")
        return 1
    except MemoryError:
        note("qualtran-tare: error: out of memory. Try an operator with fewer terms.")
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    # No abbreviations: a new flag would break the scripts that use them.
    parser = argparse.ArgumentParser(
        prog="qualtran-tare",
        description="Block-encode a sum of Pauli strings, or a molecule.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        about = module.__doc__
        module.add_flags(
            commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        )
    return parser
