import contextlib
import csv
import gzip
import io
import json
import logging
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import mmwrite
from scipy.sparse import save_npz

from kcut_hw.errors import InputError
from kcut_hw.problem.formats.registry import FORMATS
from kcut_hw.problem.graph import Problem
from kcut_hw.problem.optimum import find_optimum
from kcut_hw.problem.sources import load_graph
from tests.problem.compare import edges_of
from tests.reference import REFERENCE, needs_reference

PUBLIC = REFERENCE / "graphs" / "public"


def published_rows():
    """The rows of the table of vertices, edges, total weights and optima, one for each graph."""
    text = (PUBLIC / "SOURCES.md").read_text(encoding="utf-8") if PUBLIC.is_dir() else ""
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    for name, _, *figures in (row for row in rows if len(row) == 8 and row[2][0].isdigit()):
        for index, cells in enumerate(zip(*(cell.split("; ") for cell in figures), strict=True)):
            yield pytest.param(name, index if ";" in figures[0] else None, cells, id=name)


@needs_reference
@pytest.mark.parametrize(("name", "index", "cells"), list(published_rows()))
def test_public_files_give_their_published_figures(name, index, cells):
    graph = load_graph(PUBLIC / name, index=index)
    assert [graph.order, len(graph.edges), graph.total_weight] == [int(cell) for cell in cells[:3]]
    for k, cell in enumerate(cells[3:], start=2):
        if re.fullmatch(r"\d+( E)?", cell):
            optimum = find_optimum(Problem(graph, k))
            assert (optimum.value, optimum.proven) == (int(cell.split()[0]), True)


@needs_reference
def test_g11_gets_a_cut_near_the_best_known():
    optimum = find_optimum(Problem(load_graph(PUBLIC / "G11.txt"), 2))
    assert 556 <= optimum.value <= 564 <= optimum.upper_bound


def saved_by(write, graph, **options):
    buffer = io.BytesIO()
    write(graph, buffer, **options)
    return buffer.getvalue()


def as_csv(graph, delimiter):
    buffer = io.StringIO()
    rows = [
        (repr(w).replace(".", "," if delimiter == ";" else "."), v, u)
        for u, v, w in graph.edges(data="weight")
    ]
    csv.writer(buffer, delimiter=delimiter).writerows([("Weight", "Target", "Source"), *rows])
    return buffer.getvalue().encode()


def as_lines(graph, header, row):
    rows = [row.format(u, v, w) for u, v, w in graph.edges(data="weight")]
    return "\n".join([header.format(len(graph), len(rows)), *rows]).encode()


def as_matrix_market(matrix):
    return saved_by(lambda matrix, file: mmwrite(file, matrix), matrix)


# Each writer comes with the labels that its format can hold: any, or the numbers from 0 or from 1.
WRITERS = {
    "edgelist": (0, lambda graph: saved_by(nx.write_weighted_edgelist, graph)),
    "edgelist with attributes": (0, lambda graph: saved_by(nx.write_edgelist, graph)),
    "csv": ("any", lambda graph: as_csv(graph, ",")),
    "csv with semicolons": ("any", lambda graph: as_csv(graph, ";")),
    "tsv": ("any", lambda graph: as_csv(graph, "\t")),
    "dimacs": (1, lambda graph: as_lines(graph, "p edge {} {}", "e {} {} {}")),
    "rudy": (1, lambda graph: as_lines(graph, "{} {}", "{} {} {}")),
    "mtx": (1, lambda graph: as_matrix_market(nx.to_scipy_sparse_array(graph))),
    "mtx array": (1, lambda graph: as_matrix_market(nx.to_numpy_array(graph))),
    "matrix": (0, lambda graph: saved_by(lambda g, file: np.savetxt(file, nx.to_numpy_array(g)), graph)),
    "gml": ("any", lambda graph: saved_by(nx.write_gml, graph)),
    "graphml": ("any", lambda graph: saved_by(nx.write_graphml, graph)),
    "gexf": ("any", lambda graph: saved_by(nx.write_gexf, graph)),
    "npy": (0, lambda graph: saved_by(lambda g, file: np.save(file, nx.to_numpy_array(g)), graph)),
    "npz": (0, lambda graph: saved_by(lambda g, file: save_npz(file, nx.to_scipy_sparse_array(g)), graph)),
    "pajek": ("any", lambda graph: saved_by(nx.write_pajek, graph)),
    "graph6": (0, nx.to_graph6_bytes),
    "sparse6": (0, lambda graph: nx.to_sparse6_bytes(graph, header=False)),
    "json": ("any", lambda graph: json.dumps(nx.node_link_data(graph, edges="links"), indent=1).encode()),
}
LISTS_ONLY_EDGES = ("edgelist", "csv", "tsv")

