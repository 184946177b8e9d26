"""The remedy of each error is followed, to the right value. Code is run as the message has it."""

import bz2
import gzip
import io
import re
import sys
import zipfile

import cirq
import h5py
import numpy as np
import openfermion
import pennylane as qml
import pytest
import scipy.optimize
import scipy.sparse
from pyscf import gto, mcscf, mp, scf
from pyscf.pbc import gto as periodic
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp

from qualtran_tare import Molecule, PauliSum, block_encode, models, simulate_block, verify
from qualtran_tare.common import checks
from qualtran_tare.formats.operators import as_pauli_sum, read_described
from qualtran_tare.operators import arithmetic, families, limits, majoranas, pauli_sum, strings
from tests.operators.molecules import (
    determinant_energy,
    fcidump_text,
    interaction_operator,
    ladder_matrix,
    one_of_four,
    plane_waves,
    random_integrals,
)
from tests.reference import assert_close, matrix

NAMES = {"openfermion": openfermion, "pennylane": qml, "numpy": np}
NAMES |= {"PauliSum": PauliSum, "Molecule": Molecule}
CORE, H, G = random_integrals(2, seed=0)
MOLECULE = Molecule(CORE, H, G, 2)


def refusal(call, *arguments, **options):
    with pytest.raises((ValueError, TypeError, AttributeError)) as caught:
        call(*arguments, **options)
    return str(caught.value)


def run(message, start, **names):
    """The value of the code that begins with `start` in the message."""
    code = message[message.index(start) :]
    for end in [match.start() for match in re.finditer(r"[,;] | and | for |$", code)]:
        if code.count("(", 0, end) == code.count(")", 0, end):
            return eval(code[:end], NAMES | names)
    raise AssertionError(f"{code!r} never ends")


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return saved


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def hdf5(**datasets):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.update(datasets)
    return stream.getvalue()


def zipped(text):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("operator.txt", text)
    return stream.getvalue()


