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
from kcut_hw.problem.formats.document import choose_index
from kcut_hw.problem.formats.registry import ALIASES, FORMATS, read_file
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
        InputError: if an argument has a wrong type or value, or if the source is missing, malformed, too large,
            or can be read in two ways.
    """
    format = None if format is None else _find_format(str(format))
    if index is not None and (isinstance(index, bool) or not isinstance(index, Integral) or index < 0):
        raise InputError(f"{option('index')} must be a whole number, 0 for the first graph, not {index!r}.")
    if merge_duplicates is not None and not (
        isinstance(merge_duplicates, str) and merge_duplicates in MERGE_RULES
    ):
        raise InputError(f"{option('merge_duplicates')} must be sum, max or first, not {merge_duplicates!r}.")

    if isinstance(source, str | os.PathLike) and not _describes_generator(source):
        return _load_file(source, format, index, merge_duplicates)
    choose_index("The source", index, 1)
    if isinstance(source, Graph):
        return source
    if isinstance(source, str):
        return generate_graph(source)
    return _load_object(source, format, merge_duplicates)


def _find_format(name: str) -> str:
    """Give a format's main name."""
    format = ALIASES.get(name.lower(), name.lower())
    if format not in FORMATS:
        raise unknown_name(option("format"), name, FORMATS, hint=f"The formats are {', '.join(FORMATS)}.")
    return format


def _describes_generator(source: object) -> bool:
    if not isinstance(source, str) or not (source in GENERATORS or _GENERATOR.fullmatch(source)):
        return False
    # Unlike Path.exists, this does not raise for a name that is too long.
    return not os.path.lexists(source)


def _load_object(source: object, format: str | None, merge: str | None) -> Graph:
    """Objects are known by their attributes, so one of a wrong type may fail only when it is used."""
    lister = list_frame if hasattr(source, "columns") else list_object
    try:
        listing = lister(source, format)
    except InputError:
        raise
    except (TypeError, AttributeError, LookupError, ValueError, RecursionError) as error:
        raise InputError(
            f"Cannot make a graph of a {type(source).__name__} ({error}). Give a file, a NetworkX or rustworkx "
            "graph, a matrix, a data frame, or a list or dictionary of edges."
        ) from error
    return simplify_listing(listing, merge)


def _load_file(path: Any, format: str | None, index: int | None, merge: str | None) -> Graph:
    source = "Standard input" if path == "-" else os.fsdecode(path)
    content = read_stream(sys.stdin.buffer, source) if path == "-" else read_bytes(Path(source))
    listing, format = read_file(content, source, format, index)
    graph = simplify_listing(listing, merge)
    how = f"{format} ({listing.remark})" if listing.remark else format
    message = "%s: read as %s: %d vertices, %d edges, total weight %.12g."
    log.info(message, source, how, graph.order, len(graph.edges), graph.total_weight)
    return graph
