"""How a term's label and its coefficient may be spelled."""

import cmath
import re
from collections.abc import Hashable, Mapping
from functools import lru_cache, partial
from numbers import Number, Real
from typing import Any, NamedTuple

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.limits import MAX_QUBITS, is_index


class Indexed(NamedTuple):
    """A label that names the qubit of each letter. A qubit is an index or any other name."""

    letters: str
    qubits: tuple[Hashable, ...]


class CirqName(str):
    """A qubit as Cirq prints it. These are sorted; other names keep their order of appearance."""


Label = str | Indexed  # A str is dense: one capital letter for each qubit.
EMPTY = Indexed("", ())  # No text at all: the identity among indexed labels, and else a lost label.

# Possessive repeats (++) and atomic groups (?>) keep matching linear. No group is repeated
# possessively, because Python 3.11 gets that wrong.
REAL = r"(?>(?:\d++\.?+\d*+|\.\d++)(?:[ed][+-]?\d++)?)"
UNIT = r"(?:j|(?-i:i)(?!\w))"  # A capital I is the identity.
_SCALAR = rf"(?>{REAL}{UNIT}?)"
_SIGNED = rf"(?:[+-]\s*+)?(?:{REAL}\s*+[+-]\s*+{REAL}{UNIT}|{_SCALAR})"
NUMBER = rf"(?:\(\s*+{_SIGNED}\s*+\)|{_SIGNED})"
_DENOMINATOR = rf"/{REAL}(?!j|(?-i:i))"  # 1/2j has two readings.
_SQUARE = rf"\[(?!\s*+\d++\s*+\])\s*+({_SIGNED})\s*+\]"  # But [2] may be a qubit or a row.
_PAIR = rf"\((?<![ixyz]\()\s*+([+-]?{REAL})\s*+,\s*+([+-]?{REAL})\s*+\)"  # As C++ prints.
UNSIGNED = rf"(?>{REAL}(?:{UNIT}|{_DENOMINATOR})?)|\(\s*+{_SIGNED}\s*+\)|{_SQUARE}|{_PAIR}"

_NAME = r"""\d*+|q\([-\d, ]++\)|[a-z_]\w*+|'[^']*+'|"[^"]*+"|\[[\w,' ]*+\]"""
_FACTOR = rf"([ixyz])(?:_?(\d++)(?!\.)|\(\s*+({_NAME})\s*+\))"
_FACTORS = rf"(?>{_FACTOR}(?:\s*+[,*@]?\s*+{_FACTOR}){{0,{MAX_QUBITS}}})"
_DENSE = rf"(?>[ixyz](?: [ixyz]\b){{1,{MAX_QUBITS}}})(?![(.])|[ixyz]++(?![\w.])"
LABEL = rf"(?:{_FACTORS}|{_DENSE}|\[\s*+(?:{_FACTORS}|{_DENSE})?\s*+\])"

pattern = partial(re.compile, flags=re.IGNORECASE | re.ASCII)
_ONE_FACTOR = pattern(_FACTOR)
is_number = pattern(NUMBER).fullmatch
_is_fraction = pattern(rf"{REAL}{_DENOMINATOR}").fullmatch
_is_unsigned = pattern(UNSIGNED).fullmatch
_is_square = pattern(_SQUARE).fullmatch
_is_pair = pattern(_PAIR).fullmatch
is_label = pattern(LABEL).fullmatch
_is_clean_label = re.compile("[IXYZ]+").fullmatch
_is_clean_number = re.compile(r"-?[0-9]{1,30}\.[0-9]{1,30}").fullmatch
_PHASED = re.compile(r"(-i|-|i)([IXYZ]+)")
_PHASES = {"-i": -1j, "-": -1, "i": 1j}
_PYTHON_SPELLING = str.maketrans("dDi", "eej", " \t\n()")

# What word processors and spreadsheets put in place of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑﹣－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b", "")
    | {"“": '"', "”": '"', "‘": "'", "’": "'", "⊗": "@"}
)


