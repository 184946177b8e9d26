"""Converters for the bloqs' fields."""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy
from attrs import Factory, field
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.sizes import as_size
from qualtran_tare.common.checks import check_ordered, check_positive, has_symbols


def as_eps(value: Any) -> SymbolicFloat:
    if has_symbols(value):
        return value
    number = float(value) if isinstance(value, sympy.Expr) else value
    check_positive(number, "rotation_eps", below=1)
    return float(number)


# Qualtran's serialization returns a tuple as an array, so these fields need converters.


def strings_field(values: Any) -> tuple[str, ...] | None:
    if isinstance(values, str):
        raise ValueError(f"Expected a list, but got the one string {values!r}. Put it in [ ].")
    _check_list(values, "the strings")
    return None if values is None else tuple(map(_as_string, values))


def _check_list(values: Any, what: str) -> None:
    if values is not None and not isinstance(values, Iterable):
        raise TypeError(
            f"Expected a list for {what}, but got {values!r}. For sizes, use from_sizes."
        )
    check_ordered(values, what)


def _as_string(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Expected a string, but got {value!r}. Write a label as bits, as '01'.")
    return str(value)


def floats_field(values: Any) -> tuple[float, ...] | None:
    if values is not None and np.iscomplexobj(values):
        raise ValueError(f"Expected real numbers, but got {values!r}. Give phases as angles.")
    _check_list(values, "the numbers")
    return None if values is None else tuple(map(float, values))


def ints_field(values: Any) -> tuple[int, ...] | None:
    _check_list(values, "the numbers")
    return None if values is None else tuple(map(operator.index, values))


def length_of(strings: tuple[str, ...] | None) -> int:
    """The default of a size that follows from a bloq's data."""
    if not strings:
        raise ValueError(f"The strings or labels are {strings!r}. Give some, or use from_sizes.")
    return len(strings)


def width_of(strings: tuple[str, ...] | None) -> int:
    return len(strings[0]) if strings else length_of(strings)


def size_field(from_data: Callable[[Any], SymbolicInt]) -> Any:
    """A size that follows from a bloq's data, and must be given where there is none."""
    return field(default=Factory(from_data, takes_self=True), converter=as_size, kw_only=True)


def as_alpha(value: Any) -> SymbolicFloat:
    """The alpha of an encoding without data: the user's, or else a symbol."""
    if isinstance(value, sympy.Expr) and value.is_number and value.is_real:
        value = float(value)
    if value is None or has_symbols(value):
        return sympy.Symbol("alpha") if value is None else value
    check_positive(value, "alpha")
    return float(value)


def complex_field(values: Any) -> tuple[complex, ...]:
    return tuple(map(complex, values))


def plain_tuple(values: Any) -> tuple[Any, ...]:
    """For the long fields of private bloqs, whose entries need no check."""
    return tuple(values.tolist() if isinstance(values, np.ndarray) else values)
