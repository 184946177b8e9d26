import io
import json
import os
import subprocess
import sys
from pathlib import Path

import cirq
import pytest
from qref import SchemaV1
from qualtran.resource_counting import get_cost_value

import qualtran_tare
from qualtran_tare import Molecule, PauliSum, Tare, costs, export, models
from qualtran_tare.checking import verification
from qualtran_tare.cli import main
from qualtran_tare.common import progress
from qualtran_tare.reporting import figures as shared_figures
from tests.reference import SHARED, needs_shared

TERMS = {"XI": 0.5, "ZZ": -0.8, "IY": 0.3}
ROOT = Path(__file__).resolve().parents[2]
LIH = ROOT / "qualtran_tare" / "data" / "lih.fcidump"
H2 = """&FCI NORB=2, NELEC=2 &END
0.6746 1 1 1 1
0.6636 2 2 1 1
0.1813 2 1 2 1
0.6975 2 2 2 2
-1.2528 1 1 0 0
-0.4756 2 2 0 0
0.7143 0 0 0 0
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with two operators, for its status, output and notes."""
    monkeypatch.chdir(tmp_path)
    PauliSum.from_terms(TERMS).write("h.txt")
    Path("h2.fcidump").write_text(H2)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def figures(bloq):
    sizes = {"alpha": bloq.alpha, "epsilon": bloq.epsilon, "qubits": costs.qubit_count(bloq)}
    gates = {"t_count": costs.t_count(bloq), "toffolis": get_cost_value(bloq, costs.AndCount())}
    return (
        sizes | gates | {"depth": costs.depth(bloq), "reaction_depth": costs.reaction_depth(bloq)}
    )


def rows_of(text):
    return {name: value.strip() for name, value in (x.split("  ", 1) for x in text.splitlines())}


def assert_reports(result, bloq):
    status, out, err = result
    assert status == 0, err
    assert json.loads(out).items() >= figures(bloq).items()
    assert json.loads(out)["construction"] == bloq.construction


def test_a_narrow_choice_is_announced(run):
    models.load("h2").write("h2.txt")
    wide = qualtran_tare.block_encode(models.load("h2"), max_qubits=1000)
    assert f"--max-qubits inf gives {costs.t_count(wide)} T gates" in run("cost h2.txt")[1]
    assert_reports(result := run("cost h2.txt --max-qubits inf --json"), wide)
    assert "narrow" not in result[2]
    assert "'many' is no limit" in run("cost h2.txt --max-qubits many")[2]


def test_cost_in_words(run):
    status, out, err = run("cost h.txt --method tare --verify")
    rows = rows_of(out)
    bloq = Tare.from_operator(TERMS)
    assert (status, err) == (0, "")
    assert (rows["system qubits (n)"], rows["terms (m)"]) == ("2", "3")
    assert (rows["T count"], rows["alpha"]) == (str(costs.t_count(bloq)), f"{bloq.alpha:.6g}")
    assert "leftmost" in rows["input"]
    assert bloq.construction.startswith(rows["construction"])
    assert float(rows["simulated error"]) < 1e-14


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--epsilon 1e-8 --self-inverse", {"epsilon": 1e-8, "self_inverse": True}),
        ("--minimize reaction_depth", {"minimize": "reaction_depth"}),
        ("--minimize depth --max-qubits 6", {"minimize": "depth", "max_qubits": 6}),
    ],
)
def test_the_default_is_block_encode(run, flags, options):
    result = run(f"cost h.txt --json {flags}")
    assert_reports(result, qualtran_tare.block_encode(TERMS, **options))
    assert json.loads(result[1]).items() >= {"n_qubits": 2, "n_terms": 3}.items()
    assert "leftmost" in result[2]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--labels one_hot --self-inverse", {"labels": "one_hot", "self_inverse": True}),
        ("--labels 3 --rotation-eps 1e-4", {"labels": 3, "rotation_eps": 1e-4}),
        ("--labels 1,4,2 --ancilla-bitsize 4", {"labels": [1, 4, 2], "ancilla_bitsize": 4}),
        ("--family XI,YI,ZZ --tags joint", {"family": ["XI", "YI", "ZZ"], "tags": "joint"}),
        ("--family matched --u-anti tree", {"family": "matched", "u_anti": "tree"}),
        ("--w weighted --assignment optimized", {"w": "weighted", "assignment": "optimized"}),
        ("--tags " + ",".join(Tare.from_operator(TERMS).tags), {}),
    ],
)
def test_the_options_of_tare(run, flags, options):
    result = run(f"cost h.txt --json --method tare {flags}")
    assert_reports(result, Tare.from_operator(TERMS, **options))


