"""A file with a mistake, or with two readings, gives an error with a remedy that works."""

import pytest

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError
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
    *("0.5 XQ", "XQ 0.5", "xq 1", "AB 1", "abc XX", "O.5 XX", "XX", "XeZ -1", "0.5", "15", "XX0.5"),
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
    *("xxqzz 1e-3", "first,.5", "A0 B1 0.5", "theta XZ", "2024-01-05"),
]


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_line_gives_its_number_and_text(refusal, line):
    assert f"line 3 ({line!r})" in refusal(f"# remark\n1 II\n{line}\n1 II\n")


@pytest.mark.parametrize("line", MALFORMED)
def test_malformed_first_line_is_not_a_title(refusal, line):
    assert f"line 1 ({line!r})" in refusal(f"{line}\n1 II\n")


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
    assert "acts on fermions" in refusal(content)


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


@pytest.mark.parametrize("first", ["gZ0", "JZ0Z1", "jX0", "XQ", "Xa Zb 1"])
def test_a_mistyped_first_term_does_not_pass_for_a_title(first, tmp_path):
    path = tmp_path / "h.txt"
    path.write_text(f"{first}\nXX 0.5\nZZ 0.25\n")
    with pytest.raises(ValueError, match="line 1"):
        PauliSum.read(path)
