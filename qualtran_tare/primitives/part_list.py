"""A list of bloqs in a form that Qualtran can serialize, which a tuple of bloqs is not."""

from collections.abc import Sequence
from functools import cached_property

from attrs import frozen
from qualtran import Bloq, Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.wired import Wired


@frozen(cache_hash=True)
class PartList(Wired):
    """Two bloqs side by side. Either may be another `PartList`."""

    first: Bloq
    second: Bloq

    @cached_property
    def signature(self) -> Signature:
        sizes = (part.signature.n_qubits() for part in (self.first, self.second))
        return Signature.build(first=next(sizes), second=next(sizes))

    def wire(self, c: Circuit, control: Control, first: Qubits, second: Qubits) -> None:
        c.apply(self.first, first, control)
        c.apply(self.second, second, control)


def packed(parts: Sequence[Bloq]) -> Bloq | None:
    if len(parts) <= 1:
        return parts[0] if parts else None
    half = len(parts) // 2
    return PartList(packed(parts[:half]), packed(parts[half:]))


def unpacked(parts: Bloq | None) -> list[Bloq]:
    if type(parts) is PartList:
        return unpacked(parts.first) + unpacked(parts.second)
    return [] if parts is None else [parts]
