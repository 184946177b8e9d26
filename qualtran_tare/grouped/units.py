"""Splitting an operator into units: terms, cliques and TARE groups, each one branch of a Select."""

import cmath
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, combinations
from typing import Any, NamedTuple

import numpy as np

from qualtran_tare.circuits.counts import count_rotations
from qualtran_tare.common.bits import ceil_log2, power_of_two_blocks
from qualtran_tare.common.checks import is_integer
from qualtran_tare.encoding.problem import Term, without_noise
from qualtran_tare.operators.families import cliques
from qualtran_tare.operators.strings import anticommute, parse
from qualtran_tare.primitives.angles import merge_layers
from qualtran_tare.tare.plan import check_fits

_LARGEST_DEFAULT_TARE = 256


class UnitCost(NamedTuple):
    """What one unit takes. Its rotations have no eps until the whole is planned."""

    rotations: int = 0
    t: int = 0
    ands: int = 0
    work: int = 0


class Unit(NamedTuple):
    """Terms that are applied together, as `weight` times a unitary or a block of one.

    Attributes:
        kind: "term", "clique" or "tare".
        controlled: What the unit takes under a control.
        alone: The same without a control.
        error: How far the coefficients were moved to make this unit.
        ancillas: The ancillas of a TARE group.
    """

    kind: str
    terms: tuple[Term, ...]
    weight: float
    controlled: UnitCost = UnitCost()
    alone: UnitCost = UnitCost()
    error: float = 0.0
    ancillas: int = 0

    @property
    def quarter_turns(self) -> int:
        """The power of i in a single term whose phase is one."""
        return round(cmath.phase(self.terms[0][1]) / (math.pi / 2)) % 4


def term_unit(term: Term) -> Unit:
    if not term[1].imag:
        return Unit("term", (term,), abs(term[1]))
    return Unit("term", (term,), abs(term[1]), UnitCost(*count_rotations([cmath.phase(term[1])])))


def clique_unit(terms: Iterable[Term], equalize: bool = False) -> Unit:
    """Anti-commuting real terms. `equalize` gives all their mean size, so T gates merge them."""
    members = sorted(terms)
    if len(members) == 1:
        return term_unit(members[0])
    values, error = [c.real for _, c in members], 0.0
    if equalize:
        mean = math.fsum(map(abs, values)) / len(values)
        error = math.hypot(*(abs(value) - mean for value in values))
        values = [math.copysign(mean, value) for value in values]
    moved = tuple((label, complex(value)) for (label, _), value in zip(members, values))
    controlled, alone = _tree_needs(tuple(map(abs, values)))
    return Unit("clique", moved, math.hypot(*values), controlled, alone, error)


@lru_cache(maxsize=1024)
def _tree_needs(sizes: tuple[float, ...]) -> tuple[UnitCost, UnitCost]:
    """UAnti's with a control, and without, where the root's two rotations join into one."""
    *lower, root = (merge.angle for layer in merge_layers(sizes) for merge in layer)
    below, top, joined = (UnitCost(*count_rotations(a)) for a in (lower, [root], [2 * root]))
    controlled = UnitCost(2 * (below.rotations + top.rotations), 2 * (below.t + top.t))
    return controlled, UnitCost(2 * below.rotations + joined.rotations, 2 * below.t + joined.t)


def tare_unit(terms: Iterable[Term], self_inverse: bool) -> Unit:
    """A TARE with binary labels and the tree. Its counts are bounds unless its size is 2^j."""
    members = tuple(terms)
    size, label_bits = len(members), ceil_log2(len(members))
    if size == 1:
        return term_unit(members[0])
    sizes = tuple(abs(c) for _, c in members)
    phases = UnitCost(*count_rotations(cmath.phase(c) for _, c in members if c.imag))

    def needs(u_anti: UnitCost, controls: int) -> UnitCost:
        """With `self_inverse`, Restore and W run twice, and always under a control."""
        w = UnitCost(t=2 * label_bits * controls)
        if size.bit_count() != 1:
            w = UnitCost(rotations=4, t=2 * label_bits, ands=2 * label_bits)
        runs = 2 if self_inverse else 1
        return UnitCost(
            rotations=u_anti.rotations + runs * (phases.rotations + w.rotations),
            t=u_anti.t + runs * (phases.t + w.t),
            ands=runs * (size - 2 + controls + w.ands),
            work=label_bits - 1 + controls,
        )

    controlled, alone = _tree_needs(sizes)
    return Unit(
        kind="tare",
        terms=members,
        weight=math.sqrt(size) * math.hypot(*sizes),
        controlled=needs(controlled, controls=1),
        alone=needs(alone, controls=int(self_inverse)),
        ancillas=label_bits + int(self_inverse),
    )


