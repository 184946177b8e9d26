"""Operators to try: the paper's models, lattices, and Hamiltonians that ship with the package."""

from collections.abc import Iterable, Sequence
from importlib import resources
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from qualtran_tare.formats.operators import read_described
from qualtran_tare.formats.tokens import Indexed
from qualtran_tare.operators.checks import check_count, check_real
from qualtran_tare.operators.lattices import lattice
from qualtran_tare.operators.limits import check_size
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.spelling import option

if TYPE_CHECKING:
    from qualtran_tare.stencil import Stencil

__all__ = [
    "heisenberg_lattice",
    "hubbard_lattice",
    "ising",
    "ising_lattice",
    "laplacian",
    "load",
    "random",
    "star",
]

Shape = int | Iterable[Any]


def ising(n: int, seed: int = 0) -> PauliSum:
    """The open transverse-field Ising chain X₀, Z₀Z₁, X₁, ...: 2n−1 terms, uniform in [0, 1)."""
    check_count(n, "n")
    check_size(n, 2 * n - 1)
    labels = [("I" * (k // 2) + ("ZZ" if k % 2 else "X")).ljust(n, "I") for k in range(2 * n - 1)]
    return PauliSum.from_terms(zip(labels, _generator(seed).random(len(labels))))


def star(n: int, seed: int = 0) -> PauliSum:
    """Fermions that hop between site 0 and each other site: ½β(XZ…ZX + YZ…ZY), 2n−2 terms."""
    check_count(n, "n", least=2)
    check_size(n, 2 * n - 2)
    hoppings = _generator(seed).random(n - 1)
    return PauliSum.from_terms(
        ((end + "Z" * k + end).ljust(n, "I"), beta / 2)
        for k, beta in enumerate(hoppings)
        for end in "XY"
    )


def random(n: int, seed: int = 0) -> PauliSum:
    """n distinct random strings of full weight, with coefficients uniform in [0, 1)."""
    check_count(n, "n")
    check_size(n, n)
    rng = _generator(seed)
    terms: dict[str, float] = {}
    while len(terms) < n:
        terms["".join(rng.choice(list("XYZ"), n))] = rng.random()
    return PauliSum.from_terms(terms.items())


def ising_lattice(
    shape: Shape, j: float = 1, h: float = 1, periodic: bool = False, j2: float = 0
) -> PauliSum:
    """The transverse-field Ising model −j Σ ZZ − h Σ X, with a ZZ for each pair of neighbours.

    >>> {label: c.real for label, c in ising_lattice(2, h=3).terms}
    {'ZZ': -1.0, 'XI': -3.0, 'IX': -3.0}

    Args:
        shape: A chain's length, or the sides (Lx, Ly, ...). Site (x, y, ...) is qubit
            x + Lx·y + ..., so the first coordinate runs fastest. Or a NetworkX graph, whose sites
            keep its order; or edges (a, b) or (a, b, weight), whose sites are sorted. An edge's
            weight multiplies the coupling.
        j: The coupling, which is ferromagnetic if positive.
        h: The field.
        periodic: Whether each side closes into a ring. A side of 2 has one bond either way, and a
            side of 1 has none.
        j2: On a grid, a coupling like j across the diagonals of each face, or between second
            neighbours in a chain.
    """
    check_real(j, "j")
    check_real(h, "h")
    n_sites, bonds = lattice(shape, periodic, j, j2)
    couplings = [(Indexed("ZZ", (a, b)), -coupling) for a, b, coupling in bonds]
    fields = [(Indexed("X", (site,)), -h) for site in range(n_sites)]
    return PauliSum.from_operator(couplings + fields, n_qubits=n_sites)


def heisenberg_lattice(
    shape: Shape, j: float = 1, periodic: bool = False, j2: float = 0
) -> PauliSum:
    """The Heisenberg model +j Σ (XX + YY + ZZ) over neighbours, in Pauli matrices and not spins.

    Args:
        shape: A chain's length, sides, a graph or edges, as in `ising_lattice`.
        j: The coupling, which is antiferromagnetic if positive.
        periodic: As in `ising_lattice`.
        j2: As in `ising_lattice`, with the sign of this j.
    """
    check_real(j, "j")
    n_sites, bonds = lattice(shape, periodic, j, j2)
    terms = [(Indexed(p + p, (a, b)), coupling) for a, b, coupling in bonds for p in "XYZ"]
    return PauliSum.from_operator(terms, n_qubits=n_sites)


def hubbard_lattice(shape: Shape, t: float = 1, u: float = 4, periodic: bool = False) -> PauliSum:
    """The Fermi-Hubbard model −t Σ (a†b + b†a) + u Σ n↑·n↓, as its Jordan-Wigner sum.

    The hopping is between neighbours, for each spin. The identity term is kept. In two dimensions
    this is OpenFermion's `jordan_wigner(fermi_hubbard(Lx, Ly, t, u, periodic=periodic))`.

    Args:
        shape: A chain's length, sides, a graph or edges, as in `ising_lattice`. Site k has spin up
            on qubit 2k and spin down on qubit 2k + 1.
        t: The hopping amplitude.
        u: The energy of a doubly occupied site.
        periodic: As in `ising_lattice`.
    """
    check_real(t, "t")
    check_real(u, "u")
    n_sites, bonds = lattice(shape, periodic, t)
    n_qubits = 2 * n_sites

    def label(first: int, letters: str) -> str:
        return ("I" * first + letters).ljust(n_qubits, "I")

    on_site = (
        (label(2 * site, letters), sign * u / 4)
        for site in range(n_sites)
        for letters, sign in (("II", 1), ("ZI", -1), ("IZ", -1), ("ZZ", 1))
    )
    hopping = (
        (label(2 * a + spin, end + "Z" * (2 * (b - a) - 1) + end), -amplitude / 2)
        for a, b, amplitude in bonds
        for spin in (0, 1)
        for end in "XY"
    )
    return PauliSum.from_terms(chain(on_site, hopping))


def laplacian(
    shape: int | Sequence[int], periodic: bool = False, epsilon: float = 1e-10
) -> "Stencil":
    """An encoding of −∇² at unit spacing: 2 on the diagonal for each axis, −1 between neighbours.

    Args:
        shape: A length, or up to three sides. Each is a power of two.
        periodic: Whether each side closes into a ring. Otherwise all is zero beyond the ends.
        epsilon: A bound on ‖A − alpha·block‖.
    """
    from qualtran_tare.stencil import Stencil

    n_axes = len(shape) if isinstance(shape, tuple | list) else np.size(shape)
    if not 1 <= n_axes <= 3:
        raise ValueError(f"{option('shape', shape)} is not allowed. Give one, two or three sides.")
    offsets: dict[Any, float] = {(0,) * n_axes: 2 * n_axes}
    for axis in np.eye(n_axes, dtype=int):
        offsets |= {tuple((-axis).tolist()): -1, tuple(axis.tolist()): -1}
    if n_axes == 1:
        offsets = {step: value for (step,), value in offsets.items()}
    return Stencil.from_offsets(offsets, shape, periodic=periodic, epsilon=epsilon)


@overload
def load(name: Literal["lih_integrals", "femoco"]) -> Molecule: ...  # type: ignore[overload-overlap]
@overload
def load(name: str) -> PauliSum: ...
def load(name: str) -> PauliSum | Molecule:
    """A shipped Hamiltonian.

    Args:
        name: h2, h2_tapered, h4, lih, heisenberg_20 or hubbard_4x4 for a `PauliSum`;
            lih_integrals for the `Molecule` LiH, in the STO-3G basis at 1.595 Å; or femoco for
            a factorized `Molecule`, which is too large to become a `PauliSum`.
    """
    folder = resources.files("qualtran_tare") / "data"
    files = {f.name.removesuffix(".txt"): f for f in folder.iterdir() if f.name.endswith(".txt")}
    files |= {"lih_integrals": folder / "lih.fcidump", "femoco": folder / "femoco.json"}
    if not isinstance(name, str) or name not in files:
        raise ValueError(f"No Hamiltonian is named {name!r}. Choose from {sorted(files)}.")
    with resources.as_file(files[name]) as path:
        return Molecule.read(path) if name == "femoco" else read_described(path)[0]


def _generator(seed: int) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed={seed!r} is not allowed. Give an integer of at least 0.") from None
