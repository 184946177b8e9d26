r"""W states for labels that are not one-hot. Each maps $|0\rangle$ to $\sum_k w_k |c_k\rangle$."""

import math
from functools import partial
from itertools import pairwise

import sympy
from attrs import field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, hadamards, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import as_eps, ints_field, length_of, size_field, width_of
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.wired import DepthOf, Summary, Wired, declared, doc_spec
from qualtran_tare.common.checks import check_implied, check_size, has_symbols
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.operators.strings import set_bits
from qualtran_tare.primitives.arithmetic import where_at_least
from qualtran_tare.primitives.branching import iterate
from qualtran_tare.primitives.reflection import amplify_exactly
from qualtran_tare.primitives.trie import build_trie
from qualtran_tare.tare.labels import check_code_lengths, check_labels
from qualtran_tare.tare.restore import labels_field, pad_labels


def _split_angle(zeros: int, ones: int) -> float:
    """The Ry angle that gives 0 and 1 these relative probabilities."""
    return 2 * math.atan2(math.sqrt(ones), math.sqrt(zeros))


def _label_bits(self: "WUniform") -> SymbolicInt:
    check_size(self.m, "m")
    return sizes.ceil_log2(self.m)


@frozen(cache_hash=True)
class WUniform(Wired):
    r"""Prepares the uniform superposition of $|0\rangle, \dots, |m-1\rangle$, with no phase.

    It takes the cheaper of the paper's circuit, by Shukla and Vedula, and one round of exact
    amplitude amplification. From sizes the counts are the latter's, and the T count bounds both
    at any price of a rotation.

    Args:
        m: The number of labels.
        rotation_eps: The synthesis error of each rotation.
        bitsize: The width of the register, by default $\lceil \log_2 m \rceil$.
        generic: Give the counts that hold for any $m$, as `from_sizes` does, and no circuit.

    Registers:
        ancilla: The label.

    References:
        Shukla and Vedula 2024. An efficient quantum algorithm for preparation of uniform quantum
        superposition states.
    """

    m: SymbolicInt = field(converter=sizes.as_size)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    bitsize: SymbolicInt = size_field(_label_bits)
    generic: bool = field(default=False, converter=bool, kw_only=True)

    signature = declared(ancilla="bitsize")
    symbols = {"ancilla": "W"}

    def __attrs_post_init__(self) -> None:
        if not has_symbols(needed := _label_bits(self)):
            check_size(self.bitsize, "bitsize", least=needed)

    @classmethod
    def from_sizes(
        cls, m: SymbolicInt, rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS
    ) -> "WUniform":
        """A WUniform for costing: two rotations and 2⌈log₂m⌉ − 2 Ands, an upper bound."""
        return cls(m, rotation_eps, generic=True)

    def is_symbolic(self) -> bool:
        return self.generic or super().is_symbolic()

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        twos = next(set_bits(self.m))
        odd, low_first = self.m >> twos, ancilla[::-1]
        for qubit in low_first[:twos]:
            c.hadamard(qubit, control)
        if odd == 1:
            return
        qubits = low_first[twos : twos + odd.bit_length()]
        steps = len(qubits) - 1
        blocks = Gates(t=2 * steps, rotations={self.rotation_eps: 2 * odd.bit_count() - 3})
        amplified = Gates(ands=2 * steps, rotations={self.rotation_eps: 2})
        if Prices().t_count(blocks) <= Prices().t_count(amplified):
            self._wire_blocks(c, control, qubits, odd)
        else:
            self._wire_amplified(c, control, qubits, odd)

    def _wire_blocks(self, c: Circuit, control: Control, low_first: Qubits, m: int) -> None:
        """Chooses one of the blocks of 2^j values that make up m, then fills it with Hadamards."""
        places = list(set_bits(m))
        passed = None
        for place in reversed(places[1:]):
            angle = _split_angle(1 << place, m % (1 << place))
            with c.where(control, passed) as flag:
                c.rotate("Y", angle, low_first[place], self.rotation_eps, flag)
            passed = low_first[place]
        for below, place in pairwise(places):
            with c.where(control, ~low_first[place]) as flag:
                for qubit in low_first[below:place]:
                    c.hadamard(qubit, flag)

    def _wire_amplified(self, c: Circuit, control: Control, low_first: Qubits, m: int) -> None:
        """Hadamards succeed where they give a value below m."""

        def spread(flag: Control = None) -> None:
            for qubit in low_first:
                c.hadamard(qubit, flag)

        def mark(angle: float) -> None:
            with where_at_least(c, low_first[::-1], m, control) as flag:
                c.phase(-angle, flag, eps)

        at_zero = partial(c.where, control, *(~qubit for qubit in low_first))
        success, eps = m / 2 ** len(low_first), self.rotation_eps
        angle = amplify_exactly(c, control, success, spread, spread, mark, at_zero, eps)
        c.phase((angle - math.pi) / 2, control, eps)

    def sized_counts(self, controlled: int) -> Counts:
        a = sizes.ceil_log2(self.m)
        return tally(
            (some_rotation(self.rotation_eps), 0 if a == 0 else 2 + controlled),
            *and_pairs(2 * sizes.not_negative(a - 1 + controlled)),
            *hadamards(a, controlled),
            (CX, 8 * a),
        )

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.not_negative(sizes.ceil_log2(self.m) - 1 + controlled)

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        """A comparator is a chain of Ands, and a reflection a tree at most half as deep."""
        a, rotations = sizes.ceil_log2(self.m), 2 + controlled
        if depth_of(CX) == 0:  # In layers, the Ands that they replace are deeper.
            rotations += self._further_rotations
        if not has_symbols(self.m):
            rotations = sizes.smallest(rotations, 2 * self.m.bit_count() - 2)
        ands = and_pairs(a + sizes.ceil_div(a, 2) + 2 * controlled)
        return tally((some_rotation(self.rotation_eps), rotations), *ands, (CX, 2 + controlled * a))

    @property
    def _further_rotations(self) -> SymbolicInt:
        """The paper's circuit has 6 T gates fewer for each bit, which may pay for these."""
        saved = 6 * sizes.not_negative(sizes.ceil_log2(self.m) - 1)
        return saved // Prices().rotation(self.rotation_eps)

    def summary(self, controlled: int) -> Summary | None:
        if not self.is_symbolic():
            return None
        counts = self.sized_counts(controlled)
        gates = Gates.total((gates_of(gate), times) for gate, times in counts.items())
        gates += Gates(traded={self.rotation_eps: self._further_rotations})
        return Summary(gates, self.sized_work(controlled), sum(counts.values()))


