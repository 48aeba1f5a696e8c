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
        with pytest.raises(InputError, match="--format edgelist"):
            load_graph(array)
    assert edges_of(load_graph(rows, format="edgelist")) == edges("0-1:0.5 1-2:2 0-2")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "Cannot make a graph of a int"),
        ({(0, 1): 2.0}, "Cannot make a graph of a dict"),
        ([(0, 1), (1,)], "edge 2: expected"),
        ([(0, None)], "cannot name a vertex"),
        ([(0, 1, np.complex128(1j))], "not a finite number"),
        ([(1, "1")], "both written '1'"),
        (nx.MultiGraph([(0, 1), (0, 1)]), "--merge-duplicates"),
        (np.array([[0, 1], [2, 0]]), r"entry \[1, 0\].*already listed"),
        (np.array([[0, np.inf], [0, 0]]), r"entry \[0, 1\]: the weight inf"),
        (MATRIX * 1j, "real numbers"),
        (sparse.coo_array((10**9, 10**9)), "over the limit"),
    ],
)
def test_names_the_fault(source, message):
    with pytest.raises(InputError, match=message):
        load_graph(source)