def test_lists_of_one(run):
    Path("one.txt").write_text("2 XY")
    result = run("cost one.txt --json --method tare --labels 0, --family ZZ")
    assert_reports(result, Tare.from_operator({"XY": 2}, labels=[0], family=["ZZ"]))


@pytest.mark.parametrize(
    ("text", "flags", "terms"),
    [
        ("0.5 XZ\n1 YI", "--qubit-order rightmost --n-qubits 3", {"ZXI": 0.5, "IYI": 1}),
        ("0.5 X0 Z1\n1 Y1", "--qubit-order 1,0", {"ZX": 0.5, "YI": 1}),
        ("0.5*X(q(0, 1))*Z(q(0, 0))", "--qubit-order=q(0,\N{NBSP}1),q(0,\N{NBSP}0)", {"XZ": 0.5}),
        ('{"a": {"XZ": 1}, "b": {"YY": 2, "ZI": 1}}', "--key b", {"YY": 2, "ZI": 1}),
    ],
)
def test_input_flags_and_standard_input(monkeypatch, capsys, text, flags, terms):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    words = [word.replace("\N{NBSP}", " ") for word in flags.split(" ")]
    assert main(["export", "-", "--method", "tare", "--format", "qasm3", *words]) == 0
    assert capsys.readouterr().out == export.to_qasm(Tare.from_operator(terms))


def test_dropped_terms_are_named(run):
    PauliSum.from_terms(TERMS | {"YY": 1e-9}).write("small.txt")
    _, out, err = run("cost small.txt --json --verify")
    report = json.loads(out)
    assert report["dropped_terms"] == [["YY", 1e-9, 0]]
    assert 0.99e-9 <= report["verified_error"] <= report["epsilon"] <= 1e-3
    for text in (err, run("cost small.txt")[1], run("export small.txt --format qasm2")[2]):
        assert "1, of total size 1e-09, within epsilon: YY" in text


def test_a_failed_check_fails_the_command(run, monkeypatch):
    monkeypatch.setattr(
        Tare, "from_operator", lambda h, build=Tare.from_operator, **_: build({"XX": 1})
    )
    status, _, err = run("cost h.txt --method tare --verify")
    assert status == 1
    assert "exceeds epsilon" in err


def test_verify_takes_over_where_simulation_does_not_fit(run):
    models.ising(30).write("wide.txt")
    status, out, _ = run("cost wide.txt --verify --json")
    report = json.loads(out)
    assert (status, report["verified"], report["verified_by"]) == (0, True, "verify")
    assert 0 < report["verified_error"] <= report["epsilon"] * (1 + 1e-6)
    rows = rows_of(run("cost h.txt --method tare --n-qubits 11 --verify")[1])
    assert rows["check"].startswith("passed, by verify") and float(rows["verified error"]) < 1e-8


def test_a_wrong_wide_circuit_fails_and_its_term_is_named(run, monkeypatch):
    wrong = Tare.from_operator(PauliSum.from_terms(TERMS | {"ZZ": 0.8}, n_qubits=18))
    monkeypatch.setattr(Tare, "from_operator", lambda h, **_: wrong)
    status, out, err = run("cost h.txt --method tare --n-qubits 18 --verify --json")
    assert (status, json.loads(out)["verified"]) == (1, False)
    assert "worst term is ZZI" in err and "Do not use" in err


