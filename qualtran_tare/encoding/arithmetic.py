"""Sums, multiples, products and tensor products of encodings."""

import cmath
import math
from functools import cached_property
from numbers import Complex
from typing import Any

import sympy
from attrs import field, frozen
from qualtran import Adjoint
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, eighth_turns
from qualtran_tare.circuits.wired import Wired, controlled_if, forwarded
from qualtran_tare.encoding.adopted import Adopted, adopted, is_encoding, product_error
from qualtran_tare.encoding.encoding import Encoding, OperatorEncoding
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.state import State
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.sector import Sector, tensor_sector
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


class _Product(Wired):
    """One bloq after another on `system`, each with ancillas of its own. `first` acts last."""

    first: Encoding
    second: Any

    system_bitsize = forwarded("first.system_bitsize")

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.first.ancilla_bitsize + self.second.ancilla_bitsize

    @property
    def alpha(self) -> SymbolicFloat:
        return self.first.alpha * self.second.alpha

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return product_error([(e.alpha, e.coefficient_error) for e in (self.first, self.second)])

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        split = self.first.ancilla_bitsize
        c.add(self.second, system=system, ancilla=ancilla[split:], control=control)
        c.add(self.first, system=system, ancilla=ancilla[:split], control=control)

    def sized_counts(self, controlled: int) -> Counts:
        return tally(*((controlled_if(e, controlled), 1) for e in (self.first, self.second)))

    def sized_work(self, controlled: int) -> SymbolicInt:
        parts = (controlled_if(e, controlled) for e in (self.first, self.second))
        return sizes.largest(*(part.work_qubits for part in parts))


@frozen(cache_hash=True)
class AppliedState(_Product, State):
    """The state A|ψ⟩, from an encoding of A. `encoding @ state` builds it."""

    first: Encoding
    second: State

    has_named_parts = True

    @property
    def epsilon(self) -> SymbolicFloat:
        return product_error([(part.alpha, part.epsilon) for part in (self.first, self.second)])

    def particle_numbers(self, sector: Sector) -> set[int]:
        if (change := self.first.change_in(sector)) is not None:
            return {number + change for number in self.second.particle_numbers(sector)}
        numbers = super().particle_numbers(sector)
        if not numbers and not isinstance(self.first, Adopted):  # A user's own is taken on trust.
            raise ValueError(
                f"The operator was shifted or fitted for {sector}, but the state comes from an "
                "encoding that is not known to keep that number. Give the original operator."
            )
        return numbers


class _Pair(_Product, Encoding):
    """What two encodings make together: their product, unless a subclass says otherwise."""

    sign: str

    def __attrs_post_init__(self) -> None:
        _ = self.sector  # Refuses parts that are right on different states.

    @cached_property
    def number_change(self) -> int | None:
        first, second = self.first.number_change, self.second.number_change
        return None if first is None or second is None else first + second

    @property
    def self_inverse(self) -> bool:
        both = self.first.squares_to_identity and self.second.squares_to_identity
        return both and self.ancilla_bitsize != 0

    @property
    def is_hermitian(self) -> bool:
        return self.first.is_hermitian and self.second.is_hermitian

    @property
    def rotations_pair_up(self) -> bool:
        return self.first.rotations_pair_up and self.second.rotations_pair_up

    @property
    def construction(self) -> str:
        return f"({self.first.construction}) {self.sign} ({self.second.construction})"


@frozen(cache_hash=True)
class EncodingProduct(_Pair):
    """Encodes A·B. Each factor has ancillas of its own."""

    first: Encoding
    second: Encoding

    sign, self_inverse = "·", False

    @property
    def is_hermitian(self) -> bool:
        is_square = self.first == self.second and self.first.is_hermitian
        return is_square or self.first == self.second.adjoint()


