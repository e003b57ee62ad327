"""A protocol may be meant for one family of graphs, such as rings. This module tests and draws members."""

import random
from collections.abc import Callable, Iterable
from itertools import permutations
from typing import NamedTuple

import networkx as nx
import numpy as np

from sccagents.graphs.graph import Graph

WORDS = {
    "strongly-connected": "strongly connected graphs",
    "undirected": "connected two-way graphs",
    "ring": "one-way rings",
    "two-way-ring": "two-way rings",
    "tree": "two-way trees",
    "complete": "complete graphs",
}
"""The words that messages use for each family."""
TWO_WAY = ("undirected", "two-way-ring", "tree", "complete")
"""The families in which every link goes both ways."""


class Shape(NamedTuple):
    """A shape is a graph whose nodes are the numbers from 0 to `size` - 1."""

    size: int
    edges: tuple[tuple[int, int], ...]

    def graph(self) -> Graph:
        """Build the graph, with nodes that are named 1, 2 and so on."""
        names = [str(number + 1) for number in range(self.size)]
        edges = sorted(set(self.edges))  # the names are in order, and a shape has no self-loop
        tails = np.array([tail for tail, _ in edges], np.int32)
        heads = np.array([head for _, head in edges], np.int32)
        return Graph(names, tails, heads, names)


def belongs(graph: Graph, family: str | None) -> bool:
    """Say whether the graph is in the family. Every graph passes for the family `given`, and for None."""
    if family not in WORDS:
        return True
    size = len(graph)
    required_edges = {"ring": size, "tree": 2 * (size - 1), "complete": size * (size - 1)}
    if family in required_edges and len(graph.tails) != required_edges[family]:
        return False
    if family == "two-way-ring" and any(len(neighbours) != 2 for neighbours in graph.successors):
        return False
    if family in TWO_WAY and graph.successors != graph.predecessors:
        return False
    return nx.is_strongly_connected(graph.to_networkx())


def fewest_nodes(family: str | None) -> int:
    """Give the smallest size for `random_member`. On a two-way ring, each node has two neighbours."""
    return 3 if family == "two-way-ring" else 2


def random_member(family: str | None, size: int, rng: random.Random) -> Shape:
    """Draw a graph of the family. With no family, draw any digraph that has an edge."""
    order = rng.sample(range(size), size)
    all_pairs = list(permutations(range(size), 2))
    if family == "complete":
        return Shape(size, tuple(all_pairs))
    if family is None:
        return Shape(size, tuple(rng.sample(all_pairs, rng.randint(size - 1, min(3 * size, len(all_pairs))))))
    extra_edges = []
    if family in ("strongly-connected", "undirected"):
        extra_edges = rng.sample(all_pairs, rng.randint(0, size))
    if family in ("tree", "undirected"):  # joining each node to an earlier one gives a spanning tree
        edges = [(order[index], rng.choice(order[:index])) for index in range(1, size)]
    else:
        edges = list(zip(order, order[1:] + order[:1], strict=True))
    edges += extra_edges
    reversed_edges = [(head, tail) for tail, head in edges] if family in TWO_WAY else []
    return Shape(size, (*edges, *reversed_edges))


def random_weights(
    edges: Iterable[tuple[str, str]], family: str | None, draw: Callable[[], float]
) -> dict[tuple[str, str], float]:
    """Draw a weight for each edge. In a two-way family, the two ways of a link get the same."""
    weights: dict[tuple[str, str], float] = {}
    for tail, head in edges:
        is_way_back = family in TWO_WAY and (head, tail) in weights
        weights[tail, head] = weights[head, tail] if is_way_back else draw()
    return weights
