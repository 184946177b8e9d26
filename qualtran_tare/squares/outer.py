"""The outer PREPARE of a sum of squares: which row, with the fit's weights exactly."""

import math
from typing import Any

import numpy as np

from qualtran_tare.grouped.alias import AliasLayout, alias_words
from qualtran_tare.grouped.prepare_alias import PrepareAlias
from qualtran_tare.grouped.selection import balanced_labels
from qualtran_tare.operators.bits import Ints, bits, ceil_log2
from qualtran_tare.operators.fit import Factors
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.ranks import TableShape

# Fewer columns hold more flags, and more take more Ands. This is near the best for every size.
COLUMN_BITS = 3


def row_weights(factors: Factors) -> Ints:
    """Those of the squares, and then of the one-body terms. They add up to 2^outer_bits."""
    return np.append(factors.square_weights, np.abs(factors.one_body_weights))


def alias_for(factors: Factors, work: float = math.inf) -> PrepareAlias:
    """Without a limit on its work qubits, the lookup keeps its flags and is erased for nothing."""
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