# A file, the cause that its error names, the file after following the remedy, and its terms.
MENDED = [
    ("", "empty", "0.5 XZ", {"XZ": 0.5}),
    ("# only a remark", "no terms", "# only a remark\n0.5 XZ", {"XZ": 0.5}),
    ("1 XX\n-1 XX", "operator is zero", "1 XX\n-1 XX\n1 ZZ", {"ZZ": 1}),
    ("{}", "operator is zero", '{"XX": 1}', {"XX": 1}),
    (bz2.compress(b"1 XX"), "binary", "1 XX", {"XX": 1}),
    (bytes(100), "binary", "1 XX", {"XX": 1}),
    (b"\x960.5 XX\n1 ZZ", "line 1", "-0.5 XX\n1 ZZ", {"XX": -0.5, "ZZ": 1}),
    ("1 XX\n1 XXX", "'XXX' has 3 letters but 'XX' has 2", "1 XXI\n1 XXX", {"XXI": 1, "XXX": 1}),
    ("1 XX\n1 Z0", "mixed with indexed", "1 X0 X1\n1 Z0", {"XX": 1, "ZI": 1}),
    ("1 X0 Z0", "qubit 0 is named twice", "-1j Y0", {"Y": -1j}),
    ("1 X()", "needs one qubit", "1 X(0)", {"X": 1}),
    ("1 [X(0), Z(1)]", "a list or a product", "1 [X(0) @ Z(1)]", {"XZ": 1}),
    ("1 iXZ", "phase or the identity", "1j XZ", {"XZ": 1j}),
    ("1 [X0] +\n", "ends in the middle", "1 [X0] +\n1 [Z0]", {"X": 1, "Z": 1}),
    ("1 XX\nThe end", "line 2", "1 XX\n# The end", {"XX": 1}),
    (
        "4\n+ 0.5 XX\n- 0.3 ZZ",
        "no label",
        "4 II\n+ 0.5 XX\n- 0.3 ZZ",
        {"II": 4, "XX": 0.5, "ZZ": -0.3},
    ),
    (
        "4\n+ 0.5 XX\n- 0.3 ZZ",
        "start the line with #",
        "# 4\n+ 0.5 XX\n- 0.3 ZZ",
        {"XX": 0.5, "ZZ": -0.3},
    ),
    (
        "0.5 X0\nZ1 + 0.3 Z2",
        "no coefficient",
        "0.5 X0\n1.0 Z1 + 0.3 Z2",
        {"XII": 0.5, "IZI": 1, "IIZ": 0.3},
    ),
    ("XX\n0.5\n0.3\nZZ", "missing", "XX\n0.5\nYY\n0.3\nZZ\n1", {"XX": 0.5, "YY": 0.3, "ZZ": 1}),
    ("XX\n- 0.5", "no label", "-0.5 XX", {"XX": -0.5}),
    (
        "X0 -0.5 + Z1",
        "constant term or part of a coefficient",
        "X0 - 0.5 I + Z1",
        {"XI": 1, "II": -0.5, "IZ": 1},
    ),
    (
        "X0 + Z1 -2",
        "constant term or part of a coefficient",
        "X0 + Z1 - 2 I",
        {"XI": 1, "IZ": 1, "II": -2},
    ),
    ("0.5 + 0j XX", "two readings", "(0.5+0j) XX", {"XX": 0.5}),
    ("1 XX -\n- 1 ZZ", "line 2", "1 XX\n-1 ZZ", {"XX": 1, "ZZ": -1}),
    ("XX, ZZ", "and one label", "0.5 XX", {"XX": 0.5}),
    ("0.5 XX * ZZ", "write one label", "-0.5 YY", {"YY": -0.5}),
    (
        "(X0 + Y0) @ (X1 + Y1)",
        "multiply it out",
        "X0 X1 + X0 Y1 + Y0 X1 + Y0 Y1",
        {"XX": 1, "XY": 1, "YX": 1, "YY": 1},
    ),
    (
        "1e-200 * 1e-200 * X0 + 1 Z0",
        "too small",
        "1e-200 * X0 + 1e200 Z0",
        {"X": 1e-200, "Z": 1e200},
    ),
    ("1e308 X\n1e308 X", "overflow", "1e8 X\n1e8 X", {"X": 2e8}),
    ("(0,5) XZ", "1.5 or (1+5j)", "(0+5j) XZ", {"XZ": 5j}),
    ("0.15-199 XX", "1.5E-103", "0.15E-199 XX", {"XX": 0.15e-199}),
    ("X(-1) + Z(-2)", "two readings", "X1 + Z0", {"IX": 1, "ZI": 1}),
    ("X0 * 2-3j", "write it like (1+2j)", "X0 * (2-3j)", {"X": 2 - 3j}),
    (
        "(\n 0.5 * (X(0) @ Z12 * I([00, 1])\n)",
        "in the middle of a term or bracket",
        "(\n 0.5 * (X(0) @ Z12)\n)",
        {"XIIIIIIIIIIIZ": 0.5},
    ),
    (
        "terms:\n  - XZ: 0.5\n  - ZZ: 0.2",
        "line 2",
        "terms:\n  XZ: 0.5\n  ZZ: 0.2",
        {"XZ": 0.5, "ZZ": 0.2},
    ),
    ("0.7 0 Y 3 X", "index is before its letter", "0.7 Y0 X3", {"YIIX": 0.7}),
    ("0.7 0Y 3X", "index is before its letter", "0.7 Y0 X3", {"YIIX": 0.7}),
    (
        "4\n0.7 Y 0 X 3\n2 Z 1",
        "a space parts each letter",
        "# 4\n0.7 Y0 X3\n2 Z1",
        {"YIIX": 0.7, "IZII": 2},
    ),
    ("4\n2 Z 1", "put # before", "# 4\n2 Z1", {"IZ": 2}),
    ("XZ 0.5 0.1", "'label real imag'", "label real imag\nXZ 0.5 0.1", {"XZ": 0.5 + 0.1j}),
    (
        "0.5 1 1 1 1\n2 0 0 0 0",
        "&FCI",
        "&FCI NORB=1 &END\n0.5 1 1 1 1\n2 0 0 0 0",
        {"II": 2.125, "ZI": -0.125, "IZ": -0.125, "ZZ": 0.125},
    ),
    (
        "XX,0,5\nZZ,-1,25",
        "decimal comma",
        "label,real,imag\nXX,0,5\nZZ,-1,25",
        {"XX": 5j, "ZZ": -1 + 25j},
    ),
    (
        "0,0.5,XX\n1,0.3,ZZ",
        "a row's or a qubit's",
        "row,coefficient,label\n0,0.5,XX\n1,0.3,ZZ",
        {"XX": 0.5, "ZZ": 0.3},
    ),
    (
        "Z,0,0.5\nZ,2,0.25",
        "a row's or a qubit's",
        "label,real,imag\nZ,0,0.5\nZ,2,0.25",
        {"Z": 2 + 0.75j},
    ),
    (
        "pauli,index,coeff\nZ,0,0.5\nZ,1,2",
        "the rows or the qubits",
        "pauli,coeff\nZ0,0.5\nZ1,2",
        {"ZI": 0.5, "IZ": 2},
    ),
    (
        "index,pauli,coeff\n3,Z,0.5\n1,X,2",
        "the rows or the qubits",
        "pauli,coeff\nZ3,0.5\nX1,2",
        {"IIIZ": 0.5, "IXII": 2},
    ),
    ("0,XX,0.5\n1,ZZ,0.3", "line 1", "0.5 XX\n0.3 ZZ", {"XX": 0.5, "ZZ": 0.3}),
    (
        "label,value,error\nXX,0.5,0.1",
        "no known role",
        "label,real,imag\nXX,0.5,0.1",
        {"XX": 0.5 + 0.1j},
    ),
    ("label,coeff\nXZ,0,5\n", "decimal comma", "label,coeff\nXZ,0.5\n", {"XZ": 0.5}),
    (
        "label,coeff,sign\nXZ,0.5,minus",
        "'sign' has no known role",
        "label,coeff\nXZ,-0.5",
        {"XZ": -0.5},
    ),
    ("op,c,why\nXZ,0.5,hop", "name it comment", "op,c,comment\nXZ,0.5,hop", {"XZ": 0.5}),
    ("op,c,note\nXZ,0,5", "may be part of the coefficient", "op,c,note\nXZ,0.5", {"XZ": 0.5}),
    (
        "note,op,c\n#1,XZ,2\nb,ZZ,1",
        "line 2 ('#1,XZ,2')",
        "note,op,c\nno 1,XZ,2\nb,ZZ,1",
        {"XZ": 2, "ZZ": 1},
    ),
    ("label,real,imag\nXX,0.5", "expected the columns", "label,real,imag\nXX,0.5,0", {"XX": 0.5}),
    ("XX,0.5,0.1\nZZ,0.3", "fill in each", "XX,0.5,0.1\nZZ,0.3,0", {"XX": 0.5 + 0.1j, "ZZ": 0.3}),
    ("XX,0.5\nZZ,0.3,0.1", "line 2", "XX,0.5\nZZ,0.3", {"XX": 0.5, "ZZ": 0.3}),
    ("X0,0.5\n,0.3", "label is empty", "X0,0.5\nI,0.3", {"X": 0.5, "I": 0.3}),
    ("XX,0.5\n,0.3", "label is empty", "XX,0.5\nII,0.3", {"XX": 0.5, "II": 0.3}),
    (
        "label,coefficient\nfirst term,0.5\nZZ,1",
        "line 2",
        "label,coefficient\nXX,0.5\nZZ,1",
        {"XX": 0.5, "ZZ": 1},
    ),
    (
        "op,c,note\nfirst term,2,field\nZZ,1",
        "line 2",
        "op,c,note\nXX,2,field\nZZ,1",
        {"XX": 2, "ZZ": 1},
    ),
    ("label;weight\nfirst term;2\nZZ;1", "line 2", "label;weight\nXX;2\nZZ;1", {"XX": 2, "ZZ": 1}),
    ("XX,0.5\nZZ,", "line 2", "XX,0.5\nZZ,0.5", {"XX": 0.5, "ZZ": 0.5}),
    ("XX\t0.5\nZZ", "line 2", "XX\t0.5\nZZ,0.5", {"XX": 0.5, "ZZ": 0.5}),
    (",label,imag\n0.5,XX,1", "column with no role", "real,label,imag\n0.5,XX,1", {"XX": 0.5 + 1j}),
    ("XX,0.5j,0.1", "remove the j", "XX,0.5,0.1", {"XX": 0.5 + 0.1j}),
    ("XX;0,5\nZZ;1.234", "one decimal mark", "XX;0,5\nZZ;1234", {"XX": 0.5, "ZZ": 1234}),
    ('XX,"1,234"', "decimals or thousands", 'XX,"1.234"', {"XX": 1.234}),
    ("XX,(0.5)", "may be negative", "XX,-0.5", {"XX": -0.5}),
    ("XX,#REF!", "spreadsheet's error", "XX,0.5", {"XX": 0.5}),
    ('{"XX": 0.5,\n"ZZ" 1}', "line 2 ('\"ZZ\" 1}')", '{"XX": 0.5,\n"ZZ": 1}', {"XX": 0.5, "ZZ": 1}),
    ('{"XX": 0.5, "ZZ": 0.3', "not valid JSON", '{"XX": 0.5, "ZZ": 0.3}', {"XX": 0.5, "ZZ": 0.3}),
    ('{"XX": NaN}', "not finite", '{"XX": 1}', {"XX": 1}),
    ('{"XX": 1e-999}', "range of a float", '{"XX": 1e-9}', {"XX": 1e-9}),
    ('{"XX": true}', "True is not a number", '{"XX": 1}', {"XX": 1}),
    ('[{"op": "XX", "c": null}]', "coefficient None is not", '[{"op": "XX", "c": 1}]', {"XX": 1}),
    (
        '[{"op": null, "c": 1}]',
        "None is not a Pauli label",
        '[{"op": {"0": "X"}, "c": 1}]',
        {"X": 1},
    ),
    ('{"XQ": 1}', "'XQ' is not a Pauli label", '{"XZ": 1}', {"XZ": 1}),
    ('{"": 2, "XZ": 1}', "as 'II' if it is the identity", '{"II": 2, "XZ": 1}', {"II": 2, "XZ": 1}),
    ('[{"op": "XZ", "c": 1}, {"op": " ", "c": 2}]', "term 2", '[{"op": "II", "c": 2}]', {"II": 2}),
    ("1 XZ\n2 ''", "no label", "1 XZ\n2 'II'", {"XZ": 1, "II": 2}),
    ('[[{"0": "X", "0": "Z"}, 1]]', "named twice", '[[{"0": "Y"}, 1]]', {"Y": 1}),
    ('[{"op": "X", "c": 1, "sign": -1}]', "remove others", '[{"op": "X", "c": -1}]', {"X": -1}),
    ('{"terms": 3}', "holds no terms", '{"terms": {"X": 3}}', {"X": 3}),
    (
        '{"terms": {"X": 1}, "constant": 2}',
        "keep only",
        '{"terms": {"X": 1, "I": 2}}',
        {"X": 1, "I": 2},
    ),
    (
        '{"ops": ["X"], "c": [1], "e": 2}',
        "or two lists",
        '{"labels": ["X"], "coefficients": [1]}',
        {"X": 1},
    ),
    (
        '{"ops": ["X", "Z"], "c": [1]}',
        "2 under 'ops' and 1",
        '{"ops": ["X", "Z"], "c": [1, 2]}',
        {"X": 1, "Z": 2},
    ),
    (
        '{"n_qubits": 1, "terms": {"XZ": 1}}',
        "states 1 qubits",
        '{"n_qubits": 2, "XZ": 1}',
        {"XZ": 1},
    ),
    ('{"n_qubits": true, "X": 1}', "states True qubits", '{"n_qubits": 1, "X": 1}', {"X": 1}),
    ('{"n_qubits": 2, "nqubits": 3, "X": 1}', "two values", '{"n_qubits": 2, "X": 1}', {"XI": 1}),
    (
        "SparsePauliOp(['X', 'Y'], coeffs=[1.])",
        "a coefficient for each label",
        "SparsePauliOp(['X'], [1.])",
        {"X": 1},
    ),
    (
        "SparsePauliOp(['X'],\n[\nnan+0.j])",
        "term 1 (('X', 'nan+0.j'))",
        "SparsePauliOp(['X'], [1+0.j])",
        {"X": 1},
    ),
    (zipped("1 XX"), "unpack it", "1 XX", {"XX": 1}),
    (gzip.compress(b"1 XX")[:-5], "get a whole copy", gzip.compress(b"1 XX"), {"XX": 1}),
    ("1/0 XX", "write it like -0.5", "-0.5 XX", {"XX": -0.5}),
    ("1 X" + "9" * 20, "number the qubits from 0", "1 X0", {"X": 1}),
    ("1 X100000", "without gaps", "1 X0", {"X": 1}),
    ("\n" * 100_001 + "2 Z", "remove them", "2 Z", {"Z": 2}),
    ("0.5 XX)", "# before other lines", "0.5 XX", {"XX": 0.5}),
    ("0.5 XX, 2", "one coefficient, with a decimal point", "0.5 XX", {"XX": 0.5}),
    ("0,5 XX", "with a decimal point", "0.5 XX", {"XX": 0.5}),
    ("2 (3 + 4)", "no label", "0.5 XZ", {"XZ": 0.5}),
    ("(" * 51 + "2 X0" + ")" * 51, "expand", "2 X0", {"X": 2}),
    ("[" * 5000, "flat list of [label, coefficient] pairs", '[["X", 2]]', {"X": 2}),
    ('[[{"-1": "X"}, 2]]', "number the qubits from 0", '[[{"0": "X"}, 2]]', {"X": 2}),
    ('["XZ", "ZX"]', "as in ('XZ', 0.5)", "[('XZ', 0.5)]", {"XZ": 0.5}),
    (
        "&FCI NORB=1 /\n4 1 1 1 1\n",
        "0.0 0 0 0 0",
        "&FCI NORB=1 /\n4 1 1 1 1\n0.0 0 0 0 0",
        {"II": 1, "ZI": -1, "IZ": -1, "ZZ": 1},
    ),
    ("&FCI NORB=1 /\n0 0 0 0 0", "give one that is not", "&FCI NORB=1 /\n2 0 0 0 0", {"II": 2}),
]


