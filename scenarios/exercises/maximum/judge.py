"""This is the judge. It says what is right, and does not solve the exercise, since students can read it."""

from typing import Any

import networkx as nx

from sccagents import Protocol


class Judge(Protocol[Any]):
    """A judge needs no `start` and no `step`."""

    name = "maximum"
    check_inputs = "any"  # also try negative and equal values, other names, and long paths
    consensus_field = "y"

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """Give the right value of each field at each node, when the run has ended."""
        right = {}
        for name in graph:
            reaching = nx.ancestors(graph, name) | {name}
            right[name] = {"y": max(graph.nodes[other]["value"] for other in reaching)}
        return right
