"""This is the judge of the homework: each node learns its distance from the nearest source.

A source is a node that has no in-neighbour. The judge says what is right, and does not solve the exercise.
"""

from collections.abc import Sequence

import networkx as nx

from sccagents import Message, Node, Protocol


class State(Message):
    """A solution's state needs this field. It is None at a node that no source reaches."""

    distance: int | None


class Homework(Protocol[State]):
    """Only `expected` is used, since a judge's own steps are never run."""

    name = "homework"
    check_inputs = "any"

    def start(self, node: Node) -> State:
        return State(distance=None)

    def step(self, node: Node, state: State, inbox: Sequence[tuple[str, State]]) -> State:
        return state

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, int | None]]:
        sources = [name for name in graph if graph.in_degree(name) == 0]
        distances: dict[str, int] = {}
        for distance, layer in enumerate(nx.bfs_layers(graph, sources)):
            distances.update(dict.fromkeys(layer, distance))
        return {name: {"distance": distances.get(name)} for name in graph}
