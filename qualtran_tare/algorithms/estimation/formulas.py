"""Phase estimation with symbols in the operator or the error."""

import math
from functools import cached_property

import sympy
from attrs import evolve, frozen
from qualtran import QUInt, Register, Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.algorithms.choosing import product_room
from qualtran_tare.algorithms.estimation.accuracy import Accuracy
from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation, readout_counts
from qualtran_tare.algorithms.estimation.product_estimation import stretch
from qualtran_tare.algorithms.estimation.readout import readout_rotations
from qualtran_tare.algorithms.estimation.step_choice import run_length
from qualtran_tare.algorithms.estimation.walks import Estimation, with_walks
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.wired import Wired, controlled_if, forwarded
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.symbolic_sum import SymbolicSum, classes_of
from qualtran_tare.product.sized import SizedProductFormula, longest_step, typical_run
from qualtran_tare.product.splitting import split
from qualtran_tare.search import of_classes

_TYPICAL_ERROR = 1e-3  # In units of the largest coefficient.
_ARC = 1.0  # The most that the range of energies turns the phase in one tick.
_DRIFT_SHARE, _ROTATION_SHARE = 0.2, 0.02  # Of the mean square, and of its root.
# For each bit: a short step, which has no catalyst, and the start of a run of long ones.
_STEPS_PER_BIT = 3


def walks_formula(h: SymbolicSum, accuracy: Accuracy) -> PhaseEstimation:
    """Over the classes of equal weight, with the constant taken out."""
    weights, offset, _ = classes_of(h, constant=True)
    if not weights:
        raise ValueError(f"Every state has the energy {offset}. Give an operator with more terms.")
    encoding = of_classes(weights, h.n_qubits, accuracy.shares[0] * accuracy.energy_error)
    walks = accuracy.walks_formula(encoding.alpha, encoding.epsilon, offset)
    return with_walks(encoding, accuracy, sizes.as_size(walks), offset)


@frozen(cache_hash=True)
class SizedProductEstimation(Wired):
    """An estimate of what phase estimation by product formulas costs, for a symbolic error."""

    run: SizedProductFormula
    bits: SymbolicInt
    energy_error: SymbolicFloat
    confidence: float | None = None

    method = "product"
    encoding = forwarded("run.encoding")
    offset = forwarded("run.offset")
    walks = forwarded("run.steps")

    @cached_property
    def signature(self) -> Signature:
        rest = Signature.build(system=self.run.system_bitsize, ancilla=1 + self.run.ancilla_bitsize)
        return Signature([Register("outcome", QUInt(self.bits)), *rest])

    def sized_counts(self, controlled: int) -> Counts:
        readout = readout_counts(self.bits, self.run.rotation_eps, controlled)
        return tally((controlled_if(self.run, controlled), 1), *readout)

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.largest(self.run.sized_work(controlled), 2 * self.bits)


def product_formula(h: PauliSum, goal: Estimation) -> SizedProductEstimation:
    """By the formula that is cheapest at a typical error. Claims on the energy are not used."""
    accuracy, splitting = goal.accuracy, split(h)
    error, tick = accuracy.energy_error, _ARC / (4 * splitting.one_norm)  # A tick is no shorter.
    if accuracy.confidence is None:
        chord = (1 - _ROTATION_SHARE) / float(stretch(_ARC))
        length, stray = math.pi / (chord * math.sqrt(1 - _DRIFT_SHARE)), 1.0
        rotations = _ROTATION_SHARE * error / (2 * splitting.one_norm)
    else:
        stray = accuracy.strays[1]
        length, rotations = 1.05 * run_length(accuracy, stray), 0.08 * stray
    time, room = length / (2 * error), product_room(goal, h.n_qubits)
    typical = length / (2 * _TYPICAL_ERROR * splitting.bounds["strang"].scale)
    run, sample = typical_run(h, room, goal.prices, typical, stray)
    if accuracy.confidence is None:
        # A long step of error η adds at most 4η²·tick/step to the mean square.
        rate = chord * error * math.sqrt(_DRIFT_SHARE) / 2
        steps = longest_step(run.plan, rate * tick**0.5, sympy.S.Half), longest_step(run.plan, rate)
        step = sympy.Min(*steps, evaluate=False)
    else:
        step = longest_step(run.plan, 0.85 * stray / time)
    long_steps = sympy.ceiling(time / step)
    bits = accuracy.bits(long_steps + time / tick)
    sized = SizedProductFormula.of(run, sample, time, long_steps + _STEPS_PER_BIT * bits, rotations)
    eps = 1 / (1 / sized.rotation_eps + readout_rotations(bits) / rotations)
    return SizedProductEstimation(evolve(sized, rotation_eps=eps), bits, error, accuracy.confidence)
