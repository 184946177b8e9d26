import cmath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "operator"


coefficients = st.complex_numbers(allow_nan=False, allow_infinity=False).filter(bool)
operators = st.integers(1, 5).flatmap(
    lambda n: st.dictionaries(st.text("IXYZ", min_size=n, max_size=n), coefficients, min_size=1)
)


@seeded(150)
@given(operators)
def test_write_round_trips_exactly(path, terms):
    h = PauliSum.from_terms(terms)
    h.write(path)
    assert PauliSum.read(path).terms == h.terms == tuple(terms.items())


LAYOUTS = [
    "{label} {c}",
    "{c}\n{indexed}",
    "{label}\n{c}",
    "+ {c} * {label}",
    "- {negated} [{indexed}]",
    "{c.real}{c.imag:+}j {label}",
    "{label}\t{c}",
    "{label};{c.real};{c.imag}",
    '{c.real},{c.imag},"{indexed}"',
]


@seeded(300)
@given(operators, st.sampled_from(LAYOUTS))
def test_every_layout_keeps_signs_and_order(path, terms, layout):
    def line(label, c):
        indexed = " ".join(f"{letter}{i}" for i, letter in enumerate(label))
        return layout.format(label=label, indexed=indexed, c=c, negated=f"({-c})")

    path.write_text("\n".join(line(*term) for term in terms.items()))
    assert PauliSum.read(path).terms == tuple(terms.items())


VALID = [
    "# remark\n0.5 XIZ\n-1.25e-3 IYY\n",
    "My title\nXIZ\n(1+2j)\nIYY\n2i\n",
    "QubitOperator:\n-2 [] +\n(0.5+0j) [X0 Z2]",
    "(\n  0.5 * (X(0) @ Z('a'))\n  + -2 * I([0, 1])\n)",
    "0.500*X(q(0, 1))*Z(a)-(1.000+2.000j)*I",
    "SparsePauliOp(['XI', 'ZY'],\n coeffs=[1.+0.j, 0.-2.j])",
    'label;real;imag\n"XZ";0,5;1\nYY;-1;0\n',
    "XZ,0.5,1\nYY,-1,0\n",
    '{"hamiltonian": {"XZ": [0.5, 0], "YY": -1}, "data": {}}',
    '[[{"0": "X", "2": "Z"}, 0.5], [{}, 1]]',
    '{"paulis": [{"label": "ZX", "coeff": {"real": 1, "imag": 0}}]}',
    "[('XZ', (1+2j)), ('YY', -1)]",
]
PIECES = [
    *"\"'()[]{},;:|+-*@#.eEdijIXYZq019 \t\n\r\0\\−²٣",
    "",
    "nan",
    "null",
    "[]",
    "{}",
    "9" * 30,
]
pieces = st.sampled_from([piece.encode() for piece in PIECES]) | st.binary(max_size=3)
edits = st.lists(st.tuples(st.integers(0, 70), st.integers(0, 4), pieces), min_size=1, max_size=4)


@seeded(1500)
@given(st.sampled_from(VALID), edits)
def test_mutated_file_gives_an_operator_or_our_error(path, text, edits):
    data = text.encode()
    for position, length, piece in edits:
        position %= len(data) + 1
        data = data[:position] + piece + data[position + length :]
    path.write_bytes(data)
    try:
        h = PauliSum.read(path)
    except OperatorError as error:
        assert "; " in str(error) or ": " in str(error).removeprefix(f"{path}: ")
        return
    for label, coefficient in h.terms:
        assert len(label) == h.n_qubits and set(label) <= set("IXYZ")
        assert coefficient and cmath.isfinite(coefficient)
