"""Columns of the x-matrix are independent, so sources are flooded in blocks, and only y and k_i are kept."""

from contextlib import closing
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from sccagents.batch import integers
from sccagents.batch.layout import Layout, grow_patches_slowly, lay_out
from sccagents.graphs.graph import Graph, Indices
from sccagents.parallel import Workers
from sccagents.progress import Progress

COMPILED_FROM = 2_500
"""Up to this many nodes, Python integers are done before numba has loaded."""
PROCESSES_FROM = 12_000
"""And up to this many, before other processes have started."""


class Solution(NamedTuple):
    k_i: Indices
    labels: Indices
    """Each node's SCC, numbered in the order of their first members."""


@cache
def has_numba() -> bool:
    """NUMBA_DISABLE_JIT asks numba to run Python, which the kernel's vector instructions are not."""
    try:
        return not import_module("numba").config.DISABLE_JIT
    except (ImportError, OSError):
        return False


def wants_numba(nodes: int) -> bool:
    return nodes > COMPILED_FROM


def _flood(shared: tuple[Layout, bool], sources: range) -> tuple[Indices, Indices]:
    layout, large = shared
    if large and has_numba():  # a cluster's worker may have it when its client does not
        from sccagents.batch import compiled

        return compiled.flood(layout, sources)
    return integers.flood(layout, sources)


def solve(graph: Graph, workers: Workers, progress: Progress | None = None) -> Solution:
    size = len(graph)
    threads = wants_numba(size) and has_numba()
    if threads:
        from sccagents.batch import compiled

        layout, rank = lay_out(graph, compiled.WIDTH, compiled.grow_patches)
        # Tasks small enough to keep every core busy, and large enough to outweigh their two result arrays.
        span = min(max(size // (8 * workers.local * compiled.WIDTH), 1), 8) * compiled.WIDTH
    else:
        span = integers.block_width(graph)
        layout, rank = lay_out(graph, span, grow_patches_slowly)
        if size <= span or (workers.count is None and size <= PROCESSES_FROM):
            workers = Workers(1, workers.scheduler)
    tasks = [range(first, min(first + span, size)) for first in range(0, size, span)]
    y, last = np.zeros(size, np.int32), np.zeros(size, np.int32)
    with closing(workers.map(_flood, (layout, wants_numba(size)), tasks, threads)) as shares:
        for sources, (reached, latest) in zip(tasks, shares, strict=True):
            y += reached  # Step 2: y is the size of x
            np.maximum(last, latest, out=last)
            if progress:
                progress("sources", sources.stop, size)
    return Solution(
        last[rank] + 1, _equal_y_components(graph, y[rank])
    )  # Step 4: y stands still a round later


def _equal_y_components(graph: Graph, y: Indices) -> Indices:
    """The two ends of an edge are in one SCC exactly when their final y are equal."""
    inside = y[graph.tails] == y[graph.heads]
    tails, heads = graph.tails[inside], graph.heads[inside]
    first = np.arange(len(graph), dtype=np.int32)
    while len(tails):  # each group joins its lowest neighbouring group
        np.minimum.at(first, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(further := first[first], first):
            first = further
        tails, heads = first[tails], first[heads]
        apart = tails != heads
        tails, heads = tails[apart], heads[apart]
    return np.unique(first, return_inverse=True)[1].astype(np.int32)
