"""Other people's block encodings, with our registers and a true error."""

import math
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any

import numpy as np
from attrs import frozen
from qualtran import Bloq, DecomposeNotImplementedError, DecomposeTypeError, Register
from qualtran.bloqs import block_encoding as stock
from qualtran.bloqs.block_encoding.chebyshev_polynomial import ScaledChebyshevPolynomial
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.gates import is_stated
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.interop.width import work_of
from qualtran_tare.circuits.wired import forwarded
from qualtran_tare.common.checks import has_symbols, is_integer
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.simulation.blocks import block_of
from qualtran_tare.simulation.sparse_state import TooLarge

_LCUS = (stock.LCUBlockEncoding, stock.SelectBlockEncoding)


def is_encoding(value: Any) -> bool:
    return isinstance(value, stock.BlockEncoding)


def adopted(encoding: Any) -> Encoding:
    """Any of Qualtran's `BlockEncoding`s as one of ours."""
    if not is_encoding(encoding):
        raise TypeError(
            f"This needs a BlockEncoding, but got a {type(encoding).__name__}. "
            "Give an uncontrolled encoding, such as block_encode returns for an operator."
        )
    if not isinstance(encoding, Encoding):
        return Adopted(encoding)
    if encoding.alpha == 0:
        raise ValueError("The encoded operator is zero. Add another encoding to it, or use that.")
    return encoding


def check_claims(encoding: Any, names: tuple[str, ...] = ("alpha", "epsilon")) -> None:
    """Refuses figures that no encoding can have."""
    for name in names:
        value = getattr(encoding, name)
        if name.endswith("bitsize"):
            wanted, is_kind = "an integer of at least 0", is_integer(value) or has_symbols(value)
        elif name == "alpha":
            wanted, is_kind = "a finite number above 0, with any phase in the circuit", value != 0
        else:
            wanted, is_kind = "a finite number of at least 0", True
        if not is_kind or not is_stated(value, least=0):
            raise ValueError(f"{encoding} states {name}={value!r}. Give {wanted}.")


