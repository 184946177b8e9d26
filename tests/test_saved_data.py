"""What users saved with a release must open in every later one. Add files here; change none."""

import gzip
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import sympy
from qualtran.protos.bloq_pb2 import BloqLibrary
from qualtran.serialization.bloq import bloqs_from_proto

from qualtran_tare import Molecule, PauliSum, SumOfSquares, Tare, simulate_block, t_count, verify
from qualtran_tare.circuits.interop.callees import unwrapped
from qualtran_tare.costs import qubit_count, reaction_depth
from qualtran_tare.squares.select import SelectSquares
from tests.reference import matrix
from tests.saved.fingerprint import fingerprint
from tests.saved.save_0_1 import examples
from tests.test_manual import warnings_of

SAVED = Path(__file__).parent / "saved"
TERMS = (("XI", 0.5), ("ZZ", -0.8), ("IY", 0.3), ("YY", 0.11), ("ZI", 0.5))


def test_an_operator_file_opens():
    assert PauliSum.read(SAVED / "0.1-operator.txt").terms == TERMS


@pytest.mark.parametrize("name", ["tare", "one_hot", "rotations", "alias"])
def test_a_saved_encoding_still_encodes_its_operator(name):
    library = BloqLibrary.FromString((SAVED / f"0.1-{name}.pb").read_bytes())
    encoding = bloqs_from_proto(library)[0]
    error = np.linalg.norm(encoding.alpha * simulate_block(encoding) - matrix(TERMS), 2)
    assert error <= encoding.epsilon


def test_a_pickle_opens():
    h, encoding = pickle.loads((SAVED / "0.1-tare.pickle").read_bytes())
    assert (h.terms, type(encoding)) == (TERMS, Tare)
    assert np.allclose(encoding.alpha * simulate_block(encoding), matrix(TERMS))


def saved(name):
    return gzip.decompress((SAVED / f"{name}.gz").read_bytes())


def by_release(name):
    """The entries of this file in every release's folder, as {"release/key": value}."""
    found = {}
    for file in sorted(SAVED.glob(f"*/{name}.gz")):
        entries = json.loads(saved(f"{file.parent.name}/{name}"))
        found |= {f"{file.parent.name}/{key}": value for key, value in entries.items()}
    return found


EXPECTED, EXAMPLES, BLOCKS = map(by_release, ["expected.json", "examples.json", "blocks.json"])
CURRENT = examples()
BATCHED = "0.3/squares_narrow"  # It flagged its rows in batches, and opens with other gates.


def assert_bound_by_value(new, old):
    """Formulas once held the number of ones in a size, and now hold a bound on it."""
    for size in (5, 31, 64):
        values = {"m": size, "n": size, "alpha": 1, "eps": sympy.Rational(1, 1000)}
        values["popcount"] = lambda count: int(count).bit_count()
        before, after = (sympy.sympify(formula, values) for formula in (old, new))
        assert before <= after and (size != 31 or after <= 1.1 * before)  # 31 is all ones.


def assert_same_circuit(bloq, expected):
    found, expected = fingerprint(bloq), dict(expected)
    assert np.exp(1j * found.pop("phase", 0)) == pytest.approx(
        np.exp(1j * expected.pop("phase", 0))
    )
    for key in [key for key, old in expected.items() if "popcount" in str(old)]:
        assert_bound_by_value(found.pop(key), expected.pop(key))
    formulas = (sympy.sympify(each.pop("epsilon", "0")) for each in (found, expected))
    assert sympy.expand(next(formulas) - next(formulas)) == 0
    assert found == expected


@pytest.mark.parametrize("name", EXPECTED)
def test_a_saved_bloq_and_every_part_saved_with_it_keep_their_gates(name):
    whole, *parts = bloqs_from_proto(BloqLibrary.FromString(saved(f"{name}.pb")))
    ours = [part for part in parts if part.__module__.startswith("qualtran_tare")]
    bloqs = [pickle.loads(saved(f"{name}.pickle")), whole, *ours]
    for bloq, expected in zip(bloqs, [EXPECTED[name][0], *EXPECTED[name]], strict=True):
        if name == BATCHED and isinstance(unwrapped(bloq), SumOfSquares | SelectSquares):
            assert fingerprint(bloq)["registers"] == expected["registers"]
            assert qubit_count(bloq) <= int(expected["qubits"])
        else:
            assert_same_circuit(bloq, expected)


def test_a_saved_circuit_in_batches_opens_in_chunks_with_its_block():
    fit = Molecule.read(SAVED / "0.3" / "fit.json")
    controlled = bloqs_from_proto(BloqLibrary.FromString(saved(f"{BATCHED}.pb")))[0]
    assert controlled == pickle.loads(saved(f"{BATCHED}.pickle"))
    assert "chunk" in controlled.subbloq.construction and verify(controlled.subbloq, fit)


