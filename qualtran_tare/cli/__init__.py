"""The `qualtran-tare` command.

Qualtran takes seconds to load, so modules that need it are imported only where they are used.
"""

import os
import sys
from collections.abc import Sequence

from qualtran_tare.cli import flags
from qualtran_tare.cli.terminal import note
from qualtran_tare.common.spelling import spelled_as_flags

__all__ = ["main"]

# What a shell reports for a program that these signals end.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status."""
    args = flags.command_line().parse_args(argv)
    try:
        from qualtran_tare.cli import algorithm, circuit  # `--help` must not wait for NumPy.

        home = algorithm if args.command in ("estimate", "evolve") else circuit
        with spelled_as_flags(set(vars(args)) - {"command", "file"}):
            getattr(home, args.command)(args)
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