@pytest.mark.filterwarnings("ignore:the remarks in column")
@pytest.mark.parametrize(("content", "cause", "mended", "terms"), MENDED, ids=range(len(MENDED)))
def test_a_mended_file(saved, content, cause, mended, terms):
    assert cause in refusal(PauliSum.read, saved(content))
    assert dict(PauliSum.read(saved(mended)).terms) == terms


@pytest.mark.parametrize(
    ("content", "options", "cause", "mended"),
    [
        ("1 X0 Z1", {"n_qubits": 1}, "2 qubits but n_qubits=1", {"n_qubits": 2}),
        ("1 XZ", {"n_qubits": 10**9}, "n_qubits=1000000000", {"n_qubits": 2}),
        ("1 X0 Z1", {"qubit_order": "rightmost"}, "is for dense labels", {}),
        ("1 ZX", {"qubit_order": "little"}, "'rightmost' (Qiskit's)", {"qubit_order": "rightmost"}),
        ("1 X1 Z0", {"qubit_order": {0: 1, 1: 0}}, "a list that names", {"qubit_order": [1, 0]}),
        ("1 XZ", {"n_qubits": 0}, "positive integer", {"n_qubits": 2}),
        ("1 X3 Z5", {"qubit_order": [3]}, "lacks the qubit 5", {"qubit_order": [3, 5]}),
        ("1 ZX", {"qubit_order": [1, 0]}, "or 'rightmost'", {"qubit_order": "rightmost"}),
        ("# little endian\n1 ZX", {}, "qubit_order='rightmost'", {"qubit_order": "rightmost"}),
        ("1 XZ", {"n_electrons": 2}, "leave out n_electrons=2", {}),
        ("1 XZ", {"key": "h"}, "leave it out", {}),
        ('[["XZ", 1]]', {"key": "h"}, "leave out key=", {}),
        ('{"h": {"XZ": 1}}', {"key": 0}, "as a string", {"key": "h"}),
        ('{"h": {"XZ": 1}}', {"key": "g"}, "among the keys ['h']", {"key": "h"}),
        (
            '{"terms": {"XZ": 1}, "e": 2}',
            {},
            "key=, among the keys ['terms', 'e']",
            {"key": "terms"},
        ),
        ('{"x": [0, 0], "y": [0, 0], "z": [0, 1], "h": {"XZ": 1}}', {}, "key=", {"key": "h"}),
        ('{"nqubits": 1, "XZ": 1}', {}, "pass n_qubits=2", {"n_qubits": 2}),
        ('{"nqubits": 2, "X1 Z2": 1}', {}, "qubit_order= if they count", {"qubit_order": [1, 2]}),
    ],
)
def test_options_that_do_not_fit_the_file(saved, content, options, cause, mended):
    assert cause in refusal(read_described, saved(content), **options)
    assert read_described(saved(content), **mended)[0].terms == (("XZ", 1),)


