"""A few basis states with any amplitudes."""

import cmath
import math
from collections.abc import Iterator
from os.path import commonprefix
from typing import Any

from attrs import field, frozen

from qualtran_tare.algorithms.states.state import State
from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.paulis import apply_pauli
from qualtran_tare.circuits.sizes import plain_tuple
from qualtran_tare.circuits.tally import DEFAULT_ROTATION_EPS
from qualtran_tare.primitives.batch import AS_FLIPS
from qualtran_tare.primitives.branching import branches

# Qualtran's `flatten` is quadratic in the length of one decomposition, so subtrees are bloqs.
_SUBTREES = 16
_Node = dict[str, complex]


@frozen(cache_hash=True)
class FewStates(State):
    """A sum of D bit strings, grown along their tree with about 2D rotations and 2D Ands at most.

    A node writes the bits that its strings share, and turns the first qubit on which they differ.
    No later gate changes that qubit, so the flags of the branches are always undone.

    Args:
        strings: Distinct bit strings.
        amplitudes: One for each. Their norm does not matter.
    """

    strings: tuple[str, ...] = field(converter=plain_tuple)
    amplitudes: tuple[complex, ...] = field(converter=plain_tuple)
    rotation_eps: float = DEFAULT_ROTATION_EPS

    @property
    def system_bitsize(self) -> int:
        return len(self.strings[0])

    def wire(self, c: Circuit, control: Control, system: Qubits) -> None:
        # No recursion, since the tree can be as deep as there are qubits.
        path = [self._grow(c, control, system, dict(zip(self.strings, self.amplitudes)))]
        while path:
            if child := next(path[-1], None):
                path.append(child)
            else:
                path.pop()

    def _grow(self, c: Circuit, flag: Control, qubits: Qubits, node: _Node) -> Iterator[Any]:
        if 2 < len(node) <= len(self.strings) / _SUBTREES:
            subtree = FewStates(tuple(node), tuple(node.values()), self.rotation_eps)
            c.add(subtree, system=qubits, control=flag)
            return
        shared = commonprefix(list(node))  # noqa: RUF071
        apply_pauli(c, shared.translate(AS_FLIPS), qubits, flag)
        if len(node) == 1:
            c.phase(cmath.phase(node[shared]), flag, self.rotation_eps)
            return
        k = len(shared)
        halves = [{s[k + 1 :]: a for s, a in node.items() if s[k] == bit} for bit in "01"]
        zero, one = (math.hypot(*map(abs, half.values())) for half in halves)
        angle, left_over = 2 * math.atan2(one, zero), 1 + 0j
        if flag is None or not any(amplitude.imag for amplitude in node.values()):
            c.rotate("Y", angle, qubits[k], self.rotation_eps, flag)
        else:
            # One rotation in place of two. The leaves, which need a phase anyway, mend its own.
            with c.as_z("Y", qubits[k]), c.where(flag, qubits[k]) as both:
                c.phase(angle, both, self.rotation_eps)
            left_over = cmath.exp(-0.5j * angle)
        flags = [flag] if halves[0] == halves[1] else branches(c, flag, qubits[k])
        for branch, half in zip(flags, halves):
            mended = {string: amplitude * left_over for string, amplitude in half.items()}
            yield self._grow(c, branch, qubits[k + 1 :], mended)
