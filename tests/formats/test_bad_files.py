"""A file with a mistake, or with two readings, gives an error with a remedy that works."""

import gzip

import openfermion
import pytest

from qualtran_tare import PauliSum
from qualtran_tare.operators.errors import OperatorError
from tests.reference import SHARED, needs_shared


@pytest.fixture
def refusal(tmp_path):
    def refusal(content, **options):
        path = tmp_path / "operator"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with pytest.raises(OperatorError) as caught:
            PauliSum.read(path, **options)
        return str(caught.value).removeprefix(str(path))

    return refusal


MALFORMED = [
    *("0.5 XQ", "XQ 0.5", "xq 1", "AB 1", "abc XX", "O.5 XX", "XX", "XQ", "0.5", "15", "XX0.5"),
    *("nan XX", "XX nan", "-inf XX", "XX Infinity", "1e999 XX", "1e-999 XX", "1_0 XX", "1/0 XX"),
    *("0.5 XX ZZ", "0.5 XX 0.3", "0 XX -0.3", "0.5 -0.1 XX", "XX 0.5 -0.1", "0,5 XX", "XX 0,5"),
    *("0.5 X0 X0", "0.5 X0 I0", "0.5 X0.5", "0.5 X-1", "0.5 X()", "0.5 [X0", "(0.5 XX", "0.5) XX"),
    *("XX - 0.5", "1 + 2j XX", "XX 1 + 2j", "1+2j*XX", "- 1+2j XX", "--1 XX", "-iXX", "2ixx"),
    *("0.15-199 XX", "1.5×10-3 XX", "± 0.5 XX", "constant -1.05", "Nuclear repulsion: 1", "..."),
    *("0.5 XX * ZZ", "(X0 + Y0) @ (X1 + Y1)", "X0 -0.5*Z1", "__import__('os').getpid() * XX"),
    *("qml.X(0) @ qml.X(1)", "PauliX(0) @ PauliX(1) +", "PauliX(wires=[0])", "Identity"),
    *("sigma_z0 sigma_z1", "(-cirq.X(cirq.LineQubit(0)))", "first term +", "[X(0) @ X(1), Z(2)]"),
    *("- XX: 0.5", "- XX 0.5", "XX,1.25-", "1.25- XX", "XX 0.5 0.1"),
    *("1/2j XX", "1/2/3 XX", "XX/2", "1 1/2 XX", "1e-200/1e200 XX", "[2] XX", "X[0] Z[1]"),
    *("(0,5) XX", "(1,000) XX", "(1,5e-3) XX", "XX(1,0)", "(0.5,0,1) XX"),
]


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_line_gives_its_number_and_text(refusal, line):
    assert f"line 3 ({line!r})" in refusal(f"# remark\n1 II\n{line}\n1 II\n")


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_first_line_is_not_a_title(refusal, line):
    assert f"line 1 ({line!r})" in refusal(f"{line}\n1 II\n")


