"""Fitting a molecule: the choice of the shape and the bits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from qualtran_tare.common.checks import check_count, check_positive
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import progress
from qualtran_tare.common.spelling import option
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.squares.descent import descended
from qualtran_tare.squares.energy_change import require_pyscf, tightened
from qualtran_tare.squares.fit import BITS, MAX_PARTS, Fit, checked_reference, unit_vectors
from qualtran_tare.squares.loss import Squares, Target
from qualtran_tare.squares.one_body import as_factors
from qualtran_tare.squares.reference import lowest_determinant, second_order_energy, shifted_like
from qualtran_tare.squares.rounding import angles_of, on_grid, refitted, rounded_rows

_TOLERANCE_PER_ORBITAL = 0.002  # At first, for a molecule in Hartrees.
_MOLECULAR_UNITS = 0.25, 4.0  # The range of `Target.unit` for those.
_FINEST = 1e-5  # Of the integrals' norm. Angles of 12 bits do not come this close.
_VECTORS, _SQUARES = 2.4, 1.35  # The first shape has this many for each eigenvalue that matters.
_GROWTHS = (1.0, 1.3, 1.7, 2.3, 3.0)
_AIM = 0.85  # Of the tolerance. The rest is left for the rounding.
_PENALTY = 0.7  # At first, for a residual of the tolerance.
_REFIT_GAIN = 5.0  # The most by which a refit is expected to shrink the error of rounding.
_MAX_ROUNDINGS = 6
_OTHER_QUBITS = 100  # About what the registers and their work qubits take.
_SEARCHED_ORBITALS = 16  # Past these, the first shape that meets the tolerance is kept.
_COPIES = 6  # Of all N⁴ integrals, which a fit holds at its peak.


class Shape(NamedTuple):
    """R blocks, each with 2^k − 1 vectors and C squares."""

    blocks: int
    slot_bits: int
    rows: int


def factorize(
    molecule: Molecule,
    tolerance: float | None,
    reference: Any,
    seed: int,
    change_at_most: float | None,
) -> Fit:
    """The molecule as a sum of squares. See `Molecule.factorized`."""
    n, electrons = molecule.n_orbitals, molecule.n_electrons
    if electrons is None:
        raise OperatorError(
            "a fit holds for one number of electrons, and this molecule has none; give "
            f"{option('n_electrons')} when you read it"
        )
    for name, value in ("tolerance", tolerance), ("change_at_most", change_at_most):
        if value is not None:
            check_positive(value, name)
    check_count(seed, "seed", least=0)
    if keeps_energy := tolerance is None or change_at_most is not None:
        unchecked = f", or give {option('tolerance')} alone for a fit whose energy is not checked"
        require_pyscf("a fit that keeps the ground energy", unchecked)
    with progress("Fitting the molecule"), _enough_memory(n):
        if reference is None:
            reference = lowest_determinant(molecule)
        target = Target(molecule, checked_reference(reference, n, electrons))
        fit_within = partial(_fit_within, molecule, target, np.random.default_rng(seed))
        tolerance = _first_tolerance(target) if tolerance is None else tolerance
        if keeps_energy:
            return tightened(molecule, fit_within, tolerance, change_at_most)
        return fit_within(tolerance)


def _first_tolerance(target: Target) -> float:
    """It follows the size of the integrals where that is not a molecule's in Hartrees."""
    least, most = _MOLECULAR_UNITS
    return _TOLERANCE_PER_ORBITAL * target.n * target.unit / min(max(target.unit, least), most)


def _fit_within(
    molecule: Molecule, target: Target, rng: np.random.Generator, tolerance: float
) -> Fit:
    """The cheapest fit found, with the constant that gives it the molecule's MP2 energy."""
    norm = np.linalg.norm(target.v) * target.unit
    negative = np.linalg.norm(np.minimum(target.spectrum, 0)) * target.unit
    if negative > max(tolerance, _FINEST * norm):
        raise OperatorError(
            f"no fit meets {option('tolerance', tolerance)}: squares give a repulsion, and the "
            f"two-body integrals have an attractive part of norm {negative:.3g}; give a larger "
            "tolerance, or encode the molecule without a fit"
        )
    # Past the size of the integrals, a tolerance leaves nothing to aim at.
    allowed = min(float(tolerance) / target.unit, target.n)
    while not (fit := _cheapest(target, allowed, rng)):
        allowed /= 2  # A loose tolerance may let the squares collapse, where a tighter one fits.
        if allowed < max(negative / target.unit, _FINEST):
            raise OperatorError(
                f"no fit was found within {option('tolerance', tolerance)}, for two-body integrals "
                f"of norm {norm:.3g}; give a larger tolerance"
            )
    both = molecule, shifted_like(fit, molecule.two_body, fit.n_electrons)
    wanted, has = (second_order_energy(each, fit.reference, target.unit / 10) for each in both)
    return evolve(fit, floor=fit.floor + (wanted - has))


@contextmanager
def _enough_memory(n_orbitals: int) -> Iterator[None]:
    """Asks for the peak first, since that comes at the end of what may be hours of work."""
    floats = _COPIES * n_orbitals**4
    try:
        np.empty(floats)
        yield
    except MemoryError:
        raise OperatorError(
            f"a fit of {n_orbitals} orbitals needs about {8e-9 * floats:.2g} GB of memory, and "
            "this process cannot have that; allow it more, or choose a smaller active space"
        ) from None


