"""What a caller may say about a graph file, and what comes back from reading it."""

from dataclasses import dataclass

from sccagents.graphs.graph import Graph


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is None is found from the file."""

    format: str | None = None
    directed: bool | None = None
    header: bool | None = None
    columns: tuple[str, str] | None = None
    """The columns that an edge goes from and to, each by header name or by number from 1."""
    encoding: str | None = None


@dataclass(frozen=True)
class Reading:
    graph: Graph
    description: str
    """One line that says how the file was read."""
    warnings: tuple[str, ...]
