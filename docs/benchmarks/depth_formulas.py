"""How far the depth formulas of `Tare.from_sizes` are above the circuits of the paper's models."""

from typing import Any

from qualtran.resource_counting import get_cost_value
from tables import table

from qualtran_tare import Tare, costs, models

SIZES = (8, 12, 16, 24, 32, 40, 48, 64, 100)
MODELS = ("ising", "star", "random")
VARIANTS: list[dict[str, Any]] = [
    {"labels": "binary"},
    {"labels": "one_hot"},
    {"labels": "binary", "u_anti": "tree"},
    {"labels": "one_hot", "u_anti": "tree"},
    {"labels": "one_hot", "w": "weighted"},
    {"labels": 9},
]


def _depths(tare: Tare) -> tuple[int, int]:
    return costs.depth(tare), get_cost_value(tare, costs.RotationDepth())


def _span(ratios: list[float]) -> str:
    return f"{min(ratios):.2f} to {max(ratios):.2f}"


def tightness() -> str:
    """The formula over the circuit, from the least to the most of all sizes."""
    rows = []
    for variant in VARIANTS:
        layers: dict[str, list[float]] = {name: [] for name in (*MODELS, "deepest")}
        rotations = []
        for n in SIZES:
            found = {}
            for name in MODELS:
                h = getattr(models, name)(n)
                found[name], rotation_depth = _depths(Tare.from_operator(h, **variant))
                bounds = _depths(Tare.from_sizes(len(h), n, **variant))
                layers[name].append(bounds[0] / found[name])
                rotations.append(bounds[1] / rotation_depth)
            layers["deepest"].append(layers[max(found, key=found.__getitem__)][-1])
        words = ", ".join(f"`{key}={value!r}`" for key, value in variant.items())
        rows.append([words, _span(rotations), *map(_span, layers.values())])
    depths = [f"Depth, {name}" for name in (*MODELS, "the deepest")]
    return table(["Options", "Rotation depth", *depths], rows)


if __name__ == "__main__":
    print(tightness())
