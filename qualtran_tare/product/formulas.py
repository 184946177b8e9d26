"""The symmetric formulas, as sweeps forward and backward over the layers."""

from typing import NamedTuple


class FormulaStage(NamedTuple):
    """One exponential: a layer, for this share of the step's length."""

    layer: int
    share: float


class Formula(NamedTuple):
    """The order, and the share of each sweep in the first half of a step."""

    order: int
    sweeps: tuple[float, ...]


def _from_two_layers(*shares: float) -> tuple[float, ...]:
    """Papers list a₁, b₁, a₂, ... for two layers. Each joins two neighbouring sweeps."""
    sweeps = [shares[0]]
    for share in shares[1:]:
        sweeps.append(share - sweeps[-1])
    return (*sweeps, 0.5 - sum(sweeps))


_SUZUKI = 1 / (4 - 4 ** (1 / 3))
_OMELYAN_4 = (0.1786178958448091, 0.7123418310626054, -0.06626458266981849)
_BLANES_4 = (
    *(0.0792036964311957, 0.209515106613362, 0.353172906049774),
    *(-0.143851773179818, -0.0420650803577195),
)
_BLANES_6 = (
    *(0.0502627644003922, 0.148816447901042, 0.413514300428344),
    *(-0.132385865767784, 0.0450798897943977, 0.067307604692185),
    *(-0.188054853819569, 0.432666402578175, 0.541960678450780),
)
FORMULAS = {
    "strang": Formula(2, (0.5,)),
    "omelyan2": Formula(2, _from_two_layers(0.1931833275037836)),
    "suzuki4": Formula(4, (*[_SUZUKI / 2] * 4, 0.5 - 2 * _SUZUKI)),
    "omelyan4": Formula(4, _from_two_layers(*_OMELYAN_4)),
    "blanes4": Formula(4, _from_two_layers(*_BLANES_4)),
    "blanes6": Formula(6, _from_two_layers(*_BLANES_6)),
}


def first_half(formula: str, n_layers: int) -> list[FormulaStage]:
    """The stages up to the middle of a step. The second half is their mirror image.

    >>> first_half("strang", 2)
    [FormulaStage(layer=0, share=0.5), FormulaStage(layer=1, share=0.5)]
    """
    if n_layers == 1:
        return [FormulaStage(0, 0.5)]
    stages: list[FormulaStage] = []
    layers = list(range(n_layers))
    for share in FORMULAS[formula].sweeps:
        for layer in layers:
            earlier = stages.pop().share if stages and stages[-1].layer == layer else 0.0
            stages.append(FormulaStage(layer, earlier + share))
        layers.reverse()
    return stages


class Schedule(NamedTuple):
    """A run of r steps is `opening`, then r − 1 times `repeated`, and then `closing`.

    Where two steps meet, their outer exponentials are one, which is the last of `repeated`.
    """

    opening: list[FormulaStage]
    repeated: list[FormulaStage]
    closing: list[FormulaStage]


def schedule(formula: str, n_layers: int, steps: int) -> Schedule:
    if n_layers == 1:  # All the steps merge.
        return Schedule([FormulaStage(0, float(steps))], [], [])
    outer, *inner, middle = first_half(formula, n_layers)
    between = [*inner, FormulaStage(middle.layer, 2 * middle.share), *inner[::-1]]
    return Schedule(
        [outer], [*between, FormulaStage(outer.layer, 2 * outer.share)], [*between, outer]
    )
