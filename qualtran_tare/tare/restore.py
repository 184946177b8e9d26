r"""Restore: applies the Pauli string, with its phase, that belongs to the label in the ancillas."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy
from attrs import Factory, field, frozen
from qualtran import bloq_example
from qualtran.bloqs.basic_gates import ZPowGate
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import (
    Counts,
    and_pairs,
    iteration_counts,
    some_rotation,
    tally,
)
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import (
    as_eps,
    floats_field,
    length_of,
    size_field,
    strings_field,
    width_of,
)
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.gates import content
from qualtran_tare.circuits.wired import DepthOf, Wired, controlled_if, declared, doc_spec
from qualtran_tare.common.checks import (
    check_choice,
    check_finite,
    check_implied,
    check_lengths,
    check_size,
    has_symbols,
    is_integer,
)
from qualtran_tare.operators.strings import check_strings
from qualtran_tare.primitives.multiplexer import Multiplexer
from qualtran_tare.primitives.trie import one_hot_prefix
from qualtran_tare.tare.labels import check_labels, low_bits_for, own_labels


def labels_field(labels: Any) -> tuple[str, ...] | None:
    """Integers become bit strings of the least length."""
    if isinstance(labels, Sequence | np.ndarray) and len(labels) and all(map(is_integer, labels)):
        return own_labels(labels, len(labels), bitsize=None).labels
    return strings_field(labels)


def pad_labels(bloq: Any, width: SymbolicInt) -> None:
    if bloq.labels and is_integer(width) and len(set(map(len, bloq.labels))) == 1:
        object.__setattr__(bloq, "labels", tuple(label.zfill(width) for label in bloq.labels))


def _as_radians(phases: Any) -> tuple[float, ...] | None:
    if phases is not None and np.iscomplexobj(phases) and np.allclose(np.abs(phases), 1, 0, 1e-12):
        phases = np.angle(phases)
    elif phases is not None and np.iscomplexobj(phases):
        raise ValueError(f"phases={phases!r} are not all of size 1. Give those, or real radians.")
    radians = floats_field(phases)
    if radians and set(radians) == {1, -1}:
        warnings.warn(
            f"phases={phases!r} are real, so they are taken as radians. For signs, give complex "
            "numbers, such as -1+0j.",
            stacklevel=3,
        )
    return radians


def _no_phases(self: "Restore") -> tuple[float, ...] | None:
    return None if self.strings is None else (0.0,) * len(self.strings)


def _detect_one_hot(self: "Restore") -> int:
    pad_labels(self, self.ancilla_bitsize)
    return one_hot_prefix(self.labels) if self.labels else 0


@frozen(cache_hash=True)
class Restore(Wired):
    r"""Applies $e^{i\varphi_k} T_k$ where the ancillas hold the label $c_k$.

    Binary labels take a unary iteration with $m-2$ Ands, and one-hot labels take none. Letters
    that neighbouring strings share are applied once. On a value that is no label, Restore
    applies some other Pauli string.

    Args:
        strings: The strings $T_k$. None in `from_sizes`.
        labels: The distinct labels $c_k$, as integers or as bit strings of one length.
        phases: The $\varphi_k$ in radians, or the complex numbers $e^{i\varphi_k}$ themselves.
            They are zero by default. One that is no multiple of $\pi/4$ costs a rotation.
        rotation_eps: The synthesis error of each rotation.
        n_terms: The number of labels.
        ancilla_bitsize: The length of each label. Shorter ones get zeros in front.
        system_bitsize: The length of each string.
        one_hot_bits: How many leading bits of the labels are one-hot. It follows from the labels.

    Registers:
        ancilla: The label.
        system: The qubits that the strings act on.

    References:
        Schillo, Sturm and Quay, the TARE paper. Theorem 1 and figure 2.

        [Encoding Electronic Spectra in Quantum Circuits with Linear T Complexity](https://arxiv.org/abs/1805.03662).
        Babbush et al. 2018. Section III.A, unary iteration.
    """

    strings: tuple[str, ...] | None = field(default=None, converter=strings_field)
    labels: tuple[str, ...] | None = field(default=None, converter=labels_field)
    phases: tuple[float, ...] | None = field(
        default=Factory(_no_phases, takes_self=True), converter=_as_radians
    )
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    n_terms: SymbolicInt = size_field(lambda self: length_of(self.strings))
    ancilla_bitsize: SymbolicInt = size_field(lambda self: width_of(self.labels))
    system_bitsize: SymbolicInt = size_field(lambda self: width_of(self.strings))
    one_hot_bits: SymbolicInt = size_field(_detect_one_hot)

    signature = declared(ancilla="ancilla_bitsize", system="system_bitsize")
    symbols = {"ancilla": "Restore", "system": "Restore"}

    def __attrs_post_init__(self) -> None:
        check_size(self.n_terms, "m")
        check_size(self.system_bitsize, "n")
        if self.strings is not None:
            pad_labels(self, self.ancilla_bitsize)
            labels, phases = self.labels or (), self.phases or ()
            check_strings(self.strings, self.system_bitsize, "String")
            check_lengths(strings=len(self.strings), labels=len(labels), phases=len(phases))
            check_labels(labels)
            check_finite(phases, "phases")
            check_implied("n_terms", self.n_terms, len(labels))
            check_implied("ancilla_bitsize", self.ancilla_bitsize, len(labels[0]))
            if self.one_hot_bits != 0:
                check_implied("one_hot_bits", self.one_hot_bits, one_hot_prefix(labels))

    @classmethod
    def from_sizes(cls, m: SymbolicInt, n: SymbolicInt, labels: str | int = "binary") -> "Restore":
        """A Restore for costing, for real coefficients. Its Clifford count is an upper bound."""
        check_size(m := sizes.as_size(m), "m")
        if not is_integer(labels):
            check_choice(labels, "labels", ("binary", "one_hot"), ", or an ancilla count")
            low_bits = 0 if labels == "one_hot" else None
        elif has_symbols(m):
            raise ValueError(
                f"labels={labels} chooses a block size from m, but m={m} is symbolic. "
                "Give an integer m, or labels='binary' or 'one_hot'."
            )
        else:
            low_bits = low_bits_for(m, int(labels))
        blocks = 0 if low_bits is None else sizes.ceil_div(m, 2**low_bits)
        width = sizes.ceil_log2(m) if low_bits is None else blocks + low_bits
        return cls(n_terms=m, ancilla_bitsize=width, system_bitsize=n, one_hot_bits=blocks)

    def is_symbolic(self) -> bool:
        return self.strings is None or has_symbols(self.rotation_eps)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        c.add(self._multiplexer(self.rotation_eps), label=ancilla, system=system, control=control)

    def _multiplexer(self, eps: float) -> Multiplexer:
        return Multiplexer(
            labels=self.labels,
            strings=self.strings,
            phases=self.phases,
            one_hot_bits=self.one_hot_bits,
            rotation_eps=eps,
        )

    def _with_numeric_eps(self, controlled: int) -> Wired:
        """Where only eps is a symbol, the counts are the circuit's: phases and labels matter."""
        return controlled_if(self._multiplexer(DEFAULT_ROTATION_EPS), controlled)

    def sized_counts(self, controlled: int) -> Counts:
        if self.strings is not None:
            rotation = some_rotation(self.rotation_eps)
            _, gates = self._with_numeric_eps(controlled).call_graph(keep=content)
            return tally(
                *((rotation if isinstance(g, ZPowGate) else g, n) for g, n in gates.items())
            )
        m, n, blocks = self.n_terms, self.system_bitsize, self.one_hot_bits
        if blocks == 0:
            return iteration_counts(m, n, controlled)
        shift = self.ancilla_bitsize  # The X gates that a Tare may put before it.
        fan_out = 2 * blocks * (self.ancilla_bitsize - blocks)
        ands = m - blocks + controlled * (2 * blocks - 1)
        return tally(*and_pairs(ands), (CX, m * (n + 3) + fan_out + shift))

    def sized_path(self, controlled: int, depth_of: DepthOf) -> Counts:
        if self.strings is not None:
            return super().sized_path(controlled, depth_of)
        m, n, blocks = self.n_terms, self.system_bitsize, self.one_hot_bits
        if blocks == 0:
            # One gate follows another. With shared letters, a qubit takes at most 3m/4 + 1 of them.
            cliffords = n * (sizes.ceil_div(3 * m, 4) + 1) + 2 * m + 4
            return tally(*and_pairs(sizes.not_negative(m - 2 + controlled)), (CX, cliffords))
        # A level of the tree applies its strings together, and one of two siblings has a letter.
        levels = sizes.ceil_log2(blocks)
        ands = controlled * (2 * blocks - 1)
        cliffords = (levels + 1) * (n + 2) + blocks + 1 + controlled * m * n
        if (size := 2 ** (self.ancilla_bitsize - blocks)) > 1:
            # The blocks run side by side, but a short last one may be out of step with the others.
            ands += size - 1 + sizes.not_negative(m % size - 1)
            cliffords += (size - 1) * (2 + 2 * n + blocks) + 2 * levels
        return tally(*and_pairs(ands), (CX, cliffords))

    def sized_work(self, controlled: int) -> SymbolicInt:
        if self.strings is not None:
            return self._with_numeric_eps(controlled).work_qubits
        blocks, low_bits = self.one_hot_bits, self.ancilla_bitsize - self.one_hot_bits
        if blocks == 0:
            return sizes.not_negative(low_bits - 1 + controlled)
        if low_bits == 0:
            return controlled
        return (2 * blocks - 1) * low_bits + controlled * blocks


@bloq_example(generalizer=ignore_split_join)
def _restore() -> Restore:
    return Restore(["XI", "ZZ", "IY"], labels=["00", "01", "10"], phases=[0, 0.3, math.pi])


@bloq_example(generalizer=ignore_split_join)
def _restore_one_hot() -> Restore:
    return Restore(["XI", "ZZ", "IY"], labels=["001", "010", "100"])


@bloq_example
def _restore_symbolic() -> Restore:
    m, n = sympy.symbols("m n")
    return Restore.from_sizes(m=m, n=n)


_RESTORE_DOC = doc_spec(_restore, _restore_one_hot, _restore_symbolic)
