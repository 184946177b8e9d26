"""A sum of shifts on a grid: a table writes the offset, and an adder for each axis applies it."""

import cmath
import math
from collections.abc import Mapping
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy
from attrs import evolve, field, frozen
from qualtran import Signature, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import complex_field, floats_field, plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import WiredPrepare, controlled_if, doc_spec
from qualtran_tare.common.bits import bits
from qualtran_tare.common.checks import check_positive
from qualtran_tare.encoding.encoding import Encoding, within_budget
from qualtran_tare.encoding.prices import Prices, rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON, check_resolvable
from qualtran_tare.operators import grid
from qualtran_tare.primitives.arithmetic import Adder
from qualtran_tare.primitives.flagged_rows import AS_FLIPS
from qualtran_tare.primitives.multiplexer import Multiplexer
from qualtran_tare.primitives.prepare import PrepareRotations
from qualtran_tare.primitives.trie import balanced_labels

_LONGEST_CHAIN = 6  # It takes an ancilla for each label, so longer ones are not worth their width.


@frozen(cache_hash=True)
class PrepareChain(WiredPrepare):
    """The first qubit that is 1 names the label, from the last label down. Label 0 has none.

    The qubits are independent, so one that halves what is left takes no rotation.
    """

    probabilities: tuple[float, ...] = field(converter=floats_field)
    rotation_eps: float

    symbols = {"ancilla": "Prep"}

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ancilla=len(self.probabilities) - 1)

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        for k, qubit in enumerate(reversed(ancilla), 1):
            own, rest = self.probabilities[k], math.fsum(self.probabilities[:k])
            c.rotate("Y", 2 * math.atan2(own**0.5, rest**0.5), qubit, self.rotation_eps, control)


class _Term(NamedTuple):
    """One label. In a Hermitian stencil it stands for the opposite offset too."""

    weight: float
    offset: grid.Offset
    coefficient: complex


def _as_rows(offsets: Any) -> tuple[grid.Offset, ...]:
    return tuple(tuple(map(int, offset)) for offset in offsets)


