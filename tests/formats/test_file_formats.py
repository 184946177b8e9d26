"""Each form of file gives its right value."""

import io
import sys

import h5py
import numpy as np
import pytest
from scipy.sparse.linalg import eigs

from qualtran_tare import PauliSum
from qualtran_tare.common.spelling import spelled_as_flags
from qualtran_tare.formats.operators import read_described
from tests.reference import SHARED, l1_norm, needs_shared

# No label is its own reverse, so a wrong qubit order shows.
REAL = (("XIZ", 0.5), ("IYY", -1.25))
COMPLEX = (("XIZ", -1 + 2j), ("IYY", -0.5j))
CONSTANT = (("III", -2), ("XIZ", 0.5))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "operator"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return PauliSum.read(path, **options).terms

    return read


@pytest.mark.parametrize(
    "text",
    [
        "0.5 XIZ\n-1.25 IYY\n",
        "XIZ 0.5\nIYY -1.25",
        "XIZ: 0.5,\nIYY: - 1.25,",
        "0.5\nXIZ\n-1.25\nIYY",
        "XIZ\n0.5\n\nIYY\n-1.25",
        "X0 Z2\n(0.5+0j)\nY1 Y2\n(-1.25+0j)",
        "0.5 * XIZ\n\n-  1.25 * IYY",
        "0.5 XIZ -\n1.25 IYY",
        "0.5 XIZ - 1.25 IYY",
        "0.5 XIZ -1.25 IYY",
        "0.5XIZ-1.25IYY",
        "0.5*XIZ+-1.25*IYY",
        "- -0.5 XIZ + -1.25 IYY",
        "H = 0.5 X0 Z2 − 1.25 Y1 Y2",
        "0.5 X0 Z2\n-1.25 Y2 Y1",
        "0.5 X0Z2\n-1.25 Y_1 Y_2",
        "0.5 X0 I1 Z2\n-1.25 I0 Y1 Y2",
        "0.5 X0, Z2\n-1.25 Y1, Y2",
        "X0, Z2 0.5\nY1, Y2 -1.25",
        "[X0 Z2] 0.5\n[Y1 Y2] -1.25",
        "QubitOperator:\n(0.5+0j) [X0 Z2] +\n-1.25 [Y1 Y2]",
        "  (0.5) [X0 Z2]\n+ (-1.25) [Y1 Y2]",
        "0.5 X(0) @ Z(2)\n-1.25 Y(1) @ Y(2)",
        "X(0) @ Z(2) 0.5\nY(1) @ Y(2) -1.25",
        "(\n    0.5 * (X(0) @ Z(2))\n  + (-1.25 * Y(1)) @ Y(2)\n)",
        "-(-0.5 XIZ + 1.25 IYY)",
        "0.500*X(q(0))*Z(q(2))-1.250*Y(q(1))*Y(q(2))",
        "SparsePauliOp(['ZIX', 'YYI'],\n   coeffs=[ 0.5 +0.j, -1.25+0.j])",
        "0.5 x i z\n-1.25 i y y",
        "0.5 xiz\n-1.25 iyy",
        "0.5 x0 z2\n-1.25 y1 y2",
        "  0.5 \t 'XIZ'  \n\n  -1.25   \"IYY\" # a remark",
        "The XXZ model in a field\n# imaginary terms\n0.5 XIZ\n-1.25 IYY",
        "5D-1 XIZ\n–.125d+1 IYY",
        "Two spins in a field\nh2 bk 2\n-----\n\n0.5\u00a0XIZ\n-1.25 IYY",
        "('XIZ', 0.5)\n('IYY', -1.25)",
        "0.25 XIZ\n0 ZZZ\n-1.25 IYY\n0.25 XIZ",
        "XIZ,0.5\nIYY,-1.25",
        "0.5,XIZ\n-1.25,IYY",
        "XIZ\t0.5\nIYY -1.25",
        "0.5,X0, Z2\n-1.25,Y1, Y2",
        '"X0, Z2",0.5\n"Y1, Y2",-1.25',
        "Pauli string,Coefficient (Ha)\nXIZ,0.5\nIYY,-1.25",
        "coeff\tlabel\n0.5\tXIZ\n-1.25\tIYY",
        ",label,coefficient\n0,XIZ,0.5\n1,IYY,-1.25",
        "sep=;\nMy operator;;\n;;\nlabel;weight;\nXIZ;0,5;\n;;\nIYY;−1,25;",
        ";XIZ;0,5\n;IYY;-1,25",
        "0,5\tXIZ\n-1,25\tIYY",
        '"XIZ","0,5"\n"IYY","-1,25"',
        '{"XIZ": 0.5, "IYY": -1.25}',
        '{"XIZ": 0.25, "IYY": -1.25, "XIZ": 0.25}',
        '{"x0 z2": "0.5", "[Y1 Y2]": "−1.25",}',
        '[["XIZ", 0.5], ["IYY", -1.25]]',
        '[\n[0.5, "XIZ"],\n[-1.25, "IYY"]]',
        '[[{"0": "X", "2": "Z"}, 0.5], [{"2": "Y", "1": "Y"}, -1.25]]',
        '[{"label": "XIZ", "coefficient": 0.5}, {"coeff": -1.25, "pauli": "IYY"}]',
        '{"hamiltonian": {"XIZ": [0.5, 0], "IYY": [-1.25, 0]}, "data": {"n": {"ZZZ": [1, 0]}}}',
        "# from Python\n[('XIZ', np.float64(0.5)), ('IYY', np.complex128(-1.25+0j))]",
        "{'XIZ': .5, 'IYY': -1.25}",
        "1/2 XIZ - 5/4 IYY",
        "XIZ,0.5\nIYY,-2.5/2",
        "[0.5] X0 Z2\n[-1.25+0j] Y1 Y2",
        '{"labels": ["XIZ", "IYY"], "weights": [0.5, -1.25], "num_terms": 2, "name": "h"}',
        '{"operator": {"n_qubits": 3, "terms": {"XIZ": 0.5, "IYY": -1.25}}}',
        '[{"ops": [{"qubit": 0, "op": "X"}, {"op": "Z", "qubit": 2}], "c": 0.5}, ["Y1 Y2", -1.25]]',
        "Pauli coefficient notes\n0.5 XIZ\n-1.25 IYY",
        "# label, coefficient, notes\nXIZ 0.5\nIYY -1.25",
    ],
)
def test_real_forms(read, text):
    assert read(text) == REAL


