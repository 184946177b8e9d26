"""Sizes that may be symbols, call graphs from them, and converters for the bloqs' fields."""

import operator
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
import sympy
from attrs import Factory, field
from qualtran import Bloq, QAny, Register, Side, Signature
from qualtran.bloqs.basic_gates import Rz
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.circuit import CX, H, T
from qualtran_tare.operators import bits
from qualtran_tare.operators.checks import check_ordered, check_positive, has_symbols


def ceil_log2(size: SymbolicInt) -> SymbolicInt:
    return sympy.ceiling(sympy.log(size, 2)) if has_symbols(size) else bits.ceil_log2(size)


def ceil_div(size: SymbolicInt, divisor: SymbolicInt) -> SymbolicInt:
    if has_symbols(size) or has_symbols(divisor):
        return size if divisor == 1 else sympy.ceiling(size / divisor)
    return -(-size // divisor)


def not_negative(count: SymbolicInt) -> SymbolicInt:
    """Formulas in symbols hold from three terms up. Below that, an integer is cut off at zero."""
    return count if has_symbols(count) else max(0, count)


def largest(*sizes: SymbolicInt) -> SymbolicInt:
    """The maximum of counts, none of which is negative."""
    sizes = tuple(size for size in sizes if size != 0) or (0,)
    return sympy.Max(*sizes) if any(map(has_symbols, sizes)) else max(sizes)


def smallest(*sizes: SymbolicInt) -> SymbolicInt:
    return sympy.Min(*sizes) if any(map(has_symbols, sizes)) else min(sizes)


def creating(through: Signature, **created: SymbolicInt) -> Signature:
    """These registers, and then the right-only ones that are not empty."""
    new = [Register(name, QAny(n), side=Side.RIGHT) for name, n in created.items() if n != 0]
    return Signature([*through, *new])


def some_rotation(eps: SymbolicFloat) -> Rz:
    """Stands for any rotation in a call graph without data, as CNOT does for any Clifford gate."""
    return Rz(sympy.Symbol("theta"), eps=eps)


def as_size(value: Any) -> Any:
    """Makes sympy and NumPy integers plain, since Qualtran takes the former for symbols."""
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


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


Counts = dict[Bloq, SymbolicInt]


def tally(*pairs: tuple[Bloq, SymbolicInt]) -> Counts:
    """Adds up the counts of equal bloqs, and leaves out those that are never called."""
    counts: Counts = {}
    for bloq, times in pairs:
        counts[bloq] = counts.get(bloq, 0) + times
    return {bloq: times for bloq, times in counts.items() if times != 0}


def and_pairs(times: SymbolicInt) -> list[tuple[Bloq, SymbolicInt]]:
    return [(And(), times), (And().adjoint(), times)]


def hadamards(times: SymbolicInt, controlled: int) -> list[tuple[Bloq, SymbolicInt]]:
    return [(T, 2 * times), (CX, 5 * times)] if controlled else [(H, times)]
