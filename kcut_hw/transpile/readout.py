"""How to decode a circuit's shots."""

from collections.abc import Sequence
from dataclasses import dataclass

from kcut_hw.ansatz.instance import Instance
from kcut_hw.problem.graph import Graph

Colours = tuple[int | None, ...]


@dataclass(frozen=True)
class VertexReadout:
    """Read the value whose bit j is classical bit `clbits[j]`, and look it up in `colours`.

    A vertex that is fixed, or has no edge to cut, has no bits and the colour 0. One that keeps no edge has no bits
    and no colour.
    """

    vertex: str
    clbits: tuple[int, ...]
    colours: Colours


Readout = tuple[VertexReadout, ...]


def make_readout(graph: Graph, instance: Instance, tables: Sequence[Colours]) -> Readout:
    """Give each vertex of `instance` the next few classical bits, and its own table of colours."""
    size = len(tables[0]).bit_length() - 1
    entries = {
        name: VertexReadout(name, (), (None if name in instance.without_qubits else 0,))
        for name in graph.names
    }
    for vertex, name in enumerate(instance.names):
        clbits = range(vertex * size, (vertex + 1) * size)
        entries[name] = VertexReadout(name, tuple(clbits), tables[vertex])
    return tuple(entries.values())