def _chunks(items: Sequence[Any], size: int | None) -> list[Sequence[Any]]:
    step = size or len(items)
    return [items[start : start + step] for start in range(0, len(items), step)]


def _heaviest_first(terms: Sequence[Term]) -> list[Term]:
    """Equal weights stay in their order."""
    weights = without_noise(np.array([abs(c) for _, c in terms]))
    return [terms[k] for k in np.argsort(-weights, kind="stable")]


def clique_units(terms: Sequence[Term], largest: int | None = None) -> list[Unit]:
    """Cliques by sorted insertion. Complex terms stay single."""
    real = _heaviest_first([term for term in terms if not term[1].imag])
    weights = without_noise(np.array([abs(c) for _, c in real]))
    whole = cliques([label for label, _ in real], weights)
    found = (part for clique in whole for part in _chunks(clique, largest))
    units = [clique_unit(real[k] for k in clique) for clique in found]
    return units + [term_unit(term) for term in terms if term[1].imag]


def equal_clique_units(
    terms: Sequence[Term], tolerance: float, largest: int | None, trim: bool
) -> list[Unit]:
    """Cliques of 2^j terms whose sizes differ by at most `tolerance`. They need no rotation."""
    real = [term for term in terms if not term[1].imag]
    class_of, top = {}, math.inf  # A class is known by its largest size.
    for size in sorted({abs(c) for _, c in real}, reverse=True):
        if size < top - tolerance:
            top = size
        class_of[size] = top
    real.sort(key=lambda term: -class_of[abs(term[1])])
    classes = [class_of[abs(c)] for _, c in real]
    # Most terms of an unstructured operator have no equal, and need no search.
    class_sizes = Counter(classes)
    lonely = [term for term, k in zip(real, classes) if class_sizes[k] == 1]
    real = [term for term, k in zip(real, classes) if class_sizes[k] > 1]
    weights = np.array([k for k in classes if class_sizes[k] > 1])
    units = [
        clique_unit((real[k] for k in block), equalize=True)
        for clique in cliques([label for label, _ in real], weights, equal=True, trim=trim)
        for part in _chunks(clique, largest)
        for block in power_of_two_blocks(part)
    ]
    return units + [term_unit(term) for term in [*lonely, *(t for t in terms if t[1].imag)]]


def best_cliques_only(units: Sequence[Unit], shares: Sequence[float]) -> Iterator[list[Unit]]:
    """For each share of all terms, keeps the cliques that lower alpha most for their size."""

    def saving(unit: Unit) -> float:
        return (sum(abs(c) for _, c in unit.terms) - unit.weight) / len(unit.terms)

    ranked = sorted(units, key=saving, reverse=True)
    singles = [term_unit(term) for unit in ranked for term in unit.terms]
    ends = list(accumulate(len(unit.terms) for unit in ranked))
    for share in shares:
        last = bisect_left(ends, share * len(singles))
        yield ranked[: last + 1] + singles[ends[last] :]


def tare_units(terms: Sequence[Term], size: int | None, self_inverse: bool) -> list[Unit]:
    """TARE groups of terms of similar size, by default of 2^j terms, for which W is Hadamards."""
    n, ordered = len(terms[0][0]), _heaviest_first(terms)
    if size is not None:
        check_fits(min(size, len(terms)), n)
        return [tare_unit(chunk, self_inverse) for chunk in _chunks(ordered, size)]
    size = min(_LARGEST_DEFAULT_TARE, 1 << (2 * n + 1).bit_length() - 1)
    blocks = (block for chunk in _chunks(ordered, size) for block in power_of_two_blocks(chunk))
    return [tare_unit(block, self_inverse) for block in blocks]


def own_units(terms: Sequence[Term], groups: Any, self_inverse: bool) -> Iterator[Unit]:
    """The user's groups of term indices, each as the cheapest kind of unit that it can be."""
    lists: list[Any] = [list(group) if hasattr(group, "__iter__") else [None] for group in groups]
    indices = [k for group in lists for k in group]
    if not all(map(is_integer, indices)) or sorted(indices) != list(range(len(terms))):
        raise ValueError(
            f"groups={groups!r} does not split the terms. Give lists of indices that together "
            f"hold each of 0 to {len(terms) - 1} once."
        )
    for group in filter(None, lists):
        members = [terms[k] for k in group]
        pairs = combinations([parse(label) for label, _ in members], 2)
        if not any(c.imag for _, c in members) and all(anticommute(*pair) for pair in pairs):
            yield clique_unit(members)
        elif len({abs(c) for _, c in members}) == 1:
            yield from map(term_unit, members)
        else:
            check_fits(len(members), len(members[0][0]))
            yield tare_unit(members, self_inverse)


Needs = UnitCost  # Its name in the pickles of earlier releases.
