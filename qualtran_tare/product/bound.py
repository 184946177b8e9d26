"""A bound on the error of one step, in which the stages' commutators cancel before norms are taken.

Start from X = −H/2. For each stage (g, a) of the first half of a step, outermost first,

    X(s) ← exp(i·s·a·H_g) (X(s) + a·H_g) exp(−i·s·a·H_g).

Then ‖step(δ) − exp(−iδH)‖ is at most the integral of ‖X(s) + X(−s)‖ from 0 to |δ|. X is kept as a
polynomial in s. A conjugation is unitary, so what a stage cuts off is at most its first omitted
terms, and no later stage makes that grow. A norm is bounded by the sum of |coefficients|.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray
from scipy import sparse

from qualtran_tare.common.progress import tracked
from qualtran_tare.product.formulas import FormulaStage
from qualtran_tare.product.terms import Term, Terms, distinct, odd

MOST_STEPS = 10**15
_DEEPEST = 7  # The order p is tight from the depth p + 1.
_MOST_PRODUCTS = 6e6  # Of a string and a term, in one level. Memory grows with them.
_MOST_LOOKUPS = 5e8  # Of a term's neighbours, in one level.
_LOOKUPS_AT_ONCE = 4e6
_FEW_LAYERS = 8  # Each layer has a matrix over all strings, so more layers allow fewer strings.


@frozen
class Bound:
    """The error of a step of length δ is at most Σ coefficients[k]·(scale·|δ|)^k."""

    scale: float
    coefficients: tuple[float, ...]

    def __call__(self, length: Any) -> Any:
        x, total = self.scale * abs(length), 0.0
        for coefficient in reversed(self.coefficients):
            total = total * x + coefficient
        return total

    def steps(self, time: float, error: float) -> int | None:
        """The fewest steps that cover `time` within `error`, if any do."""
        counts = range(1, MOST_STEPS)
        place = bisect_left(counts, True, key=lambda steps: steps * self(time / steps) <= error)
        return counts[place] if place < len(counts) else None


class Commutators:
    """The strings that up to `depth` nested commutators reach, and each layer's action on them.

    A string of level k is held as k + 1 terms whose product it is, so its length costs nothing.
    The levels go as deep as a fixed budget allows.
    """

    def __init__(self, layers: Sequence[Sequence[Term]], deepest: int = _DEEPEST):
        self._terms = terms = Terms(term for layer in layers for term in layer)
        layer_of = {label: g for g, layer in enumerate(layers) for label, _ in layer}
        self._layer = np.array([layer_of[label] for label, _ in terms.terms])
        self._n_layers = len(layers)
        self._scale = float(np.abs(terms.coefficients).max())
        self._weights = terms.coefficients / self._scale
        # For each level and layer, i[H_g, ·] as a matrix into the next level.
        self._actions: list[list[sparse.csc_array]] = []
        words = np.arange(len(terms), dtype=np.int32)[:, None]
        keys, phases = terms.keys, terms.ys
        for level in tracked(range(deepest + 1), "Listing commutators"):
            pairs = self._scan(words, budget=self._budget(level) if level < deepest else 0)
            if pairs is None:
                break
            words, keys, phases = self._descend(pairs, words, keys, phases)

    @property
    def depth(self) -> int:
        return len(self._actions)

    @property
    def _degree(self) -> float:
        return max(self._terms.anti.nnz / len(self._terms), 1)

    def _budget(self, level: int) -> float:
        affordable = min(_MOST_PRODUCTS, _MOST_LOOKUPS / ((level + 2) * self._degree))
        return affordable * min(1, _FEW_LAYERS / self._n_layers)

    def _scan(self, words: NDArray[np.int32], budget: float) -> sparse.csr_array | None:
        """Finds the terms that anti-commute with each string, and gives them if they are few.

        It sets `_reach`: for each layer and string, a bound on the norm of their commutator.
        """
        m, width = len(self._terms), words.shape[1]
        sizes = (2 * np.abs(self._weights), (np.arange(m), self._layer))
        by_layer = sparse.csr_array(sizes, shape=(m, self._n_layers))
        kept, reach, count = [], [], 0
        for some in np.array_split(words, math.ceil(words.size * self._degree / _LOOKUPS_AT_ONCE)):
            starts = np.arange(0, some.size + 1, width, dtype=np.int32)
            factors = (np.ones(some.size, np.int8), some.ravel(), starts)
            pairs = odd(sparse.csr_array(factors, shape=(len(some), m)) @ self._terms.anti)
            reach.append((pairs @ by_layer).toarray())
            count += pairs.nnz
            if count <= budget:
                kept.append(pairs)
        self._reach = np.ascontiguousarray(np.concatenate(reach).T)
        return sparse.vstack(kept, format="csr") if 0 < count <= budget else None

    def _descend(
        self, pairs: sparse.csr_array, words: NDArray[Any], keys: NDArray[Any], phases: NDArray[Any]
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Adds the actions on these strings, and gives the next. A string is i^phase·X^x·Z^z."""
        terms, source, term = self._terms, pairs.tocoo().row, pairs.indices
        # i[T, S] = 2i·T·S where they anti-commute.
        turns = phases[source] + terms.ys[term] + 1
        for factors in words.T:
            turns += 2 * terms.swaps[term, factors[source]].ravel()
        turns &= 3
        products = keys[source] ^ terms.keys[term]
        first, target = distinct(products)
        values = np.where(turns == turns[first][target], 2, -2) * self._weights[term]
        shape, layer = (len(first), len(words)), self._layer[term]
        picks = (layer == g for g in range(self._n_layers))
        self._actions.append(
            [sparse.csc_array((values[p], (target[p], source[p])), shape=shape) for p in picks]
        )
        longer = np.column_stack([words[source[first]], term[first]]).astype(np.int32)
        return longer, products[first], turns[first]

    def bound(self, half: Sequence[FormulaStage], drift: float = 0.0) -> Bound:
        """For the step that starts with these stages, and an H within `drift` of the layers."""
        top, cut_off = self.depth + 1, 0.0
        x = [-self._weights / 2, *(np.zeros(actions[0].shape[0]) for actions in self._actions)]
        for layer, share in half:
            x[0] = x[0] + share * self._weights * (self._layer == layer)
            for power in reversed(range(top)):
                nested = x[power]
                for k in range(1, top - power):
                    nested = self._actions[power + k - 1][layer] @ (share / k * nested)
                    x[power + k] += nested
                cut_off += abs(share) / (top - power) * (np.abs(nested) @ self._reach[layer])
        # The odd powers cancel in X(s) + X(−s).
        norms = [0.0 if power % 2 else np.abs(x[power]).sum() for power in range(top)]
        integrals = [float(2 * norm / k) for k, norm in enumerate([*norms, cut_off], 1)]
        integrals[0] += drift / self._scale
        return Bound(self._scale, (0.0, *integrals))
