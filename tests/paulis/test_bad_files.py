"""A file with a mistake, or with two readings, gives an error that names the cause."""

import gzip

import pytest

from qualtran_tare import PauliSum
from qualtran_tare.paulis.errors import OperatorError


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
    *("nan XX", "XX nan", "-inf XX", "XX Infinity", "1e999 XX", "1e-999 XX", "1_0 XX", "1/2 XX"),
    *("0.5 XX ZZ", "0.5 XX 0.3", "0 XX -0.3", "0.5 -0.1 XX", "XX 0.5 -0.1", "0,5 XX", "XX 0,5"),
    *("0.5 X0 X0", "0.5 X0 I0", "0.5 X0.5", "0.5 X-1", "0.5 X()", "0.5 [X0", "(0.5 XX", "0.5) XX"),
    *("XX - 0.5", "1 + 2j XX", "XX 1 + 2j", "1+2j*XX", "- 1+2j XX", "--1 XX", "-iXX", "2ixx"),
    *("0.15-199 XX", "1.5×10-3 XX", "± 0.5 XX", "constant -1.05", "Nuclear repulsion: 1", "..."),
    *("0.5 XX * ZZ", "(X0 + Y0) @ (X1 + Y1)", "X0 -0.5*Z1", "__import__('os').getpid() * XX"),
    *("qml.X(0) @ qml.X(1)", "PauliX(0) @ PauliX(1) +", "PauliX(wires=[0])", "Identity"),
    *("sigma_z0 sigma_z1", "(-cirq.X(cirq.LineQubit(0)))", "first term +", "[X(0) @ X(1), Z(2)]"),
    *("- XX: 0.5", "- XX 0.5", "XX,1.25-", "1.25- XX", "XX 0.5 0.1"),
]


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_line_gives_its_number_and_text(refusal, line):
    assert f"line 3 ({line!r})" in refusal(f"# remark\n1 II\n{line}\n1 II\n")


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_first_line_is_not_a_title(refusal, line):
    assert f"line 1 ({line!r})" in refusal(f"{line}\n1 II\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("# only a remark", "no terms"),
        ("0 XX", "operator is zero"),
        ("1 XX\n-1 XX", "operator is zero"),
        ("{}", "operator is zero"),
        (gzip.compress(b"1 XX", mtime=0), "binary"),
        (bytes(100), "binary"),
        (b"\x960.5 XX\n1 ZZ", "line 1"),
        ("1 XX\n1 XXX", "'XXX' has 3 letters but 'XX' has 2"),
        ("1 XX\n1 Z0", "mixed with indexed"),
        ("1 X0 Z0", "qubit 0 is named twice"),
        ("1 [X0] +\n", "ends in the middle"),
        ("1 XX\nThe end", "line 2"),
        ("4\n+ 0.5 XX\n- 0.3 ZZ", "no label"),
        ("0.5 X0\nZ1 + 0.3 Z2", "no coefficient"),
        ("XX\n0.5\n0.3\nZZ", "missing"),
        ("XX\n- 0.5", "constant term or part of a coefficient"),
        ("1 XX -\n- 1 ZZ", "line 2"),
        ("1e-200 * 1e-200 * X0 + 1 Z0", "too small"),
        ("FermionOperator:\n1.0 [1^ 0]", "jordan_wigner"),
        ("# qubit 0 rightmost\n1 XZ", "pass qubit_order='rightmost'"),
        ("XX,0,5\nZZ,-1,25", "decimal comma"),
        ("0,0.5,XX\n1,0.3,ZZ", "count the rows"),
        ("0,1.5,XZ\n2,2.5,ZZ\n3,1.5,XX", "a row's or a qubit's"),
        ("Z,0,0.5\nZ,2,0.25\nX,0,1.0", "a row's or a qubit's"),
        ("pauli,index,coeff\nZ,0,0.5\nZ,1,0.25", "the rows or the qubits"),
        ("index,pauli,coeff\n3,Z,0.5\n1,X,0.25", "the rows or the qubits"),
        ("terms:\n  - XZ: 0.5\n  - ZZ: 0.2", "bullet or a minus"),
        ("cirq.PauliSum(cirq.LinearDict({frozenset(): (1+0j)}))", "pass the operator itself"),
        ("XZ 0.5 0.1", "'label real imag'"),
        ("0,XX,0.5\n1,ZZ,0.3", "line 1"),
        ("label,value,error\nXX,0.5,0.1", "no known role"),
        ("label,value\nXX,0.5,0.1", "no known role"),
        ("label,real,imag\nXX,0.5", "does not match the header"),
        ("XX,0.5,0.1\nZZ,0.3", "line 2"),
        ("XX,0.5\nZZ,0.3,0.1", "line 2"),
        ("XX,0.5\n,0.3", "line 2"),
        ("label,coefficient\nfirst term,0.5\nZZ,1", "line 2"),
        ("X(-1) + Z(-2)", "two readings"),
        ("X0 * 2-3j", "add brackets"),
        ("X0 -0.5 + Z1", "constant term or part of a coefficient"),
        ("X0 + Z1 -2", "constant term or part of a coefficient"),
        ("(\n 0.5 * (X(0) @ Z12 * I([00, 1])\n)", "never closed"),
        ("XX,0.5\nZZ,", "line 2"),
        ("XX\t0.5\nZZ", "line 2"),
        (",label,imag\n0.5,XX,1", "column with no role"),
        ("0.5 + 0j XX", "constant term or part of a coefficient"),
        ("0.5+0j*XX", "constant term or part of a coefficient"),
        ("XX,0.5j,0.1", "remove the j"),
        ("XX;0,5\nZZ;1.234", "one decimal mark"),
        ('XX,"1,234"', "decimals or thousands"),
        ("XX,(0.5)", "may be negative"),
        ('{"XX": 0.5,\n"ZZ" 1}', "line 2 ('\"ZZ\" 1}')"),
        ('{"XX": 0.5, "ZZ": 0.3', "not valid JSON"),
        ('{"XX": NaN}', "not finite"),
        ('{"XX": 1e-999}', "range of a float"),
        ('{"XX": true}', "True is not a number"),
        ('{"XX": null}', "None is not a number"),
        ('{"XX": 1, "XQ": 1}', "'XQ' is not a Pauli label"),
        ('[[{"0": "X", "0": "Z"}, 1]]', "named twice"),
        ('[{"label": "X", "coeff": 1, "sign": -1}]', "term 1"),
        ('{"terms": {"X": 1}, "constant": 2}', "key=, among the keys ['terms', 'constant']"),
        ("SparsePauliOp(['X', 'Y', 'Z'], coeffs=[1., ..., 2.])", "abridges"),
        ("SparsePauliOp(['X', 'Y'], coeffs=[1.])", "2 labels and 1 coefficients"),
        ("SparsePauliOp(['X', 'Y'],\ncoeffs=[1.,\nnan+0.j])", "line 3 ('nan+0.j')"),
    ],
)
def test_cause_is_named(refusal, content, cause):
    assert cause in refusal(content)


def test_options_that_do_not_fit_the_file(refusal):
    assert "4 qubits but n_qubits=2" in refusal("1 + 0.5 Z0 − 0.25 X3", n_qubits=2)
    assert "is for dense labels" in refusal("1 X0", qubit_order="rightmost")
    assert "'leftmost' or 'rightmost'" in refusal("1 XZ", qubit_order="little")
    assert "a list that names each" in refusal("1 X0 Z1", qubit_order={0: 1, 1: 0})
    assert "leave it out" in refusal("1 XZ", key="h")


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


def test_errors_blame_the_cause(refusal):
    assert "line 2" in (message := refusal("label,coeff\nXZ,0,5\n")) and "decimal comma" in message
    assert "n_qubits=1000000000" in refusal("1 XZ", n_qubits=10**9)
    assert "as pairs" in refusal('{"paulis": ["XZ", "ZI"], "coeffs": [0.5, 0.25]}')
