"""This module serves the formats that declare their nodes by id, before or after the edges."""

from collections.abc import Mapping
from typing import Any

from sccagents.errors import quoted
from sccagents.graphs.builder import Builder


class DeclaredNodes:
    """This class passes nodes and edges to a builder, and tracks ids that are repeated or undeclared."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._labels: dict[str, str] = {}
        """The label of each declared node, by its id."""
        self._undeclared: dict[str, int | None] = {}
        """For each id that is not declared yet, the line of the first edge that uses it."""

    def add_node(
        self, identifier: str | None, label: str | None, data: Mapping[str, Any] | None = None
    ) -> None:
        """Declare a node. It may be declared again, but only with the same label."""
        if identifier is None:
            raise self._builder.error("this node has no id. Give it one.")
        identifier = identifier.strip()
        label = (label or "").strip()
        if self._labels.setdefault(identifier, label) != label:
            raise self._builder.error(f"two nodes have the id {quoted(identifier)}. Give each its own.")
        self._undeclared.pop(identifier, None)
        self._builder.add_node(identifier, label, data)

    def add_edge(
        self, source: str | None, target: str | None, directed: bool | None, weight: str | None
    ) -> None:
        """Add an edge between two ids, which may be declared later."""
        if source is None or target is None:
            raise self._builder.error(f"this edge has no {'target' if source else 'source'}. Give it one.")
        for end in (source.strip(), target.strip()):
            if end not in self._labels:
                self._undeclared.setdefault(end, self._builder.line)
        self._builder.add_named_edge(source, target, directed, weight)

    def report_undeclared(self, refuse: bool) -> None:
        """Report the first id that was never declared, as an error or a warning.

        Nothing is reported if the file declares no nodes at all.
        """
        if not self._labels or not self._undeclared:
            return
        identifier, line = next(iter(self._undeclared.items()))
        self._builder.line = line
        problem = f"this edge names {quoted(identifier)}, which is no node's id"
        if refuse:
            raise self._builder.error(f"{problem}. Declare the node, or correct the edge.")
        self._builder.warn(f"{problem}, so the node was added. Check that the file is whole.")
