"""The README's table: for each kind of operator, the strongest rival and ourselves."""

from typing import Any

import counts
import fits
import molecules
from operators import counted
from tables import rounded, table

from qualtran_tare import candidates, costs, models, phase_estimation, t_count

KINDS = {
    "Disordered Ising chain, 100 spins": "ising",
    "Hubbard lattice, 8 × 8": "hubbard_8x8",
    "4,000 random strings on 16 qubits": "unstructured",
}
RECORD_TOFFOLIS, RECORD_QUBITS = 342_000_000, 1132
FEW_QUBITS = 116
RIVALS = {
    molecules.SPARSE: "OpenFermion's sparse count",
    molecules.FACTORISED: "OpenFermion's double-factorised count",
}


def _few_qubits() -> list[list[Any]]:
    """The least reaction depth with TARE, and with any other construction that fits."""
    found = candidates(counted()["ising"], counts.EPSILON, "reaction_depth", FEW_QUBITS)
    tare = next(each for each in found if each.construction.startswith("TARE"))
    rival = next(each for each in found if "TARE" not in each.construction)
    assert "cliques" in rival.construction
    task = f"Disordered Ising chain on at most {FEW_QUBITS} qubits: the quickest call"
    named = [(task, "LCU of anti-commuting cliques", rival), ("", "**`Tare`**", tare)]
    rows = []
    for heading, name, each in named:
        method = f"{name}: reaction depth {each.reaction_depth:,}"
        rows.append([heading, method, *counts.Figures.of(each.build()).cells])
    return rows


def headline() -> str:
    rows = []
    for kind, name in KINDS.items():
        method = counts.strongest(name)
        rows.append([f"{kind}: one call", method, *counts.rivals(name)[method].cells])
        rows.append(["", "**`block_encode`**", *counts.ours(name).cells])
    rows += _few_qubits()
    found = molecules.as_given(models.load("lih_integrals"))
    rival = min(RIVALS, key=found.__getitem__)
    for task, method, count in [
        ("LiH: all of phase estimation to 1.6 mHa", RIVALS[rival], found[rival]),
        ("", "**`phase_estimation`**", found[molecules.OURS]),
    ]:
        rows.append([task, method, rounded(4 * count.toffolis), rounded(count.alpha), count.qubits])
    femoco = models.load("femoco")
    qpe = phase_estimation(femoco, 1e-3, energy_at_most=femoco.reference_energy)
    ours = [rounded(t_count(qpe)), rounded(qpe.encoding.alpha), costs.qubit_count(qpe)]
    task = "FeMoco, 54 orbitals: all of phase estimation"
    rows.append([task, "Low et al. 2025, quoted", 4 * RECORD_TOFFOLIS, "", RECORD_QUBITS])
    errors = f"Bound for the fit: 1 mHa. Estimate of the fit's effect: {fits.shipped_change()} mHa"
    rows.append([errors, "**`phase_estimation` of a fit**", *ours])
    return table(["Task", "Method", "T count", "alpha", "Qubits"], rows)
