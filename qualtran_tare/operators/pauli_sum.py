"""A weighted sum of Pauli strings."""

import os
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import TYPE_CHECKING, Any

from attrs import asdict, field, frozen

from qualtran_tare.common.atomic import replacing
from qualtran_tare.common.checks import has_symbols
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.operators import arithmetic
from qualtran_tare.operators.arithmetic import CheckedTerms, merged
from qualtran_tare.operators.conservation import number_change, shifted_terms
from qualtran_tare.operators.sector import (
    Sector,
    as_sector,
    check_kept,
    common_sector,
    tensor_sector,
)
from qualtran_tare.operators.terms import QubitOrder, checked_terms

if TYPE_CHECKING:
    import cirq
    import scipy.sparse

FilePath = str | os.PathLike[str]


def _checked(terms: Iterable[tuple[str, complex]]) -> tuple[tuple[str, complex], ...]:
    return tuple(terms if isinstance(terms, CheckedTerms) else checked_terms(terms))


# An imaginary part this small, relative to the largest coefficient, is floating-point noise.
_REAL_TOLERANCE = 1e-13


@frozen(cache_hash=True, repr=False)
class PauliSum:
    """A sum of Pauli strings with complex coefficients.

    Bad input raises `OperatorError`, a `ValueError`.

    >>> PauliSum.from_terms([("XI", 0.5), ("ZZ", -1), ("XI", 0.25)]).terms
    (('XI', (0.75+0j)), ('ZZ', (-1+0j)))

    Sums of one width take `+`, `-` and the operator product `@`. A number scales one with `*` and
    `/`, and stands for that multiple of the identity in `+` and `-`. With a sympy symbol
    in its place, the result is a `SymbolicSum`.

    >>> x, z = PauliSum.from_terms({"X": 1}), PauliSum.from_terms({"Z": 1})
    >>> (2 * z @ x - 1).terms
    (('Y', 2j), ('I', (-1+0j)))

    Only arithmetic can give zero, which is held as 0 times the identity and cannot be encoded.

    >>> 0 * x + z == z
    True

    Attributes:
        terms: (label, coefficient) pairs in input order, with equal labels merged and zeros
            dropped. A label has one letter for each qubit, and qubit 0 is leftmost.
        sector: Set by `shifted`: the states on which it is right. See `shifted_for`.
    """

    terms: tuple[tuple[str, complex], ...] = field(converter=_checked)
    sector: Sector | None = field(default=None, converter=as_sector)

    __array_ufunc__ = None  # So that a NumPy scalar on the left leaves the arithmetic to us.

    @classmethod
    def from_terms(
        cls,
        pairs: Iterable[tuple[str, complex]] | Mapping[str, complex],
        n_qubits: int | None = None,
    ) -> "PauliSum":
        """The sum of (label, coefficient) pairs.

        Args:
            pairs: Labels are dense ("XIZ", qubit 0 leftmost) or indexed ("X0 Z2").
            n_qubits: The width, if it is more than the labels need.
        """
        return cls.from_operator(pairs, n_qubits=n_qubits)

    @classmethod
    def from_operator(
        cls, operator: Any, *, qubit_order: QubitOrder = None, n_qubits: int | None = None
    ) -> "PauliSum":
        """An operator of Cirq, OpenFermion, Qiskit or PennyLane, or a dict or list of terms.

        Their qubit i is our qubit i, so a Qiskit label comes out reversed. A molecule gives its
        Jordan-Wigner sum, with spin orbital (p, σ) on qubit 2p + σ.

        Args:
            operator: The operator to convert.
            qubit_order: The qubits or wires, from our qubit 0 on. Without it, named qubits take
                their library's own order. For dense labels in a dict or list, "leftmost" (the
                default) or "rightmost": where qubit 0 stands.
            n_qubits: The width, if it is more than the operator needs.
        """
        from qualtran_tare.formats.operators import pauli_sum_of

        return pauli_sum_of(operator, qubit_order, n_qubits)

    @classmethod
    def from_matrix(cls, matrix: Any) -> "PauliSum":
        """The Pauli strings of a dense or SciPy sparse matrix of size 2ⁿ × 2ⁿ.

        Qubit 0 is the most significant bit, as in `to_sparse`. A coefficient is left out only if
        it is within the rounding of the entries that it comes from. Any matrix on up to 10 qubits
        fits. One with few enough terms may have 13 if it is dense, and up to 26 if it is sparse.

        >>> PauliSum.from_matrix([[1, 2], [0, 1]]).terms
        (('I', (1+0j)), ('X', (1+0j)), ('Y', 1j))
        """
        from qualtran_tare.operators.matrices import matrix_terms  # Imports SciPy, which is slow.

        return cls(matrix_terms(matrix))

    @classmethod
    def read(
        cls,
        path: FilePath,
        *,
        qubit_order: QubitOrder = None,
        n_qubits: int | None = None,
        key: str | None = None,
    ) -> "PauliSum":
        """The operator in a text, CSV, JSON, HDF5 or FCIDUMP file. The content decides the format.

        A molecule gives its Jordan-Wigner sum; `Molecule.read` keeps its integrals.

        Args:
            path: The file, or "-" for standard input.
            qubit_order: Where qubit 0 stands in a dense label: "leftmost", or "rightmost" as in
                Qiskit. The default is leftmost, unless the format is Qiskit's own. For terms
                that name their qubits, a list of those, from our qubit 0 on.
            n_qubits: The width, if it is more than the labels need.
            key: The HDF5 dataset, or the key of a JSON object, that holds the operator.
        """
        from qualtran_tare.formats.operators import as_pauli_sum, read_operator

        found = read_operator(path, qubit_order=qubit_order, n_qubits=n_qubits, key=key)
        return as_pauli_sum(found)

    def write(self, path: FilePath) -> None:
        """Save the terms as text, which `read` turns back into exactly this operator."""
        with replacing(path) as file:
            file.write("# A sum of Pauli strings; qubit 0 leftmost\n")
            if self.sector:
                file.write(f"# Shifted for {self.sector}\n")
            file.writelines(f"{c if c.imag else c.real!r} {label}\n" for label, c in self.terms)

    @property
    def n_qubits(self) -> int:
        """The length of each label."""
        return len(self.terms[0][0])

    @property
    def shifted_for(self) -> int | None:
        """The only number of ones at which it is right, or None if it is right at every number."""
        return None if self.sector is None else self.sector.ones

    def __repr__(self) -> str:
        sector = "" if self.sector is None else f", sector={tuple(self.sector)}"
        return f"PauliSum(terms={self.terms}{sector})"

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        PauliSum.__init__(self, CheckedTerms(state["terms"]), state.get("sector"))

    def __len__(self) -> int:
        """The number of terms."""
        return len(self.terms)

    def __add__(self, other: "PauliSum | complex") -> "PauliSum":
        if (terms := self._summand(other)) is None:
            return self._with_symbols() + other if has_symbols(other) else NotImplemented
        return self._with(other, arithmetic.added(self.terms, terms))

    def __radd__(self, other: complex) -> "PauliSum":
        if (terms := self._summand(other)) is None:
            return self + other if has_symbols(other) else NotImplemented
        return self._with(other, arithmetic.added(terms, self.terms)) if other else self

    def __sub__(self, other: "PauliSum | complex") -> "PauliSum":
        if (terms := self._summand(other)) is None:
            return self + -other if has_symbols(other) else NotImplemented
        return self._with(other, arithmetic.added(self.terms, [(label, -c) for label, c in terms]))

    def __rsub__(self, other: complex) -> "PauliSum":
        return (-self).__radd__(other)

    def _summand(self, other: object) -> arithmetic.Terms | None:
        if isinstance(other, Number):
            return [("I" * self.n_qubits, arithmetic.as_scalar(other))]
        return other.terms if isinstance(other, PauliSum) else None

    def _with(self, other: object, terms: CheckedTerms) -> "PauliSum":
        """A sum or a product with `other`, which is right where both are."""
        parts = [self, other] if isinstance(other, PauliSum) else [self]
        sector = common_sector(part.sector for part in parts)
        for part in parts:
            if sector and not part.sector:
                check_kept(sector, number_change(part.terms, sector.qubits))
        return PauliSum(terms, sector)

    def _with_symbols(self) -> Any:
        from qualtran_tare.operators.symbolic_sum import with_symbols

        return with_symbols(self)

    def __neg__(self) -> "PauliSum":
        return self * -1

    def __mul__(self, factor: complex) -> "PauliSum":
        if isinstance(factor, PauliSum):
            raise TypeError("* multiplies a PauliSum by a number. For a product of two, use @.")
        if not isinstance(factor, Number):
            return self._with_symbols() * factor if has_symbols(factor) else NotImplemented
        return PauliSum(arithmetic.scaled(self.terms, factor), self.sector)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> "PauliSum":
        if not isinstance(divisor, Number):
            return self * (1 / divisor) if has_symbols(divisor) else NotImplemented
        return PauliSum(arithmetic.divided(self.terms, divisor), self.sector)

    def __matmul__(self, other: "PauliSum") -> "PauliSum":
        if not isinstance(other, PauliSum):
            return NotImplemented
        return self._with(other, arithmetic.multiplied(self.terms, other.terms))

    def kron(self, other: Any) -> "PauliSum":
        """The tensor product with any operator, whose qubits follow this one's."""
        right = other if isinstance(other, PauliSum) else PauliSum.from_operator(other)
        sector = tensor_sector(self.sector, self.n_qubits, right.sector)
        return PauliSum(arithmetic.tensored(self.terms, right.terms), sector)

    def adjoint(self) -> "PauliSum":
        """The Hermitian conjugate."""
        conjugates = ((label, c.conjugate()) for label, c in self.terms)
        return PauliSum(merged(conjugates, may_vanish=True), self.sector)

    def without_identity(self) -> "PauliSum":
        """The operator without its constant term, on the same qubits."""
        identity = "I" * self.n_qubits
        terms = CheckedTerms(term for term in self.terms if term[0] != identity)
        if not terms:
            raise OperatorError(
                f"the operator is {self.terms[0][1]} times the identity, so it is zero without "
                "that term; keep the term"
            )
        return PauliSum(terms, self.sector)

    def shifted(self, n_ones: int) -> "PauliSum":
        """An operator that acts as this one on states with `n_ones` ones, and is lighter.

        A multiple of Σ Z_q is replaced by its value there, if that lowers the weight beside the
        identity. At any other number the energies differ, and may be lower, so the result has
        `shifted_for`. An operator that changes the number by more than rounding is refused.

        >>> PauliSum.from_terms({"XX": 1, "YY": 1, "ZI": 3, "IZ": 3}).shifted(2).terms
        (('XX', (1+0j)), ('YY', (1+0j)), ('II', (-6+0j)))
        """
        terms = shifted_terms(self.terms, n_ones)
        sector = common_sector([self.sector, Sector(n_ones, 0, self.n_qubits)])
        return self if terms is None else PauliSum(terms, sector)

    def to_cirq(self) -> "cirq.PauliSum":
        """The operator in Cirq, with qubit i as `cirq.LineQubit(i)`."""
        import cirq

        strings: list[cirq.PauliString] = []
        for label, coefficient in self.terms:
            letters = {cirq.LineQubit(i): letter for i, letter in enumerate(label) if letter != "I"}
            strings.append(cirq.PauliString(letters, coefficient=coefficient))
        return cirq.PauliSum.from_pauli_strings(strings)

    def to_sparse(self) -> "scipy.sparse.csr_array":
        """The matrix, with qubit 0 as the most significant bit."""
        from qualtran_tare.operators.matrices import sparse_matrix  # Imports SciPy, which is slow.

        return sparse_matrix(self.terms, self.n_qubits)


def complex_term(h: PauliSum) -> tuple[str, complex] | None:
    """The first term that keeps the operator from being Hermitian."""
    noise = _REAL_TOLERANCE * max(abs(c) for _, c in h.terms)
    return next((term for term in h.terms if abs(term[1].imag) > noise), None)


def check_hermitian(h: PauliSum) -> None:
    if term := complex_term(h):
        raise ValueError(
            f"The operator must be Hermitian here, but the term {term[0]} has the complex "
            f"coefficient {term[1]}. Make it real. Only an encoding that is not self-inverse "
            "takes complex coefficients."
        )
