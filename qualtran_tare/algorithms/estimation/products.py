"""Phase estimation by product formulas, where they can beat a rival."""

import math
from collections.abc import Iterable

from qualtran_tare.algorithms.estimation.accuracy import Accuracy, check_in_range
from qualtran_tare.algorithms.estimation.product_estimation import ProductEstimation
from qualtran_tare.algorithms.estimation.step_choice import StepChooser, run_length
from qualtran_tare.algorithms.estimation.walks import Estimation
from qualtran_tare.algorithms.methods import product_limit
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.goal import nothing_fits
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.splitting import least_t_count, split

_ESTIMATE_MARGIN = 1.1  # A choice is built unless its estimate exceeds the rival by this.


def by_product(
    h: PauliSum, goal: Estimation, accuracies: Iterable[Accuracy], to_beat: float
) -> list[tuple[Accuracy, ProductEstimation]]:
    """The cheapest in all its runs, at any of these accuracies. Nothing if it is sure to lose.

    With no rival, `to_beat` is infinite, and it raises instead.
    """
    limit = goal.max_qubits - goal.state_ancillas
    room, found = product_limit(goal, h.n_qubits) - h.n_qubits, []
    for accuracy in accuracies:
        if accuracy.runs * _least_t_count(h, accuracy, goal) < to_beat:
            splitting = split(h)
            check_in_range(goal.accuracy.energy_at_most, splitting.offset - splitting.one_norm)
            chooser = StepChooser(splitting, accuracy, goal.prices, limit, goal.state_work)
            if choice := chooser.best(max(room, 0)):
                t_count = accuracy.runs * (choice.t_count + goal.state_t_count)
                found.append((max(choice.qubits, limit), t_count, chooser, choice))
    if not found and to_beat == math.inf:
        raise ValueError(
            f"{option('energy_error', goal.accuracy.energy_error)} is finer than a product "
            "formula's floating-point angles can keep for this operator. Allow a larger error."
        )
    if not found:
        return []
    qubits, t_count, chooser, choice = min(found, key=lambda each: each[:2])
    if qubits > limit and to_beat == math.inf:
        raise nothing_fits(goal.max_qubits, qubits + goal.state_ancillas)
    if qubits > limit or t_count > _ESTIMATE_MARGIN * to_beat:
        return []
    return [(chooser.accuracy, chooser.build(choice))]


def _least_t_count(h: PauliSum, accuracy: Accuracy, goal: Estimation) -> float:
    """The steps cover half of the window's time. A mean square forgives an error of about 1."""
    stray = 1.0 if accuracy.confidence is None else max(accuracy.strays)
    length = math.pi if accuracy.confidence is None else run_length(accuracy, min(accuracy.strays))
    return least_t_count(h, length / (2 * accuracy.energy_error), stray, goal.prices)
