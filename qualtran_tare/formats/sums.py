"""Terms written as text: one to a line, split over two lines, or joined by + and -."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

from attrs import define

from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.labels import (
    DENOMINATOR,
    LABEL,
    NO_FACTORS,
    PAIR,
    REAL,
    SIGNED,
    SQUARE,
    UNIT,
    Indexed,
    Label,
    other_form,
    parse_label,
    parse_number,
    pattern,
)
from qualtran_tare.operators.limits import MAX_NESTING, check_size
from qualtran_tare.operators.terms import GivenTerm

_UNCLEAR = (
    rf"{REAL}(?-i:i)\w+",  # 2iXZ may be 2i XZ or 2 IXZ.
    r"\d*+\.\d++[+-]\d{3}(?![\d.*])",  # 1.5-103 is how Fortran prints 1.5E-103.
    rf"""{REAL}-(?![^\s,;|"])""",  # 1.5- is how accounts print -1.5.
    r"[xyz]-\d++(?![\w.*])|[xyz]\((?:-|\d*+\.)[\d.]++\)",  # X-1, X(-1): a qubit or a coefficient.
)
_KINDS = {
    "unclear": "|".join(_UNCLEAR),
    "complex": rf"[+-]?{REAL}[+-]{REAL}{UNIT}(?!\*)",
    "number": rf"(?>{REAL}(?:{UNIT}|{DENOMINATOR})?)|\(\s*+{SIGNED}\s*+\)|{SQUARE}|{PAIR}",
    "label": rf"""{LABEL}|\[\s*+{LABEL}?\s*+\]|''|""(?!\S)""",
    # The sign in "XX -0.5" belongs to the number. Those in "XX - ZZ" and "XX-ZZ" join two terms.
    "sign": r"""(?<![^\s,;:|"'(*])[+-](?=\S)""",
    "plus": r"[+-]",
    "times": r"[*@]",
    "separator": r"[,;:|]",
    "open": r"\(",
    "close": r"\)",
    "quote": r"""["']""",
    "unknown": r"\w+|\S",
}

_TOKEN = pattern("|".join(f"(?P<{kind}>{form})" for kind, form in _KINDS.items()))
_NUMBERS = ("number", "complex")
_CONSTANT_OR_COEFFICIENT = (
    "a number may be a constant term or part of a coefficient; write a constant like 0.5 I, "
    "and a term like -0.5 XZ or (1+2j) XZ"
)
_BULLET_OR_MINUS = "the dash may be a list's bullet or a minus; remove it, and write XZ -0.5"


@define
class _Summand:
    """A number, a label, or a product or bracketed sum of them."""

    terms: list[GivenTerm]
    place: Place
    has_number: bool
    has_label: bool
    label_first: bool = False
    opener: str = ""  # The kind of token that set it off from the part before: plus or sign.
    opener_line: int = 0

    @property
    def line(self) -> int:
        return self.place[1]


def tokenize(line: str) -> Iterator[tuple[str, str]]:
    """The (kind, text) of each token. Only spaces and quotes are passed over."""
    for match in _TOKEN.finditer(line):
        if match.lastgroup != "quote":
            yield str(match.lastgroup), match.group()


def sum_terms(lines: Iterable[Place]) -> Iterator[GivenTerm]:
    for part in _completed(_Parser(lines).parts()):
        yield from part.terms


def single_term(line: Place) -> GivenTerm:
    """The term on a line that must hold one coefficient and one label."""
    match list(islice(_Parser([line]).parts(), 2)):
        case [_Summand(terms=[term], has_number=True, has_label=True)]:
            return term
    raise error_at(line, "expected one coefficient and one label; write both, as in XZ,0.5")


class _Parser:
    """Recursive descent over the tokens, looking one token ahead."""

    def __init__(self, lines: Iterable[Place]) -> None:
        self.tokens = self._tokens(lines)
        self.brackets: list[Place] = []  # Where each open one starts.
        self.kind, self.text = "", ""
        self.place: Place = ("line", 1, "")
        self._advance()

    def _tokens(self, lines: Iterable[Place]) -> Iterator[tuple[str, str]]:
        for self.place in lines:
            yield from tokenize(str(self.place[2]))
            if not self.brackets:
                yield "newline", ""

    def _advance(self) -> None:
        self.kind, self.text = next(self.tokens, ("end", ""))

    def _take(self, kind: str) -> bool:
        """Pass over any tokens of this kind, and say whether there were some."""
        found = self.kind == kind
        while self.kind == kind:
            self._advance()
        return found

    def parts(self) -> Iterator[_Summand]:
        """The summands, up to the end of the text or a closing bracket."""
        self._take("newline")
        while self.kind not in ("end", "close"):
            opener = self.kind if self.kind in ("plus", "sign") else ""
            line = self.place[1]
            part = self._summand()
            part.opener, part.opener_line = opener, line
            if self._take("separator") and self.kind not in ("newline", "end"):
                raise self._unexpected("one coefficient, with a decimal point, and one label")
            if self.kind not in ("newline", "end", "close", "plus", "sign"):
                raise self._unexpected("+, - or the end of the line")
            yield part
            self._take("newline")
        if self.kind == "close" and not self.brackets:
            raise self._unexpected("a term")

    def _summand(self) -> _Summand:
        signed = self.kind in ("plus", "sign")
        sign = self._sign()
        part = self._product()
        if not part.has_label:
            separated = self._take("separator")
            if self.kind in ("label", "open"):
                part = _times(part, self._only(self._product(), label=True))
            elif separated and self.kind not in ("newline", "end"):
                raise self._unexpected("one coefficient, with a decimal point, and one label")
        elif not part.has_number and self._coefficient_follows():
            if signed and self.kind in ("sign", "complex"):
                raise error_at(self.place, _CONSTANT_OR_COEFFICIENT)
            if sign < 0 and str(self.place[2]).lstrip().startswith("- "):
                raise error_at(self.place, _BULLET_OR_MINUS)
            sign *= self._sign()
            part = _times(part, self._only(self._factor(), label=False))
            part.label_first = True
        return _signed(sign, part)

    def _coefficient_follows(self) -> bool:
        if self._take("separator"):
            return self.kind not in ("newline", "end")
        return self.kind in (*_NUMBERS, "sign") and not self.brackets

    def _only(self, part: _Summand, label: bool) -> _Summand:
        if part.has_label != label or not (label or len(part.terms) == 1):
            raise error_at(part.place, "expected one coefficient and one label; write 0.5 XZ")
        return part

    def _sign(self) -> int:
        """The value of any leading signs: one, or two as in "+ -0.5" and "- -0.5"."""
        if self.kind not in ("plus", "sign"):
            return 1
        negative = self.text == "-"
        self._advance()
        self._take("newline")
        if self.kind == "sign" or (self.kind == "plus" and not negative):
            negative ^= self.text == "-"
            self._advance()
        if negative:
            self._refuse_bare_complex()
        return -1 if negative else 1

    def _refuse_bare_complex(self) -> None:
        """A minus or a factor before 1+2j may apply to all of it, or to the 1."""
        if self.kind == "complex":
            raise error_at(self.place, f"{shown(self.text)} has two readings here; add brackets")

    def _product(self) -> _Summand:
        part = self._factor()
        while self.kind == "times":
            self._advance()
            self._take("newline")
            sign = self._sign() if self.kind == "sign" else 1
            self._refuse_bare_complex()
            part = _times(part, _signed(sign, self._factor()))
        return part

    def _factor(self) -> _Summand:
        if self.kind == "open":
            return self._bracket()
        if self.kind not in (*_NUMBERS, "label"):
            raise self._unexpected("a finite number or a label of I, X, Y and Z")
        has_label = self.kind == "label"
        try:
            label = parse_label(self.text.strip("'\"")) if has_label else NO_FACTORS
            value = 1 + 0j if has_label else parse_number(self.text)
        except OperatorError as problem:
            raise error_at(self.place, other_form(self.place[2]) or problem) from None
        part = _Summand([(label, value, self.place)], self.place, not has_label, has_label)
        self._advance()
        return part

    def _bracket(self) -> _Summand:
        place = self.place
        self.brackets.append(place)
        if len(self.brackets) > MAX_NESTING:
            raise error_at(place, f"brackets are nested past the limit of {MAX_NESTING}; expand")
        self._advance()
        whole = _Summand([], place, has_number=False, has_label=False)
        for part in _completed(self.parts(), bracketed=True):
            whole.has_number |= part.has_number or bool(whole.terms)
            whole.has_label |= part.has_label
            whole.terms += part.terms
            check_size(1, len(whole.terms))
        if self.kind != "close" or not whole.terms:
            raise error_at(place, "a bracket is empty or never closed; complete it")
        self.brackets.pop()
        self._advance()
        return whole

    def _unexpected(self, expected: str) -> OperatorError:
        found = f"expected {expected}, found {shown(self.text)}"
        if form := other_form(self.place[2]):
            problem = form
        elif self.kind == "unclear":
            problem = f"{shown(self.text)} has two readings; write it like -2j XZ or 1.5E-103 X1"
        elif self.kind == "number":
            problem = f"{found}; write one coefficient, or a header such as 'label real imag' above"
        elif self.kind == "end":
            problem = "the text ends in the middle of a term; check that the file is complete"
        else:
            problem = f"{found}; write terms like -0.5 XIZ or -0.5 X0 Z2, and # before other lines"
        error = error_at(self.place, problem)
        if self.brackets and self.brackets[-1] is not self.place:
            return error_at(self.brackets[-1], f"this bracket is still open at {error}")
        return error


def _signed(sign: int, part: _Summand) -> _Summand:
    if sign < 0:
        part.terms = [(label, -value, place) for label, value, place in part.terms]
    return part


def _times(left: _Summand, right: _Summand) -> _Summand:
    if len(left.terms) > 1 and len(right.terms) > 1:
        raise error_at(right.place, "this is a product of two sums; multiply it out first")
    terms = []
    for a, x, left_place in left.terms:
        for b, y, right_place in right.terms:
            place = right_place if right.has_label else left_place
            if x and y and not x * y:
                raise error_at(place, f"{x} × {y} is too small for a float; rescale the operator")
            terms.append((_joined(a, b, place), x * y, place))
    has_number, has_label = left.has_number or right.has_number, left.has_label or right.has_label
    return _Summand(terms, left.place, has_number, has_label)


def _joined(a: Label, b: Label, place: Place) -> Label:
    if a is NO_FACTORS or b is NO_FACTORS:
        return b if a is NO_FACTORS else a
    if isinstance(a, str) or isinstance(b, str):
        raise error_at(place, "a dense label is multiplied by another label; write one label")
    return Indexed(a.letters + b.letters, a.qubits + b.qubits)


def _completed(parts: Iterable[_Summand], bracketed: bool = False) -> Iterator[_Summand]:
    """Pair lone numbers with lone labels on the next line, and check the other lone ones."""
    pairs = pairwise(chain([None], parts, [None]))
    label_leads: bool | None = None
    for index, (part, after) in enumerate(pairs):
        if part is None:
            continue
        if after is not None and _continues(part, after):
            if label_leads not in (None, part.has_label):
                raise error_at(part.place, "a label or a coefficient is missing here; add it")
            label_leads = part.has_label
            yield _times(part, after)
            next(pairs)
            continue
        if after is not None:
            _check_neighbours(part, after)
        if not (part.has_number and part.has_label) and not (bracketed and after is None):
            _check_lone(part, after, first=index == 1)
        yield part


def _continues(part: _Summand, after: _Summand) -> bool:
    """Whether the two are a coefficient and its label, in either order, on two lines."""
    if part.has_number == part.has_label or after.has_number == after.has_label:
        return False
    label = part if part.has_label else after
    on_two_lines = after.line > part.line and part.has_label != after.has_label
    return on_two_lines and after.opener != "plus" and not label.opener


def _check_neighbours(part: _Summand, after: _Summand) -> None:
    """Refuse a constant that may as well be part of its neighbour's coefficient."""
    same_line = after.line == part.line
    if same_line and part.label_first and not after.label_first:  # "X0 -0.5 + Z1"
        raise error_at(after.place, _CONSTANT_OR_COEFFICIENT)
    if part.has_label and after.has_label:
        return
    imaginary = after.terms[0][1].real == 0  # 0j counts: "0.5 + 0j XX".
    may_be_coefficient = part.label_first or not (part.has_number or part.opener)
    if (same_line and (imaginary or after.opener == "sign")) or (
        part.has_label and may_be_coefficient and after.opener == "plus"
    ):
        raise error_at(after.place, _CONSTANT_OR_COEFFICIENT)


def _check_lone(part: _Summand, after: _Summand | None, first: bool) -> None:
    """A label may lack its coefficient, or a number its label, only where it is plainly a sum."""
    summed = first and after is not None and after.opener == "plus"
    if part.has_label:
        if not (part.opener or summed or (first and after is None)):
            raise error_at(part.place, "this label has no coefficient; write one, such as 1.0")
    # A number alone on the first line is often a count of qubits or terms.
    elif part.opener != "plus" and not (summed and after and after.opener_line == part.line):
        raise error_at(
            part.place,
            "this number has no label; write I after a constant term, or start the line with #",
        )
