"""The SELECT of a `DigitEncoding`, from a plan. Each comes with the terms that it leaves out."""

from collections.abc import Sequence

import numpy as np

from qualtran_tare.digits.molecule_select import MoleculeSelect
from qualtran_tare.digits.molecules import MoleculePlan
from qualtran_tare.digits.strings import DigitPlan, Part
from qualtran_tare.encoding.problem import Term
from qualtran_tare.operators.bits import bits
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.table import Table


def for_strings(plan: DigitPlan) -> tuple[Table, list[Term]]:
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


def for_molecule(plan: MoleculePlan) -> tuple[MoleculeSelect, list[Term]]:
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
