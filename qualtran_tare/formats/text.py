"""Text in any encoding: pass over the titles, then hand the rest to the reader that fits."""

import io
import json
import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import IO

from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.json_data import read_json
from qualtran_tare.formats.sums import sum_terms
from qualtran_tare.formats.tables import find_columns, header_roles
from qualtran_tare.operators.labels import CirqName, Indexed, parse_number, plain, without_phase
from qualtran_tare.operators.limits import MAX_LINE_LENGTH, check_limit, check_size
from qualtran_tare.operators.terms import GivenTerm, entry_terms

_JSON = r"""^(\{|\[\s*+([\[{("']|$))"""
_QISKIT = r"^(?i:SparsePauliOp)\("
_ASSIGNMENT = r"^\s*+(?i:H|hamiltonian)\s*+="
_EMPTY_ROW = re.compile(r"""[\s,;"\x1a]*+""")
_SAYS_RIGHTMOST = re.compile(
    r"qubit 0 (is )?(the )?right-?most|little[-_ ]?endian"
    r"|qiskit('s)?[_ ](qubit )?(order|convention)"
    r"|(order(ing)?|convention|endian(ness)?)\W{1,5}(right|little|qiskit|reversed)",
    re.IGNORECASE,
)
_SAYS_LEFTMOST = re.compile(r"qubit 0 (is )?(the )?left-?most", re.IGNORECASE)
# What a spreadsheet shows for a failed formula, in any language, or for a number that does not fit.
_FAILED_CELL = re.compile(r"#(N/[AD]|NV|[¡¿]?[A-ZÀ-Þ]{3,}(/0)?[!?]|#{2,})(?=\"? *+([,;|\t]|\s*+$))")
_FAILED_FORMULA = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0)!)")
_REMARK_LENGTH = 100_000
_LABEL_THEN_SIGN = re.compile(r"(?:[IXYZ]\d*+|[])])\s*+[+-]")
_SPACED_PRODUCT = re.compile(r" [*@] [IXYZ]")  # Cirq prints no spaces.
_HAS_PAULI_LETTER = re.compile(r"[^#IXYZixyz]*+[IXYZixyz]")
_PRINTOUT = re.compile(
    r"\s*+SparsePauliOp\(\s*+\[([^]]*+)\]\s*+,\s*+(?:coeffs\s*+=\s*+)?\[([^]]*+)\]\s*+\)\s*+",
    re.IGNORECASE,
)
_LABEL = r"\b(?i:[ixyz][ixyz\d_]*+)\b"
_NUMBER = r"\b(?i:\d[\d.]*+([ed][+-]?\d++)?j?)\b"
_FRACTION = r"(\d*+[.,]\d++(?!\.)|[\d.+-]++(?i:[edij]))"
_DIGITS = r"(?i:[\W\dedij])*+$"  # Numbers and marks, up to the end of the line.
# A line above the first term is a title, unless it shows one of these signs of a term.
_SIGNS_OF_A_TERM = (
    r"^[\W_]*+(\d|(?i:nan|inf|infinity)j?\b)",  # It starts with a number.
    rf"^\W*+{_LABEL}|{_LABEL}(?! [a-zA-Z][a-z])",  # A label that is not within a sentence.
    rf"^(?=.*\d).*{_LABEL}",  # A label and a digit.
    r"[XYZ]\d++\b|^\W*+[XYZ]\w\b",  # A label that is joined to another letter, as in gZ0 or XQ.
    rf"^(?=.*{_NUMBER})([A-Z\W\d]*+$|\W*+(\w\w?|\w+?[IXYZ]\w*+){_DIGITS})",  # No word, as in XQ 1.
    rf"(^\W*+\w++\W|[,;|\t])[^\w.]*+{_FRACTION}{_DIGITS}",  # Only a word or a cell before it.
    rf"^(?=.*{_NUMBER}).*(?i:const|offset|shift|identity|nuc|core|\b(id|e_?0)\b|factor|scale)",
    r"Pauli[XYZ]\b|(?i:(sigma|σ)[_^]?[xyz])|\bIdentity(\(|$)",  # A label that we do not read.
    r"\s[+@]$|^(?=.)[\s(]*+[+-]?[\s(]*+$|^(\.\.\.|…)$",  # The next line continues it.
)
_STARTS_TERMS = re.compile("|".join([_JSON, _QISKIT, _ASSIGNMENT, *_SIGNS_OF_A_TERM]))