@frozen(cache_hash=True)
class Adopted(Encoding):
    """Every register but the system's joins `ancilla`, and the signal state is prepared inside."""

    subbloq: stock.BlockEncoding

    symbols = {"system": "A", "ancilla": "A"}
    system_bitsize = forwarded("subbloq.system_bitsize")
    alpha = forwarded("subbloq.alpha")
    is_hermitian = forwarded("squares_to_identity")

    def __attrs_post_init__(self) -> None:
        check_claims(self.subbloq, ("system_bitsize", "ancilla_bitsize", "resource_bitsize"))
        signature, inner = self.subbloq.signature, self.subbloq
        size = inner.system_bitsize + inner.ancilla_bitsize + inner.resource_bitsize
        # SelectBlockEncoding counts its PREPARE's junk, but has no register for it.
        sizes = (size, size - inner.resource_bitsize)
        fits = signature.thru_registers_only and signature.n_qubits() in sizes
        system = sum(register.total_bits() for register in self._targets)
        if not self._targets or not fits or system != inner.system_bitsize:
            found = {register.name: register.total_bits() for register in signature}
            raise ValueError(
                f"{inner} has the registers {found}, and states {size} qubits, of which "
                f"{inner.system_bitsize} are the system. Give an uncontrolled encoding with "
                "`system`, any ancillas beside it, and their true sizes."
            )
        prepared = 0 if self._signal_state is None else self._signal_state.signature.n_qubits()
        if not is_stated(self.ancilla_bitsize - prepared, least=0):
            raise ValueError(
                f"{inner} has a signal state on {prepared} qubits, and {self.ancilla_bitsize} "
                "ancillas. Give a signal state on the ancillas."
            )
        _ = self.coefficient_error, self.sector  # These check every part.
        with suppress(DecomposeNotImplementedError, DecomposeTypeError):
            gates_of(inner)  # Checks every rotation.

    @cached_property
    def inner_encodings(self) -> list[Encoding]:
        """Those within Qualtran's combinators."""
        inner, kind = self.subbloq, type(self.subbloq)
        if kind is stock.TensorProduct:
            return [reduce(Encoding.kron, map(adopted, inner.block_encodings))]
        if kind in (stock.Product, stock.LinearCombination):
            parts = inner.block_encodings if kind is stock.Product else inner._block_encodings
            return list(map(adopted, parts))
        wrappers = (stock.Phase, stock.ChebyshevPolynomial, ScaledChebyshevPolynomial)
        return [adopted(inner.block_encoding)] if kind in wrappers else []

    @property
    def _targets(self) -> list[Register]:
        names = [register.name for register in getattr(self.subbloq, "target_registers", ())]
        return [r for r in self.subbloq.signature if r.name in (*names, "system")]

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        return self.subbloq.ancilla_bitsize + self.subbloq.resource_bitsize

    @cached_property
    def coefficient_error(self) -> SymbolicFloat:
        return _true_error(self.subbloq)

    @property
    def construction(self) -> str:
        return type(self.subbloq).__name__

    @cached_property
    def self_inverse(self) -> bool:
        return self.ancilla_bitsize != 0 and self.squares_to_identity

    @cached_property
    def squares_to_identity(self) -> bool:
        """If its author or its type says so, or else if a simulation does."""
        if hasattr(self.subbloq, "self_inverse"):
            return bool(self.subbloq.self_inverse)
        if _is_self_inverse_by_type(self.subbloq):
            return True
        width = self.signature.n_qubits()
        return not self.is_symbolic() and simulates_as_hermitian(self.subbloq, width)

    @cached_property
    def _signal_state(self) -> Bloq | None:
        state = self.subbloq.signal_state
        return None if isinstance(getattr(state, "prepare", state), PrepareIdentity) else state

    def is_symbolic(self) -> bool:
        return has_symbols(self.signature.n_qubits())

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        sources = {True: iter(system), False: iter(ancilla)}
        qubits = [
            next(sources[register in self._targets])
            for register in self.subbloq.signature
            for _ in range(register.total_bits())
        ]
        mark = c.mark()
        if self._signal_state is not None:
            c.apply(self._signal_state, ancilla[: self._signal_state.signature.n_qubits()])
        prepared = c.since(mark)
        c.apply(self.subbloq, qubits, control)
        c.undo(prepared)

    def sized_counts(self, controlled: int) -> Counts:
        state = self._signal_state
        ends = [] if state is None else [(state, 1), (state.adjoint(), 1)]
        return tally(*ends, (self.subbloq.controlled() if controlled else self.subbloq, 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return work_of(self.subbloq) + controlled

    def __str__(self) -> str:
        return f"Adopted[{self.subbloq}]"


def simulates_as_hermitian(bloq: Bloq, n: int) -> bool:
    """Whether the block on the first n qubits is small enough to simulate, and Hermitian."""
    try:
        block = block_of(bloq, range(n))
    except TooLarge:
        return False
    return np.allclose(block, block.conj().T, rtol=0, atol=1e-10)


def _is_self_inverse_by_type(encoding: Any) -> bool:
    if isinstance(encoding, _LCUS):
        select = encoding.select
        return isinstance(select, SelectPauliLCU) or getattr(select, "is_hermitian", False)
    if type(encoding) is stock.TensorProduct:
        return all(adopted(part).squares_to_identity for part in encoding.block_encodings)
    return encoding.adjoint() == encoding


def product_error(factors: list[tuple[SymbolicFloat, SymbolicFloat]]) -> SymbolicFloat:
    """For a product or a tensor product, from each factor's alpha and error."""
    alpha, error = 1, 0
    for own_alpha, own_error in factors:
        alpha, error = alpha * own_alpha, error * (own_alpha + own_error) + alpha * own_error
    return error


def chebyshev_error(order: int, change: SymbolicFloat) -> SymbolicFloat:
    """How far T_order moves when its argument, of norm at most 1, moves by `change`."""
    if has_symbols(change):
        return order**2 * change * (1 + 2 * change) ** (order**2)
    growth = order * 2 * math.asinh(math.sqrt(change / 2))  # T_order(1 + change) is its cosh.
    return order**2 * change * math.cosh(min(growth, 600))


def _true_error(encoding: Any) -> SymbolicFloat:
    """With exact rotations. The `epsilon` of Qualtran's combinators and LCUs is no bound."""
    kind = type(encoding)
    if isinstance(encoding, Encoding):
        return encoding.coefficient_error
    check_claims(encoding, ("alpha",))
    if kind in (stock.Product, stock.TensorProduct):
        return product_error([(part.alpha, _true_error(part)) for part in encoding.block_encodings])
    if kind is stock.Phase:
        return _true_error(encoding.block_encoding)
    if kind is stock.ChebyshevPolynomial:
        inner = encoding.block_encoding
        return chebyshev_error(encoding.order, _true_error(inner) / inner.alpha)
    if kind is ScaledChebyshevPolynomial:
        return _true_error(encoding.linear_combination)
    if kind is stock.LinearCombination:
        pairs = zip(encoding._lambd, encoding._block_encodings)
        rounding = encoding.alpha / 2**encoding.lambd_bits
        return rounding + sum(abs(weight) * _true_error(part) for weight, part in pairs)
    if kind in _LCUS and hasattr(encoding.prepare, "mu"):
        return encoding.alpha / 2**encoding.prepare.mu
    if kind is stock.Unitary and encoding.system_bitsize != encoding.U.signature.n_qubits():
        raise ValueError(
            f"{encoding} states {encoding.system_bitsize} system qubits, but its gate has "
            f"{encoding.U.signature.n_qubits()}. Join the gate's registers with AutoPartition."
        )
    check_claims(encoding, ("epsilon",))
    return encoding.epsilon
