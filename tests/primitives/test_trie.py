from itertools import product

import pytest

from qualtran_tare.operators.strings import parse
from qualtran_tare.primitives.trie import build_trie, one_hot_prefix, share_factors


def letters_below(node):
    return node.factor.weight + sum(map(letters_below, node.children))


def test_sharing_gives_the_fewest_letters():
    for a, b, c, d in product("IXYZ", repeat=4):
        root = build_trie(["00", "01", "10", "11"])
        share_factors(root, [parse(letter) for letter in (a, b, c, d)], 1)
        assert letters_below(root) == min(
            sum(x != y for x, y in zip(["I", top, top, u, u, v, v], [top, u, v, a, b, c, d]))
            for top, u, v in product("IXYZ", repeat=3)
        )


@pytest.mark.parametrize(
    ("labels", "bits"),
    [("001 010 100", 3), ("100 101 010 011", 2), ("00 01 10", 0), ("01 10 11", 0), ("10 11", 0)],
)
def test_one_hot_prefix(labels, bits):
    assert one_hot_prefix(labels.split()) == bits
