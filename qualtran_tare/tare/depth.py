"""Upper bounds on the depth of a `Tare` from its sizes, as sums over its parts.

They are for m real terms, with the default family, assignment and tags. The rotation depth holds
for any weights. The depth holds for generic ones: a merge at exactly π/4 takes more layers than a
rotation, and weights such as 1, 1, √2, 2, … have that at every step. See docs/tare.md.
"""

from typing import Any, NamedTuple

import sympy
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.encoding.prices import Prices
from qualtran_tare.tare.labels import EXTRA_ONE_HOT_LEVELS
from qualtran_tare.tare.restore import Restore
from qualtran_tare.tare.u_anti import UAnti
from qualtran_tare.tare.w_binary import WUniform, WWeighted
from qualtran_tare.tare.w_one_hot import WDicke, popcount

_AND_PAIR, _CONTROLLED_H = 14, 7
# A rotation is one layer. If its angle is an odd multiple of π/4, it is a T gate between Cliffords.
_EXACT_ROTATION = 5
_EXACT_GIVENS = _EXACT_ROTATION + 3


class Depths(NamedTuple):
    layers: SymbolicInt
    rotations: SymbolicInt = 0


def depth_bounds(u_anti: UAnti, restore: Restore, w: Any, self_inverse: bool) -> Depths:
    """In a self-inverse encoding Restore and W run twice, and binary ones under a control."""
    controlled = int(self_inverse and restore.one_hot_bits == 0)
    middle = [_u_anti(u_anti), *[_tag(u_anti, restore)] * 2]
    ends = [_restore(restore, controlled), _w(w, controlled)]
    if self_inverse:
        seed = Depths(_CONTROLLED_H + 4 + getattr(w, "low_bits", 0))
        ends = [seed, *ends] * 2
    totals = (sum(figures) for figures in zip(*middle, *ends))
    return Depths(*(sizes.as_size(sympy.expand(total, log=False)) for total in totals))


def _tag(u_anti: UAnti, restore: Restore) -> Depths:
    """The tags act on the family's ⌈m/2⌉ qubits, and follow each other at a distance of one."""
    m, width = u_anti.n_terms, restore.ancilla_bitsize
    half = sizes.ceil_div(m, 2)
    if restore.one_hot_bits != width:
        return Depths(half + width + 1)
    return Depths(half + 2 * sizes.ceil_log2(m) + 3 if u_anti.method == "tree" else m + 2)


def _u_anti(u_anti: UAnti) -> Depths:
    m = u_anti.n_terms
    if u_anti.method == "tree":
        levels = sizes.ceil_log2(m)
        return Depths(2 * levels * (2 + _EXACT_ROTATION) + 2, sizes.not_negative(2 * levels - 1))
    # Each string takes a rotation and a Clifford gate, each way. The first angle may be exact.
    return Depths(4 * m + 2 * _EXACT_ROTATION, sizes.not_negative(2 * m - 3))


def _restore(restore: Restore, controlled: int) -> Depths:
    m, n, blocks = restore.n_terms, restore.system_bitsize, restore.one_hot_bits
    if blocks == 0:
        # One gate follows another. With shared letters, a qubit takes at most 3m/4 + 1 of them.
        letters = n * (sizes.ceil_div(3 * m, 4) + 1)
        return Depths(_AND_PAIR * sizes.not_negative(m - 2 + controlled) + 2 * m + 3 + letters)
    # A level of the tree applies its strings together, and one of two siblings has a given letter.
    levels = sizes.ceil_log2(blocks)
    layers = (levels + 1) * (n + 2) + blocks
    if size := 2 ** (restore.ancilla_bitsize - blocks) - 1:
        layers += size * (_AND_PAIR + 2 + 2 * n + blocks) + 2 * levels
    return Depths(layers)


def _w(w: Any, controlled: int) -> Depths:
    if isinstance(w, WUniform):
        width = sizes.ceil_log2(w.m)
        # A comparator is a chain of Ands, and a reflection a tree of (width + 1)/2 levels at most.
        layers = (_AND_PAIR + _AND_PAIR // 2) * width + 2 + controlled * (width + 2 * _AND_PAIR)
        # It takes more than two rotations only where they are cheaper than 6 T gates a bit.
        beyond_two = sympy.floor(6 * (width - sympy.S.One) / Prices().rotation(w.rotation_eps))
        rotations = sizes.smallest(2 * popcount(w.m) - 2, 2 + controlled + beyond_two)
        return Depths(layers, sizes.not_negative(rotations))
    if isinstance(w, WWeighted):
        ands = w.sized_counts(controlled).get(And(), 0)
        return Depths(_AND_PAIR * ands + (_CONTROLLED_H + 2) * w.bitsize)
    levels = sizes.ceil_log2(w.m)
    if not isinstance(w, WDicke):
        return Depths(_EXACT_GIVENS * sizes.smallest(levels + EXTRA_ONE_HOT_LEVELS, w.m - 1) + 1)
    layers = _EXACT_GIVENS * levels + 1 if w.tree else 3 * w.m + 3
    return Depths(layers, w.uneven_splits())
