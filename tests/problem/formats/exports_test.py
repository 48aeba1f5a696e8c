"""Files as other programs write them."""

import io
import json

import networkx as nx
import numpy as np
import pytest

from kcut_hw.errors import InputError
from kcut_hw.problem.sources import load_graph
from tests.problem.compare import edges, edges_of
from tests.reference import REFERENCE, needs_reference

BANNER = "%%MatrixMarket matrix "
GRAPHS = [nx.path_graph(4), nx.complete_graph("abcd"), nx.grid_2d_graph(2, 3), nx.gnp_random_graph(9, 0.3, 1)]


def weighted(graph):
    graph = graph.copy()
    nx.set_edge_attributes(graph, {edge: n + 0.5 for n, edge in enumerate(graph.edges)}, "weight")
    return graph


def pairs_of(graph):
    return {tuple(sorted(map(str, (u, v)))): w for u, v, w in graph.edges(data="weight", default=1)}


def written(write, graph):
    write(graph, file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize(
    "write",
    [
        lambda graph: written(nx.write_multiline_adjlist, graph),
        lambda graph: "\n".join(nx.generate_multiline_adjlist(graph)),
        lambda graph: written(nx.write_edgelist, graph),
        lambda graph: json.dumps(nx.adjacency_data(graph)),
        lambda graph: json.dumps(nx.cytoscape_data(graph)),
    ],
)
def test_networkx_forms_with_weights(read, graph, write):
    assert edges_of(read(write(weighted(graph)))) == pairs_of(weighted(graph))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_adjacency_lists(read, graph, delimiter):
    for content in (written(nx.write_adjlist, graph), "\n".join(nx.generate_adjlist(graph, delimiter))):
        found = read(content)
        assert (found.order, edges_of(found)) == (len(graph), pairs_of(graph))


def test_parallel_edges_at_both_ends_are_summed_once(read):
    graph = nx.MultiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 2})])
    assert edges_of(read(json.dumps(nx.adjacency_data(graph)), merge_duplicates="sum")) == edges("0-1:3")


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("0,1,2\na,b,2\nb,c,3\n", 3, "a-b:2 b-c:3"),
        ("Trees\n0,1,2\na,b,2\nb,c,3\n", 3, "a-b:2 b-c:3"),
        ("Visits\n% BIP\n1 1\n1 2\n", 3, "L1-R1 L1-R2"),
        ("0\t1\na\tb\nb\tc\n", 3, "a-b b-c"),
        (",0,1\n0,5,6\n1,6,7\n2,7,8\n", 4, "5-6 6-7 7-8"),
        (",0,1\n0,a,b\n1,b,c\n", 3, "a-b b-c"),
        (",0,1,2\n0,1,2,0.5\n1,2,3,4\n2,3,1,2\n", 3, "1-2:0.5 2-3:4 1-3:2"),
        (",0,1,2\n4,a,b,2\n9,b,c,3\n", 3, "a-b:2 b-c:3"),
        ("Unnamed: 0,left,right\n0,a,b\n1,b,c\n", 3, "a-b b-c"),
        (",0,1,2\n0,0,5,0\n1,5,0,7\n2,0,7,0\n", 3, "0-1:5 1-2:7"),
        ("1,2,3,4\n0,5,0,0\n5,0,7,0\n0,7,0,0\n0,0,0,0\n", 4, "1-2:5 2-3:7"),
        ("3\n0 1\n1 2\n", 3, "0-1 1-2"),
        ("2\n0 1\n1 2\n", 3, "0-1 1-2"),
        ("4\n2\n1 2 5\n2 3 6\n", 4, "1-2:5 2-3:6"),
        ("3 2\na b\nb c\n", 3, "a-b b-c"),
        ("Friends\na b\nb c\nc a\n", 3, "a-b b-c a-c"),
        ("a: b, c\nb: a\nc: a\nd:\n", 4, "a-b a-c"),
        ("0 1 2 3\n1 0 3 2\n2 3 0 1\n3 2 1 0\n", 4, "0-1 0-2:2 0-3:3 1-2:3 1-3:2 2-3"),
        ("% bip posweighted\n% 3 2 2\n1 1 2 99\n1 2 3 99\n2 1 4 99\n", 4, "L1-R1:2 L1-R2:3 L2-R1:4"),
        ("% bip unweighted\n1 3\n2 3\n", 3, "1-3 2-3"),
        ("% sym unweighted\n3 2\n1 2\n1 3\n", 3, "1-2 2-3 1-3"),
        ("p anything 3 1\nn 1 5\ne 1 2 4\n", 3, "1-2:4"),
        (BANNER + "coordinate pattern symmetric\n% 4 4 2\n2 1\n3 2\n", 4, "1-2 2-3"),
        (BANNER + "coordinate real general\n%3 3 2\n% note\n2 2 5\n1 2 4\n", 3, "1-2:4"),
        (BANNER + "coordinate real general\n% 2020 1 31\n3 3 1\n1 2 4\n", 3, "1-2:4"),
        (BANNER + "array real symmetric\n% 2 2\n0\n4\n0\n", 2, "1-2:4"),
        ("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight NP.INT64(3) ] ]", 2, "0-1:3"),
        ('{"0": [1], "1": [0, 2], "2": [1], "3": []}', 4, "0-1 1-2"),
        ('{"a": {"b": {"weight": 2}}, "b": {}}', 2, "a-b:2"),
        ('{"id": 0, "children": [{"id": 1, "children": [{"id": 2}]}]}', 3, "0-1 1-2"),
        (
            '{"elements": [{"data": {"id": "a"}}, {"data": {"id": "b"}}, '
            '{"data": {"source": "a", "target": "b"}}]}',
            2,
            "a-b",
        ),
    ],
)
def test_reads_what_other_programs_write(read, text, order, expected):
    graph = read(text)
    assert (graph.order, edges_of(graph)) == (order, edges(expected))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NAME: x\nNODE_COORD_SECTION\n1 2 3\n2 4 5\n", "TSPLIB"),
        ("NAME : x\nEDGE_WEIGHT_SECTION\n0 1\n1 0\nEOF\n", "TSPLIB"),
        ("LEDA.GRAPH\nvoid\nvoid\n", "LEDA"),
        ("9\n0 1\n1 2\n", "line 1: this count fits neither"),
        (BANNER + "coordinate pattern symmetric\n% 4 4 3\n2 1\n3 2\n", "ends after 2 of the 3"),
        ("5 6\n2 3 4 5\n1 3\n1 2 4\n1\n", 'format="metis"'),
    ],
)
def test_names_the_form_or_the_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_savetxt_keeps_its_labels_and_shows_whole_numbers(read):
    np.savetxt(file := io.StringIO(), [[0, 1, 0.5], [1, 12, 2]])
    graph = read(file.getvalue())
    assert graph.names[2] == "1.200000000000000000e+01"
    assert graph.shown_names == ("0", "1", "12")


