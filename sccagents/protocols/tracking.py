"""Max-consensus that can forget: a maximum fades with each hop, so one that is gone dies out."""

import heapq
from collections.abc import Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Estimate(Message):
    y: float


class MaxTracking(Protocol[Estimate]):
    """Follows a maximum that changes: it fades by `decay` a hop."""

    name = "max-tracking"
    parameters = {"decay": 0.5}
    tolerance = 1e-9

    def start(self, node: Node) -> Estimate:
        return Estimate(y=node.value)

    def step(self, node: Node, state: Estimate, inbox: Sequence[tuple[str, Estimate]]) -> Estimate:
        # Its own old y is not used, or it could never fall.
        return Estimate(y=max([node.value] + [heard.y - node.parameters["decay"] for _, heard in inbox]))

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """The largest of value - decay * distance, over the nodes that reach each one."""
        right: dict[str, dict[str, float]] = {}
        offers = sorted((-graph.nodes[name]["value"], name) for name in graph)
        while offers:
            lowered, name = heapq.heappop(offers)
            if name not in right:
                right[name] = {"y": -lowered}
                for hearer in graph.successors(name):
                    heapq.heappush(offers, (lowered + graph.graph["decay"], hearer))
        return right
