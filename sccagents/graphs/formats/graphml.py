"""GraphML. networkx's reader refuses older namespaces and mixed directions, and loses nested graphs."""

from dataclasses import dataclass, field
from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import XmlReader

_DEFAULTS = {"directed": True, "undirected": False}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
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


@dataclass
class _Node:
    line: int | None
    identifier: str | None
    labels: dict[str, str] = field(default_factory=dict)


class _Reader(XmlReader):
    root = "graphml"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._keys: dict[str | None, str] = {}
        self._open_graphs: list[_Graph] = []
        self._open_nodes: list[_Node] = []
        self._label: tuple[str, int] | None = None
        """The kind of label whose text is being gathered, and its element's depth."""
        self._pieces: list[str] = []

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        builder, parent = self.builder, self.path[-1]
        if "data" in self.path:
            # What a program keeps in its data may have any tags, even <node>.
            if tag == "nodelabel" and self.path[self.path.index("data") - 1] == "node":
                self._gather(tag)
        elif tag in ("node", "edge") and parent != "graph":
            raise builder.error(f"this {tag} is not directly inside a <graph>. Move it into one.")
        elif tag == "node":
            self._open_nodes.append(_Node(builder.line, attributes.get("id")))
        elif tag == "edge":
            graph = self._open_graphs[-1]
            directed = self.direction(attributes.get("directed"), _TRUTH, graph.directed)
            self.declared.edge(attributes.get("source"), attributes.get("target"), directed)
        elif tag == "data" and parent == "node":
            key = attributes.get("key")
            self._gather(self._keys.get(key, key or "").lower())
        elif tag == "graph":
            self._open_graph(attributes)
        elif tag == "key" and (name := attributes.get("attr.name")):
            self._keys[attributes.get("id")] = name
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

    def _gather(self, kind: str) -> None:
        if kind in _LABELS:
            self._label, self._pieces = (kind, len(self.path)), []

    def characters(self, content: str) -> None:
        if self._label and len(self.path) == self._label[1] + 1:
            self._pieces.append(content)

    def closed(self, tag: str) -> None:
        builder = self.builder
        if self._label and len(self.path) == self._label[1]:
            if label := "".join(self._pieces).strip():
                self._open_nodes[-1].labels.setdefault(self._label[0], label)
            self._label = None
        elif tag == "node" and "data" not in self.path:
            node = self._open_nodes.pop()
            builder.line = node.line
            self.declared.node(node.identifier, next(filter(None, map(node.labels.get, _LABELS)), None))
        elif tag == "graph" and "data" not in self.path:
            graph = self._open_graphs.pop()
            builder.line, held = graph.line, builder.edge_count - graph.edges_before
            if graph.declared_edges is not None and graph.declared_edges > held:
                builder.miscounted(graph.declared_edges, held, "edge")
