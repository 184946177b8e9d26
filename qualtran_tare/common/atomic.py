"""Replacing a file in one step, so that a failure leaves none half written."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[str]]:
    """A stream that takes the file's place when the block ends without an error."""
    if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device must stay one.
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            yield file
        return
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"{str(path)!r} is in a folder that does not exist. Create it.")
    with TemporaryDirectory(dir=target.parent, prefix=".qualtran-tare-") as folder:
        draft = Path(folder, target.name)
        with open(draft, "w", encoding="utf-8", newline="\n") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
