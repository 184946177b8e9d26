"""FCIDUMP files, and OpenFermion's objects and files."""

import io
import sys
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import openfermion
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import PauliSum
from qualtran_tare.formats import fcidump
from qualtran_tare.formats.operators import as_operator, as_pauli_sum, read_described
from qualtran_tare.operators import limits
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.molecule import Molecule
from tests.operators.molecules import determinant_energy, random_integrals, sector
from tests.reference import SHARED, assert_close, l1_norm, needs_shared

CORE, H, G = random_integrals(3, seed=0)
MOLECULE = Molecule(CORE, H, G, 4)
HEADER = " &FCI NORB=  3,NELEC= 4,MS2=0,\n  ORBSYM=1,1,1,\n  ISYM=1,\n &END\n"


def integral_lines(keep=lambda p, q, r, s: p >= q and r >= s and (p, q) >= (r, s)):
    orbitals = (1, 2, 3)
    rows = [(G[*np.subtract(k, 1)], *k) for k in product(orbitals, repeat=4) if keep(*k)]
    rows += [(H[p - 1, q - 1], p, q, 0, 0) for p in orbitals for q in orbitals if keep(p, q, 0, 0)]
    return ["{:.17E} {} {} {} {}\n".format(*row) for row in [*rows, (CORE, 0, 0, 0, 0)]]


BODY = "".join(integral_lines())


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "molecule").write_bytes(text.encode(encoding))
        return tmp_path / "molecule"

    return saved


AS_WRITTEN = {
    "plain": HEADER + BODY,
    "lower case": (HEADER + BODY).lower(),
    "slash": "&FCI NORB=3,NELEC=4,MS2=0,ORBSYM=3*1,ISYM=0 /\n" + BODY,
    "dollars": " $FCI NELEC = 4 NORB = 3\n $END\n" + BODY,
    "a setting a line": "&FCI\nNORB=3,\nNELEC=4,\nUHF=.FALSE.,\nIUHF=0,\n&END\n" + BODY,
    "D exponents": HEADER + BODY.replace("E", "D"),
    "three-digit exponents": HEADER + BODY.replace("E+", "+0").replace("E-", "-0"),
    "blank lines": (HEADER + BODY).replace("\n", "\r\n \r\n").rstrip(),
    "old line ends": "\n" + (HEADER + BODY).replace("\n", "\r"),
    "commas": HEADER + BODY.replace(" ", ", "),
    "remarks": "Water, 1/2 done\n" + HEADER + "! integrals\n" + BODY.replace("\n", " # ok\n"),
    "orbital energies": HEADER + "-0.5 1 0 0 0\n" + BODY + "0.7 3 0 0 0\n",
    "every copy": HEADER + "".join(integral_lines(lambda *_: True)),
    "other copies": HEADER + "".join(integral_lines(lambda p, q, r, s: p <= q and r <= s)[::-1]),
    "rounded copy": HEADER + BODY + f"{G[0, 1, 2, 2] + 1e-12} 1 2 3 3\n",
}


@pytest.mark.parametrize("form", AS_WRITTEN)
def test_fcidump_as_programs_write_it(saved, form, monkeypatch):
    monkeypatch.setattr(fcidump, "_BATCH", 7)
    assert Molecule.read(saved(AS_WRITTEN[form])) == MOLECULE


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_fcidump_is_an_operator(saved, encoding, monkeypatch):
    path = saved(HEADER + BODY, encoding)
    assert PauliSum.read(path) == MOLECULE.to_pauli_sum()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert read_described("-") == (
        MOLECULE,
        "FCIDUMP with 3 orbitals and 4 electrons, "
        "standing for its Jordan-Wigner sum with interleaved spins",
    )


