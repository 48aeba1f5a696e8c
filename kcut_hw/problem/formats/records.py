"""Graphs stored as records of nodes and records of edges that refer to them: GML and GraphML."""

import logging
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.limits import MOST_EDGES, MOST_VERTICES, check_size
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.weights import EdgeAttributes

log = logging.getLogger(__name__)


def choose_labels(source: str, ids: Sequence[Hashable], names: Sequence[Hashable | None]) -> list[Hashable]:
    """Call the vertices by their names, and by their ids where there is none or names would collide."""
    labels = [id_ if name in (None, "") else name for id_, name in zip(ids, names, strict=True)]
    if len(set(map(str, labels))) == len(labels):
        return labels
    log.warning("%s: some vertices share a name, so all go by their ids.", source)
    return list(ids)


class Records:
    """One graph's records. Edges may come before the nodes that they join."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._names: dict[Hashable, Hashable | None] = {}
        self._edges: list[tuple[Hashable, Hashable, int]] = []
        self._attributes = EdgeAttributes()

    def add_node(self, id_: Hashable | None, name: Hashable | None, line: int) -> None:
        if id_ is None:
            raise self._document.error(line, "this node has no id. Give it one.")
        if id_ in self._names:
            raise self._document.error(
                line, f"the node id {id_!r:.40} is used twice. Give each node its own."
            )
        self._names[id_] = name
        if len(self._names) > MOST_VERTICES:
            check_size(self._document.where(line), vertices=len(self._names))

    def add_edge(
        self, u: Hashable | None, v: Hashable | None, attributes: Mapping[str, Any], line: int
    ) -> None:
        if u is None or v is None:
            raise self._document.error(line, "this edge needs both a source and a target.")
        self._edges.append((u, v, line))
        self._attributes.add(attributes)
        if len(self._edges) > MOST_EDGES:
            check_size(self._document.where(line), edges=len(self._edges))

    def to_listing(self) -> Listing:
        listing = Listing(self._document.source)
        listing.labels = choose_labels(listing.source, list(self._names), list(self._names.values()))
        positions = {id_: position for position, id_ in enumerate(self._names)}
        for (u, v, line), weight in zip(self._edges, self._attributes.weights(listing.source), strict=True):
            if u not in positions or v not in positions:
                stray = v if u in positions else u
                raise listing.error(
                    line, f"no node has the id {stray!r:.40}. Add the node, or correct the edge."
                )
            listing.add_pair(positions[u], positions[v], weight, line)
        return listing