@frozen(cache_hash=True)
class WLabels(Wired):
    r"""Prepares the uniform superposition of any distinct labels.

    It walks the labels' binary tree, and at each branch rotates one bit by the share of labels
    on either side: at most $2m-3$ rotations and $m-2$ Ands.

    Args:
        labels: The labels, as integers or bit strings of one length. None in `from_sizes`.
        rotation_eps: The synthesis error of each rotation.
        m: The number of labels.
        bitsize: The length of each label. Shorter ones get zeros in front.

    Registers:
        ancilla: The label.

    References:
        Schillo, Sturm and Quay, the TARE paper. Theorem 1, which allows any distinct labels.
    """

    labels: tuple[str, ...] | None = field(default=None, converter=labels_field)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    m: SymbolicInt = size_field(lambda self: length_of(self.labels))
    bitsize: SymbolicInt = size_field(lambda self: width_of(self.labels))

    signature = declared(ancilla="bitsize")
    symbols = {"ancilla": "W"}

    def __attrs_post_init__(self) -> None:
        check_size(self.m, "m")
        check_size(self.bitsize, "bitsize", 0 if has_symbols(self.m) else sizes.ceil_log2(self.m))
        if self.labels is not None:
            pad_labels(self, self.bitsize)
            check_labels(self.labels)
            check_implied("m", self.m, len(self.labels))
            check_implied("bitsize", self.bitsize, len(self.labels[0]))

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        bitsize: SymbolicInt,
        rotation_eps: SymbolicFloat = DEFAULT_ROTATION_EPS,
    ) -> "WLabels":
        """A WLabels for costing. Every count is an upper bound."""
        return cls(rotation_eps=rotation_eps, m=m, bitsize=bitsize)

    def is_symbolic(self) -> bool:
        return self.labels is None or has_symbols(self.rotation_eps)

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        assert self.labels is not None
        root = build_trie(self.labels)
        first_unset = {root: 0}
        for node, flag in iterate(c, root, control, ancilla):
            for bit in range(first_unset[node], len(ancilla) if node.bit is None else node.bit):
                if self.labels[node.item][bit] == "1":
                    c.flip(ancilla[bit], flag)
            if node.bit is not None:
                first_unset |= dict.fromkeys(node.children, node.bit + 1)
                zeros, ones = (child.size for child in node.children)
                if zeros == ones:
                    c.hadamard(ancilla[node.bit], flag)
                else:
                    angle = _split_angle(zeros, ones)
                    c.rotate("Y", angle, ancilla[node.bit], self.rotation_eps, flag)

    def sized_counts(self, controlled: int) -> Counts:
        rotations = sizes.not_negative(2 * self.m - 3 + controlled)
        return tally(
            (some_rotation(self.rotation_eps), rotations),
            *and_pairs(sizes.not_negative(self.m - 2 + controlled)),
            (CX, self.m * (self.bitsize + 6)),
        )

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.not_negative(self.bitsize - 1 + controlled)


