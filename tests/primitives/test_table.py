"""The table, the lookup, and the planning of their batches."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qualtran.resource_counting import get_cost_value
from scipy.linalg import block_diag

from qualtran_tare import costs, simulate_block
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.primitives.lookup import Lookup
from qualtran_tare.primitives.table import Table
from qualtran_tare.primitives.table_shape import TableShape, best_erasure, open_lookup_cost
from tests import flattened
from tests.reference import assert_close, controlled_matrix, pauli_matrix

seeded = settings(max_examples=40, derandomize=True, database=None, deadline=None)


def random_code(rng, rows, longest=4):
    """The words of a complete prefix code, in ascending order."""
    words = [""]
    while len(words) < rows:
        word = words.pop(rng.choice([k for k, w in enumerate(words) if len(w) < longest]))
        words += [word + "0", word + "1"]
    return sorted(words)


def padded(code):
    return [word.ljust(max(map(len, code)), "0") for word in code]


def entry_at(code, column_bits, value):
    label = f"{value >> column_bits:0{max(map(len, code))}b}"
    row = next(k for k, word in enumerate(code) if label.startswith(word))
    return row << column_bits | value % 2**column_bits


def vector(string, turns):
    letters = int("".join({"I": "00", "X": "01", "Z": "10", "Y": "11"}[p] for p in string), 2)
    return letters << 1 | (turns + string.count("Y")) % 2


@seeded
@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(0, 3), st.integers(0, 12))
def test_a_table_applies_each_entry_with_its_phase_at_the_planned_cost(seed, rows, c, spare):
    rng = np.random.default_rng(seed)
    code = random_code(rng, rows)
    strings = ["".join(rng.choice(list("IXYZ"), 2)) for _ in range(rows << c)]
    turns = rng.integers(4, size=rows << c).tolist()
    shape = TableShape(padded(code), list(map(vector, strings, turns)), c)
    planned = shape.within(spare) or shape.within(math.inf)
    table = Table(
        labels=padded(code),
        strings=strings,
        quarter_turns=turns,
        column_bits=c,
        batches=planned.sizes,
    )
    entries = [entry_at(code, c, value) for value in range(2**table.label_bitsize)]
    expected = block_diag(*(1j ** turns[k] * pauli_matrix(strings[k]) for k in entries))
    assert_close(simulate_block(table, ()), expected)
    assert_close(simulate_block(table.controlled(), ()), controlled_matrix(expected))
    assert (costs.t_count(table), table.work_qubits) == (4 * planned.ands, planned.work)
    flattened.assert_costs_match_decomposition(table)
    flattened.assert_costs_match_decomposition(table.controlled().adjoint())


@seeded
@given(st.integers(0, 10**6))
def test_more_qubits_never_take_more_ands(seed):
    rng = np.random.default_rng(seed)
    labels = [f"{row:06b}" for row in range(64)]
    shape = TableShape(labels, rng.integers(64, size=256).tolist(), column_bits=2)
    found = [shape.within(qubits) for qubits in range(8, 70)]
    assert all(batches.work <= qubits for qubits, batches in enumerate(found, 8))
    ands = [batches.ands for batches in found]
    assert ands == sorted(ands, reverse=True) and ands[-1] == 62 + 1 + 3 * 6


@seeded
@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(0, 2), st.booleans())
def test_a_lookup_writes_its_word_and_its_eraser_costs_what_was_planned(seed, rows, c, erases):
    rng = np.random.default_rng(seed)
    code, words = random_code(rng, rows), rng.integers(8, size=rows << c).tolist()
    lookup = Lookup(
        labels=padded(code),
        words=[f"{word:03b}" for word in words],
        column_bits=c,
        keeps="flags",
        erased_in=c if erases else None,
    )
    planned = open_lookup_cost(shape := TableShape(padded(code), words, c))
    junk = lookup.signature.get_right("junk").bitsize
    for value in range(2 ** (len(padded(code)[0]) + c)):
        [(after, amplitude)] = flattened.evolve_state(lookup, {value: 1}).items()
        assert (after >> junk, amplitude) == (value << 3 | words[entry_at(code, c, value)], 1)
    ands = sum(get_cost_value(part, costs.AndCount()) for part in (lookup, lookup.eraser))
    assert (ands - (0 if erases else shape.ranks), junk, lookup.work_qubits) == planned
    assert_erases(lookup)
    flattened.assert_costs_match_decomposition(lookup.eraser)


def assert_erases(lookup):
    size = lookup.label_bitsize
    for value in range(2**size):
        written = flattened.evolve_state(lookup, {value: 1})
        assert flattened.evolve_state(lookup.eraser, written) == {value: 1}


@seeded
@given(st.integers(0, 10**6), st.integers(2, 24), st.integers(0, 1))
def test_a_word_is_erased_without_its_flags_for_the_price_of_flagging(seed, rows, c):
    rng = np.random.default_rng(seed)
    labels = padded(random_code(rng, rows, longest=6))
    words = [f"{word:03b}" for word in rng.integers(8, size=rows << c)]
    erased_in, planned = best_erasure(labels, c)
    lookup = Lookup(labels=labels, words=words, column_bits=c, erased_in=erased_in, batches=[rows])
    assert_erases(lookup)
    assert (lookup.eraser.gates.ands, lookup.eraser.work_qubits) == (planned.ands, planned.work)
    for form in (lookup.eraser, lookup.eraser.adjoint(), lookup.eraser.controlled()):
        flattened.assert_costs_match_decomposition(form)


def test_each_part_of_a_table_is_controlled_exactly_or_refuses():
    strings, labels = ["X", "Y", "Z", "I"] * 2, ["0", "1"]
    table = Table(
        labels=labels, strings=strings, quarter_turns=range(8), column_bits=2, batches=[2]
    )
    parts = [part for part in table.call_graph()[0] if isinstance(part, Wired)]
    assert {"Monomials", "FlaggedRows", "MonomialTerm"} <= set(map(str, parts))
    for part in parts:
        if part.signature.thru_registers_only:
            expected = controlled_matrix(simulate_block(part, ()))
            assert_close(simulate_block(part.controlled(), ()), expected)
        else:
            with pytest.raises(ValueError, match="no controlled form"):
                part.controlled()
