"""A molecule, given by its integrals."""

import warnings
from functools import cached_property, partial
from numbers import Real
from operator import sub
from typing import Any, NamedTuple, NoReturn

import numpy as np
from attrs import evolve, field, frozen

from qualtran_tare.common.atomic import replacing
from qualtran_tare.common.checks import check_count, check_real
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.progress import tracked
from qualtran_tare.common.spelling import option, shown
from qualtran_tare.operators import integrals, majoranas
from qualtran_tare.operators.limits import is_index
from qualtran_tare.operators.pauli_sum import FilePath, PauliSum
from qualtran_tare.operators.sector import Sector
from qualtran_tare.operators.shift import shifted_integrals

_LINES_AT_ONCE = 20_000


@frozen(init=False, repr=False)
class Molecule:
    """Electrons in N real spatial orbitals, with the same integrals for both spins.

        H = core + Σ h(p,q)·a†(p,σ)·a(q,σ) + ½ Σ (pq|rs)·a†(p,σ)·a†(r,τ)·a(s,τ)·a(q,σ)

    As an operator it is its Jordan-Wigner sum, in which spin orbital (p, σ) is qubit 2p + σ.

    >>> molecule = Molecule(0.25, [[-1.0]], [[[[0.5]]]], n_electrons=2)
    >>> {label: value.real for label, value in molecule.to_pauli_sum().terms}
    {'II': -0.625, 'ZI': 0.375, 'IZ': 0.375, 'ZZ': 0.125}

    Args:
        core: The constant energy, of the nuclei and of any frozen electrons.
        one_body: The symmetric N × N matrix h.
        two_body: (pq|rs) at [p, q, r, s], in chemists' notation. PySCF's fourfold and eightfold
            packed arrays work too.
        n_electrons: The number of electrons in these orbitals, or None if it is not known.
        shifted_for: Set by `shifted`: the only electron count at which the energies are those of
            the original molecule.
        unpaired: How many more electrons have spin up than down, as MS2 in a FCIDUMP. It changes
            no operator, only `hartree_fock` and a fit's reference.
    """

    core: float
    one_body: np.ndarray = field(eq=np.ndarray.tobytes)
    _packed: np.ndarray = field(eq=np.ndarray.tobytes, alias="two_body")
    n_electrons: int | None
    shifted_for: int | None
    unpaired: int = field(eq=False)

    def __init__(
        self,
        core: float,
        one_body: Any,
        two_body: Any,
        n_electrons: int | None,
        *,
        shifted_for: int | None = None,
        unpaired: int = 0,
    ) -> None:
        tell = partial(warnings.warn, stacklevel=4)  # From within the checks, to our caller.
        one_body = integrals.checked_one_body(one_body, tell)
        n_electrons = _checked_electrons(n_electrons, len(one_body), shifted_for)
        check_count(unpaired, "unpaired", least=0)
        packed = integrals.checked_two_body(two_body, len(one_body), tell)
        if np.ndim(two_body) > 1:  # Arithmetic passes packed integrals, and must not repeat this.
            integrals.check_spatial(packed, len(one_body), partial(tell, stacklevel=3))
        self.__attrs_init__(  # type: ignore[attr-defined]
            core=integrals.checked_core(core),
            one_body=one_body,
            two_body=packed,
            n_electrons=n_electrons,
            shifted_for=None if shifted_for is None else n_electrons,
            unpaired=int(unpaired),
        )

    @classmethod
    def read(cls, path: FilePath, n_electrons: int | None = None) -> "Molecule":
        """The molecule in a FCIDUMP, in HDF5 or .npz arrays, or in a `MolecularData`'s file.

        A file that `fit.write` has made gives the whole fit.

        Args:
            path: The file, or "-" for standard input. Its content decides the format.
            n_electrons: The number of electrons, in place of the file's own.
        """
        from qualtran_tare.formats.operators import read_operator

        return read_operator(path, n_electrons=n_electrons, takes_terms=False)

    @classmethod
    def from_operator(cls, operator: Any, n_electrons: int | None = None) -> "Molecule":
        """The molecule of one of PySCF's or OpenFermion's objects.

        Args:
            operator: A restricted mean field, for all its orbitals; a CASCI or CASSCF object, for
                its active space; a `MolecularData`, a spin-free `InteractionOperator`, or a
                `Molecule`.
            n_electrons: The number of electrons, in place of the operator's own. An
                `InteractionOperator` has none.
        """
        from qualtran_tare.formats.operators import molecule_of

        return molecule_of(operator, n_electrons)

    def write(self, path: FilePath) -> None:
        """Save a FCIDUMP, which `read` turns back into exactly this molecule."""
        n, electrons = self.n_orbitals, self.n_electrons
        counts = "" if electrons is None else f"NELEC={electrons},MS2={sub(*spin_counts(self))},"
        shift = "" if self.shifted_for is None else f"SHIFTEDFOR={self.shifted_for},"
        line = "{!r} {} {} {} {}\n".format
        with replacing(path) as file:
            file.write(f" &FCI NORB={n},{counts}\n  ORBSYM={'1,' * n}\n  ISYM=1,{shift}\n &END\n")
            for start in tracked(range(0, len(self._packed), _LINES_AT_ONCE), "Writing integrals"):
                places = start + np.flatnonzero(self._packed[start : start + _LINES_AT_ONCE])
                orbitals = integrals.orbitals_at(places, n) + 1
                file.writelines(map(line, self._packed[places].tolist(), *orbitals.T.tolist()))
            for p, q in np.argwhere(np.tril(self.one_body)):
                file.write(line(float(self.one_body[p, q]), p + 1, q + 1, 0, 0))
            file.write(line(self.core, 0, 0, 0, 0))

    @property
    def n_orbitals(self) -> int:
        """N, the number of spatial orbitals."""
        return len(self.one_body)

    @property
    def n_qubits(self) -> int:
        """2N, one for each spin orbital."""
        return 2 * self.n_orbitals

    @property
    def sector(self) -> Sector | None:
        """The states on which a shifted or fitted molecule is right."""
        return None if self.shifted_for is None else Sector(self.shifted_for, 0, self.n_qubits)

    @property
    def hartree_fock(self) -> str:
        """The bits of the determinant that fills each spin's first orbitals, qubit 0 leftmost."""
        up, down = spin_counts(self)
        return ("11" * down + "10" * (up - down)).ljust(self.n_qubits, "0")

    @cached_property
    def two_body(self) -> np.ndarray:
        """(pq|rs) at [p, q, r, s]. Its 8·N⁴ bytes are only filled when it is first asked for."""
        return integrals.unpacked(self._packed, self.n_orbitals)

    @property
    def constant(self) -> float:
        """The energy that needs no circuit: that of the integrals, or a fit's floor + alpha."""
        return integral_constant(self)

    def without_constant(self) -> "Molecule":
        """The molecule with every energy lowered by `constant`, which is then exactly 0."""
        return self._without_integral_constant()

    def _without_integral_constant(self) -> "Molecule":
        return evolve(self, core=-majoranas.constant_beyond_core(self.one_body, self._packed))

    def without_identity(self) -> "Molecule":
        """The molecule whose Pauli sum has no identity term. Only its core changes."""
        bare = self._without_integral_constant()
        return bare - identity_beyond_constant(bare)

    def __add__(self, energy: float) -> "Molecule":
        """Every energy raised by a real number."""
        if not isinstance(energy, Real):
            return self._refuse_arithmetic(energy)
        check_real(energy, "energy")
        return self._raised_by(float(energy))

    def _raised_by(self, energy: float) -> "Molecule":
        return evolve(self, core=self.core + energy)

    __radd__ = __add__

    def __sub__(self, energy: float) -> "Molecule":
        return self + (-energy if isinstance(energy, Real) else energy)

    def _refuse_arithmetic(self, other: Any) -> NoReturn:
        raise TypeError(
            f"A Molecule takes only + and − with a real number, but got {shown(other)}. For any "
            "other arithmetic, use its to_pauli_sum()."
        )

    __mul__ = __rmul__ = __truediv__ = __matmul__ = __rmatmul__ = __rsub__ = _refuse_arithmetic

    def to_pauli_sum(self) -> PauliSum:
        """The Jordan-Wigner sum, with spin orbital (p, σ) on qubit 2p + σ.

        A term is left out only if it cancels, to within the rounding of its summands.
        """
        parts = integral_constant(self), self.one_body, self._packed
        return PauliSum(majoranas.jordan_wigner_terms(*parts), self.sector)

    def shifted(self) -> "Molecule":
        """A molecule that is cheaper to encode, with the same states and energies at `n_electrons`.

        At any other number of electrons its energies differ, and may be lower. The method is known
        as BLISS.
        """
        n_electrons = required_electrons(self, "the shift")
        shifted = shifted_integrals(self.core, self.one_body, self._packed, n_electrons)
        return Molecule(*shifted, n_electrons, shifted_for=n_electrons, unpaired=self.unpaired)

    def factorized(
        self,
        tolerance: float | None = None,
        reference: Any = None,
        seed: int = 0,
        change_at_most: float | None = None,
    ) -> Any:
        """An approximation as a sum of squares, which is far cheaper to encode if it is large.

        Like `shifted`, it is right at `n_electrons` only. The fit is made finer until an estimate
        of its effect on the ground energy, which it keeps as `change`, is within `change_at_most`.
        That needs PySCF. If it fails, the best fit comes with a warning.

        Args:
            tolerance: The most that its `residual` may be. If it is given without
                `change_at_most`, one fit is made, and its energy is not checked.
            reference: The two spin densities of a determinant near the ground state. The default
                is the lowest unrestricted determinant that a descent finds.
            seed: The same seed repeats a result on one machine.
            change_at_most: In the integrals' units. The default is the smaller of 0.0006 and 0.1%
                of the ground energy.
        """
        from qualtran_tare.squares.fitting import factorize

        return factorize(self, tolerance, reference, seed, change_at_most)

    def _only_for_strings(self) -> NoReturn:
        raise AttributeError("A Molecule holds integrals. Its to_pauli_sum() has the strings.")

    terms = to_sparse = to_cirq = property(_only_for_strings)

    def __repr__(self) -> str:
        electrons = "" if self.n_electrons is None else f", {self.n_electrons} electrons"
        shifted = "" if self.shifted_for is None else ", shifted"
        return f"<Molecule: {self.n_orbitals} orbitals{electrons}{shifted}, core {self.core:.10g}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because pickle would bring the arrays back writeable.
        build = partial(Molecule, shifted_for=self.shifted_for, unpaired=self.unpaired)
        return build, (self.core, self.one_body, self._packed, self.n_electrons)


