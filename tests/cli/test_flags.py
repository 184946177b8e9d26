"""Rotation models, shifts, fits and experiments, each against the call that it stands for."""

import json
from functools import cache
from pathlib import Path

import pytest
from qualtran.surface_code import BeverlandEtAlRotationCost, RotationLogarithmicModel

import qualtran_tare as q
from qualtran_tare import Molecule, PauliSum, costs
from tests.cli.test_cli import H2, TERMS, assert_algorithm, rows_of, run  # noqa: F401

# ruff: noqa: F811

KEEPS_NUMBER = {"XX": 0.3, "YY": 0.3, "ZI": 2.0, "IZ": 2.0}


def printed(result):
    status, out, err = result
    assert status == 0, err
    return json.loads(out, parse_constant=pytest.fail)


def test_the_version(run):
    assert run("--version") == (0, f"qualtran-tare {q.__version__}\n", "")


def test_json_has_null_for_what_is_no_number(run):
    assert printed(run("estimate h.txt --json --cycle-us 1e308"))["hours"] is None


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("paper", None),
        ("beverland", BeverlandEtAlRotationCost),
        ("3,-1", RotationLogarithmicModel(3, -1)),
    ],
)
def test_a_rotation_model_prices_the_whole_and_its_breakdown(run, name, model):
    calls = {
        "cost": q.block_encode(TERMS, rotation_model=model),
        "estimate": q.phase_estimation(TERMS, rotation_model=model),
        "evolve --time 3": q.time_evolution(TERMS, 3, rotation_model=model),
    }
    for line, bloq in calls.items():
        report = printed(run(f"{line} h.txt --json --breakdown --rotation-model {name}"))
        assert report["t_count"] == q.t_count(bloq, model)
        assert sum(row["t_count"] for row in report["breakdown"]) == report["t_count"]
    assert report["hours"] == costs.physical_cost(bloq, rotation_model=model).hours


def test_the_breakdown_is_printed_below_the_costs(run):
    table = str(costs.breakdown(q.phase_estimation(TERMS)))
    assert run("estimate h.txt --breakdown")[1].endswith(f"\n\n{table}\n")


@pytest.mark.parametrize("text", ["cheap", "3", "0,11", "nan,1", "3,inf", "1,-50", "print(1),2"])
def test_a_price_that_is_none_is_refused(run, text):
    status, out, err = run(f"cost h.txt --rotation-model {text}")
    assert (status, out) == (2, "") and "is no price" in err


def test_it_says_what_limits_the_run(run):
    machine = costs.physical_cost(q.phase_estimation(TERMS))
    report, rows = printed(run("estimate h.txt --json")), rows_of(run("estimate h.txt")[1])
    assert (report["factories"], report["limited_by"]) == (machine.factories, machine.limited_by)
    assert machine.limited_by in rows["limited by"] and str(machine.factories) in rows["factories"]


def test_a_pauli_sums_number_is_shifted_when_asked_and_evolved_by_itself(run):
    h = PauliSum.from_terms(KEEPS_NUMBER)
    h.write("n.txt")
    result = run("estimate n.txt --shift --n-ones 2 --json")
    report = assert_algorithm(result, q.phase_estimation(h.shifted(2)))
    assert report["offset"] == -4 and "only for 2 ones" in report["input"]
    report = assert_algorithm(run("evolve n.txt --time 9 --json"), q.time_evolution(h, 9))
    assert (report["mu"], report["alpha"]) == (2, pytest.approx(0.6))


def test_the_electrons_can_be_given(run):
    Path("bare.fcidump").write_text(H2.replace(", NELEC=2", ""))
    assert "Give --n-electrons" in run("cost bare.fcidump --shift")[2]
    assert printed(run("cost bare.fcidump --shift --n-electrons 1 --json"))["shifted_for"] == 1


def test_an_energy_at_most_is_passed_on(run):
    bloq = q.phase_estimation(TERMS, energy_at_most=-1.0)
    report = assert_algorithm(run("estimate h.txt --energy-at-most -1 --json"), bloq)
    assert report["energy_at_most"] == -1 and bloq.walks < q.phase_estimation(TERMS).walks


@cache
def fitted(molecule):
    return molecule.factorized(0.02, seed=3)


def test_a_fit_is_saved_and_taken_and_its_effect_stands_apart(run):
    pytest.importorskip("pyscf")
    line = "estimate h2.fcidump --factorize --tolerance 0.02 --seed 3 --save-fit fit.json --json"
    first, molecule, fit = run(line), Molecule.read("h2.fcidump"), Molecule.read("fit.json")
    assert fit == fitted(molecule)
    bloq = q.phase_estimation(fit, energy_at_most=fit.reference_energy)
    for result in (first, run("estimate fit.json --json --energy-change h2.fcidump")):
        report = assert_algorithm(result, bloq)
        assert (report["residual"], report["energy_error"]) == (fit.residual, bloq.energy_error)
        assert report["energy_change"] == pytest.approx(fit.energy_change(molecule), abs=1e-9)
    rows = rows_of(run("estimate fit.json")[1])
    assert "a bound for the fitted molecule" in rows["energy error"]
    assert "there is no estimate" in rows["effect of the fit"]
    assert "the fit's reference energy" in rows["energy at most"]
    assert "for a fit" in printed(run("cost fit.json --json"))["input"]
    assert "shifted already" in run("cost fit.json --shift")[2]
    assert "its molecule's file" in run("estimate fit.json --energy-change")[2]


