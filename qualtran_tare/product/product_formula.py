"""A product formula as a block encoding of exp(−iHt)."""

# The report card reads the example's `operator` from its source.
# ruff: noqa: F841

from typing import Any

from attrs import evolve, field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from scipy.linalg import expm

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.sizes import as_size
from qualtran_tare.circuits.wired import doc_spec, forwarded
from qualtran_tare.common.checks import (
    check_choice,
    check_count,
    check_positive,
    check_real,
    qubit_limit,
)
from qualtran_tare.common.spelling import option
from qualtran_tare.encoding.encoding import OperatorEncoding
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.primitives.hamming import Catalyst
from qualtran_tare.product.bound import MOST_STEPS
from qualtran_tare.product.formulas import FORMULAS
from qualtran_tare.product.plan import Run, StepPlan, room_beside, step_plans
from qualtran_tare.product.splitting import ROUNDING, split
from qualtran_tare.product.step import FormulaStep


@frozen(cache_hash=True)
class ProductFormula(OperatorEncoding):
    r"""Encodes $e^{-iHt}$ with alpha 1, global phase included, by steps of a product formula.

    The terms of $H$ are put into layers, each of which has an exact exponential. A step applies
    those in a symmetric pattern. Terms of equal weight are counted by adders, so that only the
    bits of their count are rotated. `epsilon` is a bound, for the formula and every rotation.
    Build one with `from_operator`, or let `time_evolution` choose the formula and the steps.

    Args:
        step: The layers, the formula and the length of a step.
        steps: How many steps there are.
        step_error: A bound on the error of one, with exact rotations.
        offset: The coefficient of the identity, which is a global phase.
        dropped_strings: The terms that are rounding noise. `step_error` includes them.
        dropped_coefficients: One for each of those.
        note: What the search adds to `construction` about its choice.

    Registers:
        system: The qubits that $H$ acts on.
        ancilla: For a large operator, catalyst states that turn rotations into additions. They
            are prepared once, and end at zero.

    References:
        The manual's page on product formulas has the layers, the formulas and the bound.
    """

    step: FormulaStep
    steps: int = field(converter=as_size)
    step_error: float
    offset: float = 0.0
    dropped_strings: tuple[str, ...] = field(default=(), converter=plain_tuple)
    dropped_coefficients: tuple[float, ...] = field(default=(), converter=plain_tuple)
    note: str = field(default="", kw_only=True)

    alpha, self_inverse, method, mu = 1.0, False, "product", 0.0
    system_bitsize = forwarded("step.system_bitsize")
    formula = forwarded("step.formula")
    length = forwarded("step.length")
    walks = forwarded("steps")
    walked = forwarded("encoding")
    symbols = {"system": "exp", "ancilla": "catalyst"}

    @classmethod
    def from_operator(
        cls,
        h: Any,
        t: float,
        steps: int,
        formula: str = "strang",
        rotation_eps: float = DEFAULT_ROTATION_EPS,
        max_qubits: int | None = None,
    ) -> "ProductFormula":
        """The given formula and number of steps, at the lowest T count that we can find.

        Args:
            h: A Hermitian operator, or a `Molecule`, whose Pauli sum is taken.
            t: The whole time, of either sign.
            steps: The number of equal steps.
            formula: "strang" or "omelyan2", of the second order; "suzuki4", "omelyan4" or
                "blanes4", of the fourth; or "blanes6".
            rotation_eps: The synthesis error of each rotation.
            max_qubits: The most qubits in all, which may be as few as the system has.
        """
        check_real(t, "t")
        check_count(steps, "steps")
        check_choice(formula, "formula", list(FORMULAS))
        check_positive(rotation_eps, "rotation_eps", below=1)
        h = as_pauli_sum(h)
        if not any(label.strip("I") for label, _ in h.terms):
            raise ValueError(
                "The operator is a multiple of the identity, so it has no terms to put into "
                "layers. Use time_evolution, which gives its phase."
            )
        room = room_beside(h.n_qubits, qubit_limit(max_qubits))
        splitting = split(h, formula)
        if max(steps, abs(t) * (splitting.one_norm + abs(splitting.offset))) > MOST_STEPS:
            raise ValueError(
                f"With {option('t', t)} and {option('steps', steps)} there are more than "
                f"{MOST_STEPS:.0e} steps or radians, which floats cannot follow. Give fewer."
            )
        plans = [plan for plan in step_plans(splitting, room) if plan.formula == formula]
        plan = min(plans, key=lambda plan: Run.of(plan, steps, rotation_eps, Prices()).t_count)
        return cls.of(plan, float(t), int(steps), float(rotation_eps), splitting.offset)

    @classmethod
    def of(
        cls, plan: StepPlan, t: float, steps: int, rotation_eps: float, offset: float = 0.0
    ) -> "ProductFormula":
        """What the search planned."""
        step, dropped = FormulaStep.of(plan, t / steps, rotation_eps), plan.splitting.dropped_terms
        built = cls(step, steps, plan.bound(step.length), offset, *zip(*dropped))
        return built.standing_for(plan.splitting.operator)

    @property
    def time(self) -> float:
        return self.steps * self.length

    @property
    def encoding(self) -> "ProductFormula":
        """One step, of the Hamiltonian less `offset`."""
        return evolve(self, steps=1, offset=0.0)

    @property
    def ancilla_bitsize(self) -> int:
        return len(self.step.catalyst)

    @property
    def coefficient_error(self) -> float:  # type: ignore[override]
        return self.steps * self.step_error + ROUNDING * abs(self.offset * self.time)

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        return tuple(zip(self.dropped_strings, map(complex, self.dropped_coefficients)))

    @property
    def construction(self) -> str:
        layers, catalyst = len(self.step.layers), ", with a catalyst" if self.step.catalyst else ""
        if layers == 1:
            return "the exact exponential of one layer" + self.note
        steps = f"{self.steps} steps" if self.steps != 1 else "1 step"
        formula = f"the product formula {self.formula} on {layers} layers"
        return f"{steps} of {formula}{catalyst}{self.note}"

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        mark = c.mark()
        if ancilla:
            c.add(Catalyst(self.step.catalyst, self.step.rotation_eps), catalyst=ancilla)
        prepared = c.since(mark)
        self.step.wire_run(c, control, self.steps, system, ancilla, offset=self.offset)
        c.undo(prepared)

    def adjoint(self) -> "ProductFormula":
        """A symmetric formula is undone by running it for the opposite time."""
        return evolve(self, step=evolve(self.step, length=-self.step.length))


@bloq_example(generalizer=ignore_split_join)
def _product_formula() -> ProductFormula:
    """`operator` is the matrix that the result encodes."""
    h = PauliSum.from_terms({"ZZI": -1, "IZZ": -1, "XII": -0.7, "IXI": -0.7, "IIX": -0.7})
    product_formula = ProductFormula.from_operator(h, t=1.0, steps=4, formula="omelyan2")
    operator = expm(-1j * h.to_sparse().toarray())
    return product_formula


_PRODUCT_FORMULA_DOC = doc_spec(_product_formula)
