from itertools import product

import numpy as np
import pytest
import stim

from qualtran_tare import Tare, models
from qualtran_tare.operators.families import jordan_wigner, ternary_tree
from qualtran_tare.operators.strings import spell
from tests.reference import random_terms


def pattern(tag, family):
    return tuple(not stim.PauliString(tag).commutes(stim.PauliString(r)) for r in family)


def weight(string):
    return len(string.replace("I", ""))


@pytest.mark.parametrize("labels", ["binary", "one_hot"])
@pytest.mark.parametrize("named", [jordan_wigner, ternary_tree])
@pytest.mark.parametrize("m", range(2, 10))
def test_minimum_weight_against_every_string(m, named, labels):
    family = [spell(named(4)[k], 4) for k in np.random.default_rng(m).permutation(9)[:m]]
    tare = Tare.from_operator(random_terms(4, m, seed=m), family=family, labels=labels)
    by_weight = sorted(map("".join, product("IXYZ", repeat=4)), key=weight, reverse=True)
    least = {pattern(string, family): weight(string) for string in by_weight}
    assert [weight(s) for s in tare.tags] == [least[pattern(s, family)] for s in tare.tags]
    assert (tare.label_shift == "0") or m == 9


@pytest.mark.parametrize("tags", ["min_weight", "closed_form", "joint"])
def test_tags_are_valid_where_the_search_is_not_exhaustive(tags):
    family = [spell(p, 30) for p in jordan_wigner(30)[-14::2]]
    tare = Tare.from_operator(models.random(30).terms[:7], family=family, tags=tags)
    written = [int("".join(str(int(b)) for b in pattern(r, tare.tags)), 2) for r in family]
    assert [label ^ int(tare.label_shift, 2) for label in written] == list(range(7))
