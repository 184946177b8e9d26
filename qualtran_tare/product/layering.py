"""Ways to put a Hamiltonian's terms into layers of units that commute with each other."""

from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from qualtran_tare.product.terms import Terms
from qualtran_tare.product.units import LayerUnit, Members, UnitFinder

_MOST_KINDS = 5  # With more weights than this, they are not given layers of their own.
_SPARSE_DEGREE = 32  # Past this, one quick colouring is all that is tried.
_MOST_TO_RECOLOUR = 4000  # Units. Exchanging colours along the way takes quadratic time.


def layerings(terms: Terms) -> Iterator[list[tuple[LayerUnit, ...]]]:
    """With single terms, with rings, and with triples. Then each of those with weights apart."""
    finder, everything, seen = UnitFinder(terms), range(len(terms)), set()
    for sets in [[], *filter(None, [finder.rings(), finder.dependent(everything, 3)])]:
        taken = {t for members in sets for t in members}
        nodes = [*sets, *((t,) for t in everything if t not in taken)]
        # Strings of the same letters tend to commute, so they are coloured one after another.
        nodes.sort(key=lambda node: (len(node), sorted(set(terms.terms[min(node)][0])), min(node)))
        graph = _clashes(nodes, finder.neighbours)
        kinds = defaultdict(list)
        for k, node in enumerate(nodes):
            kinds[len(node), abs(terms.coefficients[node[0]])].append(k)
        ways = [[list(graph)]]
        if 1 < len(kinds) <= _MOST_KINDS:
            ways.append(list(kinds.values()))
        for parts in ways:
            layers = [frozenset(nodes[k] for k in layer) for layer in _layers(graph, parts)]
            if frozenset(layers) not in seen:
                seen.add(frozenset(layers))
                yield [finder.units(layer) for layer in layers]


def _clashes(nodes: list[Members], neighbours: list[set[int]]) -> nx.Graph:
    node_of = {t: k for k, node in enumerate(nodes) for t in node}
    graph = nx.empty_graph(len(nodes))
    for t, others in enumerate(neighbours):
        graph.add_edges_from((node_of[t], node_of[s]) for s in others if node_of[t] < node_of[s])
    return graph


def _layers(graph: nx.Graph, parts: list[list[int]]) -> list[set[int]]:
    """Each part is coloured apart. A colour joins an earlier layer where it commutes with that."""
    layers: list[set[int]] = []
    for part in parts:
        for colour in _colours(graph if len(parts) == 1 else graph.subgraph(part).copy()):
            clashing = {other for node in colour for other in graph[node]}
            if free := next(filter(clashing.isdisjoint, layers), None):
                free.update(colour)
            else:
                layers.append(colour)
    return layers


def _colours(graph: nx.Graph) -> list[set[int]]:
    is_sparse = 2 * graph.number_of_edges() <= _SPARSE_DEGREE * len(graph)
    recolour = is_sparse and len(graph) <= _MOST_TO_RECOLOUR
    best = nx.greedy_color(graph, lambda nodes, _: sorted(nodes), interchange=recolour)
    for strategy in ("connected_sequential_bfs", "smallest_last"):
        if is_sparse and max(best.values()) > 1:
            other = nx.greedy_color(graph, strategy, interchange=recolour)
            best = min(best, other, key=lambda colouring: max(colouring.values()))
    colours = range(max(best.values()) + 1)
    return [{node for node in graph if best[node] == colour} for colour in colours]
