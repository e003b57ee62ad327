"""The families of graphs that a protocol can be for."""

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


def belongs(graph: Graph, family: str | None) -> bool:
    """No graph is known to be outside `given`, or outside no family."""
    if family not in WORDS:
        return True
    nodes, edges = len(graph), len(graph.tails)
    sizes = {"ring": nodes, "tree": 2 * (nodes - 1), "complete": nodes * (nodes - 1)}
    if edges != sizes.get(family, edges):
        return False
    if family in ("undirected", "tree") and graph.successors != graph.predecessors:
        return False
    return nx.is_strongly_connected(graph.to_networkx())


def random_member(family: str, size: int, rng: random.Random) -> tuple[tuple[int, int], ...]:
    """Its edges, between nodes numbered from 0."""
    order, pairs = rng.sample(range(size), size), list(permutations(range(size), 2))
    if family == "complete":
        return tuple(pairs)
    more = rng.sample(pairs, rng.randint(0, size)) if family in ("strongly-connected", "undirected") else []
    if family in ("ring", "strongly-connected"):
        return (*zip(order, order[1:] + order[:1], strict=True), *more)
    edges = [(node, rng.choice(order[:place])) for place, node in enumerate(order) if place] + more
    return (*edges, *((head, tail) for tail, head in edges))
