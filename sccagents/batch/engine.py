"""Finds each node's k_i and SCC, by flooding the graph from one block of sources at a time.

Whether one source reaches a node does not depend on any other source. So the blocks can be flooded in
parallel, and no node's whole x-set is ever stored.
"""

from contextlib import closing
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from sccagents.batch import integers
from sccagents.batch.layout import Flood, Layout, renumber
from sccagents.graphs.graph import Graph, Indices
from sccagents.parallel import Workers
from sccagents.progress import Progress

COMPILED_FROM = 2_500
"""Up to this number of nodes, the plain kernel finishes before numba would have loaded."""
PROCESSES_FROM = 12_000
"""Up to this number of nodes, the plain kernel finishes before worker processes would have started."""
TASKS_PER_WORKER = 8
MOST_BLOCKS_PER_TASK = 8


class Solution(NamedTuple):
    """The answer of the batch engine. Each array has one entry for each node."""

    k_i: Indices
    labels: Indices
    """The number of the node's SCC. The SCCs are numbered in the order of their first members."""


class _Problem(NamedTuple):
    """The input that all the tasks of one run share."""

    layout: Layout
    wants_numba: bool


@cache
def has_numba() -> bool:
    """Say whether numba is installed and switched on.

    With NUMBA_DISABLE_JIT, numba runs a kernel as plain Python, which cannot run our vector instructions.
    """
    try:
        return not import_module("numba").config.DISABLE_JIT
    except (ImportError, OSError):
        return False


def wants_numba(nodes: int) -> bool:
    """Say whether a graph with this number of nodes is worth the time that numba takes to load."""
    return nodes > COMPILED_FROM


def solve(graph: Graph, workers: Workers, progress: Progress | None = None) -> Solution:
    """Compute each node's k_i and SCC, as the paper's algorithm would on a perfect network."""
    size = len(graph)
    use_numba = wants_numba(size) and has_numba()
    if use_numba:
        from sccagents.batch import compiled

        layout, new_numbers = renumber(graph, compiled.WIDTH, compiled.order_in_patches)
        sources_per_task = compiled.WIDTH * _blocks_per_task(size // compiled.WIDTH, workers)
    else:
        sources_per_task = integers.block_width(graph)
        layout, new_numbers = renumber(graph, sources_per_task)
        too_small_for_processes = workers.count is None and size <= PROCESSES_FROM
        if size <= sources_per_task or too_small_for_processes:
            workers = Workers(1, workers.scheduler)

    problem = _Problem(layout, wants_numba(size))
    tasks = [range(first, min(first + sources_per_task, size)) for first in range(0, size, sources_per_task)]
    y = np.zeros(size, np.int32)
    last_round = np.zeros(size, np.int32)
    with closing(workers.map(_flood, problem, tasks, threads=use_numba)) as floods:
        for sources, flood in zip(tasks, floods, strict=True):
            y += flood.y  # Step 2: y is the size of x.
            np.maximum(last_round, flood.last_round, out=last_round)
            if progress:
                progress("sources", sources.stop, size)

    k_i = last_round[new_numbers] + 1  # Step 4: y first stands still one round after its last change.
    return Solution(k_i, _label_sccs(graph, y[new_numbers]))


def _blocks_per_task(blocks: int, workers: Workers) -> int:
    """Choose tasks that are small enough to keep every core busy, yet worth the cost of their results."""
    even_share = blocks // (TASKS_PER_WORKER * workers.local)
    return min(max(even_share, 1), MOST_BLOCKS_PER_TASK)


def _flood(problem: _Problem, sources: range) -> Flood:
    """Run one task. The worker chooses the kernel, since it may have numba when its client does not."""
    if problem.wants_numba and has_numba():
        from sccagents.batch import compiled

        return compiled.flood(problem.layout, sources)
    return integers.flood(problem.layout, sources)


def _label_sccs(graph: Graph, y: Indices) -> Indices:
    """Return the number of each node's SCC, given each node's final y.

    The two ends of an edge are in one SCC exactly when their y are equal. So the SCCs are the connected
    components of those edges, which a union-find on whole arrays finds.
    """
    within_scc = y[graph.tails] == y[graph.heads]
    tails = graph.tails[within_scc]
    heads = graph.heads[within_scc]
    parents = np.arange(len(graph), dtype=np.int32)
    while len(tails):
        # Each component joins the neighbouring component that has the lowest root.
        np.minimum.at(parents, np.maximum(tails, heads), np.minimum(tails, heads))
        parents = _roots(parents)
        tails = parents[tails]
        heads = parents[heads]
        between_components = tails != heads
        tails = tails[between_components]
        heads = heads[between_components]
    return np.unique_inverse(parents).inverse_indices.astype(np.int32)


def _roots(parents: Indices) -> Indices:
    """Return the root of each node in a forest. A root is its own parent."""
    while True:
        grandparents = parents[parents]
        if np.array_equal(grandparents, parents):
            return parents
        parents = grandparents
