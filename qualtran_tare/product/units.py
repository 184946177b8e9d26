"""Units: terms of one weight that are turned together, for fewer gates than apart."""

import math
import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import combinations

from attrs import frozen

from qualtran_tare.operators.strings import IDENTITY, anticommute, parse, product_phase
from qualtran_tare.product.terms import Term, Terms

Members = tuple[int, ...]

_MOST_PARTNERS = 24  # Of one term. Their pairs are tried.


@frozen
class LayerUnit:
    """One term, a ring, or three or four commuting terms whose product is a sign.

    In a ring each of four terms anti-commutes with the next, and two π/4 rotations turn their sum
    into twice the first. A few bits b then give any unit's value: constant − 2·bit_weight·Σb.
    """

    terms: tuple[Term, ...]

    @cached_property
    def is_ring(self) -> bool:
        return len(self.terms) == 4 and anticommute(*(parse(p) for p, _ in self.terms[:2]))

    @property
    def is_dependent(self) -> bool:
        return len(self.terms) > 1 and not self.is_ring

    @cached_property
    def is_odd(self) -> bool:
        """Whether an odd number of dependent terms are negative, in every state."""
        return self.is_dependent and product_sign(self.terms) < 0

    @property
    def read(self) -> tuple[Term, ...]:
        """The terms whose signs are needed."""
        return self.terms[:-1] if self.is_dependent else self.terms[:1]

    @cached_property
    def letters(self) -> list[dict[int, str]]:
        """For each term that is read, the letter on each of its qubits."""
        return [letters_of(label) for label, _ in self.read]

    @property
    def bits(self) -> int:
        return 2 if len(self.read) == 3 and not self.is_odd else 1

    @property
    def bit_weight(self) -> float:
        return abs(self.terms[0][1]) * min(len(self.terms), 2)

    @property
    def constant(self) -> float:
        largest = 2 if self.is_ring else len(self.terms) - 2 * self.is_odd
        return largest * abs(self.terms[0][1])


def letters_of(label: str) -> dict[int, str]:
    return {match.start(): match.group() for match in re.finditer("[XYZ]", label)}


def product_sign(terms: Iterable[Term]) -> float:
    """The real part of the product of the signed strings, which is a multiple of the identity."""
    total, turns = IDENTITY, 0
    for label, coefficient in terms:
        string = parse(label)
        turns += product_phase(total, string) + 2 * (coefficient < 0)
        total ^= string
    assert total == IDENTITY
    return round(math.cos(turns * math.pi / 2))


class UnitFinder:
    """Finds sets of terms, by their numbers, that could be units. `neighbours` anti-commute."""

    def __init__(self, terms: Terms):
        self.terms = terms.terms
        self.neighbours = [set(row) for row in terms.anti.tolil().rows]
        self._weights = abs(terms.coefficients).tolist()
        self._keys = [high << 64 | low for high, low in terms.keys.tolist()]
        self._numbers = {key: t for t, key in enumerate(self._keys)}
        self._ends = [(len(p) - len(p.lstrip("I")), len(p.rstrip("I")) - 1) for p, _ in self.terms]

    def rings(self) -> list[Members]:
        """Disjoint rings. Each starts with its shortest string."""
        found = [ring for a in range(len(self.terms)) for ring in self._rings_from(a)]
        return _tiling(sorted(found, key=lambda ring: self.terms[ring[0]][0].count("I"))[::-1])

    def _rings_from(self, a: int) -> Iterator[Members]:
        equal = sorted(t for t in self.neighbours[a] if self._weights[t] == self._weights[a])
        for b, d in combinations(equal[:_MOST_PARTNERS], 2):
            c = self._closing(a, b, d)
            if c is None or d in self.neighbours[b]:
                continue
            if product_sign(self.terms[t] for t in (a, c, b, d)) < 0:
                yield a, b, c, d

    def dependent(self, among: Collection[int], size: int) -> list[Members]:
        """Disjoint sets of `size` commuting terms whose product is a sign."""
        allowed, ending_at = set(among), defaultdict(list)
        for t in sorted(among):
            for qubit in self._ends[t]:
                ending_at[qubit, self._weights[t]].append(t)
        found = []
        for a in sorted(among):
            lists = [ending_at[qubit, self._weights[a]] for qubit in self._ends[a]]
            beside = {t for some in lists for t in some[: _MOST_PARTNERS // 2]} - {a}
            for others in combinations(sorted(beside), size - 2):
                if (last := self._closing(a, *others)) in allowed:
                    members = (a, *others, last)
                    if all(self.neighbours[t].isdisjoint(members) for t in members):
                        found.append(members)
        return _tiling(found)

    def _closing(self, *some: int) -> int | None:
        """The term of their weight that is the product of these, up to a phase."""
        key = 0
        for t in some:
            key ^= self._keys[t]
        last = self._numbers.get(key)
        return last if last is not None and self._weights[last] == self._weights[some[0]] else None

    def units(self, layer: Iterable[Members]) -> tuple[LayerUnit, ...]:
        """The units of a layer, with its single terms gathered into dependent sets."""
        layer = list(layer)
        sets = [members for members in layer if len(members) > 1]
        single = {members[0] for members in layer if len(members) == 1}
        for size in (3, 4):
            sets += self.dependent(single, size)
            single.difference_update(*sets)
        sets += [(t,) for t in single]
        return tuple(
            LayerUnit(tuple(self.terms[t] for t in each)) for each in sorted(sets, key=min)
        )


def _tiling(sets: list[Members]) -> list[Members]:
    """Disjoint ones of the sets. Each starts beside the earlier ones, so that a pattern spreads."""
    holding = defaultdict(list)
    for members in sets:
        for t in members:
            holding[t].append(members)
    used: set[int] = set()
    chosen = []
    for seed in sorted(holding):
        waiting = deque([seed])
        while waiting:
            if members := next(filter(used.isdisjoint, holding[waiting.popleft()]), ()):
                chosen.append(members)
                used.update(members)
                beside = {k for t in members for other in holding[t] for k in other}
                waiting.extend(sorted(beside - used))
    return chosen
