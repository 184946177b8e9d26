"""Where the command's words go: data to standard output or a file, the rest to standard error."""

import os
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from qualtran_tare.atomic import replace_file

_CHUNK = 4096


def note(text: str) -> None:
    print(text, file=sys.stderr)


def aligned(rows: Mapping[str, object]) -> str:
    width = max(map(len, rows)) + 2
    return "\n".join(f"{name:<{width}}{value}" for name, value in rows.items())


@contextmanager
def progress(step: str) -> Iterator[None]:
    """Shows the step and its running time on a terminal, and erases them afterwards."""
    if not sys.stderr.isatty():
        yield
        return
    start, done = time.monotonic(), threading.Event()

    def show(text: str) -> None:
        print(f"\r{text:<{len(step) + 12}}\r", end="", file=sys.stderr, flush=True)

    def tick() -> None:
        while not done.wait(1):
            show(f"{step}... {time.monotonic() - start:.0f} s")

    show(f"{step}...")
    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        show("")


def check_output(path: str | None, source: str) -> None:
    """Refuses a path that `write` could not or should not write, before any long work."""
    if path is None or path == "-":
        return
    if os.path.isdir(path) or not os.path.basename(path):
        raise ValueError(f"--output {path!r} is a folder. Give the name of a file.")
    if not os.path.exists(path):
        if not Path(path).resolve().parent.is_dir():
            raise ValueError(f"--output {path!r} is in a folder that does not exist. Create it.")
    elif os.path.isfile(source) and os.path.samefile(path, source):
        raise ValueError(f"--output {path!r} is the input file. Give another name.")
    elif not os.access(path, os.W_OK):
        raise ValueError(f"--output {path!r} is read-only. Give another name.")


def write(text: str, path: str | None = None) -> None:
    """Writes to standard output, or replaces a file in one step, so that none is half written."""
    if path is None or path == "-":
        encoding = sys.stdout.encoding or "utf-8"
        text = text.encode(encoding, "backslashreplace").decode(encoding)
        # In pieces: unbuffered, Python takes a long write that a closed pipe cut short for done.
        sys.stdout.writelines(text[k : k + _CHUNK] for k in range(0, len(text), _CHUNK))
        sys.stdout.flush()
        return
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device must stay one.
            Path(path).write_text(text, encoding="utf-8")
        else:
            replace_file(Path(path).resolve(), text)
    except BrokenPipeError:
        raise
    except OSError as problem:
        raise OSError(f"--output {path!r}: {problem.strerror}. Give another place.") from problem
