"""GEXF. networkx's reader refuses some namespace versions, and graphs that mix directions."""

from xml.sax.xmlreader import AttributesImpl

from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.xml_reader import Element, XmlReader, as_declared

_TYPES = {"directed": True, "undirected": False, "mutual": False}


def read(text: str, builder: Builder) -> None:
    builder.format, builder.directed = "GEXF", False
    _Reader(builder).read(text)


class _Reader(XmlReader):
    root = "gexf"

    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self._held = {"node": 0, "edge": 0}
        self._owner = "node"
        self._lists: list[tuple[int | None, int | None, int]] = []
        """For each open <nodes> or <edges>: its line, its declared count, and how many came before it."""

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        builder = self.builder
        if tag in self._held:
            self._held[tag] += 1
            self.open.append(Element(builder.line, attributes))
        elif tag == "attvalue" and self.open and (value := attributes.get("value")):
            self.open[-1].texts.setdefault(attributes.get("for") or attributes.get("id", ""), value)
        elif tag == "attributes":
            self._owner = attributes.get("class", "node")
        elif tag == "attribute":
            key = attributes.get("id", "")
            self.declare(self._owner, key, attributes.get("title") or key, attributes.get("type", ""))
        elif tag == "default":
            self.gather(self.set_default)
        elif tag in ("nodes", "edges"):
            noun = tag.removesuffix("s")
            self._lists.append((builder.line, self.count(attributes.get("count"), noun), self._held[noun]))
        elif tag == "graph":
            builder.directed = self.direction(attributes.get("defaultedgetype"), _TYPES, builder.directed)

    def closed(self, tag: str) -> None:
        if tag in self._held:
            element = self.open.pop()
            self.builder.line, get = element.line, element.attributes.get
            if tag == "node":
                self.declared.node(get("id"), get("label"), as_declared(self.data(tag, element)))
            else:
                directed = self.direction(get("type"), _TYPES, self.builder.directed)
                self.declared.edge(
                    get("source"), get("target"), directed, get("weight") or self.weight(element)
                )
        elif tag in ("nodes", "edges"):
            noun = tag.removesuffix("s")
            self.builder.line, declared, before = self._lists.pop()
            # The closing tags show that the file is whole, so a wrong count is no reason to refuse it.
            if declared is not None and declared > (held := self._held[noun] - before):
                self.builder.miscounted(declared, held, noun)
