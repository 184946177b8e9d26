"""The one error for bad input, and the wording that its messages share."""

import reprlib

# Where a term came from, such as ("line", 3, "0.5 XQ"). It is put into words only on an error.
Place = tuple[str, int, object]

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 120
_SHORT.maxlevel = 3


class OperatorError(ValueError):
    """An operator cannot be taken as given. The message names the value and the remedy."""


def shown(value: object) -> str:
    """The value's repr, cut to a length that suits a message."""
    try:
        return _SHORT.repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "<a very long number>"


def error_at(place: Place, problem: object) -> OperatorError:
    """The error for a problem at a line of a file or an entry of a list."""
    kind, number, content = place
    return OperatorError(f"{kind} {number} ({shown(content)}): {problem}")
