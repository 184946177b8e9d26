"""The sites and bonds of a grid, a NetworkX graph or a list of edges."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import combinations, product
from typing import Any

import numpy as np

from qualtran_tare.operators.checks import check_flag, check_real, is_integer, is_real
from qualtran_tare.operators.limits import MAX_QUBITS, check_limit
from qualtran_tare.spelling import option, shown

Bonds = list[tuple[int, int, float]]
Edges = list[tuple[Any, Any, float]]


def lattice(shape: Any, periodic: bool, j: float, j2: float = 0) -> tuple[int, Bonds]:
    """The number of sites, and for each bond its lower site, its higher site and its coupling."""
    check_flag(periodic, "periodic")
    check_real(j2, "j2")
    given = shape.tolist() if isinstance(shape, np.ndarray) else shape
    items = list(given) if isinstance(given, Iterable) else [given]
    is_graph = hasattr(given, "is_multigraph")
    has_edges = items and all(isinstance(item, tuple | list | np.ndarray) for item in items)
    if not is_graph and not has_edges:
        return _grid(_sides(given), periodic, j, j2)
    if periodic or j2:
        refused = option("periodic", periodic) if periodic else option("j2", j2)
        raise ValueError(f"{refused} needs a grid. Give a graph those bonds as weighted edges.")
    sites, edges = _graph(given) if is_graph else _listed(given, items)
    check_limit(len(sites), MAX_QUBITS, "sites", "choose a smaller graph")
    index = {site: k for k, site in enumerate(sites)}
    bonds = [(index[a], index[b], j * weight) for a, b, weight in edges]
    return len(sites), [(min(a, b), max(a, b), coupling) for a, b, coupling in bonds]


def _sides(shape: Any) -> list[int]:
    sides = list(shape) if isinstance(shape, tuple | list) else [shape]
    if not sides or not all(is_integer(side) and side >= 1 for side in sides):
        raise ValueError(
            f"{option('shape', shape)} is not allowed. Give a length such as 8, sides such as "
            "(4, 4), each an integer of at least 1, a NetworkX graph, or edges such as "
            "[(0, 1), (1, 2)]. For a formula, use Grouped.from_classes."
        )
    return [int(side) for side in sides]


def _grid(sides: list[int], periodic: bool, j: float, j2: float) -> tuple[int, Bonds]:
    check_limit(math.prod(sides), MAX_QUBITS, "sites", "choose a smaller shape")
    sides = [side for side in sides if side > 1] or [1]
    axes = np.eye(len(sides), dtype=int)
    diagonals = [a + sign * b for (a, b), sign in product(combinations(axes, 2), (1, -1))]
    bonds = [(a, b, j) for a, b in _pairs(sides, axes, periodic)]
    if j2:
        bonds += [(a, b, j2) for a, b in _pairs(sides, np.array(diagonals or 2 * axes), periodic)]
    return math.prod(sides), bonds


def _pairs(sides: list[int], steps: np.ndarray, periodic: bool) -> Iterable[tuple[int, int]]:
    """The sites that are one of the steps apart. A short ring reaches a pair twice; it has one."""
    points = np.column_stack(np.unravel_index(range(math.prod(sides)), sides, order="F"))
    ends = points[:, None] + steps
    starts, which = np.nonzero(periodic | (ends % sides == ends).all(axis=2))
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
