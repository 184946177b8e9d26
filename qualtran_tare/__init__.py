"""Qualtran bloqs that block-encode sums of Pauli strings by Tag-And-Restore Encoding."""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qualtran_tare._compat import offer_old_modules, saved_classes

# Importing Qualtran takes seconds and `--help` must not, so each of these runs on first use.
if TYPE_CHECKING:
    from qualtran_tare import bloq_docs, costs, export, models
    from qualtran_tare.algorithms.amplification import amplify
    from qualtran_tare.algorithms.estimation.chooser import phase_estimation
    from qualtran_tare.algorithms.estimation.phase_estimation import PhaseEstimation
    from qualtran_tare.algorithms.evolution.chooser import time_evolution
    from qualtran_tare.algorithms.experiments.expectation import expectation
    from qualtran_tare.algorithms.experiments.ground_energy import ground_energy
    from qualtran_tare.algorithms.inversion import invert
    from qualtran_tare.algorithms.polynomial import apply_polynomial
    from qualtran_tare.checking.verification import verify
    from qualtran_tare.costs import t_count
    from qualtran_tare.digits.digit_encoding import DigitEncoding
    from qualtran_tare.encoding.preparation import prepare_state
    from qualtran_tare.grouped.grouped import Grouped
    from qualtran_tare.operators.molecule import Molecule
    from qualtran_tare.operators.pauli_sum import PauliSum
    from qualtran_tare.operators.symbolic_sum import SymbolicSum
    from qualtran_tare.product.product_formula import ProductFormula
    from qualtran_tare.reporting.comparison import compare
    from qualtran_tare.search import block_encode, candidates
    from qualtran_tare.simulation.blocks import simulate_block
    from qualtran_tare.squares.sum_of_squares import SumOfSquares
    from qualtran_tare.stencil import Stencil
    from qualtran_tare.tare.restore import Restore
    from qualtran_tare.tare.tag import Tag
    from qualtran_tare.tare.tare import Tare
    from qualtran_tare.tare.u_anti import UAnti
    from qualtran_tare.tare.w_binary import WLabels, WUniform, WWeighted
    from qualtran_tare.tare.w_one_hot import WDicke, WWeightedOneHot

__all__ = [
    "DigitEncoding",
    "Grouped",
    "Molecule",
    "PauliSum",
    "PhaseEstimation",
    "ProductFormula",
    "Restore",
    "Stencil",
    "SumOfSquares",
    "SymbolicSum",
    "Tag",
    "Tare",
    "UAnti",
    "WDicke",
    "WLabels",
    "WUniform",
    "WWeighted",
    "WWeightedOneHot",
    "amplify",
    "apply_polynomial",
    "block_encode",
    "bloq_docs",
    "candidates",
    "compare",
    "costs",
    "expectation",
    "export",
    "ground_energy",
    "invert",
    "models",
    "phase_estimation",
    "prepare_state",
    "simulate_block",
    "t_count",
    "time_evolution",
    "verify",
]

__version__ = "0.4.0"

offer_old_modules()


@cache
def _homes() -> dict[str, str]:
    """The module from which this file imports each name."""
    nodes = ast.walk(ast.parse(Path(__file__).read_bytes()))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def __getattr__(name: str) -> Any:
    if name in __all__:
        if (home := _homes()[name]) == __name__:
            return import_module(f"{home}.{name}")
        if not home.startswith(f"{__name__}.operators"):
            saved_classes()  # So that any name that loads Qualtran lets it open our bloqs.
        return getattr(import_module(home), name)
    if name[:1].isupper() and name in saved_classes():  # A 0.2 pickle asks for private ones too.
        return saved_classes()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