class Text:
    """The lines of a file, which can be gone through more than once."""

    def __init__(self, stream: IO[bytes]) -> None:
        stream.seek(0)
        head = stream.read(8)
        # A byte of another encoding is harmless in a title, and an error in a term.
        self.stream = io.TextIOWrapper(stream, json.detect_encoding(head), errors="replace")
        self.stream.seek(0)
        self.head = plain(self.stream.read(4096))
        if re.search("[\x00-\x08\x0e-\x19]", self.head):
            raise OperatorError(
                f"the file is binary (it starts with {head!r}); "
                "unpack it, or save it as text, CSV or JSON"
            )

    def lines(self, start: int = 1) -> Iterator[str]:
        self.stream.seek(0)
        lines = iter(lambda: self.stream.readline(MAX_LINE_LENGTH + 1), "")
        for line in islice(lines, start - 1, None):
            if len(line) > MAX_LINE_LENGTH:
                check_limit(len(line), MAX_LINE_LENGTH, "or more characters a line", "wrap it")
            yield plain(line)

    def rows(self, start: int) -> Iterator[Place]:
        """The lines that hold something, without their comments."""
        for number, line in enumerate(self.lines(start), start):
            content = _without_comment(number, line).rstrip()
            if number == start:
                content = re.sub(_ASSIGNMENT, "", content)
            if not _EMPTY_ROW.fullmatch(content):
                yield "line", number, content

    def rest(self, start: int) -> str:
        """The text from this line on, with the same line numbers."""
        self.stream.seek(0)
        return "\n" * (start - 1) + plain(self.stream.read()).split("\n", start - 1)[-1]


def _without_comment(number: int, line: str) -> str:
    """A spreadsheet's #REF! looks like a comment, and would take its term with it."""
    content, mark, _ = line.partition("#")
    if not mark:
        return content
    before = content.rstrip(' "')
    cell = _FAILED_CELL.match(line, len(content))
    in_row = cell and (before.endswith(tuple(",;|\t")) if before.strip() else cell[3].strip("\r\n"))
    if in_row or _FAILED_FORMULA.match(line, len(content)):
        problem = "a cell holds a spreadsheet's error and not a value; correct it, and save again"
        raise error_at(("line", number, line.rstrip()), problem)
    return content


def read_text(text: Text, key: str | None) -> Contents:
    """The terms of a text file of any format."""
    above, start, first = _preamble(text)
    titles = [line for line in above if not line.lstrip().startswith("#")]
    remarks = ["\n".join(above)]
    if re.match(_JSON, first):
        document = text.rest(start)
        contents = read_json(document, key)
        # Remarks stand before or after the terms, and searching all of those would be slow.
        remarks.append(document[:_REMARK_LENGTH] + document[-_REMARK_LENGTH:])
    elif key is not None:
        raise OperatorError(f"{option('key', key)} is for HDF5 and JSON, not text; leave it out")
    elif re.match(_QISKIT, first):
        contents = Contents(_qiskit_terms(text.rest(start)), "Qiskit's SparsePauliOp", "rightmost")
    else:
        headings = [line for line in above if header_roles(line)] or titles or [""]
        contents = _read_rows(text, headings[-1], start, first)
    skipped = f" (below the heading {shown(titles)})" if titles else ""
    # A remark that hints at Qiskit's order makes the user choose.
    hinted = any(_SAYS_RIGHTMOST.search(r) and not _SAYS_LEFTMOST.search(r) for r in remarks)
    order = contents.order or ("unsure" if hinted else None)
    return contents._replace(format=contents.format + skipped, order=order)


