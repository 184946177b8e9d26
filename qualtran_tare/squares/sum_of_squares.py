"""A block encoding of a molecule that is a sum of squares."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from attrs import field, frozen
from qualtran import bloq_example
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, H, Qubits
from qualtran_tare.circuits.converters import as_alpha, as_eps
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import controlled_if, doc_spec
from qualtran_tare.common.bits import Ints, bits, ceil_log2
from qualtran_tare.common.checks import check_size, has_symbols
from qualtran_tare.common.spelling import counted
from qualtran_tare.encoding.encoding import BuiltPlan, OperatorEncoding, within_budget
from qualtran_tare.encoding.goal import Construction, Goal, Plan
from qualtran_tare.encoding.prices import rotation_eps_within
from qualtran_tare.encoding.problem import FitProblem
from qualtran_tare.encoding.ranking import Ranking
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.primitives.alias_table import AliasLayout, alias_words
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.prepare import PrepareAlias, PrepareRotations
from qualtran_tare.primitives.table_shape import TableShape, n_monomials
from qualtran_tare.primitives.trie import balanced_labels
from qualtran_tare.squares.chunks import ChunkedRow, in_chunks
from qualtran_tare.squares.fit import Factors, Fit
from qualtran_tare.squares.rotation import GradientState
from qualtran_tare.squares.select import RowEncoding, SelectSquares

_OUTER_KEEP_BITS = 11  # Fits of 10 to 54 orbitals take 7 to 11 bits beyond the label.
_MOST_ROWS_BY_ROTATIONS = 32  # Past this, a rotation for each row is far dearer than a table.
_SPARE_QUBITS = 2  # An algorithm may have a cheaper form that takes so many more.
# Fewer columns hold more flags, and more take more Ands. This is near the best for every size.
COLUMN_BITS = 3


@frozen(cache_hash=True, kw_only=True)
class SumOfSquares(OperatorEncoding):
    r"""Block-encodes a fitted molecule, $H = E_\text{floor} + \frac12 \sum O^2 + \dots$

    PREPARE picks a square $O^2$ or a one-body term. SELECT encodes $O/\lambda$ on either side of a
    reflection, which gives $2(O/\lambda)^2 - 1$. The ground energy then lies near the bottom of
    the block's range, where phase estimation needs few walks. Build one with `from_operator` or
    `from_sizes`.

    ```
    ancilla: label, coin ─┤ PREPARE ├─┤     ├─────────┤     ├─┤ PREPARE† ├─
             gradient    ─┤ ∇       ├─┤     ├─────────┤     ├─┤ ∇†       ├─
             slot, coin  ─────────────┤ O/λ ├─┤ Ref ├─┤ O/λ ├──────────────
    system               ─────────────┤     ├─────────┤     ├──────────────
    ```

    Args:
        outer: PREPARE of the rows' weights. None in `from_sizes`.
        select: SELECT, which applies the square or the one-body term of a row.
        outer_bits: The ancillas of `outer`.
        squares_alpha: $\Lambda$, the sum of the rows' weights.
        constant: The middle of the fit's range, floor + $\Lambda$. Its size adds to `alpha`, so an
            algorithm that is given the fit itself leaves it out, as its `offset`.
        rotation_eps: The synthesis error of each rotation. All are in PREPARE.
        coefficient_error: A constant that was small enough to leave out.
        note: What the search adds to `construction` about its choice.

    Registers:
        system: The $2N$ spin orbitals. Orbital $p$ with spin $\sigma$ is qubit $2p + \sigma$.
        ancilla: Those of `outer`, the constant's qubit if any, the coin, the gradient, and those
            that are reflected.

    References:
        Low et al. 2025, arXiv 2502.15882, for the form and for spectrum amplification.
    """

    outer: PrepareAlias | PrepareRotations | None = None
    select: SelectSquares
    outer_bits: SymbolicInt
    squares_alpha: SymbolicFloat
    constant: float = 0.0
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    coefficient_error: float = 0.0
    note: str = ""

    symbols = {"system": "H", "ancilla": "Squares"}
    self_inverse = True
    rotations_pair_up = True

    @classmethod
    def from_operator(
        cls, fit: Fit, epsilon: float = 1e-3, max_qubits: float | None = None
    ) -> "SumOfSquares":
        """The cheapest such encoding of a fit. Its `constant`, if not taken out, adds to alpha.

        Args:
            fit: What `molecule.factorized()` returns.
            epsilon: A bound on ‖H − alpha·block‖, for the fit's H.
            max_qubits: The most qubits in all. With fewer, it holds angles, not flags. Without
                it, three orbitals or fewer are kept narrow enough to simulate.
        """
        if not isinstance(fit, Fit):
            raise TypeError(
                f"SumOfSquares encodes a fitted molecule, but this is a {type(fit).__name__}. Give "
                "molecule.factorized(), which approximates the integrals."
            )
        goal = Goal.of(fit, max_qubits, rotation_model=None)
        return Ranking(goal, [FitProblem.of(fit, epsilon)], [BySquares()]).build()

    @classmethod
    def from_sizes(
        cls,
        n_orbitals: SymbolicInt,
        blocks: SymbolicInt,
        vectors: SymbolicInt,
        rows: SymbolicInt,
        angle_bits: SymbolicInt,
        keep_bits: SymbolicInt,
        *,
        one_body: SymbolicInt | None = None,
        outer_bits: SymbolicInt | None = None,
        alpha: SymbolicFloat | None = None,
        rotation_eps: SymbolicFloat = 1e-8,
    ) -> "SumOfSquares":
        """An encoding with costs and no circuit, without its constant and with flags.

        Its counts are upper bounds for a fit of this shape, if that is within the last four
        arguments too. Their defaults are estimates.

        Args:
            n_orbitals: N.
            blocks: R.
            vectors: B, in each block. An integer is rounded up to 2^k − 1, as a fit's is.
            rows: C, the squares in each block.
            angle_bits: Of each angle of a vector.
            keep_bits: Of each weight in a row, beyond the k bits of its slot.
            one_body: The one-body terms. Fits have from N to 2·N, which is the default.
            outer_bits: Of each row's weight. The default is a little more than fits take.
            alpha: Λ. It is a symbol unless you give it.
            rotation_eps: The synthesis error of each rotation of the gradient.
        """
        shape = {"n_orbitals": n_orbitals, "blocks": blocks, "vectors": vectors, "rows": rows}
        shape |= {"angle_bits": angle_bits, "keep_bits": keep_bits}
        for name, value in shape.items():
            shape[name] = sizes.as_size(value)
            check_size(shape[name], name, least=3 if name == "angle_bits" else 1)
        if not has_symbols(vectors):
            shape["vectors"] = 2 ** shape["vectors"].bit_length() - 1
        if one_body is None:
            one_body = 2 * shape["n_orbitals"]
        check_size(one_body := sizes.as_size(one_body), "one_body", least=0)
        select = SelectSquares(RowEncoding(**shape, one_body=one_body))
        if outer_bits is None:
            outer_bits = select.label_bitsize + _OUTER_KEEP_BITS
        check_size(outer_bits := sizes.as_size(outer_bits), "outer_bits")
        return cls(
            select=select,
            outer_bits=outer_bits,
            squares_alpha=as_alpha(alpha),
            rotation_eps=rotation_eps,
        )

    @property
    def alpha(self) -> SymbolicFloat:
        return self.squares_alpha + abs(self.constant) if self.constant else self.squares_alpha

    @property
    def system_bitsize(self) -> SymbolicInt:
        return 2 * self.select.inner.n_orbitals

    @property
    def ancilla_bitsize(self) -> SymbolicInt:
        inner, coins = self.select.inner, 1 + bool(self.constant)
        return self.outer_bits + coins + inner.gradient_bitsize + inner.ancilla_bitsize

    @property
    def construction(self) -> str:
        inner = self.select.inner
        chunks = counted(inner.n_chunks, "chunk") if isinstance(inner, ChunkedRow) else None
        by = "rotations" if isinstance(self.outer, PrepareRotations) else "alias sampling"
        return (
            f"a sum of squares: {inner.blocks} blocks of {inner.vectors} vectors and {inner.rows} "
            f"squares, {inner.one_body} one-body terms, {inner.angle_bits}-bit angles, "
            f"{inner.keep_bits} keep bits, weights by {by}"
            + (f", angles in {chunks}" if chunks else "")
            + self.note
        )

    @property
    def _gradient(self) -> GradientState:
        return GradientState(self.select.inner.gradient_bitsize, self.rotation_eps)

    def is_symbolic(self) -> bool:
        return self.outer is None

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        """Without SELECT the two ends cancel, so they need no control."""
        assert self.outer is not None
        rest = iter(ancilla)
        widths = (self.outer_bits, bool(self.constant), 1, self._gradient.bitsize)
        label, constant, coin, gradient = ([next(rest) for _ in range(size)] for size in widths)
        mark = c.mark()
        if label and (made := c.add(self.outer, ancilla=label)):
            label = made[: self.select.label_bitsize]
        if constant:
            angle = 2 * math.atan2(math.sqrt(abs(self.constant)), math.sqrt(self.squares_alpha))
            c.rotate("Y", angle, constant[0], self.rotation_eps)
        c.gate(H, *coin)
        if gradient:
            c.add(self._gradient, gradient=gradient)
        prepared = c.since(mark)
        c.apply(self.select, [*label, *constant, *coin, *gradient, *rest, *system], control)
        c.undo(prepared)

    def sized_counts(self, controlled: int) -> Counts:
        word, buckets = self.outer_bits, 2**self.select.label_bitsize
        ands = self._outer_flags - 2 + 2**COLUMN_BITS * word
        gradient = self._gradient
        ends = [(gradient, 1), (gradient.adjoint(), 1)] if gradient.bitsize != 0 else []
        select = controlled_if(self.select, controlled)
        return tally(*and_pairs(ands), (CX, 4 * (buckets + 8) * word), *ends, (select, 1))

    def sized_work(self, controlled: int) -> SymbolicInt:
        return 2 * self.outer_bits + self._outer_flags + self.select.sized_work(controlled)

    @property
    def _outer_flags(self) -> SymbolicInt:
        rows = sizes.ceil_div(2**self.select.label_bitsize, 2**COLUMN_BITS)
        return rows + n_monomials(COLUMN_BITS)


def row_weights(factors: Factors) -> Ints:
    """Those of the squares, and then of the one-body terms. They add up to 2^outer_bits."""
    return np.append(factors.square_weights, np.abs(factors.one_body_weights))


@lru_cache(maxsize=16)
def alias_for(factors: Factors, work: float = math.inf) -> PrepareAlias:
    """The outer PREPARE: which row, with the fit's weights exactly.

    Without a limit on its work qubits, the lookup keeps its flags and is erased for nothing.
    """
    weights = row_weights(factors)
    label_bits = ceil_log2(len(weights))
    keep_bits = factors.outer_bits - label_bits
    counts = np.zeros(2**label_bits, dtype=np.int64)
    counts[balanced_labels(len(weights))] = weights
    words = alias_words(AliasLayout(len(counts), 0), counts, keep_bits)
    words_in_bits = [bits(word, factors.outer_bits) for word in words]

    def lookup(column_bits: int, **options: Any) -> Lookup:
        labels = AliasLayout(len(counts), column_bits).row_labels()
        return Lookup(labels=labels, words=words_in_bits, column_bits=column_bits, **options)

    if work == math.inf:
        c = min(COLUMN_BITS, label_bits - 1)
        table = lookup(c, keeps="flags", erased_in=c)
    else:
        shapes = (TableShape(lookup(c).labels, words, c) for c in range(label_bits))
        fitting = {shape.column_bits: shape.within(max(work, label_bits)) for shape in shapes}
        _, c, batches = min((found.ands, c, found.sizes) for c, found in fitting.items() if found)
        table = lookup(c, batches=batches)
    return PrepareAlias(lookup=table, keep_bits=keep_bits, n_buckets=len(counts))


@lru_cache(maxsize=16)
def _select(factors: Factors, constant_sign: int, work: float | None) -> SelectSquares:
    """With flags, or in chunks on so many work qubits. An algorithm asks at several errors."""
    row = RowEncoding.of(factors)
    return SelectSquares(row if work is None else in_chunks(row, work), constant_sign)


class BySquares(Construction):
    takes = FitProblem

    def plans(self, problem: FitProblem, goal: Goal) -> Iterator[Plan]:
        """For each PREPARE the plan with flags, and then ever narrower ones in chunks."""
        factors, sign = problem.fit.factors, (problem.constant > 0) - (problem.constant < 0)
        weights = row_weights(factors)
        outers: list[Callable[[float, float], Any]] = []
        if len(weights) <= _MOST_ROWS_BY_ROTATIONS:
            outers.append(lambda eps, work: PrepareRotations(weights / weights.sum(), eps))
        if len(weights) > 2 and not (goal.narrow and outers):
            outers.append(lambda eps, work: alias_for(factors))
            outers.append(lambda eps, work: alias_for(factors, work))
        for outer in outers:
            yield self._plan(problem, _select(factors, sign, None), outer)
            work = math.inf
            while True:
                select = _select(factors, sign, work)
                yield (plan := self._plan(problem, select, outer))
                excess = goal.qubits(plan) - goal.max_qubits
                if select.work_qubits > work:  # None is narrower.
                    break
                if goal.objective.counts_qubits:
                    work = 0
                elif -_SPARE_QUBITS < excess < math.inf:
                    work = select.work_qubits - max(excess, 1)
                else:
                    break

    def _plan(self, problem: FitProblem, select: SelectSquares, outer: Any) -> Plan:
        def built(eps: float) -> SumOfSquares:
            prepare = outer(eps, select.work_qubits)
            return SumOfSquares(
                outer=prepare,
                select=select,
                outer_bits=sum(register.total_bits() for register in prepare.signature.lefts()),
                squares_alpha=problem.fit.factors.alpha,
                constant=problem.constant,
                rotation_eps=eps,
                coefficient_error=problem.spent,
            )

        draft = built(DEFAULT_ROTATION_EPS)
        error = (problem.epsilon - problem.spent) / draft.alpha
        error *= problem.rotation_share(draft.alpha)
        encoding = within_budget(
            lambda share: built(rotation_eps_within(share * error, draft.gates.n_rotations)),
            problem.epsilon,
        )
        return BuiltPlan.of(problem, encoding)


@bloq_example(generalizer=ignore_split_join)
def _sum_of_squares() -> SumOfSquares:
    two_body = [[0.67, 0.0, 0.66], [0.0, 0.18, 0.0], [0.66, 0.0, 0.7]]
    molecule = Molecule(0.71, [[-1.25, 0.0], [0.0, -0.48]], two_body, n_electrons=2)
    operator = molecule.factorized(tolerance=0.1)
    return SumOfSquares.from_operator(operator)


@bloq_example
def _sum_of_squares_symbolic() -> SumOfSquares:
    n, r, b, c, angle_bits, keep_bits = sympy.symbols("N R B C b mu")
    return SumOfSquares.from_sizes(n, r, b, c, angle_bits, keep_bits)


_SUM_OF_SQUARES_DOC = doc_spec(_sum_of_squares, _sum_of_squares_symbolic)
