"""JSON, and the lists and dicts that Python prints."""

import json
import re
from itertools import count, islice
from typing import Any

from qualtran_tare.common.errors import OperatorError, error_at
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.formats.contents import Contents
from qualtran_tare.formats.tables import column_role
from qualtran_tare.operators.labels import (
    NUMBER,
    Label,
    as_coefficient,
    as_label,
    is_label,
    parse_number,
    plain,
)
from qualtran_tare.operators.limits import MAX_TERMS, check_limit, check_size
from qualtran_tare.operators.terms import entry_terms

_OPERATOR_KEYS = ("hamiltonian", "paulis", "terms", "operator")
_REMARK_KEYS = ("data", "metadata", "name", "title", "description", "comment", "schema", "version")
_SIZE_KEYS = {
    prefix + counted: counted
    for prefix in ("n", "n_", "num", "num_")
    for counted in ("qubits", "terms")
}
_MAX_VALUES = 2 * MAX_TERMS + 100_000  # Two numbers a term, and some for remarks.
# Each occurs at most once an entry, so too many entries are refused before they fill the memory.
_BETWEEN_ENTRIES = (
    re.compile(r"\}\s*+,\s*+\{"),
    re.compile(r"""\]\s*+,\s*+\[(?!\s*+\d++\s*+,\s*+["'][IXYZ]["'])(?=\s*+["'{\d-])"""),
)
_PYTHON_TOKEN = re.compile(
    rf"""("[^"]*+")|'([^'"]*+)'|(?:np\.\w++(?=\())?({NUMBER})|,(?=\s*+[]}})])|[()]""", re.IGNORECASE
)


class _Object(tuple[tuple[str, Any], ...]):
    """A JSON object as its (key, value) pairs. A dict would lose a repeated key."""

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {value!r}" for key, value in self[:10]) + "}"


def read_json(text: str, key: str | None) -> Contents:
    """The terms, with the qubit order if the format fixes it, and any stated width."""
    data, key, sizes = _operator(_load(text), key)
    if not isinstance(data, list | _Object):
        raise OperatorError(f"{shown(data)} holds no terms; give a list or dict of them")
    check_size(1, len(data))
    name, order = "JSON dict" if isinstance(data, _Object) else "JSON list", None
    if key and key.lower() == "paulis" and any(isinstance(entry, _Object) for entry in data):
        name, order = "Qiskit Aqua JSON", "rightmost"
    elif key:
        name += f" under {shown(key)}"
    notes = []
    if sizes.get("terms", len(data)) != len(data):
        notes.append(f"the file states {shown(sizes['terms'])} terms, but lists {len(data)}")
    return Contents(entry_terms(data, _entry), name, order, sizes.get("qubits"), tuple(notes))


def _load(text: str) -> Any:
    brackets = text.count("[") + text.count("{")
    check_limit(brackets, 2 * _MAX_VALUES, "lists and dicts", "split the operator")
    for gap in _BETWEEN_ENTRIES if brackets > MAX_TERMS else ():
        check_size(1, 1 + sum(1 for _ in islice(gap.finditer(text), MAX_TERMS)))
    try:
        try:
            return _decode(text)
        except json.JSONDecodeError:
            return _decode(_PYTHON_TOKEN.sub(_as_json, text))
    except json.JSONDecodeError as problem:
        line = text.split("\n", problem.lineno)[problem.lineno - 1]
        excerpt = line[max(problem.colno - 60, 0) : problem.colno + 50].strip()
        raise error_at(
            ("line", problem.lineno, excerpt), f"not valid JSON ({problem.msg}); correct the syntax"
        ) from None
    except RecursionError:
        raise OperatorError(
            "the JSON is nested too deeply; give a flat list of [label, coefficient] pairs"
        ) from None


def _decode(text: str) -> Any:
    """Counts the numbers, to stop an oversized file before it fills the memory."""
    counter = count(1)

    def number(text: str) -> float:
        if next(counter) > _MAX_VALUES:
            check_size(1, MAX_TERMS + 1)
        if len(text) < 19 and text.isdigit():
            return int(text)
        return float(text) or parse_number(text).real  # Refuses a number that rounds to 0.

    return json.loads(text, object_pairs_hook=_Object, parse_float=number, parse_int=number)


def _as_json(token: re.Match[str]) -> str:
    """Python's spelling of a token in JSON's. A complex number becomes a string."""
    quoted, single_quoted, number = token.groups()
    if number is not None:
        is_json = re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", number)
        return number if is_json else json.dumps(number)
    if single_quoted is not None:
        return f'"{single_quoted}"'
    return quoted or {"(": "[", ")": "]", ",": " "}[token.group()]


