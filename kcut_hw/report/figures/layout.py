"""Places in the plane for the vertices 0 to n-1 of a graph or a chip."""

from math import ceil, sqrt

import networkx as nx
import numpy as np

from kcut_hw.arrays import Floats

# The stress layout takes time in proportion to the square of this.
_MOST_FOR_STRESS = 200
_PUSHES = 20


def spread_out(graph: nx.Graph) -> Floats:
    """Lay out any graph, its longest side across. Separate parts stand beside each other."""
    parts = sorted(nx.connected_components(graph), key=len, reverse=True)
    places, largest = np.zeros((len(graph), 2)), len(parts[0])
    row_width = 2.4 * ceil(sqrt(len(graph) / largest))
    x = y = height = 0.0
    for part in parts:
        radius, vertices = sqrt(len(part) / largest), sorted(part)
        if x and x + 2.4 * radius > row_width:
            x, y, height = 0.0, y - height, 0.0
        places[vertices] = radius * (_spread_part(graph.subgraph(vertices), vertices) + np.array([1.2, -1.2]))
        places[vertices] += x, y
        x, height = x + 2.4 * radius, max(height, 2.4 * radius)
    return places


def _spread_part(part: nx.Graph, vertices: list[int]) -> Floats:
    if len(vertices) == 1:
        return np.zeros((1, 2))
    found = nx.spring_layout(part, seed=0)
    if len(vertices) <= _MOST_FOR_STRESS:
        found = nx.kamada_kawai_layout(part, pos=found)
    places = np.array([found[vertex] for vertex in vertices])
    places -= places.mean(axis=0)
    turned = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return _push_apart(turned / np.abs(turned).max())


def _push_apart(places: Floats) -> Floats:
    """The stress layout puts vertices with the same neighbours on top of each other."""
    least = 1.3 / sqrt(len(places))
    for _ in range(_PUSHES):
        gaps = places[:, None] - places
        distances = np.maximum(np.linalg.norm(gaps, axis=2, keepdims=True), 1e-9)
        places = places + 0.3 * (gaps / distances * np.maximum(least - distances, 0)).sum(axis=1)
    return np.asarray(places / np.abs(places).max())


def lay_out_chip(chip: nx.Graph) -> Floats:
    """Give IBM's own picture where qubits are numbered along the rows of a lattice, as on its larger devices."""
    starts = [q for q in range(len(chip)) if not chip.has_edge(q - 1, q)]
    rows = {
        q: range(a, b) for a, b in zip(starts, [*starts[1:], len(chip)], strict=True) for q in range(a, b)
    }
    found = {q: (q, 0) for q in rows[0]}
    for known, new in nx.bfs_edges(chip, 0):
        if new not in found:
            x, y = found[known]
            found |= {q: (x + q - new, y - 1 if new > known else y + 1) for q in rows[new]}
    if len(set(found.values())) == len(chip):
        places = np.array([found[q] for q in range(len(chip))], float)
        if all(np.abs(places[a] - places[b]).sum() == 1 for a, b in chip.edges):
            return places
    return spread_out(chip)
