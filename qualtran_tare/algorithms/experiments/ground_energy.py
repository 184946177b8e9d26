"""The lowest energy that a state has weight on, from several runs of phase estimation."""

import math
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
from attrs import asdict, evolve, field, frozen
from qualtran import QUInt, Register, Signature
from scipy.sparse.csgraph import connected_components

from qualtran_tare.algorithms.choosing import check_fits, check_numbers
from qualtran_tare.algorithms.estimation.accuracy import READOUT_SHARE, Accuracy
from qualtran_tare.algorithms.estimation.chooser import Choice, cheapest, hermitian, t_count_in_all
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.algorithms.estimation.walks import Estimation
from qualtran_tare.algorithms.experiments.experiment import Experiment, matrix_of, prepared
from qualtran_tare.algorithms.experiments.runs import SHARES, STRAY_SHARES, Runs, cheapest_runs
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.saving import with_defaults
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.common.bits import Floats
from qualtran_tare.common.checks import check_real, is_integer, is_real
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.state import State
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.primitives.reflection import flag_unless_zero
from qualtran_tare.simulation.blocks import check_within

_LEAST_OVERLAP = 1e-4
_LARGEST_SECTOR = 4096
_USUAL_LENGTH = 4  # Of a run, in the unit of `cheapest_runs`.


@frozen(cache_hash=True)
class EstimationFromState(Wired):
    """A state's preparation, and then phase estimation. The state's ancillas come last.

    Args:
        state: Prepares the state, whose overlap with the ground state was claimed.
        estimation: Measures the energy of one of the eigenstates in it.
        flags_failure: Whether `outcome` has one more bit at its top, which is set where the state's
            ancillas are not zero. The system may then hold any energy, from any symmetry sector.
    """

    state: State
    estimation: PhaseEstimation
    flags_failure: bool = field(default=False, converter=bool)

    symbols = {"outcome": "QPE", "system": "W", "ancilla": "W"}
    has_named_parts = True

    @cached_property
    def signature(self) -> Signature:
        _, system, ancilla = self.estimation.signature
        outcome = Register("outcome", QUInt(self.estimation.bits + self.flags_failure))
        size = ancilla.total_bits() + self.state.ancilla_bitsize
        return Signature([outcome, system, *Signature.build(ancilla=size)])

    def wire(
        self, c: Circuit, control: Control, outcome: Qubits, system: Qubits, ancilla: Qubits
    ) -> None:
        split = len(ancilla) - self.state.ancilla_bitsize
        c.add(self.state, control, system=system, ancilla=ancilla[split:])
        if self.flags_failure:
            failed, *outcome = outcome
            flag_unless_zero(c, control, ancilla[split:], failed)
        c.add(self.estimation, control, outcome=outcome, system=system, ancilla=ancilla[:split])


@frozen(kw_only=True, repr=False)
class GroundEnergy(Experiment):
    """What `ground_energy` returns."""

    circuit: EstimationFromState
    overlap: float
    energy_at_least: float | None = None
    energy_at_most: float | None = None

    def value_of(self, outcome: int) -> float:
        """A run whose state failed counts as the highest."""
        is_flagged = is_integer(outcome) and outcome >> self.estimation.bits == 1
        return math.inf if is_flagged and self.circuit.flags_failure else super().value_of(outcome)

    def estimate(self, outcomes: Iterable[int]) -> float:
        """The result, from the measured value of `outcome` in each run. It tests the claims."""
        energy, refuted = super().estimate(outcomes), None
        top = self.estimation.energy_at_most if self.energy_at_most is None else self.energy_at_most
        if energy == math.inf:
            refuted = f"Too few runs prepared the state, which refutes overlap={self.overlap:.6g}"
        elif top is not None and energy - self.error > top:
            refuted = f"The result is {energy:.9g}, which refutes {option('energy_at_most', top)}"
        elif (bottom := self.energy_at_least) is not None and energy + self.error < bottom:
            refuted = f"The result is {energy:.9g}, which refutes energy_at_least={bottom}"
        if refuted:
            raise ValueError(
                f"{refuted}, and the error bound rests on the claims. Plan the experiment again "
                "with weaker ones, or with a lower overlap."
            )
        return energy

    @property
    def aim(self) -> str:
        top = self.estimation.energy_at_most
        claim = "" if top is None else f" and the energy at most {top:.9g}"
        return f"The ground energy, if the overlap is at least {self.overlap:.6g}{claim}"

    def spectrum(self) -> tuple[Floats, Floats]:
        """Only among the basis states that the operator can reach from the state."""
        is_flagged = self.circuit.flags_failure
        matrix, columns = matrix_of(self.operator), prepared(self.state, not is_flagged)
        sectors = connected_components(abs(matrix) > 1e-14 * abs(matrix).max(), directed=False)[1]
        values, weights = [], []
        for sector in np.unique(sectors[(abs(columns) > 1e-9).nonzero()[0]]):
            rows = np.flatnonzero(sectors == sector)
            check_within(len(rows), _LARGEST_SECTOR, "basis states that the operator connects")
            block = matrix[rows][:, rows].toarray()
            energies, vectors = np.linalg.eigh(block if block.imag.any() else block.real)
            density = columns[rows] @ columns[rows].conj().T
            values.append(energies)
            weights.append(np.abs((vectors.conj() * (density @ vectors)).sum(axis=0)))
        if is_flagged:
            values.append(np.array([math.inf]))
            weights.append([max(1 - sum(map(np.sum, weights)), 0)])
        return np.concatenate(values), np.concatenate(weights)


