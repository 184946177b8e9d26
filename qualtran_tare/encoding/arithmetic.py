"""Sums, multiples, products and Hermitian parts of encodings."""

import cmath
import math
from contextlib import suppress
from functools import cached_property
from numbers import Complex
from typing import Any

import sympy
from attrs import field, frozen
from qualtran import Adjoint
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, eighth_turns
from qualtran_tare.circuits.wired import controlled_if, forwarded
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import Encoding, OperatorEncoding
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.products import AppliedState, EncodingKron, Pair, product
from qualtran_tare.encoding.state import State
from qualtran_tare.operators.arithmetic import as_scalar
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.sector import Sector
from qualtran_tare.primitives.branching import branches


@frozen(cache_hash=True)
class IdentityEncoding(OperatorEncoding):
    """Encodes the identity, with no gate."""

    system_bitsize: SymbolicInt
    number_change: int | None = field(default=0, kw_only=True, repr=False)

    alpha, ancilla_bitsize, coefficient_error = 1.0, 0, 0.0
    self_inverse, is_hermitian, construction = False, True, "I"

    def change_in(self, sector: Sector) -> int:
        return 0

    def wire(self, c: Circuit, control: Control, system: Qubits) -> None:
        pass

    def sized_counts(self, controlled: int) -> Counts:
        return {}


@frozen(cache_hash=True)
class ScaledEncoding(Encoding):
    """Encodes factor·A. The factor's size goes into alpha, and its phase is a global phase."""

    encoding: Encoding
    factor: complex = field(converter=complex)

    system_bitsize = forwarded("encoding.system_bitsize")
    ancilla_bitsize = forwarded("encoding.ancilla_bitsize")
    rotations_pair_up = forwarded("encoding.rotations_pair_up")
    number_change = forwarded("encoding.number_change")

    @property
    def alpha(self) -> SymbolicFloat:
        return abs(self.factor) * self.encoding.alpha

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return abs(self.factor) * self.encoding.coefficient_error

    @property
    def self_inverse(self) -> bool:
        return not self.factor.imag and self.encoding.self_inverse

    @property
    def is_hermitian(self) -> bool:
        return not self.factor.imag and self.encoding.is_hermitian

    @property
    def construction(self) -> str:
        factor = self.factor if self.factor.imag else self.factor.real
        return f"{factor:.5g} × ({self.encoding.construction})"

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        c.phase(cmath.phase(self.factor), control, DEFAULT_ROTATION_EPS)
        c.add(self.encoding, system=system, ancilla=ancilla, control=control)

    def sized_counts(self, controlled: int) -> Counts:
        turns = eighth_turns(cmath.phase(self.factor), DEFAULT_ROTATION_EPS)
        is_clifford = turns is not None and turns % 2 == 0
        phase = CX if is_clifford else some_rotation(DEFAULT_ROTATION_EPS)
        return tally((controlled_if(self.encoding, controlled), 1), (phase, controlled))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return controlled_if(self.encoding, controlled).work_qubits


@frozen(cache_hash=True)
class EncodingSum(Pair):
    """Encodes A + B. One more ancilla chooses between the two, which share the other ancillas."""

    first: Encoding
    second: Encoding

    sign = "+"

    @cached_property
    def number_change(self) -> int | None:
        change = self.first.number_change
        return change if change == self.second.number_change else None

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return 1 + sizes.largest(self.first.ancilla_bitsize, self.second.ancilla_bitsize)

    @property
    def alpha(self) -> SymbolicFloat:
        return self.first.alpha + self.second.alpha

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return self.first.coefficient_error + self.second.coefficient_error

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        choice, shared = ancilla[0], ancilla[1:]
        angle = 2 * math.atan2(math.sqrt(self.second.alpha), math.sqrt(self.first.alpha))
        mark = c.mark()
        c.rotate("Y", angle, choice, DEFAULT_ROTATION_EPS)
        prepared = c.since(mark)
        for flag, term in zip(branches(c, control, choice), (self.first, self.second)):
            c.add(term, system=system, ancilla=shared[: term.ancilla_bitsize], control=flag)
        c.undo(prepared)

    def sized_counts(self, controlled: int) -> Counts:
        rotations = (some_rotation(DEFAULT_ROTATION_EPS), 2)
        return tally(*super().sized_counts(1).items(), rotations, *and_pairs(controlled), (CX, 2))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return super().sized_work(1) + controlled