def test_a_refusal_to_verify_is_no_pass(run, monkeypatch):
    monkeypatch.setattr(verification, "MAX_GATES", 3)
    status, out, err = run("cost h.txt --method tare --n-qubits 18 --verify")
    assert (status, out) == (1, "")
    assert "cannot be verified" in err and "Without --verify" in err


def test_a_depth_that_cannot_be_listed_is_left_out_openly(run, monkeypatch):
    monkeypatch.setattr(shared_figures, "MOST_GATES_TO_LIST", 3)
    assert rows_of(run("cost h.txt")[1])["depth"].startswith("left out")
    assert json.loads(run("cost h.txt --json")[1])["depth"] is None


def assert_algorithm(result, bloq, **machine):
    status, out, err = result
    assert status == 0, err
    report, physical = json.loads(out), costs.physical_cost(bloq, **machine)
    assert report["toffolis"] == get_cost_value(bloq, costs.AndCount())
    assert report["t_count"] == costs.t_count(bloq) == 4 * report["toffolis"] + report["t_gates"]
    assert (report["walks"], report["logical_qubits"]) == (bloq.walks, costs.qubit_count(bloq))
    assert (report["physical_qubits"], report["hours"]) == (
        physical.physical_qubits,
        physical.hours,
    )
    return report


def test_estimate_gives_the_librarys_figures(run):
    assert_algorithm(run("estimate h.txt --json"), qualtran_tare.phase_estimation(TERMS))
    flags = "--energy-error 0.01 --confidence 0.9 --max-qubits 40"
    machine = "--failure 1e-4 --physical-error 1e-4 --cycle-us 3"
    bloq = qualtran_tare.phase_estimation(TERMS, 0.01, max_qubits=40, confidence=0.9)
    result = run(f"estimate h.txt --json {flags} {machine}")
    report = assert_algorithm(result, bloq, failure=1e-4, physical_error=1e-4, cycle_us=3)
    assert report["energy_error"] <= 0.01 and report["confidence"] == 0.9
    assert report["failure"] <= 1e-4


def test_evolve_gives_the_librarys_figures(run):
    bloq = qualtran_tare.time_evolution(TERMS, -20, epsilon=1e-6, max_qubits=30)
    result = run("evolve h.txt --time -20 --epsilon 1e-6 --max-qubits 30 --json")
    report = assert_algorithm(result, bloq)
    assert report["time"] == -20 and report["epsilon"] <= 1e-6


def test_logical_costs_are_printed_even_if_no_machine_will_do(run):
    status, out, err = run("estimate h.txt --json --failure 1e-12 --physical-error 0.005")
    assert (status, "hours" in json.loads(out)) == (1, False)
    assert json.loads(out)["t_count"] == costs.t_count(qualtran_tare.phase_estimation(TERMS))
    assert "No machine" in err


def test_algorithms_in_words(run):
    rows = rows_of(run("estimate h.txt")[1])
    bloq = qualtran_tare.phase_estimation(TERMS)
    assert rows["T count"].startswith(f"{costs.t_count(bloq):,}, ")
    assert rows.keys() >= {"Toffolis", "T gates", "logical qubits", "physical qubits", "hours"}
    assert "root-mean-square" in rows["energy error"] and "--max-qubits inf" in rows["kept narrow"]
    assert rows_of(run("evolve h.txt --time 0")[1])["T count"].startswith("0, ")


@pytest.mark.parametrize(
    "line", ["cost", "estimate", "evolve --time 1", "compare --format csv", "export --format qasm3"]
)
def test_every_command_says_what_a_shifted_molecule_means(run, line):
    status, out, err = run(f"{line} h2.fcidump --shift")
    assert status == 0, err
    assert "Jordan-Wigner sum with interleaved spins" in out + err
    assert "only for 2 electrons" in out + err


