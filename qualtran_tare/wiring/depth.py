"""The longest path through a fully decomposed circuit."""

from collections.abc import Callable, Sequence

from qualtran import Bloq

from qualtran_tare.wiring.circuit import CX
from qualtran_tare.wiring.paulis import ControlledPauli
from qualtran_tare.wiring.repeat import Repeat
from qualtran_tare.wiring.tracing import input_size, output_size, trace


def longest_path(bloq: Bloq, length: Callable[[Bloq], int]) -> int:
    """The most that the gates' lengths add up to along the wires."""
    pauli_length, freed = length(CX), 0

    def advance(gate: Bloq, times: Sequence[int]) -> Sequence[int]:
        nonlocal freed
        if isinstance(gate, ControlledPauli):
            flag, targets = times[0], []
            for time in times[1:]:
                flag = (time if time > flag else flag) + pauli_length
                targets.append(flag)
            return [flag, *targets]
        if isinstance(gate, Repeat):
            return repeat(gate, times)
        size = output_size(gate)
        if not size or not times:
            freed = max(freed, *times, 0)
            return [0] * size
        return [max(times) + length(gate)] * size

    def repeat(gate: Repeat, times: Sequence[int]) -> Sequence[int]:
        for left in reversed(range(2**gate.doublings)):
            before, times = times, trace(gate.subbloq, times, advance, whole)
            steps = [new - old for old, new in zip(before, times)]
            # Once every qubit that moves does so by the same step, each further round does too.
            if len(set(steps) - {0}) <= 1 and left < 2**gate.doublings - 1:
                return [time + left * step for time, step in zip(times, steps)]
        return times

    whole = (ControlledPauli, Repeat)
    times = trace(bloq, [0] * input_size(bloq), advance, whole)
    return max(freed, *times, 0)
