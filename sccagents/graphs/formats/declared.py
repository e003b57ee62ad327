"""For the formats that declare their nodes by id, before or after the edges that join them."""

from collections.abc import Mapping
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder


class DeclaredNodes:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._labels: dict[str, str] = {}
        self._awaited: dict[str, int | None] = {}
        """The line of the first edge at each node that is not declared yet."""

    def node(self, identifier: str | None, label: str | None, data: Mapping[str, Any] | None = None) -> None:
        if identifier is None:
            raise self._builder.error("this node has no id. Give it one.")
        identifier, label = identifier.strip(), (label or "").strip()
        if self._labels.setdefault(identifier, label) != label:
            raise self._builder.error(f"two nodes have the id {quoted(identifier)}. Give each its own.")
        self._awaited.pop(identifier, None)
        self._builder.node(identifier, label, data)

    def edge(self, source: str | None, target: str | None, directed: bool | None, weight: str | None) -> None:
        if source is None or target is None:
            raise self._builder.error(f"this edge has no {'target' if source else 'source'}. Give it one.")
        for end in (source.strip(), target.strip()):
            if end not in self._labels:
                self._awaited.setdefault(end, self._builder.line)
        self._builder.edge(source, target, directed, weight)

    def check(self, refuse: bool) -> None:
        """Looks for ends that were never declared. A file that declares no node at all is let be."""
        if self._labels and self._awaited:
            end, self._builder.line = next(iter(self._awaited.items()))
            problem = f"this edge names {quoted(end)}, which is no node's id"
            if refuse:
                raise self._builder.error(f"{problem}. Declare the node, or correct the edge.")
            self._builder.warn(f"{problem}, so the node was added. Check that the file is whole.")
