"""How much the playground takes."""

from sccagents.errors import InputError

MOST_NODES, MOST_EDGES, MOST_ROUNDS = 100, 1_000, 1_000
MOST_UNDONE = 200
MOST_RECORDINGS = 12
"""Traces that are kept, so that going back or to another history shows at once."""
HISTORY_NAMES = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
PATIENCE_SECONDS = 2.0
"""For one call of a protocol."""
LOADING_SECONDS = 15.0
"""For its file, which may import much."""


def check_size(nodes: int, edges: int, source: str = "SCENARIO.yaml") -> None:
    for what, size, limit in (("nodes", nodes, MOST_NODES), ("edges", edges, MOST_EDGES)):
        if size > limit:
            raise InputError(
                f"{size:,} {what} are past the playground's limit of {limit:,}. "
                f"For a replay of a larger graph, use: sccagents run {source} -o run.html"
            )
