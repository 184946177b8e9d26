"""Counts of gates, and the one list of what they cost in T gates."""

import math
from typing import Any

import sympy
from attrs import field, frozen

from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.spelling import shown

AND_PRICE = 4
_COARSEST_ROTATION = 0.1  # The price of a rotation is a fit that holds for small errors.
# For the rough depths that say which plans to measure: an And, its adjoint and the gates between.
LAYERS_PER_AND = 16


def check_model(_prices: object, _field: object, model: Any) -> None:
    if model is None:
        return
    if isinstance(model, type) or not hasattr(model, "rotation_cost"):
        raise ValueError(
            f"rotation_model={shown(model)} is not a model. Give one of Qualtran's "
            "RotationCostModels, such as RotationLogarithmicModel(slope=3, overhead=-1)."
        )
    if model.rotation_cost(1e-2).total_t_count() == model.rotation_cost(1e-15).total_t_count():
        raise ValueError(
            f"rotation_model={model!r} charges the same at every eps, so its count would be for a "
            "circuit that misses the stated error. Give a model whose price grows with the "
            "precision, such as RotationLogarithmicModel(slope=3, overhead=-1)."
        )


@frozen
class Prices:
    """A T gate is 1 and an And is 4. A rotation is priced at its own eps.

    >>> Prices().t_count(Gates(t=1, ands=2, rotations={1e-10: 3}))
    153

    Attributes:
        rotation_model: One of Qualtran's `RotationCostModel`s, or None for the TARE paper's price.
    """

    rotation_model: Any = field(default=None, validator=check_model)

    def t_count(self, gates: Gates) -> Any:
        rotations = sum(count * self.rotation(eps) for eps, count in gates.rotations.items())
        for eps, count in gates.traded.items():
            surcharge = self.rotation(eps) - Prices().rotation(eps)
            rotations += count * (sympy.Max if has_symbols(surcharge) else max)(0, surcharge)
        return gates.t + AND_PRICE * gates.ands + rotations

    def rotation(self, eps: Any) -> Any:
        if has_symbols(eps):
            return self._formula(eps)
        if not eps > 0:
            raise ValueError(f"A rotation with eps={eps!r} has no price. Give it an eps above 0.")
        if self.rotation_model is not None:
            return self.rotation_model.rotation_cost(eps).total_t_count()
        return max(1, math.ceil(9.2 - 1.149 * math.log2(eps)))

    def _formula(self, eps: sympy.Expr) -> Any:
        model: Any = self.rotation_model
        if model is not None and not hasattr(model, "slope"):
            return model.rotation_cost(eps).total_t_count()
        # Qualtran's logarithmic model takes no symbol.
        slope, overhead = (model.slope, model.overhead) if model else (1.149, 9.2)
        return sympy.ceiling(slope * sympy.log(1 / eps, 2) + overhead)


def rotation_eps_within(error: float, rotations: int) -> float:
    """The eps at which this many rotations add up to just under `error`."""
    if not rotations:
        return min(error, DEFAULT_ROTATION_EPS)
    return min(float(error) / rotations * (1 - 1e-12), _COARSEST_ROTATION)
