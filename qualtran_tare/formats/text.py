"""Text in any encoding: pass over the titles, then hand the rest to the reader that fits."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO

from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.json_data import read_json
from qualtran_tare.formats.sums import sum_terms
from qualtran_tare.formats.tables import find_table, header_roles, looks_like_row
from qualtran_tare.operators.labels import (
    CirqName,
    Indexed,
    is_label,
    is_number,
    parse_label,
    parse_number,
    plain,
    without_phase,
)
from qualtran_tare.operators.limits import MAX_LINE_LENGTH, MAX_QUBITS, check_limit, check_size
from qualtran_tare.operators.terms import GivenTerm

_JSON = re.compile(r"""\s*+(\{|\[\s*+([\[{("']|$))""")
_QISKIT = re.compile(r"\s*+SparsePauliOp\(", re.IGNORECASE)
_EMPTY_ROW = re.compile(r"""[\s,;"\x1a]*+""")
_ASSIGNMENT = re.compile(r"\A\s*+(H|hamiltonian)\s*+=", re.IGNORECASE)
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
_OVERLONG_LABEL = re.compile(rf"(?<![IXYZ])[IXYZ]{{{MAX_QUBITS + 1},}}")
_SPACED_PRODUCT = re.compile(r" [*@] [IXYZ]")  # Cirq prints no spaces.
_HAS_PAULI_LETTER = re.compile(r"[^#IXYZixyz]*+[IXYZixyz]")
_PRINTOUT = re.compile(
    r"\s*+SparsePauliOp\(\s*+\[([^]]*+)\]\s*+,\s*+(?:coeffs\s*+=\s*+)?\[([^]]*+)\]\s*+\)\s*+",
    re.IGNORECASE,
)
_STARTS_LIKE_A_NUMBER = re.compile(r"[\W_]*(\d|(nan|inf|infinity)j?\b)", re.IGNORECASE)
_ENDS_IN_A_NUMBER_CELL = re.compile(r"[,;|\t][\s\"(+-]*[\d.][\d.eEdDj+-]*\W*$")
_GLUED_TERM = re.compile(r"[IXYZ]+\d*\.\d.*|[\d.]+[IXYZ][IXYZ\d]*")
_NAMES_A_CONSTANT = re.compile(
    r"const|offset|shift|identity|nuc|core|\b(id|e_?0)\b|factor|scale", re.IGNORECASE
)
# Operators in spellings that we do not read, and a sum that the next line continues.
_LOOKS_LIKE_CODE = re.compile(
    r"\b(cirq|qml)\.[A-Z]|Pauli[XYZ]\b|\b[XYZ]\(|(?i:(sigma|σ)[_^]?[xyz])"
    r"|\bIdentity\(|^\W*[Ii]dentity\W*$|[\w)\]]\s+[+@]\s*$"
)


class Text:
    """The lines of a file, which can be gone through more than once."""

    def __init__(self, stream: IO[bytes]) -> None:
        stream.seek(0)
        head = stream.read(4096)
        encoding = _encoding(head)
        # A byte of another encoding is harmless in a title, and an error in a term.
        self.stream = io.TextIOWrapper(stream, encoding, errors="replace")
        self.head = plain(head.decode(encoding, errors="replace")).replace("\r", "\n")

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
                content = _ASSIGNMENT.sub("", content)
            if not _EMPTY_ROW.fullmatch(content):
                yield "line", number, content

    def rest(self, start: int) -> str:
        """The text from this line on, with the same line numbers."""
        text = "\n" * (start - 1)
        for line in self.lines(start):
            text += line
        return text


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


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) // 3:  # UTF-16 without its mark: every other byte is 0.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    if re.search("[\x00-\x08\x0e-\x19]", head.decode(encoding, errors="replace")):
        raise OperatorError(
            f"the file is binary (it starts with {head[:8]!r}); "
            "unpack it, or save it as text, CSV or JSON"
        )
    return encoding


def read_text(text: Text, key: str | None) -> Contents:
    """The terms of a text file of any format."""
    above, start, first = _preamble(text)
    remarks = ["\n".join(str(line) for _, _, line in above)]
    if _JSON.match(first):
        document = text.rest(start)
        contents = read_json(document, key)
        # Remarks stand before or after the terms, and searching all of those would be slow.
        remarks.append(document[:_REMARK_LENGTH] + document[-_REMARK_LENGTH:])
    elif key is not None:
        raise OperatorError(f"{option('key', key)} is for HDF5 and JSON, not text; leave it out")
    else:
        contents = _read_body(text, _header(above), start, first)
    titles = [line for _, _, line in above if not str(line).lstrip().startswith("#")]
    skipped = f" (below the heading {shown(titles)})" if titles else ""
    # A remark that hints at Qiskit's order makes the user choose.
    hinted = any(_SAYS_RIGHTMOST.search(r) and not _SAYS_LEFTMOST.search(r) for r in remarks)
    order = contents.order or ("unsure" if hinted else None)
    return contents._replace(format=contents.format + skipped, order=order)


def _preamble(text: Text) -> tuple[list[Place], int, str]:
    """The titles and comments, the number of the line after them, and how that begins."""
    lines: list[Place] = []
    below_header = False  # There a row with a mistake in its label must not pass for a title.
    for number, line in enumerate(text.lines(), 1):
        content = _without_comment(number, line[:2000]).strip()
        if _starts_body(content) or (below_header and looks_like_row(content)):
            return lines, number, content
        below_header |= bool(re.search("[,;|\t]", content) and header_roles(content))
        if not _EMPTY_ROW.fullmatch(line):
            lines.append(("line", number, line[:2000].rstrip()))
        check_limit(number, 100_000, "lines above the first term", "remove them")
    if lines:
        raise error_at(lines[-1], "the file has no terms, so it is zero; write one like 0.5 XZ")
    raise OperatorError("the file is empty; write one term a line, like 0.5 XZ")


def _starts_body(line: str) -> bool:
    if _JSON.match(line) or _QISKIT.match(line) or _ASSIGNMENT.match(line):
        return True
    if re.fullmatch(r"[\s(]*[+-]?[\s(]*", line):  # A bracket or sign that the next line continues.
        return bool(line)
    return _might_be_term(line) and not header_roles(line)


def _read_body(text: Text, header: Place | None, start: int, first: str) -> Contents:
    if _QISKIT.match(first):
        return Contents(_qiskit_terms(text.rest(start)), "Qiskit's SparsePauliOp", "rightmost")
    _check_size_early(text.lines(start), first)
    first_row = next(text.rows(start), ("line", start, ""))
    if table := find_table(header, first_row):
        if header and table.roles[0] == "remark":
            _refuse_commented_rows(text, header[1] + 1, table.delimiter)
        return table.reading(text.rows(start))
    terms = sum_terms(text.rows(start))
    if "(q(" in first:
        return Contents(terms, "Cirq's printout (it rounds sums)")
    return Contents(_on_wires(terms) if _SPACED_PRODUCT.search(first) else terms, "text")


def _refuse_commented_rows(text: Text, start: int, delimiter: str) -> None:
    """A row whose first cell is the remark "#1" would be lost as a comment."""
    for number, line in enumerate(text.lines(start), start):
        if line.lstrip(' "').startswith("#") and delimiter in line.rstrip(f"\n{delimiter}"):
            problem = "this may be a comment, or a row with a remark; remove the line, or its #"
            raise error_at(("line", number, line.rstrip()), problem)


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
        is_long_sum = len(line) > 10**6
        if is_long_sum and (label := _OVERLONG_LABEL.search(line)):
            check_size(label.end() - label.start(), 1)
        count += sum(1 for _ in _LABEL_THEN_SIGN.finditer(line)) if is_long_sum else 1
        check_size(width, count)


def _header(above: list[Place]) -> Place | None:
    """The nearest line above the terms that names columns, or else the nearest title."""
    named = (place for place in reversed(above) if header_roles(str(place[2]).lstrip("# ")))
    titles = (place for place in reversed(above) if not str(place[2]).startswith("#"))
    return next(named, None) or next(titles, None)


def _qiskit_terms(text: str) -> Iterator[GivenTerm]:
    """What Qiskit prints for a SparsePauliOp: all the labels, then all the coefficients."""
    match = _PRINTOUT.fullmatch(text)
    if not match or "..." in text:
        start = len(text) - len(text.lstrip())
        raise error_at(
            ("line", text.count("\n", 0, start) + 1, text[start : start + 80]),
            "expected one whole SparsePauliOp([...], coeffs=[...]). Qiskit abridges long ones: "
            "save those with PauliSum.from_operator(operator).write(path)",
        )
    n_labels, n_coefficients = (text.count(",", *match.span(group)) + 1 for group in (1, 2))
    check_size(1, n_labels)
    if n_labels != n_coefficients:
        raise OperatorError(
            f"the SparsePauliOp has {n_labels} labels and {n_coefficients} coefficients; "
            "give one coefficient for each label"
        )
    for label, coefficient in zip(_items(match, 1), _items(match, 2)):
        place = label
        try:
            spelled, phase = without_phase(str(label[2]).strip("'\""), 1)
            letters = parse_label(spelled or "?")
            place = coefficient
            term = letters, phase * parse_number(str(coefficient[2])), label
        except OperatorError as problem:
            raise error_at(place, problem) from None
        yield term


def _items(match: re.Match[str], group: int) -> Iterator[Place]:
    line = match.string.count("\n", 0, match.start(group)) + 1
    for item in match[group].split(","):
        line += item.count("\n")
        yield "line", line, item.strip()


def _might_be_term(line: str) -> bool:
    """False only for a line of prose, such as "H2 in STO-3G" or "h2 bk 2"."""
    if len(line) > 1000 or line in ("...", "…") or _STARTS_LIKE_A_NUMBER.match(line):
        return True
    if _LOOKS_LIKE_CODE.search(line):
        return True
    fields = re.findall(r"(?:[eEdD][+-](?=\d)|[\w.])+", line)
    numbers = [field for field in fields if is_number(field)]
    words = [field for field in fields if not is_number(field)]
    prose = [word for word in words if _is_prose(word)]
    if any(is_label(word) or _GLUED_TERM.fullmatch(word) for word in words):
        # Only a label in mid-sentence is harmless: "Hamiltonian of the XXZ chain".
        in_sentence = len(prose) >= 3 and _is_prose(words[0]) and _is_prose(words[-1])
        return bool(numbers) or not in_sentence or bool(re.search(r"[*@+\d]", line))
    if any(_is_nearly_a_label(word) for word in words) and not prose:
        return True
    if not numbers:
        return False
    # A fraction beside one word, or in a cell of its own, may be a coefficient.
    fraction = not all(number.isdigit() for number in numbers)
    set_apart = len(words) == 1 or bool(_ENDS_IN_A_NUMBER_CELL.search(line))
    return not prose or (fraction and set_apart) or bool(_NAMES_A_CONSTANT.search(line))


def _is_prose(word: str) -> bool:
    letters = [letter for letter in word if letter.isalpha()]
    return len(letters) > 1 and not word.isupper() and not _is_nearly_a_label(word)


def _is_nearly_a_label(word: str) -> bool:
    letters = [letter for letter in word.upper() if letter.isalpha()]
    return 2 * sum(letter in "IXYZ" for letter in letters) >= max(len(letters), 1)
