"""The formats that mark themselves, through the door that tells them apart."""

import gzip

import pytest

from kcut_hw.errors import InputError
from kcut_hw.problem import limits
from kcut_hw.system import files
from tests.problem.compare import edges, edges_of

MTX = "%%MatrixMarket matrix "
GML = "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]\n{} ]"
GRAPHML = '<graphml>{}<graph><node id="a"/><node id="b"/><node id="c"/>\n{}</graph></graphml>'
GEXF = (
    '<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph><nodes><node id="a" label="Ann"/><node id="b"/>'
    '<node id="c"/></nodes><edges>{}</edges></graph></gexf>'
)
AB = '<edge source="a" target="b"/>'


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("c note\np edge 4 2\nn 1 7\ne 1 2 0.5\nc more\ne 3 2 2\n", 4, "1-2:0.5 2-3:2"),
        ("Title\nP COL 3 1\ne 1 2\ne 2 1\n", 3, "1-2"),
        ("p band 3 3 14\ne 1 1 9\ne 1 3 6\ne 2 3 7\nn 1 2\n", 3, "1-3:6 2-3:7"),
        ("c no count of edges\np edge 4\nn 1 5\ne 1 2\ne 2 3\n", 4, "1-2 2-3"),
        ("p edge 3 2\ne 9 2\ne 2 4\n", 3, "2-9 2-4"),
        ("p sp 3 2\na 1 2 7\na 2 1 7\n", 3, "1-2:7"),
        (MTX + "coordinate real general\n%\n3 3 3\n1 2 0.5\n2 1 0.5\n3 1 0\n", 3, "1-2:0.5"),
        (MTX + "array real symmetric\n3 3\n0\n1\n0\n0\n2\n0\n", 3, "1-2 2-3:2"),
        ('*Network n\n*vertices 3\n1 "a a"\n2 b\n*arcs\n1 2 c Blue\n*Edges\n2 3 2\n', 3, "a_a-b b-3:2"),
        ("*Vertices 4\n*Edgeslist\n1 2 3\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", 4, "1-2 1-3"),
        ("*Vertices 2\n*Matrix\n0 3\n3 0\n", 2, "1-2:3"),
        ('*Vertices 2\n1 "x"\n2 "x"\n*Edges\n1 2\n', 2, "1-2"),
        (GML.format("edge [ source 1 target 2 value 3 graphics [ width 9 ] ] # note\n"), 3, "1-2:3"),
        ('graph[edge[source 0 target 1]node[id 0 label "é&#233;"]node[id 1 label "R&D"]]', 2, "éé-R&D"),
        (GRAPHML.format('<key id="d" attr.name="weight"><default>4</default></key>', AB), 3, "a-b:4"),
        (GRAPHML.format("", '<edge source="a" target="b"><data key="Weight"> 2 </data></edge>'), 3, "a-b:2"),
        (GRAPHML.format("", f'<node id="d"><graph><node id="e"/>{AB}</graph></node>'), 5, "a-b"),
        ('\n<?xml version="1.0" encoding="UTF-16"?>' + GRAPHML.format("", AB), 3, "a-b"),
        (GEXF.format(AB.replace("/", ' weight="2.5"/')), 3, "Ann-b:2.5"),
        (">>graph6<<Bg\n", 3, "0-1 1-2"),
        (":Fa@x^\n", 7, "0-1 0-2 1-2 5-6"),
        (r'[["\ud83d\ude00", "b"]]', 2, "\U0001f600-b"),
        ('[["a", "b", 2], ["b", "c"]]', 3, "a-b:2 b-c"),
        ('// note\n[{"From": 1, "To": 2, "Weight": "2.5"}]', 2, "1-2:2.5"),
        ('{"edges": [[0, 1], [1, 2]], "weights": [2, 3]}', 3, "0-1:2 1-2:3"),
        ('{"graph": {"nodes": [1, 2, 3], "edges": [[1.0, "2", {"weight": 2}]]}}', 3, "1-2:2"),
        (
            '{"nodes": [{"name": "1"}, {"name": "0"}, {}], "links": [{"source": 0, "target": 2, "value": 5}]}',
            3,
            "1-2:5",
        ),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "a", "target": "b"}]}', 2, "a-b"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}', 2, "a-b"),
        ('{"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "links": [{"source": 0, "target": 1}]}', 3, "0-1"),
    ],
)
def test_reads_each_format_whole(read, text, order, expected):
    graph = read(text)
    assert (graph.order, edges_of(graph)) == (order, edges(expected))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 3 2\ne 1 2\n", "line 2: the file ends after 1 of the 2 edges"),
        ("p edge 3 0\n", "line 1: .*no edges"),
        ("p edge 3 1\ne 1 4\n", "line 2: '4' is not a vertex"),
        ("p edge 3 2\ne 1 2\ne 1", "line 3: expected 'e u v'"),
        ("c no header\ne 1 2\ne 2 3\n", "line 2: .*'p edge VERTICES EDGES'"),
        ("p cnf 3 1\n1 -2 0\n", "formula"),
        (MTX + "coordinate pattern symmetric\n3 3 2\n2 1\n", "line 3: the file ends after 1 of the 2"),
        (MTX + "coordinate real general\n3 4 1\n2 1 1\n", "line 2: .*square"),
        (MTX + "coordinate real skew-symmetric\n3 3 1\n2 1 1\n", "line 1: .*skew-symmetric"),
        (MTX + "coordinate real general\n3 3 1\n2 1 NaN\n", "line 3: the weight"),
        (MTX + "array real general\n2 2\n0\n1\n1\n", "line 5: .*cut short"),
        ("*Vertices 2\n*Edges\n1 2 nan\n", "line 3: the weight"),
        ("*Vertices 3\n*Matrix\n0 1 0\n", "line 3: .*cut short"),
        ("*Edges\n1 2\n", r"needs '\*Vertices"),
        (GML.format("edge [ source 1 target 4 ]"), "line 2: no node has the id 4"),
        (GML.format("edge [ source 1 target 2 weight INF ]"), "line 2: the weight"),
        (GML.format("node [ id 1 ]"), "line 2: .*used twice"),
        (GML.format("edge [ source 1 target 2"), "line 2: .*cut short"),
        (GRAPHML.format("", AB)[:-5], "line 2: .*cut short"),
        (GRAPHML.format("", "<hyperedge/>"), "line 2: a hyperedge"),
        ('<?xml version="1.0"?><svg/>', "not GraphML"),
        (GEXF.format(AB)[:-9], "GEXF is damaged"),
        (GEXF.format(AB.replace('"b"', '"z"')), "no node has the id 'z'"),
        (GEXF.format(AB + AB), "already listed"),
        ('<!DOCTYPE gexf [<!ENTITY x "a">]>' + GEXF.format(AB), "entities are never read"),
        ('<!DOCTYPE graphml [<!ENTITY x "a">]>' + GRAPHML.format("", AB), "entities are never read"),
        ('<!DOCTYPE graphml SYSTEM "g.dtd">' + GRAPHML.format("", '<node id="d&x;"/>' + AB), "never read"),
        ("E?b\n", "line 1: .*cut short"),
        ("&B?o\n", "neither graph6 nor sparse6"),
        ('{"edges": [\n[0, 1, 1],\n[1, 2, NaN]]}', "line 3, edge 2: the weight nan"),
        ('{"edges": [[0, 1, null]]}', "edge 1: the weight None"),
        ('{"edges": [[0, 1, true]]}', "edge 1: the weight True"),
        ('{"edges": [[0, 1],\n[1, ', "line 2: .*cut short"),
        ('{"edge list": [{"nodes": [0, 1, 2], "weight": 1}]}', "edge 1: expected"),
        (
            '{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}',
            "0 is not among the nodes",
        ),
        ('{"nodes": [{"id": 1}, {"id": 1}], "links": [{"source": 1, "target": 1}]}', "used twice"),
        ('{"edges": [[0, 1]], "links": [[1, 2]]}', "several lists"),
        (r'[["\ud83d\ude00", "\ud83d"]]', "line 1: .*half of a character"),
        ('{"a": 1}', "no list of edges"),
        ("[]", "no edges"),
    ],
)
def test_names_the_fault(read, text, message):
    with pytest.raises(InputError, match=f"input.*{message}"):
        read(text)


