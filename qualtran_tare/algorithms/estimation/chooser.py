"""Choosing the encoding and the number of walks that make phase estimation cheapest."""

import math
from typing import Any

import sympy
from attrs import define

from qualtran_tare.algorithms.calling import (
    CANNOT,
    CallingGoal,
    check_fits,
    check_formula,
    walk_gates,
    walk_qubits,
)
from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
from qualtran_tare.algorithms.estimation.readout import readout_rotations
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.wired import controlled_if
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.forms import Forms
from qualtran_tare.encoding.goal import Goal, Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import SMALLEST_RELATIVE_EPSILON
from qualtran_tare.operators.checks import (
    check_confidence,
    check_positive,
    has_symbols,
    qubit_limit,
)
from qualtran_tare.search import Search
from qualtran_tare.spelling import option

# The window and the Fourier transform run once, so their precision is almost free.
_READOUT_SHARE = 1e-3
# A bit of the encoding costs far less than more walks, so it gets a small share of the error.
_ENCODING_SHARES = (1 / 24, 1 / 8, 1 / 72)
_FINEST_ENCODING = 1.01 * SMALLEST_RELATIVE_EPSILON


def phase_estimation(
    operator: Any,
    energy_error: Any = 1.6e-3,
    max_qubits: float | None = None,
    confidence: float | None = None,
) -> PhaseEstimation:
    """The whole of phase estimation for a Hamiltonian, at the lowest T count that we can find.

    Args:
        operator: A Hermitian operator or a `Molecule`, whose constant costs nothing: `energy`
            adds it back. Or a self-inverse encoding, which may be built from sizes.
        energy_error: A bound on the error of the energy of an eigenstate, with the encoding's
            and every rotation's error included. With an encoding it may be a symbol.
        max_qubits: The most qubits in all: outcome, system, ancillas and work qubits. As in
            `block_encode`, a toy operator is kept narrow without it; `math.inf` lifts that.
        confidence: The probability with which the bound holds, such as 0.99. Without it, the
            bound is on the root-mean-square error, which a single run often exceeds.
    """
    check_confidence(confidence)
    limit = qubit_limit(max_qubits)
    check_formula(operator, energy_error=energy_error)
    if not has_symbols(energy_error):
        check_positive(energy_error, "energy_error")
    if is_encoding(operator):
        return check_fits(_of_encoding(operator, energy_error, confidence), limit)
    forms = Forms.of(operator, without_constant=True)
    if not forms.forms:
        raise ValueError(
            f"The operator is {forms.constant} times the identity, which is then every state's "
            "energy. Give an operator with at least one other term."
        )
    finest = _FINEST_ENCODING * forms.rough_alpha
    share = min(_shares(confidence))
    if share * energy_error < finest:
        raise ValueError(
            f"{option('energy_error', energy_error)} is finer than floating-point angles can keep "
            f"for this operator. Give at least {1.1 * finest / share:.1e}."
        )
    narrow = max_qubits is None and forms.is_toy
    goal = _Estimation(
        max_qubits=limit, narrow=narrow, energy_error=energy_error, confidence=confidence
    )
    search = Search(goal)
    for epsilon in _encoding_errors(forms, goal):
        if epsilon >= finest:
            search.run(forms.problems(epsilon, self_inverse=True))
    plan = goal.ranked()[0]
    encoding, whole_bits = search.build(plan), goal.takes_whole_bits(plan)
    return _around(encoding, energy_error, confidence, plan.problem.offset, whole_bits)


@define
class _Estimation(CallingGoal):
    energy_error: float = 0.0
    confidence: float | None = None

    def walks(self, alpha: float, epsilon: float, whole_bits: bool = False) -> int | None:
        """With a confidence this is a quick estimate, a little above the truth."""
        if self.confidence is None:
            return _walks(alpha, epsilon, self.energy_error, None, whole_bits)
        shift = math.ceil(2000 * epsilon / self.energy_error) / 2000
        factor = window.confidence_factor(shift, _allowed(self.confidence))
        if factor == math.inf:
            return None
        walks = math.ceil(1.003 * factor * math.pi * alpha / (2 * self.energy_error)) + 1
        return _power_of_two(walks) if whole_bits else walks

    def least_calls(self, alpha: float) -> float:
        return (self.walks(alpha, 0.0) or 1) - 1

    def own_qubits(self, alpha: float) -> int:
        return _bits(self.walks(1.05 * alpha, 0.0) or 1, self.confidence)

    def takes_whole_bits(self, plan: Plan) -> bool:
        """Whether the walks are a power of two, which is the narrower circuit, and a toy's."""
        is_plain_toy = self.narrow and self.confidence is None
        return is_plain_toy or self._option(plan, whole_bits=False)[1] > self.max_qubits

    def whole(self, plan: Plan) -> tuple[float, float]:
        return self._option(plan, self.takes_whole_bits(plan))

    def _option(self, plan: Plan, whole_bits: bool) -> tuple[float, float]:
        walks = self.walks(plan.alpha, plan.epsilon, whole_bits)
        if walks is None or not plan.rotations_pair_up:
            return CANNOT
        b = window.window_bits(walks)
        if not whole_bits:
            readout_work = max(2 * b - 5, b)  # The adder's, or the amplification's.
        else:
            readout_work = int(b > 1) if self.confidence is None else b
        step = self.prices.t_count(walk_gates(plan.gates, plan.ancillas, controlled=0))
        qubits = max(walk_qubits(plan, controlled=1), plan.qubits - plan.work + readout_work)
        return walks * max(step, 1), _bits(walks, self.confidence) + qubits


