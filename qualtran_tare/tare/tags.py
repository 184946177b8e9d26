"""The tags S_i: S_i anti-commutes with R_k exactly where bit i of the label c_k is 1."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor

from qualtran_tare.common.bits import bits, label_value
from qualtran_tare.common.spelling import option
from qualtran_tare.operators.families import is_dependent
from qualtran_tare.operators.gf2 import CommutationSolver
from qualtran_tare.operators.strings import Pauli, anticommute, parse, product, set_bits

# With at most this many free choices, every solution is tried and the minimum is proven.
EXHAUSTIVE_KERNEL = 12


def label_shift(labels: Sequence[str]) -> int:
    """The XOR of all labels. An odd number of labels, each shifted by it, has XOR zero."""
    return reduce(xor, map(label_value, labels))


def syndrome(string: Pauli, tags: Sequence[Pauli]) -> int:
    """The value that Tag†·string·Tag writes into the ancillas."""
    return sum(anticommute(string, tag) << i for i, tag in enumerate(reversed(tags)))


def _columns(labels: Sequence[str], shift: int) -> list[int]:
    """For each ancilla, the mask of the terms whose shifted label has a 1 there."""
    width = len(labels[0])
    shifted = [bits(label_value(label) ^ shift, width) for label in reversed(labels)]
    return [int("".join(column), 2) for column in zip(*shifted)]


def closed_form_tags(family: Sequence[Pauli], labels: Sequence[str]) -> tuple[list[Pauli], int]:
    """The tags of the paper's appendix, products of family strings, and the labels' shift."""
    shift = label_shift(labels) if len(family) % 2 else 0
    everyone = (1 << len(family)) - 1
    chosen = [c ^ everyone if c.bit_count() % 2 else c for c in _columns(labels, shift)]
    return [product([family[k] for k in set_bits(mask)]) for mask in chosen], shift


def solved_tags(
    family: Sequence[Pauli], labels: Sequence[str], n: int, joint: bool
) -> tuple[list[list[Pauli]], int]:
    """Sets of tags, and the labels' shift.

    The first set has minimum weight. With `joint`, others follow that may run in fewer layers.
    """
    shift = label_shift(labels) if is_dependent(family) else 0
    solver = CommutationSolver(family, n)
    particular = [solver.solve(column) for column in _columns(labels, shift)]
    moves = _moves(solver.kernel)
    lightest = [_descend(tag, moves, lambda p: p.weight) for tag in particular]
    if not joint:
        return [lightest], shift
    return [lightest, _spread_out(lightest, solver.kernel, n), particular], shift


def _moves(kernel: Sequence[Pauli]) -> list[Pauli]:
    """Products of kernel strings: all of them if there are few, else a lightened basis."""
    if len(kernel) > EXHAUSTIVE_KERNEL:
        basis = list(kernel)
        for k in range(len(basis)):
            basis[k] = _descend(basis[k], basis[:k] + basis[k + 1 :], lambda p: p.weight)
        return basis
    span: list[Pauli] = []
    for vector in kernel:
        span += [vector] + [vector ^ other for other in span]
    return span


def _descend(tag: Pauli, moves: Sequence[Pauli], score: Callable[[Pauli], int]) -> Pauli:
    while (best := min([tag] + [tag ^ move for move in moves], key=score)) != tag:
        tag = best
    return tag


def _spread_out(tags: Sequence[Pauli], kernel: Sequence[Pauli], n: int) -> list[Pauli]:
    """Lowers the sum of squared gate counts over all wires, one tag at a time."""
    load = [0] * n

    def count(tag: Pauli, step: int) -> None:
        for qubit in set_bits(tag.x | tag.z):
            load[qubit] += step

    def crowding(tag: Pauli) -> int:
        return tag.weight**2 + sum(2 * load[qubit] + 1 for qubit in set_bits(tag.x | tag.z))

    spread = list(tags)
    for tag in spread:
        count(tag, 1)
    for i, tag in enumerate(spread):
        count(tag, -1)
        spread[i] = _descend(tag, kernel, crowding)
        count(spread[i], 1)
    return spread


def checked_tags(
    strings: Sequence[str], family: Sequence[Pauli], labels: Sequence[str]
) -> tuple[list[Pauli], int]:
    """The user's tags, and the labels' shift: none, or for odd m the XOR of all labels."""
    width = len(labels[0])
    if len(strings) != width:
        raise ValueError(f"There are {len(strings)} tags for {width} ancillas. Give one for each.")
    tags = [parse(string) for string in strings]
    misses = [syndrome(r, tags) ^ label_value(label) for r, label in zip(family, labels)]
    needed = label_shift(labels) if is_dependent(family) else 0
    for shift in (needed, label_shift(labels) if len(family) % 2 else 0):
        if all(miss == shift for miss in misses):
            return tags, shift
    k = next(k for k, miss in enumerate(misses) if miss != needed)
    i = width - (misses[k] ^ needed).bit_length()
    wanted = "commute" if anticommute(tags[i], family[k]) else "anti-commute"
    shifted = f", shifted by {bits(needed, width)}" if needed else ""
    raise ValueError(
        f"Tag {i}, {strings[i]!r}, must {wanted} with the family string of term {k}, whose label "
        f"is {labels[k]}{shifted}. Correct it, or use {option('tags', 'min_weight')}."
    )
