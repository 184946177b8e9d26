"""Qualtran bloqs that block-encode sums of Pauli strings by Tag-And-Restore Encoding."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qualtran_tare import bloq_docs, costs, export, models
    from qualtran_tare.bloqs.grouped import Grouped
    from qualtran_tare.bloqs.phase_estimation import PhaseEstimation
    from qualtran_tare.bloqs.restore import Restore
    from qualtran_tare.bloqs.tag import Tag
    from qualtran_tare.bloqs.tare import Tare
    from qualtran_tare.bloqs.u_anti import UAnti
    from qualtran_tare.bloqs.w_binary import WLabels, WUniform, WWeighted
    from qualtran_tare.bloqs.w_one_hot import WDicke, WWeightedOneHot
    from qualtran_tare.choosing import block_encode, candidates
    from qualtran_tare.costs import t_count
    from qualtran_tare.estimation import phase_estimation
    from qualtran_tare.paulis.pauli_sum import PauliSum
    from qualtran_tare.reporting.comparison import compare
    from qualtran_tare.simulation import simulate_block

# Names load on first use, because importing Qualtran takes seconds and `--help` must not.
_HOMES = {
    "bloqs.grouped": ["Grouped"],
    "bloqs.phase_estimation": ["PhaseEstimation"],
    "bloqs.restore": ["Restore"],
    "bloqs.tag": ["Tag"],
    "bloqs.tare": ["Tare"],
    "bloqs.u_anti": ["UAnti"],
    "bloqs.w_binary": ["WLabels", "WUniform", "WWeighted"],
    "bloqs.w_one_hot": ["WDicke", "WWeightedOneHot"],
    "choosing": ["block_encode", "candidates"],
    "estimation": ["phase_estimation"],
    "costs": ["t_count"],
    "paulis.pauli_sum": ["PauliSum"],
    "reporting.comparison": ["compare"],
    "simulation": ["simulate_block"],
}
_MODULES = ["bloq_docs", "costs", "export", "models"]

__all__ = [
    "Grouped",
    "PauliSum",
    "PhaseEstimation",
    "Restore",
    "Tag",
    "Tare",
    "UAnti",
    "WDicke",
    "WLabels",
    "WUniform",
    "WWeighted",
    "WWeightedOneHot",
    "block_encode",
    "bloq_docs",
    "candidates",
    "compare",
    "costs",
    "export",
    "models",
    "phase_estimation",
    "simulate_block",
    "t_count",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
