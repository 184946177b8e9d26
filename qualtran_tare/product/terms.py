"""A Hamiltonian's terms as arrays, with the graph of those that anti-commute."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Term = tuple[str, float]

MOST_PAIRS = 2_000_000
_ROWS_AT_ONCE = 256


class TooManyPairs(ValueError):
    """An operator's terms anti-commute too often for a product formula."""


class Terms:
    """Term t is coefficients[t]·i^ys[t]·X^x·Z^z. They are sorted, so their order does not matter.

    Attributes:
        anti: Is 1 where two terms anti-commute.
        swaps: Is 1 at [t, s] where moving Z^z of t past X^x of s gives a sign.
        keys: A hash of 128 bits for each string. That of a product is the XOR of its factors'.
    """

    def __init__(self, terms: Iterable[Term]):
        self.terms = sorted(terms)
        self.coefficients = np.array([c for _, c in self.terms], float)
        labels = [label for label, _ in self.terms]
        x, z = _where(labels, b"XY"), _where(labels, b"ZY")
        self.ys = np.array([label.count("Y") % 4 for label in labels], np.int8)
        self.swaps, self.anti = _crossings(x, z)
        both = sparse.hstack([x, z], format="csr")
        hashes = np.random.default_rng(0).integers(2**64, size=(both.shape[1], 2), dtype=np.uint64)
        self.keys = np.bitwise_xor.reduceat(hashes[both.indices], both.indptr[:-1])

    def __len__(self) -> int:
        return len(self.terms)


def _where(labels: Sequence[str], letters: bytes) -> sparse.csr_array:
    codes = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), -1)
    return sparse.csr_array((codes == letters[0]) | (codes == letters[1]), dtype=np.int8)


def _crossings(x: sparse.csr_array, z: sparse.csr_array) -> tuple[sparse.csr_array, ...]:
    swaps, anti, pairs = [], [], 0
    x_columns, z_columns = x.T.tocsr(), z.T.tocsr()
    for start in range(0, x.shape[0], _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        swaps.append(odd(z[rows] @ x_columns))
        anti.append(odd(swaps[-1] + x[rows] @ z_columns))
        pairs += anti[-1].nnz // 2
        if pairs > MOST_PAIRS:
            raise TooManyPairs(
                f"More than {MOST_PAIRS:,} pairs of the operator's terms anti-commute, which is "
                "the limit for a product formula. Use walks, which are far cheaper there."
            )
    return sparse.vstack(swaps, format="csr"), sparse.vstack(anti, format="csr")


def odd(counts: sparse.csr_array) -> sparse.csr_array:
    """The entries modulo 2, in place."""
    counts.data &= 1
    counts.eliminate_zeros()
    counts.sort_indices()
    return counts


def distinct(keys: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """One place of each distinct key, and for each place the number of its key.

    Only half of a key is sorted by. A clash there may list a key twice, which loosens a bound.
    """
    order = np.argsort(keys[:, 0], kind="stable")
    is_new = np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1)])
    numbers = np.empty(len(keys), np.int32)
    numbers[order] = np.cumsum(is_new) - 1
    return order[is_new], numbers
