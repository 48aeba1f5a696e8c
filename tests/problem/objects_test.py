from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from scipy import sparse

from kcut_hw.errors import InputError
from kcut_hw.problem.sources import load_graph
from tests.problem.compare import edges, edges_of

MATRIX = np.array([[0, 2, 0, 0], [2, 0, -1, 0], [0, -1, 0, 0], [0, 0, 0, 0]])


@pytest.mark.parametrize(
    "source",
    [
        MATRIX,
        np.triu(MATRIX).astype(np.float16),
        MATRIX.tolist(),
        sparse.csr_array(MATRIX),
        sparse.lil_matrix(np.tril(MATRIX)),
        sparse.coo_array(([1, 1, -1, 0], ([0, 0, 1, 2], [1, 1, 2, 3])), shape=(4, 4)),
        nx.from_numpy_array(MATRIX),
        nx.from_numpy_array(MATRIX, create_using=nx.MultiDiGraph),
        rx.PyGraph.from_adjacency_matrix(MATRIX.astype(float)),
        rx.PyDiGraph.from_adjacency_matrix(MATRIX.astype(float)),
    ],
    ids=lambda source: type(source).__name__,
)
def test_every_kind_of_object_gives_the_same_graph(source):
    graph = load_graph(source)
    assert (graph.labels, edges_of(graph)) == ((0, 1, 2, 3), edges("0-1:2 1-2:-1"))


def test_labels_come_back_as_they_were_given():
    assert load_graph(nx.grid_2d_graph(1, 2)).labels == ((0, 0), (0, 1))
    assert load_graph(iter([("a", 7), (7, 2.5, 3)])).labels == ("a", 7, 2.5)


def test_rustworkx_payloads_name_vertices_and_give_weights():
    graph = rx.PyGraph()
    graph.add_nodes_from("axbc")
    graph.add_edges_from([(0, 2, None), (2, 3, {"weight": 3})])
    graph.remove_node(1)
    assert edges_of(load_graph(graph)) == edges("a-b b-c:3")
    assert load_graph(rx.generators.path_graph(3)).labels == (0, 1, 2)


def test_an_array_of_edges_needs_the_format():
    rows = np.array([[0, 1, 0.5], [1, 2, 2], [2, 0, 1]])
    for array in (rows, rows[:2]):
        with pytest.raises(InputError, match=r"format=.edgelist"):
            load_graph(array)
    assert edges_of(load_graph(rows, format="edgelist")) == edges("0-1:0.5 1-2:2 0-2")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "Cannot make a graph of a int"),
        (None, "Cannot make a graph of a NoneType"),
        (b"0 1", "Cannot make a graph of a bytes"),
        (nx.Graph, "Cannot make a graph of a type"),
        (dict, "Cannot make a graph of a type"),
        (SimpleNamespace(columns=["a", "b"]), "Cannot make a graph"),
        ([((0, [1]), 2)], "Cannot make a graph"),
        ({"edges": [[0, 1], [1, 2]]}, "must map pairs to weights"),
        ({"source": [0, 1], "target": [1, 2]}, "must map pairs to weights"),
        (nx.MultiGraph([(0, 1)]).adj, "Pass the graph itself"),
        (np.array([[0, 1000000], [1000001, 0]]), "already listed"),
        (np.array([[0, 0.5], [0.50001, 0]]), "already listed"),
        (np.ones((2, 5)), "transpose it"),
        ([(0, 1), (1,)], "edge 2: expected"),
        ([(0, None)], "cannot name a vertex"),
        ([(0, 1, np.complex128(1j))], "not a finite number"),
        ([(1, "1")], "both written '1'"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "merge_duplicates="),
        (np.array([[0, 1], [2, 0]]), r"entry \[1, 0\].*already listed"),
        (np.array([[0, np.inf], [0, 0]]), r"entry \[0, 1\]: the weight inf"),
        (MATRIX * 1j, "real numbers"),
        (sparse.coo_array((10**9, 10**9)), "over the limit"),
    ],
)
def test_names_the_fault(source, message):
    with pytest.raises(InputError, match=message):
        load_graph(source)


WEIGHTED = nx.Graph([(0, 1, {"weight": 2}), (1, 2)])


@pytest.mark.parametrize(
    "source",
    [
        WEIGHTED.edges(),
        WEIGHTED.edges(data=True),
        WEIGHTED.edges(data="weight"),
        WEIGHTED.to_directed().in_edges,
        nx.MultiGraph(WEIGHTED).edges,
        WEIGHTED.adj,
        nx.to_dict_of_dicts(WEIGHTED),
        {(0, 1): 2, (1, 2): 1},
        {(np.int64(0), np.uint8(1)): np.float32(2), (1, 2): np.int16(1)},
        {0: {1: 2}, 1: {2: 1}},
        {0: [(1, 2)], 1: [2]},
        list(np.array([[0, 1, 2], [1, 2, 1]])),
    ],
    ids=lambda source: type(source).__name__,
)
def test_views_and_dictionaries_keep_their_weights(source):
    graph = load_graph(source, index=np.int64(0))
    assert edges_of(graph) == edges("0-1:2 1-2")
    assert {type(label) for label in graph.labels} == {int}


@pytest.mark.parametrize("convert", [nx.to_dict_of_dicts, nx.to_dict_of_lists, nx.Graph.edges.func])
def test_the_pairs_that_name_a_grids_vertices_are_not_edges(convert):
    grid = nx.grid_2d_graph(2, 2)
    assert edges_of(load_graph(convert(grid))) == {tuple(sorted(map(str, edge))): 1 for edge in grid.edges}


@pytest.mark.parametrize("order", [2, 3, 8])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("merge", [None, "sum"])
def test_a_matrix_may_be_symmetric_only_up_to_rounding(read, order, dtype, merge):
    upper = np.triu(np.random.default_rng(order).uniform(-1, 1, (order, order)), 1).astype(dtype)
    matrix = upper + np.where(upper, np.nextafter(upper, 2), 0).T + np.eye(order, dtype=dtype)
    text = "\n".join(" ".join(f"{x:.18e}" for x in row) for row in matrix)
    expected = {(str(u), str(v)): upper[u, v] for u, v in np.argwhere(upper)}
    assert edges_of(load_graph(matrix, merge_duplicates=merge)) == expected
    assert edges_of(read(text, merge_duplicates=merge)) == expected


def test_a_small_array_is_a_matrix_with_a_notice_if_it_could_be_edges(caplog):
    caplog.set_level("WARNING", "kcut_hw")
    load_graph(1 - np.eye(3))
    assert not caplog.text
    rows = np.array([[0, 1], [1, 2]])
    assert edges_of(load_graph(rows)) == edges("0-1")
    assert 'could be edges. If so, pass load_graph(..., format="edgelist")' in caplog.text
    assert edges_of(load_graph(rows, format="edgelist")) == edges("0-1 1-2")
