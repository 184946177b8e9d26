"""Replacing a file in one step, so that none is ever half written."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory


def replace_file(target: Path, text: str) -> None:
    with TemporaryDirectory(dir=target.parent, prefix=".qualtran-tare-") as folder:
        draft = Path(folder, target.name)
        with open(draft, "w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
