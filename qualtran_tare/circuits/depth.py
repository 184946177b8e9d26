"""The longest path through a fully decomposed circuit."""

from collections.abc import Callable, Sequence

from qualtran import Bloq

from qualtran_tare.circuits.circuit import CX
from qualtran_tare.circuits.interop.tracing import input_size, output_size, trace
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.circuits.wired import Repeat


def longest_path(bloq: Bloq, length: Callable[[Bloq], int]) -> int:
    """The most that the gates' lengths add up to along the wires."""
    pauli_length, freed = length(CX), 0

    def advance(gate: Bloq, times: Sequence[int]) -> Sequence[int]:
        nonlocal freed
        if type(gate) is ControlledPauli:
            flag, targets = times[0], []
            for time in times[1:]:
                flag = (time if time > flag else flag) + pauli_length
                targets.append(flag)
            return [flag, *targets]
        if type(gate) is Repeat:
            return repeat(gate, times)
        size = output_size(gate)
        if not size or not times:
            freed = max(freed, *times, 0)
            return [0] * size
        return [max(times) + length(gate)] * size

    def repeat(gate: Repeat, times: Sequence[int]) -> Sequence[int]:
        for left in reversed(range(gate.times)):
            before, times = times, trace(gate.subbloq, times, advance, is_whole)
            steps = [new - old for old, new in zip(before, times)]
            # Once every qubit that moves does so by the same step, each further round does too.
            if len(set(steps) - {0}) <= 1 and left < gate.times - 1:
                return [time + left * step for time, step in zip(times, steps)]
        return times

    def is_whole(part: Bloq) -> bool:
        return type(part) in (ControlledPauli, Repeat)

    times = trace(bloq, [0] * input_size(bloq), advance, is_whole)
    return max(freed, *times, 0)
