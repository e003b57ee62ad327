"""This is the judge of the homework: each node learns its distance from the nearest source.

A source is a node that has no in-neighbour. The judge says what is right, and does not solve the exercise.
"""

from typing import Any

import networkx as nx

from sccagents import Protocol


class Homework(Protocol[Any]):
    """A solution's state needs the field `distance`. It is None at a node that no source reaches."""

    name = "homework"
    check_inputs = "any"

    def expected(self, graph: "nx.DiGraph[str]") -> dict[str, dict[str, int | None]]:
        sources = [name for name in graph if graph.in_degree(name) == 0]
        distances: dict[str, int] = {}
        for distance, layer in enumerate(nx.bfs_layers(graph, sources)):
            distances.update(dict.fromkeys(layer, distance))
        return {name: {"distance": distances.get(name)} for name in graph}