def test_fcidump_may_be_larger_than_other_text(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    assert Molecule.read(saved(HEADER + BODY)) == MOLECULE


def test_a_hundred_orbitals(saved):
    molecule = Molecule.read(saved("&FCI NORB=100 /\n2 100 100 1 1\n0 0 0 0 0"))
    ends = [label[:2] + label[-2:] for label, c in molecule.to_pauli_sum().terms if c == 0.5]
    assert molecule.n_electrons is None and sorted(ends) == ["IZIZ", "IZZI", "ZIIZ", "ZIZI"]


def test_a_missing_core_energy_is_told(saved):
    path = saved(HEADER + "".join(integral_lines()[:-1]))
    for read in (Molecule.read, PauliSum.read):
        with pytest.warns(UserWarning, match="may be cut off") as caught:
            read(path)
        assert caught[0].filename == __file__
    assert "may be cut off" in read_described(path)[1]


WHOLE = HEADER + "0.5 1 1 1 1\n\n0.25 2 1 3 3\n-1 2 1 0 0\n0.7 0 0 0 0\n"


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("ISYM=1", "UHF=.TRUE.", "unrestricted"),
        ("ISYM=1", "IUHF=1", "unrestricted"),
        ("ISYM=1", "TREL=T", "complex"),
        ("0.25 2 1 3 3", "0 0 0 0 0\n0.4 1 1 1 1\n0 0 0 0 0", "unrestricted"),
        ("0.5 1", "(0.5,0.1) 1", "line 5 .* complex"),
        ("0.5 1", "0.5 0.1 1", "line 5 .* complex"),
        ("2 1 3 3", "2 1 4 3", "line 7 .* out of range.* NORB=3"),
        ("2 1 3 3", "2 -1 3 3", "out of range"),
        ("2 1 3 3", "1 0 2 2", "count the orbitals from 1"),
        ("2 1 3 3", "2 1 3 0", "count the orbitals from 1"),
        ("0.7 0 0 0 0\n", "0.7 0 0", "line 9 .* cut off"),
        ("-1 2 1 0 0\n0.7 0 0 0 0\n", "", "may be cut off"),
        ("2 1 3 3", "2 1 3 1.5", "four whole indices"),
        ("0.5", "0,5", "decimal comma"),
        ("0.5", "NaN", "not a finite number"),
        ("0.5", "********", "not a finite number"),
        ("\n\n", "\n0.6 3 3 1 2\n", "two values, 0.6 in line 6 and 0.25 in line 7"),
        ("\n\n", "\n1 1 2 0 0\n", "two values"),
        ("\n\n", "\n0.0 0 0 0 0\n", "two values"),
        ("\n\n", "\n" + HEADER, "line 6"),
        (" &FCI", "0.5 1 1 1 1\n &FCI", "above the header"),
        ("&END\n", "&END ", "follows the header's end"),
        ("&END", "", "never ends"),
        ("NORB=  3,", "", "no NORB"),
        ("NORB=  3", "NORB=0", "NORB='0'"),
        ("ISYM=1", "NORB=4", "NORB twice"),
        ("NELEC= 4", "NELEC=7", "NELEC='7'.* at most 6"),
        ("NORB=  3", "NORB=129", "129 orbitals are past the limit of 128"),
        (HEADER, "", "starts with &FCI"),
    ],
)
def test_one_fault_in_a_fcidump(saved, right, wrong, cause):
    """Each remedy leads back to the whole file."""
    with pytest.raises(OperatorError, match=cause):
        Molecule.read(saved(WHOLE.replace(right, wrong)))
    assert Molecule.read(saved(WHOLE)).two_body[2, 2, 0, 1] == 0.25


def test_the_remedy_for_a_file_without_one_body_integrals(saved):
    text = HEADER + "0.5 1 1 1 1\n"
    with pytest.raises(OperatorError, match=r"end it with the line 0\.0 0 0 0 0"):
        Molecule.read(saved(text))
    assert Molecule.read(saved(text + "0.0 0 0 0 0")).constant == 0


def test_the_reader_that_does_not_fit(saved, tmp_path):
    with h5py.File(tmp_path / "hamlib", "w") as file:
        file["h"] = "0.5 [X0]"
    for path, key in ((saved("0.5 X"), None), (tmp_path / "hamlib", "h")):
        with pytest.raises(OperatorError, match=r"use PauliSum\.read"):
            Molecule.read(path)
        h = PauliSum.read(path, key=key)
    with pytest.raises(OperatorError, match="PauliSum holds no integrals"):
        Molecule.from_operator(h)
    with pytest.raises(OperatorError, match="leave out key='h'"):
        PauliSum.read(saved(WHOLE), key="h")


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 200), st.integers(0, 5), st.text("&$/=,.!#()-+ED019 \n²٣", max_size=3))
@pytest.mark.filterwarnings("ignore:the file has no core energy")
def test_mutated_fcidump_gives_a_molecule_or_our_error(tmp_path_factory, start, length, piece):
    text = HEADER + BODY
    path = tmp_path_factory.getbasetemp() / "mutated"
    path.write_text(text[:start] + piece + text[start + length :], "utf-8")
    try:
        assert np.isfinite(Molecule.read(path).constant)
    except OperatorError as error:
        assert "; " in str(error)


