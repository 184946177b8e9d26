"""Qualtran's own alias-sampled LCU, as a baseline at an honest error."""

# Qualtran has no type information, so mypy does not see the fields that we inherit.
# mypy: disable-error-code="call-arg, misc"

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import cirq
import numpy as np
from attrs import evolve, field, frozen
from qualtran import Bloq, BloqBuilder, BQUInt, CompositeBloq, Register
from qualtran.bloqs.basic_gates import CNOT, CZ, CYGate, Rz, ZGate
from qualtran.bloqs.block_encoding import LCUBlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.state_preparation import (
    PrepareUniformSuperposition,
    StatePreparationAliasSampling,
)
from qualtran.linalg.lcu_util import preprocess_probabilities_for_reversible_sampling
from qualtran.resource_counting import QubitCount

from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.common.checks import check_positive
from qualtran_tare.costs import t_count
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.pauli_sum import PauliSum, complex_term

# Qualtran rounds in floating point, so its table gains nothing from more bits than these.
_MOST_BITS = 52


@frozen
class _Uniform(PrepareUniformSuperposition):
    """The stock rotations are fixed at eps = 1e-11, which would overcharge the baseline."""

    eps: float = field(kw_only=True)

    def decompose_bloq(self) -> CompositeBloq:
        return _at_precision(super().decompose_bloq(), self.eps)


@frozen
class _Prepare(StatePreparationAliasSampling):
    """Passes `eps` down to the uniform superposition."""

    eps: float

    def decompose_bloq(self) -> CompositeBloq:
        return _at_precision(super().decompose_bloq(), self.eps)

    def build_call_graph(self, ssa: Any) -> dict[Bloq, int]:
        return {_with_eps(b, self.eps): n for b, n in super().build_call_graph(ssa).items()}


class _Select(SelectPauliLCU):
    """The stock circuit, counted without decomposing it, which takes seconds a thousand terms."""

    def nth_operation_callgraph(self, **index: int) -> set[tuple[Bloq, int]]:
        string = self.select_unitaries[index["selection"]]
        gates = {1: CNOT(), 2: CYGate(), 3: CZ()}
        counts = Counter(gates[letter] for letter in string.pauli_mask.tolist() if letter)
        return {*counts.items(), *[(ZGate(), 1)] * (string.coefficient == -1)}

    def my_static_costs(self, cost_key: Any) -> Any:
        if isinstance(cost_key, QubitCount) and self.control_val is None:
            return self.signature.n_qubits() + self.selection_bitsize - 1
        return NotImplemented


@frozen
class StockAliasLCU(LCUBlockEncoding):
    """Qualtran's `LCUBlockEncoding`, gate for gate, with its true error in place of zero."""

    error: float = field(kw_only=True)

    @property
    def epsilon(self) -> float:
        """A bound on ‖A − alpha·block‖."""
        return self.error

    @property
    def construction(self) -> str:
        """What was built, in words."""
        return f"Qualtran's LCUBlockEncoding, {self.prepare.mu}-bit keep register"

    @property
    def rough_length(self) -> int:
        """A gate for each letter, and the set bits and the Ands of three iterations."""
        strings = self.select.select_unitaries
        letters = sum(int(np.count_nonzero(string.pauli_mask)) for string in strings)
        return letters + len(strings) * (self.prepare.mu + self.ancilla_bitsize + 9)


def stock_alias_lcu(operator: Any, epsilon: float = 1e-3) -> StockAliasLCU:
    """`SelectPauliLCU` and `StatePreparationAliasSampling`, on the fewest bits that meet epsilon.

    It takes one bit more where that saves T gates: the rotations get what rounding leaves of
    `epsilon`, and Qualtran's lookup skips runs of equal entries.

    Raises:
        ValueError: For a single term, a complex coefficient, or an epsilon out of their reach.
    """
    check_positive(epsilon, "epsilon")
    h = as_pauli_sum(operator)
    if len(h) == 1:
        raise ValueError(
            "Qualtran's alias sampling needs two terms or more, and the operator has one. "
            "Use block_encode."
        )
    if term := complex_term(h):
        raise ValueError(
            f"Qualtran's SelectPauliLCU keeps only a coefficient's sign, but {term[0]} has the "
            f"complex coefficient {term[1]}. Use block_encode."
        )
    options = list(islice(_meeting(h, epsilon), 2))
    if not options:
        raise ValueError(
            f"Qualtran's alias sampling rounds in floating point, and cannot reach "
            f"epsilon={epsilon!r}. Give a larger epsilon."
        )
    prepare, error = min(options, key=lambda option: t_count(option[0]))
    strings = [
        cirq.DensePauliString(label, coefficient=math.copysign(1, coefficient.real))
        for label, coefficient in h.terms
    ]
    return StockAliasLCU(_Select(ceil_log2(len(h)), h.n_qubits, strings), prepare, error=error)


def _meeting(h: PauliSum, epsilon: float) -> Iterator[tuple[_Prepare, float]]:
    """Each PREPARE that keeps the encoding within epsilon, with its error, fewest bits first."""
    sizes = np.array([abs(coefficient) for _, coefficient in h.terms])
    m, alpha = len(h), math.fsum(sizes)
    index = Register("selection", BQUInt(ceil_log2(m), m))
    rotations = 0 if m.bit_count() == 1 else 4
    noise = sum(abs(c - math.copysign(abs(c), c.real)) for _, c in h.terms)
    for mu in range(1, _MOST_BITS - m.bit_length() + 1):
        table = preprocess_probabilities_for_reversible_sampling(
            sizes.tolist(), sub_bit_precision=mu
        )
        alt, keep = np.array(table[0]), np.array(table[1])
        # The probability that the table really gives each term.
        sampled = (keep + np.bincount(alt, weights=2**mu - keep, minlength=m)) / (m * 2**mu)
        rounding = noise + float(np.abs(alpha * sampled - sizes).sum())
        if rounding < epsilon:
            eps = rotation_eps_within((epsilon - rounding) / alpha, rotations)
            yield _Prepare(index, alt, keep, mu, alpha, eps), rounding + alpha * rotations * eps


def _with_eps(bloq: Bloq, eps: float) -> Bloq:
    if isinstance(bloq, PrepareUniformSuperposition):
        return _Uniform(bloq.n, eps=eps)
    return evolve(bloq, eps=eps) if isinstance(bloq, Rz) else bloq


def _at_precision(circuit: CompositeBloq, eps: float) -> CompositeBloq:
    bb, _ = BloqBuilder.from_signature(circuit.signature)
    renamed: list[Any] = []
    for step, inputs, outputs in circuit.iter_bloqsoqs():
        renamed += zip(outputs, bb.add_t(_with_eps(step.bloq, eps), **bb.map_soqs(inputs, renamed)))
    return bb.finalize(**bb.map_soqs(circuit.final_soqs(), renamed))
