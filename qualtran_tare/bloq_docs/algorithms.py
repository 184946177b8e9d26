"""Examples of the bloqs that calls and arithmetic return. Users do not construct these by name."""

# The report card reads each example's `operator` from its source.
# ruff: noqa: F841

from functools import partial
from typing import Any

import numpy as np
from qualtran import Bloq, BloqDocSpec, bloq_example
from qualtran.bloqs.basic_gates import CNOT, CZ, GlobalPhase, ZGate
from qualtran.resource_counting.generalizers import generalize_rotation_angle, ignore_split_join
from scipy.linalg import expm

from qualtran_tare import (
    PauliSum,
    amplify,
    apply_polynomial,
    block_encode,
    ground_energy,
    invert,
    prepare_state,
    time_evolution,
)
from qualtran_tare.algorithms.amplification import Amplified
from qualtran_tare.algorithms.evolution.evolution import Evolution
from qualtran_tare.algorithms.experiments.ground_energy import EstimationFromState
from qualtran_tare.algorithms.inversion import Reciprocal
from qualtran_tare.algorithms.polynomial import EncodingPolynomial
from qualtran_tare.encoding.arithmetic import EncodingSum, ScaledEncoding
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.encoding.preparation import Determinant, FewStates
from qualtran_tare.encoding.products import AppliedState, EncodingKron, EncodingProduct
from qualtran_tare.encoding.state import State


def _documents(bloq_cls: type, call: str, generalizer: Any = ignore_split_join) -> Any:
    """Turns an example into the `BloqDocSpec` of the class that this public call returns."""
    spec = partial(BloqDocSpec, bloq_cls=bloq_cls, import_line=f"from qualtran_tare import {call}")
    return lambda make: spec(examples=(bloq_example(make, generalizer=generalizer),))


def _as_counted(bloq: Bloq) -> Bloq | None:
    """A polynomial's call graph has no angles or global phases, and CNOT for each Clifford gate."""
    if isinstance(bloq, GlobalPhase) or ignore_split_join(bloq) is None:
        return None
    return CNOT() if isinstance(bloq, CZ | ZGate) else generalize_rotation_angle(bloq)


@_documents(Evolution, "time_evolution")
def _evolution() -> Evolution:
    """`operator` is the matrix that the result encodes."""
    h = PauliSum.from_terms({"XI": 0.5, "ZZ": -0.8, "II": 0.2})
    evolution = time_evolution(h, t=1.5, epsilon=1e-3, method="walks")
    operator = expm(-1.5j * h.to_sparse().toarray())
    return evolution


@_documents(EncodingPolynomial, "apply_polynomial", _as_counted)
def _polynomial() -> Encoding:
    """Half of the Chebyshev polynomial $T_3(x) = 4x^3 - 3x$.

    The call graph needs no angles: it has a symbol for them, and CNOT for every Clifford gate.
    """
    h = PauliSum.from_terms({"XI": 0.5, "ZZ": -0.8, "IX": 0.3})
    encoding = block_encode(h)
    polynomial = apply_polynomial(encoding, [0, 0, 0, 0.5])
    x = h / encoding.alpha
    operator = 2 * x @ x @ x - 1.5 * x
    return polynomial


@_documents(Reciprocal, "invert", _as_counted)
def _reciprocal() -> Encoding:
    a = PauliSum.from_terms({"I": 1, "X": 0.3j, "Z": 0.2})
    reciprocal = invert(a, smallest_singular_value=0.5, epsilon=0.01)
    operator = np.linalg.inv(a.to_sparse().toarray())
    return reciprocal


@_documents(EncodingSum, "block_encode")
def _encoding_sum() -> Encoding:
    encoding_sum = block_encode({"X": 0.6, "Z": 0.3}) + block_encode({"Y": 0.5})
    operator = {"X": 0.6, "Z": 0.3, "Y": 0.5}
    return encoding_sum


@_documents(ScaledEncoding, "block_encode")
def _scaled() -> Encoding:
    scaled = block_encode({"X": 0.6, "Z": 0.3}) * -2.5
    operator = {"X": -1.5, "Z": -0.75}
    return scaled


@_documents(EncodingProduct, "block_encode")
def _product() -> Encoding:
    product = block_encode({"X": 0.6, "Z": 0.3}) @ block_encode({"Y": 0.5})
    operator = {"Z": 0.3j, "X": -0.15j}
    return product


@_documents(EncodingKron, "block_encode")
def _kron() -> Encoding:
    kron = block_encode({"X": 0.6, "Z": 0.3}).kron(block_encode({"Y": 0.5}))
    operator = {"XY": 0.3, "ZY": 0.15}
    return kron


@_documents(FewStates, "prepare_state")
def _few_states() -> State:
    return prepare_state({"1100": 0.8, "0011": -0.6})


@_documents(Determinant, "prepare_state")
def _determinant() -> State:
    """Two electrons in one orbital, given as the density of each spin."""
    density = np.outer([0.8, 0.6], [0.8, 0.6])
    return prepare_state([density, density])


@_documents(AppliedState, "block_encode")
def _applied() -> State:
    return block_encode({"X": 0.6, "Z": 0.3}) @ prepare_state("0")


@_documents(Amplified, "amplify")
def _amplified() -> State:
    state = block_encode({"X": 0.6, "Z": 0.3}) @ prepare_state("0")
    return amplify(state, norm_at_least=0.6, epsilon=0.01)


@_documents(EstimationFromState, "ground_energy")
def _one_run() -> Bloq:
    """The circuit of an experiment, which is repeated `runs` times."""
    return ground_energy({"X": 0.6, "Z": 0.3}, "1", overlap=0.7, energy_error=0.1).circuit
