"""Phase estimation of the shipped FeMoco, on fewer and fewer qubits."""

from tables import rounded, table

from qualtran_tare import costs, models, phase_estimation, t_count

LIMITS = (None, 660, 470, 400)


def femoco_qubits() -> str:
    fit, rows = models.load("femoco"), []
    for limit in LIMITS:
        bloq = phase_estimation(fit, 1e-3, energy_at_most=fit.reference_energy, max_qubits=limit)
        _, _, chunks = bloq.encoding.construction.partition("angles in ")
        toffolis = rounded(t_count(bloq) / 4e6)
        rows.append([limit or "none", costs.qubit_count(bloq), toffolis, chunks or "flags"])
    return table(["`max_qubits`", "Qubits", "Million Toffolis", "Form"], rows)
