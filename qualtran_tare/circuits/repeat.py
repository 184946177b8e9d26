"""A bloq applied many times."""

from functools import cached_property

from attrs import field, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import Circuit, Control, Qubits
from qualtran_tare.circuits.wired import Wired


@frozen(cache_hash=True)
class Repeat(Wired):
    """`subbloq`, `times` times. Unlike Qualtran's `Power` it decomposes into halves, so a million
    steps take twenty levels."""

    subbloq: Wired
    times: int = field(converter=int)

    @cached_property
    def signature(self) -> Signature:
        return self.subbloq.signature

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> None:
        half = Repeat(self.subbloq, self.times // 2) if self.times > 3 else self.subbloq
        steps = [half, half] if self.times > 1 else []
        if self.times % 2:
            steps.append(self.subbloq)
        for step in steps:
            c.add(step, control, **registers)

    def __str__(self) -> str:
        return f"{self.subbloq}^{self.times}"
