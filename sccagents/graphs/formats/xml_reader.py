"""What GraphML and GEXF share: defusedxml's streaming parser, with namespaces ignored."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder
from sccagents.graphs.formats.declared import DeclaredNodes
from sccagents.graphs.numbers import TRUTH, is_count, typed

_DOCTYPE = re.compile(r"<!DOCTYPE[^<>\[]*+>")
_CUT_SHORT = ("no element found", "unclosed token", "unclosed CDATA section", "partial character")


def as_declared(data: dict[str, tuple[str, str]]) -> dict[str, Any]:
    return {
        name: text
        if kind == "string"
        else TRUTH.get(text.lower(), text)
        if kind == "boolean"
        else typed(text)
        for name, (text, kind) in data.items()
    }


@dataclass
class Element:
    """A node or an edge, which is kept until its end because its data lie inside it."""

    line: int | None
    attributes: AttributesImpl
    texts: dict[str, str] = field(default_factory=dict)
    """Its data, by the id of their keys."""


class XmlReader(ContentHandler):
    """A subclass gets `opened` and `closed` for each element, with `path` holding the elements around it."""

    root: str

    def __init__(self, builder: Builder) -> None:
        super().__init__()
        self.builder = builder
        self.declared = DeclaredNodes(builder)
        self.path: list[str] = []
        self.graphs = 0
        self.open: list[Element] = []
        self._keys: dict[str, dict[str, tuple[str, str]]] = {"node": {}, "edge": {}}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._last_key: tuple[list[str], str] = ([], "")
        self._parser = DefusedExpatParser()
        self._blank_lines = 0
        self._gathering: list[tuple[int, list[str], Callable[[str], object]]] = []

    def read(self, text: str) -> None:
        builder, document = self.builder, text.lstrip()
        self._blank_lines = text.count("\n", 0, len(text) - len(document))
        # A DTD elsewhere is never fetched. While it is named, expat silently drops unknown entities.
        if doctype := _DOCTYPE.search(document, 0, 1 << 16):
            document = document.replace(doctype[0], "\n" * doctype[0].count("\n"), 1)
        self._parser.setContentHandler(self)
        try:
            self._parser.feed(document)
            self._parser.close()
        except DefusedXmlException:
            builder.line = self._line()
            raise builder.error("entity declarations are refused as unsafe. Delete the DOCTYPE.") from None
        except SAXParseException as error:
            builder.line = (error.getLineNumber() or 1) + self._blank_lines
            if error.getMessage() in _CUT_SHORT:
                raise builder.error("the XML ends early, so it seems cut short. Get a whole copy.") from None
            raise builder.error(
                f"this is not valid XML ({error.getMessage()}). Check tags and quotes, and write & as &amp;."
            ) from None
        self.declared.check(refuse=False)

    def _line(self) -> int:
        return (self._parser.getLineNumber() or 1) + self._blank_lines

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        builder, path, tag = self.builder, self.path, name.rpartition(":")[2].lower()
        builder.line = self._line()
        builder.check_depth(len(path) + 1)
        if not path and tag != self.root:
            raise builder.error(
                f"this XML opens with {quoted(name)}, so it is not {builder.format}. "
                "Export the graph as GraphML or GEXF, or name its format with --format."
            )
        if tag == "graph" and len(path) == 1:
            self.graphs += 1
            if self.graphs > 1:
                builder.skip_further_graphs()
        if path and self.graphs < 2:
            self.opened(tag, attrs)
        path.append(tag)

    def endElement(self, name: str) -> None:
        if self._gathering and self._gathering[-1][0] == len(self.path):
            _, pieces, keep = self._gathering.pop()
            if text := "".join(pieces).strip():
                keep(text)
        tag = self.path.pop()
        if self.path and self.graphs < 2:
            self.closed(tag)

    def opened(self, tag: str, attributes: AttributesImpl) -> None:
        """An element begins."""

    def closed(self, tag: str) -> None:
        """An element ends."""

    def direction(self, word: str | None, meanings: dict[str, bool], default: bool) -> bool:
        meaning = meanings.get(word.strip().lower()) if word else default
        if meaning is None:
            self.builder.warn(
                f"the direction {quoted(word)} is unknown, and read as {'' if default else 'un'}directed. "
                "If that is wrong, use --directed or --undirected.",
                "direction",
            )
        return default if meaning is None else meaning

    def declare(self, owner: str, key: str, name: str, kind: str) -> None:
        self._last_key = [each for each in self._keys if owner in (each, "all")], key
        for each in self._last_key[0]:
            self._keys[each][key] = name, kind.lower()

    def set_default(self, text: str) -> None:
        for each in self._last_key[0]:
            self._defaults[each][self._last_key[1]] = text

    def data(self, owner: str, element: Element) -> dict[str, tuple[str, str]]:
        """The text and the declared type of each of an element's data, by name."""
        keys, texts = self._keys[owner], self._defaults[owner] | element.texts
        return {
            name: (text, kind) for key, text in texts.items() for name, kind in [keys.get(key, (key, ""))]
        }

    def weight(self, edge: Element) -> str | None:
        data = self.data("edge", edge)
        return next((data[name][0] for name in ("weight", "Weight") if name in data), None)

    def gather(self, keep: Callable[[str], object]) -> None:
        """Hands over the text of the element that has just begun, when it ends."""
        self._gathering.append((len(self.path) + 1, [], keep))

    def characters(self, content: str) -> None:
        if self._gathering and self._gathering[-1][0] == len(self.path):
            self._gathering[-1][1].append(content)

    def count(self, word: str | None, noun: str) -> int | None:
        """A number of nodes or edges that the file declares, held against the limits."""
        if word is None or not is_count(word):
            return None
        self.builder.check_size(**{f"{noun}s": int(word)})
        return int(word)
