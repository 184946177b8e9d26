from itertools import permutations

import pytest

from qualtran_tare.operators.families import ternary_tree
from qualtran_tare.operators.strings import parse
from qualtran_tare.tare.plan import lightest_assignment, match_terms
from tests.reference import random_terms


@pytest.mark.parametrize("m", range(1, 8))
def test_the_assignment_against_every_other(m):
    terms, family = [parse(label) for label, _ in random_terms(3, m, seed=m)], ternary_tree(3)

    def weight(places):
        return sum((term ^ family[place]).weight for term, place in zip(terms, places))

    places = lightest_assignment(terms, family)
    assert len(set(places)) == m
    assert weight(places) == min(map(weight, permutations(range(7), m)))


def test_a_closed_set_loses_its_lightest_string_only_if_more_must_fit():
    closed = [("XI", 3), ("YI", -1), ("ZI", 2)]
    assert sorted(match_terms(closed)) == [0, 1, 2]
    assert sorted(match_terms([*closed, ("IX", 1)])) == [0, 2]


def test_matched_terms_share_a_phase_up_to_signs_and_are_never_the_identity():
    assert match_terms([("II", 5)]) == []
    assert match_terms([("II", 5), ("XI", 1j), ("YI", 1 + 1j)]) == [2]
    assert match_terms([("XI", 1j), ("YI", 9), ("ZI", -2j)]) == [2, 0]
