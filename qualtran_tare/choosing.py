"""Choosing the best encoding of an operator, for an error and a qubit budget."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import Any, TypeVar

from attrs import evolve, field, fields_dict, frozen
from qualtran.resource_counting import get_cost_value

from qualtran_tare.bloqs.encoding import Encoding, within_budget
from qualtran_tare.bloqs.grouped import grouped_within
from qualtran_tare.bloqs.tare import Tare
from qualtran_tare.collector import collector_paused
from qualtran_tare.costs import RotationCount, depth, qubit_count, t_count
from qualtran_tare.paulis.pauli_sum import PauliSum, as_pauli_sum
from qualtran_tare.planning.checks import check_choice, check_count, check_flag
from qualtran_tare.planning.groups import GroupPlan, plans
from qualtran_tare.planning.labels import ceil_log2
from qualtran_tare.planning.partitions import compared_partitions, worthwhile_prepares
from qualtran_tare.planning.prices import rotation_eps_within
from qualtran_tare.planning.problem import Problem, check_epsilon

OBJECTIVES = ("cost", "t_count", "depth", "qubits")
# A whole TARE has two rotations a term, so only its depth can win once there are many.
_TARE_FOR_COST_UP_TO = 32
# Depth is measured on circuits, the likeliest first, until they hold this many terms in all.
_TERMS_FOR_DEPTHS, _FEWEST_DEPTHS = 20_000, 3

_Option = TypeVar("_Option")


@frozen(eq=False)
class Candidate:
    """One way to encode an operator, with its price. `build()` returns the bloq.

    Prices come from the plan. They are the circuit's own, except that they may differ a little
    where an angle happens to be exact, or nearly. `depth` is measured only when it is minimised.
    """

    construction: str
    alpha: float
    t_count: int
    qubits: int
    depth: int | None
    build: Callable[[], Encoding] = field(repr=False)

    @property
    def cost(self) -> float:
        """T count times alpha."""
        return self.t_count * self.alpha

    def __str__(self) -> str:
        layers = "" if self.depth is None else f", depth {self.depth:,}"
        return (
            f"cost {self.cost:,.6g} (T count {self.t_count:,} × alpha {self.alpha:.5g}), "
            f"{self.qubits:,} qubits{layers}: {self.construction}"
        )


def block_encode(
    operator: Any,
    epsilon: float = 1e-3,
    minimize: str = "cost",
    max_qubits: float | None = None,
    self_inverse: bool = False,
) -> Encoding:
    """The best block encoding of any sum of Pauli strings: a `Grouped` or a `Tare`.

    Its `construction` says what was chosen, and `dropped_terms` lists any terms that were left
    out within the error. `candidates` shows what the other choices would cost.

    Args:
        operator: A `PauliSum`, or anything that `PauliSum.from_operator` takes.
        epsilon: A bound on ‖A − alpha·block‖. The result's own `epsilon` is no larger.
        minimize: "cost" (T count × alpha), "t_count", "depth" or "qubits".
        max_qubits: The most qubits in all: system, ancillas and work qubits. Without it, an
            operator of under 16 terms on at most 8 qubits may be kept narrow enough to simulate,
            at more T gates. `math.inf` asks for the best at any width.
        self_inverse: Make sure that U² = I, as a qubitization walk needs.
    """
    with collector_paused():
        return candidates(operator, epsilon, minimize, max_qubits, self_inverse)[0].build()


def candidates(
    operator: Any,
    epsilon: float = 1e-3,
    minimize: str = "cost",
    max_qubits: float | None = None,
    self_inverse: bool = False,
) -> list[Candidate]:
    """What `block_encode` chooses from, with the same arguments, best first.

    Of the ways to spend the error on one construction, only the best that fits is listed.
    """
    check_choice(minimize, "minimize", OBJECTIVES)
    check_flag(self_inverse, "self_inverse")
    problem = Problem.of(as_pauli_sum(operator), epsilon, self_inverse)
    partitions, shallow = list(compared_partitions(problem)), minimize == "depth"
    prepares = worthwhile_prepares(problem, partitions, max_qubits, shallow)
    options: list[GroupPlan | Candidate] = [
        plan for partition in partitions for plan in plans(problem, partition, prepares)
    ]
    options += _whole_tares(problem, epsilon, shallow)
    options = fitting(options, max_qubits, lambda option: option.qubits)

    ranked = partial(sorted, key=partial(_rank, minimize, problem.scale))
    best: dict[Any, GroupPlan] = {}
    for plan in ranked(option for option in options if isinstance(option, GroupPlan)):
        columns = plan.layout.column_bits if plan.layout and not shallow else 0
        best.setdefault((plan.selection.partition, plan.prepare, columns), plan)
    most = max(_FEWEST_DEPTHS, _TERMS_FOR_DEPTHS // len(problem.terms)) if shallow else None
    grouped = [_from_plan(plan, epsilon, shallow) for plan in list(best.values())[:most]]
    return ranked(grouped + [option for option in options if isinstance(option, Candidate)])


def _rank(minimize: str, scale: float, option: GroupPlan | Candidate) -> tuple[float, ...]:
    if isinstance(option, Candidate):
        alpha, layers = option.alpha / scale, float(option.depth or 0)
    else:
        alpha, layers = option.alpha, option.rough_depth if minimize == "depth" else 0
    cost = option.t_count * alpha
    figures = {"cost": cost, "t_count": option.t_count, "depth": layers, "qubits": option.qubits}
    # Rounded, so that rescaling the operator cannot turn a tie.
    return tuple(float(f"{x:.10g}") for x in (figures[minimize], cost, alpha, option.qubits))


def fitting(
    options: Sequence[_Option], max_qubits: float | None, qubits: Callable[[_Option], int]
) -> list[_Option]:
    if max_qubits is None or max_qubits == math.inf:
        return list(options)
    check_count(max_qubits, "max_qubits", least=0)
    fewest = min(map(qubits, options))
    if fewest > max_qubits:
        raise ValueError(
            f"Nothing fits in max_qubits={max_qubits}, which counts the system, the ancillas and "
            f"the work qubits. The smallest number that does is {fewest}."
        )
    return [option for option in options if qubits(option) <= max_qubits]


def _from_plan(plan: GroupPlan, epsilon: float, measure_depth: bool) -> Candidate:
    build = cache(partial(grouped_within, plan, epsilon))
    layers = depth(build()) if measure_depth else None
    alpha = plan.alpha * plan.problem.scale
    return Candidate(plan.construction, alpha, plan.t_count, plan.qubits, layers, build)


def tare_within(h: PauliSum, epsilon: float, **options: Any) -> Tare:
    """`Tare.from_operator`, with the coarsest rotations that keep its error within `epsilon`."""
    check_epsilon(h, epsilon)
    draft = Tare.from_operator(h, **options)
    rotations = get_cost_value(draft, RotationCount())

    def build(budget: float) -> Tare:
        eps = rotation_eps_within(budget / draft.alpha, rotations)
        parts = {name: getattr(draft, name) for name in ("u_anti", "restore", "w")}
        return evolve(draft, **{name: _with_eps(part, eps) for name, part in parts.items()})

    return within_budget(build, epsilon)


def _with_eps(part: Any, eps: float) -> Any:
    has_rotations = "rotation_eps" in fields_dict(type(part))
    return evolve(part, rotation_eps=eps) if has_rotations else part


def _whole_tares(problem: Problem, epsilon: float, shallow: bool) -> Iterator[Candidate]:
    h = problem.operator
    if len(h.terms) > 2 * h.n_qubits + 1 or not (shallow or len(h.terms) <= _TARE_FOR_COST_UP_TO):
        return
    seen = set()
    for options in _tare_options(len(h.terms), shallow):
        tare = tare_within(h, epsilon, u_anti="tree", self_inverse=problem.self_inverse, **options)
        layers = depth(tare) if shallow else None
        row = (tare.construction, tare.alpha, t_count(tare), qubit_count(tare), layers)
        if row not in seen:
            seen.add(row)
            yield Candidate(*row, partial(lambda built: built, tare))


def _tare_options(m: int, shallow: bool) -> Iterable[dict[str, Any]]:
    if not shallow:
        pairs = product(("jordan_wigner", "matched"), ("uniform", "weighted"))
        return [{"family": family, "w": w} for family, w in pairs]
    ancillas = {ceil_log2(m), *(min(m, -(-m >> j) + j) for j in range(ceil_log2(m) - 1))}
    return [
        {"family": family, "labels": count, "tags": "joint", "assignment": "optimized"}
        for family, count in product(("jordan_wigner", "ternary_tree"), sorted(ancillas))
    ]