@pytest.mark.parametrize("name", BLOCKS)
def test_a_saved_algorithm_keeps_its_block(name):
    from_proto = bloqs_from_proto(BloqLibrary.FromString(saved(f"{name}.pb")))[0]
    for bloq in (from_proto, pickle.loads(saved(f"{name}.pickle"))):
        block = bloq.alpha * simulate_block(bloq)
        np.testing.assert_allclose(block.view(float), BLOCKS[name], rtol=0, atol=1e-8)


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.4"])
def test_a_pickled_comparison_opens(release):
    table = pickle.loads(saved(f"{release}/comparison.pickle"))
    assert "five terms" in str(table) and table.plot() is not None
    assert [row.t_count for row in table] == [t_count(row.bloq) for row in table]


def test_a_pickled_formula_opens():
    evolution, count = pickle.loads(saved("0.2/formula.pickle"))
    values = dict.fromkeys(count.free_symbols, 6)
    assert sympy.lambdify(list(values), count)(*values.values()) == int(count.subs(values))
    assert len(values) == 2 and t_count(evolution).subs(values) == count.subs(values)


def test_a_pickled_molecule_opens():
    molecule = pickle.loads(saved("0.2/lih_shifted.pickle"))
    assert (molecule.n_orbitals, molecule.shifted_for) == (6, 4)
    with_four = [state for state in range(2**12) if state.bit_count() == 4]
    hamiltonian = molecule.to_pauli_sum().to_sparse()[with_four][:, with_four].toarray()
    assert np.linalg.eigvalsh(hamiltonian)[0] == pytest.approx(-7.88240193, abs=1e-7)


def test_a_saved_fit_opens_whole():
    fit = Molecule.read(SAVED / "0.3" / "fit.json")
    assert fit == pickle.loads(saved("0.3/fit.pickle"))
    assert verify(pickle.loads(saved("0.3/squares.pickle")), fit)


def test_a_written_molecule_opens_with_its_shift():
    molecule = Molecule.read(SAVED / "0.3" / "shifted.fcidump")
    assert (molecule.n_orbitals, molecule.shifted_for) == (2, 2)


def test_pickled_experiments_and_their_costs_open():
    readings = pickle.loads(saved("0.3/experiments.pickle"))
    for experiment, reading in readings:
        assert experiment.estimate([3] * experiment.runs) == pytest.approx(reading)
    table, machine = pickle.loads(saved("0.3/costs.pickle"))
    assert table.t_count == t_count(readings[0][0]) and machine.hours > 0


def test_pickled_candidates_build_what_they_list():
    listed = pickle.loads(saved("0.3/candidates.pickle"))
    assert any("integrals" in candidate.construction for candidate in listed)
    for candidate in listed:
        built = candidate.build()
        assert (built.gates.ands, qubit_count(built)) == (candidate.ands, candidate.qubits)
        assert built.alpha == candidate.alpha


def test_a_saved_fit_keeps_its_estimate():
    fit = Molecule.read(SAVED / "0.4" / "fit.json")
    pickled = pickle.loads(saved("0.4/fit.pickle"))
    assert fit == pickled and 0 < abs(fit.change) == abs(pickled.change) <= 0.6e-3


def test_a_shifted_pauli_sum_opens_with_its_number():
    h = PauliSum.read(SAVED / "0.4" / "shifted.txt")
    assert h == pickle.loads(saved("0.4/shifted_operator.pickle")) and h.shifted_for == 2
    assert bloqs_from_proto(BloqLibrary.FromString(saved("0.4/shifted.pb")))[0].shifted_for == 2


def test_pickled_experiments_read_their_outcomes_by_either_method():
    readings = pickle.loads(saved("0.4/experiments.pickle"))
    found = [experiment.estimate([3] * experiment.runs) for experiment, _ in readings]
    assert found == pytest.approx([reading for _, reading in readings])


def test_pickled_operators_and_algorithms_with_symbols_open():
    values, operators, terms, bloqs, counts = pickle.loads(saved("0.4/formulas.pickle"))
    assert [operator.subs(values).terms for operator in operators] == terms
    assert [int(t_count(bloq).subs(values)) for bloq in bloqs] == counts


def test_pickled_candidates_still_build():
    best = pickle.loads(saved("0.4/candidates.pickle"))[0]
    assert reaction_depth(best.build()) == best.reaction_depth and verify(best.build(), TERMS)


def upgraded(example):
    """With the changelog's step for a program that counts the walks of a lattice's energy."""
    return re.sub(r"(phase_estimation\(magnet, [^)]*)", r'\1, method="walks"', example)


def is_unchanged(page):
    """Then `test_manual.py` runs it already."""
    return EXAMPLES[page] == CURRENT.get(page.split("/")[1])


@pytest.mark.parametrize("page", [p for p in EXAMPLES if p.endswith(".md") and not is_unchanged(p)])
def test_the_manual_of_each_release_still_runs(page, tmp_path, monkeypatch):
    """Its notebooks take longer, and `notebooks/run.py --release` runs them."""
    monkeypatch.chdir(tmp_path)
    assert warnings_of([upgraded(example) for example in EXAMPLES[page]], page) == []