def plain(text: str) -> str:
    """The text with ASCII minus signs, spaces and quotes."""
    return text if text.isascii() else text.translate(_PLAIN)


def parse_number(text: str) -> complex:
    """The value of a number such as -0.5, 1.5D-3, 2i, (1+2j), 1/2, [0.5] or (0.5,0)."""
    if _is_clean_number(text):
        return complex(text)
    text = plain(text).strip()
    if not is_number(text):
        return _compound_number(text)
    spelled = "".join(text.split()).translate(_PYTHON_SPELLING)
    value = complex(spelled)
    vanished = not value and re.search("[1-9]", re.sub(r"[eE][+-]?\d+", "", spelled))
    if vanished or not cmath.isfinite(value):
        raise OperatorError(f"{shown(text)} is outside the range of a float; rescale the operator")
    return value


def _compound_number(text: str) -> complex:
    if text.startswith(("+", "-")) and _is_unsigned(unsigned := text[1:].lstrip()):
        return parse_number(unsigned) * (-1 if text[0] == "-" else 1)
    if square := _is_square(text):
        return parse_number(square[1])
    if pair := _is_pair(text):
        if pair[1].lstrip("+-").isdigit() and re.fullmatch(r"(?!0$)\d[^.]*", pair[2]):
            raise OperatorError(f"{shown(text)} has two readings; write it like 1.5 or (1+5j)")
        return complex(parse_number(pair[1]).real, parse_number(pair[2]).real)
    if _is_fraction(text):
        above, below = map(parse_number, text.split("/"))
        if below and cmath.isfinite(above / below) and (above / below or not above):
            return above / below
    raise OperatorError(f"{shown(text)} is not a finite number; write it like -0.5 or (1+2j)")


def parse_label(text: str) -> Label:
    """A dense label such as XIZ, or an indexed one such as X0 Z2."""
    if _is_clean_label(text):
        return text
    text = plain(text).strip()
    if not text:
        return EMPTY
    if not is_label(text):
        remedy = other_form(text) or "use the letters I, X, Y and Z, as in XIZ or X0 Z2"
        raise OperatorError(f"{shown(text)} is not a Pauli label; {remedy}")
    if text.startswith("[") and ")," in text:
        raise OperatorError(f"{shown(text)} may be a list or a product; join factors with @")
    if factors := _ONE_FACTOR.findall(text):
        return _indexed(factors)
    letters = text.strip("[] \t").replace(" ", "")
    if letters.startswith("i") and not letters.islower():
        raise OperatorError(
            f"the i in {shown(text)} may be a phase or the identity; write 1j or a capital I"
        )
    return letters.upper() or Indexed("", ())


def without_phase(label: str, coefficient: Any) -> tuple[str, Any]:
    """The term, with the phase of a label such as -iXZ moved into its coefficient."""
    phased = _PHASED.fullmatch(label)
    return (phased[2], _PHASES[phased[1]] * coefficient) if phased else (label, coefficient)


def _indexed(factors: list[tuple[str, str, str]]) -> Indexed:
    letters: list[str] = []
    qubits: list[Hashable] = []
    for letter, index, name in factors:
        named = _qubits(index or name)
        if len(named) != 1 and letter not in "Ii":
            raise OperatorError(f"{shown(f'{letter}({name})')} needs one qubit, as in {letter}(0)")
        letters.append(letter * len(named))
        qubits.extend(named)
    return Indexed("".join(letters).upper(), tuple(qubits))


@lru_cache(maxsize=2**14)
def _qubits(name: str) -> tuple[Hashable, ...]:
    """The qubits inside X(...). PennyLane's identity may have none, or a list."""
    if not name:
        return ()
    if name[0] == "[":
        return tuple(q for part in name[1:-1].split(",") for q in _qubits(part.strip()))
    if name[0] in "'\"":
        return (name[1:-1],)
    if index := re.fullmatch(r"(?:[qQ]\()?(\d+)\)?", name):
        if len(index[1]) > 18:
            raise OperatorError(f"qubit {shown(name)} is past the limit; number the qubits from 0")
        return (int(index[1]),)
    return (CirqName(name),)


