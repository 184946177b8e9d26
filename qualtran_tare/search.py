"""Choosing the best encoding of an operator, for an error and a qubit budget."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import Any

from attrs import field, frozen

from qualtran_tare.circuits.depth import longest_path
from qualtran_tare.circuits.gates import layers
from qualtran_tare.common.checks import check_choice, check_flag, qubit_limit
from qualtran_tare.common.progress import progress, tracked
from qualtran_tare.digits.digit_encoding import ByDigits, ByIntegrals
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.forms import Forms
from qualtran_tare.encoding.goal import OBJECTIVES, Construction, Goal, Plan
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.grouped.grouped import ByGroups
from qualtran_tare.squares.sum_of_squares import BySquares
from qualtran_tare.tare.construction import ByTare

# The likeliest winners come first, so that bounds can rule out the others. Ties go to the earlier.
CONSTRUCTIONS: list[Construction] = [BySquares(), ByIntegrals(), ByDigits(), ByGroups(), ByTare()]


class Search:
    """Offers every construction's plans to a goal, and remembers who builds which."""

    def __init__(self, goal: Goal):
        self.goal = goal
        self._builders: dict[type, Construction] = {}

    def run(self, problems: Iterable[Any]) -> None:
        with progress("Choosing an encoding"):
            for problem, construction in product(problems, CONSTRUCTIONS):
                if isinstance(problem, construction.takes):
                    self.goal.consider(self._plans(construction, problem))

    def _plans(self, construction: Construction, problem: Any) -> Iterator[Plan]:
        for plan in construction.plans(problem, self.goal):
            self._builders[type(plan)] = construction
            yield plan

    def builder(self, plan: Plan) -> Construction:
        return self._builders[type(plan)]

    def build(self, plan: Plan) -> Encoding:
        return self.builder(plan).build(plan)


# Depth is measured on circuits, the likeliest first, until they hold this many terms in all.
_TERMS_FOR_DEPTHS, _FEWEST_DEPTHS = 20_000, 3


@frozen(eq=False)
class Candidate:
    """One way to encode an operator, with its price. `build()` returns the bloq.

    Counts come from the plan. They are the circuit's own, except that they may differ a little
    where an angle happens to be exact, or nearly. `depth` is measured only when it is minimised.
    """

    construction: str
    alpha: float
    t_count: int
    ands: int
    rotations: int
    qubits: int
    depth: int | None
    _plan: Plan = field(repr=False)
    _builder: Construction = field(repr=False)

    @property
    def cost(self) -> float:
        """T count times alpha."""
        return self.t_count * self.alpha

    def build(self) -> Encoding:
        """The encoding."""
        return self._built

    @cached_property
    def _built(self) -> Encoding:
        return self._builder.build(self._plan)

    def __str__(self) -> str:
        deep = "" if self.depth is None else f", depth {self.depth:,}"
        return (
            f"cost {self.cost:,.6g} (T count {self.t_count:,} × alpha {self.alpha:.5g}), "
            f"{self.qubits:,} qubits{deep}: {self.construction}"
        )


def block_encode(
    operator: Any,
    epsilon: float = 1e-3,
    minimize: str = "cost",
    max_qubits: float | None = None,
    self_inverse: bool = False,
    rotation_model: Any = None,
) -> Encoding:
    """The best block encoding that we can find of any sum of Pauli strings, or of a molecule.

    Its `construction` says what was chosen, and `dropped_terms` lists any terms that were left
    out within the error. `candidates` shows what the other choices would cost.

    Args:
        operator: A `PauliSum`, a `Molecule`, or anything that `PauliSum.from_operator` takes.
        epsilon: A bound on ‖A − alpha·block‖. The result's own `epsilon` is no larger.
        minimize: "cost" (T count × alpha), "t_count", "depth" or "qubits".
        max_qubits: The most qubits in all: system, ancillas and work qubits. Without it, an
            operator of under 16 terms on at most 8 qubits is kept narrow enough to simulate,
            at more T gates. `math.inf` asks for the best at any width.
        self_inverse: Make sure that U² = I, as a qubitization walk needs.
        rotation_model: One of Qualtran's `RotationCostModel`s, to price rotations in the search.
    """
    question = (operator, epsilon, minimize, max_qubits, self_inverse, rotation_model)
    return _best_first(*question, every_kind=False)[0].build()


def candidates(
    operator: Any,
    epsilon: float = 1e-3,
    minimize: str = "cost",
    max_qubits: float | None = None,
    self_inverse: bool = False,
    rotation_model: Any = None,
) -> list[Candidate]:
    """What `block_encode` chooses from, with the same arguments, best first.

    Of the ways to spend the error on one construction, only the best that fits is listed.
    """
    question = (operator, epsilon, minimize, max_qubits, self_inverse, rotation_model)
    return _best_first(*question, every_kind=True)


def _best_first(
    operator: Any,
    epsilon: float,
    minimize: str,
    max_qubits: float | None,
    self_inverse: bool,
    rotation_model: Any,
    every_kind: bool,
) -> list[Candidate]:
    check_choice(minimize, "minimize", OBJECTIVES)
    check_flag(self_inverse, "self_inverse")
    limit, prices = qubit_limit(max_qubits), Prices(rotation_model)
    forms = Forms.of(operator)
    problems = forms.problems(epsilon, self_inverse)
    narrow = max_qubits is None and forms.is_toy
    # Depths are measured on circuits, so the best of every kind is needed.
    every_kind = every_kind or minimize == "depth"
    goal = Goal(minimize, limit, prices, narrow, every_kind, unit=problems[0].scale)
    search = Search(goal)
    search.run(problems)
    plans = goal.ranked()
    if goal.minimize != "depth":
        return _distinct([_candidate(plan, search) for plan in plans])
    unestimated = sum(not plan.rough_depth for plan in plans)
    most = unestimated + max(_FEWEST_DEPTHS, _TERMS_FOR_DEPTHS // len(problems[-1].weights))
    measured = tracked(plans[:most], "Measuring depths")
    depths = {plan: longest_path(search.build(plan), layers) for plan in measured}
    plans = sorted(depths, key=lambda plan: goal.rank(plan, depths[plan]))
    return _distinct([_candidate(plan, search, depths[plan]) for plan in plans])


def _candidate(plan: Plan, search: Search, depth: int | None = None) -> Candidate:
    return Candidate(
        construction=plan.construction,
        alpha=plan.alpha,
        t_count=search.goal.prices.t_count(plan.gates),
        ands=plan.gates.ands,
        rotations=plan.gates.n_rotations,
        qubits=plan.qubits,
        depth=depth,
        plan=plan,
        builder=search.builder(plan),
    )


def _distinct(found: list[Candidate]) -> list[Candidate]:
    """Two orders of the terms may lead to the same figures."""
    first: dict[str, Candidate] = {}
    for candidate in found:
        first.setdefault(str(candidate), candidate)
    return list(first.values())
