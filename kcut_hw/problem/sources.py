"""One door for every kind of graph that a user may bring."""

import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx

from kcut_hw.errors import InputError
from kcut_hw.files import decode_text, read_text
from kcut_hw.problem.edgelist import parse_edge_list
from kcut_hw.problem.edges import ListedEdge, collect_edges
from kcut_hw.problem.generators import GENERATORS, generate_graph
from kcut_hw.problem.graph import Graph

GraphSource: TypeAlias = "Graph | nx.Graph | str | os.PathLike[str] | Iterable[tuple[Any, ...]]"

# Two letters at least, so that a Windows drive is not taken for a generator.
_GENERATOR = re.compile(r"[A-Za-z][\w-]+:[^/\\]*")


def load_graph(
    source: GraphSource,
    *,
    format: str | None = None,
    index: int | None = None,
    merge_duplicates: str | None = None,
) -> Graph:
    """Read a file, standard input (`-`), a generator's description, a NetworkX graph or a list of edges.

    Raises:
        InputError: if the source is missing or malformed.
    """
    if isinstance(source, Graph):
        return source
    if isinstance(source, nx.Graph):
        triples = source.edges(data="weight", default=1)
        return collect_edges(_list_edges(triples), "The NetworkX graph", source.nodes)
    if isinstance(source, str | os.PathLike):
        return _load_named(source)
    # The rows of an array could be edges or those of an adjacency matrix, so arrays are not guessed at.
    if isinstance(source, Iterable) and not hasattr(source, "shape"):
        return collect_edges(_list_edges(source), "The list of edges")
    raise InputError(
        f"Cannot make a graph of a {type(source).__name__}. Give a file, a NetworkX graph or a list of edges."
    )


def _load_named(source: str | os.PathLike[str]) -> Graph:
    if source == "-":
        return parse_edge_list(decode_text(sys.stdin.buffer.read(), "Standard input"), "Standard input")
    is_description = isinstance(source, str) and (source in GENERATORS or _GENERATOR.fullmatch(source))
    if is_description and not Path(source).exists():
        return generate_graph(str(source))
    return parse_edge_list(read_text(Path(source)), os.fspath(source))


def _list_edges(edges: Iterable[Any]) -> Iterable[ListedEdge]:
    for number, edge in enumerate(edges, start=1):
        if not isinstance(edge, tuple | list) or len(edge) not in (2, 3):
            raise InputError(f"Edge {number} must be (u, v) or (u, v, weight), not {edge!r:.60}.")
        yield ListedEdge(edge[0], edge[1], edge[2] if len(edge) == 3 else 1, f"edge {number}")
