"""Checking an encoding against its operator, for the command, the page and the report card."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from qualtran_tare.checking.verification import ROUNDING, CannotVerify, Verification, judged, verify
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import progress
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.simulation.blocks import simulate_block
from qualtran_tare.simulation.sparse_state import TooLarge

# Of system and ancillas. Past this, simulation can take minutes where `verify` takes seconds.
_MOST_QUBITS_TO_SIMULATE = 16


class Check(NamedTuple):
    """A verdict, by the `method` "simulation" or "verify". A simulation has exact rotations."""

    method: str
    verdict: Verification

    def __str__(self) -> str:
        return f"{'passed' if self.verdict else 'FAILED'}, by {self.method}: {self.verdict.reason}."

    def require_pass(self) -> None:
        if not self.verdict:
            raise ValueError(f"The check {self} Do not use this circuit; report it.")


def check_encoding(bloq: Any, operator: Any, rounding: float = ROUNDING) -> Check:
    """Simulates the circuit if it is small enough, and otherwise reads it with `verify`.

    Args:
        bloq: An encoding. Any other bloq is taken to have alpha 1 and no error.
        operator: A NumPy matrix, or anything that `block_encode` takes.
        rounding: What floating point may add to a simulated error, relative to alpha.

    Raises:
        CannotVerify: If neither can handle the circuit.
    """
    with progress("Checking the circuit"):
        if not is_encoding(bloq) or bloq.signature.n_qubits() <= _MOST_QUBITS_TO_SIMULATE:
            with suppress(TooLarge):
                return Check("simulation", _simulated(bloq, operator, rounding))
        if not is_encoding(bloq):
            raise CannotVerify(f"{bloq} is too large to simulate.")
        try:
            return Check("verify", verify(bloq, operator))
        except OperatorError:
            if not isinstance(operator, Molecule):
                raise
            raise CannotVerify("The molecule has too many Pauli strings to verify.") from None


def _simulated(bloq: Any, operator: Any, rounding: float) -> Verification:
    try:
        block = simulate_block(bloq)
    except TooLarge:
        raise
    except ValueError as fault:
        return Verification(False, math.inf, None, str(fault).removesuffix("."))
    if not isinstance(operator, np.ndarray):
        operator = as_pauli_sum(operator).to_sparse().toarray()
    if operator.shape != block.shape:
        reason = f"the operator has the shape {operator.shape}, and the block {block.shape}"
        return Verification(False, math.inf, None, reason)
    alpha, epsilon = float(getattr(bloq, "alpha", 1)), float(getattr(bloq, "epsilon", 0))
    return judged(float(np.linalg.norm(operator - alpha * block, 2)), epsilon, rounding * alpha)
