"""FCIDUMP files, and OpenFermion's objects and files."""

import gzip
import io
import re
import sys
from functools import reduce
from itertools import product
from operator import truediv
from pathlib import Path

import numpy as np
import openfermion
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import spelled_as_flags
from qualtran_tare.formats import fcidump
from qualtran_tare.formats.operators import as_operator, as_pauli_sum, read_described
from qualtran_tare.operators import limits
from qualtran_tare.operators.molecule import Molecule
from tests.operators.molecules import (
    determinant_energy,
    interaction_operator,
    random_integrals,
    sector,
)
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


def test_the_number_of_electrons_can_be_given(saved):
    path = saved(HEADER + BODY)
    with pytest.warns(UserWarning, match="n_electrons=2 was taken in place of the file's 4"):
        assert Molecule.read(path, n_electrons=2) == Molecule(CORE, H, G, 2)
    with spelled_as_flags(["n_electrons"]):
        assert "and 0 electrons" in (description := read_described(path, n_electrons=0)[1])
        assert "--n-electrons 0 was taken" in description
    for text in (HEADER + BODY, HEADER.replace("NELEC= 4,", "") + BODY):
        molecule, description = read_described(saved(text), n_electrons=4)
        assert molecule == MOLECULE and "in place of" not in description


@pytest.mark.parametrize("text", [HEADER + BODY, "0.5 XZ", '{"XZ": 0.5}'])
def test_any_file_may_be_gzipped(saved, text, monkeypatch):
    expected = read_described(path := saved(text))
    path.write_bytes(gzip.compress(text[:3].encode()) + gzip.compress(text[3:].encode()))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert read_described(path) == read_described("-") == expected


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


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(st.integers(0, 200), st.integers(0, 5), st.text("&$/=,.!#()-+ED019 \n²٣", max_size=3))
@pytest.mark.filterwarnings("ignore:the file has no core energy")
def test_a_mutated_fcidump_is_read_as_it_stands_or_refused_at_the_fault(
    tmp_path_factory, start, length, piece
):
    text = HEADER + BODY
    mutated = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "mutated"
    path.write_text(mutated, "utf-8")
    try:
        molecule = Molecule.read(path)
    except OperatorError as error:
        first = text.count("\n", 0, start) + 1
        causes = [rf"line {first + k}\b" for k in range(piece.count("\n") + 1)]
        if start < len(HEADER):
            causes += ["the header has", "header never ends", "starts with &FCI", "header's end"]
        assert re.search("|".join(causes), str(error))
        return
    listed = re.findall(r"^ *(\S+) +(\d) +(\d) +(\d) +(\d) *$", mutated, re.MULTILINE)
    assert len(listed) >= len(integral_lines()) - 2
    for value, *orbitals in listed:
        index = tuple(int(orbital) - 1 for orbital in orbitals if orbital != "0")
        found = {0: np.array(molecule.core), 2: molecule.one_body, 4: molecule.two_body}[len(index)]
        assert found[index] == reduce(truediv, map(float, value.replace("D", "E").split("/")))


@pytest.mark.parametrize("content", ["", " \n", HEADER])
def test_an_empty_file_is_called_empty(saved, content):
    with pytest.raises(OperatorError, match="is empty"):
        Molecule.read(saved(content))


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


def test_interaction_operator_in_any_ordering_of_its_terms():
    operator = interaction_operator(CORE, H, G)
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
    operator = interaction_operator(CORE, H, G)
    operator[term] += change
    with pytest.raises(OperatorError, match=r"not a spin-free molecule.*jordan_wigner"):
        as_operator(operator)
