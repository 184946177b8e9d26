"""The README's table: for each task, our figure and that of the strongest rival."""

from typing import Any

import counts
import lattices
import molecules
from operators import counted
from tables import rounded, table

from qualtran_tare import candidates, costs, models, phase_estimation, t_count

FEW_QUBITS = 116
FEMOCO_TOFFOLIS, FEMOCO_QUBITS = 342_000_000, 1132  # Quoted for Low et al. 2025.
RIVALS = {
    molecules.SPARSE: "OpenFermion's sparse count",
    molecules.FACTORISED: "OpenFermion's double-factorised count",
}
Row = list[Any]


def _few_qubits() -> Row:
    """The least reaction depth with TARE, and with any other construction that fits."""
    found = candidates(counted()["ising"], counts.EPSILON, "reaction_depth", FEW_QUBITS)
    tare = next(each for each in found if each.construction.startswith("TARE"))
    rival = next(each for each in found if "TARE" not in each.construction)
    assert "cliques" in rival.construction
    task = f"**TARE** of a disordered Ising chain of 100 spins, within {FEW_QUBITS} qubits"
    ours, theirs = ([each.reaction_depth, each.qubits] for each in (tare, rival))
    return [task, "reaction depth", *ours, "our best LCU", *theirs]


def _one_call(task: str, name: str) -> Row:
    method = counts.strongest(name)
    both = counts.ours(name), counts.rivals(name)[method]
    ours, theirs = ([rounded(each.cost), each.qubits] for each in both)
    return [task, "T count × alpha", *ours, method, *theirs]


def _hubbard(side: int) -> Row:
    toffolis, t_gates, qubits, width = lattices.RECORD[side]
    qpe = lattices.hubbard_energy(side, qubits, width)
    ours = [rounded(t_count(qpe)), costs.qubit_count(qpe)]
    theirs = ["Apel et al. 2026, quoted", rounded(4 * toffolis + t_gates), qubits]
    return [f"Energy of Hubbard's model on {side} × {side} sites", "T count", *ours, *theirs]


def _lih() -> Row:
    found = molecules.as_given(models.load("lih_integrals"))
    rival = min(RIVALS, key=found.__getitem__)
    ours, theirs = ([rounded(found[k].toffolis), found[k].qubits] for k in (molecules.OURS, rival))
    return ["Energy of LiH, to 1.6 mHa", "Toffolis", *ours, RIVALS[rival], *theirs]


def _femoco(task: str, max_qubits: int) -> Row:
    fit = models.load("femoco")
    qpe = phase_estimation(fit, 1e-3, energy_at_most=fit.reference_energy, max_qubits=max_qubits)
    assert abs(fit.change) <= 0.6e-3, "The README says that it keeps the record's budget."
    ours = [rounded(t_count(qpe) / 4), costs.qubit_count(qpe)]
    return [task, "Toffolis", *ours, "Low et al. 2025, quoted", FEMOCO_TOFFOLIS, FEMOCO_QUBITS]


def headline() -> str:
    rows = [
        _few_qubits(),
        _one_call("Cheapest encoding of that chain", "ising"),
        _one_call("Cheapest encoding of 4,000 random strings", "unstructured"),
        _hubbard(8),
        _hubbard(16),
        _lih(),
        _femoco("Energy of FeMoco, to 1.6 mHa", FEMOCO_QUBITS),
        _femoco("The same on half the qubits", FEMOCO_QUBITS // 2),
    ]
    return table(["Task", "Figure", "Ours", "Qubits", "Rival", "Theirs", "Qubits"], rows)
