"""The rules that turn listed edges into a simple graph, whatever their source."""

import logging
from collections.abc import Hashable, Iterable
from math import isfinite
from typing import Any, NamedTuple

from kcut_hw.errors import InputError
from kcut_hw.problem.graph import Graph, build_graph

log = logging.getLogger(__name__)


class ListedEdge(NamedTuple):
    """An edge as its source has it. `place` says where, as in "line 3"."""

    u: Hashable
    v: Hashable
    weight: Any
    place: str


def collect_edges(listed: Iterable[ListedEdge], source: str, labels: Iterable[Hashable] = ()) -> Graph:
    """Make a graph. Self-loops are dropped, and a pair listed once each way with one weight is one edge.

    Raises:
        InputError: for any other repeat, a weight that is not a finite number, or no edges at all.
    """
    vertices = dict.fromkeys(labels)
    seen: dict[tuple[Hashable, Hashable], tuple[float, str]] = {}
    edges, loops = [], []
    for u, v, given, place in listed:
        weight = _read_weight(given, f"{source}, {place}")
        vertices[u] = vertices[v] = None
        if u == v:
            loops.append(place)
            continue
        earlier = seen.get((u, v)) or seen.get((v, u))
        if earlier is None:
            edges.append((u, v, weight))
        elif (u, v) in seen or earlier[0] != weight:
            raise InputError(
                f"{source}, {place}: the edge between {u!r} and {v!r} is already listed ({earlier[1]}). "
                "List each edge once."
            )
        seen[u, v] = weight, place
    if loops:
        log.warning(
            "%s: dropped %d self-loop(s), which no cut counts (first: %s).", source, len(loops), loops[0]
        )
    try:
        return build_graph(edges, vertices)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def _read_weight(given: Any, place: str) -> float:
    try:
        weight = float(given)
    except (TypeError, ValueError, OverflowError):
        weight = float("nan")
    if not isfinite(weight):
        raise InputError(f"{place}: the weight {given!r:.40} is not a finite number.")
    return weight
