"""The edges that a user lists for the phase separator to keep."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from kcut_hw.ansatz.ansatz import EdgeNames
from kcut_hw.ansatz.instance import mark_edges
from kcut_hw.errors import InputError
from kcut_hw.options.spelling import option
from kcut_hw.problem.graph import Graph


def read_kept_edges(graph: Graph, pairs: Iterable[Any]) -> EdgeNames:
    """Give the edges as the graph orders and names them, without those of weight 0, which have no phase to keep.

    A vertex is given by its label, or by that label as text.

    Raises:
        InputError: if an entry is no edge of the graph, or is there twice, or no edge is left.
    """
    subject = option("keep_edges")
    names = dict(zip(graph.labels, graph.names, strict=True)) | {name: name for name in graph.names}
    known = {frozenset((graph.names[u], graph.names[v])) for u, v in graph.edges.tolist()}

    def find_name(label: Any) -> str:
        try:
            return names[label]
        except (KeyError, TypeError):
            raise InputError(
                f"{subject} names the vertex {label!r:.40}, which is not in the graph."
            ) from None

    listed: dict[frozenset[str], tuple[str, str]] = {}
    for pair in pairs:
        if isinstance(pair, str | bytes | Mapping) or not isinstance(pair, Collection) or len(pair) != 2:
            raise InputError(f"Each entry of {subject} must be a pair of vertices, not {pair!r:.60}.")
        first, second = map(find_name, pair)
        edge = frozenset((first, second))
        if edge not in known:
            raise InputError(f"{subject} lists {first} and {second}, between which the graph has no edge.")
        if edge in listed:
            raise InputError(f"{subject} lists the edge between {first} and {second} twice.")
        listed[edge] = first, second
    core = graph.core
    kept = core.edges[mark_edges(core, listed.values())]
    if not len(kept):
        raise InputError(f"{subject} must list at least one edge whose weight is not 0.")
    return tuple((core.names[u], core.names[v]) for u, v in kept)
