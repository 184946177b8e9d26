"""Formulas work elsewhere: in NumPy and Bartiq, in tables, and in sympy's solvers."""

import numpy as np
import pytest
import sympy
from bartiq import compile_routine, evaluate
from qualtran.symbolics import bit_length

from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Stencil,
    SumOfSquares,
    Tare,
    costs,
    export,
    phase_estimation,
    t_count,
    time_evolution,
)
from qualtran_tare.circuits.sizes import most_ones
from qualtran_tare.common.formulas import typeset, typeset_latex

M, N, S, EPS = sympy.symbols("m n s eps", positive=True)
POINTS = [{M: 64, N: 32, S: 4, EPS: 1e-3}, {M: 199, N: 100, S: 2, EPS: 1e-7}]


def lattice():
    return Grouped.from_classes([(2 * N * (N - 1), 1), (N**2, S)], N**2, EPS / 10)


BLOQS = {
    "tare": lambda: Tare.from_sizes(M, N, rotation_eps=EPS),
    "tree": lambda: Tare.from_sizes(M, N, "one_hot", EPS, u_anti="tree"),
    "cliques": lambda: Grouped.from_sizes(M, N, S, groups="cliques", rotation_eps=EPS),
    "digits": lambda: DigitEncoding.from_sizes(M, N, 12, S),
    "orbitals": lambda: DigitEncoding.from_orbitals(N, M, 12, S),
    "squares": lambda: SumOfSquares.from_sizes(N, S, M, 3, 8, 4),
    "stencil": lambda: Stencil.from_offsets({1: 1, -1: 1, 0: -2}, 2**N),
    "lattice": lattice,
    "evolution": lambda: time_evolution(lattice(), S, EPS),
    "estimation": lambda: phase_estimation(lattice(), EPS),
}


@pytest.mark.parametrize("name", BLOQS)
def test_numpy_agrees_with_subs(name):
    bloq = BLOQS[name]()
    columns = [np.array([point[symbol] for point in POINTS], float) for symbol in POINTS[0]]
    for cost in (t_count, costs.qubit_count, costs.reaction_depth):
        formula = sympy.S(cost(bloq))
        found = sympy.lambdify(list(POINTS[0]), formula, "numpy")(*columns)
        exact = [int(formula.subs(point)) for point in POINTS]
        assert list(found) == pytest.approx(exact, rel=1e-14)


@pytest.mark.parametrize("name", ["tree", "lattice"])
def test_bartiq_agrees_with_subs(name):
    bloq = BLOQS[name]()
    compiled = compile_routine(export.to_qref(bloq)).routine
    values = {str(k): v for k, v in POINTS[1].items() if str(k) in compiled.input_params}
    resources = evaluate(compiled, values).routine.resources
    assert resources["t_count"].value == t_count(bloq).subs(POINTS[1])
    assert resources["qubits"].value == costs.qubit_count(bloq).subs(POINTS[1])


def test_the_ones_of_a_formula_are_bounded():
    for size in (N, 4 * N - 4, N * (N + 1) / 2, 6 * N):
        bound = sympy.lambdify(N, most_ones(size), "math")
        assert all(bound(n) >= int(size.subs(N, n)).bit_count() for n in range(2, 70))
    assert most_ones(8 * N).subs(N, 63) == 6


def test_tables_show_rounded_logarithms_as_people_write_them():
    tare = BLOQS["tare"]()
    assert typeset(costs.qubit_count(tare)) == "n + 2·⌈log₂m⌉ - 1"
    assert r"\lceil{\operatorname{log}_{2}" in typeset_latex(costs.qubit_count(tare))
    assert typeset(sympy.log(M) * sympy.floor(sympy.log(M + 1, 2))) == "log(m)·⌊log₂(m + 1)⌋"
    for table in (str(costs.breakdown(tare)), costs.breakdown(tare)._repr_html_()):
        assert "⌈log₂m⌉" in table and "ceiling" not in table


def test_a_smooth_formula_can_be_solved():
    count = costs.smooth(t_count(Tare.from_sizes(M, N, "one_hot", EPS)))
    assert not count.atoms(sympy.ceiling, sympy.floor)
    (terms,) = sympy.solve(count - 10**4, M, rational=False)
    assert float(terms.subs(EPS, 2**-20)) == pytest.approx((9998 / (1.149 * 20 + 9.2) + 7) / 4)
    assert costs.smooth(7) == 7
    assert costs.smooth(bit_length(M)).atoms(sympy.Function) <= {sympy.log(M), sympy.log(M + 1)}


@pytest.mark.parametrize("value", ["m + 1", None, Tare.from_sizes(3, 2)], ids=str)
def test_only_a_formula_is_smoothed(value):
    with pytest.raises(TypeError, match="is no formula"):
        costs.smooth(value)
