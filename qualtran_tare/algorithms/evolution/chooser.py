"""Choosing the cheapest time evolution."""

import math
from functools import partial
from typing import Any

import sympy
from attrs import evolve

from qualtran_tare.algorithms.choosing import (
    by_method,
    check_method,
    product_room,
    strings_for_product,
)
from qualtran_tare.algorithms.evolution.evolution import Evolution
from qualtran_tare.algorithms.evolution.walks import (
    Evolving,
    by_walks,
    over_encoding,
    rounding_error,
    walks_formula,
)
from qualtran_tare.circuits import sizes
from qualtran_tare.common.checks import as_number, check_positive, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.toy import KEPT_NARROW
from qualtran_tare.formats.operators import as_operator
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.plan import cheapest_run, step_plans
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.sized import SizedProductFormula, longest_step, typical_step
from qualtran_tare.product.splitting import least_t_count, split
from qualtran_tare.search import check_no_limit, for_formula

AnyEvolution = Evolution | ProductFormula
_STEPS_SHARE, _ROTATION_SHARE = 0.85, 0.1  # Of epsilon, in a product formula with symbols.


def time_evolution(
    h: Any,
    t: Any,
    epsilon: Any = 1e-3,
    max_qubits: float | None = None,
    rotation_model: Any = None,
    method: str = "auto",
) -> AnyEvolution | SizedProductFormula:
    """A block encoding of exp(−iHt) with alpha 1, at the lowest T count that we can find.

    The result's `method` says how. If that is "walks", each walk calls its `encoding` once. That
    encodes H less `offset`, and less `mu`·Σ Z_q where H keeps its number of particles and it pays
    to apply that as rotations. By "product" it is a `ProductFormula`, whose `encoding` is one step,
    and whose `walks` count the steps. With any symbol it has cost formulas and no circuit, and
    "auto" then means walks.

    Args:
        h: A Hermitian operator, a `SymbolicSum` or a `Molecule`, whose constant becomes a global
            phase. Or an encoding of one, which may be built from sizes.
        t: The time, of either sign. It may be a symbol, and so may `epsilon`.
        epsilon: A bound on ‖exp(−iHt) − block‖, for every approximation and every rotation.
            With symbols, give an encoding an error of at most 0.8·epsilon/t.
        max_qubits: The most qubits in all. A product formula fits in the system's own. As in
            `block_encode`, a toy operator is kept narrow without it.
        rotation_model: As in `block_encode`.
        method: "walks", "product", or "auto" for the cheaper. An encoding or a fit needs walks.
    """
    t, epsilon = as_number(t, "t"), as_number(epsilon, "epsilon", check_positive)
    if not is_encoding(h) and (formula := for_formula(h, t, epsilon)) is not None:
        strings = strings_for_product(method, formula)
        goal = Evolving.of(strings, max_qubits, rotation_model, time=t, epsilon=epsilon)
        if strings is not None:
            return _product_formula(strings, goal)
        check_no_limit(goal)
        return walks_formula(formula, goal)
    h = h if is_encoding(h) else as_operator(h)
    given = None if is_encoding(h) else Representations.of(h, without_constant=True)
    check_method(method, given)
    goal = Evolving.of(given, max_qubits, rotation_model, time=t, epsilon=epsilon)
    if given is None:
        return over_encoding(h, goal)
    goal.spent = rounding_error(given, t, epsilon)
    return by_method(
        method, h, given, partial(by_walks, h, given, goal), partial(_by_product, goal)
    )


def _by_product(goal: Evolving, h: PauliSum, rival: AnyEvolution | None) -> AnyEvolution:
    """Or else the `rival`, if that costs no more."""
    t, epsilon, prices = goal.time, goal.epsilon, goal.prices
    room = product_room(goal, h.n_qubits)
    to_beat = math.inf if rival is None else prices.t_count(rival.gates)
    if rival is not None and to_beat <= least_t_count(h, t, epsilon, prices):
        return rival
    splitting = split(h)
    run = cheapest_run(step_plans(splitting, room), t, epsilon, prices)
    if run is not None and run.t_count < to_beat:
        built = ProductFormula.of(run.plan, t, run.steps, run.rotation_eps, splitting.offset)
        if goal.narrow and _by_product(evolve(goal, narrow=False), h, built) is not built:
            return evolve(built, note=KEPT_NARROW)
        return built
    if rival is None:
        raise ValueError(
            f"{option('epsilon', epsilon)} is finer than a product formula's floating-point "
            f"angles can keep over {option('t', t)}. Allow a larger error."
        )
    return rival


def _product_formula(h: PauliSum, goal: Evolving) -> SizedProductFormula:
    """By the formula that is cheapest at a typical value of each symbol."""
    t, epsilon = goal.time, goal.epsilon
    known = [None if has_symbols(value) else value for value in (t, epsilon)]
    plan, length = typical_step(h, product_room(goal, h.n_qubits), goal.prices, *known)
    per_time = _STEPS_SHARE * epsilon / abs(t or 1)
    steps = sizes.as_size(sympy.ceiling(abs(t) / longest_step(plan, per_time))) or 1
    return SizedProductFormula.of(plan, length, t, steps, _ROTATION_SHARE * epsilon)
