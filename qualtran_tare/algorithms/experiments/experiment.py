"""What the experiments share: reading their outcomes, and drawing some for a small case."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from attrs import frozen
from qualtran import Bloq
from scipy.sparse import csr_array

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.common.bits import Floats, Ints
from qualtran_tare.common.spelling import counted, option, shown
from qualtran_tare.costs import qubit_count, t_count
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.state import State
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.simulation.blocks import block_of, check_within
from qualtran_tare.simulation.sparse_state import TooLarge

_MOST_QUBITS = 20
# The outcomes that are farther than this from the phase have a chance below 1e-10 in all.
_REACH = 2**14


@frozen(kw_only=True, repr=False)
class Experiment:
    """A circuit that starts with every register at zero, and whose `outcome` is measured.

    Attributes:
        runs: How often it is run. The costs of an experiment count them all.
        rank: Which of the results is reported, counted from the lowest, which is 1.
        error: A bound on the error of `estimate`: at `confidence`, or else root-mean-square.
        estimation: The phase estimation in the circuit, which has the `walks` of one run.
    """

    circuit: Bloq
    runs: int
    rank: int
    error: float
    confidence: float | None
    estimation: PhaseEstimation
    operator: Any
    state: State

    @property
    def method(self) -> str:
        """That of the phase estimation: "walks" or "product"."""
        return self.estimation.method

    def estimate(self, outcomes: Iterable[int]) -> float:
        """The result, from the measured value of `outcome` in each run."""
        is_list = isinstance(outcomes, Iterable) and not isinstance(outcomes, str | dict | set)
        listed = list(outcomes) if is_list else []
        if len(listed) != self.runs:
            raise ValueError(
                f"The experiment has {counted(self.runs, 'run')}, but got {shown(outcomes)}. "
                "Give a list with one outcome for each run."
            )
        return float(sorted(map(self.value_of, listed))[self.rank - 1])

    def value_of(self, outcome: int) -> float:
        return self.estimation.energy(outcome)

    def sample(self, seed: Any = None) -> list[int]:
        """An outcome for each run, as a machine without noise would give, for a small case.

        The state comes from its gates. The steps are not simulated: their outcomes are drawn from
        the operator's spectrum and the window. `seed` is as for NumPy's `default_rng`.
        """
        try:
            rng, outcomes = np.random.default_rng(seed), []
        except (TypeError, ValueError):
            raise ValueError(
                f"{option('seed', seed)} is not allowed. Give an integer of at least 0."
            ) from None
        try:
            check_within(self.state.system_bitsize, _MOST_QUBITS, "qubits in its state")
            values, weights = self.spectrum()
        except TooLarge as limit:
            other = ", or give the operator and not its encoding" * is_encoding(self.operator)
            raise TooLarge(
                f"This experiment is too large to sample: {limit}. Sample a smaller one{other}."
            ) from None
        signs = [1, -1] if self.estimation.method == "walks" else [1]
        for value in rng.choice(values, self.runs, p=weights / weights.sum()):
            if value == math.inf:  # The state failed.
                outcomes.append(2**self.estimation.bits)
                continue
            near, chances = self.outcomes_at(value)
            outcome = rng.choice(near, p=chances / chances.sum()) * rng.choice(signs)
            outcomes.append(int(outcome) % 2**self.estimation.bits)
        return outcomes

    def spectrum(self) -> tuple[Floats, Floats]:
        """The values that a run may meet, and their weights."""
        raise NotImplementedError

    def outcomes_at(self, value: float) -> tuple[Ints, Floats]:
        """The outcomes around this value's phase, and their chances."""
        qpe, size = self.estimation, 2**self.estimation.bits
        centre, reach = qpe.phase_of(value) * size / (2 * math.pi), min(size // 2, _REACH)
        near = math.ceil(centre) + np.arange(-reach, reach)
        length = window.length(qpe.half_window, qpe.bits)
        return near, window.chances(length, qpe.bits, near - centre)

    @property
    def aim(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        promise = f"with probability {self.confidence}" if self.confidence else "root-mean-square"
        reading = f", read by result {self.rank} from the lowest" if self.runs > 1 else ""
        steps = "walks" if self.method == "walks" else "steps of product formulas"
        return (
            f"{self.aim}: within {self.error:.6g}, {promise}\n"
            f"{counted(self.runs, 'run')} of {self.estimation.walks:,} {steps}{reading}\n"
            f"{t_count(self):,} T gates in all, on {qubit_count(self):,} qubits"
        )


def matrix_of(operator: Any) -> csr_array:
    if is_encoding(operator):
        block = block_of(adopted(operator), range(operator.system_bitsize))
        return csr_array(float(operator.alpha) * block)
    return (operator.to_pauli_sum() if isinstance(operator, Molecule) else operator).to_sparse()


def prepared(state: State, with_failures: bool) -> csr_array:
    """From the gates, a column on `system` for each value of `ancilla`, or for zero alone."""
    result, system = state.simulated(with_failures)
    first, columns = result.groups(ignored=system)
    shape = 2 ** len(system), max(len(first), 1)
    return csr_array((result.values, (result.value_of(system), columns)), shape=shape)