@frozen(cache_hash=True)
class EncodingKron(_Pair):
    """Encodes A ⊗ B."""

    first: Encoding
    second: Encoding

    sign = "⊗"

    @cached_property
    def sector(self) -> Sector | None:
        return tensor_sector(self.first.sector, self.first.system_bitsize, self.second.sector)

    @property
    def system_bitsize(self) -> SymbolicInt:
        return self.first.system_bitsize + self.second.system_bitsize

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        n, split = self.first.system_bitsize, self.first.ancilla_bitsize
        c.add(self.first, system=system[:n], ancilla=ancilla[:split], control=control)
        c.add(self.second, system=system[n:], ancilla=ancilla[split:], control=control)


@frozen(cache_hash=True)
class EncodingSum(_Pair):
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


def _is_number(value: Any) -> bool:
    is_constant = isinstance(value, sympy.Expr) and value.is_number
    return is_constant or (isinstance(value, Complex) and not isinstance(value, bool))


def _operands(*operands: Any) -> list[Any]:
    """Qualtran's adjoint of an encoding is no `BlockEncoding`, so it becomes one of ours."""
    for operand in operands:
        if isinstance(operand, PauliSum | Molecule):
            raise TypeError(
                f"An encoding cannot be combined with a {type(operand).__name__}. Encode that too, "
                "with block_encode, or combine the two operators first."
            )
    return [
        adopted(operand.subbloq).adjoint()
        if isinstance(operand, Adjoint) and is_encoding(operand.subbloq)
        else operand
        for operand in operands
    ]


def scale(encoding: Any, factor: Any) -> Encoding:
    if is_encoding(factor):
        raise TypeError("* multiplies an encoding by a number. For a product of two, use @.")
    if not _is_number(factor):
        return NotImplemented
    if not cmath.isfinite(factor) or factor == 0:
        raise ValueError(
            f"An encoding cannot be multiplied by {factor}. Give a finite factor, not 0."
        )
    if isinstance(encoding, ScaledEncoding):
        encoding, factor = encoding.encoding, complex(factor) * encoding.factor
    return adopted(encoding) if factor == 1 else ScaledEncoding(adopted(encoding), factor)


def divide(encoding: Any, divisor: Any) -> Encoding:
    if not _is_number(divisor):
        return NotImplemented
    if not cmath.isfinite(divisor) or divisor == 0:
        raise ValueError(f"An encoding cannot be divided by {divisor}. Give a finite one, not 0.")
    return scale(encoding, 1 / divisor)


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
        elif operand != 0:
            terms.append(scale(IdentityEncoding(n), factor * operand))
    return _balanced_sum(terms)


def _terms(encoding: Encoding) -> list[Encoding]:
    if isinstance(encoding, EncodingSum):
        return _terms(encoding.first) + _terms(encoding.second)
    return [encoding]


def _balanced_sum(terms: list[Encoding]) -> Encoding:
    """So that k terms take log₂k more ancillas, and not k."""
    half = len(terms) // 2
    return (
        EncodingSum(_balanced_sum(terms[:half]), _balanced_sum(terms[half:])) if half else terms[0]
    )


def multiply(first: Any, second: Any) -> Encoding | State:
    first, second = _operands(first, second)
    if not is_encoding(first) or _is_number(second):
        return NotImplemented
    if not is_encoding(second):
        # As fine as an encoding is by default, since alpha multiplies the state's error.
        state = as_state(second, first, epsilon=DEFAULT_ROTATION_EPS)
        return AppliedState(adopted(first), state)
    _common_width([first, second], "multiply")
    return EncodingProduct(adopted(first), adopted(second))


def kron(first: Any, second: Any) -> Encoding:
    return EncodingKron(*map(adopted, _operands(first, second)))


def _common_width(encodings: list[Any], verb: str) -> SymbolicInt:
    widths = [encoding.system_bitsize for encoding in encodings]
    if len(set(widths)) > 1:
        raise ValueError(
            f"Cannot {verb} encodings on {widths[0]} and {widths[1]} qubits. Encode both operators "
            "on one width, which n_qubits= sets, or use kron."
        )
    return widths[0]
