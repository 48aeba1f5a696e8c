"""The comparison of one layer's phase polynomial with the cut."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from kcut_hw.ansatz.encoding import Encoding
from kcut_hw.ansatz.instance import Instance
from kcut_hw.arrays import Floats
from kcut_hw.circuits.parities import characters
from kcut_hw.transpile.check.faults import TOLERANCE, require


def match_phases(phases: Mapping[int, float], instance: Instance, encoding: Encoding, gamma: float) -> None:
    """Require `sum(c * Z_label)` to be `gamma * cut` on the used levels, up to a constant."""
    size, colours = encoding.qubits, encoding.level_colours
    signs = characters(range(1 << size), encoding.levels)
    # What the circuit has too much: a table for each pair of vertices, and one for each vertex.
    pairs: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros((len(colours), len(colours))))
    singles = -gamma * instance.local_fields[:, None] * (colours != 0)
    for (u, v), weight in zip(instance.edges.tolist(), instance.weights, strict=True):
        pairs[min(u, v), max(u, v)] -= gamma * weight * (colours[:, None] != colours)
    for label, coefficient in phases.items():
        # The vertices of the parity's lowest and highest bit, and its bits within each.
        u = ((label & -label).bit_length() - 1) // size
        v = (label.bit_length() - 1) // size
        low = (label >> u * size) % 2**size
        high = label >> v * size
        require(label == low << u * size | high << v * size, "a phase involves three vertices")
        if u == v:
            singles[u] += coefficient * signs[low]
        else:
            pairs[u, v] += coefficient * np.outer(signs[low], signs[high])
    # Very large angles bring rounding errors of their own size.
    slack = TOLERANCE * max(abs(gamma) * instance.heaviest / 1000, 1)
    for (u, v), table in pairs.items():
        # What depends on one end alone may be made up for inside that vertex.
        rows = table.mean(axis=1)
        columns = table.mean(axis=0)
        require(np.ptp(table - rows[:, None] - columns) < slack, "the phase of an edge is wrong")
        singles[u] += rows
        singles[v] += columns
    require(np.ptp(singles, axis=1).max() < slack, "the phase inside a vertex is wrong")
