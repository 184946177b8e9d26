from itertools import combinations

import numpy as np
import pytest
import stim

from qualtran_tare.paulis import families
from qualtran_tare.paulis.strings import parse, spell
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
    for clique in families.cliques(labels):
        members = [parse(labels[k]) for k in clique]
        members = members[:-1] if families.is_dependent(members) else members
        assert_full_family(families.complete(members, 5), 5)


def test_cliques_are_those_of_first_fit():
    labels, expected = [label for label, _ in random_terms(3, 64, seed=0)], []
    for k, label in enumerate(labels):
        fits = (c for c in expected if not any(commute(label, labels[j]) for j in c))
        if (clique := next(fits, None)) is None:
            expected.append([k])
        else:
            clique.append(k)
    assert list(families.cliques(labels)) == expected
