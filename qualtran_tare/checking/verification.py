"""Checking an encoding against its operator, at full size."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from qualtran import BloqError, DecomposeNotImplementedError, DecomposeTypeError
from scipy.sparse import issparse

from qualtran_tare.checking.evolutions import error_beside_walks, plus_field, walks_nothing
from qualtran_tare.checking.product.steps import read_formula
from qualtran_tare.checking.reading import BlockReader
from qualtran_tare.checking.squares.branches import Broken
from qualtran_tare.checking.squares.integrals import distance, holds_squares, read_squares
from qualtran_tare.checking.steps import StepList, Unreadable
from qualtran_tare.circuits.interop.callees import gates_of, rough_length, unwrapped
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.encoding.adopted import adopted, check_claims
from qualtran_tare.encoding.encoding import Encoding, InverseEncoding
from qualtran_tare.formats.operators import as_operator, as_pauli_sum
from qualtran_tare.operators import grid
from qualtran_tare.operators.matrices import sparse_matrix
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum, complex_term
from qualtran_tare.operators.strings import anticommute, parse
from qualtran_tare.product.product_formula import ProductFormula
from qualtran_tare.simulation.blocks import MAX_BLOCK_QUBITS, GateList, block_of, check_within
from qualtran_tare.simulation.sparse_state import DirtyQubit, Matrix, TooLarge
from qualtran_tare.stencil import Stencil

MAX_GATES, MAX_QUBITS = 5_000_000, 1_000_000
# Times alpha: what floating point may add while the gates are followed.
ROUNDING = 1e-12

Terms = dict[str, complex]


class CannotVerify(ValueError):
    """The circuit is too large, or of a form that cannot be read. It may be right or wrong."""


class FoundBlock(NamedTuple):
    """The block as Pauli strings, and the sum of the rotations' eps.

    Attributes:
        sets: Strings that may anticommute.
        matrix: The block, if it was simulated.
    """

    terms: Terms
    rotation_error: float
    sets: Sequence[Sequence[str]] = ()
    matrix: Matrix | None = None


@frozen
class Verification:
    """What the gates of an encoding were found to do. It is true where `ok` is.

    Attributes:
        ok: Whether the work qubits come back clean, and `error` is within the encoding's epsilon.
        error: A bound on ‖A − alpha·block‖, with the eps of every rotation. It is infinite if a
            work qubit is left dirty.
        operator: alpha times the block, with exact rotations. It is None if a work qubit is left
            dirty, or if the block is zero. A sum of squares checked against a `Molecule` gives one.
        reason: The finding in words. A failure names the worst term, or the part at fault.
    """

    ok: bool = field(converter=bool)
    error: float
    operator: PauliSum | Molecule | None = field(repr=False)
    reason: str

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return f"{'Verified' if self.ok else 'Not verified'}: {self.reason}."


def judged(
    error: float, epsilon: float, rounding: float, found: Any = None, cause: str = ""
) -> Verification:
    """The verdict of every check. Only a failure gives the `cause`."""
    if error <= epsilon * (1 + 1e-9) + rounding:
        reason = f"the gates give the operator within {error:.3g}, and epsilon is {epsilon:.3g}"
        return Verification(True, error, found, reason)
    reason = f"the error may be {error:.3g}, which exceeds epsilon, {epsilon:.3g}"
    return Verification(False, error, found, f"{reason}. {cause}" if cause else reason)


def verify(encoding: Any, operator: Any) -> Verification:
    """Reads the operator back from the gates that an encoding decomposes into, and compares it.

    Of the encoding's own word it takes only the claims that it checks, `alpha` and `epsilon`.

    Args:
        encoding: Any of our encodings of an operator or its adjoint, or any `BlockEncoding` that
            is small enough to simulate. Given a time evolution and its Hamiltonian, it checks the
            encoding that is walked, with `mu` and `offset` put back, or all of a product formula.
        operator: What it should encode: a `PauliSum`, a `Molecule`, anything that
            `PauliSum.from_operator` takes, a dense or SciPy sparse matrix, or a stencil's offsets.

    Raises:
        ValueError: If the circuit cannot be checked, which is neither a pass nor a failure.
    """
    if hasattr(encoding, "energy_error"):
        raise TypeError(
            "verify checks an encoding, but this is a PhaseEstimation. Give its `encoding`, with "
            "the operator less its `offset`."
        )
    try:
        forwards = encoding.subbloq if isinstance(encoding, InverseEncoding) else encoding
        if hasattr(forwards, "mu"):
            h = _given(operator, None)
            if isinstance(h, Molecule) or complex_term(h) is None:  # Otherwise it is exp(−iHt).
                return _of_evolution(forwards, h)
        ours = adopted(encoding)
        check_claims(encoding)
        _check_concrete(ours, encoding.alpha, encoding.epsilon)
        return _checked(encoding, ours, operator)
    except (DirtyQubit, Broken) as fault:
        return Verification(False, math.inf, None, str(fault).removesuffix("."))
    except (BloqError, DecomposeNotImplementedError, DecomposeTypeError) as problem:
        raise CannotVerify(
            f"{encoding} cannot be verified, since it does not decompose into gates: {problem}"
        ) from problem


def _of_evolution(evolution: Any, h: PauliSum | Molecule) -> Verification:
    """The angles of the series are not read here. They are checked when they are found."""
    _check_concrete(evolution)
    _check_width(h, evolution)
    if isinstance(evolution, ProductFormula):
        return _of_formula(evolution, as_pauli_sum(h))
    beside = judged(error_beside_walks(evolution, h), evolution.epsilon, ROUNDING)
    if not beside or walks_nothing(evolution):
        return evolve(beside, reason=f"in `mu` and `offset`, {beside.reason}")
    mu, offset = evolution.mu, evolution.offset
    walked = verify(evolution.encoding, plus_field(h, -mu, -offset))
    found = None if walked.operator is None else plus_field(walked.operator, mu, offset)
    return evolve(walked, operator=found, reason=f"in the encoding that is walked, {walked.reason}")


def _of_formula(formula: ProductFormula, h: PauliSum) -> Verification:
    """exp(−iA) and exp(−iHt) differ by at most ‖A − Ht‖, where a constant counts modulo 2π."""
    angles, error = read_formula(formula)
    t, wanted, identity = formula.time, dict(h.terms), "I" * h.n_qubits
    constant = t * wanted.get(identity, 0).real
    angles[identity] = constant + math.remainder(angles[identity] - constant, math.tau)
    gaps = {p: abs(angles.get(p, 0) - t * wanted.get(p, 0)) for p in angles | wanted}
    terms = {label: angle / t for label, angle in angles.items() if t and abs(angle) > ROUNDING}
    found = PauliSum.from_terms(terms) if terms else None
    worst = max(gaps, key=gaps.__getitem__)
    cause = _worst(f"term is {_named(worst)}", terms.get(worst, 0), wanted.get(worst, 0))
    if error > formula.epsilon + ROUNDING:
        cause = f"The bound on its steps and rotations is {error:.3g}"
    return judged(error + math.fsum(gaps.values()), formula.epsilon, ROUNDING, found, cause)


def _check_concrete(ours: Encoding, *claims: Any) -> None:
    if not ours.is_symbolic() and ours.signature.n_qubits() > MAX_QUBITS:
        raise CannotVerify(f"{ours} has more than {MAX_QUBITS:,} qubits. Verify its parts.")
    if ours.is_symbolic() or any(map(has_symbols, (*claims, ours.gates.error))):
        raise CannotVerify(
            f"{ours} was built from sizes or symbols, so it has no gates to check. "
            "Build it from an operator and numbers; call subs on a SymbolicSum."
        )


def _check_width(given: PauliSum | Molecule, ours: Encoding) -> None:
    if given.n_qubits != ours.system_bitsize:
        raise ValueError(
            f"The operator is on {given.n_qubits} qubits, but the encoding's system has "
            f"{ours.system_bitsize}. Give the operator that was encoded, with `n_qubits` if its "
            "last qubits are idle."
        )


def _checked(encoding: Any, ours: Encoding, operator: Any) -> Verification:
    """Chooses the reader. `encoding` has the claims, and `ours` the same circuit."""
    given = _given(operator, unwrapped(ours))
    _check_width(given, ours)
    if holds_squares(ours):
        with suppress(Unreadable):
            return _of_squares(encoding, ours, given)
    wanted = as_pauli_sum(given)
    return _compared(encoding, _read(ours), wanted)


def _of_squares(encoding: Any, ours: Encoding, given: PauliSum | Molecule) -> Verification:
    """Integrals are compared as they are, since a large molecule has too many strings."""
    alpha = float(encoding.alpha)
    try:
        found, rotation_error = read_squares(ours, alpha)
    except TooLarge as limit:
        raise CannotVerify(
            f"{encoding} cannot be verified, since {limit}. Fit with a larger tolerance."
        ) from None
    if not isinstance(given, Molecule):
        terms = {label: c / alpha for label, c in found.to_pauli_sum().terms}
        return _compared(encoding, FoundBlock(terms, rotation_error), given)
    error, worst = distance(found, given)
    # The integrals' sizes add up to far more than alpha, and each is rounded.
    rounding = ROUNDING * alpha * given.n_orbitals
    error += alpha * rotation_error
    return judged(error, float(encoding.epsilon), rounding, found, f"The worst is {worst}")


def _given(operator: Any, core: Any) -> PauliSum | Molecule:
    """A matrix is an operator here too, and so are a stencil's offsets."""
    if isinstance(core, Stencil):
        if core.system_bitsize > MAX_BLOCK_QUBITS:
            raise CannotVerify(
                f"The grid {core.shape} is too large to verify: the limit is "
                f"{2**MAX_BLOCK_QUBITS:,} points. Verify the same offsets on a smaller grid."
            )
        if isinstance(operator, Mapping) and not any(isinstance(key, str) for key in operator):
            offsets = grid.checked_offsets(operator, core.shape, core.periodic)
            operator = grid.shift_matrix(offsets, core.shape, core.periodic)
    if issparse(operator) or (isinstance(operator, np.ndarray) and operator.dtype.kind in "biufc"):
        return PauliSum.from_matrix(operator)
    return as_operator(operator)


