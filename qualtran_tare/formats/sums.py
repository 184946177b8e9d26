"""Terms written as text: one to a line, one to two lines, or joined by + and -."""

import re
from collections.abc import Iterator
from itertools import chain, islice

from qualtran_tare.common.errors import OperatorError, Place, error_at
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.labels import (
    LABEL,
    REAL,
    UNIT,
    UNSIGNED,
    Indexed,
    Label,
    other_form,
    parse_label,
    parse_number,
    pattern,
)
from qualtran_tare.operators.limits import MAX_NESTING
from qualtran_tare.operators.terms import GivenTerm

_VALUE = rf"(?P<value>[+-]?{REAL}[+-]{REAL}{UNIT}|(?:[+-]\s*+)?(?:{UNSIGNED}))"
_GAP = r"""["']?(?:\s*+[,;:|]\s*+|\s++(?![+-]\s))["']?"""
_LINE = r"""\s*+(?P<tuple>\()?["']?{}["']?(?(tuple)\))[\s,;]*+"""
_value_then_label = pattern(_LINE.format(rf"{_VALUE}{_GAP}(?P<label>{LABEL})")).fullmatch
_label_then_value = pattern(_LINE.format(rf"(?P<label>{LABEL}){_GAP}{_VALUE}")).fullmatch
_is_alone = pattern(_LINE.format(rf"(?:{_VALUE}|{LABEL})")).fullmatch
_starts_alone = pattern(rf"\s*+(?![+-]\s)(?:{_VALUE}|{LABEL})\s*+[+-]").match

_UNCLEAR = (
    rf"{REAL}(?:/{REAL})?\s*+[+-]\s*+{REAL}{UNIT}",  # 1 + 2j XZ may be one term or two.
    rf"{REAL}(?-i:i)\w+",  # 2iXZ may be 2i XZ or 2 IXZ.
    r"\d*+\.\d++[+-]\d{3}(?![\d.*])",  # 1.5-103 is how Fortran prints 1.5E-103.
    rf"""{REAL}-(?![^\s,;|"])""",  # 1.5- is how accounts print -1.5.
    r"[xyz]-\d++(?![\w.*])|[xyz]\((?:-|\d*+\.)[\d.]++\)",  # X-1, X(-1): a qubit or a coefficient.
)
_KINDS = {
    "unclear": "|".join(_UNCLEAR),
    "number": UNSIGNED,
    "label": LABEL,
    # The sign in "XX -0.5" may belong to the number. Those in "XX - ZZ" and "XX-ZZ" join two terms.
    "sign": r"""(?<![^\s"'(*])[+-](?=\S)""",
    "plus": r"[+-]",
    "times": r"[*@]",
    "open": r"\(",
    "close": r"\)",
    "unknown": r"""\w+|(?![,;]++$)[^\s"']""",  # Only quotes and a last comma are passed over.
}
_TOKEN = pattern("|".join(f"(?P<{kind}>{form})" for kind, form in _KINDS.items()))
_CONSTANT = Indexed("", ())  # The label of a number that has none.
_CONSTANT_OR_COEFFICIENT = (
    "a number may be a constant term or part of a coefficient; write them like 0.5 I and -0.5 XZ"
)
_ALONE = (
    "a number has no label, or a label no coefficient; "
    "write terms like 0.5 I and 1.0 XZ, or start the line with #"
)


def sum_terms(lines: Iterator[Place]) -> Iterator[GivenTerm]:
    start = list(islice(lines, 2))
    lines = chain(start, lines)
    if len(start) == 2 and _on_two_lines(*start):
        yield from _paired(lines)
        return
    second = str(start[1][2]) if len(start) == 2 else ""
    for place in lines:
        text, is_first = str(place[2]), place is start[0]
        if term := single_term(place):
            yield term
        elif is_first and _is_alone(text) and not re.match(r"\s*+[+-]\s|$", second):
            raise error_at(place, other_form(second) or _ALONE)
        elif not is_first and (_is_alone(text) or _starts_alone(text)):  # A term may be wrapped.
            raise error_at(place, _ALONE)
        else:
            yield from _Sum(place, lines).whole()


def single_term(place: Place) -> GivenTerm | None:
    """The term, if the line is just a coefficient and a label, in either order."""
    match = _value_then_label(str(place[2])) or _label_then_value(str(place[2]))
    try:
        return match and (parse_label(match["label"]), parse_number(match["value"]), place)
    except OperatorError as problem:
        raise error_at(place, problem) from None


def _on_two_lines(first: Place, second: Place) -> GivenTerm | None:
    if _is_alone(str(first[2])) and _is_alone(str(second[2])):
        return single_term(("line", first[1], f"{first[2]} {second[2]}"))
    return None


def _paired(lines: Iterator[Place]) -> Iterator[GivenTerm]:
    """Each term has its coefficient on the same side, so that a lost line shows."""
    sides = set()
    for first in lines:
        sides.add(bool(re.search("[xyzXYZI]", str(first[2]))))
        if len(sides) > 1 or not (term := _on_two_lines(first, next(lines, first))):
            raise error_at(first, "a label or a coefficient is missing here; add it")
        yield term


