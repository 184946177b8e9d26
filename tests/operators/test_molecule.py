import copy
import csv
import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from qualtran_tare import PauliSum, models
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.operators import as_operator, as_pauli_sum, read_described
from qualtran_tare.operators.molecule import Molecule, majorana_entries
from tests.operators.molecules import (
    determinant_energy,
    ladder_matrix,
    lowering,
    random_integrals,
    random_molecule,
    sector,
)
from tests.reference import SHARED, assert_close, l1_norm, needs_shared

SIZES = [(1, 1.0), (2, 1.0), (3, 1.0), (3, 0.05)]


def weight(molecule):
    return np.abs(majorana_entries(molecule).weights).sum()


@pytest.mark.parametrize(("n", "density"), SIZES)
def test_pauli_sum_is_the_matrix_of_ladder_operators(n, density):
    integrals = random_integrals(n, seed=n, density=density)
    h = Molecule(*integrals, None).to_pauli_sum()
    assert_close(h.to_sparse().toarray(), ladder_matrix(*integrals))
    assert h == PauliSum.from_terms(h.terms)  # Nothing was left to merge.


@pytest.mark.parametrize(("n", "density"), SIZES)
def test_entries_add_up_to_the_matrix_of_ladder_operators(n, density):
    a = lowering(n)

    def q_matrix(p, q, spin):
        first, second = a[2 * p + spin], a[2 * q + spin]
        return 1j * (first.T + first) @ (1j * (second.T - second))

    def mean_q(p, q):
        return sum(q_matrix(*pq, spin) for pq, spin in product([(p, q), (q, p)], (0, 1))) / 4

    integrals = random_integrals(n, seed=n, density=density)
    molecule = Molecule(*integrals, None)
    indices, weights = majorana_entries(molecule)
    total = molecule.constant * np.eye(4**n, dtype=complex)
    for (p, q, r, s), value in zip(indices.tolist(), weights):
        assert value and p >= q and r >= s and (p, q) >= (r, s)
        if r == -1:
            total += value * mean_q(p, q)
        else:
            total += value * (mean_q(p, q) @ mean_q(r, s) + mean_q(r, s) @ mean_q(p, q)) / 2
    assert_close(total, ladder_matrix(*integrals))
    assert len(np.unique(indices, axis=0)) == len(indices)


def test_every_layout_gives_the_same_molecule():
    core, h, g = random_integrals(3, seed=0)
    pairs = [(p, q) for p in range(3) for q in range(p + 1)]
    fourfold = [[g[*pq, *rs] for rs in pairs] for pq in pairs]
    eightfold = [value for k, row in enumerate(fourfold) for value in row[: k + 1]]
    for layout in (g, g.reshape(9, 9), g + 0j, fourfold, eightfold):
        assert np.array_equal(Molecule(core, h, layout, 2).two_body, g)


def test_is_a_frozen_value():
    core, h, g = random_integrals(2, seed=0)
    molecule = Molecule(core, h, g, np.int64(2))
    h[0, 0] = g[0, 0, 0, 0] = 7
    assert molecule == random_molecule(2, seed=0) != random_molecule(2, seed=0, n_electrons=3)
    assert molecule not in (Molecule(core, h, molecule.two_body, 2), None)
    assert molecule != Molecule(core, molecule.one_body, g, 2)
    assert len({Molecule(zero, [[zero]], [zero], 0) for zero in (0.0, -0.0)}) == 1
    for original in (molecule, molecule.shifted()):
        for twin in (pickle.loads(pickle.dumps(original)), copy.deepcopy(original)):
            assert twin == original and hash(twin) == hash(original)
            assert not twin.one_body.flags.writeable and not twin.two_body.flags.writeable
    with pytest.raises(AttributeError):
        molecule.core = 0
    assert repr(Molecule(0.25, h, g, 2)) == "<Molecule: 2 orbitals, 2 electrons, core 0.25>"


@pytest.mark.parametrize("seed", range(5))
def test_without_constant_lowers_every_energy_by_it(seed):
    molecule = random_molecule(3, seed).shifted()
    lowered = molecule.without_constant()
    assert lowered.constant == 0.0 and lowered.shifted_for == 2
    assert_close(sector(molecule, 3) - sector(lowered, 3), molecule.constant * np.eye(20))


def test_what_cancels_is_gone_and_what_is_small_stays():
    cancelling = Molecule(0, [[-0.3]], [2 * (0.1 + 0.2)], 1)
    assert list(dict(cancelling.to_pauli_sum().terms)) == ["II", "ZZ"]
    g = np.zeros((2,) * 4)
    g[0, 0, 1, 1] = g[1, 1, 0, 0] = 0.1 + 0.2
    g[0, 1, 0, 1] = g[0, 1, 1, 0] = g[1, 0, 0, 1] = g[1, 0, 1, 0] = 0.3
    terms = dict(Molecule(0, [[1, 1e-30], [1e-30, 1]], g, 2).to_pauli_sum().terms)
    assert "ZIZI" not in terms and terms["XZXI"] == 5e-31
    with pytest.raises(OperatorError, match="operator is zero"):
        Molecule(0, [[0]], [0], 0).to_pauli_sum()