@needs_shared
@pytest.mark.parametrize(
    ("name", "n_qubits", "l1", "energy"),
    [
        ("published/nature_lih.fcidump", 12, 12.317213, -7.86201169),
        ("published/qdk_n2_6e6o.fcidump", 12, 11.919836, -108.27095242),
        ("published/pyliqtr_ru_7o.fcidump", 14, 60.520737, -2980.53366983),
        ("published/openfermion_h2_moleculardata.hdf5", 4, 1.885050, -1.11668439),
        ("one_orbital.fcidump", 2, 0.875, -1.25),
    ],
)
def test_published_molecules(name, n_qubits, l1, energy):
    path = SHARED / "inputs" / name
    h = PauliSum.read(path)
    assert h.n_qubits == n_qubits
    assert l1_norm(h.without_identity()) == pytest.approx(l1, abs=1e-6)
    assert determinant_energy(h, Molecule.read(path).n_electrons) == pytest.approx(energy, abs=1e-8)


def test_molecular_data_has_openfermions_own_energies():
    path = Path(openfermion.config.DATA_DIRECTORY, "H1-Li1_sto-3g_singlet_1.45.hdf5")
    data = openfermion.MolecularData(filename=str(path))
    molecule = as_operator(data)
    assert molecule == Molecule.read(path) and molecule.n_electrons == 4
    assert determinant_energy(PauliSum.read(path), 4) == pytest.approx(data.hf_energy, abs=1e-8)
    assert np.linalg.eigvalsh(sector(molecule, 4))[0] == pytest.approx(data.fci_energy, abs=1e-8)
    from_tensors = Molecule.from_operator(data.get_molecular_hamiltonian(), n_electrons=4)
    assert np.abs(from_tensors.two_body - molecule.two_body).max() < 1e-8


def test_molecular_data_without_integrals(tmp_path):
    geometry = [("H", (0, 0, 0)), ("H", (0, 0, 0.7))]
    data = openfermion.MolecularData(geometry, "sto-3g", 1, filename=str(tmp_path / "h2"))
    data.save()
    for read, source in ((Molecule.from_operator, data), (Molecule.read, tmp_path / "h2.hdf5")):
        with pytest.raises(OperatorError, match="lacks its integrals"):
            read(source)
    data.nuclear_repulsion, data.one_body_integrals = CORE, H
    data.two_body_integrals = G.transpose(0, 2, 3, 1)
    data.save()
    assert Molecule.read(tmp_path / "h2.hdf5") == as_operator(data) == Molecule(CORE, H, G, 2)


def interaction_operator():
    spread = openfermion.chem.molecular_data.spinorb_from_spatial(H, G.transpose(0, 2, 3, 1))
    return openfermion.InteractionOperator(CORE, spread[0], spread[1] / 2)


def test_interaction_operator_in_any_ordering_of_its_terms():
    operator = interaction_operator()
    matrix = openfermion.get_sparse_operator(operator).toarray()
    ordered = openfermion.normal_ordered(openfermion.get_fermion_operator(operator))
    for source in (operator, openfermion.get_interaction_operator(ordered)):
        assert as_operator(source).n_electrons is None
        assert_close(as_pauli_sum(source).to_sparse().toarray(), matrix)


@pytest.mark.parametrize(
    ("term", "change"),
    [
        (((1, 1), (1, 0)), 0.1),  # A field on one spin.
        (((0, 1), (1, 0)), 0.1),  # A spin flip.
        (((0, 1), (2, 1), (2, 0), (0, 0)), 0.1),  # Between equal spins alone.
        (((0, 1), (2, 1), (3, 0), (1, 0)), 0.1),  # Two spin flips.
        (((0, 1), (1, 1), (3, 0), (2, 0)), 0.1),  # Pair hopping without exchange.
        ((), 0.1j),
    ],
)
def test_interaction_operator_that_is_no_molecule(term, change):
    operator = interaction_operator()
    operator[term] += change
    with pytest.raises(OperatorError, match=r"not a spin-free molecule.*jordan_wigner"):
        as_operator(operator)
