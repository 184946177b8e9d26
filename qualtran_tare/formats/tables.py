"""CSV and TSV: a column of labels, and one or two columns of numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from attrs import define

from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.sums import single_term
from qualtran_tare.operators.labels import is_label, is_number, parse_label, parse_number
from qualtran_tare.operators.terms import GivenTerm

_DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_HEADER_REMEDY = "name the columns in a header row: label and coefficient, or label, real and imag"
_LAYOUTS = (["coefficient"], ["real"], ["imag"], ["imag", "real"], ["coefficient", "imag"])
_WITHOUT_HEADER = {  # By whether each cell holds a label or a number.
    "ln": ["label", "coefficient"],
    "nl": ["coefficient", "label"],
    "lnn": ["label", "real", "imag"],
    "nnl": ["real", "imag", "label"],
}
_NAMES = {
    "remark": "comments?|notes?|remarks?|descriptions?|desc|info|names?|source|origin|meaning",
    "imag": "im|imag|imaginary",
    "real": "re|real",
    "index": "index|idx|id|no|row|unnamed",
    "coefficient": "c|coefs?|coeffs?|coefficients?|weights?|values?|amplitudes?",
    "label": "p|paulis?|labels?|strings?|terms?|ops?|operators?|words?|observables?",
}
_FILLER = "part|of|the|ha|hartree|ev|au"


@lru_cache(maxsize=256)
def column_role(name: str) -> str | None:
    """One of label, coefficient, real, imag, index and remark, or None for any other name."""
    if name.strip() in ("", "#"):
        return "index"
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    roles = {
        next((role for role, names in _NAMES.items() if re.fullmatch(names, word)), None)
        for word in words
        if not re.fullmatch(_FILLER, word)
    }
    if None in roles or {"real", "imag"} <= roles:
        return None
    # The most specific word decides: "Pauli coefficient (real part)" is the real column.
    return next((role for role in _NAMES if role in roles), None)


def _cells(line: object, delimiter: str) -> list[str]:
    text = " ".join(str(line).split()) if delimiter == " " else str(line)
    try:
        row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:  # The csv module limits the length of a cell.
        row = text.split(delimiter, 1000)
    cells = [cell.strip().strip("'") for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def header_roles(line: str) -> list[str]:
    """The role of each column, if the line is a header that names them all."""
    for delimiter in _DELIMITERS:
        roles = [column_role(cell) or "unknown" for cell in _cells(line.lstrip("# "), delimiter)]
        numbers = sorted(role for role in roles if role not in ("label", "index", "remark"))
        # "Imaginary terms", "Pauli coefficient notes"
        is_title = delimiter == " " and (numbers == ["imag"] or "remark" in roles)
        if roles.count("label") == 1 and numbers in _LAYOUTS and not is_title:
            return roles
    return []


def find_columns(heading: str, row: Place) -> "Columns | None":
    """The columns of the table that starts with this row, or None if the row is free text."""
    named, text = header_roles(heading), str(row[2])[: 10**6]
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in text]
    if "remark" in named:  # A remark may hold any mark, so only the header's own parts the cells.
        delimiters = [mark for mark in delimiters if mark in heading.replace(" ", "")]
    if "imag" in named or (len(named) > 2 and delimiters):
        return Columns(delimiters[0] if delimiters else ",", named, has_header=True)
    # A label and a coefficient need no header, since the look of each cell tells its role.
    for delimiter in [mark for mark in delimiters if mark != " "]:
        cells, names = _cells(text, delimiter), _cells(heading, delimiter)
        kinds = "".join(map(_kind, cells))
        roles = _WITHOUT_HEADER.get(kinds.lstrip("-"), [])
        if "imag" in roles:  # But no header has said that the second number is imaginary.
            is_unexplained = bool(named) or len(names) > 2
        else:
            is_header = len(names) == len(cells) > 2 and "label" in map(column_role, names)
            is_unexplained = is_header and not roles
        if is_unexplained:
            unknown = [name for name in names if not column_role(name)] or cells[-1:]
            raise error_at(
                row,
                f"{shown(unknown[0])} has no known role under the header {shown(heading)}; remove "
                f"it or name it comment, write a point for a decimal comma, or {_HEADER_REMEDY}",
            )
        if roles:
            return Columns(delimiter, ["blank"] * kinds.count("-") + roles, has_header=False)
    return None


def _kind(cell: str) -> str:
    return "-" if not cell else "l" if is_label(cell) else "n" if is_number(_pointed(cell)) else "?"


def _pointed(cell: str) -> str:
    return cell.replace(",", ".")


@define
class Columns:
    """The layout of a table, and the decimal mark that its rows have shown so far."""

    delimiter: str
    roles: list[str]
    has_header: bool
    decimal_mark: str = ""

    def contents(self, rows: Iterable[Place]) -> Contents:
        layout = f"table of {', '.join(self.roles)}, separated by {_DELIMITERS[self.delimiter]}"
        columns = " and ".join(str(k) for k, role in enumerate(self.roles, 1) if role == "remark")
        notes = (f"the remarks in column {columns} were passed over",) if columns else ()
        return Contents(self._terms(rows), layout, notes=notes)

    def _terms(self, rows: Iterable[Place]) -> Iterator[GivenTerm]:
        """A term for each row. Doubts about the layout must be gone by the last one."""
        doubts: dict[str, Place | None] = {}  # The row that raised each, unless it is ruled out.
        for count, place in enumerate(rows):
            cells = _cells(place[2], self.delimiter)
            # Typed files mix tabs with spaces, and leave the commas of X0, Z2 unquoted.
            is_typed = len(self.roles) == 2 != len(cells) and not self.has_header
            if is_typed and (term := single_term(place)):
                yield term
                continue
            try:
                row = self._row(cells)
                term = parse_label(row["label"]), self._coefficient(row), place
            except OperatorError as problem:
                raise error_at(place, problem) from None
            for doubt, raised, ruled_out in self._doubts(row, count):
                if ruled_out or (raised and doubt not in doubts):
                    doubts[doubt] = None if ruled_out else place
            yield term
        for doubt, first in doubts.items():
            if first:
                raise error_at(first, doubt)

    def _row(self, cells: list[str]) -> dict[str, str]:
        if len(cells) > len(self.roles) or set(self.roles[len(cells) :]) - {"remark"}:
            raise OperatorError(f"expected the columns {self.roles}; fill in each, and no more")
        for role, cell in zip(self.roles, cells):
            if role == "label" and not cell:
                raise OperatorError("the label is empty; write I for the identity")
            if cell and (role == "blank" or (role == "index" and not cell.isdigit())):
                raise OperatorError(f"{shown(cell)} is in a column with no role; {_HEADER_REMEDY}")
            if role == "remark" and is_number(_pointed(cell)):
                raise OperatorError(
                    f"the remark {shown(cell)} may be part of the coefficient; "
                    "write a decimal point for any decimal comma, or remove the number"
                )
        return dict(zip(self.roles, cells))

    def _coefficient(self, row: dict[str, str]) -> complex:
        real = self._number(row.get("coefficient", row.get("real", "0")))
        if "imag" not in row:
            return real
        imaginary = self._number(row["imag"])
        if real.imag or imaginary.imag:
            raise OperatorError("real and imaginary columns hold real numbers; remove the j")
        return complex(real.real, imaginary.real)

    def _number(self, cell: str) -> complex:
        if cell.startswith("(") and re.fullmatch(r"\([\d.,]+\)", cell):
            raise OperatorError(f"a spreadsheet's {shown(cell)} may be negative; write its sign")
        mark = "," if "," in cell else "." if "." in cell else self.decimal_mark
        if self.decimal_mark not in ("", mark):
            raise OperatorError(
                f"{shown(cell)} has {mark!r} where earlier numbers have {self.decimal_mark!r}; "
                "use one decimal mark, and no thousands separator"
            )
        self.decimal_mark = mark
        return parse_number(_pointed(cell) if is_number(_pointed(cell)) else cell)

    def _doubts(self, row: dict[str, str], count: int) -> Iterator[tuple[str, bool, bool]]:
        """Other readings of the table: each, whether the row suggests it, and if it cannot fit."""
        if self.decimal_mark == "," and self.delimiter != ";":
            cells = [row[role] for role in ("coefficient", "real", "imag") if role in row]
            fits = all(re.fullmatch(r"[^,]*|[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in cells)
            yield "the comma may mark decimals or thousands; use a decimal point", True, not fits
        one_letter = len(row["label"]) == 1
        if "index" in row:
            numbers_rows = self.roles[0] == "index" and row["index"] in (str(count), str(count + 1))
            doubt = (
                "the index may number the rows or the qubits; remove it, or write labels like Z3"
            )
            yield doubt, not numbers_rows, not one_letter
        if "imag" not in row or self.has_header:
            return
        real, imaginary = row["real"], row["imag"]
        if self.delimiter == ",":
            fits = bool(re.fullmatch(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?", f"{real},{imaginary}"))
            doubt = f"this may be one number with a decimal comma, or two; {_HEADER_REMEDY}"
            yield doubt, bool(imaginary.strip("0")), not fits
        doubt = f"the whole number may be a row's or a qubit's; {_HEADER_REMEDY}"
        may_count = one_letter or self.roles[-1] == "label"
        yield doubt, may_count and real != "0" and "." in _pointed(imaginary), not real.isdigit()
        for start in (0, 1):
            doubt = f"the first number may count the rows from {start}; {_HEADER_REMEDY}"
            yield doubt, count > 0, real != str(start + count)