# A file, the cause that its error names, and the file after following the error's remedy.
MENDED = [
    ("", "empty", "0.5 XZ"),
    ("# only a remark", "no terms", "# only a remark\n0.5 XZ"),
    ("1 XX\n-1 XX", "operator is zero", "1 XX\n-1 XX\n1 ZZ"),
    ("{}", "operator is zero", '{"XX": 1}'),
    (gzip.compress(b"1 XX", mtime=0), "binary", "1 XX"),
    (bytes(100), "binary", "1 XX"),
    (b"\x960.5 XX\n1 ZZ", "line 1", "-0.5 XX\n1 ZZ"),
    ("1 XX\n1 XXX", "'XXX' has 3 letters but 'XX' has 2", "1 XXI\n1 XXX"),
    ("1 XX\n1 Z0", "mixed with indexed", "1 X0 X1\n1 Z0"),
    ("1 X0 Z0", "qubit 0 is named twice", "-1j Y0"),
    ("1 X()", "needs one qubit", "1 X(0)"),
    ("1 [X(0), Z(1)]", "a list or a product", "1 [X(0) @ Z(1)]"),
    ("1 iXZ", "phase or the identity", "1j XZ"),
    ("1 [X0] +\n", "ends in the middle", "1 [X0] +\n1 [Z0]"),
    ("1 XX\nThe end", "line 2", "1 XX\n# The end"),
    ("4\n+ 0.5 XX\n- 0.3 ZZ", "no label", "4 II\n+ 0.5 XX\n- 0.3 ZZ"),
    ("4\n+ 0.5 XX\n- 0.3 ZZ", "start the line with #", "# 4\n+ 0.5 XX\n- 0.3 ZZ"),
    ("0.5 X0\nZ1 + 0.3 Z2", "no coefficient", "0.5 X0\n1.0 Z1 + 0.3 Z2"),
    ("XX\n0.5\n0.3\nZZ", "missing", "XX\n0.5\nYY\n0.3\nZZ\n1"),
    ("XX\n- 0.5", "constant term or part of a coefficient", "-0.5 XX"),
    ("X0 -0.5 + Z1", "constant term or part of a coefficient", "X0 - 0.5 I + Z1"),
    ("X0 + Z1 -2", "constant term or part of a coefficient", "X0 + Z1 - 2 I"),
    ("0.5 + 0j XX", "constant term or part of a coefficient", "(0.5+0j) XX"),
    ("1 XX -\n- 1 ZZ", "line 2", "1 XX\n-1 ZZ"),
    ("XX, ZZ", "one coefficient and one label", "0.5 XX"),
    ("0.5 XX * ZZ", "write one label", "-0.5 YY"),
    ("(X0 + Y0) @ (X1 + Y1)", "multiply it out", "X0 X1 + X0 Y1 + Y0 X1 + Y0 Y1"),
    ("1e-200 * 1e-200 * X0 + 1 Z0", "too small", "1e-200 * X0 + 1e200 Z0"),
    ("1e308 X\n1e308 X", "overflow", "1e8 X\n1e8 X"),
    ("(0,5) XZ", "1.5 or (1+5j)", "(0+5j) XZ"),
    ("0.15-199 XX", "1.5E-103", "0.15E-199 XX"),
    ("X(-1) + Z(-2)", "two readings", "X1 + Z0"),
    ("X0 * 2-3j", "add brackets", "X0 * (2-3j)"),
    ("(\n 0.5 * (X(0) @ Z12 * I([00, 1])\n)", "never closed", "(\n 0.5 * (X(0) @ Z12)\n)"),
    ("terms:\n  - XZ: 0.5\n  - ZZ: 0.2", "bullet or a minus", "terms:\n  XZ: 0.5\n  ZZ: 0.2"),
    ("0.7 0 Y 3 X", "index is before its letter", "0.7 Y0 X3"),
    ("0.7 0Y 3X", "index is before its letter", "0.7 Y0 X3"),
    ("4\n0.7 Y 0 X 3\n2 Z 1", "a space parts each letter", "# 4\n0.7 Y0 X3\n2 Z1"),
    ("4\n2 Z 1", "put # before", "# 4\n2 Z1"),
    ("XZ 0.5 0.1", "'label real imag'", "label real imag\nXZ 0.5 0.1"),
    ("0.5 1 1 1 1\n2 0 0 0 0", "&FCI", "&FCI NORB=1 &END\n0.5 1 1 1 1\n2 0 0 0 0"),
    ("XX,0,5\nZZ,-1,25", "decimal comma", "label,real,imag\nXX,0,5\nZZ,-1,25"),
    ("0,0.5,XX\n1,0.3,ZZ", "count the rows", "row,coefficient,label\n0,0.5,XX\n1,0.3,ZZ"),
    ("Z,0,0.5\nZ,2,0.25", "a row's or a qubit's", "label,real,imag\nZ,0,0.5\nZ,2,0.25"),
    ("pauli,index,coeff\nZ,0,0.5\nZ,1,2", "the rows or the qubits", "pauli,coeff\nZ0,0.5\nZ1,2"),
    ("index,pauli,coeff\n3,Z,0.5\n1,X,2", "the rows or the qubits", "pauli,coeff\nZ3,0.5\nX1,2"),
    ("0,XX,0.5\n1,ZZ,0.3", "line 1", "0.5 XX\n0.3 ZZ"),
    ("label,value,error\nXX,0.5,0.1", "no known role", "label,real,imag\nXX,0.5,0.1"),
    ("label,coeff\nXZ,0,5\n", "decimal comma", "label,coeff\nXZ,0.5\n"),
    ("label,coeff,sign\nXZ,0.5,minus", "'sign' has no known role", "label,coeff\nXZ,-0.5"),
    ("op,c,why\nXZ,0.5,hop", "name it comment", "op,c,comment\nXZ,0.5,hop"),
    ("op,c,note\nXZ,0,5", "may be part of the coefficient", "op,c,note\nXZ,0.5"),
    ("note,op,c\n#1,XZ,2\nb,ZZ,1", "line 2 ('#1,XZ,2')", "note,op,c\nno 1,XZ,2\nb,ZZ,1"),
    ("label,real,imag\nXX,0.5", "does not match the header", "label,real,imag\nXX,0.5,0"),
    ("XX,0.5,0.1\nZZ,0.3", "fill in each", "XX,0.5,0.1\nZZ,0.3,0"),
    ("XX,0.5\nZZ,0.3,0.1", "line 2", "XX,0.5\nZZ,0.3"),
    ("X0,0.5\n,0.3", "label is empty", "X0,0.5\nI,0.3"),
    ("XX,0.5\n,0.3", "label is empty", "XX,0.5\nII,0.3"),
    ("label,coefficient\nfirst term,0.5\nZZ,1", "line 2", "label,coefficient\nXX,0.5\nZZ,1"),
    ("op,c,note\nfirst term,2,field\nZZ,1", "line 2", "op,c,note\nXX,2,field\nZZ,1"),
    ("label;weight\nfirst term;2\nZZ;1", "line 2", "label;weight\nXX;2\nZZ;1"),
    ("XX,0.5\nZZ,", "line 2", "XX,0.5\nZZ,0.5"),
    ("XX\t0.5\nZZ", "line 2", "XX\t0.5\nZZ,0.5"),
    (",label,imag\n0.5,XX,1", "column with no role", "real,label,imag\n0.5,XX,1"),
    ("XX,0.5j,0.1", "remove the j", "XX,0.5,0.1"),
    ("XX;0,5\nZZ;1.234", "one decimal mark", "XX;0,5\nZZ;1234"),
    ('XX,"1,234"', "decimals or thousands", 'XX,"1.234"'),
    ("XX,(0.5)", "may be negative", "XX,-0.5"),
    ("XX,#REF!", "spreadsheet's error", "XX,0.5"),
    ('{"XX": 0.5,\n"ZZ" 1}', "line 2 ('\"ZZ\" 1}')", '{"XX": 0.5,\n"ZZ": 1}'),
    ('{"XX": 0.5, "ZZ": 0.3', "not valid JSON", '{"XX": 0.5, "ZZ": 0.3}'),
    ('{"XX": NaN}', "not finite", '{"XX": 1}'),
    ('{"XX": 1e-999}', "range of a float", '{"XX": 1e-9}'),
    ('{"XX": true}', "True is not a number", '{"XX": 1}'),
    ('[{"op": "XX", "c": null}]', "coefficient None is not", '[{"op": "XX", "c": 1}]'),
    ('[{"op": null, "c": 1}]', "None is not a Pauli label", '[{"op": {"0": "X"}, "c": 1}]'),
    ('{"XQ": 1}', "'XQ' is not a Pauli label", '{"XZ": 1}'),
    ('{"": 2, "XZ": 1}', "as 'II' if it is the identity", '{"II": 2, "XZ": 1}'),
    ('[{"op": "XZ", "c": 1}, {"op": " ", "c": 2}]', "term 2", '[{"op": "II", "c": 2}]'),
    ("1 XZ\n2 ''", "label is empty", "1 XZ\n2 'II'"),
    ('[[{"0": "X", "0": "Z"}, 1]]', "named twice", '[[{"0": "Y"}, 1]]'),
    ('[{"op": "X", "c": 1, "sign": -1}]', "remove others", '[{"op": "X", "c": -1}]'),
    ('{"terms": 3}', "holds no terms", '{"terms": {"X": 3}}'),
    ('{"terms": {"X": 1}, "constant": 2}', "keep only", '{"terms": {"X": 1, "I": 2}}'),
    ('{"ops": ["X"], "c": [1], "e": 2}', "or two lists", '{"labels": ["X"], "coefficients": [1]}'),
    ('{"ops": ["X", "Z"], "c": [1]}', "2 under 'ops' and 1", '{"ops": ["X", "Z"], "c": [1, 2]}'),
    ('{"n_qubits": 1, "terms": {"XZ": 1}}', "states 1 qubits", '{"n_qubits": 2, "XZ": 1}'),
    ('{"n_qubits": true, "X": 1}', "states True qubits", '{"n_qubits": 1, "X": 1}'),
    ('{"n_qubits": 2, "nqubits": 3, "X": 1}', "two values", '{"n_qubits": 2, "X": 1}'),
    ("SparsePauliOp(['X', 'Y'], coeffs=[1.])", "2 labels and 1", "SparsePauliOp(['X'], [1.])"),
    ("SparsePauliOp(['X'],\n[\nnan+0.j])", "line 3 ('nan+0.j')", "SparsePauliOp(['X'], [1+0.j])"),
]


