"""Choosing the best encoding of an operator, for an error and a qubit budget."""

import math
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

from attrs import evolve, field, frozen

from qualtran_tare.circuits.depth import longest_path, reactions
from qualtran_tare.circuits.gates import layers
from qualtran_tare.common.checks import check_choice, check_flag, has_symbols
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import option
from qualtran_tare.digits.digit_encoding import ByDigits, ByIntegrals
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.goal import COST, Construction, Goal, Objective, Plan
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.encoding.ranking import Ranking
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.encoding.toy import KEPT_NARROW
from qualtran_tare.grouped.grouped import ByGroups, Grouped
from qualtran_tare.operators.symbolic_sum import SymbolicSum, classes_of, symbolic, with_symbols
from qualtran_tare.squares.sum_of_squares import BySquares
from qualtran_tare.tare.construction import ByTare

# The likeliest winners come first, so that bounds can rule out the others. Ties go to the earlier.
CONSTRUCTIONS: list[Construction] = [BySquares(), ByIntegrals(), ByDigits(), ByGroups(), ByTare()]
_REACTIONS = Objective(
    measure=lambda encoding, prices: longest_path(encoding, partial(reactions, prices=prices)),
    estimate=lambda plan, prices: plan.rough_reactions(prices),
    counts_gates=True,
)
OBJECTIVES = {
    "cost": COST,
    "t_count": Objective(figure=lambda t_count, alpha, qubits: t_count, counts_gates=True),
    "depth": Objective(measure=lambda encoding, prices: longest_path(encoding, layers)),
    "reaction_depth": _REACTIONS,
    # A lower alpha may save a digit, which is a qubit.
    "qubits": Objective(
        figure=lambda t_count, alpha, qubits: qubits, counts_qubits=True, counts_alpha=True
    ),
}


def search(goal: Goal, problems: Iterable[Any]) -> Ranking:
    """The one entry to the search: every construction's plans for the problems, ranked."""
    with progress("Choosing an encoding"):
        return Ranking(goal, problems, CONSTRUCTIONS)


def for_formula(operator: Any, *values: Any) -> SymbolicSum | None:
    """The operator, if it or any of the values has symbols. A search needs numbers."""
    if (h := symbolic(operator)) is not None or not any(map(has_symbols, values)):
        return h
    given = Representations.of(operator)
    if given.strings is None or given.fit is not None:
        raise ValueError(
            "A formula needs Pauli strings, and a fit or a large molecule is not expanded into "
            "them. Give numbers, or use SumOfSquares.from_sizes or DigitEncoding.from_orbitals."
        )
    return with_symbols(given.strings)


def of_classes(weights: Any, n_qubits: Any, epsilon: Any) -> Grouped:
    """What the search can always build from terms of these weights, if it has the qubits."""
    plain: Any = Grouped.from_classes(weights, n_qubits, epsilon)
    return evolve(plain, outer=plain.outer and evolve(plain.outer, keeps_flags=True))


def check_no_limit(goal: Goal) -> None:
    if goal.max_qubits < math.inf:
        raise ValueError(
            f"{option('max_qubits', goal.max_qubits)} needs numbers. Leave it out of a formula, "
            "or give each symbol a value, as subs does."
        )


