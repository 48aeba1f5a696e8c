"""Graphs in JSON: NetworkX's forms, D3, Cytoscape, lists of pairs or of objects, and adjacency matrices.

Each form is first brought to the node-link form, with a list of edges and perhaps one of nodes. NetworkX's own
readers each take one form exactly, and silently add a node that an edge misspells.
"""

import logging
from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any

from kcut_hw.errors import InputError
from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.json_text import locate_edge, parse_json
from kcut_hw.problem.labels import choose_labels, restore_integer, to_label
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing, to_number
from kcut_hw.problem.objects import add_edges, holds_matrix, list_mapping, list_matrix
from kcut_hw.problem.weights import AttributeListing, plain_name

log = logging.getLogger(__name__)

JsonList = list[Any]
JsonObject = dict[str, Any]

_EDGE_LISTS = ("edges", "links", "edgelist", "originalgraph")
_ENDS = (("source", "target"), ("from", "to"), ("u", "v"))


def read_json(document: Document, rows: str | None = None) -> Listing:
    """Read the wanted graph. `rows` says whether a bare list of lists is an "edgelist" or a "matrix"."""
    graphs = _find_graphs(parse_json(document))
    graph = graphs[document.choose(len(graphs))]
    if isinstance(graph, list):
        if holds_matrix(graph, document.source, rows):
            return list_matrix(graph, document.source)
        return _read_node_link(document, {"": graph}, "")
    keys = _edge_keys(graph)
    if len(keys) == 1:
        return _read_node_link(document, graph, keys[0])
    if not keys and (neighbours := _find_neighbours(graph)):
        return list_mapping(neighbours, document.source)
    raise InputError(
        f"{document.source}: the JSON has {'several lists' if keys else 'no list'} of edges. "
        "It needs one, under 'edges', 'links', 'edge list' or 'Original graph'."
    )


def _edge_keys(graph: Any) -> list[str]:
    """Give the keys under which an object has lists of edges. An empty list counts only if all are empty."""
    if not isinstance(graph, dict):
        return []
    keys = [key for key, value in graph.items() if plain_name(key) in _EDGE_LISTS and isinstance(value, list)]
    return [key for key in keys if graph[key]] or keys[:1]


def _find_graphs(content: Any) -> JsonList:
    """A file holds one graph, perhaps under "graph", or a list of them, perhaps under "graphs"."""
    content = _to_node_link(content)
    if isinstance(content, dict) and not _edge_keys(content):
        content = _to_node_link(content.get("graphs") or content.get("graph") or content)
    if isinstance(content, list) and content and all(map(_edge_keys, map(_to_node_link, content))):
        return list(map(_to_node_link, content))
    return [content]


def _to_node_link(graph: Any) -> Any:
    """Rewrite Cytoscape's elements and NetworkX's adjacency and tree forms. Anything else stays as it is."""
    match graph:
        case _ if _edge_keys(graph):
            return graph
        case {"elements": dict(elements)}:
            return elements
        case {"elements": list(elements)}:
            nodes = [item for item in elements if _field(item, "source") is None]
            return {"nodes": nodes, "edges": list(filter(_unpack_object, elements))}
        case {"nodes": list(nodes), "adjacency": list(groups)} if len(nodes) == len(groups):
            if all(
                isinstance(group, list) and all(isinstance(item, dict) for item in group) for group in groups
            ):
                return {"nodes": nodes, "edges": list(_list_adjacency(graph))}
        case {"id": _, "children": _}:
            return {"edges": list(_list_children(graph))}
    return graph


def _list_adjacency(graph: JsonObject) -> Iterator[JsonList]:
    """A multigraph's parallel edges stand at both ends, and a sum must count them once."""
    done = set()
    for node, group in zip(graph["nodes"], graph["adjacency"], strict=True):
        for item in group:
            if str(item.get("id")) not in done:
                yield [_field(node, "id"), item.get("id"), item]
        if graph.get("multigraph") and not graph.get("directed"):
            done.add(str(_field(node, "id")))


def _list_children(node: Any) -> Iterator[JsonList]:
    match node:
        case {"children": list(children)}:
            for child in children:
                yield [node.get("id"), _field(child, "id")]
                yield from _list_children(child)


def _find_neighbours(graph: Any) -> JsonObject | None:
    """Give a dictionary of each vertex's neighbours, if it is one. JSON made text of the keys, so all become text."""
    if not isinstance(graph, dict) or not all(isinstance(group, list | dict) for group in graph.values()):
        return None
    if not any(graph.values()) or any(str(v) not in graph for group in graph.values() for v in group):
        return None
    return {u: list(map(str, group)) if isinstance(group, list) else group for u, group in graph.items()}


