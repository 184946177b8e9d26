"""A sum of Pauli strings with symbols in its coefficients, or in the sides of its lattice."""

import random
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from numbers import Number
from typing import Any, NamedTuple

import sympy
from attrs import field, frozen

from qualtran_tare.common.checks import has_symbols, is_integer, is_real
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators.arithmetic import as_scalar, merged
from qualtran_tare.operators.conservation import number_change
from qualtran_tare.operators.pauli_sum import PauliSum, complex_term
from qualtran_tare.operators.terms import terms_with_symbols


class Strings(NamedTuple):
    """`count` strings that share a coefficient: one label, or all of a pattern on a lattice."""

    letters: str
    count: Any = 1  # type: ignore[assignment]
    where: Hashable = None  # What tells two patterns of the same letters apart.


@frozen(cache_hash=True)
class Summand:
    """The operator `build(*arguments)`, which can only be written out once those are numbers."""

    build: Callable[..., Any]
    arguments: tuple[Any, ...]
    n_qubits: Any
    terms: tuple[tuple[Strings, Any], ...] = field(eq=False)


@frozen(eq=False, repr=False)
class SymbolicSum:
    """An operator with sympy symbols, for which encodings and algorithms give cost formulas.

    It takes `+`, `-`, `*` and `/` as a `PauliSum` does. A symbol stands for a real number.

    >>> J, D = sympy.symbols("J D")
    >>> h = SymbolicSum.from_terms({"XX": J, "ZZ": D}) / 2
    >>> h.subs({J: 1, D: -3}).terms
    (('XX', (0.5+0j)), ('ZZ', (-1.5+0j)))
    """

    _factors: Mapping[Summand, Any]

    __array_ufunc__ = None  # So that a NumPy scalar on the left leaves the arithmetic to us.

    @classmethod
    def from_terms(cls, pairs: Any, n_qubits: int | None = None) -> "SymbolicSum":
        """As `PauliSum.from_terms`, with numbers or sympy expressions as coefficients."""
        terms = tuple(terms_with_symbols(pairs, n_qubits))
        return cls.of(_of_terms, (terms,), len(terms[0][0]), [(Strings(p), c) for p, c in terms])

    @classmethod
    def of(cls, build: Any, arguments: Any, n_qubits: Any, terms: Any) -> "SymbolicSum":
        """One `Summand`."""
        plain = tuple((strings, _plain(c)) for strings, c in terms)
        return cls({Summand(build, tuple(arguments), n_qubits, plain): 1})

    @property
    def n_qubits(self) -> Any:
        return next(iter(self._factors)).n_qubits

    @property
    def n_terms(self) -> Any:
        """For generic values, the identity included."""
        return sum(strings.count for strings in self.coefficients)

    @cached_property
    def free_symbols(self) -> frozenset[sympy.Symbol]:
        values = []
        for part, factor in self._factors.items():
            values += [factor, part.n_qubits, *(c for _, c in part.terms)]
        return frozenset(s for value in filter(has_symbols, values) for s in value.free_symbols)

    @cached_property
    def coefficients(self) -> dict[Strings, Any]:
        """With equal strings added up, and without zeros."""
        total: dict[Strings, Any] = {}
        for part, factor in self._factors.items():
            for strings, c in part.terms:
                total[strings] = total.get(strings, 0) + factor * c
        return {s: c for s, c in total.items() if s.count != 0 and not sympy.S(c).is_zero}

    def subs(self, values: Mapping[Any, Any]) -> "PauliSum | SymbolicSum":
        """With values for symbols, or for their names. It is a `PauliSum` once none is left."""
        given, by_name = dict(values), {}
        for symbol in self.free_symbols:
            if (value := given.get(symbol, given.get(symbol.name, symbol))) is not symbol:
                by_name[symbol] = sympy.S(_plain(value))
        total: Any = sum(
            _substituted(factor, by_name) * part.build(*_substituted(part.arguments, by_name))
            for part, factor in self._factors.items()
        )
        return total

    def __getattr__(self, name: str) -> Any:
        needs_subs = not name.startswith("_") and hasattr(PauliSum, name)
        remedy = "; that needs numbers, so call subs first" if needs_subs else ""
        raise AttributeError(f"a SymbolicSum has no {name!r}{remedy}")

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, PauliSum | SymbolicSum):
            return self + other * identity(self.n_qubits) if _is_scalar(other) else NotImplemented
        other = with_symbols(other)
        if sympy.expand(self.n_qubits - other.n_qubits) != 0:
            raise OperatorError(
                f"the operators have {self.n_qubits} and {other.n_qubits} qubits; give both one "
                "width, or call subs on their sides first"
            )
        factors = dict(self._factors)
        factors.update((p, factors.get(p, 0) + f) for p, f in other._factors.items())
        return SymbolicSum(factors)

    def __radd__(self, other: Any) -> Any:
        return with_symbols(other) + self if isinstance(other, PauliSum) else self + other

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return other + -self

    def __neg__(self) -> Any:
        return self * -1

    def __mul__(self, factor: Any) -> Any:
        if not _is_scalar(factor):
            return NotImplemented
        return SymbolicSum({part: f * _plain(factor) for part, f in self._factors.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Any:
        if _is_scalar(divisor) and not _plain(divisor):
            raise OperatorError("an operator cannot be divided by 0; divide it by another number")
        return self * (sympy.S.One / _plain(divisor)) if _is_scalar(divisor) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SymbolicSum) and self.coefficients == other.coefficients

    def __hash__(self) -> int:
        return hash(frozenset(self.coefficients))

    def __repr__(self) -> str:
        terms = [
            f"({c})·{'' if s.where is None else 'Σ'}{s.letters}"
            for s, c in self.coefficients.items()
        ]
        listed = " + ".join(terms[:8] + ["..."] * (len(terms) > 8))
        return f"<SymbolicSum: {self.n_terms} terms on {self.n_qubits} qubits, {listed or 0}>"


def with_symbols(h: PauliSum | SymbolicSum) -> SymbolicSum:
    """The same operator, ready to take symbols."""
    if isinstance(h, SymbolicSum):
        return h
    real = complex_term(h) is None
    terms = [(Strings(label), c.real if real else c) for label, c in h.terms]
    return SymbolicSum.of(_itself, (h,), h.n_qubits, terms)


def symbolic(operator: Any) -> SymbolicSum | None:
    """A user's operator if it has symbols: a `SymbolicSum`, or a dict or list of terms."""
    if isinstance(operator, SymbolicSum):
        return operator if operator.free_symbols else None
    entries = operator.items() if isinstance(operator, Mapping) else operator
    if not isinstance(operator, Mapping | list | tuple):
        return None
    values = (value for entry in entries if isinstance(entry, tuple | list) for value in entry)
    return SymbolicSum.from_terms(operator) if any(map(has_symbols, values)) else None


def needs_numbers(h: SymbolicSum, what: str = "this") -> OperatorError:
    names = ", ".join(sorted(map(str, h.free_symbols)))
    return OperatorError(
        f"{what} needs numbers, but the operator has the symbols {names}; call subs on the "
        "SymbolicSum, with a value for each"
    )


def identity(n_qubits: Any) -> Any:
    if has_symbols(n_qubits):
        return SymbolicSum.of(identity, (n_qubits,), n_qubits, [(Strings("I"), 1)])
    return PauliSum([("I" * n_qubits, 1)])


class Classes(NamedTuple):
    """What a cost formula needs of a Hermitian operator.

    Attributes:
        weights: For each weight, how many terms have it, and one of their coefficients.
        offset: The constant, if that was taken out.
        mu: The multiple of Σ Z_q that was taken out, which commutes with the rest.
    """

    weights: list[tuple[Any, Any]]
    offset: Any = 0.0
    mu: Any = 0.0


def classes_of(h: SymbolicSum, constant: bool = False, number: bool = False) -> Classes:
    """With the `constant` taken out if asked, and likewise a conserved `number`."""
    terms = dict(h.coefficients)
    if not terms:
        raise OperatorError("the operator is zero; give at least one non-zero term")
    for strings, c in terms.items():
        if not is_real_valued(c):
            raise ValueError(
                f"A formula needs real coefficients, but {strings.letters} has {c}. Make it real, "
                "or give numbers, as subs does."
            )
    offset = sum(terms.pop(s) for s in list(terms) if constant and not s.letters.strip("I"))
    fields = [strings for strings in terms if strings.letters.strip("I") == "Z"]
    is_uniform = len({terms[s] for s in fields}) == 1 and sum(s.count for s in fields) == h.n_qubits
    mu = 0.0
    if number and is_uniform and _keeps_number(h):
        mu, *_ = [terms.pop(strings) for strings in fields]
    counts: Counter[Any] = Counter()
    for strings, c in terms.items():
        counts[abs(c)] += strings.count
    signed = {abs(c): c for c in terms.values()}
    return Classes([(count, signed[weight]) for weight, count in counts.items()], offset, mu)


def is_real_valued(value: Any) -> bool:
    if not has_symbols(value):
        return not complex(value).imag
    return not value.has(sympy.I) and all(s.is_real is not False for s in value.free_symbols)


def _keeps_number(h: SymbolicSum) -> bool:
    """At random values of the symbols, and for each pattern of a lattice by its letters."""
    draw = random.Random(0).uniform
    values = {symbol: sympy.Float(draw(1, 2)) for symbol in sorted(h.free_symbols, key=str)}
    groups: dict[tuple[Hashable, int], list[tuple[str, complex]]] = {}
    for strings, c in h.coefficients.items():
        group = groups.setdefault((strings.where, len(strings.letters)), [])
        group.append((strings.letters, complex(_substituted(c, values))))
    return all(number_change(terms, range(width)) == 0 for (_, width), terms in groups.items())


def _itself(h: PauliSum) -> PauliSum:
    return h


def _of_terms(terms: tuple[tuple[str, Any], ...]) -> PauliSum | SymbolicSum:
    return symbolic(terms) or PauliSum(merged(terms, may_vanish=True))


def _is_scalar(value: Any) -> bool:
    return isinstance(value, sympy.Expr | Number)


def _plain(value: Any) -> Any:
    """An expression with symbols as it is, and any number as the simplest of Python's."""
    if has_symbols(value):
        return value
    if isinstance(value, str):
        raise OperatorError(f"{shown(value)} is text; give a number or a sympy expression")
    if is_integer(value) and is_real(value):
        return int(value)
    number = as_scalar(value)
    is_whole = number.real.is_integer() and abs(number) < 2**53
    return number if number.imag else int(number.real) if is_whole else number.real


def _substituted(value: Any, values: Mapping[sympy.Symbol, Any]) -> Any:
    if isinstance(value, tuple):
        return tuple(_substituted(each, values) for each in value)
    return _plain(value.xreplace(values)) if isinstance(value, sympy.Expr) else value
