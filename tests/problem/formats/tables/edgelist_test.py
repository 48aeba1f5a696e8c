import codecs
import gzip

import pytest

from kcut_hw.errors import InputError
from tests.problem.compare import edges, edges_of

PATH = "a-b:0.5 b-c:2"
NUMBERED = "0-1:0.5 1-2:2"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a b 0.5\nb c 2", PATH),
        ("  a \t b\t0.5 # note, with a comma\n\n% more\nb c +2e0\n", PATH),
        ("a\t\tb\t0.5\nb\t\tc\t2\n", PATH),
        ("0 1\t0.5\n1 2\t2\n", NUMBERED),
        ("a, b, 0.5\nb, c, 2 # note\n", PATH),
        ("a|b|0.5\nb|c|2\n", PATH),
        ("a;b;0,5;\n;;;\nb;c;2;\n", PATH),
        ("a b 0,5\nb c 2\n", PATH),
        ("0 1 0,5\n1 2 2,0\n", NUMBERED),
        ("a\tb\t0,5\nb\tc\t2\n", PATH),
        ('a,b,"0,5"\nb,c,2\n', PATH),
        ("a;b;1,234\nb;c;2\n", "a-b:1.234 b-c:2"),
        ("a;b;1.250,5\nb;c;2,25\n", "a-b:1250.5 b-c:2.25"),
        ("a b 1.250,5\nb c 1.000.000\n", "a-b:1250.5 b-c:1e6"),
        ('a,b,"1,250.5"\nb,c,2.125\n', "a-b:1250.5 b-c:2.125"),
        ("a;b;1'250.5\nb;c;2\n", "a-b:1250.5 b-c:2"),
        ("a;b;1.250\nb;c;0.125\n", "a-b:1.25 b-c:0.125"),
        ("id;idNodeA;idNodeB;oneway\n1;7;8;false\n2;8;9;true\n", "7-8 8-9"),
        ("id,friend,closeness\n7,8,2\n7,9,3\n", "7-8:2 7-9:3"),
        ("3 #vertices\n0 1 #first\n1 2\n", "0-1 1-2"),
        ("Run #1\n0 1\n1 2\n", "0-1 1-2"),
        ("a b 1,234\nb c 0,5\n", "a-b:1.234 b-c:0.5"),
        ("a b \N{MINUS SIGN}1\nb\N{NO-BREAK SPACE}c 2", "a-b:-1 b-c:2"),
        ("sep=;\na;b;0,5\nb;c;2\n", PATH),
        ("```text\na b 0.5\nb c 2\n```\n", PATH),
        ("WEIGHT,Note,Target,SOURCE\n0.5,x,b,a\n2,,c,b\n", PATH),
        ("Id;From node;To node;Weight (kg);Year\n1;a;b;0,5;1999\n2;b;c;2;2001\n", PATH),
        (",source,target,weight\n0,a,b,0.5\n1,b,c,2\n", PATH),
        ('"from" "to" "weight"\n"1" "a" "b" 0.5\n"2" "b" "c" 2\n', PATH),
        ('source,target,weight,note\na,b,0.5,"two\n\nlines"\nb,c,2,\n', PATH),
        ("source,target,cost\na,b,0.5\nsource,target,cost\nb,c,2\n", PATH),
        ("u v w\n0 1 0.5\n1 2 2\n", NUMBERED),
        ("i,j\n0,1\n1,2\n", "0-1 1-2"),
        ("node1 node2\na b\nb c\n", "a-b b-c"),
        ("source,target,year\na,b,1999\nb,c,2001\n", "a-b b-c"),
        ("# weight source target\n0.5 0 1\n2 1 2\n", NUMBERED),
        ("# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n", "0-1 1-2"),
        ("Roads from here to there\nExported: 2024, May\n\nsource target weight\na b 0.5\nb c 2\n", PATH),
        ("My graph,,\n,,\nSource,Target,Weight\na,b,0.5\nb,c,2\n", PATH),
        ("Trial run 3\nsource target weight\na b 0.5\nb c 2\n", PATH),
        ("My graph\n0 1 0.5\n1 2 2\n", NUMBERED),
        ("A graph of three\n\n0,1,0.5\n1,2,2\n", NUMBERED),
        ("Friends\na b 0.5\nb c 2\n", PATH),
        ("Person A,Person B,Closeness\na,b,0.5\nb,c,2\n", PATH),
        ("a,b,weight\n0,1,0.5\n1,2,2\n", NUMBERED),
        ("a b\nb u\nu v\n", "a-b b-u u-v"),
        ("Gewicht;Eins;Zwei\n0,5;0;1\n2;1;2\n", NUMBERED),
        ("a b 0.5 red\nb c 2 blue\n", PATH),
        ("0 1 {'weight': 0.5, 'k': 'x'}\n1 2 {'weight': np.float64(2.0)}\n", NUMBERED),
        ("0 1 {}\n1 2 {}\n", "0-1 1-2"),
        ("u v\nv w\nw u\n", "u-v v-w u-w"),
        ("start end\nend mid\n", "start-end end-mid"),
        ("source target 2\ntarget x 1\n", "source-target:2 target-x"),
        ("c d 1\np q 2\ne f 3\n", "c-d p-q:2 e-f:3"),
        ("a b\nb c 2\n", "a-b b-c:2"),
        ("0 1\n1 2 2\n", "0-1 1-2:2"),
        ("a b\nc d\nd e\n", "a-b c-d d-e"),
        ("q0 q1\nq2 q3\nq3 q4\n", "q0-q1 q2-q3 q3-q4"),
        ("ann bob\ncat dan\n", "ann-bob cat-dan"),
        ("ann bob 2\ncat dan 1\ndan eve 1\n", "ann-bob:2 cat-dan dan-eve"),
        ("9 10\n8 9\n7 8\n", "9-10 8-9 7-8"),
        ("1 2\n2 3\n3 1\n", "1-2 2-3 1-3"),
        ("007 7x\n7x 8\n", "007-7x 7x-8"),
        ('"New York" \'San José\' 2\n“Le Mans” "New York" 1\n', "New_York-San_José:2 Le_Mans-New_York"),
        ('"Smith, J.",O\'Neil,2\nO\'Neil,"The ""Boss""",1\n', "Smith,_J.-O'Neil:2 O'Neil-The_\"Boss\""),
        ("New York\tSan José\t2\nSan José\tLe Mans\t1\n", "New_York-San_José:2 Le_Mans-San_José"),
        ("Node 1,Node 2,2\nNode 2,Node 3,1\n", "Node_1-Node_2:2 Node_2-Node_3"),
        ("C#,F#,2\nF#,Flat #3,1\n", "C#-F#:2 F#-Flat_#3"),
        ("é b\nb c\nc e\N{COMBINING ACUTE ACCENT}\n", "é-b b-c c-é"),
    ],
)
def test_reads_lists_as_people_write_them(read, text, expected):
    assert edges_of(read(text)) == edges(expected)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, newline):
    content = newline.join(["Source;Target;Weight", "Zoë;Jürgen Groß;0,5", "Œuf;Zoë;2"]).encode(encoding)
    for saved in (content, gzip.compress(content)):
        assert edges_of(read(saved)) == edges("Zoë-Jürgen_Groß:0.5 Œuf-Zoë:2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: .*no edges"),
        ("# nothing\n# here\n", "line 2: .*no edges"),
        ("source,target,weight\n", "line 1: .*no edges"),
        ("a a 1\n", "no edges"),
        ("a b 1\nb c nan\n", "line 2: the weight 'nan'"),
        ("a b inf\nc d 1\n", "line 1: the weight 'inf'"),
        ("ann bob n/a\ncat dan 1\n", "line 1: the weight 'n/a'"),
        ("ann bob heavy\nbob cat 1\n", "line 1: the weight 'heavy'"),
        ("0 1 x\n1 2 1\n", "line 1: the weight 'x'"),
        ("a b 1e999\n", "line 1: the weight"),
        ("a b 1_0\n", "line 1: the weight"),
        ("source,target,weight\na,b,1\nb,c,\n", "line 3: the weight ''"),
        ("source,target,weight\na,b,0,5\n", "line 2: there are 4 cells"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "line 3: an edge needs two"),
        ("source,target,weight,Weight\na,b,1,2\n", "could be the weight"),
        ("source,target,cost,length\na,b,1,2\n", "could be the weight"),
        ("source,target,affinity\na,b,2\n", "'affinity' holds numbers.*edgelist-unweighted"),
        ("a,b,1\nsource,target,weight\nx,y,2\n", "line 1: .*above the header"),
        ("a,b,2\nb,c,\n", "line 2: the weight is empty"),
        ("source,weight\n0,5\n1,7\n", "line 1: cannot tell which columns"),
        ("a b 1\nc\n", "line 2: an edge needs two"),
        ("a,b,0,5\nb,c,1,5\n", "line 1: cannot tell which"),
        ("0,1,0,5\n1,2,1,5\n", "header"),
        ("a;b;1.250\nb;c;980\n", "line 1: 1.250 could be 1.250 or 1250"),
        ("a b 1.000.000\nb c 2.500\n", "line 2: 2.500 could be"),
        ("a;b;1,000,000\nb;c;2,500\n", "line 2: 2,500 could be"),
        ("id,left,right,open\n1,7,8,yes\n2,8,9,no\n", "line 1: cannot tell which columns"),
        ("left,right,year\n7,8,1999\n8,9,2001\n", "line 1: cannot tell which columns"),
        ("id,source,target\n1,7,8\n2,8,9\nTotal,15,17\n", "line 4: .*total"),
        ("ann bob\nbob #tea\n", "line 2: '#tea' could be a name"),
        ("7 %8 0.5\n7 9 2\n", "line 1: '%8' could be a name"),
        ("/* two\nlines */\n// more\nDigraph {\n a -> b\n}\n", "DOT"),
        ("a b 2\nb c 3\nTotal 5\n", "line 3: .*total"),
        ("a\tb\t1,234\nb\tc\t2\n", "line 1: 1,234 could be 1.234 or 1234"),
        ("a;b;1.234\nb;c;0,5\n", "line 1: 1.234 could be"),
        ("a;b;1,234\nb;c;0.5\n", "line 1: 1,234 could be"),
        ('a,b,1\n"b,c,2\nc,d,3\n', "line 2: a quotation mark"),
        ('a,b,1\n"b,c,2\nc",d,3\n', "line 2: .*line break"),
        ("0 -> 1\n1 -> 2\n", "'->' does not look like"),
        ("0: 1 2\n1: 2\n", "'0:' does not look like"),
        ("(0, 1)\n(1, 2)\n", "does not look like"),
        ("0,1 2\n1,2 3\n", "does not look like"),
        ("a\tb 1\nb\tc 2\nc\ta 3\n", "'b 1' does not look like"),
        ("0.5 1 2\n0.25 2 3\n", "looks like a weight"),
        ("u v\na b\nb c\n", "line 1: .*edgelist-header"),
        ("Parent,Child\nann,bob\nbob,cat\n", "line 1: .*edgelist-header"),
        ("a,b\n0,1\n1,2\n3,0\n", "line 1: .*edgelist-header"),
        ("ann,bob\nsource,target\nzoe,ann\n", "line 1: .*above the header"),
        ("Graph 7\n0 1\n1 2\n", "line 1: .*edgelist-header"),
        ("Test graph 1\n0 1 2\n1 2 3\n", "line 1: .*edgelist-header"),
        ("a,#b,1\n#b,c,2\n", "line 2: .*comment or an edge"),
        ("graph G {\n a -- b\n}\n", "DOT"),
        ("é a\n".encode() + "café b\nRené c\n".encode("cp1252") + "René d".encode(), "line 2: .*mixes"),
        (codecs.BOM_UTF16_LE + b"a\0 \0b", "not a text file"),
        (b"PK\x03\x04....", "Save the sheet as CSV"),
        (gzip.compress(b"a b\n" * 99, mtime=0)[:-9], "gzip file that is damaged"),
    ],
)
def test_names_the_fault_or_the_doubt(read, content, message):
    with pytest.raises(InputError, match=f"input.*(?s:.*){message}"):
        read(content)


