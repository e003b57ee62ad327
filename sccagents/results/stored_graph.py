"""A graph as plain data, in the forms that scenario files and saved results hold."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import BaseModel, JsonValue

from sccagents.errors import InputError
from sccagents.graphs.graph import Graph
from sccagents.results.cells import plain
from sccagents.results.settings import Place


def inline_graph(graph: Graph) -> dict[str, Any]:
    """Give the keys `edges` and `nodes` as a scenario writes them."""
    linked = {*graph.tails.tolist(), *graph.heads.tolist()}
    lone = [name for node, name in enumerate(graph.names) if node not in linked]
    edges: list[list[Any]] = list(map(list, graph.edges()))
    try:
        weights = graph.weights
    except InputError:  # weights that are not all numbers are left out
        weights = {}
    for edge in edges if weights else ():
        tail, head = edge
        weight = weights.get((graph.index[tail], graph.index[head]))
        if weight is not None and math.isfinite(weight):
            edge.append(weight)
    return {"edges": edges, "nodes": lone} if lone else {"edges": edges}


def from_inline(edges: Sequence[Sequence[Any]], nodes: Iterable[str]) -> Graph:
    """Build the graph of a scenario's `edges` and `nodes`. An edge's third member is its weight."""
    graph = Graph.from_edges(((tail, head) for tail, head, *_ in edges), nodes)
    if all(len(edge) == 2 for edge in edges):
        return graph
    weighed = [(tail, head, weight[0] if weight else None) for tail, head, *weight in edges]
    return replace(graph, weighed=partial(iter, weighed))


def stored_graph(graph: Graph) -> dict[str, Any]:
    """Give the graph as a saved result holds it. Its edges are pairs in every format."""
    stored = inline_graph(graph)
    weights = [edge for edge in stored["edges"] if len(edge) == 3]
    stored["edges"] = [[tail, head] for tail, head, *_ in stored["edges"]]
    if weights:
        stored["weights"] = weights
    if graph.data:
        stored["data"] = plain(graph.data)
    if graph.places:
        stored["places"] = graph.places
    return stored


class StoredGraph(BaseModel):
    """The graph of a saved result, as it is read back."""

    edges: list[tuple[str, str]]
    nodes: list[str] = []
    weights: list[tuple[str, str, float]] = []
    data: dict[str, dict[str, JsonValue]] = {}
    places: dict[str, Place] = {}

    def build(self) -> Graph:
        weights = {(tail, head): weight for tail, head, weight in self.weights}
        graph = Graph.from_edges(self.edges, self.nodes, weights, self.data)
        if not self.places.keys() <= graph.index.keys():
            raise ValueError("it places a node that its graph lacks")
        return replace(graph, places=self.places)
