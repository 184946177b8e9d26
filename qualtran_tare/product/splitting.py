"""Choosing the layers of a Hamiltonian and their order, and bounding each formula on them."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations

import numpy as np
from attrs import frozen

from qualtran_tare.common.progress import tracked
from qualtran_tare.encoding.prices import AND_PRICE, Prices
from qualtran_tare.operators.pauli_sum import PauliSum, check_hermitian
from qualtran_tare.operators.strings import anticommute, parse
from qualtran_tare.product.batches import batched
from qualtran_tare.product.bound import MOST_STEPS, Bound, Commutators
from qualtran_tare.product.formulas import FORMULAS, FormulaStage, first_half, schedule
from qualtran_tare.product.layering import layerings
from qualtran_tare.product.terms import Term, Terms
from qualtran_tare.product.units import LayerUnit

_NOISE = 1e-14  # A term this far below the largest is left out, and charged.
_EQUAL_BITS = 40  # Weights that agree to this many bits are made equal, and charged.
ROUNDING = 2**-48  # What floats do to the sum of a term's angles, relatively.
# Layerings are compared at a typical price of a rotation, and a typical relative error.
_ROTATION_PRICE, _TYPICAL_ERROR = 40, 1e-5
_SAMPLED_TERMS, _NEIGHBOURS_PER_LAYER = 8, 16
_OPTIMISM = 0.4  # Lattices and small operators need 1 or more in place of this.


@frozen(eq=False)
class Splitting:
    """A Hamiltonian as a constant and layers.

    Attributes:
        layers: The outermost first.
        bounds: On one step of each formula, with every change to a weight.
        offset: The constant.
        dropped_terms: Those that are rounding noise.
        one_norm: Σ|coefficient|, without the constant.
    """

    layers: tuple[tuple[LayerUnit, ...], ...]
    bounds: dict[str, Bound]
    offset: float
    dropped_terms: tuple[Term, ...]
    one_norm: float
    operator: PauliSum


@lru_cache(maxsize=8)
def split(h: PauliSum, formula: str = "blanes4") -> Splitting:
    """The layers are ordered for `formula`. This is the slow call, so a sweep reuses it."""
    check_hermitian(h)
    given = sorted(h.without_identity().terms, key=lambda term: term[0])
    weights = np.array([c.real for _, c in given])
    is_kept = np.abs(weights) > _NOISE * np.abs(weights).max()
    used = np.where(is_kept, _equalised(weights), 0)
    terms = Terms((label, c) for (label, _), c in zip(given, used.tolist()) if c)
    one_norm = float(np.abs(weights).sum())

    # A shallow bound of the second order is enough to compare layerings.
    trials = [_Trial(layers, one_norm, 2) for layers in tracked(layerings(terms), "Layering")]
    layers = min(trials, key=lambda trial: trial.best_order("omelyan2")[0]).layers
    trial = _Trial(layers, one_norm)
    _, order = trial.best_order(formula)
    drift = ROUNDING * one_norm + float(np.abs(used - [c for _, c in given]).sum())
    offset = dict(h.terms).get("I" * h.n_qubits, 0j)
    drift += abs(offset.imag)
    names = tracked(FORMULAS, "Bounding formulas")
    return Splitting(
        layers=tuple(layers[g] for g in order),
        bounds={name: trial.bound(name, order, drift) for name in names},
        offset=offset.real,
        dropped_terms=tuple((label, c.real) for (label, c), kept in zip(given, used) if not kept),
        one_norm=one_norm,
        operator=h,
    )


def _equalised(weights: np.ndarray) -> np.ndarray:
    """Weights whose ratio is nearly a power of two get exactly that ratio."""
    mantissas, exponents = np.frexp(np.abs(weights))
    rounded, shifts = np.frexp(np.round(np.ldexp(mantissas, _EQUAL_BITS)))
    exponents = exponents + shifts
    _, firsts, classes = np.unique(rounded, return_index=True, return_inverse=True)
    like = firsts[classes]
    return np.sign(weights) * np.ldexp(np.abs(weights[like]), exponents - exponents[like])


class _Trial:
    """One layering, in any order of its layers."""

    def __init__(self, layers: Sequence[tuple[LayerUnit, ...]], one_norm: float, *deepest: int):
        self.layers, self._one_norm = layers, one_norm
        terms = [[term for unit in layer for term in unit.terms] for layer in layers]
        self._commutators = Commutators(terms, *deepest)
        self._prices = [
            sum(batch.t_count + _ROTATION_PRICE * batch.places for batch in batched(layer))
            for layer in layers
        ]

    def bound(self, formula: str, order: Sequence[int], drift: float = 0.0) -> Bound:
        half = [FormulaStage(order[g], share) for g, share in first_half(formula, len(order))]
        return self._commutators.bound(half, drift)

    def best_order(self, formula: str) -> tuple[float, list[int]]:
        """With its cost. The two at the ends merge with their neighbours, so they are dear ones."""
        numbers = range(len(self.layers))
        dearest = sorted(numbers, key=lambda g: -self._prices[g])[:3]
        ends = permutations(dearest, 2)
        orders = [[a, *(g for g in numbers if g not in (a, b)), b] for a, b in ends] or [[0]]
        return min((self._cost(formula, order), order) for order in tracked(orders, "Ordering"))

    def _cost(self, formula: str, order: Sequence[int]) -> float:
        bound = self.bound(formula, order)
        time = 1000 / bound.scale
        steps = bound.steps(time, _TYPICAL_ERROR * self._one_norm * time) or MOST_STEPS
        opening, repeated, _ = schedule(formula, len(order), steps)
        each = sum(self._prices[order[stage.layer]] for stage in repeated)
        return steps * each + self._prices[order[opening[0].layer]]


def least_t_count(h: PauliSum, time: float, error: float, prices: Prices | None = None) -> float:
    """An estimate, from below, of what a product formula costs. It is quick, and lists no layers.

    A step is short beside the rate at which the rest of H turns a typical term. In each pass over
    the terms a weight takes a rotation in each layer that has it, and other terms about one And.
    """
    terms = sorted((label, abs(c)) for label, c in h.terms if label.strip("I"))
    strings, weights = [parse(label) for label, _ in terms], np.array([w for _, w in terms])
    one_norm = weights.sum()
    quantiles = (np.arange(_SAMPLED_TERMS) + 0.5) / _SAMPLED_TERMS
    sample = np.searchsorted(np.cumsum(weights / one_norm), quantiles)
    anti = np.mean([[anticommute(strings[t], s) for s in strings] for t in sample], axis=0)
    precision = (one_norm * abs(time) / error) ** (1 / 6)
    passes = max(1.0, _OPTIMISM * 2 * (anti @ weights) * abs(time) * precision)
    kept = weights[weights > _NOISE * weights.max()]
    layers = 1 + anti.sum() / _NEIGHBOURS_PER_LAYER
    rotations = min(len(kept), layers * len(np.unique(np.frexp(_equalised(kept))[0])))
    price = (prices or Prices()).rotation(min(error / passes / rotations, 0.1))
    return float(passes * (rotations * price + AND_PRICE / 2 * (len(kept) - rotations)))
