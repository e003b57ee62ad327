"""This module reads GEXF.

networkx's reader refuses some versions of the namespace, and graphs that mix directions.
"""

from typing import NamedTuple
from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import Element, XmlReader

_EDGE_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TIMED_TAGS = ("node", "edge", "spell", "slice", "attvalue")
_TIME_ATTRIBUTES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def read(text: str, builder: Builder) -> None:
    """Read the first graph of a GEXF file into the builder."""
    builder.format = "GEXF"
    builder.directed = False
    _Reader(builder).read(text)


class _OpenList(NamedTuple):
    """A <nodes> or <edges> element that is still open."""

    line: int | None
    declared_count: int | None
    seen_before: int
    """The number of nodes or edges that had been seen when the list began."""


class _Reader(XmlReader):
    """This class gives the nodes and edges of a GEXF document to the builder."""

    root = "gexf"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._seen = {"node": 0, "edge": 0}
        self._attribute_owner = "node"
        """Whether the current <attributes> element declares the attributes of nodes or of edges."""
        self._open_lists: list[_OpenList] = []

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        """Begin a node, an edge or a list of them, or record an attribute or the graph's direction."""
        builder = self.builder
        if tag in _TIMED_TAGS and not _TIME_ATTRIBUTES.isdisjoint(attributes.keys()):
            builder.warn(
                "the file's times are ignored, so all its nodes and edges were read as present at once. "
                "For a graph that changes, write a scenario with `changes`."
            )
        if tag in ("node", "edge"):
            self._seen[tag] += 1
            self.open_elements.append(Element(builder.line, attributes))
        elif tag == "attvalue":
            value = attributes.get("value")
            if value and self.open_elements:
                key_id = attributes.get("for") or attributes.get("id", "")
                self.open_elements[-1].texts.setdefault(key_id, value)
        elif tag == "attributes":
            self._attribute_owner = attributes.get("class", "node")
        elif tag == "attribute":
            key_id = attributes.get("id", "")
            name = attributes.get("title") or key_id
            self.declare_key(self._attribute_owner, key_id, name, attributes.get("type", ""))
        elif tag == "default":
            self.collect_text(self.set_default)
        elif tag in ("nodes", "edges"):
            noun = tag.removesuffix("s")
            count = self.read_count(attributes.get("count"), noun)
            self._open_lists.append(_OpenList(builder.line, count, self._seen[noun]))
        elif tag == "graph":
            default_type = attributes.get("defaultedgetype")
            builder.directed = self.read_direction(default_type, _EDGE_TYPES, builder.directed)

    def closed(self, tag: str) -> None:
        """Finish a node, an edge or a list of them, now that everything inside it has been read."""
        if tag == "node":
            self._add_node(self.open_elements.pop())
        elif tag == "edge":
            self._add_edge(self.open_elements.pop())
        elif tag in ("nodes", "edges"):
            self._check_count(self._open_lists.pop(), tag.removesuffix("s"))

    def _add_node(self, node: Element) -> None:
        self.builder.line = node.line
        data = {name: value.converted() for name, value in self.node_attributes(node).items()}
        self.declared.add_node(node.xml_attributes.get("id"), node.xml_attributes.get("label"), data)

    def _add_edge(self, edge: Element) -> None:
        """Add an edge. Its weight is an XML attribute, or else one of its declared attributes."""
        self.builder.line = edge.line
        xml = edge.xml_attributes
        directed = self.read_direction(xml.get("type"), _EDGE_TYPES, self.builder.directed)
        weight = xml.get("weight") or self.edge_weight(edge)
        self.declared.add_edge(xml.get("source"), xml.get("target"), directed, weight)

    def _check_count(self, closed_list: _OpenList, noun: str) -> None:
        """Warn if a list holds fewer items than it declares. Its closing tag shows that it is not cut."""
        self.builder.line = closed_list.line
        found = self._seen[noun] - closed_list.seen_before
        if closed_list.declared_count is not None and closed_list.declared_count > found:
            self.builder.warn_if_miscounted(closed_list.declared_count, found, noun)