def _compared(encoding: Any, reading: FoundBlock, wanted: PauliSum) -> Verification:
    alpha, epsilon = float(encoding.alpha), float(encoding.epsilon)
    block, rotation_error = reading.terms, reading.rotation_error
    # In units of the largest number, so that no square overflows.
    unit = max(alpha, *(abs(c) for _, c in wanted.terms))
    difference = {label: alpha / unit * c for label, c in block.items()}
    for label, coefficient in wanted.terms:
        difference[label] = difference.get(label, 0) - coefficient / unit
    norm = _norm_bound(difference, reading.sets, wanted.n_qubits)
    if reading.matrix is not None and norm > ROUNDING:
        exact = alpha / unit * reading.matrix - wanted.to_sparse().toarray() / unit
        norm = float(np.linalg.norm(exact, 2))
    error = unit * norm + alpha * rotation_error
    terms = [(label, alpha * c) for label, c in block.items() if abs(c) > 1e-15]
    found = PauliSum.from_terms(terms) if terms else None
    if reading.matrix is not None and isinstance(unwrapped(encoding), Stencil):
        cause = _worst_entry(alpha * reading.matrix, wanted)
        return judged(error, epsilon, alpha * ROUNDING, found, cause)
    worst = max(difference, key=lambda label: abs(difference[label]))
    has, wants = alpha * block.get(worst, 0), dict(wanted.terms).get(worst, 0)
    cause = _worst(f"term is {_named(worst)}", has, wants)
    rest = (abs(c) for label, c in difference.items() if label != worst)
    if not worst.strip("I") and unit * sum(rest) <= 10 * epsilon:
        cause += ". Little else differs. An algorithm's encoding is of H less its `offset`"
    if alpha * rotation_error > epsilon * (1 + 1e-9):
        cause += f". The rotations' own errors add up to {alpha * rotation_error:.3g}"
    return judged(error, epsilon, alpha * ROUNDING, found, cause)