def test_a_molecule_is_shifted_only_when_asked(run):
    molecule = Molecule.read("h2.fcidump")
    for flag, given in (("", molecule), ("--shift", molecule.shifted())):
        result = run(f"cost h2.fcidump --json --verify {flag}")
        assert_reports(result, qualtran_tare.block_encode(given))
        report = json.loads(result[1])
        assert (report["shifted_for"], report["verified"]) == (given.shifted_for, True)


def test_openfermions_file_gives_the_same_as_its_molecule(run):
    openfermion = pytest.importorskip("openfermion")
    path = Path(openfermion.config.DATA_DIRECTORY) / "H2_sto-3g_singlet_0.7414.hdf5"
    result = run(f"cost {path} --json")
    assert_reports(result, qualtran_tare.block_encode(Molecule.read(path)))
    assert "MolecularData" in result[2]


def test_a_large_molecule_is_never_expanded(run, monkeypatch):
    def expand(_):
        raise AssertionError("The molecule was expanded.")

    monkeypatch.setattr("qualtran_tare.encoding.representations.MOST_INTEGRALS_TO_EXPAND", 10)
    monkeypatch.setattr(Molecule, "to_pauli_sum", expand)
    for line in ("cost --without-identity", "estimate", "evolve --time 1", "compare"):
        status, out, err = run(f"{line} {LIH}")
        assert status == 0 and " integrals as " in out, err
    assert "Use --method auto" in run(f"cost {LIH} --method tare")[2]


def test_export_formats(run):
    bloq = qualtran_tare.block_encode(TERMS)
    for version in (2, 3):
        status, out, err = run(f"export h.txt --format qasm{version}")
        assert (status, out) == (0, export.to_qasm(bloq, version))
        assert float(rows_of(err)["alpha"]) == pytest.approx(bloq.alpha, rel=1e-5)
        assert ("only in a comment" in err) == (version == 2)
    circuit = cirq.read_json(json_text=run("export h.txt --format cirq-json")[1])
    assert circuit == export.to_cirq(bloq)
    schema = SchemaV1.model_validate_json(run("export h.txt --format qref --output -")[1])
    assert schema == export.to_qref(bloq)


def test_a_clifford_t_export_has_the_t_gates_that_cost_prints(run):
    models.ising(12).write("chain.txt")
    priced = json.loads(run("cost chain.txt --json")[1])["t_count"]
    status, out, err = run("export chain.txt --format qasm2 --gates clifford_t")
    assert (status, rows_of(err)["T gates"]) == (0, str(priced))
    assert sum(line.startswith(("t ", "tdg ")) for line in out.splitlines()) == priced


def test_output_replaces_the_file_behind_a_link_and_keeps_its_mode(run):
    Path("real").write_text("old")
    Path("real").chmod(0o640)
    Path("link").symlink_to("real")
    assert run("export h.txt --format qasm3 --method tare --output link")[:2] == (0, "")
    assert Path("real").read_text() == export.to_qasm(Tare.from_operator(TERMS))
    assert (Path("link").is_symlink(), Path("real").stat().st_mode & 0o777) == (True, 0o640)
    assert sorted(os.listdir()) == ["h.txt", "h2.fcidump", "link", "real"]


