"""Phase estimation by walks: the encoding and the number of walks that make it cheapest."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import define, evolve, field

from qualtran_tare.algorithms.choosing import CallingGoal
from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.accuracy import (
    READOUT_SHARE,
    Accuracy,
    check_in_range,
    gap_of,
)
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation, gates_beside_walks
from qualtran_tare.algorithms.estimation.readout import readout_rotations
from qualtran_tare.algorithms.walk import walk_gates, walk_qubits
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.common.checks import check_precision, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import adopted
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.operators.symbolic_sum import SymbolicSum, classes_of
from qualtran_tare.search import of_classes, search

FINEST_ENCODING = 1.01 * SMALLEST_RELATIVE_EPSILON


def by_walks(given: Representations, goal: "Estimation") -> PhaseEstimation:
    accuracy, finest = goal.accuracy, FINEST_ENCODING * given.rough_alpha
    least = finest / min(accuracy.shares)
    check_precision(accuracy.energy_error, "energy_error", least, "for this operator")
    errors = [epsilon for epsilon in _encoding_errors(given, goal) if epsilon >= finest]
    ranking = search(goal, _problems(given, errors, finest))
    check_in_range(accuracy.energy_at_most, goal.lowest_energy)
    plan = ranking.best
    return around(ranking.build(), accuracy, plan.problem.offset, goal.option(plan).whole_bits)


def _problems(given: Representations, errors: list[float], finest: float) -> Iterator[Any]:
    """A fit's squares come first, so that bounds rule out the tables. Their bits cost even less."""
    for epsilon in (*errors, max(min(errors) / 8, finest)):
        yield from evolve(given, integrals=None, strings=None).problems(epsilon, self_inverse=True)
    for epsilon in errors:
        yield from evolve(given, fit=None).problems(epsilon, self_inverse=True)


class _Option(NamedTuple):
    t_count: float
    qubits: float
    whole_bits: bool = False  # Whether the walks are a power of two: the narrower circuit.