@needs_reference
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("band_three_numbers.col", (3, 2, 13)),
        ("header_counts_used_labels.col", (4, 4, 4)),
        ("id_column_as_end.csv", (4, 4, 4)),
        ("no_edge_count.dimacs", (4, 4, 4)),
        ("thousands_and_decimal_comma.csv", (3, 3, 1255.75)),
        ("corrcoef.txt", (4, 6, -0.4140)),
        ("count_first.txt", (4, 5, 5)),
        ("dimacs_p_band.col", (3, 2, 10)),
        ("konect_bipartite.tsv", (6, 4, 4)),
        ("metis_ring6.graph", (6, 6, 6)),
        ("metis_wheel.graph", (6, 10, 10)),
        ("multiline.adjlist", (4, 4, 11)),
        ("numpy_weights.gml", (3, 2, 2.5)),
        ("nx_adjacency.json", (4, 4, 11)),
        ("nx_cytoscape.json", (4, 4, 11)),
        ("pandas_named_noindex.csv", (4, 4, 7.5)),
        ("pandas_pairs_index.csv", (4, 4, 4)),
        ("pandas_triples_noindex.csv", (5, 5, 10)),
        ("plain.adjlist", (4, 4, 4)),
        ("savetxt_edges.txt", (4, 4, 5)),
        ("tuple_nodes.edgelist", (4, 4, 11)),
    ],
)
def test_awkward_files_give_their_known_values(name, expected):
    graph = load_graph(REFERENCE / "graphs" / "awkward" / name)
    assert (graph.order, len(graph.edges), graph.total_weight) == pytest.approx(expected, abs=1e-4)
