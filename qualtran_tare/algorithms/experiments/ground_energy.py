"""The lowest energy that a state has weight on, from several runs of phase estimation."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from qualtran import QUInt, Register, Signature
from scipy.sparse.csgraph import connected_components

from qualtran_tare.algorithms.calling import check_fits
from qualtran_tare.algorithms.estimation.accuracy import READOUT_SHARE, Accuracy
from qualtran_tare.algorithms.estimation.chooser import hermitian
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.algorithms.estimation.products import by_product
from qualtran_tare.algorithms.estimation.walks import Estimation, by_walks, of_encoding
from qualtran_tare.algorithms.experiments.experiment import (
    Experiment,
    check_numbers,
    matrix_of,
    prepared,
)
from qualtran_tare.algorithms.experiments.runs import SHARES, STRAY_SHARES, Runs, cheapest_runs
from qualtran_tare.algorithms.methods import by_method, check_method
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.saving import with_defaults
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.common.bits import Floats
from qualtran_tare.common.checks import check_positive, check_real, is_integer, is_real
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.state import State
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.primitives.reflection import flag_unless_zero
from qualtran_tare.simulation.blocks import check_within

_LEAST_OVERLAP = 1e-4
_LARGEST_SECTOR = 4096
_USUAL_LENGTH = 4  # Of a run, in the unit of `cheapest_runs`.

_Choice = tuple[Accuracy, PhaseEstimation]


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
            values.append([math.inf])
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
    check_positive(energy_error, "energy_error")
    check_real(confidence, "confidence")
    for name, claim in (("energy_at_most", energy_at_most), ("energy_at_least", energy_at_least)):
        check_real(0 if claim is None else claim, name)
    Accuracy(energy_error, confidence)  # Checks the confidence, before it sets the state's error.
    operator = h if is_encoding(h) else as_operator(h)
    start = as_state(state, operator, READOUT_SHARE * (1 - confidence))
    check_numbers(start, *([adopted(h)] if is_encoding(h) else []))
    asked = Runs(
        energy_error,
        energy_at_most=energy_at_most,
        energy_at_least=energy_at_least,
        confidence=confidence,
        overlap=_weight(overlap, float(start.alpha)),
        state_error=float(start.epsilon / start.alpha),
    )
    given = None if is_encoding(h) else hermitian(operator, asked)
    check_method(method, given)
    goal = Estimation.of(given, max_qubits, rotation_model, accuracy=asked)
    can_fail = start.ancilla_bitsize > 0
    goal.state_ancillas = start.ancilla_bitsize + can_fail
    goal.state_work = max(start.work_qubits, start.ancilla_bitsize - 1)
    goal.state_t_count = goal.prices.t_count(start.gates)
    planner = _Planner(operator, start, asked, goal)
    walks = partial(planner.by_walks, given)
    runs, estimation = (
        walks()
        if given is None
        else by_method(method, operator, given, goal, walks, planner.by_product)
    )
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


@frozen
class _Planner:
    """Chooses the runs, and the phase estimation for them, by either method."""

    operator: Any
    state: State
    asked: Runs
    goal: Estimation

    def by_walks(self, given: Representations | None) -> _Choice:
        """`given` is None for an encoding, whose share of the error is fixed."""
        h, error = self.operator, self.asked.energy_error
        shares = SHARES if given else (float(adopted(h).epsilon) / error,)

        def choices(state_cost: float) -> list[_Choice]:
            runs = cheapest_runs(self.asked, shares, state_cost) if shares[0] < 0.5 else None
            if runs is None:
                raise _no_room(self.asked, float(self.state.alpha))
            goal = evolve(self.goal, accuracy=runs)
            return [(runs, by_walks(given, goal) if given else of_encoding(h, runs))]

        return min(self._with_state(choices), key=self._t_count)

    def by_product(self, h: PauliSum, rival: _Choice | None) -> _Choice:
        """Or else the `rival`, if that costs no more."""
        unclaimed = evolve(self.asked, energy_at_most=None, energy_at_least=None)
        asked = [evolve(unclaimed, stray=share * unclaimed.overlap**0.5) for share in STRAY_SHARES]
        rivals, to_beat = ([], math.inf) if rival is None else ([rival], self._t_count(rival))

        def choices(state_cost: float) -> list[_Choice]:
            options = [runs for each in asked if (runs := cheapest_runs(each, (0.0,), state_cost))]
            if not options and rival is None:
                raise _no_room(self.asked, float(self.state.alpha))
            return by_product(h, self.goal, options, to_beat)

        return min(rivals + self._with_state(choices), key=self._t_count)

    def _with_state(self, choices: Callable[[float], list[_Choice]]) -> list[_Choice]:
        """First as if the state were free. A dear state favours fewer runs, and longer ones."""
        if not (found := choices(0.0)):
            return []
        ratio = self.goal.state_t_count / self.goal.prices.t_count(found[0][1].gates)
        return found + (choices(_USUAL_LENGTH * ratio) if ratio > 0.05 else [])

    def _t_count(self, choice: _Choice) -> int:
        runs, estimation = choice
        return runs.runs * (self.goal.state_t_count + self.goal.prices.t_count(estimation.gates))


def _no_room(asked: Runs, alpha: float) -> ValueError:
    overlap = option("overlap", float(f"{asked.overlap * alpha**2:.12g}"))
    return ValueError(
        f"The errors of the state and the encoding leave no room for {overlap} and "
        f"{option('energy_error', asked.energy_error)}. Build the state with an epsilon of "
        f"{alpha * asked.overlap**0.5 / 100:.0e} or less, and give the operator itself."
    )


def _weight(overlap: Any, alpha: float) -> float:
    """That of the ground state in what the circuit prepares."""
    least, most = _LEAST_OVERLAP * alpha**2, alpha**2
    if not is_real(overlap) or not least <= overlap <= most * (1 + 1e-9):
        raise ValueError(
            f"{option('overlap', overlap)} is not allowed. Give a lower bound on "
            f"|⟨ground|state⟩|², from {least:.3g} to {most:.6g}."
        )
    return min(float(overlap) / most, 1.0)
