"""FCIDUMP: a Fortran namelist, then a line `value i j k l` for each integral.

Orbitals count from 1. With k = l = 0 the value is h(i,j), with j = 0 too it is an orbital's energy,
and with four zeros it is the core energy.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from qualtran_tare.common.errors import OperatorError, error_at
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.operators import integrals
from qualtran_tare.operators.integrals import FOURFOLD, MAP_IT_YOURSELF, max_abs, pair, position
from qualtran_tare.operators.labels import parse_number
from qualtran_tare.operators.limits import check_orbitals
from qualtran_tare.operators.molecule import Molecule

START = re.compile(r"^[ \t]*+[&$] *+FCI(?:DUMP)?\b", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"[&$] *+END\b|/|[&$]\s*+$", re.IGNORECASE)
_SETTING = re.compile(r"([A-Z]\w*+)\s*+=")
_COMMENT = re.compile("[#!\x1a].*")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[+-]\d{3}$)")  # Fortran prints 1.5E-103 as 1.5-103.
_BRACKETED = re.compile(r"^\s*+\(([^()]*+)\)")  # A complex value, as in (0.5,0.0).
_UNSET = re.compile(r"([\s,.]|\d++\*|[+-]?0|FALSE|F)+")  # Fortran prints 0,0,0 as 3*0.
_INDICES = ("indices", np.int64, 4)
_REFUSED_FLAGS = {
    "UHF": "unrestricted",
    "IUHF": "unrestricted",
    "TUHF": "unrestricted",
    "TREL": "complex and relativistic",
    "COMPLEX": "complex",
    "ST": "transformed, and not Hermitian",
}
_HEADER_LINES = 1000
_BATCH = 20_000

_Line = tuple[int, str]  # With its number.
_OTHER_INTEGRALS = f"write the integrals of real restricted orbitals, or {MAP_IT_YOURSELF}"


def read_fcidump(lines: Iterator[str]) -> Contents:
    """The integrals in the lines of a file. Memory follows the orbitals, not the lines."""
    numbered = enumerate(lines, 1)
    settings = _settings(numbered)
    flags = {name for name, value in settings.items() if not _UNSET.fullmatch(value)}
    _check_flags(flags, settings)
    n_orbitals = _count(settings, "NORB", "orbitals", range(1, 10**18))
    check_orbitals(n_orbitals)
    electrons = f"electrons, at most {2 * n_orbitals}", range(2 * n_orbitals + 1)
    n_electrons, shifted_for = (
        _count(settings, name, *electrons) if name in settings else None
        for name in ("NELEC", "SHIFTEDFOR")
    )
    core, one_body, packed, notes = _integrals(numbered, n_orbitals, flags)
    integrals.check_spatial(packed, n_orbitals, notes.append)
    ms2 = re.fullmatch(r"[+-]?([0-9]{1,9})", settings.get("MS2", "0"))
    spin = int(ms2[1]) if ms2 else 0
    molecule = Molecule(core, one_body, packed, n_electrons, shifted_for=shifted_for, unpaired=spin)
    return Contents(molecule, "FCIDUMP", notes=tuple(notes))


def _settings(lines: Iterator[_Line]) -> dict[str, str]:
    """The header's values by name. Its lines are taken from `lines`."""
    header = ""
    for number, line in islice(lines, _HEADER_LINES):
        content = _COMMENT.sub("", line).upper()
        if not header and not START.match(content):
            if len(content.split()) == 5 and all(map(str.isdigit, content.split()[1:])):
                raise _error((number, line), "an integral is above the header; move it")
            continue
        inside, *after = _END.split(content, maxsplit=1)
        header += inside + " "
        if after and after[0].strip(" \t\n,"):
            raise _error((number, line), "text follows the header's end; move it down")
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


def _check_flags(flags: set[str], settings: dict[str, str]) -> None:
    for name in sorted(flags):
        mark = f"{name}={settings[name][:20]} marks the integrals as"
        if name in _REFUSED_FLAGS:
            raise OperatorError(f"{mark} {_REFUSED_FLAGS[name]}; {_OTHER_INTEGRALS}")
        if name in ("SYMLZ", "KSYM") and "IGENERAL" not in flags:  # With it, the copies will tell.
            raise OperatorError(
                f"{mark} those of {FOURFOLD}; remove {name} if they are real, or {_OTHER_INTEGRALS}"
            )


def _count(settings: dict[str, str], name: str, what: str, allowed: range) -> int:
    text = settings.get(name, "")
    if re.fullmatch(r"\+?[0-9]{1,18}", text) and int(text) in allowed:
        return int(text)
    found = f"{name}={shown(text)}" if name in settings else f"no {name}"
    raise OperatorError(f"the header has {found}; set {name} to the number of {what}")


