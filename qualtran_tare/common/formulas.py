"""Cost formulas as people read them, and in a form that can be plotted and solved."""

from typing import Any

import sympy
from sympy.codegen.cfunctions import log2
from sympy.printing.str import StrPrinter

from qualtran_tare.common.spelling import shown


def smooth(formula: Any) -> sympy.Expr:
    """The formula without its ceilings and floors, to plot or to solve. It is no longer a bound.

    Give `sympy.solve` the option `rational=False`, or it may never finish with the floats.
    """
    exact = _as_formula(formula).replace(sympy.ceiling, sympy.Id).replace(sympy.floor, sympy.Id)
    exact = exact.replace(log2, lambda value: sympy.log(value, 2))  # As Qualtran writes it.
    return exact.xreplace({sympy.log(2): sympy.log(2.0)})


def typeset(formula: Any) -> str:
    """In Unicode, such as 4·m + 8·⌈log₂m⌉."""
    text = _TextPrinter().doprint(_in_base_two(formula))
    return text.replace("**", "^").replace("*", "·")


def typeset_latex(formula: Any) -> str:
    return sympy.latex(_in_base_two(formula))


def _as_formula(value: Any) -> sympy.Expr:
    formula = sympy.sympify(value, strict=True) if hasattr(value, "__float__") else None
    if not isinstance(formula, sympy.Expr):
        raise TypeError(f"{shown(value)} is no formula. Give a sympy expression, or a number.")
    return formula


def _in_base_two(formula: Any) -> sympy.Expr:
    """sympy spells log₂x as log(x)/log(2)."""

    def joined(*factors: sympy.Expr) -> sympy.Expr:
        logs = [factor for factor in factors if isinstance(factor, sympy.log)]
        if not logs or 1 / sympy.log(2) not in factors:
            return sympy.Mul(*factors)
        return sympy.Mul(*factors, sympy.log(2) / logs[0], log2(*logs[0].args, evaluate=False))

    return _as_formula(formula).replace(sympy.Mul, joined)


class _TextPrinter(StrPrinter):
    def _print_ceiling(self, call: Any) -> str:
        return f"⌈{self._print(call.args[0])}⌉"

    def _print_floor(self, call: Any) -> str:
        return f"⌊{self._print(call.args[0])}⌋"

    def _print_log2(self, call: Any) -> str:
        (value,) = call.args
        is_closed = value.is_Symbol or isinstance(value, sympy.ceiling | sympy.floor)
        return f"log₂{self._print(value)}" if is_closed else f"log₂({self._print(value)})"
