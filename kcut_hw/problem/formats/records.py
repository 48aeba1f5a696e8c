"""Graphs stored as records of nodes and records of edges that refer to them: GML and GraphML."""

from collections.abc import Hashable, Mapping
from typing import Any

from kcut_hw.problem.labels import choose_labels
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.weights import AttributeListing


class RecordListing(AttributeListing):
    """One graph's records. Edges may come before the nodes that they join, so at first the labels are ids."""

    def __init__(self, source: str) -> None:
        super().__init__(source, "line {}".format)
        self._names: dict[Hashable, Hashable] = {}

    def add_node(self, id_: Hashable, name: Hashable, line: int) -> None:
        """Add the record of a node. Its name may be None."""
        if id_ is None:
            raise self.error(line, "this node has no id. Give it one.")
        if id_ in self._names:
            raise self.error(line, f"the node id {id_!r:.40} is used twice. Give each node its own.")
        self._names[id_] = name
        self.add_vertex(id_)

    def add_record(self, values: Mapping[str, Any], u: Hashable, v: Hashable, line: int) -> None:
        """Add the record of an edge between two ids."""
        if u is None or v is None:
            raise self.error(line, "this edge needs both a source and a target.")
        self.add_attributed(u, v, values, line)

    def settle(self) -> Listing:
        """Put the vertices in the order of their records and under their names, and choose the weights."""
        positions = {id_: position for position, id_ in enumerate(self._names)}
        for vertex, id_ in enumerate(self.labels):
            if id_ not in positions:
                message = f"no node has the id {id_!r:.40}. Add the node, or correct the edge."
                raise self.error(self.first_place(vertex), message)
        labels = choose_labels(self.source, self._names, self._names.values())
        self.renumber([positions[id_] for id_ in self.labels], labels)
        self.settle_weights()
        return self
