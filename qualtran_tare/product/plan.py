"""Counting a formula's gates and qubits without building it, and choosing among the ways."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from attrs import evolve, frozen

from qualtran_tare.encoding.goal import nothing_fits
from qualtran_tare.encoding.prices import AND_PRICE, Prices, rotation_eps_within
from qualtran_tare.product.batches import MANY_UNITS, Batch, Layer, batched
from qualtran_tare.product.bound import Bound
from qualtran_tare.product.formulas import FORMULAS, FormulaStage, schedule
from qualtran_tare.product.splitting import ROUNDING, Splitting

_LEAST_PLACES_FOR_CATALYST = 3
_FORMULA_SHARES = (0.99, 0.97, 0.94, 0.88, 0.75, 0.5)  # Of the error. Rotations get the rest.


def place_angles(batch: Batch, share: float, length: float) -> list[float]:
    """The phase that each bit of a batch's number gives, in one exponential."""
    return [2 * batch.weight * share * length * 2**place for place in range(batch.places)]


def is_catalysed(angles: Sequence[float], catalyst: Collection[float]) -> bool:
    return len(angles) >= _LEAST_PLACES_FOR_CATALYST and all(abs(a) in catalyst for a in angles)


class Counts(NamedTuple):
    """The T gates outside rotations, with four for an And, and the rotations."""

    t: int
    rotations: int


@frozen(eq=False)
class StepPlan:
    """A formula on batched layers. Its counts are exact unless an angle is a multiple of π/4.

    Attributes:
        rates: The angles of the catalyst's qubits, for a step of length 1.
    """

    splitting: Splitting
    formula: str
    layers: tuple[Layer, ...]
    rates: frozenset[float] = frozenset()

    @property
    def bound(self) -> Bound:
        return self.splitting.bounds[self.formula]

    @property
    def catalyst_bitsize(self) -> int:
        return len(self.rates)

    @cached_property
    def work(self) -> int:
        stages = {stage for part in schedule(self.formula, len(self.layers), 1) for stage in part}
        return max(batch.work + carries for s in stages for batch, carries in self._batches(s))

    def counts(self, steps: int) -> Counts:
        """Of one run of steps, without the catalyst's preparation."""
        once, repeated = self._counts
        return Counts(*(a + (steps - 1) * b for a, b in zip(once, repeated)))

    def rotations(self, steps: int) -> int:
        """With those that prepare the catalyst and undo that."""
        return self.counts(steps).rotations + 2 * self.catalyst_bitsize

    @cached_property
    def _counts(self) -> tuple[Counts, Counts]:
        opening, repeated, closing = schedule(self.formula, len(self.layers), 1)
        return self._count(opening + closing), self._count(repeated)

    def _count(self, stages: list[FormulaStage]) -> Counts:
        t = rotations = 0
        for stage in stages:
            for batch, carries in self._batches(stage):
                t += batch.t_count + AND_PRICE * carries
                rotations += 1 if carries else batch.places
        return Counts(t, rotations)

    def _batches(self, stage: FormulaStage) -> Iterator[tuple[Batch, int]]:
        """Each with the carries of its addition into the catalyst, if it has one."""
        for batch in self.layers[stage.layer]:
            adds = self.rates and is_catalysed(place_angles(batch, stage.share, 1), self.rates)
            yield batch, batch.places if adds else 0

    def with_catalyst(self, room: float) -> "StepPlan":
        """For a plan without one: the angles that are used most, within `room` more qubits."""
        uses: Counter[tuple[float, ...]] = Counter()
        work = self.work
        for layer, share in schedule(self.formula, len(self.layers), 2).repeated:
            if len(self.splitting.layers[layer]) >= MANY_UNITS:
                for batch in self.layers[layer]:
                    if batch.places >= _LEAST_PLACES_FOR_CATALYST:
                        uses[tuple(place_angles(batch, abs(share), 1))] += 1
                        work = max(work, batch.work + batch.places)
        rates: frozenset[float] = frozenset()
        for angles in sorted(uses, key=lambda angles: (-uses[angles], -len(angles))):
            if work + len(rates.union(angles)) <= room:
                rates = rates.union(angles)
        return evolve(self, rates=rates)


def room_beside(n_qubits: int, max_qubits: float) -> float:
    if max_qubits < n_qubits:
        raise nothing_fits(max_qubits, n_qubits)
    return max_qubits - n_qubits


@lru_cache(maxsize=8)
def step_plans(splitting: Splitting, room: float = math.inf) -> list[StepPlan]:
    """Each formula, with a catalyst and without, within `room` qubits beside the system."""
    plans = []
    for layers in _batchings(splitting, room):
        for formula in FORMULAS:
            plain = StepPlan(splitting, formula, layers)
            catalysed = plain.with_catalyst(room)
            plans += [plain, catalysed] if catalysed.rates else [plain]
    return [plan for plan in plans if plan.work + plan.catalyst_bitsize <= room]


def _batchings(splitting: Splitting, room: float) -> Iterator[tuple[Layer, ...]]:
    """The largest batches that fit. Under a limit, smaller ones too, to leave a catalyst room."""
    yield tuple(batched(units, room) for units in splitting.layers)
    if room < math.inf:
        whole = max(batch.work for units in splitting.layers for batch in batched(units))
        parts = math.floor(whole / (room + 1)) + 1
        for work in sorted({math.ceil(whole / (parts * k)) for k in (1, 1.5, 2, 3)} - {whole}):
            yield tuple(batched(units, work) for units in splitting.layers)


class Run(NamedTuple):
    """Steps of a plan that cover a time, and their T count."""

    t_count: int
    plan: StepPlan
    steps: int
    rotation_eps: float

    @classmethod
    def of(cls, plan: StepPlan, steps: int, rotation_eps: float, prices: Prices) -> "Run":
        price = plan.rotations(steps) * prices.rotation(rotation_eps)
        return cls(plan.counts(steps).t + price, plan, steps, rotation_eps)


def cheapest_run(plans: list[StepPlan], time: float, error: float, prices: Prices) -> Run | None:
    """Within `error`, for the formula and the rotations together."""
    runs, error = [], error - ROUNDING * abs(plans[0].splitting.offset * time)
    for plan in plans:
        for steps in {plan.bound.steps(time, share * error) for share in _FORMULA_SHARES}:
            if steps is not None:
                left = error - steps * plan.bound(time / steps)
                eps = rotation_eps_within(left, plan.rotations(steps))
                runs.append(Run.of(plan, steps, eps, prices))
    return min(runs, key=lambda run: (run.t_count, run.steps), default=None)
