"""The formula for a lattice's evolution, beside the circuit that `subs` leads to."""

import sympy
from tables import table

from qualtran_tare import models, t_count, time_evolution


def symbols() -> str:
    L, J, g, t, eps = sympy.symbols("L J g t epsilon", positive=True)
    values, rows = {J: 1, g: 0.7, t: 10, eps: 1e-3}, []
    for periodic in (False, True):
        cases = {
            "Ising, L × L": (models.ising_lattice((L, L), J, g, periodic), (4, 8, 16)),
            "XXZ chain": (models.heisenberg_lattice(L, J, periodic, delta=g), (16, 64, 256)),
            "Hubbard, L × L": (models.hubbard_lattice((L, L), J, 4, periodic), (4, 8, 16)),
        }
        for name, (h, sides) in cases.items():
            formula, ratios = t_count(time_evolution(h, t, eps)), []
            for point in (values | {L: side} for side in sides):
                circuit = time_evolution(h.subs(point), 10, 1e-3, method="walks")
                ratios.append(f"{float(formula.subs(point)) / t_count(circuit):.2f}")
            rows.append([name, "periodic" if periodic else "open", *ratios])
    return table(["Model", "Ends", "16 sites", "64 sites", "256 sites"], rows)