@pytest.mark.filterwarnings("ignore:the remarks in column")
@pytest.mark.parametrize(("content", "cause", "mended"), MENDED)
def test_cause_is_named_and_the_remedy_works(refusal, tmp_path, content, cause, mended):
    assert cause in refusal(content)
    (tmp_path / "mended").write_text(mended)
    assert PauliSum.read(tmp_path / "mended")


@pytest.mark.parametrize(
    ("content", "options", "cause", "mended"),
    [
        ("1 X0 Z1", {"n_qubits": 1}, "2 qubits but n_qubits=1", {"n_qubits": 2}),
        ("1 XZ", {"n_qubits": 10**9}, "n_qubits=1000000000", {"n_qubits": 2}),
        ("1 X0 Z1", {"qubit_order": "rightmost"}, "is for dense labels", {}),
        ("1 ZX", {"qubit_order": "little"}, "'rightmost' (Qiskit's)", {"qubit_order": "rightmost"}),
        ("1 X1 Z0", {"qubit_order": {0: 1, 1: 0}}, "a list that names", {"qubit_order": [1, 0]}),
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
        ('{"nqubits": 1, "XZ": 1}', {}, "pass n_qubits=2", {"n_qubits": 2}),
        ('{"nqubits": 2, "X1 Z2": 1}', {}, "qubit_order= if they count", {"qubit_order": [1, 2]}),
    ],
)
def test_options_that_do_not_fit_the_file(refusal, tmp_path, content, options, cause, mended):
    assert cause in refusal(content, **options)
    assert PauliSum.read(tmp_path / "operator", **mended).terms == (("XZ", 1),)


