"""What our block encodings share, and what Qualtran's algorithms ask of them."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

from attrs import astuple, evolve, field, frozen
from qualtran import Bloq, BloqBuilder, QAny, Register, Signature
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.symbolics import SymbolicFloat

from qualtran_tare.circuits.saving import register_for_saving
from qualtran_tare.circuits.wired import Inverse, Wired, declared, forwarded
from qualtran_tare.encoding.goal import Figures, Plan
from qualtran_tare.operators.conservation import number_change
from qualtran_tare.operators.molecule import Molecule, Operator
from qualtran_tare.operators.sector import Sector, as_sector, check_kept, common_sector


@frozen
class ZeroAncilla(BlackBoxPrepare):
    """The signal state |0⟩ on a register that keeps the name `ancilla`.

    Qualtran's own `BlackBoxPrepare` renames the register, and its walk then cannot decompose.
    Only the walk reads `selection_registers`, so that is where a wrong walk is refused.
    """

    prepare: PrepareIdentity
    alpha: SymbolicFloat
    allows_walk: bool = field(converter=bool)

    junk_registers = ()
    l1_norm_of_coeffs = forwarded("alpha")

    @property
    def selection_registers(self) -> tuple[Register, ...]:
        if not self.allows_walk:
            raise ValueError(
                "A qubitization walk needs an encoding that is its own inverse, and this one is "
                "not. Pass self_inverse=True when you build the encoding. For amplitude "
                "amplification, which any encoding allows, reflect about signal_state.prepare."
            )
        return self.prepare.selection_registers

    @property
    def signature(self) -> Signature:
        return Signature(self.prepare.selection_registers)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: Any) -> dict[str, Any]:
        return soqs

    def build_call_graph(self, ssa: Any) -> dict[Bloq, int]:
        return {}

    def adjoint(self) -> Bloq:
        return self


register_for_saving(ZeroAncilla)


class Encoding(Wired, Figures, BlockEncoding):
    """A block encoding on `system` and `ancilla`, whose signal state is zero.

    Each also has `self_inverse`, `construction` (in words), and `coefficient_error`: the part of
    `epsilon` that would remain if every rotation were exact.
    """

    coefficient_error: SymbolicFloat
    resource_bitsize = 0
    signature = declared(system="system_bitsize", ancilla="ancilla_bitsize")
    symbols = {"system": "system", "ancilla": "ancilla"}
    has_named_parts = True

    if TYPE_CHECKING:  # A subclass has each as a field or as a property.

        @property
        def self_inverse(self) -> bool: ...

        @property
        def construction(self) -> str: ...

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        """The terms that were left out. `epsilon` includes them."""
        return ()

    @property
    def is_hermitian(self) -> bool:
        """Whether the block is known to be Hermitian."""
        return self.self_inverse

    @property
    def squares_to_identity(self) -> bool:
        """As `self_inverse`, but also where there is no ancilla for a walk to reflect."""
        return self.self_inverse or (self.ancilla_bitsize == 0 and self.is_hermitian)

    @cached_property
    def signal_state(self) -> BlackBoxPrepare:
        size = self.ancilla_bitsize
        registers = () if size == 0 else (Register("ancilla", QAny(size)),)
        return ZeroAncilla(PrepareIdentity(registers), self.alpha, self.self_inverse)

    @property
    def prepare(self) -> BlackBoxPrepare:
        """The signal state, under the name that Qualtran's walk looks for."""
        return self.signal_state

    # Particle numbers. An `OperatorEncoding` holds them, and all others take them from within.

    @property
    def shifted_for(self) -> int | None:
        """The only number of ones at which it is right, or None if it is right at every number."""
        return None if self.sector is None else self.sector.ones

    @property
    def inner_encodings(self) -> list["Encoding"]:
        return [part for part in astuple(self, recurse=False) if isinstance(part, Encoding)]

    @cached_property
    def sector(self) -> Sector | None:
        """The states on which it is right, if a part of it was shifted or fitted."""
        if sector := common_sector(part.sector for part in self.inner_encodings):
            for part in self.inner_encodings:
                check_kept(sector, part.change_in(sector))
        return sector

    @cached_property
    def number_change(self) -> int | None:
        """How many ones the operator adds, if that is known and the same for every state."""
        return 0 if {part.number_change for part in self.inner_encodings} == {0} else None

    def change_in(self, sector: Sector) -> int | None:
        """The same, on the sector's qubits alone."""
        if self.sector == sector:
            return 0
        if len(sector.qubits) == self.system_bitsize:
            return self.number_change
        parts = {(p.system_bitsize, p.change_in(sector)) for p in self.inner_encodings}
        return 0 if parts == {(self.system_bitsize, 0)} else None

    def with_note(self: Any, note: str) -> "Encoding":
        """The same circuit, with these words at the end of its `construction`."""
        if hasattr(self, "note"):
            return evolve(self, note=note)
        return evolve(self, construction=self.construction + note)

    def adjoint(self) -> Bloq:
        return self if self.self_inverse else InverseEncoding(self)

    # Arithmetic. The other operand may be any of Qualtran's `BlockEncoding`s too.

    __array_ufunc__ = None  # So that a NumPy number on the left leaves the work to us.

    def __add__(self, other: Any) -> "Encoding":
        return _arithmetic().add(self, other)

    def __radd__(self, other: Any) -> "Encoding":
        return _arithmetic().add(other, self)

    def __sub__(self, other: Any) -> "Encoding":
        return _arithmetic().add(self, other, sign=-1)

    def __rsub__(self, other: Any) -> "Encoding":
        return _arithmetic().add(other, self, sign=-1)

    def __neg__(self) -> "Encoding":
        return _arithmetic().scale(self, -1)

    def __mul__(self, factor: Any) -> "Encoding":
        return _arithmetic().scale(self, factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Encoding":
        return _arithmetic().divide(self, divisor)

    def __matmul__(self, other: Any) -> Any:
        """The product with an encoding, or the state A|other⟩."""
        return _arithmetic().multiply(self, other)

    def __rmatmul__(self, other: Any) -> "Encoding":
        return _arithmetic().multiply(other, self)

    def wrap_in_linear_combination(self) -> Any:
        """Cirq's + and − call this where Qualtran's adjoint of a bloq stands on their left."""
        raise TypeError(
            "A sum cannot start with Qualtran's adjoint of a bloq, or with a Cirq gate. Put one of "
            "our encodings first, as in `encoding + own.adjoint()`."
        )

    def kron(self, other: Any) -> "Encoding":
        """An encoding of A ⊗ B, on this encoding's system qubits and then the other's."""
        return _arithmetic().kron(self, other)

    def hermitian_part(self) -> "Encoding":
        """An encoding of (A + A†)/2 that is its own inverse, at the same alpha and two calls."""
        return self if self.self_inverse else _arithmetic().HermitianPart(self)


def _arithmetic() -> Any:
    from qualtran_tare.encoding import arithmetic

    return arithmetic


@frozen
class OperatorEncoding(Encoding):
    """An encoding that is built straight from an operator, and keeps what states need of it."""

    sector: Sector | None = field(default=None, converter=as_sector, kw_only=True, repr=False)
    number_change: int | None = field(default=None, kw_only=True, repr=False)

    inner_encodings = ()  # type: ignore[assignment]

    def standing_for(self, operator: Operator) -> Self:
        is_molecule, qubits = isinstance(operator, Molecule), range(operator.n_qubits)
        change = 0 if is_molecule else number_change(operator.terms, qubits)
        return evolve(self, sector=operator.sector, number_change=change)


@frozen(cache_hash=True)
class InverseEncoding(Inverse, Encoding):
    """The adjoint of an encoding of A, which encodes A†."""

    subbloq: Encoding

    self_inverse = False
    system_bitsize = forwarded("subbloq.system_bitsize")
    ancilla_bitsize = forwarded("subbloq.ancilla_bitsize")
    alpha = forwarded("subbloq.alpha")
    coefficient_error = forwarded("subbloq.coefficient_error")
    is_hermitian = forwarded("subbloq.is_hermitian")

    @cached_property
    def number_change(self) -> int | None:
        return self.subbloq.number_change and -self.subbloq.number_change

    @property
    def construction(self) -> str:
        return f"the adjoint of {self.subbloq.construction}"

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        return tuple((label, c.conjugate()) for label, c in self.subbloq.dropped_terms)


@frozen(eq=False, kw_only=True)
class BuiltPlan(Plan):
    """The plan of an encoding that is so quick to build that its figures are read from it."""

    encoding: Encoding

    construction = forwarded("encoding.construction")
    rotations_pair_up = forwarded("encoding.rotations_pair_up")

    @classmethod
    def of(cls, problem: Any, encoding: Encoding) -> Plan:
        return cls(
            problem=problem,
            gates=encoding.gates,
            alpha=encoding.alpha,
            coefficient_error=encoding.coefficient_error,
            ancillas=encoding.ancilla_bitsize,
            work=encoding.work_qubits,
            encoding=encoding,
        )


_Built = TypeVar("_Built", bound=Figures)


def within_budget(build: Callable[[float], _Built], epsilon: float) -> _Built:
    """Builds with a share of 1 of the rotations' error, or less if the circuit passes `epsilon`.

    A plan counts its rotations before it knows their eps, which decides whether an angle within
    1e-12 of a T gate is one. Where that tips the sum over, a smaller share makes room.
    """
    encoding, share, step = build(1.0), 1.0, 0.999
    while encoding.epsilon > epsilon:
        share, step = share * min(step, epsilon / encoding.epsilon), max(step**4, 0.5)
        encoding = build(share)
    return encoding