@pytest.mark.parametrize(
    ("text", "format", "expected"),
    [
        ("u v\na b\nb c\n", "edgelist-header", "a-b b-c"),
        ("u v\na b\nb c\n", "edgelist-no-header", "u-v a-b b-c"),
        ("Parent,Child\nann,bob\nbob,cat\n", "edgelist-header", "ann-bob bob-cat"),
        ("source,target,affinity\na,b,2\n", "edgelist-unweighted", "a-b"),
        ("0 1 0.5 1700000000\n1 2 2 1700000001\n", "edgelist", NUMBERED),
        ("Source,Target,Weight\na,b,0.5\nb,c,2\n", "CSV", PATH),
        ("a 1\ta\na\tb\n", "tsv", "a_1-a a-b"),
    ],
)
def test_the_format_settles_a_doubt(read, text, format, expected):
    assert edges_of(read(text, format=format)) == edges(expected)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("a b\nb c 2\n", "1 of 2 edges have no weight"),
        ("My graph\n0 1\n1 2\n", "line 1: 'My graph' is taken for a header or a title"),
        ("a b 1\n#tag b 2\n", "line 2: skipped as a comment"),
        ("1 2\n1E+00 3\n", "'1' and '1E+00' are read as two vertices"),
        ("1 2\n1.0 3\n", "'1' and '1.0' are read as two vertices"),
        ("a\tb\t1.250\nb\tc\t980\n", "1.250 could be 1.250 or 1250"),
        ("# Nodes: 4 Edges: 3\n0 1\n1 2\n", "line 1: a comment counts 3 edges, but only 2 follow"),
        ("% sym unweighted\n% 3 4 4\n1 2\n2 3\n", "line 2: a comment counts 3 edges"),
        ("source,target,value\na,b,2\n", "taken from 'value'"),
        ("0 1 {'affinity': 2}\n", "If 'affinity' holds the weights"),
        ("é b\n".encode("cp1252"), "read as Windows-1252"),
    ],
)
def test_a_guess_comes_with_a_notice(read, caplog, content, notice):
    read(content)
    assert notice in caplog.text
