"""Arithmetic on sizes that may be symbols."""

from numbers import Integral
from typing import Any

import sympy
from qualtran.symbolics import SymbolicInt

from qualtran_tare.common import bits
from qualtran_tare.common.checks import has_symbols


def as_size(value: Any) -> Any:
    """Makes sympy and NumPy integers plain, since Qualtran takes the former for symbols."""
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def ceil_log2(size: SymbolicInt) -> SymbolicInt:
    return sympy.ceiling(sympy.log(size, 2)) if has_symbols(size) else bits.ceil_log2(size)


def most_ones(size: SymbolicInt) -> SymbolicInt:
    """The ones in a size's binary form. sympy has no such function, so a formula is a bound."""
    if not has_symbols(size):
        return int(size).bit_count()
    twos = sympy.multiplicity(2, size.as_content_primitive()[0].p)
    return as_size(sympy.floor(sympy.log(size / 2**twos + 1, 2)))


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
