"""OpenFermion's counts for phase estimation, with every error bounded and charged as ours are."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple
from unittest import mock

import numpy as np
from openfermion.resource_estimates.df import compute_cost_df, factorize_df
from openfermion.resource_estimates.sparse.costing_sparse import cost_sparse

from qualtran_tare import Molecule
from qualtran_tare.operators.molecule import majorana_entries

# Both counts depend weakly on a guess at the number of walks.
ROUGH_WALKS = 20_000
COEFFICIENT_BITS, ANGLE_BITS = range(14, 32), range(16, 36)


class Count(NamedTuple):
    toffolis: float
    qubits: int
    alpha: float


def sparse(molecule: Molecule, energy_error: float) -> Count:
    return min(_sparse_counts(molecule, energy_error))


def _sparse_counts(molecule: Molecule, energy_error: float) -> Iterator[Count]:
    """For each number of dropped integrals, and each number of bits for the others."""
    weights = np.sort(np.abs(majorana_entries(molecule).weights))
    for share, bits in product((0, 0.003, 0.01, 0.03), COEFFICIENT_BITS):
        kept = weights[np.cumsum(weights) > share * energy_error]
        alpha = float(kept.sum())
        left = energy_error - (weights.sum() - alpha) - alpha / 2**bits
        if left < 0.9 * energy_error:
            continue
        word = bits + 8 * math.ceil(math.log2(molecule.n_orbitals)) + 4
        # Blank entries can pay, since factors of two make the uniform superposition cheaper.
        for entries in {-(-len(kept) >> j) << j for j in range(10)}:
            step, total, qubits = cost_sparse(
                molecule.n_qubits, alpha, entries, left, bits, ROUGH_WALKS
            )
            # OpenFermion fixes the lookup's block at 2^5 words, which suits far larger molecules.
            k, lookup = _best_lookup(entries, word)
            best_step = step - _lookup(entries, word, 5) + lookup
            yield Count(total // step * best_step, qubits + word * (2**k - 2**5) + 5 - k, alpha)


def double_factorised(molecule: Molecule, energy_error: float) -> Count:
    # OpenFermion's own choice of a block ends the program if a table is shorter than its word.
    with mock.patch.object(compute_cost_df, "QR", _best_lookup):
        return min(_factorised_counts(molecule, energy_error))


def _factorised_counts(molecule: Molecule, energy_error: float) -> Iterator[Count]:
    """For each threshold of the factorisation, and each number of bits for weights and angles."""
    integrals = molecule.two_body
    one_body = molecule.one_body - np.einsum("prrq", integrals) / 2 + np.einsum("pqrr", integrals)
    one_body_weight = float(np.abs(np.linalg.eigvalsh(one_body)).sum())
    whole_weight = _weight(factorize_df.factorize(integrals, 1e-14)[1])
    for threshold in np.geomspace(1e-3, 1e-8, 11):
        _, factors, _, vectors = factorize_df.factorize(integrals, threshold)
        weight = _weight(factors)
        alpha = one_body_weight + weight
        # A factor is A²/2, with ‖A‖ at most the sum S of its |eigenvalues|, and weighs S²/4.
        truncation = 2 * (whole_weight - weight)
        for bits, angle_bits in product(COEFFICIENT_BITS, ANGLE_BITS):
            rounding = (alpha + one_body_weight + 4 * weight) / 2**bits
            turning = math.pi * math.sqrt(molecule.n_orbitals) / 2**angle_bits
            angles = (2 * one_body_weight + 8 * weight) * turning
            left = energy_error - truncation - rounding - angles
            if left > energy_error / 2:
                sizes = factors.shape[2], vectors, bits, angle_bits, ROUGH_WALKS
                _, total, qubits = compute_cost_df.compute_cost(
                    molecule.n_qubits, alpha, left, *sizes
                )
                yield Count(total, qubits, alpha)


def _weight(factors: np.ndarray) -> float:
    """The two-body part of OpenFermion's `compute_lambda`, which itself needs PySCF."""
    sums = np.abs(np.linalg.eigvalsh(np.moveaxis(factors, 2, 0))).sum(axis=1)
    return float((sums**2).sum() / 4)


def _lookup(entries: int, word: float, k: int) -> int:
    """The Toffolis of a lookup in blocks of 2^k words."""
    return math.ceil(entries / 2**k + word * (2**k - 1))


def _best_lookup(entries: int, word: float) -> tuple[int, int]:
    k = min(range(12), key=lambda k: _lookup(entries, word, k))
    return k, _lookup(entries, word, k)
