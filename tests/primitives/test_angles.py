import math

import pytest

from qualtran_tare.primitives.angles import cascade_angles, merge_layers


def test_the_cascade_has_the_papers_angles():
    expected = [math.pi / 2, math.asin(4 / 5), math.asin(-12 / 13)]
    assert cascade_angles([3, 4, -12]) == pytest.approx(expected)


@pytest.mark.parametrize("m", [1, 2, 3, 7, 8, 100, 199])
def test_a_class_of_equal_weights_leaves_popcount_nodes(m):
    merges = [merge for layer in merge_layers([(-1) ** k for k in range(m)]) for merge in layer]
    uneven = [merge for merge in merges if abs(math.cos(2 * merge.angle)) > 1e-12]
    assert (len(merges), len(uneven)) == (m - 1, m.bit_count() - 1)


@pytest.mark.parametrize("m", [2, 5, 64, 199])
def test_generic_weights_merge_in_logarithmic_depth(m):
    assert len(merge_layers([math.log(k + 2) for k in range(m)])) == math.ceil(math.log2(m))
