"""This protocol finds the shortest paths from one source. It is by Bellman (1958) and Ford (1956).

Each node keeps sending its distance, and takes any offer that is shorter. The ARPANET first routed this way.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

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
    check_inputs = "any"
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
        return {name: {"distance": distance} for name, distance in true_distances(graph).items()}

    def verify(self, graph: "nx.DiGraph[str]", states: Mapping[str, Message]) -> bool:
        """If the states have `via`, it must lead back to the source along shortest paths.

        Rounding can make a cycle of weight 0, such as 0.3 - 0.1 - 0.2, seem shorter than staying put. Then
        even the source takes a predecessor. networkx rounds alike, so the distances do not show the mistake.
        """
        predecessors = {name: state.via for name, state in states.items() if hasattr(state, "via")}
        via = predecessors.pop(graph.graph["source"], None)
        assert via is None, f"the source has the predecessor {via}"
        routes = nx.DiGraph([(via, name) for name, via in predecessors.items() if via is not None])
        assert nx.is_directed_acyclic_graph(routes), "the predecessors form a cycle"
        right = true_distances(graph)
        for name, via in predecessors.items():
            if right[name] == math.inf:
                assert via is None, f"no path leads to node {name}, but it has via = {via}"
            elif right[name] == getattr(states[name], "distance", None):  # `expected` names a wrong distance
                length = right[via] + graph[via][name].get("weight", 1) if via in graph.pred[name] else None
                assert length == right[name], (
                    f"node {name} has via = {via}, which is on no shortest path to it"
                )
        return True

    def check_cases(self) -> Iterator["nx.DiGraph[int]"]:
        """A weight may be 0 or negative, as long as no cycle has a negative weight."""
        for shortcut in (0, -6):
            links = [(1, 2, 1), (1, 3, 0.5), (3, 2, shortcut), (2, 4, 2), (4, 3, 4), (4, 5, 0), (5, 4, 0)]
            yield nx.DiGraph([(tail, head, {"weight": weight}) for tail, head, weight in links])


def true_distances(graph: "nx.DiGraph[str]") -> dict[str, float]:
    """Give each node's distance from the source, as networkx finds it."""
    try:
        found = nx.single_source_bellman_ford_path_length(graph, graph.graph["source"])
    except nx.NetworkXUnbounded:  # a cycle of negative weight: there is no shortest path
        return dict.fromkeys(graph, -math.inf)
    return {name: found.get(name, math.inf) for name in graph}
