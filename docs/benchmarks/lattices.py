"""Hubbard lattices, with their particle number taken out."""

import networkx as nx
from tables import table

from qualtran_tare import costs, models, phase_estimation, t_count, time_evolution


def lattices() -> str:
    """Periodic, at u = 8: evolution to t = 10 within 1e-3, and the energy at half filling."""
    triangular = nx.triangular_lattice_graph(8, 16, periodic=True)
    honeycomb = nx.hexagonal_lattice_graph(6, 6, periodic=True)
    cases = {
        "8 × 8": models.hubbard_lattice((8, 8), u=8, periodic=True),
        "16 × 16": models.hubbard_lattice((16, 16), u=8, periodic=True),
        "triangular": models.hubbard_lattice(triangular, u=8),
        "honeycomb": models.hubbard_lattice(honeycomb, u=8),
        "kagome": models.hubbard_lattice(nx.line_graph(honeycomb), u=8),
    }
    rows = []
    for name, h in cases.items():
        sites = h.n_qubits // 2
        evolution = time_evolution(h, 10, epsilon=1e-3)
        energy = phase_estimation(h.shifted(sites), 0.0051 * sites)
        rows.append([name, sites, t_count(evolution), t_count(energy), costs.qubit_count(energy)])
    header = ["Lattice", "Sites", "Evolution's T count", "Energy's T count", "Energy's qubits"]
    return table(header, rows)
