"""The mean of an observable in a state, read by phase estimation."""

import math
from typing import Any

import numpy as np
from attrs import define, evolve, frozen

from qualtran_tare.algorithms.amplification import Amplified
from qualtran_tare.algorithms.choosing import check_numbers
from qualtran_tare.algorithms.estimation.accuracy import READOUT_SHARE, Accuracy
from qualtran_tare.algorithms.estimation.walks import FINEST_ENCODING, with_walks
from qualtran_tare.algorithms.evolution.chooser import AnyEvolution
from qualtran_tare.algorithms.experiments.experiment import Experiment, matrix_of, prepared
from qualtran_tare.algorithms.experiments.mean import Mean
from qualtran_tare.algorithms.experiments.runs import Runs, cheapest_runs
from qualtran_tare.algorithms.walk import for_walk, walk_gates
from qualtran_tare.common.bits import Floats
from qualtran_tare.common.checks import check_confidence, check_positive, check_precision
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import adopted, is_encoding, product_error
from qualtran_tare.encoding.arithmetic import HermitianPart
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.preparation import as_state
from qualtran_tare.encoding.products import AppliedState, factors
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.state import State
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.search import search

# Of the error that the state leaves.
_OBSERVABLE_SHARES = (1 / 16, 1 / 128, 1 / 1024)


@frozen(kw_only=True, repr=False)
class Expectation(Experiment):
    """What `expectation` returns."""

    aim = "The observable's mean"

    def spectrum(self) -> tuple[Floats, Floats]:
        matrix, offset = matrix_of(self.operator), self.estimation.offset
        vector = float(self.state.alpha) * prepared(self.state, with_failures=False).toarray()[:, 0]
        value = offset + np.vdot(vector, matrix @ vector - offset * vector).real
        return np.array([value]), np.ones(1)


def expectation(
    observable: Any,
    state: Any,
    error: float,
    confidence: float | None = None,
    rotation_model: Any = None,
) -> Expectation:
    """An experiment that reads ⟨state|O|state⟩, at the lowest T count in all that we can find.

    Args:
        observable: A Hermitian operator or a `Molecule`, or an encoding of one.
        state: What `prepare_state` takes, or any bloq that prepares a state. For an
            `encoding @ state` the value is ⟨state|A†·O·A|state⟩, which is not normalised.
        error: A bound on the error of the result, with the state's own included.
        confidence: The probability with which the bound holds. Without it, the bound is on the
            root-mean-square error.
        rotation_model: One of Qualtran's `RotationCostModel`s, to price rotations in the search.
    """
    operator = observable if is_encoding(observable) else as_operator(observable)
    start = as_state(state, operator, state_epsilon(operator, error, confidence))
    check_numbers("An experiment", start)
    given = None if is_encoding(operator) else _to_encode(operator, _is_normalised(start))
    asked = {"state": start, "error": float(error), "confidence": confidence}
    goal = _Averaging.of(given, None, rotation_model, **asked)
    encoding, offset = (_paired(operator), 0.0) if given is None else goal.best(given)
    mean = Mean(encoding, start)
    accuracy = goal.accuracy(float(mean.alpha), float(mean.epsilon))
    walks = accuracy.walks(float(mean.alpha), 0.0, 0.0, False)
    estimation = with_walks(mean, accuracy, walks, offset)
    return Expectation(
        circuit=estimation,
        runs=accuracy.runs,
        rank=accuracy.rank,
        error=float(error),
        confidence=confidence,
        estimation=estimation,
        operator=operator,
        state=start,
    )


def state_epsilon(observable: Any, error: float, confidence: float | None = None) -> float:
    """The `epsilon` to give a normalised state, such as an evolution, for the lowest cost in all.

    Halving it adds a few per cent to the state, and the share of `error` is chosen to match.
    """
    check_positive(error, "error")
    check_confidence(confidence)
    if is_encoding(observable):
        check_numbers("An experiment", adopted(observable))
        alpha = observable.alpha
    else:
        alpha = _to_encode(observable, is_normalised=True).rough_alpha
    check_precision(error, "error", 1e4 * FINEST_ENCODING * alpha, "for this observable")
    return (0.2 if confidence is None else 0.04) * min(float(error / alpha), 1) / 2


def _to_encode(observable: Any, is_normalised: bool) -> Representations:
    """A constant needs no circuit where the norm is known."""
    given = Representations.of(observable, without_constant=is_normalised)
    return Representations.of(observable) if given.is_constant else given


def _is_normalised(state: State) -> bool:
    if isinstance(state, AppliedState):
        evolves = all(isinstance(factor, AnyEvolution) for factor in factors(state.first))
        return evolves and _is_normalised(state.second)
    return isinstance(state, Amplified) or state.ancilla_bitsize == 0


def _paired(given: Any) -> Encoding:
    """One that stays its own inverse when it is synthesised, so that its error counts once."""
    encoding = for_walk(given, "An expectation value")
    return encoding if encoding.rotations_pair_up else HermitianPart(encoding)


@define(kw_only=True)
class _Averaging(Goal):
    """Chooses the observable's encoding, whose alpha sets how often the state is prepared."""

    state: State
    error: float
    confidence: float | None

    def accuracy(self, alpha: float, epsilon: float) -> Accuracy:
        """What is left for the window. The block is one number, so `epsilon` is a plain bias."""
        usable = (1 - READOUT_SHARE) * self.error
        if epsilon >= usable:
            raise ValueError(
                f"The errors of the state and the observable can move the value by {epsilon:.2g}, "
                f"which leaves no room for {option('error', self.error)}. Build each with an "
                f"epsilon {10 * epsilon / self.error:.2g} times smaller, or allow a larger error."
            )
        if self.confidence is None:
            # The window's own bias is at most its mean square over 2·alpha.
            left = (1 - (epsilon / usable) ** 2) / (1 + epsilon / alpha)
            return Accuracy(usable * math.sqrt(left), None)
        runs = cheapest_runs(Runs(1.0, confidence=self.confidence), (0.0,))
        assert runs is not None
        # A median pays only at a high confidence.
        plain = Accuracy(1.0, self.confidence)
        return evolve(runs if runs.runs > 1 else plain, energy_error=usable - epsilon)

    def least_figure(self, t_count: float, alpha: float, qubits: int) -> float:
        return alpha / self.error * (t_count + 2 * self.prices.t_count(self.state.gates))

    def rank(self, plan: Plan) -> tuple[float, ...]:
        bias = self._bias(plan.alpha, plan.epsilon) / self.error
        left = 1 - bias if self.confidence else math.sqrt(max(1 - bias**2, 0))
        ancillas = plan.ancillas + self.state.signature.n_qubits()
        step = self.prices.t_count(walk_gates(plan.gates, ancillas, controlled=0))
        figure = self.least_figure(max(step, 1), plan.alpha, 0) / max(left, 1e-9)
        return figure if plan.rotations_pair_up else math.inf, plan.qubits

    def _bias(self, alpha: float, epsilon: float) -> float:
        state = (self.state.alpha, self.state.epsilon)
        return float(product_error([state, (alpha, epsilon), state]))

    def best(self, given: Representations) -> tuple[Encoding, float]:
        left = max(self.error - self._bias(given.rough_alpha, 0), self.error / 100)
        errors = [share * left / float(self.state.alpha) ** 2 for share in _OBSERVABLE_SHARES]
        errors = [max(epsilon, FINEST_ENCODING * given.rough_alpha) for epsilon in errors]
        ranking = search(self, (each for error in errors for each in given.problems(error, True)))
        return _paired(ranking.build()), ranking.best.problem.offset
