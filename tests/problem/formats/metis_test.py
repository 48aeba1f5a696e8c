import logging

import networkx as nx
import pytest

from kcut_hw.errors import InputError
from tests.problem.compare import edges, edges_of


def write_metis(graph, fmt, ncon):
    has_size, has_weights, is_weighted = map(int, fmt.zfill(3))
    lines = ["% a comment", f"{len(graph)} {graph.number_of_edges()} {fmt} {ncon}"]
    for u in graph:
        cells = [7] * (has_size + has_weights * int(ncon or 1))
        cells += [cell for v in graph[u] for cell in (v + 1, u + v)[: 1 + is_weighted]]
        lines += ["% another"] * (u == 2) + [" ".join(map(str, cells))]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("fmt", "ncon"),
    [*((fmt, "") for fmt in ("", "0", "1", "001", "10", "11", "100", "101", "111")), ("010", 3), ("111", 2)],
)
@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(6),
        nx.petersen_graph(),
        nx.star_graph(3),
        nx.compose(nx.empty_graph(7), nx.path_graph([1, 3, 4])),
    ],
)
def test_every_variant_is_told_from_its_content(read, graph, fmt, ncon):
    found = read(write_metis(graph, fmt, ncon))
    assert found.labels == tuple(range(1, len(graph) + 1))
    assert edges_of(found) == {
        tuple(sorted((str(u + 1), str(v + 1)))): u + v if fmt.endswith("1") else 1 for u, v in graph.edges
    }


def test_a_triangle_keeps_the_order_of_edges_that_rudy_gives(read, caplog):
    with caplog.at_level(logging.WARNING, "kcut_hw"):
        assert read("3 3\n2 3\n1 3\n1 2\n").edges.tolist() == [[1, 2], [0, 2], [0, 1]]
    assert not caplog.text


def test_blank_lines_are_padding_if_every_vertex_has_another(read):
    assert edges_of(read("3 2\n\n2\n\n1 3\n\n2\n\n")) == edges("1-2 2-3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 3\n2 3 4\n1\n1\n", "ends after 2 of the 3 edges"),
        ("3 2\n2 3\n1\n2\n", "line 2: vertex 1 lists 3, but 3 does not list 1"),
        ("2 1\n2\n1\n1\n", "line 4: there are more lines"),
        ("2 1 1\n2 5\n1\n", "line 3: the numbers do not fit"),
        ("2 1 1\n2 5\n1 6\n", "line 3: .*already listed"),
        ("2 1\n2\n3\n", "line 3: '3' is not a vertex"),
        ("2 1\n1 2\n1\n", "line 2: vertex 1 cannot have 1"),
        ("2 1 2\n2\n1\n", "line 1: expected 'vertices edges"),
    ],
)
def test_names_the_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, format="metis")
