import pytest

from qualtran_tare.operators.families import ternary_tree
from qualtran_tare.operators.gf2 import CommutationSolver
from qualtran_tare.operators.strings import anticommute, parse


@pytest.mark.parametrize("m", range(1, 8))
def test_every_solvable_pattern_is_solved(m):
    family = ternary_tree(3)[:m]
    solver = CommutationSolver(family, 3)
    for pattern in range(2**m):
        if m < 7 or pattern.bit_count() % 2 == 0:
            found = solver.solve(pattern)
            assert sum(anticommute(found, r) << k for k, r in enumerate(family)) == pattern
    assert not any(anticommute(vector, r) for vector in solver.kernel for r in family)


def test_a_wide_family_gets_a_part_of_its_kernel():
    family = [parse("X" * 5001), parse("Y" * 5001)]
    solver = CommutationSolver(family, 5001)
    assert 0 < len(solver.kernel) < 1000
    assert not any(anticommute(vector, r) for vector in solver.kernel for r in family)
    assert [anticommute(solver.solve(0b10), r) for r in family] == [False, True]
