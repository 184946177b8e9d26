"""The `qualtran-tare` command.

Qualtran takes seconds to load, so `--help` and a misplaced flag do not wait for it.
"""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from qualtran_tare.cli import flags
from qualtran_tare.cli.terminal import check_outputs, note
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import spelled_as_flags

__all__ = ["main"]

# What a shell reports for a program that these signals end.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status."""
    try:
        args = flags.command_line().parse_args(argv)
        flags.check_together(args)
        check_outputs(args)
        home = "algorithm" if args.command in ("estimate", "evolve") else "circuit"
        with progress("Loading"):
            command = getattr(import_module(f"qualtran_tare.cli.{home}"), args.command)
        with spelled_as_flags(set(vars(args)) - {"command", "file"}):
            command(args)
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