YED_EDGE = AB.replace("/>", '><data key="g"><y:Line><y:EdgeLabel>4</y:EdgeLabel></y:Line></data></edge>')


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (GRAPHML.format("", YED_EDGE), "If 'label' holds the weights"),
        (GML.format('edge [ source 1 target 2 label "4" ]'), "If 'label' holds the weights"),
        ("p edge 2 1\ne 1 5\n", "line 1: the count is taken for that of the vertices in use"),
    ],
)
def test_a_guess_comes_with_a_notice(read, caplog, text, notice):
    assert read(text).total_weight == 1
    assert notice in caplog.text


def test_a_dtd_is_not_loaded(read, tmp_path):
    (tmp_path / "graphml.dtd").write_text('<!ATTLIST edge weight CDATA "9">')
    text = f'<!DOCTYPE graphml SYSTEM "{(tmp_path / "graphml.dtd").as_uri()}">' + GRAPHML.format("", AB)
    assert read(text).total_weight == 1


def test_xml_may_declare_its_code_page(read):
    text = '<?xml version="1.0" encoding="windows-1251"?>' + GRAPHML.format("", '<node id="Юг"/>' + AB)
    assert "Юг" in read(text.encode("cp1251")).labels


@pytest.mark.parametrize(
    "text",
    [
        "A_\nBg\n",
        GML.format("edge [ source 1 target 2 ]") + GML.format("edge [ source 1 target 2 weight 2 ]"),
        GRAPHML.format("", AB).replace("</graphml>", GRAPHML.format("", AB.replace("/", ' weight="2"/'))[9:]),
        "*Network a\n*Vertices 2\n*Edges\n1 2\n*Network b\n*Vertices 2\n*Edges\n1 2 2\n",
        '[{"edges": [[0, 1]]}, {"edges": [[0, 1, 2]]}]',
    ],
)
def test_several_graphs_need_an_index(read, text):
    assert [read(text, index=index).total_weight for index in (0, 1)] == [1, 2]
    for index in (None, 2):
        with pytest.raises(InputError, match=r"holds 2 graphs.*index=0\), from 0"):
            read(text, index=index)