@pytest.mark.parametrize(
    "text",
    [
        "(-1+2j) XIZ\n-0.5j IYY",
        "-1+2j XIZ\n0-0.5j IYY",
        "XIZ -1+2i\nIYY -0.5i",
        "( -1 + 2i ) XIZ\n(-0-0.5J) IYY",
        "-(1.000-2.000j)*X(q(0))*Z(q(2))-0.500j*Y(q(1))*Y(q(2))",
        "XIZ\t(-1+2j)\nIYY\t-0.5j",
        "XIZ,-1 + 2i\nIYY,-0.5i",
        "XIZ,-1,2\nIYY,0,-0.5",
        "-1;2;XIZ\n0;-0,5;IYY",
        "imag,label,real\n2,XIZ,-1\n-0.5,IYY,0",
        "label\tcoeff_im\tcoeff_re\nXIZ\t2\t-1\nIYY\t-0.5\t0",
        "# imag real label\n2 -1 XIZ\n-0.5   0 IYY",
        '{"XIZ": [-1, 2], "IYY": {"imag": -0.5}}',
        '[["XIZ", -1, 2], ["IYY", "-0.5j"]]',
        '[{"label": "XIZ", "im": 2, "re": -1}, {"label": "IYY", "im": -0.5, "re": 0}]',
        "[('XIZ', (-1+2j)), ('IYY', -0.5j)]",
        "(-1.0, 2) X0 Z2 + (0,-0.5) Y1 Y2",
        '{"paulis": ["XIZ", "IYY"], "imag": [2, -0.5], "real": [-1, 0]}',
        "SparsePauliOp(['iZIX', '-iYYI'], coeffs=[2.+1.j, 0.5+0.j])",
        '{"paulis": [{"label": "ZIX", "coeff": {"imag": 2, "real": -1}},'
        ' {"coeff": {"real": 0, "imag": -0.5}, "label": "YYI"}]}',
    ],
)
def test_complex_forms(read, text):
    assert read(text) == COMPLEX


