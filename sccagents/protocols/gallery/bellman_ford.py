"""This protocol finds the shortest paths from one source. It is by Bellman (1958) and Ford (1956).

Each node keeps sending its distance, and takes any offer that is shorter. The ARPANET first routed this way.
"""

import math
from collections.abc import Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class Route(Message):
    """A route is the shortest known distance from the source, and the in-neighbour that offered it."""

    distance: float
    via: str | None = None


class BellmanFord(Protocol[Route]):
    """Finds each node's distance from a source, by the weights."""

    name = "bellman-ford"
    parameters = {"source": Node}
    max_nodes = 1_000_000

    def start(self, node: Node) -> Route:
        return Route(distance=0 if node.name == node.parameters["source"] else math.inf)

    def step(self, node: Node, state: Route, inbox: Sequence[tuple[str, Route]]) -> Route:
        for sender, route in inbox:
            offer = route.distance + node.weight(sender)
            if offer < state.distance:
                state = Route(distance=offer, via=sender)
        return state

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, float]]:
        """Each node should end with the distance that networkx finds."""
        try:
            right = nx.single_source_bellman_ford_path_length(graph, graph.graph["source"])
        except nx.NetworkXUnbounded:  # a cycle of negative weight: there is no shortest path
            right = dict.fromkeys(graph, -math.inf)
        return {name: {"distance": right.get(name, math.inf)} for name in graph}
