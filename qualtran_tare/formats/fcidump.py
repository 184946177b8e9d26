"""FCIDUMP: a Fortran namelist, then a line `value i j k l` for each integral.

Orbitals count from 1. With k = l = 0 the value is h(i,j), with j = 0 too it is an orbital's energy,
and with four zeros it is the core energy.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from qualtran_tare.formats.terms import Reading
from qualtran_tare.formats.tokens import parse_number
from qualtran_tare.operators.errors import OperatorError, Place, error_at
from qualtran_tare.operators.integrals import (
    COPY_TOLERANCE,
    MAP_IT_YOURSELF,
    Integrals,
    largest,
    pair,
    position,
    triangle,
)
from qualtran_tare.operators.limits import check_orbitals
from qualtran_tare.progress import tracked
from qualtran_tare.spelling import shown

START = re.compile(r"^[ \t]*+[&$] *+FCI(?:DUMP)?\b", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"[&$] *+END\b|/|[&$]\s*+$", re.IGNORECASE)
_SETTING = re.compile(r"([A-Z]\w*+)\s*+=")
_COMMENT = re.compile("[#!\x1a].*")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}$)")  # Fortran prints 1.5E-103 as 1.5-103.
_ROW = np.dtype([("value", float), ("indices", np.int64, 4)])
_REFUSED_FLAGS = {
    "UHF": "unrestricted",
    "IUHF": "unrestricted",
    "TUHF": "unrestricted",
    "TREL": "complex and relativistic",
    "COMPLEX": "complex",
    "ST": "transformed, and not Hermitian",
}
_OTHER_INTEGRALS = f"write the integrals of real restricted orbitals, or {MAP_IT_YOURSELF}"
_HEADER_LINES = 1000
_BATCH = 20_000

_Line = tuple[int, str]  # With its number.


def read_fcidump(lines: Iterator[str]) -> Reading:
    """The integrals in the lines of a file. Memory follows the orbitals, not the lines."""
    numbered = enumerate(lines, 1)
    n_orbitals, n_electrons = _sizes(_settings(numbered))
    n_pairs = triangle(n_orbitals)
    core, one_body, two_body = _Store(1), _Store(n_pairs), _Store(triangle(n_pairs))
    batches = iter(lambda: list(islice(numbered, _BATCH)), [])
    for batch in tracked(batches, "Reading integrals"):
        if filled := [line for line in batch if _holds_something(line[1])]:
            _store(filled, n_orbitals, core, one_body, two_body)
    for store in (two_body, one_body, core):
        store.check_copies()
    notes = []
    if not core.lines.any():
        problem = "the file has no core energy, so it may be cut off"
        remedy = "if it is whole, end it with the line 0.0 0 0 0 0"
        if not one_body.lines.any():
            raise OperatorError(f"{problem}, and it has no one-body integral either; {remedy}")
        notes.append(f"{problem}, and 0 was taken; {remedy}")
    matrix = one_body.values[pair(*np.indices((n_orbitals, n_orbitals)))]
    integrals = Integrals(core.values[0], matrix, two_body.values, n_electrons)
    return Reading(integrals, "FCIDUMP", notes=tuple(notes))


def _holds_something(line: str) -> bool:
    return line.lstrip()[:1] not in "#!\x1a"  # A blank line gives "", which is in any string.


def _settings(lines: Iterator[_Line]) -> dict[str, str]:
    """The header's values by name. Its lines are taken from `lines`."""
    header = ""
    for number, line in islice(lines, _HEADER_LINES):
        content = _COMMENT.sub("", line).upper()
        if not header and not START.match(content):
            if len(content.split()) == 5 and all(map(str.isdigit, content.split()[1:])):
                raise error_at(_place((number, line)), "an integral is above the header; move it")
            continue
        inside, *after = _END.split(content, maxsplit=1)
        header += inside + " "
        if after and after[0].strip(" \t\n,"):
            raise error_at(_place((number, line)), "text follows the header's end; move it down")
        if after:
            break
    else:
        raise OperatorError("the FCIDUMP header never ends; put &END on a line after it")
    _, *parts = _SETTING.split(header)
    settings: dict[str, str] = {}
    for name, text in zip(parts[::2], parts[1::2]):
        value = text.strip(" \t\n,")
        if settings.setdefault(name, value) != value:
            raise OperatorError(f"the header gives {name} twice; keep one value")
    return settings


def _sizes(settings: dict[str, str]) -> tuple[int, int | None]:
    """The numbers of orbitals and electrons, if the header is that of a molecule that we take."""
    for name, kind in _REFUSED_FLAGS.items():
        if settings.get(name, "0").strip(".") not in ("0", "F", "FALSE"):
            raise OperatorError(
                f"{name}={settings[name][:20]} marks the integrals as {kind}; {_OTHER_INTEGRALS}"
            )
    n_orbitals = _count(settings, "NORB", "orbitals", range(1, 10**18))
    check_orbitals(n_orbitals)
    if "NELEC" not in settings:
        return n_orbitals, None
    what = f"electrons, at most {2 * n_orbitals}"
    return n_orbitals, _count(settings, "NELEC", what, range(2 * n_orbitals + 1))