@pytest.mark.parametrize(
    "text",
    [
        "-2 [] +\n0.5 [X0 Z2]",
        "-2 I\n0.5 X0, Z2",
        "-2I + 0.5 X0 Z2",
        "-2 + 0.5 X0 Z2",
        "-2 + 0.5 XIZ",
        "-2 * I([0, 1]) + 0.5 * (X(0) @ Z(2))",
        "-2 * I() + 0.5 * (X(0) @ Z(2))",
        "-2.000*I+0.500*X(q(0))*Z(q(2))",
        '{"": -2, "X0 Z2": 0.5}',
        '[[{}, -2], [{"0": "X", "2": "Z"}, 0.5]]',
    ],
)
def test_identity_forms(read, text):
    assert read(text) == CONSTANT


@pytest.mark.parametrize(
    "title",
    [
        *("H2 in STO-3G", "H2 molecule, R = 0.7414", "Table 1", "Exported 2024-01-05", "qubits: 4"),
        *("The XXZ chain", "Hubbard 4x4 lattice", "Гамильтониан 2", "*** Results ***", "Term,Size"),
    ],
)
@pytest.mark.parametrize("terms", ["0.5 XIZ\n-1.25 IYY", "label;coeff\nXIZ;0,5\nIYY;-1,25"])
def test_titles(read, title, terms):
    assert read(f"{title}\n{terms}") == REAL


def test_whole_numbers_that_have_one_reading(read):
    assert read(",label,coeff\n0,X,0.5\n1,Z,2") == (("X", 0.5), ("Z", 2))
    assert read(",label,coeff\n4,XI,0.5\n1,ZZ,2") == (("XI", 0.5), ("ZZ", 2))
    assert read("XI,3,0.5\nZZ,1,0") == (("XI", 3 + 0.5j), ("ZZ", 1))
    assert read("3,0.5,XI\n-1,0,ZZ") == (("XI", 3 + 0.5j), ("ZZ", -1))


def test_labels_in_a_sum_need_no_coefficient(read):
    assert read("X0 - Z1 + 3") == (("XI", 1), ("IZ", -1), ("II", 3))
    assert read("(\n X(0)\n + Z(1)\n)") == (("XI", 1), ("IZ", 1))
    assert read("2 * (X(0) + -1 * Y(0)) @ Z(1)") == (("XZ", 2), ("YZ", -2))
    assert read("-XZ") == (("XZ", -1),)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "text", ["# r = 1 Å\n0.5 XIZ\n-1.25 IYY\n", "XIZ;0,5\nIYY;-1,25", '{"XIZ": 0.5,\n"IYY": -1.25}']
)
def test_encodings_and_line_ends(read, text, encoding, newline):
    assert read(text.replace("\n", newline).encode(encoding)) == REAL


def test_order_and_width(read):
    assert read("0.5 ZIX\n-1.25 YYI", qubit_order="rightmost") == REAL
    assert read("1 ZX", qubit_order="rightmost", n_qubits=3) == (("XZI", 1),)
    assert read("1 ZX", n_qubits=3) == (("ZXI", 1),)
    assert read("1 X0 Z1", qubit_order=[1, 5, 0]) == (("ZIX", 1),)
    assert read("SparsePauliOp(['ZX'], coeffs=[1])", qubit_order="leftmost") == (("ZX", 1),)
    assert read("# qubit 0 rightmost\n1 ZX", qubit_order="rightmost") == (("XZ", 1),)