def _operator(data: Any, key: str | None) -> tuple[Any, str | None, dict[str, Any]]:
    """The part of the document that holds the terms, the key that it is under, and its sizes."""
    sizes: dict[str, Any] = {}
    if key is not None:
        if key.lower() in _OPERATOR_KEYS:  # Beside any other key, sizes may be another operator's.
            _take_sizes(data, sizes)
        keys = [name for name, _ in data] if isinstance(data, _Object) else []
        if keys.count(key) != 1:
            remedy = f"pick among the keys {shown(keys)}" if keys else f"leave out {option('key')}"
            raise OperatorError(f"the JSON has no single {shown(key)}; {remedy}")
        data = dict(data)[key]
    while isinstance(data, _Object):
        data = _take_sizes(data, sizes)
        if not _is_wrapper(data):
            break
        # Any other key may hold a part of the operator, such as a constant.
        members = [member for member in data if member[0].lower() not in _REMARK_KEYS]
        roles = {column_role(name) for name, _ in members}
        are_lists = all(isinstance(value, list) for _, value in members)
        if are_lists and {"label"} < roles <= {"label", "coefficient", "real", "imag"}:
            return _records(members), None, sizes
        if len(members) != 1 or members[0][0].lower() not in _OPERATOR_KEYS:
            keys = [name for name, _ in data]
            pick = f"pick the operator with {option('key')}, among the keys {shown(keys)}, or "
            raise OperatorError(
                f"the JSON has no single set of Pauli labels; {'' if key else pick}keep only "
                "the key 'terms', or two lists such as 'labels' and 'coefficients'"
            )
        [(key, data)] = members
    return data, key, sizes


def _take_sizes(data: Any, sizes: dict[str, Any]) -> Any:
    """The object without its counts of qubits and terms, which go into `sizes`."""
    members = data if isinstance(data, _Object) else ()
    stated = [(name, value) for name, value in members if name.lower() in _SIZE_KEYS]
    for name, value in stated:
        if sizes.setdefault(_SIZE_KEYS[name.lower()], value) != value:
            raise OperatorError(f"the JSON states two values for {shown(name)}; keep one")
    return _Object(member for member in data if member not in stated) if stated else data


def _is_wrapper(data: _Object) -> bool:
    """Whether the terms are under one of the keys, and the keys are not themselves the labels."""
    if any(name.lower() in _OPERATOR_KEYS for name, _ in data):
        return True
    others = (value for name, value in data if name and not is_label(plain(name).strip()))
    return any(isinstance(value, list | _Object) and not _is_complex(value) for value in others)


def _is_complex(value: list[Any] | _Object) -> bool:
    if isinstance(value, _Object):
        return bool(_complex(_fields(value)))
    return len(value) == 2 and all(isinstance(part, int | float) for part in value)


def _records(columns: list[tuple[str, list[Any]]]) -> list[_Object]:
    names, lists = zip(*columns)
    if len(set(map(len, lists))) > 1:
        lengths = " and ".join(f"{len(values)} under {shown(name)}" for name, values in columns)
        raise OperatorError(f"the lists have {lengths}; give one coefficient for each label")
    return [_Object(zip(names, row)) for row in zip(*lists)]


def _entry(entry: Any) -> Any:
    """A label and a coefficient, from any of the ways to write them. Others pass unchanged."""
    match entry:
        case _Object():
            return _record(entry)
        case [_, value] if type(value) is float:  # The usual case, which is quick.
            return entry
        case [label, _Object() as parts] if not isinstance(label, int | float):
            return label, _complex(_fields(parts)) or parts
        case [str() as label, int() | float() as real, int() | float() as imaginary]:
            return label, [real, imaginary]
    return entry


def _record(record: _Object) -> tuple[Label, complex]:
    fields = _fields(record)
    numbers = {role: value for role, value in fields.items() if role != "label"}
    if "label" not in fields or not (list(numbers) == ["coefficient"] or _complex(numbers)):
        raise OperatorError("expected the fields label and coefficient; rename or remove others")
    label, value = fields["label"], numbers.get("coefficient", _complex(numbers))
    if isinstance(value, _Object):
        value = _complex(_fields(value)) or value
    if isinstance(label, list):
        label = [_factor(factor) for factor in label]
    return as_label(label), as_coefficient(value)


def _factor(factor: Any) -> Any:
    """(0, "X") from {"qubit": 0, "op": "X"}. Others pass unchanged."""
    if isinstance(factor, _Object) and len(factor) == 2:
        roles = {column_role(name) or name.lower(): value for name, value in factor}
        if set(roles) in ({"qubit", "label"}, {"index", "label"}):
            return roles.get("qubit", roles.get("index")), roles["label"]
    return factor


def _fields(record: _Object) -> dict[str | None, Any]:
    fields = {column_role(name): value for name, value in record}
    return fields if len(fields) == len(record) else {}


def _complex(fields: dict[str | None, Any]) -> list[Any] | None:
    if fields and set(fields) <= {"real", "imag"}:
        return [fields.get("real", 0), fields.get("imag", 0)]
    return None