@frozen(eq=False, slots=False)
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
    _prices: Prices = field(repr=False)
    _reactions: int | None = field(repr=False)

    @property
    def cost(self) -> float:
        """T count times alpha."""
        return self.t_count * self.alpha

    @cached_property
    def reaction_depth(self) -> int:
        """As `costs.reaction_depth`. Unless it was minimised, asking for it builds the circuit."""
        return self._reactions or _REACTIONS.measure(self.build(), self._prices)

    def build(self) -> Encoding:
        """The encoding."""
        return self._built

    @cached_property
    def _built(self) -> Encoding:
        encoding = self._builder.build(self._plan).standing_for(self._plan.problem.operator)
        return encoding.with_note(KEPT_NARROW) if KEPT_NARROW in self.construction else encoding

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled it without its last two fields."""
        vars(self).update({"_prices": Prices(), "_reactions": None} | state)

    def __str__(self) -> str:
        deep = "" if self.depth is None else f", depth {self.depth:,}"
        deep += "" if self._reactions is None else f", reaction depth {self._reactions:,}"
        return (
            f"cost {self.cost:,.6g} (T count {self.t_count:,} × alpha {self.alpha:.5g}), "
            f"{self.qubits:,} qubits{deep}: {self.construction}"
        )


def block_encode(
    operator: Any,
    epsilon: Any = 1e-3,
    minimize: str = "cost",
    max_qubits: float | None = None,
    self_inverse: bool = False,
    rotation_model: Any = None,
) -> Encoding:
    """The best block encoding that we can find of any sum of Pauli strings, or of a molecule.

    Its `construction` says what was chosen, and `dropped_terms` lists any terms that were left
    out within the error. `candidates` shows what the other choices would cost. With symbols
    in the operator or the error, it has cost formulas and no circuit.

    Args:
        operator: A `PauliSum`, a `Molecule`, or anything that `PauliSum.from_operator` takes.
        epsilon: A bound on ‖A − alpha·block‖. The result's own `epsilon` is no larger.
        minimize: "cost" (T count × alpha), "t_count", "depth", "reaction_depth" or "qubits".
        max_qubits: The most qubits in all: system, ancillas and work qubits. Without it, an
            operator of under 16 terms on at most 8 qubits is kept narrow enough to simulate,
            and `construction` says if that has a price. `math.inf` asks for the best at any width.
        self_inverse: Make sure that U² = I, as a qubitization walk needs.
        rotation_model: One of Qualtran's `RotationCostModel`s, to price rotations in the search.
    """
    if (h := for_formula(operator, epsilon)) is not None:
        if minimize not in ("cost", "t_count"):
            raise ValueError(f"{option('minimize', minimize)} needs numbers. Call subs first.")
        check_flag(self_inverse, "self_inverse")
        check_no_limit(Goal.of(None, max_qubits, rotation_model))
        return of_classes(classes_of(h).weights, h.n_qubits, epsilon)
    question = (operator, epsilon, minimize, max_qubits, self_inverse, rotation_model)
    return _ranked(*question, every_kind=False).build()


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
    ranking = _ranked(*question, every_kind=True)
    found = [_candidate(plan, ranking) for plan in ranking.plans]
    # Two orders of the terms may lead to the same figures.
    first: dict[str, Candidate] = {}
    for candidate in found:
        first.setdefault(str(candidate).removesuffix(KEPT_NARROW), candidate)
    return list(first.values())


def _ranked(
    operator: Any,
    epsilon: float,
    minimize: str,
    max_qubits: float | None,
    self_inverse: bool,
    rotation_model: Any,
    every_kind: bool,
) -> Ranking:
    check_choice(minimize, "minimize", list(OBJECTIVES))
    check_flag(self_inverse, "self_inverse")
    given, objective = Representations.of(operator), OBJECTIVES[minimize]
    goal = Goal.of(given, max_qubits, rotation_model, objective=objective)
    problems = given.problems(epsilon, self_inverse)
    # Depths are measured on circuits, so the best of every kind is needed.
    goal.every_kind, goal.unit = every_kind or objective.is_depth, problems[0].scale
    return search(goal, problems)


def _candidate(plan: Plan, ranking: Ranking) -> Candidate:
    measured, is_reactions = ranking.depths.get(plan), ranking.goal.objective is _REACTIONS
    return Candidate(
        construction=plan.construction + ranking.note(plan),
        alpha=plan.alpha,
        t_count=ranking.goal.prices.t_count(plan.gates),
        ands=plan.gates.ands,
        rotations=plan.gates.n_rotations,
        qubits=plan.qubits,
        depth=None if is_reactions else measured,
        reactions=measured if is_reactions else None,
        prices=ranking.goal.prices,
        plan=plan,
        builder=ranking.builder(plan),
    )
