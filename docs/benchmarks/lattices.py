"""Hubbard lattices, with their particle number taken out."""

from functools import cache
from typing import Any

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


# Quoted from the repository PsiQ/psiq-fermi-hubbard, for arXiv 2609.05316. For each side: Toffolis,
# T gates, qubits, and the range of energies a site that one turn of their phase covers.
RECORD = {8: (233_862, 442_841, 221, 0.9), 16: (210_434, 410_784, 802, 0.41)}


@cache
def hubbard_energy(side: int, max_qubits: int | None = None, width: float | None = None) -> Any:
    """With the energy a site claimed to within `width`. Where that range lies changes no cost."""
    sites = side**2
    h = models.hubbard_lattice((side, side), u=8, periodic=True).shifted(sites)
    claims = {"energy_at_least": -width * sites, "energy_at_most": 0} if width else {}
    return phase_estimation(h, 0.0051 * sites, method="product", max_qubits=max_qubits, **claims)


def record() -> str:
    """Hubbard's energy beside the published counts."""
    rows = []
    for side, (toffolis, t_gates, qubits, width) in RECORD.items():
        name = f"{side} × {side}"
        rows.append([name, "Apel et al., quoted", width, 4 * toffolis + t_gates, qubits])
        for label, known, qpe in [
            ("ours, on their qubits", width, hubbard_energy(side, qubits, width)),
            ("ours, on their qubits", "not at all", hubbard_energy(side, qubits)),
            ("ours", "not at all", hubbard_energy(side)),
        ]:
            rows.append([name, label, known, t_count(qpe), costs.qubit_count(qpe)])
    return table(["Lattice", "Circuit", "Energy a site known to", "T count", "Qubits"], rows)
