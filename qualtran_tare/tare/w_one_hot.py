r"""W states for one-hot labels: one excitation, spread by Givens rotations."""

import abc
from functools import cached_property

import sympy
from attrs import field, frozen
from qualtran import QBit, Register, Signature, bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare._compat import popcount  # noqa: F401  Saved formulas look for it here.
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, hadamards, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits, T
from qualtran_tare.circuits.converters import as_eps, ints_field, size_field
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import DepthOf, Wired, doc_spec
from qualtran_tare.common.checks import check_implied, check_size, has_symbols
from qualtran_tare.primitives.angles import Split, balanced_splits, chain_splits, code_splits
from qualtran_tare.primitives.pauli_rotation import givens
from qualtran_tare.tare.labels import check_code_lengths


class OneHotW(Wired):
    """Excites the last of `m` one-hot qubits and spreads that; then `low_bits` get Hadamards."""

    m: SymbolicInt
    low_bits: SymbolicInt
    rotation_eps: SymbolicFloat

    tree = False
    symbols = {"ancilla": "W"}

    @abc.abstractmethod
    def splits(self) -> list[Split]: ...

    @abc.abstractmethod
    def uneven_splits(self) -> SymbolicInt:
        """How many of the m − 1 splits are not by π/4. For a tree in symbols, a bound."""

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ancilla=self.m + self.low_bits)

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> None:
        self.wire_seed(c, control, ancilla)
        qubits = ancilla[: self.m][::-1]
        for source, target, angle in self.splits():
            givens(c, control, qubits[source], qubits[target], angle, self.rotation_eps)

    def wire_seed(self, c: Circuit, control: Control, ancilla: Qubits) -> None:
        """All of W but its Givens rotations, which leave zero alone. So W undoes this on zero."""
        c.flip(ancilla[self.m - 1], control)
        for qubit in ancilla[self.m :]:
            c.hadamard(qubit, control)

    def sized_counts(self, controlled: int) -> Counts:
        uneven = self.uneven_splits()
        even = self.m - 1 - (0 if self.tree and has_symbols(self.m) else uneven)
        return tally(
            (some_rotation(self.rotation_eps), 2 * uneven),
            (T, 2 * even),
            (CX, 4 * self.m - 3 + 8 * even),
            *and_pairs((self.m - 1) * controlled),
            *hadamards(self.low_bits, controlled),
        )

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        if controlled:
            return super().sized_path(controlled, depth_of)
        return self.path(rounds=sizes.ceil_log2(self.m) if self.tree else self.m - 1)

    def path(self, rounds: SymbolicInt) -> Counts:
        """The two rotations of a split run together. In a tree, a path may miss the uneven ones."""
        uneven = self.uneven_splits()
        cliffords = 2 * rounds + 5 * (rounds if self.tree else rounds - uneven) + 1
        turns = (some_rotation(self.rotation_eps), uneven), (T, rounds - uneven)
        return tally(*turns, (CX, cliffords))

    def sized_work(self, controlled: int) -> int:
        return controlled


@frozen(cache_hash=True)
class Seed(Wired):
    """Without data, stands for a W's `wire_seed` where the switch of a self-inverse TARE is 0."""

    w: OneHotW

    @cached_property
    def signature(self) -> Signature:
        return Signature([Register("ctrl", QBit()), *self.w.signature])

    def is_symbolic(self) -> bool:
        return True

    def sized_counts(self, controlled: int) -> Counts:
        return tally(*hadamards(self.w.low_bits, controlled=1), (CX, 3))


@frozen(cache_hash=True)
class WDicke(OneHotW):
    r"""Prepares the uniform superposition of the one-hot labels $2^0, \dots, 2^{m-1}$.

    The paper's chain of Givens rotations takes $2m-4$ rotations and two T gates. The tree has
    logarithmic depth, and takes $2\,\mathrm{popcount}(m) - 2$ rotations and T gates for the rest.

    Args:
        m: The number of one-hot qubits.
        rotation_eps: The synthesis error of each rotation.
        tree: Split in halves where possible, instead of one label at a time.
        low_bits: Further qubits, which are put into $|+\rangle$.

    Registers:
        ancilla: The label.

    References:
        [Deterministic Preparation of Dicke States](https://arxiv.org/abs/1904.07358).
        Bärtschi and Eidenbenz 2019.
    """

    m: SymbolicInt = field(converter=sizes.as_size)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    tree: bool = field(default=False, converter=bool, kw_only=True)
    low_bits: SymbolicInt = field(default=0, converter=sizes.as_size, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_size(self.m, "m")
        check_size(self.low_bits, "low_bits", least=0)

    @classmethod
    def from_sizes(
        cls, m: SymbolicInt, rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS
    ) -> "WDicke":
        """The same as `WDicke(m, rotation_eps)`: sizes are all that it depends on."""
        return cls(m, rotation_eps)

    def splits(self) -> list[Split]:
        return balanced_splits([1.0] * self.m) if self.tree else chain_splits(self.m)

    def uneven_splits(self) -> SymbolicInt:
        return sizes.most_ones(self.m) - 1 if self.tree else sizes.not_negative(self.m - 2)


@frozen(cache_hash=True)
class WWeightedOneHot(OneHotW):
    r"""Prepares the one-hot label $2^k$ with probability $2^{-l_k}$, by $2m-2$ T gates.

    Args:
        lengths: The code lengths $l_k$, with $\sum_k 2^{-l_k} = 1$. None in `from_sizes`.
        m: The number of one-hot qubits.
        low_bits: Further qubits, which are put into $|+\rangle$.

    Registers:
        ancilla: The label.

    References:
        Huffman 1952. A method for the construction of minimum-redundancy codes.
    """

    lengths: tuple[int, ...] | None = field(default=None, converter=ints_field)
    m: SymbolicInt = size_field(lambda self: len(self.lengths or ()))
    low_bits: SymbolicInt = field(default=0, converter=sizes.as_size, kw_only=True)

    rotation_eps = DEFAULT_ROTATION_EPS  # Never spent: every angle is exact.

    def __attrs_post_init__(self) -> None:
        check_size(self.m, "m")
        check_size(self.low_bits, "low_bits", least=0)
        if self.lengths is not None:
            check_code_lengths(self.lengths)
            check_implied("m", self.m, len(self.lengths))

    @classmethod
    def from_sizes(cls, m: SymbolicInt) -> "WWeightedOneHot":
        """A WWeightedOneHot for costing. Its counts hold for any lengths."""
        return cls(m=m)

    def is_symbolic(self) -> bool:
        return self.lengths is None

    def splits(self) -> list[Split]:
        return code_splits(self.lengths or ())

    def uneven_splits(self) -> int:
        return 0


@bloq_example(generalizer=ignore_split_join)
def _w_dicke() -> WDicke:
    return WDicke(m=3)


@bloq_example
def _w_dicke_symbolic() -> WDicke:
    m, eps = sympy.symbols("m eps")
    return WDicke.from_sizes(m=m, rotation_eps=eps)


@bloq_example(generalizer=ignore_split_join)
def _w_weighted_one_hot() -> WWeightedOneHot:
    return WWeightedOneHot(lengths=[2, 1, 2])


_W_DICKE_DOC = doc_spec(_w_dicke, _w_dicke_symbolic)
_W_WEIGHTED_ONE_HOT_DOC = doc_spec(_w_weighted_one_hot)
