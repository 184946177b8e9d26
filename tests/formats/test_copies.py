"""Whether a listed integral stands for eight copies, and copies that differ by rounding."""

import gzip
import warnings
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import Molecule, PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats import fcidump
from qualtran_tare.formats.operators import read_described
from tests.operators.molecules import (
    fcidump_text,
    one_of_four,
    plane_waves,
    random_integrals,
    sector,
)
from tests.reference import SHARED, assert_close, needs_shared

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(text):
        path = tmp_path_factory.getbasetemp() / "copies"
        path.write_text(text)
        return Molecule.read(path)

    return read


def screened(transfer):
    return 1 / (1 + transfer**2)


def crossed(p, q, r, s):
    """One copy of eight, which for an exchange integral is (pq|qp)."""
    return p >= q and r <= s and (p, q) >= (s, r)


@pytest.mark.parametrize("keep", [one_of_four, lambda *_: True])
@pytest.mark.parametrize("header", ["NELEC=2", "IGENERAL=1", "KSYM=0,1,2"])
@pytest.mark.parametrize(("n", "wraps"), [(3, True), (3, False), (4, True), (5, True), (6, True)])
@pytest.mark.parametrize("force", [screened, lambda _: 1])
def test_plane_waves_are_refused_in_any_order(read, force, n, wraps, header, keep):
    core, h, g = plane_waves(n, force, wraps)
    order = np.random.default_rng(n).permutation(n)
    for integrals in ((h, g), (h[np.ix_(order, order)], g[np.ix_(*[order] * 4)])):
        with pytest.raises(OperatorError, match="complex orbitals"):
            read(fcidump_text(core, *integrals, keep, header))


@pytest.mark.parametrize("layout", ["pqrs", "prqs", "prsq"])
@pytest.mark.parametrize("force", [screened, lambda _: 1])
@pytest.mark.parametrize("n", [3, 4])
def test_plane_waves_are_refused_as_arrays(tmp_path, n, force, layout):
    core, h, g = plane_waves(n, force)
    np.savez(tmp_path / "waves", ecore=core, h1=h, eri=np.einsum(f"pqrs->{layout}", g))
    for call in (lambda: Molecule.read(tmp_path / "waves.npz"), lambda: Molecule(core, h, g, 2)):
        with pytest.raises(OperatorError, match="complex orbitals"):
            call()


def with_symmetry(irreps, seed=0):
    """Random integrals of real orbitals, with the zeros that a point group brings."""
    core, h, g = random_integrals(len(irreps), seed)
    products = np.bitwise_xor.outer(irreps, irreps)
    return core, h * (products == 0), g * (np.bitwise_xor.outer(products, products) == 0)


@pytest.mark.parametrize("irreps", [[0, 0], [0, 1, 0], [0, 1, 2, 3, 1]])
@pytest.mark.parametrize("diagonal", [False, True])
def test_real_orbitals_that_mix_may_list_any_copy(read, irreps, diagonal):
    core, h, g = with_symmetry(irreps)
    h = np.diag(h.diagonal()) if diagonal else h
    assert read(fcidump_text(core, h, g, crossed)) == Molecule(core, h, g, 2)


@pytest.mark.parametrize("irreps", [[0, 1], [1, 2, 4], [0, 1, 2, 3]])
def test_what_cannot_be_told_is_read_with_a_remark(read, irreps):
    integrals = with_symmetry(irreps)
    with pytest.warns(UserWarning, match="cannot be told here"):
        assert read(fcidump_text(*integrals, crossed)) == Molecule(*integrals, 2)
    assert read(fcidump_text(*integrals, one_of_four)) == Molecule(*integrals, 2)


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=5), st.randoms(use_true_random=True))
def test_real_orbitals_are_never_refused(read, irreps, random):
    core, h, g = with_symmetry(irreps)
    chosen = set()
    for p, q, r, s in product(range(len(h)), repeat=4):
        if crossed(p, q, r, s):
            pairs = [random.sample([p, q], 2), random.sample([r, s], 2)]
            first, second = random.sample(pairs, 2)
            chosen.add((*first, *second))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the file lists")
        assert read(fcidump_text(core, h, g, lambda *k: k in chosen)) == Molecule(core, h, g, 2)


@pytest.mark.parametrize(
    "header", ["IGENERAL=1", "IGENERAL=1,KSYM=0,1,0,KMOD=2", "SYMLZ=0,0,0", "SYMLZ=3*0,KSYM=0 0 0"]
)
def test_flags_that_real_orbitals_may_have(read, header):
    integrals = with_symmetry([0, 1, 0])
    assert read(fcidump_text(*integrals, header=header)) == Molecule(*integrals, None)