def test_keys_and_paths(saved):
    path = saved(hdf5(h="0.5 [X0]", sizes=[1, 2]))
    assert "check the path" in refusal(PauliSum.read, path.parent)
    assert "among 'h', 'sizes'" in refusal(PauliSum.read, path)
    assert "pick another key" in refusal(PauliSum.read, path, key="sizes")
    assert "use PauliSum.read" in refusal(Molecule.read, path)
    assert "use PauliSum.read" in refusal(PauliSum.from_operator, str(path))
    assert PauliSum.read(path, key="h").terms == (("X", 0.5),)
    for content in (hdf5(ecore=CORE, h1=H, eri=G), fcidump_text(CORE, H, G)):
        assert re.search(
            "none for integrals|leave out", refusal(PauliSum.read, saved(content), key="eri")
        )
        assert "leave out qubit_order" in refusal(PauliSum.read, path, qubit_order="rightmost")
        assert_close(matrix(PauliSum.read(path)), ladder_matrix(CORE, H, G))


def test_hdf5_without_h5py(saved, monkeypatch):
    path = saved(hdf5(ecore=CORE, h1=H, eri=G))
    with monkeypatch.context() as without:
        without.setitem(sys.modules, "h5py", None)
        assert "pip install h5py" in refusal(Molecule.read, path)
    assert Molecule.read(path, 2) == MOLECULE


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_TERMS", 1), ("MAX_LETTERS", 3), ("MAX_FILE_BYTES", 5)]
)
def test_an_operator_past_a_limit_is_split(saved, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert "split the operator" in refusal(PauliSum.read, saved("2 XZ\n3 ZZ"))
    assert [PauliSum.read(saved(part)).terms for part in ("2 XZ", "3 ZZ")] == [
        (("XZ", 2),),
        (("ZZ", 3),),
    ]


def test_a_gzip_past_the_limit_is_read_as_a_plain_file(saved, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 300)
    text = fcidump_text(CORE, H, G).encode()
    assert "from a plain file" in refusal(Molecule.read, saved(gzip.compress(text)))
    assert Molecule.read(saved(text)).n_electrons == 2 and Molecule.read(saved(text)).core == CORE


HEADER = " &FCI NORB=  3,NELEC= 4,MS2=0,\n  ORBSYM=1,1,1,\n  ISYM=1,\n &END\n"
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
        ("2 1 3 3", "2 1 6 6", "twice NORB mean unrestricted"),
        ("2 1 3 3", "2 1 7 3", "NORB=3$"),
        ("0.5", "1,000.5", "a gap"),
        ("0.5", "1 000.5", "a gap"),
        ("ISYM=1", "SYMLZ=0,1,-1", "complex orbitals.*remove SYMLZ"),
        ("ISYM=1", "KSYM=2*0,1", "complex orbitals.*remove KSYM"),
        ("ISYM=1", "IGENERAL=1", "0.25 in line 7 and 0 for a copy .* remove IGENERAL"),
        ("ISYM=1", "ITGENERAL=1", "-1.0 in line 8 and 0 for a copy .* remove ITGENERAL"),
        ("ISYM=1", "SHIFTEDFOR=2", "shifted for 2 electrons"),
        ("\n\n", "\n0.70001 0 0 0 0\n", "two values"),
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
    assert re.search(cause, refusal(Molecule.read, saved(WHOLE.replace(right, wrong))))
    h, g = np.zeros((3, 3)), np.zeros((3,) * 4)
    h[0, 1] = h[1, 0] = -1
    g[0, 0, 0, 0] = 0.5
    g[0, 1, 2, 2] = g[1, 0, 2, 2] = g[2, 2, 0, 1] = g[2, 2, 1, 0] = 0.25
    assert Molecule.read(saved(WHOLE)) == Molecule(0.7, h, g, 4)


RNG = np.random.default_rng(0)
SKEWED = CORE, RNG.normal(size=(2, 2)), RNG.normal(size=(2,) * 4)  # Not Hermitian.
COMPLEX = CORE, H + 1j * np.array([[0, 1], [-1, 0]]), G + 0j
HUBBARD, GAS = plane_waves(3), plane_waves(3, lambda transfer: 1 / (1 + transfer), wraps=False)


@pytest.mark.parametrize(
    ("integrals", "content"),
    [
        (SKEWED, fcidump_text(*SKEWED, header="ST=1")),
        (SKEWED, fcidump_text(*SKEWED)),
        (SKEWED, npz(ecore=CORE, h1=SKEWED[1], eri=SKEWED[2])),
        (COMPLEX, npz(ecore=CORE, h1=COMPLEX[1], eri=G)),
        (GAS, fcidump_text(*GAS, one_of_four, "SYMLZ=-1,0,1")),
        (GAS, fcidump_text(*GAS, one_of_four)),
        (GAS, fcidump_text(*GAS, header="IGENERAL=1")),
        (GAS, npz(ecore=0.25, h1=GAS[1], eri=GAS[2])),
        (HUBBARD, npz(ecore=0.25, h1=HUBBARD[1], eri=HUBBARD[2])),
    ],
    ids=range(9),
)
def test_integrals_that_are_no_molecule_are_mapped_by_openfermion(saved, integrals, content):
    message = refusal(PauliSum.read, saved(content))
    assert "build an openfermion.InteractionOperator" in message
    mapped = run(message, "openfermion.jordan_wigner", operator=interaction_operator(*integrals))
    core, h, g = integrals
    expected = ladder_matrix(core, h.real, g.real) + 1j * ladder_matrix(0, h.imag, g.imag)
    assert_close(matrix(as_pauli_sum(mapped)), expected)


def test_unrestricted_integrals_are_mapped_by_openfermion(saved):
    operator = interaction_operator(0, np.array([[-1.0]]), np.full((1,) * 4, 4.0))
    operator.one_body_tensor[1, 1] = -3
    for message in (
        refusal(Molecule.read, saved("&FCI NORB=1 /\n4 1 1 2 2\n-1 1 1 0 0\n-3 2 2 0 0")),
        refusal(Molecule, 0, [[[-1]], [[-3]]], [[4], [4], [4]], 2),
        refusal(Molecule, 0, [[-1]], np.zeros((2,) * 4), 2),
    ):
        assert "unrestricted" in message
        mapped = run(message, "openfermion.jordan_wigner", operator=operator)
        assert_close(matrix(as_pauli_sum(mapped)), np.diag([0, -3, -1, 0]))


@pytest.mark.parametrize("layout", ["prqs", "prsq"])
@pytest.mark.parametrize("coulomb", [1, 0])
def test_another_notation(layout, coulomb):
    g = np.zeros((2,) * 4)
    g[0, 0, 1, 1] = g[1, 1, 0, 0] = coulomb
    g[0, 1, 0, 1] = g[0, 1, 1, 0] = g[1, 0, 0, 1] = g[1, 0, 1, 0] = 0.25
    given = np.einsum(f"pqrs->{layout}", g)
    two_body = run(refusal(Molecule, CORE, H, given, 2), "two_body.transpose", two_body=given)
    assert np.array_equal(Molecule(CORE, H, two_body, 2).two_body, g)


def test_pennylanes_integrals():
    hydrogen = qml.qchem.Molecule(["H", "H"], np.array([[0, 0, 0], [0, 0, 1.4]]))
    core, h, given = qml.qchem.electron_integrals(hydrogen)()
    assert core.shape == (1,)
    g = run(refusal(Molecule, core, h, given, 2), "two_body.transpose", two_body=given)
    energy = determinant_energy(Molecule(core, h, g, 2).to_pauli_sum(), 2)
    assert energy == pytest.approx(qml.qchem.hf_energy(hydrogen)())


def test_cholesky_vectors(saved):
    vectors = np.array([H, np.eye(2), H @ H])
    expected = sum(np.multiply.outer(vector, vector) for vector in vectors)
    path = saved(hdf5(hcore=H, LXmn=vectors, e0=CORE))
    for message in (refusal(Molecule.read, path), refusal(Molecule, CORE, H, vectors, 2)):
        assert_close(Molecule(CORE, H, run(message, "numpy.", L=vectors), 2).two_body, expected)


@pytest.mark.parametrize(
    "arrays",
    [
        {"ecore": CORE, "h1": H, "repulsion": G},
        {"ecore": CORE, "h1": H, "hcore": 2 * H, "eri": G},
        {"ecore": CORE, "enuc": 1.0, "h1": H, "eri": G},
    ],
)
def test_arrays_without_one_name_for_each_part(saved, arrays):
    message = refusal(Molecule.read, saved(npz(**arrays)))
    parts = {"core": CORE, "one_body": H, "two_body": G, "n_electrons": 2}
    assert re.search("stand for (core|one_body|two_body); give that name to one", message)
    assert Molecule.read(saved(npz(**parts))) == run(message, "Molecule(", **parts) == MOLECULE


def test_a_broombridge_file(saved):
    text = """"$schema": https://example.org/Schema/broombridge-0.2.schema.json
problem_description:
- coulomb_repulsion: {units: hartree, value: 0.5}
  energy_offset: {units: hartree, value: -0.25}
  hamiltonian:
    one_electron_integrals: {values: [[1, 1, -1.0]]}
    two_electron_integrals: {index_convention: mulliken, values: [[1, 1, 1, 1, 0.5]]}"""
    assert "Broombridge file; copy its integrals' rows" in refusal(PauliSum.read, saved(text))
    copied = "&FCI NORB=1 /\n-1.0 1 1 0 0\n0.5 1 1 1 1\n0.25 0 0 0 0"
    assert_close(matrix(PauliSum.read(saved(copied))), np.diag([0.25, -0.75, -0.75, -1.25]))


def test_a_trexio_file(saved):
    """The lines are as trexio-tools 0.10 wrote them."""
    content = hdf5(**{"nucleus/nucleus_charge": [2.0], "mo_2e_int/mo_2e_int_eri_values": [0.5]})
    assert "trexio convert-to -t fcidump" in refusal(Molecule.read, saved(content))
    converted = "&FCI NORB=1, NELEC=2, MS2=0,\nORBSYM=1,\nISYM=1,\n&END\n"
    converted += "0.5 1 1 1 1\n-1.0 1 1 0 0\n0.25 0 0 0 0\n"
    assert Molecule.read(saved(converted)) == Molecule(0.25, [[-1]], [0.5], 2)


@pytest.mark.parametrize(
    "spread", [lambda a: np.kron(a, np.eye(2)), lambda a: np.kron(np.eye(2), a)]
)
@pytest.mark.parametrize("kind", ["arrays", "npz", "FCIDUMP"])
def test_spin_orbitals(saved, spread, kind):
    h = spread(H)
    lift = np.array([[spread(np.outer(p, q)) for q in np.eye(2)] for p in np.eye(2)])
    g = np.einsum("pqrs,pqab,rscd->abcd", G, lift, lift)
    content = npz(ecore=CORE, h1=h, eri=g, nelec=2) if kind == "npz" else fcidump_text(CORE, h, g)
    with pytest.warns(UserWarning, match="look like 4 spin orbitals") as caught:
        m = Molecule(CORE, h, g, 2) if kind == "arrays" else Molecule.read(saved(content))
        assert (m + 1).shifted().n_qubits == 8
    [warning] = caught
    assert warning.filename == __file__
    assert_close(run(str(warning.message), "Molecule(", m=m).two_body, G)


def test_one_copy_of_an_exchange_integral(saved):
    text = "&FCI NORB=2 /\n1 1 1 2 2\n0.25 2 1 1 2\n0 0 0 0 0"
    with pytest.warns(UserWarning, match=r"write each \(pq\|qp\) as \(pq\|pq\)"):
        molecule = Molecule.read(saved(text))
    assert read_described(saved(text.replace("2 1 1 2", "2 1 2 1")))[0] == molecule
    assert "complex" not in read_described(saved(text.replace("2 1 1 2", "2 1 2 1")))[1]
    assert molecule.two_body[0, 1, 0, 1] == 0.25


def test_the_number_of_electrons(saved):
    path = saved(npz(ecore=CORE, h1=H, eri=G))
    molecule = Molecule.read(path)
    for call in (molecule.shifted, lambda: molecule.hartree_fock):
        message = refusal(call).replace("...", "2")
        assert "read it with n_electrons=" in message
        assert run(message, "Molecule.", molecule=molecule) == Molecule.read(path, 2) == MOLECULE
    assert "from 0 to 4" in refusal(Molecule.read, path, 5)
    assert "on the original molecule" in refusal(Molecule.from_operator, MOLECULE.shifted(), 1)
    shifted, one_electron = (
        Molecule.from_operator(MOLECULE, 1).shifted(),
        np.ix_(*[[1, 2, 4, 8]] * 2),
    )
    assert_close(
        matrix(shifted.to_pauli_sum())[one_electron], ladder_matrix(CORE, H, G)[one_electron]
    )


def test_a_molecule_that_finds_no_shift(monkeypatch):
    failed = scipy.optimize.OptimizeResult(success=False, status=4, message="stuck")
    monkeypatch.setattr(scipy.optimize, "linprog", lambda *_, **__: failed)
    assert "use the molecule as it is" in refusal(MOLECULE.shifted)
    assert_close(matrix(MOLECULE.to_pauli_sum()), ladder_matrix(CORE, H, G))


def test_molecular_data_without_integrals(tmp_path):
    geometry = [("H", (0, 0, 0)), ("H", (0, 0, 0.7))]
    data = openfermion.MolecularData(geometry, "sto-3g", 1, filename=str(tmp_path / "h2"))
    data.save()
    assert "compute them first" in refusal(Molecule.from_operator, data)
    assert "compute them first" in refusal(Molecule.read, tmp_path / "h2.hdf5")
    data.nuclear_repulsion, data.one_body_integrals = CORE, H
    data.two_body_integrals = G.transpose(0, 2, 3, 1)
    data.save()
    assert Molecule.read(tmp_path / "h2.hdf5") == Molecule.from_operator(data) == MOLECULE


def hydrogen_chain(n):
    atoms = [("H", (0, 0, 0.9 * k)) for k in range(n)]
    return gto.M(atom=atoms, basis="sto-3g", spin=n % 2, verbose=0)


def with_orbitals(field, change):
    field.mo_coeff = change(field.run().mo_coeff)
    return field


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize(
    ("build", "cause", "start"),
    [
        (lambda mol: mol, "Mole holds no integrals", "mol.RHF"),
        (lambda mol: mp.MP2(mol.UHF().run()), "holds no integrals", "mol.RHF"),
        (lambda mol: mol.RHF(), "no orbitals yet", "operator.run"),
        (lambda mol: mol.UHF().run(), "unrestricted", "operator.mol"),
        (lambda mol: mol.UKS(), "unrestricted", "operator.mol"),
        (lambda mol: mol.GHF().run(), "unrestricted", "operator.mol"),
        (lambda mol: scf.DHF(mol), "complex", "operator.mol"),
        (lambda mol: mcscf.UCASCI(mol.UHF().run(), 2, mol.nelec), "unrestricted", "operator.mol"),
        (lambda mol: with_orbitals(mol.RHF(), lambda c: 1j * c), "complex", "operator.mol"),
        (lambda mol: with_orbitals(mol.RHF(), lambda c: 2 * c), "orthonormal", "operator.mol"),
        (lambda mol: mol.RHF().PCM().run(), "solvent", "operator.undo"),
    ],
)
def test_pyscf_objects(n, build, cause, start):
    operator = build(mol := hydrogen_chain(n))
    message = refusal(block_encode, operator)
    assert cause in message
    molecule = Molecule.from_operator(run(message, start, operator=operator, mol=mol))
    states = [k for k in range(4**n) if k.bit_count() == molecule.n_electrons]
    lowest = np.linalg.eigvalsh(matrix(molecule.to_pauli_sum())[np.ix_(states, states)])[0]
    assert lowest == pytest.approx(mol.RHF().run().CASCI(n, n).run().e_tot, abs=1e-8)


def test_pyscf_objects_whose_integrals_only_the_user_has():
    cell = periodic.M(atom="He", a=3 * np.eye(3), basis="sto-3g", verbose=0)
    own = hydrogen_chain(2).RHF()
    own.get_jk = lambda mol, density, *_, **__: scf.hf.dot_eri_dm(G, density)
    for field, cause in ((cell.RHF(), "periodic"), (cell.KRHF(), "periodic"), (own.run(), "own")):
        message = refusal(Molecule.from_operator, field)
        assert cause in message
        assert (
            run(message, "Molecule(", core=CORE, one_body=H, two_body=G, n_electrons=2) == MOLECULE
        )


def followed(operator):
    """The operator after the code that its error message ends with."""
    code = refusal(as_pauli_sum, operator).rpartition(" with ")[2]
    return as_pauli_sum(eval(code, NAMES | {"operator": operator}))


@pytest.mark.parametrize(
    "operator",
    [
        openfermion.FermionOperator("1^ 0"),
        openfermion.MajoranaOperator((0, 3)),
        openfermion.QuadraticHamiltonian(COMPLEX[1], np.array([[0, 2j], [-2j, 0]]), 1, 0.5),
        openfermion.DiagonalCoulombHamiltonian(COMPLEX[1], np.ones((2, 2)), 0.5),
        openfermion.PolynomialTensor({(1, 1): SKEWED[1]}),
        openfermion.InteractionOperator(0, np.diag([1, 2]), np.zeros((2,) * 4)),
        openfermion.InteractionOperator(0, np.eye(3), np.zeros((3,) * 4)),
        interaction_operator(*SKEWED),
    ],
    ids=lambda operator: type(operator).__name__,
)
def test_openfermions_fermions(operator):
    is_plain = isinstance(operator, openfermion.FermionOperator)
    fermions = operator if is_plain else openfermion.get_fermion_operator(operator)
    assert_close(matrix(followed(operator)), openfermion.get_sparse_operator(fermions).toarray())


def test_a_doci_hamiltonian_is_the_molecule_on_paired_electrons():
    operator = openfermion.DOCIHamiltonian.from_integrals(CORE, H, G.transpose(0, 2, 3, 1))
    paired = np.ix_(*[[0b0000, 0b0011, 0b1100, 0b1111]] * 2)
    assert_close(matrix(followed(operator)), ladder_matrix(CORE, H, G)[paired])


@pytest.mark.parametrize("operator", [qml.FermiC(1) * qml.FermiA(0), qml.FermiC(0) + qml.FermiA(1)])
def test_pennylanes_fermions(operator):
    assert_close(matrix(followed(operator)), operator.to_mat())


def test_a_file_of_fermions(saved):
    mapped = run(refusal(PauliSum.read, saved("0.5 [0^ 1] +\n0.5 [1^ 0]")), "openfermion.")
    assert dict(as_pauli_sum(mapped).terms) == {"XX": 0.25, "YY": 0.25}


@pytest.mark.parametrize(
    ("operator", "wires"),
    [
        (qml.Hadamard(1) + 2 * qml.Z(0), [0, 1]),
        (qml.Hadamard(2) @ qml.RX(0.1, 0), [0, 1, 2]),
        (qml.Hadamard("b") + 2 * qml.Z("a"), ["b", "a"]),
    ],
)
def test_pennylanes_other_operators(operator, wires):
    assert_close(matrix(followed(operator)), qml.matrix(operator, wire_order=wires))


X, Z, XZ = (PauliSum.from_terms({label: 1}) for label in ("X", "Z", "XZ"))


def test_a_matrix(saved):
    for operator in (matrix(XZ), scipy.sparse.dok_array(matrix(XZ)), Operator(Pauli("ZX"))):
        assert followed(operator) == XZ
    operator = Operator(Pauli("ZX"))
    assert run(refusal(PauliSum.from_matrix, operator), "PauliSum.", operator=operator) == XZ
    path = saved("1 0\n0 -1")
    assert run(refusal(PauliSum.read, path), "PauliSum.")(np.loadtxt(path)) == Z


@pytest.mark.parametrize(
    ("operator", "text", "remedy"),
    [
        (2 * cirq.X(cirq.LineQubit(0)) * cirq.Z(cirq.LineQubit(1)), str, "or its str"),
        (2 * SparseObservable("ZX"), None, "pass the operator itself"),
    ],
)
def test_a_printout_that_is_not_read(saved, operator, text, remedy):
    assert remedy in refusal(PauliSum.read, saved(repr(operator)))
    assert as_pauli_sum(operator) == 2 * XZ
    assert not text or PauliSum.read(saved(text(operator))) == 2 * XZ


def test_an_abridged_printout(saved):
    operator = SparsePauliOp(["ZX"] * 1001)
    path = saved(repr(operator))
    run(refusal(PauliSum.read, path), "PauliSum.", operator=operator, path=path)
    assert PauliSum.read(path).terms == (("XZ", 1001),)


def test_operators_of_two_widths():
    wide = run(refusal(lambda: X + XZ), "PauliSum.", operator=X)
    assert (wide + XZ).terms == (("XI", 1), ("XZ", 1))


def test_encodings_in_place_of_too_many_terms(monkeypatch):
    monkeypatch.setattr(arithmetic, "MAX_TERMS", 3)
    monkeypatch.setattr(majoranas, "MAX_TERMS", 600)
    monkeypatch.setattr("qualtran_tare.encoding.representations.MOST_INTEGRALS_TO_EXPAND", 100)
    assert "multiply their encodings" in refusal(lambda: (X + Z) @ (X - Z))
    product = block_encode(X + Z, epsilon=1e-10) @ block_encode(X - Z, epsilon=1e-10)
    assert_close(product.alpha * simulate_block(product), matrix(X + Z) @ matrix(X - Z))
    molecule = models.load("lih_integrals")
    assert "encode the Molecule itself" in refusal(molecule.to_pauli_sum)
    encoding = block_encode(molecule)
    monkeypatch.undo()
    assert verify(encoding, molecule).ok


T = Parameter("t")
SYMBOLIC = SparsePauliOp(["X"], np.array([T]))
ONE_ORBITAL = Molecule(1, [[2]], [4], 2)
ITS_TERMS = {"II": 4, "ZI": -2, "IZ": -2, "ZZ": 1}


@pytest.mark.parametrize(
    ("wrong", "remedy", "right", "terms"),
    [
        (
            lambda: as_pauli_sum(SYMBOLIC),
            "value for any symbol",
            lambda: SYMBOLIC.assign_parameters({T: 2}),
            {"X": 2},
        ),
        (lambda: as_pauli_sum(None), "such as [('XZ', 0.5)]", lambda: [("XZ", 0.5)], {"XZ": 0.5}),
        (
            lambda: PauliSum.from_operator(Pauli("ZX"), qubit_order="leftmost"),
            "leave out qubit_order",
            lambda: Pauli("ZX"),
            {"XZ": 1},
        ),
        (
            lambda: Molecule.from_operator(X),
            "PauliSum.from_operator",
            lambda: PauliSum.from_operator(X),
            {"X": 1},
        ),
        (lambda: X * Z, "use @", lambda: X @ Z, {"Y": -1j}),
        (lambda: X / 0, "another number", lambda: X / 2, {"X": 0.5}),
        (lambda: X * np.inf, "fits a float", lambda: X * 1e300, {"X": 1e300}),
        (lambda: 1e200 * X * 1e200, "rescale", lambda: X * 1e200, {"X": 1e200}),
        (lambda: 1e200 * X / 1e-200, "rescale", lambda: X / 0.5, {"X": 2}),
        (lambda: (1e308 * (X + Z)) @ (X + Z), "rescale", lambda: (X + Z) @ (X + Z), {"I": 2}),
        (lambda: (X @ X).without_identity(), "keep the term", lambda: X @ X, {"I": 1}),
        (
            lambda: PauliSum.from_terms({"X39": 1}).to_sparse(),
            "work with the terms",
            lambda: {"X39": 1},
            {"I" * 39 + "X": 1},
        ),
        (
            lambda: PauliSum.from_matrix([[4]]),
            "zeros to 2 × 2",
            lambda: PauliSum.from_matrix([[4, 0], [0, 0]]),
            {"I": 2, "Z": 2},
        ),
        (
            lambda: PauliSum.from_matrix([[np.nan, 0], [0, 1]]),
            "finite numbers",
            lambda: PauliSum.from_matrix(np.eye(2)),
            {"I": 1},
        ),
        (
            lambda: PauliSum.from_matrix("1 0; 0 1"),
            "a NumPy array",
            lambda: PauliSum.from_matrix(np.eye(2)),
            {"I": 1},
        ),
        (
            lambda: 1 * ONE_ORBITAL,
            "to_pauli_sum()",
            lambda: 1 * ONE_ORBITAL.to_pauli_sum(),
            ITS_TERMS,
        ),
        (
            lambda: ONE_ORBITAL.terms,
            "to_pauli_sum()",
            lambda: ONE_ORBITAL.to_pauli_sum().terms,
            ITS_TERMS,
        ),
        (
            lambda: Molecule([1, 0], [[2]], [4], 2),
            "the constant energy",
            lambda: Molecule([1], [[2]], [4], 2),
            ITS_TERMS,
        ),
        (lambda: Molecule("1", [[2]], [4], 2), "give real numbers", lambda: ONE_ORBITAL, ITS_TERMS),
        (
            lambda: Molecule(1, [[2]], [np.inf], 2),
            "give finite numbers",
            lambda: ONE_ORBITAL,
            ITS_TERMS,
        ),
    ],
)
def test_a_mended_call(wrong, remedy, right, terms):
    assert remedy in refusal(wrong)
    assert dict(as_pauli_sum(right()).terms) == terms


@pytest.mark.parametrize(
    ("check", "wrong", "remedy", "right"),
    [
        (checks.check_choice, ("c", "x", ["a", "b"]), "one of 'a', 'b'", ("a", "x", ["a", "b"])),
        (checks.check_count, (0, "x"), "at least 1", (1, "x")),
        (checks.check_count, (10**400, "x"), "below 1e308", (10**307, "x")),
        (checks.check_positive, (1, "x", 1), "in (0, 1)", (0.5, "x", 1)),
        (checks.check_real, (1j, "x"), "finite real", (-1.0, "x")),
        (lambda a, b: checks.check_lengths(a=a, b=b), (1, 2), "the same number", (2, 2)),
        (checks.check_implied, ("x", 2, 3), "the data has 3", ("x", 3, 3)),
        (checks.check_ordered, ({1}, "x"), "Give a list", ([1], "x")),
        (checks.check_finite, ([np.nan], "x"), "finite number", ([1], "x")),
        (checks.check_flag, ("yes", "x"), "True or False", (True, "x")),
        (pauli_sum.check_hermitian, (1j * X,), "Make it real", (X,)),
        (checks.check_confidence, (99,), "such as 0.99", (0.99,)),
        (families.check_family, (["XX", "ZZ"],), "Replace one", (["XX", "ZI"],)),
        (strings.check_strings, (["Q"], 1, "x"), "letters I, X, Y and Z", (["Y"], 1, "x")),
        (strings.check_strings, (["X"], 2, "x"), "with I where", (["XI"], 2, "x")),
    ],
)
def test_a_mended_argument_passes_its_check(check, wrong, remedy, right):
    assert remedy in refusal(check, *wrong)
    assert check(*right) is None
