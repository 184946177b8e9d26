"""The longest path through a fully decomposed circuit, with no repetition unrolled."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from qualtran import Bloq, DecomposeTypeError
from qualtran.bloqs.basic_gates import Power
from qualtran.symbolics import SymbolicInt

from qualtran_tare.circuits.circuit import CX
from qualtran_tare.circuits.gates import BASIC_GATES, content
from qualtran_tare.circuits.interop.callees import gates_of
from qualtran_tare.circuits.interop.tracing import input_size, is_elementary, output_size, trace
from qualtran_tare.circuits.paulis import ControlledPauli
from qualtran_tare.circuits.wired import Repeat
from qualtran_tare.common.checks import has_symbols

Times = Sequence[int]
_FOLLOWED = 2  # A part that comes more often than this is looked up.


def longest_path(bloq: Bloq, length: Callable[[Bloq], SymbolicInt]) -> int:
    """The most that the gates' lengths add up to along the wires."""
    return _Schedule(length).alone(bloq, input_size(bloq))


def reactions(gate: Bloq, prices: Any) -> SymbolicInt:
    """How often the machine must react to a measurement during a gate, at these `Prices`."""
    if (found := content(gate)) is None:
        return prices.t_count(gates_of(gate))
    return found.t + found.ands + found.measures + sum(map(prices.rotation, found.rotations))


class _Schedule:
    """Passes along each wire the time at which its qubit is ready. A new qubit is ready at 0."""

    def __init__(self, length: Callable[[Bloq], SymbolicInt]):
        self._length = cache(lambda gate: _whole_number(length(gate), gate))
        self._ends = cache(self._follow)
        self._calls: Counter[Bloq] = Counter()
        self._freed = 0

    def alone(self, part: Bloq, size: int) -> int:
        return max(self._ends(part, (0,) * size))

    def _follow(self, whole: Bloq, times: Times) -> Times:
        """The times of the qubits that come out, and then the latest at which one was freed."""
        outside, self._freed = self._freed, 0
        ends = [*trace(whole, times, self._advance, lambda part: self._is_whole(part, whole))]
        ends.append(self._freed)
        self._freed = outside
        return ends

    def _is_whole(self, part: Bloq, opened: Bloq) -> bool:
        if type(part) in (ControlledPauli, Power):
            return True
        if part is opened or is_elementary(part):
            return False
        self._calls[part] += 1
        return self._calls[part] > _FOLLOWED

    def _advance(self, part: Bloq, times: Times) -> Times:
        if type(part) is ControlledPauli:
            flag, targets, length = times[0], [], self._length(CX)
            for time in times[1:]:
                flag = (time if time > flag else flag) + length
                targets.append(flag)
            return [flag, *targets]
        if type(part) is Power:  # Its own decomposition lists every repeat.
            return self._recall(Repeat(part.bloq, _whole_number(part.power, part)), times)
        if type(part) not in BASIC_GATES and self._calls[part] > _FOLLOWED:
            return self._recall(part, times)
        size = output_size(part)
        if not size or not times:
            self._freed = max(self._freed, *times, 0)
            return [0] * size
        return [max(times) + self._length(part)] * size

    def _recall(self, part: Bloq, times: Times) -> Times:
        """No path through a part bridges a gap longer than its depth, so such gaps are all alike.

        With them narrowed, a repeated part soon meets times that it has met before.
        """
        widest = self.alone(part, len(times)) + 1
        starts = sorted({0, *times})
        narrowed = [0, *accumulate(min(b - a, widest) for a, b in pairwise(starts))]
        narrow = dict(zip(starts, narrowed))
        ends = self._ends(part, tuple(narrow[time] for time in times))
        places = (bisect_right(narrowed, end) - 1 for end in ends)
        *outputs, freed = (end + starts[k] - narrowed[k] for end, k in zip(ends, places))
        self._freed = max(self._freed, freed)
        return outputs


def _whole_number(value: SymbolicInt, part: Bloq) -> int:
    if has_symbols(value):
        raise DecomposeTypeError(f"{part} has symbols, so its paths cannot be compared.")
    return int(value)
