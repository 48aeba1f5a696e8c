import re

import pytest

from kcut_hw.errors import InputError
from kcut_hw.options.spelling import spelling_options
from tests.problem.compare import edges, edges_of

RING = "0-1 1-2 2-3 0-3"


@pytest.mark.parametrize("as_flags", [False, True])
@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("0,1,2\n1,2,0.5\n2,3,4\n3,4,1\n", ["1-2:0.5 2-3:4 3-4", "0-1:2 1-2:0.5 2-3:4 3-4"]),
        ("0,1\n1,2\n2,3\n", ["1-2 2-3", "0-1 1-2 2-3"]),
        ("0,1,2\n0,1,0.5\n1,2,4\n2,3,1\n", ["0-1:0.5 1-2:4 2-3", None]),
        (",0,1\n0,0,1\n1,1,2\n", ["0-1 1-2"]),
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", ["2-5 1-3 2-4 3-5 1-4"]),
        ("0 1 3\n1 2 0\n2 3 1\n3 0 2\n", [RING]),
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", [RING]),
        ("0 1 2 3\n1 2\n2 3\n", ["0-1 0-2 0-3 1-2 2-3"]),
        ("0: 1 2\n1: 2\n", ["0-1 0-2 1-2"]),
        ("3 2\n70 80\n80 90\n", ["70-80 80-90", "2-3 70-80 80-90"]),
        ("9 2\n70 80\n80 70\n80 90\n90 80\n", ["70-80 80-90", "2-9 70-80 80-90"]),
        ("3 2\n70 80 5\n80 90 6\n", ["70-80:5 80-90:6"]),
        ("a,b,clash\nMaths,Art,9\nMaths,Law,1\n", ["Maths-Art:9 Maths-Law"]),
    ],
)
def test_the_formats_that_a_message_names_give_the_graphs_it_promises(read, caplog, as_flags, text, meanings):
    with spelling_options(as_flags=as_flags):
        try:
            read(text)
            message = caplog.text
        except InputError as error:
            message = str(error)
    formats = re.findall(
        r"--format ([\w-]+)" if as_flags else r'load_graph\(\.\.\., format="(.+?)"\)', message
    )
    assert as_flags == (" --" in message)
    assert len(formats) == len(meanings)
    for format, meaning in zip(formats, meanings, strict=True):
        assert meaning is None or edges_of(read(text, format=format)) == edges(meaning)


@pytest.mark.parametrize(
    "text",
    [
        "4 3\n1 2 1\n2 3 1\n",
        "0 1 0 0\n1 0 2 0\n0 2 0 0\n",
        "0 1 0 0\n1 0 2\n0 2 0 0\n0 0 0 0\n",
        "a b 1\nc\nd e 2\ne a 3\n",
        "Rome Paris 2\nNew York Boston 3\nOslo Rome 1\n",
        "a,b,0,5\nb,c,1,5\n",
        "0,5,6,2\n1,6,7,2\n",
        "0 -> 1\n1 -> 2\n",
        "0.5 1 2\n0.25 2 3\n",
        "ann bob heavy\nbob cat 1\n",
        "ann #tea 2\nann bob 5\n",
    ],
)
def test_no_format_is_advised_for_a_damaged_file_that_it_would_misread(read, text):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert "format=" not in str(refusal.value)


def test_below_a_title_the_advice_starts_with_removing_it(read):
    with pytest.raises(InputError, match=r"line 2: .*Remove the title above it\. Pass"):
        read("Family\nParent,Child\nann,bob\nbob,cat\n")


@pytest.mark.parametrize(
    ("text", "wrong", "advised", "expected"),
    [
        ("ann #tea 2\nann bob 5\n", "#tea", '"#tea"', "ann-#tea:2 ann-bob:5"),
        ("a;b;1.250\nb;c;980\n", "1.250", "1250", "a-b:1250 b-c:980"),
        ("a;b;1.250\nb;c;2.500\n", "1.250", "1.2500", "a-b:1.25 b-c:2.5"),
        ("nr;here;there\n1;7;8\n2;8;9\n", "here;there", "source;target", "7-8 8-9"),
    ],
)
def test_the_change_that_a_message_asks_for_gives_the_graph(read, text, wrong, advised, expected):
    with pytest.raises(InputError, match=f"quotes|{advised.partition(';')[0]}"):
        read(text)
    assert edges_of(read(text.replace(wrong, advised))) == edges(expected)


def test_the_header_that_is_advised_for_a_bare_index_gives_the_graph(read):
    text = "0,5,6,0.5\n1,6,7,2\n"
    with pytest.raises(InputError, match="add the header 'index,source,target,weight'"):
        read(text)
    assert edges_of(read("index,source,target,weight\n" + text)) == edges("5-6:0.5 6-7:2")
