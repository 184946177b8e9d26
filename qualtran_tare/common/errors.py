"""The one error for bad input, and the wording that its messages share."""

from qualtran_tare.common.spelling import shown

# Where a term came from, such as ("line", 3, "0.5 XQ"). It is put into words only on an error.
Place = tuple[str, int, object]


class OperatorError(ValueError):
    """An operator cannot be taken as given. The message names the value and the remedy."""


def error_at(place: Place, problem: object) -> OperatorError:
    """The error for a problem at a line of a file or an entry of a list."""
    kind, number, content = place
    return OperatorError(f"{kind} {number} ({shown(content)}): {problem}")
