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
        ("0,1,2\n0,1,0.5\n1,2,4\n2,3,1\n", ["0-1:0.5 1-2:4 2-3"]),
        (",0,1\n0,0,1\n1,1,2\n", ["0-1 1-2"]),
        ("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n", ["2-5 1-3 2-4 3-5 1-4"]),
        ("0 1 3\n1 2 0\n2 3 1\n3 0 2\n", [RING]),
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", [RING]),
        ("0 1 2 3\n1 2\n2 3\n", ["0-1 0-2 0-3 1-2 2-3"]),
        ("0: 1 2\n1: 2\n", [None, "0-1 0-2 1-2"]),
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
    assert len(formats) >= len(meanings)
    for format, meaning in zip(formats, meanings, strict=False):
        assert meaning is None or edges_of(read(text, format=format)) == edges(meaning)


def test_the_header_that_is_advised_for_a_bare_index_gives_the_graph(read):
    text = "0,5,6,0.5\n1,6,7,2\n"
    with pytest.raises(InputError, match="add the header 'index,source,target,weight'"):
        read(text)
    assert edges_of(read("index,source,target,weight\n" + text)) == edges("5-6:0.5 6-7:2")
