"""The exponential of one layer, and the step that is made of those."""

import math
from functools import cached_property, lru_cache

from attrs import asdict, field, filters, frozen
from qualtran import Signature

from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import plain_tuple
from qualtran_tare.circuits.wired import Repeat, Wired
from qualtran_tare.primitives.hamming import WeightPhase
from qualtran_tare.product.batches import Layer, flattened, nested
from qualtran_tare.product.formulas import FormulaStage, schedule
from qualtran_tare.product.parities import write_number
from qualtran_tare.product.plan import StepPlan, is_catalysed, place_angles


@frozen(cache_hash=True, kw_only=True)
class OnLayers(Wired):
    """What an exponential and a step share. Each leaves out a global phase.

    Args:
        strings: The terms, layer by layer.
        coefficients: One for each string.
        breaks: For each string, 1 if it starts a unit, 2 for a batch, 3 for a layer, or else 0.
        length: The time that one step covers.
        catalyst: The angles of the register `catalyst`. A batch that finds its own there uses them.
        rotation_eps: The synthesis error of each rotation.
        directed: Whether there is a qubit `backwards`, which reverses the time where it is 1.
    """

    strings: tuple[str, ...] = field(converter=plain_tuple)
    coefficients: tuple[float, ...] = field(converter=plain_tuple)
    breaks: tuple[int, ...] = field(converter=plain_tuple)
    length: float
    catalyst: tuple[float, ...] = field(default=(), converter=plain_tuple)
    rotation_eps: float
    directed: bool = field(default=False, converter=bool)

    symbols = {"system": "exp", "catalyst": "+w", "backwards": "±"}
    has_named_parts = True

    @property
    def system_bitsize(self) -> int:
        return len(self.strings[0])

    @cached_property
    def signature(self) -> Signature:
        sizes = {"catalyst": len(self.catalyst), "backwards": int(self.directed)}
        return Signature.build(system=self.system_bitsize, **sizes)

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        return nested(self.strings, self.coefficients, self.breaks)


@frozen(cache_hash=True, kw_only=True)
class LayerExponential(OnLayers):
    """exp(−i·share·length·H) for one layer H. Each batch writes a number w, and takes its phase."""

    share: float

    def wire(
        self,
        c: Circuit,
        control: Control,
        system: Qubits,
        catalyst: Qubits = (),
        backwards: Qubits = (),
    ) -> None:
        qubit_of = dict(zip(self.catalyst, catalyst))
        for batch in self.layers[0]:
            mark = c.mark()
            bits = write_number(c, batch, system)
            for bit in bits if backwards else ():
                c.gate(CX, *backwards, bit)
            written = c.since(mark)
            angles = place_angles(batch, self.share, self.length)
            own = [qubit_of[abs(a)] for a in angles] if is_catalysed(angles, qubit_of) else []
            phase = WeightPhase(len(bits), angles[0], self.rotation_eps, bool(own))
            c.add(phase, weight=bits, catalyst=own, control=control)
            c.undo(written)


# Equal stages share one, so that its circuit is listed once.
_shared_exponential = lru_cache(maxsize=256)(LayerExponential)


@frozen(cache_hash=True, kw_only=True)
class FormulaStep(OnLayers):
    """One step amid others. It lacks its first exponential, and has the next step's at its end."""

    formula: str

    @classmethod
    def of(cls, plan: StepPlan, length: float, rotation_eps: float) -> "FormulaStep":
        strings, coefficients, breaks = flattened(plan.layers)
        return cls(
            strings=strings,
            coefficients=coefficients,
            breaks=breaks,
            formula=plan.formula,
            length=length,
            catalyst=sorted({rate * abs(length) for rate in plan.rates} - {0.0}),
            rotation_eps=rotation_eps,
        )

    def _exponential(self, stage: FormulaStage) -> LayerExponential:
        strings, coefficients, breaks = flattened([self.layers[stage.layer]])
        fields = asdict(self, recurse=False, filter=filters.exclude("formula"))
        fields |= {"strings": strings, "coefficients": coefficients, "breaks": breaks}
        return _shared_exponential(**fields, share=stage.share)

    def wire(self, c: Circuit, control: Control, /, **registers: Qubits) -> None:
        for stage in schedule(self.formula, len(self.layers), 2).repeated:
            c.add(self._exponential(stage), control, **registers)

    def wire_run(
        self,
        c: Circuit,
        control: Control,
        steps: int,
        system: Qubits,
        catalyst: Qubits = (),
        backwards: Qubits = (),
        offset: float = 0.0,
    ) -> None:
        """Writes whole steps of the layers plus `offset`, phase and all, on a prepared catalyst."""
        registers = {"system": system, "catalyst": catalyst, "backwards": backwards}
        opening, repeated, closing = schedule(self.formula, len(self.layers), steps)
        parts: list[Wired] = [self._exponential(stage) for stage in opening]
        if repeated and steps > 1:
            parts.append(Repeat(self, steps - 1) if steps > 2 else self)
        for part in [*parts, *map(self._exponential, closing)]:
            c.add(part, control, **registers)
        # Each batch's shares add up to one in a step.
        time, batches = self.length * steps, [batch for layer in self.layers for batch in layer]
        phase = time * math.fsum([offset, *(batch.constant for batch in batches)])
        c.phase(-phase, control, self.rotation_eps)
        if backwards:  # Flipping the bits of w gave its largest value less w.
            largest = time * math.fsum(2 * b.weight * (2**b.places - 1) for b in batches)
            with c.where(control, *backwards) as flag:
                c.phase(2 * phase - largest, flag, self.rotation_eps)
