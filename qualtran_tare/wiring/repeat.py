"""A bloq applied many times."""

from functools import cached_property

from attrs import field, frozen
from qualtran import Signature

from qualtran_tare.wiring.circuit import Circuit, Control, Qubits
from qualtran_tare.wiring.wired import Wired


@frozen(cache_hash=True)
class Repeat(Wired):
    """`subbloq`, 2^doublings times. It decomposes into two halves, so counting it is quick."""

    subbloq: Wired
    doublings: int = field(converter=int)

    @cached_property
    def signature(self) -> Signature:
        return self.subbloq.signature

    def wire(self, c: Circuit, control: Control, **registers: Qubits) -> None:
        half = Repeat(self.subbloq, self.doublings - 1) if self.doublings > 1 else self.subbloq
        for _ in range(2 if self.doublings else 1):
            c.add(half, *registers.values(), control=control)

    def __str__(self) -> str:
        return f"{self.subbloq}^{2**self.doublings}"
