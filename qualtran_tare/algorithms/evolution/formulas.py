"""Time evolution with symbols in the operator, the time or the error."""

import sympy
from attrs import evolve

from qualtran_tare.algorithms.evolution import series
from qualtran_tare.algorithms.evolution.evolution import Evolution
from qualtran_tare.algorithms.evolution.walks import Evolving, built
from qualtran_tare.algorithms.methods import product_limit
from qualtran_tare.circuits import sizes
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.encoding.arithmetic import IdentityEncoding
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.symbolic_sum import SymbolicSum, classes_of
from qualtran_tare.product.plan import room_beside
from qualtran_tare.product.sized import SizedProductFormula, longest_step, typical_run
from qualtran_tare.search import of_classes

_ENCODING_SHARE = sympy.Rational(4, 5)
_STEPS_SHARE, _ROTATION_SHARE = 0.85, 0.1


def walks_formula(h: SymbolicSum, goal: Evolving) -> Evolution:
    """Over the classes of equal weight, with the constant and a conserved number taken out."""
    weights, offset, mu = classes_of(h, constant=True, number=True)
    t, epsilon, n = goal.time, goal.epsilon, h.n_qubits
    if weights and t:
        encoding = of_classes(weights, n, _ENCODING_SHARE * epsilon / abs(t))
        design = series.formula(encoding.alpha * abs(t), epsilon, others=n if mu else 0)
        result = built(encoding, t, design)
    else:
        still = series.Design(1, 0, 0.0, 0.0, epsilon / (n + 1), narrow=True)
        result = built(IdentityEncoding(n), t, still)
    return evolve(result, phase=-offset * t, offset=offset, mu=mu if t else 0.0)


def product_formula(h: PauliSum, goal: Evolving) -> SizedProductFormula:
    """By the formula that is cheapest at a typical value of each symbol."""
    t, epsilon = goal.time, goal.epsilon
    room = room_beside(h.n_qubits, product_limit(goal, h.n_qubits))
    known = [None if has_symbols(value) else value for value in (t, epsilon)]
    run, length = typical_run(h, room, goal.prices, *known)
    per_time = _STEPS_SHARE * epsilon / abs(t or 1)
    steps = sizes.as_size(sympy.ceiling(abs(t) / longest_step(run.plan, per_time))) or 1
    return SizedProductFormula.of(run, length, t, steps, _ROTATION_SHARE * epsilon)
