"""A molecule that is exactly a sum of squares of rounded factors.

For a unit vector u over the orbitals, S(u) = n(u,↑) + n(u,↓) − 1. Then

    H = floor + Σ_k (|t_k| + t_k·S(v_k)) + ½ Σ_{r,c} O(r,c)²
    O(r,c) = w(r,c,B) + Σ_b w(r,c,b)·S(u_rb)

There are R blocks of B = 2^k − 1 vectors, with C squares in each block.
"""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import astuple, evolve, field, frozen

from qualtran_tare.common.checks import is_integer, is_real
from qualtran_tare.common.errors import OperatorError
from qualtran_tare.common.spelling import shown
from qualtran_tare.operators import integrals, majoranas
from qualtran_tare.operators.families import pair_layers
from qualtran_tare.operators.limits import check_limit, check_orbitals
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import FilePath

# The least and the most of each kind of bits. Weights of 48 bits are still exact in a float.
BITS = {"angle_bits": (3, 12), "keep_bits": (1, 32), "outer_bits": (1, 48)}
MAX_PARTS = 8192  # Of vectors, and of squares. Each takes an N × N matrix.
_DENSITY_NOISE = 1e-6


def unit_vectors(phis: np.ndarray) -> np.ndarray:
    """A vector of N entries for each N − 1 angles, in radians, on the last axis.

    Angle j belongs to pair j of `pair_layers(N)`, from the leaves to the root.

    >>> unit_vectors(np.array([np.pi / 2, np.pi / 6])).round(3).tolist()
    [0.0, 0.866, 0.5]
    """
    n_orbitals = phis.shape[-1] + 1
    vectors = np.zeros((*phis.shape[:-1], n_orbitals))
    vectors[..., 0] = 1
    for places, kept, absorbed in reversed(tree_layers(n_orbitals)):
        vectors[..., absorbed] = vectors[..., kept] * np.sin(phis[..., places])
        vectors[..., kept] *= np.cos(phis[..., places])
    return vectors


def tree_layers(n_orbitals: int) -> list[tuple[slice, np.ndarray, np.ndarray]]:
    """From the leaves to the root: a layer's angles, its kept orbitals and its absorbed ones."""
    layers, start = [], 0
    for pairs in pair_layers(n_orbitals):
        kept, absorbed = np.transpose(pairs)
        layers.append((slice(start, start + len(pairs)), kept, absorbed))
        start += len(pairs)
    return layers


def _read_only(array: np.ndarray) -> np.ndarray:
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def _content(array: np.ndarray) -> tuple[tuple[int, ...], bytes]:
    return array.shape, array.tobytes()