def _count(settings: dict[str, str], name: str, what: str, allowed: range) -> int:
    text = settings.get(name, "")
    if re.fullmatch(r"\+?[0-9]{1,18}", text) and int(text) in allowed:
        return int(text)
    found = f"{name}={shown(text)}" if name in settings else f"no {name}"
    raise OperatorError(f"the header has {found}; set {name} to the number of {what}")


def _store(
    lines: list[_Line], n_orbitals: int, core: "_Store", one_body: "_Store", two_body: "_Store"
) -> None:
    rows = _rows(lines)
    values, indices = rows["value"], rows["indices"]
    numbers = np.array([number for number, _ in lines])
    given = indices > 0
    n_given = given.sum(axis=1)
    faults = {
        f"an index is out of range; orbitals count from 1 to NORB={n_orbitals}": (
            (indices < 0) | (indices > n_orbitals)
        ).any(axis=1),
        "an index is 0 where an orbital belongs; count the orbitals from 1": (
            (n_given == 3) | (given[:, 1:] > given[:, :-1]).any(axis=1)
        ),
    }
    for problem, faulty in faults.items():
        if faulty.any():
            raise error_at(_place(lines[faulty.argmax()]), problem)
    p, q, r, s = (indices - 1).T
    # Rows with one index are orbital energies, which are no part of the operator.
    kinds = ((core, 0, np.zeros_like(p)), (one_body, 2, pair(p, q)))
    for store, n_indices, positions in (*kinds, (two_body, 4, position(p, q, r, s))):
        chosen = n_given == n_indices
        store.add(positions[chosen], values[chosen], numbers[chosen])


def _rows(lines: list[_Line]) -> np.ndarray:
    """NumPy reads the usual lines quickly. Any others are read, or refused, one by one."""
    texts = [text.replace("D", "E").replace("d", "e") for _, text in lines]
    try:
        rows = np.loadtxt(texts, dtype=_ROW, comments=None, ndmin=1)
        if np.isfinite(rows["value"]).all():
            return rows
    except ValueError:
        pass
    return np.array([_row(line) for line in lines], dtype=_ROW)


def _row(line: _Line) -> tuple[float, list[int]]:
    text = _COMMENT.sub("", line[1])
    fields = text.replace(",", " ").split()
    try:
        if len(fields) < 5:
            raise OperatorError(
                "the line is cut off, or is no integral; give a value and four indices, "
                "or start the line with #"
            )
        if re.match(r"\s*+[+-]?\d++,\d++[eEdD\s]", text):
            raise OperatorError("the value has a decimal comma; write a decimal point")
        if len(fields) > 6 or not all(re.fullmatch(r"[+-]?[0-9]{1,18}", f) for f in fields[-4:]):
            raise OperatorError(
                "expected a value and four whole indices; write one integral a line, "
                "and start any other line with #"
            )
        if len(fields) == 6 or (value := parse_number(_BARE_EXPONENT.sub("E", fields[0]))).imag:
            raise OperatorError(f"the value has two parts, as if complex; {_OTHER_INTEGRALS}")
    except OperatorError as problem:
        raise error_at(_place(line), problem) from None
    return value.real, [int(field) for field in fields[1:]]


def _place(line: _Line) -> Place:
    return "line", line[0], line[1].strip()


class _Store:
    """The integrals of one kind. Each keeps its first value, and later copies must agree."""

    def __init__(self, size: int) -> None:
        self.values = np.zeros(size)
        self.lines = np.zeros(size, dtype=np.uint32)  # Where each was given, or 0.
        self.widest_gap = 0.0
        self.conflict = ""

    def add(self, positions: np.ndarray, values: np.ndarray, numbers: np.ndarray) -> None:
        _, firsts = np.unique(positions, return_index=True)
        new = firsts[self.lines[positions[firsts]] == 0]
        self.values[positions[new]] = values[new]
        self.lines[positions[new]] = numbers[new]
        gaps = np.abs(values - self.values[positions])
        if gaps.max(initial=0) > self.widest_gap:
            k = gaps.argmax()
            self.widest_gap = gaps[k]
            earlier = f"{self.values[positions[k]]} in line {self.lines[positions[k]]}"
            self.conflict = f"{earlier} and {values[k]} in line {numbers[k]}"

    def check_copies(self) -> None:
        """Only the largest integral tells how much of a gap is rounding, so this comes last."""
        if self.widest_gap > COPY_TOLERANCE * largest(self.values):
            raise OperatorError(
                f"one integral has two values, {self.conflict}; remove the wrong one, or if the "
                f"orbitals are unrestricted or complex, {_OTHER_INTEGRALS}"
            )