def test_models_with_equal_integrals_are_no_spin_orbitals():
    hubbard = np.zeros((4,) * 4)
    hubbard[(range(4),) * 4] = 4
    for g in (hubbard, 0 * hubbard, np.ones((4,) * 4)):
        assert Molecule(0, np.eye(4), g, 4).n_qubits == 8


@pytest.mark.parametrize("kind", ["arrays", "pairs", "npz", "FCIDUMP"])
def test_copies_that_differ_by_rounding_are_averaged(read, tmp_path, monkeypatch, kind):
    monkeypatch.setattr(fcidump, "_BATCH", 7)
    core, h, g = random_integrals(3, seed=0)
    noisy, mean = g.copy(), g.copy()
    noisy[2, 1, 0, 0] += 4e-5
    for index in ((2, 1, 0, 0), (1, 2, 0, 0), (0, 0, 2, 1), (0, 0, 1, 2)):
        mean[index] += 2e-5 if kind == "pairs" else 1e-5
    p, q = np.tril_indices(3)
    np.savez(tmp_path / "noisy", ecore=core, h1=h, eri=noisy.transpose(0, 2, 1, 3))
    with pytest.warns(UserWarning, match="differ by up to 4e-05, and were averaged") as caught:
        molecule = {
            "arrays": lambda: Molecule(core, h, noisy, 2),
            "pairs": lambda: Molecule(core, h, noisy[p, q][:, p, q], 2),
            "npz": lambda: Molecule.read(tmp_path / "noisy.npz"),
            "FCIDUMP": lambda: read(fcidump_text(core, h, noisy)),
        }[kind]()
    assert [warning.filename for warning in caught] == [__file__]
    assert_close(molecule.two_body, mean)
    noisy[2, 1, 0, 0] += 1e-3
    for call in (lambda: Molecule(core, h, noisy, 2), lambda: read(fcidump_text(core, h, noisy))):
        with pytest.raises(OperatorError):
            call()


def test_one_body_copies_are_averaged(read):
    with pytest.warns(UserWarning, match="up to 2e-06"):
        from_file = read("&FCI NORB=2 /\n1 1 2 0 0\n1.000002 2 1 0 0\n0 0 0 0 0")
    with pytest.warns(UserWarning, match="up to 2e-06"):
        from_arrays = Molecule(0, [[0, 1], [1.000002, 0]], np.zeros(6), None)
    for molecule in (from_file, from_arrays):
        assert_close(molecule.one_body, [[0, 1.000001], [1.000001, 0]])


def test_under_igeneral_a_missing_copy_counts_as_zero(read):
    with pytest.warns(UserWarning, match="up to 4e-05"):
        molecule = read("&FCI NORB=2,IGENERAL=1 /\n1 1 1 1 1\n4e-5 2 1 1 1\n0 0 0 0 0")
    assert_close(molecule.two_body[0, 0, 0, 1], 1e-5)


@pytest.mark.parametrize("form", ["({},0.0)", "( {} , -0.0D0 )", "{} 0.0", "({}, 1e-17)", "{}+0j"])
def test_an_imaginary_part_of_zero(read, form):
    integrals = random_integrals(2, seed=0)
    header, *lines = fcidump_text(*integrals).splitlines()
    rows = (line.split(" ", 1) for line in lines)
    text = "\n".join([header, *(f"{form.format(value)} {indices}" for value, indices in rows)])
    assert read(text) == Molecule(*integrals, 2)


@needs_shared
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("angular_momentum", "complex orbitals"),
        ("plane_waves", "complex orbitals"),
        ("both_spins_numbered", "twice NORB mean unrestricted"),
    ],
)
def test_collected_files_that_are_refused(name, cause):
    with pytest.raises(OperatorError, match=cause):
        PauliSum.read(SHARED / "inputs" / f"{name}.fcidump")


@needs_shared
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("name", "note"), [("rounded_copies", "2e-07"), ("zero_imaginary", "")])
def test_collected_files_that_are_read(tmp_path, name, note, pack):
    (tmp_path / name).write_bytes(pack((SHARED / "inputs" / f"{name}.fcidump").read_bytes()))
    molecule, description = read_described(tmp_path / name)
    assert np.linalg.eigvalsh(sector(molecule, 2))[0] == pytest.approx(-1.850123, abs=1e-6)
    assert note in description and ("averaged" in description) == bool(note)


@needs_shared
def test_the_collected_spin_orbitals():
    with pytest.warns(UserWarning, match="look like 4 spin orbitals"):
        assert Molecule.read(SHARED / "inputs" / "spin_orbitals.fcidump").n_qubits == 8