NAMES = st.text("abcXYZ019éß中 ,;'&<.-", min_size=1, max_size=6).filter(lambda name: name == name.strip())
WEIGHTS = st.integers(-9, 9).map(float) | st.floats(-1e6, 1e6) | st.floats(-1e-6, 1e-6)


@st.composite
def graphs(draw, name):
    order, labels = draw(st.integers(3, 9)), WRITERS[name][0]
    if labels == "any":
        nodes = draw(st.lists(NAMES, min_size=order, max_size=order, unique=True))
    else:
        nodes = range(labels, labels + order)
    graph = nx.empty_graph(nodes)
    for u, v in draw(
        st.lists(st.sampled_from(list(nx.complete_graph(nodes).edges)), min_size=1, unique=True)
    ):
        graph.add_edge(u, v, weight=1.0 if name.endswith("6") else draw(WEIGHTS.filter(bool)))
    return graph


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=15)
@given(data=st.data(), zipped=st.booleans())
def test_a_graph_reads_back_the_same(read, name, data, zipped):
    original = data.draw(graphs(name))
    content = WRITERS[name][1](original)
    try:
        graph = read(gzip.compress(content) if zipped else content)
    except InputError as error:
        # A few tiny edge lists are also matrices. Nothing else may be refused.
        if name.split()[0] != "edgelist" or 'format="edgelist"' not in str(error):
            raise
        graph = read(content, format="edgelist")
    assert edges_of(graph) == {
        tuple(sorted(map(str, (u, v)))): w for u, v, w in original.edges(data="weight")
    }
    if not name.startswith(LISTS_ONLY_EDGES):
        assert graph.names == tuple(map(str, original))


JUNK = st.binary(max_size=3) | st.sampled_from(
    [
        b"\n",
        b" ",
        b",",
        b'"',
        b"[",
        b"]",
        b"{}",
        b"<",
        b"-1",
        b"0",
        b"nan",
        b"null",
        b"9" * 30,
        b"*",
        b"#",
        "²".encode(),
    ]
)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=12)
@given(data=st.data(), format=st.none() | st.sampled_from(FORMATS))
def test_a_damaged_file_gives_a_graph_or_a_clean_error(read, name, data, format):
    content = WRITERS[name][1](data.draw(graphs(name)))
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content = (
            content[:start]
            + data.draw(JUNK)
            + content[start + data.draw(st.sampled_from([0, 1, 5, 10**6])) :]
        )
    try:
        read(content, format=format)
    except InputError as error:
        message = str(error)
    else:
        return
    assert "input" in message
    assert len(message.splitlines()) <= 2


@pytest.mark.parametrize(
    "name", ["dimacs", "rudy", "mtx", "mtx array", "matrix", "gml", "graphml", "gexf", "json"]
)
def test_a_file_cut_short_never_loses_an_edge_silently(read, name):
    original = nx.relabel_nodes(nx.wheel_graph(5), lambda v: v + 1)
    nx.set_edge_attributes(original, 2, "weight")
    content = WRITERS[name][1](original)
    # Less than three lines can be a whole file in another format.
    for end in range(len(b"\n".join(content.split(b"\n")[:3])), len(content), 1 + len(content) // 150):
        with contextlib.suppress(InputError):
            assert read(content[:end]).total_weight == 16


def test_standard_input_and_what_was_read(monkeypatch, caplog):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"p edge 3 1\ne 1 2 2.5\n"))))
    with caplog.at_level(logging.INFO, "kcut_hw"):
        load_graph("-")
    assert caplog.messages == ["Standard input: read as dimacs: 3 vertices, 1 edges, total weight 2.5."]


def test_a_file_wins_over_a_generator_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_graph("complete:n=4").order == 4
    (tmp_path / "complete:n=4").write_text("a b\n")
    assert load_graph("complete:n=4").order == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "dimax"}, "Unknown `format` 'dimax'. Did you mean dimacs"),
        ({"format": "gml"}, "holds no graph"),
        ({"format": ["gml"]}, "Unknown `format`"),
        ({"merge_duplicates": np.ones(2)}, "`merge_duplicates` must be"),
        ({"index": -1}, "`index` must be"),
        ({"index": "0"}, "`index` must be"),
        ({"index": 1}, "holds one graph"),
        ({"merge_duplicates": "mean"}, "`merge_duplicates` must be sum, max or first"),
    ],
)
def test_bad_options_name_their_keyword(read, options, message):
    with pytest.raises(InputError, match=message):
        read("a b\n", **options)
