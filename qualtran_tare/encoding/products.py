"""One encoding after another, beside another, or after a state."""

from functools import cached_property
from typing import Any

from attrs import field, frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.wired import Wired, controlled_if
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.encoding.adopted import Adopted, product_error
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.state import State
from qualtran_tare.operators.sector import Sector, tensor_sector
from qualtran_tare.primitives.reflection import flag_unless_zero


class _Product(Wired):
    """One bloq after another on `system`, each with ancillas of its own. `first` acts last."""

    first: Encoding
    second: Any

    @cached_property
    def system_bitsize(self) -> SymbolicInt:
        return self.first.system_bitsize

    @cached_property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.first.ancilla_bitsize + self.second.ancilla_bitsize

    @cached_property
    def alpha(self) -> SymbolicFloat:
        return self.first.alpha * self.second.alpha

    @cached_property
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
        if not numbers and isinstance(self.first, EncodingProduct):  # Its long part may keep them.
            later, earlier = self.first.inner_encodings
            return AppliedState(later, AppliedState(earlier, self.second)).particle_numbers(sector)
        if not numbers and not isinstance(self.first, Adopted):  # A user's own is taken on trust.
            raise ValueError(
                f"The operator was shifted or fitted for {sector}, but the state comes from an "
                "encoding that is not known to keep that number. Give the original operator."
            )
        return numbers


class Pair(_Product, Encoding):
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
class EncodingProduct(Pair):
    """Encodes A·B. `a @ b` builds it.

    Args:
        first: A, which acts last.
        second: B.
        shares: Whether A uses B's ancillas again. One more ancilla is then set where B has left
            them non-zero, so that A cannot bring that part back into the block.
    """

    first: Encoding
    second: Encoding
    shares: bool = field(default=False, converter=bool)

    sign, self_inverse = "·", False

    @cached_property
    def height(self) -> int:
        """How deep the products within it are nested."""
        return 1 + max(_height(self.first), _height(self.second))

    @cached_property
    def _shared(self) -> int:
        return min(self.first.ancilla_bitsize, self.second.ancilla_bitsize)

    @cached_property
    def ancilla_bitsize(self) -> SymbolicInt:
        apart = self.first.ancilla_bitsize + self.second.ancilla_bitsize
        return apart - self._shared + 1 if self.shares else apart

    @cached_property
    def is_hermitian(self) -> bool:
        adjoints = {self.second.adjoint(), *[self.second] * self.second.is_hermitian}
        return self.first in adjoints  # By their hashes, which is quick for long products too.

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        if not self.shares:
            super().wire(c, control, system, ancilla)
            return
        *common, failed = ancilla
        c.add(self.second, control, system=system, ancilla=common[: self.second.ancilla_bitsize])
        flag_unless_zero(c, control, common[: self._shared], failed)
        c.add(self.first, control, system=system, ancilla=common[: self.first.ancilla_bitsize])

    def sized_counts(self, controlled: int) -> Counts:
        test = [*and_pairs(self._shared - 1 + controlled), (CX, 2)] if self.shares else []
        return tally(*super().sized_counts(controlled).items(), *test)

    def sized_work(self, controlled: int) -> SymbolicInt:
        work = super().sized_work(controlled)
        return sizes.largest(work, self._shared - 1 + controlled) if self.shares else work


@frozen(cache_hash=True)
class EncodingKron(Pair):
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


def product(first: Encoding, second: Encoding) -> EncodingProduct:
    """A balanced tree of the factors, so that k of them take about log₂k more ancillas than one."""
    plain = EncodingProduct(first, second)
    is_balanced = abs(_height(first) - _height(second)) <= 1
    if is_balanced or plain.is_hermitian:  # Regrouping would hide that.
        return EncodingProduct(first, second, True) if _sharing_saves(plain) else plain
    # An AVL tree's rotations: the taller half is opened, and its middle too if that is its taller.
    is_left = _height(first) > _height(second)
    a, b, c = (*first.inner_encodings, second) if is_left else (first, *second.inner_encodings)
    if _height(b) > _height(a if is_left else c):
        left, right = b.inner_encodings
        return product(product(a, left), product(right, c))
    return product(a, product(b, c)) if is_left else product(product(a, b), c)


def _height(encoding: Encoding) -> int:
    return encoding.height if isinstance(encoding, EncodingProduct) else 0


def _sharing_saves(plain: EncodingProduct) -> bool:
    """The test for zero takes back as work qubits all that it saves, unless those exist anyway."""
    parts = plain.inner_encodings
    if has_symbols(plain.ancilla_bitsize) or min(part.ancilla_bitsize for part in parts) < 2:
        return False
    return plain.height > 1 or any(part.work_qubits != 0 for part in parts)


def factors(encoding: Encoding) -> list[Encoding]:
    if isinstance(encoding, EncodingProduct):
        return factors(encoding.first) + factors(encoding.second)
    return [encoding]