def _read_node_link(document: Document, graph: JsonObject, key: str) -> Listing:
    """List the edges under `key`, among the nodes if those are given."""
    listing = AttributeListing(document.source, partial(locate_edge, document, key))
    edges = list(_unpack_edges(graph[key], listing))
    if "weights" in graph:
        edges = _join_weights(edges, graph["weights"], listing.source)
    _note_pauli_weights(graph.get("paulis"), edges, listing.source)
    nodes = graph.get("nodes", graph.get("vertices"))
    if isinstance(nodes, list) and nodes:
        check_size(listing.source, vertices=len(nodes))
        label_of = _read_nodes(nodes, [end for edge in edges for end in edge[:2]], listing.source)
        listing.add_vertices(label_of.values())
        for place, edge in enumerate(edges, start=1):
            for side, end in enumerate(edge[:2]):
                name = _to_text(to_label(end, listing, place))
                if name not in label_of:
                    raise listing.error(
                        place, f"{end!r:.40} is not among the nodes. Add it, or correct the edge."
                    )
                edge[side] = label_of[name]
    return add_edges(listing, edges)


def _unpack_edges(items: JsonList, listing: Listing) -> Iterator[JsonList]:
    """Give each edge as `[u, v]`, `[u, v, weight]` or `[u, v, attributes]`."""
    for place, item in enumerate(items, start=1):
        edge = _unpack_object(item) or item
        if not isinstance(edge, list) or len(edge) not in (2, 3):
            raise listing.error(
                place,
                f"expected [u, v], [u, v, weight] or an object with a source and a target, found {item!r:.60}.",
            )
        yield edge


def _unpack_object(item: Any) -> JsonList | None:
    """Give `[u, v, attributes]` for an object that is an edge."""
    if not isinstance(item, dict):
        return None
    fields = _with_plain_keys(item)
    # Cytoscape, JSON Graph Format and graphology keep the values one level down.
    for key in ("data", "metadata", "attributes"):
        if isinstance(fields.get(key), dict):
            fields = _with_plain_keys(fields.pop(key)) | fields
    for first, second in _ENDS:
        if first in fields and second in fields:
            return [fields.pop(first), fields.pop(second), fields]
    match fields.pop("nodes", None):
        case [u, v]:
            return [u, v, fields]
    return None


def _with_plain_keys(item: JsonObject) -> JsonObject:
    return {plain_name(key): value for key, value in item.items()}


def _join_weights(edges: JsonList, weights: Any, source: str) -> JsonList:
    are_bare = all(edge[2:] in ([], [{}]) for edge in edges)
    if not (are_bare and isinstance(weights, list) and len(weights) == len(edges)):
        raise InputError(
            f"{source}: 'weights' must list one number for each edge, and the edges only their ends."
        )
    return [[u, v, weight] for (u, v, *_), weight in zip(edges, weights, strict=True)]


def _note_pauli_weights(paulis: Any, edges: JsonList, source: str) -> None:
    """In the files of qopt-best-practices, only the relabelled Pauli terms can have weights."""
    if not isinstance(paulis, list) or any(len(edge) == 3 for edge in edges):
        return
    if len({to_number(term[1]) for term in paulis if isinstance(term, list) and len(term) == 2}) > 1:
        log.warning(
            "%s: every edge gets weight 1; the unequal coefficients in 'paulis' are not read.", source
        )


def _read_nodes(nodes: JsonList, ends: JsonList, source: str) -> dict[str, Hashable]:
    """Give each node's label, under the text by which the edges' `ends` refer to it: id, name or position."""
    ids = _read_column(nodes, source, "id", "key")
    names = _read_column(nodes, source, "name", "label")
    positions = range(len(nodes))
    if set(ids) == {None}:
        ends_are_names = all(isinstance(end, str) for end in ends) and set(ends) <= set(map(_to_text, names))
        if not ends_are_names:
            return dict(zip(map(str, positions), choose_labels(source, positions, names), strict=True))
        ids = names
    label_of = {_to_text(id_): id_ for id_ in ids}
    if None in ids or not len(label_of) == len(set(ids)) == len(ids):
        raise InputError(f"{source}: a node's id is missing or used twice. Give each node its own.")
    # NetworkX 1 and D3 version 3 wrote positions even where nodes have ids. Ids that are words prove it.
    if all(type(end) is int for end in ends) and not any(map(str.isdecimal, label_of)):
        return dict(zip(map(str, positions), ids, strict=True))
    return label_of


def _read_column(nodes: JsonList, source: str, *keys: str) -> JsonList:
    """Give each node's value under the first of `keys` that it has, as a label, or else None."""
    about_nodes = Listing(source, "node {}".format)
    values = enumerate((_field(node, *keys) for node in nodes), start=1)
    return [None if value is None else to_label(value, about_nodes, place) for place, value in values]


def _field(node: Any, *keys: str) -> Any:
    """Give a node's value under the first of `keys` that it has. A node that is no object is its own value."""
    if not isinstance(node, dict):
        return node
    fields = node["data"] | node if isinstance(node.get("data"), dict) else node
    return next((value for key in keys for name, value in fields.items() if name.lower() == key), None)


def _to_text(label: Hashable) -> str:
    """Programs that pass JSON on turn 1 into 1.0 or "1"."""
    return str(restore_integer(label))
