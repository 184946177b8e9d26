"""Matrices and counts built without the code under test, to compare it with."""

import math
from collections import Counter
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.bookkeeping import Allocate, Free, Join, Split
from qualtran.bloqs.mcmt import And

from qualtran_tare import Molecule

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark files are not here")

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def pauli_matrix(label):
    return reduce(np.kron, (PAULI[letter] for letter in label)).astype(complex)


def matrix(terms):
    """The dense matrix of a PauliSum, a dict, or (label, coefficient) pairs."""
    pairs = terms.items() if isinstance(terms, dict) else getattr(terms, "terms", terms)
    return sum(coefficient * pauli_matrix(label) for label, coefficient in pairs)


def l1_norm(h):
    return sum(abs(coefficient) for _, coefficient in h.terms)


def random_terms(n, m, seed, kind="real"):
    """m distinct strings, perhaps the identity too, with "real", "complex" or "few" sizes."""
    rng = np.random.default_rng(seed)
    labels = {}
    while len(labels) < m:
        labels["".join(rng.choice(list("IXYZ"), n))] = None
    values = rng.normal(size=m)
    if kind == "complex":
        values = values + 1j * rng.normal(size=m)
    if kind == "few":
        values = np.sign(values) * rng.choice([0.25, 0.7, 1.0], size=m)
    return list(zip(labels, values.tolist()))


def random_integrals(n, seed):
    """A core energy, and one- and two-body integrals with all their symmetries."""
    rng = np.random.default_rng(seed)
    one, two = rng.normal(size=(n, n)), rng.normal(size=(n,) * 4) / 4
    for axes in [(1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1)]:
        two = two + two.transpose(axes)
    return rng.normal(), one + one.T, two


def random_molecule(n, seed):
    return Molecule(*random_integrals(n, seed), n_electrons=n)


def controlled_matrix(unitary, values=(1,)):
    active = np.zeros(2 ** len(values))
    active[int("".join(map(str, values)), 2)] = 1
    return np.kron(np.diag(active), unitary) + np.kron(np.diag(1 - active), np.eye(len(unitary)))


_ROTATIONS = (gates.Rx, gates.Ry, gates.Rz, gates.ZPowGate)
_CLIFFORDS = (gates.CNOT, gates.CYGate, gates.CZ, gates.Hadamard, gates.SGate)
_CLIFFORDS += (gates.XGate, gates.YGate, gates.ZGate)
_FREE = (Allocate, Free, Join, Split, gates.GlobalPhase)


@cache
def decomposed_counts(bloq):
    """Counts over `decompose_bloq`, all the way down. Any other leaf than these is an error."""
    if isinstance(bloq, _FREE):
        return Counter()
    if isinstance(bloq, _CLIFFORDS):
        return Counter(cliffords=1)
    if isinstance(bloq, gates.TGate):
        return Counter(t=1)
    if isinstance(bloq, And):
        return Counter(cliffords=1) if bloq.uncompute else Counter(t=4, ands=1)
    if type(bloq).__name__ == "Erase":
        return Counter(cliffords=len(bloq.pairs))
    if isinstance(bloq, _ROTATIONS):
        price = math.ceil(1.149 * math.log2(1 / bloq.eps) + 9.2)
        return Counter(t=price, rotations=1, error=bloq.eps)
    total = Counter()
    for binst in bloq.decompose_bloq().bloq_instances:
        total.update(decomposed_counts(binst.bloq))
    return total


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9)
