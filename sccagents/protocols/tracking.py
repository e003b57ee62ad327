"""This is max-consensus that can forget. A maximum fades with each hop, so one that is gone dies out."""

import heapq
from collections.abc import Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Estimate(Message):
    """The state of a node, and its message, is its estimate of the maximum."""

    y: float


class MaxTracking(Protocol[Estimate]):
    """Follows a maximum that changes: it fades by `decay` a hop."""

    name = "max-tracking"
    parameters = {"decay": 0.5}
    tolerance = 1e-9

    def start(self, node: Node) -> Estimate:
        return Estimate(y=node.value)

    def step(self, node: Node, state: Estimate, inbox: Sequence[tuple[str, Estimate]]) -> Estimate:
        """The node's own old y is not used, because then y could never fall."""
        faded = [message.y - node.parameters["decay"] for _, message in inbox]
        return Estimate(y=max([node.value, *faded]))

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """Each y should be the largest of value - decay * distance, over the nodes that reach its node."""
        right: dict[str, dict[str, float]] = {}
        # This is Dijkstra's algorithm. The offers are negated, since a heap gives its smallest entry first.
        offers = sorted((-graph.nodes[name]["value"], name) for name in graph)
        while offers:
            negated, name = heapq.heappop(offers)
            if name not in right:
                right[name] = {"y": -negated}
                for receiver in graph.successors(name):
                    heapq.heappush(offers, (negated + graph.graph["decay"], receiver))
        return right
