"""Checks of arguments, shared so that their errors read alike."""

import math
from collections.abc import Callable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any

import numpy as np
import sympy

from qualtran_tare.common.spelling import option


def check_choice(value: Any, name: str, choices: Sequence[str], otherwise: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{option(name, value)} is not known. Use one of {listed}{otherwise}.")


def is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_real(value: Any) -> bool:
    """Whether the value is a finite number that fits a float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False


def has_symbols(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and bool(value.free_symbols)


def check_count(value: Any, name: str, least: int = 1) -> None:
    if not is_integer(value) or value < least:
        raise ValueError(
            f"{option(name, value)} is not allowed. Give an integer of at least {least}."
        )
    if not is_real(value):
        raise ValueError(f"{option(name, value)} is too large. Give an integer below 1e308.")


def check_size(value: Any, name: str, least: int = 1) -> None:
    """A count, or a sympy expression for one."""
    if not has_symbols(value):
        check_count(value, name, least)


def check_positive(value: Any, name: str, below: float = math.inf) -> None:
    if not is_real(value) or not 0 < value < below:
        wanted = "a finite number above 0" if below == math.inf else f"a number in (0, {below})"
        raise ValueError(f"{option(name, value)} is not allowed. Give {wanted}.")


def check_real(value: Any, name: str) -> None:
    if not is_real(value):
        raise ValueError(f"{option(name, value)} is not allowed. Give a finite real number.")


def qubit_limit(max_qubits: Any) -> float:
    """The user's `max_qubits`, which is infinite if there is none."""
    if max_qubits is None or (isinstance(max_qubits, float) and max_qubits == math.inf):
        return math.inf
    check_count(max_qubits, "max_qubits", least=0)
    return int(max_qubits)


def check_lengths(**lengths: int) -> None:
    """Raises unless there are as many of each thing as of the others."""
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{count} {name}" for name, count in lengths.items())
        raise ValueError(f"There are {listed}. Give the same number of each.")


def check_implied(name: str, given: Any, implied: int) -> None:
    if not is_integer(given) or given != implied:
        raise ValueError(f"{option(name, given)}, but the data has {implied}. Leave {name} out.")


def check_ordered(values: Any, name: str) -> None:
    """A dict would give its keys, and a set of strings another order in each run."""
    if isinstance(values, (Mapping, Set)):
        raise ValueError(f"The order of {name} matters, but got {values!r}. Give a list.")


def check_finite(values: Sequence[float], name: str) -> None:
    for k, value in enumerate(values):
        if not math.isfinite(value):
            raise ValueError(f"{name}[{k}] is {value}. Give a finite number.")


def check_flag(value: Any, name: str) -> None:
    if not isinstance(value, (Real, np.bool_)) or value not in (True, False):
        raise ValueError(f"{option(name, value)} is not allowed. Give True or False.")


def check_confidence(value: Any) -> None:
    if value is not None and not (is_real(value) and 0.5 <= value <= 0.99999):
        raise ValueError(
            f"{option('confidence', value)} is not allowed. Give a probability from 0.5 to "
            "0.99999, such as 0.99."
        )


def as_number(value: Any, name: str, check: Callable[[Any, str], None] = check_real) -> Any:
    """A formula as it is, or else a float that passes the check."""
    if has_symbols(value):
        return value
    check(value, name)
    return float(value)


def check_precision(value: float, name: str, least: float, where: str) -> None:
    if value < least:
        raise ValueError(
            f"{option(name, value)} is finer than floating-point angles can keep {where}. "
            f"Give at least {1.1 * least:.1e}."
        )