@frozen(cache_hash=True)
class HermitianPart(Encoding):
    """Encodes (A + A†)/2, with one more ancilla and two calls. It is its own inverse."""

    encoding: Encoding

    self_inverse, rotations_pair_up = True, True
    system_bitsize = forwarded("encoding.system_bitsize")
    alpha = forwarded("encoding.alpha")
    coefficient_error = forwarded("encoding.coefficient_error")

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.encoding.ancilla_bitsize + 1

    @property
    def construction(self) -> str:
        return f"{self.encoding.construction}, with its adjoint"

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        switch, inner = ancilla[0], ancilla[1:]
        c.gate(H, switch)
        for flag, add in zip(branches(c, control, switch), (c.add, c.add_adjoint)):
            add(self.encoding, system=system, ancilla=inner, control=flag)
        c.flip(switch, control)
        c.gate(H, switch)

    def sized_counts(self, controlled: int) -> Counts:
        call = controlled_if(self.encoding, 1)
        return tally((call, 1), (call.adjoint(), 1), *and_pairs(controlled), (CX, 5))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return controlled_if(self.encoding, 1).work_qubits + controlled


def _is_number(value: Any) -> bool:
    is_constant = isinstance(value, sympy.Expr) and value.is_number
    return is_constant or (isinstance(value, Complex) and not isinstance(value, bool))


def _operands(*operands: Any) -> list[Any]:
    """Qualtran's encodings become ours, as do their adjoints, which are no `BlockEncoding`s."""
    taken = []
    for operand in operands:
        if isinstance(operand, PauliSum | Molecule):
            raise TypeError(
                f"An encoding cannot be combined with a {type(operand).__name__}. Encode that too, "
                "with block_encode, or combine the two operators first."
            )
        if isinstance(operand, Adjoint) and is_encoding(operand.subbloq):
            operand = adopted(operand.subbloq).adjoint()
        is_foreign = is_encoding(operand) and not isinstance(operand, Encoding)
        taken.append(adopted(operand) if is_foreign else operand)
    return taken


def scale(encoding: Encoding, factor: Any) -> Encoding:
    if is_encoding(factor):
        raise TypeError("* multiplies an encoding by a number. For a product of two, use @.")
    if not _is_number(factor):
        return NotImplemented
    factor = as_scalar(factor)
    if isinstance(encoding, ScaledEncoding):
        encoding, factor = encoding.encoding, factor * encoding.factor
    return encoding if factor == 1 else ScaledEncoding(encoding, factor)


def divide(encoding: Encoding, divisor: Any) -> Encoding:
    if not _is_number(divisor):
        return NotImplemented
    with suppress(OperatorError):  # From a divisor that is not finite.
        if as_scalar(divisor):
            return scale(encoding, 1 / divisor)
    raise ValueError(
        f"An encoding cannot be divided by {shown(divisor)}. Give a finite one, not 0."
    )


def add(first: Any, second: Any, sign: int = 1) -> Encoding:
    """A number stands for that multiple of the identity."""
    first, second = _operands(first, second)
    if not all(is_encoding(each) or _is_number(each) for each in (first, second)):
        return NotImplemented
    n = _common_width([each for each in (first, second) if is_encoding(each)], "add")
    terms: list[Encoding] = []
    for operand, factor in ((first, 1), (second, sign)):
        if is_encoding(operand):
            terms += _terms(scale(operand, factor))
        else:
            terms.append(scale(IdentityEncoding(n), factor * operand))
    return _balanced_sum([term for term in terms if term.alpha != 0] or terms[:1])


def _terms(encoding: Encoding) -> list[Encoding]:
    if isinstance(encoding, EncodingSum):
        return _terms(encoding.first) + _terms(encoding.second)
    return [encoding]


def _balanced_sum(terms: list[Encoding]) -> Encoding:
    """So that k terms take log₂k more ancillas, and not k."""
    half = len(terms) // 2
    if not half:
        return terms[0]
    return EncodingSum(_balanced_sum(terms[:half]), _balanced_sum(terms[half:]))


def multiply(first: Any, second: Any) -> Encoding | State:
    first, second = _operands(first, second)
    if not is_encoding(first) or _is_number(second):
        return NotImplemented
    if not is_encoding(second):
        # As fine as an encoding is by default, since alpha multiplies the state's error.
        state = as_state(second, first, epsilon=DEFAULT_ROTATION_EPS)
        if isinstance(state, AppliedState):
            with suppress(OperatorError):  # They may be right for different numbers of particles.
                return AppliedState(product(adopted(first), state.first), state.second)
        return AppliedState(adopted(first), state)
    _common_width([first, second], "multiply")
    return product(first, second)


def kron(first: Any, second: Any) -> Encoding:
    first, second = _operands(first, second)
    return EncodingKron(first, second if is_encoding(second) else adopted(second))


def _common_width(encodings: list[Any], verb: str) -> SymbolicInt:
    widths = [encoding.system_bitsize for encoding in encodings]
    if len(set(widths)) > 1:
        raise ValueError(
            f"Cannot {verb} encodings on {widths[0]} and {widths[1]} qubits. Encode both operators "
            "on one width, which n_qubits= sets, or use kron."
        )
    return widths[0]
