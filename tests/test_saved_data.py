"""What users saved with a release must open in every later one. Add files here; change none."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from qualtran.protos.bloq_pb2 import BloqLibrary
from qualtran.serialization.bloq import bloqs_from_proto

from qualtran_tare import PauliSum, Tare, simulate_block
from tests.reference import matrix

SAVED = Path(__file__).parent / "saved"
TERMS = (("XI", 0.5), ("ZZ", -0.8), ("IY", 0.3), ("YY", 0.11), ("ZI", 0.5))


def test_an_operator_file_opens():
    assert PauliSum.read(SAVED / "0.1-operator.txt").terms == TERMS


@pytest.mark.parametrize("name", ["tare", "one_hot", "rotations", "alias"])
def test_a_saved_encoding_still_encodes_its_operator(name):
    library = BloqLibrary.FromString((SAVED / f"0.1-{name}.pb").read_bytes())
    encoding = bloqs_from_proto(library)[0]
    error = np.linalg.norm(encoding.alpha * simulate_block(encoding) - matrix(TERMS), 2)
    assert error <= encoding.epsilon


def test_a_pickle_opens():
    h, encoding = pickle.loads((SAVED / "0.1-tare.pickle").read_bytes())
    assert (h.terms, type(encoding)) == (TERMS, Tare)
    assert np.allclose(encoding.alpha * simulate_block(encoding), matrix(TERMS))