def test_named_qubits(read):
    assert read("X(10)") == (("I" * 10 + "X", 1),)
    assert read("X('b') @ Z('a')") == (("XZ", 1),)
    assert read("X('b') @ Z('a')", qubit_order=["a", "b"]) == (("ZX", 1),)
    assert read("X(a10)*Z(a2)") == (("ZX", 1),)
    assert read("X(q(1, 0))*Z(q(0, 1))", qubit_order=["q(1, 0)", "q(0, 1)"]) == (("XZ", 1),)


def test_a_stated_width_counts(read):
    assert read('{"n_qubits": 3, "terms": {"X0": 1}}') == (("XII", 1),)
    assert read('{"num_qubits": "3", "terms": {"XZ": 1}}', key="terms") == (("XZI", 1),)
    assert read('{"n_qubits": 3, "terms": {"X0": 1}}', n_qubits=2) == (("XI", 1),)
    assert read('{"n_qubits": 3, "tapered": {"XZ": 1}}', key="tapered") == (("XZ", 1),)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ('label,coeff,Comment\nXIZ,0.5,"hop; fast, #1"\nIYY,-1.25,', "remarks in column 3"),
        ("name;op;c;notes\nfield;XIZ;0,5\n;IYY;-1,25;2 spins", "remarks in column 1 and 4"),
        ('{"n_terms": 3, "terms": {"XIZ": 0.5, "IYY": -1.25}}', "states 3 terms, but lists 2"),
    ],
)
def test_what_is_passed_over_is_told(read, tmp_path, text, note):
    with pytest.warns(UserWarning, match=note):
        assert read(text) == REAL
    assert note in read_described(tmp_path / "operator")[1]


def test_indices_that_may_count_from_1(read, tmp_path):
    text = "0.5 X1 Z3\n-1.25 Y2 Y3"
    assert read(text) == (("IXIZ", 0.5), ("IIYY", -1.25))
    assert read_described(tmp_path / "operator")[1].endswith("pass qubit_order=range(1, 4)")
    with spelled_as_flags(["qubit_order"]):
        assert read_described(tmp_path / "operator")[1].endswith("pass --qubit-order 1,2,3")
    assert read(text, qubit_order=range(1, 4)) == REAL


@needs_shared
def test_collected_files():
    def terms(name):
        return PauliSum.read(SHARED / "inputs" / name).terms

    for name in ("bracket_coefficient", "cpp_complex", "fractions"):
        assert terms(f"{name}.txt") == (("XZ", 0.5), ("YI", -0.25))
    assert terms("parallel_lists.json") == terms("n_qubits_key.json") == terms("fractions.txt")
    assert terms("qubit_op_records.json") == (("II", 1.5), ("IZ", -0.5))
    assert terms("one_based.txt") == (("IXX", 0.5), ("IIZ", -0.25))
    for name, n, l1 in (("phoenix_hamlib_lih", 4, 0.860236), ("benchq_orquestra", 16, 7.426702)):
        h, _ = read_described(SHARED / "inputs" / "published" / f"{name}.json")
        assert (h.n_qubits, l1_norm(h.without_identity())) == (n, pytest.approx(l1, abs=1e-6))


def test_key_picks_from_json(read):
    assert read('{"a": {"X": 1}, "b": {"Z": 2}}', key="b") == (("Z", 2),)


