"""Counts of gates, and which angles need no rotation. It imports no Qualtran."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, field, frozen

from qualtran_tare.common.checks import has_symbols

DEFAULT_ROTATION_EPS = 1e-10

FLOAT_NOISE = 2e-15


@frozen
class Gates:
    """The gates of a circuit that are not Clifford gates. Counts are integers or formulas.

    Attributes:
        t: T gates.
        ands: Ands, Toffolis and controlled swaps.
        rotations: For each eps, the number of rotations that are synthesised to it.
        kept: How many fewer Ands the adjoint circuit has: those that stay, less those undone.
        snapped: The error from replacing nearly exact angles by Clifford and T gates.
        traded: In a bound, for each eps, the further rotations that the circuit may take in place
            of other gates. It does so only where they are no dearer at the default price.
    """

    t: Any = 0
    ands: Any = 0
    rotations: Mapping[Any, Any] = field(factory=dict)
    kept: Any = 0
    snapped: float = 0.0
    traded: Mapping[Any, Any] = field(factory=dict)

    @classmethod
    def total(cls, parts: Iterable[tuple["Gates", Any]]) -> "Gates":
        """The sum of the parts, each taken the given number of times."""
        t, ands, kept, snapped = 0, 0, 0, 0.0
        rotations: dict[Any, Any] = {}
        traded: dict[Any, Any] = {}
        for part, times in parts:
            t += times * part.t
            ands += times * part.ands
            kept += times * part.kept
            if part.snapped:
                snapped += times * part.snapped
            for eps, count in part.rotations.items():
                rotations[eps] = rotations.get(eps, 0) + times * count
            for eps, count in part.traded.items():
                traded[eps] = traded.get(eps, 0) + times * count
        return cls(t, ands, rotations, kept, snapped, traded)

    def __add__(self, other: "Gates") -> "Gates":
        return Gates.total([(self, 1), (other, 1)])

    def adjoint(self) -> "Gates":
        return evolve(self, ands=self.ands - self.kept, kept=-self.kept)

    @property
    def n_rotations(self) -> Any:
        return sum(self.rotations.values())

    @property
    def error(self) -> Any:
        """A bound on the distance to the ideal unitary: the sum of every rotation's eps."""
        return sum(eps * count for eps, count in self.rotations.items()) + (self.snapped or 0)


def eighth_turns(angle: float, eps: float) -> int | None:
    """The k with angle = k·π/4, for which Clifford and T gates are exact, or else None."""
    k = round(angle * 4 / math.pi)
    # 1e-12 is Qualtran's own tolerance; a tighter eps narrows it, down to floating-point noise.
    tolerance = min(1e-12, max(eps, FLOAT_NOISE))
    return k if abs(angle - k * math.pi / 4) <= tolerance else None


def count_rotations(angles: Iterable[float]) -> tuple[int, int]:
    """The rotations, and the single T gates, that these angles need."""
    turns = [eighth_turns(angle, DEFAULT_ROTATION_EPS) for angle in angles]
    return turns.count(None), sum(k % 2 for k in turns if k is not None)


def exact_turns(angle: Any, eps: Any) -> int | None:
    """`eighth_turns`, where either number may be a symbol."""
    if has_symbols(angle):
        return None
    return eighth_turns(float(angle), 1.0 if has_symbols(eps) else float(eps))