def _read(encoding: Encoding) -> FoundBlock:
    n = int(encoding.system_bitsize)
    try:
        check_within(rough_length(encoding), MAX_GATES, "gates")
        listed = StepList(encoding)
        reader = BlockReader(listed, n)
        return FoundBlock(reader.read(), listed.rotation_error, reader.sets)
    except (TooLarge, Unreadable) as problem:
        first = str(problem)  # The exception itself would keep the reader's states alive.
    try:
        return _simulate(encoding, n)
    except TooLarge as second:
        raise CannotVerify(
            f"{encoding} cannot be verified, since {first}. It cannot be simulated either: "
            f"{second}. Verify its parts, or a smaller operator with the same options."
        ) from None


def _simulate(encoding: Encoding, n: int) -> FoundBlock:
    block = block_of(encoding, range(n))
    errors = [gates_of(gate).error for gate, _ in GateList(encoding).steps]
    terms = PauliSum.from_matrix(block).terms if np.abs(block).max() > 1e-14 else ()
    return FoundBlock(dict(terms), math.fsum(errors), matrix=block)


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


def _worst(which: str, found: complex, wanted: complex) -> str:
    values = f"the gates give {_number(found)}, and the operator has {_number(wanted)}"
    return f"The worst {which}: {values}"


def _worst_entry(found: Matrix, wanted: PauliSum) -> str:
    matrix = wanted.to_sparse().toarray()
    row, column = divmod(int(np.abs(found - matrix).argmax()), len(found))
    return _worst(f"entry is [{row}, {column}]", found[row, column], matrix[row, column])


def _named(label: str) -> str:
    if len(label) <= 20:
        return label
    return " ".join(f"{letter}{k}" for k, letter in enumerate(label) if letter != "I") or "I"


def _number(value: complex) -> str:
    return f"{value.real:.6g}" if abs(value.imag) <= 1e-9 * abs(value) else f"{value:.6g}"
