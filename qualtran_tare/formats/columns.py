"""What stands above the terms: the names of columns, and titles that are no mistyped term."""

import re
from functools import lru_cache

from qualtran_tare.formats.tokens import is_label, is_number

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


_STARTS_LIKE_A_NUMBER = re.compile(r"[\W_]*(\d|(nan|inf|infinity)j?\b)", re.IGNORECASE)
_ENDS_IN_A_NUMBER_CELL = re.compile(r"[,;|\t][\s\"(+-]*[\d.][\d.eEdDj+-]*\W*$")
_NAMES_A_CONSTANT = re.compile(
    r"const|offset|shift|identity|nuc|core|\b(id|e_?0)\b|factor|scale", re.IGNORECASE
)
# Operators in spellings that we do not read, and a sum that the next line continues.
_LOOKS_LIKE_CODE = re.compile(
    r"\b(cirq|qml)\.[A-Z]|Pauli[XYZ]\b|\b[XYZ]\(|(?i:(sigma|σ)[_^]?[xyz])"
    r"|\bIdentity\(|^\W*[Ii]dentity\W*$|[\w)\]]\s+[+@]\s*$"
)


def might_be_term(line: str) -> bool:
    """False only for a line of prose, such as "H2 in STO-3G" or "h2 bk 2"."""
    if len(line) > 1000 or line in ("...", "…") or _STARTS_LIKE_A_NUMBER.match(line):
        return True
    if _LOOKS_LIKE_CODE.search(line):
        return True
    fields = re.findall(r"(?:[eEdD][+-](?=\d)|[\w.])+", line)
    numbers = [field for field in fields if is_number(field)]
    words = [field for field in fields if not is_number(field)]
    prose = [word for word in words if _is_prose(word)]
    if any(is_label(word) or _is_glued_term(word) for word in words):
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


def _is_glued_term(word: str) -> bool:
    return bool(re.fullmatch(r"[IXYZ]+\d*\.\d.*|[\d.]+[IXYZ][IXYZ\d]*", word))