def price(fit: Fit) -> float:
    """The Toffolis of phase estimation up to the reference energy, times its error."""
    factors, gap = fit.factors, fit.reference_energy - fit.floor
    shape = Shape(len(factors.slots), factors.slot_bits, factors.slots.shape[1])
    bits = factors.angle_bits, factors.keep_bits, factors.outer_bits
    gap = min(gap, factors.alpha)
    slope = math.sqrt(gap * (2 * factors.alpha - gap))
    toffolis = walk_toffolis(fit.n_orbitals, shape, len(factors.one_body_weights), *bits)
    return math.pi / 2 * slope * toffolis


def walk_toffolis(
    n: int, shape: Shape, terms: int, angle_bits: int, keep_bits: int, outer_bits: int
) -> float:
    """An estimate for one walk, which ranks fits. The circuit has the true count."""
    labels, slots = shape.blocks * shape.rows + terms, 2**shape.slot_bits
    label_bits, inner_bits = (labels - 1).bit_length(), shape.slot_bits + keep_bits
    outer = labels + 1.25 * 2**label_bits + label_bits + outer_bits + 20 * (angle_bits - 3)
    inner = slots * (inner_bits + 3) + inner_bits + shape.slot_bits + 2
    flags = shape.blocks * (slots - 1) + slots
    rotations = 4 * (n - 1) * (angle_bits - 1.5)
    reflections = 2 * inner_bits + outer_bits + angle_bits
    return outer + 2 * (inner + flags + rotations + 2 * n + 4) + reflections


def _cheapest(target: Target, tolerance: float, rng: np.random.Generator) -> Fit | None:
    """Grows the shape until a fit meets the tolerance, and then for as long as that pays."""
    if tolerance < _FINEST * np.linalg.norm(target.v):
        return None
    steps, best = min(100 + 150 * target.n, 4000), None
    for blocks, slot_bits, rows in _shapes(target, tolerance):
        u = rng.normal(size=(blocks, 2**slot_bits - 1, target.n))
        w = rng.normal(size=(blocks, rows, 2**slot_bits)) / 50
        start, penalty = Squares(u, w, np.zeros(())), _PENALTY / tolerance**2
        squares, penalty = descended(target, start, penalty, _AIM * tolerance, steps)
        fit = _rounded(target, squares, penalty, tolerance, steps // 80 + 10)
        if best and (fit is None or _score(fit) >= _score(best)):
            break
        best = fit
        if best and target.n > _SEARCHED_ORBITALS:
            break
    return best


def _score(fit: Fit) -> float:
    """Each vector and square takes a flag. 1% more qubits must save 0.5% of the Toffolis."""
    blocks, rows, slots = fit.factors.slots.shape
    flags = blocks * (rows + slots - 1) + slots + len(fit.factors.one_body_weights)
    return price(fit) * math.sqrt(fit.n_qubits + flags + _OTHER_QUBITS)


def _shapes(target: Target, tolerance: float) -> list[Shape]:
    """Ever larger shapes. A block's table costs as much as its vectors' angles at 2^k near N."""
    tails = np.sqrt(np.cumsum(np.sort(target.spectrum**2)))
    rank = max(1, int(np.sum(tails > tolerance / 4)))
    slot_bits = min(5, max(1, round(math.log2(target.n))))
    shapes = []
    for growth in _GROWTHS:
        blocks = max(1, round(growth * _VECTORS * rank / (2**slot_bits - 1)))
        rows = math.ceil(math.sqrt(growth) * _SQUARES * rank / blocks)
        if blocks * max(2**slot_bits, rows) <= MAX_PARTS:
            shapes.append(Shape(blocks, slot_bits, rows))
    return list(dict.fromkeys(shapes))


def _rounded(
    target: Target, squares: Squares, penalty: float, tolerance: float, steps: int
) -> Fit | None:
    """Tries the cheapest bits that may meet the tolerance, and learns from each failure."""
    residual = target.residual(squares)
    if residual >= tolerance:
        return None
    room, gain, tried = math.sqrt(tolerance**2 - residual**2), _REFIT_GAIN, 0
    for bits, error in _roundings(target, squares):
        if error > gain * room:
            continue
        phis, rounded = refitted(target, squares, 3 * penalty, *bits, steps)
        if found := as_factors(target, phis, rounded, bits, tolerance):
            return Fit(found[0], 0.0, target.n_electrons, found[1], target.densities)
        added = math.sqrt(max(target.residual(rounded) ** 2 - residual**2, room**2))
        gain, tried = 0.95 * error / added, tried + 1
        if tried == _MAX_ROUNDINGS:
            break
    return None


def _roundings(target: Target, squares: Squares) -> Iterator[tuple[tuple[int, int], float]]:
    """Angle bits and keep bits, the cheapest first, with what they change without a refit."""
    before, phis = target.missed(target.lines(squares)), angles_of(squares.u)[0]

    def error(**rounded: np.ndarray) -> float:
        after = target.missed(target.lines(squares._replace(**rounded)))
        return float(np.linalg.norm(after - before))

    least, most = BITS["angle_bits"]
    of_angles = {b: error(u=unit_vectors(on_grid(phis, b))) for b in range(least, most + 1)}
    of_rows = {b: error(w=rounded_rows(squares.w, b)) for b in range(1, most + 1)}
    blocks, rows, slots = squares.w.shape
    shape = Shape(blocks, slots.bit_length() - 1, rows)
    pairs = [(angle_bits, keep_bits) for angle_bits in of_angles for keep_bits in of_rows]
    pairs.sort(key=lambda bits: walk_toffolis(target.n, shape, 0, bits[0], bits[1], 0))
    for bits in pairs:
        yield bits, math.hypot(of_angles[bits[0]], of_rows[bits[1]])
