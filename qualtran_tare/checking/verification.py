"""Checking an encoding against its operator, at full size."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from qualtran_tare.checking.reading import BlockReader
from qualtran_tare.checking.steps import StepList, Unreadable
from qualtran_tare.circuits.blocks import MAX_BLOCK_QUBITS, GateList, block_of, check_within
from qualtran_tare.circuits.parts import gates_of, rough_length
from qualtran_tare.circuits.states import DirtyQubit, TooLarge
from qualtran_tare.encoding.adopted import adopted
from qualtran_tare.encoding.encoding import Encoding
from qualtran_tare.formats.operators import as_operator, as_pauli_sum
from qualtran_tare.operators.matrices import sparse_matrix
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.strings import anticommute, parse

MAX_GATES = 5_000_000
# Times alpha: what floating point may add while the gates are followed.
ROUNDING = 1e-12

Terms = dict[str, complex]


class CannotVerify(ValueError):
    """The circuit is too large, or of a form that cannot be read. It may be right or wrong."""


@frozen
class Verification:
    """What the gates of an encoding were found to do. It is true where `ok` is.

    Attributes:
        ok: Whether the work qubits come back clean, and `error` is within the encoding's epsilon.
        error: A bound on ‖A − alpha·block‖, with the eps of every rotation. It is infinite if a
            work qubit is left dirty.
        operator: alpha times the block, with exact rotations. It is None if a work qubit is left
            dirty, or if the block is zero.
        reason: The finding in words. A failure names the worst term, or the part at fault.
    """

    ok: bool = field(converter=bool)
    error: float
    operator: PauliSum | None = field(repr=False)
    reason: str

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return f"{'Verified' if self.ok else 'Not verified'}: {self.reason}."


def judged(error: float, epsilon: float, rounding: float, found: Any = None) -> Verification:
    """The verdict of every check."""
    if error <= epsilon * (1 + 1e-9) + rounding:
        reason = f"the gates give the operator within {error:.3g}, and epsilon is {epsilon:.3g}"
        return Verification(True, error, found, reason)
    reason = f"the error may be {error:.3g}, which exceeds epsilon, {epsilon:.3g}"
    return Verification(False, error, found, reason)


def verify(encoding: Any, operator: Any) -> Verification:
    """Reads the operator back from the gates that an encoding decomposes into, and compares it.

    Of the encoding's own word it takes only the claims that it checks, `alpha` and `epsilon`.

    Args:
        encoding: Any of our encodings of an operator or its adjoint, or any `BlockEncoding` that
            is small enough to simulate.
        operator: What it should encode: a `PauliSum`, a `Molecule`, or anything that
            `PauliSum.from_operator` takes.

    Raises:
        ValueError: If the circuit cannot be checked, which is neither a pass nor a failure.
    """
    if hasattr(encoding, "energy_error"):
        raise TypeError(
            "verify checks an encoding, but this is a PhaseEstimation. Give its `encoding`, with "
            "the operator less its `offset`."
        )
    ours = adopted(encoding)
    if ours.is_symbolic():
        raise CannotVerify(
            f"{encoding} was built from sizes or symbols, so it has no gates to check. "
            "Build it from an operator."
        )
    alpha, epsilon, n = float(encoding.alpha), float(encoding.epsilon), int(ours.system_bitsize)
    given = as_operator(operator)
    if given.n_qubits != n:
        raise ValueError(
            f"The operator is on {given.n_qubits} qubits, but the encoding's system has {n}. "
            "Give the operator that was encoded, with `n_qubits` if its last qubits are idle."
        )
    try:
        block, sets, rotation_error = _read(ours, n)
    except DirtyQubit as fault:
        return Verification(False, math.inf, None, str(fault))
    wanted = as_pauli_sum(given)
    # In units of alpha, so that no square overflows.
    difference = dict(block)
    for label, coefficient in wanted.terms:
        difference[label] = difference.get(label, 0) - coefficient / alpha
    error = alpha * (_norm_bound(difference, sets, n) + rotation_error)
    terms = [(label, alpha * c) for label, c in block.items() if abs(c) > 1e-15]
    found = PauliSum.from_terms(terms) if terms else None
    if verdict := judged(error, epsilon, alpha * ROUNDING, found):
        return verdict
    worst = max(difference, key=lambda label: abs(difference[label]))
    reason = (
        f"{verdict.reason}. The worst term is "
        f"{_named(worst)}: the gates give {_number(alpha * block.get(worst, 0))}, and the "
        f"operator has {_number(dict(wanted.terms).get(worst, 0))}"
    )
    rest = {label: c for label, c in difference.items() if label.strip("I")}
    if not worst.strip("I") and alpha * sum(map(abs, rest.values())) <= 10 * epsilon:
        reason += ". Little else differs. An algorithm's encoding is of H less its `offset`"
    if hasattr(encoding, "walks"):
        reason += ". An evolution encodes exp(−iHt); its `encoding` is of H less its `offset`"
    if alpha * rotation_error > epsilon * (1 + 1e-9):
        reason += f". The rotations' own errors add up to {alpha * rotation_error:.3g}"
    return evolve(verdict, reason=reason)


def _read(encoding: Encoding, n: int) -> tuple[Terms, list[list[str]], float]:
    """The block, sets of strings that may anticommute, and the sum of the rotations' eps."""
    try:
        check_within(rough_length(encoding), MAX_GATES, "gates")
        listed = StepList(encoding)
        reader = BlockReader(listed, n)
        return reader.read(), reader.sets, listed.rotation_error
    except (TooLarge, Unreadable) as first:
        try:
            return _simulate(encoding, n)
        except TooLarge as second:
            raise CannotVerify(
                f"{encoding} cannot be verified, since {first}. It cannot be simulated either: "
                f"{second}. Verify its parts, or a smaller operator with the same options."
            ) from None


def _simulate(encoding: Encoding, n: int) -> tuple[Terms, list[list[str]], float]:
    block = block_of(encoding, range(n))
    errors = [gates_of(gate).error for gate, _ in GateList(encoding).steps]
    terms = PauliSum.from_matrix(block).terms if np.abs(block).max() > 1e-14 else ()
    return dict(terms), [], math.fsum(errors)


def _norm_bound(terms: Terms, sets: Sequence[Sequence[str]], n: int) -> float:
    """The norm itself on a few qubits. Otherwise strings add up, or their squares if they can."""
    if n <= MAX_BLOCK_QUBITS - 2:
        return float(np.linalg.norm(sparse_matrix(list(terms.items()), n).toarray(), 2))
    left, total = dict(terms), 0.0
    for labels in sets:
        labels = [label for label in labels if label in left]
        if all(anticommute(*pair) for pair in combinations(map(parse, labels), 2)):
            total += _anticommuting_norm(np.array([left.pop(label) for label in labels]))
    return total + math.fsum(map(abs, left.values()))


def _anticommuting_norm(coefficients: np.ndarray) -> float:
    """Of A + iB, for which (A − iB)(A + iB) = |a|² + |b|² + i[A, B]."""
    a, b = coefficients.real, coefficients.imag
    area = np.linalg.norm(np.outer(a, b) - np.outer(b, a)) / math.sqrt(2)
    return math.sqrt(a @ a + b @ b + 2 * area)


def _named(label: str) -> str:
    if len(label) <= 20:
        return label
    return " ".join(f"{letter}{k}" for k, letter in enumerate(label) if letter != "I") or "I"


def _number(value: complex) -> str:
    return f"{value.real:.6g}" if abs(value.imag) <= 1e-9 * abs(value) else f"{value:.6g}"
