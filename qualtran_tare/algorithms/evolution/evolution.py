"""Time evolution under an encoded Hamiltonian."""

from attrs import field, frozen
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.algorithms.evolution.series import series
from qualtran_tare.algorithms.signal_angles import Coefficients
from qualtran_tare.algorithms.signal_processing import SignalProcessing, WalkForEachLayer
from qualtran_tare.circuits.call_counts import Counts, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.wired import Repeat, controlled_if, forwarded
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.encoding.encoding import Encoding

# Rounding moves the middle turn by about 1e-16/series_error. Below this it stays a rotation.
_FINEST_WITH_EXACT_TURN = 1e-7


@frozen(cache_hash=True, kw_only=True)
class EvolutionSeries(SignalProcessing):
    """Encodes exp(−iHt) by the Jacobi-Anger series. In w = i·z its coefficients are real.

    Args:
        degree: The series' last order. Each takes a walk, and the whole one more.
        series_error: See `Design.step_error`.
    """

    encoding: Encoding
    time: SymbolicFloat
    degree: SymbolicInt
    series_error: SymbolicFloat
    rotation_eps: SymbolicFloat

    alpha, alternates, is_real, is_turned = 1.0, False, True, True
    symbols = {"system": "exp", "ancilla": "QSP"}

    @property
    def calls(self) -> SymbolicInt:
        return self.degree + 1 if self.degree != 0 else 0

    @property
    def tolerance(self) -> SymbolicFloat:
        return self.series_error / 6

    @property
    def has_exact_turn(self) -> bool:  # type: ignore[override]
        is_halved = not self.is_symbolic() and self.calls == self.degree + 1
        return is_halved and bool(self.series_error >= _FINEST_WITH_EXACT_TURN)

    @property
    def coefficient_error(self) -> SymbolicFloat:
        return self.series_error + abs(self.time) * self.encoding.coefficient_error

    @property
    def construction(self) -> str:
        return f"{self.calls} walks over ({self.encoding.construction})"

    def polynomial(self) -> Coefficients:
        return (1 - self.series_error / 2) * series(self.encoding.alpha * self.time, self.degree)


@frozen(cache_hash=True, kw_only=True)
class EvolutionStep(WalkForEachLayer, EvolutionSeries):
    """The same series on one qubit fewer, with two walks for each order."""


@frozen(cache_hash=True, kw_only=True)
class Evolution(Encoding):
    """Encodes exp(−iHt) with alpha 1, global phase included. `time_evolution` builds it.

    Args:
        step: The evolution for t/steps, without the Hamiltonian's constant and mu·Σ Z_q. At
            degree 0 it is left out.
        steps: How often it is repeated, on the same ancillas.
        phase: That of `offset`, in radians.
        offset: The constant which `encoding` leaves out.
        coefficient_error: From the series, and from the changes to the Hamiltonian.
        mu: This multiple of Σ Z_q was taken out too. It commutes with the rest, and is put back
            as a rotation of each qubit.
    """

    step: EvolutionSeries
    steps: int = field(converter=int)
    phase: SymbolicFloat = 0.0
    offset: SymbolicFloat = 0.0
    coefficient_error: SymbolicFloat
    mu: SymbolicFloat = 0.0

    alpha, self_inverse, method = 1.0, False, "walks"
    system_bitsize = forwarded("step.system_bitsize")
    ancilla_bitsize = forwarded("step.ancilla_bitsize")
    dropped_terms = forwarded("encoding.dropped_terms")
    sized_work = forwarded("step.sized_work")
    symbols = {"system": "exp", "ancilla": "QSP"}

    @property
    def encoding(self) -> Encoding:
        """The one that is called: that of the Hamiltonian less `mu`·Σ Z_q and `offset`."""
        return self.step.encoding

    walked = encoding

    @property
    def time(self) -> SymbolicFloat:
        return self.steps * self.step.time

    @property
    def walks(self) -> SymbolicInt:
        """How often it is called."""
        return self.steps * self.step.calls

    @property
    def construction(self) -> str:
        number = ", and a conserved number as rotations" if self.mu else ""
        return f"{self.walks} walks over ({self.encoding.construction}){number}"

    def is_symbolic(self) -> bool:
        return self.step.is_symbolic() or has_symbols(self.phase) or has_symbols(self.mu)

    def wire(self, c: Circuit, control: Control, system: Qubits, ancilla: Qubits) -> None:
        c.phase(self.phase, control, self.step.rotation_eps)
        for qubit in system if self.mu else ():
            angle = 2 * self.mu * self.time
            c.rotate("Z", angle, qubit, self.step.rotation_eps, control)
        if self.walks:
            steps = Repeat(self.step, self.steps) if self.steps > 1 else self.step
            c.add(steps, system=system, ancilla=ancilla, control=control)

    def sized_counts(self, controlled: int) -> Counts:
        number = (1 + controlled) * self.system_bitsize if self.mu else 0
        rotations = (some_rotation(self.step.rotation_eps), number + controlled * (self.phase != 0))
        steps = (controlled_if(self.step, controlled), self.steps * (self.walks != 0))
        return tally(steps, rotations, (CX, controlled * number))
