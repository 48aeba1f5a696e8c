"""Graphs that are already in memory: NetworkX, rustworkx, NumPy, SciPy, lists and dictionaries."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np

from kcut_hw.errors import InputError
from kcut_hw.problem.advice import advise_on_square, as_format
from kcut_hw.problem.labels import restore_integer, to_label
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.squares import describe_ambiguity, is_symmetric, judge_square
from kcut_hw.problem.weights import AttributeListing


def list_object(source: Any, format: str | None) -> Listing:
    """List the edges of an object. `format` says whether rows are an "edgelist" or a "matrix".

    Raises:
        TypeError: if the object is of no kind that holds a graph.
    """
    # Whoever holds a rustworkx graph has imported the library.
    rustworkx = sys.modules.get("rustworkx")
    if isinstance(source, nx.Graph):
        return list_networkx(source, "The NetworkX graph")
    if rustworkx and isinstance(source, rustworkx.PyGraph | rustworkx.PyDiGraph):
        return _list_rustworkx(source)
    if _is_sparse(source):
        return list_matrix(source, "The matrix")
    if isinstance(source, np.ndarray):
        return list_array(source, format, "The array")
    if isinstance(source, nx.reportviews.OutEdgeView):
        # `G.edges()` maps pairs to their attributes.
        source = [(*edge[:2], attributes) for edge, attributes in source.items()]
    elif isinstance(source, nx.reportviews.OutEdgeDataView):
        # `G.edges(data="weight")` gives None where there is none.
        source = [edge[:2] if edge[-1] is None else edge for edge in source]
    elif hasattr(source, "items"):
        return list_mapping(dict(source.items()), "The dictionary")
    elif isinstance(source, list):
        source = list(map(_to_plain_row, source))
        if holds_matrix(source, "The list", format):
            return list_matrix(source, "The matrix")
    elif isinstance(source, bytes) or hasattr(source, "shape"):
        raise TypeError("neither bytes nor other libraries' arrays are read")
    return list_edges(source, "The list of edges")


def list_edges(edges: Iterable[Any], source: str, vertices: Iterable[Any] = ()) -> Listing:
    """List edges as `add_edges` takes them. The `vertices` come first, in their own order."""
    listing = AttributeListing(source)
    listing.add_vertices(to_label(vertex, listing) for vertex in vertices)
    return add_edges(listing, edges)


def add_edges(listing: AttributeListing, edges: Iterable[Any]) -> Listing:
    """Complete a listing with edges given as `(u, v)`, `(u, v, weight)` or `(u, v, attributes)`."""
    for place, edge in enumerate(edges, start=1):
        edge = _to_plain_row(edge)
        if not isinstance(edge, tuple | list) or len(edge) not in (2, 3):
            raise listing.error(place, f"expected (u, v) or (u, v, weight), found {edge!r:.60}.")
        u, v = edge[:2]
        data = edge[2] if edge[2:] else {}
        attributes = data if isinstance(data, Mapping) else {"weight": data}
        listing.add_attributed(to_label(u, listing, place), to_label(v, listing, place), attributes, place)
    listing.settle_weights()
    return listing


def list_networkx(graph: nx.Graph, source: str) -> Listing:
    """List a NetworkX graph of any class, with its vertices in their own order."""
    check_size(source, vertices=len(graph), edges=graph.number_of_edges())
    return list_edges(graph.edges(data=True), source, vertices=graph)


def _list_rustworkx(graph: Any) -> Listing:
    """Vertices are named by their payloads where those are distinct numbers or strings, else by index."""
    check_size("The rustworkx graph", vertices=graph.num_nodes(), edges=graph.num_edges())
    names = [node.item() if isinstance(node, np.generic) else node for node in graph.nodes()]
    if not all(isinstance(name, str | int) for name in names) or len(set(names)) < len(names):
        names = graph.node_indices()
    labels = dict(zip(graph.node_indices(), names, strict=True))
    edges = [
        (labels[u], labels[v], {} if data is None else data) for u, v, data in graph.weighted_edge_list()
    ]
    return list_edges(edges, "The rustworkx graph", vertices=names)


def list_mapping(mapping: Mapping[Any, Any], source: str) -> Listing:
    """List `{(u, v): weight}`, or neighbours as `{u: [v]}`, `{u: [(v, weight)]}` or `{u: {v: weight}}`."""
    groups = [value for value in mapping.values() if isinstance(value, Mapping | list | tuple | set)]
    keys_are_pairs = all(isinstance(key, tuple) and len(key) == 2 for key in mapping)
    # The vertices of a grid are pairs too, but then so are their neighbours.
    if keys_are_pairs and all(isinstance(name, str) for group in groups for name in group):
        return list_edges([(*pair, value) for pair, value in mapping.items()], source)

    edges = list(_unpack_neighbours(mapping)) if len(groups) == len(mapping) else []
    # Keys such as "edges" or "source", which are nobody's neighbour, name parts of some other structure.
    keys_are_words = all(isinstance(key, str) for key in mapping)
    if not edges or (keys_are_words and not any(str(edge[1]) in mapping for edge in edges if edge[1:])):
        raise InputError(f"{source} must map pairs to weights, or each vertex to its neighbours.")
    if any(isinstance(data, Mapping) and isinstance(data.get(0), Mapping) for *_, data in edges):
        raise InputError(f"{source} holds the neighbours of a multigraph. Pass the graph itself.")
    return list_edges(edges, source, vertices=mapping)


def _unpack_neighbours(mapping: Mapping[Any, Any]) -> Iterator[Any]:
    for u, group in mapping.items():
        # A set's order changes from one process to the next, and the graph would change with it.
        for v in sorted(group, key=str) if isinstance(group, set) else group:
            if isinstance(group, Mapping):
                yield u, v, group[v]
            elif isinstance(v, tuple | list) and not isinstance(u, tuple):
                yield u, *v
            else:
                yield u, v


def holds_matrix(rows: list[Any], source: str, format: str | None) -> bool:
    """Say whether nested lists are an adjacency matrix, unless `format` does. Tuples are taken for edges."""
    if format in ("matrix", "edgelist"):
        return format == "matrix"
    if not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return False
    verdict = "matrix" if len(rows) > 3 else judge_square(rows)
    if verdict == "either":
        raise _ambiguity_error(source)
    return verdict == "matrix"


def list_array(array: Any, format: str | None, source: str) -> Listing:
    """List a NumPy array as a matrix, unless `format` says that its rows are edges."""
    if format == "edgelist":
        if array.shape[1:] not in ((2,), (3,)):
            raise InputError(f"{source} has shape {array.shape}, but rows of edges have 2 or 3 columns.")
        check_size(source, edges=len(array))
        return list_edges([list(map(restore_integer, row)) for row in array.tolist()], source)
    listing = list_matrix(array, source)
    if format is None and len(array) <= 3 and array.dtype != bool:
        square = np.asarray(array, dtype=np.float64)
        if len(square) == 3 and square.diagonal().any() and not is_symmetric(square):
            raise _ambiguity_error(source)
        listing.ambiguity = describe_ambiguity(square)
    return listing


def list_matrix(matrix: Any, source: str) -> Listing:
    """List the entries that are not 0, of a dense or sparse matrix. Vertices are the rows, numbered from 0."""
    is_sparse = _is_sparse(matrix)
    try:
        matrix = matrix if is_sparse else np.asarray(np.ma.filled(matrix, 0))
    except ValueError as error:
        raise InputError(f"{source} has rows of different lengths, so it is no adjacency matrix.") from error
    _check_matrix(matrix, source)
    order = matrix.shape[0]
    check_size(source, vertices=order, edges=matrix.nnz if is_sparse else int(np.count_nonzero(matrix)))
    if is_sparse:
        from scipy.sparse import find

        tails, heads, weights = find(matrix.astype(np.float64))
    else:
        tails, heads = np.nonzero(matrix)
        weights = matrix[tails, heads]
    listing = Listing(source, lambda place: "entry [{}, {}]".format(*divmod(place, order)))
    listing.labels = list(range(order))
    listing.add_pairs(tails, heads, weights, tails.astype(np.int64) * order + heads)
    return listing


def _check_matrix(matrix: Any, source: str) -> None:
    """Refuse what is no square of real numbers, with advice if its shape is that of a list of edges."""
    rows, columns = matrix.shape if matrix.ndim == 2 else (0, -1)
    advice = ""
    if columns in (2, 3):
        advice = f" If its rows are edges, pass {as_format('edgelist')}."
    elif rows in (2, 3):
        advice = f" If its columns are edges, transpose it and pass {as_format('edgelist')}."
    if rows != columns:
        raise InputError(f"{source} has shape {matrix.shape}, but an adjacency matrix is square.{advice}")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{source} must hold real numbers, not {matrix.dtype.name} values.{advice}")


def _to_plain_row(row: Any) -> Any:
    return row.tolist() if isinstance(row, np.ndarray) else row


def _is_sparse(source: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(source))


def _ambiguity_error(source: str) -> InputError:
    return InputError(f"{source} could be an adjacency matrix or a list of edges. {advise_on_square()}")