@frozen(cache_hash=True, kw_only=True)
class Stencil(Encoding):
    """Encodes Σ c·|x + offset⟩⟨x| on a grid of one to three axes. `from_offsets` builds it.

    Its alpha is Σ|c|. A table writes the size and the sign of the label's offset, and an adder
    for each axis applies it; to subtract, x is complemented before and after. In a Hermitian
    stencil a coin chooses between opposite offsets. The coin is then flipped, which makes the
    circuit its own inverse.

    Args:
        offsets: Distinct tuples, with an integer for each axis.
        coefficients: One for each offset.
        periodic: For each axis, whether it closes into a ring.
        x_bitsize: The qubits of the first axis. So too for y and z.

    Registers:
        system: The point. The first axis is the most significant, as in NumPy's `reshape`.
        ancilla: The label, the coin, and the carries that say that a point left an open end.

    References:
        The adder is Gidney's (arXiv 1709.06648), as Qualtran's `Add` credits it.
    """

    offsets: tuple[grid.Offset, ...] = field(converter=_as_rows)
    coefficients: tuple[complex, ...] = field(converter=complex_field)
    periodic: tuple[bool, ...] = field(converter=plain_tuple)
    x_bitsize: SymbolicInt = field(converter=sizes.as_size)
    y_bitsize: SymbolicInt = field(default=0, converter=sizes.as_size)
    z_bitsize: SymbolicInt = field(default=0, converter=sizes.as_size)
    coefficient_error: float = 0.0
    rotation_eps: float = DEFAULT_ROTATION_EPS

    symbols = {"system": "Stencil", "ancilla": "Stencil"}

    @classmethod
    def from_offsets(
        cls,
        offsets: Mapping[Any, complex],
        shape: Any,
        periodic: Any = False,
        epsilon: float = 1e-10,
    ) -> "Stencil":
        """The encoding of Σ c·|x + offset⟩⟨x|.

        Args:
            offsets: The coefficient of each offset: an integer, or a tuple with one for each axis.
            shape: One to three sides, each a power of two. Give sympy's `2**n` for a formula.
            periodic: Whether the axes close into rings, or a flag for each. At an open end, what
                would leave the grid is zero.
            epsilon: A bound on ‖A − alpha·block‖.
        """
        check_positive(epsilon, "epsilon")
        bitsizes = grid.axis_bitsizes(shape)
        ends = grid.axis_ends(periodic, len(bitsizes))
        table = grid.checked_offsets(offsets, [2**n for n in bitsizes], ends)
        axes = dict(zip(("x_bitsize", "y_bitsize", "z_bitsize"), bitsizes))
        draft = cls(offsets=tuple(table), coefficients=table.values(), periodic=ends, **axes)
        check_positive(draft.alpha, "the sum of the coefficients' sizes")
        draft = draft._without_noise(min(SMALLEST_RELATIVE_EPSILON * draft.alpha, epsilon / 2))
        if draft.gates.error:
            check_resolvable(epsilon, SMALLEST_RELATIVE_EPSILON * draft.alpha)
        room = (epsilon - draft.coefficient_error) / draft.alpha

        def build(share: float) -> Stencil:
            eps = rotation_eps_within(share * room, draft.gates.n_rotations)
            return evolve(draft, rotation_eps=max(eps, math.ulp(0)))

        return within_budget(build, epsilon)

    def _without_noise(self, noise: float) -> "Stencil":
        """Computed weights are often Hermitian but for their last digit. The change is counted."""
        mirrored = np.array(self._mirrored)
        change = float(np.abs(mirrored / 2 - np.divide(self.coefficients, 2)).sum())
        if not 0 < change <= noise or not mirrored.all():
            return self
        mean = mirrored / 2 + np.divide(self.coefficients, 2)
        return evolve(self, coefficients=mean, coefficient_error=change)

    @property
    def shape(self) -> tuple[SymbolicInt, ...]:
        return tuple(2**n for n in self._bitsizes)

    @property
    def system_bitsize(self) -> SymbolicInt:
        return sum(self._bitsizes)

    @property
    def ancilla_bitsize(self) -> int:
        return len(self._labels[0]) + self.self_inverse + len(set(self._carries.values()))

    @property
    def alpha(self) -> float:
        return sum(map(abs, self.coefficients))

    @cached_property
    def self_inverse(self) -> bool:
        return self._mirrored == self.coefficients

    @property
    def rotations_pair_up(self) -> bool:
        return self._table.gates.n_rotations == 0

    @property
    def construction(self) -> str:
        return f"a stencil of {len(self.offsets)} points on {' × '.join(map(str, self.shape))}"

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        selector = ancilla[: len(self._labels[0]) + self.self_inverse]
        label, coin = selector[: len(self._labels[0])], selector[len(self._labels[0]) :]
        mark = c.mark()
        c.add(self._prepare, ancilla=label)
        for qubit in coin:
            c.gate(H, qubit)
        prepared = c.since(mark)

        offset = c.allocate(len(self._table.strings[0]))
        c.add(self._table, label=selector, system=offset, control=control)
        points, written = iter(system), iter(offset)
        for axis, n in enumerate(self._bitsizes):
            x = list(islice(points, n))
            sign, *size = islice(written, 1 + self._size_bits[axis])
            carry = [ancilla[len(selector) + self._carries[axis]]] if axis in self._carries else []
            if size:
                _shift(c, self._adders[axis], coin, sign, size, carry, x)
        c.add(self._eraser, label=label, system=offset, control=control)
        c.free(offset)

        for qubit in coin:
            c.flip(qubit, control)
        c.undo(prepared)

    def sized_counts(self, controlled: int) -> Counts:
        tables = [(controlled_if(t, controlled), 1) for t in (self._table, self._eraser)]
        adders = [(adder, 1) for adder in self._adders.values()]
        coins = int(self.self_inverse)
        cliffords = 3 * coins + sum(2 * (self._bitsizes[axis] + coins) for axis in self._adders)
        prepares = [(self._prepare, 1), (self._prepare.adjoint(), 1)]
        return tally(*prepares, *tables, *adders, (CX, cliffords))

    def sized_work(self, controlled: int) -> SymbolicInt:
        parts = (controlled_if(self._table, controlled), *self._adders.values())
        return len(self._table.strings[0]) + sizes.largest(*(part.work_qubits for part in parts))

    @property
    def _bitsizes(self) -> tuple[SymbolicInt, ...]:
        return (self.x_bitsize, self.y_bitsize, self.z_bitsize)[: len(self.periodic)]

    def _opposite(self, offset: grid.Offset) -> grid.Offset:
        return grid.wrapped(tuple(-k for k in offset), self.shape, self.periodic)

    @cached_property
    def _mirrored(self) -> tuple[complex, ...]:
        """The adjoint's coefficient at each of our offsets."""
        table = dict(zip(self.offsets, self.coefficients))
        return tuple(table.get(self._opposite(k), 0j).conjugate() for k in self.offsets)

    @cached_property
    def _terms(self) -> list[_Term]:
        """The lightest first, since the first labels are those that split a share in two."""
        terms = []
        for offset, c in zip(self.offsets, self.coefficients):
            partner = self._opposite(offset) if self.self_inverse else offset
            if offset >= partner:
                terms.append(_Term(abs(c) * len({offset, partner}), offset, c))
        return sorted(terms)

    @cached_property
    def _prepare(self) -> PrepareRotations | PrepareChain:
        shares = [term.weight / self.alpha for term in self._terms]
        kinds = [PrepareRotations, PrepareChain][: 1 + (len(shares) <= _LONGEST_CHAIN)]
        cheapest = min(kinds, key=lambda k: Prices().t_count(k(shares, DEFAULT_ROTATION_EPS).gates))
        return cheapest(shares, self.rotation_eps)

    @cached_property
    def _labels(self) -> list[str]:
        count, width = len(self._terms), self._prepare.signature.n_qubits()
        is_chain = isinstance(self._prepare, PrepareChain)
        values = [2**k // 2 for k in range(count)] if is_chain else balanced_labels(count)
        return [bits(value, width) for value in values]

    @cached_property
    def _size_bits(self) -> list[int]:
        return [max(map(abs, steps)).bit_length() for steps in zip(*self.offsets)]

    @cached_property
    def _carries(self) -> dict[int, int]:
        """Which qubit takes each open axis's carry. They share one if no offset moves along two."""
        axes = [k for k, size in enumerate(self._size_bits) if size and not self.periodic[k]]
        shared = all(sum(offset[axis] != 0 for axis in axes) <= 1 for offset in self.offsets)
        return {axis: 0 if shared else place for place, axis in enumerate(axes)}

    @cached_property
    def _adders(self) -> dict[int, Adder]:
        targets = [n + int(axis in self._carries) for axis, n in enumerate(self._bitsizes)]
        return {k: Adder(size, targets[k]) for k, size in enumerate(self._size_bits) if size}

    @cached_property
    def _eraser(self) -> Multiplexer:
        """Flips the bits of each axis's sign and size."""
        strings = []
        for term in self._terms:
            axes = zip(term.offset, self._size_bits)
            word = "".join(f"{k < 0:d}{bits(abs(k), width)}" for k, width in axes)
            strings.append(word.translate(AS_FLIPS))
        return Multiplexer(labels=self._labels, strings=strings, phases=[0.0] * len(strings))

    @cached_property
    def _table(self) -> Multiplexer:
        """The same with the coefficients' phases. It reads the coin only for a complex pair."""
        rows = []
        for label, string, term in zip(self._labels, self._eraser.strings, self._terms):
            phase = cmath.phase(term.coefficient)
            rows.append((label + "0" * self.self_inverse, string, phase))
            if self.self_inverse and term.coefficient.imag:
                rows.append((label + "1", string, -phase))
        labels, strings, phases = zip(*rows)
        eps = self.rotation_eps
        return Multiplexer(labels=labels, strings=strings, phases=phases, rotation_eps=eps)


def _shift(
    c: Circuit, adder: Adder, coin: Qubits, sign: int, size: Qubits, carry: Qubits, x: Qubits
) -> None:
    """Adds `size` to x, or subtracts it where the sign and the coin differ."""
    mark = c.mark()
    for qubit in coin:
        c.gate(CX, qubit, sign)
    for qubit in x:
        c.gate(CX, sign, qubit)
    complemented = c.since(mark)
    c.add(adder, addend=size, target=[*carry, *x])
    c.undo(complemented)


@bloq_example(generalizer=ignore_split_join)
def _stencil() -> Stencil:
    operator = 2 * np.eye(8) - np.eye(8, k=1) - np.eye(8, k=-1)
    return Stencil.from_offsets({-1: -1, 0: 2, 1: -1}, shape=len(operator))


@bloq_example
def _stencil_symbolic() -> Stencil:
    n = sympy.Symbol("n")
    return Stencil.from_offsets({-1: -1, 0: 2, 1: -1}, shape=2**n)


_STENCIL_DOC = doc_spec(_stencil, _stencil_symbolic)
