"""GraphML, straight from expat, so that no DTD is loaded, no entity is expanded and errors have a line."""

import re
from typing import NamedTuple
from xml.parsers import expat

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.records import RecordListing
from kcut_hw.problem.limits import MOST_NESTING, check_size, over_limit
from kcut_hw.problem.listing import Listing

Values = dict[str, str]

_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^\W\d][\w.:-]*+;")
# yEd draws an edge's label from an element of its own, some levels down in the edge's data.
_YED_LABEL = "EdgeLabel"


def read_graphml(document: Document) -> Listing:
    """List the edges of the wanted graph, with those of the graphs nested in it. Vertices go by their ids."""
    check_size(document.source, vertices=document.text.count("<node "), edges=document.text.count("<edge "))
    return _Reader(document).read()


class _Element(NamedTuple):
    """An XML element that is open. `attributes` gains the data of an edge as they are read."""

    tag: str
    attributes: Values
    line: int
    text: list[str]


class _Reader:
    """The handlers that expat calls, and what they have found so far."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.listing = RecordListing(document.source)
        self.open: list[_Element] = []
        self.graphs = 0
        self.key_names: Values = {}
        self.defaults: Values = {}
        self.parser = expat.ParserCreate()
        # An XML declaration must come first, even before blank lines.
        self.text = document.text.lstrip()
        self.lines_above = document.line_at(len(document.text) - len(self.text)) - 1

    def read(self) -> Listing:
        parser = self.parser
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self.check_doctype
        parser.StartElementHandler = self.start
        parser.EndElementHandler = self.end
        parser.CharacterDataHandler = self.add_text
        try:
            parser.Parse(self.text, True)
        except expat.ExpatError as error:
            message = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})."
            raise self.document.error(self.line, message) from error
        self.document.choose(self.graphs)
        return self.listing.settle()

    @property
    def line(self) -> int:
        return self.lines_above + self.parser.CurrentLineNumber

    def check_doctype(self, name: str, system: object, public: object, has_subset: int) -> None:
        # Where a DTD is named but not loaded, expat would silently drop its entities from attributes.
        if has_subset or _OWN_ENTITY.search(self.text):
            message = "DTDs and entities are never read. Remove the DOCTYPE and write the entities out."
            raise self.document.error(self.line, message)

    def start(self, name: str, attributes: Values) -> None:
        tag = name.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise self.document.error(
                self.line, f"this XML is <{name:.40}>, not GraphML. Export it as GraphML."
            )
        if len(self.open) == MOST_NESTING:
            raise over_limit(self.document.where(self.line), MOST_NESTING, "levels of nesting")
        if tag == "key":
            key = attributes.setdefault("id", "")
            self.key_names[key] = attributes.get("attr.name", key)
        self.open.append(_Element(tag, attributes, self.line, text=[]))

    def add_text(self, text: str) -> None:
        if self.open[-1].tag in ("data", "default", _YED_LABEL):
            self.open[-1].text.append(text)

    def end(self, name: str) -> None:
        tag, attributes, line, pieces = self.open.pop()
        if not self.open:
            return
        parent = self.open[-1]
        text = "".join(pieces).strip()
        if tag == "data" and parent.tag == "edge":
            key = attributes.get("key", "")
            name = self.key_names.get(key, key)
            if name not in ("source", "target"):
                parent.attributes[name] = text
        elif tag == _YED_LABEL and len(self.open) > 3:
            self.open[-3].attributes["label"] = text
        elif tag == "default" and parent.tag == "key":
            if parent.attributes.get("for", "all") in ("edge", "all"):
                self.defaults[self.key_names[parent.attributes["id"]]] = text
        elif tag == "graph" and len(self.open) == 1:
            self.graphs += 1
        elif parent.tag == "graph" and self.graphs == (self.document.index or 0):
            self.add_record(tag, attributes, line)

    def add_record(self, tag: str, attributes: Values, line: int) -> None:
        if tag == "node":
            self.listing.add_node(attributes.get("id"), None, line)
        elif tag == "edge":
            u = attributes.pop("source", None)
            v = attributes.pop("target", None)
            self.listing.add_record(self.defaults | attributes, u, v, line)
        elif tag == "hyperedge":
            raise self.document.error(line, "a hyperedge has no place in a cut. Replace it with edges.")
