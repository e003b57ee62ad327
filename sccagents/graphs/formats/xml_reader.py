"""This module holds what the GraphML and GEXF readers share. It streams XML and ignores namespaces."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.numbers import TRUTH_VALUES, is_count, typed

_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]*+>")
# These are the messages that expat gives for a document that ends too early.
_CUT_SHORT = ("no element found", "unclosed token", "unclosed CDATA section", "partial character")


class AttributeKey(NamedTuple):
    """The declaration of an attribute that nodes or edges may have."""

    name: str
    type: str
    """The declared type in lower case, such as "string" or "boolean". It is empty if none is declared."""


class AttributeValue(NamedTuple):
    """The text of one attribute of a node, and its declared type."""

    text: str
    type: str

    def converted(self) -> Any:
        """Return the value as its declared type. Any type but string and boolean is guessed from the text."""
        if self.type == "string":
            return self.text
        if self.type == "boolean":
            return TRUTH_VALUES.get(self.text.lower(), self.text)
        return typed(self.text)


@dataclass
class Element:
    """A node or an edge whose closing tag has not been reached. Its attributes' values lie inside it."""

    line: int | None
    xml_attributes: AttributesImpl
    texts: dict[str, str] = field(default_factory=dict)
    """The text of each of its attributes, by the id of the attribute's key."""


@dataclass
class _TextCollector:
    """The text of an open element, which the parser delivers in pieces."""

    depth: int
    on_complete: Callable[[str], object]
    pieces: list[str] = field(default_factory=list)


class XmlReader(ContentHandler):
    """The base of both XML readers. It calls `opened` and `closed` for each element below the root.

    In its methods, `owner` is "node" or "edge", and says whose attributes are meant.
    """

    root: str
    """The tag that the document must open with."""

    def __init__(self, builder: Builder) -> None:
        super().__init__()
        self.builder = builder
        self.declared = DeclaredNodes(builder)
        self.path: list[str] = []
        """The tags of the elements around the current one, from the root inwards."""
        self.open_elements: list[Element] = []
        self._graph_count = 0
        self._keys: dict[str, dict[str, AttributeKey]] = {"node": {}, "edge": {}}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._last_key_id = ""
        self._last_key_owners: list[str] = []
        self._parser = DefusedExpatParser()
        self._leading_blank_lines = 0
        self._collectors: list[_TextCollector] = []

    def read(self, text: str) -> None:
        """Parse the document, and turn the parser's errors into messages for the user."""
        builder = self.builder
        document = text.lstrip()
        self._leading_blank_lines = text.count("\n", 0, len(text) - len(document))
        # An external DTD is never fetched. It is removed, or expat would silently drop unknown entities.
        doctype = _DOCTYPE.search(document, 0, 1 << 16)
        if doctype:
            document = document.replace(doctype[0], "\n" * doctype[0].count("\n"), 1)
        self._parser.setContentHandler(self)
        try:
            self._parser.feed(document)
            self._parser.close()
        except DefusedXmlException:
            builder.line = self._current_line()
            raise builder.error("entity declarations are refused as unsafe. Delete the DOCTYPE.") from None
        except SAXParseException as error:
            builder.line = (error.getLineNumber() or 1) + self._leading_blank_lines
            if error.getMessage() in _CUT_SHORT:
                raise builder.error("the XML ends early, so it seems cut short. Get a whole copy.") from None
            raise builder.error(
                f"this is not valid XML ({error.getMessage()}). Check tags and quotes, and write & as &amp;."
            ) from None
        self.declared.report_undeclared(refuse=False)

    def _current_line(self) -> int:
        return (self._parser.getLineNumber() or 1) + self._leading_blank_lines

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        """Handle an opening tag for the parser. Everything after the first graph is skipped."""
        builder = self.builder
        path = self.path
        tag = name.rpartition(":")[2].lower()
        builder.line = self._current_line()
        builder.check_depth(len(path) + 1)
        if not path and tag != self.root:
            raise builder.error(
                f"this XML opens with {quoted(name)}, so it is not {builder.format}. "
                "Export the graph as GraphML or GEXF, or name its format with --format."
            )
        if tag == "graph" and len(path) == 1:
            self._graph_count += 1
            if self._graph_count > 1:
                builder.warn_of_further_graphs()
        if path and self._graph_count < 2:
            self.opened(tag, attrs)
        path.append(tag)

    def characters(self, content: str) -> None:
        """Handle a piece of text for the parser."""
        if self._collectors and self._collectors[-1].depth == len(self.path):
            self._collectors[-1].pieces.append(content)

    def endElement(self, name: str) -> None:
        """Handle a closing tag for the parser."""
        if self._collectors and self._collectors[-1].depth == len(self.path):
            collector = self._collectors.pop()
            text = "".join(collector.pieces).strip()
            if text:
                collector.on_complete(text)
        tag = self.path.pop()
        if self.path and self._graph_count < 2:
            self.closed(tag)

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        """Act on the start of an element. The tag is in lower case, and has no namespace."""

    def closed(self, tag: str) -> None:
        """Act on the end of an element."""

    def collect_text(self, on_complete: Callable[[str], object]) -> None:
        """Collect the text of the element that has just begun. At its end, pass any text to `on_complete`."""
        self._collectors.append(_TextCollector(len(self.path) + 1, on_complete))

    def read_direction(self, word: str | None, meanings: dict[str, bool], default: bool) -> bool:
        """Return whether the word means "directed". An unknown word gives a warning and the default."""
        if not word:
            return default
        directed = meanings.get(word.strip().lower())
        if directed is None:
            self.builder.warn(
                f"the direction {quoted(word)} is unknown, and read as {'' if default else 'un'}directed. "
                "If that is wrong, use --directed or --undirected.",
                kind="direction",
            )
            return default
        return directed

    def read_count(self, word: str | None, owner: str) -> int | None:
        """Return a declared number of nodes or edges, if the word is one. Refuse a number past the limit."""
        if word is None or not is_count(word):
            return None
        count = int(word)
        if owner == "node":
            self.builder.check_size(nodes=count)
        else:
            self.builder.check_size(edges=count)
        return count

    def declare_key(self, owner: str, key_id: str, name: str, type_name: str) -> None:
        """Record the declaration of an attribute. Here the owner may also be "all"."""
        self._last_key_id = key_id
        self._last_key_owners = [kind for kind in ("node", "edge") if owner in (kind, "all")]
        for kind in self._last_key_owners:
            self._keys[kind][key_id] = AttributeKey(name, type_name.lower())
        if owner == "edge":
            self.builder.edge_attributes.add(name)

    def set_default(self, text: str) -> None:
        """Record the default value of the attribute that was declared last."""
        for owner in self._last_key_owners:
            self._defaults[owner][self._last_key_id] = text

    def node_attributes(self, node: Element) -> dict[str, AttributeValue]:
        """Return the node's attributes by name, with defaults for those that it does not give."""
        attributes = {}
        for key_id, text in (self._defaults["node"] | node.texts).items():
            key = self._keys["node"].get(key_id) or AttributeKey(key_id, "")
            attributes[key.name] = AttributeValue(text, key.type)
        return attributes

    def edge_weight(self, edge: Element) -> str | None:
        """Return the text of the edge's attribute called weight, or its default, if there is one."""
        keys = self._keys["edge"]
        texts = {}
        for key_id, text in (self._defaults["edge"] | edge.texts).items():
            texts[keys[key_id].name if key_id in keys else key_id] = text
        return texts.get("weight", texts.get("Weight"))
