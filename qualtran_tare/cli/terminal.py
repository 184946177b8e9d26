"""Where the command's words go: data to standard output or a file, the rest to standard error."""

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import qualtran_tare
from qualtran_tare.cli import flags
from qualtran_tare.common.atomic import replacing
from qualtran_tare.common.spelling import flag

_CHUNK = 4096


def note(text: str) -> None:
    print(text, file=sys.stderr)


def aligned(rows: Mapping[str, object]) -> str:
    """Two columns, with six digits of each float. `--json` has them all."""
    width = max(map(len, rows)) + 2
    texts = {name: f"{x:.6g}" if isinstance(x, float) else x for name, x in rows.items()}
    return "\n".join(f"{name:<{width}}{text}" for name, text in texts.items())


def if_verifying(args: Namespace, check: Callable[[], Any]) -> Any:
    """Called before the gates are counted, so that too large a circuit is refused at once."""
    from qualtran_tare.checking.verification import CannotVerify

    try:
        return check() if args.verify else None
    except CannotVerify as refusal:
        raise ValueError(f"{refusal} Without --verify, the costs are printed.") from None


def print_costs(
    args: Namespace,
    bloq: Any,
    choices: Mapping[str, object],
    words: dict[str, object],
    data: dict[str, Any],
    check: Any,
) -> None:
    """Prints the choices and the words. With --json it prints the data, and notes the choices."""
    if check is not None:
        ok, error = check.verdict.ok, check.verdict.error
        data |= {"verified": ok, "verified_by": check.method, "verified_error": error}
        if math.isfinite(error):
            words["simulated error" if check.method == "simulation" else "verified error"] = error
        words["check"] = str(check)
    text = aligned({**choices, **words})
    if args.breakdown:
        parts = qualtran_tare.costs.breakdown(bloq, args.rotation_model)
        text += f"\n\n{parts}"
        data["breakdown"] = [row._asdict() for row in parts.rows]
    if args.json:
        note(aligned(choices))
        text = strict_json(json.dumps(data))
    write(f"{text}\n")
    if check is not None:
        check.require_pass()


def strict_json(text: str, indent: int | None = None) -> str:
    """With null for Python's Infinity and NaN, which JSON does not have."""
    return json.dumps(json.loads(text, parse_constant=lambda _: None), indent=indent)


def check_outputs(args: Namespace) -> None:
    """Refuses a path that `write` could not or should not write, before any long work."""
    paths = flags.given(args, ("output", "save_fit"))
    if paths.get("save_fit") in ("-", paths.get("output", "-")):
        raise ValueError(f"--save-fit {args.save_fit!r} is where the answer goes. Name a new file.")
    for keyword, path in paths.items():
        if path != "-" and (fault := _fault_of(path, args.file)):
            raise ValueError(f"{flag(keyword)} {path!r} {fault}")


def _fault_of(path: str, source: str) -> str | None:
    if os.path.isdir(path) or not os.path.basename(path):
        return "is a folder. Give the name of a file."
    if not os.path.exists(path):
        has_folder = Path(path).resolve().parent.is_dir()
        return None if has_folder else "is in a folder that does not exist. Create it."
    if os.path.isfile(source) and os.path.samefile(path, source):
        return "is the input file. Give another name."
    return None if os.access(path, os.W_OK) else "is read-only. Give another name."


@contextmanager
def opened(path: str | None) -> Iterator[IO[str]]:
    """Standard output, or a file that is replaced in one step, so that none is half written."""
    if path is None or path == "-":
        yield sys.stdout
        sys.stdout.flush()
        return
    try:
        with replacing(path) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as problem:
        raise OSError(
            f"--output {path!r}: {problem.strerror or problem}. Give another place."
        ) from problem


def write(text: str, path: str | None = None) -> None:
    if path is None or path == "-":
        encoding = sys.stdout.encoding or "utf-8"
        text = text.encode(encoding, "backslashreplace").decode(encoding)
    with opened(path) as file:
        # In pieces: unbuffered, Python takes a long write that a closed pipe cut short for done.
        file.writelines(text[k : k + _CHUNK] for k in range(0, len(text), _CHUNK))
