"""The formats by name, and how a file's content tells which one it is in."""

import re
from collections.abc import Callable

from kcut_hw.errors import InputError
from kcut_hw.problem.formats.dimacs import read_dimacs
from kcut_hw.problem.formats.document import Document, choose_index, open_document
from kcut_hw.problem.formats.gexf import read_gexf
from kcut_hw.problem.formats.gml import read_gml
from kcut_hw.problem.formats.graph6 import read_graph6, sniff_graph6
from kcut_hw.problem.formats.graphml import read_graphml
from kcut_hw.problem.formats.json_graphs import read_json
from kcut_hw.problem.formats.matrix_market import read_matrix_market
from kcut_hw.problem.formats.metis import prove_metis, read_metis
from kcut_hw.problem.formats.numpy_files import NUMPY_FILE, read_numpy_file
from kcut_hw.problem.formats.pajek import read_pajek
from kcut_hw.problem.formats.tables.kinds import TABLE_READERS, read_table
from kcut_hw.problem.formats.tables.konect import KONECT
from kcut_hw.problem.listing import Listing
from kcut_hw.system.files import unzip

_READERS: dict[str, Callable[[Document], Listing]] = {
    "dimacs": read_dimacs,
    "metis": read_metis,
    "mtx": read_matrix_market,
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "pajek": read_pajek,
    "graph6": read_graph6,
    "sparse6": read_graph6,
    "json": read_json,
}
FORMATS = (*TABLE_READERS, *_READERS, "numpy")
ALIASES = {
    "gset": "rudy",
    "matrix-market": "mtx",
    "matrixmarket": "mtx",
    "adjacency": "matrix",
    "chaco": "metis",
    "g6": "graph6",
    "npy": "numpy",
    "npz": "numpy",
}
_HOLD_SEVERAL_GRAPHS = ("gml", "graphml", "pajek", "graph6", "sparse6", "json")

# A format's mark is looked for in this many characters at the top.
_SNIFFED = 200_000
_COMMENTS = r"\A(?:\s++|(?:#|//).*+|/\*(?s:.*?)\*/)*+"
_MARKS = {
    "mtx": r"(?im)^[ \t]*%+ ?matrixmarket[ \t]+\w+[ \t]+(?:coordinate|array)|\A%%matrixmarket",
    "gexf": r"\A(?:\s++|<!--(?s:.*?)-->|<[?!][^>]*+>)*+<gexf\b",
    "graphml": r"(?i)\A\s*<(?:[?!]|(?:\w+:)?(?:graphml|gexf|html)\b)",
    "json": _COMMENTS + r'(?:\{\s*+(?:["}]|\Z|//)|\[\s*+(?:[\[\]{]|\Z|//))',
    "gml": r"(?im)^[ \t]*graph\s*+\[|\A(?:creator|version)\b.{0,200}\bgraph\s*\[",
    "pajek": r"(?im)^[ \t]*\*(?:vertices|network|edges|arcs)\b",
    "dimacs": (
        # A well-known problem with both counts; any problem above an edge; or edges alone from the top.
        r"(?im)^[ \t]*p[^\S\n]+(?:edges?|col|sp|max|min|w?cnf|graph|cut|maxcut)[^\S\n]+\d+[^\S\n]+\d"
        r"|^[ \t]*p[ \t]+(?:\S+[ \t]+\d+|edges?|col|band)[ \t]+\d.*+\s++(?:[cn]\b.*+\s++)*+[ea][ \t]+\d+[ \t]+\d"
        r"|\A(?:\s++|c\b.*+)*+(?:p[ \t].*\n\s*)?(?:e[ \t]+\d+[ \t]+\d+.*+\s*+){1,20}+(?:e[ \t]|\Z)"
    ),
}
_NOT_READ = {
    _COMMENTS
    + r"(?i:strict\s+)?(?i:(?:di)?graph)\b[^\n{]{0,100}\s*\{(?!['}])": "Graphviz's DOT. Convert it with gv2gml",
    # Without its closing EOF, a full matrix is just a matrix below a title.
    r"(?m)^[ \t]*(?:(?:NODE_COORD|EDGE_DATA|TOUR)_SECTION|EDGE_WEIGHT_FORMAT *: *(?:UPPER|LOWER))"
    r"|^[ \t]*EDGE_WEIGHT_SECTION[-+.\deE\s]*(?:EOF|DISPLAY)": "TSPLIB. Save its distances as a matrix or as edges",
    _COMMENTS + r"LEDA\.GRAPH": "LEDA's format. Read it with networkx.read_leda",
    r"\A\s*33[dD]32945": "SteinLib's STP. Save its edges as 'u v weight'",
}


def read_file(content: bytes, source: str, format: str | None, index: int | None) -> tuple[Listing, str]:
    """Read a file's content in the given format, or in the one that it shows. Give that format too."""
    content = unzip(content, source)
    if format == "numpy" or NUMPY_FILE.match(content):
        choose_index(source, index, 1)
        return read_numpy_file(content, source, None if format == "numpy" else format), "numpy"

    document = open_document(content, source, index)
    head = document.text[:_SNIFFED]
    marked = sniff_graph6(head) or next(
        (name for name, mark in _MARKS.items() if re.search(mark, head)), None
    )
    if marked == "json" and format in ("edgelist", "matrix"):
        return read_json(document, format), "json"
    format = format or marked
    if format not in _HOLD_SEVERAL_GRAPHS:
        document.choose(1)
    if format is None:
        return _read_unmarked(document, head)
    if format in _READERS:
        return _READERS[format](document), format
    return read_table(document, format)


def _read_unmarked(document: Document, head: str) -> tuple[Listing, str]:
    """Read a file that has the mark of none of our formats: METIS, or one of the kinds of table."""
    for mark, advice in _NOT_READ.items():
        if re.search(mark, head):
            raise InputError(f"{document.source} is in a format that is not read: {advice}.")
    if KONECT.match(head):
        return read_table(document, "konect")
    if listing := prove_metis(document):
        return listing, "metis"
    return read_table(document, None)