def _checked_rows(lines: list[_Line], n_orbitals: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, the orbitals counted from 0, and the line numbers."""
    rows = _rows(lines)
    values, indices = rows["value"], rows["indices"]
    given, sizes = indices > 0, np.abs(values)
    noise = integrals.COPY_TOLERANCE * np.maximum(sizes, sizes.max(where=given[:, 1], initial=0))
    outside = f"an index is out of range; orbitals count from 1 to NORB={n_orbitals}"
    faults = {
        outside: (indices < 0) | (indices > 2 * n_orbitals),
        f"{outside}, and indices up to twice NORB mean unrestricted integrals; correct NORB, or "
        f"{_OTHER_INTEGRALS}": indices > n_orbitals,
        "an index is 0 where an orbital belongs; count the orbitals from 1": (
            given[:, [1, 2, 2, 3]] > given[:, [0, 1, 3, 2]]
        ),
        f"the value is complex; {_OTHER_INTEGRALS}": np.abs(values.imag) > noise,
    }
    for problem, faulty in faults.items():
        if faulty.any():
            raise _error(lines[faulty.nonzero()[0][0]], problem)
    return values.real, indices - 1, np.array([number for number, _ in lines])


def _rows(lines: list[_Line]) -> np.ndarray:
    """NumPy reads the usual lines quickly. Any others are read, or refused, one by one."""
    texts = [text.replace("D", "E").replace("d", "e") for _, text in lines]
    try:
        rows = np.loadtxt(texts, dtype=[("value", float), _INDICES], comments=None, ndmin=1)
        if np.isfinite(rows["value"]).all():
            return rows
    except ValueError:
        pass
    return np.array([_row(line) for line in lines], dtype=[("value", complex), _INDICES])


def _row(line: _Line) -> tuple[complex, list[int]]:
    text = _COMMENT.sub("", line[1])
    fields = _BRACKETED.sub(r"\1 ", text).replace(",", " ").split()
    parts, indices = fields[:-4], fields[-4:]
    try:
        if not parts:
            raise OperatorError(
                "the line is cut off, or is no integral; give a value and four indices, "
                "or start the line with #"
            )
        if re.match(r"\s*+[+-]?\d++,\d++[eEdD\s]", text) or re.search(r" \d{3}", " ".join(parts)):
            raise OperatorError("the value has a decimal comma or a gap; write it like 1234.5")
        if len(parts) > 2 or not all(re.fullmatch(r"[+-]?[0-9]{1,18}", i) for i in indices):
            raise OperatorError(
                "expected a value and four whole indices; write one integral a line, "
                "and start any other line with #"
            )
        numbers = [parse_number(_BARE_EXPONENT.sub("E", part)) for part in parts]
    except OperatorError as problem:
        raise _error(line, problem) from None
    return numbers[0] + 1j * sum(numbers[1:]), [int(index) for index in indices]


def _error(line: _Line, problem: object) -> OperatorError:
    return error_at(("line", line[0], line[1].strip()), problem)


def _integrals(
    lines: Iterator[_Line], n_orbitals: int, flags: set[str]
) -> tuple[float, np.ndarray, np.ndarray, list[str]]:
    """The core energy, h, the packed (pq|rs), and notes. Symmetric copies give their mean."""
    pairs, n_pairs = pair(*np.indices((n_orbitals, n_orbitals))), integrals.triangle(n_orbitals)
    core, one_body, two_body = _Store(1), _Store(n_pairs), _Store(integrals.triangle(n_pairs))
    has_pqpq = np.zeros(n_pairs, dtype=bool)
    for batch in tracked(iter(lambda: list(islice(lines, _BATCH)), []), "Reading integrals"):
        # A blank line gives "", which is in any string.
        if not (filled := [line for line in batch if line[1].lstrip()[:1] not in "#!\x1a"]):
            continue
        values, orbitals, numbers = _checked_rows(filled, n_orbitals)
        p, q, r, s = orbitals.T
        # Rows with one orbital are orbital energies, which are no part of the operator.
        for store, chosen, positions in (
            (core, p < 0, np.zeros_like(p)),
            (one_body, (q >= 0) & (r < 0), pair(p, q)),
            (two_body, r >= 0, position(p, q, r, s)),
        ):
            store.add(positions[chosen], values[chosen], numbers[chosen])
        has_pqpq[pair(p, q)[(p == r) & (q == s) & (r >= 0)]] = True

    if "ITGENERAL" in flags:
        one_body.add_zeros(np.bincount(pairs.ravel())[one_body.lines > 0], "ITGENERAL")
    if "IGENERAL" in flags:
        listed = integrals.orbitals_at(np.flatnonzero(two_body.lines), n_orbitals)
        two_body.add_zeros(integrals.multiplicities(listed), "IGENERAL")
    notes = two_body.average("(pq|rs)") + one_body.average("h(p,q)")
    core.average("core", integrals.COPY_TOLERANCE)  # Too large for a looser share.
    if not any(store.lines.any() for store in (core, one_body, two_body)):
        raise OperatorError("the FCIDUMP is empty below its header; write it again")
    if not core.lines.any():
        problem = "the file has no core energy, so it may be cut off"
        remedy = "if it is whole, end it with the line 0.0 0 0 0 0"
        if not one_body.lines.any():
            raise OperatorError(f"{problem}, and it has no one-body integral either; {remedy}")
        notes.append(f"{problem}, and 0 was taken; {remedy}")
    notes += _check_eightfold(one_body.values[pairs], two_body.values, has_pqpq[pairs])
    return core.values[0], one_body.values[pairs], two_body.values, notes


def _check_eightfold(one_body: np.ndarray, packed: np.ndarray, has_pqpq: np.ndarray) -> list[str]:
    """A file may list (pq|qp) without (pq|pq) as its one copy, or because (pq|pq) is 0.

    The latter takes orbitals of different momentum, which neither h(p,q) nor (pq|rr) mixes. And
    among real orbitals, (pq|pr) is 0 unless q and r have one symmetry, so that they do mix.
    """
    p, q = np.indices(one_body.shape)
    noise = integrals.AVERAGED_TOLERANCE * max_abs(packed)
    lone = (np.abs(packed[position(p, q, p, q)]) > noise) & ~has_pqpq & (p != q)
    if not lone.any():
        return []
    p, q, r = np.indices((len(one_body),) * 3)
    mixing = np.abs(one_body) + np.abs(packed[position(p, q, r, r)]).max(axis=2)
    if (lone & (mixing > noise)).any():
        return []
    sign = f"the file lists (pq|qp) without (pq|pq), as do those of {FOURFOLD}"
    remedy = f"if the orbitals are real, write each (pq|qp) as (pq|pq); if not, {MAP_IT_YOURSELF}"
    scatters = (np.abs(packed[position(p, q, p, r)]) > noise) & (q != r)
    if (scatters & lone[p, q] & (mixing[q, r] <= noise)).any():
        raise OperatorError(f"{sign}; {remedy}")
    return [f"{sign}; that cannot be told here, and the orbitals were taken as real; {remedy}"]


class _Store:
    """The integrals of one kind. Each keeps its first value, and what later copies add to it."""

    def __init__(self, size: int) -> None:
        self.values, self.excess, self.repeats = (np.zeros(size) for _ in range(3))
        self.lines = np.zeros(size, dtype=np.uint32)  # Where each was first given, or 0.
        self.widest_gap = 0.0
        self.conflict = ""

    def add(
        self, positions: np.ndarray, values: np.ndarray, numbers: np.ndarray, flag: str = ""
    ) -> None:
        _, firsts = np.unique(positions, return_index=True)
        new = firsts[self.lines[positions[firsts]] == 0]
        self.values[positions[new]] = values[new]
        self.lines[positions[new]] = numbers[new]
        gaps, later = values - self.values[positions], self.lines[positions] != numbers
        np.add.at(self.excess, positions[later], gaps[later])
        np.add.at(self.repeats, positions[later], 1.0)
        if max_abs(gaps) > self.widest_gap:
            k = np.abs(gaps).argmax()
            self.widest_gap = abs(gaps[k])
            earlier = f"{self.values[positions[k]]} in line {self.lines[positions[k]]}"
            self.conflict = f"{earlier} and {values[k]} in line {numbers[k]}; remove the wrong one"
            if flag:
                self.conflict = f"{earlier} and 0 for a copy that is left out; remove {flag}"

    def add_zeros(self, copies: np.ndarray, flag: str) -> None:
        """Under a flag that says that every copy is listed, a missing one is 0."""
        listed = np.flatnonzero(self.lines)
        positions = np.repeat(listed, (copies - 1 - self.repeats[listed]).clip(0).astype(int))
        self.add(positions, np.zeros(len(positions)), np.zeros_like(positions), flag)

    def average(self, name: str, tolerance: float = integrals.AVERAGED_TOLERANCE) -> list[str]:
        """Only the largest integral tells how much of a gap is rounding, so this comes last."""
        size = max_abs(self.values)
        if self.widest_gap > tolerance * size:
            raise OperatorError(
                f"one integral has two values, {self.conflict} if the orbitals are real and "
                f"restricted; for unrestricted ones, or {FOURFOLD}, {MAP_IT_YOURSELF}"
            )
        if self.widest_gap <= integrals.COPY_TOLERANCE * size:
            return []
        self.values += self.excess / (self.repeats + 1)
        return [integrals.AVERAGED.format(name, self.widest_gap)]
