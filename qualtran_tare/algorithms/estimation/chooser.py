"""Choosing the cheapest phase estimation."""

import math
from functools import partial
from typing import Any

from qualtran_tare.algorithms.calling import check_fits
from qualtran_tare.algorithms.estimation.accuracy import Accuracy
from qualtran_tare.algorithms.estimation.formulas import product_formula, walks_formula
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.algorithms.estimation.products import by_product
from qualtran_tare.algorithms.estimation.walks import Estimation, by_walks, of_encoding
from qualtran_tare.algorithms.methods import by_method, check_method, strings_for_product
from qualtran_tare.common.checks import check_real
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.search import check_no_limit, for_formula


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
            return product_formula(strings, goal) if strings else walks_formula(formula, accuracy)
        for name, claim in (
            ("energy_at_most", energy_at_most),
            ("energy_at_least", energy_at_least),
        ):
            check_real(0 if claim is None else claim, name)
    h = operator if is_encoding(operator) else as_operator(operator)
    given = None if is_encoding(h) else hermitian(h, accuracy)
    check_method(method, given)
    goal = Estimation.of(given, max_qubits, rotation_model, accuracy=accuracy)
    if given is None:
        return check_fits(of_encoding(h, accuracy), goal.max_qubits)
    return by_method(
        method, h, given, goal, partial(by_walks, given, goal), partial(_cheaper, goal)
    )


def _cheaper(goal: Estimation, h: PauliSum, rival: PhaseEstimation | None) -> PhaseEstimation:
    found = [] if rival is None else [rival]
    to_beat = math.inf if rival is None else goal.prices.t_count(rival.gates)
    found += [estimation for _, estimation in by_product(h, goal, [goal.accuracy], to_beat)]
    return min(found, key=lambda each: goal.prices.t_count(each.gates))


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