@pytest.mark.parametrize(
    "content",
    [
        "FermionOperator:\n1.0 [1^ 0]",
        "(0.7, 0)2^ 0\n",
        "0.7 * ( +_0 -_1 )",
        "1.0 * a⁺(0) a(1)",
        '{"0^ 1": [0.5, 0]}',
    ],
)
def test_fermions_are_named(refusal, content):
    example = "openfermion.jordan_wigner(openfermion.FermionOperator('0.5 [0^ 1] + 0.5 [1^ 0]'))"
    assert "acts on fermions" in refusal(content) and example in refusal(content)
    mapped = openfermion.jordan_wigner(openfermion.FermionOperator("0.5 [0^ 1] + 0.5 [1^ 0]"))
    assert dict(PauliSum.from_operator(mapped).terms) == {"XX": 0.25, "YY": 0.25}


@pytest.mark.parametrize(
    "content", ["1 0\n0 -1", "1,0\n0,-1", "[[1, 0], [0, -1]]", "[[1, 0, 0, 0]]"]
)
def test_a_matrix_is_named(refusal, content):
    assert "PauliSum.from_matrix" in refusal(content)


@needs_shared
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("empty_label.json", "label is empty"),
        ("null_coefficient.json", "the coefficient None"),
        ("index_before_letter.txt", "index is before its letter"),
        ("count_then_letters.txt", "a space parts each letter"),
        ("fermion_pairs.txt", "acts on fermions"),
    ],
)
def test_collected_files(refusal, name, cause):
    assert cause in refusal((SHARED / "inputs" / name).read_bytes())


def test_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(OperatorError, match="check the path"):
            PauliSum.read(path)


@pytest.mark.parametrize(
    "row",
    [
        *("#REF!,YY", "########,YY", "#N/A,0.3", "#NAME?;0,3", "YY,0.2,#VALUE!", "YY,#DIV/0!"),
        *('"#BEZUG!";"YY"', "YY\t#####", "#REF! YY", "#¡VALOR!\tYY"),
    ],
)
@pytest.mark.parametrize("above", ["", "0.2,XZ\n"])
def test_a_spreadsheets_error_is_no_comment(refusal, row, above):
    message = refusal(f"{above}{row}\n0.5,ZI\n")
    assert f"line {1 + bool(above)} ({row!r})" in message and "spreadsheet's error" in message


def test_banners_and_loud_remarks_are_comments(tmp_path):
    path = tmp_path / "operator"
    path.write_text("########\n#NOTE!\n0.5 XZ ###\n### part 2, Z only\n1 ZZ #CHECK!\n")
    assert PauliSum.read(path).terms == (("XZ", 0.5), ("ZZ", 1))


@pytest.mark.parametrize(
    "content",
    [
        '{"hamiltonian": {"XI": 0.5}, "metadata": {"qubit_order": "rightmost"}}',
        '{"comment": "little-endian", "terms": [["XI", 0.5]]}',
        "Qiskit order\nlabel,coeff\nXI,0.5\n",
        "# little endian\n0.5 XI\n",
        '{"terms": {"XI": 0.5}, "metadata": {"qubit_order": "qiskit"}}',
        '{"terms": {"XI": 0.5}, "metadata": {"endianness": "little"}}',
        "# Qiskit convention\n0.5 XI\n",
        "# qubit ordering: right to left\n0.5 XI\n",
    ],
)
def test_a_hint_at_qiskits_order_makes_the_user_choose(refusal, tmp_path, content):
    assert "qubit_order" in refusal(content)
    assert PauliSum.read(tmp_path / "operator", qubit_order="rightmost").terms == (("IX", 0.5),)
