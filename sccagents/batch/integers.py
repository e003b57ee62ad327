"""The kernel in plain Python. It keeps the x-set of a node in an integer, with one bit for each source."""

import math

import numpy as np

from sccagents.batch.layout import Flood, Layout, renumber
from sccagents.graphs.graph import Graph, split_at

NARROWEST_BLOCK = 512
WIDEST_BLOCK = 10_000
MEMORY_BITS = 2**30
"""The number of bits that the x-sets of all nodes should stay within, for one block."""


def block_width(graph: Graph) -> int:
    """Choose the number of sources to flood at once.

    A wide integer costs little more than a narrow one, so blocks are as wide as the memory allows. The
    exception is a graph with very long paths. There a round brings a node only one new source, and a wide
    block just makes each union slower.
    """
    size = len(graph)
    if size > 4 * NARROWEST_BLOCK and _has_long_paths(graph):
        return NARROWEST_BLOCK
    widest = min(max(MEMORY_BITS // size, NARROWEST_BLOCK), WIDEST_BLOCK)
    blocks = math.ceil(size / widest)
    return math.ceil(size / blocks)


def _has_long_paths(graph: Graph) -> bool:
    """Say whether a trial flood from a few sources takes very many rounds."""
    size = len(graph)
    trial = flood(renumber(graph, size).layout, range(0, size, size // 4))
    return bool(trial.last_round.max() > 2 * NARROWEST_BLOCK)


def flood(layout: Layout, sources: range) -> Flood:
    """Repeat Step 1 for these sources, until no node's x-set changes."""
    successors = split_at(layout.successors.starts.tolist(), layout.successors.neighbours)
    predecessors = split_at(layout.predecessors.starts.tolist(), layout.predecessors.neighbours)
    size = len(successors)
    x = [0] * size
    last_round = [0] * size

    # `changed` holds the new x-set of each node that changed in the latest round. Only those nodes send.
    changed = {source: 1 << bit for bit, source in enumerate(sources)}
    for source, members in changed.items():
        x[source] = members
    k = 0
    while changed:
        k += 1
        sent = changed
        changed = {}
        if 2 * len(sent) > size:
            # Most nodes changed, so each node pulls from all its predecessors, and compares only once.
            for node, senders in enumerate(predecessors):
                union = before = x[node]
                for sender in senders:
                    union |= x[sender]  # Step 1
                if union != before:
                    changed[node] = union
                    last_round[node] = k
            for node, union in changed.items():
                x[node] = union
        else:
            # Few nodes changed, so those push their x-sets to their successors.
            for sender, members in sent.items():
                for node in successors[sender]:
                    union = x[node] | members  # Step 1
                    if union != x[node]:
                        x[node] = changed[node] = union
                        last_round[node] = k
    y = [members.bit_count() for members in x]
    return Flood(np.array(y, np.int32), np.array(last_round, np.int32))
