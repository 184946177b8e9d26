"""A product formula's exponentials as its gates give them, and the bound that follows."""

import cmath
import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import GlobalPhase

from qualtran_tare.checking.product.observables import number_before
from qualtran_tare.checking.product.phases import catalyst_angles, phase_error
from qualtran_tare.checking.squares.branches import require
from qualtran_tare.circuits.circuit import Op, Qubits
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.interop.tracing import circuit_of
from qualtran_tare.common.progress import tracked
from qualtran_tare.primitives.hamming import WeightPhase
from qualtran_tare.product.bound import Commutators
from qualtran_tare.product.formulas import FormulaStage
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.product.step import LayerExponential
from qualtran_tare.product.terms import Terms

Strings = tuple[tuple[str, ...], ...]  # Of one layer, batch by batch.


class Exponential(NamedTuple):
    """Gates that are within `error` of exp(i·phase − i·Σ angle·string)."""

    strings: Strings
    angles: np.ndarray
    phase: float
    error: float


def read_formula(formula: ProductFormula) -> tuple[dict[str, float], float]:
    """A Pauli sum A, and a bound on the circuit's distance from exp(−iA)."""
    reader = _FormulaReader(formula)
    once, repeated, times = reader.once, reader.repeated, reader.times
    require(len(once) % 2, formula, "has a step that is not symmetric")
    layers = {each.strings: 0 * each.angles for each in once}
    for each in once:
        layers[each.strings] += each.angles
    for strings in layers:
        require(_commute(strings), formula, "has a layer whose batches do not commute")
    terms = [list(zip(chain(*strings), angles.tolist())) for strings, angles in layers.items()]
    angles = {label: (times + 1) * angle for label, angle in chain(*terms)}
    require(len(angles) == sum(map(len, terms)), formula, "has a string in two layers")

    # The symmetric step that the first half of the exponentials comes nearest to.
    keys, sums = list(layers), list(layers.values())
    outer = [FormulaStage(keys.index(e.strings), _share(e.angles, layers[e.strings])) for e in once]
    *outer, middle = outer[: len(once) // 2 + 1]
    step = [*outer, middle, *outer[::-1]]
    joined = [*step[1:-1], FormulaStage(step[0].layer, 2 * step[0].share)] if times else []
    in_order = [each.strings for each in once + repeated] == [keys[g] for g, _ in step + joined]
    require(in_order and (outer or not times), formula, "has its layers out of their order")

    counts = [1] * len(once) + [times] * len(repeated)
    error, phases = reader.error, [reader.phase]
    for count, each, (layer, share) in zip(counts, once + repeated, step + joined):
        error += count * (each.error + np.abs(each.angles - share * sums[layer]).sum())
        phases.append(count * each.phase)
    if any(angles.values()):
        half = [*outer, FormulaStage(middle.layer, middle.share / 2)]
        error += (times + 1) * Commutators(terms).bound(half)(1.0)
    return angles | {"I" * formula.system_bitsize: -math.fsum(phases)}, float(error)


def _share(angles: np.ndarray, total: np.ndarray) -> float:
    largest = np.abs(total).argmax()
    return angles[largest] / total[largest] if total[largest] else 0.0


def _commute(strings: Strings) -> bool:
    batch_of = {label: k for k, batch in enumerate(strings) for label in batch}
    terms = Terms((label, 1.0) for label in batch_of)
    batches = np.array([batch_of[label] for label, _ in terms.terms])
    return np.array_equal(*(batches[side] for side in terms.anti.nonzero()))


class _FormulaReader:
    """The circuit is `once`, with `repeated` so many `times` after its first exponential.

    A part's type only says where to cut. Parts that recur are known by identity, and read once.
    """

    def __init__(self, formula: ProductFormula):
        self._n, self._wires = formula.system_bitsize, formula.circuit.inputs
        self._runs: dict[int, tuple[list[Exponential], int]] = {}
        self._numbers: dict[object, dict[str, float]] = {}
        self._errors: dict[tuple[int, int], float] = {}
        ops = [op for op in formula.circuit.ops if type(op.bloq) is not GlobalPhase]
        phases = (gate_matrix(op.bloq) for op in formula.circuit.ops if not op.inputs)
        self.phase, self.error = sum(cmath.phase(each.item()) for each in phases), 0.0
        self._catalyst: dict[int, float] = {}
        if ancilla := self._wires[self._n :]:
            first, *ops, last = ops
            require(first.inputs == first.outputs == ancilla, formula, "prepares no catalyst")
            self.error = self._undoing_error([first], [last], formula)
            self._catalyst = dict(zip(ancilla, catalyst_angles(first.bloq)))
        self.repeated: list[Exponential] = []
        self.times = 0
        if ops[1:] and type(ops[1].bloq) is not LayerExponential:
            self.repeated, self.times = self._run(ops.pop(1))
        require(all(type(op.bloq) is LayerExponential for op in ops), formula, "has a stray part")
        self.once = [self._run(op)[0][0] for op in tracked(ops, "Reading layers")]

    def _run(self, op: Op) -> tuple[list[Exponential], int]:
        """The exponentials that a part repeats, and how often."""
        part = op.bloq
        require(op.inputs == op.outputs == self._wires, part, "is on the wrong wires")
        if id(part) not in self._runs:
            if type(part) is LayerExponential:
                return self._runs.setdefault(id(part), ([self._exponential(part)], 1))
            runs = [self._run(inner) for inner in part.circuit.ops]
            if all(type(inner.bloq) is LayerExponential for inner in part.circuit.ops):
                runs = [([found[0] for found, _ in runs], 1)]
            require(all(found is runs[0][0] for found, _ in runs), part, "has unequal steps")
            self._runs[id(part)] = runs[0][0], sum(times for _, times in runs)
        return self._runs[id(part)]

    def _exponential(self, part: Bloq) -> Exponential:
        """Each batch writes a number, takes its phase, and undoes the writing."""
        ops, start, error = part.circuit.ops, 0, 0.0
        strings, angles, phases = [], [], []
        for k in [k for k, op in enumerate(ops) if type(op.bloq) is WeightPhase]:
            written, (turn, qubits, outputs) = ops[start:k], ops[k]
            start = k + 1 + len(written)
            bits, own = qubits[: turn.bitsize], qubits[turn.bitsize :]
            touched = {*bits, *(q for op in written for q in op.inputs)}
            is_apart = touched.isdisjoint(self._catalyst) and self._catalyst.keys() >= set(own)
            require(is_apart and qubits == outputs, part, "misuses the catalyst")
            error += self._undoing_error(written, ops[k + 1 : start], part)
            error += phase_error(turn, [self._catalyst[q] for q in own])
            error += sum(gates_of(op.bloq).error for op in turn.circuit.ops)
            number = dict(self._number(written, bits))
            phases.append(turn.angle * number.pop("I" * self._n, 0))
            strings.append(tuple(number))
            angles += [-turn.angle * value for value in number.values()]
        require(start == len(ops) and angles and all(strings), part, "has a stray part")
        return Exponential(tuple(strings), np.array(angles), math.fsum(phases), error)

    def _number(self, written: Sequence[Op], bits: Qubits) -> dict[str, float]:
        key = bits, *((id(op.bloq), op.inputs, op.outputs) for op in written)
        if key not in self._numbers:
            labelled = {}
            for letters, value in number_before(written, bits).items():
                label = ["I"] * self._n
                for qubit, letter in letters:
                    label[qubit] = letter
                labelled["".join(label)] = value
            self._numbers[key] = dict(sorted(labelled.items()))
        return self._numbers[key]

    def _undoing_error(self, done: Sequence[Op], undone: Sequence[Op], part: Bloq) -> float:
        """The eps of the rotations in both, once the second is found to undo the first."""
        wires = [(op.inputs, op.outputs) for op in done]
        require(wires == [(op.outputs, op.inputs) for op in undone[::-1]], part, "is not undone")
        error = 0.0
        for (first, _, _), (last, _, _) in zip(done, undone[::-1]):
            if (key := (id(first), id(last))) not in self._errors:
                there, back = circuit_of(first), circuit_of(last)
                if there is None or back is None:
                    require(first.adjoint() == last, part, "is not undone")
                    self._errors[key] = gates_of(first).error + gates_of(last).error
                else:
                    ends = there.inputs == back.outputs and there.outputs == back.inputs
                    require(ends, first, "is not undone")
                    self._errors[key] = self._undoing_error(there.ops, back.ops, first)
            error += self._errors[key]
        return error