@pytest.mark.parametrize(
    ("text", "description"),
    [
        ("1 XZ", "text, qubit 0 leftmost"),
        ("My model\n1 X0", "text (below the heading ['My model']), qubits by their indices"),
        ("XZ;1", "table of label, coefficient, separated by semicolons, qubit 0 leftmost"),
        ("SparsePauliOp(['ZX'], coeffs=[1])", "Qiskit's SparsePauliOp, qubit 0 rightmost"),
        ('{"paulis": [{"label": "X", "coeff": 1}]}', "Qiskit Aqua JSON, qubit 0 rightmost"),
        ("X('b') @ Z('a')", "text, qubits in the order ['b', 'a']"),
    ],
)
def test_standard_input_and_description(monkeypatch, text, description):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert read_described("-")[1] == description


def test_hdf5(tmp_path, monkeypatch):
    path, text = tmp_path / "hamlib", "(0.5+0j) [X0 Z2] +\n-1.25 [Y1 Y2]"
    with h5py.File(path, "w") as file:
        file["ham_JW-4"] = text
        file["group/fixed"] = np.bytes_(text)
        file["group/listed"] = [text]
        file["numbers"] = [1.0, 2.0]
        file["wide"] = text
        file["wide"].attrs["nqubits"] = 5
    assert PauliSum.read(path, key="wide") == PauliSum.from_terms(REAL, n_qubits=5)
    for key in ("./ham_JW-4", "/group/fixed", "group/listed"):
        assert PauliSum.read(path, key=key).terms == REAL
    for key in (None, "group", "other"):
        with pytest.raises(ValueError, match=r"key=.*'group/fixed', 'group/listed', 'ham_JW-4'"):
            PauliSum.read(path, key=key)
    with pytest.raises(ValueError, match="'numbers' is not one string"):
        PauliSum.read(path, key="numbers")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match="damaged"):
        PauliSum.read(path, key="ham_JW-4")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match="pip install h5py"):
        PauliSum.read(path, key="ham_JW-4")


@needs_shared
@pytest.mark.parametrize(
    ("name", "n_qubits", "n_terms", "l1", "l1_without_identity", "n_complex", "lowest"),
    [
        ("qulacs_h2_openfermion_str.txt", 4, 15, 2.697693, 1.885083, 0, -1.8510456784),
        ("tangelo_h2_save_operator.data", 4, 15, 1.98391869311, 1.88508384581, 0, -1.1372704221),
        ("symmer_h3plus_jw.json", 6, 52, 3.86985472644, 3.56265358931, 0, -1.3609986809),
        ("qedc_vqe_4q_dict.txt", 4, 27, 1.66113, 1.40228, 0, -0.8055094050),
        ("qedc_hamlib_bosehubbard.json", 4, 39, 69.8989794856, 49.8989794856, 0, -1.0),
        ("classiq22_lih_signed_star.txt", 10, 276, 9.97589032849, 8.90496286212, 0, -1.1001883333),
        ("paddle_lih_commas.txt", 12, 631, 16.4784551603, 12.3380130206, 0, -7.8820590484),
        ("torchquantum_h2.txt", 2, 5, 2.0404593995, 0.988086153727, 0, -1.8572750302),
        ("tc_h2_nonhermitian.txt", 4, 27, 2.87039408965, 2.01783942895, 8, -1.9276748321),
    ],
)
def test_published_files(name, n_qubits, n_terms, l1, l1_without_identity, n_complex, lowest):
    h = PauliSum.read(SHARED / "formats" / name)
    assert (h.n_qubits, len(h)) == (n_qubits, n_terms)
    assert sum(c.imag != 0 for _, c in h.terms) == n_complex
    for operator, norm in ((h, l1), (h.without_identity(), l1_without_identity)):
        assert sum(abs(c) for _, c in operator.terms) == pytest.approx(norm, abs=1e-9)
    start = np.random.default_rng(0).normal(size=2**n_qubits)
    [energy] = eigs(h.to_sparse(), k=1, which="SR", v0=start, return_eigenvectors=False)
    assert energy == pytest.approx(lowest, abs=1e-9)
