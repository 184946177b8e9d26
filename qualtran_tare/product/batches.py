"""Batches: the units of a layer whose bits go into one Hamming weight."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from attrs import frozen

from qualtran_tare.encoding.prices import AND_PRICE
from qualtran_tare.primitives.columns import Addition, addition
from qualtran_tare.product.folding import folds
from qualtran_tare.product.units import LayerUnit

_T_PER_RING = 4
MANY_UNITS = 32  # Fewer take no catalyst, so that small cases can be simulated.
# What a term starts, in `flattened`. Each starts the smaller ones too.
_NOTHING, _UNIT, _BATCH, _LAYER = range(4)


@frozen(cache_hash=True)
class Batch:
    """Units whose bits weigh `weight`, or twice that, and so on, the lightest first.

    Their value is constant − 2·weight·w, for the number w that the bits add up to.
    """

    units: tuple[LayerUnit, ...]

    @property
    def weight(self) -> float:
        return self.units[0].bit_weight

    @cached_property
    def constant(self) -> float:
        return math.fsum(unit.constant for unit in self.units)

    @cached_property
    def columns(self) -> tuple[int, ...]:
        places: Counter[int] = Counter()
        for unit in self.units:
            places[round(math.log2(unit.bit_weight / self.weight))] += unit.bits
        return tuple(places[place] for place in range(max(places) + 1))

    @cached_property
    def addition(self) -> Addition:
        return addition(self.columns)

    @property
    def places(self) -> int:
        return len(self.addition.result)

    @cached_property
    def ands(self) -> int:
        return len(self.addition.adders) + sum(unit.is_dependent for unit in self.units)

    @cached_property
    def t_count(self) -> int:
        """Of finding w, and of undoing that."""
        return AND_PRICE * self.ands + _T_PER_RING * sum(unit.is_ring for unit in self.units)

    @cached_property
    def work(self) -> int:
        found = folds([letters for unit in self.units for letters in unit.letters])
        return self.ands + sum(fold.target is None for fold in found)


Layer = tuple[Batch, ...]


def batched(units: Iterable[LayerUnit], work: float = math.inf) -> Layer:
    """The fewest batches that each take at most `work` work qubits."""
    by_mantissa = defaultdict(list)
    for unit in sorted(units, key=lambda unit: unit.bit_weight):
        by_mantissa[math.frexp(unit.bit_weight)[0]].append(unit)
    return tuple(batch for some in by_mantissa.values() for batch in _cut(tuple(some), work))


def _cut(units: tuple[LayerUnit, ...], work: float) -> Iterator[Batch]:
    while units:
        # Each unit takes about one work qubit, so no larger batch can fit.
        size = _longest(units[: int(min(len(units), 2 * work + 2))], work)
        while 1 < size < MANY_UNITS and _saves_no_rotation(units[:size]):
            size -= 1
        if size:
            yield Batch(units[:size])
        else:
            yield from (Batch((LayerUnit((term,)),)) for term in units[0].terms)
        units = units[size or 1 :]


def _saves_no_rotation(units: tuple[LayerUnit, ...]) -> bool:
    """Whether the last may as well be turned apart, as the eighth of eight equal terms."""
    return Batch(units[:-1]).places + Batch(units[-1:]).places <= Batch(units).places


def _longest(units: tuple[LayerUnit, ...], work: float) -> int:
    """How many of the first units make a batch that fits."""
    reached = Batch(units)
    too_heavy = reached.weight * 2**reached.places
    units = units[: bisect_right(units, too_heavy / 2, key=lambda unit: unit.bit_weight)]
    if work == math.inf or Batch(units).work <= work:
        return len(units)
    return bisect_right(range(1, len(units)), work, key=lambda size: Batch(units[:size]).work)


Flat = tuple[tuple[str, ...], tuple[float, ...], tuple[int, ...]]


def flattened(layers: Sequence[Layer]) -> Flat:
    """Strings, coefficients and breaks, since a saved bloq can hold only flat tuples."""
    rows, starts = [], _LAYER
    for layer in layers:
        for batch in layer:
            for unit in batch.units:
                for label, coefficient in unit.terms:
                    rows.append((label, coefficient, starts))
                    starts = _NOTHING
                starts = _UNIT
            starts = _BATCH
        starts = _LAYER
    strings, coefficients, breaks = zip(*rows)
    return strings, coefficients, breaks


@lru_cache(maxsize=256)
def nested(
    strings: tuple[str, ...], coefficients: tuple[float, ...], breaks: tuple[int, ...]
) -> tuple[Layer, ...]:
    """The layers that were `flattened`."""

    def cut(span: range, level: int) -> list[range]:
        starts = [k for k in span if breaks[k] >= level]
        return [range(*ends) for ends in pairwise([*starts, span.stop])]

    def batch(span: range) -> Batch:
        parts = cut(span, _UNIT)
        return Batch(
            tuple(LayerUnit(tuple((strings[k], coefficients[k]) for k in p)) for p in parts)
        )

    return tuple(tuple(map(batch, cut(span, _BATCH))) for span in cut(range(len(breaks)), _LAYER))