def test_a_saved_fit_prints_the_change_that_it_kept(run):
    pytest.importorskip("pyscf")
    first = run("estimate h2.fcidump --factorize --change-at-most 1e-5 --save-fit fit.json --json")
    change = Molecule.read("fit.json").energy_change(Molecule.read("h2.fcidump"))
    assert abs(change) <= 1e-5
    for result in first, run("estimate fit.json --json"):
        assert printed(result)["energy_change"] == pytest.approx(change, abs=1e-12)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cost h.txt --n-ones 0", "--n-ones needs --shift"),
        ("cost h.txt --shift", "Without --n-ones N"),
        ("cost h.txt --shift --n-ones 1", "the term 'X0'"),
        ("cost h2.fcidump --shift --n-ones 2", "Use --n-electrons"),
        ("cost h.txt --factorize", "--factorize needs a molecule"),
        ("cost h2.fcidump --change-at-most 1", "--change-at-most needs --factorize"),
        ("cost h2.fcidump --factorize --change-at-most 0", "--change-at-most 0.0"),
        ("cost h2.fcidump --seed 0", "--seed needs --factorize"),
        ("cost h2.fcidump --factorize --save-fit h2.fcidump", "is the input file"),
        ("compare h2.fcidump --factorize --save-fit a --output a", "where the answer goes"),
        ("estimate h2.fcidump --energy-change", "Give --factorize"),
        ("evolve h.txt --time 1e308", "shorter time"),
        ("estimate h.txt --overlap 0.5", "Give --state BITS"),
        ("estimate h.txt --state 10", "--state needs --overlap"),
        ("estimate h.txt --state 1 --overlap 0.5", "Give 2 bits"),
        ("estimate h.txt --state 10 --overlap 0", "--overlap 0.0 is not allowed"),
        ("estimate h2.fcidump --shift --state 1000 --overlap 0.5", "was shifted or fitted for 2"),
        ("evolve h.txt --time 1 --observable h.txt --state 10", "--observable needs --error"),
        ("evolve h.txt --time 1 --error 0.1", "--error needs --observable"),
    ],
)
def test_flags_that_cannot_hold_are_named(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (1, "") and message in err


def assert_experiment(result, experiment):
    report = printed(result)
    assert report["t_count"] == experiment.runs * q.t_count(experiment.circuit)
    assert report["toffolis"] == experiment.runs * experiment.circuit.gates.ands
    assert (report["runs"], report["rank"]) == (experiment.runs, experiment.rank)
    assert report["hours"] == costs.physical_cost(experiment).hours
    return report


def test_an_overlap_costs_every_run_from_the_state_that_suits_the_input(run):
    molecule = Molecule.read("h2.fcidump")
    fit = fitted(molecule)
    fit.write("fit.json")
    cases = {
        "h.txt --state 10": q.ground_energy(TERMS, "10", 0.5, 0.01),
        "h2.fcidump": q.ground_energy(molecule, "1100", 0.5, 0.01),
        "fit.json": q.ground_energy(
            fit, fit.reference, 0.5, 0.01, 0.99, None, fit.reference_energy
        ),
    }
    for line, experiment in cases.items():
        result = run(f"estimate {line} --overlap 0.5 --energy-error 0.01 --json")
        assert assert_experiment(result, experiment)["runs"] > 1
    rows = rows_of(run("estimate h.txt --state 10 --overlap 0.5")[1])
    assert "your claim" in rows["state"] and "every run" in rows["runs"]


def test_an_observable_shares_its_error_with_the_evolution(run):
    Path("z.txt").write_text("1 Z0\n")
    line = "evolve h.txt --time 20 --observable z.txt --state 10 --error 0.01 --json"
    experiment = q.expectation({"ZI": 1}, q.time_evolution(TERMS, 20, 1e-5) @ "10", 0.01)
    fixed, shared = assert_experiment(run(f"{line} --epsilon 1e-5"), experiment), printed(run(line))
    assert shared["t_count"] < fixed["t_count"] and 2 * shared["epsilon"] < shared["error"] == 0.01
    calls = {row.part: row.calls for row in costs.breakdown(experiment).rows}
    assert calls["EvolutionSeries, own gates"] == fixed["evolutions"]
    assert "reading the observable makes it" in run(f"{line} --max-qubits 12")[2]


def test_a_limit_that_the_default_experiment_meets_is_met(run):
    q.models.hubbard_lattice(2, u=8).write("hubbard.txt")
    Path("z.txt").write_text("1 Z0\n")
    line = "evolve hubbard.txt --time 1 --observable z.txt --state 1001 --error 0.05 --json"
    qubits = printed(run(f"{line} --epsilon 0.005"))["logical_qubits"]
    limited = printed(run(f"{line} --epsilon 0.005 --max-qubits {qubits}"))
    assert limited["logical_qubits"] <= qubits
