"""The file of a fit: JSON with a version and a checksum. See docs/squares.md."""

import hashlib
import json
import re
from typing import Any

import numpy as np
from attrs import asdict, fields_dict

from qualtran_tare.common.atomic import replacing
from qualtran_tare.common.checks import is_integer
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.pauli_sum import FilePath
from qualtran_tare.squares.fit import Factors, Fit

FORMAT, VERSION = "qualtran_tare fit", 2
_MARK = re.compile(rf'"format"\s*:\s*"{FORMAT}"')
_ARGUMENTS = "floor", "n_electrons", "residual", "reference", "change"  # Of a Fit, in order.
_KEYS = {"format", "version", "squares", "sha256", *_ARGUMENTS}
_REMEDY = "restore the file, or fit the molecule again"


def is_fit_file(head: str) -> bool:
    """Whether a file that starts with this text is that of a fit."""
    return _MARK.search(head) is not None


def write_fit(fit: Fit, path: FilePath, credit: str | None = None) -> None:
    """`credit` is a remark for whoever opens the file."""
    content = {"format": FORMAT, "version": VERSION} | ({"credit": credit} if credit else {})
    content |= {"n_electrons": fit.n_electrons, "floor": fit.floor, "residual": fit.residual}
    content |= {"change": fit.change, "sha256": _checksum(fit), "squares": asdict(fit.factors)}
    content |= {"reference": fit.reference}
    encoder = json.JSONEncoder(separators=(",", ":"), default=_as_json)
    lines = [f' "{key}": {encoder.encode(value)}' for key, value in content.items()]
    with replacing(path) as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


def parse_fit(text: str) -> Fit:
    """The fit in a file's whole content."""
    try:
        content = json.loads(text.lstrip("\ufeff"))
    except (ValueError, RecursionError) as problem:
        raise OperatorError(f"the fit is cut short or damaged ({problem}); {_REMEDY}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise OperatorError("this is not a fit; give a file that fit.write has made")
    version: Any = content.get("version")
    if not is_integer(version) or not 1 <= version <= VERSION:
        is_newer = is_integer(version) and version > VERSION
        raise OperatorError(
            f"the fit's file has version {shown(version)}, and this release reads 1 to "
            f"{VERSION}; {'upgrade qualtran_tare' if is_newer else _REMEDY}"
        )
    content.pop("credit", None)
    if version == 1:
        content.setdefault("change", None)
    try:
        _check_keys(content, _KEYS)
        _check_keys(content["squares"], set(fields_dict(Factors)))
        factors = {name: _from_json(value) for name, value in content["squares"].items()}
        fit = Fit(Factors(**factors), *(content[key] for key in _ARGUMENTS))
    except (ValueError, TypeError) as problem:
        cause = str(problem).partition(";")[0]
        raise OperatorError(f"the fit is damaged: {cause}; {_REMEDY}") from None
    if content["sha256"] != _checksum(fit):
        raise OperatorError(f"the fit's numbers do not match its checksum; {_REMEDY}")
    return fit


def _as_json(array: np.ndarray) -> Any:
    """Lists would lose the shape of an array without entries."""
    return array.tolist() if array.size else {"empty": array.shape}


def _from_json(value: Any) -> Any:
    return np.zeros(0, int).reshape(value.get("empty", 1)) if isinstance(value, dict) else value


def _check_keys(content: Any, keys: set[str]) -> None:
    given = set(content) if isinstance(content, dict) else set()
    if missing := keys - given:
        raise OperatorError(f"it lacks {shown(sorted(missing))}")
    if unknown := given - keys:
        raise OperatorError(f"it has the unknown keys {shown(sorted(unknown))}")


def _checksum(fit: Fit) -> str:
    """Of the numbers and not of their spelling, so that an editor may lay the file out anew."""
    numbers = [fit.n_electrons, fit.floor, fit.residual, fit.reference]
    numbers += [] if fit.change is None else [fit.change]
    arrays = [np.asarray(value, "<f8") for value in [*numbers, *asdict(fit.factors).values()]]
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
