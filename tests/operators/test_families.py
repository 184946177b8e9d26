from itertools import combinations, product

import numpy as np
import pytest
import stim

from qualtran_tare.operators import families
from qualtran_tare.operators.families import cliques
from qualtran_tare.operators.strings import parse, spell
from tests.reference import random_terms


def commute(a, b):
    return stim.PauliString(a).commutes(stim.PauliString(b))


def assert_full_family(family, n):
    assert len(family) == 2 * n + 1
    assert not any(commute(a, b) for a, b in combinations([spell(p, n) for p in family], 2))
    assert families.is_dependent(family)
    assert not families.is_dependent(family[1:])


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 13, 14, 100])
def test_named_families(n):
    assert_full_family(families.jordan_wigner(n), n)
    assert_full_family(families.ternary_tree(n), n)
    heaviest = max(p.weight for p in families.ternary_tree(n))
    assert 3 ** (heaviest - 1) < 2 * n + 1 <= 3**heaviest


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_completing_keeps_the_members(n):
    rng = np.random.default_rng(n)
    for size in range(2 * n + 1):
        full = families.ternary_tree(n)
        members = [full[k] for k in rng.permutation(2 * n + 1)[:size]]
        family = families.complete(members, n)
        assert family[:size] == members
        assert_full_family(family, n)


def test_completing_a_clique_of_random_strings():
    labels = [label for label, _ in random_terms(5, 200, seed=0)]
    for clique in cliques(labels, np.ones(len(labels))):
        members = [parse(labels[k]) for k in clique]
        members = members[:-1] if families.is_dependent(members) else members
        assert_full_family(families.complete(members, 5), 5)


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_a_family_is_named_from_its_letters(n):
    named = {
        "Jordan-Wigner": {spell(p, n) for p in families.jordan_wigner(n)},
        "ternary-tree": {spell(p, n) for p in families.ternary_tree(n)},
    }
    for label in map("".join, product("IXYZ", repeat=n)):
        expected = next((name for name, members in named.items() if label in members), "custom")
        assert families.family_name([label]) == expected


def test_the_first_strings_of_a_family_come_without_the_others():
    n, members = 100_000, [parse("XY" * 50_000)]
    for first in (
        families.jordan_wigner(n, 5),
        families.ternary_tree(n, 5),
        families.complete(members, n, 5),
    ):
        labels = [spell(p, n) for p in first]
        assert len(labels) == 5
        assert not any(commute(a, b) for a, b in combinations(labels, 2))


@pytest.mark.parametrize(
    ("labels", "pair"), [(["XI", "YI", "XI"], "0 and 2"), (["XX", "YX", "ZX", "ZI"], "2 and 3")]
)
def test_the_first_commuting_pair_is_named(labels, pair):
    with pytest.raises(ValueError, match=f"Family strings {pair},"):
        families.check_family(labels)


@pytest.mark.parametrize(
    "labels",
    [
        ["II"],
        ["XX", "ZZ"],
        ["XXX", "ZZZ", "IIY"],
        ["XZZZZZZY", "IYZZZZZZ", "ZZZZZZXI", "IIZIIIII", "YYYYYXXX", "IIIXZZZX"],
        *([label for label, _ in random_terms(5, 20, seed)] for seed in range(5)),
    ],
)
def test_the_masks_say_which_strings_anticommute(labels):
    expected = [sum(2**k for k, b in enumerate(labels) if not commute(a, b)) for a in labels]
    assert families.anticommutation_masks(labels) == expected
