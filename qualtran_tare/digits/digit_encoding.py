r"""A block encoding of any Pauli sum with no rotation, in about $\sqrt{m}$ Toffolis."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy
from attrs import evolve, field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, tally
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.converters import as_alpha, complex_field, strings_field
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import controlled_if, doc_spec, forwarded
from qualtran_tare.common.bits import bits
from qualtran_tare.common.checks import check_size, has_symbols, qubit_limit
from qualtran_tare.digits.code import BIASES
from qualtran_tare.digits.molecule_select import MoleculeSelect
from qualtran_tare.digits.molecules import COINS, MoleculePlan, MoleculePlanner
from qualtran_tare.digits.planner import EXTRA_LABEL_BITS
from qualtran_tare.digits.prepare import PrepareDigits
from qualtran_tare.digits.strings import Part, StringPlan, StringPlanner
from qualtran_tare.encoding.encoding import OperatorEncoding
from qualtran_tare.encoding.goal import Construction, Goal, Plan
from qualtran_tare.encoding.problem import MoleculeProblem, Problem, Term
from qualtran_tare.encoding.ranking import Ranking
from qualtran_tare.encoding.representations import Representations
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.table import SizedTable, Table

_MOST_BITS = 1000  # So that two to this power is still a float.


@frozen(cache_hash=True, kw_only=True)
class DigitEncoding(OperatorEncoding):
    r"""Block-encodes any sum of Pauli strings, with each coefficient as a few Z gates.

    PREPARE holds no coefficient. It makes each entry of a table about as likely as its term is
    heavy, and puts a register of *digits* into a fixed state. The entry then applies its string,
    and Z gates on the digits whose mean makes up the difference. The table takes about
    $2\sqrt{m r}$ Ands, with $r \leq 2n + \mu + 1$ for $\mu$ digits. There is no rotation, so the T
    count is exact. Build one with `from_operator` or `from_sizes`.

    ```
    ancilla: label  ─┤         ├──┤       ├──┤          ├─
                     │ PREPARE │  │       │  │ PREPARE† │
             digits ─┤         ├──┤ Table ├──┤          ├─
    system          ──────────────┤       ├───────────────
    ```

    Args:
        outer: PREPARE, one of Qualtran's `PrepareOracle`s.
        select: The table, or a molecule's SELECT. It is one of Qualtran's `SelectOracle`s.
        ancilla_bitsize: The label and the digits, or one idle qubit for a walk over one term.
        coefficient_error: The sum of all changes to coefficients, which is all of `epsilon`.
        self_inverse: Whether $U^2 = I$, as a walk needs. It holds for real coefficients.
        construction: What was built, in words.
        phase: A global phase in radians, which only `block_encode` takes out of an operator.
        dropped_labels: The strings of the terms that were left out. See `dropped_terms`.
        dropped_coefficients: Their coefficients.

    Registers:
        system: The $n$ qubits that the operator acts on. Qubit 0 is the most significant.
        ancilla: The label, then the digits.

    References:
        [Fast Black-Box Quantum State Preparation](https://arxiv.org/abs/2009.10709).
        Bausch 2022, for the amplitude gradient state.

        [Trading T gates for dirty qubits in state preparation and unitary synthesis](https://arxiv.org/abs/1812.00954).
        Low, Kliuchnikov and Schaeffer 2018, for lookups in about the square root of their size.
    """

    outer: PrepareDigits
    select: Table | SizedTable | MoleculeSelect
    ancilla_bitsize: SymbolicInt
    coefficient_error: SymbolicFloat
    self_inverse: bool = field(converter=bool)
    construction: str
    phase: float = 0.0
    dropped_labels: tuple[str, ...] | None = field(default=None, converter=strings_field)
    dropped_coefficients: tuple[complex, ...] = field(default=(), converter=complex_field)

    symbols = {"system": "A", "ancilla": "Digits"}
    alpha = forwarded("outer.alpha")
    is_symbolic = forwarded("select.is_symbolic")
    sized_work = forwarded("select.sized_work")

    @classmethod
    def from_operator(
        cls, operator: Any, epsilon: float = 1e-3, max_qubits: float | None = None
    ) -> "DigitEncoding":
        """The digit encoding with the least T count × alpha that we can find.

        Args:
            operator: A `PauliSum`, a `Molecule`, or anything that `PauliSum.from_operator` takes.
            epsilon: A bound on ‖A − alpha·block‖.
            max_qubits: The most qubits in all. More of them allow a table with fewer Ands.
        """
        problems = Representations.of(operator).problems(epsilon, self_inverse=False, turn=False)
        goal = Goal(max_qubits=qubit_limit(max_qubits), unit=problems[0].scale)
        return Ranking(goal, problems, [ByIntegrals(), ByDigits()]).build()

    @classmethod
    def from_sizes(
        cls,
        m: SymbolicInt,
        n: SymbolicInt,
        digits: SymbolicInt,
        column_bits: SymbolicInt = 0,
        *,
        alpha: SymbolicFloat | None = None,
    ) -> "DigitEncoding":
        """An encoding of m real entries on n qubits, with costs and no circuit.

        Every count is an upper bound for a table of that shape whose rows are one batch. A real
        term is one entry, or a few if it is heavy. `epsilon` is alpha·2^−digits, and `alpha` is a
        symbol unless you give it. The T count is least near 2^column_bits = √(m/(2n + digits)).
        """
        m, n, digits, c = map(sizes.as_size, (m, n, digits, column_bits))
        for value, name in ((m, "m"), (n, "n"), (digits, "digits")):
            check_size(value, name)
        check_size(c, "column_bits", least=0)
        for value, name in ((digits, "digits"), (c, "column_bits")):
            if not has_symbols(value) and value > _MOST_BITS:
                raise ValueError(f"{name}={value} is a number of bits. Give at most {_MOST_BITS}.")
        # With the longest label and the most biased qubits that a plan may have.
        label = sizes.ceil_log2(sizes.ceil_div(m, 2**c)) + EXTRA_LABEL_BITS + c
        outer = PrepareDigits(
            label_bitsize=label, digit_bitsize=digits, biases=BIASES[-1], alpha=as_alpha(alpha)
        )
        table = SizedTable(
            entries=m,
            rank=2 * n + digits + 1,
            column_bits=c,
            label_bitsize=label,
            digit_bitsize=digits,
            system_bitsize=n,
        )
        return cls(
            outer=outer,
            select=table,
            ancilla_bitsize=label + digits,
            coefficient_error=outer.alpha / 2**digits,
            self_inverse=True,
            construction=f"{m} entries in {2**c} columns, with {digits} digits",
        )

    @classmethod
    def from_orbitals(
        cls,
        n_orbitals: SymbolicInt,
        integrals: SymbolicInt,
        digits: SymbolicInt,
        column_bits: SymbolicInt = 0,
        *,
        alpha: SymbolicFloat | None = None,
    ) -> "DigitEncoding":
        """As `from_sizes`, for a molecule without its constant and with this many entries.

        An entry is a distinct integral, of which N orbitals have at most about N⁴/8. The counts
        are for a lookup that keeps its flags, which is the cheapest and the widest.
        """
        n, m, digits, c = map(sizes.as_size, (n_orbitals, integrals, digits, column_bits))
        check_size(n, "n_orbitals")
        check_size(m, "integrals")
        word = 4 * sizes.ceil_log2(n) + 1
        of_words = cls.from_sizes(m, word, digits, c, alpha=alpha)
        # The word and the digits are looked up apart, and each has a rank of its own.
        table = evolve(of_words.select, rank=word, second_rank=digits)
        return evolve(
            of_words,
            outer=evolve(of_words.outer, label_bitsize=table.label_bitsize + COINS),
            select=MoleculeSelect(lookup=table, n_orbitals=n, erases=True),
            ancilla_bitsize=of_words.ancilla_bitsize + COINS,
            construction=f"{n} orbitals as {of_words.construction}",
        )

    @property
    def system_bitsize(self) -> SymbolicInt:
        return self.select.signature.get_left("system").bitsize

    @property
    def dropped_terms(self) -> tuple[tuple[str, complex], ...]:
        """The terms that were left out, or rounded to zero. `epsilon` includes them.

        A molecule's are integrals, such as "(3 1|2 0)", each with its weight in the operator.
        """
        return tuple(zip(self.dropped_labels or (), self.dropped_coefficients))

    @property
    def is_hermitian(self) -> bool:
        return self.self_inverse or (not self.phase and self.select.is_hermitian)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits = ()) -> None:
        """Without the table the two ends cancel, so they need no control."""
        prepared = ancilla[: self.outer.signature.n_qubits()]
        c.phase(self.phase, control, DEFAULT_ROTATION_EPS)
        if prepared:
            c.apply(self.outer, prepared)
        c.apply(self.select, [*prepared, *system], control)
        if prepared:
            c.apply(self.outer, prepared, adjoint=True)

    def sized_counts(self, controlled: int) -> Counts:
        select = controlled_if(self.select, controlled)
        return tally((self.outer, 1), (select, 1), (self.outer.adjoint(), 1))


class ByDigits(Construction):
    def plans(self, problem: Problem | MoleculeProblem, goal: Goal) -> Iterable[Plan]:
        planner: Any = MoleculePlanner if isinstance(problem, MoleculeProblem) else StringPlanner
        return () if goal.narrow else planner(problem, goal).plans()

    def build(self, plan: Any) -> DigitEncoding:
        is_molecule = isinstance(plan, MoleculePlan)
        select, dropped = _select_for_molecule(plan) if is_molecule else _select_for_strings(plan)
        packing, phase = plan.packing, 0.0 if is_molecule else plan.problem.phase
        outer = PrepareDigits(
            label_bitsize=packing.label_bits + (COINS if is_molecule else 0),
            digit_bitsize=packing.digits,
            biases=packing.biases,
            alpha=plan.alpha,
        )
        return DigitEncoding(
            outer=outer,
            select=select,
            ancilla_bitsize=plan.ancillas,
            coefficient_error=plan.coefficient_error,
            self_inverse=select.is_hermitian and not phase and plan.ancillas > 0,
            construction=plan.construction,
            phase=phase,
            dropped_labels=[label for label, _ in dropped] or None,
            dropped_coefficients=[coefficient for _, coefficient in dropped],
        )


class ByIntegrals(ByDigits):
    takes = MoleculeProblem


def _select_for_strings(plan: StringPlan) -> tuple[Table, list[Term]]:
    """With the terms that it leaves out."""
    problem, packing = plan.problem, plan.packing
    with_blank = [*plan.parts, Part("I" * problem.n_qubits, 0, 0.0)]
    entries = [with_blank[item] for item in packing.items.tolist()]
    table = Table(
        labels=packing.labels,
        strings=[part.string + signs for part, signs in zip(entries, packing.digit_strings())],
        quarter_turns=[part.quarter_turns for part in entries],
        column_bits=packing.column_bits,
        batches=plan.batches,
        digit_bitsize=packing.digits,
    )
    return table, [term for term in problem.operator.terms if term[0] not in plan.kept_strings]


def _select_for_molecule(plan: MoleculePlan) -> tuple[MoleculeSelect, list[Term]]:
    problem, packing, width = plan.problem, plan.packing, plan.problem.word_bits
    is_negative = np.append(problem.values < 0, False)[packing.items]
    lookup = Lookup(
        labels=packing.labels,
        words=[bits(word, width) for word in problem.words()[packing.items].tolist()],
        column_bits=packing.column_bits,
        keeps=plan.keeps,
        erased_in=plan.erased_in,
        batches=plan.batches,
        digit_strings=packing.digit_strings(),
        quarter_turns=2 * is_negative,
    )
    gone = np.setdiff1d(np.arange(len(problem.values)), packing.kept_items)
    names = map(_integral_name, problem.indices[gone].tolist())
    dropped = list(zip(names, (problem.values[gone] * problem.scale).tolist()))
    return MoleculeSelect(lookup=lookup, n_orbitals=problem.n_orbitals), dropped


def _integral_name(indices: Sequence[int]) -> str:
    p, q, r, s = indices
    if p < 0:
        return "constant"
    return f"({p} {q})" if r < 0 else f"({p} {q}|{r} {s})"


@bloq_example(generalizer=ignore_split_join)
def _digit_encoding() -> DigitEncoding:
    operator = {"XI": 0.5, "ZZ": -0.8, "IY": 0.3, "YY": 0.11, "ZI": 0.2j}
    return DigitEncoding.from_operator(operator, epsilon=0.01)


@bloq_example
def _digit_encoding_symbolic() -> DigitEncoding:
    m, n, mu, c = sympy.symbols("m n mu c")
    return DigitEncoding.from_sizes(m=m, n=n, digits=mu, column_bits=c)


_DIGIT_ENCODING_DOC = doc_spec(_digit_encoding, _digit_encoding_symbolic)
