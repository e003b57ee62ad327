"""The graph as the kernels read it: nodes renumbered so that each block of sources lies close together.

The fronts of nearby sources pass a node in the same few rounds, so its row changes few times.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sccagents.graphs.graph import Graph, Indices


class Layout(NamedTuple):
    """Node u is heard by `heads[outs[u]:outs[u + 1]]`, and hears `tails[ins[u]:ins[u + 1]]`."""

    outs: Indices
    heads: Indices
    ins: Indices
    tails: Indices


def _grouped(owners: Indices, members: Indices, size: int) -> tuple[Indices, Indices]:
    starts = np.zeros(size + 1, np.int32)
    starts[1:] = np.cumsum(np.bincount(owners, minlength=size))
    pairs = owners.astype(np.int64) << 32 | members
    pairs.sort()
    return starts, pairs.astype(np.int32)


def grow_patches(starts: Any, neighbours: Any, seeds: Any, width: int) -> Indices:
    """All nodes, in runs of `width` that spread outwards from the first seed not yet placed.

    It takes lists or arrays, and is plain enough for numba to compile.
    """
    order = [0] * len(seeds)
    placed = [False] * len(seeds)
    count = 0
    for seed in seeds:
        if placed[seed]:
            continue
        placed[seed], order[count] = True, seed
        spread, count = count, count + 1
        while spread < count and count % width:
            node = order[spread]
            spread += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if not placed[other] and count % width:
                    placed[other], order[count] = True, other
                    count += 1
    return np.array(order, np.int32)


def grow_patches_slowly(starts: Indices, neighbours: Indices, seeds: Indices, width: int) -> Indices:
    return grow_patches(starts.tolist(), neighbours.tolist(), seeds.tolist(), width)


def lay_out(
    graph: Graph, width: int, grow: Callable[[Indices, Indices, Indices, int], Indices]
) -> tuple[Layout, Indices]:
    """The layout for blocks of `width` sources, and each node's new number."""
    size = len(graph)
    rank = np.arange(size, dtype=np.int32)
    if size > width:
        ends = np.concatenate([graph.tails, graph.heads])
        either_way = _grouped(ends, np.roll(ends, len(graph.tails)), size)
        # Seeds in the order of one patch over everything keep what patches leave over together too.
        order = grow(*either_way, grow(*either_way, rank, size), width)
        # Within a block, nodes of one in-degree stand together, so the processor predicts their loops.
        order = order[np.lexsort((np.bincount(graph.heads, minlength=size)[order], rank // width))]
        rank[order] = rank.copy()
    tails, heads = rank[graph.tails], rank[graph.heads]
    return Layout(*_grouped(tails, heads, size), *_grouped(heads, tails, size)), rank
