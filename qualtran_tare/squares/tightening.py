"""Fitting ever more finely, until the estimate of the ground energy is kept."""

import warnings
from collections.abc import Callable

import numpy as np
from attrs import evolve

from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import option
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.squares.energy_change import lowest_energy
from qualtran_tare.squares.fit import Fit
from qualtran_tare.squares.reference import shifted_like

_CHANGE, _SHARE = 0.6e-3, 1e-3  # The default: in Hartrees, and as a share of the ground energy.
_NOISE = 1e-10  # Of alpha. A ground energy of zero is kept no better than it is computed.
_STEPS = 0.35, 0.75  # The least and the most that one tolerance is of the one before.
_MAX_FITS = 12


def tightened(
    molecule: Molecule,
    fit_within: Callable[[float], Fit],
    tolerance: float,
    change_at_most: float | None,
) -> Fit:
    """The first fit within `change_at_most`, or else the best one and a warning."""
    fit, tried, cause = fit_within(tolerance), [], f"{_MAX_FITS} fits were tried"
    try:
        ground = lowest_energy(molecule, fit.reference)
        default = max(min(_CHANGE, _SHARE * abs(ground)), _NOISE * fit.factors.alpha)
        allowed = default if change_at_most is None else change_at_most
        while True:
            unshifted = shifted_like(fit, molecule.two_body, fit.n_electrons)
            change = lowest_energy(unshifted, fit.reference) - ground
            tried.append(evolve(fit, change=change))
            if abs(change) <= allowed:
                return tried[-1]
            if len(tried) == _MAX_FITS:
                break
            # The change scatters between fits, so a near miss takes a short step.
            tolerance *= float(np.clip((allowed / abs(change)) ** 0.25, *_STEPS))
            fit = fit_within(tolerance)
    except (OperatorError, np.linalg.LinAlgError, MemoryError) as problem:
        cause = "memory ran out" if isinstance(problem, MemoryError) else str(problem)
    if tried:
        fit = min(tried, key=lambda each: abs(each.change or 0))
        warning = (
            f"the best fit changes the ground energy by an estimated {fit.change:+.2g}, where "
            f"{allowed:.2g} was allowed ({cause.partition(';')[0]}); try another {option('seed')}"
        )
    else:
        warning = f"the fit may not keep the ground energy: {cause}"
    warnings.warn(warning, stacklevel=4)
    return fit
