"""This module reads GraphML.

networkx's reader refuses older namespaces and mixed directions, and it loses nested graphs.
"""

from dataclasses import dataclass
from functools import partial
from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import Element, XmlReader
from sccagents.graphs.numbers import TRUTH_VALUES

_EDGE_DEFAULTS = {"directed": True, "undirected": False}
# Gephi, yEd, and igraph or Cytoscape keep a node's label under these names. The earliest one is used.
_LABEL_NAMES = ("label", "nodelabel", "name")


def read(text: str, builder: Builder) -> None:
    """Read the first graph of a GraphML file into the builder."""
    builder.format = "GraphML"
    _Reader(builder).read(text)


@dataclass
class _Graph:
    """A <graph> element that is still open. Graphs may be nested inside nodes and edges."""

    line: int | None
    directed: bool
    declared_edges: int | None
    edges_before: int
    """The number of edges that had been read when this graph began."""


class _Reader(XmlReader):
    """This class gives the nodes and edges of a GraphML document to the builder."""

    root = "graphml"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._open_graphs: list[_Graph] = []

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        """Begin a graph, a node, an edge or a piece of data, or record the declaration of a key."""
        builder = self.builder
        parent = self.path[-1]
        if "data" in self.path:
            # Inside <data>, a program may use any tags, even <node>. Only yEd's label is read there.
            if tag == "nodelabel" and self.path[self.path.index("data") - 1] == "node":
                self.collect_text(partial(self.open_elements[-1].texts.setdefault, tag))
        elif tag in ("node", "edge") and parent != "graph":
            raise builder.error(f"this {tag} is not directly inside a <graph>. Move it into one.")
        elif tag in ("node", "edge"):
            self.open_elements.append(Element(builder.line, attributes))
        elif tag == "data" and parent in ("node", "edge"):
            self.collect_text(partial(self.open_elements[-1].texts.setdefault, attributes.get("key", "")))
        elif tag == "default" and parent == "key":
            self.collect_text(self.set_default)
        elif tag == "graph":
            self._open_graph(attributes)
        elif tag == "key":
            key = attributes.get("id", "")
            name = attributes.get("attr.name") or key
            self.declare_key(attributes.get("for", "all"), key, name, attributes.get("attr.type", ""))
        elif tag == "hyperedge":
            raise builder.error(
                "a hyperedge has no single meaning as edges. Replace it with <edge> elements."
            )
        elif tag == "locator":
            raise builder.error(
                "a <locator> points to another file, which is not read. Put its content here."
            )

    def _open_graph(self, attributes: AttributesImpl) -> None:
        """Begin a graph. If it states no direction, it takes that of the graph around it."""
        builder = self.builder
        inherited = self._open_graphs[-1].directed if self._open_graphs else True
        directed = self.read_direction(attributes.get("edgedefault"), _EDGE_DEFAULTS, inherited)
        if not self._open_graphs:
            builder.directed = directed
        self.read_count(attributes.get("parse.nodes"), "node")
        declared_edges = self.read_count(attributes.get("parse.edges"), "edge")
        self._open_graphs.append(_Graph(builder.line, directed, declared_edges, builder.edge_count))

    def closed(self, tag: str) -> None:
        """Finish a node, an edge or a graph, now that everything inside it has been read."""
        if "data" in self.path:
            return
        if tag == "node":
            self._add_node(self.open_elements.pop())
        elif tag == "edge":
            self._add_edge(self.open_elements.pop())
        elif tag == "graph":
            self._check_edge_count(self._open_graphs.pop())

    def _add_node(self, node: Element) -> None:
        """Declare a node. One of its attributes may be its label, and the others become its data."""
        self.builder.line = node.line
        attributes = self.node_attributes(node)
        label_name = _find_label_name(list(attributes))
        label = attributes.pop(label_name).text if label_name else None
        data = {name: value.converted() for name, value in attributes.items()}
        self.declared.add_node(node.xml_attributes.get("id"), label, data)

    def _add_edge(self, edge: Element) -> None:
        """Add an edge. If it states no direction, it takes that of its graph."""
        self.builder.line = edge.line
        xml = edge.xml_attributes
        directed = self.read_direction(xml.get("directed"), TRUTH_VALUES, self._open_graphs[-1].directed)
        self.declared.add_edge(xml.get("source"), xml.get("target"), directed, self.edge_weight(edge))

    def _check_edge_count(self, graph: _Graph) -> None:
        """Warn if a graph holds fewer edges than it declares."""
        self.builder.line = graph.line
        found = self.builder.edge_count - graph.edges_before
        if graph.declared_edges is not None and graph.declared_edges > found:
            self.builder.warn_if_miscounted(graph.declared_edges, found, "edge")


def _find_label_name(names: list[str]) -> str | None:
    """Return the name of the attribute that holds a node's label, if it has one."""
    for wanted in _LABEL_NAMES:
        for name in names:
            if name.lower() == wanted:
                return name
    return None
