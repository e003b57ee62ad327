"""A protocol may be meant for one family of graphs, such as rings. This module tests and draws members."""

import random
from itertools import permutations

import networkx as nx

from sccagents.graphs.graph import Graph

WORDS = {
    "strongly-connected": "strongly connected graphs",
    "undirected": "connected two-way graphs",
    "ring": "one-way rings",
    "tree": "two-way trees",
    "complete": "complete graphs",
}
"""The words that messages use for each family."""


def belongs(graph: Graph, family: str | None) -> bool:
    """Say whether the graph is in the family. Every graph passes for the family `given`, and for None."""
    if family not in WORDS:
        return True
    size = len(graph)
    required_edges = {"ring": size, "tree": 2 * (size - 1), "complete": size * (size - 1)}
    if family in required_edges and len(graph.tails) != required_edges[family]:
        return False
    if family in ("undirected", "tree") and graph.successors != graph.predecessors:
        return False
    return nx.is_strongly_connected(graph.to_networkx())


def random_member(family: str, size: int, rng: random.Random) -> tuple[tuple[int, int], ...]:
    """Draw a graph of the family, and return its edges. The nodes are numbered from 0."""
    order = rng.sample(range(size), size)
    all_pairs = list(permutations(range(size), 2))
    if family == "complete":
        return tuple(all_pairs)
    extra_edges = []
    if family in ("strongly-connected", "undirected"):
        extra_edges = rng.sample(all_pairs, rng.randint(0, size))
    if family in ("ring", "strongly-connected"):
        ring = zip(order, order[1:] + order[:1], strict=True)
        return (*ring, *extra_edges)
    # Joining each node to an earlier one gives a spanning tree.
    tree = [(order[index], rng.choice(order[:index])) for index in range(1, size)]
    edges = tree + extra_edges
    reversed_edges = [(head, tail) for tail, head in edges]
    return (*edges, *reversed_edges)
