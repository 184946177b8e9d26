r"""Phase estimation of a qubitization walk, with the least error for its number of steps."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

import sympy
from attrs import field, frozen
from qualtran import QUInt, Register, Signature, bloq_example
from qualtran.bloqs.arithmetic import Add
from qualtran.resource_counting.generalizers import ignore_split_join
from qualtran.symbolics import SymbolicFloat, SymbolicInt

from qualtran_tare.algorithms.estimation import window
from qualtran_tare.algorithms.estimation.accuracy import as_energy, check_in_range, gap_of
from qualtran_tare.algorithms.estimation.readout import (
    AnySineWindow,
    InverseFourier,
    SineWindow,
    readout_rotations,
)
from qualtran_tare.algorithms.walk import Walk
from qualtran_tare.circuits import sizes
from qualtran_tare.circuits.call_counts import Counts, and_pairs, some_rotation, tally
from qualtran_tare.circuits.circuit import CX, Circuit, Control, Qubits
from qualtran_tare.circuits.converters import as_eps
from qualtran_tare.circuits.counts import DEFAULT_ROTATION_EPS, Gates
from qualtran_tare.circuits.wired import Repeat, Wired, controlled_if, doc_spec
from qualtran_tare.common.checks import (
    as_number,
    check_confidence,
    check_size,
    has_symbols,
    is_integer,
)
from qualtran_tare.encoding.adopted import adopted, is_encoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.grouped.grouped import Grouped
from qualtran_tare.operators.strings import set_bits
from qualtran_tare.primitives.reflection import Reflection


def _as_offset(value: Any) -> SymbolicFloat:
    return as_number(value, "offset")


@frozen(cache_hash=True)
class NumberWalk(Walk):
    """The walk of an encoding that has no system, and whose block is one number."""

    def wire(self, c: Circuit, control: Control, ancilla: Qubits) -> None:  # type: ignore[override]
        super().wire(c, control, (), ancilla)


@frozen(cache_hash=True)
class PhaseEstimation(Wired):
    r"""Measures the energy of an eigenstate by steps of a qubitization walk.

    A sine window goes on the outcome's qubits. The lowest controls one step; bit $i \geq 1$ runs
    $2^{i-1}$ steps forwards or backwards, between two controlled reflections. With $b$ bits that
    is $2^{b-1}$ steps, or fewer if `n_walks` shortens the highest bit's run. `energy` turns the
    measured outcome into an energy. `phase_estimation` chooses all the arguments for you.

    Args:
        encoding: Any self-inverse `BlockEncoding` of the Hamiltonian without its identity term.
        bits: The $b$ bits of the outcome.
        offset: The coefficient of the identity, which `energy` adds back.
        rotation_eps: The synthesis error of each rotation in the window and the Fourier transform.
        n_walks: Any number of steps up to $2^{b-1}$. A shorter window borrows the first ancilla.
        confidence: If given, `energy_error` holds with this probability. It needs `n_walks`.
        energy_at_most: If given, `energy_error` is for the eigenvalues up to this one alone.

    Registers:
        outcome: Zero before; to be measured after. Its first qubit is the most significant.
        system: The eigenstate.
        ancilla: The encoding's ancillas, zero before.

    References:
        [Encoding Electronic Spectra in Quantum Circuits with Linear T Complexity](https://arxiv.org/abs/1805.03662).
        Babbush et al. 2018. Section II.B and figure 2.
    """

    encoding: Encoding
    bits: SymbolicInt = field(converter=sizes.as_size)
    offset: SymbolicFloat = field(default=0.0, converter=_as_offset)
    rotation_eps: SymbolicFloat = field(default=DEFAULT_ROTATION_EPS, converter=as_eps)
    n_walks: SymbolicInt | None = field(default=None, converter=sizes.as_size, kw_only=True)
    confidence: float | None = field(default=None, kw_only=True)
    energy_at_most: SymbolicFloat | None = field(default=None, converter=as_energy, kw_only=True)

    method = "walks"
    symbols = {"outcome": "QPE", "system": "W", "ancilla": "W"}
    has_named_parts = True

    def __attrs_post_init__(self) -> None:
        check_size(self.bits, "bits")
        if not is_encoding(self.encoding) or not self._walk.encoding.self_inverse:
            raise ValueError(
                f"Phase estimation needs an encoding that is its own inverse, and {self.encoding} "
                "is not known to be. Build it with block_encode or Tare, and pass "
                "self_inverse=True. Give an encoding of your own the attribute self_inverse = True."
            )
        check_confidence(self.confidence)
        if self.energy_at_most is not None:
            encoding = self._walk.encoding
            check_in_range(self.energy_at_most, self.offset - encoding.alpha - encoding.epsilon)
        if self.n_walks is not None or self.confidence is not None:
            check_size(self.n_walks, "n_walks")
            if not self.is_symbolic() and 2 * self.walks > 2**self.bits:
                raise ValueError(
                    f"n_walks={self.n_walks} is too many for bits={self.bits}. "
                    f"Give at least {window.window_bits(self.walks)} bits."
                )

    @cached_property
    def _walk(self) -> Walk:
        return (NumberWalk if self.encoding.system_bitsize == 0 else Walk)(adopted(self.encoding))

    @cached_property
    def signature(self) -> Signature:
        return Signature([Register("outcome", QUInt(self.bits)), *self._walk.signature])

    def is_symbolic(self) -> bool:
        numbers = (self.bits, self.n_walks, self.rotation_eps)
        return self._walk.is_symbolic() or any(map(has_symbols, numbers))

    @property
    def walks(self) -> SymbolicInt:
        """How often the encoding is called."""
        return 2 ** (self.bits - 1) if self.n_walks is None else self.n_walks

    @property
    def energy_error(self) -> SymbolicFloat:
        """A bound on the error of `energy` for an eigenstate: root-mean-square, or at `confidence`.

        Synthesise each rotation of the encoding and its inverse as each other's adjoints. For
        what `phase_estimation` chooses, the walk is then the exact walk of a nearby Hamiltonian.
        For other encodings, such as a `Tare`, the rotations' errors add up over the steps.
        """
        encoding, stray = self._walk.encoding, self._stray_amplitude
        alpha, epsilon = encoding.alpha, encoding.epsilon
        gap = gap_of(self.energy_at_most, alpha, self.offset)
        if self.confidence is None:
            return self._spread(gap) + epsilon + (2 * alpha + epsilon) * stray
        allowed = 1 - self.confidence
        if any(map(has_symbols, (alpha, epsilon, stray, self.walks, gap))):
            shift = window.largest_shift(allowed)
            turn = window.confidence_factor(shift, 0.99 * allowed) * math.pi / (2 * self.walks)
            # The slope is taken at the far end of the error, which makes this a quadratic's root.
            slope = 1 if gap == 1.0 else sympy.Min(turn + sympy.sqrt(turn**2 + gap * (2 - gap)), 1)
            return sympy.Max(epsilon / shift, alpha * slope * turn)
        if stray >= allowed:
            return 2 * alpha + epsilon
        width = window.confident_width(self.walks, self.bits, epsilon / alpha, allowed - stray, gap)
        return min(alpha * width, 2 * alpha + epsilon)

    def _spread(self, gap: SymbolicFloat) -> SymbolicFloat:
        """The window's part of the root-mean-square error."""
        alpha, epsilon = self._walk.encoding.alpha, self._walk.encoding.epsilon
        length = 2 * self.walks + (0 if self.is_symbolic() or self._fills_outcome else 1)
        if gap == 1.0:
            return math.pi * alpha / length
        if not any(map(has_symbols, (gap, epsilon, length, self.bits))):
            return alpha * window.rms_spread(self.walks, self.bits, gap + epsilon / alpha)
        gap = gap_of(self.energy_at_most + epsilon, alpha, self.offset)
        return math.pi * alpha / length * sympy.sqrt(sympy.Min(gap * (2 - gap) + 3 / length, 1))

    @property
    def _stray_amplitude(self) -> SymbolicFloat:
        """How far the rotations can take the final state from that of an exact walk."""
        if self.is_symbolic():
            readout = readout_rotations(self.bits) * self.rotation_eps
        else:
            readout = sum(part.synthesis_error for part in self._readout)
        if self._walk.encoding.rotations_pair_up:
            return readout
        return readout + self.walks * controlled_if(self._walk, 1).synthesis_error

    def energy(self, outcome: int) -> float:
        """The energy that a measured value of the `outcome` register stands for."""
        if not is_integer(outcome) or not 0 <= outcome < 2**self.bits:
            raise ValueError(
                f"outcome={outcome!r} is not an integer from 0 to {2**self.bits - 1}. Give one "
                "outcome; read measured bits as a binary number, the first most significant."
            )
        return self._energy_at(2 * math.pi * outcome / 2**self.bits)

    def _energy_at(self, phase: float) -> float:
        return self.offset + self.encoding.alpha * math.cos(phase)

    def phase_of(self, energy: float) -> float:
        """The phase around which this eigenvalue's outcomes fall. A walk has its negative too."""
        cosine = (energy - self.offset) / float(self.encoding.alpha)
        return math.acos(min(max(cosine, -1), 1))

    @property
    def half_window(self) -> SymbolicInt:
        """Half of the times in the window, which the module `window` calls its walks."""
        return self.walks

    @property
    def _fills_outcome(self) -> bool:
        """Whether the window covers every value of the register, and so has its own circuit."""
        return self.confidence is None and 2 * self.half_window == 2**self.bits

    @cached_property
    def _readout(self) -> tuple[Wired, Wired]:
        sine = _sine(self.half_window, self._fills_outcome, self.rotation_eps)
        return sine, InverseFourier(self.bits, self.rotation_eps)

    def wire(
        self, c: Circuit, control: Control, outcome: Qubits, ancilla: Qubits, system: Qubits = ()
    ) -> None:
        (sine, fourier), time = self._readout, outcome[: window.window_bits(self.half_window)]
        c.add(sine, time=time, flag=() if self._fills_outcome else ancilla[:1], control=control)
        self._wire_steps(c, control, time, system, ancilla)
        c.add(fourier, time=outcome, control=control)

    def _wire_steps(
        self, c: Circuit, control: Control, time: Qubits, system: Qubits, ancilla: Qubits
    ) -> None:
        with shared_steps(c, time[1:], self.walks - 1) as runs:
            with c.where(control, time[0]) as flag:
                c.add(self._walk, system=system, ancilla=ancilla, control=flag)
            for bit, steps in runs:
                mark = c.mark()
                with c.where(~bit) as backwards:
                    c.add(Reflection(len(ancilla)), ancilla=ancilla, control=backwards)
                reversal = c.since(mark)
                c.add(Repeat(self._walk, steps), system=system, ancilla=ancilla, control=control)
                c.undo(reversal)

    def sized_counts(self, controlled: int) -> Counts:
        b, walk = self.bits, self._walk
        reflection = controlled_if(Reflection(walk.encoding.ancilla_bitsize), 1)
        return tally(
            (controlled_if(walk, 1), 1),
            (controlled_if(walk, controlled), self.walks - 1),
            (reflection, 2 * (b - 1)),
            *readout_counts(b, self.rotation_eps, controlled),
        )

    def sized_work(self, controlled: int) -> SymbolicInt:
        walking = controlled_if(self._walk, 1).work_qubits + controlled
        return sizes.largest(walking, 2 * self.bits)


def readout_counts(b: SymbolicInt, eps: SymbolicFloat, controlled: int) -> list[Any]:
    """For a formula: the window, the adders and the Fourier transform on b bits."""
    pairs = sizes.as_size(sympy.Rational(1, 2) * b * (b - 1))
    rotations = (some_rotation(eps), (1 + controlled) * readout_rotations(b))
    return [rotations, *and_pairs((1 + controlled) * (pairs + 4 * b)), (CX, 50 * b)]


def _sine(walks: int, fills_outcome: bool, eps: float) -> Wired:
    if fills_outcome:
        return SineWindow(window.window_bits(walks), eps)
    return AnySineWindow(2 * walks, eps)


def gates_beside_walks(walks: int, bits: int, ancillas: int, eps: float) -> Gates:
    """What `wire` spends on the window, the adders, the reversals and the Fourier transform."""
    time = window.window_bits(walks)
    sine = _sine(walks, 2 * walks == 2**bits, DEFAULT_ROTATION_EPS)
    ends = _gates(sine) + _gates(InverseFourier(bits, DEFAULT_ROTATION_EPS))
    short = 2 ** (time - 1) - walks
    adder = time - 3 - next(set_bits(short)) if short else 0
    ands = ends.ands + 2 * adder + 2 * (time - 1) * Reflection(ancillas).sized_work(1)
    return Gates(ends.t, ands, {eps: ends.n_rotations})


@lru_cache(maxsize=256)
def _gates(part: Wired) -> Gates:
    return part.gates


@contextmanager
def shared_steps(c: Circuit, low_first: Qubits, steps: int) -> Iterator[list[tuple[int, int]]]:
    """Each bit with its run of steps. Those of the bits that are 1 add up to the bits' value."""
    runs = [2**place for place in range(len(low_first))]
    mark = c.mark()
    # The top bit's run is short by this many steps. Where it is 1, the lower bits make it up.
    if short := sum(runs) - steps:
        runs[-1] -= short
        _add_constant(c, low_first[-1], low_first[:-1], short)
    added = c.since(mark)
    yield list(zip(low_first, runs))
    c.undo(added)


def _add_constant(c: Circuit, control: int, low_first: Qubits, constant: int) -> None:
    """Adds the constant where the control is 1."""
    zeros = next(set_bits(constant))
    targets, constant = low_first[zeros:], constant >> zeros
    if len(targets) == 1:
        c.gate(CX, control, targets[0])
        return
    mark = c.mark()
    loaded = c.allocate(len(targets))
    for place in set_bits(constant):
        c.gate(CX, control, loaded[place])
    loading = c.since(mark)
    c.add(Add(QUInt(len(targets))), a=loaded[::-1], b=targets[::-1])
    c.undo(loading)


@bloq_example(generalizer=ignore_split_join)
def _phase_estimation() -> PhaseEstimation:
    encoding = Grouped.from_operator({"X": 0.6, "Z": -0.3}, self_inverse=True)
    phase_estimation = PhaseEstimation(encoding, bits=3)
    return phase_estimation


_PHASE_ESTIMATION_DOC = doc_spec(_phase_estimation)
