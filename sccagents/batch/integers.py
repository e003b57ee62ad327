"""The kernel in plain Python: a node's x-set, within one block of sources, is an integer."""

from itertools import pairwise

import numpy as np

from sccagents.batch.layout import Layout
from sccagents.graphs.graph import Indices


def block_width(nodes: int) -> int:
    """Wide integers cost little more than narrow ones, until they fill the memory."""
    return min(max(2**30 // nodes // 512, 1), 8) * 512


def flood(layout: Layout, sources: range) -> tuple[Indices, Indices]:
    """For each node: how many of the sources reach it, and the last round in which one did."""
    heads = layout.heads.tolist()
    successors = [heads[start:end] for start, end in pairwise(layout.outs.tolist())]
    x, last = [0] * len(successors), [0] * len(successors)
    changed = {source: 1 << bit for bit, source in enumerate(sources)}
    for source, own in changed.items():
        x[source] = own
    k = 0
    while changed:
        k += 1
        sent, changed = changed, {}
        for sender, members in sent.items():
            for node in successors[sender]:
                if (union := x[node] | members) != x[node]:  # Step 1
                    x[node] = changed[node] = union
                    last[node] = k
    return np.array([members.bit_count() for members in x], np.int32), np.array(last, np.int32)
