"""Places in the plane for the vertices 0 to n-1 of a graph or a chip, and the lines between them."""

from collections.abc import Iterable
from itertools import pairwise
from math import sqrt
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from kcut_hw.arrays import Floats

# The stress layout takes time in proportion to the square of this.
_MOST_FOR_STRESS = 200
_PUSHES = 20


def draw_edges(axes: Axes, places: Floats, edges: Iterable[Any], **look: Any) -> None:
    """Draw a line between the places of each pair of vertices."""
    axes.add_collection(LineCollection(list(places[list(edges)]), **look))


def spread_out(graph: nx.Graph) -> Floats:
    """Lay out any graph between -1 and 1, its longest side across."""
    joined = graph.copy()
    if not nx.is_connected(graph):
        # Separate parts would drift apart, so they hang on one more vertex, which is not drawn.
        joined.add_edges_from((len(graph), min(part)) for part in nx.connected_components(graph))
    found = nx.spring_layout(joined, seed=0)
    if len(graph) <= _MOST_FOR_STRESS:
        found = nx.kamada_kawai_layout(joined, pos=found)
    places = nx.rescale_layout(np.array([found[vertex] for vertex in range(len(graph))]))
    principal_axes = np.linalg.svd(places, full_matrices=False).Vh
    return _push_apart(places @ principal_axes.T)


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
