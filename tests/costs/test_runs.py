from types import SimpleNamespace

import pytest

from qualtran_tare import costs, phase_estimation


def test_every_run_counts_and_the_qubits_are_shared():
    circuit = phase_estimation({"X": 0.6, "Z": -0.3}, 0.1)
    job = SimpleNamespace(circuit=circuit, runs=7)
    assert costs.t_count(job) == 7 * costs.t_count(circuit)
    assert costs.depth(job) == 7 * costs.depth(circuit)
    assert costs.qubit_count(job) == costs.qubit_count(circuit)
    once, table = costs.breakdown(circuit), costs.breakdown(job)
    assert table.rows == tuple((part, 7 * calls, 7 * t) for part, calls, t in once.rows)
    assert table.t_count == costs.t_count(job) and "7 runs of PhaseEstimation" in str(table)
    with pytest.raises(ValueError, match="runs=0 is not allowed"):
        costs.t_count(SimpleNamespace(circuit=circuit, runs=0))