@frozen(cache_hash=True)
class WWeighted(Wired):
    r"""Prepares the words of a canonical prefix code, each with probability $2^{-l_k}$.

    The words count up, shortest first, and are padded with zeros. So bit $d$ gets a Hadamard
    wherever the first $d$ bits reach a threshold, and there is no rotation.

    Args:
        lengths: The code lengths $l_k$, with $\sum_k 2^{-l_k} = 1$. None in `from_sizes`.
        bitsize: The longest length.

    Registers:
        ancilla: The label.

    References:
        Larmore and Hirschberg 1990. A fast algorithm for optimal length-limited Huffman codes.
    """

    lengths: tuple[int, ...] | None = field(default=None, converter=ints_field)
    bitsize: SymbolicInt = size_field(lambda self: max(self.lengths or [0]))

    signature = declared(ancilla="bitsize")
    symbols = {"ancilla": "W"}

    def __attrs_post_init__(self) -> None:
        check_size(self.bitsize, "bitsize", least=0)
        if self.lengths is not None:
            check_code_lengths(self.lengths)
            check_implied("bitsize", self.bitsize, max(self.lengths))

    @classmethod
    def from_sizes(cls, bitsize: SymbolicInt) -> "WWeighted":
        """A WWeighted for costing. Every count is an upper bound."""
        return cls(bitsize=bitsize)

    def is_symbolic(self) -> bool:
        return self.lengths is None

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        assert self.lengths is not None
        finished = 0
        for d, qubit in enumerate(ancilla):
            finished = 2 * finished + self.lengths.count(d)
            with where_at_least(c, ancilla[:d], finished, control) as flag:
                c.hadamard(qubit, flag)

    def sized_counts(self, controlled: int) -> Counts:
        a = self.bitsize
        comparisons = sizes.as_size(sympy.Rational(1, 2) * (a - 1) * (a - 2))
        ands = comparisons + controlled * (a - 1) if a != 0 else 0
        return tally(*and_pairs(ands), *hadamards(a, controlled=1), (CX, 2 * a))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.not_negative(self.bitsize - 2 + controlled)


@bloq_example(generalizer=ignore_split_join)
def _w_uniform() -> WUniform:
    return WUniform(m=5)


@bloq_example
def _w_uniform_symbolic() -> WUniform:
    m, eps = sympy.symbols("m eps")
    return WUniform.from_sizes(m=m, rotation_eps=eps)


@bloq_example(generalizer=ignore_split_join)
def _w_labels() -> WLabels:
    return WLabels(["001", "011", "110"])


@bloq_example(generalizer=ignore_split_join)
def _w_weighted() -> WWeighted:
    return WWeighted(lengths=[1, 2, 3, 3])


_W_UNIFORM_DOC = doc_spec(_w_uniform, _w_uniform_symbolic)
_W_LABELS_DOC = doc_spec(_w_labels)
_W_WEIGHTED_DOC = doc_spec(_w_weighted)
