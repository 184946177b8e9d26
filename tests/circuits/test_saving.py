"""Pickling, hashing and Qualtran's protobuf serialization."""

import inspect
import os
import pickle
import re
import subprocess
import sys

import pytest
import sympy
from qualtran import CtrlSpec
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.protos.bloq_pb2 import BloqLibrary
from qualtran.serialization.bloq import bloqs_from_proto, bloqs_to_proto

import qualtran_tare
from qualtran_tare import (
    DigitEncoding,
    Grouped,
    Restore,
    Stencil,
    SumOfSquares,
    Tag,
    Tare,
    UAnti,
    WDicke,
    WLabels,
    WUniform,
    WWeighted,
    WWeightedOneHot,
    apply_polynomial,
    candidates,
    export,
    invert,
    models,
    phase_estimation,
    t_count,
    time_evolution,
)
from qualtran_tare.circuits.wired import Wired
from qualtran_tare.primitives import alias_table
from tests.reference import random_molecule
from tests.samples import ENCODERS, TERMS, coarse

m, n, eps = sympy.symbols("m n eps")
BLOQS = {
    **{name: encode(TERMS | {"XY": 0.5j}) for name, encode in ENCODERS.items()},
    **{f"{name}_walkable": encode(TERMS, self_inverse=True) for name, encode in ENCODERS.items()},
    **{f"{name}_one_term": encode({"Y": -2}) for name, encode in ENCODERS.items()},
    "identity": Tare.from_operator({"II": 1j}),
    "own_labels": Tare.from_operator(TERMS, labels=[0, 3, 5, 2**70]),
    "sized": Tare.from_sizes(9, 5, alpha=3.0),
    "symbolic": Tare.from_sizes(m, n, rotation_eps=eps),
    "symbolic_one_hot": Tare.from_sizes(m, n, "one_hot", eps, self_inverse=True),
    "symbolic_tree": Tare.from_sizes(m, n, "one_hot", eps, u_anti="tree"),
    "symbolic_weighted": Tare.from_sizes(m, n, "binary", eps, u_anti="tree", w="weighted"),
    "symbolic_eps": Tare.from_operator(TERMS, rotation_eps=eps),
    **{f"mixed_{prepare}": coarse(prepare) for prepare in ("rotations", "alias", "one_hot")},
    "grouped_symbolic": Grouped.from_sizes(m, n, sympy.Symbol("s"), rotation_eps=eps),
    "cliques_symbolic": Grouped.from_sizes(m, n, 4, groups="cliques"),
    "alias_symbolic": Grouped.from_sizes(m, n, 4, groups="tare", prepare="alias", keep_bits=9),
    "phase_estimation": phase_estimation(TERMS, energy_error=0.5),
    "digits": DigitEncoding.from_operator(TERMS | {"XY": 0.5j}),
    "digits_in_columns": DigitEncoding.from_operator(models.load("h2")),
    "digits_symbolic": DigitEncoding.from_sizes(m, n, 12, sympy.Symbol("c")),
    "molecule": next(c for c in candidates(random_molecule(2, 0)) if "integ" in str(c)).build(),
    "molecule_symbolic": DigitEncoding.from_orbitals(n, m, 12, 2),
    "squares_symbolic": SumOfSquares.from_sizes(n, m, 7, 4, 8, 6),
    "stencil": Stencil.from_offsets({-1: -1, 0: 2, 1: -1}, shape=8),
    "any_walks": phase_estimation(TERMS, 0.3, confidence=0.9),
    "evolution": time_evolution(TERMS, 0.5, method="walks"),
    "product formula": time_evolution(TERMS, 5.0, method="product"),
    "polynomial": apply_polynomial(Tare.from_operator(TERMS), [0.1, 0.2j, 0.3]),
    "inverse": invert({"I": 1, "X": 0.2j}, 0.8, 0.1),
    "arithmetic": (2j * Tare.from_operator(TERMS) + 1) @ Tare.from_operator(TERMS),
    "tag": Tag(["ZI", "XY"]),
    "tag_symbolic": Tag.from_sizes(m, n),
    "u_anti": UAnti(["XI", "YI", "ZX"], [0.5, 0.3, -0.2]),
    "u_anti_symbolic": UAnti.from_sizes(m, n),
    "restore": Restore(["XX", "ZY"], labels=["0", "1"], phases=[0, 0.3]),
    "restore_symbolic": Restore.from_sizes(m, n),
    "uniform": WUniform(5),
    "uniform_symbolic": WUniform.from_sizes(m, eps),
    "labels": WLabels(["001", "011", "110"]),
    "labels_symbolic": WLabels.from_sizes(m, n),
    "weighted": WWeighted([1, 2, 3, 3]),
    "weighted_symbolic": WWeighted.from_sizes(n),
    "dicke": WDicke(3),
    "dicke_symbolic": WDicke(m, eps, tree=True),
    "weighted_one_hot": WWeightedOneHot([2, 1, 2]),
    "weighted_one_hot_symbolic": WWeightedOneHot.from_sizes(m),
}


