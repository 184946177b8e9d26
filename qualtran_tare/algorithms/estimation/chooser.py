"""Choosing the cheapest phase estimation."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from attrs import evolve

from qualtran_tare.algorithms.choosing import (
    by_method,
    check_fits,
    check_method,
    product_room,
    strings_for_product,
)
from qualtran_tare.algorithms.estimation.accuracy import Accuracy, check_in_range
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.algorithms.estimation.step_choice import StepChooser, product_formula, run_length
from qualtran_tare.algorithms.estimation.walks import (
    Estimation,
    by_walks,
    of_encoding,
    walks_formula,
)
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.encoding.goal import nothing_fits
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.toy import KEPT_NARROW
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.splitting import least_t_count, split
from qualtran_tare.search import check_no_limit, for_formula

_ESTIMATE_MARGIN = 1.1  # Steps are built unless their estimate exceeds the rival by this.

Choice = tuple[Accuracy, PhaseEstimation]


def phase_estimation(
    operator: Any,
    energy_error: Any = 1.6e-3,
    max_qubits: float | None = None,
    confidence: float | None = None,
    energy_at_most: Any = None,
    rotation_model: Any = None,
    method: str = "auto",
    energy_at_least: float | None = None,
) -> Any:
    """The whole of phase estimation for a Hamiltonian, at the lowest T count that we can find.

    The result's `method` says which was taken, and its `energy` reads an outcome of either.

    Args:
        operator: A Hermitian operator or a `Molecule`, whose constant costs nothing: `energy`
            adds it back. Or a self-inverse encoding, which may be built from sizes.
        energy_error: A bound on the error of the energy of an eigenstate, with the encoding's
            and every rotation's error included. With a symbol here or in the operator, the result
            has cost formulas and no circuit, and "auto" means walks.
        max_qubits: The most qubits in all: outcome, system, ancillas and work qubits. As in
            `block_encode`, a toy operator is kept narrow without it; `math.inf` lifts that.
        confidence: The probability with which the bound holds, such as 0.99. Without it, the
            bound is on the root-mean-square error, which a single run often exceeds.
        energy_at_most: Keep the bound only for eigenvalues up to this one, the constant included.
            Near the bottom of the encoding's range, that takes far fewer walks.
        rotation_model: One of Qualtran's `RotationCostModel`s, to price rotations in the search.
        method: "walks", "product" for product formulas, or "auto" for the cheaper.
        energy_at_least: With `energy_at_most`, a claim that the energy is between the two. Product
            formulas then take fewer steps, and misread any energy outside.
    """
    accuracy = Accuracy(energy_error, confidence, energy_at_most, energy_at_least)
    if not is_encoding(operator):
        if (formula := for_formula(operator, energy_error)) is not None:
            strings = strings_for_product(method, formula)
            goal = Estimation.of(strings, max_qubits, rotation_model, accuracy=accuracy)
            check_no_limit(goal)
            if strings is None:
                return walks_formula(formula, accuracy)
            room = product_room(goal, strings.n_qubits)
            return product_formula(strings, accuracy, goal.prices, room)
        accuracy.check_numbers()
    h = operator if is_encoding(operator) else as_operator(operator)
    given = None if is_encoding(h) else hermitian(h, accuracy)
    goal = Estimation.of(given, max_qubits, rotation_model, accuracy=accuracy)
    _, estimation = cheapest(method, h, given, goal, [accuracy])
    return estimation if given else check_fits(estimation, goal.max_qubits)


def cheapest(
    method: str,
    h: Any,
    given: Representations | None,
    goal: Estimation,
    for_products: Iterable[Accuracy],
) -> Choice:
    """By walks at the goal's accuracy, or by product formulas at any of theirs."""
    check_method(method, given)
    if given is None:
        return goal.accuracy, of_encoding(h, goal.accuracy)
    products = partial(_by_product, goal, for_products)
    return by_method(method, h, given, lambda: (goal.accuracy, by_walks(given, goal)), products)


def t_count_in_all(goal: Estimation, choice: Choice) -> int:
    """Of every run, with its state."""
    accuracy, estimation = choice
    return accuracy.runs * (goal.state_t_count + goal.prices.t_count(estimation.gates))


def _by_product(
    goal: Estimation, accuracies: Iterable[Accuracy], h: PauliSum, rival: Choice | None
) -> Choice:
    """Or else the `rival`, if that costs no more."""
    to_beat = math.inf if rival is None else t_count_in_all(goal, rival)
    limit, accuracies = goal.max_qubits - goal.state_ancillas, list(accuracies)
    # If not even the system fits, the narrowest steps are still found, for the refusal.
    room, found = product_room(goal, h.n_qubits) if goal.max_qubits > h.n_qubits else 0, []
    for accuracy in accuracies:
        if accuracy.runs * _least_t_count(h, accuracy, goal) < to_beat:
            splitting = split(h)
            check_in_range(goal.accuracy.energy_at_most, splitting.offset - splitting.one_norm)
            chooser = StepChooser(splitting, accuracy, goal.prices, limit, goal.state_work)
            if steps := chooser.best(room):
                t_count = accuracy.runs * (steps.t_count + goal.state_t_count)
                found.append((max(steps.qubits, limit), t_count, chooser, steps))
    if found:
        qubits, t_count, chooser, steps = min(found, key=lambda each: each[:2])
        if qubits <= limit and t_count <= _ESTIMATE_MARGIN * to_beat:
            built = chooser.build(steps)
            choice, wider = (chooser.accuracy, built), evolve(goal, narrow=False)
            if rival and to_beat <= t_count_in_all(goal, choice):
                return rival
            if goal.narrow and _by_product(wider, accuracies, h, choice) is not choice:
                built = evolve(built, encoding=evolve(built.encoding, note=KEPT_NARROW))
            return chooser.accuracy, built
    if rival is not None:
        return rival
    if found:
        raise nothing_fits(goal.max_qubits, qubits + goal.state_ancillas)
    raise ValueError(
        f"{option('energy_error', goal.accuracy.energy_error)} is finer than a product "
        "formula's floating-point angles can keep for this operator. Allow a larger error."
    )


def _least_t_count(h: PauliSum, accuracy: Accuracy, goal: Estimation) -> float:
    """The steps cover half of the window's time. A mean square forgives an error of about 1."""
    stray = 1.0 if accuracy.confidence is None else max(accuracy.strays)
    length = math.pi if accuracy.confidence is None else run_length(accuracy, min(accuracy.strays))
    return least_t_count(h, length / (2 * accuracy.energy_error), stray, goal.prices)


def hermitian(operator: Any, accuracy: Accuracy) -> Representations:
    given = Representations.of(operator, without_constant=True)
    if given.is_constant:
        raise ValueError(
            f"The operator is {given.offset} times the identity, which is then every state's "
            "energy. Give an operator with at least one other term."
        )
    least, highest = accuracy.energy_at_least, given.offset + given.rough_alpha
    if least is not None and least > highest + 1e-14 * abs(highest):
        raise ValueError(
            f"{option('energy_at_least', least)} is above every energy: all have at most "
            f"{highest:.12g}. Give a lower bound, with the operator's constant included."
        )
    return given
