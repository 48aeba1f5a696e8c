"""What the router gives: CX networks, which hold for all weights and angles.

The routing cache and a tuning's folder store these classes as JSON, under the names of their fields.
"""

from dataclasses import dataclass
from typing import Annotated, Any

import networkx as nx
import numpy as np
from pydantic import PlainSerializer, PlainValidator

from kcut_hw.arrays import Ints

# The third column of a move that is a CX. Any other number there makes the move an `rzz`.
CX = -1


def _stored_as_list(*shape: int) -> tuple[Any, ...]:
    read = PlainValidator(lambda rows: np.array(rows, np.int64).reshape(shape))
    return read, PlainSerializer(np.ndarray.tolist)


def _read_graph(stored: tuple[int, list[list[int]]]) -> nx.Graph:
    order, edges = stored
    graph = nx.empty_graph(order)
    graph.add_edges_from(edges)
    return graph


@dataclass(frozen=True, eq=False)
class Network:
    """A network of two-qubit gates, in the order of its search.

    Attributes:
        origin: the wire of each logical bit before the first gate.
        moves: a row for each gate: its control, its target, and `CX` unless it is an `rzz`.
        closed_at: for each vertex, the number of gates after which it closed early, or -1.
    """

    origin: Annotated[Ints, *_stored_as_list(-1)]
    moves: Annotated[Ints, *_stored_as_list(-1, 3)]
    closed_at: Annotated[Ints, *_stored_as_list(-1)]

    @property
    def gates(self) -> int:
        return len(self.moves)


@dataclass(frozen=True, eq=False)
class Route:
    """The networks of a whole circuit, and where they lie on the device.

    Attributes:
        qubits: the physical qubit of each wire.
        graph: the couplers between wires. The device has those that the circuit uses.
        opening: the first layer's network, which leads from a placement back to the initial state.
        closed: the later layers' network, which leads from the same placement to another. One layer needs none.
        gates: the two-qubit gates of the whole circuit, once the route is chosen.
    """

    qubits: tuple[int, ...]
    graph: Annotated[
        nx.Graph, PlainValidator(_read_graph), PlainSerializer(lambda graph: (len(graph), list(graph.edges)))
    ]
    opening: Network
    closed: Network | None = None
    gates: int = 0
