"""The input and the output of the two kernels: the renumbered graph, and the result of a flood.

The nodes are renumbered so that the sources of one block lie close together in the graph. The floods from
nearby sources pass a node in the same few rounds, so the node's x-set changes only a few times.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sccagents.graphs.graph import Graph, Indices


class Adjacency(NamedTuple):
    """Lists of neighbours in one array. Those of node u are `neighbours[starts[u]:starts[u + 1]]`."""

    starts: Indices
    neighbours: Indices


class Layout(NamedTuple):
    """A graph as the kernels read it, with each node's neighbours in both directions."""

    successors: Adjacency
    predecessors: Adjacency


class Renumbering(NamedTuple):
    """A graph whose nodes have new numbers."""

    layout: Layout
    new_numbers: Indices
    """The number that each node of the original graph has in the layout."""


class Flood(NamedTuple):
    """The result of flooding the graph from some sources. Each array has one entry for each node."""

    y: Indices
    """The number of these sources that reach the node."""
    last_round: Indices
    """The round in which the last of them reached it."""


PatchOrder = Callable[[Indices, Indices, Indices, int], Indices]
"""The type of `order_in_patches` for arrays. It has a plain version and a compiled one."""


def order_in_patches(starts: Any, neighbours: Any, seeds: Any, width: int) -> Indices:
    """Order all the nodes so that each block of `width` nodes consists of connected patches.

    A patch grows breadth-first from the first seed that is not yet placed, until its block is full.
    The function takes lists or arrays, and is simple enough for numba to compile.
    """
    order = [0] * len(seeds)
    placed = [False] * len(seeds)
    count = 0
    for seed in seeds:
        if placed[seed]:
            continue
        next_to_visit = count
        placed[seed] = True
        order[count] = seed
        count += 1
        while next_to_visit < count and count % width != 0:
            node = order[next_to_visit]
            next_to_visit += 1
            for neighbour in neighbours[starts[node] : starts[node + 1]]:
                if not placed[neighbour] and count % width != 0:
                    placed[neighbour] = True
                    order[count] = neighbour
                    count += 1
    return np.array(order, np.int32)


def order_in_patches_without_numba(
    starts: Indices, neighbours: Indices, seeds: Indices, width: int
) -> Indices:
    """Call `order_in_patches` with lists, which plain Python reads much faster than arrays."""
    return order_in_patches(starts.tolist(), neighbours.tolist(), seeds.tolist(), width)


def renumber(
    graph: Graph, width: int, patch_order: PatchOrder = order_in_patches_without_numba
) -> Renumbering:
    """Renumber the nodes for blocks of `width` sources, and lay the graph out for the kernels."""
    size = len(graph)
    new_numbers = np.arange(size, dtype=np.int32)
    if size > width:
        order = _order_for_blocks(graph, width, patch_order)
        new_numbers[order] = np.arange(size, dtype=np.int32)
    tails = new_numbers[graph.tails]
    heads = new_numbers[graph.heads]
    layout = Layout(successors=_adjacency(tails, heads, size), predecessors=_adjacency(heads, tails, size))
    return Renumbering(layout, new_numbers)


def _order_for_blocks(graph: Graph, width: int, patch_order: PatchOrder) -> Indices:
    """Return the nodes in an order in which each block of `width` nodes lies close together."""
    size = len(graph)
    positions = np.arange(size, dtype=np.int32)
    ends = np.concatenate([graph.tails, graph.heads])
    other_ends = np.concatenate([graph.heads, graph.tails])
    undirected = _adjacency(ends, other_ends, size)

    # The seeds come in breadth-first order, so the nodes that are left between patches stay together too.
    seeds = patch_order(undirected.starts, undirected.neighbours, positions, size)
    order = patch_order(undirected.starts, undirected.neighbours, seeds, width)

    # Each block is sorted by in-degree, so that the processor can predict the length of each node's loop.
    in_degrees = np.bincount(graph.heads, minlength=size)[order]
    blocks = positions // width
    return order[np.lexsort((in_degrees, blocks))]


def _adjacency(nodes: Indices, neighbours: Indices, size: int) -> Adjacency:
    """Group the pairs (nodes[i], neighbours[i]) by node, with each node's neighbours in rising order."""
    starts = np.zeros(size + 1, np.int32)
    starts[1:] = np.cumsum(np.bincount(nodes, minlength=size))
    # Each pair is packed into one 64-bit integer for sorting. Its lower 32 bits are the neighbour.
    pairs = nodes.astype(np.int64) << 32 | neighbours
    pairs.sort()
    return Adjacency(starts, pairs.astype(np.int32))
