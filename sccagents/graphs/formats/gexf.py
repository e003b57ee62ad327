"""GEXF. networkx's reader refuses some namespace versions, and graphs that mix directions."""

from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import XmlReader

_TYPES = {"directed": True, "undirected": False, "mutual": False}


def read(text: str, builder: Builder) -> None:
    builder.format, builder.directed = "GEXF", False
    _Reader(builder).read(text)


class _Reader(XmlReader):
    root = "gexf"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._held = {"node": 0, "edge": 0}
        self._lists: list[tuple[int | None, int | None, int]] = []
        """For each open <nodes> or <edges>: its line, its declared count, and how many came before it."""

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        builder = self.builder
        if tag in self._held:
            self._held[tag] += 1
        if tag == "node":
            self.declared.node(attributes.get("id"), attributes.get("label"))
        elif tag == "edge":
            directed = self.direction(attributes.get("type"), _TYPES, builder.directed)
            self.declared.edge(attributes.get("source"), attributes.get("target"), directed)
        elif tag in ("nodes", "edges"):
            noun = tag.removesuffix("s")
            self._lists.append((builder.line, self.count(attributes.get("count"), noun), self._held[noun]))
        elif tag == "graph":
            builder.directed = self.direction(attributes.get("defaultedgetype"), _TYPES, builder.directed)

    def closed(self, tag: str) -> None:
        if tag in ("nodes", "edges"):
            noun = tag.removesuffix("s")
            self.builder.line, declared, before = self._lists.pop()
            # The closing tags show that the file is whole, so a wrong count is no reason to refuse it.
            if declared is not None and declared > (held := self._held[noun] - before):
                self.builder.miscounted(declared, held, noun)