GroundEnergy.__setstate__ = with_defaults(GroundEnergy)  # type: ignore[attr-defined]


def ground_energy(
    h: Any,
    state: Any,
    overlap: float,
    energy_error: float,
    confidence: float = 0.99,
    max_qubits: float | None = None,
    energy_at_most: float | None = None,
    rotation_model: Any = None,
    method: str = "auto",
    energy_at_least: float | None = None,
) -> GroundEnergy:
    """An experiment that finds the ground energy, at the lowest T count in all that we can find.

    It is the lowest energy on which the state has weight, so it keeps the state's symmetries.

    Args:
        h: What `phase_estimation` takes, as are the arguments from `max_qubits` on. Product
            formulas gain nothing from claims here, since a high energy must not pass for a low one.
        state: What `prepare_state` takes, or any bloq that prepares a state.
        overlap: A lower bound on the weight |⟨ground|state⟩|². It is not checked. If it is too
            high, an excited energy comes back more often than `confidence` says. For
            `encoding @ state` it bounds |⟨ground|A|state⟩|².
        energy_error: A bound on the error of the result.
        confidence: The probability with which the bound holds.
    """
    check_real(confidence, "confidence")
    accuracy = Accuracy(energy_error, confidence, energy_at_most, energy_at_least)
    accuracy.check_numbers()
    operator = h if is_encoding(h) else as_operator(h)
    start = as_state(state, operator, READOUT_SHARE * (1 - confidence))
    for part in (start, adopted(h)) if is_encoding(h) else (start,):
        check_numbers("An experiment", part)
    weight, state_error = _weight(overlap, float(start.alpha)), float(start.epsilon / start.alpha)
    asked = Runs(**asdict(accuracy), overlap=weight, state_error=state_error)
    given = None if is_encoding(h) else hermitian(operator, asked)
    goal = Estimation.of(given, max_qubits, rotation_model, accuracy=asked)
    can_fail = start.ancilla_bitsize > 0
    goal.state_ancillas = start.ancilla_bitsize + can_fail
    goal.state_work = max(start.work_qubits, start.ancilla_bitsize - 1)
    goal.state_t_count = goal.prices.t_count(start.gates)
    found = [_choose(method, operator, given, start, goal, 0.0)]
    # A dear state favours fewer runs, and longer ones.
    if (ratio := goal.state_t_count / goal.prices.t_count(found[0][1].gates)) > 0.05:
        found.append(_choose(method, operator, given, start, goal, _USUAL_LENGTH * ratio))
    runs, estimation = min(found, key=partial(t_count_in_all, goal))
    experiment = GroundEnergy(
        circuit=EstimationFromState(start, estimation, can_fail),
        runs=runs.runs,
        rank=runs.rank,
        error=runs.energy_error,
        confidence=confidence,
        estimation=estimation,
        operator=operator,
        state=start,
        overlap=float(overlap),
        energy_at_least=energy_at_least,
        energy_at_most=energy_at_most,
    )
    return check_fits(experiment, goal.max_qubits)


def _choose(
    method: str, h: Any, given: Representations | None, state: State, goal: Any, state_cost: float
) -> Choice:
    """The runs, and the phase estimation for them. An encoding's share of the error is fixed."""
    asked, amplitude = goal.accuracy, goal.accuracy.overlap**0.5
    shares = SHARES if given else (float(adopted(h).epsilon) / asked.energy_error,)
    runs = cheapest_runs(asked, shares, state_cost) if shares[0] < 0.5 else None
    if runs is None:
        overlap = option("overlap", float(f"{(amplitude * state.alpha) ** 2:.12g}"))
        raise ValueError(
            f"The errors of the state and the encoding leave no room for {overlap} and "
            f"{option('energy_error', asked.energy_error)}. Build the state with an epsilon of "
            f"{state.alpha * amplitude / 100:.0e} or less, and give the operator itself."
        )
    unclaimed = evolve(asked, energy_at_most=None, energy_at_least=None)
    straying = (evolve(unclaimed, stray=share * amplitude) for share in STRAY_SHARES)
    for_products = filter(None, (cheapest_runs(each, (0.0,), state_cost) for each in straying))
    return cheapest(method, h, given, evolve(goal, accuracy=runs), for_products)


def _weight(overlap: Any, alpha: float) -> float:
    """That of the ground state in what the circuit prepares."""
    least, most = _LEAST_OVERLAP * alpha**2, alpha**2
    if not is_real(overlap) or not least <= overlap <= most * (1 + 1e-9):
        raise ValueError(
            f"{option('overlap', overlap)} is not allowed. Give a lower bound on "
            f"|⟨ground|state⟩|², from {least:.3g} to {most:.6g}."
        )
    return min(float(overlap) / most, 1.0)
