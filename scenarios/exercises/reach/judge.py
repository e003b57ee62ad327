"""This is the judge of the x-sets and y-values, which are Steps 1 and 2 of the paper's algorithm."""

from typing import Any

import networkx as nx

from sccagents import Protocol


class Judge(Protocol[Any]):
    """A node's x holds the node and all that reach it, and its y is their number."""

    name = "reach"
    check_inputs = "any"

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, object]]:
        reaching = {name: nx.ancestors(graph, name) | {name} for name in graph}
        return {name: {"x": x, "y": len(x)} for name, x in reaching.items()}
