"""Integrals in .npz and HDF5 files, as people save them."""

import gzip
import io
import sys
from pathlib import Path

import h5py
import numpy as np
import openfermion
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import Molecule, PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import spelled_as_flags
from qualtran_tare.formats.operators import read_described
from qualtran_tare.operators import limits
from tests.operators.molecules import random_integrals
from tests.reference import assert_close

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CORE, H, G = random_integrals(3, seed=0)
MOLECULE = Molecule(CORE, H, G, 4)
USUAL = {"ecore": CORE, "h1": H, "eri": G, "nelec": 4}
BY_PAIRS = G[np.tril_indices(3)][:, *np.tril_indices(3)]


def npz(stream, **arrays):
    np.savez(stream, **arrays)


def hdf5(stream, **arrays):
    with h5py.File(stream, "w") as file:
        file.update(arrays)


def hdf5_group(stream, **arrays):
    with h5py.File(stream, "w") as file:
        group = file.create_group("run/integrals")
        for name, value in arrays.items():
            if np.ndim(value):
                group.create_dataset(name, data=value, compression="gzip")
            else:
                group.attrs[name] = value


def gzipped(stream, **arrays):
    hdf5(inner := io.BytesIO(), **arrays)
    stream.write(gzip.compress(inner.getvalue()))


@pytest.fixture(params=[npz, np.savez_compressed, hdf5, hdf5_group, gzipped])
def saved(request, tmp_path):
    def saved(**arrays):
        with open(tmp_path / "file", "w+b") as stream:
            request.param(stream, **arrays)
        return tmp_path / "file"

    return saved


AS_SAVED = {
    "usual": USUAL,
    "OpenFermion's": {"ecore": CORE, "h0": H, "eri": G, "active_nalpha": 3, "active_nbeta": 1},
    "by order": {"h0": CORE, "h1": H, "h2": G, "nelec": (2, 2), "norb": 3},
    "other names": {"E_nuc": [CORE], "hcore_mo": H, "ERI_MO": G, "n_electrons": [4.0]},
    "MATLAB's": USUAL | {"ecore": [[CORE]], "h1": H.T.copy("F"), "eri": G.copy("F")},
    "complex": {name: np.asarray(value, complex) for name, value in USUAL.items()},
    "big-endian": USUAL | {"eri": G.astype(">f8")},
    "physicists'": USUAL | {"eri": np.einsum("prqs->pqrs", G)},
    "a†a†aa": USUAL | {"eri": np.einsum("psqr->pqrs", G)},
    "square": USUAL | {"eri": np.einsum("prqs->pqrs", G).reshape(9, 9)},
    "by pairs": USUAL | {"eri": BY_PAIRS},
    "packed": USUAL | {"eri": BY_PAIRS[np.tril_indices(6)]},
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_arrays_as_people_save_them(saved, form):
    molecule = Molecule.read(saved(**AS_SAVED[form]))
    assert molecule.core == CORE and molecule.n_electrons == 4
    assert_close(molecule.one_body, H)
    assert_close(molecule.two_body, G)


def test_single_precision(saved):
    noisy = G + 1e-7 * np.random.default_rng(0).normal(size=G.shape)
    with pytest.warns(UserWarning, match="were averaged"):
        molecule = Molecule.read(saved(**USUAL | {"eri": noisy.astype(np.float32)}))
    assert np.abs(molecule.two_body - G).max() < 1e-6


def test_arrays_are_an_operator(saved, monkeypatch):
    path = saved(**AS_SAVED["physicists'"])
    assert PauliSum.read(path) == Molecule.read(path).to_pauli_sum()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert "(physicists' notation) with 3 orbitals and 4 electrons" in read_described("-")[1]


def test_what_is_missing_or_passed_over_is_told(saved):
    molecule, description = read_described(saved(h1=H, eri=G, e_frozen=1.0, overlap=H))
    assert molecule == Molecule(0, H, G, None)
    assert "0 was taken" in description and "e_frozen'" in description and "overlap'" in description


@pytest.mark.parametrize(
    "counts", [{"nelec": 10}, {"nelec": 2.5}, {"nelec": 4, "nelecas": 2}, {"nalpha": 2}]
)
def test_a_count_of_electrons_is_not_guessed(saved, counts):
    path = saved(ecore=CORE, h1=H, eri=G, **counts)
    with pytest.warns(UserWarning, match="pass n_electrons="):
        assert Molecule.read(path).n_electrons is None
    with spelled_as_flags(["n_electrons"]):
        assert "pass --n-electrons" in read_described(path)[1]
    assert read_described(path, n_electrons=4)[0] == MOLECULE


def test_the_size_is_checked_before_an_array_is_loaded(saved, monkeypatch):
    with pytest.raises(OperatorError, match="129 orbitals"):
        Molecule.read(saved(h1=np.eye(129), eri=G))
    monkeypatch.setattr(limits, "MAX_ARRAY_BYTES", 600)
    with pytest.raises(OperatorError, match="bytes of one array"):
        Molecule.read(saved(**USUAL))


def test_a_file_that_is_cut_off(saved):
    path = saved(**USUAL)
    whole = path.read_bytes()
    for length in (10, 100, len(whole) // 2, len(whole) - 5):
        path.write_bytes(whole[:length])
        with pytest.raises(OperatorError, match="damaged"):
            Molecule.read(path)


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.sampled_from([npz, np.savez_compressed]), st.integers(0, 1200), st.integers(1, 255))
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_changed_byte_changes_no_integral(tmp_path_factory, save, place, change):
    save(stream := io.BytesIO(), **USUAL)
    content = bytearray(stream.getvalue())
    content[place % len(content)] ^= change
    path = tmp_path_factory.getbasetemp() / "changed"
    path.write_bytes(content)
    try:
        assert np.array_equal(Molecule.read(path).two_body, MOLECULE.two_body)
    except OperatorError as error:
        assert "; " in str(error)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled_and_no_other_file_is_opened(tmp_path):
    np.savez(tmp_path / "pickled", **USUAL | {"ecore": Trap(tmp_path / "sprung")})
    with pytest.raises(OperatorError, match="Python objects"):
        Molecule.read(tmp_path / "pickled.npz")
    assert not (tmp_path / "sprung").exists()
    G.tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "linked", "w") as file:
        file["h1"] = H
        file.create_dataset("eri", G.shape, float, external=[(tmp_path / "raw", 0, G.nbytes)])
    hdf5(tmp_path / "other", eri=G)
    outside = h5py.ExternalLink(str(tmp_path / "other"), "/")
    hdf5(tmp_path / "direct", h1=H, eri=h5py.ExternalLink(str(tmp_path / "other"), "eri"))
    hdf5(tmp_path / "by way of", h1=H, other=outside, eri=h5py.SoftLink("/other/eri"))
    for name in ("linked", "direct", "by way of"):
        with pytest.raises(OperatorError, match="'eri' is a link that may lead out of the file"):
            Molecule.read(tmp_path / name)