Operator = PauliSum | Molecule


def required_electrons(molecule: Molecule, purpose: str) -> int:
    if molecule.n_electrons is None:
        raise OperatorError(
            f"{purpose} is for one number of electrons, and this molecule has none; read it with "
            f"{option('n_electrons')}, or use Molecule.from_operator(molecule, n_electrons=...)"
        )
    return molecule.n_electrons


def spin_counts(molecule: Molecule) -> tuple[int, int]:
    """The electrons with spin up, and down. They are as paired as `unpaired` allows."""
    electrons = required_electrons(molecule, "a determinant")
    up = min((electrons + max(molecule.unpaired, 1)) // 2, electrons, molecule.n_orbitals)
    return up, electrons - up


def with_electrons(molecule: Molecule, n_electrons: int | None) -> Molecule:
    """None keeps the molecule's own number."""
    count = _checked_electrons(n_electrons, molecule.n_orbitals, None)
    if count in (None, molecule.n_electrons):
        return molecule
    _checked_electrons(count, molecule.n_orbitals, molecule.shifted_for)
    return evolve(molecule, n_electrons=count, unpaired=0)


def _checked_electrons(n_electrons: Any, n_orbitals: int, shifted_for: int | None) -> int | None:
    if n_electrons is not None and not (is_index(n_electrons) and n_electrons <= 2 * n_orbitals):
        raise OperatorError(
            f"{option('n_electrons', n_electrons)} does not fit {n_orbitals} orbitals; give the "
            f"electrons in these orbitals, as a whole number from 0 to {2 * n_orbitals}"
        )
    if shifted_for is not None and not (is_index(shifted_for) and shifted_for == n_electrons):
        raise OperatorError(
            f"the molecule was shifted for {shown(shifted_for)} electrons, and is wrong for "
            f"{n_electrons}; set the number on the original molecule, then shift or fit that"
        )
    return None if n_electrons is None else int(n_electrons)


class MajoranaEntries(NamedTuple):
    """H = constant + Σ weights[k]·(the mean of entry k's Q or Q·Q, over its spins and swaps).

    Attributes:
        indices: A row (p, q, r, s) for each entry, with p ≥ q, r ≥ s and the larger pair first.
            The one-body entries come first, and have r = s = −1.
        weights: Signed, and never zero.
    """

    indices: np.ndarray
    weights: np.ndarray


def integral_constant(molecule: Molecule) -> float:
    """core + Σ h(p,p) − ½ Σ (pr|rp) + ½ Σ (pp|rr), which an encoding of integrals leaves out.

    The identity term of the Pauli sum is this plus ¼ Σ (pq|pq).
    """
    return molecule.core + majoranas.constant_beyond_core(molecule.one_body, molecule._packed)


def identity_beyond_constant(molecule: Molecule) -> float:
    """¼ Σ (pq|pq). An entry's weight is half of (pp|pp), or twice (pq|pq) for p > q."""
    indices, weights = majorana_entries(molecule)
    p, q, r, s = indices.T
    shares = np.where(p == q, 1 / 2, 1 / 4)
    return float((shares * weights)[(p == r) & (q == s)].sum())


def majorana_entries(molecule: Molecule) -> MajoranaEntries:
    """One entry for each distinct T(p,q) and (pq|rs) of the form in `majoranas`."""
    packed = molecule._packed
    t = majoranas.one_body_coefficients(molecule.one_body, packed)
    p, q = np.nonzero(np.tril(t))
    absent = np.full_like(p, -1)
    one_body_rows = np.column_stack([p, q, absent, absent])
    one_body_weights = t[p, q] * (1 + (p != q))

    positions = np.flatnonzero(packed)
    two_body_rows = integrals.orbitals_at(positions, molecule.n_orbitals)
    two_body_weights = packed[positions] * integrals.multiplicities(two_body_rows) / 2
    return MajoranaEntries(
        np.concatenate([one_body_rows, two_body_rows]),
        np.concatenate([one_body_weights, two_body_weights]),
    )
