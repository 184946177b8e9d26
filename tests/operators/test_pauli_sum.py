import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import attrs
import numpy as np
import pytest
import sympy

from qualtran_tare import PauliSum
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.formats.operators import as_pauli_sum

T = sympy.Symbol("t")


def test_merges_in_input_order_and_drops_zeros():
    h = PauliSum.from_terms([("XX", 0), ("ZI", 0.5), ("IY", 0.25), ("XI", 1j), ("IY", -0.25)])
    assert h.terms == (("ZI", 0.5), ("XI", 1j))
    assert (h.n_qubits, len(h)) == (2, 2)


def test_indexed_labels_set_the_width():
    pairs = [("", 1), ("Z0", 0.5), ("X3", -0.25)]
    assert PauliSum.from_terms(pairs).terms == (("IIII", 1), ("ZIII", 0.5), ("IIIX", -0.25))
    assert PauliSum.from_terms(pairs, n_qubits=6).n_qubits == 6
    with pytest.raises(OperatorError, match="4 qubits but n_qubits=2"):
        PauliSum.from_terms(pairs, n_qubits=2)


@pytest.mark.parametrize(
    "operator",
    [
        {"XIZ": 0.5},
        [(0.5, "xiz")],
        [["X0 Z2", Fraction(1, 2)]],
        [({2: "Z", 0: "X"}, sympy.Rational(1, 2))],
        {((0, "X"), (2, "Z")): np.float32(0.5)},
        zip(np.array(["XIZ"]), np.array([0.5])),
        PauliSum([("XIZ", 0.5)]),
    ],
)
def test_plain_python_operators(operator):
    assert repr(as_pauli_sum(operator)) == "PauliSum(terms=(('XIZ', (0.5+0j)),))"


def test_is_a_frozen_value():
    h = PauliSum.from_terms([("XZ", 0.5), ("YI", 2j)])
    copy = pickle.loads(pickle.dumps(h))
    assert copy == h and hash(copy) == hash(h)
    assert as_pauli_sum(h) is h
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        h.terms = ()


def test_without_identity():
    assert PauliSum.from_terms({"II": 1, "ZI": 2}).without_identity().terms == (("ZI", 2),)
    with pytest.raises(OperatorError, match="zero"):
        PauliSum.from_terms({"II": 1}).without_identity()


def test_matrix_has_qubit_0_most_significant():
    matrix = PauliSum.from_terms({"ZI": 1, "IX": 0.5}).to_sparse().toarray()
    assert matrix.tolist() == [[1, 0.5, 0, 0], [0.5, 1, 0, 0], [0, 0, -1, 0.5], [0, 0, 0.5, -1]]
    assert PauliSum.from_terms({"Y": -2}).to_sparse().toarray().tolist() == [[0, 2j], [-2j, 0]]


@pytest.mark.parametrize(
    ("operator", "cause", "mended"),
    [
        ([], "operator is zero", [("XX", 1)]),
        ([("XX", 1), ("XQ", 1)], "term 2 .*'XQ' is not a Pauli label", [("XX", 1), ("XZ", 1)]),
        ([("XX", 1), ("I", 1)], "'I' has 1 letters but 'XX' has 2", [("XX", 1), ("II", 1)]),
        ([("XX", 1), ("", 1)], "term 2 .*label is empty", [("XX", 1), ("II", 1)]),
        ([("X", complex(0, float("inf")))], "inf.* is not finite", [("X", 1j)]),
        ([("X", 10**5000)], "fits a float", [("X", 10**300)]),
        ([("X", Fraction(1, 10**400))], "fits a float", [("X", Fraction(1, 10**300))]),
        ([("X", T)], "coefficient t is not a number", [("X", T.subs(T, 2))]),
        ([("-X", 1)], "not a Pauli label", [("X", -1)]),
        ([("iX", 1)], "phase or the identity", [("IX", 1)]),
        ([({-1: "X"}, 1)], "-1 is not a qubit index", [({0: "X"}, 1)]),
        ({((1, 1), (0, 0)): 1}, "acts on fermions", {((1, "X"), (0, "X")): 1}),
        (["XZ", "ZX"], "a label and a coefficient", [("XZ", 0.5), ("ZX", 0.5)]),
        ("h2.txt", "use PauliSum.read", {"XZ": 0.5}),
        (None, "not a sum of Pauli strings", [("XZ", 0.5)]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_operators(operator, cause, mended):
    with pytest.raises(OperatorError, match=cause):
        PauliSum.from_operator(operator)
    assert PauliSum.from_operator(mended)


@pytest.mark.parametrize(
    ("label", "options", "cause", "mended"),
    [
        ("X", {"n_qubits": 0}, "positive integer", {"n_qubits": 1}),
        ("X", {"n_qubits": 2.5}, "positive integer", {"n_qubits": 3}),
        ("X0", {"qubit_order": [0, 0]}, "each qubit once", {"qubit_order": [0]}),
        ("X0", {"qubit_order": {0, 1}}, "not an order", {"qubit_order": [0, 1]}),
        ("X2", {"qubit_order": [0, 1]}, "lacks the qubit 2", {"qubit_order": [0, 1, 2]}),
        ("XZ", {"qubit_order": [1, 0]}, "name their qubits", {"qubit_order": "rightmost"}),
    ],
)
def test_bad_options(label, options, cause, mended):
    with pytest.raises(OperatorError, match=cause):
        PauliSum.from_operator({label: 1}, **options)
    assert PauliSum.from_operator({label: 1}, **mended)


def test_reading_imports_no_heavy_library():
    code = (
        "import sys; from qualtran_tare.operators.pauli_sum import PauliSum; PauliSum.read('-'); "
        "print(sorted({'qualtran', 'cirq', 'scipy', 'h5py'} & set(sys.modules)))"
    )
    root = Path(__file__).parents[2]
    output = subprocess.check_output([sys.executable, "-c", code], input=b"1 XZ", cwd=root)
    assert output.strip() == b"[]"
