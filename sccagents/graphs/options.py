"""This module defines what a caller may say about a graph file, and what reading the file returns."""

from dataclasses import dataclass

from sccagents.graphs.graph import Graph


@dataclass(frozen=True)
class ReadOptions:
    """The user's statements about a graph file. An option that is None is found from the file itself."""

    format: str | None = None
    directed: bool | None = None
    header: bool | None = None
    columns: tuple[str, str] | None = None
    """The columns that an edge goes from and to, each by header name or by number from 1."""
    encoding: str | None = None


@dataclass(frozen=True)
class Reading:
    """The result of reading a graph file: the graph, and what the user should be told about it."""

    graph: Graph
    description: str
    """One line that says how the file was read."""
    warnings: tuple[str, ...]
