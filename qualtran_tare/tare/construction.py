"""One whole TARE, as a construction."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any

from attrs import evolve

from qualtran_tare.circuits.interop.width import work_of
from qualtran_tare.circuits.wired import controlled
from qualtran_tare.common.bits import ceil_log2
from qualtran_tare.encoding.encoding import BuiltPlan, within_budget
from qualtran_tare.encoding.goal import Construction, Goal, Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import Problem, Term, by_place, check_epsilon, in_full
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.tare.tare import Tare

# A whole TARE has two rotations a term, so only its depth can win once there are many.
_MOST_TERMS_FOR_COST = 32
_CHEAP_OPTIONS = [
    {"family": family, "w": w}
    for family, w in product(("jordan_wigner", "matched"), ("uniform", "weighted"))
]


class BuiltTare(BuiltPlan):
    @property
    def controlled_work(self) -> int:
        return work_of(controlled(self.encoding))

    @property
    def kind(self) -> Hashable:
        return self.construction, self.qubits


class ByTare(Construction):
    can_be_wide = False

    def plans(self, problem: Problem, goal: Goal) -> Iterator[Plan]:
        m, shallow = len(problem.terms), goal.objective.is_depth
        if m > 2 * problem.n_qubits + 1 or (m > _MOST_TERMS_FOR_COST and not shallow):
            return
        h = PauliSum(sorted(problem.operator.terms, key=by_place))
        shared = {"u_anti": "tree", "self_inverse": problem.self_inverse}
        for options in _shallow_options(m) if shallow else _CHEAP_OPTIONS:
            tare = tare_within(h, problem.epsilon, problem.rotation_share, **shared, **options)
            yield BuiltTare.of(problem, tare)


def _shallow_options(m: int) -> Iterable[dict[str, Any]]:
    ancillas = {ceil_log2(m), *(min(m, -(-m >> j) + j) for j in range(ceil_log2(m) - 1))}
    return [
        {"family": family, "labels": count, "tags": "joint", "assignment": "optimized"}
        for family, count in product(("jordan_wigner", "ternary_tree"), sorted(ancillas))
    ]


def tare_within(
    h: PauliSum, epsilon: float, rotation_share: Callable[[float], float] = in_full, **options: Any
) -> Tare:
    """`Tare.from_operator`, with the coarsest rotations that keep its error within `epsilon`."""
    check_epsilon(h, epsilon)
    draft = _draft(h.terms, **options)

    def build(share: float) -> Tare:
        error = share * rotation_share(draft.alpha) * epsilon / draft.alpha
        eps = rotation_eps_within(error, draft.gates.n_rotations)
        # A weighted W has no rotation.
        w = draft.w if options.get("w") == "weighted" else evolve(draft.w, rotation_eps=eps)
        u_anti, restore = (evolve(part, rotation_eps=eps) for part in (draft.u_anti, draft.restore))
        return evolve(draft, u_anti=u_anti, restore=restore, w=w)

    return within_budget(build, epsilon)


@lru_cache(maxsize=4)
def _draft(terms: tuple[Term, ...], **options: Any) -> Tare:
    """An algorithm's search asks for the same few at several errors."""
    return Tare.from_operator(terms, **options)
