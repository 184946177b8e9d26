"""Time evolution by walks and by product formulas."""

import numpy as np
from tables import table

from qualtran_tare import costs, models, t_count, time_evolution


def products() -> str:
    ising = models.ising_lattice((10, 10), h=3.04)
    hubbard = {n: models.hubbard_lattice((n, n), u=8, periodic=True).shifted(n**2) for n in (8, 16)}
    fields = np.random.default_rng(0).uniform(-1, 1, 100)
    disordered = models.heisenberg_lattice(100, periodic=True, h=fields)
    cases = [
        ("Ising 10 × 10, h = 3.04", ising, 100, None),
        ("The same, `max_qubits=210`", ising, 100, 210),
        ("Ising 20 × 20", models.ising_lattice((20, 20), h=3.04), 10, None),
        ("Ising chain of 1,000, h = 1", models.ising_lattice(1000, h=1), 10, None),
        ("Heisenberg chain of 200", models.heisenberg_lattice(200), 10, None),
        ("Hubbard 16 × 16, u = 8, shifted", hubbard[16], 10, None),
        ("Hubbard 8 × 8", hubbard[8], 10, None),
        ("Heisenberg 10 × 10", models.heisenberg_lattice((10, 10)), 10, None),
        ("Heisenberg ring of 100 in a random field", disordered, 100, None),
    ]
    rows = []
    for name, h, t, limit in cases:
        both = [time_evolution(h, t, 1e-3, limit, method=m) for m in ("walks", "product")]
        rows.append([name, t, *(f(bloq) for bloq in both for f in (t_count, costs.qubit_count))])
    return table(["Hamiltonian", "t", "T by walks", "Qubits", "T by product", "Qubits"], rows)
