import math
import pickle

import numpy as np
import pytest
import sympy
from qualtran.surface_code import RotationLogarithmicModel

from qualtran_tare import Grouped, PhaseEstimation, models, phase_estimation, t_count
from qualtran_tare.algorithms.estimation.phase_estimation import gates_beside_walks
from qualtran_tare.algorithms.walk import Walk
from qualtran_tare.costs import qubit_count
from qualtran_tare.encoding.prices import Prices
from tests.algorithms.test_estimation import outcomes_at

UNIT = Grouped.from_operator({"X": 0.6, "Z": -0.4}, 1e-12, groups="terms", self_inverse=True)


def outcome_chances(estimation, cosine):
    """For an eigenstate, from the window's definition and a Fourier transform."""
    size, length = 2**estimation.bits, min(2 * estimation.walks + 1, 2**estimation.bits)
    times = np.arange(1, length)
    state = np.sin(np.pi * times / length) * np.exp(1j * np.arccos(cosine) * times)
    chances = np.abs(np.fft.fft(state, size)) ** 2
    return (chances + np.roll(chances[::-1], 1)) / (2 * chances.sum())


def figure(chances, errors, estimation):
    """Over the promise: the root-mean-square error, or the chance of a miss."""
    if estimation.confidence is None:
        return np.sqrt(chances @ errors**2) / estimation.energy_error
    return chances[np.abs(errors) > estimation.energy_error].sum() / (1 - estimation.confidence)


@pytest.mark.parametrize(
    "options",
    [{"bits": 3}, {"bits": 4, "n_walks": 5}, {"bits": 6, "n_walks": 7, "confidence": 0.9}],
)
def test_the_gates_keep_the_bound_down_to_the_bottom(options):
    for top, angle in [(1e-7, 1e-7), (0.5, 1e-7), (0.5, 0.5)]:
        found = outcomes_at(np.pi - angle, energy_at_most=-np.cos(top), **options)
        assert figure(*found) <= 1
        assert found[2].energy_error < 0.8 * PhaseEstimation(UNIT, **options).energy_error


@pytest.mark.parametrize("confidence", [None, 0.6, 0.99, 0.999])
@pytest.mark.parametrize("gap", [0, 1e-3, 0.07, 0.98])
def test_the_bound_holds_at_the_worst_phase_and_is_close(gap, confidence):
    estimation = phase_estimation(UNIT, 4e-3, confidence=confidence, energy_at_most=gap - 1)
    assert estimation.energy_error <= 4e-3
    energies = np.cos(2 * np.pi * np.arange(2**estimation.bits) / 2**estimation.bits)
    top, spacing = math.acos(1 - gap), 2 * np.pi / 2**estimation.bits
    angles = np.hstack([np.linspace(0, top, 9), top - spacing * np.linspace(0, 1, 40)]).clip(0)
    worst = max(
        figure(outcome_chances(estimation, -np.cos(x)), energies + np.cos(x), estimation)
        for x in angles
    )
    assert worst <= 1 and (worst > 0.9 or (confidence and worst > 0.1))


def test_the_walks_fall_by_the_slope_and_not_past_the_middle():
    encoding, slope = 60 * UNIT, math.sqrt(4 * 116)
    walks = phase_estimation(encoding, 1e-3, energy_at_most=-56).walks
    assert 1 <= walks / (math.pi * slope / 2e-3) < 1.002
    for confidence in (None, 0.99):
        plain = phase_estimation(encoding, 1e-3, confidence=confidence)
        assert phase_estimation(encoding, 1e-3, None, confidence, 3.0).walks == plain.walks


def test_an_operators_constant_counts_and_a_value_below_the_range_is_refused():
    h = {"ZZ": -1.0, "XI": 0.05, "IX": 0.05, "II": 7.0}
    low = phase_estimation(h, 1e-3, math.inf, energy_at_most=6.0)
    assert low.energy_error <= 1e-3 and low.walks < 0.45 * phase_estimation(h, 1e-3, math.inf).walks
    assert pickle.loads(pickle.dumps(low)) == low
    for operator in (h, UNIT):
        with pytest.raises(ValueError, match=r"energy_at_most=-1.01 is below the range"):
            phase_estimation(operator, 1e-3, energy_at_most=-1.01)
    for value in (math.nan, "low", 1j, True, sympy.Symbol("E")):
        with pytest.raises(ValueError, match=r"energy_at_most=.* is not allowed"):
            phase_estimation(h, 1e-3, energy_at_most=value)


@pytest.mark.parametrize("confidence", [None, 0.99])
@pytest.mark.parametrize("gap", [0, 0.07, 1.5])
def test_a_formula_is_a_bound(gap, confidence):
    error, top = sympy.Symbol("error", positive=True), sympy.Symbol("top", real=True)
    formula = phase_estimation(UNIT, error, confidence=confidence, energy_at_most=top)
    values = {error: 1e-4, top: gap - 1}
    walks = phase_estimation(UNIT, 1e-4, confidence=confidence, energy_at_most=gap - 1).walks
    assert walks <= formula.walks.subs(values) <= (1.15 if gap else 2.5) * walks
    assert formula.energy_error.subs(values) <= 1e-4


@pytest.mark.parametrize(("walks", "bits"), [(1, 1), (3, 3), (16, 5), (16, 7), (44, 7), (37, 9)])
def test_the_search_prices_the_readout_as_it_is_built(walks, bits):
    estimation = PhaseEstimation(UNIT, bits, rotation_eps=1e-5, n_walks=walks)
    walking = (walks - 1) * t_count(Walk(UNIT)) + t_count(Walk(UNIT).controlled())
    beside = gates_beside_walks(walks, bits, UNIT.ancilla_bitsize, 1e-5)
    assert t_count(estimation) == walking + Prices().t_count(beside)


def test_more_qubits_never_cost_more():
    h, limits = models.load("h2"), [None, 30, 38, 44, 50, math.inf]
    found = [phase_estimation(h, 1e-2, limit) for limit in limits]
    counts = [t_count(each) for each in found]
    assert counts[1:] == sorted(counts[1:], reverse=True) and counts[-1] <= min(51_498, counts[0])
    assert qubit_count(found[0]) <= 26


def test_the_search_takes_a_rotation_model():
    h, dear = {"XI": 0.5, "ZZ": -0.31, "IY": 0.2}, RotationLogarithmicModel(slope=30, overhead=9)
    plain, aware = (phase_estimation(h, 0.01, math.inf, rotation_model=m) for m in (None, dear))
    assert t_count(aware, dear) < t_count(plain, dear)
