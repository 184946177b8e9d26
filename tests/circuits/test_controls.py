"""`.controlled()`, `.adjoint()` and `self_inverse`, on the whole space."""

import numpy as np
import pytest
import sympy
from qualtran import CtrlSpec, QBit, QUInt
from qualtran.testing import assert_valid_bloq_decomposition

from qualtran_tare import (
    PauliSum,
    Restore,
    Tag,
    Tare,
    UAnti,
    WDicke,
    WLabels,
    WUniform,
    WWeighted,
    WWeightedOneHot,
    costs,
    simulate_block,
    t_count,
)
from tests.reference import SHARED, controlled_matrix, decomposed_counts, matrix, needs_shared
from tests.samples import ENCODERS, TERMS, coarse

COMPLEX = {"X": 0.5j, "Z": -0.8, "I": 0.3 + 0.1j}
REAL = {"Y": 0.5, "Z": -0.8, "I": 0.3}
BLOQS = {
    "tag": Tag(["ZI", "XY"]),
    "cascade": UAnti(["XI", "YI", "ZX"], [0.5, 0.3, -0.2]),
    "tree": UAnti(["XI", "YI", "ZX", "ZY"], [0.5, 0.5, 0.3, -0.2], method="tree"),
    "one_string": UAnti(["Y"], [-1.0]),
    "restore": Restore(["X", "Z", "I"], labels=["00", "01", "10"], phases=[0, 0.3, np.pi]),
    "restore_one_hot": Restore(["X", "Y", "I"], labels=["001", "010", "100"], phases=[1, 2, 3]),
    "uniform": WUniform(5),
    "labels": WLabels(["001", "011", "110"]),
    "weighted": WWeighted([1, 2, 3, 3]),
    "dicke": WDicke(3),
    "dicke_tree": WDicke(3, tree=True, low_bits=1),
    "weighted_one_hot": WWeightedOneHot([2, 1, 2]),
    "one_term": Tare.from_operator({"Y": -2j}),
    **{f"encoding_{name}": encode(COMPLEX) for name, encode in ENCODERS.items()},
    **{f"hermitian_{name}": encode(REAL, self_inverse=True) for name, encode in ENCODERS.items()},
}
SPECS = [
    (CtrlSpec(), (1,)),
    (CtrlSpec(cvs=0), (0,)),
    (CtrlSpec(cvs=[0, 1]), (0, 1)),
    (CtrlSpec(qdtypes=(QUInt(2), QBit()), cvs=(np.array(2), np.array(0))), (1, 0, 0)),
]
each_bloq = pytest.mark.parametrize("bloq", BLOQS.values(), ids=BLOQS)


def unitary(bloq):
    return simulate_block(bloq, zeroed=())


def assert_equal(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-10, rtol=0)


@each_bloq
def test_controls_and_adjoints_in_either_order(bloq):
    plain = unitary(bloq)
    inverse = plain.conj().T
    assert_equal(unitary(bloq.adjoint()), inverse)
    assert bloq.adjoint().adjoint() == bloq
    for spec, values in SPECS:
        assert_equal(unitary(bloq.controlled(spec)), controlled_matrix(plain, values))
        for both in (bloq.controlled(spec).adjoint(), bloq.adjoint().controlled(spec)):
            assert_equal(unitary(both), controlled_matrix(inverse, values))


@each_bloq
def test_a_control_on_a_control(bloq):
    nested = bloq.controlled(CtrlSpec(cvs=0)).adjoint().controlled()
    assert_equal(unitary(nested), controlled_matrix(unitary(bloq).conj().T, (1, 0)))


@each_bloq
def test_counts_are_those_of_the_decomposition(bloq):
    for form in (bloq.adjoint(), bloq.controlled(), bloq.controlled(SPECS[3][0]).adjoint()):
        assert_valid_bloq_decomposition(form)
        assert t_count(form) == decomposed_counts(form)["t"]


@pytest.mark.parametrize("encode", ENCODERS.values(), ids=ENCODERS)
@pytest.mark.parametrize("terms", [{"I": -0.75, "Z": 0.25}, {"I": -3}, COMPLEX])
def test_the_control_gives_the_block_with_its_phase(encode, terms):
    bloq = encode(terms)
    assert_equal(simulate_block(bloq.controlled()), controlled_matrix(matrix(terms) / bloq.alpha))


@pytest.mark.parametrize("prepare", ["rotations", "alias", "one_hot"])
def test_controls_on_every_prepare(prepare):
    bloq = coarse(prepare)
    form, block = bloq.adjoint().controlled(SPECS[2][0]), simulate_block(bloq)
    assert_equal(simulate_block(form), controlled_matrix(block.conj().T, (0, 1)))
    assert t_count(form) == decomposed_counts(form)["t"]


@pytest.mark.parametrize("encode", ENCODERS.values(), ids=ENCODERS)
@pytest.mark.parametrize("terms", [TERMS, REAL, {"Y": -2}])
def test_self_inverse(encode, terms):
    plain, bloq = encode(terms), encode(terms, self_inverse=True)
    whole = unitary(bloq)
    assert_equal(whole @ whole, np.eye(len(whole)))
    assert_equal(bloq.alpha * simulate_block(bloq), matrix(terms))
    if isinstance(bloq, Tare):
        assert (bloq.alpha, bloq.ancilla_bitsize) == (plain.alpha, plain.ancilla_bitsize + 1)


@pytest.mark.parametrize("encode", ENCODERS.values(), ids=ENCODERS)
def test_self_inverse_needs_a_hermitian_operator(encode):
    with pytest.raises(ValueError, match="term X has the complex coefficient"):
        encode(COMPLEX, self_inverse=True)


@pytest.mark.parametrize("labels", ["binary", "one_hot"])
@pytest.mark.parametrize("self_inverse", [False, True])
def test_symbolic_controls(labels, self_inverse):
    m, n = sympy.symbols("m n")
    bloq = Tare.from_sizes(m, n, labels, self_inverse=self_inverse)
    one = t_count(bloq.controlled())
    assert t_count(bloq.adjoint().controlled(CtrlSpec(cvs=0))) == one
    assert t_count(bloq.controlled(SPECS[3][0])) == one + 8
    terms = {"XII": 0.31, "ZZI": -0.7, "IXI": 0.23, "IZZ": 0.59, "IIX": 0.97}
    real = Tare.from_operator(terms, labels=labels, self_inverse=self_inverse).controlled()
    assert t_count(real) <= one.subs({m: 5, n: 3})
    assert costs.qubit_count(real) <= costs.qubit_count(bloq.controlled()).subs({m: 5, n: 3})


@needs_shared
def test_the_price_of_a_control_and_of_self_inverse():
    h = PauliSum.read(SHARED / "hamiltonians" / "ising_100.txt")
    plain = Tare.from_operator(h)
    assert t_count(plain.controlled()) <= 1.03 * t_count(plain)
    assert t_count(Tare.from_operator(h, self_inverse=True)) <= 1.10 * t_count(plain)
