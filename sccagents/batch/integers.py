"""The kernel in plain Python: a node's x-set, within one block of sources, is an integer."""

import math

import numpy as np

from sccagents.batch.layout import Layout, grow_patches_slowly, lay_out
from sccagents.graphs.graph import Graph, Indices, split_at

NARROW = 512


def block_width(graph: Graph) -> int:
    """Wide integers cost little more than narrow ones, until they fill the memory.

    But along a very long path each round brings a node one source, and width only makes each union dearer.
    """
    size = len(graph)
    if size > 4 * NARROW:
        _, last = flood(lay_out(graph, size, grow_patches_slowly)[0], range(0, size, size // 4))
        if last.max() > 2 * NARROW:
            return NARROW
    widest = min(max(2**30 // size, NARROW), 10_000)
    return math.ceil(size / math.ceil(size / widest))  # blocks of one size


def flood(layout: Layout, sources: range) -> tuple[Indices, Indices]:
    """For each node: how many of the sources reach it, and the last round in which one did."""
    successors = split_at(layout.outs.tolist(), layout.heads)
    predecessors = split_at(layout.ins.tolist(), layout.tails)
    x, last = [0] * len(successors), [0] * len(successors)
    changed = {source: 1 << bit for bit, source in enumerate(sources)}
    for source, own in changed.items():
        x[source] = own
    k = 0
    while changed:
        k += 1
        sent, changed = changed, {}
        if 2 * len(sent) > len(x):  # most have news, so each node gathers, and compares only once
            for node, senders in enumerate(predecessors):
                union = own = x[node]
                for sender in senders:
                    union |= x[sender]  # Step 1
                if union != own:
                    changed[node], last[node] = union, k
            for node, union in changed.items():
                x[node] = union
        else:
            for sender, members in sent.items():
                for node in successors[sender]:
                    if (union := x[node] | members) != x[node]:  # Step 1
                        x[node] = changed[node] = union
                        last[node] = k
    return np.array([members.bit_count() for members in x], np.int32), np.array(last, np.int32)
