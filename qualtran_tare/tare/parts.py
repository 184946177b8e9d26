"""Choosing the four bloqs of a `Tare`, from a plan or from sizes."""

from collections.abc import Sequence

from attrs import evolve
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits.depth import longest_path
from qualtran_tare.circuits.gates import layers
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.common.bits import label_value
from qualtran_tare.common.checks import check_choice
from qualtran_tare.operators.strings import Pauli, spell
from qualtran_tare.tare.labels import EXTRA_WEIGHTED_BITS, LabelCode
from qualtran_tare.tare.plan import TarePlan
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
