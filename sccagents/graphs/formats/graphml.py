"""GraphML. networkx's reader refuses older namespaces and mixed directions, and loses nested graphs."""

from dataclasses import dataclass
from functools import partial
from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import Element, XmlReader, as_declared
from sccagents.graphs.numbers import TRUTH

_DEFAULTS = {"directed": True, "undirected": False}
# Where Gephi, yEd, and igraph or Cytoscape keep a node's label, in order of rank.
_LABELS = ("label", "nodelabel", "name")


def read(text: str, builder: Builder) -> None:
    builder.format = "GraphML"
    _Reader(builder).read(text)


@dataclass
class _Graph:
    line: int | None
    directed: bool
    declared_edges: int | None
    edges_before: int


class _Reader(XmlReader):
    root = "graphml"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._open_graphs: list[_Graph] = []

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        builder, parent = self.builder, self.path[-1]
        if "data" in self.path:
            # What a program keeps in its data may have any tags, even <node>.
            if tag == "nodelabel" and self.path[self.path.index("data") - 1] == "node":
                self.gather(partial(self.open[-1].texts.setdefault, tag))
        elif tag in ("node", "edge") and parent != "graph":
            raise builder.error(f"this {tag} is not directly inside a <graph>. Move it into one.")
        elif tag in ("node", "edge"):
            self.open.append(Element(builder.line, attributes))
        elif tag == "data" and parent in ("node", "edge"):
            self.gather(partial(self.open[-1].texts.setdefault, attributes.get("key", "")))
        elif tag == "default" and parent == "key":
            self.gather(self.set_default)
        elif tag == "graph":
            self._open_graph(attributes)
        elif tag == "key":
            key = attributes.get("id", "")
            name = attributes.get("attr.name") or key
            self.declare(attributes.get("for", "all"), key, name, attributes.get("attr.type", ""))
        elif tag == "hyperedge":
            raise builder.error(
                "a hyperedge has no single meaning as edges. Replace it with <edge> elements."
            )
        elif tag == "locator":
            raise builder.error(
                "a <locator> points to another file, which is not read. Put its content here."
            )

    def _open_graph(self, attributes: AttributesImpl) -> None:
        builder, around = self.builder, self._open_graphs
        directed = self.direction(attributes.get("edgedefault"), _DEFAULTS, not around or around[-1].directed)
        if not around:
            builder.directed = directed
        self.count(attributes.get("parse.nodes"), "node")
        edges = self.count(attributes.get("parse.edges"), "edge")
        around.append(_Graph(builder.line, directed, edges, builder.edge_count))

    def closed(self, tag: str) -> None:
        builder = self.builder
        if "data" in self.path:
            return
        if tag == "node":
            node = self.open.pop()
            builder.line, data = node.line, self.data(tag, node)
            name = next((name for label in _LABELS for name in data if name.lower() == label), None)
            label = data.pop(name)[0] if name else None
            self.declared.node(node.attributes.get("id"), label, as_declared(data))
        elif tag == "edge":
            edge = self.open.pop()
            builder.line, get = edge.line, edge.attributes.get
            directed = self.direction(get("directed"), TRUTH, self._open_graphs[-1].directed)
            self.declared.edge(get("source"), get("target"), directed, self.weight(edge))
        elif tag == "graph":
            graph = self._open_graphs.pop()
            builder.line, held = graph.line, builder.edge_count - graph.edges_before
            if graph.declared_edges is not None and graph.declared_edges > held:
                builder.miscounted(graph.declared_edges, held, "edge")