@pytest.mark.parametrize(
    ("make", "what"),
    [
        (lambda: "p edge 1000000000 1\ne 1 2\n", "vertices"),
        (lambda: "p edge 5 1000000000\ne 1 2\n", "edges"),
        (lambda: "1000000000 1\n1 2 1\n", "vertices"),
        (lambda: "1" + "0" * 40 + " 1\n1 2 1\n", "vertices"),
        (lambda: MTX + "array real general\n1000000000 1000000000\n", "vertices"),
        (lambda: "*Vertices 1000000000\n*Edges\n1 2\n", "vertices"),
        (lambda: "~~~~~~~~\n", "vertices"),
        (lambda: ":~~~~~~~~?\n", "vertices"),
        (lambda: "0 1\n" * (limits.MOST_EDGES + 1), "edges"),
        (lambda: ("1 " * 1500 + "\n") * 1500, "edges"),
        (lambda: "[" + "[0,1]," * limits.MOST_EDGES + "[0,1]]", "edges"),
        (lambda: "0 " * limits.MOST_LINE_LENGTH, "characters in a line"),
        (lambda: "[" * 10_000, "levels of nesting"),
        (lambda: "graph [" + " a [" * 10_000, "levels of nesting"),
        (lambda: "<graphml>" + "<a>" * 10_000, "levels of nesting"),
    ],
)
def test_input_past_a_limit_is_refused(read, make, what):
    with pytest.raises(InputError, match=f"over the limit of [0-9,]+ {what}"):
        read(make())


def test_the_size_limit_holds_after_unzipping(read, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="once unzipped, is larger than the limit of 1 MB"):
        read(gzip.compress(b"0 1\n" * 10**6))