def as_label(label: Any) -> Label:
    """A label from text, from {qubit: letter}, or from OpenFermion's ((qubit, letter), ...)."""
    if isinstance(label, str):
        return parse_label(str(label))
    if isinstance(label, Indexed):
        return label
    factors = list(label.items()) if isinstance(label, Mapping) else label
    if not isinstance(factors, tuple | list) or not all(map(_is_factor, factors)):
        remedy = "write it like 'XIZ', 'X0 Z2' or {0: 'X'}"
        if isinstance(label, Number):
            remedy += f", or {A_MATRIX}"
        raise OperatorError(
            f"{shown(label)} is not a Pauli label; {other_form(shown(label)) or remedy}"
        )
    letters = "".join(letter for _, letter in factors).upper()
    return Indexed(letters, tuple(_as_index(qubit) for qubit, _ in factors))


def _is_factor(factor: Any) -> bool:
    match factor:
        case [_, str(letter)]:
            return len(letter) == 1 and letter in "IXYZixyz"
    return False


def _as_index(qubit: Any) -> Hashable:
    if is_index(qubit) or (isinstance(qubit, str) and qubit.isdecimal() and len(qubit) < 19):
        return int(qubit)
    raise OperatorError(f"{shown(qubit)} is not a qubit index; number the qubits from 0")


def as_coefficient(value: Any) -> complex:
    """A coefficient from a number, its text, or [real, imaginary]."""
    if type(value) is float:  # The usual case, which is quick.
        return complex(value)
    if isinstance(value, str):
        return parse_number(value)
    try:
        match value:
            case bool():
                pass
            case [Real() as real, Real() as imaginary] if bool not in map(type, value):
                return complex(real, imaginary)
            case _ if (number := complex(value)) or value == 0:
                return number
    except (TypeError, ValueError, OverflowError, RuntimeError):
        pass
    raise OperatorError(
        f"the coefficient {shown(value)} is not a number that fits a float; "
        "give a number, with a value for any symbol, as SymbolicSum.subs does"
    )


# Input that is not read, but is common enough for its error to name it and its own remedy.
A_MATRIX = "for a matrix, use PauliSum.from_matrix"
_JOIN_THEM = "write each letter with its index right after it, as in 0.5 X1 Z2"
_FORMS = {
    r"\d\^(?![-+{(\d])|(?<!\S)[+-]_\d|\b[ac]_?\d*[†⁺]|^\(\(\d+, [01]\)": (
        "this term acts on fermions; map it to qubits first, for example with "
        "openfermion.jordan_wigner(openfermion.FermionOperator('0.5 [0^ 1] + 0.5 [1^ 0]'))"
    ),
    r"\b(cirq|qml)\.": (
        "this is Python code, which is never run; pass the operator itself, or its str"
    ),
    r"<SparseObservable": "this is a printed SparseObservable; pass the operator itself",
    r"^\s*+\S++\s++[XYZ]\s++\d++(\s++[XYZ]\s++\d++)*\s*+$": (
        f"a space parts each letter from its qubit's index; {_JOIN_THEM}, "
        "and put # before any line that only counts qubits or terms"
    ),
    r"^\s*+\S++(\s++\d++ ?[XYZ])+\s*+$": f"each qubit's index is before its letter; {_JOIN_THEM}",
    r"^[\s\[(]*+[-+.\d][-+.\deEdDj]*+([\s,;]++[-+.\d][-+.\deEdDj]*+)+[\s\]),;]*+$": (
        f"these numbers have no label; add one, or {A_MATRIX}, "
        "or for integrals, start the file with &FCI NORB=... &END"
    ),
}


def other_form(text: object) -> str | None:
    """The problem and its remedy, if this line or label is in one of those forms."""
    start = str(text)[:1000]
    return next((problem for form, problem in _FORMS.items() if re.search(form, start)), None)
