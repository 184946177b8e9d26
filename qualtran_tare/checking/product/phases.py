"""Checking that a `WeightPhase` gives the phase of its number, and returns the catalyst.

Its gates permute basis states and turn their phases, so it is followed for all of them at once, as
a polynomial in the bits. The coefficients are angles, and count modulo 2π.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from qualtran import Bloq
from qualtran.bloqs.basic_gates import SGate, TGate, ZGate, ZPowGate
from qualtran.bloqs.mcmt import And

from qualtran_tare.checking.squares.branches import Level, is_close, require
from qualtran_tare.circuits.circuit import CX, X
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.primitives.hamming import WeightPhase
from qualtran_tare.simulation.blocks import Step, frees_a_qubit

Polynomial = dict[frozenset[int], float]  # Each term is a product of bits.
_PHASES = (ZPowGate, TGate, SGate, ZGate)
_FLOAT_NOISE, _MOST_TERMS = 1e-13, 4096


def catalyst_angles(catalyst: Bloq) -> list[float]:
    """The φ of each qubit's state |0⟩ + exp(iφ)|1⟩."""
    level = Level(catalyst)
    states = [np.array([1, 0]) for _ in level.outputs]
    for gate, qubits in level.steps:
        require(len(qubits) == 1 and qubits[0] < len(states), catalyst, "is no product state")
        states[qubits[0]] = gate_matrix(gate) @ states[qubits[0]]
    require(is_close(np.abs(states) ** 2, 0.5), catalyst, "is no even superposition")
    return [cmath.phase(one / zero) for zero, one in states]


def phase_error(part: WeightPhase, catalyst: Sequence[float]) -> float:
    """A bound on its distance from exp(i·angle·w), on catalyst qubits with these angles."""
    steps = Level(part).steps
    logic = [step for step in steps if type(step[0]) not in _PHASES]
    for k, (gate, qubits) in enumerate(logic, 1):
        require(type(gate) is And or gate in (X, CX), part, f"has a {gate}, which no adder has")
        if frees_a_qubit(gate):
            require(not _change(logic[:k], {qubits[-1]: 1}, {}), part, "leaves a carry dirty")
    for bit in range(part.bitsize):
        require(not _change(logic, {bit: 1}, {bit: 1}), part, "changes its number")
    after = {qubit: -angle for qubit, angle in enumerate(catalyst, part.bitsize)}
    wanted = {bit: part.angle * 2**bit for bit in range(part.bitsize)}
    return _change(steps, after, after | wanted)


def _change(
    steps: Sequence[Step], after: Mapping[int, float], before: Mapping[int, float]
) -> float:
    """Bounds a sum of bits after the steps, plus their phases, less a sum of bits before them."""
    terms = {frozenset([bit]): value for bit, value in after.items()}
    for gate, (*controls, target) in reversed(steps):
        if type(gate) in _PHASES:
            is_power = type(gate) is ZPowGate
            angle = math.pi * gate.exponent if is_power else cmath.phase(gate_matrix(gate)[1, 1])
            terms = _sum(terms, {frozenset([target]): angle})
            continue
        flips: Polynomial = {frozenset(): 1.0}
        values = (gate.cv1, gate.cv2) if type(gate) is And else (1,)
        for control, value in zip(controls, values):
            flips = _product(flips, {frozenset([control]): 2 * value - 1, frozenset(): 1 - value})
        # The target t becomes t + flips·(1 − 2t), and is 0 before an And creates it.
        slope = {bits - {target}: value for bits, value in terms.items() if target in bits}
        change = _product(flips, {frozenset(): 1, frozenset([target]): -2})
        terms = _sum(terms, _product(slope, change))
        if type(gate) is And and not gate.uncompute:
            terms = {bits: value for bits, value in terms.items() if target not in bits}
        if len(terms) > _MOST_TERMS:
            return math.inf
    left = _sum(terms, {frozenset([bit]): -value for bit, value in before.items()})
    return math.fsum(map(abs, left.values()))


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    terms: Polynomial = defaultdict(float)
    for bits, x in a.items():
        for others, y in b.items():
            terms[bits | others] += x * y
    return terms


def _sum(a: Polynomial, b: Polynomial) -> Polynomial:
    b = {bits: math.remainder(value, math.tau) for bits, value in b.items()}
    terms = {bits: math.remainder(a.get(bits, 0) + b.get(bits, 0), math.tau) for bits in a | b}
    return {bits: value for bits, value in terms.items() if abs(value) > _FLOAT_NOISE}
