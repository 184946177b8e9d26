"""Following a number that some bits hold back through the gates that wrote it.

If V writes the number w, then V†·exp(iθw)·V is exp(iθ·V†wV). Going backwards, V†wV stays a short
Pauli sum, since the products that an adder's sum brings in cancel against those of its carry.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from attrs import define
from qualtran import Bloq
from qualtran.bloqs.bookkeeping import Allocate
from qualtran.bloqs.mcmt import And

from qualtran_tare.checking.squares.branches import NOISE, require
from qualtran_tare.circuits.circuit import Op, Qubits
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.simulation.blocks import GateList, frees_a_qubit

Letters = frozenset[tuple[int, str]]
_MOST_TERMS_A_QUBIT = 16


@define(eq=False)
class _SparseTerm:
    letters: dict[int, str]
    value: float


def number_before(ops: Sequence[Op], bits: Qubits) -> dict[Letters, float]:
    """The number in `bits` after these parts, as Pauli strings on the qubits before them."""
    number = _Observable(most=_MOST_TERMS_A_QUBIT * len({q for op in ops for q in op.outputs}))
    for place, bit in enumerate(bits):
        number.add({}, 2**place / 2)
        number.add({bit: "Z"}, -(2**place) / 2)
    for part, inputs, outputs in reversed(ops):
        listed = GateList(part)
        qubit_of = dict(zip(listed.outputs, outputs))
        is_straight = list(map(qubit_of.get, range(len(inputs)))) == list(inputs)
        frees = any(frees_a_qubit(gate) for gate, _ in listed.steps)
        require(is_straight and not frees, part, "crosses or frees its wires")
        for gate, qubits in reversed(listed.steps):
            number.pull_back(gate, [qubit_of[q] for q in qubits], part)
    return _summed([(term.letters, term.value) for term in number.terms])


class _Observable:
    """A Pauli sum in which a gate finds the few terms that it changes."""

    def __init__(self, most: int):
        self.terms: set[_SparseTerm] = set()
        self._on: dict[int, set[_SparseTerm]] = defaultdict(set)
        self._most = most

    def add(self, letters: dict[int, str], value: float) -> None:
        self.terms.add(term := _SparseTerm(letters, value))
        for qubit in letters:
            self._on[qubit].add(term)

    def pull_back(self, gate: Bloq, qubits: Qubits, part: Bloq) -> None:
        table, is_clifford = _images(gate, len(qubits))
        results = []
        for term in set().union(*(self._on.pop(qubit, ()) for qubit in qubits)):
            images = table.get("".join([term.letters.pop(qubit, "I") for qubit in qubits]), [])
            require(images, part, "has a gate that does not fit a frame or an adder")
            if is_clifford:  # In place, since a string may be long.
                [(letters, sign)] = images
                term.value *= sign
                for place, letter in letters.items():
                    term.letters[qubits[place]] = letter
                    self._on[qubits[place]].add(term)
                continue
            self.terms.remove(term)
            for qubit in term.letters:
                self._on[qubit].remove(term)
            for letters, factor in images:
                placed = {qubits[place]: letter for place, letter in letters.items()}
                results.append((term.letters | placed, term.value * factor))
        for string, value in _summed(results).items():
            self.add(dict(string), value)
        require(len(self.terms) <= self._most, part, "does not add up its bits")


def _summed(terms: list[tuple[dict[int, str], float]]) -> dict[Letters, float]:
    total: dict[Letters, float] = defaultdict(float)
    for letters, value in terms:
        total[frozenset(letters.items())] += value
    return {string: value for string, value in total.items() if abs(value) > NOISE}


@lru_cache(maxsize=256)
def _images(gate: Bloq, size: int) -> tuple[dict[str, list[tuple[dict[int, str], float]]], bool]:
    """U†·P·U for each string P after the gate, and whether each is one string.

    A gate that creates a qubit takes only I and Z, since X or Y would leave that qubit dirty.
    """
    if type(gate) is Allocate and not gate.dirty:
        return {"Z": [({}, 1.0)]}, True
    if type(gate) is And:
        rows = [2 * k + (k == 2 * gate.cv1 + gate.cv2) for k in range(4)]
        letters, matrix = "IZ", np.eye(8, dtype=complex)[:, rows]
    elif 0 < size <= 2 and gate.signature.thru_registers_only:
        letters, matrix = "IXYZ", gate_matrix(gate)
    else:
        return {}, True
    table = {}
    for label in map("".join, product(letters, repeat=size)):
        image = matrix.conj().T @ PauliSum([(label, 1)]).to_sparse() @ matrix
        terms = PauliSum.from_matrix(image).terms
        table[label] = [
            (
                {k: p for k, p in enumerate(string) if p != "I"},
                c.real if terms[1:] else round(c.real),
            )
            for string, c in terms
        ]
    return table, all(len(images) == 1 for images in table.values())
