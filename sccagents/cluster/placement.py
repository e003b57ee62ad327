"""This module chooses a worker for each node, so that few edges lead from one worker to another.

The nodes are cut in two, and each side again, until there is a side for each worker. A cut begins with the
nodes in their order. Then each node's side is blurred with its neighbours' sides, and the nodes are cut anew
by the result. That draws a node towards its neighbours, and keeps the size of each side.
"""

import numpy as np
from numpy.typing import NDArray

from sccagents.graphs.graph import Graph, Indices

_BLURS = (32, 8, 4, 2, 2, 1, 1, 1, 1, 1)
"""How often the sides are blurred before each new cut. Early cuts move regions, and late ones nodes."""


def place(graph: Graph, count: int) -> Indices:
    """Give each node the number of its worker. The shares are nearly equal, and worker 0 has node 0."""
    return _place(len(graph), graph.tails, graph.heads, count)


def _place(size: int, tails: Indices, heads: Indices, count: int) -> Indices:
    homes = np.zeros(size, np.int32)
    if count == 1:
        return homes
    first_count = count // 2
    is_first = _cut(size, tails, heads, size * first_count // count)
    sides = [(is_first, first_count), (~is_first, count - first_count)]
    workers_used = 0
    for is_member, own_count in sides if is_first[0] else reversed(sides):
        position = np.cumsum(is_member, dtype=np.int32) - 1
        inner = is_member[tails] & is_member[heads]
        own_homes = _place(int(is_member.sum()), position[tails[inner]], position[heads[inner]], own_count)
        homes[is_member] = workers_used + own_homes
        workers_used += own_count
    return homes


def _cut(size: int, tails: Indices, heads: Indices, first_size: int) -> NDArray[np.bool_]:
    """Choose that many nodes for the first side. Give the cut, of those tried, that fewest edges cross."""
    ends = np.concatenate([tails, heads]).astype(np.intp)
    neighbours = np.concatenate([heads, tails]).astype(np.intp)
    degrees = np.bincount(ends, minlength=size)
    cuts = [np.arange(size) < first_size]
    for blurs in _BLURS:
        leaning = cuts[-1].astype(np.float64)
        for _ in range(blurs):
            leaning = (leaning + np.bincount(ends, leaning[neighbours], size)) / (degrees + 1)
        is_first = np.zeros(size, np.bool_)
        is_first[np.argsort(-leaning, kind="stable")[:first_size]] = True
        cuts.append(is_first)
    return min(cuts, key=lambda is_first: np.count_nonzero(is_first[tails] != is_first[heads]))
