"""Time evolution by a product formula: the formula and the steps that make it cheapest."""

import math

from qualtran_tare.algorithms.evolution.evolution import Evolution
from qualtran_tare.algorithms.evolution.walks import Evolving
from qualtran_tare.algorithms.methods import product_limit
from qualtran_tare.common.spelling import option
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.plan import cheapest_run, room_beside, step_plans
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.splitting import least_t_count, split

AnyEvolution = Evolution | ProductFormula


def by_product(goal: Evolving, h: PauliSum, rival: AnyEvolution | None) -> AnyEvolution:
    """Or else the `rival`, if that costs no more."""
    t, epsilon, prices = goal.time, goal.epsilon, goal.prices
    room = room_beside(h.n_qubits, product_limit(goal, h.n_qubits))
    to_beat = math.inf if rival is None else prices.t_count(rival.gates)
    if rival is not None and to_beat <= least_t_count(h, t, epsilon, prices):
        return rival
    splitting = split(h)
    run = cheapest_run(step_plans(splitting, room), t, epsilon, prices)
    if run is not None and run.t_count < to_beat:
        return ProductFormula.of(run.plan, t, run.steps, run.rotation_eps, splitting.offset)
    if rival is None:
        raise ValueError(
            f"{option('epsilon', epsilon)} is finer than a product formula's floating-point "
            f"angles can keep over {option('t', t)}. Allow a larger error."
        )
    return rival
