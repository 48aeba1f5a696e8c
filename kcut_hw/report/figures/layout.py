"""Places in the plane for the vertices 0 to n-1 of a graph or a chip."""

from itertools import pairwise
from math import ceil, sqrt

import networkx as nx
import numpy as np

from kcut_hw.arrays import Floats

# The stress layout takes time in proportion to the square of this.
_MOST_FOR_STRESS = 200
_PUSHES = 20
# The side of the square that a part takes, in its radii.
_SIDE = 2.4


def spread_out(graph: nx.Graph) -> Floats:
    """Lay out any graph, its longest side across. Separate parts stand beside each other, in rows."""
    parts = sorted(nx.connected_components(graph), key=len, reverse=True)
    largest = len(parts[0])
    row_width = _SIDE * ceil(sqrt(len(graph) / largest))
    places = np.zeros((len(graph), 2))
    left = top = row_height = 0.0
    for part in parts:
        vertices = sorted(part)
        radius = sqrt(len(part) / largest)
        side = _SIDE * radius
        if left and left + side > row_width:
            top -= row_height
            left = row_height = 0.0
        centre = left + side / 2, top - side / 2
        places[vertices] = radius * _spread_part(graph.subgraph(vertices), vertices) + centre
        left += side
        row_height = max(row_height, side)
    return places


def _spread_part(part: nx.Graph, vertices: list[int]) -> Floats:
    """Lay out a connected graph between -1 and 1."""
    if len(vertices) == 1:
        return np.zeros((1, 2))
    found = nx.spring_layout(part, seed=0)
    if len(vertices) <= _MOST_FOR_STRESS:
        found = nx.kamada_kawai_layout(part, pos=found)
    places = np.array([found[vertex] for vertex in vertices])
    places -= places.mean(axis=0)
    principal_axes = np.linalg.svd(places, full_matrices=False).Vh
    return _push_apart(nx.rescale_layout(places @ principal_axes.T))


def _push_apart(places: Floats) -> Floats:
    """The stress layout puts vertices with the same neighbours on top of each other."""
    least = 1.3 / sqrt(len(places))
    for _ in range(_PUSHES):
        gaps = places[:, None] - places
        distances = np.maximum(np.linalg.norm(gaps, axis=2, keepdims=True), 1e-9)
        overlaps = np.maximum(least - distances, 0)
        places += 0.3 * (gaps / distances * overlaps).sum(axis=1)
    return np.asarray(nx.rescale_layout(places))


def lay_out_chip(chip: nx.Graph) -> Floats:
    """Give IBM's own picture where qubits are numbered along the rows of a lattice, as on its larger devices."""
    qubits = range(len(chip))
    starts = [qubit for qubit in qubits if not chip.has_edge(qubit - 1, qubit)]
    row_of = {qubit: range(*ends) for ends in pairwise([*starts, len(chip)]) for qubit in range(*ends)}
    found = {qubit: (qubit, 0) for qubit in row_of[0]}
    for known, new in nx.bfs_edges(chip, 0):
        if new not in found:
            x, y = found[known]
            y += -1 if new > known else 1
            found |= {qubit: (x + qubit - new, y) for qubit in row_of[new]}
    if len(set(found.values())) == len(chip):
        places = np.array([found[qubit] for qubit in qubits], float)
        if all(np.abs(places[a] - places[b]).sum() == 1 for a, b in chip.edges):
            return places
    return spread_out(chip)