@define
class Estimation(CallingGoal):
    """The T count of one run, and its qubits.

    Attributes:
        lowest_energy: No eigenvalue is lower, by the plans so far.
        state_ancillas: Those of a state that is prepared first, with `state_work` work qubits
            and `state_t_count` T gates.
    """

    accuracy: Accuracy = field(kw_only=True)
    lowest_energy: float = -math.inf
    state_ancillas: int = 0
    state_work: int = 0
    state_t_count: int = 0
    # A plan's figures are asked for three times.
    _latest: tuple[Any, Any] = field(init=False, default=(None, None))

    def least_calls(self, alpha: float) -> float:
        return self.accuracy.least_walks(alpha, 0.0, self.problem.offset) - 1

    def own_qubits(self, alpha: float) -> int:
        # Plans spend nearly all of their error, so this is what most of them need.
        epsilon = 0.99 * self.problem.epsilon
        walks = self.accuracy.least_walks(alpha, epsilon, self.problem.offset)
        margin = 1 if self.accuracy.confidence is None else 1.15
        return self.accuracy.bits(math.ceil(margin * walks)) + self.state_ancillas

    def rank(self, plan: Plan) -> tuple[float, float]:
        lowest = plan.problem.offset - plan.alpha - plan.epsilon
        self.lowest_energy = max(self.lowest_energy, lowest)
        if plan is not self._latest[0]:
            self._latest = plan, self.option(plan)
        return self._latest[1][:2]

    def option(self, plan: Plan) -> _Option:
        """The cheaper of the two that fit, or else the narrower. A plain toy's is the narrower."""
        is_plain_toy = self.narrow and self.accuracy.confidence is None
        options = [self._option(plan, bits) for bits in ([True] if is_plain_toy else [False, True])]
        return min(options, key=lambda each: (max(each.qubits, self.max_qubits), each.t_count))

    def _option(self, plan: Plan, whole_bits: bool) -> _Option:
        accuracy, figures = self.accuracy, (plan.alpha, plan.epsilon, plan.problem.offset)
        if plan.epsilon >= accuracy.energy_error or not plan.rotations_pair_up:
            return _Option(math.inf, math.inf)
        step = max(self.prices.t_count(walk_gates(plan.gates, plan.ancillas, controlled=0)), 1)
        least = accuracy.least_walks(*figures)
        least = window.power_of_two(least) if whole_bits else least
        # The exact figures take long, so a plan that cannot win gets lower bounds.
        qubits = self._qubits(plan, least, whole_bits)
        if qubits > self.max_qubits and qubits >= self._fewest_qubits:
            return _Option(least * step, qubits, whole_bits)
        rank, rival = self._best.get(None, ((), plan))
        if rival is not plan:
            most = int(rank[0] // step)
            if most < least or (most < 2 * least and not accuracy.suffices(most, *figures)):
                return _Option(max(least, most + 1) * step, qubits, whole_bits)
        if (walks := accuracy.walks(*figures, whole_bits)) is None:
            return _Option(math.inf, math.inf)
        eps = _readout_eps(accuracy, plan.alpha, walks, whole_bits)
        beside = gates_beside_walks(walks, accuracy.bits(walks), plan.ancillas, eps)
        t_count = walks * step + self.prices.t_count(beside)
        return _Option(t_count, self._qubits(plan, walks, whole_bits), whole_bits)

    def _qubits(self, plan: Plan, walks: int, whole_bits: bool) -> int:
        b = window.window_bits(walks)
        if not whole_bits:
            readout_work = max(2 * b - 5, b)  # The adder's, or the amplification's.
        else:
            readout_work = int(b > 1) if self.accuracy.confidence is None else b
        ends = plan.qubits - plan.work + max(readout_work, self.state_work)
        qubits = max(walk_qubits(plan, controlled=1), ends)
        return self.accuracy.bits(walks) + self.state_ancillas + qubits


def _encoding_errors(given: Representations, goal: Estimation) -> list[float]:
    """The errors at which to search. They are the same at any `max_qubits`, or less might win."""
    accuracy = goal.accuracy
    errors = [share * accuracy.energy_error for share in accuracy.shares]
    if accuracy.confidence is not None:
        return errors
    # With a power of two of walks, the encoding gets all that they leave.
    ranges = {(given.rough_alpha, given.offset)}
    if goal.narrow:
        problems = given.problems(accuracy.energy_error, self_inverse=True)
        survey = search(Goal(narrow=True, every_kind=True), problems)
        ranges = {(plan.alpha, plan.problem.offset) for plan in survey.plans}
    usable, more = (1 - READOUT_SHARE) * accuracy.energy_error, []
    for alpha, offset in sorted(ranges):
        gap = gap_of(accuracy.energy_at_most, alpha, offset) + usable / alpha
        fewest = accuracy.bits(accuracy.walks(alpha, usable / 1000, offset, True))
        spreads = [window.rms_spread(2 ** (bits - 1), bits, gap) for bits in (fewest, fewest + 1)]
        more += [usable - alpha * spread for spread in spreads]
    return more if goal.narrow else errors + more


def of_encoding(given: Any, accuracy: Accuracy) -> PhaseEstimation:
    # Refuses an encoding that is not its own inverse, and an energy below its range.
    PhaseEstimation(given, bits=1, energy_at_most=accuracy.energy_at_most)
    alpha, epsilon = adopted(given).alpha, adopted(given).epsilon
    if not any(map(has_symbols, (alpha, epsilon, accuracy.energy_error, accuracy.energy_at_most))):
        return around(given, accuracy)
    return with_walks(given, accuracy, accuracy.walks_formula(alpha, epsilon))


def around(
    given: Any, accuracy: Accuracy, offset: float = 0.0, whole_bits: bool = False
) -> PhaseEstimation:
    """The fewest walks over this encoding that keep the error."""
    encoding, energy_error = adopted(given), accuracy.energy_error
    figures = float(encoding.alpha), float(encoding.epsilon), offset, whole_bits
    walks = accuracy.walks(*figures)
    if walks is None:
        raise ValueError(
            f"The encoding's own error of {figures[1]:.2g} leaves no room for "
            f"{option('energy_error', energy_error)}. Encode the operator with an epsilon of "
            f"{min(accuracy.shares) * energy_error:.1g}, or give the operator itself."
        )
    if not encoding.rotations_pair_up:
        # Such rotations add their errors in every walk. This allows for a quarter more walks.
        most = math.ceil(1.25 * walks)
        walks = accuracy.walks(*figures, most * float(controlled_if(encoding, 1).synthesis_error))
        if walks is None or walks > most:
            raise ValueError(
                f"This encoding's rotations add their errors in each of about {most:,} walks, "
                f"which leaves no room for {option('energy_error', energy_error)}. Encode the "
                f"operator with an epsilon of {energy_error / (100 * most):.0e} or less, or give "
                "the operator itself."
            )
    return with_walks(given, accuracy, walks, offset, whole_bits)


def with_walks(
    given: Any, accuracy: Accuracy, walks: Any, offset: float = 0.0, whole_bits: bool = False
) -> PhaseEstimation:
    return PhaseEstimation(
        given,
        accuracy.bits(walks),
        offset,
        _readout_eps(accuracy, adopted(given).alpha, walks, whole_bits),
        n_walks=None if whole_bits and accuracy.confidence is None else walks,
        confidence=accuracy.confidence,
        energy_at_most=accuracy.energy_at_most,
    )


def _readout_eps(accuracy: Accuracy, alpha: Any, walks: Any, whole_bits: bool) -> Any:
    bits, error = accuracy.bits(walks), accuracy.readout_error(alpha)
    if has_symbols(walks) or has_symbols(error):
        return error / readout_rotations(bits)
    is_plain = whole_bits and accuracy.confidence is None
    return rotation_eps_within(
        error, bits * (bits + 1) // 2 if is_plain else readout_rotations(bits)
    )


def walks_formula(h: SymbolicSum, accuracy: Accuracy) -> PhaseEstimation:
    """Over the classes of equal weight, with the constant taken out."""
    weights, offset, _ = classes_of(h, constant=True)
    if not weights:
        raise ValueError(f"Every state has the energy {offset}. Give an operator with more terms.")
    encoding = of_classes(weights, h.n_qubits, accuracy.shares[0] * accuracy.energy_error)
    walks = accuracy.walks_formula(encoding.alpha, encoding.epsilon, offset)
    return with_walks(encoding, accuracy, sizes.as_size(walks), offset)
