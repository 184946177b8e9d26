"""How a message names an option: as a Python keyword, or as a flag while the command runs."""

import reprlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FLAGS: ContextVar[Collection[str]] = ContextVar("flags", default=())


@contextmanager
def spelled_as_flags(keywords: Collection[str]) -> Iterator[None]:
    """Within this block, messages name these keywords by their flags."""
    token = _FLAGS.set(keywords)
    try:
        yield
    finally:
        _FLAGS.reset(token)


def has_flag(keyword: str) -> bool:
    return keyword in _FLAGS.get()


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def option(keyword: str, value: object = ...) -> str:
    """The option as its user would write it, with its value if one is given.

    >>> option("max_qubits", 3)
    'max_qubits=3'
    >>> with spelled_as_flags(["max_qubits"]):
    ...     option("max_qubits", 3)
    '--max-qubits 3'
    """
    if not has_flag(keyword.partition("[")[0]):
        return f"{keyword}=" if value is ... else f"{keyword}={shown(value)}"
    if value is ... or value is True:
        return flag(keyword)
    is_word = isinstance(value, str) and value.isidentifier()
    return f"{flag(keyword)} {value if is_word else shown(value)}"


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 120
_SHORT.maxlevel = 3


def shown(value: object) -> str:
    """The value's repr, cut to a length that suits a message."""
    try:
        return _SHORT.repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "<a very long number>"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
