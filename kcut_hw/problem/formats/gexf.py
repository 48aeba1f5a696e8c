"""GEXF, as Gephi writes it, through NetworkX's reader."""

import io
from xml.etree.ElementTree import ParseError

import networkx as nx

from kcut_hw.errors import InputError
from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.labels import choose_labels
from kcut_hw.problem.limits import check_size
from kcut_hw.problem.listing import Listing
from kcut_hw.problem.objects import list_networkx

_DAMAGE = (ParseError, nx.NetworkXError, LookupError, ValueError, TypeError, AttributeError, RecursionError)


def read_gexf(document: Document) -> Listing:
    """List the edges. Vertices go by their labels, or else by their ids."""
    source, text = document.source, document.text
    check_size(source, vertices=text.count("<node "), edges=text.count("<edge "))
    if "<!DOCTYPE" in text:
        raise InputError(f"{source}: DTDs and entities are never read. Remove the DOCTYPE.")
    try:
        graph = nx.read_gexf(io.StringIO(text.lstrip()))
    except _DAMAGE as error:
        raise InputError(
            f"{source}: the GEXF is damaged, cut short or of an unknown kind ({error})."
        ) from error
    # NetworkX gives every node that is declared a label, if only None, and makes up those that are not.
    for id_, attributes in graph.nodes.items():
        if "label" not in attributes:
            raise InputError(f"{source}: no node has the id {id_!r:.40}. Add the node, or correct the edge.")
    listing = list_networkx(graph, source)
    listing.labels = choose_labels(source, listing.labels, [label for _, label in graph.nodes("label")])
    return listing
