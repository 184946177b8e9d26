"""Choosing the four bloqs of a `Tare`, from a plan, from sizes or from symbols."""

from collections.abc import Sequence

import sympy
from attrs import evolve
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.depth import longest_path
from qualtran_tare.circuits.gates import layers
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.common.bits import label_value
from qualtran_tare.common.checks import check_choice, has_symbols
from qualtran_tare.common.spelling import option
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.strings import Pauli, spell
from qualtran_tare.operators.symbolic_sum import SymbolicSum, is_real_valued, needs_numbers
from qualtran_tare.tare.labels import EXTRA_WEIGHTED_BITS, LabelCode
from qualtran_tare.tare.plan import Options, TarePlan, plan_tare
from qualtran_tare.tare.restore import Restore
from qualtran_tare.tare.tag import Tag
from qualtran_tare.tare.u_anti import UAnti
from qualtran_tare.tare.w_binary import WLabels, WUniform, WWeighted
from qualtran_tare.tare.w_one_hot import WDicke, WWeightedOneHot

Parts = tuple[Tag, UAnti, Restore, Wired]


def from_plan(plan: TarePlan, n: int, method: str, eps: SymbolicFloat) -> Parts:
    def spelled(strings: Sequence[Pauli]) -> list[str]:
        return [spell(string, n) for string in strings]

    width = plan.code.bitsize
    tags = [Tag(spelled(s), ancilla_bitsize=width, system_bitsize=n) for s in plan.tag_sets]
    if len(tags) > 1 or (method == "tree" and plan.code.one_hot):
        tags += [evolve(tag, share_factors=True) for tag in tags]
        tags.sort(key=lambda tag: longest_path(tag, layers))
    return (
        tags[0],
        UAnti(spelled(plan.family), plan.amplitudes, method, eps),
        Restore(spelled(plan.restores), plan.code.labels, plan.phases, eps),
        _w_for(plan.code, method == "tree", eps),
    )


def from_symbols(
    h: SymbolicSum, options: Options, eps: SymbolicFloat, self_inverse: bool
) -> tuple[Parts, SymbolicFloat, int]:
    """The parts, alpha and the labels' shift. Only UAnti depends on the coefficients' values."""
    m, n = h.n_terms, h.n_qubits
    for name, weighed in (("w", "weighted"), ("family", "matched")):
        if isinstance(value := getattr(options, name), str) and value == weighed:
            raise needs_numbers(h, option(name, value))
    phases, squares = {}, sympy.S.Zero
    for strings, c in h.coefficients.items():
        number, rest = sympy.S(c).as_independent(*h.free_symbols, as_Add=False)
        if not is_real_valued(rest) or (not number.is_real and (self_inverse or has_symbols(n))):
            raise needs_numbers(h, f"the complex coefficient {c} of {strings.letters}")
        phases[strings.letters] = 1 if number.is_real else complex(number / abs(number))
        squares += strings.count * (abs(number) * rest) ** 2
    if not has_symbols(n):
        plan = plan_tare(PauliSum.from_terms(phases), options)
        tag, _, restore, w = from_plan(plan, n, options.u_anti, eps)
        parts = tag, UAnti.from_sizes(m, n, options.u_anti, eps), restore, w
        return parts, sympy.sqrt(round(plan.alpha**2 / m)) * sympy.sqrt(squares), plan.shift
    default = options._replace(
        family="jordan_wigner", w="uniform", tags="min_weight", assignment="in_order"
    )
    if options != default:
        raise needs_numbers(h, "a choice beyond labels and u_anti, on a lattice of symbolic size,")
    parts = from_sizes(m, n, options.labels, options.u_anti, "uniform", eps)
    return parts, sympy.sqrt(m) * sympy.sqrt(squares), 0


def _w_for(code: LabelCode, tree: bool, eps: SymbolicFloat) -> Wired:
    if code.one_hot and code.lengths:
        return WWeightedOneHot(code.lengths, low_bits=code.low_bits)
    if code.one_hot:
        return WDicke(code.bitsize - code.low_bits, eps, tree=tree, low_bits=code.low_bits)
    if code.lengths:
        return WWeighted(code.lengths)
    if max(map(label_value, code.labels)) == len(code.labels) - 1:
        return WUniform(len(code.labels), eps, bitsize=code.bitsize)
    return WLabels(code.labels, eps)


def from_sizes(
    m: SymbolicInt, n: SymbolicInt, labels: str | int, method: str, w: str, eps: SymbolicFloat
) -> Parts:
    check_choice(w, "w", ("uniform", "weighted"))
    restore = Restore.from_sizes(m, n, labels)
    blocks, low_bits = restore.one_hot_bits, restore.ancilla_bitsize - restore.one_hot_bits
    state: Wired
    if blocks != 0 and w == "weighted":
        state = WWeightedOneHot(m=blocks, low_bits=low_bits)
    elif blocks != 0:
        state = WDicke(blocks, eps, tree=method == "tree", low_bits=low_bits)
    elif w == "weighted":
        width = low_bits + EXTRA_WEIGHTED_BITS
        width = width if isinstance(labels, str) else min(width, labels)
        restore = evolve(restore, ancilla_bitsize=width)
        state = WWeighted.from_sizes(restore.ancilla_bitsize)
    else:
        state = WUniform.from_sizes(m, eps)
    tag = Tag.from_sizes(restore.ancilla_bitsize, n)
    return tag, UAnti.from_sizes(m, n, method, eps), restore, state
