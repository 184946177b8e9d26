import pytest

from qualtran_tare.paulis.families import ternary_tree
from qualtran_tare.paulis.gf2 import CommutationSolver
from qualtran_tare.paulis.strings import anticommute


@pytest.mark.parametrize("m", range(1, 8))
def test_every_solvable_pattern_is_solved(m):
    family = ternary_tree(3)[:m]
    solver = CommutationSolver(family, 3)
    for pattern in range(2**m):
        if m < 7 or pattern.bit_count() % 2 == 0:
            found = solver.solve(pattern)
            assert sum(anticommute(found, r) << k for k, r in enumerate(family)) == pattern
    assert not any(anticommute(vector, r) for vector in solver.kernel for r in family)