@frozen(repr=False)
class Factors:
    """The integers that a circuit holds of a sum of squares.

    Attributes:
        angle_bits: b. An angle a stands for 2π·a/2^b.
        keep_bits: The bits of a slot's weight, beyond the k that number the slots.
        outer_bits: The weights of the squares and one-body terms are in units of
            alpha/2^outer_bits, and their sizes add up to alpha.
        alpha: Λ = Σ|t| + ¼ Σ λ², where λ(r,c) = Σ_b |w(r,c,b)|.
        angles: Those of u_rb, with the shape (R, 2^k − 1, N − 1). See `unit_vectors`.
        slots: w(r,c,b) in units of λ(r,c)/2^(k + keep_bits), with the shape (R, C, 2^k). The last
            slot is the constant.
        square_weights: λ(r,c)²/4, with the shape (R, C).
        one_body_angles: Those of v_k, with the shape (K, N − 1).
        one_body_weights: t_k, with the shape (K,).
    """

    angle_bits: int
    keep_bits: int
    outer_bits: int
    alpha: float
    angles: np.ndarray = field(eq=_content, converter=np.asarray)
    slots: np.ndarray = field(eq=_content, converter=np.asarray)
    square_weights: np.ndarray = field(eq=_content, converter=np.asarray)
    one_body_angles: np.ndarray = field(eq=_content, converter=np.asarray)
    one_body_weights: np.ndarray = field(eq=_content, converter=np.asarray)

    def __attrs_post_init__(self) -> None:
        for name, (least, most) in BITS.items():
            bits = getattr(self, name)
            if not (is_integer(bits) and least <= bits <= most):
                raise OperatorError(f"{name}={shown(bits)}; give an integer from {least} to {most}")
            object.__setattr__(self, name, int(bits))
        if not (is_real(self.alpha) and self.alpha > 0):
            raise OperatorError(f"alpha={shown(self.alpha)}; give a finite number above 0")
        object.__setattr__(self, "alpha", float(self.alpha))
        self._check_shapes()
        inner, outer = 2 ** (self.slot_bits + self.keep_bits), 2**self.outer_bits
        self._keep_integers("angles", 0, 2**self.angle_bits - 1)
        self._keep_integers("one_body_angles", 0, 2**self.angle_bits - 1)
        self._keep_integers("slots", -inner, inner)
        self._keep_integers("square_weights", 0, outer)
        self._keep_integers("one_body_weights", -outer, outer)
        if (np.abs(self.slots).sum(axis=-1) != inner).any():
            raise OperatorError(f"the sizes in each row of slots must add up to {inner}")
        if self.square_weights.sum() + np.abs(self.one_body_weights).sum() != outer:
            raise OperatorError(f"the sizes of all weights must add up to {outer}")
        labels = self.square_weights.size + self.one_body_weights.size
        if self.outer_bits <= (labels - 1).bit_length():
            raise OperatorError(f"outer_bits={self.outer_bits} is too few for {labels} weights")

    def _check_shapes(self) -> None:
        arrays = astuple(self, recurse=False)[4:]
        shapes = [array.shape for array in arrays]
        fitting = []
        if [len(shape) for shape in shapes] == [3, 3, 2, 2, 1]:
            (blocks, rows), (terms, depth) = self.square_weights.shape, self.one_body_angles.shape
            slots = 2 ** max(self.slot_bits, 1)
            fitting = [(blocks, slots - 1, depth), (blocks, rows, slots)]
            fitting += [(blocks, rows), (terms, depth), (terms,)]
        if shapes != fitting:
            raise OperatorError(
                f"the factors have the shapes {shapes}; give (R, 2^k − 1, N − 1), (R, C, 2^k), "
                "(R, C), (K, N − 1) and (K,), with k at least 1"
            )
        check_orbitals(self.n_orbitals)
        parts = max(max(blocks, 1) * max(slots - 1, rows), terms)
        check_limit(parts, MAX_PARTS, "vectors or squares", "fit with a larger tolerance")

    def _keep_integers(self, name: str, least: int, most: int) -> None:
        array = getattr(self, name)
        is_whole = array.dtype.kind in "iu"
        if array.size and not (is_whole and least <= array.min() and array.max() <= most):
            raise OperatorError(f"{name} must hold integers from {least} to {most}")
        object.__setattr__(self, name, _read_only(array.astype(np.int64)))

    @property
    def n_orbitals(self) -> int:
        return self.angles.shape[-1] + 1

    @property
    def slot_bits(self) -> int:
        """k."""
        return self.slots.shape[-1].bit_length() - 1

    @property
    def unit(self) -> float:
        """The energy of an outer weight of 1."""
        return self.alpha / 2**self.outer_bits

    def vectors(self, angles: np.ndarray) -> np.ndarray:
        """The unit vectors of `angles`, or of `one_body_angles`."""
        return unit_vectors(angles * (2 * np.pi / 2**self.angle_bits))

    def squares(self) -> tuple[np.ndarray, np.ndarray]:
        """For each square, its constant and its N × N matrix L = Σ_b w·u·uᵀ."""
        norms = 2 * np.sqrt(self.square_weights * self.unit)
        w = self.slots * norms[..., None] / 2 ** (self.slot_bits + self.keep_bits)
        u = self.vectors(self.angles)
        matrices = np.einsum("rcb,rbp,rbq->rcpq", w[..., :-1], u, u)
        return w[..., -1].ravel(), matrices.reshape(-1, self.n_orbitals, self.n_orbitals)

    def one_body(self) -> tuple[float, np.ndarray]:
        """Σ|t|, and the N × N matrix Σ t·v·vᵀ."""
        t, v = self.one_body_weights * self.unit, self.vectors(self.one_body_angles)
        return float(np.abs(t).sum()), (v.T * t) @ v

    def __repr__(self) -> str:
        blocks, rows, slots = self.slots.shape
        return (
            f"<Factors: R={blocks}, B={slots - 1}, C={rows}, K={len(self.one_body_weights)}, "
            f"bits {self.angle_bits}, {self.keep_bits}, {self.outer_bits}, alpha {self.alpha:.6g}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because pickle would bring the arrays back writeable.
        return Factors, astuple(self, recurse=False)


@frozen(init=False, repr=False)
class Fit(Molecule):  # type: ignore[override]
    """What `Molecule.factorized` returns: a molecule whose integrals are those of its factors.

    Attributes:
        factors: The rounded sum of squares.
        floor: No energy is below it: H = floor + alpha·(1 + block).
        residual: The Frobenius norm of the two-body integrals that the fit misses.
        reference: The two spin densities of a determinant, with the shape (2, N, N).
        change: `energy_change` as it was estimated while fitting, or None if it was not.
    """

    # These follow from the factors, and their last bits may differ between machines.
    core: float = field(init=False, eq=False)
    one_body: np.ndarray = field(init=False, eq=False)
    _packed: np.ndarray = field(init=False, eq=False)
    shifted_for: int | None = field(init=False, eq=False)
    unpaired: int = field(init=False, eq=False)

    n_electrons: int
    factors: Factors
    floor: float
    residual: float
    reference: np.ndarray = field(eq=_content)
    change: float | None

    def __init__(
        self,
        factors: Factors,
        floor: float,
        n_electrons: int,
        residual: float,
        reference: Any,
        change: float | None = None,
    ) -> None:
        if not (is_real(floor) and is_real(residual) and residual >= 0):
            raise OperatorError(
                f"floor={shown(floor)} and residual={shown(residual)}; give finite numbers, and "
                "a residual of at least 0"
            )
        if not (change is None or is_real(change)):
            raise OperatorError(f"change={shown(change)}; give a finite number, or None")
        reference = checked_reference(reference, factors.n_orbitals, n_electrons)
        lift, one_body, packed = _integrals_of(factors)
        core = (floor + lift) - majoranas.constant_beyond_core(one_body, packed)
        values = {
            "core": integrals.checked_core(core),
            "one_body": one_body,
            "_packed": packed,
            "shifted_for": int(n_electrons),
            "unpaired": abs(round(np.trace(reference[0] - reference[1]))),
            "n_electrons": int(n_electrons),
            "factors": factors,
            "floor": float(floor) + 0.0,
            "residual": float(residual),
            "reference": reference,
            "change": None if change is None else float(change) + 0.0,
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @cached_property
    def reference_energy(self) -> float:
        """The determinant's energy in the fit, which bounds the fit's ground energy from above."""
        one = np.eye(self.n_orbitals)
        centred = self.reference.sum(axis=0) - one
        (size, t), (constants, matrices) = self.factors.one_body(), self.factors.squares()
        means = constants + np.tensordot(matrices, centred)
        variance = sum(np.sum(((one - d) @ matrices @ d) ** 2) for d in self.reference)
        gap = size + np.sum(t * centred) + (means @ means + variance) / 2
        return self.floor + max(float(gap), 0.0)

    def energy_change(self, molecule: Molecule) -> float:
        """An estimate of the fit's ground energy less the molecule's. It needs PySCF.

        Both have the reference determinant's electrons of each spin. It is exact up to 100,000
        determinants, as for any ten orbitals. Past that it is the change in CCSD(T).
        """
        from qualtran_tare.squares.energy_change import energy_change

        return energy_change(self, molecule)

    def write(self, path: FilePath) -> None:
        """Keeps the whole fit as JSON text, for `Molecule.read`."""
        from qualtran_tare.squares.fit_file import write_fit

        write_fit(self, path)

    @property
    def constant(self) -> float:
        """floor + alpha, the middle of the range of its squares."""
        return self.floor + self.factors.alpha

    def without_constant(self) -> "Fit":
        return evolve(self, floor=-self.factors.alpha)

    def _without_integral_constant(self) -> "Fit":
        return evolve(self, floor=-_integrals_of(self.factors)[0])

    def _raised_by(self, energy: float) -> "Fit":
        return evolve(self, floor=self.floor + energy)

    def __repr__(self) -> str:
        return (
            f"<Fit: {self.n_orbitals} orbitals, {self.n_electrons} electrons, "
            f"residual {self.residual:.3g}, alpha {self.factors.alpha:.6g}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        numbers = self.floor, self.n_electrons, self.residual
        return Fit, (self.factors, *numbers, self.reference, self.change)


def _integrals_of(factors: Factors) -> tuple[float, np.ndarray, np.ndarray]:
    """`integral_constant` less the floor, the one-body integrals, and the packed two-body ones."""
    n_orbitals = factors.n_orbitals
    (size, t), (constants, matrices) = factors.one_body(), factors.squares()
    p, q = np.tril_indices(n_orbitals)
    lines = matrices[:, p, q]
    packed = integrals.checked_two_body(lines.T @ lines, n_orbitals)
    t = t + np.tensordot(constants, matrices, axes=1)
    one_body = t - majoranas.mean_field(packed, n_orbitals)[0]
    lift = size + float(constants @ constants) / 2
    return lift, integrals.checked_one_body((one_body + one_body.T) / 2), packed


def checked_reference(reference: Any, n_orbitals: int, n_electrons: Any) -> np.ndarray:
    """A determinant's two spin densities, which cannot be changed."""
    remedy = "give a determinant's two spin densities, up and down, in the molecule's orbitals"
    try:
        densities = integrals.real_array(reference, "reference")
    except OperatorError:
        raise OperatorError(f"reference={shown(reference)} is no real array; {remedy}") from None
    shape = (2, n_orbitals, n_orbitals)
    if densities.shape != shape:
        raise OperatorError(f"reference has the shape {densities.shape}, not {shape}; {remedy}")
    if integrals.max_abs(densities - densities.swapaxes(1, 2)) > _DENSITY_NOISE:
        raise OperatorError(f"reference is not symmetric; {remedy}")
    filled = np.linalg.eigvalsh(densities).ravel()
    distances = np.minimum(np.abs(filled), np.abs(filled - 1))
    if distances.max() > _DENSITY_NOISE:
        raise OperatorError(
            f"reference is not idempotent: it puts {filled[distances.argmax()]:.7g} electrons in "
            f"one spin orbital; {remedy}"
        )
    if not is_integer(n_electrons) or round(filled.sum()) != n_electrons:
        raise OperatorError(
            f"reference holds {round(filled.sum())} electrons, but n_electrons="
            f"{shown(n_electrons)}; a fit and its reference hold for one number of electrons"
        )
    return _read_only(densities + 0.0)
