"""Choosing the short and the long steps that make phase estimation by product formulas cheapest.

Every tick is tried at once, so the figures here are arrays with an entry for each.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from attrs import evolve, frozen

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.accuracy import MANY_WALKS, Accuracy
from qualtran_tare.algorithms.estimation.product_estimation import (
    ProductEstimation,
    SizedProductEstimation,
    drift,
    energy_range,
    stretch,
)
from qualtran_tare.algorithms.estimation.readout import readout_rotations
from qualtran_tare.common.bits import Floats
from qualtran_tare.encoding.prices import AND_PRICE, Prices, rotation_eps_within
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.product.plan import StepPlan, step_plans
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.sized import SizedProductFormula, longest_step, typical_step
from qualtran_tare.product.splitting import Splitting, split

# The phases that the range of energies covers. Small ones are for steps that must be very short.
_ARCS = np.geomspace(1e-7, 2.2, 800)
_SHORT_SHARE = 0.02  # Of the error, the most for a short step where some formula keeps to it.
_ROTATION_SHARE_RMS, _ROTATION_SHARE_STRAY = 0.02, 0.08
_TYPICAL_ROTATIONS = 10_000  # For their price while choices are compared.
_MOST_STEPS = 2**50
# With a symbol for the error, nothing can be optimised.
_TYPICAL_ERROR = 1e-3  # In units of the largest coefficient.
_ARC = 1.0  # The most that the range of energies turns the phase in one tick.
_DRIFT_SHARE = 0.2  # Of the mean square.
_STEPS_PER_BIT = 3  # A short step, which has no catalyst, and the start of a run of long ones.


@frozen(eq=False)
class _MeanSquare:
    """What a root-mean-square error asks of the window and the steps."""

    chords: Floats  # The root of the mean of |exp(i·estimate) − exp(i·phase)|² that is allowed.
    rotation_error: float

    def short_error(self, place: int) -> Any:
        return self.chords * math.sqrt(_SHORT_SHARE * 2 ** (place - 1))

    def long_steps(self, shorts: list[Floats], long: Floats) -> Floats:
        spread = np.sqrt(self.chords**2 - drift([*shorts, long]))
        return _steps_for(math.pi / (2 * np.arcsin(spread / 2)), len(shorts))


@frozen(eq=False)
class _Confident:
    """What a confidence asks: a window of so many `times`, and errors that add up to `stray`."""

    times: Floats
    stray: float

    @property
    def rotation_error(self) -> float:
        return _ROTATION_SHARE_STRAY * self.stray

    def short_error(self, place: int) -> Any:
        return _SHORT_SHARE * self.stray

    def long_steps(self, shorts: list[Floats], long: Floats) -> Floats:
        steps = _steps_for(self.times, len(shorts))
        error = sum(shorts) + steps * long + self.rotation_error
        return np.where(error <= self.stray, steps, math.nan)


_Demand = _MeanSquare | _Confident


def _steps_for(times: Floats, short_steps: int) -> Floats:
    return np.maximum(np.ceil(times / 2**short_steps) - 1, 1)


class StepChoice(NamedTuple):
    """Steps that meet a demand. The T count is an estimate, and the qubits are a bound."""

    t_count: float
    qubits: int
    plan: StepPlan
    shorts: tuple[str, ...]
    tick: float
    long_steps: int
    demand: _Demand

    @property
    def half_window(self) -> int:
        return 2 ** (len(self.shorts) - 1) * (self.long_steps + 1)


@frozen
class StepChooser:
    """Finds the cheapest choice within `max_qubits`, or else the narrowest.

    Attributes:
        least_work: The work qubits that are there in any case, as for a state's preparation.
    """

    splitting: Splitting
    accuracy: Accuracy
    prices: Prices
    max_qubits: float
    least_work: int = 0

    @property
    def _span(self) -> float:
        """Of the energies. A few errors at least, so that the window has a few times."""
        claims = self.accuracy.energy_at_least, self.accuracy.energy_at_most
        lowest, highest = energy_range(self.splitting.offset, self.splitting.one_norm, *claims)
        return max(highest - lowest, 4 * self._error)

    @property
    def _error(self) -> float:
        return (1 - 1e-5) * self.accuracy.energy_error

    def best(self, room: float = math.inf, margin: float = 1.0) -> StepChoice | None:
        """With steps of at most `room` more qubits. None if the error is too fine for any."""
        found = self._best_within([room], margin)
        if found and found.qubits > self.max_qubits:
            registers = self.splitting.operator.n_qubits + 1 + self.accuracy.bits(found.half_window)
            rooms = {min(max(self.max_qubits - registers - more, 0), room) for more in range(3)}
            found = self._best_within(sorted(rooms), margin)
        if found and isinstance(found.demand, _Confident):
            # The window's length came from a long one's tails, and this one's may be heavier.
            width = self._error * found.tick
            if not self.accuracy.is_kept_despite(found.demand.stray, found.half_window, width):
                return self.best(room, 1.02 * margin)
        return found

    def _best_within(self, rooms: list[float], margin: float) -> StepChoice | None:
        plans = [plan for room in rooms for plan in step_plans(self.splitting, room)]
        with np.errstate(all="ignore"):  # What cannot be met is NaN.
            found = [s for demand in self._demands(margin) for s in self._choices(plans, demand)]
        return min(found, key=lambda s: (max(s.qubits, self.max_qubits), s.t_count), default=None)

    def _demands(self, margin: float) -> Iterator[_Demand]:
        widths = self._error * _ARCS / self._span
        if self.accuracy.confidence is None:
            chords = (1 - _ROTATION_SHARE_RMS) * widths / stretch(_ARCS)
            yield _MeanSquare(chords, _ROTATION_SHARE_RMS * self._error / self._span)
            return
        for stray in self.accuracy.strays:
            yield _Confident(margin * run_length(self.accuracy, stray) / widths, stray)

    def _choices(self, plans: list[StepPlan], demand: _Demand) -> Iterator[StepChoice]:
        """For each number of short steps and each plan of the long one, the best tick."""
        ticks, every = _ARCS / self._span, np.arange(len(_ARCS))
        rotation = self.prices.rotation(demand.rotation_error / _TYPICAL_ROTATIONS)
        bounds = self.splitting.bounds
        names = sorted(bounds, key=lambda name: _price(_as_short(plans[0], name), 1, rotation))
        short_prices = {
            plan: np.array([_price(_as_short(plan, name), 1, rotation) for name in names])
            for plan in plans
        }
        picks, errors = [], []
        for place in range(math.ceil(math.log2(200 * self._span / self._error))):
            each = np.array([bounds[name](ticks * 2.0 ** (place - 1)) for name in names])
            is_fine = each <= demand.short_error(place)
            picks.append(np.where(is_fine.any(axis=0), is_fine.argmax(axis=0), each.argmin(axis=0)))
            errors.append(each[picks[-1], every])
            long = {
                name: demand.long_steps(errors, bounds[name](ticks * 2**place)) for name in names
            }
            for plan in plans:
                steps = long[plan.formula]
                if not len(able := np.flatnonzero(steps < _MOST_STEPS / 2**place)):
                    continue
                steps = steps[able]
                if self.accuracy.confidence is None:  # More steps may fill the register.
                    able, steps = np.tile(able, 2), np.append(steps, 2.0 ** np.frexp(steps)[1] - 1)
                t_count, qubits = self._figures(plan, len(picks), steps, rotation)
                t_count += short_prices[plan][np.array(picks)[:, able]].sum(axis=0)
                k = np.lexsort((t_count, np.maximum(qubits, self.max_qubits)))[0]
                shorts = tuple(names[pick[able[k]]] for pick in picks)
                tick, n_steps = float(ticks[able[k]]), int(steps[k])
                yield StepChoice(t_count[k], int(qubits[k]), plan, shorts, tick, n_steps, demand)

    def _figures(self, plan: StepPlan, shorts: int, steps: Floats, rotation: int) -> Any:
        """The T count without the short steps, and the qubits."""
        runs = np.frexp(steps)[1]
        bits = shorts + runs + self.accuracy.bits(1) - 1
        ends = runs * _price(plan, 0, rotation) + 2 * plan.catalyst_bitsize * rotation
        each = _price(plan, 1, rotation) - _price(plan, 0, rotation)
        # The adder skips the low zeros of steps + 1. A full register needs no amplified window.
        count = steps.astype(np.int64) + 1
        added = runs - np.log2(count & -count)
        is_amplified = (added > 0) | (self.accuracy.confidence is not None)
        readout = bits * (bits + 1 + 6 * is_amplified) / 2 * (rotation + AND_PRICE)
        readout_work = np.where(is_amplified, np.maximum(shorts + runs, 2 * added - 3), 1)
        work = np.maximum(readout_work, max(plan.work, self.least_work))
        qubits = bits + self.splitting.operator.n_qubits + 1 + plan.catalyst_bitsize + work
        return steps * each + ends + readout, qubits

    def build(self, choice: StepChoice) -> ProductEstimation:
        _, _, plan, shorts, tick, steps, demand = choice
        accuracy, bounds = self.accuracy, self.splitting.bounds
        bits = accuracy.bits(choice.half_window)
        runs = steps.bit_length()
        rotations = plan.counts(steps).rotations + (runs - 1) * plan.counts(0).rotations
        rotations += sum(_as_short(plan, name).counts(1).rotations for name in shorts)
        rotations += 2 * plan.catalyst_bitsize + bits + readout_rotations(bits)
        eps = rotation_eps_within(demand.rotation_error, rotations)
        return ProductEstimation(
            encoding=ProductFormula.of(plan, tick * 2 ** (len(shorts) - 1), 1, eps),
            bits=bits,
            offset=self.splitting.offset,
            rotation_eps=eps,
            n_walks=len(shorts) + steps,
            confidence=accuracy.confidence,
            energy_at_most=accuracy.energy_at_most,
            energy_at_least=accuracy.energy_at_least,
            short_formulas=shorts,
            short_errors=[float(bounds[f](tick * 2.0 ** (j - 1))) for j, f in enumerate(shorts)],
            one_norm=self.splitting.one_norm,
        )


@lru_cache(maxsize=256)
def _as_short(plan: StepPlan, formula: str) -> StepPlan:
    """A short step runs once, which does not pay for a catalyst."""
    return evolve(plan, formula=formula, rates=frozenset())


def _price(plan: StepPlan, steps: int, rotation: int) -> float:
    counts = plan.counts(steps)
    return float(counts.t + rotation * counts.rotations)


@lru_cache(maxsize=64)
def run_length(accuracy: Accuracy, stray: float) -> float:
    """The times in a long window, times the change of phase that it keeps to."""
    half, unit = MANY_WALKS - 1, 0.01
    units = window.fewest(lambda k: accuracy.is_kept_despite(stray, half, k * unit / half), 0, 256)
    return 2 * units * unit


def product_formula(
    h: PauliSum, accuracy: Accuracy, prices: Prices, room: float
) -> SizedProductEstimation:
    """By the formula that is cheapest at a typical error. Claims on the energy are not used."""
    splitting = split(h)
    error, tick = accuracy.energy_error, _ARC / (4 * splitting.one_norm)  # A tick is no shorter.
    if accuracy.confidence is None:
        chord = (1 - _ROTATION_SHARE_RMS) / float(stretch(_ARC))
        length, stray = math.pi / (chord * math.sqrt(1 - _DRIFT_SHARE)), 1.0
        rotations = _ROTATION_SHARE_RMS * error / (2 * splitting.one_norm)
    else:
        stray = accuracy.strays[1]
        length, rotations = 1.05 * run_length(accuracy, stray), _ROTATION_SHARE_STRAY * stray
    time = length / (2 * error)
    typical = length / (2 * _TYPICAL_ERROR * splitting.bounds["strang"].scale)
    plan, sample = typical_step(h, room, prices, typical, stray)
    if accuracy.confidence is None:
        # A long step of error η adds at most 4η²·tick/step to the mean square.
        rate = chord * error * math.sqrt(_DRIFT_SHARE) / 2
        steps = longest_step(plan, rate * tick**0.5, sympy.S.Half), longest_step(plan, rate)
        step = sympy.Min(*steps, evaluate=False)
    else:
        step = longest_step(plan, 0.85 * stray / time)
    long_steps = sympy.ceiling(time / step)
    bits = accuracy.bits(long_steps + time / tick)
    sized = SizedProductFormula.of(
        plan, sample, time, long_steps + _STEPS_PER_BIT * bits, rotations
    )
    eps = 1 / (1 / sized.rotation_eps + readout_rotations(bits) / rotations)
    return SizedProductEstimation(evolve(sized, rotation_eps=eps), bits, error, accuracy.confidence)
