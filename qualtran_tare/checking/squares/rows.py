"""The block of the inner encoding for each row, from every value of its ancillas."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.sparse
from qualtran import Bloq

from qualtran_tare.checking.squares.branches import (
    Level,
    all_values,
    is_close,
    register_names,
    require,
)
from qualtran_tare.checking.squares.orbitals import read_parities
from qualtran_tare.circuits.blocks import block_of, check_within
from qualtran_tare.circuits.circuit import H
from qualtran_tare.circuits.states import Bits, group_columns
from qualtran_tare.operators.bits import Floats, Ints
from qualtran_tare.progress import tracked

_MOST_BRANCHES, _BYTES_AT_ONCE = 2**25, 2**26
_FERMIONIC_SWAP = np.diag([1, 1, 1, 1, 1, 1, 1, -1])[[0, 1, 2, 3, 4, 6, 5, 7]]


class Rows(NamedTuple):
    """Row e is constants[e] + Σ M(e,σ,p,q)·Q(p,q,σ), with Q as in `operators.majoranas`.

    Attributes:
        matrices: M, for p ≥ q.
        squares: For a row with a single orbital and spin, the square of that part: a number.
        is_single: Whether it is such a row.
    """

    constants: Floats
    matrices: Floats
    squares: Floats
    is_single: Bits


def read_rows(part: Bloq, inputs: Bits, gradient: np.ndarray) -> Rows:
    """For each column of flags and `coin`. Every branch is found to be its own inverse."""
    level = Level(part, lambda names: "modes" in names or "idle" in names)
    ancilla = level.qubits("ancilla")
    layer, size = {(H, (qubit,)) for qubit in ancilla}, len(ancilla)
    is_spread = set(level.steps[:size]) == set(level.steps[-size:]) == layer
    require(is_spread, part, "does not begin and end with a Hadamard on each ancilla")
    level.steps = level.steps[size:-size]
    check_within(inputs.shape[1] << size, _MOST_BRANCHES, "branches in its rows")

    parities, columns, rows, weights = zip(*_branches(level, inputs))
    *flags, spins = np.hstack(columns)
    first, orbital = group_columns(np.array(flags), np.zeros(len(spins), dtype=int))
    signs, vectors = read_parities(parities[0], np.array(flags)[:, first], gradient)
    row, weight = np.concatenate(rows), np.concatenate(weights) * signs[orbital]
    acts, count = vectors[orbital].any(axis=1), inputs.shape[1]
    by_orbital = scipy.sparse.csr_array(
        (weight * acts, (2 * row + spins, orbital)), shape=(2 * count, len(first))
    )
    p, q = np.tril_indices(vectors.shape[1])
    matrices = (by_orbital @ (vectors[:, p] * vectors[:, q])).reshape(count, 2, -1)
    return Rows(
        constants=np.bincount(row, weight * ~acts, count).astype(float),
        matrices=matrices,
        squares=np.bincount(row, weight * acts, count).astype(float) ** 2,
        is_single=(by_orbital != 0).sum(axis=1).reshape(count, 2).sum(axis=1) <= 1,
    )


def _branches(level: Level, inputs: Bits) -> Iterator[tuple[Bloq, Bits, Ints, Floats]]:
    """The part that takes a parity; what it is given, and the spin; in which row; how often."""
    part, ancilla, system = level.bloq, level.qubits("ancilla"), level.qubits("system")
    held, draws = level.qubits("gradient", "system"), all_values(len(ancilla))
    total, at_once = inputs.shape[1] << len(ancilla), _BYTES_AT_ONCE // level.size
    is_swap = cache(lambda gate: is_close(block_of(gate, range(3)), _FERMIONIC_SWAP))
    for start in tracked(range(0, total, at_once), "Verifying"):
        row, draw = np.divmod(np.arange(start, min(start + at_once, total)), draws.shape[1])
        columns = np.vstack([inputs[:, row], draws[:, draw]])
        state = level.start(level.qubits("flags", "coin", "ancilla"), columns)
        swapped, found = np.zeros((len(system) // 2, len(row)), dtype=bool), []
        for gate, qubits in level.follow(state, held):
            read = [qubit for qubit in qubits if qubit not in held]
            if list(qubits) == read + held and "idle" in register_names(gate):
                require((swapped == swapped[0]).all(), part, "swaps only some orbitals' spins")
                found.append((gate, np.vstack([state.bits[read], swapped[0]])))
                continue
            place = qubits[-1] - system[1]
            is_pair = place % 2 == 0 and list(qubits) == read + system[place : place + 2]
            require(is_pair and len(read) == 1, part, f"has a stray {gate}")
            require(is_swap(gate), gate, "is no controlled fermionic swap")
            swapped[place // 2] ^= state.bits[read[0]]
        require(len(found) == 1 and not swapped.any(), part, "does not swap the spins back")
        require(is_close(state.values.imag, 0), part, "is not Hermitian")
        ((parity, given),) = found
        first, group = group_columns(given, row)
        weights = np.bincount(group, state.values.real) / draws.shape[1]
        yield parity, given[:, first], row[first], weights
