"""The limits of the playground."""

import sys

from sccagents.errors import InputError

MOST_NODES = 100
MOST_EDGES = 1_000
MOST_ROUNDS = 1_000
MOST_SCENARIO_BYTES = 250_000
"""The page can open a scenario file of this size."""
MOST_UNDONE = 200
MOST_RUNS = 12
"""This many runs are kept, so that Undo and other histories show at once."""
HISTORY_NAMES = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
PATIENCE_SECONDS = 2.0
"""One call of a protocol may take this long."""
LOADING_SECONDS = 5.0 if sys.platform == "emscripten" else 15.0
"""Loading a protocol's file, which may import much, may take this long. A browser has less to import."""


def check_size(nodes: int, edges: int, source: str = "SCENARIO.yaml") -> None:
    """Refuse a graph that is too large, with the command that can show it."""
    for what, size, limit in (("nodes", nodes, MOST_NODES), ("edges", edges, MOST_EDGES)):
        if size > limit:
            raise InputError(
                f"{size:,} {what} are past the playground's limit of {limit:,}. "
                f"For a replay of a larger graph, use: sccagents run {source} -o run.html"
            )