def saved(bloq, **options):
    return bloqs_to_proto(bloq, **options).SerializeToString()


def loaded(data):
    return bloqs_from_proto(BloqLibrary.FromString(data))


def assert_round_trips(bloq, **options):
    count = t_count(bloq)  # Fills the caches, which must not stand in the way.
    for copy in (pickle.loads(pickle.dumps(bloq)), loaded(saved(bloq, **options))[0]):
        assert (copy, hash(copy), copy.signature) == (bloq, hash(bloq), bloq.signature)
        assert t_count(copy) == count


@pytest.mark.parametrize("bloq", BLOQS.values(), ids=BLOQS)
def test_round_trips(bloq):
    several = bloq.controlled(CtrlSpec(cvs=[0, 1])).adjoint()
    for form in (bloq, bloq.adjoint(), bloq.controlled(), several):
        assert_round_trips(form, max_depth=2)


@pytest.mark.parametrize("name", ["binary", "tree_one_hot", "lcu", "tare_groups"])
def test_a_hundred_qubits(name):
    bloq = ENCODERS[name](models.ising(100), self_inverse=True)
    assert_round_trips(bloq)
    assert_round_trips(bloq.controlled())


def test_every_kind_of_part():
    wholes = Tare.from_operator(models.ising(100)), BLOQS["phase_estimation"], BLOQS["mixed_alias"]
    graphs = [whole.call_graph()[0] for whole in wholes]
    parts = {type(bloq): bloq for graph in graphs for bloq in graph if isinstance(bloq, Wired)}
    named = {"PauliRotation", "ControlledPauli", "Repeat", "Select", "Lookup", "Multiplexer"}
    assert named <= {kind.__name__ for kind in parts}
    for part in parts.values():
        assert_round_trips(part)


def test_a_walk():
    assert_round_trips(QubitizationWalkOperator(BLOQS["binary_walkable"]), max_depth=3)


def test_every_public_bloq_is_covered():
    public = [getattr(qualtran_tare, name) for name in qualtran_tare.__all__]
    classes = {each for each in public if isinstance(each, type) and issubclass(each, Wired)}
    assert classes <= {type(bloq) for bloq in BLOQS.values()}


def test_protobuf_forgets_the_assumptions_of_symbols_and_pickle_does_not():
    bloq = Tare.from_sizes(*sympy.symbols("m n", positive=True, integer=True))
    assert pickle.loads(pickle.dumps(bloq)) == bloq
    assert loaded(saved(bloq))[0] == Tare.from_sizes(m, n)


_READER = """
import pickle, sys
from qualtran_tare import Tag
from qualtran.protos.bloq_pb2 import BloqLibrary
from qualtran.serialization.bloq import bloqs_from_proto
protos, pickles = pickle.load(sys.stdin.buffer)
bloqs = [bloqs_from_proto(BloqLibrary.FromString(data))[0] for data in protos]
print([hash(a) == hash(b) and a == b for a, b in zip(bloqs, pickle.loads(pickles))].count(True))
"""


def test_a_fresh_process_needs_only_one_of_our_names():
    bloqs = [form for bloq in BLOQS.values() for form in (bloq, bloq.controlled().adjoint())]
    result = subprocess.run(
        [sys.executable, "-c", _READER],
        input=pickle.dumps(([saved(bloq) for bloq in bloqs], pickle.dumps(bloqs))),
        env=os.environ | {"PYTHONHASHSEED": "random"},  # A saved hash would be stale.
        capture_output=True,
    )
    assert result.stdout.decode().strip() == str(len(bloqs)), result.stderr.decode()


@pytest.mark.parametrize("bloq", BLOQS.values(), ids=BLOQS)
def test_no_saved_class_names_its_file(bloq):
    assert set(re.findall(rb"qualtran_tare[a-z_.]*", pickle.dumps(bloq))) == {
        b"qualtran_tare._compat"
    }
    names = [entry.bloq.name for entry in bloqs_to_proto(bloq, max_depth=3).table]
    assert {name.count(".") for name in names if name.startswith("qualtran_tare")} == {1}


def test_a_saved_encoding_holds_its_parts_and_plans_nothing_again(monkeypatch):
    original = coarse("alias")
    data, expected = saved(original), export.to_qasm(original)
    monkeypatch.delattr(Tare, "from_operator")
    monkeypatch.delattr(alias_table, "alias_table")
    assert export.to_qasm(loaded(data)[0]) == expected


def test_a_saved_class_still_has_its_source_and_can_itself_be_pickled():
    assert inspect.getsource(Tare).startswith("@frozen(cache_hash=True)\nclass Tare(")
    assert pickle.loads(pickle.dumps(Tare.from_operator)) == Tare.from_operator
