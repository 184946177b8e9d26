"""Operators to try: the paper's models, lattices, and Hamiltonians that ship with the package."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from itertools import chain, combinations, product
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np
import sympy

from qualtran_tare.common.checks import (
    check_count,
    check_flag,
    check_real,
    has_symbols,
    is_integer,
    is_real,
)
from qualtran_tare.common.spelling import counted, option, shown
from qualtran_tare.formats.operators import read_described
from qualtran_tare.operators.labels import Indexed
from qualtran_tare.operators.limits import MAX_QUBITS, check_limit, check_size
from qualtran_tare.operators.molecule import Molecule
from qualtran_tare.operators.pauli_sum import PauliSum
from qualtran_tare.operators.symbolic_sum import Strings, SymbolicSum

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

Model = Any  # A `PauliSum`, or a `SymbolicSum` if a side or a coupling has symbols.
Shape = int | Iterable[Any]
Periodic = bool | Sequence[bool]
Fields = Any  # A number or a symbol, or one for each site.
Bonds = list[tuple[int, int, float]]
Edges = list[tuple[Any, Any, float]]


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
    shape: Shape, j: float = 1, h: Fields = 1, periodic: Periodic = False, j2: float = 0
) -> Model:
    """The transverse-field Ising model −j Σ ZZ − h Σ X, with a ZZ for each pair of neighbours.

    With sympy symbols in the sides or the couplings, each lattice model is a `SymbolicSum`.

    >>> {label: c.real for label, c in ising_lattice(2, h=3).terms}
    {'ZZ': -1.0, 'XI': -3.0, 'IX': -3.0}

    Args:
        shape: A chain's length, or the sides (Lx, Ly, ...). Site (x, y, ...) is qubit
            x + Lx·y + ..., so the first coordinate runs fastest. Or a NetworkX graph, whose sites
            keep its order; or edges (a, b) or (a, b, weight), whose sites are sorted. Either way,
            if the sites are named 0 to n − 1, site k is qubit k. An edge's weight multiplies the
            coupling.
        j: The coupling, which is ferromagnetic if positive.
        h: The field, or a list with the field on each site.
        periodic: Whether the sides close into rings, or that choice for each side, as in
            (True, False). A side of 2 has one bond either way, and a side of 1 has none.
        j2: On a grid, a coupling like j across the diagonals of each face, or between second
            neighbours in a chain.
    """
    _check_couplings(j=j, j2=j2)
    if grid := _SizedGrid.of(shape, periodic):
        _check_couplings(h=h)
        terms = [*grid.bonds("ZZ", -j, -j2), (grid.on_sites("X"), -h)]
        return SymbolicSum.of(ising_lattice, (grid.sides, j, h, grid.closed, j2), grid.sites, terms)
    n_sites, bonds = _lattice(shape, periodic, j, j2)
    couplings = [(Indexed("ZZ", (a, b)), -coupling) for a, b, coupling in bonds]
    fields = [(Indexed("X", (site,)), -field) for site, field in enumerate(_fields(h, n_sites))]
    return _summed(couplings + fields, n_sites)


def heisenberg_lattice(
    shape: Shape,
    j: float = 1,
    periodic: Periodic = False,
    j2: float = 0,
    delta: float = 1,
    h: Fields = 0,
) -> Model:
    """The Heisenberg model j Σ (XX + YY + delta·ZZ) + h Σ Z, in Pauli matrices and not spins.

    Args:
        shape: A chain's length, sides, a graph or edges, as in `ising_lattice`.
        j: The coupling of neighbours, which is antiferromagnetic if positive.
        periodic: As in `ising_lattice`.
        j2: As in `ising_lattice`, with the sign of this j.
        delta: The anisotropy of every bond. It is 0 in the XY model.
        h: The field, or a list with the field on each site.
    """
    _check_couplings(j=j, j2=j2, delta=delta)
    factors = {"XX": 1, "YY": 1, "ZZ": delta}
    if grid := _SizedGrid.of(shape, periodic):
        _check_couplings(h=h)
        terms = [term for p, f in factors.items() for term in grid.bonds(p, f * j, f * j2)]
        terms.append((grid.on_sites("Z"), h))
        arguments = (grid.sides, j, grid.closed, j2, delta, h)
        return SymbolicSum.of(heisenberg_lattice, arguments, grid.sites, terms)
    n_sites, bonds = _lattice(shape, periodic, j, j2)
    couplings = [
        (Indexed(letters, (a, b)), factor * coupling)
        for a, b, coupling in bonds
        for letters, factor in factors.items()
    ]
    fields = [(Indexed("Z", (site,)), field) for site, field in enumerate(_fields(h, n_sites))]
    return _summed(couplings + fields, n_sites)


def hubbard_lattice(shape: Shape, t: float = 1, u: float = 4, periodic: Periodic = False) -> Model:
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
    _check_couplings(t=t, u=u)
    if grid := _SizedGrid.of(shape, periodic):
        terms = [(Strings("I"), grid.sites * u / 4), (grid.on_sites("ZZ"), u / 4)]
        terms.append((grid.on_sites("Z", times=2), -u / 4))
        terms += [*grid.bonds("XZX", -t / 2, times=2), *grid.bonds("YZY", -t / 2, times=2)]
        arguments = (grid.sides, t, u, grid.closed)
        return SymbolicSum.of(hubbard_lattice, arguments, 2 * grid.sites, terms)
    n_sites, bonds = _lattice(shape, periodic, t)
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
    kind = SymbolicSum if has_symbols(t) or has_symbols(u) else PauliSum
    return kind.from_terms(chain(on_site, hopping))


def laplacian(
    shape: int | Sequence[int], periodic: Periodic = False, epsilon: float = 1e-10
) -> "Stencil":
    """An encoding of −∇² at unit spacing: 2 on the diagonal for each axis, −1 between neighbours.

    Args:
        shape: A length, or up to three sides. Each is a power of two.
        periodic: As in `ising_lattice`. Beyond the ends of an open side, all is zero.
        epsilon: A bound on ‖A − alpha·block‖.
    """
    from qualtran_tare.stencil import Stencil

    n_axes = len(shape) if isinstance(shape, tuple | list) else np.size(shape)
    if not 1 <= n_axes <= 3:
        raise ValueError(f"{option('shape', shape)} is not allowed. Give one, two or three sides.")
    offsets: dict[Any, float] = {(0,) * n_axes: 2 * n_axes}
    for axis in np.eye(n_axes, dtype=int):
        offsets |= {tuple((-axis).tolist()): -1, tuple(axis.tolist()): -1}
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


def _each(value: Any, name: str, count: int, noun: str) -> list[Any]:
    """A value for each site or side, from a list of them or from one for all."""
    given = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(given, str) or not isinstance(given, Sequence):
        return [given] * count
    if len(given) != count:
        raise ValueError(
            f"{option(name, value)} does not fit {counted(count, noun)}. Give one value, or a flat "
            f"list with one for each {noun}."
        )
    return list(given)


def _fields(h: Fields, n_sites: int) -> list[float]:
    fields = _each(h, "h", n_sites, "site")
    for field in fields:
        _check_couplings(h=field)
    return fields


def _summed(terms: list[tuple[Any, Any]], n_qubits: int) -> Model:
    kind = SymbolicSum if any(has_symbols(c) for _, c in terms) else PauliSum
    return kind.from_terms(terms, n_qubits)


def _check_couplings(**couplings: Any) -> None:
    for name, value in couplings.items():
        if not has_symbols(value):
            check_real(value, name)


class _SizedGrid(NamedTuple):
    """A grid with symbols in its sides. A closed side is taken to be too long to meet itself."""

    sides: tuple[Any, ...]
    closed: tuple[bool, ...]

    @classmethod
    def of(cls, shape: Any, periodic: Periodic) -> "_SizedGrid | None":
        sides = tuple(shape) if isinstance(shape, tuple | list) else (shape,)
        if not any(map(has_symbols, sides)):
            return None
        sides = tuple(side if has_symbols(side) else _sides(side)[0] for side in sides)
        return cls(sides, tuple(_closed(periodic, len(sides))))

    @property
    def sites(self) -> Any:
        return math.prod(self.sides)

    def on_sites(self, letters: str, times: int = 1) -> Strings:
        return Strings(letters, times * self.sites, "sites")

    def bonds(self, letters: str, j: Any, j2: Any = 0, times: int = 1) -> list[tuple[Strings, Any]]:
        """Between neighbours, and between second neighbours."""
        axes = [(side, is_ring and side != 2) for side, is_ring in zip(*self) if side != 1]
        # The share of the sites that have a next one along each axis.
        onward = [1 if is_ring else (side - 1) / sympy.S(side) for side, is_ring in axes]
        second = sum(2 * a * b for a, b in combinations(onward, 2)) or 2 * onward[0] - 1
        counts = (sympy.factor(times * self.sites * share) for share in (sum(onward), second))
        return [
            (Strings(letters, n, (self, k)), c) for k, (n, c) in enumerate(zip(counts, (j, j2)))
        ]


def _closed(periodic: Periodic, n_sides: int) -> list[bool]:
    flags = _each(periodic, "periodic", n_sides, "side")
    for flag in flags:
        check_flag(flag, "periodic")
    return list(map(bool, flags))


def _lattice(shape: Any, periodic: Periodic, j: float, j2: float = 0) -> tuple[int, Bonds]:
    """The number of sites, and for each bond its lower site, its higher site and its coupling."""
    given = shape.tolist() if isinstance(shape, np.ndarray) else shape
    items = list(given) if isinstance(given, Iterable) else [given]
    is_graph = hasattr(given, "is_multigraph")
    has_edges = items and all(isinstance(item, tuple | list | np.ndarray) for item in items)
    if not is_graph and not has_edges:
        return _grid(_sides(given), periodic, j, j2)
    if j2 or np.any(periodic):
        refused = option("j2", j2) if j2 else option("periodic", periodic)
        raise ValueError(f"{refused} needs a grid. Give a graph those bonds as weighted edges.")
    sites, edges = _graph(given) if is_graph else _listed(given, items)
    check_limit(len(sites), MAX_QUBITS, "sites", "choose a smaller graph")
    index = {site: k for k, site in enumerate(_by_number(sites))}
    bonds = [(index[a], index[b], j * weight) for a, b, weight in edges]
    return len(sites), [(min(a, b), max(a, b), coupling) for a, b, coupling in bonds]


def _by_number(sites: list[Any]) -> Sequence[Any]:
    """The sites in order if they are 0 to n − 1, which `nx.read_edgelist` spells as strings."""
    numbers = range(len(sites))
    for names in (numbers, [str(k) for k in numbers]):
        if set(sites) == set(names):
            return names
    return sites


def _sides(shape: Any) -> list[int]:
    sides = list(shape) if isinstance(shape, tuple | list) else [shape]
    if not sides or not all(is_integer(side) and side >= 1 for side in sides):
        raise ValueError(
            f"{option('shape', shape)} is not allowed. Give a length such as 8, sides such as "
            "(4, 4), each a sympy symbol or an integer of at least 1, a NetworkX graph, or edges "
            "such as [(0, 1), (1, 2)]."
        )
    return [int(side) for side in sides]


def _grid(sides: list[int], periodic: Periodic, j: float, j2: float) -> tuple[int, Bonds]:
    check_limit(math.prod(sides), MAX_QUBITS, "sites", "choose a smaller shape")
    flags = _closed(periodic, len(sides))
    closed = [flag for flag, side in zip(flags, sides) if side > 1] or [False]
    sides = [side for side in sides if side > 1] or [1]
    axes = np.eye(len(sides), dtype=int)
    diagonals = [a + sign * b for (a, b), sign in product(combinations(axes, 2), (1, -1))]
    bonds = [(a, b, j) for a, b in _pairs(sides, axes, closed)]
    if j2:
        bonds += [(a, b, j2) for a, b in _pairs(sides, np.array(diagonals or 2 * axes), closed)]
    return math.prod(sides), bonds


def _pairs(sides: list[int], steps: np.ndarray, closed: list[bool]) -> Iterable[tuple[int, int]]:
    """The sites that are one of the steps apart. A short ring reaches a pair twice; it has one."""
    points = np.column_stack(np.unravel_index(range(math.prod(sides)), sides, order="F"))
    ends = points[:, None] + steps
    starts, which = np.nonzero(((ends % sides == ends) | closed).all(axis=2))
    others = np.ravel_multi_index(tuple(ends[starts, which].T), sides, mode="wrap", order="F")
    pairs = zip(starts.tolist(), others.tolist())
    return dict.fromkeys((min(a, b), max(a, b)) for a, b in pairs if a != b)


def _checked_edge(edge: Any) -> tuple[Any, Any, float]:
    weight = edge[2] if len(edge) == 3 else 1
    weight = weight.get("weight", 1) if isinstance(weight, Mapping) else weight
    if len(edge) not in (2, 3) or not is_real(weight) or edge[0] == edge[1]:
        raise ValueError(
            f"The edge {shown(edge)} is not allowed. Give two different sites, and then a finite "
            "real weight if it is not 1."
        )
    return edge[0], edge[1], float(weight)


def _graph(graph: Any) -> tuple[list[Any], Edges]:
    if graph.is_directed() or not len(graph):
        raise ValueError(f"A {graph} is not allowed. Give an undirected graph that has a site.")
    return list(graph), [_checked_edge(edge) for edge in graph.edges(data=True)]


def _listed(given: Any, items: list[Any]) -> tuple[list[Any], Edges]:
    """A repeat is refused, since it may be meant to add, or only be the other direction."""
    thirds = [item[2] for item in items if len(item) == 3]
    if all(map(is_integer, thirds)) and 0 in thirds:
        raise ValueError(
            f"The third entries of the edges {shown(items)} are whole numbers that include 0, so "
            "they may be PennyLane's kinds of neighbour or a multigraph's keys, and not weights. "
            "Give only the two sites of each edge, or write a weight of zero as 0.0."
        )
    if isinstance(given, Mapping):
        items = [(*pair, w) if len(pair) == 2 else (pair,) for pair, w in given.items()]
    edges = [_checked_edge(edge) for edge in items]
    try:
        pairs = Counter(tuple(sorted(edge[:2])) for edge in edges)
        sites = sorted({site for pair in pairs for site in pair})
    except TypeError as error:
        raise ValueError(
            f"The edges' sites cannot be put in order ({error}). Name them all by numbers, all by "
            "strings or all by tuples."
        ) from None
    [(pair, times)] = pairs.most_common(1)
    if times > 1:
        raise ValueError(f"The edge {shown(pair)} comes {times} times. Give it once, weighted.")
    return sites, edges
