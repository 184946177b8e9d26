"""PREPARE by rotations: on binary labels, or on one qubit for each group."""

from functools import cached_property

import numpy as np
from attrs import field, frozen
from qualtran import Signature
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.sizes import Counts, tally
from qualtran_tare.circuits.tally import DEFAULT_ROTATION_EPS
from qualtran_tare.circuits.wired import WiredPrepare
from qualtran_tare.grouped.rotations import OneHotPlan, RotationsPlan, walsh_angles
from qualtran_tare.operators.strings import set_bits
from qualtran_tare.primitives.angles import Split, balanced_splits
from qualtran_tare.tare.w_one_hot import OneHotW


@frozen(cache_hash=True)
class PrepareRotations(WiredPrepare):
    """Gives G balanced labels any probabilities, with G − 1 plain rotations between CNOTs."""

    probabilities: tuple[float, ...] | None = field(default=None, converter=sizes.floats_field)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=sizes.as_eps)
    n_groups: SymbolicInt = sizes.size_field(lambda self: len(self.probabilities))

    symbols = {"ancilla": "Prep"}
    plan_type = RotationsPlan

    @classmethod
    def from_plan(cls, plan: RotationsPlan) -> "PrepareRotations":
        return cls(plan.selection.probabilities, plan.rotation_eps)

    @classmethod
    def from_sizes(
        cls, n_groups: SymbolicInt, rotation_eps: SymbolicFloat, keep_bits: SymbolicInt | None
    ) -> "PrepareRotations":
        if keep_bits is not None:
            raise ValueError(
                f"keep_bits={keep_bits!r} is for alias sampling. Pass prepare='alias'."
            )
        return cls(rotation_eps=rotation_eps, n_groups=n_groups)

    @cached_property
    def signature(self) -> Signature:
        return Signature.build(ancilla=sizes.ceil_log2(self.n_groups))

    def is_symbolic(self) -> bool:
        return self.probabilities is None

    def wire(self, c: Circuit, control: Control, ancilla: Qubits = ()) -> None:
        for d, angles in enumerate(walsh_angles(np.array(self.probabilities))):
            # In Gray-code order, one CNOT leads from each parity of the earlier bits to the next.
            parities = [s for k in range(2**d) if (s := k ^ k >> 1) < len(angles)]
            for parity, following in zip(parities, [*parities[1:], 0]):
                c.rotate("Y", angles[parity], ancilla[d], self.rotation_eps, control)
                for place in set_bits(parity ^ following):
                    c.gate(CX, ancilla[d - 1 - place], ancilla[d])

    def sized_counts(self, controlled: int) -> Counts:
        rotations = (1 + controlled) * (self.n_groups - 1)
        cliffords = (2 + 2 * controlled) * self.n_groups
        return tally((sizes.some_rotation(self.rotation_eps), rotations), (CX, cliffords))


@frozen(cache_hash=True)
class PrepareOneHot(OneHotW, WiredPrepare):
    """Gives one-hot labels any probabilities, in logarithmic depth."""

    probabilities: tuple[float, ...] = field(converter=sizes.floats_field)  # type: ignore[assignment]
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=sizes.as_eps)

    low_bits = 0
    symbols = {"ancilla": "Prep"}
    plan_type = OneHotPlan

    @classmethod
    def from_plan(cls, plan: OneHotPlan) -> "PrepareOneHot":
        return cls(plan.selection.probabilities, plan.rotation_eps)

    @property
    def m(self) -> int:  # type: ignore[override]
        return len(self.probabilities)

    def splits(self) -> list[Split]:
        return balanced_splits(self.probabilities)

    def uneven_splits(self) -> int:
        return self.m - 1