def _tokens(lines: Iterator[Place]) -> Iterator[tuple[str, str, Place]]:
    """The kind and text of each token of one sum. A bracket or an operator continues a line."""
    depth, kind = 0, ""
    for place in lines:
        for match in _TOKEN.finditer(str(place[2])):
            kind = str(match.lastgroup)
            depth += (kind == "open") - (kind == "close")
            if depth > MAX_NESTING:
                raise error_at(
                    place, f"brackets are nested past the limit of {MAX_NESTING}; expand"
                )
            yield kind, match[0], place
        if not depth and kind not in ("plus", "sign", "times"):
            break
    yield "end", "", place


class _Sum:
    """Recursive descent over a sum of products, looking one token ahead."""

    def __init__(self, first: Place, more: Iterator[Place]) -> None:
        self.first, self.tokens, self.has_label = first, _tokens(chain([first], more)), False
        self.brackets: list[Place] = []  # Where each open one starts.
        self._advance()

    def _advance(self) -> None:
        self.kind, self.text, self.place = next(self.tokens)

    def whole(self) -> Iterator[GivenTerm]:
        yield from self._summands(until="end")
        if not self.has_label:
            raise error_at(self.first, other_form(self.first[2]) or _ALONE)

    def _summands(self, until: str) -> Iterator[GivenTerm]:
        starts_with_label, is_first, may_be_coefficient = self.kind == "label", True, False
        while True:
            sign = self._sign()
            is_bare = self.kind == "label"
            terms = self._product(sign)
            is_constant = all(label is _CONSTANT for label, _, _ in terms)
            if (is_constant and may_be_coefficient) or (
                self.kind == "sign" and (is_constant or is_bare)
            ):
                raise error_at(self.place, other_form(self.place[2]) or _CONSTANT_OR_COEFFICIENT)
            may_be_coefficient = self.kind == "sign" or (is_first and starts_with_label)
            is_first = False
            yield from terms
            if self.kind == until:
                return
            if self.kind not in ("plus", "sign"):
                raise self._unexpected("+, - or the end of the line")

    def _sign(self) -> int:
        """The value of any leading signs: one, or two as in "+ -0.5" and "- -0.5"."""
        if self.kind not in ("plus", "sign"):
            return 1
        negative = self.text == "-"
        self._advance()
        if self.kind == "sign" or (self.kind == "plus" and not negative):
            negative ^= self.text == "-"
            self._advance()
        return -1 if negative else 1

    def _product(self, sign: int) -> list[GivenTerm]:
        terms = self._factor(sign)
        while True:
            if self.kind == "times":
                self._advance()
                terms = _multiplied(terms, self._factor(self._sign() if self.kind == "sign" else 1))
            elif self.kind in ("label", "open") and len(terms) == 1 and terms[0][0] is _CONSTANT:
                terms = _multiplied(terms, self._factor(1))
            else:
                return terms

    def _factor(self, sign: int) -> list[GivenTerm]:
        if self.kind == "open":
            self.brackets.append(self.place)
            self._advance()
            terms = [(label, sign * c, place) for label, c, place in self._summands(until="close")]
            self.brackets.pop()
        elif self.kind in ("number", "label"):
            try:
                label = parse_label(self.text) if self.kind == "label" else _CONSTANT
                value = parse_number(self.text) if self.kind == "number" else 1 + 0j
            except OperatorError as problem:
                raise error_at(self.place, other_form(self.place[2]) or problem) from None
            self.has_label |= self.kind == "label"
            terms = [(label, sign * value, self.place)]
        else:
            raise self._unexpected("a finite number or a label of I, X, Y and Z")
        self._advance()
        return terms

    def _unexpected(self, expected: str) -> OperatorError:
        if self.kind == "end":
            return error_at(
                self.place, "the text ends in the middle of a term or bracket; finish it"
            )
        problem = (
            f"expected {expected}, found {shown(self.text)}; write one coefficient, with a decimal "
            "point, and one label, or a header such as 'label real imag', and # before other lines"
        )
        if self.kind == "unclear":
            problem = f"{shown(self.text)} has two readings; write it like (1+2j) XZ or 1.5E-103 X1"
        error = error_at(self.place, other_form(self.place[2]) or problem)
        if self.brackets and self.brackets[-1] is not self.place:
            return error_at(self.brackets[-1], f"this bracket is still open at {error}")
        return error


def _multiplied(left: list[GivenTerm], right: list[GivenTerm]) -> list[GivenTerm]:
    if len(left) > 1 and len(right) > 1:
        raise error_at(right[0][2], "this is a product of two sums; multiply it out first")
    terms = []
    for a, x, _ in left:
        for b, y, place in right:
            if x and y and not x * y:
                raise error_at(place, f"{x} × {y} is too small for a float; rescale the operator")
            terms.append((_joined(a, b, place), x * y, place))
    return terms


def _joined(a: Label, b: Label, place: Place) -> Label:
    if a is _CONSTANT or b is _CONSTANT:
        return b if a is _CONSTANT else a
    if isinstance(a, str) or isinstance(b, str):
        raise error_at(place, "a dense label is multiplied by another label; write one label")
    return Indexed(a.letters + b.letters, a.qubits + b.qubits)