@pytest.mark.parametrize("target", ["data/a", "data/eri", "z"])
@pytest.mark.parametrize("is_soft", [False, True])
def test_arrays_behind_links(tmp_path, target, is_soft):
    with h5py.File(tmp_path / "h", "w") as file:
        file.update({"ecore": CORE, "h1": H, "nelec": 4, target: G, "data/text": "2 [X0]"})
        file["eri"] = h5py.SoftLink(f"/{target}") if is_soft else file[target]
        file["terms"] = h5py.SoftLink("/data/text") if is_soft else file["data/text"]
    assert read_described(tmp_path / "h")[0] == MOLECULE
    assert PauliSum.read(tmp_path / "h", key="terms").terms == (("X", 2),)


@pytest.mark.parametrize("size", [512, 4096])
def test_a_user_block_is_passed_over(tmp_path, size):
    with h5py.File(tmp_path / "h", "w", userblock_size=size) as file:
        file.update(USUAL | {"terms": "2 [X0]"})
    with open(tmp_path / "h", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert read_described(tmp_path / "h")[0] == MOLECULE
    assert PauliSum.read(tmp_path / "h", key="terms").terms == (("X", 2),)


@pytest.mark.parametrize("save", [npz, hdf5])
@pytest.mark.parametrize("strings", [{"paulis": [b"XZ", b"YY"]}, {"x": np.eye(2), "z": np.eye(2)}])
def test_arrays_of_pauli_strings_are_named(tmp_path, save, strings):
    with open(tmp_path / "h", "w+b") as stream:
        save(stream, coeffs=[0.5, 1], **strings)
    with pytest.raises(OperatorError, match=r"hold Pauli strings, .*PauliSum\.from_terms"):
        PauliSum.read(tmp_path / "h")


def test_femoco():
    path = Path(openfermion.__file__).parent / "resource_estimates/integrals/eri_reiher.h5"
    molecule = Molecule.read(path, n_electrons=54)
    assert (molecule.n_orbitals, molecule.n_electrons, molecule.core) == (54, 54, -13212.970326)
    with h5py.File(path) as file:
        assert np.array_equal(molecule.one_body, file["h0"])
        assert np.array_equal(molecule.two_body, file["eri"])
