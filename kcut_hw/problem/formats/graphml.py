"""GraphML, straight from expat, so that no DTD is loaded, no entity is expanded and errors have a line."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from kcut_hw.problem.formats.document import Document
from kcut_hw.problem.formats.records import Records
from kcut_hw.problem.limits import MOST_NESTING, check_size, over_limit
from kcut_hw.problem.listing import Listing

_OWN_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^\W\d][\w.:-]*+;")


def read_graphml(document: Document) -> Listing:
    check_size(document.source, vertices=document.text.count("<node "), edges=document.text.count("<edge "))
    return _Reader(document).read()


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    values: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)


class _Reader:
    """The nodes and edges of nested graphs count as those of the outermost one."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._records = Records(document)
        self._open: list[_Element] = []
        self._graphs = 0
        self._key_names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        # An XML declaration must come first, even before blank lines.
        self._text = document.text.lstrip()
        self._lines_above = document.text.count("\n", 0, len(document.text) - len(self._text))
        self._parser = expat.ParserCreate()

    def read(self) -> Listing:
        parser = self._parser
        parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_NEVER)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._check_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._add_text
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            message = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})."
            raise self._document.error(self._lines_above + error.lineno, message) from error
        self._document.choose(self._graphs)
        return self._records.to_listing()

    @property
    def _line(self) -> int:
        return self._lines_above + self._parser.CurrentLineNumber

    def _check_doctype(self, name: str, system: str | None, public: str | None, has_subset: int) -> None:
        # Where a DTD is named but not loaded, expat would silently drop its entities from attributes.
        if has_subset or _OWN_ENTITY.search(self._text):
            message = "DTDs and entities are never read. Remove the DOCTYPE and write the entities out."
            raise self._document.error(self._line, message)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(":")[2], attributes, self._line)
        if not self._open and element.tag != "graphml":
            raise self._document.error(
                element.line, f"this XML is <{name:.40}>, not GraphML. Export it as GraphML."
            )
        if len(self._open) == MOST_NESTING:
            raise over_limit(self._document.where(element.line), MOST_NESTING, "levels of nesting")
        if element.tag == "key":
            self._key_names[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", ""))
        self._open.append(element)

    def _add_text(self, text: str) -> None:
        if self._open[-1].tag in ("data", "default"):
            self._open[-1].text.append(text)

    def _end(self, name: str) -> None:
        element = self._open.pop()
        if not self._open:
            return
        parent = self._open[-1]
        if element.tag == "data" and parent.tag == "edge":
            key = element.attributes.get("key", "")
            parent.values[self._key_names.get(key, key)] = "".join(element.text).strip()
        elif element.tag == "default" and parent.tag == "key":
            if parent.attributes.get("for", "all") in ("edge", "all"):
                self._defaults[self._key_names[parent.attributes.get("id", "")]] = "".join(
                    element.text
                ).strip()
        elif element.tag == "graph" and len(self._open) == 1:
            self._graphs += 1
        elif parent.tag == "graph" and self._graphs == (self._document.index or 0):
            self._add_record(element)

    def _add_record(self, element: _Element) -> None:
        attributes = element.attributes
        if element.tag == "node":
            self._records.add_node(attributes.get("id"), None, element.line)
        elif element.tag == "edge":
            u, v = attributes.pop("source", None), attributes.pop("target", None)
            self._records.add_edge(u, v, self._defaults | attributes | element.values, element.line)
        elif element.tag == "hyperedge":
            raise self._document.error(
                element.line, "a hyperedge has no place in a cut. Replace it with edges."
            )