@pytest.mark.parametrize("n_electrons", range(7))
def test_shift_keeps_the_matrix_at_its_electron_count(n_electrons):
    molecule = random_molecule(3, seed=n_electrons, n_electrons=n_electrons)
    shifted = molecule.shifted()
    assert (molecule.shifted_for, shifted.shifted_for) == (None, n_electrons)
    assert_close(sector(shifted, n_electrons), sector(molecule, n_electrons))
    assert np.abs(majorana_entries(shifted).weights).min() > 1e-9


@pytest.mark.parametrize(("n", "n_electrons"), [(1, 1), (2, 1), (3, 3), (3, 6), (4, 2)])
def test_shift_has_the_least_weight(n, n_electrons):
    """Against one linear programme over all of ξ and μ, on the unpacked arrays."""
    _, h, g = random_integrals(n, seed=n_electrons)
    one = np.eye(n)

    def coefficients(xi, mu):
        g_new = g - np.multiply.outer(xi, one) - np.multiply.outer(one, xi)
        h_new = h + (n_electrons - 1) * xi - mu * one
        t = h_new - np.einsum("prrq", g_new) / 2 + np.einsum("pqrr", g_new)
        return np.concatenate([t.ravel(), g_new.ravel() / 2])

    start = coefficients(0 * one, 0)
    moves = [(np.outer(a, b) + np.outer(b, a), 0) for a in one for b in one] + [(0 * one, 1)]
    slopes = np.array([coefficients(*move) - start for move in moves]).T
    sizes = np.eye(len(start))
    costs = [0] * len(moves) + [1] * len(start)
    rows = np.block([[slopes, -sizes], [-slopes, -sizes]])
    best = linprog(costs, rows, np.concatenate([-start, start]), bounds=(None, None))
    assert weight(Molecule(0, h, g, n_electrons).shifted()) == pytest.approx(best.fun, abs=1e-7)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    integrals = random_integrals(4, seed=0)
    plain, scaled = (Molecule(*(c * x for x in integrals), 3).shifted() for c in (1, scale))
    assert weight(scaled) / scale == pytest.approx(weight(plain))
    assert len(scaled.to_pauli_sum()) == len(plain.to_pauli_sum())


def test_shifted_lih_has_its_exact_energy():
    lih = models.load("lih_integrals").shifted()
    assert np.linalg.eigvalsh(sector(lih, 4))[0] == pytest.approx(-7.88240193, abs=1e-8)


def test_the_electron_count_of_a_shift():
    molecule = random_molecule(2, seed=0, n_electrons=None)
    with pytest.raises(OperatorError, match=r"Molecule\.from_operator\(molecule, n_electrons="):
        molecule.shifted()
    shifted = Molecule.from_operator(molecule, n_electrons=2).shifted()
    with pytest.raises(OperatorError, match="shifted for 2 electrons"):
        Molecule.from_operator(shifted, n_electrons=3)


