from itertools import permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.tare.labels import canonical_code, choose_labels, code_lengths

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80)
sizes = st.sampled_from([1e-200, 0.01, 0.5, 1.0, 1.0, 1.0, 2.0]) | st.floats(1e-3, 1e3)


def alpha_squared(weights, lengths):
    return sum(weight**2 * 2**length for weight, length in zip(weights, lengths))


def is_complete(lengths):
    return sum(2.0**-length for length in lengths) == 1


@seeded
@given(st.lists(sizes, min_size=1, max_size=6), st.integers(0, 2))
def test_package_merge_against_every_code(weights, spare):
    limit = ceil_log2(len(weights)) + spare
    codes = filter(is_complete, product(range(limit + 1), repeat=len(weights)))
    lengths = code_lengths(weights, limit, keep_equal=False)
    assert is_complete(lengths) and max(lengths) <= limit
    best = min(alpha_squared(weights, code) for code in codes)
    assert alpha_squared(weights, lengths) == pytest.approx(best, rel=1e-12)


@seeded
@given(st.lists(sizes, min_size=1, max_size=40), st.integers(0, 4))
def test_keeping_equal_weights_together_still_gives_a_code(weights, spare):
    limit = ceil_log2(len(weights)) + spare
    lengths = code_lengths(weights, limit, keep_equal=True)
    assert is_complete(lengths) and max(lengths) <= limit
    for weight in weights:
        own = [length for w, length in zip(weights, lengths) if w == weight]
        assert len(set(own)) <= len(own).bit_count()
    words = [word[:length] for word, length in zip(canonical_code(lengths), lengths)]
    assert not any(a.startswith(b) for a, b in permutations(words, 2))


def test_the_canonical_code_counts_up_from_the_shortest():
    assert canonical_code([3, 1, 3, 2]) == ("110", "000", "111", "100")


@pytest.mark.parametrize("weighted", [False, True])
def test_every_ancilla_count_gives_distinct_labels_that_fit(weighted):
    for m in range(1, 20):
        for ancillas in range(ceil_log2(m), m + 2):
            code = choose_labels([1.5**k for k in range(m)], ancillas, weighted)
            assert len(set(code.labels)) == m
            assert code.bitsize <= ancillas
            assert sum(code.probabilities) <= 1 + 1e-12
