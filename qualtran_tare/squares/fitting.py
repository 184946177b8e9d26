"""Fitting a molecule: the choice of the shape and the bits."""

import math
from typing import Any

import numpy as np

from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.fit import Fit, checked_reference
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.squares.descent import descended
from qualtran_tare.squares.loss import Squares, Target
from qualtran_tare.squares.reference import lowest_determinant, second_order_energy, shifted_like
from qualtran_tare.squares.rounding import as_factors, refitted


def factorize(
    molecule: Molecule, tolerance: float | None = None, reference: Any = None, seed: int = 0
) -> Fit:
    """The molecule as a sum of squares. See `Molecule.factorized`."""
    n, electrons = molecule.n_orbitals, molecule.n_electrons
    if electrons is None:
        raise OperatorError("a fit holds for one number of electrons, and this molecule has none")
    if reference is None:
        reference = lowest_determinant(molecule, electrons)
    reference = checked_reference(reference, n, electrons)
    target, rng = Target(molecule, reference), np.random.default_rng(seed)
    allowed = (tolerance or 0.002 * n) / target.unit
    rank = max(1, np.sum(np.sqrt(np.cumsum(target.spectrum**2)) > allowed / 4))
    slots = 2 ** min(5, max(1, round(math.log2(n))))
    for growth in (1, 1.3, 2):
        blocks = math.ceil(growth * (2.4 if n > 3 else 1) * rank / (slots - 1))
        rows = math.ceil(growth * rank / blocks)
        u, w = rng.normal(size=(blocks, slots - 1, n)), rng.normal(size=(blocks, rows, slots)) / 50
        penalty = 3 * growth / allowed**2
        squares = descended(target, Squares(u, w, np.zeros(())), penalty, 2000, 1500)
        for angle_bits in range(3 if n < 4 else 8, 13):
            bits = angle_bits, angle_bits - 2
            rounded = refitted(target, squares, penalty, *bits, 30)
            if target.residual(rounded[1]) < allowed and (
                found := as_factors(target, *rounded, bits, allowed)
            ):
                fit = Fit(found[0], 0.0, electrons, found[1], reference)
                like = shifted_like(fit, molecule.two_body, electrons)
                wanted, has = (
                    second_order_energy(m, reference, target.unit / 10) for m in (molecule, like)
                )
                return fit + (wanted - has)
    raise OperatorError("no fit meets the tolerance; give a larger one")
