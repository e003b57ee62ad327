"""This protocol finds the shortest paths from one source. It is by Bellman (1958) and Ford (1956).

Each node keeps sending its distance, and takes any offer that is shorter. The ARPANET first routed this way.
"""

import math
from collections.abc import Mapping, Sequence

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
    picture = {"parent": "via"}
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

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Message]) -> bool:
        """The routes must lead back to the source, and never round a cycle.

        Rounding can make a cycle of weight 0, such as 0.3 - 0.1 - 0.2, seem shorter than staying put. Then
        even the source takes a predecessor. networkx rounds alike, so the distances do not show the mistake.
        """
        predecessors = {name: getattr(state, "via", None) for name, state in states.items()}
        via = predecessors.get(graph.graph["source"])
        assert via is None, f"the source has the predecessor {via}"
        routes = nx.DiGraph([(via, name) for name, via in predecessors.items() if via is not None])
        assert nx.is_directed_acyclic_graph(routes), "the predecessors form a cycle"
        return True
