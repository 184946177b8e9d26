"""Checking an encoding against its operator, for the command, the page and the report card."""

import math
from typing import Any

import numpy as np
from attrs import frozen

from qualtran_tare.checking.simulation import simulate_block
from qualtran_tare.checking.verification import CannotVerify, verify
from qualtran_tare.circuits.states import TooLarge
from qualtran_tare.encoding.adopted import is_encoding
from qualtran_tare.formats.operators import as_pauli_sum
from qualtran_tare.operators.errors import OperatorError
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.progress import progress

# Of system and ancillas. Past this, simulation can take minutes where `verify` takes seconds.
_MOST_QUBITS_TO_SIMULATE = 16


@frozen
class Check:
    """The outcome of a check.

    Attributes:
        passed: None if no check could handle the circuit.
        method: "simulation" or "verify".
        error: ‖A − alpha·block‖. Simulation has exact rotations; `verify` gives a bound with
            their errors. None if the check did not get that far.
        reason: What was found, in words.
    """

    passed: bool | None
    method: str
    error: float | None
    reason: str

    def __str__(self) -> str:
        if self.passed is None:
            return f"not checked. {self.reason}"
        return f"{'passed' if self.passed else 'FAILED'}, by {self.method}. {self.reason}"

    def require_pass(self) -> None:
        if not self.passed:
            raise ValueError(f"{self.reason} Do not use this circuit; report it.")


def check_encoding(bloq: Any, operator: Any, rounding: float = 1e-12) -> Check:
    """Simulates the circuit if it is small enough, and otherwise reads it with `verify`.

    Args:
        bloq: An encoding. Any other bloq is taken to have alpha 1 and no error.
        operator: A NumPy matrix, or anything that `block_encode` takes.
        rounding: What floating point may add to a simulated error, relative to alpha.
    """
    with progress("Checking the circuit"):
        if is_encoding(bloq) and bloq.signature.n_qubits() > _MOST_QUBITS_TO_SIMULATE:
            return _verified(bloq, operator)
        try:
            block = simulate_block(bloq)
        except TooLarge as limit:
            if is_encoding(bloq):
                return _verified(bloq, operator)
            return Check(None, "simulation", None, str(limit))
        except ValueError as fault:
            return Check(False, "simulation", None, str(fault))
        return _compared(bloq, block, operator, rounding)


def _compared(bloq: Any, block: np.ndarray, operator: Any, rounding: float) -> Check:
    if not isinstance(operator, np.ndarray):
        operator = as_pauli_sum(operator).to_sparse().toarray()
    if operator.shape != block.shape:
        reason = f"The operator has the shape {operator.shape}, and the block {block.shape}."
        return Check(False, "simulation", None, reason)
    alpha, epsilon = float(getattr(bloq, "alpha", 1)), float(getattr(bloq, "epsilon", 0))
    error = float(np.linalg.norm(operator - alpha * block, 2))
    passed = error <= epsilon + rounding * alpha
    verdict = "is within" if passed else "exceeds"
    reason = f"The error of {error:.3g} {verdict} epsilon, which is {epsilon:.3g}."
    return Check(passed, "simulation", error, reason)


def _verified(bloq: Any, operator: Any) -> Check:
    if isinstance(operator, np.ndarray):
        operator = PauliSum.from_matrix(operator)
    try:
        result = verify(bloq, operator)
    except CannotVerify as refusal:
        return Check(None, "verify", None, str(refusal))
    except OperatorError:
        if not isinstance(operator, Molecule):
            raise
        return Check(None, "verify", None, "The molecule has too many Pauli strings to verify.")
    error = result.error if math.isfinite(result.error) else None
    reason = result.reason[:1].upper() + result.reason[1:].removesuffix(".") + "."
    return Check(result.ok, "verify", error, reason)
