"""Reading the block of an encoding from its gates, as a Pauli sum.

Each entry of the state is a basis state of the ancillas times an operator X^x·Z^z on the system.
A Pauli gate changes x, and the sign, just as it would the basis state |x⟩. So x stays in the
system's own rows, and z gets rows of its own below all the qubits.

Qubits that only ever take Z gates, such as the digits, need no branches of their own. Each one's
row records whether its Z was applied, and at the end that product of Zs is replaced by its mean.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from qualtran_tare.checking import prepare
from qualtran_tare.checking.pauli_products import multiply_out
from qualtran_tare.checking.steps import Step, StepList, SystemGates, Unreadable
from qualtran_tare.circuits.circuit import X
from qualtran_tare.circuits.gates import gate_matrix
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.common.progress import tracked
from qualtran_tare.simulation.blocks import check_within, frees_a_qubit, run_to_zero
from qualtran_tare.simulation.sparse_state import Bits, SparseState, group_columns

MAX_WORK = 4 * 10**11  # Branches times steps.
_MOST_AT_ONCE, _ROOM_TO_GROW = 2**17, 16
_MOST_STATES = 256


class _Changed(Exception):
    """The middle does not leave these qubits of V as it found them."""


class BlockReader:
    """The system is the first `n` qubits of the list.

    Attributes:
        sets: The strings on the system of each `SystemGates`, which often anticommute.
    """

    def __init__(self, listed: StepList, n: int):
        self.listed, self.n = listed, n
        self.x_rows = list(range(n))
        self.steps, self.undone, self.size = prepare.arranged(listed, n)
        self.z_rows = list(range(self.size, self.size + n))
        self.sets: list[list[str]] = []
        self._products: dict[int, SparseState] = {}

    def read(self) -> dict[str, complex]:
        changed: set[int] = set()
        while True:
            try:
                return self._mean(prepare.split(self.steps, self.undone, changed))
            except _Changed as qubits:
                changed.update(qubits.args)

    def _mean(self, parts: prepare.PrepareSelect) -> dict[str, complex]:
        of_v = sorted({qubit for step in (*parts.spreading, *parts.logic) for qubit in step.qubits})
        factors = prepare.branches(parts, self.size)
        averaged = _only_signed(factors, parts.middle)
        factors = [factor for factor in factors if all(factor is not each for each in averaged)]
        body, ending = self._cut(parts.middle, {q for factor in averaged for q in factor.qubits})
        _check_work(prepare.count(factors), len(body) + len(ending))
        n_rows = self.size + self.n
        at_once = min(_MOST_AT_ONCE, max(SparseState.zero(n_rows).room // _ROOM_TO_GROW, 1))
        totals: Counter[str] = Counter()
        for start in tracked(starts := range(0, prepare.count(factors), at_once), "Verifying"):
            state = prepare.combined(factors, n_rows, start, at_once)
            found, weights = state.bits[of_v], state.values
            # The branches must not interfere, and their weights must not drown in the noise.
            state.tags, state.values = np.arange(len(weights)), np.ones_like(weights)
            for step in body:
                _check_work(len(starts) * len(state.values), len(body))
                state = self._apply(state, step)
            state.settle()
            for factor in averaged:
                _average(state, factor)
            kept = self._kept_share(state, ending, of_v, found)
            state.values *= kept * weights[state.tags] * self.listed.phase
            totals.update(self._terms(state.bits[self.x_rows], state.bits[self.z_rows], state))
        return dict(totals)

    def _cut(self, steps: list[Step], averaged: set[int]) -> tuple[list[Step], list[Step]]:
        """The steps up to the last that builds the operator, and those on the ancillas after it."""
        # A work qubit in superposition comes back clean only in the sum over its values.
        spread = (q for step in steps if _spreads(step) for q in step.qubits)
        builders = averaged.union(self.x_rows, (q for q in spread if q >= self.listed.n_inputs))
        last = max((k for k, s in enumerate(steps, 1) if builders & {*s.qubits}), default=0)
        recorded = [_recording(step, averaged) for step in steps[:last]]
        return [each for step in recorded for each in self._on_operators(step)], steps[last:]

    def _on_operators(self, step: Step) -> list[Step]:
        """The step, and then what it does to the rows of z."""
        gate, qubits = step.gate, step.qubits
        if type(gate) is SystemGates or min(qubits) >= self.n:
            return [step]
        letters = step.letters
        if letters == "Z" and qubits[0] < self.n:
            qubits = qubits[::-1]
        controls, targets = qubits[: -len(letters)], qubits[-len(letters) :]
        if not letters or any(qubit < self.n for qubit in controls):
            raise Unreadable(f"{step.place} has a {gate} on the system, outside any UAnti")
        rows = [self.z_rows[q] for p, q in zip(letters, targets) if p != "X" and q < self.n]
        if not rows:
            return [step]
        flips = ControlledPauli("X" * len(rows)) if controls else X
        return [step, Step(flips, (*controls, *rows), step.path)]

    def _apply(self, state: SparseState, step: Step) -> SparseState:
        if type(step.gate) is not SystemGates:
            step.apply_to(state)
            return state
        state.settle()
        terms, qubits = self._product(step), np.array(step.qubits)
        x, z = terms.bits[::2], terms.bits[1::2]
        # A flag is only read. Where it is off, the terms add up to the identity.
        is_flag = ~x.any(axis=1) & (qubits >= self.n)
        first, case = group_columns(state.bits[qubits[is_flag]], np.zeros_like(state.tags))
        pieces = []
        for k, flags in enumerate(state.bits[qubits[is_flag]][:, first].T):
            own = terms.part(np.arange(len(terms.values)))
            own.values *= _signs(z[is_flag], flags[:, None])[:, 0]
            own.bits[1::2][is_flag] = False
            own.merge(noise=1e-14)
            pieces.append(self._times(own, qubits, state.part(np.flatnonzero(case == k))))
        return SparseState.joined(pieces)

    def _times(self, terms: SparseState, qubits: np.ndarray, state: SparseState) -> SparseState:
        x, z = terms.bits[::2], terms.bits[1::2]
        size, in_system = len(state.values), qubits < self.n
        if not terms.bits.any():
            state.values *= terms.values[0]
            return state
        state.check_room(size * len(terms.values))
        result = state.part(np.tile(np.arange(size), len(terms.values)))
        result.values *= (terms.values[:, None] * _signs(z, state.bits[qubits])).ravel()
        result.bits[qubits] ^= x.repeat(size, axis=1)
        result.bits[qubits[in_system] + self.z_rows[0]] ^= z[in_system].repeat(size, axis=1)
        result.merge()
        return result

    def _product(self, step: Step) -> SparseState:
        if id(step.gate) not in self._products:
            terms = self._products[id(step.gate)] = multiply_out(step)
            qubits = [qubit for qubit in step.qubits if qubit < self.n]
            x, z = np.zeros((2, self.n, len(terms.values)), dtype=bool)
            x[qubits], z[qubits] = terms.bits[::2][: len(qubits)], terms.bits[1::2][: len(qubits)]
            self.sets.append([label for label in self._terms(x, z, terms) if label.strip("I")])
        return self._products[id(step.gate)]

    def _kept_share(
        self, state: SparseState, steps: Sequence[Step], of_v: list[int], found: Bits
    ) -> np.ndarray:
        """For each entry, the amplitude with which the last steps return its ancillas to zero.

        They are run once for each value of the ancillas, whatever the operator beside it.
        """
        first, group = state.groups(ignored=[*self.x_rows, *self.z_rows])
        ends = state.part(first)
        branch = ends.tags
        ends.tags, ends.values = np.arange(len(first)), np.ones_like(ends.values)
        of_v_set = set(of_v)
        matter = [
            k for k, s in enumerate(steps, 1) if frees_a_qubit(s.gate) or of_v_set & {*s.qubits}
        ]
        cut = max(matter, default=0)
        for step in steps[:cut]:
            step.apply_to(ends)
        ends.settle()
        if (differs := (ends.bits[of_v] != found[:, branch[ends.tags]]).any(axis=1)).any():
            raise _Changed(*np.array(of_v)[differs].tolist())
        others = [q for q in range(self.n, self.listed.n_inputs) if q not in of_v_set]
        run_to_zero(ends, [step[:2] for step in steps[cut:]], others)
        shares = np.zeros(len(first), dtype=complex)
        shares[ends.tags] = ends.values
        return shares[group]

    def _terms(self, x: Bits, z: Bits, state: SparseState) -> dict[str, complex]:
        present = np.flatnonzero(state.values)
        x, z, values = x[:, present], z[:, present], state.values[present]
        first, group = group_columns(np.concatenate([x, z]), np.zeros(len(values), dtype=int))
        sums = np.bincount(group, values.real) + 1j * np.bincount(group, values.imag)
        letters = np.frombuffer(b"IXZY", np.uint8)[x[:, first] + 2 * z[:, first].astype(np.uint8)]
        labels = [column.tobytes().decode() for column in letters.T]
        return {label: c * (-1j) ** (label.count("Y") % 4) for label, c in zip(labels, sums)}


def _spreads(step: Step) -> bool:
    """Whether it may take a basis state to a superposition."""
    gate = step.gate
    if type(gate) is SystemGates or step.letters or not gate.signature.thru_registers_only:
        return False
    matrix = gate_matrix(gate)
    return int(np.count_nonzero(matrix)) > len(matrix)


def _check_work(branches: int, steps: int) -> None:
    # A branch costs about as much as ten thousand steps, to set up and to add to the sum.
    check_within(branches, MAX_WORK // (steps + 10_000), f"branches for its {steps:,} steps")


def _only_signed(factors: Sequence[prepare.Factor], steps: Sequence[Step]) -> list[prepare.Factor]:
    """The small factors whose qubits these steps use only as the targets of Z gates."""
    otherwise: set[int] = set()
    for step in steps:
        letters = step.letters.rjust(len(step.qubits), "?")
        otherwise.update(qubit for qubit, letter in zip(step.qubits, letters) if letter != "Z")
    small = [factor for factor in factors if len(factor.state.values) <= _MOST_STATES]
    return [factor for factor in small if factor.qubits and otherwise.isdisjoint(factor.qubits)]


def _recording(step: Step, qubits: set[int]) -> Step:
    """The step with a flip of its row in place of each Z on these qubits."""
    if qubits.isdisjoint(step.qubits):
        return step
    if len(step.qubits) == 1:
        return step._replace(gate=X)
    letters = ("X" if q in qubits else letter for q, letter in zip(step.qubits[1:], step.letters))
    return step._replace(gate=ControlledPauli("".join(letters)))


def _average(state: SparseState, factor: prepare.Factor) -> None:
    """Multiplies each entry by the mean of its Zs on this factor, and clears the record."""
    records = state.bits[factor.qubits]
    first, group = group_columns(records, np.zeros_like(state.tags))
    means = _signs(records[:, first], factor.state.bits[factor.qubits]) @ factor.state.values
    state.values *= means[group]
    state.bits[factor.qubits] = False


def _signs(z: Bits, bits: Bits) -> np.ndarray:
    """The sign that each product of Zs gives to each basis state."""
    return 1 - 2 * (z.T.astype(float) @ bits.astype(float) % 2)
