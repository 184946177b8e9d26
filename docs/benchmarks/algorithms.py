"""Whole algorithms: their calls of the encoding, their gates and their machine."""

import math
from typing import Any

import sympy
from tables import rounded, table

from qualtran_tare import (
    Grouped,
    block_encode,
    costs,
    invert,
    models,
    phase_estimation,
    t_count,
    time_evolution,
)

COSTS = ["T count", "Qubits", "Physical qubits", "Hours"]


def _costs(bloq: Any) -> list[Any]:
    machine = costs.physical_cost(bloq)
    physical = [rounded(machine.physical_qubits), rounded(machine.hours, 2)]
    return [t_count(bloq), costs.qubit_count(bloq), *physical]


def evolution() -> str:
    cases = [
        ("Ising 10 × 10, open, h = 3.04", models.ising_lattice((10, 10), h=3.04), 100),
        ("Heisenberg 10 × 10, open", models.heisenberg_lattice((10, 10)), 100),
        ("Hubbard 8 × 8, periodic, U = 4", models.hubbard_lattice((8, 8), periodic=True), 10),
        ("LiH, from its integrals", models.load("lih_integrals"), 100),
    ]
    rows = []
    for name, h, t in cases:
        bloq = time_evolution(h, t, epsilon=1e-3)
        rows.append([name, t, bloq.method, bloq.walks, *_costs(bloq)])
    return table(["Hamiltonian", "t", "Method", "Walks or steps", *COSTS], rows)


def walks() -> str:
    encoding = block_encode(models.ising_lattice(4), 1e-12, max_qubits=math.inf, self_inverse=True)
    products = [1, 10, 100, 1000, 10**4, 10**5]
    found = [time_evolution(encoding, tau / encoding.alpha, 1e-6).walks for tau in products]
    return table(["alpha·t", *products], [["Walks", *found]])


def estimation() -> str:
    cases = [("h2", None, None), ("h4", None, None), ("lih", None, None)]
    cases += [("lih", 0.99, None), ("lih", None, 100), ("lih", None, 64)]
    rows = []
    for name, confidence, cap in cases:
        bloq = phase_estimation(models.load(name), 1.6e-3, cap or math.inf, confidence)
        rows.append([name, confidence or "", cap or "", bloq.walks, *_costs(bloq)])
    return table(["Operator", "`confidence`", "`max_qubits`", "Walks", *COSTS], rows)


def inverse() -> str:
    h, rows = models.ising_lattice((4, 4), h=3.04), []
    l1 = sum(abs(coefficient) for _, coefficient in h.terms)
    for condition in (30, 1000, 10_000):
        smallest = l1 / condition
        bloq = invert(h, smallest, epsilon=1e-3 / smallest)
        rows.append([condition, bloq.calls, rounded(bloq.alpha * smallest), *_costs(bloq)])
    return table(["l1 / s", "Calls", "alpha·s", *COSTS], rows)


def formulas() -> str:
    side = sympy.Symbol("L", positive=True)
    sized = Grouped.from_classes([(2 * side * (side - 1), 1), (side**2, 3.04)], side**2, 1e-3)
    rows = []
    for length in (6, 10, 14, 20):
        h = models.ising_lattice((length, length), h=3.04)
        circuit = t_count(Grouped.from_operator(h, 1e-3, prepare="alias"))
        rows.append([length, int(t_count(sized).subs(side, length)), circuit])
    return table(["L", "T count by the formula", "T count of the circuit"], rows)
