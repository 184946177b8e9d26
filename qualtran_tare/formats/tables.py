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

DELIMITERS = {";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}
_CELL_MARKS = ";\t|,"  # The delimiters that free text does not use between its words.
_HEADER_REMEDY = "name the columns in a header row: label and coefficient, or label, real and imag"
_INDEX_OR_QUBIT = "the index may number the rows or the qubits; remove it, or write labels like Z3"
_LAYOUTS = (["coefficient"], ["real"], ["imag"], ["imag", "real"], ["coefficient", "imag"])
_NAMES = {
    "remark": "comments?|notes?|remarks?|descriptions?|desc|info|names?|source|origin|meaning",
    "imag": "im|imag|imaginary",
    "real": "re|real",
    "index": "index|idx|id|no|row|unnamed",
    "coefficient": "c|coefs?|coeffs?|coefficients?|weights?|values?|amplitudes?",
    "label": "p|paulis?|labels?|strings?|terms?|ops?|operators?|words?|observables?",
}
_FILLER = re.compile(r"part|of|the|ha|hartree|ev|au")


@lru_cache(maxsize=256)
def column_role(name: str) -> str | None:
    """One of label, coefficient, real, imag, index and remark, or None for any other name."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = [
        word for word in re.findall(r"[^\W\d_]+", spaced.lower()) if not _FILLER.fullmatch(word)
    ]
    if name.strip() in ("", "#"):
        return "index"
    roles = [
        next((role for role, names in _NAMES.items() if re.fullmatch(names, word)), None)
        for word in words
    ]
    if None in roles or {"real", "imag"} <= set(roles):
        return None
    # The most specific word decides: "Pauli coefficient (real part)" is the real column.
    return next((role for role in _NAMES if role in roles), None)


def _cells(line: object, delimiter: str) -> list[str]:
    text = str(line)
    if delimiter == " ":
        text = " ".join(text.split())
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # Longer than any label: the row will be refused as a whole.
            cells = [text]
    else:
        cells = text.split(delimiter, 1000)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _padded(cells: list[str], roles: list[str]) -> list[str]:
    """The cells, with any remarks at the end of the row that were left empty."""
    missing = roles[len(cells) :]
    return cells + [""] * len(missing) if missing and set(missing) == {"remark"} else cells


def header_roles(line: str) -> list[str] | None:
    """The role of each column, if the line is a header that names them all."""
    for delimiter in DELIMITERS if len(line) < 1000 else ():
        roles = [column_role(cell) or "unknown" for cell in _cells(line, delimiter)]
        numbers = sorted(role for role in roles if role not in ("label", "index", "remark"))
        # "Imaginary terms", "Pauli coefficient notes"
        is_title = delimiter == " " and (numbers == ["imag"] or "remark" in roles)
        if roles.count("label") == 1 and numbers in _LAYOUTS and not is_title:
            return roles
    return None


def looks_like_row(line: str) -> bool:
    """Whether the line has several cells, with a number or a label in one of them."""
    rows = (_cells(line, delimiter) for delimiter in _CELL_MARKS)
    cells = (cell for row in rows if len(row) > 1 for cell in row)
    return any(is_number(_pointed(cell)) or is_label(cell) for cell in cells)


def find_table(header: Place | None, row: Place) -> "Columns | None":
    """The table that starts with this row, or None if the row is free text."""
    heading = str(header[2]).lstrip("# ") if header else ""
    named = header_roles(heading)
    needs_header = named is not None and (len(named) > 2 or "imag" in named)
    for delimiter in DELIMITERS:
        cells = _cells(row[2], delimiter) if len(str(row[2])) < 10**6 else []
        if named and needs_header:
            # A remark may hold any mark, so only the header's own can part the cells.
            is_usable = "remark" not in named or (delimiter != " " and delimiter in heading)
            if is_usable and len(_padded(cells, named)) == len(named):
                return Columns(delimiter, named, has_header=True)
        elif delimiter != " " and (roles := _evident_roles(cells)):
            names_columns = header and (named or len(_cells(str(header[2])[:1000], delimiter)) > 2)
            if "imag" in roles and header and names_columns:
                raise error_at(
                    row,
                    f"the second number has no known role under the header {shown(header[2])}; "
                    f"write a decimal point for any decimal comma, or {_HEADER_REMEDY}",
                )
            return Columns(delimiter, roles, has_header=False)
    if named and needs_header and ("remark" not in named or "imag" in named):
        raise error_at(row, f"the row does not match the header {named}; fill in every column")
    if header:
        _refuse_unknown_words(header, row)
    return None


def _refuse_unknown_words(header: Place, row: Place) -> None:
    """Words under a name that we do not know may change the term, as a sign or a unit would."""
    for delimiter in _CELL_MARKS:
        names, cells = (_cells(str(line[2])[:1000], delimiter) for line in (header, row))
        if len(names) == len(cells) > 2 and "label" in map(column_role, names):
            for name, cell in zip(names, cells):
                is_words = re.search("[a-hk-w]{2}", cell, re.IGNORECASE) and "(" not in cell
                if is_words and column_role(name) is None:
                    problem = f"the column {shown(name)} has no known role"
                    raise error_at(row, f"{problem}; remove it, or name it comment")


def _evident_roles(cells: list[str]) -> list[str] | None:
    kinds = "".join(
        "-" if not cell else "l" if is_label(cell) else "n" if is_number(_pointed(cell)) else "?"
        for cell in cells
    )
    roles = {
        "ln": ["label", "coefficient"],
        "nl": ["coefficient", "label"],
        "lnn": ["label", "real", "imag"],
        "nnl": ["real", "imag", "label"],
    }.get(kinds.lstrip("-"))
    return roles and ["blank"] * kinds.count("-") + roles


def _pointed(cell: str) -> str:
    return cell.replace(",", ".")


@define
class Columns:
    """The layout of a table, and what its rows have shown so far about their numbers."""

    delimiter: str
    roles: list[str]
    has_header: bool
    decimal_mark: str = ""

    def reading(self, rows: Iterable[Place]) -> Contents:
        layout = f"table of {', '.join(self.roles)}, separated by {DELIMITERS[self.delimiter]}"
        columns = " and ".join(str(k) for k, role in enumerate(self.roles, 1) if role == "remark")
        notes = (f"the remarks in column {columns} were passed over",) if columns else ()
        return Contents(self._terms(rows), layout, notes=notes)

    def _terms(self, rows: Iterable[Place]) -> Iterator[GivenTerm]:
        """A term for each row. Doubts about the layout must be gone by the last one."""
        doubts: dict[str, Place | None] = {}  # The row that raised each, unless it is ruled out.
        for count, place in enumerate(rows):
            cells = _padded(_cells(place[2], self.delimiter), self.roles)
            # Typed files mix tabs with spaces, and leave the commas of X0, Z2 unquoted.
            if len(self.roles) == 2 != len(cells) and not self.has_header:
                yield single_term(place)
                continue
            try:
                row = self._row(cells)
                term = parse_label(row["label"]), self._coefficient(row), place
            except OperatorError as problem:
                raise error_at(place, problem) from None
            for doubt, raised, ruled_out in self._readings(row, count):
                if ruled_out or (raised and doubt not in doubts):
                    doubts[doubt] = None if ruled_out else place
            yield term
        for doubt, first in doubts.items():
            if first:
                raise error_at(first, doubt)

    def _row(self, cells: list[str]) -> dict[str, str]:
        if len(cells) != len(self.roles):
            raise OperatorError(f"expected the columns {self.roles}; fill in each, and no more")
        row = dict(zip(self.roles, cells))
        if not row["label"]:
            raise OperatorError("the label is empty; write I for the identity")
        for role, cell in zip(self.roles, cells):
            if cell and (role == "blank" or (role == "index" and not cell.isdigit())):
                raise OperatorError(f"{shown(cell)} is in a column with no role; {_HEADER_REMEDY}")
            if role == "remark" and is_number(_pointed(cell)):
                raise OperatorError(
                    f"the remark {shown(cell)} may be part of the coefficient; "
                    "write a decimal point for any decimal comma, or remove the number"
                )
        return row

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

    def _readings(self, row: dict[str, str], count: int) -> Iterator[tuple[str, bool, bool]]:
        """Other readings of the table: each, whether the row suggests it, and if it cannot fit."""
        if self.decimal_mark == "," and self.delimiter != ";":
            cells = [row[role] for role in ("coefficient", "real", "imag") if role in row]
            fits = all(re.fullmatch(r"[^,]*|[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in cells)
            yield "the comma may mark decimals or thousands; use a decimal point", True, not fits
        one_letter = len(row["label"]) == 1
        if "index" in row:
            numbers_rows = self.roles[0] == "index" and row["index"] in (str(count), str(count + 1))
            yield _INDEX_OR_QUBIT, not numbers_rows, not one_letter
        if "imag" not in row or self.has_header:
            return
        real, imaginary = row["real"], row["imag"]
        if self.delimiter == ",":
            fits = bool(re.fullmatch(r"[+-]?\d+,\d+([eEdD][+-]?\d+)?", f"{real},{imaginary}"))
            doubt = f"this may be one number with a decimal comma, or two; {_HEADER_REMEDY}"
            yield doubt, bool(imaginary.strip("0")), not fits
        for start in (0, 1):
            doubt = f"the first number may count the rows from {start}; {_HEADER_REMEDY}"
            yield doubt, count > 0, real != str(start + count)
        if one_letter or self.roles[-1] == "label":
            doubt = f"the whole number may be a row's or a qubit's; {_HEADER_REMEDY}"
            yield doubt, real != "0" and "." in _pointed(imaginary), not real.isdigit()
