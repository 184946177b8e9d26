"""Costs of any bloq, as Qualtran cost keys and as functions."""

from qualtran_tare.costs.keys import (
    AndCount,
    CliffordCount,
    Depth,
    RotationCount,
    RotationDepth,
    TCount,
    depth,
    qubit_count,
    t_count,
)

__all__ = [
    "AndCount",
    "CliffordCount",
    "Depth",
    "RotationCount",
    "RotationDepth",
    "TCount",
    "depth",
    "qubit_count",
    "t_count",
]