@pytest.mark.parametrize(
    ("problem", "status", "words"),
    [(OSError(28, "No space left"), 1, "No space left"), (KeyboardInterrupt(), 130, "")],
)
def test_a_failed_export_leaves_the_file_as_it_was(run, monkeypatch, problem, status, words):
    def fail(*_):
        raise problem

    Path("out").write_text("old")
    assert run("export missing.txt --format qasm3 --output out")[0] == 1
    monkeypatch.setattr(os, "fsync", fail)
    result = run("export h.txt --format qasm3 --method tare --output out")
    assert result[0] == status
    assert words in result[2]
    assert ("error" in result[2]) == bool(words)
    assert (Path("out").read_text(), sorted(os.listdir())) == (
        "old",
        ["h.txt", "h2.fcidump", "out"],
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("cost n_qubits=4.txt", "error: n_qubits=4.txt: No such file"),
        ("cost bad.txt", "line 2 ('0.5 n_qubits=XQ')"),
        ("cost h.txt --n-qubits 1", "--n-qubits 1; ask for at least 2"),
        ("cost h.txt --qubit-order up", "--qubit-order up is not an order"),
        ("cost h.txt --key a", "--key a is for HDF5 and JSON"),
        ("cost two.json", "with --key, among the keys"),
        ("cost h.txt --epsilon nan", "--epsilon nan is not allowed"),
        ("cost h.txt --max-qubits 2", "--max-qubits"),
        ("cost h.txt --labels one_hot --w uniform", "--method auto does not take --labels, --w"),
        ("export h.txt --format qref --method tare --epsilon 0", "does not take --epsilon"),
        ("cost h.txt --method tare --labels unary", "--labels unary is not known"),
        ("cost h.txt --method tare --labels 0,1,x", "--labels[2] x is not allowed"),
        ("cost h.txt --method tare --ancilla-bitsize 3", "--ancilla-bitsize 3 is the width"),
        ("cost h.txt --method tare --rotation-eps 2", "--rotation-eps 2.0 is not allowed"),
        ("cost complex.txt --method tare --self-inverse", "not self-inverse"),
        ("cost h2.txt --method tare", "Use --method auto"),
        ("cost h.txt --shift", "--shift needs a molecule's integrals"),
        ("cost h2.fcidump --shift --n-qubits 6", "no qubits added by --n-qubits"),
        ("cost h2.fcidump --qubit-order rightmost", "leave out --qubit-order rightmost"),
        ("estimate h.txt --energy-error 0", "--energy-error 0.0 is not allowed"),
        ("estimate h.txt --confidence 99", "--confidence 99.0 is not allowed"),
        ("estimate h.txt --failure 2", "--failure 2.0 is not allowed"),
        ("estimate h.txt --max-qubits 3", "Nothing fits in --max-qubits 3"),
        ("estimate complex.txt", "must be Hermitian"),
        ("evolve h.txt", "required: --time"),
        ("evolve h.txt --time nan", "--time nan is not allowed"),
        ("evolve h.txt --time 1 --physical-error 0.5", "--physical-error 0.5 is not allowed"),
        ("export h.txt --format qasm3 --output h.txt", "is the input file"),
        ("export h.txt --format qasm3 --output .", "is a folder"),
        ("export h.txt --format qasm3 --output no/out", "folder that does not exist"),
        ("export h.txt --format qref --gates clifford_t", "does not take --gates"),
        ("export h.txt", "required: --format"),
        ("cost h.txt --eps 1", "unrecognized arguments"),
        ("", "required: command"),
    ],
)
def test_errors(run, line, words):
    Path("bad.txt").write_text("1 XX\n0.5 n_qubits=XQ\n")
    Path("complex.txt").write_text("1j XX\n")
    Path("two.json").write_text('{"a": {"X": 1}, "b": {"Y": 1}}')
    models.load("h2").write("h2.txt")
    status, out, err = run(line)
    assert (status != 0, out) == (True, "")
    assert words in err


def test_progress_shows_on_a_terminal_and_is_erased(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    _, out, err = run("cost h.txt --method tare")
    assert "\rEncoding: " in err and "\n" not in err
    assert err.split("\r")[-2].isspace()
    assert "\r" not in out


@needs_shared
def test_the_benchmark_files(run):
    folder = SHARED / "hamiltonians"
    assert json.loads(run(f"cost {folder}/ising_100.txt --json")[1])["n_terms"] == 199
    report = json.loads(run(f"cost {folder}/h2_tapered.txt --json --verify --method tare")[1])
    assert report["verified_error"] < 1e-12


def test_help_does_not_import_qualtran():
    command = [sys.executable, "-X", "importtime", "-m", "qualtran_tare", "cost", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "qualtran_tare.cli" in imported
    assert not imported & {"qualtran", "cirq", "numpy"}
    assert "--max-qubits" in result.stdout


def test_a_closed_pipe_is_quiet(run):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "qualtran_tare", "cost", os.path.abspath("h.txt")]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=ROOT)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
