from itertools import combinations, pairwise

import numpy as np
import pytest

from qualtran_tare.operators.gf2 import basis_of, rank
from qualtran_tare.primitives.table_shape import TableShape, differences


@pytest.mark.parametrize("seed", range(20))
def test_the_rank_of_vectors_that_span_nearly_everything(seed):
    """A few outliers come after the shortcut by parity checks has begun."""
    rng = np.random.default_rng(seed)
    generators = rng.integers(2**40, size=34 + seed % 8)
    common = [np.bitwise_xor.reduce(rng.choice(generators, 15)) for _ in range(300)]
    vectors = [int(vector) for vector in (*common, *rng.integers(2**40, size=seed % 4))]
    assert rank(vectors) == len(basis_of(vectors)[0])


def splits_above(labels, rows):
    prefixes = {label[:k] for label in labels for k in range(len(label) + 1)}
    splits = {prefix for prefix in prefixes if {prefix + "0", prefix + "1"} <= prefixes}
    return sum(any(labels[row].startswith(split) for row in rows) for split in splits)


@pytest.mark.parametrize("seed", range(20))
def test_no_way_to_cut_the_rows_into_batches_takes_fewer_ands(seed):
    rng = np.random.default_rng(seed)
    labels = [f"{value:04b}" for value in sorted(rng.choice(16, 8, replace=False))]
    vectors = rng.integers(8, size=8 * 4).tolist()
    shape, columns = TableShape(labels, vectors, 2), differences(vectors, 2)[1:]
    cuttings = []
    for cuts in (cuts for count in range(8) for cuts in combinations(range(1, 8), count)):
        batches = list(pairwise((0, *cuts, 8)))
        flags = max(splits_above(labels, range(start, stop)) for start, stop in batches)
        ranks = sum(rank(column[start:stop]) for column in columns for start, stop in batches)
        cuttings.append((flags, shape.fixed_ands + ranks))
    for most in range(2, 8):
        found = shape.within(most + 2)  # One qubit for the monomial, and one for each And in turn.
        least = min((ands for flags, ands in cuttings if flags <= most), default=None)
        assert (found and found.ands) == least
