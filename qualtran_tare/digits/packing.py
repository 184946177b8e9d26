"""Weights as the entries of a table: rows of 2^c equally likely entries, and digits for the rest.

The digit register has no 1 with probability 1/2, and a lone 1 at place j = 1, 2, ... with
probability 2^−(j+1), or 2^−μ at the last place. A Z on a place gives it a minus sign. So a product
of Zs can have any multiple of 2^(1−μ) in [0, 1] as its mean.
"""

from typing import NamedTuple

import numpy as np

from qualtran_tare.common.bits import Floats, Ints, bits
from qualtran_tare.common.spelling import counted
from qualtran_tare.digits.code import best_code, bias_t_gates
from qualtran_tare.encoding.problem import without_noise
from qualtran_tare.primitives.angles import every_second

BLANK = -1


class Rows(NamedTuple):
    """The rows, heaviest first.

    Attributes:
        items: For each entry, the index of the weight that it is a piece of, or `BLANK`.
        weights: Each entry's.
    """

    items: Ints
    weights: Floats

    @property
    def needs(self) -> Floats:
        """The weight for which each row must have room."""
        return self.weights.max(axis=1) * self.weights.shape[1]


def piece_counts(weights: Floats, heaviest: float) -> Ints:
    return np.maximum(np.ceil(weights / heaviest - 1e-9), 1).astype(np.int64)


def gather(items: Ints, weights: Floats, heaviest: float, column_bits: int) -> Rows:
    """Cuts each weight above `heaviest` into equal pieces, and puts similar weights in one row.

    Equal weights stay in the order given, in aligned blocks. Their digits then cancel in the
    table's differences.
    """
    counts = piece_counts(weights, heaviest)
    blocks = Rows(np.repeat(items, counts)[:, None], np.repeat(weights / counts, counts)[:, None])
    for _ in range(column_bits):
        blocks = _paired(_heaviest_first(blocks))
    return _heaviest_first(blocks)


def _heaviest_first(blocks: Rows) -> Rows:
    order = np.argsort(-without_noise(blocks.weights.max(axis=1)), kind="stable")
    return Rows(blocks.items[order], blocks.weights[order])


def _paired(blocks: Rows) -> Rows:
    """Joins equal blocks first, and then each that is left with the next lighter one."""
    count, width = blocks.items.shape
    heights, places = without_noise(blocks.weights.max(axis=1)), np.arange(count)
    is_first = np.append(every_second(heights[:-1] == heights[1:]), False)
    is_paired = is_first | np.append(False, is_first[:-1])
    order = np.concatenate([places[is_paired], places[~is_paired]])
    items, weights = blocks.items[order].ravel(), blocks.weights[order].ravel()
    if count % 2:
        items, weights = np.append(items, [BLANK] * width), np.append(weights, [0.0] * width)
    return Rows(items.reshape(-1, 2 * width), weights.reshape(-1, 2 * width))


_MOST_DIGITS = 52  # Those of a float.
_AS_SIGNS = str.maketrans("01", "IZ")


class Packing(NamedTuple):
    """The entries, row after row.

    Attributes:
        items: For each entry, the index of the weight that it is a piece of, or `BLANK`.
        masks: For each entry, the places that take a Z, the first most significant.
        labels: For each row, its label.
        biases: The gates of the label's first qubits. The others take a Hadamard.
        digits: μ.
        error: The sum of all changes to the weights.
    """

    items: Ints
    masks: Ints
    labels: list[str]
    column_bits: int
    biases: tuple[str, ...]
    digits: int
    alpha: float
    error: float

    @property
    def label_bits(self) -> int:
        return len(self.labels[0]) + self.column_bits

    @property
    def t_gates(self) -> int:
        """Of PREPARE and its adjoint. Each place after the first takes a Givens rotation."""
        return 2 * (bias_t_gates(self.biases) + 2 * max(self.digits - 1, 0))

    @property
    def kept_items(self) -> Ints:
        """Those with an entry whose digits do not round it to zero."""
        return np.unique(self.items[(self.masks != 2**self.digits - 1) | (self.digits == 0)])

    def digit_strings(self) -> list[str]:
        return [bits(mask, self.digits).translate(_AS_SIGNS) for mask in self.masks.tolist()]

    def words(self, what: str) -> str:
        columns = f" in {2**self.column_bits} columns" if self.column_bits else ""
        entries = "1 entry" if len(self.items) == 1 else f"{len(self.items)} entries"
        return f"{what} as {entries}{columns}, with {counted(self.digits, 'digit')}"


def pack(rows: Rows, biases: tuple[str, ...], most_bits: int, budget: float) -> Packing | None:
    """With the fewest digits that keep the error within the budget."""
    if (code := best_code(rows.needs, biases, most_bits)) is None:
        return None
    columns = rows.items.shape[1]
    room = np.repeat(code.alpha * code.probabilities / columns, columns)
    minus = (1 - rows.weights[code.order].ravel() / room) / 2  # The chance of a minus sign.
    for digits in range(_MOST_DIGITS):
        steps = np.rint(minus * 2**digits).astype(np.int64)
        error = 2 * float(np.abs(steps / 2**digits - minus) @ room)
        if error <= budget:
            # Every place together is minus half the time, which gives the mean zero.
            masks = np.where(2 * steps == 2**digits, 2**digits - 1, 2 * steps)
            return Packing(
                items=rows.items[code.order].ravel(),
                masks=masks,
                labels=code.labels,
                column_bits=columns.bit_length() - 1,
                biases=biases,
                digits=digits,
                alpha=code.alpha,
                error=error,
            )
    return None
