"""Costs of any bloq, as Qualtran cost keys and as functions."""

from qualtran_tare.common.formulas import smooth
from qualtran_tare.costs.by_part import breakdown
from qualtran_tare.costs.keys import (
    AndCount,
    CliffordCount,
    Depth,
    ReactionDepth,
    RotationCount,
    RotationDepth,
    TCount,
    depth,
    qubit_count,
    reaction_depth,
    t_count,
)
from qualtran_tare.costs.physical import algorithm_summary, physical_cost

__all__ = [
    "AndCount",
    "CliffordCount",
    "Depth",
    "ReactionDepth",
    "RotationCount",
    "RotationDepth",
    "TCount",
    "algorithm_summary",
    "breakdown",
    "depth",
    "physical_cost",
    "qubit_count",
    "reaction_depth",
    "smooth",
    "t_count",
]