@needs_shared
@pytest.mark.parametrize(
    ("name", "hartree_fock", "n_terms", "l1"),
    [
        ("lih", -7.86202386, 631, 12.3424),
        ("h2o", -74.96311986, 1086, 71.9964),
        ("n2", -107.49597503, 2239, 114.7074),
        ("h10", -5.04982212, 7151, 66.1322),
        ("h2o_631g", -75.98395333, 12732, 159.2970),
        ("h2o_ccpvdz", -76.02674142, 128793, 716.8160),
    ],
)
def test_benchmark_molecules(name, hartree_fock, n_terms, l1):
    molecule = Molecule.read(SHARED / "molecules" / f"{name}.fcidump")
    h, shifted = molecule.to_pauli_sum(), molecule.shifted()
    assert len(h) == n_terms
    assert l1_norm(h.without_identity()) == pytest.approx(l1, abs=1e-4)
    for operator in (h, shifted.to_pauli_sum()):
        energy = determinant_energy(operator, molecule.n_electrons)
        assert energy == pytest.approx(hartree_fock, abs=1e-8)
        assert min(abs(c) for _, c in operator.terms) > 1e-10
    lines = (SHARED / "molecules" / "targets.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    [target] = [float(row["shifted_weight"]) for row in rows if row["name"] == name]
    assert weight(shifted) == pytest.approx(target, rel=0.01)


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(
    st.integers(1, 4),
    st.sampled_from([None, 0, 1, 2]),
    st.sampled_from([1.0, 0.05, 0.0]),
    st.sampled_from([1.0, 0.0, 1e-315, 1e200]),
)
@pytest.mark.filterwarnings("error::UserWarning")
def test_write_round_trips_exactly(tmp_path_factory, n, n_electrons, density, scale):
    molecule = Molecule(*(scale * x for x in random_integrals(n, n, density)), n_electrons)
    path = tmp_path_factory.getbasetemp() / "written"
    molecule.write(path)
    assert Molecule.read(path) == molecule


def test_a_shift_is_kept_in_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("qualtran_tare.operators.molecule._LINES_AT_ONCE", 5)
    shifted = random_molecule(3, seed=0).shifted()
    shifted.write(tmp_path / "shifted")
    assert Molecule.read(tmp_path / "shifted") == Molecule.read(tmp_path / "shifted", 2) == shifted
    assert "right for that number only" in read_described(tmp_path / "shifted")[1]
    with pytest.raises(OperatorError, match="shifted for 2 electrons"):
        Molecule.read(tmp_path / "shifted", n_electrons=3)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "kept").write_text("old")
    monkeypatch.setattr("qualtran_tare.operators.integrals.orbitals_at", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        random_molecule(2, seed=0).write(tmp_path / "kept")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("bits", ["0000", "1000", "1110", "1111"])
def test_hartree_fock_fills_the_first_spin_orbitals(bits):
    molecule = random_molecule(2, seed=0, n_electrons=bits.count("1"))
    assert molecule.hartree_fock == bits
    state = np.eye(16)[int(molecule.hartree_fock, 2)]
    assert [state @ a.T @ a @ state for a in lowering(2)] == list(map(int, bits))


def test_goes_where_an_operator_goes():
    molecule = random_molecule(2, seed=0)
    h = molecule.to_pauli_sum()
    assert as_operator(molecule) is molecule and as_operator(h.terms) == h
    assert as_pauli_sum(molecule) == PauliSum.from_operator(molecule) == h
    wide = PauliSum.from_operator(molecule, n_qubits=5)
    assert wide.terms == tuple((label + "I", c) for label, c in h.terms)
    with pytest.raises(OperatorError, match="4 qubits but n_qubits=3"):
        PauliSum.from_operator(molecule, n_qubits=3)
    with pytest.raises(OperatorError, match="leave out qubit_order='rightmost'"):
        PauliSum.from_operator(molecule, qubit_order="rightmost")


def test_too_many_strings_are_refused_before_they_are_made():
    molecule = Molecule(0, np.eye(40), np.ones(820 * 821 // 2), 2)
    with pytest.raises(OperatorError, match=r"2,560,000 or more Pauli strings.*Molecule itself"):
        molecule.to_pauli_sum()


CORE, H, G = random_integrals(2, seed=0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((None, H, G, 2), "core=None is not numeric"),
        (([1, 2], H, G, 2), "not one number"),
        ((np.nan, H, G, 2), "core holds nan"),
        ((CORE, [H, H], G, 2), "unrestricted"),
        ((CORE, np.zeros((0, 0)), G, 2), r"shape \(0, 0\)"),
        ((CORE, [[1, 2], [3]], G, 2), "not numeric"),
        ((CORE, np.tril(H), G, 2), r"0.0 at \[0, 1\] but .* at \[1, 0\]"),
        ((CORE, H * 1j, G, 2), "one_body is complex"),
        ((CORE, H, G * np.inf, 2), "two_body holds inf"),
        ((CORE, H, G[0], 2), r"\(2, 2, 2, 2\), or packed as by PySCF, \(3, 3\) or \(6,\)"),
        ((CORE, H, np.tri(3), 2), "give a symmetric matrix"),
        ((CORE, H, np.arange(16).reshape(G.shape), 2), "all eight symmetric copies"),
        ((CORE, np.eye(129), None, 2), "129 orbitals are past the limit of 128"),
        *(((CORE, H, G, count), "from 0 to 4") for count in (5, -1, 2.0, True, (1, 1))),
    ],
)
def test_bad_arrays(arguments, cause):
    with pytest.raises(OperatorError, match=cause):
        Molecule(*arguments)


def test_a_real_number_moves_every_energy_and_other_arithmetic_names_the_remedy():
    molecule = Molecule(0.25, [[-1.0]], [[[[0.5]]]], n_electrons=2)
    h = molecule.to_pauli_sum()
    assert (1 + molecule - 0.25).to_pauli_sum() == h + 0.75
    for wrong in (lambda m: 2 * m, lambda m: m + h, lambda m: h - m, lambda m: m - 1j):
        with pytest.raises(TypeError, match="to_pauli_sum"):
            wrong(molecule)
    with pytest.raises(AttributeError, match="to_pauli_sum"):
        molecule.to_sparse()
    with pytest.raises(TypeError, match="use @"):
        h * h