def _preamble(text: Text) -> tuple[list[str], int, str]:
    """The titles and comments, the number of the line after them, and how that begins."""
    above: list[str] = []
    below_header = False  # There a row with a mistake in its label must not pass for a title.
    for number, line in enumerate(text.lines(), 1):
        content = _without_comment(number, line[:2000]).strip()
        if header_roles(content):
            below_header = True
        elif _STARTS_TERMS.search(content) or (
            below_header and re.search(r"[,;|\t]\W*+\d", content)
        ):
            return above, number, content
        if not _EMPTY_ROW.fullmatch(line):
            above.append(line[:2000].rstrip())
        check_limit(number, 100_000, "lines above the first term", "remove them")
    found = f"has no terms in {shown(above)}" if above else "is empty"
    raise OperatorError(f"the file {found}; write one term a line, like 0.5 XZ")


def _read_rows(text: Text, heading: str, start: int, first: str) -> Contents:
    _check_size_early(text.lines(start), first)
    if columns := find_columns(heading, next(text.rows(start), ("line", start, ""))):
        if columns.roles[0] == "remark":
            _refuse_commented_rows(text, heading, columns.delimiter)
        return columns.contents(text.rows(start))
    terms = sum_terms(text.rows(start))
    if "(q(" in first:
        return Contents(terms, "Cirq's printout (it rounds sums)")
    return Contents(_on_wires(terms) if _SPACED_PRODUCT.search(first) else terms, "text")


def _refuse_commented_rows(text: Text, heading: str, delimiter: str) -> None:
    """A row whose first cell is the remark "#1" would be lost as a comment."""
    lines = ((number, line.rstrip()) for number, line in enumerate(text.lines(), 1))
    for number, line in dropwhile(lambda numbered: numbered[1] != heading, lines):
        if line != heading and line.lstrip(' "')[:1] == "#" and delimiter in line.rstrip(delimiter):
            problem = "this may be a comment, or a row with a remark; remove the line, or its #"
            raise error_at(("line", number, line), problem)


def _on_wires(terms: Iterator[GivenTerm]) -> Iterator[GivenTerm]:
    """PennyLane's Pauli words print names bare, as Cirq does, but are not to be sorted."""
    for label, coefficient, place in terms:
        if isinstance(label, Indexed) and CirqName in map(type, label.qubits):
            wires = (str(qubit) if isinstance(qubit, str) else qubit for qubit in label.qubits)
            label = Indexed(label.letters, tuple(wires))
        yield label, coefficient, place


def _check_size_early(lines: Iterator[str], first: str) -> None:
    """Counting terms is much quicker than parsing them, so an oversized file is refused soon."""
    width = max(map(len, re.findall("[IXYZ]+", first)), default=1)
    count = 0
    for line in filter(_HAS_PAULI_LETTER.match, lines):
        count += sum(1 for _ in _LABEL_THEN_SIGN.finditer(line)) if len(line) > 10**6 else 1
        check_size(width, count)


def _qiskit_terms(text: str) -> Iterator[GivenTerm]:
    """What Qiskit prints for a SparsePauliOp: all the labels, then all the coefficients."""
    match = _PRINTOUT.fullmatch(text)
    if not match or "..." in text or match[1].count(",") != match[2].count(","):
        raise OperatorError(
            "expected one whole SparsePauliOp([...], coeffs=[...]), with a coefficient for each "
            "label; Qiskit abridges long ones, so save those with "
            "PauliSum.from_operator(operator).write(path)"
        )
    check_size(1, match[1].count(",") + 1)
    labels = (label.strip().strip("'\"") for label in match[1].split(","))
    pairs = zip(labels, map(str.strip, match[2].split(",")))
    return entry_terms(pairs, lambda pair: without_phase(pair[0], parse_number(pair[1])))
