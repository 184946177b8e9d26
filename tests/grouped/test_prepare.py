import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qualtran_tare import simulate_block
from qualtran_tare.circuits.interop.tracing import trace
from qualtran_tare.common.bits import bits
from qualtran_tare.grouped.selection import roundings
from qualtran_tare.primitives.alias_table import AliasLayout, alias_words, rounded_counts
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.prepare import PrepareAlias, PrepareRotations
from qualtran_tare.primitives.trie import balanced_labels

seeded = settings(max_examples=60, derandomize=True, database=None, deadline=None)


def ascending_probabilities(seed, count):
    rng = np.random.default_rng(seed)
    weights = np.sort(rng.lognormal(sigma=rng.choice([0, 0.1, 1, 4]), size=count))
    return weights / weights.sum()


@pytest.mark.parametrize("count", [*range(2, 18), 45])
def test_rotations_give_each_label_its_probability(count):
    probabilities = ascending_probabilities(count, count)
    state = np.abs(simulate_block(PrepareRotations(probabilities), ())[:, 0]) ** 2
    labels = balanced_labels(count)
    assert np.allclose(np.add.reduceat(state, labels), probabilities)


def run_classically(bloq):
    """The bloq's outputs for every value of its input, which its Hadamards make equally likely."""
    width = bloq.signature[0].bitsize
    inputs = [np.arange(2**width) >> place & 1 for place in reversed(range(width))]

    def on_gate(gate, bits):
        if isinstance(gate, Allocate):
            return [0 * inputs[0]]
        if isinstance(gate, Free):
            assert not bits[0].any()
            return []
        if isinstance(gate, And):
            both = (bits[0] == gate.cv1) & (bits[1] == gate.cv2)
            assert not gate.uncompute or np.array_equal(both, bits[2])
            return bits[:2] if gate.uncompute else [*bits, both.astype(int)]
        rules = {"H": lambda a: [a], "X": lambda a: [1 - a], "CNOT": lambda a, b: [a, a ^ b]}
        return rules[str(gate)](*bits)

    return trace(bloq, inputs, on_gate)[width:]


@seeded
@given(st.integers(0, 10**6), st.integers(2, 40), st.integers(0, 3))
def test_alias_sampling_gives_each_group_exactly_its_count(seed, count, column_bits):
    layout = AliasLayout(count, min(column_bits, (count - 1).bit_length() - 1))
    total = layout.total_count(keep_bits=6)
    counts = rounded_counts(ascending_probabilities(seed, count), total)
    if counts[0] < 1:
        return  # Too few bits for these weights: a plan would take more.
    lookup = Lookup(
        labels=layout.row_labels(),
        words=[bits(word, layout.index_bits + 6) for word in alias_words(layout, counts, 6)],
        column_bits=layout.column_bits,
        keeps=["nothing", "flags", "all"][seed % 3],
        batches=[1] * layout.rows,
    )
    prepare = PrepareAlias(lookup=lookup, keep_bits=6, n_buckets=len(lookup.words))
    label_bits = run_classically(prepare)[: layout.index_bits]
    labels = sum(bit << place for place, bit in enumerate(reversed(label_bits)))
    # A row that ignores its last bit owns both values of it.
    owners = layout.group_labels()
    labels = np.where(np.isin(labels, owners), labels, labels & ~(1 << layout.column_bits))
    assert np.array_equal([np.mean(labels == owner) for owner in owners], counts / total)


@seeded
@given(st.integers(0, 10**6), st.integers(1, 200), st.floats(-6, 0))
def test_a_rounding_accounts_for_every_unit_and_all_its_error(seed, count, log_budget):
    weights, budget = ascending_probabilities(seed, count), 10**log_budget
    for rounding in roundings(weights, weights, budget):
        rounded = np.zeros(count)
        for j, groups in enumerate(rounding.levels):
            assert groups.shape[1] == 2**j
            rounded[groups] = weights[groups].mean(axis=1, keepdims=True)
        seen = np.concatenate([rounding.dropped, *(groups.ravel() for groups in rounding.levels)])
        assert sorted(seen) == list(range(count))
        assert np.abs(rounded - weights).sum() == pytest.approx(rounding.error, abs=1e-15)
        assert rounding.error < budget
        assert rounding.n_groups >= 1
