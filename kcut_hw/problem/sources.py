"""One door for every kind of graph that a user may bring."""

import logging
import os
import re
import sys
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx
from numpy.typing import NDArray

from kcut_hw.errors import InputError, unknown_name
from kcut_hw.options.spelling import option
from kcut_hw.problem.formats.document import choose_index, open_document
from kcut_hw.problem.formats.registry import ALIASES, FORMATS, read_document
from kcut_hw.problem.frames import list_frame
from kcut_hw.problem.generators import GENERATORS, generate_graph
from kcut_hw.problem.graph import Graph
from kcut_hw.problem.objects import list_object
from kcut_hw.problem.simplify import MERGE_RULES, simplify_listing
from kcut_hw.system.files import read_bytes, read_stream

log = logging.getLogger(__name__)

GraphSource: TypeAlias = "Graph | nx.Graph | NDArray[Any] | str | os.PathLike[str] | Iterable[Any]"

# Two letters at least, so that a Windows drive is not taken for a generator.
_GENERATOR = re.compile(r"[A-Za-z][\w-]+:[^/\\]*")


def load_graph(
    source: GraphSource,
    *,
    format: str | None = None,
    index: int | None = None,
    merge_duplicates: str | None = None,
) -> Graph:
    """Make a graph of a file, standard input (`-`), a generator's description, or an object.

    The object may be a NetworkX or rustworkx graph, a NumPy or SciPy adjacency matrix, a data frame,
    or a list, view or dictionary of edges.

    Args:
        source: the graph, or where to find it.
        format: one of `FORMATS`. By default the content tells.
        index: which graph to take of a file that holds several, counted from 0.
        merge_duplicates: "sum", "max" or "first", to merge repeated edges and not refuse them.

    Raises:
        InputError: if the source is missing, malformed, too large, or can be read in two ways.
    """
    format = _check_options(format, index, merge_duplicates)
    index = None if index is None else int(index)
    if isinstance(source, str | os.PathLike) and not _describes_generator(source):
        return _load_file(source, format, index, merge_duplicates)
    choose_index("The source", index, 1)
    if isinstance(source, Graph):
        return source
    if isinstance(source, str):
        return generate_graph(source)
    lister = list_frame if hasattr(source, "columns") else list_object
    return simplify_listing(lister(source, format), merge_duplicates)


def _check_options(format: str | None, index: int | None, merge_duplicates: str | None) -> str | None:
    """Give the format under its main name."""
    if index is not None and (isinstance(index, bool) or not isinstance(index, Integral) or index < 0):
        raise InputError(f"{option('index')} must be a whole number, 0 for the first graph, not {index!r}.")
    if merge_duplicates is not None and merge_duplicates not in MERGE_RULES:
        raise InputError(f"{option('merge_duplicates')} must be sum, max or first, not {merge_duplicates!r}.")
    if format is None:
        return None
    name = ALIASES.get(str(format).lower(), str(format).lower())
    if name not in FORMATS:
        raise unknown_name(
            option("format"), str(format), FORMATS, hint=f"The formats are {', '.join(FORMATS)}."
        )
    return name


def _describes_generator(source: str | os.PathLike[str]) -> bool:
    if not isinstance(source, str) or not (source in GENERATORS or _GENERATOR.fullmatch(source)):
        return False
    # Unlike Path.exists, this does not raise for a name that is too long.
    return not os.path.lexists(source)


def _load_file(
    path: str | os.PathLike[str], format: str | None, index: int | None, merge: str | None
) -> Graph:
    source = "Standard input" if path == "-" else os.fspath(path)
    # No name holds the bytes or the text, so that each is freed as soon as the next step is done with it.
    listing, format = read_document(open_document(_read_content(path, source), source, index), format)
    graph = simplify_listing(listing, merge)
    how = f"{format} ({listing.remark})" if listing.remark else format
    message = "%s: read as %s: %d vertices, %d edges, total weight %.12g."
    log.info(message, source, how, graph.order, len(graph.edges), graph.total_weight)
    return graph


def _read_content(path: str | os.PathLike[str], source: str) -> bytes:
    return read_stream(sys.stdin.buffer, source) if path == "-" else read_bytes(Path(path))
