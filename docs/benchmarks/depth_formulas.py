"""How far the depth formulas of `Tare.from_sizes` are above the circuits of the paper's models."""

from itertools import product
from typing import Any

from qualtran.resource_counting import get_cost_value
from tables import table

from qualtran_tare import Tare, costs, models

SIZES = (8, 16, 32, 64, 100)
MODELS = ("ising", "star", "random")
VARIANTS: list[dict[str, Any]] = [
    {"labels": "binary"},
    {"labels": "one_hot"},
    {"labels": 9},
    {"labels": "binary", "u_anti": "tree"},
    {"labels": "one_hot", "u_anti": "tree"},
    {"labels": "one_hot", "u_anti": "tree", "w": "weighted"},
]
KEYS = (costs.ReactionDepth(), costs.RotationDepth(), costs.Depth())


def _span(ratios: list[float]) -> str:
    return f"{min(ratios):.2f} to {max(ratios):.2f}"


def tightness() -> str:
    """The formula over the circuit, from the least to the most of all sizes and models."""
    rows = []
    for variant in VARIANTS:
        ratios: dict[Any, list[float]] = {key: [] for key in KEYS}
        for n, name in product(SIZES, MODELS):
            h = getattr(models, name)(n)
            real, sized = Tare.from_operator(h, **variant), Tare.from_sizes(len(h), n, **variant)
            for key in KEYS:
                ratios[key].append(get_cost_value(sized, key) / get_cost_value(real, key))
        words = ", ".join(f"`{key}={value!r}`" for key, value in variant.items())
        rows.append([words, *map(_span, ratios.values())])
    return table(["Options", *(str(key).capitalize() for key in KEYS)], rows)


if __name__ == "__main__":
    print(tightness())
