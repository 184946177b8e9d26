"""Phase estimation by product formulas, and the bound on its error."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen
from qualtran import QUInt, Register, Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.phase_estimation import (
    PhaseEstimation,
    readout_counts,
    shared_steps,
)
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.wired import Wired, controlled_if, forwarded
from qualtran_tare.primitives.hamming import Catalyst
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.sized import SizedProductFormula

_LEAST_CHANCE = 1e-10  # A smaller chance of a miss is lost in rounding.


@frozen(cache_hash=True, kw_only=True)
class ProductEstimation(PhaseEstimation):
    """Measures the energy of an eigenstate by evolving it. `phase_estimation` builds it.

    The window is over times x·tick. Bit j evolves the state for 2^(j−1) ticks, forwards or
    backwards, so no step has a control. Each of the lowest bits takes one short step, and the
    others repeat a long one. The first ancilla serves the window, and the rest are catalysts.

    Args:
        encoding: The long step.
        n_walks: How many steps there are, short and long.
        short_formulas: The name of each short step's formula, from the lowest bit up.
        short_errors: The bound of each.
        one_norm: No eigenvalue is farther than this from `offset`.
        energy_at_least: With `energy_at_most`, the only energies that are read rightly.
    """

    encoding: ProductFormula
    short_formulas: tuple[str, ...] = field(converter=plain_tuple)
    short_errors: tuple[float, ...] = field(converter=plain_tuple)
    one_norm: float
    energy_at_least: float | None = None

    method = "product"
    symbols = {"outcome": "QPE", "system": "exp", "ancilla": "exp"}

    def __attrs_post_init__(self) -> None:
        """Nothing is walked, so the step need not be its own inverse."""

    @cached_property
    def signature(self) -> Signature:
        return _signature(self.bits, self.encoding)

    def is_symbolic(self) -> bool:
        return False

    @property
    def tick(self) -> float:
        """The phase that is measured is this time, times the energy less `offset`."""
        return self.encoding.time / 2 ** (len(self.short_formulas) - 1)

    @property
    def long_steps(self) -> int:
        return self.walks - len(self.short_formulas)

    @property
    def half_window(self) -> int:
        return 2 ** (len(self.short_formulas) - 1) * (self.long_steps + 1)

    @property
    def energies(self) -> tuple[float, float]:
        """The lowest and the highest that `energy` gives."""
        return energy_range(self.offset, self.one_norm, self.energy_at_least, self.energy_at_most)

    def phase_of(self, energy: float) -> float:
        return self.tick * (energy - self.offset)

    def _energy_at(self, phase: float) -> float:
        lowest, highest = self.energies
        middle = (lowest + highest) / 2
        energy = middle + math.remainder(phase - self.phase_of(middle), 2 * math.pi) / self.tick
        return min(max(energy, lowest), highest)

    @property
    def stray(self) -> float:
        """How far all steps and rotations can take the final state from the ideal one."""
        long_error = self.long_steps * self.encoding.coefficient_error
        return sum(self.short_errors) + long_error + self.synthesis_error

    @property
    def energy_error(self) -> float:
        """A bound for an eigenstate: root-mean-square, or at `confidence`."""
        span = self.energies[1] - self.energies[0]
        if self.confidence is None:
            spread = 2 * math.sin(math.pi / (2 * window.length(self.half_window, self.bits)))
            chord = math.sqrt(
                spread**2 + drift([*self.short_errors, self.encoding.coefficient_error])
            )
            error = stretch(span * self.tick) * chord / self.tick + span * self.synthesis_error
            return min(float(error), span)
        allowed = max(math.sqrt(1 - self.confidence) - self.stray, 0) ** 2
        if allowed < _LEAST_CHANCE:
            return span
        width = window.confident_width(self.half_window, self.bits, 0.0, allowed, 1.0)
        wraps_round = width + span * self.tick / 2 > math.pi
        return span if wraps_round else min(width / self.tick, span)

    def _wire_steps(
        self, c: Circuit, control: Control, time: Qubits, system: Qubits, ancilla: Qubits
    ) -> None:
        long, catalyst = evolve(self.encoding.step, directed=True), ancilla[1:]
        for place, formula in enumerate(self.short_formulas):
            short = evolve(long, formula=formula, length=self.tick * 2 ** (place - 1), catalyst=())
            short.wire_run(c, control, 1, system, (), backwards=[time[place]])
        mark = c.mark()
        if catalyst:
            c.add(Catalyst(long.catalyst, long.rotation_eps), catalyst=catalyst)
        prepared = c.since(mark)
        with shared_steps(c, time[len(self.short_formulas) :], self.long_steps) as runs:
            for bit, steps in runs:
                long.wire_run(c, control, steps, system, catalyst, backwards=[bit])
        c.undo(prepared)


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
        return _signature(self.bits, self.run)

    def sized_counts(self, controlled: int) -> Counts:
        readout = readout_counts(self.bits, self.run.rotation_eps, controlled)
        return tally((controlled_if(self.run, controlled), 1), *readout)

    def sized_work(self, controlled: int) -> SymbolicInt:
        return sizes.largest(self.run.sized_work(controlled), 2 * self.bits)


def _signature(bits: SymbolicInt, step: ProductFormula) -> Signature:
    rest = Signature.build(system=step.system_bitsize, ancilla=1 + step.ancilla_bitsize)
    return Signature([Register("outcome", QUInt(bits)), *rest])


def energy_range(
    offset: float, one_norm: float, at_least: float | None, at_most: float | None
) -> tuple[float, float]:
    """One claim alone narrows nothing, since an eigenvalue beyond it must still be read."""
    lowest, highest = offset - one_norm, offset + one_norm
    if at_least is None or at_most is None:
        return lowest, highest
    return min(max(at_least, lowest), highest), min(max(at_most, lowest), highest)


def drift(errors: Sequence[Any]) -> Any:
    """What the steps add to the mean of |exp(i·estimate) − exp(i·phase)|², for an eigenstate.

    `errors` are the short steps', and then one long step's. From a time x to x + 1 all steps
    cancel but those that the carry reaches, and of the long ones all but two. The mean is over x.
    In a sine window the carry reaches bit j with a weight of at most 2^−j.
    """
    moves = (2 * np.cumsum(errors, axis=0)) ** 2
    return 0.5 ** np.arange(len(errors)) @ np.diff(moves, axis=0, prepend=0)


def stretch(arc: Any) -> Any:
    """The most that a phase's error exceeds the chord, once it is clipped to an arc this long."""
    return np.maximum(1 / np.sinc(arc / (2 * math.pi)), arc / (2 * np.cos(arc / 4)))