def _bits(walks: Any, confidence: float | None) -> Any:
    return sizes.ceil_log2(2 * walks) + (0 if confidence is None else window.EXTRA_BITS)


def _power_of_two(walks: int) -> int:
    return 2 ** (window.window_bits(walks) - 1)


def _allowed(confidence: float) -> float:
    return (1 - _READOUT_SHARE) * (1 - confidence)


def _shares(confidence: float | None) -> tuple[float, ...]:
    """Of the energy's error, to try for the encoding."""
    if confidence is None:
        return _ENCODING_SHARES
    most = min(window.largest_shift(1 - confidence), 1 / 8)
    return most, most / 3


def _encoding_errors(forms: Forms, goal: _Estimation) -> list[float]:
    """The errors at which to search for an encoding."""
    errors = [share * goal.energy_error for share in _shares(goal.confidence)]
    if goal.confidence is not None or (not goal.narrow and goal.max_qubits == math.inf):
        return errors
    # With a power of two of walks, the encoding gets all that they leave.
    alphas = {forms.rough_alpha}
    if goal.narrow:
        survey = Goal(narrow=True, every_kind=True)
        Search(survey).run(forms.problems(goal.energy_error, self_inverse=True))
        alphas, errors = {plan.alpha for plan in survey.ranked()}, []
    usable = (1 - _READOUT_SHARE) * goal.energy_error
    for alpha in sorted(alphas):
        fewest = max(1, math.ceil(math.log2(math.pi * alpha / (0.999 * usable))))
        errors += [usable - math.pi * alpha / 2**bits for bits in (fewest, fewest + 1)]
    return errors


def _of_encoding(given: Any, energy_error: Any, confidence: float | None) -> PhaseEstimation:
    PhaseEstimation(given, bits=1)  # Refuses an encoding that is not its own inverse.
    encoding = adopted(given)
    if not has_symbols(encoding.alpha * encoding.epsilon * energy_error):
        return _around(given, float(energy_error), confidence)
    if confidence is None:
        spread = (1 - _READOUT_SHARE) * energy_error - encoding.epsilon
    else:
        shift = window.largest_shift(1 - confidence)
        spread = energy_error / window.confidence_factor(shift, 0.99 * (1 - confidence))
    walks = sympy.ceiling(sympy.pi * encoding.alpha / (2 * spread))
    bits = _bits(walks, confidence)
    eps = _readout_error(encoding.alpha, energy_error, confidence) / readout_rotations(bits)
    return PhaseEstimation(given, bits, rotation_eps=eps, n_walks=walks, confidence=confidence)


def _around(
    given: Any,
    energy_error: float,
    confidence: float | None,
    offset: float = 0.0,
    whole_bits: bool = False,
) -> PhaseEstimation:
    """The fewest walks over this encoding that keep the error."""
    encoding = adopted(given)
    alpha, epsilon = float(encoding.alpha), float(encoding.epsilon)
    walks = _walks(alpha, epsilon, energy_error, confidence, whole_bits)
    if walks is None:
        raise ValueError(
            f"The encoding's own error of {epsilon:.2g} leaves no room for "
            f"{option('energy_error', energy_error)}. Encode the operator with an epsilon below a "
            "thirtieth of that, or give the operator itself."
        )
    if not encoding.rotations_pair_up:
        # Such rotations add their errors in every walk. This allows for a quarter more walks.
        most = math.ceil(1.25 * walks)
        stray = most * float(controlled_if(encoding, 1).synthesis_error)
        walks = _walks(alpha, epsilon, energy_error, confidence, whole_bits, stray)
        if walks is None or walks > most:
            raise ValueError(
                f"This encoding's rotations add their errors in each of about {most:,} walks, "
                f"which leaves no room for {option('energy_error', energy_error)}. Encode the "
                f"operator with an epsilon of {energy_error / (100 * most):.0e} or less, or give "
                "the operator itself."
            )
    bits, readout = _bits(walks, confidence), _readout_error(alpha, energy_error, confidence)
    if whole_bits and confidence is None:
        eps = rotation_eps_within(readout, bits * (bits + 1) // 2)
        return PhaseEstimation(given, bits, offset, eps)
    eps = rotation_eps_within(readout, readout_rotations(bits))
    return PhaseEstimation(given, bits, offset, eps, n_walks=walks, confidence=confidence)


def _readout_error(alpha: Any, energy_error: Any, confidence: float | None) -> Any:
    """What the rotations of the window and the transform may add up to."""
    if confidence is None:
        return _READOUT_SHARE * energy_error / (2 * alpha + energy_error)
    return _READOUT_SHARE * (1 - confidence)


def _walks(
    alpha: float,
    epsilon: float,
    energy_error: float,
    confidence: float | None,
    whole_bits: bool,
    stray: float = 0.0,
) -> int | None:
    """None if the encoding's `epsilon`, and the `stray` error of its rotations, are too much."""
    if confidence is not None:
        width = (1 - 1e-6) * energy_error / alpha
        walks = window.confident_walks(width, epsilon / alpha, _allowed(confidence) - stray)
        return _power_of_two(walks) if walks and whole_bits else walks
    left = (1 - _READOUT_SHARE) * energy_error - epsilon - (2 * alpha + epsilon) * stray
    if left <= 0:
        return None
    if whole_bits:
        return _power_of_two(math.ceil(math.pi * alpha / (2 * left)))
    return window.rms_walks(left / alpha)
